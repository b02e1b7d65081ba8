"""Finding the moving holidays in a series of changes, and sizing their effects.

Each holiday has a few patterns, as in X-13's regressors (Lin and Liu 2003). They are tried one by one, and one is kept
only if a strict test finds it: there are many to try, and most series have none.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.numerics.arrays import Flags, Floats, trailing_mean
from engine.series.holiday_dates import PATTERNS, patterns_over
from engine.series.periods import Calendar, Frequency

_FEWEST_YEARS, _MOST_YEARS = 4, 20
_YEARS_OF_SCALE = 3
# The t ratios that a holiday's first pattern needs, and its further ones. On noise the first is passed in about 1% of
# series.
_TO_BE_FOUND, _TO_BE_ADDED = 4.5, 3.5
_MOST_PATTERNS = 4
_LARGEST_SURPRISE = 3  # mean absolute ones, so that no single period passes for a holiday
_ROUNDS = 5  # of the robust estimate
_SAME_FEAST = {"Eid al-Fitr": "Ramadan", "Eid al-Adha": "Ramadan"}


@dataclass(frozen=True, eq=False)
class Holidays:
    """Holds the sizes of the holidays' patterns in one series, as they could be estimated at each origin."""

    span: range
    frequency: Frequency
    calendar: Calendar
    sizes: Floats  # (origin, pattern)

    @property
    def names(self) -> list[str]:
        """List those that are found at the last origin."""
        return list(dict.fromkeys(one.holiday for one, size in zip(PATTERNS, self.sizes[-1], strict=True) if size))

    def _patterns(self, leads: int) -> Floats:
        return patterns_over(range(self.span.start, self.span.stop + leads), self.frequency, self.calendar)

    def effects(self, leads: int = 0) -> Floats:
        """Return what the holidays add (origin, lead from 0), as estimated at each origin."""
        patterns, count = self._patterns(leads), len(self.span)
        return np.column_stack([np.sum(patterns[at : at + count] * self.sizes, axis=1) for at in range(leads + 1)])

    def as_seen_from(self, origin: int) -> Floats:
        """Return what the holidays add in each period, by the estimate at that origin."""
        return self._patterns(0) @ self.sizes[origin]


def find_holidays(
    changes: Floats, span: range, frequency: Frequency, calendar: Calendar, excluded: Flags, in_real_time: bool = True
) -> Holidays | None:
    """Test for the holidays after each year of data, or only once at the end. None means that none was ever found."""
    per_year, count = frequency.per_year, len(changes)
    if per_year == 1 or count < (_FEWEST_YEARS + 1) * per_year:
        return None
    # Both sides lose their trend by the same filter, which leaves the sizes as they are.
    both = np.column_stack([changes, patterns_over(span, frequency, calendar)])
    both = np.column_stack([one - trailing_mean(one, per_year) for one in both.T])
    sizes = np.zeros((count, len(PATTERNS)))
    for stop in range((_FEWEST_YEARS + 1) * per_year, count + 1, per_year) if in_real_time else [count]:
        rows = slice(stop - min(stop // per_year - 1, _MOST_YEARS) * per_year, stop)
        sizes[stop - 1 :] = _sizes(both[rows], ~excluded[rows], per_year)
    return Holidays(span, frequency, calendar, sizes) if sizes.any() else None


def _sizes(both: Floats, counts: Flags, per_year: int) -> Floats:
    """Regress the first column on the patterns that pass the test, with a mean for each season.

    Periods are weighted by the inverse of their recent variance, so that a high inflation long ago does not decide.
    """
    sizes, by_year = np.zeros(len(PATTERNS)), both.reshape(-1, per_year, both.shape[1])
    distances = np.abs(by_year[:, :, 0] - np.median(by_year[:, :, 0], axis=0)).ravel()
    if not distances.mean() > 1e-9 * np.abs(both[:, 0]).max():
        return sizes
    scales = scipy.ndimage.uniform_filter1d(distances, _YEARS_OF_SCALE * per_year) + distances.mean() / 100
    weights = (counts / scales).reshape(-1, per_year, 1)
    means = np.sum(weights**2 * by_year, axis=0) / np.maximum(np.sum(weights**2, axis=0), 1e-300)
    weighted = (weights * (by_year - means)).reshape(both.shape)
    y, x = weighted[:, 0], weighted[:, 1:]
    chosen = _passing(np.clip(y, -_LARGEST_SURPRISE, _LARGEST_SURPRISE), x, int(counts.sum()) - per_year)
    if chosen:
        inverse, fitted = np.linalg.pinv(x[:, chosen]), np.zeros(len(y))
        for _ in range(_ROUNDS):
            sizes[chosen] = inverse @ (fitted + np.clip(y - fitted, -_LARGEST_SURPRISE, _LARGEST_SURPRISE))
            fitted = x @ sizes
    return sizes


def _passing(y: Floats, x: Floats, freedom: int) -> list[int]:
    """Add the pattern with the largest t ratio, given those before it, for as long as that is large enough."""
    chosen: list[int] = []
    feasts = np.array([_SAME_FEAST.get(one.holiday, one.holiday) for one in PATTERNS])
    smallest = 1e-6 * np.sum(x**2, axis=0).max() + 1e-300
    while len(chosen) < _MOST_PATTERNS and freedom > len(chosen) + _MOST_PATTERNS:
        squares, products = np.maximum(np.sum(x**2, axis=0), smallest), y @ x
        explained = products**2 / squares
        ratios = np.sqrt(explained * (freedom - len(chosen) - 1) / np.maximum(y @ y - explained, 1e-300))
        ratios[ratios < np.where(np.isin(feasts, feasts[chosen]), _TO_BE_ADDED, _TO_BE_FOUND)] = 0
        if not ratios.any():
            break
        chosen.append(best := int(ratios.argmax()))
        along = x[:, best] / np.sqrt(squares[best])
        y, x = y - along * (along @ y), x - np.outer(along, along @ x)
    return chosen
