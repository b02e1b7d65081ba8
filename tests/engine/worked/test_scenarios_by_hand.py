"""Scenarios in a VAR whose responses are known, from the cells to the sentences."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.methods.bvar.settings import BvarSettings
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.growth import Rate
from engine.settings import Settings
from engine.structural import shock_report
from engine.structural.history import History, decompose, splitters
from engine.structural.identification import restrictions_of
from engine.structural.published import is_alike
from engine.structural.scenario_report import ScenarioReport
from engine.structural.structure import Structure
from engine.structural.system import Systems
from tests.helpers import series

NAN = np.nan
NOISE = np.random.default_rng(0).normal(size=(3, 32))
CPI = np.append(NOISE[2, :-4], np.zeros(4))
DRAWS = np.append(1, np.delete(np.linspace(0.5, 1.5, 101), 50))  # of oil's effect on cpi; the estimate comes first
YEAR = 1 + 1 / 2 + 1 / 4 + 1 / 8  # what a shock to cpi adds up to in a year
DEAR_OIL = {"name": "S", "paths": {"oil": "base+10%"}, "by": ["oil"]}
EFFECT = np.log(1.1) / 4 * YEAR  # of that, on the log of prices
TIGHTER = {"name": "S", "paths": {"policy rate": "base+1"}, "by": ["policy rate"]}


def growth(values, name):
    index = np.exp(np.cumsum(values) / 100)
    return series(values, "2000Q1", name, transform="log_diff", index=series(80 * index / index[31], "2000Q1", name))


def var(*scenarios, draws=DRAWS, on_cpi=-1, horizon=6, oil=NOISE[0], cpi=None, **keys):
    """Data end in 2007Q4, with oil at 80, the rate at 2 and inflation at 0, which is where the baseline stays.

    Δ oil = 4 e₁;    rate = 1 + rate₋₁ / 2 + e₂;    Δ cpi = Δ cpi₋₁ / 2 + e₁ − e₂ + 2 e₃
    """
    used = [
        growth(oil, "oil"),
        series(np.append(2 + NOISE[1, :-1] / 9, 2), "2000Q1", "policy rate"),
        cpi or growth(CPI, "cpi"),
    ]
    settings = BvarSettings.from_keys({"variables": [one.name for one in used], "scenario": list(scenarios), **keys})
    factors = np.array([[[4, 0, 0], [0, 1, 0], [draw, on_cpi, 2]] for draw in draws], float)
    systems = Systems(np.tile([[0, 0, 0, 0], [1, 0, 0.5, 0], [0, 0, 0, 0.5]], (len(draws), 1, 1)), factors)
    restrictions, sample = (
        restrictions_of(settings.shock, settings.variables, []),
        common_sample(used, None, settings.end),
    )
    return Structure(sample, used, systems, restrictions, settings, horizon, 0, {}, Progress()), settings


def report(*scenarios, response="cpi", forecast=None, linked=(), **keys):
    structure, settings = var(*scenarios, published="F" if forecast else "", **keys)
    inputs = Inputs({one.name: one for one in linked}, {"F": Result("", Settings(), {}, (), (), forecast=forecast)})
    return ScenarioReport(structure, settings, response, inputs, Progress())


def rows(found, table, variable, scenario="S"):
    frame = found.section(True).tables[table].frame
    return frame[(frame.scenario == scenario) & (frame.variable == variable)].set_index("period")


@pytest.mark.parametrize(
    ("variable", "cells", "keys", "levels"),
    [
        ("oil", [88, "flat", "", 132], {}, [88, 88, np.sqrt(88 * 132), 132]),
        ("oil", "flat", {}, [80] * 4),
        ("oil", ["base+8", "base-50%"], {}, [88, 40, 40, 40]),
        ("oil", 90, {"start": "2001"}, [90] * 4),
        ("oil", [1, 1, 90], {"start": "2007Q3"}, [90] * 4),
        ("oil", 20, {"start": "2008Q2"}, [40, 20, 20, 20]),
        ("oil", [1599], {}, [1599] * 4),
        ("policy rate", [-4], {}, [-4, -1, 0.5, 1.25]),
    ],
)
def test_cells_are_met_in_the_units_of_the_file_and_free_ones_by_the_smallest_shocks(variable, cells, keys, levels):
    found = report({"name": "S", "paths": {variable: cells}, "by": [variable], **keys})
    assert_allclose(rows(found, "scenario_levels", variable).forecast["2008Q1":"2008Q4"], levels)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"paths": {"oil": [80, 1601]}}, "It is 1601 in 2008Q2, which cannot be meant. Give the level, lately 80."),
        ({"paths": {"oil": [3.9]}}, "cannot be meant"),
        ({"paths": {"oil": [80] * 7}}, "runs to 2009Q3, and the forecast to 2009Q2"),
        ({"paths": {"oil": 90}, "by": ["cpi"]}, "'cpi' alone cannot deliver"),
        ({"by": ["oils"]}, "which is no shock"),
    ],
)
def test_a_path_that_cannot_be_meant_or_met_is_refused(scenario, words):
    with pytest.raises(InputError, match=words):
        report({"name": "S", **scenario})


def test_a_linked_path_is_averaged_to_the_vars_periods_and_typed_cells_win():
    futures = series([1, 1, 1, 89, 90, 91, 5, 5, 5, 99, 100, 101], "2007-10", "futures")
    scenario = {"name": "S", "linked": {"oil": "futures"}, "paths": {"oil": ["", 95]}, "by": ["oil"]}
    found = report(scenario, linked=[futures])
    assert_allclose(rows(found, "scenario_levels", "oil").forecast["2008Q1":"2008Q3"], [90, 95, 100])
    assert not any("has no value" in one or "count instead" in one for one in found.warnings())
    stale = report({"name": "S", "linked": {"oil": "futures"}}, linked=[series([1], "2007Q4", "futures")])
    assert "has no value for a coming period" in stale.warnings()[0]
    assert stale.section(True).findings == ["S: it has no path for the coming periods, and so equals the baseline."]


def test_newer_data_count_instead_of_cells_and_named_shocks_start_after_them():
    oil = np.append(NOISE[0], 100 * np.log(1.1))
    found = report(
        {"name": "S", "paths": {"oil": [1, 1, 1, 1, "flat", 96.8]}, "start": "2007Q2", "by": ["oil"]}, oil=oil
    )
    assert_allclose(
        rows(found, "scenario_levels", "oil").loc["2008Q1":"2008Q3", ["forecast", "baseline"]].T,
        [[88, 88, 96.8], [88] * 3],
    )
    assert "'oil' has data for 2007Q2, 2007Q3, 2007Q4 and 1 more, which count instead." in found.warnings()[-1]
    by_any = report({"name": "S", "paths": {"oil": ["", 96.8]}}, oil=oil).outcomes["S"]
    assert_allclose(by_any.shock_sizes, 100 * np.log(1.1) / 4 * (np.arange(6) == 1), atol=1e-9)
    assert [len(var(oil=oil, **keys)[0].known[0]) for keys in ({}, {"end": "2007Q3"})] == [1, 0]


def test_points_are_added_to_the_estimates_own_baseline():
    """Oil's newer figure gives each draw another baseline for cpi."""
    found = report({"name": "S", "paths": {"cpi": ["base+1"]}}, oil=np.append(NOISE[0], 8))
    first = rows(found, "scenario_levels", "cpi").loc["2008Q1"]
    assert_allclose([first.baseline, first.forecast], 80 * np.exp(0.02) + np.array([0, 1]))


