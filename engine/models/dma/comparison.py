"""DMA beside other methods and settings, all scored on one window."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, list_some
from engine.models import tabulate
from engine.models.dma import benchmarks
from engine.models.dma.fit import Averaged, Averager
from engine.models.dma.settings import BENCHMARKS, SENSITIVITY_GRID, DmaSettings
from engine.models.scores import Forecasts, diebold_mariano
from engine.progress import Progress
from engine.result import Chart, Column, HeatMap, Line, Panel, Table
from engine.series.sample import Sample, limit_span
from engine.series.series import Floats

_PUBLISHED = ((0.99, 0.99), (0.95, 0.95), (0.99, 0.95), (0.95, 0.99))
_SIGNIFICANT = 0.05
_LABELS = {
    "dma": "DMA, as set",
    "dms": "DMS, as set",
    "median_model": "Median-probability model",
    **{
        f"{kind}_{alpha}_{forgetting}": f"{kind.upper()}, α = {alpha}, λ = {forgetting}"
        for alpha, forgetting in _PUBLISHED
        for kind in ("dma", "dms")
    },
    "dma_fixed": "DMA, fixed coefficients (λ = 1)",
    "dma_lambda_grid": "DMA, λ averaged in real time",
    **dict(reversed(BENCHMARKS.items())),
}


@dataclass(frozen=True, eq=False)
class Contest:
    """Everything that was estimated at one horizon."""

    averager: Averager
    averaged: Averaged
    entrants: dict[str, Forecasts]
    sensitivity: dict[tuple[float, float], Floats]


def run_contest(sample: Sample, averager: Averager, progress: Progress) -> Contest:
    design, settings = averager.design, averager.settings
    wanted = set(_LABELS) if settings.compare else {"random_walk", "recursive_ar", settings.benchmark}
    mapped = settings.compare and settings.sensitivity
    grid = [(alpha, forgetting) for alpha in SENSITIVITY_GRID for forgetting in SENSITIVITY_GRID] if mapped else []
    pairs = [(settings.alpha, forgetting) for forgetting in settings.lambda_grid or [settings.lambda_]]
    if settings.compare:
        pairs += [*_PUBLISHED, *((settings.alpha, forgetting) for forgetting in SENSITIVITY_GRID), *grid]
    pairs = list(dict.fromkeys(pairs + [(1.0, 1.0)] * ("bma" in wanted)))
    at = {
        pair: averager.average(pair[0], pair[1:], progress.part(index, len(pairs))) for index, pair in enumerate(pairs)
    }
    done = Progress()  # The averager remembers each pair, so nothing below runs the models again.
    averaged = averager.as_set(done)
    values, regressors = sample.values[settings.target], design.z.shape[1]
    makers: dict[str, Callable[[], Forecasts]] = {
        "dma_fixed": lambda: at[settings.alpha, 1.0].dma,
        "dma_lambda_grid": lambda: averager.average(settings.alpha, SENSITIVITY_GRID, done).dma,
        "bma": lambda: at[1.0, 1.0].dma,
        "tvp": lambda: averager.single_model(regressors, settings.lambda_),
        "tvp_ar": lambda: averager.single_model(design.own, settings.lambda_),
        "recursive_ols": lambda: benchmarks.recursive_ols(design, regressors, progress),
        "recursive_ar": lambda: benchmarks.recursive_ols(design, design.own, progress),
        "last_value": lambda: benchmarks.carried_forward(design, values, 1),
        "random_walk": lambda: benchmarks.carried_forward(design, values, sample.frequency.per_year),
    }
    entrants = {"dma": averaged.dma, "dms": averaged.dms, "median_model": averager.median_model(averaged)}
    for alpha, forgetting in _PUBLISHED if settings.compare else ():
        entrants[f"dma_{alpha}_{forgetting}"] = at[alpha, forgetting].dma
        entrants[f"dms_{alpha}_{forgetting}"] = at[alpha, forgetting].dms
    entrants |= {name: make() for name, make in makers.items() if name in wanted}
    return Contest(averager, averaged, entrants, {pair: at[pair].dma.mean for pair in grid})


class Scoreboard:
    """The accuracy tables, panels and findings of all horizons."""

    def __init__(self, sample: Sample, settings: DmaSettings, contests: list[Contest]) -> None:
        self._sample, self._settings, self._contests = sample, settings, contests
        self.notes: list[str] = []
        self._names, self._window = self._common_window()
        self._periods = sample.frequency.labels(self._window.start, len(self._window))
        self._benchmark = BENCHMARKS[settings.benchmark]
        self._scored = sample.frequency.describe(self._window)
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
            self.notes.append(
                f"{_LABELS[name]} is left out: it has too many coefficients to start forecasting in time."
            )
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

    def _accuracy(self) -> Table:
        rows = []
        for contest in self._contests:
            design, standard = contest.averager.design, self._losses_of_benchmark(contest)
            actual = design.y[design.forecast_rows]
            for name in self._names:
                forecasts = contest.entrants[name]
                errors, (lower, upper) = self._errors(contest, forecasts.mean), forecasts.interval(0.9)
                rows.append(
                    {
                        "horizon": design.horizon,
                        "method": _LABELS[name],
                        "msfe": np.mean(errors**2),
                        "msfe_ratio": np.mean(errors**2) / standard.mean(),
                        "dm_p_value": diebold_mariano(errors**2 - standard, design.horizon),
                        "mafe": np.abs(errors).mean(),
                        "log_score": self._in_window(contest, forecasts.log_score(actual)).mean(),
                        "coverage_90": self._in_window(contest, (lower <= actual) & (actual <= upper)).mean(),
                        "forecasts": len(errors),
                    }
                )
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
        if any(np.isnan(row["dm_p_value"]) for row in rows):
            note += " An empty p-value means too few forecasts for the test."
        return tabulate.stack("Accuracy", columns, rows, note)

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
        return tabulate.stack(
            "Gains over time", columns | {name: Column(_LABELS[name]) for name in names}, blocks, note
        )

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
        frame, count = self.tables["accuracy"].frame, self._sample.frequency.duration
        rival = "the random walk" if self._settings.benchmark == "random_walk" else f"the benchmark ({self._benchmark})"
        own = frame[frame.method == _LABELS["dma"]]
        verdicts = [
            f"{abs(row.msfe_ratio - 1):.0%} {'lower' if row.msfe_ratio < 1 else 'higher'} at {count(row.horizon)}"
            for row in own.itertuples()
        ]
        clear = [count(row.horizon) for row in own.itertuples() if row.dm_p_value < _SIGNIFICANT]
        findings = [
            f"Against {rival}, {self._scored}, DMA's mean squared error was {list_some(verdicts)}. "
            + (
                f"The difference is significant at {list_some(clear)}."
                if clear
                else "No difference is significant at 5%."
            )
        ]
        unbeaten, winners = [], []
        for horizon, rows in frame[frame.method != self._benchmark].groupby("horizon"):
            best = rows.loc[rows.msfe_ratio.idxmin()]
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
        frame = self.tables["accuracy"].frame
        narrow = frame[(frame.method == _LABELS["dma"]) & (frame.coverage_90 < 0.85)]
        held = [
            f"{row.coverage_90:.0%} at {self._sample.frequency.duration(row.horizon)}" for row in narrow.itertuples()
        ]
        return (
            [f"The 90% bands have been too narrow. The share of outcomes inside was {list_some(held)}."] if held else []
        )
