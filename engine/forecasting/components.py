"""The forecasts that are combined. Each is a matrix (origin, lead from 1), made from the data up to each origin.

The recipe is this project's own. Its constants were chosen on US, Brazilian and Iranian data (docs/validation.md), and
have no derivation. The random walk is the mean of the last year (Atkeson and Ohanian 2001).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.averaging.averager import VARIANCE_CEILING, Averager
from engine.averaging.design import Design, Options
from engine.forecasting.kernels import drifting_regressions
from engine.forecasting.moving_seasons import airline_forecasts, share_of_moving_seasons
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
from engine.series.moving_holidays import Holidays

LABELS = {
    "dma_steady": "DMA, steady",
    "dma_quick": "DMA, quick",
    "fading_trend": "Fading trend",
    "autoregression": "Recursive AR(2)",
    "random_walk": "Random walk, seasons added",
}
WEIGHTS = {name: (1 if name == "random_walk" else 2) / 9 for name in LABELS}
_FAST, _SLOW, _LONG = 0.25, 2.0, 10.0  # half-lives in years
_FIRST_ROWS = 4  # that a DMA learns from before it forecasts
LARGEST_SIGNAL = 3  # standard deviations

# A predictor's signal: half-lives in years.
_SIGNAL_TREND_YEARS = 5
_SIGNAL_SCALE_YEARS = 10

# The fading trend. The quicker a distance arises, the sooner it fades.
_LAST_VALUE_KEPT = 0.3  # of the last value's distance from the fast trend, in each period, whatever its length
_FAST_KEPT = 0.9  # of the fast trend's distance from the slow one, which then halves every year
_SLOW_FADING_YEARS = 2  # the half-life of the slow trend's distance from the long one

_LARGEST_ROOT = 0.99  # of the AR(2), so that its forecasts return to the mean

# The DMAs measure distances in units of their recent size, and limit them.
_SIZE_YEARS = 5  # a half-life
_LARGEST_SIZE = 3  # standard deviations of the last three years
_LARGEST_REGRESSOR = 10
_LARGEST_TARGET = 5


@dataclass(frozen=True, kw_only=True)
class _Tuning:
    """Holds one DMA's settings. α, λ and κ are per quarter."""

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
    """Holds the five forecasts, each with its seasons."""

    forecasts: Mapping[str, Floats]
    effects: Floats  # (lead, predictor): what one unit of each signal adds to the combination at the last origin
    seasons: Floats  # (origin, lead from 0)
    moving_seasons: tuple[Floats, Floats] | None = None  # that model's share by origin and its forecasts, if it has any

    @property
    def mean(self) -> Floats:
        """Return the weighted mean of the five, in which the random walk counts half as much as each other one."""
        return np.sum([WEIGHTS[name] * matrix for name, matrix in self.forecasts.items()], axis=0)

    @property
    def combined(self) -> Floats:
        """Return that mean, or as much of the model of moving seasons as the series needs."""
        mean = self.mean
        if not self.moving_seasons:
            return mean
        shares, forecasts = self.moving_seasons
        return mean + shares[:, None] * (forecasts - mean)


def signal_of(values: Floats, per_year: int) -> Floats:
    """Turn a predictor into its signal: its recent distance from its trend, in standard deviations within ±3.

        recent   = the moving mean of the values less their seasons, with a half-life of half a quarter
        distance = recent − the moving mean of recent
        signal   = distance / √(the moving mean of distance²)

    The signal is 0 before the predictor starts.
    """
    signal = np.zeros(len(values))
    start = int(np.isnan(values).sum())
    if start < len(values):
        from_first = values[start:] - values[start]
        recent = moving_mean(from_first - seasonal_factors(from_first, per_year, 0)[:, 0], per_year / 8)
        distance = recent - moving_mean(recent, _SIGNAL_TREND_YEARS * per_year)
        scale = np.sqrt(moving_mean(distance**2, _SIGNAL_SCALE_YEARS * per_year))
        signal[start:] = in_units_of(distance, scale, LARGEST_SIGNAL)
    return signal


