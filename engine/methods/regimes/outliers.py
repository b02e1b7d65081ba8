"""The regime model's outliers. The rule is this project's own.

One extreme period would take the shock state for itself, so it is kept from the estimates and the test. It is a shock
all the same, so it still counts in the probabilities. Extremes that have peers are the model's subject, and stay.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.framework.outliers import OutlierPeriods
from engine.methods.regimes.hamilton import rows_of
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import Flags, Floats
from engine.numerics.outliers import find_outliers
from engine.series.sample import Sample

_RECURRING = 3  # bouts of extreme periods, more than a year apart
_DWARFS, _LARGEST_SHARE = 2.0, 0.05  # twice the typical size of the largest 5% of the other errors


@dataclass(frozen=True, eq=False)
class OutlierFlags:
    """Flags the periods of the sample that the model does not learn from."""

    flags: Flags  # found or excluded
    excluded: Flags

    @classmethod
    def nothing(cls, periods: int) -> "OutlierFlags":
        return cls(np.zeros(periods, bool), np.zeros(periods, bool))

    @classmethod
    def of(cls, outliers: OutlierPeriods) -> "OutlierFlags":
        return cls(outliers.flags, outliers.settings.excluded(outliers.sample))

    def used(self, lags: int) -> Flags:
        """Flag the periods after the first `lags` that teach the parameters."""
        return _clear_of(self.flags, lags)

    def judged(self, lags: int) -> Flags:
        """Flag the periods after the first `lags` that tell of the state."""
        return _clear_of(self.excluded, lags)

    def without_last(self) -> "OutlierFlags":
        return OutlierFlags(self.flags[:-1], self.excluded[:-1])


def _clear_of(flags: Flags, lags: int) -> Flags:
    """Flag the rows without a flagged outcome or lag, since an outlier misleads as a lag too."""
    return ~np.any(sliding_window_view(flags, lags + 1), axis=1)


def outliers_of(sample: Sample, settings: RegimeSettings) -> tuple[OutlierPeriods, Flags]:
    """Find the outliers, and the large moves that stay in because the sample has others like them."""
    per_year = sample.frequency.per_year
    excluded = settings.excluded(sample)
    found = {}
    candidates = np.zeros_like(excluded)
    for name, values in sample.values.items():
        flags = find_outliers(values, per_year, excluded, settings.outliers == "auto").flags & ~excluded
        found[name] = _without_peer(values, flags, excluded, per_year)
        candidates |= flags
    outliers = OutlierPeriods(sample, settings, found)
    return outliers, candidates & ~outliers.flags


def _without_peer(values: Floats, candidates: Flags, excluded: Flags, per_year: int) -> Flags:
    """The bouts of extreme periods that dwarf the series' other shocks. In real time, any first shock looks extreme."""
    alone = np.zeros_like(candidates)
    usual = _clear_of(candidates | excluded, 1)
    if not candidates.any() or not usual.any():
        return alone
    rows = rows_of(values[:, None] - np.median(values), 1)
    errors = np.abs(rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[usual, :-1], rows[usual, -1])[0])
    largest = np.sort(errors[usual])[-max(round(_LARGEST_SHARE * usual.sum()), 1) :]
    limit = _DWARFS * np.sqrt(np.mean(largest**2))
    periods = np.flatnonzero(candidates)
    bouts = np.split(periods, np.flatnonzero(np.diff(periods) > per_year) + 1)
    bouts = [bout for bout in bouts if errors[bout - 1].max() > limit]
    if len(bouts) < _RECURRING:
        for bout in bouts:
            alone[bout] = True
    return alone
