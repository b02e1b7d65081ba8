"""Each method's gap, finally and in real time. A gap is NaN where the method gives none."""

import functools
from collections.abc import Callable

import numpy as np
from scipy import linalg
from statsmodels.tsa.filters.bk_filter import bkfilter
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hamilton_filter import hamilton_filter

from engine.methods.gap import als, real_time
from engine.methods.gap.outliers import with_outliers_bridged
from engine.methods.gap.settings import ResolvedGap, usual_hp_lambda
from engine.methods.gap.trend_cycle import TrendCycle, latest_cycles
from engine.numerics.arrays import Flags, Floats, Integers, runs_of


class Filters:
    """Gives each method's gap. In its methods, `end` is how many observations a filter may see.

    Each trend is fitted to a series that bridges the outliers. The gap is actual output less that trend.
    """

    def __init__(
        self, y: Floats, outliers: Flags, settings: ResolvedGap, per_year: int, check: Callable[[], None]
    ) -> None:
        self._y = y
        self._outliers = outliers
        self._settings = settings
        self._per_year = per_year
        self._check = check
        self._band = max(settings.shortest_cycle * per_year, 2), settings.longest_cycle * per_year
        self._reach = 3 * per_year  # Baxter-King's leads and lags
        self.seen = functools.lru_cache(2)(lambda end: with_outliers_bridged(y[:end], outliers[:end], per_year))
        self.als = functools.lru_cache(2)(lambda end: self._fit_als(self.seen(end)))
        self._latest_als = functools.cache(self._real_time_als)

    def final(self, name: str) -> Floats:
        """Return one method's gap in every period, from the whole sample."""
        count = len(self._y)
        if name == "hp_one_sided":
            return _padded(self.real_time(name, range(3, count + 1)), count)
        if name == "als":
            return self._filtered_als()
        return _padded(self._cycle(name, count), count) + self._unseen(count)

    def real_time(self, name: str, ends: range) -> Floats:
        """Return for each end the gap of its last period, from the data up to then."""
        return self._at_ends(functools.partial(self._latest, name), ends)

    def usual_hp_revisions(self, ends: range) -> Floats:
        """Return HP's final less its first estimates at the usual λ, whichever methods were chosen."""
        smoothing = usual_hp_lambda(self._per_year)
        first = self._at_ends(lambda y, lengths: real_time.hp(y, lengths, smoothing), ends)
        count = len(self._y)
        return _hp_cycle(self.seen(count), smoothing) + self._unseen(count) - _padded(first, count)

    def _at_ends(self, latest: Callable[[Floats, Integers], Floats], wanted: range) -> Floats:
        """A sample that ends in an ordinary period is the start of the whole. Each other is bridged anew."""
        ends = np.array(wanted)
        gaps = np.empty(len(ends))
        is_open = self._outliers[ends - 1]
        for places in [np.flatnonzero(~is_open), *np.flatnonzero(is_open)[:, None]]:
            self._check()
            if len(places):
                these_ends, seen = ends[places], self.seen(int(ends[places[-1]]))
                gaps[places] = latest(seen, these_ends) + self._y[these_ends - 1] - seen[these_ends - 1]
        return gaps

    def _latest(self, name: str, y: Floats, ends: Integers) -> Floats:
        match name:
            case "hp" | "hp_one_sided":
                return real_time.hp(y, ends, self._settings.hp_lambda)
            case "linear":
                return real_time.linear(y, ends)
            case "hamilton":
                return real_time.hamilton(y, ends, self._per_year)
            case "baxter_king":
                return real_time.baxter_king(y, ends, self._band, self._reach, self._per_year)
            case "christiano_fitzgerald":
                return real_time.christiano_fitzgerald(y, ends, self._band)
            case "kalman":
                return latest_cycles(y, ends, real_time.last_refits(ends), self._per_year, self._check)
        return self._latest_als(y.tobytes(), ends.tobytes())

    def _real_time_als(self, values: bytes, lengths: bytes) -> Floats:
        """The arguments are bytes so that the answer can be remembered: both kinds of ALS ask for it."""
        y, ends, settings = np.frombuffer(values), np.frombuffer(lengths, int), self._settings
        is_given = settings.als_rho is not None and settings.als_lags is not None and not settings.als_lags_by_aic
        refits = np.full(len(ends), ends[0]) if is_given else real_time.last_refits(ends)
        gaps = np.empty(len(ends))
        for refit in np.unique(refits).tolist():
            self._check()
            these_ends, model = ends[refits == refit], self._fit_als(y[:refit])
            if these_ends[-1] > refit:
                model = als.fit_als(y[: these_ends[-1]], model.lags, model.rho)
            gaps[refits == refit] = model.gap()[these_ends - 1 - model.lags]
        return gaps

    def _unseen(self, end: int) -> Floats:
        """Return output less what the filters see of it, which is zero in ordinary periods."""
        return self._y[:end] - self.seen(end)

    def _fit_als(self, y: Floats) -> als.Als:
        settings = self._settings
        if settings.als_lags_by_aic or settings.als_lags is None:
            candidates = als.compare_lags(y, als.MOST_AIC_LAGS, settings.als_rho)
            return min(candidates, key=lambda candidate: candidate.aic).model
        return als.fit_als(y, settings.als_lags, settings.als_rho)

    def _filtered_als(self) -> Floats:
        """A spell's bridge changes once it has ended, so the gaps up to then come from the data as they stood."""
        count = len(self._y)
        model = self.als(count)
        gap = _padded(model.gap(), count) + self._unseen(count)
        for spell in reversed(runs_of(self._outliers)):
            self._check()
            end = spell.stop
            if end > model.lags + model.size:
                then = als.fit_als(self.seen(end), model.lags, model.rho).gap()
                gap[:end] = _padded(then, end) + self._unseen(end)
            else:  # too early for ALS to have started
                gap[:end] = np.nan
        return gap

    def _cycle(self, name: str, end: int) -> Floats:
        """Filter the series in which the outliers are bridged."""
        self._check()
        y, per_year = self.seen(end), self._per_year
        match name:
            case "als_smoothed":
                return self.als(end).gap(smoothed=True)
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
    """D'(DD' + I/λ)⁻¹Dy, for second differences D. statsmodels' sparse solver is slow."""
    solved = linalg.solveh_banded(real_time.hp_bands(len(y), smoothing), np.diff(y, 2), lower=True)
    return np.convolve(solved, [1, -2, 1])
