"""Each method's gap, finally and in real time. A gap is NaN where the method gives none."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hamilton_filter import hamilton_filter

from engine.methods.gap import als
from engine.methods.gap.settings import ResolvedGap, usual_hp_lambda
from engine.methods.gap.stand_ins import with_stand_ins
from engine.methods.gap.trend_cycle import TrendCycle
from engine.numerics.arrays import Flags, Floats, runs_of


class Filters:
    """`end` is how many observations a method may see.

    Each trend is fitted with stand-ins for the unusual periods. The gap is actual output less that trend.
    """

    def __init__(
        self, y: Floats, unusual: Flags, settings: ResolvedGap, per_year: int, check: Callable[[], None]
    ) -> None:
        self._y, self._unusual, self._settings, self._per_year, self._check = y, unusual, settings, per_year, check
        self._band = max(settings.shortest_cycle * per_year, 2), settings.longest_cycle * per_year
        self._reach = 3 * per_year  # Baxter-King's leads and lags
        self.seen = functools.lru_cache(2)(lambda end: with_stand_ins(y[:end], unusual[:end], per_year))
        self.als = functools.lru_cache(2)(self._fit_als)
        self._hp_latest = functools.cache(lambda end, smoothing: self._hp(end, smoothing)[-1])

    def final(self, name: str) -> Floats:
        count = len(self._y)
        if name == "hp_one_sided":
            return _padded(np.array([self.real_time(name, end) for end in range(3, count + 1)]), count)
        if name == "als":
            return self._filtered_als()
        return _padded(self._cycle(name, count), count) + self._set_aside(count)

    def real_time(self, name: str, end: int) -> float:
        """The gap of period `end` - 1, from the data up to then."""
        self._check()
        if name in ("hp", "hp_one_sided"):
            return float(self._hp_latest(end, self._settings.hp_lambda))
        y = self.seen(end)
        if name == "kalman":
            cycle = TrendCycle(y, self._per_year).latest_cycle()
        elif name == "baxter_king":
            cycle = bkfilter(_extended(y, self._reach, self._per_year), *self._band, self._reach)[-1]
        else:
            cycle = self._cycle("als" if name == "als_smoothed" else name, end)[-1]
        return float(cycle + self._set_aside(end)[-1])

    def usual_hp_revisions(self, ends: range) -> Floats:
        """From first to final estimates at the usual λ, whichever methods were chosen."""
        smoothing = usual_hp_lambda(self._per_year)
        first = np.array([self._hp_latest(end, smoothing) for end in ends])
        return self._hp(len(self._y), smoothing) - _padded(first, len(self._y))

    def _set_aside(self, end: int) -> Floats:
        return self._y[:end] - self.seen(end)

    def _hp(self, end: int, smoothing: float) -> Floats:
        return _hp_cycle(self.seen(end), smoothing) + self._set_aside(end)

    def _fit_als(self, end: int) -> als.Als:
        y, settings = self.seen(end), self._settings
        if settings.als_lags_by_aic or settings.als_lags is None:
            candidates = als.compare_lags(y, als.MOST_AIC_LAGS, settings.als_rho)
            return min(candidates, key=lambda candidate: candidate.aic).model
        return als.fit_als(y, settings.als_lags, settings.als_rho)

    def _filtered_als(self) -> Floats:
        """A spell's stand-ins change once it has ended, so the gaps up to then come from the data as they stood."""
        count = len(self._y)
        model = self.als(count)
        gap = _padded(model.gap(), count) + self._set_aside(count)
        for spell in reversed(runs_of(self._unusual)):
            self._check()
            end = spell.stop
            if end > model.lags + model.size:
                then = als.fit_als(self.seen(end), model.lags, model.rho).gap()
                gap[:end] = _padded(then, end) + self._set_aside(end)
            else:  # too early for ALS to have started
                gap[:end] = np.nan
        return gap

    def _cycle(self, name: str, end: int) -> Floats:
        """Of the series with its stand-ins."""
        self._check()
        y, per_year = self.seen(end), self._per_year
        match name:
            case "als" | "als_smoothed":
                return self.als(end).gap(smoothed=name == "als_smoothed")
            case "linear":
                return y - np.polynomial.Polynomial.fit(np.arange(end), y, 1)(np.arange(end))
            case "hp":
                return _hp_cycle(y, self._settings.hp_lambda)
            case "hamilton":
                return hamilton_filter((y - y.mean()) / y.std(), 2 * per_year, per_year)[0] * y.std()
            case "baxter_king":
                return np.append(bkfilter(y, *self._band, self._reach), np.full(self._reach, np.nan))
            case "christiano_fitzgerald":
                return cffilter(y, *self._band)[0]
        return TrendCycle(y, per_year).smoothed_cycle()


def _padded(values: Floats, count: int) -> Floats:
    return np.append(np.full(count - len(values), np.nan), values)


def _hp_cycle(y: Floats, smoothing: float) -> Floats:
    """D'(DD' + I/λ)⁻¹Dy, for second differences D. It runs at every date, and statsmodels' sparse solver is slow."""
    bands = np.repeat([[1.0], [-4.0], [6 + 1 / smoothing]], len(y) - 2, axis=1)
    return np.convolve(linalg.solveh_banded(bands, np.diff(y, 2)), [1, -2, 1])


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
