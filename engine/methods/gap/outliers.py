"""Which periods of output are outliers, and what the filters see in their place. Both rules are the project's own."""

import numpy as np

from engine.numerics.arrays import Flags, Floats, runs_of
from engine.numerics.outliers import find_outliers
from engine.numerics.seasons import seasonal_factors

_GROWTH_YEARS = 10  # longer than a cycle, so that growth over them is that of the trend


def flag_outliers(y: Floats, per_year: int, excluded: Flags, automatic: bool) -> Flags:
    """Flag the periods with extreme growth, and those after them until output has made up half of the move.

    A slump may stay at its bottom for some months. After half a year it counts as lasting, and the trends learn it.
    """
    flags = np.append(False, find_outliers(np.diff(y), per_year, excluded[1:], automatic).flags)
    for found in np.flatnonzero(flags & ~excluded).tolist():
        for t in range(found + 1, min(found + per_year // 2 + 1, len(y))):
            if flags[t]:
                continue
            away = np.abs(y[: t + 1] - with_outliers_bridged(y[: t + 1], np.append(flags[:t], True), per_year))
            if 2 * away[t] < away[runs_of(flags[:t])[-1]].max():
                break
            flags[t] = True
    return flags


def with_outliers_bridged(y: Floats, outliers: Flags, per_year: int) -> Floats:
    """Bridge each spell of outliers with a straight line, plus the seasons as they were known before it.

    A spell that has not ended continues the last ten years' growth. The first period must be ordinary.
    """
    if not outliers.any():
        return y
    filled = y.copy()
    for spell in runs_of(outliers):
        last, ahead = spell.start - 1, np.arange(1, len(spell) + 2)  # to the first period after it
        seasons = np.zeros(len(ahead))
        if last:
            seasons = np.cumsum(seasonal_factors(np.diff(filled[: spell.start]), per_year, len(ahead))[-1, 1:])
        if spell.stop < len(y):
            growth = (y[spell.stop] - y[last] - seasons[-1]) / ahead[-1]
        else:  # over whole years, so that the seasons cancel
            periods = min(_GROWTH_YEARS * per_year, last - last % per_year or last)
            growth = (y[last] - filled[last - periods]) / max(periods, 1)
        filled[spell.start : spell.stop] = (y[last] + growth * ahead + seasons)[:-1]
    return filled
