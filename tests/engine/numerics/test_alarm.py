"""How far the bands widen after extreme periods."""

import numpy as np
import pytest

from engine.numerics.alarm import alarm_of
from engine.numerics.outliers import find_outliers_in_target
from engine.numerics.scores import Forecasts


@pytest.mark.parametrize("lasts", [False, True])
def test_the_errors_of_a_lasting_crisis_add_up_over_a_year_and_a_one_offs_do_not(lasts):
    alarm = alarm_of(np.array([0, 5.0]), np.array([False, True]), np.array([False, lasts]), 12)
    widened = alarm.widened(Forecasts(np.zeros(1), np.ones(1), np.ones(1)), np.ones(12), 12)
    by_lead = 0.6 * 5 * 0.5 ** (np.arange(12) / 3)
    assert widened.stretch[1][0] ** 2 == pytest.approx(1 + (by_lead.sum() ** 2 if lasts else by_lead @ by_lead))


def extremes_after(*crisis):
    calm = 0.3 + 0.2 * np.random.default_rng(0).standard_normal(120)
    for month in range(1, 120):
        calm[month] += 0.9 * (calm[month - 1] - 0.3)
    return find_outliers_in_target(np.append(calm, crisis), 12, np.zeros(120 + len(crisis), bool), True)


def test_a_run_goes_on_while_it_stays_out_and_the_bands_stay_wide():
    found = extremes_after(10, 10, 10.5)
    assert found.flags[-3:].tolist() == [True, False, False] and found.lasting[-3:].tolist() == [False, True, True]
    alarm = alarm_of(found.misses, found.flags | found.lasting, found.lasting, 12)
    assert alarm.lasting[-1] == alarm.lasting[-2] > 0


def test_the_calm_month_that_ends_a_run_is_taken_as_it_is():
    found = extremes_after(10, 25, 1)
    assert not found.flags[-1] and not found.lasting[-1] and found.expected[-1] == 1