def test_a_percent_of_a_rate_is_told_in_points():
    found = report(TIGHTER | {"paths": {"policy rate": ["base+0%", "base+10%"]}})
    assert "so is +0.2 points in 2008Q2. For percentage points, write base+10." in found.warnings()[-1]
    assert not report(DEAR_OIL).warnings() and not report(TIGHTER).warnings()


def percent(*logs):
    return 100 * np.expm1(logs)


def test_a_difference_has_the_band_of_the_draws_and_is_told_a_year_ahead():
    found = report(DEAR_OIL)
    own, low, high = percent(EFFECT, 0.55 * EFFECT, 1.45 * EFFECT)
    columns = ["forecast", "baseline", "difference", "difference_lower_90", "difference_upper_90"]
    assert_allclose(
        rows(found, "scenario_year_on_year", "cpi").loc["2008Q4", columns].astype(float), [own, 0, own, low, high]
    )
    at_level = (
        f"S, delivered by shocks to 'oil': cpi is {own:.2f}% year on year in 2008Q4, +{own:.2f} points on the baseline"
    )
    assert found.section(True).findings == [
        f"{at_level} (90% band of that difference +{low:.2f} to +{high:.2f} points)."
    ]
    assert found.section(False).findings == [f"{at_level}."]
    assert_allclose(rows(found, "scenario_levels", "oil").difference[-6:], 10)
    assert found.notes() == ["'S' takes shocks of up to 2.38 standard deviations."]


