"""Periods, conversions, samples, rates and formulas, on a few numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.errors import InputError
from engine.series.alignment import aligned, common_sample, converted, limit_span
from engine.series.formula import worked_out
from engine.series.growth import Rate, from_logs, index_at, percent, rate_by_name, rate_of, with_unit_of_rate
from engine.series.periods import Frequency, parse_period
from engine.series.readings import Readings
from engine.series.recipe import Recipe, interpolate, prepare
from engine.series.sample import require_distinct_and_moving
from engine.series.series import NewBase
from engine.series.transforms import transform
from tests.helpers import series

nan = np.nan
ANNUAL, QUARTERLY, MONTHLY = Frequency
FIRST = 4 * 1990  # 1990Q1


def test_a_period_overlaps_those_of_other_frequencies():
    def overlaps(text, frequency):
        return frequency.describe(parse_period(text).within(frequency))

    assert [overlaps("1990Q2", one) for one in Frequency] == ["1990", "1990Q2", "1990-04 to 1990-06"]
    assert [overlaps("1990-12", one) for one in Frequency] == ["1990", "1990Q4", "1990-12"]
    assert [overlaps("1990", one) for one in Frequency] == ["1990", "1990Q1 to 1990Q4", "1990-01 to 1990-12"]
    assert QUARTERLY.describe(range(FIRST, FIRST + 2)) == "1990Q1 to 1990Q2"
    assert limit_span(range(9000), QUARTERLY, "1990-05", "1991") == range(FIRST + 1, FIRST + 8)


def test_a_span_runs_over_values_and_faults():
    assert series([nan, 1, 2]).span == series([nan, 1, 2, nan]).span == range(FIRST + 1, FIRST + 3)
    assert series([1, 2, nan]).span == series([1, nan], faults={FIRST + 1: ""}).span == range(FIRST, FIRST + 2)
    assert series([1], faults={FIRST + 1: ""}).span == range(FIRST, FIRST + 2) and series([5]).at(FIRST) == 5
    assert series([nan]).describe() == series([]).describe() == "no values"
    assert_array_equal(series([1, 2]).over(range(FIRST - 1, FIRST + 3)), [nan, 1, 2, nan])
    assert series([1, 2], faults={FIRST: "a", FIRST + 1: "b"}).within(range(FIRST, FIRST + 1)).faults == {FIRST: "a"}


def test_a_new_base_lies_in_the_quarter_of_its_month():
    base = NewBase("x", "x", MONTHLY, 12 * 1990 + 5, 1, 1, 1, False)
    assert series([1], new_bases=(base,)).estimated == (FIRST + 1,) and not base.is_judged


def test_conversion_leaves_out_periods_that_the_rule_cannot_fill():
    monthly = series([2, 3, 4, 5, 9, 7], "1990-02")
    for rule, first, values, parts in [("mean", 1, [6], 3), ("sum", 1, [18], 1), ("last", 0, [3, 9], 3)]:
        found = converted(monthly, QUARTERLY, rule)
        assert (found.first - FIRST, found.values.tolist(), found.parts) == (first, values, parts)
    assert "incomplete in 1990Q1 and 1990Q3," in converted(monthly, QUARTERLY, "mean").notes[0]
    assert converted(series([1, 2, 3], "1990-01"), QUARTERLY, "mean").notes == ()
    assert len(converted(series([1], "1990-02"), QUARTERLY, "mean").values) == 0
    assert converted(monthly, MONTHLY, "sum") is monthly


def test_a_fault_survives_conversion_only_where_it_spoils_a_value():
    monthly = series([1, 2, 3, nan, 5, 6, nan], "1990-01", faults={12 * 1990 + 3: "April", 12 * 1990 + 6: "July"})
    assert converted(monthly, QUARTERLY, "mean").faults == {FIRST + 1: "April"}
    assert converted(monthly, QUARTERLY, "last").faults == {}


def test_a_sample_names_the_series_that_limit_it():
    early, late = series([1, 2, 3], name="early"), series([4, 5, 6], "1990Q2", "late")
    sample = common_sample([early, late])
    assert sample.description == (
        "The sample is 1990Q2 to 1990Q3 (2 quarters). Its start is limited by 'late'. Its end is limited by 'early'."
    )
    assert "stops at 1990Q3, the last period of 'early', although 'late' runs to 1990Q4" in sample.warnings[0]
    assert common_sample([early]).description == "The sample is 1990Q1 to 1990Q3 (3 quarters)."
    cut = common_sample([early], "1990Q2", "1990Q2")
    assert cut.description == "The sample is 1990Q2 (1 quarter)." and cut.warnings == sample.cut_by == ()
    assert cut.how_to_lengthen == "Use a longer sample: change or clear 'start' or 'end'."


def test_what_a_sample_refuses():
    for arguments, message in [
        ([[series([1, 2]), series([1], "1991Q1", "y")]], "'x' ends in 1990Q2 and 'y' starts in 1991Q1"),
        ([[series([1, 2]), series([1], "1990", "y")]], "'y' is annual, .* Convert 'x'"),
        ([[series([1]), series([1], "1400Q1", "y")]], "'x' is in the Gregorian calendar and 'y' in the Solar Hijri"),
        ([[series([1, 2])], "1991"], r"\(1991\) and 'end' \(not set\)"),
        ([[series([1, -1e50])]], r"is -1e\+50 in 1990Q2, too large"),
        ([[series([0, 9e-51])]], "at most 9e-51, too small"),
        ([[series([1, nan, 2])]], "no value for 1990Q2"),
        ([[series([nan])]], "no values after its transformation"),
    ]:
        with pytest.raises(InputError, match=message):
            common_sample(*arguments)
    for values in [0, 0], [0, 1e-50], [1, 9e49]:
        assert common_sample([series(values)]).values["x"].tolist() == values


def test_hindsight_is_said_to_flatter():
    (warning,) = common_sample([series([1], hindsight=("smoothing",)), series([1], name="y")]).warnings
    assert warning.startswith("The smoothing of 'x' uses later data") and "would have done worse" in warning


def test_a_sample_gives_estimates_its_last_periods_and_shows_logs_as_percentages():
    sample = common_sample([series([1, 2, 3], transform="log_diff"), series([1, 2, 3], name="y")])
    estimate = sample.series("e", np.ones(2), "", two_sided=True)
    assert estimate.describe() == "1990Q2 to 1990Q3" and estimate.hindsight and not sample.history("x").hindsight
    assert [sample.as_shown(name, 100 * np.log(2)) for name in "xy"] == pytest.approx([100, 100 * np.log(2)])
    assert sample.as_shown("x", 1e9) == from_logs(1e9) == percent(1e9) == pytest.approx(100 * np.exp(600))
    sample.require(3, "it")
    with pytest.raises(InputError, match="too short for it, which needs 4 quarters"):
        sample.require(4, "it")


def test_from_four_periods_a_series_must_move_and_be_no_copy():
    def check(x, y):
        require_distinct_and_moving(common_sample([series(x), series(y, name="y")]))

    check([1, 2, 4], [5, 5, 5])
    check([1, 2, 4, 3], [1, 2, 4, 3.00001])
    with pytest.raises(InputError, match=r"'y' is constant \(5\)"):
        check([1, 2, 4, 3], [5] * 4)
    for copy in [13, 16, 22, 19], [0, -1, -3, -2]:
        with pytest.raises(InputError, match="'y' duplicates 'x'"):
            check([1, 2, 4, 3], copy)


def test_a_lagged_series_starts_late_and_keeps_what_lies_ahead():
    target = series(np.arange(6), name="y")
    found = aligned(series([1, 2], "1990Q2"), target, lag=1)
    assert_array_equal(found.values, [nan, nan, 1, 2, nan, nan])
    assert (found.late_start, found.early_end, found.used) == (2, 2, range(FIRST + 1, FIRST + 3))
    found = aligned(series(np.arange(20), "1990-01"), target)
    assert found.values.tolist() == [1, 4, 7, 10, 13, 16] and found.ahead.values.tolist() == [18, 19]


def test_each_transformation_of_a_doubling():
    log = 100 * np.log(2)
    expected = {
        "level": 32, "diff": 16, "log": np.log(32), "log_diff": log, "log_diff_annualised": 4 * log,
        "log_diff_yoy": 4 * log, "pct": 100, "pct_annualised": 1500, "pct_yoy": 1500,
    }  # fmt: skip
    found = {name: transform(series([0.5, 1, 2, 4, 8, 16, 32]), name).values[-1] for name in expected}
    assert found == pytest.approx(expected)
    assert transform(series([0.5, 1]), "pct").values[1] == 100 and transform(series([0, -1]), "diff").values[1] == -1


def test_a_bad_value_spoils_its_period_and_the_one_compared_with_it():
    def spoilt(name):
        return sorted(ordinal - FIRST for ordinal in transform(series([0, 1, 1, 1, 1, 0, 1, 1]), name).faults)

    assert [spoilt(name) for name in ("log", "pct", "pct_yoy", "diff")] == [[0, 5], [1, 5, 6], [4, 5], []]
    for name, what in ("log", "a logarithm"), ("pct", "a percentage change"):
        fault = transform(series([1, -2]), name).faults[FIRST + 1]
        assert fault.startswith(f"'x' is -2 in 1990Q2, and {what} needs values above zero.")
    assert "too large to compute" in transform(series([1, 1e100]), "pct_annualised").faults[FIRST + 1]


def test_a_rate_converts_to_the_change_in_logs_and_back():
    for rate, stated in [(Rate(True, 4, False), 46.41), (Rate(False, 4, False), 400 * np.log(1.1))]:
        assert rate.log_change(stated) == pytest.approx(np.log(1.1))
        assert rate.from_log_change(np.log(1.1)) == pytest.approx(stated)
        assert_allclose(rate.year_on_year(np.full(5, stated), 4), [nan, nan, nan, 46.41, 46.41])
    assert_allclose(Rate(True, 1, True).year_on_year(np.array([5.0, 6]), 4), [5, 6])
    assert Rate(True, 1, False).log_change(-200) == pytest.approx(np.log(1e-6))
    assert from_logs(100 * np.log(1.6)) == pytest.approx(60)


def test_the_kind_of_a_rate_comes_from_its_transformation_or_else_from_the_user():
    assert rate_of(series([1], transform="log_diff_annualised"), "pct") == Rate(False, 4, False)
    assert rate_of(series([1], transform="pct", parts=3), None) == Rate(True, 1, False)
    assert rate_of(series([1], parts=3), "pct") == Rate(True, 1 / 3, False)
    assert rate_of(series([1], parts=3), "pct_annualised") == Rate(True, 4, False)
    assert rate_of(series([1], parts=3), "pct_yoy") == Rate(True, 1, True)
    assert rate_of(series([1], "1990"), "pct_yoy") == Rate(True, 1, False)
    assert rate_of(series([1]), None) is rate_of(series([1]), "none") is None


def test_a_rate_is_known_by_its_name_only_beyond_doubt():
    names = {"cpi m/m": "pct", "cpi yoy": "pct_yoy", "mom yoy": None, "qoq saar": None, "cpi": None}
    assert {name: rate_by_name(series([1], name=name)) for name in names} == names
    assert rate_by_name(series([1], name="yoy", transform="diff")) is None


def test_a_stated_rate_gets_the_unit_of_the_periods_that_it_was_made_from():
    def unit(stated, **details):
        return with_unit_of_rate(series([1], **details), stated).unit

    assert [unit("pct"), unit("pct", parts=3), unit("pct", unit="%")] == ["% a quarter", "% a month", "%"]
    assert unit(None) == unit("none") == ""


def test_only_a_growth_rate_has_an_index_and_only_a_positive_one():
    levels = series([0.5, 0])
    assert [index_at(transform(levels, "pct"), FIRST + at) for at in (0, 1, 2)] == [0.5, None, None]
    assert index_at(transform(levels, "diff"), FIRST) is None


def test_interpolation_fills_gaps_but_no_faults():
    filled = interpolate(series([nan, 1, nan, nan, 4, nan, 8], faults={FIRST + 5: "bad"}))
    assert_array_equal(filled.values, [nan, 1, 2, 3, 4, nan, 8])
    assert filled.notes == ("'x' was interpolated linearly for 1990Q3 to 1990Q4.",)


def test_a_recipe_subtracts_and_then_divides():
    others = {"y": series([1, 1, 1], name="y"), "z": series([2, 0], "1990Q2", "z", faults={FIRST + 3: "late"})}
    made = prepare("x", series([3, 5, 7], unit="%"), Recipe(minus="y", divided_by="z"), others)
    assert_array_equal(made.values, [2, nan])
    assert (made.unit, made.as_read, list(made.faults)) == ("ratio", None, [FIRST + 2])
    assert "which is zero in 1990Q3" in made.faults[FIRST + 2]
    spread = prepare("x", series([3, 5, 7], unit="%"), Recipe(minus="z"), others)
    assert (spread.values.tolist(), spread.unit, spread.as_read) == ([3, 7], "%", None)
    assert prepare("x", series([3, 5]), Recipe(transform="diff"), {}).as_read.values.tolist() == [3, 5]
    assert prepare("new", series([3, nan, 5]), Recipe(), {}).faults[FIRST + 1].startswith("'new' from 'x' has no")


def test_which_of_a_recipe_s_settings_apply():
    def hidden(**keys):
        return {option.key for option in Recipe.options() if not option.about.applies(Recipe(**keys))}

    assert hidden() == {"formula", "aggregate", "holidays"} and Recipe().find_new_bases and not Recipe().interpolate
    assert hidden(formula="x", frequency="annual", seasonal_adjustment="stl") == {"find_new_bases", "new_bases"}
    assert hidden(analysis="a") == hidden() | {"find_new_bases", "new_bases"}
    assert [Recipe(**keys).for_any_name("n").source for keys in ({}, {"source": "s"}, {"formula": "x"})] == [
        "n", "s", None,
    ]  # fmt: skip
    for keys in {"source": "s"}, {"analysis": "a"}:
        with pytest.raises(InputError, match="not both"):
            Recipe(formula="x", **keys)


def formula(text, **named):
    named = {name: series(one, name=name) if isinstance(one, list) else one for name, one in named.items()}
    return worked_out("f", text, named, series([1, 1, 1, 1]))


def test_each_function_of_a_formula():
    x = [1, 2, 4, 9]
    expected = {
        "average(x, 3)": [7 / 3, 5], "rebase(x, 1990)": [25, 50, 100, 225],
        "rebase(x / 8, 1990Q2)": [50, 100, 200, 450],
        "index(x * 10)": [100, 120, 168, 319.2], "exp(log(x))": x, "x * dummy(1990Q2)": [0, 2, 0, 0],
        "x * dummy(1990Q2, 1990Q3)": [0, 2, 4, 0], "x * step(1990Q3)": [0, 0, 4, 9], "-x ^ 2 + x": [0, -2, -12, -72],
    }  # fmt: skip
    for text, values in expected.items():
        assert_allclose(formula(text, x=x).values, values, err_msg=text)
    assert formula("step(1990Q3)").values.tolist() == [0, 0, 1, 1]


def test_a_lag_carries_values_up_to_two_years_beyond_the_data():
    assert [formula(text, x=[1, 2]).describe() for text in ("lag(x)", "lag(x, 8)", "lag(x, 9)")] == [
        "1990Q2 to 1990Q3", "1992Q1 to 1992Q2", "1992Q2",
    ]  # fmt: skip


def test_a_splice_links_in_the_first_period_in_which_both_are_positive():
    made = formula("splice(old, new)", old=[0.1, 0, 0.2, 0.4, 0.9], new=series([7, 0, 0.8, 5], "1990Q2", "new"))
    assert_allclose(made.values, [0.2, 7, 0, 0.8, 5])
    assert made.notes == ("The two bases are linked in 1990Q4.",)


def test_what_a_formula_refuses():
    for text, message in [
        ("splice(x, x)", "must start before"),
        ("splice(x, -x)", "both have a positive value"),
        ("rebase(x, 1989)", "all of 1989Q1 to 1989Q4, and the series covers 1990Q1 to 1990Q2"),
        ("rebase(x * 0, 1990Q1)", "needs positive values"),
        ("x + dummy(1980)", "zero in every period"),
        ("x + lag(x, 2)", "no value in any period"),
    ]:
        with pytest.raises(InputError, match=message):
            formula(text, x=[1, 2])


def test_a_formula_keeps_the_faults_that_it_meets_and_makes_its_own():
    x = series([1, nan, 0, 1], faults={FIRST + 1: "bad"}, transform="diff")
    made = formula("1 / (1 / x) ^ 0", x=x)
    assert_array_equal(made.values, [1, nan, nan, 1])
    assert made.faults[FIRST + 1] == "bad" and "no value in 1990Q3" in made.faults[FIRST + 2]
    assert made.notes == ("In the formula of 'f', 'x' is as prepared: Change.",)
    assert formula("y + 0 * lag(x, 2)", y=[1, 1, 1], x=x).describe() == "1990Q2 to 1990Q3"


READINGS = Readings(np.array([10, 10, 11, 11, 13]), np.array([5, 31, 1, 15, 20]), np.array([1.0, 3, 5, 9, 2]))


def test_a_month_so_far():
    means, last, gone = READINGS.so_far(np.arange(10, 14), 15)
    assert_array_equal([means, last], [[1, 7, nan, nan], [1, 9, 9, 9]])
    assert_allclose(gone, [5 / 30.44, 15 / 30.44, 0, 0])
    assert [one[0] for one in READINGS.so_far(np.arange(10, 14), 31)] == [2, 3, 1]
    assert np.isnan(READINGS.so_far(np.arange(10, 14), 4)[1][0])


def test_readings_are_found_and_revised_by_their_dates():
    later = Readings(np.array([10, 11]), np.array([31, 2]), np.array([30.0, 50]))
    assert READINGS.as_revised_in(later).values.tolist() == [1, 30, 5, 9, 2]
    assert READINGS.latest(np.array([9, 10, 12]), 31).tolist() == [-1, 1, 3]
    assert READINGS.dates([0]) == ["0-11-05"]
