"""Tests of whether residuals look like independent normal noise. Each returns a statistic and its p-value."""

import numpy as np
import scipy  # Its submodules load on first use, which spares the start of the window.

from engine.numerics.arrays import Floats


def skewness(values: Floats) -> float:
    return float(scipy.stats.skew(values))


def jarque_bera(values: Floats) -> tuple[float, float]:
    test = scipy.stats.jarque_bera(values)
    return float(test.statistic), float(test.pvalue)


def portmanteau_lags(count: int, per_year: int) -> int:
    """Choose the lags to test: two years' or 10, whichever is more, but at most a fifth of the sample."""
    return max(min(max(2 * per_year, 10), count // 5), 1)


def ljung_box(values: Floats, lags: int) -> tuple[float, float]:
    from statsmodels.stats.diagnostic import acorr_ljungbox  # slow to load

    test = acorr_ljungbox(values, [lags]).loc[lags]
    return float(test.lb_stat), float(test.lb_pvalue)


def turning_points(values: Floats) -> tuple[float, float]:
    """Test the number of peaks and troughs. For noise it has mean 2(n − 2)/3 and variance (16n − 29)/90."""
    n, changes = len(values), np.diff(values)
    turns = int(np.sum(changes[1:] * changes[:-1] < 0))
    return _against_normal(turns, mean=2 * (n - 2) / 3, variance=(16 * n - 29) / 90)


def difference_sign(values: Floats) -> tuple[float, float]:
    """Test the number of rises. For noise it has mean (n − 1)/2 and variance (n + 1)/12."""
    n, rises = len(values), int(np.sum(np.diff(values) > 0))
    return _against_normal(rises, mean=(n - 1) / 2, variance=(n + 1) / 12)


def _against_normal(count: float, mean: float, variance: float) -> tuple[float, float]:
    score = (count - mean) / np.sqrt(variance)
    return float(score), float(2 * scipy.stats.norm.sf(abs(score)))
