"""The anchor and costs in the projection and the basket."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.project.project import CHANGES
from engine.project.storage import load_project, save_project
from engine.study.study import Analysis
from tests.engine.projection.economy import BASKET, FORECAST, desk_with, judging
from tests.rounds import largest_inconsistency, largest_unexplained_change

WITH_COSTS = 'costs = ["oil"]\n'
OF_RENTS = 'series.rents = { source = "Rents", transform = "log_diff" }\n'


@pytest.mark.parametrize("lead", [FORECAST, BASKET], ids=["forecast", "basket"])
def test_the_target_draws_the_projection_and_the_path_without_it_stays_in_view(tmp_path, lead):
    tax = judging('period = "2025-01", add = 0.5', 'period = "2025-03", year_on_year = 4')
    low, high, free = (
        desk_with(tmp_path, lead + keys + tax, projection=f"target = {target}")
        for target, keys in [(1, ""), ([5, 7], ""), (1, 'long_run = "none"\n')]
    )
    assert low.figures()["2026-08"] < high.figures()["2026-08"] - 0.5
    assert (low.forecast.pull.target, high.forecast.pull.target) == (1, 6)
    for desk in (low, high):
        assert_allclose(desk.table("path").without_anchor, free.table("path").forecast, atol=1e-9)
        assert largest_inconsistency(desk) < 1e-9
    assert (
        f"from {free.figures()[free.coming[-1]]:.2f}%. So the path is no evidence that the target will be met."
        in low.said
    )
    assert "draws the path" not in free.said
    save_project(low.project, tmp_path / "saved.macrodrift")
    assert_allclose(
        load_project(tmp_path / "saved.macrodrift").projection.forecast.pull.levels, low.forecast.pull.levels
    )


def test_the_target_is_not_applied_to_another_series(tmp_path):
    rents = '[[analysis]]\nname = "Rents"\nmethod = "forecast"\ntarget = "rents"\n'
    desk = desk_with(tmp_path, OF_RENTS, FORECAST, rents, BASKET, projection="target = 1")
    targets = {name: one.forecast.pull.target for name, one in desk.project.current_results().items()}
    assert targets == {"Direct": 1, "Rents": None, "Basket": 1}


def test_a_new_target_is_a_changed_setting(tmp_path):
    desk = desk_with(tmp_path, FORECAST, projection="target = 6")
    desk.publish()
    desk.change_projection(target=1)
    last = desk.table("forecast_change", CHANGES).iloc[-1]
    assert last.settings == pytest.approx(last.change) and last.change < -0.5


@pytest.mark.parametrize("lead", [FORECAST, BASKET], ids=["forecast", "basket"])
def test_assumptions_carry_costs_forward_and_rounds_add_up(tmp_path, lead):
    flat, dear = (
        desk_with(tmp_path, lead + WITH_COSTS, projection=f'assumptions.oil = "{path}"')
        for path in ("flat", "base+30%")
    )
    apart = (dear.figures() - flat.figures())[dear.coming]
    passed_on = dear.table("costs", dear.project.projection.settings.forecast).passed_on[0]
    assert apart.min() > 0 and apart["2025-08"] == pytest.approx(passed_on * np.log(1.3) / np.log(1.1), rel=0.15)
    assert "Recent moves in costs" in dear.said and "against its usual" in dear.said and "afresh" not in dear.said
    dear.publish()
    dear.go_on_to("2024-11")
    assert "'oil' is a step from the latest data, so this round takes it afresh" in dear.said
    assert largest_inconsistency(dear) < 1e-9 and largest_unexplained_change(dear) < 1e-9


def test_a_cost_goes_most_to_the_component_that_has_followed_it(tmp_path):
    flat, dear = (
        desk_with(tmp_path, BASKET + WITH_COSTS, projection=f'assumptions.oil = "{path}"')
        for path in ("flat", "base+30%")
    )
    fuel, rents = (
        (dear.forecast.breakdown.paths - flat.forecast.breakdown.paths)[:12, place].sum() for place in (1, 3)
    )
    assert fuel > 2 * rents >= 0


@pytest.mark.parametrize("inputs", [WITH_COSTS, 'predictors = ["oil"]\n'])
def test_a_flash_estimate_leaves_the_later_effects_of_an_assumption(tmp_path, inputs):
    lead = FORECAST + inputs + judging('period = "2024-09", set = 0.3, known = true')
    flat, dear = (desk_with(tmp_path, lead, projection=f'assumptions.oil = "{path}"') for path in ("flat", "base+50%"))
    assert (dear.figures() - flat.figures())["2025-03"] > 0.3


def test_a_quarterly_forecast_through_its_own_months_keeps_the_anchor_and_the_costs(tmp_path):
    quarterly = 'series.by_quarter = { source = "CPI", frequency = "quarterly", transform = "log_diff_annualised" }\n'
    lead = FORECAST.replace('"inflation"', '"by_quarter"') + 'indicators = ["by_quarter"]\n'
    drawn, free, pushed = (
        desk_with(tmp_path, quarterly, lead + keys, projection="target = 6")
        for keys in ("", 'long_run = "none"\n', WITH_COSTS)
    )
    assert drawn.forecast.path[-1] > free.forecast.path[-1] + 0.5
    assert_allclose(drawn.table("path").without_anchor, free.table("path").forecast, atol=1e-9)
    assert pushed.forecast.path[0] == pytest.approx(drawn.forecast.path[0])
    assert abs(pushed.forecast.path[1] - drawn.forecast.path[1]) > 0.01


def test_the_index_behind_the_target_is_no_cost(tmp_path):
    desk = desk_with(tmp_path, FORECAST)
    settings = replace(desk.project.study.analyses["Direct"].settings, costs=("CPI",))
    runner = desk.project.runner()
    with pytest.raises(InputError, match="'CPI' is the index behind the target"):
        runner.on(runner.study.with_analysis("Direct", Analysis("forecast", settings))).result("Direct")
