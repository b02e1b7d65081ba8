"""The record of past forecasts, and the verdicts on it."""

import numpy as np
import pytest

from engine.evaluation.comparison import PastForecasts, p_value_against_the_best, warnings_of_narrow_bands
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


def test_a_record_of_four_forecasts():
    past = PastForecasts(1, np.array([1.0, 2, 3, 4]), np.array([0.0, 3, 0, 1]))
    assert (past.rmse, past.latest(2).rmse) == (np.sqrt(5), 3)
    assert past.coverage(np.array([1, 3, 0, 0]), np.array([9, 9, 3, 3.9])) == 0.5
    rivals = {"far": past.outcomes + 9, "near": past.outcomes + np.array([2, 2, 6, 6])}
    best, gain = past.against_the_best(rivals)
    assert (best, gain.rmse_ratio, past.latest(2).rmse_ratio(rivals["near"])) == ("near", 0.5, 0.5)
    assert np.isnan(gain.p_value) and np.isnan(past.rmse_ratio(past.outcomes))


@pytest.mark.parametrize(
    ("coverage", "count", "horizon", "is_warned_of"),
    [(0.79, 8, 4, True), (0.5, 7, 1, False), (0.83, 200, 1, True), (0.83, 200, 8, False), (0.85, 2000, 1, False)],
)
def test_bands_are_too_narrow_below_80_percent_or_below_85_beyond_chance(coverage, count, horizon, is_warned_of):
    said = warnings_of_narrow_bands({"a year": (coverage, count, horizon)})
    assert [f"inside was {coverage:.0%} at a year." in one for one in said] == [True] * is_warned_of
