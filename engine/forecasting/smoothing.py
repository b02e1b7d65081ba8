"""One-sided smoothers: the value at each period depends on the data up to it only."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from engine.forecasting.kernels import exponential_means
from engine.numerics.arrays import Floats

_REACH = 1  # recent standard deviations
_LARGEST_SURPRISE = 2.5  # recent standard deviations


def moving_mean(values: Floats, half_life: float) -> Floats:
    """Return the exponentially weighted mean down the first axis. NaN is passed over.

    mean(t) = Σ d^(t−s) x(s) / Σ d^(t−s)    over s ≤ t, with d = 0.5^(1/half_life)
    """
    columns = np.array(values, float, order="C").reshape(len(values), -1)
    means = np.empty_like(columns)
    exponential_means(columns, 0.5 ** (1 / half_life), means)
    return means.reshape(values.shape)


def trailing(values: Floats, periods: int) -> "pd.api.typing.Rolling":
    """Return the windows of the last `periods` values, or of as many as there are. NaN is passed over."""
    return pd.Series(values).rolling(periods, min_periods=1)


def without_outliers(values: Floats, per_year: int) -> Floats:
    """Hold each value after the first year within 2.5 recent standard deviations of the recent level.

    The level has a half-life of half a year, and the variance of two years. Both learn from the held values.
    """
    held = values.tolist()
    level, variance = float(values[0]), 0.0
    for t in range(1, len(values)):
        surprise = held[t] - level
        if t > per_year and variance > 0:
            limit = _LARGEST_SURPRISE * variance**0.5
            surprise = min(max(surprise, -limit), limit)
        held[t] = level + surprise
        level += max(1 - 0.5 ** (2 / per_year), 1 / (t + 1)) * surprise
        variance += max(1 - 0.5 ** (0.5 / per_year), 1 / t) * (surprise**2 - variance)
    return np.array(held)


def in_units_of(values: Floats, scale: Floats, most: float) -> Floats:
    """Return `values / scale` within ±`most`. Where the scale is zero nothing has moved yet, and the result is 0."""
    return np.clip(np.divide(values, scale, out=np.where(np.isnan(values), np.nan, 0.0), where=scale > 0), -most, most)


def recent_level(values: Floats, per_year: int) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of the last three years, or of 8 periods if that is more.

    Unlike exponential weights, a window does forget.
    """
    length = max(3 * per_year, 8)
    windows = sliding_window_view(np.append(np.full(length - 1, np.nan), values), length)
    return np.nanmean(windows, axis=1), np.nanstd(windows, axis=1)


def within_reach(level: Floats, values: Floats, per_year: int) -> Floats:
    """Hold a long-run level near the recent values, so that a high inflation that has ended is not expected back."""
    mean, deviation = recent_level(values, per_year)
    return np.clip(level, mean - _REACH * deviation, mean + _REACH * deviation)