def forecast_components(
    y: Floats, signals: Floats, per_year: int, leads: int, progress: Progress, holidays: Holidays | None = None
) -> Components:
    """Take the seasons out of `y`, make the five forecasts from every origin, and put the seasons back.

    Moving holidays count among the seasons.
    """
    seasons = _seasons_with(holidays, y, leads) if holidays else seasonal_factors(y, per_year, leads)
    adjusted = y - seasons[:, 0]
    gaps = _gaps(adjusted, per_year, leads)
    forecasts = {}
    effects = np.zeros((leads, signals.shape[1]))
    for index, (name, tuning) in enumerate(_DMAS.items()):
        forecasts[name], dma_effects = _dma(gaps, signals, per_year, tuning, progress.part(index, len(_DMAS)))
        effects += WEIGHTS[name] * dma_effects
    forecasts["fading_trend"] = _fading_trend(without_outliers(adjusted, per_year), per_year, leads)
    forecasts["autoregression"] = _autoregression(adjusted, per_year, leads)
    forecasts["random_walk"] = trailing_mean(y, per_year)[:, None]
    with_seasons = {name: matrix + seasons[:, 1:] for name, matrix in forecasts.items()}
    shares = share_of_moving_seasons(adjusted, seasons[:, 0], per_year)
    moving = None
    if shares.any():
        feasts = holidays.effects(leads) if holidays else np.zeros(seasons.shape)
        moving = shares, airline_forecasts(y - feasts[:, 0], per_year, leads) + feasts[:, 1:]
    return Components(with_seasons, effects * (1 - shares[-1]), seasons, moving)


def _seasons_with(holidays: Holidays, values: Floats, leads: int) -> Floats:
    """Return what seasons and holidays add together (origin, lead from 0).

    With each new estimate of the holidays the seasons are learnt afresh, or they would keep earlier years' share.
    """
    seasons = holidays.effects(leads)
    starts = [0, *(1 + np.flatnonzero(np.diff(holidays.sizes, axis=0).any(axis=1)))]
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=True):
        without = (values - holidays.as_seen_from(start))[:stop]
        seasons[start:stop] += seasonal_factors(without, holidays.frequency.per_year, leads)[start:]
    return seasons


def _trends(values: Floats, per_year: int) -> list[Floats]:
    """Return the fast trend, the slow trend and the long trend. The last two are held near the recent level."""
    fast, *slower = (values[0] + moving_mean(values - values[0], years * per_year) for years in (_FAST, _SLOW, _LONG))
    return [fast, *within_reach(np.array(slower), values, per_year)]


def _fading_trend(values: Floats, per_year: int, leads: int) -> Floats:
    """Forecast from three exponential smoothers, each of which fades into the next slower one."""
    return _faded(values, _trends(values, per_year), per_year, leads)


def extrapolated(values: Floats, per_year: int, leads: int) -> Floats:
    """Forecast by the fading trend without its limits, and so linearly in the values."""
    trends = [moving_mean(values, years * per_year) for years in (_FAST, _SLOW, _LONG)]
    return _faded(values, trends, per_year, leads)


def _faded(values: Floats, trends: list[Floats], per_year: int, leads: int) -> Floats:
    """Let each distance fade with the lead l, for f periods a year.

    forecast(l) = long + 0.5^(l/2f) (slow − long) + 0.9 × 0.5^(l/f) (fast − slow) + 0.3^l (value − fast)
    """
    fast, slow, long = trends
    lead = np.arange(1, leads + 1)
    fading = [
        (slow - long, 0.5 ** (lead / (_SLOW_FADING_YEARS * per_year))),
        (fast - slow, _FAST_KEPT * 0.5 ** (lead / per_year)),
        (values - fast, _LAST_VALUE_KEPT**lead),
    ]
    return long[:, None] + sum(np.outer(distance, share) for distance, share in fading)


