"""Real-time gaps made in one pass equal each filter run afresh on each shorter sample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import detrend
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter

from engine.methods.gap import real_time
from engine.methods.gap.trend_cycle import TrendCycle, latest_cycles
from tests.helpers import needs_shared, shared_data, us_macro

Y, ENDS = 100 * np.log(us_macro().gdp.to_numpy()), np.arange(40, 203, 9)


def hamilton(y):
    x = np.column_stack([np.ones(len(y) - 11), *(y[lag : len(y) - 11 + lag] for lag in range(4))])
    return y[11:] - x @ np.linalg.lstsq(x, y[11:])[0]


@pytest.mark.parametrize(
    ("at_once", "afresh"),
    [
        (lambda: real_time.hp(Y, ENDS, 1600), lambda y: hpfilter(y, 1600)[0]),
        (lambda: real_time.linear(Y, ENDS), detrend),
        (lambda: real_time.hamilton(Y, ENDS, 4), hamilton),
        (lambda: real_time.christiano_fitzgerald(Y, ENDS, (6, 32)), lambda y: cffilter(y, 6, 32)[0]),
    ],
)
def test_each_filter(at_once, afresh):
    assert_allclose(at_once(), [afresh(Y[:end])[-1] for end in ENDS], atol=1e-6)


def test_refits_are_thinned_only_in_long_samples_and_never_look_ahead():
    ends = np.arange(40, 2601)
    refits = real_time.last_refits(ends)
    assert (refits[ends <= 400] == ends[ends <= 400]).all()
    assert (refits <= ends).all() and (refits > ends / 1.021).all() and len(set(refits[ends > 400])) < 100


@needs_shared
def test_the_trend_cycle_search_does_not_stall_at_a_bound():
    y, ends = 100 * np.log(shared_data("us_quarterly").GDPC1.dropna().to_numpy()), np.array([104, 116])
    afresh = [TrendCycle(y[:end], 4).smoothed_cycle()[-1] for end in ends]
    assert_allclose(latest_cycles(y, ends, ends, 4, lambda: None), afresh, atol=0.01)
