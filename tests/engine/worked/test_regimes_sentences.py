"""What the regime model says and shows of made-up fits. The periods are quarters, and the first scored is 2000Q1."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from engine.errors import InputError
from engine.framework.outliers import OutlierPeriods
from engine.methods.regimes import cautions, findings
from engine.methods.regimes.character import Character, _far_side, _words, characters_of
from engine.methods.regimes.evidence import Evidence, Fragility
from engine.methods.regimes.fit import Fit, Fits, figures
from engine.methods.regimes.hamilton import Models
from engine.methods.regimes.outliers import OutlierFlags
from engine.methods.regimes.outlook import look_ahead, past_prices
from engine.methods.regimes.reading import Reading
from engine.methods.regimes.report import report
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics import residuals
from engine.numerics.resampling import SimulatedTest
from engine.series.alignment import common_sample
from engine.series.growth import Rate
from tests.helpers import series, table

CHANCES = {"#": 1, "h": 0.5, "b": 0.41, "n": 0.39, "u": 0.79, "c": 0.8, "l": 0.19}
SPELLS = "....####........####...."
TWO = Models(np.array([[[1, 0.5]], [[8, 0.2]]]), np.array([[[1.0]], [[4.0]]]), np.array([[0.9, 0.1], [0.4, 0.6]]))
ONE = Models(np.array([[[3, 0.0]]]), np.array([[[9.0]]]), np.ones((1, 1)))


def chances_of(pattern):
    return np.array([CHANCES.get(mark, 0.0) for mark in pattern])


def reading_of(pattern=SPELLS, values=None, tests=(0.005, 0.02), fragility=None, fit=None, **keys):
    """Unless given, values go 1, 3, 1, 3 in the normal state, and 6, 14 in the other."""
    shock = chances_of(pattern)
    if values is None:
        values = [3, *np.where(shock >= 0.5, [6, 14] * (len(shock) // 2), [1, 3] * (len(shock) // 2))]
    sample = common_sample([series(values, "1999Q4")])
    settings = RegimeSettings(variables=("x",), **{"years": 2, "paths": 400} | keys)
    chances, certain = np.column_stack([1 - shock, shock]), np.ones((len(shock), 1))
    regimes = replace(
        Fit(TWO, -30, 8, len(shock), chances, chances, on_bound=np.zeros(2, bool), errors=np.ones(10)), **fit or {}
    )
    outliers = OutlierPeriods(sample, settings, {})
    y, wilkie = sample.values["x"][:, None], Fit(ONE, -40, 3, len(shock), certain, certain)
    fits = Fits(y, 1, regimes, wilkie, OutlierFlags.of(outliers))
    evidence = Evidence(*(SimulatedTest(p_value, 199, 0) for p_value in tests))
    return Reading(sample, settings, fits, evidence, fragility, outliers, np.zeros(len(y), bool))


def outlook_of(reading, rate=None):
    rates = dict.fromkeys(reading.settings.variables, rate)
    return look_ahead(reading.sample, reading.settings, reading.fits, rates, lambda: None)


def result_of(reading, rate=None):
    return report(reading, outlook_of(reading, rate))


def said(*given, **keys):
    reading = reading_of(*given, **keys)
    return " ".join([*findings.findings_of(reading, outlook_of(reading)), *findings.details_of(reading)])


@pytest.mark.parametrize(
    ("level", "move", "drift", "words"),
    [
        (0.5, 13, 6.5, []),
        (-0.5, 7.7, -3.85, []),
        (0.51, 13.1, 6.6, ["high", "volatile", "rising"]),
        (-0.51, 7.6, -3.9, ["low", "calm", "falling"]),
    ],
)
def test_each_word_for_a_state_has_its_threshold(level, move, drift, words):
    assert _words(level, move, 10, drift) == words


@pytest.mark.parametrize(
    ("latest", "spread", "side"),
    [(14.44, 1, ""), (14.46, 1, "above"), (5.54, 1, "below"), (16, 6, ""), (16.1, 6, "above")],
)
def test_a_value_is_far_beyond_three_robust_deviations_of_its_state_and_one_of_the_series(latest, spread, side):
    assert _far_side(latest, np.array([9, 10, 11]), np.array([-spread, spread])) == side


def test_a_state_s_character_comes_from_its_periods_without_outliers():
    fits = reading_of("....####..", [0, 1, 0, 1, 0, 4, 8, 12, 16, 99, 1], exclude=["2002Q1"]).fits
    assert characters_of(fits, 0) == [
        Character(4, 0.5, 1, ("low", "calm"), False, ""),
        Character(4, 10, 4, ("high", "volatile", "rising"), False, ""),
    ]
    assert characters_of(reading_of("....").fits, 0)[1].periods == 0


@pytest.mark.parametrize(
    ("episodes", "two_sided"), [([20, 20, 1], True), ([20, 20, 20, 1], False), ([-20, -20, 3], True)]
)
def test_a_state_is_two_sided_once_a_third_of_its_episodes_go_the_other_way(episodes, two_sided):
    values = [2, *(value for peak in episodes for value in (peak, 2, 2))]
    normal, shock = characters_of(reading_of("#.." * len(episodes), values).fits, 0)
    assert shock.two_sided == two_sided and not normal.two_sided
    assert bool({"high", "low"} & set(shock.words)) != two_sided


@pytest.mark.parametrize(
    ("words", "far", "description"),
    [
        (("low", "calm", "rising"), "above", "rising, and now far above its average"),
        (("high", "calm"), "below", "mixed, and now far below its average"),
        (("low", "calm"), "", "low and calm"),
    ],
)
def test_words_that_the_latest_value_belies_are_dropped(words, far, description):
    assert Character(5, 0, 0, words, latest_far=far).description == description


def test_a_far_value_is_remarked_on_unless_its_state_is_the_volatile_one():
    values = [1, 1, 2, 1, 2, 30, 50, 30, 50, 1, 2, 1, 200]
    assert "But x was 200, far above its state's average of 26.25." in said("....####....", values)
    assert "But x" not in said("....####...#", values)


@pytest.mark.parametrize(
    ("p_value", "words"),
    [
        (0.0099, "< 0.01"),
        (0.01, "= 0.01"),
        (0.045, "= 0.04"),
        (0.046, "= 0.046"),
        (0.054, "= 0.054"),
        (0.055, "= 0.06"),
    ],
)
def test_a_p_value_has_three_decimals_only_near_the_level(p_value, words):
    assert f"(p {words})" in said(tests=(0.005, p_value))


def test_the_findings_describe_and_date_the_shock_state():
    reading = reading_of()
    verdict, character, latest, _ = findings.findings_of(reading, outlook_of(reading))
    assert verdict.endswith("longer memory would explain (p = 0.02).")
    assert character == (  # Its moves are 3, 8, 8, 8 twice; the others are 2, but for two of 13.
        "In the shock state (8 of 24 quarters), x was high and volatile. It averaged 10.00 (otherwise 2.00), and "
        f"typically moved by {(201 / 4) ** 0.5:.2f} from one quarter to the next (otherwise {(394 / 16) ** 0.5:.2f})."
    )
    assert latest == (
        "The model puts 2005Q4 outside the shock state (shock probability under 1%). The latest shock episode is "
        "2004Q1 to 2004Q4, when x averaged 10.00."
    )


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (
            "...c",
            "puts 2000Q4 in the shock state (shock probability 80%). The latest shock episode is 2000Q4, when x was",
        ),
        ("...u", "It is unclear whether 2000Q4 is in the shock state (probability 79%)."),
        ("...l", "outside the shock state (shock probability 19%). No period is more likely than not to be in it."),
        ("..##....", "2000Q3 to 2000Q4, when x averaged 10.00. If"),
        (".#b...", "It is a close call whether 2000Q3 counts too."),
        (".#b.b.bb", "It is a close call whether 2001Q3 counts too."),
        ("b#.n.b", "when x was 14.00. If"),
        ("b#.n.h", "Borderline periods, with a shock probability of 40% to 60%: 2000Q1 and 2001Q2."),
        ("b.b.b.b.", "60%: 2000Q1, 2000Q3, 2001Q1 and 2001Q3."),
        ("b.b.b.b.b.", "60%: most recently 2000Q3, 2001Q1, 2001Q3 and 2002Q1."),
        ("#.#.#.#.#.", "Earlier shock episodes: 2000Q1, 2000Q3, 2001Q1 and 2001Q3."),
        ("##.#.#.#.#.#", "The 5 earlier shock episodes include 2000Q1 to 2000Q2, 2001Q2, 2001Q4 and 2002Q2."),
    ],
)
def test_the_latest_state_and_the_episodes(pattern, words):
    assert words in said(pattern)


@pytest.mark.parametrize(("pattern", "lasting"), [(".....#####", True), ("......####", False), (".....#####..", False)])
def test_one_change_with_over_a_year_on_each_side_may_be_a_break(pattern, lasting):
    assert ("lasting break" in said(pattern)) == lasting


@pytest.mark.parametrize(
    ("changed", "turns", "reason"),
    [
        ([], False, ""),
        ([0, 1, 2], False, "adding 2010Q1 changed the state of 3 quarters."),
        ([0, 1], False, ""),
        ([39], False, "adding 2010Q1 changed the state of 2009Q4."),
        ([0, 39], False, "adding 2010Q1 changed the state of 2 quarters, among them 2009Q4."),
        ([], True, "one ordinary quarter more would change the state of 2010Q1."),
    ],
)
def test_the_dating_is_unsettled_by_the_last_period_or_over_a_twentieth_of_them(changed, turns, reason):
    reading = reading_of("." * 41, np.arange(42), fragility=Fragility(np.isin(range(40), changed), turns))
    assert findings._fragility(reading) == (reason and f"The dating is not settled: {reason}")


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("....", "No quarter stands out."), (".#..", "Of 4 quarters, 1 stands out: 2000Q2."), (".##.", "2 stand out")],
)
def test_large_moves_only_stand_out(pattern, words):
    assert words in said(pattern, tests=(0.01, 0.5))
    summary, chances = result_of(reading_of(pattern, tests=(0.01, 0.5))).panels[:2]
    assert "stand out shaded" in summary.charts[0].title and "no evidence that it lasts" in chances.charts[0].title


def test_the_verdict_names_up_to_three_stretches_that_are_left_out():
    periods = ["2000Q1", "2000Q3", "2002Q1", "2003Q1"]
    assert "leaves out 2000Q1, 2000Q3 and 2002Q1." in said(exclude=periods[:3])
    assert "leaves out the unusual periods." in said(exclude=periods)
    reading = reading_of()
    close = replace(reading, evidence=replace(reading.evidence, hangs_on_last=True))
    assert findings._verdict(close).endswith("without 2005Q4 the test of one state goes the other way.")


def test_the_outlook_is_quoted_at_its_end_and_an_explosive_one_after_a_year():
    reading = reading_of(threshold=9)
    outlook = outlook_of(reading)
    regimes, wilkie = outlook.cases
    low, high = (regimes.fan.quantiles[edge][-1] for edge in ("lower_90", "upper_90"))
    assert findings.findings_of(reading, outlook)[-1].endswith(
        f"regime model expects x at {regimes.mean[-1]:.2f} in 2007Q4 (90% band {low:.2f} to {high:.2f}). The chance "
        f"that it exceeds 9.00 in at least one quarter by then is {regimes.ever_above[-1]:.0%} "
        f"({wilkie.ever_above[-1]:.0%} with one state)."
    )
    assert "one-state model expects x at 3.00 in 2007Q4" in said(tests=(0.5,))
    explosive = {"model": TWO._replace(coefficients=np.full((2, 1, 2), 2.0))}
    assert "expects x at 78.00 in 2006Q4" in said(fit=explosive)  # 3, 8, 18, 38, 78
    with pytest.raises(InputError, match="is explosive"):
        said(fit=explosive, years=100)


def test_the_fans_and_chances_are_those_of_the_paths():
    reading = reading_of(values=np.arange(25) * 1.234, export_paths=400)
    outlook = outlook_of(reading, Rate(False, 4, False))
    case = outlook.cases[0]
    assert outlook.thresholds == {"x": 27} and outlook.steps == 8  # 0.9 × 24 × 1.234, to two digits
    assert_allclose(outlook.state_chances[:2], [[0.9, 0.1], [0.85, 0.15]])
    assert_allclose(case.fan.quantiles["p01"], np.quantile(case.exported, 0.01, axis=1))
    assert_allclose(case.price_fan.samples, 100 * np.exp(case.exported[:, :10].cumsum(axis=0) / 400))
    assert_allclose(past_prices(np.array([4, 8, 12.0]), Rate(False, 4, False)), 100 * np.exp([-0.05, -0.03, 0]))
    low = outlook_of(replace(reading, settings=replace(reading.settings, threshold=5))).cases[0]
    assert_allclose(low.above, np.mean(case.exported > 5, axis=1))


def warnings_of(*given, **keys):
    return " ".join(cautions.warnings_of(reading_of(*given, **keys)))


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (
            "#######" + "." * 9,
            "rests on 7 of 16 quarters, too few to say much about it. If 2000Q1 to 2001Q3 was a one-off",
        ),
        ("h" + "." * 15, "One state is never the likeliest"),
        ("#h" + "." * 14, "If 2000Q1 to 2000Q2 was a one-off"),
        ("#.#" + "." * 13, "rests on 2 of 16 quarters"),
    ],
)
def test_a_state_needs_eight_periods(pattern, words):
    assert words in warnings_of(pattern) and ("one-off" in warnings_of(pattern)) == ("one-off" in words)
    assert "One state" not in warnings_of(SPELLS)


@pytest.mark.parametrize(
    ("p_value", "tests", "words"),
    [(0.001, (), ""), (0.0009, (), "stand in for a season"), (0.0009, (0, 0), "allowed for")],
)
def test_plainly_autocorrelated_errors_are_warned_of(p_value, tests, words, monkeypatch):
    monkeypatch.setattr(residuals, "ljung_box", lambda *_: (99, p_value))
    assert words in warnings_of(tests=tests) and bool(warnings_of(tests=tests)) == bool(words)


def test_bounds_the_floor_and_a_last_outlier_are_warned_of():
    bound = {"on_bound": np.array([True, False])}
    assert "a probability of moving between states" in warnings_of(fit=bound)
    assert "mean of x, which is no higher." in warnings_of(fit=bound, model="constrained")
    assert "Try a higher 'variance_floor'" in warnings_of(fit={"at_floor": True})
    assert ["sample ends in" in warnings_of(exclude=[period]) for period in ("2005Q2", "2005Q3")] == [False, True]


def test_the_notes_name_the_last_large_move_that_stayed_in_and_why_there_is_no_price_level():
    reading = replace(reading_of(), left_in=np.isin(range(25), [1, 5, 9]))
    _, moves, limits, prices = cautions.notes_of(reading, outlook_of(reading, Rate(False, 1, True)))
    assert "most recently in 2002Q1" in moves and "one state is too few" in limits and "Year-on-year" in prices


def test_the_tables_of_states_episodes_and_parameters():
    result = result_of(reading_of("....#uc#........####...."))
    assert_allclose(table(result, "states").iloc[:, 1:6], [[0.9, 0.1, 10, 0.8, 2], [0.4, 0.6, 2.5, 0.2, 10]])
    assert table(result, "episodes").iloc[0].tolist() == ["2001Q1", "2001Q4", 4, 10, 14, pytest.approx(3.59 / 4), 6]
    estimates = table(result, "parameters").set_index("name").estimate
    terms = [f"{state}_{term}" for state in ("normal", "shock", "wilkie") for term in ("mean_1", "lag1_1_1", "sd_1")]
    assert_allclose(estimates[[*terms, "shock_to_normal"]], [2, 0.5, 1, 10, 0.2, 2, 3, 0, 3, 0.4])
    assert all(one.hindsight and not one.notes for one in result.series.values())
    assert_allclose(result.series["shock_smoothed"].values[3:7], [0, 1, 0.79, 0.8])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "does not decide, the one with the larger variance"),
        ({"shock": "volatile", "switching": ["persistence", "mean"]}, "is the one with the higher mean"),
        ({"switching": ["persistence"]}, "higher persistence"),
        ({"model": "constrained"}, "whose means and variance may be higher"),
    ],
)
def test_the_table_of_states_says_what_marks_the_shock_state(keys, words):
    assert words in result_of(reading_of(**keys)).tables["states"].note


def test_residuals_are_those_of_the_likelier_state_and_the_comparison_tests_them():
    result = result_of(reading_of())
    y, shock = reading_of().sample.values["x"], chances_of(SPELLS) > 0
    errors = y[1:] - np.where(shock, 8 + 0.2 * y[:-1], 1 + 0.5 * y[:-1])
    standard = errors / (1 + shock)
    assert_allclose(table(result, "residuals")[["regimes", "wilkie"]].T, [standard, (y[1:] - 3) / 3])
    tests = (
        residuals.ljung_box(standard, residuals.portmanteau_lags(24, 4)),
        residuals.turning_points(standard),
        residuals.difference_sign(standard),
    )
    expected = [-30, 8, 60 + 384 / 15, 1 - np.mean(errors**2) / y[1:].var(), stats.skew(standard)]
    assert_allclose(table(result, "comparison").regimes, [*expected, *(p_value for _, p_value in tests)])
    assert table(result, "comparison").measure[2] == "AICc (lower is better)"


def test_the_scenarios_show_five_years_of_history_and_share_one_scale():
    result = result_of(reading_of(export_paths=3, threshold=9), Rate(False, 4, False))
    panels, frame = {panel.key: panel for panel in result.panels}, table(result, "scenarios")
    assert frame.period[[0, 27, 28]].tolist() == ["2001Q1", "2007Q4", "2001Q1"] and frame.path_10.notna().sum() == 18
    assert [chart.limits for chart in panels["scenarios"].charts] == [(frame.lower_90.min(), 14)] * 2
    assert panels["scenarios"].rows == range(56) and not panels["scenarios"].variant
    assert [chart.title for chart in panels["exceedance"].charts] == [
        "Regime model: above 9.00",
        "Wilkie model: above 9.00",
    ]
    assert {
        chart.limits for key in ("probabilities", "state_forecast", "exceedance") for chart in panels[key].charts
    } == {(0, 1)}
    assert table(result, "paths").path.tolist() == [1, 2, 3] * 2
    assert result.tables["price_level"].note.startswith("2005Q4 = 100.")


def test_three_states_of_four_series_name_three_series_and_the_middle_state():
    values, names = np.random.default_rng(0).normal(size=(31, 4)) + 10 * (np.arange(31)[:, None] > 20), tuple("abcd")
    sample = common_sample([series(column, "1999Q4", name) for name, column in zip(names, values.T, strict=True)])
    model = Models(np.zeros((3, 4, 5)), np.array([np.eye(4)] * 3), np.full((3, 3), 1 / 3))
    chances, base = np.eye(3).repeat(10, axis=0), reading_of("." * 30)
    regimes = Fit(model, 0, 1, 30, chances, chances, errors=figures(model))
    wilkie = replace(base.fits.wilkie, model=Models(model.coefficients[:1], model.covariances[:1], np.ones((1, 1))))
    fits, settings = (
        replace(base.fits, y=values, regimes=regimes, wilkie=wilkie),
        replace(base.settings, variables=names, states=3),
    )
    result = result_of(replace(base, sample=sample, settings=settings, fits=fits))
    assert result.title.endswith("a, b, c and 1 more") and result.panels[0].charts[0].title.startswith(
        "a, b, c and 1 more"
    )
    assert result.findings[1].count("In that state") == 2
    assert f"averaged {values[11:21, 0].mean():.2f} (in the normal state " in result.notes[1]
    assert [chart.title for chart in result.panels[1].charts] == [
        f"Probability of the {one} state" for one in ("shock", "elevated")
    ]
    labels = table(result, "parameters").set_index("name").label
    assert labels["shock_lag1_1_4"] == "Shock: a on d, lag 1" and labels["normal_correlation_2_3"].endswith("b and c")
    assert table(result, "comparison").measure[3] == "a: R²"


def test_of_three_states_the_last_is_the_one_that_is_dated_described_and_saved():
    chances = np.eye(3)[[0, 1, 0, 0, 1, 1, 2, 2, 2, 0, 0, 2]]
    chances[[2, 7, 11]] = [0.55, 0, 0.45], [0.1, 0, 0.9], [0.1, 0.05, 0.85]
    model = Models(np.zeros((3, 1, 2)), np.ones((3, 1, 1)), np.full((3, 3), 1 / 3))
    fit = {"model": model, "filtered": chances, "smoothed": chances, "errors": figures(model)}
    result = result_of(reading_of("." * 12, [0, 9, -9, 9, -9, 9, -4, -3, -3, -3, 9, -3, -3], fit=fit, states=3))
    assert result.findings[1].startswith("In the calm state (4 of 12 quarters), x was low and calm. It averaged -3.00")
    assert "(calm probability 85%). The latest calm episode is 2002Q4," in result.findings[2]
    assert result.notes[2].endswith("40% to 60%: 2000Q3.")
    assert_allclose(table(result, "episodes").probability, [2.9 / 3, 0.85])
    assert_allclose(result.series["shock_filtered"].values, chances[:, 2])


def test_the_state_of_the_last_period_is_the_one_that_its_value_is_set_against():
    values = [1, 1, 2, 1, 30, 50, 30, 50, 1, 2, 1, 2, 200]
    assert "But x was 200" in said(".#.####.....", values) and "But x was 200" in said("...####...#.", values)


@pytest.mark.parametrize("tests", [(0.5,), (0.01, 0.5)])
def test_without_lasting_regimes_the_notes_date_nothing(tests):
    assert findings.details_of(reading_of("#.b.#.", tests=tests)) == []


def test_without_evidence_the_summary_shows_the_test_and_the_saved_series_carry_a_caveat():
    result = result_of(reading_of(tests=(0.5,), exclude=["2001Q1"]))
    summary = result.panels[0]
    assert table(result, "fit").name[summary.rows].tolist() == ["p_value", "simulations"]
    assert summary.charts[0].title == "x, with unusual periods shaded"
    assert np.flatnonzero(table(result, "residuals").unusual).tolist() == [4]
    assert "patterns in noise" in result.series["shock_smoothed"].notes[0]
