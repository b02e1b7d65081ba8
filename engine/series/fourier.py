"""The Fourier KPSS test of Becker, Enders and Lee (2006): stationarity around smooth breaks.

    y_t = a + b t + c sin(2πkt/T) + d cos(2πkt/T) + e_t        with b = 0 unless there is a trend
    statistic = Σ_t (e_1 + … + e_t)² / (T² σ²)                 σ² is e's long-run variance, by Bartlett's kernel
    F = ((RSS without c and d − RSS) / 2) / (RSS / (T − regressors))

The frequency k is the one from 1 to 5 with the least RSS. The second critical value, simulated for a persistent but
stationary series, is the project's own.
"""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # Its submodules load on first use, which spares the start of the window.

import resources
from engine.numerics.arrays import Floats

FEWEST_VALUES = 24
HALF_LIFE_YEARS = 3  # of shocks to the most persistent series that is to pass for stationary
_SIMULATIONS = 500


@dataclass(frozen=True, eq=False)
class FourierKpss:
    """Holds the test's regression, and both statistics with their critical values."""

    frequency: int
    coefficients: Floats  # the constant, the trend if there is one, sine, cosine
    rss: float
    rss_without: float  # without the sine and cosine
    statistic: float
    critical: float  # at 5%, as published
    persistent_critical: float  # at 5%, for a persistent but stationary series
    f_statistic: float
    f_critical: float

    @property
    def verdict(self) -> str:
        return kpss_verdict(self.statistic, self.critical, self.persistent_critical)


def kpss_verdict(statistic: float, critical: float, persistent_critical: float) -> str:
    """Put a KPSS statistic into words.

    Published critical values reject most persistent series, stationary or not, so alone they decide nothing.
    """
    if statistic <= critical:
        return "stationarity is not rejected"
    return "not stationary" if statistic > persistent_critical else "cannot tell: it may only be persistent"


def fourier_kpss(values: Floats, trend: bool, per_year: int) -> FourierKpss:
    """Test for stationarity around a constant or a trend, with one sine wave for its breaks."""
    count = len(values)
    model = "trend" if trend else "level"
    frequencies, residuals = _best_fits(values[None], trend)
    frequency = int(frequencies[0])
    rss = float(np.sum(residuals**2))
    regressors = _regressors(count, trend, frequency)
    rss_without = float(np.sum(_residuals(values[None], regressors[:, :-2]) ** 2))
    return FourierKpss(
        frequency=frequency,
        coefficients=np.linalg.lstsq(regressors, values)[0],
        rss=rss,
        rss_without=rss_without,
        statistic=float(_kpss(residuals, _bartlett_lags(count))[0]),
        critical=_critical_value("single", model, frequency, count),
        persistent_critical=_persistent_fourier_critical(count, trend, per_year),
        f_statistic=(rss_without - rss) / 2 / (rss / (count - regressors.shape[1])),
        f_critical=_critical_value("F", model, None, count),
    )


def persistent_kpss_critical(count: int, lags: int, per_year: int) -> float:
    """Simulate the 5% value of the plain KPSS test around a constant, for a persistent but stationary series."""
    series = _persistent_series(count, per_year)
    return float(np.quantile(_kpss(series - series.mean(axis=1, keepdims=True), lags), 0.95))


@functools.lru_cache(64)
def _persistent_fourier_critical(count: int, trend: bool, per_year: int) -> float:
    residuals = _best_fits(_persistent_series(count, per_year), trend)[1]
    return float(np.quantile(_kpss(residuals, _bartlett_lags(count)), 0.95))


def _persistent_series(count: int, per_year: int) -> Floats:
    """Stationary AR(1) series, one in each row."""
    persistence = 0.5 ** (1 / (HALF_LIFE_YEARS * per_year))
    shocks = np.random.default_rng(0).standard_normal((_SIMULATIONS, count))
    shocks[:, 0] /= np.sqrt(1 - persistence**2)
    return scipy.signal.lfilter([1], [1, -persistence], shocks)


def _regressors(count: int, trend: bool, frequency: int) -> Floats:
    time = np.arange(1, count + 1)
    base = [np.ones(count), time] if trend else [np.ones(count)]
    angle = 2 * np.pi * frequency * time / count
    return np.column_stack([*base, np.sin(angle), np.cos(angle)])


def _residuals(rows: Floats, regressors: Floats) -> Floats:
    basis = np.linalg.qr(regressors)[0]
    return rows - rows @ basis @ basis.T


def _best_fits(rows: Floats, trend: bool) -> tuple[np.ndarray, Floats]:
    """For each row, the frequency from 1 to 5 that fits best, and its residuals."""
    fits = np.array([_residuals(rows, _regressors(rows.shape[1], trend, k)) for k in range(1, 6)])
    best = np.vecdot(fits, fits).argmin(axis=0)
    return best + 1, fits[best, np.arange(len(rows))]


def _bartlett_lags(count: int) -> int:
    return round(4 * (count / 100) ** (2 / 9))


def _kpss(residuals: Floats, lags: int) -> Floats:
    """The statistic of each row."""
    long_run = np.vecdot(residuals, residuals)
    for lag in range(1, lags + 1):
        long_run += 2 * (1 - lag / (lags + 1)) * np.vecdot(residuals[:, lag:], residuals[:, :-lag])
    sums = np.cumsum(residuals, axis=1)
    return np.vecdot(sums, sums) / (residuals.shape[1] * long_run)


@functools.cache
def _table() -> pd.DataFrame:
    """Their Table I."""
    return pd.read_csv(resources.FOLDER / "fourier_kpss_critical_values.csv")


@functools.lru_cache(256)
def _critical_value(table: str, model: str, frequency: int | None, count: int) -> float:
    """The published 5% value, interpolated in 1/T between the table's sample sizes."""
    rows = _table()[(_table().table == table) & (_table().model == model)]
    rows = rows if frequency is None else rows[rows.k == frequency]
    return float(np.interp(-1 / count, -1 / rows["T"], rows.cv5))
