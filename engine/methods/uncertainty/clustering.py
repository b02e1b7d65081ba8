"""Whether large surprises come in spells: the local level model's one-step errors, and a statistic of them.

Kim's likelihood ratio against constant variances will not do for this. It also rises with heavy tails, and with
inflation that returns to a mean, where no variance has changed.
"""

import itertools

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


def without_spikes(y: Floats) -> Floats:
    """Blank each value that is far beyond both its neighbours. Its echo in the next errors would pass for a spell."""
    seen = ~np.isnan(y)
    limit = _SPIKE * np.quantile(np.abs(np.diff(y[seen])), 0.8)
    spikes = np.zeros(len(y), bool)
    spikes[seen] = np.abs(y[seen] - ndimage.median_filter(y[seen], 3, mode="mirror")) > (limit or np.inf)
    return np.where(spikes, np.nan, y)


def local_level_errors(series: Floats) -> Floats:
    """Return the one-step errors of the likeliest local level model on a grid, standardised up to a factor.

    The series must have the same gaps.
    """
    seen = np.flatnonzero(~np.isnan(series[0]))
    drift, noise = _TREND_SHARES, 1 - _TREND_SHARES
    totals = np.zeros((len(seen) - 1, len(drift)))
    errors = np.zeros((len(seen) - 1, len(series), len(drift)))
    trend, variance = series[:, seen[0], None], noise
    for at, (before, now) in enumerate(itertools.pairwise(seen)):
        variance = variance + (now - before) * drift
        totals[at] = variance + noise
        errors[at], gain = series[:, now, None] - trend, variance / totals[at]
        trend, variance = trend + gain * errors[at], gain * noise
    squares = np.einsum("tsg,tsg,tg->sg", errors, errors, 1 / totals)
    best = np.argmin(len(errors) * np.log(squares) + np.log(totals).sum(axis=0), axis=1)
    return np.asarray(errors[:, np.arange(len(series)), best].T / np.sqrt(totals[:, best].T))


def clustering(series: Floats) -> Floats:
    """Return for each series ln of the mean likelihood ratio of a switching error variance to a constant one."""
    squares = _whitened(_tamed(local_level_errors(series))) ** 2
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
