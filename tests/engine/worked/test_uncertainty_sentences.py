"""What inflation uncertainty says and shows of made-up states. The sample is twenty quarters from 2000Q1."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.framework.outliers import OutlierPeriods
from engine.methods.uncertainty import kim
from engine.methods.uncertainty.evidence import Evidence
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.report import report
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import Revision
from engine.methods.uncertainty.verdict import Standing, Verdict, caught_the_mean, judge
from engine.numerics.resampling import SimulatedTest
from engine.series.alignment import common_sample
from tests.helpers import series, table

VALUES = np.arange(20.0) ** 2
SAMPLE = common_sample([series(VALUES, "2000Q1")])
SUPPORTED, UNCLEAR, NO_EVIDENCE = Standing.SUPPORTED, Standing.KIND_UNCLEAR, Standing.NO_EVIDENCE


def marks(pattern):
    """A # for each quarter that is high, and an h where the probability is just a half."""
    return np.array([{"#": 1, "h": 0.5}.get(mark, 0) for mark in pattern.ljust(20)], float)


def fit_of(short="", long="", sizes=(1, 2, 2, 4), shifts=(0, 0, 0), **changes):
    """By default trend shocks are 1 or 3, and passing ones 2 or 6."""
    states = kim.States(marks(long), marks(short), np.arange(20.0), shifts[1] * marks(short))
    fit = Fit(
        parameters=np.array([*sizes, *shifts, 0.9, 0.8, 0.7, 0.6]),
        errors=np.ones(11),
        estimated=np.ones(11, bool),
        on_bound=np.zeros(11, bool),
        log_likelihood=-7,
        scored=19,
        converged=True,
        agreeing=2,
        finalists=6,
        filtered=replace(states, trend=states.trend / 2),
        smoothed=states,
        trend_band=(18, 21),
        starts=32,
    )
    return replace(fit, **changes)


def evidence_of(overall=0.01, short=0.01, long=0.5):
    tests = [SimulatedTest(p_value, 199, 0) for p_value in (overall, short, long)]
    return Evidence(tests[0], dict(zip(KINDS, tests[1:], strict=True)) if overall <= 0.05 else {})


def result_of(fit, short=SUPPORTED, long=NO_EVIDENCE, either="", tests=(), revision=None, found="", **keys):
    settings = UncertaintySettings(series="x", **keys)
    evidence = None if tests is None else evidence_of(*tests)
    verdict = Verdict(fit, evidence, {"short_run": short, "long_run": long}, marks(either) > 0)
    return report(SAMPLE, settings, OutlierPeriods(SAMPLE, settings, {"x": marks(found) > 0}), verdict, revision)


@pytest.fixture
def alone(monkeypatch):
    """If one kind alone switched, the first ten quarters would just be high."""
    states = Stub(chance_of_high=lambda kind: marks("h" * 10))
    monkeypatch.setattr(kim, "states", lambda *_: (None, states))


def test_expected_variances_and_shifts_are_weighted_by_the_probabilities():
    fit = fit_of("##h", "h#..#", shifts=(1, 10, 100))
    assert_allclose(fit.expected_variance("short_run")[1:4], [36, 20, 4])
    assert_allclose(fit.expected_variance("long_run")[:3], [5, 9, 1])
    assert (fit.shift("long_run"), fit.shift("short_run")) == pytest.approx((1 + 60, 10 + 60))