def _autoregression(values: Floats, per_year: int, leads: int) -> Floats:
    """Fit an AR(2) by least squares to all data so far, and iterate it towards their mean m.

        y(t) − m = s a₁ (y(t−1) − m) + s² a₂ (y(t−2) − m),    s = min(0.99 / the largest root's modulus, 1)

    m is held near the recent level. The first eight origins have too few rows, and forecast m.
    """
    count = len(values)
    y = values - values[0]
    means = within_reach(np.cumsum(y) / np.arange(1, count + 1), y, per_year)
    rows = np.column_stack([y[1:-1], y[:-2], y[2:]])
    sums = np.cumsum(rows, axis=0)
    seen = np.arange(1, len(rows) + 1)[:, None, None]
    moments = (np.cumsum(rows[:, :, None] * rows[:, None], axis=0) - sums[:, :, None] * sums[:, None] / seen)[6:]
    coefficients = np.zeros((count, 2))
    coefficients[8:] = (np.linalg.pinv(moments[:, :2, :2], 1e-10) @ moments[:, :2, 2:])[:, :, 0]
    first, second = coefficients.T
    root = np.abs((np.abs(first) + np.sqrt(first**2 + 4 * second + 0j)) / 2)
    shrink = _LARGEST_ROOT / np.maximum(root, _LARGEST_ROOT)
    path = [np.append(0, y[:-1]) - means, y - means]
    for _ in range(leads):
        path.append(first * shrink * path[-1] + second * shrink**2 * path[-2])
    return values[0] + means[:, None] + np.column_stack(path[2:])


@dataclass(frozen=True, eq=False)
class _Gaps:
    """Holds what the DMAs regress: distances between the values and their trends, in units of their recent size."""

    slow: Floats
    size: Floats
    regressors: list[Floats]  # those that every model has
    targets: Floats  # (origin, lead from 1)


def _gaps(values: Floats, per_year: int, leads: int) -> _Gaps:
    fast, slow, long = _trends(values, per_year)
    size = np.sqrt(moving_mean(np.append(np.nan, values[1:] - slow[:-1]) ** 2, _SIZE_YEARS * per_year))
    size = np.minimum(size, _LARGEST_SIZE * recent_level(values, per_year)[1])
    size[0] = size[1]  # Row 0 is learnt from only once row 1 is known.
    regressors = [in_units_of(gap, size, _LARGEST_REGRESSOR) for gap in (values - fast, fast - slow, long - slow)]
    coming = sliding_window_view(np.append(values[1:], np.full(leads, np.nan)), leads)
    return _Gaps(slow, size, regressors, in_units_of(coming - slow[:, None], size[:, None], _LARGEST_TARGET))


def _dma(gaps: _Gaps, signals: Floats, per_year: int, tuning: _Tuning, progress: Progress) -> tuple[Floats, Floats]:
    """Forecast the distance from the slow trend by dynamic model averaging, directly for each lead l.

        (y(t+l) − slow(t)) / size(t) = θ(t)' z(t) + error

    z has the regressors that every model has, and any subset of the signals (Raftery, Kárný and Ettler 2010; Koop and
    Korobilis 2012). Also returns what a unit of each signal adds at the last origin (lead, predictor).
    """
    count, predictors = signals.shape
    leads = gaps.targets.shape[1]
    common = [np.ones(count), *gaps.regressors] if tuning.has_constant else gaps.regressors
    options = _options_for(tuning, predictors, per_year)
    z = np.column_stack([*common, signals])
    distances = np.zeros((count, leads))
    effects = np.zeros((leads, predictors))
    if predictors:
        for lead in range(1, leads + 1):
            y = gaps.targets[:, lead - 1].copy()
            design = Design(
                lead, _FIRST_ROWS, first_period=0, y=y, z=z, regressors=(), own=len(common), kept=len(common)
            )
            averaged = Averager(design, options).as_set(progress.part(lead - 1, leads))
            distances[design.forecast_rows, lead - 1] = averaged.dma.mean
            effects[lead - 1] = averaged.coefficients[-1, len(common) :] * gaps.size[-1]
    else:  # one model, and so nothing to average
        prior = tuning.prior_variance
        work = np.zeros((len(common) + 3, len(common)))
        drifting_regressions(
            gaps.targets, z, options.lambdas[0], options.kappa, prior, VARIANCE_CEILING * prior, work, distances
        )
        distances[np.arange(count)[:, None] < _FIRST_ROWS + np.arange(leads)] = 0
    return gaps.slow[:, None] + distances * gaps.size[:, None], effects


def _options_for(tuning: _Tuning, predictors: int, per_year: int) -> Options:
    """Convert the discount factors from a quarter to the data's period. A year counts as only two quarters."""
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
    """Return the most predictors that one model may have, so that the number of models stays in the thousands."""
    if predictors <= 12:
        return predictors
    if predictors <= 30:
        return 3
    return 2 if predictors <= 90 else 1