@pytest.mark.parametrize(("lowest", "is_clear"), [(0.01, True), (-0.01, False)])
def test_a_band_that_holds_zero_is_no_difference(lowest, is_clear):
    (finding,) = report(DEAR_OIL, draws=DRAWS - 0.55 + lowest).section(True).findings
    assert finding.endswith("cannot tell that from no difference.") != is_clear


@pytest.mark.parametrize(
    ("scenario", "response", "keys", "words", "unit"),
    [
        (TIGHTER, "policy rate", {}, "policy rate is 3.00 in 2008Q4, +1.00 points on", "points"),
        (DEAR_OIL, "x", {"cpi": series(100 + CPI, "2000Q1", unit="tonnes")}, "+0.30 tonnes on", "points"),
        (
            DEAR_OIL,
            "x",
            {"cpi": series(CPI, "2000Q1", transform="log", index=series(np.exp(CPI), "2000Q1"))},
            "+34.70% on",
            "%",
        ),
    ],
)
def test_a_level_differs_in_points_in_its_own_units_or_in_percent(scenario, response, keys, words, unit):
    found = report(scenario, response=response, **keys)
    assert words in found.section(True).findings[0] and found.section(True).panels[0].charts[1].unit == unit
    assert "%" not in found.baseline_finding().replace("90%", "")
    assert not any("each period's own" in one for one in found.warnings())


def test_prices_of_an_unknown_kind_of_rate_are_warned_of_beside_a_scenario():
    warnings = [report(*scenarios, cpi=series(CPI, "2000Q1", "cpi")).warnings() for scenarios in ([DEAR_OIL], [])]
    assert [["each period's own" in one for one in found] for found in warnings] == [[True], []]


def test_the_baselines_fan_has_the_shocks_own_spread_after_three_years_of_history():
    found = report(draws=np.ones(4001))
    fan = rows(found, "scenario_levels", "policy rate", "baseline")
    assert (fan.index[0], fan.actual["2007Q4"], len(fan)) == ("2005Q1", 2, 18)
    assert_allclose(fan.upper_90["2008Q1":"2008Q2"] - 2, 1.645 * np.sqrt([1, 1.25]), rtol=0.04)
    yearly = rows(found, "scenario_year_on_year", "cpi", "baseline")
    assert yearly.actual["2005Q1"] == pytest.approx(*percent(CPI[17:21].sum() / 100))
    low, high = yearly.loc["2008Q4", ["lower_90", "upper_90"]]
    assert (
        found.baseline_finding()
        == f"In the VAR's baseline, cpi is 0.00% year on year in 2008Q4 (90% band {low:.2f}% to {high:.2f}%)."
    )
    assert_allclose(found.forecast().quantiles[0.95], rows(found, "scenarios", "cpi", "baseline").upper_90)


def test_each_scenario_has_its_fan_and_its_difference_and_the_summary_has_its_path():
    found = report(DEAR_OIL)
    section, (summary, chart) = found.section(True), found.summary()
    own, baseline = (panel for panel in section.panels if panel.key == "scenarios")
    assert [(one.title, one.unit, len(one.rows)) for one in own.charts] == [
        ("cpi, year on year", "%", 18),
        ("S, less the baseline", "points", 6),
    ]
    assert [[line.column for line in panel.charts[0].lines[2:]] for panel in (own, baseline)] == [["baseline"], []]
    assert (own.rows, len(baseline.charts)) == (own.charts[1].rows, 1)
    assert_allclose(summary.frame.scenario_1, rows(found, "scenario_year_on_year", "cpi").forecast)
    assert (summary.columns["scenario_1"].heading, chart.lines[-1].column) == ("S (%)", "scenario_1")
    styles = [section.tables[key].columns["forecast"].style for key in ("scenario_year_on_year", "scenario_levels")]
    assert styles == ["number", "mixed"]


