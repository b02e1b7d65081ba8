"""Scoring DMA and its rivals, all on one window."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.evaluation.comparison import PastForecasts
from engine.messages import Key
from engine.methods.dma.comparison import Contest, Factors
from engine.methods.dma.settings import BENCHMARKS, SIMPLE_BENCHMARKS, ResolvedDma
from engine.numerics.arrays import Floats
from engine.numerics.scores import Forecasts
from engine.series.alignment import limit_span
from engine.series.sample import Sample


class Score(NamedTuple):
    msfe: float
    msfe_ratio: float
    dm_p_value: float
    mafe: float
    log_score: float
    coverage_90: float
    forecasts: int
    rmse: float
    rmse_ratio_to_best: float  # of the simple benchmarks
    p_value_against_best: float


@dataclass(frozen=True, eq=False)
class Standings:
    """Holds each entrant's scores at one horizon."""

    scores: dict[str, Score]
    gains: dict[str, Floats]  # the benchmark's squared errors less the entrant's, cumulated
    sensitivity: dict[Factors, float]  # DMA's MSFE over the benchmark's
    best_simple: str  # the simple benchmark with the least error
    p_value: float  # that DMA differs from it by chance, allowing for its being picked with hindsight


@dataclass(frozen=True, eq=False)
class Scoreboard:
    window: range  # the periods in which every scored entrant has a forecast at every horizon
    scored: list[str]
    left_out: list[str]  # entrants that start forecasting too late
    by_horizon: dict[int, Standings]


def score_contests(sample: Sample, settings: ResolvedDma, contests: list[Contest]) -> Scoreboard:
    """Score the entrants at every horizon, on the one window in which all have forecasts."""
    starts = {name: max(_first_forecast(contest, name) for contest in contests) for name in contests[0].entrants}
    asked = _asked_window(sample, settings, starts)
    # One slow starter may cost the others a quarter of the window, but no more.
    latest = max(asked[len(asked) // 4], starts[settings.benchmark])
    scored = [name for name, start in starts.items() if start <= latest]
    left_out = [name for name in starts if name not in scored]
    window = range(max(asked.start, *(starts[name] for name in scored)), asked.stop)
    by_horizon = {contest.design.horizon: _standings(sample, settings, contest, scored, window) for contest in contests}
    return Scoreboard(window, scored, left_out, by_horizon)


def _first_forecast(contest: Contest, name: str) -> int:
    return contest.design.forecast_span.start + int(np.isnan(contest.entrants[name].mean).sum())


def _asked_window(sample: Sample, settings: ResolvedDma, starts: dict[str, int]) -> range:
    frequency, possible = sample.frequency, range(starts["dma"], sample.span.stop)
    window = limit_span(possible, frequency, settings.evaluation_start, settings.evaluation_end)
    if not window:
        raise InputError(
            "No forecast lies between ",
            Key("evaluation_start"),
            " and ",
            Key("evaluation_end"),
            ". Forecasts at every horizon can be scored ",
            f"from {frequency.label(possible[0])} to {frequency.label(possible[-1])}.",
        )
    if starts[settings.benchmark] >= window.stop:
        raise InputError(
            f"The benchmark, {BENCHMARKS[settings.benchmark]}, has too many coefficients "
            "to make any forecast in this sample. Choose another ",
            Key("benchmark"),
            ".",
        )
    return window


def _standings(sample: Sample, settings: ResolvedDma, contest: Contest, names: list[str], window: range) -> Standings:
    design = contest.design
    actual = design.outcomes
    rows = slice(window.start - design.forecast_span.start, window.stop - design.forecast_span.start)

    def losses(mean: Floats) -> Floats:
        return (actual - mean)[rows] ** 2

    def require_errors(name: str, described: str) -> None:
        if not losses(contest.entrants[name].mean).any():
            raise InputError(
                f"{described} makes no error from {sample.frequency.describe(window)}, "
                f"so nothing can be measured against it. Check '{settings.target}' in those periods, or score others."
            )

    require_errors(settings.benchmark, "The benchmark")
    standard = losses(contest.entrants[settings.benchmark].mean)
    simple = {name: contest.entrants[name].mean[rows] for name in SIMPLE_BENCHMARKS if name in names}
    past = PastForecasts(design.horizon, actual[rows], contest.entrants["dma"].mean[rows])
    best, gain = past.against_the_best(simple)
    require_errors(best, f"A simple benchmark ({BENCHMARKS[best]})")
    rivals = contest.entrants[settings.benchmark].mean[rows], simple[best]
    return Standings(
        scores={name: _score(contest.entrants[name], actual, rows, rivals, design.horizon) for name in names},
        gains={name: np.cumsum(standard - losses(contest.entrants[name].mean)) for name in names},
        sensitivity={factors: losses(mean).mean() / standard.mean() for factors, mean in contest.sensitivity.items()},
        best_simple=best,
        p_value=gain.p_value,
    )


def _score(forecasts: Forecasts, actual: Floats, rows: slice, rivals: tuple[Floats, Floats], horizon: int) -> Score:
    """`rivals` are the forecasts of the chosen benchmark, and of the best simple one."""
    past = PastForecasts(horizon, actual[rows], forecasts.mean[rows])
    over_benchmark, over_best = map(past.gain_over, rivals)
    lower, upper = forecasts.interval(0.9)
    return Score(
        msfe=np.mean(past.errors**2),
        msfe_ratio=over_benchmark.rmse_ratio**2,
        dm_p_value=over_benchmark.p_value,
        mafe=np.abs(past.errors).mean(),
        log_score=forecasts.log_score(actual)[rows].mean(),
        coverage_90=past.coverage(lower[rows], upper[rows]),
        forecasts=len(past.outcomes),
        rmse=past.rmse,
        rmse_ratio_to_best=over_best.rmse_ratio,
        p_value_against_best=over_best.p_value,
    )
