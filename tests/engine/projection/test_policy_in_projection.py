"""A quarterly policy model beside a monthly forecast, through rounds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.project.project import CHANGES
from engine.project.storage import load_project, save_project
from tests.engine.projection.economy import BASKET, FORECAST, HEAD, frames, judging
from tests.rounds import Desk, largest_inconsistency, largest_unexplained_change

DATA = 'more_data.macro.file = "macro.csv"\nseries.gdp.data = "macro"\nseries.rate.data = "macro"\n'
POLICY = """[[analysis]]
name = "Policy"
method = "policy_model"
output = "gdp"
prices = "CPI"
policy_rate = "rate"
estimate = "none"
scenario = [{ name = "tighter", paths.rate = ["base+1", "base+1", "base+1", "base+1"] }]
"""
TAX = judging('period = "2024-11", add = 1')


def desk_with(folder, lead=FORECAST, projection="target = 2", policy=POLICY):
    months, random = frames()["prices"].index, np.random.default_rng(3)
    steps = random.normal([0.002, 0], [0.003, 0.1], (len(months), 2)).cumsum(axis=0)
    macro = pd.DataFrame({"gdp": 100 * np.exp(steps[:, 0]), "rate": 4 + steps[:, 1]}, months)
    return Desk(
        folder, frames() | {"macro": macro}, f"{HEAD}{DATA}projection = {{ {projection} }}\n{lead}{policy}", "2024-09"
    )


def own_inflation(desk):
    return desk.table("outlook", "Policy").set_index("period").year_on_year


def test_it_starts_from_the_judged_forecast_and_adds_to_the_table_and_the_scenarios(tmp_path):
    desk = desk_with(tmp_path, FORECAST + TAX)
    assert_allclose(own_inflation(desk)[:2], desk.figures()[["2024Q4", "2025Q1"]])
    assert desk.table("parameters", "Policy").set_index("name").value["mean_target"] == 2
    rows, outlook = desk.table("table").set_index("variable"), desk.table("outlook", "Policy").set_index("period")
    assert list(rows["2025Q2"][["Output gap", "Policy rate"]]) == [
        f"{outlook[key]['2025Q2']:z.1f}" for key in ("gap", "rate")
    ]
    assert float(rows["2025Q3"]["Output growth"]) == pytest.approx(
        100 * np.expm1(outlook.growth[:4].mean() / 100), abs=0.05
    )
    assert desk.table("scenarios").query("scenario == 'tighter'").difference.min() == pytest.approx(-0.34, abs=0.03)
    save_project(desk.project, tmp_path / "a.macrodrift")
    assert load_project(tmp_path / "a.macrodrift").is_current("Policy")


@pytest.mark.parametrize("lead", [FORECAST, BASKET], ids=["forecast", "basket"])
def test_later_inflation_is_the_forecasts_the_models_or_their_average(tmp_path, lead):
    ways = [
        desk_with(tmp_path, lead + TAX, f'target = 6, later_inflation = "{one}"')
        for one in ("forecast", "average", "model")
    ]
    forecast, average, model = (one.figures() for one in ways)
    assert_allclose(model["2024-10":"2025-03"], forecast["2024-10":"2025-03"])
    later = ["2025Q3", "2025Q4", "2026Q1", "2026Q2"]
    assert_allclose(model[later], own_inflation(ways[2])[later], atol=0.06)
    assert_allclose(average[later], (forecast + model)[later] / 2, atol=0.01)
    assert (model - forecast)[later].abs().max() > 0.3
    assert "the average of" in ways[1].said and "inflation is that of 'Policy'" in ways[2].said
    ways[1].publish()
    ways[1].go_on_to("2025-01")
    assert largest_inconsistency(ways[1]) < 1e-9 and largest_unexplained_change(ways[1]) < 1e-9
    assert ways[1].table("forecast_change", CHANGES).query("forecast == forecast.iloc[0]").judgement.abs().max() < 1e-9


def test_a_higher_assumed_rate_lowers_the_projection(tmp_path):
    low, high = (desk_with(tmp_path, projection=f"assumptions.rate = {[rate] * 12}") for rate in (3, 6))
    assert high.figures()["2026-03"] < low.figures()["2026-03"] - 0.3
    assert_allclose(high.table("outlook", "Policy").rate[:4], 6)


def test_what_does_not_go_together_is_said(tmp_path):
    assert (
        "no policy model of the same inflation"
        in desk_with(tmp_path, projection='later_inflation = "model"', policy="").said
    )
    other = desk_with(tmp_path, policy=POLICY.replace('"CPI"', '"Motor fuel"'))
    assert "does not forecast the same prices" in " ".join(other.project.current_results()["Policy"].warnings)
    alone = desk_with(tmp_path, FORECAST + TAX, policy=POLICY + "near_term_quarters = 0\n")
    assert abs(own_inflation(alone).iloc[0] - alone.figures()["2024Q4"]) > 0.2


@pytest.mark.parametrize("month", ["2024-11", "2025-03", "2025-07"])
def test_a_tax_step_counts_once_whenever_it_comes_and_the_model_is_no_check_on_itself(tmp_path, month):
    tax = judging(f'period = "{month}", add = 1')
    stepped, plain = (desk_with(tmp_path, FORECAST + one, 'later_inflation = "model"') for one in (tax, ""))
    assert (own_inflation(stepped) - own_inflation(plain))["2025Q3"] == pytest.approx(1, abs=0.05)
    assert_allclose(stepped.table("path").model.dropna(), plain.table("path").forecast.dropna(), atol=0.03)
    assert (stepped.figures() - plain.figures())["2026-08"] == pytest.approx(0, abs=0.03)
    assert "cross-check" not in stepped.said


def test_with_assumptions_the_projection_is_still_the_models(tmp_path):
    desk = desk_with(tmp_path, FORECAST + TAX, 'later_inflation = "model", assumptions.rate = 7')
    quarters = ["2024Q4", "2025Q1", "2025Q3", "2026Q1"]
    assert_allclose(desk.figures()[quarters], own_inflation(desk)[quarters], atol=0.06)


def test_an_assumed_rate_in_the_wrong_units_and_a_scenarios_cause_are_said(tmp_path):
    desk = desk_with(
        tmp_path, projection="assumptions.rate = 50", policy=POLICY.replace('"tighter",', '"boom", by = ["demand"],')
    )
    assert "must be given as 5" in " ".join(desk.project.current_results()["Policy"].warnings)
    assert "It is brought about by shocks to demand." in desk.said
