"""How the forecast and its components did in the past."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.evaluation.comparison import Gain, p_value_against_the_best
from engine.evaluation.horizons import at_horizon
from engine.forecasting.benchmarks import simple_forecasts
from engine.forecasting.components import LABELS, WEIGHTS, Components
from engine.forecasting.error_bands import Backtest
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.scores import diebold_mariano

RECENT_YEARS = 10
NOMINAL_COVERAGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Score(NamedTuple):
    """Against the random walk, and then against the simple benchmark that did best."""

    rmse: float
    rmse_ratio: float
    recent_rmse_ratio: float
    dm_p_value: float
    mean_error: float
    coverage_90: float
    best_benchmark: str
    rmse_ratio_to_best: float
    recent_rmse_ratio_to_best: float
    p_value_against_best: float


@dataclass(frozen=True)
class ComponentScore:
    label: str
    weight: float
    latest: dict[int, float]  # its forecast, by horizon
    rmse_ratios: dict[int, float]


@dataclass(frozen=True, eq=False)
class TrackRecord:
    random_walk: Floats  # its forecast from each origin
    scores: dict[int, Score]  # by horizon
    calibration: dict[int, list[float]]  # by horizon, the share of outcomes inside each nominal band
    components: list[ComponentScore]  # and last, their combination
    from_predictors: dict[int, Gain]  # by horizon, against the same forecast without any; empty if there are none


def track_record_of(
    y: Floats,
    usual: Floats,
    per_year: int,
    kind: str,
    backtests: Mapping[int, Backtest],
    components: Components,
    alone: Floats | None,
    ahead: Floats,
) -> TrackRecord:
    """`usual` is `y` without its unusual periods, and `alone` the forecast without its predictors.

    `ahead` is what indicators and outside forecasts add to the components' combination.
    """
    walk = trailing_mean(y, per_year)
    judges = {horizon: Judge(backtest, horizon, walk) for horizon, backtest in backtests.items()}

    def scored(label: str, weight: float, by_lead: Floats) -> ComponentScore:
        forecasts = {horizon: at_horizon(by_lead, horizon, kind) for horizon in judges}
        latest = {horizon: values[-1] for horizon, values in forecasts.items()}
        ratios = {horizon: judges[horizon].rmse_ratio(values, walk) for horizon, values in forecasts.items()}
        return ComponentScore(label, weight, latest, ratios)

    parts = [scored(LABELS[name], WEIGHTS[name], by_lead) for name, by_lead in components.forecasts.items()]
    moved = [scored("With what runs ahead", np.nan, components.combined + ahead)] if ahead.any() else []
    scores, from_predictors = {}, {}
    for horizon, judge in judges.items():
        scores[horizon] = judge.score(
            simple_forecasts(usual, per_year, components, horizon, kind), RECENT_YEARS * per_year
        )
        if alone is not None:
            from_predictors[horizon] = judge.gain_over(
                at_horizon(alone, horizon, kind) + at_horizon(ahead, horizon, kind)
            )
    return TrackRecord(
        random_walk=walk,
        scores=scores,
        from_predictors=from_predictors,
        calibration={horizon: list(map(judge.coverage, NOMINAL_COVERAGES)) for horizon, judge in judges.items()},
        components=[*parts, scored("Combined", 1.0, components.combined), *moved],
    )


@dataclass(frozen=True, eq=False)
class Judge:
    """Scores forecasts at one horizon, from the origins that have both a band and an outcome."""

    backtest: Backtest
    horizon: int
    walk: Floats

    def errors(self, forecasts: Floats) -> Floats:
        return (self.backtest.actual - forecasts)[self.backtest.first : -self.horizon]

    def rmse_ratio(self, forecasts: Floats, rival: Floats, rows: slice = slice(None)) -> float:
        """NaN where the rival makes no errors, as when the series stands still."""
        own, other = (np.sum(self.errors(values)[rows] ** 2) for values in (forecasts, rival))
        rounding = (1e-8 * np.nanmax(np.abs(self.backtest.actual))) ** 2 * len(self.backtest.actual)
        return float(np.sqrt(own / other)) if other > rounding else np.nan

    def gain_over(self, rival: Floats) -> Gain:
        mean = self.backtest.forecasts.mean
        losses = self.errors(mean) ** 2 - self.errors(rival) ** 2
        return Gain(self.rmse_ratio(mean, rival), diebold_mariano(losses, self.horizon))

    def coverage(self, nominal: float) -> float:
        lower, upper = self.backtest.forecasts.interval(nominal)
        return float(np.mean((self.errors(lower) >= 0) & (self.errors(upper) <= 0)))

    def score(self, benchmarks: Mapping[str, Floats], recent_periods: int) -> Score:
        mean, recent = self.backtest.forecasts.mean, slice(-recent_periods, None)
        errors, best = self.errors(mean), min(benchmarks, key=lambda name: np.sum(self.errors(benchmarks[name]) ** 2))
        rivals = [self.errors(one) ** 2 for one in benchmarks.values()]
        over_walk, over_best = self.gain_over(self.walk), self.gain_over(benchmarks[best])
        return Score(
            rmse=np.sqrt(np.mean(errors**2)),
            rmse_ratio=over_walk.rmse_ratio,
            recent_rmse_ratio=self.rmse_ratio(mean, self.walk, recent),
            dm_p_value=over_walk.p_value,
            mean_error=errors.mean(),
            coverage_90=self.coverage(0.9),
            best_benchmark=best,
            rmse_ratio_to_best=over_best.rmse_ratio,
            recent_rmse_ratio_to_best=self.rmse_ratio(mean, benchmarks[best], recent),
            p_value_against_best=p_value_against_the_best(errors**2, rivals, self.horizon),
        )
