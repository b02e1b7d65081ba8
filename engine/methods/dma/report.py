"""The tables, charts and findings of dynamic model averaging."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from engine.methods.dma.comparison import Contest
from engine.methods.dma.drivers import drivers_in_words, drivers_table
from engine.methods.dma.scoreboard import Scoreboard
from engine.methods.dma.settings import DmaSettings
from engine.phrases import list_some
from engine.results import fans, tabulate
from engine.results.forecast import Forecast, Horizon, periods_covered
from engine.results.result import Chart, Column, HeatMap, Line, Panel, Result, Table
from engine.results.tabulate import figure, share, text
from engine.series.sample import Sample

_VARIANCE_PARTS = {"noise": "Noise", "coefficients": "Uncertain coefficients", "models": "Models disagree"}
_RECENT_YEARS = 10


class Report:
    def __init__(self, sample: Sample, settings: DmaSettings, contests: list[Contest]) -> None:
        self._sample, self._settings, self._contests = sample, settings, contests
        self._frequency, self._unit = sample.frequency, sample.units[settings.target]
        self._design = design = contests[0].averager.design
        self._predictors = design.regressors[design.own :]
        self._scoreboard = Scoreboard(sample, settings, contests)
        self._tables = {"outlook": self._outlook(), "forecasts": self._forecasts()}
        if self._predictors:
            self._tables["drivers"] = drivers_table(sample, settings, contests)
            self._tables["inclusion"] = self._inclusion()
            self._tables["best_model"] = self._best_model()
        self._tables["coefficients"] = self._coefficients()
        self._tables["variance"] = self._variance()
        if settings.lambda_grid:
            self._tables["lambda_weights"] = self._lambda_weights()
        self._tables |= self._scoreboard.tables

    def result(self) -> Result:
        settings = self._settings
        searched = (
            f"A dynamic Occam's window searched among {settings.choices} predictors and lags. Probabilities refer to "
            "the models in the window."
            if settings.search == "occam"
            else f"{settings.model_count:,} model{'s were' if settings.model_count > 1 else ' was'} tried at each "
            "horizon."
        )
        return Result(
            title=f"Dynamic model averaging: {settings.target}",
            settings=settings,
            tables=self._tables,
            panels=tuple(panel for contest in self._contests for panel in self._panels(contest)),
            findings=tuple(self._findings()),
            warnings=(*self._sample.warnings, *self._scoreboard.warnings(), *self._warnings()),
            notes=(self._sample.description, searched, *self._scoreboard.notes),
            forecast=self._forecast(),
        )

    def _forecast(self) -> Forecast:
        horizons = []
        for contest in self._contests:
            steps = contest.averager.design.horizon
            covers = periods_covered(self._sample.span.stop, steps, self._settings.target_kind)
            horizons.append(Horizon(steps, covers, float(contest.averaged.dma.mean[-1])))
        return Forecast(self._sample.history(self._settings.target), horizons=tuple(horizons))

    def _by_period(
        self, title: str, columns: Mapping[str, Column], values: Callable[[Contest], Mapping[str, Any]], note: str
    ) -> Table:
        keys = {
            "horizon": tabulate.horizon_column(self._frequency),
            "period": tabulate.period_column(self._sample.calendar),
        }
        blocks = (
            {"horizon": contest.averager.design.horizon, "period": self._periods(contest), **values(contest)}
            for contest in self._contests
        )
        return tabulate.stack(title, keys | dict(columns), blocks, note)

    def _periods(self, contest: Contest, earlier: int = 0) -> list[str]:
        span = contest.averager.design.forecast_span
        return self._frequency.labels(span.start - earlier, len(span))

    def _covers(self, horizon: int) -> str:
        coming = range(self._sample.span.stop, self._sample.span.stop + horizon)
        return self._frequency.describe(coming if self._settings.target_kind == "average" else coming[-1:])

    def _forecast_columns(self) -> dict[str, Column]:
        others = {"dms": Column("Best model (DMS)", self._unit), "median_model": Column("Median model", self._unit)}
        return {"dma": Column("DMA forecast", self._unit), **fans.band_columns(self._unit), **others}

    def _forecast_values(self, contest: Contest) -> dict[str, Any]:
        values = {name: contest.entrants[name].mean for name in ("dma", "dms", "median_model")}
        return values | fans.bands_of(contest.averaged.dma)

    def _outlook(self) -> Table:
        averaged = self._settings.target_kind == "average"
        columns = {
            "horizon": tabulate.horizon_column(self._frequency),
            "covers": text("Average over" if averaged else "Period"),
        }
        columns |= {name: self._forecast_columns()[name] for name in ("dma", "lower_90", "upper_90", "dms")}
        rows = [
            {"horizon": contest.averager.design.horizon, "covers": self._covers(contest.averager.design.horizon)}
            | {name: values[-1] for name, values in self._forecast_values(contest).items()}
            for contest in self._contests
        ]
        return tabulate.stack("Outlook", columns, rows, f"Forecasts made with data to {self._last_period}.")

    @property
    def _last_period(self) -> str:
        return self._frequency.label(self._sample.span[-1])

    def _forecasts(self) -> Table:
        def values(contest: Contest) -> dict[str, Any]:
            design, averaged = contest.averager.design, contest.averaged
            return self._forecast_values(contest) | {
                "origin": self._periods(contest, design.horizon),
                "actual": design.y[design.forecast_rows],
                "log_score": averaged.dma.exact_log_score,
                "expected_size": averaged.inclusion[:, design.own :].sum(axis=1),
                "best_probability": averaged.best_probability,
            }

        columns = {
            "origin": text("Made in"),
            "actual": Column("Outcome", self._unit),
            **self._forecast_columns(),
            "log_score": Column("Log score"),
            "expected_size": Column("Expected number of predictors"),
            "best_probability": share("Best model's probability"),
        }
        note = "Each forecast uses only data up to the period it was made in, and is dated by the period it is for."
        if self._settings.target_kind == "average":
            note += " Outcomes and forecasts are averages over the horizon."
        return self._by_period("Forecasts", columns, values, note)

    def _inclusion(self) -> Table:
        keys, own = [predictor.key for predictor in self._predictors], self._design.own
        return self._by_period(
            "Inclusion probabilities",
            {predictor.key: share(predictor.label) for predictor in self._predictors},
            lambda contest: dict(zip(keys, contest.averaged.inclusion[:, own:].T, strict=True)),
            "The weight of the models that have each predictor, in the forecast for each period. "
            f"{self._settings.prior_inclusion:.0%} is where it starts, and means no evidence either way.",
        )

    def _coefficients(self) -> Table:
        regressors = self._design.regressors
        return self._by_period(
            "Coefficients",
            {regressor.key: Column(regressor.label) for regressor in regressors},
            lambda contest: dict(zip((one.key for one in regressors), contest.averaged.coefficients.T, strict=True)),
            f"The change in the forecast of {self._settings.target} for one more unit of each regressor, averaged over "
            "models. A model without the predictor counts as zero. Lag 0 is the latest value known.",
        )

    def _best_model(self) -> Table:
        labels, own = np.array([predictor.label for predictor in self._predictors], object), self._design.own

        def values(contest: Contest) -> dict[str, Any]:
            members = contest.averaged.best_model[:, own:]
            return {
                "probability": contest.averaged.best_probability,
                "size": members.sum(axis=1),
                "predictors": ["; ".join(labels[model]) or "none" for model in members],
            }

        columns = {
            "probability": share("Probability"),
            "size": tabulate.count("Size"),
            "predictors": text("Predictors"),
        }
        note = (
            "The model with the most weight when each forecast was made. It also has the constant and the "
            "target's lags."
        )
        return self._by_period("Best model", columns, values, note)

    def _variance(self) -> Table:
        def values(contest: Contest) -> dict[str, Any]:
            parts = contest.averaged.variance_parts
            return {"total": parts.sum(axis=1), **dict(zip(_VARIANCE_PARTS, parts.T / parts.sum(axis=1), strict=True))}

        columns = {
            "total": Column("Forecast variance"),
            **{name: share(label) for name, label in _VARIANCE_PARTS.items()},
        }
        note = (
            "Shares of the forecast's variance: noise that no model explains, doubt about coefficients, and "
            "disagreement among models."
        )
        return self._by_period("Sources of uncertainty", columns, values, note)

    def _lambda_weights(self) -> Table:
        grid = self._settings.lambda_grid
        columns = {f"lambda_{value!r}": share(f"λ = {value:g}") for value in grid}

        def values(contest: Contest) -> dict[str, Any]:
            weights = contest.averaged.lambda_weights
            return {"expected": weights @ grid, **dict(zip(columns, weights.T, strict=True))}

        note = "The weight of each λ, from its record when each forecast was made."
        return self._by_period("Weights of λ", {"expected": Column("Expected λ"), **columns}, values, note)

    def _panels(self, contest: Contest) -> list[Panel]:
        horizon, tables = contest.averager.design.horizon, self._tables
        ahead = f"{self._frequency.duration(horizon)} ahead"
        rows = tables["forecasts"].rows_where("horizon", horizon)  # the same in every table that runs by period

        def panel(name: str, *charts: Chart | HeatMap, title: str = "", caption: str = "") -> Panel:
            table = tables[name]
            return Panel(
                title or table.title, caption or table.note, name, table.rows_where("horizon", horizon), charts, ahead
            )

        def each(name: str, keys: list[str], **options: Any) -> list[Chart]:
            return [Chart(tables[name].columns[key].label, name, rows, (Line(key),), **options) for key in keys]

        recent = rows[-(_RECENT_YEARS * self._frequency.per_year + horizon) :]
        panels = [
            Panel("Outlook", tables["outlook"].note, "outlook", None, (self._forecast_chart(horizon, recent),), ahead),
            panel("forecasts", self._forecast_chart(horizon, rows, Line("dms", "dashed"))),
        ]
        if keys := [predictor.key for predictor in self._predictors]:
            keys = [
                keys[at]
                for at in np.argsort(-contest.averaged.inclusion[:, self._design.own :].mean(axis=0), kind="stable")
            ]
            panels += [
                panel("drivers"),
                panel("inclusion", *each("inclusion", keys, limits=(0, 1))),
                panel(
                    "inclusion",
                    HeatMap(f"Inclusion probabilities, {ahead}", "inclusion", rows, tuple(keys), (0, 1)),
                    title="Inclusion heat map",
                ),
            ]
        own = [regressor.key for regressor in self._design.regressors[: self._design.own]]
        panels.append(panel("coefficients", *each("coefficients", [*keys, *own[1:], own[0]])))
        if keys:
            panels += [
                panel(
                    "forecasts",
                    *each("forecasts", ["expected_size", "best_probability"]),
                    title="Model size and weight",
                    caption="How many predictors the average model has, and the weight of the single best model. "
                    "A small weight means that many models are about as good.",
                ),
                panel("best_model"),
            ]
        for name, title in [("variance", "Shares of forecast variance"), ("lambda_weights", "Weights of λ")]:
            if name in tables:
                lines = tuple(map(Line, list(tables[name].columns)[3:]))
                panels.append(panel(name, Chart(f"{title}, {ahead}", name, rows, lines, limits=(0, 1), kind="stacked")))
        return panels + self._scoreboard.panels(horizon, ahead)

    def _forecast_chart(self, horizon: int, rows: range, *more: Line) -> Chart:
        span, averaged = self._frequency.duration(horizon), self._settings.target_kind == "average" and horizon > 1
        title = f"{self._settings.target}: " + (f"average over {span}" if averaged else f"{span} ahead")
        future = self._frequency.label(self._sample.span.stop)
        return fans.fan_chart(title, self._tables, "forecasts", rows, self._unit, future, *more, centre="dma")

    def _findings(self) -> list[str]:
        outlook = self._tables["outlook"].frame
        row = min(outlook.itertuples(), key=lambda row: abs(row.horizon - self._frequency.per_year))
        verb, when = ("average", "over") if " to " in row.covers else ("be", "in")
        findings = [
            f"With data to {self._last_period}, {self._settings.target} is forecast to {verb} "
            f"{tabulate.with_unit(row.dma, self._unit)} {when} {row.covers} "
            f"(90% band {figure(row.lower_90)} to {figure(row.upper_90)}).",
            *self._scoreboard.findings(),
        ]
        if self._settings.choices:
            ahead = f"At {self._frequency.duration(row.horizon)}"
            findings.append(drivers_in_words(self._tables["drivers"], row.horizon, ahead))
        return findings

    def _warnings(self) -> list[str]:
        warnings = []
        variance = self._tables["variance"].frame
        if blind := sorted(set(variance.period.to_numpy()[variance.noise.to_numpy() < 0.005])):
            warnings.append(
                f"The bands for {list_some(blind)} are extremely wide: a predictor moved far beyond its recent range, "
                "where its coefficient was unknown. Do not rely on those forecasts."
            )
        if any(one.averager.freedom is not None and one.averager.freedom.min() <= 2 for one in self._contests):
            warnings.append(
                "With this κ some forecast distributions have no finite variance, so their bands are very wide and "
                "their variance split is only indicative. Raise 'kappa'."
            )
        if self._settings.scaling == "none" and self._settings.prior_variance < 1:
            warnings.append(
                "Without scaling, a prior variance below 1 pulls coefficients to zero in the data's own units. "
                "The articles use 100."
            )
        return warnings
