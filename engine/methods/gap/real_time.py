"""Each filter's last value on the first `end` observations, for many ends in one pass."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal
from statsmodels.tsa.filters.bk_filter import bkfilter

from engine.methods.gap import als
from engine.numerics.arrays import Floats, Integers

_ALWAYS_REFITTED = 400  # periods; beyond them one more barely moves the parameters, and each refit is slow
_GROWTH_BETWEEN_REFITS = 1.02


def last_refits(ends: Integers) -> Integers:
    """Return for each end the latest at which parameters are estimated: every one at first, then at 2% growth."""
    refits, last = np.empty_like(ends), 0
    for place, end in enumerate(ends.tolist()):
        last = refits[place] = end if end <= _ALWAYS_REFITTED or end >= _GROWTH_BETWEEN_REFITS * last else last
    return refits


def hp_bands(count: int, smoothing: float) -> Floats:
    """Return DD' + I/λ for second differences D, by its diagonals from the main one down."""
    return np.repeat([[6 + 1 / smoothing], [-4.0], [1.0]], count - 2, axis=1)


def hp(y: Floats, ends: Integers, smoothing: float) -> Floats:
    """Return the Hodrick-Prescott gap at each end.

    A shorter sample's Cholesky factor is the top of a longer one's, so one forward solution serves all.
    """
    factor = linalg.cholesky_banded(hp_bands(len(y), smoothing), lower=True)
    return (linalg.solve_banded((2, 0), factor, np.diff(y, 2)) / factor[0])[ends - 3]


def linear(y: Floats, ends: Integers) -> Floats:
    """Return the last residual from a straight line at each end. ALS with ρ = 0 is recursive least squares."""
    return als.fit_als(y, 0, 0).gap()[ends - 1]


def hamilton(y: Floats, ends: Integers, per_year: int) -> Floats:
    """Return at each end the last error of predicting output two years ahead from a year of lags."""
    first = 3 * per_year - 1
    lags = sliding_window_view(y[: -2 * per_year] - y[0], per_year)
    return als.Als(np.column_stack([np.ones(len(lags)), lags]), y[first:] - y[0], 0).gap()[ends - 1 - first]


def christiano_fitzgerald(y: Floats, ends: Integers, band: tuple[float, float]) -> Floats:
    """Return the Christiano-Fitzgerald gap at each end. There, without the drift, only the lags have weight."""
    time, rise = np.arange(len(y), dtype=float), y - y[0]
    slow, fast = 2 * np.pi / band[1], 2 * np.pi / band[0]
    weights = np.append(0, (np.sin(fast * time[1:]) - np.sin(slow * time[1:])) / (np.pi * time[1:]))
    of_rise, of_time = (signal.convolve(values, weights, method="direct")[ends - 1] for values in (rise, time))
    return of_rise - of_time * rise[ends - 1] / (ends - 1)


def baxter_king(y: Floats, ends: Integers, band: tuple[float, float], reach: int, lags: int) -> Floats:
    """Return the Baxter-King gap at each end.

    The filter cannot reach the end of a sample, so that is continued by an autoregression in its changes.
    """
    changes = np.diff(y) - (y[1] - y[0])
    means = (np.cumsum(changes)[ends - 2] / (ends - 1))[:, None]
    windows, rows = sliding_window_view(changes, lags + 1), ends - lags - 2
    sums = np.cumsum(windows, axis=0)[rows]
    moments = np.cumsum(windows[:, :, None] * windows[:, None], axis=0)[rows]
    moments += ((rows[:, None] + 1) * means**2)[:, None] - means[:, None] * (sums[:, :, None] + sums[:, None])
    coefficients = np.matvec(np.linalg.pinv(moments[:, :-1, :-1], hermitian=True), moments[:, :-1, -1])
    path = list((windows[rows, 1:] - means).T)
    for _ in range(reach):
        path.append(np.sum(coefficients.T * path[-lags:], axis=0))
    coming = y[ends - 1, None] + np.cumsum(np.transpose(path[lags:]) + means + y[1] - y[0], axis=1)
    around = np.hstack([sliding_window_view(y, reach + 1)[ends - reach - 1], coming])
    return np.asarray(bkfilter(around.T, *band, reach))[0]
