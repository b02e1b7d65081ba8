"""The forecasts that are combined. Each is a matrix (origin, lead from 1), made from the data up to each origin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.averaging.averager import VARIANCE_CEILING, Averager
from engine.averaging.design import Design, Options
from engine.forecasting.kernels import drifting_regressions
from engine.forecasting.smoothing import (
    in_units_of,
    moving_mean,
    recent_level,
    within_reach,
    without_outliers,
)
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.seasons import seasonal_factors
from engine.progress import Progress

LABELS = {
    "dma_steady": "DMA, steady",
    "dma_quick": "DMA, quick",
    "fading_trend": "Fading trend",
    "autoregression": "Recursive AR(2)",
    "random_walk": "Random walk, seasons added",
}
WEIGHTS = {name: (1 if name == "random_walk" else 2) / 9 for name in LABELS}
_FAST, _SLOW, _ANCHOR = 0.25, 2.0, 10.0  # half-lives in years
_FIRST_ROWS = 4
LARGEST_SIGNAL = 3  # standard deviations


@dataclass(frozen=True, kw_only=True)
class _Tuning:
    """α, λ and κ are per quarter."""

    alpha: float
    forgetting: float
    kappa: float
    prior_variance: float
    has_constant: bool


_DMAS = {
    "dma_steady": _Tuning(alpha=0.95, forgetting=0.99, kappa=0.95, prior_variance=0.02, has_constant=False),
    "dma_quick": _Tuning(alpha=0.95, forgetting=0.97, kappa=0.94, prior_variance=0.1, has_constant=True),
}


@dataclass(frozen=True, eq=False)
class Components:
    forecasts: Mapping[str, Floats]
    effects: Floats  # (lead, predictor): what one unit of each signal adds to the combination at the last origin
    seasons: Floats  # (origin, lead from 0)

    @property
    def combined(self) -> Floats:
        return np.sum([WEIGHTS[name] * matrix for name, matrix in self.forecasts.items()], axis=0)


def signal_of(values: Floats, per_year: int) -> Floats:
    """A predictor's recent distance from its moving trend, in its own standard deviations; 0 before it starts."""
    signal, start = np.zeros(len(values)), int(np.isnan(values).sum())
    if start < len(values):
        own = values[start:] - values[start]
        recent = moving_mean(own - seasonal_factors(own, per_year, 0)[:, 0], per_year / 8)
        distance = recent - moving_mean(recent, 5 * per_year)
        signal[start:] = in_units_of(distance, np.sqrt(moving_mean(distance**2, 10 * per_year)), LARGEST_SIGNAL)
    return signal


def forecast_components(y: Floats, signals: Floats, per_year: int, leads: int, progress: Progress) -> Components:
    seasons = seasonal_factors(y, per_year, leads)
    adjusted = y - seasons[:, 0]
    forecasts, effects, gaps = {}, np.zeros((leads, signals.shape[1])), _gaps(adjusted, per_year, leads)
    for index, (name, tuning) in enumerate(_DMAS.items()):
        forecasts[name], own = _dma(gaps, signals, per_year, tuning, progress.part(index, len(_DMAS)))
        effects += WEIGHTS[name] * own
    forecasts["fading_trend"] = _fading_trend(without_outliers(adjusted, per_year), per_year, leads)
    forecasts["autoregression"] = _autoregression(adjusted, per_year, leads)
    forecasts["random_walk"] = trailing_mean(y, per_year)[:, None]
    return Components({name: matrix + seasons[:, 1:] for name, matrix in forecasts.items()}, effects, seasons)


def _trends(values: Floats, per_year: int) -> list[Floats]:
    fast, *slower = (values[0] + moving_mean(values - values[0], years * per_year) for years in (_FAST, _SLOW, _ANCHOR))
    return [fast, *within_reach(np.array(slower), values, per_year)]


def _fading_trend(values: Floats, per_year: int, leads: int) -> Floats:
    """Three exponential smoothers. The distance of each from the next slower one fades, the quicker ones sooner."""
    return _faded(values, _trends(values, per_year), per_year, leads)


def extrapolated(values: Floats, per_year: int, leads: int) -> Floats:
    """The fading trend without its limits, and so linear in the values."""
    trends = [moving_mean(values, years * per_year) for years in (_FAST, _SLOW, _ANCHOR)]
    return _faded(values, trends, per_year, leads)


def _faded(values: Floats, trends: list[Floats], per_year: int, leads: int) -> Floats:
    fast, slow, anchor = trends
    lead = np.arange(1, leads + 1)
    fading = [
        (slow - anchor, 0.5 ** (lead / (2 * per_year))),
        (fast - slow, 0.9 * 0.5 ** (lead / per_year)),
        (values - fast, 0.3**lead),
    ]
    return anchor[:, None] + sum(np.outer(distance, share) for distance, share in fading)