def test_a_state_has_caught_the_mean_if_its_shift_exceeds_its_shocks_which_for_the_trend_add_up_over_a_spell():
    for more in (0, 0.01):
        fit = fit_of("####", "......###.#####", shifts=(-6 - more, 6 + more, 0))
        assert [caught_the_mean(fit, kind) for kind in KINDS] == [more > 0] * 2


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize(
    ("fit", "tests", "short", "long"),
    [
        (fit_of("h", "#"), (0.01, 0.05, 0.05), SUPPORTED, SUPPORTED),
        (fit_of("#", "#", (1, 2, 2, 1)), (), SUPPORTED, NO_EVIDENCE),
        (fit_of("#", "#", (1, 2, 2, 0.99)), (), Standing.NOT_ABOUT_VARIANCE, NO_EVIDENCE),
        (fit_of("#" * 20, "#"), (), Standing.NOT_ABOUT_VARIANCE, NO_EVIDENCE),
        (fit_of("#", "#", shifts=(0, 7, 0)), (), Standing.NOT_ABOUT_VARIANCE, NO_EVIDENCE),
        (fit_of("#", "#"), (0.06,), NO_EVIDENCE, NO_EVIDENCE),
        (fit_of("#", "#", (1, 7, 2, 4)), (0.01, 0.5, 0.5), UNCLEAR, NO_EVIDENCE),  # 64 − 1 against twice 36 − 4
        (fit_of("#", "#", (1, 7.1, 2, 4)), (0.01, 0.5, 0.5), NO_EVIDENCE, UNCLEAR),
    ],
)
def test_each_kind_s_standing(fit, tests, short, long):
    assert judge(VALUES, fit, evidence_of(*tests)).standing == {"short_run": short, "long_run": long}


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize(
    ("short", "long", "tests", "either"),
    [
        ("....##", ".....###.###", (), [6, 7, 9]),
        ("....##", ".....###.###", (0.01, 0.01, 0.01), []),
        ("#..................#", "............#", (), [19]),
        (".................#.#", "............#", (), [19]),
        ("#.................##", "............#", (), []),
        ("...................#", "............#", (), []),
    ],
)
def test_large_shocks_that_either_kind_could_explain_and_a_spell_that_has_just_returned(short, long, tests, either):
    assert np.flatnonzero(judge(VALUES, fit_of(short, long), evidence_of(*tests)).of_either_kind).tolist() == either


@pytest.mark.parametrize(
    ("short", "extra", "words", "times"),
    [
        ("#...####", 4, "was last high in 2001Q1 to 2001Q4", "3.0"),
        ("." * 10 + "#" * 10, 17.8, "has been high since 2002Q3", "9.9"),
        ("#" * 11, 18, "was last high in 2000Q1 to 2002Q3, as it was in 55% of all quarters", "over 10"),
    ],
)
def test_the_latest_spell_and_the_size_of_its_shocks(short, extra, words, times):
    assert result_of(fit_of(short, "#", (1, 2, 2, extra))).findings == (
        f"Short-run uncertainty {words}. In such spells passing shocks are {times} times as large as in calm periods.",
        "There is no clear evidence that long-run uncertainty (the size of shocks to the trend) has changed.",
        "In 2004Q4 trend inflation is estimated at 19.00 (90% band 18.00 to 21.00).",
    )


def test_the_kind_that_is_dated_comes_first():
    first, second, _ = result_of(fit_of("#", "###"), Standing.NOT_ABOUT_VARIANCE, SUPPORTED).findings
    assert first.startswith("Long-run uncertainty was last high") and second.endswith("one of larger passing shocks.")


@pytest.mark.parametrize(
    ("short", "note"),
    [
        ("#.##.#", "Short-run uncertainty was also high in 2000Q1 and 2000Q3 to 2000Q4."),
        ("#.#", "Short-run uncertainty was also high in 2000Q1."),
        ("###.#.##.#", "the longest in 2000Q1 to 2000Q3 and 2001Q3 to 2001Q4."),
        (
            "####.#.##.##.#",
            "There were 4 earlier spells of high short-run uncertainty, the longest in 2000Q1 to 2000Q4.",
        ),
        ("#.#.#.#", "There were 3 earlier spells of high short-run uncertainty, the latest in 2001Q1."),
    ],
)
def test_earlier_spells_are_named_up_to_two(short, note):
    assert result_of(fit_of(short, "#")).notes[1].endswith(note)


@pytest.mark.parametrize(
    ("either", "words"),
    [("....##.#", "also in 2001Q1 to 2001Q2 and 2001Q4,"), ("....#.##.#", "such as 2001Q3 to 2001Q4 and 2002Q2,")],
)
def test_the_longest_and_the_latest_spell_of_either_kind_are_named(either, words):
    assert words in result_of(fit_of("###", "#"), either=either).findings[1]


@pytest.mark.parametrize(
    ("length", "words"),
    [(1, "(in 2004Q4); it is too early"), (2, "(since 2004Q3); it is"), (4, "too early"), (5, "the data cannot tell")],
)
def test_a_present_spell_of_unclear_kind_is_too_young_to_judge_for_a_year(length, words):
    result = result_of(fit_of("###", "#"), either=("#" * length).rjust(20))
    assert words in result.findings[0] and result.findings[1].endswith("Before that quarter's figure it was 9.00.")
    assert [note[:9] for note in result.notes[1:]] == ["Short-run", "There is "]


