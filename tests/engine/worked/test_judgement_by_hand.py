"""Judgement on paths of a few periods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.entries import Entry
from engine.forecasting.judgement import _anchored, with_entries
from engine.results.forecast import Forecast
from engine.series.growth import Rate
from tests.helpers import series


def forecast(path, rate=None, **details):
    """Its history is 1 in each quarter of 2020."""
    return Forecast(series([1, 1, 1, 1], "2020Q1"), np.array(path, float), rate=rate, **details)


def test_on_a_target_that_is_no_rate_add_lifts_that_period_alone():
    entries = [Entry(period="2021Q2", add=0.5), Entry(period="2021Q2", add=2), Entry(period="2021Q3", add=-1)]
    assert_allclose(with_entries(forecast([5, 6, 7, 8]), entries), [5, 8.5, 6, 8])


@pytest.mark.parametrize(
    ("rate", "path", "judged"),
    [
        (Rate(True, 1, False), [1, 1], [3, 1]),
        (Rate(True, 4, False), [0, 1], [8.243216, 1]),
        (Rate(False, 4, False), [0, 1], [400 * np.log(1.02), 1]),
        (Rate(True, 1, True), [10] * 5, [12.2] * 4 + [10]),
    ],
)
def test_on_a_rate_add_is_points_of_the_periods_own_change(rate, path, judged):
    assert_allclose(with_entries(forecast(path, rate), [Entry(period="2021Q1", add=2)]), judged)


@pytest.mark.parametrize("figure", [{"set_": 5}, {"index": 212.1}, {"year_on_year": 100 * 1.01**3 * 1.05 - 100}])
def test_three_ways_of_fixing_a_figure_agree(figure):
    model = forecast([1, 1, 1], Rate(True, 1, False), last_index=200)
    assert_allclose(with_entries(model, [Entry(period="2021Q2", **figure)]), [1, 5, 1])


def test_an_anchor_pulls_a_target_that_is_no_rate_along_a_straight_line():
    assert_allclose(_anchored(forecast([5, 6, 7, 10]), 2, 0.5), [4, 4, 4, 6])


def test_an_anchor_on_a_rate_grows_until_the_last_year_begins():
    pulled = _anchored(forecast([1] * 6, Rate(False, 1, False)), 100 * np.expm1(0.28), 0.5)
    assert_allclose(pulled, [2, 3, 4, 4, 4, 4])


def test_judgement_cannot_take_prices_to_zero():
    model, entry = forecast([1], Rate(True, 1, True)), Entry(period="2021Q1", add=-50)
    with pytest.raises(InputError, match="for 2021Q1 takes prices to zero or below"):
        with_entries(model, [entry, entry])
