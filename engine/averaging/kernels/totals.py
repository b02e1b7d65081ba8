"""Running sums over models, one row per forecast origin.

Log weights never need normalising, so any set of models reduces to these sums, and two sets merge exactly.
Sums are kept relative to the largest term so far, which stops them overflowing or vanishing.
"""

import math

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel

# Sums of weight × (1, mean, mean², noise variance H, the mean's variance z'Pz), relative to the best model's weight.
WEIGHT, MEAN, SQUARE, NOISE, MEAN_VARIANCE = range(5)
SCORE = 5  # Σ weight × density at the outcome, relative to exp(SCORE_SHIFT) and without the density's constant factor
SUMS = 6
SCORE_SHIFT, BEST_LOG_WEIGHT, BEST_MEAN, BEST_NOISE, BEST_MEAN_VARIANCE = range(SUMS, SUMS + 5)
# Then three blocks with an entry per regressor: Σ weight × included, Σ weight × coefficient, and the best model.
BLOCKS = SUMS + 5
NOTHING = -1e300  # the log weight of no model; finite, so that differences are never NaN


def no_models(origins: int, regressors: int) -> Floats:
    totals = np.zeros((origins, BLOCKS + 3 * regressors))
    totals[:, [SCORE_SHIFT, BEST_LOG_WEIGHT]] = NOTHING
    return totals


@inline
def merge_row(into: Floats, part: Floats) -> None:
    """Add one origin's sums. Of two equally good models the earlier stays the best."""
    best_block = BLOCKS + 2 * ((len(into) - BLOCKS) // 3)
    lead = part[BEST_LOG_WEIGHT] - into[BEST_LOG_WEIGHT]
    old, new = (math.exp(-lead), 1.0) if lead > 0 else (1.0, math.exp(lead))
    for index in range(SCORE):
        into[index] = old * into[index] + new * part[index]
    for index in range(BLOCKS, best_block):
        into[index] = old * into[index] + new * part[index]
    if lead > 0:
        for index in range(BEST_LOG_WEIGHT, BLOCKS):
            into[index] = part[index]
        for index in range(best_block, len(into)):
            into[index] = part[index]
    shift = max(into[SCORE_SHIFT], part[SCORE_SHIFT])
    into[SCORE] = into[SCORE] * math.exp(into[SCORE_SHIFT] - shift) + part[SCORE] * math.exp(part[SCORE_SHIFT] - shift)
    into[SCORE_SHIFT] = shift


@kernel
def merge(into: Floats, part: Floats) -> None:
    for origin in range(len(into)):
        merge_row(into[origin], part[origin])