@pytest.mark.parametrize(
    ("shocks", "is_far"), [([2.49], False), ([2.51], True), ([0.1, 3.99, 0.1], False), ([0.1, -4.01, 0.1], True)]
)
def test_a_path_is_far_outside_experience_beyond_four_deviations_or_typically_two_and_a_half(shocks, is_far):
    found = report(DEAR_OIL | {"paths": {"oil": list(80 * np.exp(np.cumsum(shocks) * 0.04))}})
    words = f"up to {np.abs(shocks).max():.2f} standard deviations, in 2008Q{np.abs(shocks).argmax() + 1}"
    assert [words in one for one in found.warnings()] == [True] * is_far
    assert ("Caution: " in found.section(True).panels[0].caption) == is_far


@pytest.mark.parametrize(
    ("scenario", "keys", "words"),
    [
        (TIGHTER | {"by": []}, {}, "what usually goes with such interest rates"),
        (TIGHTER, {"on_cpi": 0.1}, "prices move the same way as interest rates"),
        (TIGHTER | {"paths": {"policy rate": "base-1"}}, {"on_cpi": 0.1}, "prices move the same way as interest rates"),
        (TIGHTER, {"on_cpi": 0}, ""),
        (TIGHTER, {"on_cpi": 1, "response": "oil"}, ""),
        (DEAR_OIL | {"by": []}, {}, ""),
    ],
)
def test_a_path_for_interest_rates_is_no_policy_without_a_shock_or_with_a_price_puzzle(scenario, keys, words):
    found = report(scenario, **keys)
    assert [words in one for one in found.warnings()] == [True] * bool(words)
    assert ["without named shocks" in one for one in found.notes()] == [not scenario["by"]]


@pytest.mark.parametrize(("weak", "by", "words"), [(3, ["oil"], "in the 97% of draws"), (1, ["oil"], ""), (3, [], "")])
def test_draws_that_cannot_deliver_a_path_are_counted_from_one_in_a_hundred(weak, by, words):
    draws = np.append(DRAWS[:-weak], [0.01] * weak)
    found = report({"name": "S", "paths": {"cpi": ["base+1%"]}, "by": by}, draws=draws)
    (finding,) = found.section(True).findings
    assert words in finding and ("of draws" in finding) == bool(words)
    outcome = found.outcomes["S"]
    assert len(outcome.expected) == len(outcome.drawn) + 1 == 101 - weak * len(by)


POLICY = {"name": "tight", "signs": {"policy rate": "+", "cpi": "-", "oil": "0"}}


def test_under_signs_the_range_leads_and_an_assumed_direction_is_called_so():
    found = report(TIGHTER | {"by": ["tight"]}, shock=[POLICY])
    (finding,) = found.section(True).findings
    row = rows(found, "scenario_year_on_year", "cpi").loc["2008Q4"]
    assert finding.startswith(
        f"S, delivered by 'tight': cpi in 2008Q4 differs from the baseline by "
        f"{row.difference_lower_90:+.2f} to {row.difference_upper_90:+.2f} points"
    )
    assert finding.endswith(
        f"{row.forecast:.2f}% year on year in 2008Q4. Its direction is assumed in the signs, not found."
    )
    assert f"are then worth {found.outcomes['S'].rotations.effective:.0f}." in found.notes()[0]
    assert not any("same way" in one or "few draws" in one for one in found.warnings())


def published(path=(1,) * 8, history=CPI, rate=Rate(False, 1, False), start="2000Q1"):  # noqa: B008
    return Forecast(series(history, start, "cpi", unit="x"), np.array(path, float), rate=rate)


def laid_on(forecast, *scenarios, has_draws=True):
    section = report(*scenarios or [DEAR_OIL], forecast=forecast).section(has_draws)
    return section.tables["published"].frame.set_index("period"), section.panels[-1]


