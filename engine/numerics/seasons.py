"""The seasonal pattern of a series, as it could be estimated in each period from the data up to then.

A value's *swing* is its distance from the mean of the year that is centred on it, and so is known half a year later.
A season's factor is the moving mean of its swings, shrunk by 1 - 1.5/F, where F is the analysis-of-variance ratio that
tests for seasonality. What may be chance is thus shrunk away, as in the James-Stein rule.
"""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel

_HALF_LIFE = 6  # years
_NO_EVIDENCE = 1.5  # an F ratio up to this counts as no seasonality
LARGEST_SWING = 4.0  # times the usual one, since a crisis is no season
YEARS_TO_LEARN = 3  # A swing takes a year, and each season needs two.

# The rows of the state. Each has an entry for every season, but the last two, which use their first entry only.
FACTOR, _MEAN, _SQUARE, _WEIGHT, _YEARS, _USUAL, _USUAL_WEIGHT = range(7)


def blank_state(per_year: int) -> Floats:
    return np.zeros((7, per_year))


@inline
def learn_seasons(values: Floats, t: int, largest_swing: float, state: Floats) -> None:
    """Take `values[t]` into the state. `state[FACTOR, t % per_year]` is then the factor of period t's season."""
    per_year = state.shape[1]
    if per_year == 1 or t < per_year:
        return
    keep = 0.5 ** (1 / _HALF_LIFE)
    middle = t - per_year // 2
    season = middle % per_year
    state[_WEIGHT, season] *= keep
    state[_USUAL_WEIGHT, 0] *= keep ** (1 / per_year)
    swing = (2 * values[middle] - values[t] - values[t - per_year]) / 2
    for other in range(t - per_year + 1, t):
        swing += values[middle] - values[other]
    swing /= per_year
    if math.isnan(swing):
        return

    usual, is_first = state[_USUAL, 0], state[_USUAL_WEIGHT, 0] == 0
    state[_USUAL_WEIGHT, 0] += 1
    state[_USUAL, 0] += (abs(swing) - usual) / state[_USUAL_WEIGHT, 0]
    if t >= 2 * per_year and largest_swing < math.inf:
        if is_first:  # There is nothing to hold it to.
            return
        swing = min(max(swing, -largest_swing * usual), largest_swing * usual)

    state[_WEIGHT, season] += 1
    state[_YEARS, season] += 1
    state[_MEAN, season] += (swing - state[_MEAN, season]) / state[_WEIGHT, season]
    state[_SQUARE, season] += (swing * swing - state[_SQUARE, season]) / state[_WEIGHT, season]
    years = state[_YEARS, 0]
    for other in range(per_year):
        years = min(years, state[_YEARS, other])
    if years >= 2:
        _shrink(state, (1 + keep) / (1 - keep) * (1 - keep**years) / (1 + keep**years))


@inline
def _shrink(state: Floats, effective_years: float) -> None:
    per_year = state.shape[1]
    centre = between = within = 0.0
    for season in range(per_year):
        centre += state[_MEAN, season] / per_year
    for season in range(per_year):
        between += (state[_MEAN, season] - centre) ** 2 / (per_year - 1)
        within += (state[_SQUARE, season] - state[_MEAN, season] ** 2) / per_year
    ratio = (effective_years - 1) * between / max(within, 1e-300)
    kept = 1 - _NO_EVIDENCE / ratio if ratio > _NO_EVIDENCE else 0.0
    for season in range(per_year):
        state[FACTOR, season] = kept * (state[_MEAN, season] - centre)


@kernel
def _factors_in_turn(values: Floats, largest_swing: float, state: Floats, factors: Floats) -> None:
    for t in range(len(values)):
        learn_seasons(values, t, largest_swing, state)
        for lead in range(factors.shape[1]):
            factors[t, lead] = state[FACTOR, (t + lead) % state.shape[1]]


def seasonal_factors(values: Floats, per_year: int, leads: int, largest_swing: float = LARGEST_SWING) -> Floats:
    """Return what each season adds (origin, lead from 0), as estimated at each origin. NaN is passed over."""
    factors = np.zeros((len(values), leads + 1))
    _factors_in_turn(np.array(values, float), largest_swing, blank_state(per_year), factors)
    return factors
