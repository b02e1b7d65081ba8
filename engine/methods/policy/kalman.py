"""The Kalman filter and smoother, one observation at a time (Durbin and Koopman 2012, section 6.4).

The state is the model's variables, in distances from their steady state, and then the levels that are observed. It
starts from the variables' unconditional distribution. A level's first observation only sets it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.methods.policy.equations import LEVELS, UNUSUAL_SHOCKS, UNUSUAL_SIZE
from engine.methods.policy.solution import Solution
from engine.numerics.arrays import Flags, Floats, Integers
from engine.numerics.compiled import inline, kernel

_NO_NEWS = 1e-12  # An observation with a smaller variance follows from the earlier ones.
_DOUBLINGS = 14  # sum the effects of 2^14 quarters of shocks
_SETS_LEVEL = -1.0  # in place of a variance


@dataclass(frozen=True, eq=False)
class Filtered:
    """Holds a pass through the data, and what the smoother needs of it."""

    solution: Solution
    transition: Floats
    impact: Floats
    variances: Floats  # (quarter, shock)
    first_covariance: Floats
    places: Integers  # in the state, of each observed series
    news: Floats  # (quarter, series, 2): each error, and its variance
    gains: Floats  # (quarter, series, state)
    last: Floats  # the variables in the last quarter

    @property
    def log_likelihoods(self) -> Floats:
        """Return each quarter's part of the log likelihood."""
        errors, variances = self.news[..., 0], self.news[..., 1]
        counts = variances > 0
        safe = np.where(counts, variances, 1)
        return -0.5 * np.sum(counts * (np.log(2 * np.pi * safe) + errors**2 / safe), axis=1)

    def smoothed(self) -> tuple[Floats, Floats]:
        """Return the variables before the first quarter, and the shocks (quarter, shock), given all the data."""
        weights, shocks = np.zeros(len(self.transition)), np.zeros(self.variances.shape)
        for quarter in range(len(shocks) - 1, -1, -1):
            for series in range(len(self.places) - 1, -1, -1):
                (error, variance), place = self.news[quarter, series], self.places[series]
                if variance == _SETS_LEVEL:
                    weights[place] = 0
                elif variance:
                    weights[place] += error / variance - self.gains[quarter, series] @ weights
            shocks[quarter] = self.variances[quarter] * (weights @ self.impact)
            weights = weights @ self.transition
        return (self.first_covariance @ weights)[: len(self.last)], shocks


def filtered(solution: Solution, sizes: Floats, observed: Mapping[str, Floats], unusual: Flags) -> Filtered:
    """Filter the `observed` variables and levels, which may have blanks."""
    names, count = solution.variables, len(solution.variables)
    levels = [name for name in observed if name in LEVELS]
    rates = [names.index(LEVELS[name]) for name in levels]
    spread = np.vstack([np.eye(count), np.eye(count)[rates] / 4])  # from the variables to the whole state
    transition = np.diag(np.append(np.zeros(count), np.ones(len(levels))))
    transition[:, :count] = spread @ solution.transition
    impact = spread @ solution.impact
    widened = np.where(np.isin(solution.shocks, UNUSUAL_SHOCKS), UNUSUAL_SIZE, 1) * sizes
    noises = np.array([(impact * one**2) @ impact.T for one in (sizes, widened)])

    covariance, power = noises[0, :count, :count], solution.transition
    for _ in range(_DOUBLINGS):
        covariance, power = covariance + power @ covariance @ power.T, power @ power
    covariance = np.pad(covariance, (0, len(levels)))

    places = np.array([[*names, *levels].index(name) for name in observed])
    trends = np.column_stack(
        [np.tile(solution.steady, (len(unusual), 1)), np.outer(np.arange(len(unusual)), solution.steady[rates] / 4)]
    )
    data = np.column_stack(list(observed.values())) - trends[:, places]
    size = len(transition)
    news, gains, state = np.zeros((*data.shape, 2)), np.zeros((*data.shape, size)), np.zeros((2, size))
    work = np.array([covariance, covariance])
    _filter(
        transition, noises, unusual.astype(np.int64), places, 1.0 * (places >= count), data, state, work, news, gains
    )
    variances = np.where(unusual[:, None], widened, sizes) ** 2
    return Filtered(solution, transition, impact, variances, covariance, places, news, gains, state[0, :count])


@kernel
def _filter(
    transition: Floats, noises: Floats, kinds: Integers, places: Integers, is_unset: Floats, data: Floats,
    state: Floats, work: Floats, news: Floats, gains: Floats,
) -> None:  # fmt: skip
    """`state` and `work` each hold the mean or the covariance, and room for the next."""
    mean, covariance = state[0], work[0]
    for quarter in range(len(data)):
        _predict(transition, noises[kinds[quarter]], state, work)
        for series in range(len(places)):
            place, value, gain = places[series], data[quarter, series], gains[quarter, series]
            variance = covariance[place, place]
            if math.isnan(value):
                continue
            if is_unset[series]:
                is_unset[series], mean[place], news[quarter, series, 1] = 0, value, _SETS_LEVEL
                for other in range(len(mean)):
                    covariance[place, other] = covariance[other, place] = 0
            elif variance > _NO_NEWS:
                error = value - mean[place]
                news[quarter, series, 0], news[quarter, series, 1] = error, variance
                for row in range(len(mean)):
                    gain[row] = covariance[row, place] / variance
                for row in range(len(mean)):
                    mean[row] += gain[row] * error
                    scaled = gain[row] * variance
                    for column in range(len(mean)):
                        covariance[row, column] -= scaled * gain[column]


@inline
def _predict(transition: Floats, noise: Floats, state: Floats, work: Floats) -> None:
    """Move the mean and the covariance on by a quarter. Most of the transition is zero, and is passed over."""
    size = len(transition)
    for row in range(size):
        state[1, row] = 0
        for column in range(size):
            work[1, row, column] = 0
        for inner in range(size):
            weight = transition[row, inner]
            if weight:
                state[1, row] += weight * state[0, inner]
                for column in range(size):
                    work[1, row, column] += weight * work[0, inner, column]
    for row in range(size):
        state[0, row] = state[1, row]
        for column in range(row + 1):
            work[0, row, column] = noise[row, column]
        for inner in range(size):
            weight = transition[row, inner]
            if weight:
                for column in range(row + 1):
                    work[0, row, column] += weight * work[1, column, inner]
        for column in range(row):
            work[0, column, row] = work[0, row, column]
