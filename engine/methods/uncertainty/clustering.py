"""Whether large surprises come in spells: the local level model's one-step errors, and a statistic of them.

Kim's own likelihood ratio will not do for this. It also rises with heavy tails, and with inflation that returns to a
mean, where no variance has changed.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from engine.numerics.arrays import Floats

_TREND_SHARES = np.array([0, *special.expit(np.arange(-7, 4.0, 0.75)), 1])  # of the two variances' sum
_LAGS = 2
_SPIKE = 4.0  # times the size that four changes in five stay below: about 5 normal standard deviations
_WILDEST_ERROR = 6.0  # times the size that four errors in five stay below: nearly 8 normal standard deviations
_LARGEST_ERROR = 2.5  # in standard deviations; a larger one counts as this
# The alternatives: the ratio of the two states' standard deviations, and how likely the low and the high are to stay.
_STAYS = ((0.97, 0.9), (0.99, 0.95), (0.98, 0.98), (0.95, 0.99))
_RATIO, _LOW_STAYS, _HIGH_STAYS = np.array(
    [(ratio, *stays) for ratio, stays in itertools.product((1.6, 2.5), _STAYS)]
).T


@dataclass(frozen=True, eq=False)
class LocalLevels:
    """Each is (series, period), for the periods that are seen after the first."""

    errors: Floats  # over their `deviations`
    deviations: Floats  # up to a factor
    gains: Floats


def without_spikes(y: Floats) -> Floats:
    """NaN for a value far beyond both its neighbours. Its echo in the next errors would pass for a spell."""
    seen = ~np.isnan(y)
    limit = _SPIKE * np.quantile(np.abs(np.diff(y[seen])), 0.8)
    spikes = np.zeros(len(y), bool)
    spikes[seen] = np.abs(y[seen] - ndimage.median_filter(y[seen], 3, mode="mirror")) > (limit or np.inf)
    return np.where(spikes, np.nan, y)


def local_levels(series: Floats) -> LocalLevels:
    """The likeliest on a grid, for each of several series that have the same gaps."""
    seen = np.flatnonzero(~np.isnan(series[0]))
    drift, noise = _TREND_SHARES, 1 - _TREND_SHARES
    totals, gains = np.zeros((2, len(seen) - 1, len(drift)))
    errors = np.zeros((len(seen) - 1, len(series), len(drift)))
    trend, variance = series[:, seen[0], None], noise
    for at, (before, now) in enumerate(itertools.pairwise(seen)):
        variance = variance + (now - before) * drift
        totals[at] = variance + noise
        errors[at], gains[at] = series[:, now, None] - trend, variance / totals[at]
        trend, variance = trend + gains[at] * errors[at], gains[at] * noise
    squares = np.einsum("tsg,tsg,tg->sg", errors, errors, 1 / totals)
    best = np.argmin(len(errors) * np.log(squares) + np.log(totals).sum(axis=0), axis=1)
    deviations = np.sqrt(totals[:, best].T)
    return LocalLevels(errors[:, np.arange(len(series)), best].T / deviations, deviations, gains[:, best].T)


def reshuffled(y: Floats, count: int, random: np.random.Generator) -> Floats:
    """Local level series, driven by the data's own one-step errors in a random order.

    They have the data's large shocks but not their timing, so one outlier is in every one of them.
    """
    fit, seen = local_levels(y[None]), np.flatnonzero(~np.isnan(y))
    errors = random.permuted(np.tile(fit.errors, (count, 1)), axis=1) * fit.deviations
    series = np.tile(y, (count, 1))
    series[:, seen[1:]] = y[seen[0]] + np.cumsum(fit.gains * errors, axis=1) + (1 - fit.gains) * errors
    return series


def clustering(series: Floats) -> Floats:
    """For each series, ln of the mean likelihood ratio of a switching variance in its errors to a constant one."""
    squares = _whitened(_tamed(local_levels(series).errors)) ** 2
    squares = np.minimum(squares, _LARGEST_ERROR**2 * squares.mean(axis=1, keepdims=True))
    squares = (squares / squares.mean(axis=1, keepdims=True)).T[..., None]
    high = (1 - _LOW_STAYS) / (2 - _LOW_STAYS - _HIGH_STAYS)
    low_variance = 1 / (1 + high * (_RATIO**2 - 1))
    if_low, if_high = (
        np.exp(np.maximum(squares * (1 - 1 / variance) / 2, -500)) / np.sqrt(variance)
        for variance in (low_variance, low_variance * _RATIO**2)
    )
    ratios = np.zeros(if_low.shape)
    for t in range(len(squares)):  # Hamilton's filter
        ratios[t] = high * if_high[t] + (1 - high) * if_low[t]
        high = 1 - _LOW_STAYS + high * if_high[t] / ratios[t] * (_LOW_STAYS + _HIGH_STAYS - 1)
    return special.logsumexp(np.log(ratios).sum(axis=0), axis=1, b=1 / len(_RATIO))


def _tamed(errors: Floats) -> Floats:
    """Or a few wild errors would set the autoregression and the standard deviation, and hide every spell."""
    limits = _WILDEST_ERROR * np.quantile(np.abs(errors), 0.8, axis=1, keepdims=True)
    limits[limits == 0] = np.inf
    return np.clip(errors, -limits, limits)


def _whitened(errors: Floats) -> Floats:
    """Less what an autoregression foresees, since errors that are correlated have correlated sizes too."""
    windows = np.lib.stride_tricks.sliding_window_view(errors, _LAGS + 1, axis=1)
    windows = windows - windows.mean(axis=1, keepdims=True)
    past, now = windows[..., :-1], windows[..., -1:]
    return (now - past @ (np.linalg.pinv(past) @ now))[..., 0]
