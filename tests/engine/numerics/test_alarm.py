"""How far the bands widen after extreme periods."""

import numpy as np
import pytest

from engine.numerics.alarm import alarm_of
from engine.numerics.scores import Forecasts


@pytest.mark.parametrize("lasts", [False, True])
def test_the_errors_of_a_lasting_crisis_add_up_over_a_year_and_a_one_offs_do_not(lasts):
    alarm = alarm_of(np.array([0, 5.0]), np.array([False, True]), np.array([False, lasts]), 12)
    widened = alarm.widened(Forecasts(np.zeros(1), np.ones(1), np.ones(1)), np.ones(12), 12)
    by_lead = 0.6 * 5 * 0.5 ** (np.arange(12) / 3)
    assert widened.stretch[1][0] ** 2 == pytest.approx(1 + (by_lead.sum() ** 2 if lasts else by_lead @ by_lead))
