"""Carrying the effect of an assumption or a scenario from one forecast over to another."""

from dataclasses import replace

import numpy as np

from engine.numerics.arrays import Floats
from engine.projection.measures import yearly_figures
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
    delay = max(effect.delay + source.first_coming / theirs - target.first_coming / per_year, 0)
    return replace(effect, delay=delay, levels=levels, below=below, above=above, per_gap=None)


def against(effect: Effect, source: Forecast, model: Forecast) -> Effect:
    """Measure a VAR's effect of an assumption from the path that would go with another model's inflation.

    A VAR that expects more inflation also expects, say, a weaker currency. Against that, a steady currency would seem
    to remove inflation that the other model never had. So the VAR is first moved by the gap in mean inflation.
    """
    if effect.per_gap is None:
        return effect
    unassumed = replace(source, path=source.lifted(-np.sum([one.levels for one in source.assumed], axis=0)))
    frequency = min(source.history.frequency, model.history.frequency, key=lambda one: one.per_year)
    ours, theirs = (yearly_figures(one, frequency) for one in (model, unassumed))
    first = max(one.first_coming * frequency.per_year // one.history.frequency.per_year for one in (source, model))
    years = range(first + frequency.per_year - 1, min(ours.span.stop, theirs.span.stop), frequency.per_year)
    gaps = [np.log((100 + ours.at(at)) / (100 + theirs.at(at))) for at in years]
    return replace(effect, levels=effect.levels + effect.per_gap * np.mean(gaps)) if gaps else effect


def with_effect(forecast: Forecast, effect: Effect, sign: int = 1) -> Floats:
    """Return the headline in the coming periods with the effect added or, with a sign of -1, taken out."""
    return replace(forecast, path=forecast.lifted(sign * effect.levels)).headline().over(forecast.coming)


def towards(model: Forecast, judged: Forecast, other: Forecast, share: float) -> Floats:
    """Return what moves the level of prices so that the `model` goes a share of the way to a quarterly forecast.

    The other has the judgement that `judged` has, and its first quarters are the model's, which stay as they are. Later
    ones are compared year on year, so that seasons cancel, and with that judgement, so that it does not count twice.
    """
    ratio = model.history.frequency.per_year // other.history.frequency.per_year
    is_early = np.array(model.coming) < (other.first_coming + other.taken_over) * ratio
    judgement = model.in_logs(judged.path) - model.in_logs(judged.by_the_model().path)
    start = replace(model, path=model.lifted(model.levels_of(judgement)))
    ours, theirs = (yearly_figures(one, other.history.frequency).over(other.coming) for one in (start, other))
    apart, levels = np.log((100 + theirs) / (100 + ours)), np.zeros(len(other.path))
    year = other.history.frequency.per_year
    for step in range(other.taken_over, len(levels)):
        earlier = levels[step - year] if step >= year else 0
        # Past the model's last whole quarter, the two go on drawing apart as they last did.
        levels[step] = 2 * levels[step - 1] - levels[step - 2] if np.isnan(apart[step]) else earlier + apart[step]
    no_band = np.full(len(levels), np.nan)
    return np.where(is_early, 0, carried_over(Effect("", share * levels, no_band, no_band), other, model).levels)
