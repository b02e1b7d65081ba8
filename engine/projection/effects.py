"""Carrying the effect of an assumption or a scenario from one forecast over to another."""

from dataclasses import replace

import numpy as np

from engine.numerics.arrays import Floats
from engine.results.forecast import Effect, Forecast


def carried_over(effect: Effect, source: Forecast, target: Forecast) -> Effect:
    """State an effect for the target's coming periods, whatever the source's frequency and horizon.

    Prices that are out stay as they are. A slower source's effect is put at the middle of each of its periods, with
    straight lines between. Beyond the source's horizon, the level of prices stays where the effect has left it.
    """
    per_year, theirs = target.history.frequency.per_year, source.history.frequency.per_year
    # Time is counted in the target's periods, and a period's figure stands at its middle.
    times = (np.array(source.coming) + 0.5) * per_year / theirs - 0.5
    last, coming = target.first_coming - 1, np.array(target.coming)
    is_past = times <= last + (0.5 if theirs > per_year else 0)
    start = effect.levels[is_past][-1] if is_past.any() else 0
    if theirs > per_year:
        size = theirs // per_year
        shorter = np.arange(coming[0] * size, (coming[-1] + 1) * size)
        levels = np.interp(shorter, source.coming, effect.levels - start, left=0).reshape(-1, size).mean(axis=1)
    else:
        begins = max(last, (source.first_coming * per_year) // theirs - 1)
        levels = np.interp(coming, [begins, *times[~is_past]], [0, *(effect.levels[~is_past] - start)])
    below, above = (np.interp(coming, times, reach) for reach in (effect.below, effect.above))
    return replace(effect, levels=levels, below=below, above=above)


def with_effect(forecast: Forecast, effect: Effect, sign: int = 1) -> Floats:
    """Return the headline in the coming periods with the effect added or, with a sign of -1, taken out."""
    return replace(forecast, path=forecast.lifted(sign * effect.levels)).headline().over(forecast.coming)
