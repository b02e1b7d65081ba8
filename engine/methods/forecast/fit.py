"""The model's numbers. No judgement enters them, but for figures that are known."""

from dataclasses import dataclass, replace

import numpy as np

from engine.methods.forecast.components import forecast_components
from engine.methods.forecast.error_bands import (
    FEWEST_ERRORS,
    FIRST_SCORED,
    Backtest,
    Paths,
    weights_for,
)
from engine.methods.forecast.inputs import Learnable, Predictors, signals_of, without_unusual_periods
from engine.methods.forecast.settings import ResolvedForecast
from engine.methods.forecast.smoothing import seasonal_factors
from engine.methods.forecast.track_record import TrackRecord, track_record_of
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.series.sample import Sample

WARM_UP = FIRST_SCORED + FEWEST_ERRORS  # periods before the first band
_YEARS_AHEAD = 2


@dataclass(frozen=True, eq=False)
class Fit:
    sample: Sample
    settings: ResolvedForecast
    predictors: Predictors
    learnable: Learnable
    forecast: Forecast  # the model's path, so far without bands or horizons
    what_if: Floats | None
    paths: Paths
    log_paths: Paths | None  # the same in log changes, if the target is a known kind of rate
    backtests: dict[int, Backtest]  # by horizon, the shortest first
    track_record: TrackRecord
    contributions: Floats  # (lead, predictor)
    seasonal_swing: float  # from the lowest season to the highest

    @property
    def unit(self) -> str:
        return self.sample.units[self.settings.target]


def fit_forecast(
    sample: Sample, settings: ResolvedForecast, predictors: Predictors, blank: Forecast, progress: Progress
) -> Fit:
    """`blank` has the history and its units."""
    y, per_year = sample.values[settings.target], sample.frequency.per_year
    leads = max(*settings.horizons, min(_YEARS_AHEAD * per_year, len(y) - WARM_UP))
    learnable = without_unusual_periods(sample, predictors, settings)
    usual, signals = learnable.target, signals_of(sample, predictors, learnable, supposed={})
    components = forecast_components(usual, signals, per_year, leads, progress.part(0, 1, "Forecasting"))
    alone = None
    if predictors:
        alone = forecast_components(
            usual, signals[:, :0], per_year, max(settings.horizons), Progress(lambda *_: progress.update(1))
        )
    combined = components.combined

    # The forecast is linear in the last signals, and nothing that was learnt depends on them.
    contributions, what_if = components.effects * signals[-1], None
    if settings.what_if:
        supposed = signals_of(sample, predictors, learnable, dict(settings.what_if))[-1]
        what_if = combined[-1] + (components.effects @ supposed - contributions.sum(axis=1))

    paths = Paths(y, usual, combined, per_year)
    log_paths = None
    if rate := blank.rate:
        log_paths = Paths(rate.log_change(y), rate.log_change(usual), rate.log_change(combined), per_year)
    backtests = {
        horizon: paths.backtest(weights_for(horizon, settings.target_kind), horizon)
        for horizon in sorted(settings.horizons)
    }
    return Fit(
        sample=sample,
        settings=settings,
        predictors=predictors,
        learnable=learnable,
        forecast=replace(blank, path=combined[-1]),
        what_if=what_if,
        paths=paths,
        log_paths=log_paths,
        backtests=backtests,
        track_record=track_record_of(y, usual, per_year, settings.target_kind, backtests, components, alone),
        contributions=contributions,
        seasonal_swing=float(np.ptp(seasonal_factors(usual, per_year, per_year)[-1])),
    )
