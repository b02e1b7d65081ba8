"""The panels of dynamic model averaging: one set for each horizon."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from engine.framework.outliers import TABLE as OUTLIER_TABLE
from engine.methods.dma.comparison import Contest
from engine.methods.dma.fit import Fit
from engine.methods.dma.settings import BENCHMARKS
from engine.methods.dma.tables import (
    SENSITIVITY_COLUMNS,
    VARIANCE_SOURCES,
    lambda_keys,
    noise_keys,
    shade_key,
    threshold_key,
)
from engine.results import fans, tabulate
from engine.results.result import Band, Chart, HeatMap, Line, Panel, Table

_RECENT_YEARS = 10
_HEADROOM = 1.1  # keeps the highest line off a chart's frame
_CHARTED_GAINS = ("dma", "dms", "bma", "tvp", "tvp_ar", "recursive_ar", "random_walk")


def panels_of(fit: Fit, tables: Mapping[str, Table]) -> list[Panel]:
    headline_first = sorted(fit.contests, key=lambda contest: contest is not fit.headline)
    panels = [panel for contest in headline_first for panel in _HorizonPanels(fit, tables, contest).in_order()]
    if OUTLIER_TABLE in tables:
        panels.append(tabulate.panel(tables, OUTLIER_TABLE))
    return panels


class _HorizonPanels:
    def __init__(self, fit: Fit, tables: Mapping[str, Table], contest: Contest) -> None:
        self._fit, self._tables = fit, tables
        self._horizon = contest.design.horizon
        self._ahead = f"{fit.sample.frequency.duration(self._horizon)} ahead"
        self._predictors = [driver.regressor.key for driver in fit.drivers.by_horizon[self._horizon]]
        self._shade = shade_key(fit)

    def in_order(self) -> list[Panel]:
        panels = [self._outlook(), self._panel("forecasts", self._fan(self._rows("forecasts"), Line("dms", "dashed")))]
        if self._predictors:
            panels += [self._panel("drivers", *self._evidence_charts()), *self._inclusion()]
        panels.append(self._coefficients())
        if self._predictors:
            panels += [self._model_size(), self._panel("best_model")]
        panels.append(self._shares("variance", "Shares of forecast variance", VARIANCE_SOURCES))
        if "lambda_weights" in self._tables:
            panels.append(self._shares("lambda_weights", "Weights of λ", lambda_keys(self._fit)))
        panels += [self._panel("accuracy"), self._gains()]
        if "sensitivity" in self._tables:
            panels.append(self._sensitivity())
        return panels

    def _rows(self, table: str) -> range:
        return self._tables[table].rows_where("horizon", self._horizon)

    def _panel(self, table: str, *charts: Chart | HeatMap, title: str = "") -> Panel:
        return tabulate.panel(
            self._tables,
            table,
            *charts,
            title=title,
            rows=self._rows(table),
            variant=self._ahead,
            variant_id=tabulate.horizon_id(self._horizon),
        )

    def _chart_each(
        self, table: str, keys: list[str], label: str, limits: tuple[float, float] | None = None
    ) -> list[Chart]:
        columns, rows = self._tables[table].columns, self._rows(table)
        return [
            Chart(columns[key].label, table, rows, (Line(key, label=label),), limits=limits, shade=self._shade)
            for key in keys
        ]

    def _fan(self, rows: range, *more: Line) -> Chart:
        sample, settings = self._fit.sample, self._fit.settings
        if settings.target_kind == "average" and self._horizon > 1:
            title = f"{settings.target}: average over {sample.frequency.duration(self._horizon)}"
        else:
            title = f"{settings.target}: {self._ahead}"
        future = sample.frequency.label(sample.span.stop)
        fan = fans.fan_chart(title, self._tables, "forecasts", rows, self._fit.unit, future, *more, centre="dma")
        return replace(fan, shade=self._shade)

    def _outlook(self) -> Panel:
        shown = _RECENT_YEARS * self._fit.sample.frequency.per_year + self._horizon
        return replace(self._panel("outlook", self._fan(self._rows("forecasts")[-shown:])), rows=None)

    def _evidence_charts(self) -> list[Chart]:
        """All on one scale, so that weak evidence looks weak. The window shows them in place of the verdicts' table."""
        tested = {driver: driver.evidence for driver in self._fit.drivers.by_horizon[self._horizon] if driver.evidence}
        if not tested:
            return []
        highest = max(max(float(evidence.path.max()), evidence.threshold) for evidence in tested.values())
        keys, needed = [driver.regressor.key for driver in tested], Line(threshold_key(self._fit), "dashed")
        charts = self._chart_each("evidence", keys, "Evidence", limits=(0, _HEADROOM * highest))
        return [
            replace(chart, title=f"{chart.title}: {driver.in_plain_words}", lines=(*chart.lines, needed))
            for chart, driver in zip(charts, tested, strict=True)
        ]

    def _inclusion(self) -> list[Panel]:
        title = f"Inclusion probabilities, {self._ahead}"
        heat_map = HeatMap(title, "inclusion", self._rows("inclusion"), tuple(self._predictors), limits=(0, 1))
        return [self._inclusion_charts(), self._panel("inclusion", heat_map, title="Inclusion heat map")]

    def _inclusion_charts(self) -> Panel:
        noise = noise_keys(self._fit)
        table = "inclusion_and_noise" if noise else "inclusion"
        charts = self._chart_each(table, self._predictors, "Inclusion probability", limits=(0, 1))
        for index, key in enumerate(self._predictors):
            if key in noise:
                low, high = noise[key]
                charts[index] = replace(charts[index], bands=(Band(low, high, "Range of noise"),))
        return self._panel(table, *charts, title="Inclusion probabilities")

    def _coefficients(self) -> Panel:
        constant, *lags = (regressor.key for regressor in self._fit.regressors[: self._fit.first_predictor])
        charts = self._chart_each("coefficients", [*self._predictors, *lags, constant], "Coefficient")
        return self._panel("coefficients", *charts)

    def _model_size(self) -> Panel:
        charts = self._chart_each("forecasts", ["expected_size", "best_probability"], "Estimate")
        caption = (
            "How many predictors the average model has, and the weight of the single best model. "
            "A small weight means that many models are about as good."
        )
        panel = self._panel("forecasts", *charts, title="Model size and weight")
        return replace(panel, caption=caption, id="model_size")

    def _shares(self, table: str, title: str, keys: Iterable[str]) -> Panel:
        lines = tuple(map(Line, keys))
        chart = Chart(f"{title}, {self._ahead}", table, self._rows(table), lines, limits=(0, 1), kind="stacked")
        return self._panel(table, chart)

    def _gains(self) -> Panel:
        table = "cumulated_errors"
        lines = tuple(Line(name) for name in _CHARTED_GAINS if name in self._tables[table].columns)
        title = f"Squared error saved against the benchmark ({BENCHMARKS[self._fit.settings.benchmark]}), {self._ahead}"
        return self._panel(table, Chart(title, table, self._rows(table), lines, unit="cumulated", shade=self._shade))

    def _sensitivity(self) -> Panel:
        ratios = np.array(list(self._fit.scoreboard.by_horizon[self._horizon].sensitivity.values()))
        reach = float(np.clip(np.abs(ratios - 1).max(), 0.01, 1))
        heat_map = HeatMap(
            f"MSFE ratio by α and λ, with hindsight, {self._ahead}",
            "sensitivity",
            self._rows("sensitivity"),
            tuple(SENSITIVITY_COLUMNS),
            limits=(1 - reach, 1 + reach),
            across="alpha",
            diverging=True,
        )
        return self._panel("sensitivity", heat_map)
