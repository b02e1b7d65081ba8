"""The Fourier KPSS test of Becker, Enders and Lee (2006): stationarity around smooth breaks."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

import resources
from engine.numerics.arrays import Floats

FEWEST_VALUES = 24


@dataclass(frozen=True, eq=False)
class FourierKpss:
    frequency: int
    coefficients: Floats  # the constant, the trend if there is one, sine, cosine
    rss: float
    rss_without: float  # without the sine and cosine
    statistic: float
    critical: float  # at 5%; a larger statistic rejects stationarity
    f_statistic: float
    f_critical: float

    @property
    def verdict(self) -> str:
        return "not stationary" if self.statistic > self.critical else "stationarity is not rejected"


def fourier_kpss(values: Floats, trend: bool) -> FourierKpss:
    count = len(values)
    time = np.arange(1, count + 1)
    base = [np.ones(count), time] if trend else [np.ones(count)]

    def fit(*extra: Floats) -> tuple[float, Floats, Floats]:
        regressors = np.column_stack([*base, *extra])
        coefficients = np.linalg.lstsq(regressors, values)[0]
        residuals = values - regressors @ coefficients
        return float(residuals @ residuals), coefficients, residuals

    fits = {k: fit(np.sin(2 * np.pi * k * time / count), np.cos(2 * np.pi * k * time / count)) for k in range(1, 6)}
    frequency = min(fits, key=lambda k: fits[k][0])
    rss, coefficients, residuals = fits[frequency]
    lags = round(4 * (count / 100) ** (2 / 9))
    long_run = rss + 2 * sum((1 - lag / (lags + 1)) * residuals[lag:] @ residuals[:-lag] for lag in range(1, lags + 1))
    rss_without, model = fit()[0], "trend" if trend else "level"
    return FourierKpss(
        frequency=frequency,
        coefficients=coefficients,
        rss=rss,
        rss_without=rss_without,
        statistic=float(np.sum(np.cumsum(residuals) ** 2) / (count * long_run)),
        critical=_critical_value("single", model, frequency, count),
        f_statistic=(rss_without - rss) / 2 / (rss / (count - len(coefficients))),
        f_critical=_critical_value("F", model, None, count),
    )


@functools.cache
def _table() -> pd.DataFrame:
    """Their Table I."""
    return pd.read_csv(resources.FOLDER / "fourier_kpss_critical_values.csv")


def _critical_value(table: str, model: str, frequency: int | None, count: int) -> float:
    rows = _table()[(_table().table == table) & (_table().model == model)]
    rows = rows if frequency is None else rows[rows.k == frequency]
    return float(np.interp(-1 / count, -1 / rows["T"], rows.cv5))
