"""Tests of whether residuals look like independent normal noise. Each returns a statistic and its p-value."""

import numpy as np
from scipy import special

from engine.numerics.arrays import Floats


def skewness(values: Floats) -> float:
    centred = values - values.mean()
    return float(np.mean(centred**3) / np.mean(centred**2) ** 1.5)


def jarque_bera(values: Floats) -> tuple[float, float]:
    centred = values - values.mean()
    excess = np.mean(centred**4) / np.mean(centred**2) ** 2 - 3
    statistic = len(values) / 6 * (skewness(values) ** 2 + excess**2 / 4)
    return float(statistic), float(special.chdtrc(2, statistic))


def portmanteau_lags(count: int, per_year: int) -> int:
    return max(min(max(2 * per_year, 10), count // 5), 1)


def ljung_box(values: Floats, lags: int) -> tuple[float, float]:
    centred, n, lag = values - values.mean(), len(values), np.arange(1, lags + 1)
    correlations = np.array([centred[k:] @ centred[:-k] for k in lag]) / (centred @ centred)
    statistic = n * (n + 2) * np.sum(correlations**2 / (n - lag))
    return float(statistic), float(special.chdtrc(lags, statistic))


def turning_points(values: Floats) -> tuple[float, float]:
    changes, n = np.diff(values), len(values)
    return _against_normal(int(np.sum(changes[1:] * changes[:-1] < 0)), 2 * (n - 2) / 3, (16 * n - 29) / 90)


def difference_sign(values: Floats) -> tuple[float, float]:
    return _against_normal(int(np.sum(np.diff(values) > 0)), (len(values) - 1) / 2, (len(values) + 1) / 12)


def _against_normal(count: float, mean: float, variance: float) -> tuple[float, float]:
    score = (count - mean) / np.sqrt(variance)
    return float(score), float(2 * special.ndtr(-abs(score)))
