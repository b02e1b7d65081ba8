"""One-sided smoothers: the value at each period depends on the data up to it only."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.forecasting.kernels import exponential_means
from engine.numerics.arrays import Floats

_REACH = 1  # recent standard deviations


def moving_mean(values: Floats, half_life: float) -> Floats:
    """Exponentially weighted down the first axis. NaN is passed over."""
    columns = np.array(values, float, order="C").reshape(len(values), -1)
    means = np.empty_like(columns)
    exponential_means(columns, 0.5 ** (1 / half_life), means)
    return means.reshape(values.shape)


def without_outliers(values: Floats, per_year: int) -> Floats:
    """Each value, held within 2.5 recent standard deviations of the recent level."""
    held, level, variance = values.tolist(), float(values[0]), 0.0
    for t in range(1, len(values)):
        surprise = held[t] - level
        if t > per_year and variance > 0:
            surprise = min(max(surprise, -2.5 * variance**0.5), 2.5 * variance**0.5)
        held[t] = level + surprise
        level += max(1 - 0.5 ** (2 / per_year), 1 / (t + 1)) * surprise
        variance += max(1 - 0.5 ** (0.5 / per_year), 1 / t) * (surprise**2 - variance)
    return np.array(held)


def in_units_of(values: Floats, scale: Floats, most: float) -> Floats:
    """`values / scale` within ±`most`. Nothing has moved yet where the scale is zero."""
    return np.clip(np.divide(values, scale, out=np.where(np.isnan(values), np.nan, 0.0), where=scale > 0), -most, most)


def recent_level(values: Floats, per_year: int) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the last three years. Unlike exponential weights, a window does forget."""
    length = max(3 * per_year, 8)
    windows = sliding_window_view(np.append(np.full(length - 1, np.nan), values), length)
    return np.nanmean(windows, axis=1), np.nanstd(windows, axis=1)


def within_reach(level: Floats, values: Floats, per_year: int) -> Floats:
    """Long-run levels, held near recent values, so that a high inflation that has ended is not expected back."""
    mean, deviation = recent_level(values, per_year)
    return np.clip(level, mean - _REACH * deviation, mean + _REACH * deviation)
