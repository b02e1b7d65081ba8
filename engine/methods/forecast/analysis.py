"""The method `forecast`, from series to result."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.methods.forecast import yearly
from engine.methods.forecast.components import Components, forecast_components, largest_model
from engine.methods.forecast.inputs import Predictors, fit_predictors
from engine.methods.forecast.record import FEWEST_ERRORS, FIRST_SCORED, Paths, weights_for
from engine.methods.forecast.settings import ForecastSettings
from engine.methods.forecast.smoothing import seasonal_factors
from engine.methods.forecast.track_record import TrackRecord, at_horizon
from engine.methods.method import Inputs
from engine.phrases import list_some
from engine.progress import Progress
from engine.results import fans, tabulate
from engine.results.forecast import Forecast, Horizon, periods_covered
from engine.results.result import Chart, Column, Line, Panel, Result, Table
from engine.results.tabulate import figure, panel, text
from engine.series.alignment import common_sample
from engine.series.growth import UNKNOWN_RATE, Rate, rate_of, with_unit_of_rate
from engine.series.sample import Sample, require_distinct_and_moving

_YEARS_AHEAD, _YEARS_SHOWN = 2, 6
_MOST_PREDICTORS = 240


def run(inputs: Inputs, settings: ForecastSettings, progress: Progress) -> Result:
    data = inputs.series
    if not settings.target:
        raise InputError("Choose the series to forecast ('target').")
    if settings.target in settings.predictors:
        raise InputError(
            f"'{settings.target}' is both the target and a predictor. Take it out of the predictors: its own past is "
            "always used."
        )
    if len(settings.predictors) > _MOST_PREDICTORS:
        raise InputError(
            f"There are {len(settings.predictors)} predictors, and the limit is {_MOST_PREDICTORS}. Use fewer."
        )
    low, high = settings.band_low, settings.band_high
    if (low is None) != (high is None) or (low is not None and high is not None and not -100 < low < high):
        raise InputError("The target band needs both ends, 'band_low' below 'band_high', as in 1 and 3.")
    sample = common_sample([with_unit_of_rate(data[settings.target], settings.rate)], settings.start, settings.end)
    settings, per_year = settings.suited_to(sample.frequency), sample.frequency.per_year
    if not settings.horizons:
        raise InputError("'horizons' (Periods ahead) is empty. Give at least one, such as 1.")
    warm_up = FIRST_SCORED + FEWEST_ERRORS
    sample.require(warm_up + 2 * max(settings.horizons), "a forecast with a track record")
    require_distinct_and_moving(sample)
    leads = max(*settings.horizons, min(_YEARS_AHEAD * per_year, len(sample.span) - warm_up))
    predictors = fit_predictors(sample, data, settings)
    components = forecast_components(
        sample.values[settings.target],
        predictors.signals(per_year),
        per_year,
        leads,
        progress.part(0, 1, "Forecasting"),
    )
    return _Report(
        sample,
        settings,
        rate_of(data[settings.target], settings.rate),
        predictors,
        components,
    ).result()


class _Report:
    def __init__(
        self,
        sample: Sample,
        settings: ForecastSettings,
        rate: Rate | None,
        predictors: Predictors,
        components: Components,
    ) -> None:
        self._sample, self._settings, self._predictors, self._rate = sample, settings, predictors, rate
        self._y, self._unit, self._per_year = (
            sample.values[settings.target],
            sample.units[settings.target],
            sample.frequency.per_year,
        )
        combined = components.combined
        self._paths, self._path = Paths(self._y, combined, self._per_year), combined[-1]
        self._records = {
            h: self._paths.record(weights_for(h, settings.target_kind), h) for h in sorted(settings.horizons or ())
        }
        self._track = TrackRecord(sample, settings, self._records, components)
        self._yearly = yearly.YearOnYear(sample, settings, rate, combined) if rate else None
        self._past = min(len(self._y) - self._per_year + 1, max(_YEARS_SHOWN * self._per_year, 15))
        self._future = sample.frequency.label(sample.span.stop)

        # The forecast is linear in the last signals, and nothing that was learnt depends on them.
        self._contributions = components.effects * predictors.signals(self._per_year)[-1]
        changed = {settings.predictors.index(name): value for name, value in settings.what_if}
        supposed = components.effects @ predictors.signals(self._per_year, changed)[-1] - self._contributions.sum(
            axis=1
        )
        self._what_if = self._path + supposed if changed else None

    def result(self) -> Result:
        settings, sample = self._settings, self._sample
        tables = {"outlook": self._outlook()}
        if self._yearly:
            tables |= {
                "year_on_year": self._yearly.fan(self._past, self._what_if),
                "calendar": self._yearly.by_quarter_and_year(),
            }
        tables["path"] = self._path_table()
        if settings.predictors:
            tables["contributions"] = self._contribution_table()
        tables |= self._track.tables
        return Result(
            title=f"Forecast: {settings.target}",
            settings=settings,
            tables=tables,
            panels=tuple(self._panels(tables)),
            findings=tuple(self._findings(tables)),
            warnings=(*sample.warnings, *self._predictors.warnings, *self._track.warnings(), *self._warnings()),
            notes=(sample.description, *self._predictors.notes, *self._notes()),
            forecast=self._forecast(tables),
        )

    def _forecast(self, tables: Mapping[str, Table]) -> Forecast:
        sample, kind = self._sample, self._settings.target_kind
        coming = tables["path"].frame.tail(len(self._path))
        horizons = tuple(
            Horizon(steps, periods_covered(sample.span.stop, steps, kind), float(record.latest().mean[0]))
            for steps, record in self._records.items()
        )
        quantiles = fans.by_level({name: coming[name].to_numpy() for name in fans.BAND_LEVELS})
        return Forecast(sample.history(self._settings.target), self._path, quantiles, horizons, self._rate)

    def _outlook(self) -> Table:
        sample, kind = self._sample, self._settings.target_kind
        rows: list[dict[str, Any]] = []
        for horizon, record in self._records.items():
            covers = range(sample.span.stop, sample.span.stop + horizon)[-len(weights_for(horizon, kind)) :]
            rows.append(
                {
                    "horizon": horizon,
                    "covers": sample.frequency.describe(covers),
                    "forecast": record.latest().mean,
                    **fans.bands_of(record.latest()),
                }
            )
            rows[-1]["what_if"] = None if self._what_if is None else at_horizon(self._what_if, horizon, kind)
        columns = {
            "horizon": tabulate.horizon_column(sample.frequency),
            "covers": text("Average over" if kind == "average" else "Period"),
        }
        columns |= {name: fans.fan_columns(self._unit)[name] for name in ("forecast", "lower_90", "upper_90")}
        columns |= {} if self._what_if is None else {"what_if": Column("What if", self._unit)}
        if self._yearly:
            columns["year_on_year"] = Column("Year on year at its end", "%")
            for row in rows:
                row["year_on_year"] = self._yearly.along()[len(self._y) - 1 + row["horizon"]]
        return tabulate.stack(
            "Outlook", columns, rows, f"Forecasts of {self._settings.target} made with data to {sample.periods[-1]}."
        )

    def _path_table(self) -> Table:
        sample, leads = self._sample, self._paths.leads
        bands = [fans.bands_of(self._paths.record(np.ones(1), lead).latest()) for lead in range(1, leads + 1)]
        future = {"forecast": self._path} | {name: np.concatenate([band[name] for band in bands]) for name in bands[0]}
        columns = {"period": tabulate.period_column(sample.calendar), **fans.fan_columns(self._unit)}
        if self._what_if is not None:
            columns["what_if"], future["what_if"] = Column("What if", self._unit), self._what_if
        values = {
            "period": sample.frequency.labels(sample.span.stop - self._past, self._past + leads),
            **fans.history_then(self._y[-self._past :], future),
        }
        note = (
            f"Each {sample.frequency.noun} by itself. Bands come from this forecast's own past errors. The fan "
            "starts from the last outcome."
        )
        return tabulate.stack("Path", columns, [values], note)

    def _contribution_table(self) -> Table:
        settings, predictors, count = self._settings, self._predictors, self._sample.frequency.duration
        parts = {h: at_horizon(self._contributions.T, h, settings.target_kind) for h in self._records}
        latest = predictors.values[-1 - predictors.stale[-1].astype(int), np.arange(len(settings.predictors))]
        totals = {h: record.latest().mean[0] for h, record in self._records.items()}
        blank = {"dated": "", "latest": np.nan}
        blocks = [
            {"predictor": settings.predictors, "dated": predictors.dated, "latest": latest}
            | {f"contribution_{h}": part for h, part in parts.items()},
            {"predictor": "The series' own past", **blank}
            | {f"contribution_{h}": totals[h] - part.sum() for h, part in parts.items()},
            {"predictor": "Forecast", **blank} | {f"contribution_{h}": total for h, total in totals.items()},
        ]
        columns = {
            "predictor": text("Predictor"),
            "dated": text("Latest in"),
            "latest": Column("Latest value", style="mixed"),
        }
        columns |= {f"contribution_{h}": Column(count(h), self._unit, "mixed") for h in self._records}
        note = (
            "What each predictor's distance from its own trend adds to the latest forecast. This is prediction, "
            "not cause and effect."
        )
        return tabulate.stack("Contributions", columns, blocks, note)

    def _panels(self, tables: Mapping[str, Table]) -> list[Panel]:
        target, frequency = self._settings.target, self._sample.frequency
        extra = [Line("what_if", "dashed")] * (self._what_if is not None)
        rows, fan_charts = range(len(tables["path"].frame)), {}
        if "year_on_year" in tables:
            band = [Line(edge, "dashed", "Target band") for edge in ("band_low", "band_high")] * (
                self._settings.band_low is not None
            )
            fan_charts["year_on_year"] = fans.fan_chart(
                f"{target}, year on year", tables, "year_on_year", rows, "%", self._future, *extra, *band
            )
        fan_charts["path"] = fans.fan_chart(
            f"{target}, each {frequency.noun}", tables, "path", rows, self._unit, self._future, *extra
        )
        panels = [
            panel(tables, "outlook", next(iter(fan_charts.values())), title="Summary"),
            *(panel(tables, name, fan) for name, fan in fan_charts.items()),
        ]
        panels += [panel(tables, "calendar")] if "calendar" in tables else []
        if count := len(self._settings.predictors):
            lines = tuple(Line(f"contribution_{horizon}") for horizon in self._records)
            panels.append(
                panel(
                    tables,
                    "contributions",
                    Chart(
                        "What each predictor adds",
                        "contributions",
                        range(count),
                        lines,
                        unit=self._unit,
                        kind="bars",
                        x="predictor",
                    ),
                )
            )
        panels.append(panel(tables, "components"))
        for horizon in self._records:
            rows, ahead = tables["forecasts"].rows_where("horizon", horizon), f"{frequency.duration(horizon)} ahead"
            panels.append(
                panel(
                    tables,
                    "forecasts",
                    fans.fan_chart(f"{target}, {ahead}", tables, "forecasts", rows, self._unit, self._future),
                    rows=rows,
                    variant=ahead,
                )
            )
        lines = Line("ideal", "outcome"), *(Line(f"covered_{horizon}") for horizon in self._records)
        calibration = Chart(
            "Outcomes inside each band",
            "calibration",
            range(len(tables["calibration"].frame)),
            lines,
            limits=(0, 1),
            x="band",
        )
        return [*panels, panel(tables, "accuracy"), panel(tables, "calibration", calibration)]

    def _findings(self, tables: Mapping[str, Table]) -> list[str]:
        settings, name = self._settings, "year_on_year" if self._yearly else "path"
        frame, unit = tables[name].frame, yearly.UNIT if self._yearly else self._unit
        now, then = frame.iloc[self._past - 1], frame.iloc[self._past - 1 + min(self._per_year, self._paths.leads)]
        findings = [
            f"{settings.target} was {tabulate.with_unit(now.actual, unit)} in {now.period}. The forecast for "
            f"{then.period} is "
            f"{figure(then.forecast)} (90% band {figure(then.lower_90)} to {figure(then.upper_90)})."
        ]
        if "inside_band" in frame:
            end = frame.iloc[-1]
            chances = dict.fromkeys(f"{row.inside_band:.0%} in {row.period}" for row in (then, end))
            findings.append(
                f"The chance of being inside the target band, {settings.band_low:g}% to {settings.band_high:g}%, is "
                f"{list_some(chances)}."
            )
        if settings.what_if:
            supposed = list_some(f"{predictor} at {value:g}" for predictor, value in settings.what_if)
            findings.append(
                f"What if: with {supposed}, the forecast for {then.period} would be {figure(then.what_if)} "
                f"({then.what_if - then.forecast:+.2f}). "
                "That is predictive, not causal: it is no estimate of what a policy would do."
            )
        return [*findings, self._track.finding()]

    def _warnings(self) -> list[str]:
        if self._rate and self._rate.yearly:
            return [
                "The target is a year-on-year rate, which hides base effects. Forecasts are better from period "
                "growth; year-on-year figures are then derived."
            ]
        return (
            []
            if self._rate
            else [
                f"No year-on-year figures are shown, since '{self._settings.target}' is not known to be a growth "
                f"rate. {UNKNOWN_RATE}"
            ]
        )

    def _notes(self) -> list[str]:
        notes, count = [], len(self._settings.predictors)
        if swing := float(np.ptp(seasonal_factors(self._y, self._per_year, self._per_year)[-1])):
            notes.append(
                f"The path includes a seasonal pattern, {tabulate.with_unit(swing, self._unit)} from low to high, "
                "estimated from past data only."
            )
        if self._rate and not self._rate.compounded and self._yearly and abs(self._yearly.along()[-1]) > 5:
            notes.append(
                f"Figures in {self._unit} are changes in logs, which lie below ordinary percentages when inflation is "
                "high. Year-on-year figures are ordinary percentages."
            )
        if largest_model(count) < count:
            notes.append(f"With {count} predictors, each of DMA's models has at most {largest_model(count)} of them.")
        return notes