def test_spells_of_unclear_kind_are_sized_by_how_much_inflation_moves():
    words = "In such spells inflation moves 2.8 times as much from one quarter to the next"  # √((1 + 72)/(1 + 8))
    past, present = (result_of(fit_of(short, "#" * 20, (1, 0, 2, 4)), UNCLEAR) for short in ("###", "###".rjust(20)))
    assert "whether the larger ones were passing or lasting" in past.findings[0] and words in past.findings[1]
    assert words in present.notes[1] and len(past.notes) == 1
    assert past.series["short_run"].notes[0].endswith("whether the larger shocks were passing or lasting.")


def test_the_latest_probabilities_shift_and_outlier_are_quoted():
    fit = fit_of("###".rjust(20), "###", shifts=(0, 2, 0))
    result = result_of(fit, long=SUPPORTED, found="#".rjust(20), exclude=["2000Q1"])
    assert result.findings[-1].endswith(
        ", or 21.00 with the states' shifts in the mean. The probability that uncertainty is high is over 99% for the "
        "short run and under 1% for the long run. The move in 2004Q4 was extreme and counts only in part. It may or "
        "may not last."
    )
    assert "one of 4 standard deviations. A period that the settings set aside counts as missing." in result.notes[-1]
    assert table(result, "trend").underlying.iloc[-1] == 21 and result.panels[1].charts[0].shade == "unusual"


@pytest.mark.parametrize(("shift", "word"), [(7, "higher"), (-7, "lower")])
def test_a_shift_in_the_mean_is_warned_of_with_its_direction(shift, word):
    (warning,) = result_of(fit_of("###", "#", shifts=(0, shift, 0))).warnings
    assert f"inflation is 7.00 {word}, while the size of passing shocks goes from 2.00 to 6.00." in warning


def test_a_state_of_two_periods_and_an_unstable_dating_are_warned_of():
    assert not result_of(fit_of("###", "#")).warnings
    revision = Revision("short_run", 1, marks("#.###") > 0)
    unstable, thin = result_of(fit_of("#.#", "#"), revision=revision).warnings
    assert "last quarter of data, 4 quarters would be dated otherwise, among them 2000Q3 to 2001Q1." in unstable
    assert thin.startswith("High short-run uncertainty rests on 2000Q1 and 2000Q3 alone.")


@pytest.mark.parametrize(("p_value", "close"), [(0.025, False), (0.026, True), (0.1, True), (0.101, False)])
def test_a_p_value_is_borderline_from_half_the_level_to_twice_it(p_value, close):
    warnings = result_of(fit_of("###", "#"), tests=(0.01, 0.01, p_value)).warnings
    assert ["changes in long-run uncertainty is borderline" in one for one in warnings] == [True] * close


def test_a_lone_maximum_is_warned_of_unless_the_variances_do_not_switch():
    fit = fit_of("###", "#", agreeing=1)
    assert "so a higher one may exist" in result_of(fit).warnings[0]
    assert not result_of(fit, NO_EVIDENCE, tests=(0.5,)).warnings


def test_the_tables_of_spells_parameters_and_fit():
    fit = fit_of("###.....##", "....#", on_bound=np.arange(11) == 0, errors=np.array([np.nan, np.nan, *[1] * 9]))
    result = result_of(replace(fit, estimated=np.arange(11) != 4), either="......#")
    assert table(result, "spells").to_numpy().tolist() == [
        ["Short-run", "2002Q1", "2002Q2", 2, 72.5],
        ["Kind unclear", "2001Q3", "2001Q3", 1, 36],
        ["Short-run", "2000Q1", "2000Q3", 3, 5 / 3],
    ]
    assert np.flatnonzero(table(result, "trend").high_spell).tolist() == [0, 1, 2, 6, 8, 9]
    assert table(result, "parameters").remark.tolist() == ["on its bound", "no standard error", *[""] * 8]
    assert table(result, "fit").value.tolist() == [-7, 19, 1, 2, 32, 0.01, 199, 0.01, 0.5]
    assert "The long-run probabilities are not shown to mark" in result.tables["probabilities"].note


def test_the_panels_and_the_saved_series():
    result = result_of(fit_of("###", "#"))
    assert [panel.key for panel in result.panels] == [
        "summary",
        "probabilities",
        "trend",
        "spells",
        "parameters",
        "fit",
    ]
    assert [(chart.title, chart.limits, chart.shade) for chart in result.panels[1].charts] == [
        ("Short-run uncertainty", (0, 1), None),
        ("Long-run uncertainty (no evidence that it changes)", (0, 1), None),
    ]
    assert [one.unit for one in result.series.values()] == ["probability"] * 4 + [""] * 2
    assert all(one.hindsight for one in result.series.values())
