"""Comparing a forecast's past errors with those of its rivals."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.numerics.scores import diebold_mariano


class Gain(NamedTuple):
    """How one forecast's errors compare with another's."""

    rmse_ratio: float
    p_value: float

    def in_words(self) -> tuple[str, str]:
        """Its size, and a closing clause on how sure that is."""
        if math.isnan(self.rmse_ratio):
            return "no smaller than", ""
        if abs(self.rmse_ratio - 1) < 0.005:
            return "the same as", ""
        size = f"{abs(self.rmse_ratio - 1):.0%} {'smaller' if self.rmse_ratio < 1 else 'larger'} than"
        if math.isnan(self.p_value):
            return size, ", on too few forecasts to tell that from chance"
        is_clear = self.p_value <= SIGNIFICANT
        return size, ", a difference beyond chance" if is_clear else ", a difference that may be chance"


def p_value_against_the_best(losses: Floats, rivals: Collection[Floats], horizon: int) -> float:
    """Test a forecast against the best of several rivals, allowing for that one's being picked with hindsight.

    To be better than the best is to be better than each, so the largest of the p-values counts. To be worse than it is
    one of several chances to lose, so that p-value is multiplied by their number (Bonferroni).
    """
    best = min(rivals, key=np.mean)
    if losses.mean() < best.mean():
        return float(np.max([diebold_mariano(losses - other, horizon) for other in rivals]))
    return float(np.minimum(len(rivals) * diebold_mariano(losses - best, horizon), 1))