def test_a_scenarios_effect_on_prices_is_laid_on_the_published_rate():
    found, panel = laid_on(published())
    base, own, low, high = percent(0.04, 0.04 + EFFECT, 0.04 + 0.55 * EFFECT, 0.04 + 1.45 * EFFECT)
    assert_allclose(
        found.loc["2008Q4", ["published", "scenario_1", "scenario_1_lower_90", "scenario_1_upper_90"]],
        [base, own, low, high],
    )
    assert_allclose(found.scenario_1["2009Q1"], percent(0.04 + EFFECT / 2))
    assert (found.index[0], found.index[-1], panel.charts[0].future_from) == ("2005Q1", "2009Q2", "2008Q1")
    assert [line.column for line in panel.charts[0].lines] == ["actual", "published", "scenario_1"]
    assert panel.findings[0] == (
        f"For 2008Q4, 'F' has {base:.2f}% year on year. With S it has {own:.2f}%, a difference of "
        f"+{own - base:.2f} points (90% band of that difference +{low - base:.2f} to +{high - base:.2f}). "
        "The forecast's own uncertainty comes on top."
    )
    assert "from the VAR's baseline in 2008Q4" in panel.findings[1]
    assert panel.findings[1].endswith("By then the level behind oil is 88.00 (baseline 80.00).")
    assert "90% band" not in " ".join(laid_on(published(), has_draws=False)[1].findings)


def test_each_of_several_scenarios_that_has_a_path_has_a_chart_with_its_band():
    _, panel = laid_on(published(), DEAR_OIL, {"name": "Empty"})
    assert [([line.column for line in chart.lines[1:]], len(chart.bands)) for chart in panel.charts] == [
        (["published", "scenario_1", "scenario_2"], 0),
        (["published", "scenario_1"], 1),
    ]


def test_on_a_forecast_of_another_kind_the_difference_is_added_as_it_is():
    apart = 100 * np.log(1.1) / 4 * 0.5 ** np.arange(4)
    for rate in (None, Rate(True, 1, True)):
        found, panel = laid_on(published(rate=rate))
        assert_allclose(found.scenario_1["2008Q1":"2008Q4"], 1 + apart)
        assert ("a difference of +0.30 points" in panel.findings[0]) == bool(rate)


@pytest.mark.parametrize(
    ("history", "count", "period", "first_effect"),
    [
        (CPI[:-1], 8, "2008Q4", 0),
        (np.append(CPI, 0), 8, "2008Q4", 1 / 2),
        (CPI, 2, "2008Q2", 1),
        (np.append(CPI, [0] * 5), 8, "2009Q2", 1 / 32),
    ],
)
def test_a_forecast_that_starts_at_another_time_gets_the_effects_of_its_own_periods(
    history, count, period, first_effect
):
    found, panel = laid_on(published([0] * count, history))
    first = found[found.actual.isna()].iloc[0]
    assert np.log((100 + first.scenario_1) / (100 + first.published)) == pytest.approx(first_effect * np.log(1.1) / 4)
    assert panel.findings[0].startswith(f"For {period}")


@pytest.mark.parametrize(
    ("forecast", "words"),
    [
        (published([]), "has no forecast path"),
        (published(start="2000-01"), "is monthly and this VAR quarterly"),
        (published(history=3 * CPI), "which is not like"),
        (published([0], CPI[:-1]), "no period in common"),
        (published([0], np.append(CPI, [0] * 6)), "no period in common"),
    ],
)
def test_a_forecast_of_something_else_is_refused(forecast, words):
    with pytest.raises(InputError, match=words):
        report(forecast=forecast)


def test_only_the_last_five_years_must_be_alike_and_in_any_kind_of_rate():
    annualised = published(history=4 * CPI + 999 * (np.arange(32) == 11), rate=Rate(False, 4, False))
    assert_allclose(laid_on(annualised)[0].scenario_1["2008Q4"], percent(0.01 + EFFECT))


@pytest.mark.parametrize(("correlation", "expected"), [(0.51, True), (0.49, False)])
def test_series_move_together_above_a_correlation_of_a_half(correlation, expected):
    ours, other = np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])
    assert is_alike(correlation * ours + np.sqrt(1 - correlation**2) * other, ours, 4) == expected


def test_likeness_needs_three_periods_that_move_and_two_years_to_see_through_seasons():
    ours = np.arange(1.0, 9)
    assert [is_alike(np.where(ours <= count, ours, NAN), ours, 4) for count in (2, 3)] == [False, True]
    assert not is_alike(np.ones(8), ours, 4) and not is_alike(ours, np.ones(8), 4)
    assert not is_alike((ours + np.tile([50, -50], 4))[1:], ours[1:], 4)