def _autoregression(values: Floats, per_year: int, leads: int) -> Floats:
    """An AR(2) on all data so far, iterated towards their mean. Explosive roots are pulled in to 0.99."""
    count, y = len(values), values - values[0]
    means = within_reach(np.cumsum(y) / np.arange(1, count + 1), y, per_year)
    rows = np.column_stack([y[1:-1], y[:-2], y[2:]])
    sums, seen = np.cumsum(rows, axis=0), np.arange(1, len(rows) + 1)[:, None, None]
    moments = (np.cumsum(rows[:, :, None] * rows[:, None], axis=0) - sums[:, :, None] * sums[:, None] / seen)[6:]
    coefficients = np.zeros((count, 2))
    coefficients[8:] = (np.linalg.pinv(moments[:, :2, :2], 1e-10) @ moments[:, :2, 2:])[:, :, 0]
    first, second = coefficients.T
    root = np.abs((np.abs(first) + np.sqrt(first**2 + 4 * second + 0j)) / 2)
    shrink = 0.99 / np.maximum(root, 0.99)
    path = [np.append(0, y[:-1]) - means, y - means]
    for _ in range(leads):
        path.append(first * shrink * path[-1] + second * shrink**2 * path[-2])
    return values[0] + means[:, None] + np.column_stack(path[2:])


@dataclass(frozen=True, eq=False)
class _Gaps:
    """Distances from the slow trend, in units of their recent size."""

    slow: Floats
    size: Floats
    own: list[Floats]  # the regressors that every model has
    targets: Floats  # (origin, lead from 1)


def _gaps(values: Floats, per_year: int, leads: int) -> _Gaps:
    fast, slow, anchor = _trends(values, per_year)
    size = np.sqrt(moving_mean(np.append(np.nan, values[1:] - slow[:-1]) ** 2, 5 * per_year))
    size = np.minimum(size, 3 * recent_level(values, per_year)[1])
    size[0] = size[1]  # Row 0 is learnt from only once row 1 is known.
    own = [in_units_of(gap, size, 10) for gap in (values - fast, fast - slow, anchor - slow)]
    coming = sliding_window_view(np.append(values[1:], np.full(leads, np.nan)), leads)
    return _Gaps(slow, size, own, in_units_of(coming - slow[:, None], size[:, None], 5))


def _dma(gaps: _Gaps, signals: Floats, per_year: int, tuning: _Tuning, progress: Progress) -> tuple[Floats, Floats]:
    """DMA on the distance from the slow trend, directly for each lead."""
    (count, predictors), leads = signals.shape, gaps.targets.shape[1]
    own = [np.ones(count), *gaps.own] if tuning.has_constant else gaps.own
    options, z = _options_for(tuning, predictors, per_year), np.column_stack([*own, signals])
    distances, effects = np.zeros((count, leads)), np.zeros((leads, predictors))
    if predictors:
        for lead in range(1, leads + 1):
            y = gaps.targets[:, lead - 1].copy()
            design = Design(lead, _FIRST_ROWS, first_period=0, y=y, z=z, regressors=(), own=len(own), kept=len(own))
            averaged = Averager(design, options).as_set(progress.part(lead - 1, leads))
            distances[design.forecast_rows, lead - 1] = averaged.dma.mean
            effects[lead - 1] = averaged.coefficients[-1, len(own) :] * gaps.size[-1]
    else:  # one model, and so nothing to average
        prior, work = tuning.prior_variance, np.zeros((len(own) + 3, len(own)))
        drifting_regressions(
            gaps.targets, z, options.lambdas[0], options.kappa, prior, VARIANCE_CEILING * prior, work, distances
        )
        distances[np.arange(count)[:, None] < _FIRST_ROWS + np.arange(leads)] = 0
    return gaps.slow[:, None] + distances * gaps.size[:, None], effects


def _options_for(tuning: _Tuning, predictors: int, per_year: int) -> Options:
    """The discount factors are tuned per quarter."""
    quarters = min(4 / per_year, 2)
    return Options(
        alpha=tuning.alpha**quarters,
        lambdas=(tuning.forgetting**quarters,),
        kappa=tuning.kappa**quarters,
        prior_variance=tuning.prior_variance,
        largest_size=largest_model(predictors),
        initial_variance=1.0,
    )


def largest_model(predictors: int) -> int:
    """Keeps the number of models in the thousands."""
    if predictors <= 12:
        return predictors
    if predictors <= 30:
        return 3
    return 2 if predictors <= 90 else 1
