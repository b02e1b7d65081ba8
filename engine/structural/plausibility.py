"""How much each draw of named shocks counts when it is scaled up to move a variable by a given amount.

Signs admit shocks that barely move that variable. Scaled up, they give huge effects on the others, yet they would have
to be so large that they are the least likely cause of the move. So each draw is weighted by the likelihood of the
shocks that it needs, much as Antolín-Díaz, Petrella and Rubio-Ramírez (2021) judge a scenario by its shocks.

The likelihood is taken for a standard move, not for the user's path. A linear model's effect per point must not depend
on the size of the path, and a likelihood of 24 cells would leave all the weight on a handful of draws.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.numerics.arrays import Floats

# The standard move is a year of usual surprises: √(periods a year) standard deviations. In simulations a smaller one
# overstated weak effects and a larger one understated strong ones, so half and twice that size count equally with it.
_MULTIPLES = (0.5, 1.0, 2.0)
_FEWEST_PERIODS = 4  # Annual data take the quarterly size, since a smaller one lets the huge effects back in.
_LEAST_SHARE = 1e-12  # stands in for zero


class Move(NamedTuple):
    """Names a variable that a scenario moves, and when it first does."""

    variable: int
    step: int  # how many periods after the first shock it comes


def shares_of_surprise(by_order: Floats, columns: Floats, moves: Sequence[Move]) -> Floats:
    """Return the share (system, move) of the moves' variance that the shocks with these rotation `columns` make.

    For several moves they are the eigenvalues of (AA')⁻¹ NN', where A has the effects of all shocks and N of the named.
    """
    count, steps = len(by_order), max(move.step for move in moves) + 1
    every = np.zeros((count, len(moves), steps, by_order.shape[3]))
    for row, (variable, step) in enumerate(moves):
        every[:, row, : step + 1] = by_order[:, step::-1, variable]
    named = (every @ columns[:, None]).reshape(count, len(moves), -1)
    root = np.linalg.qr(every.reshape(count, len(moves), -1).swapaxes(1, 2), "r")
    standardised = np.linalg.solve(np.asarray(root).swapaxes(1, 2), named)
    return np.maximum(np.linalg.eigvalsh(standardised @ standardised.swapaxes(1, 2)), _LEAST_SHARE)


def weighted_by_likelihood(weights: Floats, shares: Floats, per_year: int) -> Floats:
    """Multiply `weights` by the likelihood of the standard move. `shares` has one axis more, for the moves.

    A move of c standard deviations takes shocks of u = c / √share, so for each size c:

        new weight ∝ weight × Π exp(−c² / (2 share)) / √share    over the moves

    The result is the mean of the three sets, each of which sums to 1. The rule is this project's own.
    """
    with np.errstate(divide="ignore"):
        logs = np.log(weights) - np.log(shares).sum(axis=-1) / 2
    sizes = np.array(_MULTIPLES) * np.sqrt(max(per_year, _FEWEST_PERIODS))
    return np.mean([special.softmax(logs - size**2 / 2 * (1 / shares).sum(axis=-1)) for size in sizes], axis=0)
