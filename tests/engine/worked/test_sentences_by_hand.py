"""Sentences say what their figures say, and not the opposite."""

import numpy as np
import pandas as pd
import pytest

from engine.forecasting.track_record import Gain
from engine.project.own_record import _findings, _Record
from tests.helpers import series

CERTAINTIES = [
    (0.01, "which is beyond chance"),
    (0.05, "which is beyond chance"),
    (0.06, "which may be chance"),
]


def own_record(bias=0.5, bias_p_value=0.01, judgement_p_value=0.5):
    """Three published figures. Judgement took two of them closer to the outcome."""
    errors = pd.DataFrame(
        {"error": [1.0, -1, 5], "model_error": [2.0, 3, 4], "round": list("aab"), "horizon": [1, 2, 1]}
    )
    scores = {"bias": bias, "bias_p_value": bias_p_value, "judgement_p_value": judgement_p_value}
    accuracy = pd.DataFrame({"horizon": [4], "forecasts": 9, "judged": 2, "rmse": 1.5, "model_rmse": 2.5, **scores})
    return _findings(_Record("F", series([1]), {}, ()), accuracy.assign(analysis="F"), errors.assign(analysis="F"))


@pytest.mark.parametrize(("bias", "side"), [(0.5, "above"), (-0.5, "below")])
@pytest.mark.parametrize(("p_value", "certainty"), CERTAINTIES)
def test_a_bias_is_told_with_its_side_and_its_certainty(bias, side, p_value, certainty):
    assert own_record(bias, p_value)[2].endswith(f" {side} what was published, {certainty}.")


@pytest.mark.parametrize(
    ("p_value", "certainty"), [*CERTAINTIES, (np.nan, "which so few forecasts cannot tell from chance")]
)
def test_the_gain_from_judgement_has_a_certainty_of_its_own(p_value, certainty):
    said = own_record(judgement_p_value=p_value)[3]
    assert said == f"There the RMSE is 1.50, and the model's alone 2.50, a difference {certainty}."


def test_judgement_is_counted_as_closer_or_further():
    assert own_record()[1] == (
        "Judgement moved 3 of them: 2 closer to the outcome, and 1 further from it. "
        "Their RMSE is 3.00, and the model's alone 3.11."
    )


@pytest.mark.parametrize(
    ("ratio", "p_value", "words"),
    [
        (0.8, 0.05, ("20% smaller than", ", a difference beyond chance")),
        (0.8, 0.06, ("20% smaller than", ", a difference that may be chance")),
        (1.25, 0.01, ("25% larger than", ", a difference beyond chance")),
        (1.006, np.nan, ("1% larger than", ", on too few forecasts to tell that from chance")),
        (0.996, 0.01, ("the same as", "")),
        (np.nan, np.nan, ("no smaller than", "")),
    ],
)
def test_a_gain_over_a_benchmark_is_told_with_its_side_and_its_certainty(ratio, p_value, words):
    assert Gain(ratio, p_value).in_words() == words
