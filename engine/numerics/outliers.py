"""Finding, in real time, the few periods that are so extreme that a squared-error fit would serve them alone."""

import math
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Flags, Floats
from engine.numerics.compiled import kernel

# In standard deviations. The oil shocks and 2008 moved US prices and output by up to 6; 2020 moved output by 10.
EXTREME = 7.0
_AFTERSHOCK = 4.0  # within half a year of an extreme period, such as the rebound from it
_LEARNT = 3.0  # what an extreme error counts for in later standard deviations
_LEVEL_YEARS, _RECENT_YEARS = 5.0, 1.5  # half-lives


@dataclass(frozen=True, eq=False)
class Extremes:
    flags: Flags
    sizes: Floats  # each one-step error in standard deviations of the earlier ones; 0 while there are too few
    expected: Floats  # the values, with each extreme one replaced by its one-step forecast


@kernel
def _scan(values: Floats, flags: Flags, per_year: int, limit: float, sizes: Floats, expected: Floats) -> None:
    """`flags` comes in with the periods that are excluded."""
    keep_level, keep_recent = 0.5 ** (1 / (_LEVEL_YEARS * per_year)), 0.5 ** (1 / (_RECENT_YEARS * per_year))
    level, squares, products = values[0], 0.0, 0.0
    overall = recent = streak = 0.0
    scored, moves, last_extreme = 0, 0, -per_year
    for t in range(1, len(values)):
        persistence = min(max(products / squares, 0.0), 1.0) if squares > 0 else 1.0
        forecast = level + persistence * (expected[t - 1] - level)
        if flags[t]:
            expected[t] = forecast
            continue
        # After an extreme value the series may return, or stay where it has gone. Neither is a second surprise.
        error, if_it_stays = values[t] - forecast, values[t] - level - persistence * (values[t - 1] - level)
        if abs(if_it_stays) < abs(error):
            error = if_it_stays
        deviation = math.sqrt(max(overall, recent))
        # A peg or a dummy, which mostly stands still, has no usual size of move.
        if scored >= max(3 * per_year, 12) and 2 * moves > scored and deviation > 0:
            sizes[t] = error / deviation
        streak *= keep_recent
        if abs(sizes[t]) > (_AFTERSHOCK if 2 * (t - last_extreme) <= per_year else limit):
            flags[t], expected[t], streak, last_extreme = True, forecast, streak + 1, t
            if streak <= max(per_year / 3, 2):  # Beyond that it is no accident but a lasting rise in volatility.
                error = _LEARNT * deviation
        scored, moves = scored + 1, moves + (values[t] != values[t - 1])
        overall += (error * error - overall) / scored
        recent += (error * error - recent) * max(1 - keep_recent, 1 / scored)
        before, now = expected[t - 1] - level, expected[t] - level
        squares, products = squares + before * before, products + before * now
        level += now * max(1 - keep_level, 1 / (t + 1))


def find_extremes(values: Floats, per_year: int, excluded: Flags | None = None, automatic: bool = True) -> Extremes:
    """By the errors of a recursive AR(1). What it says of a period depends on the data up to that period only.

    `excluded` periods are flagged whatever their size. Without `automatic`, only they are.
    """
    values = np.array(values, float)
    flags = np.zeros(len(values), bool) if excluded is None else np.array(excluded, bool)
    sizes, expected = np.zeros(len(values)), values.copy()
    if len(values):
        _scan(values, flags, per_year, EXTREME if automatic else math.inf, sizes, expected)
    return Extremes(flags, sizes, expected)
