"""Scenarios of both VARs on a published forecast, in their units, and in the briefing."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.project import briefing, editing
from engine.project.project import Project
from engine.reports.briefing import write_briefing
from engine.results.presentation import Spot
from engine.structural.published import is_alike
from engine.structural.units import moves_in_points
from engine.study.analysis_file import parse_study
from tests.engine.methods.test_bvar import PATTERNS, coming, us
from tests.engine.methods.test_bvar_signs import case, each_var, finding
from tests.helpers import CASES, table


@each_var
def test_an_adjusted_var_is_laid_on_an_unadjusted_forecast_with_its_band(method):
    result = case("published_refused", method)
    rows, own = table(result, "published")[-24:], coming(result, "scenario_year_on_year", "oil", "inflation_sa")
    for laid, difference in [("", ""), ("_lower_90", "_lower_90"), ("_upper_90", "_upper_90")]:
        assert_allclose(rows[f"scenario_1{laid}"] - rows.published, own[f"difference{difference}"], atol=0.003)
    year = rows.iloc[11]
    apart, low, high = (year[f"scenario_1{end}"] - year.published for end in ("", "_lower_90", "_upper_90"))
    assert finding(result, "For").endswith(
        f"With oil it has {year.scenario_1:.2f}%, a difference of {apart:+.2f} points (90% band of that difference "
        f"{low:+.2f} to {high:+.2f}). The forecast's own uncertainty comes on top."
    )
    (chart,) = Spot("v", "published").panel_in(result).charts
    assert [(band.lower, band.upper) for band in chart.bands] == [("scenario_1_lower_90", "scenario_1_upper_90")]


def test_each_of_several_scenarios_on_a_published_forecast_has_a_chart_with_its_band():
    paths = {"up": "base+1", "down": "base-1"}
    scenario = [{"name": name, "paths": {"rate": [cell]}, "by": ["policy"]} for name, cell in paths.items()]
    result = us(published="F", shock=PATTERNS, scenario=scenario)
    together, *charts = Spot("a", "published").panel_in(result).charts
    assert not together.bands
    assert [(one.title, one.bands[0].upper) for one in charts] == [
        ("up", "scenario_1_upper_90"),
        ("down", "scenario_2_upper_90"),
    ]
    first = table(result, "published").iloc[-8]
    assert first.scenario_1_lower_90 < first.scenario_1_upper_90 < first.published < first.scenario_2_lower_90


@pytest.mark.parametrize(("add", "is_said"), [(0, False), (40, True)])
def test_a_published_rate_far_from_the_vars_says_why_the_points_differ(add, is_said):
    project = Project.reading(parse_study((CASES / "published_refused.toml").read_text(), CASES))
    name = project.study.analyses["v"].settings.published
    forecast = project.runner().result(name).forecast
    judgement = [{"period": forecast.history.frequency.label(forecast.coming[2]), "add": add}] if add else []
    result = editing.with_settings(project, name, judgement=judgement).runner().result("v")
    said = Spot("v", "published").panel_in(result).findings[-1]
    assert ("makes fewer points on the VAR's baseline" in said) == is_said


def test_a_different_series_is_still_refused():
    with pytest.raises(InputError, match="not like this VAR's 'oil'"):
        case("published_refused", "bvar", response="oil")
    random, months = np.random.default_rng(0), np.arange(60)
    wave, season = 0.3 + 0.1 * np.sin(months / 9), np.cos(months * np.pi / 6)
    ours, other = wave + 0.1 * random.standard_normal((2, 60))
    assert is_alike(ours + season, ours, 12)
    assert not any(is_alike(one + season, ours, 12) for one in (other, ours + 0.2, 12 * ours))


@each_var
def test_a_percent_of_an_interest_rate_keeps_its_meaning_and_says_how_many_points_it_is(method):
    paths = {"share": {"rate": ["base+10%"]}, "points": {"rate": ["base+1"]}, "level": {"inflation": ["base+0.1%"]}}
    result = us(method=method, end="2006", scenario=[{"name": name, "paths": one} for name, one in paths.items()])
    first = coming(result, "scenario_levels", "share", "rate").iloc[0]
    assert first.difference == pytest.approx(first.baseline / 10)
    (warning,) = (one for one in result.warnings if "share of the level" in one)
    assert f"'share', base+10% is a share of the level of 'rate', and so is {first.difference:+.2g} points" in warning


@pytest.mark.parametrize(
    ("name", "transform", "level", "is_rate"),
    [
        ("policy_rate", "level", 45, True),
        ("unemployment", "diff", 30, True),
        ("GS10", "level", 4, True),
        ("gap", "level", -1, True),
        ("inflation", "level", 60, True),
        ("inflation", "log_diff_annualised", 12, False),
        ("exchange rate", "level", 1.2, False),
        ("oil", "level", 20, False),
        ("cpi", "level", 120, False),
    ],
)
def test_rates_move_in_points_and_levels_in_percent(name, transform, level, is_rate):
    assert moves_in_points(name, transform, np.full(3, level)) == is_rate


def test_differences_in_sentences_carry_their_unit():
    scenario = [{"name": "s", "paths": {"rate": "base+1", "inflation": "base-2%"}}]
    assert ", +1.00 points on the baseline" in finding(us(response="rate", scenario=scenario), "s:")
    assert ", -2.00% on the baseline (90% band of that difference -2.00% to -2.00%)" in finding(
        us("log", scenario=scenario), "s:"
    )


@pytest.mark.parametrize(
    ("method", "panel", "variant"),
    [
        ("bvar", "Levels", "oil"),
        ("bvar", "Scenarios", "oil"),
        ("tvp_var", "All variables", "oil"),
        ("tvp_var", "Forecasts", ""),
    ],
)
def test_a_pinned_table_prints_the_coming_periods(tmp_path, method, panel, variant):
    study = parse_study((CASES / "published_refused.toml").read_text().replace("bvar", method), CASES)
    project = editing.with_settings(Project.reading(study), "v", horizon=36, published="").brought_up_to_date()
    project = briefing.with_pinned(project, Spot("v", panel, variant, "table"))
    write_briefing(briefing.briefing_of(project), tmp_path / "b.xlsx", [])
    rows = [
        [one for one in row if one is not None]
        for row in openpyxl.load_workbook(tmp_path / "b.xlsx")["Briefing"].values
    ]
    periods = [str(row[row.index("inflation_sa") + 1])[:7] for row in rows if "inflation_sa" in row]
    assert "2025-01" <= periods[0] <= "2025-03" and "2025-12" in periods and periods[-1] == "2027-12"
    assert any("Difference" in row for row in rows) == bool(variant)
