"""Forecasts of a series whose seasons are strong and change from year to year, such as the sales of clothing.

Seasonal factors follow such a pattern only slowly. What they leave behind looks like news, and is undone within months,
so the five models would revise their outlook even after an outcome just as they forecast. The airline model (Box and
Jenkins 1970) takes each season from the last few years, and moves only on a surprise.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.forecasting.smoothing import moving_mean
from engine.numerics.arrays import Floats, trailing_mean

# Chosen on the euro area's clothing and industrial goods. Of a surprise, these shares do not last: in the trend of
# inflation, and in its season.
_PASSING_IN_TREND, _PASSING_IN_SEASON = 0.6, 0.3
# The model counts in full below the first variance ratio, and not at all above the second. Headline indices lie above.
_UNDONE, _LASTING = 0.15, 0.4
_TREND_YEARS, _HALF_LIFE_YEARS, _YEARS_TO_TELL = 3, 5, 4


def share_of_moving_seasons(adjusted: Floats, seasons: Floats, per_year: int) -> Floats:
    """Say at each origin how much the airline model should count, from how much of the adjusted moves is soon undone.

        ratio = the variance of sums over half a year / (the periods in it × the variance of single periods)

    It is 1 for moves that last, and near 0 for those that are undone. The seasons must also outweigh those moves.
    """
    half, half_life = per_year // 2, _HALF_LIFE_YEARS * per_year
    if half < 2:
        return np.zeros(len(adjusted))
    moves = adjusted - trailing_mean(adjusted, _TREND_YEARS * per_year)
    moves[: _TREND_YEARS * per_year] = 0
    sums = np.convolve(moves, np.ones(half))[: len(moves)]
    of_sums, of_moves, of_seasons = moving_mean(np.column_stack([sums, moves, seasons]) ** 2, half_life).T
    can_tell = (np.arange(len(moves)) >= _YEARS_TO_TELL * per_year) & (of_seasons > of_moves) & (of_moves > 0)
    ratio = np.divide(of_sums, half * of_moves, out=np.ones(len(moves)), where=can_tell)
    return np.clip((_LASTING - ratio) / (_LASTING - _UNDONE), 0, 1)


def airline_forecasts(y: Floats, per_year: int, leads: int) -> Floats:
    """Forecast (origin, lead from 1) by the airline model, for f periods a year.

    y(t) = y(t − f) + (1 − θB)(1 − ΘB^f) e(t)
    """
    weights = np.convolve([1, -_PASSING_IN_TREND], [1, *[0] * (per_year - 1), -_PASSING_IN_SEASON])
    errors = np.zeros(len(y) + per_year)  # with a year of zeros in front
    for t in range(per_year, len(y)):
        errors[t + per_year] = y[t] - y[t - per_year] - errors[t - 1 : t + per_year] @ weights[:0:-1]
    latest_first = sliding_window_view(errors, per_year + 1)[:, ::-1]
    path = list(sliding_window_view(np.pad(y, (per_year - 1, 0), mode="edge"), per_year).T)
    for lead in range(1, leads + 1):
        still_felt = weights[lead:]
        path.append(path[-per_year] + latest_first[:, : len(still_felt)] @ still_felt)
    return np.column_stack(path[per_year:])
