"""The method `output_gap`, from series to result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.methods.gap.als_report import als_panels, als_tables, als_warnings
from engine.methods.gap.filters import MOST_AIC_LAGS, Filters
from engine.methods.gap.settings import FILTERS, GapSettings
from engine.methods.method import Inputs
from engine.numerics.arrays import Floats, is_constant
from engine.phrases import list_some
from engine.progress import Progress
from engine.results import tabulate
from engine.results.result import Band, Chart, Column, Line, Panel, Result, Table
from engine.results.tabulate import figure, panel, share, text
from engine.series.alignment import common_sample
from engine.series.fourier import fourier_kpss
from engine.series.sample import Sample
from engine.series.series import Series

_FEWEST_YEARS = 8
_YEARS_BEFORE_REAL_TIME = 10


def run(inputs: Inputs, settings: GapSettings, progress: Progress) -> Result:
    data = inputs.series
    if not settings.series:
        raise InputError("Choose the output series ('series').")
    if not settings.filters:
        raise InputError("Choose at least one method ('filters').")
    if settings.shortest_cycle >= settings.longest_cycle:
        raise InputError("'shortest_cycle' must be shorter than 'longest_cycle'.")
    output = data[settings.series]
    if output.transform == "log" and settings.scale == "log":  # Its log must not be taken twice.
        output = replace(output, values=np.exp(output.values), unit="")
    sample = common_sample([output], settings.start, settings.end)
    settings = settings.suited_to(sample.frequency)
    per_year, y = sample.frequency.per_year, _scaled(sample, settings)
    needed = max(_FEWEST_YEARS * per_year, 24, 3 * max(settings.als_lags or 0, MOST_AIC_LAGS) + 8)
    sample.require(needed, "an output gap")
    if is_constant(np.diff(y[:needed])) or is_constant(np.diff(y)):
        raise InputError(
            f"'{settings.series}' is constant or grows at one fixed rate, at least in its first "
            f"{sample.frequency.duration(needed)}, "
            "so it has no cycle to find. Check the series, or set a later 'start'."
        )

    done = 0.0
    filters = Filters(y, settings, per_year, lambda: progress.update(done, "Estimating the gaps"))
    gaps = {name: filters.final(name) for name in settings.filters}
    fit = filters.als(len(y)) if {"als", "als_smoothed"} & set(gaps) else None
    if fit and not np.isfinite(fit.log_likelihood()):
        raise InputError(
            f"The first values of '{settings.series}' lie on a straight line, so ALS cannot start. Set a later 'start'."
        )
    first = max(min(_YEARS_BEFORE_REAL_TIME * per_year, len(y) // 2), needed)
    real_time = (
        {name: np.full(len(y), np.nan) for name in gaps} if settings.real_time and len(y) - first > 4 * per_year else {}
    )
    for end in range(first, len(y) + 1) if real_time else ():
        done = (end - first) / (len(y) + 1 - first)
        for name, values in real_time.items():
            values[end - 1] = filters.real_time(name, end)

    report = _Report(sample, settings, y, gaps, real_time)
    tables, panels = report.tables, report.panels()
    if fit:
        tables |= als_tables(y, fit, sample, settings)
        panels += als_panels(tables)
    notes = [sample.description]
    if settings.real_time and not real_time:
        notes.append("The sample is too short to check real-time reliability.")
    return Result(
        title=f"Output gap: {settings.series}",
        settings=settings,
        tables=tables,
        panels=tuple(panels),
        findings=report.findings(),
        warnings=(*(als_warnings(fit) if fit else ()), *_input_warnings(output), *sample.warnings),
        notes=tuple(notes),
        series=report.series(),
    )


def _input_warnings(output: Series) -> list[str]:
    if output.transform not in ("level", "log"):
        return [f"'{output.name}' is a change or a growth rate. A gap needs the level of output."]
    return [f"'{output.name}' is named as nominal, so its gap would mix prices with output."] * (
        "nominal" in output.name.lower()
    )


def _scaled(sample: Sample, settings: GapSettings) -> Floats:
    values = sample.values[settings.series]
    if settings.scale == "level":
        return values
    for index in np.flatnonzero(values <= 0)[:1]:
        raise InputError(
            f"'{settings.series}' is {values[index]:g} in {sample.periods[index]}, and a gap in percent needs its "
            "logarithm. "
            "Give output as a level, not a growth rate, or set 'scale' to \"level\"."
        )
    return 100 * np.log(values)


class _Report:
    def __init__(
        self, sample: Sample, settings: GapSettings, y: Floats, gaps: dict[str, Floats], real_time: dict[str, Floats]
    ) -> None:
        self._sample, self._settings, self._y = sample, settings, y
        self._gaps, self._real_time = pd.DataFrame(gaps), pd.DataFrame(real_time)
        self._unit = "% of potential" if settings.scale == "log" else sample.units[settings.series]
        self._labels = {
            name: FILTERS[name] + f" (λ = {settings.hp_lambda:,g})" * name.startswith("hp") for name in gaps
        }
        self.tables = {"comparison": self._comparison(), "gaps": self._all_gaps(), "potential": self._potential()}
        if len(gaps) > 1:
            same_sign = np.sign(self._gaps).corr(lambda a, b: np.mean(a == b))
            self.tables["correlations"] = self._matrix(
                "Correlations", self._gaps.corr(), False, "Between each pair of gaps."
            )
            note = "The share of periods in which two methods agree on whether output is above potential."
            self.tables["sign_agreement"] = self._matrix("Agreement in sign", same_sign, True, note)
        if real_time:
            self.tables |= {"reliability": self._reliability(), "real_time": self._vintages()}
        self.tables["stationarity"] = self._stationarity()

    def _by_period(self, title: str, columns: dict[str, Column], values: Mapping[str, Floats], note: str) -> Table:
        period = {"period": tabulate.period_column(self._sample.calendar)}
        return tabulate.stack(title, period | columns, [{"period": self._sample.periods, **values}], note)

    def _comparison(self) -> Table:
        common, last = self._gaps.dropna(), self._gaps.dropna(how="all").index[-1]
        rows = {
            "method": list(self._labels.values()),
            "latest": self._gaps.loc[last],
            "volatility": common.std(),
            "lowest": self._gaps.min(),
            "trough": np.array(self._sample.periods)[self._gaps.idxmin()],
            "rss": (common**2).sum(),
        }
        columns = {
            "method": text("Method"),
            "latest": Column(f"Gap in {self._sample.periods[last]}"),
            "volatility": Column("Standard deviation"),
            "lowest": Column("Lowest"),
            "trough": text("Lowest in"),
            "rss": Column("Residual sum of squares"),
        }
        span = self._sample.frequency.describe(self._sample.span[common.index[0] : common.index[-1] + 1])
        note = (
            f"Deviation and sum of squares cover {span}, where every method has a gap. A smaller sum does not make "
            "a gap better."
        )
        note += " Baxter-King gives none for the last three years." * ("baxter_king" in self._labels)
        return tabulate.stack("The methods compared", columns, [rows], note)

    def _all_gaps(self) -> Table:
        across = {"mean": self._gaps.mean(axis=1), "lowest": self._gaps.min(axis=1), "highest": self._gaps.max(axis=1)}
        labels = self._labels | {"mean": "Mean of the methods", "lowest": "Lowest", "highest": "Highest"}
        note = (
            f"Output less potential{f', {self._unit}' if self._unit else ''}. Only filtered ALS with a fixed ρ and "
            "the one-sided HP "
            "use no later data. A cell is empty where a method gives no estimate."
        )
        return self._by_period(
            "Gaps", {name: Column(label) for name, label in labels.items()}, {**self._gaps, **across}, note
        )

    def _potential(self) -> Table:
        potentials = {name: self._y - gap for name, gap in self._gaps.items()}
        if self._settings.scale == "log":
            potentials = {name: np.exp(values / 100) for name, values in potentials.items()}
        columns = {
            "output": Column(self._settings.series),
            **{name: Column(label) for name, label in self._labels.items()},
        }
        output = self._sample.values[self._settings.series]
        return self._by_period(
            "Potential output", columns, {"output": output, **potentials}, "Output, and each method's potential."
        )

    def _matrix(self, title: str, values: pd.DataFrame, shares: bool, note: str) -> Table:
        columns = {name: share(FILTERS[name]) if shares else Column(FILTERS[name]) for name in self._labels}
        return tabulate.stack(
            title, {"method": text("Method"), **columns}, [{"method": list(self._labels.values()), **values}], note
        )

    def _reliability(self) -> Table:
        rows = []
        for name, label in self._labels.items():
            first, final = pd.concat([self._real_time[name], self._gaps[name]], axis=1).dropna().to_numpy().T
            size = np.sqrt(np.mean((final - first) ** 2))
            rows.append(
                {
                    "method": label,
                    "mean_absolute_revision": np.abs(final - first).mean(),
                    "rms_revision": size,
                    "noise_to_signal": size / final.std(),
                    "correlation": np.corrcoef(first, final)[0, 1],
                    "sign_changes": np.mean(first * final < 0),
                }
            )
        columns = {
            "method": text("Method"),
            "mean_absolute_revision": Column("Mean absolute revision"),
            "rms_revision": Column("RMS revision"),
            "noise_to_signal": Column("Revision ÷ gap's deviation"),
            "correlation": Column("Correlation, first with final"),
            "sign_changes": share("Sign changed"),
        }
        note = (
            "Each method was re-estimated at every date on the data up to then, and compared with its final estimate. "
            "A one-sided method is never revised, which does not make it right. Revisions to the data themselves "
            "come on top."
        )
        return tabulate.stack("Real-time reliability", columns, rows, note)

    def _vintages(self) -> Table:
        known = self._real_time.notna().any(axis=1)
        periods = np.array(self._sample.periods)[known]
        blocks = [
            {
                "method": label,
                "period": periods,
                "real_time": self._real_time[name][known],
                "final": self._gaps[name][known],
            }
            for name, label in self._labels.items()
        ]
        columns = {"method": text("Method"), "period": tabulate.period_column(self._sample.calendar)}
        columns |= {"real_time": Column("At the time"), "final": Column("Final")}
        note = "The gap as it would have been estimated at each date, and as it is estimated now."
        return tabulate.stack("First and final gaps", columns, blocks, note)

    def _stationarity(self) -> Table:
        tested = {f"{self._settings.series}, around a trend": fourier_kpss(self._y, trend=True)}
        tested |= {
            f"Gap: {label}": fourier_kpss(self._gaps[name].dropna().to_numpy(), trend=False)
            for name, label in self._labels.items()
        }
        columns = {
            "series": text("Series"),
            "frequency": tabulate.count("Frequency k"),
            "statistic": Column("τ"),
            "critical": Column("5% value"),
            "verdict": text("Verdict"),
            "f_statistic": Column("F for smooth breaks"),
            "f_critical": Column("Its 5% value"),
        }
        rows = [
            {"series": name} | {key: getattr(test, key) for key in list(columns)[1:]} for name, test in tested.items()
        ]
        note = (
            "The Fourier KPSS test allows smooth breaks. A τ above its 5% value rejects stationarity. F holds only "
            "where that is not rejected."
        )
        return tabulate.stack("Stationarity", columns, rows, note)

    def panels(self) -> list[Panel]:
        tables, rows, unit = self.tables, range(len(self._y)), self._unit
        spread = (Band("lowest", "highest", "Range of the methods"),) * (len(self._labels) > 1)
        headline = Chart(f"Output gap: {self._settings.series}", "gaps", rows, (Line("mean"),), spread, unit)
        together = Chart("All gaps", "gaps", rows, (Line("mean", "outcome"), *map(Line, self._labels)), spread, unit)
        output_unit = self._sample.units[self._settings.series]
        panels = [panel(tables, "comparison", headline, title="Summary"), panel(tables, "gaps", together)]
        panels.append(
            panel(
                tables,
                "potential",
                *(
                    Chart(
                        label,
                        "potential",
                        rows,
                        (Line("output", "outcome"), Line(name, label="Potential")),
                        unit=output_unit * (len(self._labels) == 1),
                    )
                    for name, label in self._labels.items()
                ),
            )
        )
        panels += [
            panel(tables, name)
            for name in ("comparison", "correlations", "sign_agreement", "reliability")
            if name in tables
        ]
        if vintages := tables.get("real_time"):
            lines = Line("final", "outcome"), Line("real_time")
            charts = (
                Chart(label, "real_time", vintages.rows_where("method", label), lines)
                for label in self._labels.values()
            )
            panels.append(panel(tables, "real_time", *charts))
        return [*panels, panel(tables, "stationarity")]

    def findings(self) -> tuple[str, ...]:
        known = self._gaps.dropna(how="all")
        latest, period = known.iloc[-1].dropna(), self._sample.periods[known.index[-1]]
        finding = f"In {period} the gap is {tabulate.with_unit(latest.mean(), self._unit)}"
        if len(latest) > 1:
            agreement = "all agree on its sign" if latest.min() * latest.max() > 0 else "they disagree on its sign"
            finding += (
                f" on average over {len(latest)} methods. They range from {figure(latest.min())} to "
                f"{figure(latest.max())}, and {agreement}"
            )
        mean = self._gaps.mean(axis=1)
        findings = [
            finding + ".",
            f"The gap was lowest in {self._sample.periods[mean.idxmin()]}, at "
            f"{tabulate.with_unit(mean.min(), self._unit)}.",
        ]
        if "reliability" in self.tables:
            frame = self.tables["reliability"].frame
            revised = frame[frame.noise_to_signal > 1e-6].sort_values("sign_changes")
            if len(revised):
                ends = revised.iloc[[0, -1]].drop_duplicates()
                shares = list_some(f"{row.sign_changes:.0%} of dates for {row.method}" for row in ends.itertuples())
                findings.append(
                    f"The latest estimate is the least certain. Later data changed the gap's sign at {shares}."
                )
        return tuple(findings)

    def series(self) -> dict[str, Series]:
        settings, sample = self._settings, self._sample
        one_sided = {"hp_one_sided"} | (
            {"als"} if settings.als_rho is not None and not settings.als_lags_by_aic else set()
        )
        series = {
            name: sample.series(f"Gap, {FILTERS[name]}", gap.to_numpy(), self._unit, name not in one_sided)
            for name, gap in self._gaps.items()
        }
        series["mean"] = sample.series(
            "Gap, mean of methods", self._gaps.mean(axis=1).to_numpy(), self._unit, not set(self._gaps) <= one_sided
        )
        for name in (name for name in self._real_time if name not in one_sided):
            series[f"{name}_real_time"] = sample.series(
                f"Gap, {FILTERS[name]}, real time", self._real_time[name].to_numpy(), self._unit, False
            )
        return series
