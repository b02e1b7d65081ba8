"""How the forecast and its components did in the past."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.methods.forecast.components import LABELS, WEIGHTS, Components
from engine.methods.forecast.error_bands import Backtest, at_horizon
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.scores import diebold_mariano

RECENT_YEARS = 10
NOMINAL_COVERAGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


class Score(NamedTuple):
    """Ratios and the test are against the random walk."""

    rmse: float
    rmse_ratio: float
    recent_rmse_ratio: float
    dm_p_value: float
    mean_error: float
    coverage_90: float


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


def track_record_of(
    y: Floats, per_year: int, kind: str, backtests: Mapping[int, Backtest], components: Components
) -> TrackRecord:
    walk = trailing_mean(y, per_year)
    judges = {horizon: _Judge(backtest, horizon, walk) for horizon, backtest in backtests.items()}

    def scored(label: str, weight: float, by_lead: Floats) -> ComponentScore:
        forecasts = {horizon: at_horizon(by_lead, horizon, kind) for horizon in judges}
        latest = {horizon: values[-1] for horizon, values in forecasts.items()}
        ratios = {horizon: judges[horizon].rmse_ratio(values) for horizon, values in forecasts.items()}
        return ComponentScore(label, weight, latest, ratios)

    parts = [scored(LABELS[name], WEIGHTS[name], by_lead) for name, by_lead in components.forecasts.items()]
    return TrackRecord(
        random_walk=walk,
        scores={horizon: judge.score(RECENT_YEARS * per_year) for horizon, judge in judges.items()},
        calibration={horizon: list(map(judge.coverage, NOMINAL_COVERAGES)) for horizon, judge in judges.items()},
        components=[*parts, scored("Combined", 1.0, components.combined)],
    )


@dataclass(frozen=True, eq=False)
class _Judge:
    """Scores forecasts at one horizon, from the origins that have both a band and an outcome."""

    backtest: Backtest
    horizon: int
    walk: Floats

    def errors(self, forecasts: Floats) -> Floats:
        return (self.backtest.actual - forecasts)[self.backtest.first : -self.horizon]

    def rmse_ratio(self, forecasts: Floats, rows: slice = slice(None)) -> float:
        own, walk = (np.sum(self.errors(values)[rows] ** 2) for values in (forecasts, self.walk))
        return float(np.sqrt(own / max(walk, 1e-300)))

    def coverage(self, nominal: float) -> float:
        lower, upper = self.backtest.forecasts.interval(nominal)
        return float(np.mean((self.errors(lower) >= 0) & (self.errors(upper) <= 0)))

    def score(self, recent_periods: int) -> Score:
        mean = self.backtest.forecasts.mean
        errors = self.errors(mean)
        return Score(
            rmse=np.sqrt(np.mean(errors**2)),
            rmse_ratio=self.rmse_ratio(mean),
            recent_rmse_ratio=self.rmse_ratio(mean, slice(-recent_periods, None)),
            dm_p_value=diebold_mariano(errors**2 - self.errors(self.walk) ** 2, self.horizon),
            mean_error=errors.mean(),
            coverage_90=self.coverage(0.9),
        )
