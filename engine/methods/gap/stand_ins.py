"""What the filters see in place of output in unusual periods."""

import numpy as np

from engine.numerics.arrays import Flags, Floats, runs_of
from engine.numerics.outliers import find_extremes

_GROWTH_YEARS = 10


def unusual_periods(y: Floats, per_year: int, excluded: Flags, automatic: bool) -> Flags:
    """Those with extreme growth, and those after them until output has made up half of the move.

    A slump may stay at its bottom for some months. After half a year it counts as lasting, and the trends learn it.
    """
    flags = np.append(False, find_extremes(np.diff(y), per_year, excluded[1:], automatic).flags)
    for extreme in np.flatnonzero(flags & ~excluded).tolist():
        for t in range(extreme + 1, min(extreme + per_year // 2 + 1, len(y))):
            if flags[t]:
                continue
            away = np.abs(y[: t + 1] - with_stand_ins(y[: t + 1], np.append(flags[:t], True), per_year))
            if 2 * away[t] < away[runs_of(flags[:t])[-1]].max():
                break
            flags[t] = True
    return flags


def with_stand_ins(y: Floats, unusual: Flags, per_year: int) -> Floats:
    """A straight line across each unusual spell. One that has not ended continues the last ten years' growth.

    The first period must be ordinary.
    """
    if not unusual.any():
        return y
    time = np.arange(len(y))
    filled = np.interp(time, time[~unusual], y[~unusual])
    last = time[~unusual][-1]
    since = max(last - _GROWTH_YEARS * per_year, 0)
    growth = (filled[last] - filled[since]) / max(last - since, 1)
    return filled + growth * np.maximum(time - last, 0)