def test_a_recent_extreme_widens_the_drawn_paths_but_leaves_the_expected_ones():
    """An error of 9 deviations makes the next one 1 + 8 × 0.8³ times its usual size."""
    scenario = {"name": "S", "paths": {"policy rate": 3}}
    found = report(scenario, oil=np.append(NOISE[0, :-1], 36), draws=np.ones(3001))
    outcome, calm = found.outcomes["S"], report(scenario).outcomes["S"]
    assert outcome.drawn[:, 0, 0].std() == pytest.approx(4 * (1 + 8 * 0.8**3), rel=0.04)
    assert_allclose([outcome.drawn[..., 1].min(), outcome.drawn[..., 1].max()], 3)
    assert_allclose(outcome.expected[0], calm.expected[0], atol=1e-9)
    assert "after recent extreme moves in 'oil'." in found.notes()[-1]
    held = report({"name": "S", "paths": {"oil": 90}}, oil=np.append(NOISE[0, :-1], 36))
    assert_allclose(rows(held, "scenario_levels", "oil")[["lower_90", "upper_90"]][-6:], 90)


def first_table(section):
    return next(iter(section.tables.values()))


def test_responses_and_pass_through_have_the_draws_bands_and_a_date_if_there_are_several():
    structure, _ = var(draws=np.append(9, np.linspace(0.5, 1.5, 101)))
    for by_date, variant in [({"": structure.shocks}, "oil"), ({"2007Q4": structure.shocks}, "oil, 2007Q4")]:
        responses, ratios = (
            shock_report.responses(structure, by_date, "t"),
            first_table(shock_report.pass_through(structure, by_date, 2, Progress())),
        )
        assert (responses.panels[0].variant, "date" in first_table(responses).columns, "date" in ratios.columns) == (
            variant,
            *[variant != "oil"] * 2,
        )
        row = first_table(responses).frame.query("shock == 'oil' and response == 'cpi' and horizon == 1")
        assert_allclose(row[["value", "lower_90", "upper_90"]], np.array([[9, 0.55, 1.45]]) / 2)
        assert_allclose(ratios.frame[["ratio", "lower_90", "upper_90"]][:1], np.array([[9, 0.55, 1.45]]) * YEAR / 4)
    assert "later variables" in first_table(responses).note and "only loosely" not in ratios.note


@pytest.mark.parametrize(("name", "ratios"), [("cpi qoq", [YEAR / 4]), ("cpi yoy", []), ("cpi", [])])
def test_pass_through_to_a_rate_in_the_file_needs_each_periods_change(name, ratios):
    structure, _ = var(cpi=series(CPI, "2000Q1", name), horizon=4)
    section = shock_report.pass_through(structure, {"": structure.shocks}, 2, Progress())
    assert_allclose([ratio for table in section.tables.values() for ratio in table.frame.ratio], ratios)


def test_output_is_no_source_of_pass_through_and_nor_is_a_price_that_a_shock_need_not_move():
    for structure, _ in (var(cpi=growth(CPI, "gdp")), var(shock=[POLICY | {"signs": {"policy rate": "+"}}])):
        assert not shock_report.pass_through(structure, {"": structure.shocks}, 0, Progress()).tables


def test_by_order_the_variance_is_the_estimates_and_all_of_it_is_identified():
    section = shock_report.variance_decomposition(var()[0], 2)
    assert_allclose(
        first_table(section).frame.query("variable == 'cpi'")[["oil", "policy rate", "cpi"]],
        [[1 / 6, 1 / 6, 4 / 6]] * 6,
    )
    assert "unidentified" not in first_table(section).columns and section.panels[0].charts[0].limits == (0, 1)


def test_each_shocks_part_of_an_error_is_its_impact_times_its_size():
    factor = np.array([[[4.0, 0], [1, 2]]])
    history = decompose(np.array([[0.0, 0], [8, 8]]), 2, np.zeros((1, 2, 3)), splitters(factor, factor), ["a", "b"])
    assert_allclose(history.parts[0], [[0, 8, 0, 0], [0, 2, 6, 0]], atol=1e-12)


