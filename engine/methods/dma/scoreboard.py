"""Scoring DMA and its rivals, all on one window."""

from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.methods.dma.comparison import LABELS, Contest
from engine.methods.dma.settings import BENCHMARKS, SENSITIVITY_GRID, DmaSettings
from engine.numerics.arrays import Floats
from engine.numerics.scores import diebold_mariano
from engine.phrases import list_some
from engine.results import tabulate
from engine.results.result import Chart, Column, HeatMap, Line, Panel, Table
from engine.series.alignment import limit_span
from engine.series.sample import Sample

_SIGNIFICANT = 0.05


class _Score(NamedTuple):
    horizon: int
    method: str
    msfe: float
    msfe_ratio: float
    dm_p_value: float
    mafe: float
    log_score: float
    coverage_90: float
    forecasts: int


class Scoreboard:
    """The accuracy tables, panels and findings of all horizons."""

    def __init__(self, sample: Sample, settings: DmaSettings, contests: list[Contest]) -> None:
        self._sample, self._settings, self._contests = sample, settings, contests
        self.notes: list[str] = []
        self._names, self._window = self._common_window()
        self._periods = sample.frequency.labels(self._window.start, len(self._window))
        self._benchmark = BENCHMARKS[settings.benchmark]
        self._scored = sample.frequency.describe(self._window)
        self._scores = [self._score(contest, name) for contest in contests for name in self._names]
        self.tables = {"accuracy": self._accuracy(), "cumulated_errors": self._cumulated()}
        if contests[0].sensitivity:
            self.tables["sensitivity"] = self._sensitivity()

    def _common_window(self) -> tuple[list[str], range]:
        """The methods that can be scored, and the periods in which all of them have a forecast at every horizon."""
        settings, frequency = self._settings, self._sample.frequency
        starts = {
            name: max(
                contest.averager.design.forecast_span.start + int(np.isnan(contest.entrants[name].mean).sum())
                for contest in self._contests
            )
            for name in self._contests[0].entrants
        }
        possible = range(starts["dma"], self._sample.span.stop)
        window = limit_span(possible, frequency, settings.evaluation_start, settings.evaluation_end)
        if not window:
            raise InputError(
                "No forecast lies between 'evaluation_start' and 'evaluation_end'. Forecasts at every horizon can be "
                f"scored from {frequency.label(possible[0])} to {frequency.label(possible[-1])}."
            )
        if starts[settings.benchmark] >= window.stop:
            raise InputError(
                f"The benchmark, {BENCHMARKS[settings.benchmark]}, has too many coefficients to make any forecast in "
                "this sample. Choose another 'benchmark'."
            )
        # One slow starter may cost the others a quarter of the window, but no more.
        latest = max(window[len(window) // 4], starts[settings.benchmark])
        names = [name for name, start in starts.items() if start <= latest]
        for name in starts.keys() - names:
            self.notes.append(f"{LABELS[name]} is left out: it has too many coefficients to start forecasting in time.")
        first = max(window.start, *(starts[name] for name in names))
        asked = limit_span(range(self._sample.span.stop), frequency, settings.evaluation_start, None).start
        if settings.evaluation_start and first > asked:
            self.notes.append(f"Scoring starts in {frequency.label(first)}, when every method first has a forecast.")
        return names, range(first, window.stop)

    def _in_window(self, contest: Contest, values: Floats) -> Floats:
        skip = self._window.start - contest.averager.design.forecast_span.start
        return values[skip : skip + len(self._window)]

    def _errors(self, contest: Contest, mean: Floats) -> Floats:
        design = contest.averager.design
        return self._in_window(contest, design.y[design.forecast_rows] - mean)

    def _losses_of_benchmark(self, contest: Contest) -> Floats:
        losses = self._errors(contest, contest.entrants[self._settings.benchmark].mean) ** 2
        if not losses.any():
            raise InputError(
                f"The benchmark makes no error from {self._scored}, so nothing can be measured against it. "
                f"Check '{self._settings.target}' in those periods, or score others."
            )
        return losses

    def _score(self, contest: Contest, name: str) -> _Score:
        design, forecasts, standard = (
            contest.averager.design,
            contest.entrants[name],
            self._losses_of_benchmark(contest),
        )
        actual, errors = design.y[design.forecast_rows], self._errors(contest, forecasts.mean)
        lower, upper = forecasts.interval(0.9)
        return _Score(
            horizon=design.horizon,
            method=LABELS[name],
            msfe=np.mean(errors**2),
            msfe_ratio=np.mean(errors**2) / standard.mean(),
            dm_p_value=diebold_mariano(errors**2 - standard, design.horizon),
            mafe=np.abs(errors).mean(),
            log_score=self._in_window(contest, forecasts.log_score(actual)).mean(),
            coverage_90=self._in_window(contest, (lower <= actual) & (actual <= upper)).mean(),
            forecasts=len(errors),
        )

    def _accuracy(self) -> Table:
        columns = {
            "horizon": tabulate.horizon_column(self._sample.frequency),
            "method": tabulate.text("Method"),
            "msfe": Column("MSFE"),
            "msfe_ratio": Column("MSFE ÷ benchmark's"),
            "dm_p_value": Column("Diebold-Mariano p-value"),
            "mafe": Column("MAFE"),
            "log_score": Column("Mean log score"),
            "coverage_90": tabulate.share("Inside the 90% band"),
            "forecasts": tabulate.count("Forecasts"),
        }
        note = (
            f"Mean squared and absolute forecast errors, {self._scored}. Benchmark: {self._benchmark}. A ratio below 1 "
            "beats it; a p-value above 0.05 means that the difference may be chance. A higher log score is better."
        )
        if any(np.isnan(row.dm_p_value) for row in self._scores):
            note += " An empty p-value means too few forecasts for the test."
        return tabulate.stack("Accuracy", columns, (row._asdict() for row in self._scores), note)

    def _cumulated(self) -> Table:
        names = [name for name in self._names if name != self._settings.benchmark]
        columns = {
            "horizon": tabulate.horizon_column(self._sample.frequency),
            "period": tabulate.period_column(self._sample.calendar),
        }
        blocks = []
        for contest in self._contests:
            standard = self._losses_of_benchmark(contest)
            gains = {
                name: np.cumsum(standard - self._errors(contest, contest.entrants[name].mean) ** 2) for name in names
            }
            blocks.append({"horizon": contest.averager.design.horizon, "period": self._periods, **gains})
        note = (
            f"The benchmark's squared errors ({self._benchmark}) less each method's, added up over time. "
            "A method is winning while its line rises."
        )
        return tabulate.stack("Gains over time", columns | {name: Column(LABELS[name]) for name in names}, blocks, note)

    def _sensitivity(self) -> Table:
        rows = []
        for contest in self._contests:
            standard = self._losses_of_benchmark(contest).mean()
            for alpha in SENSITIVITY_GRID:
                ratios = {
                    f"lambda_{forgetting:g}": np.mean(
                        self._errors(contest, contest.sensitivity[alpha, forgetting]) ** 2
                    )
                    / standard
                    for forgetting in SENSITIVITY_GRID
                }
                rows.append({"horizon": contest.averager.design.horizon, "alpha": alpha, **ratios})
        columns = {"horizon": tabulate.horizon_column(self._sample.frequency), "alpha": Column("α")}
        columns |= {f"lambda_{forgetting:g}": Column(f"λ = {forgetting:g}") for forgetting in SENSITIVITY_GRID}
        note = (
            f"DMA's mean squared error over the benchmark's ({self._benchmark}), {self._scored}. This is hindsight: "
            "nobody could have picked the best cell in advance, so its accuracy is not a forecast record."
        )
        return tabulate.stack("Sensitivity (hindsight)", columns, rows, note)

    def panels(self, horizon: int, variant: str) -> list[Panel]:
        def panel(name: str, *charts: Chart | HeatMap) -> Panel:
            table = self.tables[name]
            return Panel(table.title, table.note, name, table.rows_where("horizon", horizon), charts, variant)

        gains = self.tables["cumulated_errors"]
        shown = [
            name
            for name in ("dma", "dms", "bma", "tvp", "tvp_ar", "recursive_ar", "random_walk")
            if name in gains.columns
        ]
        chart = Chart(
            f"Squared error saved against the benchmark, {variant}",
            "cumulated_errors",
            gains.rows_where("horizon", horizon),
            tuple(map(Line, shown)),
            unit="cumulated",
        )
        panels = [panel("accuracy"), panel("cumulated_errors", chart)]
        if table := self.tables.get("sensitivity"):
            rows, names = table.rows_where("horizon", horizon), list(table.columns)[2:]
            reach = max(float(np.abs(table.frame[names].to_numpy()[rows] - 1).max()), 0.01)
            title = f"MSFE ratio by α and λ, with hindsight, {variant}"
            limits = (1 - min(reach, 1), 1 + min(reach, 1))
            panels.append(
                panel("sensitivity", HeatMap(title, "sensitivity", rows, tuple(names), limits, "alpha", True))
            )
        return panels

    def findings(self) -> list[str]:
        count = self._sample.frequency.duration
        rival = "the random walk" if self._settings.benchmark == "random_walk" else f"the benchmark ({self._benchmark})"
        own = [row for row in self._scores if row.method == LABELS["dma"]]
        verdicts = [
            f"{abs(row.msfe_ratio - 1):.0%} {'lower' if row.msfe_ratio < 1 else 'higher'} at {count(row.horizon)}"
            for row in own
        ]
        clear = [count(row.horizon) for row in own if row.dm_p_value < _SIGNIFICANT]
        findings = [
            f"Against {rival}, {self._scored}, DMA's mean squared error was {list_some(verdicts)}. "
            + (
                f"The difference is significant at {list_some(clear)}."
                if clear
                else "No difference is significant at 5%."
            )
        ]
        unbeaten, winners = [], []
        for horizon in (row.horizon for row in own):
            rivals = [row for row in self._scores if row.horizon == horizon and row.method != self._benchmark]
            best = min(rivals, key=lambda row: row.msfe_ratio)
            if best.msfe_ratio >= 1:
                unbeaten.append(count(horizon))
            elif self._settings.compare:
                certainty = "significant" if best.dm_p_value < _SIGNIFICANT else "not significant"
                winners.append(f"at {count(horizon)}, {best.method} (ratio {best.msfe_ratio:.2f}, {certainty})")
        if unbeaten:
            findings.append(f"Nothing tried here beats {rival} at {list_some(unbeaten)}.")
        if winners:
            findings.append(f"The best of {len(self._names)} methods, picked with hindsight: {'; '.join(winners)}.")
        return findings

    def warnings(self) -> list[str]:
        narrow = [row for row in self._scores if row.method == LABELS["dma"] and row.coverage_90 < 0.85]
        held = [f"{row.coverage_90:.0%} at {self._sample.frequency.duration(row.horizon)}" for row in narrow]
        return [f"The 90% bands have been too narrow. The share of outcomes inside was {list_some(held)}."] * bool(held)
