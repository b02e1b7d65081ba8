import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from engine.errors import InputError
from engine.series.alignment import aligned, common_sample
from tests.helpers import series

TARGET = series(np.arange(8.0), "2000Q1", "target")


@given(start=st.integers(1998, 2000), length=st.integers(14, 30), lag=st.integers(0, 3))
def test_each_period_gets_the_value_that_was_published_in_it(start, length, lag):
    dated = series(4 * start + np.arange(length), f"{start}Q1")  # Each value is its own ordinal.
    found = aligned(dated, TARGET, lag)
    expected = [ordinal - lag if ordinal - lag in dated.span else np.nan for ordinal in TARGET.span]
    assert_array_equal(found.values, expected)
    assert found.late_start + len(found.used) + found.early_end == len(TARGET.span)
    assert list(found.ahead.values) == [ordinal for ordinal in dated.span if ordinal >= TARGET.span.stop]


def test_a_faster_series_is_converted_and_its_unfinished_period_kept_apart():
    found = aligned(series(np.arange(23.0), "2000-04"), TARGET)
    assert_array_equal(found.values, [np.nan, 1, 4, 7, 10, 13, 16, 19])
    assert (found.ahead.periods, list(found.ahead.values)) == (["2002-01", "2002-02"], [21, 22])


@pytest.mark.parametrize(
    ("start", "words"), [("2010Q1", "no period in common"), ("1380Q1", "Solar Hijri"), ("2000", "would invent values")]
)
def test_what_cannot_be_aligned_is_refused(start, words):
    with pytest.raises(InputError, match=words):
        aligned(series(np.arange(5.0), start), TARGET)


def test_a_short_sample_points_to_the_setting_that_cut_it():
    with pytest.raises(InputError, match="change or clear 'start'") as raised:
        common_sample([TARGET], start="2001").require(6, "this")
    assert raised.value.setting.name == "start"
