"""Finding, in real time, the few periods that are so extreme that a squared-error fit would serve them alone."""

import math
from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Flags, Floats
from engine.numerics.compiled import kernel
from engine.numerics.seasons import FACTOR, LARGEST_SWING, blank_state, learn_seasons

# In standard deviations. The oil shocks and 2008 moved US prices and output by up to 6; 2020 moved output by 10.
OUTLIER_SIZE = 7.0
# For the series that is forecast, in which a smaller one-off does harm. A step of 1.5% in euro-area prices is 6.
OUTLIER_SIZE_IN_TARGET = 4.5
_AFTERSHOCK = 4.0  # within half a year of an extreme period, such as the rebound from it
_STAYS_OUT = 2 / 3  # of the last period's distance from the usual level
_LEARNT = 3.0  # what an extreme error counts for in later standard deviations
_LEVEL_YEARS, _RECENT_YEARS = 5.0, 1.5  # half-lives


@dataclass(frozen=True, eq=False)
class Outliers:
    """Holds which periods of a series are outliers, and the series with those replaced."""

    flags: Flags
    sizes: Floats  # each one-step error in standard deviations of the earlier ones; 0 while there are too few
    misses: Floats  # the same errors in the values' own units
    expected: Floats  # the values, with each flagged one replaced by its one-step forecast
    lasting: Flags  # extreme too, but taken as they are, since they go the same way as the extreme before them


@kernel
def _scan(
    values: Floats,
    limit: float,
    runs_last: bool,
    seasons: Floats,
    flags: Flags,
    sizes: Floats,
    misses: Floats,
    expected: Floats,
    lasting: Flags,
) -> None:
    """Forecast each period from the earlier ones, and flag it if its error is extreme. The rule is this project's own.

    `flags` comes in with the periods that are excluded, and `expected` with the values.

    With s the season's factor as known a period earlier, and m a moving mean, the forecast is
    m + s[t] + persistence × (x[t - 1] - s[t - 1] - m).
    """
    per_year = seasons.shape[1]
    keep_level, keep_recent = 0.5 ** (1 / (_LEVEL_YEARS * per_year)), 0.5 ** (1 / (_RECENT_YEARS * per_year))
    level, squares, products = values[0], 0.0, 0.0
    overall = recent = streak = 0.0
    scored, moves, last_surprise, last_one_off, last_lasting = 0, 0, -per_year, -per_year, -per_year
    for t in range(1, len(values)):
        learn_seasons(expected, t - 1, LARGEST_SWING, seasons)
        usual_before, usual_now = level + seasons[FACTOR, (t - 1) % per_year], level + seasons[FACTOR, t % per_year]
        persistence = min(max(products / squares, 0.0), 1.0) if squares > 0 else 1.0
        forecast = usual_now + persistence * (expected[t - 1] - usual_before)
        if flags[t]:
            expected[t] = forecast
            continue
        # After an extreme value the series may return, or stay where it has gone. Neither is a second surprise.
        error, if_it_stays = values[t] - forecast, values[t] - usual_now - persistence * (values[t - 1] - usual_before)
        misses[t], deviation = error, math.sqrt(max(overall, recent))
        lasting[t] = runs_last and last_surprise == t - 1 and error * np.sign(sizes[t - 1]) > _AFTERSHOCK * deviation
        # Once a run is followed, it is expected. It goes on for as long as it stays out, and its end is no one-off.
        out_now, out_before = values[t] - usual_now, values[t - 1] - usual_before
        stays_out = lasting[t - 1] and out_now * out_before > _STAYS_OUT * out_before**2
        lasting[t] |= stays_out and 2 * (t - last_one_off) <= per_year
        comes_back = 2 * (t - last_lasting) <= per_year and abs(out_now) < abs(forecast - usual_now)
        if abs(if_it_stays) < abs(error) and not lasting[t]:
            error = if_it_stays
        # A peg or a dummy, which mostly stands still, has no usual size of move.
        if scored >= max(3 * per_year, 12) and 2 * moves > scored and deviation > 0:
            sizes[t] = error / deviation
        streak *= keep_recent
        if lasting[t]:
            last_surprise = last_lasting = t
        elif not comes_back and abs(sizes[t]) > (_AFTERSHOCK if 2 * (t - last_surprise) <= per_year else limit):
            flags[t], expected[t], streak, last_surprise = True, forecast, streak + 1, t
            last_one_off = t
            if streak <= max(per_year / 3, 2):  # Beyond that it is no accident but a lasting rise in volatility.
                error = _LEARNT * deviation
        scored, moves = scored + 1, moves + (values[t] != values[t - 1])
        overall += (error * error - overall) / scored
        recent += (error * error - recent) * max(1 - keep_recent, 1 / scored)
        before, now = expected[t - 1] - usual_before, expected[t] - usual_now
        squares, products = squares + before * before, products + before * now
        level += now * max(1 - keep_level, 1 / (t + 1))


def find_outliers(values: Floats, per_year: int, excluded: Flags | None = None, automatic: bool = True) -> Outliers:
    """Find extreme periods by the errors of a recursive AR(1) with seasons, each from the data up to it.

    `excluded` periods are flagged whatever their size. Without `automatic`, only they are.
    """
    return _found(values, per_year, excluded, OUTLIER_SIZE if automatic else math.inf, runs_last=False)


def find_outliers_in_target(
    values: Floats, per_year: int, excluded: Flags, automatic: bool, limit: float = OUTLIER_SIZE_IN_TARGET
) -> Outliers:
    """Find extreme periods as `find_outliers` does, in a series that is forecast.

    A second extreme in a row is no one-off, and the forecast must follow it.
    """
    return _found(values, per_year, excluded, limit if automatic else math.inf, runs_last=automatic)


def _found(values: Floats, per_year: int, excluded: Flags | None, limit: float, runs_last: bool) -> Outliers:
    values = np.array(values, float)
    flags = np.zeros(len(values), bool) if excluded is None else np.array(excluded, bool)
    found = Outliers(flags, np.zeros(len(values)), np.zeros(len(values)), values.copy(), np.zeros(len(values), bool))
    if len(values):
        outputs = flags, found.sizes, found.misses, found.expected, found.lasting
        _scan(values, limit, runs_last, blank_state(per_year), *outputs)
    return found