def test_shocks_share_the_year_on_year_rates_distance_from_its_baseline():
    parts = np.array([[[10.0, 0, 0]], [[10, 15, -5]]])
    assert_allclose(History(range(2), ["s"], parts, None).year_on_year(0, Rate(True, 1, False), 2), [[21, 16.5, -5.5]])


def test_history_is_told_at_its_peak_and_now_with_the_ranges_of_the_draws():
    structure, _ = var(shock=[POLICY])
    parts = np.zeros((31, 3, 3))
    parts[[10, 11, 30], 1] = [[99, 0, 0], [2, 3, 0], [2, -1, 0.5]]
    history = History(structure.sample.span[1:], ["tight"], parts, None)
    ranges = np.arange(20.0)[:, None, None] + np.array([[-1], [2]])
    section = shock_report.history_section(structure, history, 1, ranges)
    assert section.findings == [
        "At its peak in 2003Q1, policy rate was 5.00: 2.00 without shocks, tight +3.00 (+2.00 to +5.00).",
        "In 2007Q4, policy rate was 1.50: 2.00 without shocks, tight -1.00 (+17.00 to +20.00) and "
        "unidentified shocks +0.50. Ranges hold 90% of the shocks that fit.",
    ]
    lines = [(line.column, line.style) for line in section.panels[0].charts[0].lines]
    assert lines == [("baseline", "faint"), ("tight", "solid"), ("unidentified", "solid"), ("actual", "outcome")]
    assert [panel.table for panel in section.panels] == ["history", "history_year_on_year", "history_year_on_year"]
    explained = shock_report.history_section(structure, replace(history, parts=parts * [1, 1, 0]), 2)
    only_now = shock_report.history_section(structure, replace(history, parts=np.sort(parts, axis=0)), 1)
    assert ["Signs pin" in finding for finding in only_now.findings] == [True]  # The peak is the latest period.
    assert "unidentified" not in explained.tables["history"].columns and explained.tables["history"].in_workbook
    assert "0% without shocks, and in points tight +0.00. Signs pin" in explained.findings[-1]


def test_the_notes_say_what_identifies_the_shocks():
    assert "by the order oil, policy rate and cpi." in shock_report.shock_notes(var()[0].shocks)[0]
    shocks = var(shock=[POLICY, POLICY | {"name": "twin", "signs": {"cpi": "+"}}])[0].shocks
    assumed, fitted = shock_report.shock_notes(shocks)
    assert "(tight: policy rate up, cpi down, oil none at first; twin: cpi up)" in assumed
    assert fitted.startswith("100 of 100 draws fitted")
    assert ["both 'tight' and 'twin'" in one for one in shock_report.shock_warnings(shocks)] == [True]


def test_under_signs_the_estimate_has_the_draws_mean_impact_and_each_draw_its_own_dynamics():
    shocks = var(shock=[POLICY])[0].shocks
    assert_allclose(shocks.impulses[0, 0], shocks.impulses[1:, 0].mean(axis=0), atol=1e-12)
    sizes = np.linalg.norm(np.linalg.solve(shocks.by_order[shocks.systems[1:], 0], shocks.impulses[1:, 0]), axis=1)
    assert_allclose(sizes, 1)
    assert shocks.systems[0] == 0 < shocks.systems[1:].min()


def test_signs_may_hold_on_impact_and_over_the_horizon_but_no_longer():
    assert var(shock=[POLICY | {"periods": 7}])[0].shocks.names == ("tight",)
    with pytest.raises(InputError, match="cannot hold for 8 periods"):
        var(shock=[POLICY, {"name": "long", "signs": {"cpi": "+"}, "periods": 8}])


def test_a_market_price_after_consumer_prices_is_warned_of_unless_signs_name_the_shocks():
    def warnings(variables, focus, **keys):
        structure, _ = var(**keys)
        structure.variables = variables
        return shock_report.order_warnings(structure, focus)

    assert warnings(("cpi", "oil", "fuel"), 0)[0].startswith("'oil' comes after 'cpi'")
    assert not warnings(("oil", "gdp", "cpi fuel"), 2) and not warnings(("gdp", "oil", "cpi"), 0)
    assert not warnings(("cpi", "oil", "gdp"), 0, shock=[POLICY])
