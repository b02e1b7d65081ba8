"""The test against the best of several benchmarks."""

import numpy as np
import pytest

from engine.evaluation.comparison import p_value_against_the_best
from engine.numerics.scores import diebold_mariano

OWN, NOISE, WILD = np.random.default_rng(0).standard_normal((3, 200)) ** 2


def test_to_beat_the_best_is_to_beat_each():
    steady, erratic = OWN + 0.3 * NOISE, 1.5 * WILD
    assert OWN.mean() < steady.mean() < erratic.mean()
    assert diebold_mariano(OWN - steady, 1) < diebold_mariano(OWN - erratic, 1)
    assert p_value_against_the_best(OWN, [steady, erratic], 1) == diebold_mariano(OWN - erratic, 1)


def test_losing_to_the_best_of_three_is_three_times_as_likely_by_chance():
    best = 0.7 * NOISE
    assert p_value_against_the_best(OWN, [2 * WILD, best, 3 * WILD], 1) == pytest.approx(
        3 * diebold_mariano(OWN - best, 1)
    )
