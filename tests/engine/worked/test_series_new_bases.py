"""Each rule of docs/series.md for a new base, on both sides of its edge, and the link across one."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.series.new_bases import Judged, find_new_bases, linked, named_bases, remarks_on, rescaled_by, unlinked
from engine.series.periods import Frequency, parse_period
from engine.series.series import NewBase
from engine.series.typed_levels import fits, left_behind_by, times
from tests.helpers import series

FIRST = 4 * 1990


def is_found(step, name="cpi", lands=500, usual=0.001, growth=0.001, near=None, after=8, before=24, start="1990Q1"):
    """Whether a step, in logs beyond the usual growth, is a new base. `near` has further moves, by their distance.

    The earlier moves go up, down and nowhere in turn, so that they are usually of the size `usual`.
    """
    moves = np.concatenate([np.resize([1.28, -1.28, 0], before) * usual, [step], np.zeros(after)]) + growth
    for distance, move in (near or {}).items():
        moves[before + distance] = growth + move
    logs = np.cumsum([0, *moves])
    index = series(lands * np.exp(logs - logs[before + 1]), start, name)
    return index.first + before + 1 in find_new_bases(index, name, becomes_growth=True)


def test_a_fall_of_4_percent_that_lands_near_100_counts_in_any_series():
    assert is_found(-0.041, "x", lands=100) and not is_found(-0.039, "x", lands=100)
    assert not is_found(0.1, "cpi", lands=100)
    assert [is_found(-0.1, lands=level, growth=-0.01) for level in (95.9, 96.1, 104.9, 105.1)] == [0, 1, 1, 0]


def test_near_100_allows_for_two_and_a_half_years_of_growth():
    highest = 105 * np.exp(2.5 * 4 * 0.01)
    assert is_found(-0.1, lands=highest - 0.1, growth=0.01) and not is_found(-0.1, lands=highest + 0.1, growth=0.01)


def test_a_fall_of_13_percent_counts_at_once_in_a_price_index():
    assert is_found(-0.141, after=0) and not is_found(-0.139)
    assert not any(is_found(-0.15, name) for name in ("x", "cpi food", "cpi oil"))


def test_a_fall_of_18_percent_counts_in_a_smooth_series_that_is_far_from_100():
    assert is_found(-0.201, "x") and not is_found(-0.199, "x") and not is_found(0.3, "x")
    assert is_found(-0.3, "x", usual=0.0149) and not is_found(-0.3, "x", usual=0.0151)
    starts = [49.9, 50.1, 109.9, 110.1]
    assert [is_found(-0.3, "x", lands=level * np.exp(-0.299)) for level in starts] == [1, 0, 0, 1]


def test_a_rise_of_22_percent_counts_in_the_headline_index_and_in_output():
    assert is_found(0.201, "cpi") and is_found(0.201, "gdp") and not is_found(0.199, "gdp")
    assert not is_found(0.3, "deflator") and not is_found(0.3, "total")


def test_a_power_of_ten_counts_within_five_usual_moves():
    assert is_found(np.log(10) + 0.049, "x", usual=0.01) and not is_found(np.log(10) + 0.051, "x", usual=0.01)
    assert is_found(-np.log(1000), "x", usual=0.03) and is_found(np.log(100) - 0.0049, "x", usual=0)
    assert not is_found(np.log(100) - 0.0051, "x", usual=0)


def test_other_steps_must_have_stayed_for_two_periods_or_one_year():
    assert is_found(0.3, after=2) and not is_found(0.3, after=1)
    assert is_found(0.3, after=1, start="1990") and not is_found(0.3, after=0, start="1990")
    assert is_found(-0.1, "cpi", lands=100, after=0) and not is_found(-0.1, "x", lands=100, after=1)
    assert is_found(-0.21, "x", lands=100, after=0)


def test_a_step_is_eight_usual_moves_in_a_series_whose_usual_move_is_under_5_percent():
    assert is_found(-0.161, usual=0.02) and not is_found(-0.159, usual=0.02)
    assert is_found(-1, usual=0.049) and not is_found(-1, usual=0.051)


def test_the_usual_move_is_that_of_the_last_three_years():
    def wild(distances):
        return {distance: 0.06 * (-1) ** distance for distance in distances}

    assert is_found(-0.3, near=wild(range(-24, -10))) and not is_found(-0.3, near=wild(range(-24, -9)))
    assert is_found(-0.2, before=8, near=wild(range(4, 9)) | {-7: 0.06}, usual=0)
    assert not is_found(-0.2, before=7, near=wild(range(4, 9)) | {-7: 0.06}, usual=0)
    assert is_found(-0.3, before=5, after=2) and not is_found(-0.3, before=4, after=2)


@pytest.mark.parametrize("distance", [-1, 1, 3])
def test_beside_a_step_may_lie_a_tenth_of_it_or_a_quarter_the_other_way(distance):
    assert [is_found(-0.4, near={distance: move}) for move in (-0.041, -0.039, 0.099, 0.101)] == [0, 1, 1, 0]
    assert [is_found(-0.2, usual=0.02, near={distance: move}) for move in (-0.101, -0.099)] == [0, 1]


def test_nothing_half_its_size_lies_within_a_year_nor_is_half_of_it_made_up():
    for distance in -4, -2, 4:
        assert is_found(-0.4, near={distance: -0.199}) and not is_found(-0.4, near={distance: -0.201})
    assert is_found(-0.4, near={-5: -0.3}) and is_found(-0.4, near={5: -0.3})
    assert is_found(-0.4, near={-4: -0.3}, start="1990") and not is_found(-0.4, near={-3: -0.3}, start="1990")
    assert [is_found(-0.4, near=dict.fromkeys([1, 2, 3, 4], move)) for move in (0.049, 0.051)] == [1, 0]


def test_a_peg_a_rate_and_a_series_that_reaches_zero_have_no_bases():
    falls = 500 * np.exp(np.cumsum([0, *[0.001] * 8, -0.5, *[0.001] * 3]))
    assert find_new_bases(series(falls / 1000, name="x"), "x", False) == [FIRST + 9]
    assert find_new_bases(series(falls, name="inflation"), "x", False) == []
    assert find_new_bases(series([*falls, 0], name="x"), "x", False) == []
    assert [bool(find_new_bases(series([falls[0]] * still + list(falls)), "x", False)) for still in (12, 13)] == [1, 0]


def test_the_name_of_a_growth_rate_says_what_its_source_is():
    falls = series(500 * np.exp(np.cumsum([0, *[0.001] * 8, -0.15])))
    assert find_new_bases(falls, "inflation", True) and not find_new_bases(falls, "inflation", False)


def test_a_step_across_a_gap_is_measured_beyond_the_growth_of_the_whole_gap():
    for step, expected in (-0.141, [FIRST + 12]), (-0.139, []):
        values = 500 * np.exp(0.02 * np.arange(13) + step * (np.arange(13) == 12))
        values[10:12] = np.nan
        assert find_new_bases(series(values, name="cpi"), "cpi", True) == expected


def test_a_named_base_lies_after_the_first_period_and_has_the_series_frequency():
    assert named_bases(series([1, 2, 3]), ["1990Q1", "1990Q2", "1990Q3", "1990Q4"]) == [FIRST + 1, FIRST + 2]
    with pytest.raises(InputError, match="must name a quarter, such as 1990Q2"):
        named_bases(series([1]), ["1990-05"])


STEADY = 1.01 ** np.arange(12)


def broken(at=8):
    """It grows by 1% a quarter, and is halved at one."""
    return series(STEADY * np.where(np.arange(12) < at, 0.8, 0.4))


@pytest.mark.parametrize("at", [1, 4, 5, 8, 11])
def test_a_link_restores_steady_growth_and_can_be_undone(at):
    found = linked(broken(at), "made", [FIRST + at])
    assert_allclose(found.values, 0.4 * STEADY)
    (base,) = found.new_bases
    assert (base.series, base.source, base.is_sure, base.is_judged) == ("made", "x", False, False)
    assert_allclose([base.before, base.after, base.factor], [0.8 * STEADY[at - 1], 0.4 * STEADY[at], 0.5])
    assert_allclose(unlinked(found, base).values, broken(at).values)
    assert not unlinked(found, base).new_bases and linked(found, "made", [FIRST + at]).new_bases == (base,)


@pytest.mark.parametrize("at", [3, 9])
def test_a_link_across_a_gap_allows_for_each_period_of_it(at):
    gappy = broken(at)
    gappy.values[[0, at - 1]] = np.nan
    (base,) = linked(gappy, "x", [FIRST + at], judgement=[judged(at, change=50)]).new_bases
    assert base.factor == pytest.approx(0.5) and not base.is_judged


def test_an_early_link_takes_the_median_of_the_moves_before_and_of_the_year_after():
    moves = [0.01, -0.5, 0.02, 0.03, 0.04, 0.05, 0.06]
    found = linked(series(np.exp(np.cumsum([0, *moves]))), "x", [FIRST + 2])
    assert np.log(found.values[2] / found.values[1]) == pytest.approx(0.03)
    assert linked(series([8, 4]), "x", [FIRST + 1]).values.tolist() == [4, 4]
    for values, at in ([0, 4], 1), ([8, 0], 1), ([8, 4], 0), ([8, 4, 4], -1):
        assert not linked(series(values), "x", [FIRST + at]).new_bases


def judged(at, **entry):
    return Judged(replace(parse_period("1990Q1"), ordinal=FIRST + at), **entry)


def change_into(*judgement, at=8):
    values = linked(broken(at), "x", [FIRST + at], judgement=judgement).values
    return 100 * (values[at] / values[at - 1] - 1)


def test_judgement_for_its_period_gives_the_change_into_a_new_base():
    assert change_into(judged(8, change=5)) == pytest.approx(5)
    assert change_into(judged(8, add=2), judged(8, add=0.5)) == pytest.approx(3.5)
    assert change_into(judged(8, add=-500)) == pytest.approx(-99)
    yearly = 100 * (1.01**3 * 1.05 - 1)
    assert [change_into(judged(at, year_on_year=yearly), at=at) for at in (8, 4, 3)] == pytest.approx([5, 5, 1])
    assert change_into(judged(8, index=0.8 * STEADY[7] * 1.05)) == pytest.approx(5)
    assert change_into(judged(8, index=0.4 * STEADY[7] * 1.05)) == pytest.approx(1)
    assert change_into(judged(9, change=5)) == change_into(Judged(parse_period("1992"), change=5)) == pytest.approx(1)


def test_a_judged_index_is_on_the_old_base_if_it_is_nearer_to_that_one_s_expected_level():
    halfway = np.sqrt(0.8 * 0.4) * STEADY[8]
    assert change_into(judged(8, index=0.999 * halfway)) == pytest.approx(1)
    assert change_into(judged(8, index=1.001 * halfway)) == pytest.approx(100 * (1.001 * 1.01 * np.sqrt(0.5) - 1))


@pytest.mark.parametrize(("at", "is_ignored"), [(5, False), (6, True), (7, True)])
def test_a_judged_move_after_the_first_year_teaches_the_link_nothing(at, is_ignored):
    index = broken()
    index.values[at:] *= 1.1
    (base,) = linked(index, "x", [FIRST + 8], judgement=[judged(at, add=10)]).new_bases
    assert (base.factor == pytest.approx(0.5)) == is_ignored


def base(source="a", factor=0.5, is_sure=False, **details):
    return NewBase("x", source, Frequency.QUARTERLY, FIRST, 200, 102, factor, is_sure, **details)


def test_a_found_base_draws_a_warning_and_a_named_one_a_note_unless_it_is_small():
    (warning,), notes = remarks_on([base()])
    assert (
        warning.startswith("'a' seems to have a new base from 1990Q1: it goes from 200 to 102. The two") and not notes
    )
    assert "with an estimate for that quarter's unknown change (+2.00%)" in warning and "To confirm it" in warning
    assert "with the judgement for" in remarks_on([base(is_sure=True, is_judged=True)])[1][0]
    small, large = (base(name, np.exp(size), True) for name, size in [("a", -0.0149), ("b", 0.0151)])
    assert (
        "So small a step" in remarks_on([small])[0][0] and remarks_on([large])[0] == remarks_on([small, large])[0] == []
    )


def test_bases_of_one_period_share_a_sentence():
    assert " So does 'b'. " in remarks_on(map(base, "ab"))[0][0]
    assert " So do 'b' and 'c'. " in remarks_on(map(base, "abc"))[0][0]
    assert " So do 'b', 'c', 'd' and 1 more. " in remarks_on(map(base, "abcde"))[0][0]


def factor(*logs, start="1990Q1"):
    """In logs, of a series of twos whose values are changed by these."""
    found = rescaled_by(series([2] * len(logs), start), series(2 * np.exp(logs), start))
    return found and round(np.log(found), 6)


def test_a_rescaling_is_over_three_tenths_of_a_percent_in_four_values_or_more():
    assert [factor(*[size] * 4) for size in (0.0029, 0.0031, -0.5)] == [None, 0.0031, -0.5]
    assert factor(0.5, 0.5, 0.5) is None
    assert rescaled_by(series([0, 1, 1, 1, 1]), series([5, 2, 2, 2, 2])) == pytest.approx(2)
    assert rescaled_by(series([1] * 5), series([0, 2, 2, 2, 2])) is None


def test_a_rescaling_is_uniform_to_a_tenth_of_its_size_and_2_percent():
    def scattered(size, by):
        return factor(size - by, size - by, size + by, size + by, size)

    assert [scattered(0.1, by) for by in (0.0099, 0.0101)] == [0.1, None]
    assert [scattered(1, by) for by in (0.0199, 0.0201)] == [1, None]


def test_a_rescaling_is_judged_on_the_last_three_years_and_must_reach_the_end():
    for start, count in ("1990Q1", 12), ("1990", 12), ("1990-01", 36):
        kept = count - count // 5
        assert factor(*[0] * 40, *[1] * kept, start=start) == 1
        assert factor(*[0] * 40, *[1] * (kept - 1), start=start) is None
    assert [factor(*[1] * 11, last) for last in (0.49, 0.51)] == [None, 1]


def test_a_level_fits_within_a_third_of_the_gap_of_where_the_last_year_s_growth_leads():
    index = series(0.5 * np.exp(0.1 * np.arange(5)))
    for ordinal, expected in (None, 0.5), (FIRST + 8, 0.8), (FIRST + 4, 0.4), (FIRST + 1, 0.1):
        found = [
            fits(index, 0.5 * np.exp(expected + off), ordinal, np.exp(-0.3)) for off in (-0.101, -0.099, 0.099, 0.101)
        ]
        assert found == [False, True, True, False]
    assert [fits(series([100]), 100, None, np.exp(gap)) for gap in (0.039, 0.041)] == [False, True]
    assert (
        not fits(index, 0, None, 2) and not fits(series([0]), 1, None, 2) and fits(series([0, 1, 1, 1, 1]), 1, None, 2)
    )


def test_a_level_is_left_behind_by_the_latest_base():
    index = series([100], new_bases=(replace(base(), ordinal=FIRST + 1), base(factor=0.1)))
    assert [left_behind_by(index, level, None) for level in (200, 100, 1000)] == [index.new_bases[0], None, None]
    assert (times(100, 1 / 3), times(100, None)) == (33.33333, 100)
