"""All the numbers of the combined forecast."""

from dataclasses import dataclass

import numpy as np

from engine.methods.forecast.components import forecast_components
from engine.methods.forecast.error_bands import (
    FEWEST_ERRORS,
    FIRST_SCORED,
    Backtest,
    Fan,
    Paths,
    stacked_bands,
    weights_for,
)
from engine.methods.forecast.inputs import Learnable, Predictors, signals_of, without_unusual_periods
from engine.methods.forecast.settings import ResolvedForecast
from engine.methods.forecast.smoothing import seasonal_factors
from engine.methods.forecast.track_record import TrackRecord, track_record_of
from engine.methods.forecast.yearly import Yearly, year_on_year
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.results.forecast import periods_covered
from engine.series.growth import Rate
from engine.series.sample import Sample

WARM_UP = FIRST_SCORED + FEWEST_ERRORS  # periods before the first band
_YEARS_AHEAD = 2


@dataclass(frozen=True, eq=False)
class Fit:
    sample: Sample
    settings: ResolvedForecast
    predictors: Predictors
    learnable: Learnable
    rate: Rate | None
    path: Fan  # each period by itself
    yearly: Yearly | None  # if the target is a known kind of rate
    backtests: dict[int, Backtest]  # by horizon, the shortest first
    track_record: TrackRecord
    contributions: Floats  # (lead, predictor)
    seasonal_swing: float  # from the lowest season to the highest

    @property
    def unit(self) -> str:
        return self.sample.units[self.settings.target]

    def covered_at(self, horizon: int) -> range:
        """The periods that the latest forecast at this horizon is for."""
        return periods_covered(self.sample.span.stop, horizon, self.settings.target_kind)


def fit_forecast(
    sample: Sample, settings: ResolvedForecast, predictors: Predictors, rate: Rate | None, progress: Progress
) -> Fit:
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
    bands = stacked_bands([backtest.latest_bands() for backtest in paths.by_lead(np.ones(1))])
    backtests = {
        horizon: paths.backtest(weights_for(horizon, settings.target_kind), horizon)
        for horizon in sorted(settings.horizons)
    }
    return Fit(
        sample=sample,
        settings=settings,
        predictors=predictors,
        learnable=learnable,
        rate=rate,
        path=Fan(y, combined[-1], bands, what_if),
        yearly=year_on_year(sample, settings, rate, usual, combined, what_if) if rate else None,
        backtests=backtests,
        track_record=track_record_of(y, usual, per_year, settings.target_kind, backtests, components, alone),
        contributions=contributions,
        seasonal_swing=float(np.ptp(seasonal_factors(usual, per_year, per_year)[-1])),
    )
