"""Which base a level is on that the user has typed, such as a judged index, when its series has had two."""

from collections.abc import Callable

import numpy as np

from engine.series.series import NewBase, Series

# Of a series' name, a level, and the ordinal that the level is for, or None if it is for some coming period.
Rescaler = Callable[[str, float, int | None], float]

_PLAINLY_ANOTHER_BASE = 0.04  # in logs. Two bases that are closer cannot be told apart by a level.


def fits(series: Series, level: float, ordinal: int | None, factor: float) -> bool:
    """Tell whether a level is plainly on the series' base, and not on one that is `factor` times that.

    It must be within a third of the gap between the bases of where the last year's growth would take the series.
    """
    levels, gap = series.index or series, abs(np.log(factor))
    last, per_year = levels.span.stop - 1, levels.frequency.per_year
    ordinal = last + 1 if ordinal is None else ordinal
    latest, year_before = levels.at(min(ordinal, last)), levels.at(last - per_year)
    if gap < _PLAINLY_ANOTHER_BASE or not (level > 0 and latest > 0):
        return False
    growth = np.log(latest / year_before) if year_before > 0 else 0
    return bool(abs(np.log(level / latest) - growth * max(ordinal - last, 0) / per_year) < gap / 3)


def left_behind_by(series: Series, level: float, ordinal: int | None) -> NewBase | None:
    """Find the series' latest new base, if the level is plainly on the one before."""
    base = max(series.new_bases, key=lambda one: one.ordinal, default=None)
    return base if base and fits(series, level * base.factor, ordinal, base.factor) else None


def times(level: float, factor: float | None) -> float:
    """Rescale a level to seven digits, or leave it if there is no factor."""
    return float(f"{level * factor:.7g}") if factor else level
