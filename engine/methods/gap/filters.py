"""Each method's gap, finally and in real time. A gap is NaN where the method gives none."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hamilton_filter import hamilton_filter
from statsmodels.tsa.filters.hp_filter import hpfilter

from engine.methods.gap import als
from engine.methods.gap.settings import ResolvedGap
from engine.methods.gap.trend_cycle import TrendCycle
from engine.numerics.arrays import Floats


class Filters:
    """`end` is how many observations a method may see."""

    def __init__(self, y: Floats, settings: ResolvedGap, per_year: int, check: Callable[[], None]) -> None:
        self._y, self._settings, self._per_year, self._check = y, settings, per_year, check
        self._band = max(settings.shortest_cycle * per_year, 2), settings.longest_cycle * per_year
        self._reach = 3 * per_year  # Baxter-King's leads and lags
        self.als = functools.lru_cache(2)(self._fit_als)
        self._hp_latest = functools.cache(lambda end: self._gap("hp", end)[-1])

    def final(self, name: str) -> Floats:
        gap = self._gap(name, len(self._y))
        return np.append(np.full(len(self._y) - len(gap), np.nan), gap)

    def real_time(self, name: str, end: int) -> float:
        """The gap of period `end` - 1, from the data up to then."""
        self._check()
        y = self._y[:end]
        if name in ("hp", "hp_one_sided"):
            return float(self._hp_latest(end))
        if name == "kalman":
            return TrendCycle(y, self._per_year).latest_cycle()
        if name == "baxter_king":
            return float(bkfilter(_extended(y, self._reach, self._per_year), *self._band, self._reach)[-1])
        return float(self._gap("als" if name == "als_smoothed" else name, end)[-1])

    def _fit_als(self, end: int) -> als.Als:
        y, settings = self._y[:end], self._settings
        if settings.als_lags_by_aic or settings.als_lags is None:
            candidates = als.compare_lags(y, als.MOST_AIC_LAGS, settings.als_rho)
            return min(candidates, key=lambda candidate: candidate.aic).model
        return als.fit_als(y, settings.als_lags, settings.als_rho)

    def _gap(self, name: str, end: int) -> Floats:
        self._check()
        y, per_year = self._y[:end], self._per_year
        match name:
            case "als" | "als_smoothed":
                return self.als(end).gap(smoothed=name == "als_smoothed")
            case "linear":
                return y - np.polynomial.Polynomial.fit(np.arange(end), y, 1)(np.arange(end))
            case "hp":
                return hpfilter(y, self._settings.hp_lambda)[0]
            case "hp_one_sided":
                return np.array([self._hp_latest(seen) for seen in range(3, end + 1)])
            case "hamilton":
                return hamilton_filter((y - y.mean()) / y.std(), 2 * per_year, per_year)[0] * y.std()
            case "baxter_king":
                return np.append(bkfilter(y, *self._band, self._reach), np.full(self._reach, np.nan))
            case "christiano_fitzgerald":
                return cffilter(y, *self._band)[0]
        return TrendCycle(y, per_year).smoothed_cycle()


def _extended(y: Floats, periods: int, lags: int) -> Floats:
    """`y` continued by an autoregression in its changes, since Baxter-King cannot reach the end of a sample."""
    changes = np.diff(y)
    mean = changes.mean()
    windows = sliding_window_view(changes - mean, lags + 1)
    coefficients = np.linalg.lstsq(windows[:, :-1], windows[:, -1])[0]
    path = list(windows[-1, 1:])
    for _ in range(periods):
        path.append(np.dot(coefficients, path[-lags:]))
    return np.append(y, y[-1] + np.cumsum(mean + np.array(path[lags:])))
