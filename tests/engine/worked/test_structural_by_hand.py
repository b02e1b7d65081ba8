"""Sign restrictions on responses that can be drawn on paper."""

from dataclasses import replace
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.framework.outliers import OutlierSettings
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.series.alignment import common_sample
from engine.series.growth import Rate
from engine.structural import futures, shock_report
from engine.structural.conditions import Condition
from engine.structural.history import History, decompose, splitters
from engine.structural.identification import Rotations, look_alikes, restrictions_of, rotate
from engine.structural.published import _signed, is_alike
from engine.structural.scenario_report import ScenarioReport
from engine.structural.settings import Shock, pattern_signs
from engine.structural.structure import Structure
from engine.structural.system import Systems
from engine.structural.turmoil import extra_deviations
from engine.structural.units import Units, moves_in_points
from tests.helpers import series


@pytest.mark.parametrize(("periods", "widest"), [(1, 90), (2, 45), (3, 30)])
def test_signs_hold_for_as_many_periods_as_are_asked(periods, widest):
    """A shock is an angle. The first variable's response in each period is its cosine, turned by 0°, 45° and 60°."""
    turns = np.radians([0, 45, 60])
    impulses = np.tile(np.eye(2), (500, 3, 1, 1))
    impulses[:, :, 0] = np.column_stack([np.cos(turns), -np.sin(turns)])
    shock = Shock(name="s", signs=(("a", "+"),), periods=periods)
    columns = rotate(impulses, restrictions_of([shock], ["a", "b"], []), 0, Progress()).columns[:, :, 0]
    angles = np.degrees(np.arctan2(columns[:, 1], columns[:, 0]))
    assert widest - 3 < angles.max() < widest
    assert -90 < angles.min() < -87


@pytest.mark.parametrize("jobless", ["unemployment", "UNRATE"])
@pytest.mark.parametrize(
    ("shock", "output", "unemployment"),
    [("demand", "+", "-"), ("supply", "-", "+"), ("policy", "-", "+"), ("exchange rate", "0", "0")],
)
def test_unemployment_stands_in_for_output_with_the_opposite_sign(shock, output, unemployment, jobless):
    others = ["cpi", "policy_rate", "exchange_rate"]
    assert pattern_signs(shock, [jobless, *others])[jobless] == unemployment
    both = pattern_signs(shock, [jobless, "gdp", *others])
    assert (both["gdp"], jobless in both) == (output, False)


def test_draws_are_counted_and_resampled_by_their_weights():
    rotations = Rotations(np.zeros((4, 1, 1)), np.array([2.0, 0, 1, 1]))
    assert_allclose(rotations.effective, 16 / 6)
    assert list(rotations.resampled()) == [0, 0, 2, 3]


@pytest.mark.parametrize(
    ("fitted", "count", "are_few"), [(99, 5000, True), (100, 5000, False), (19, 200, True), (20, 200, False)]
)
def test_draws_are_few_below_a_hundred_and_a_tenth(fitted, count, are_few):
    assert Rotations(np.zeros(0), 1.0 * (np.arange(count) < fitted)).are_few == are_few


@pytest.mark.parametrize(
    ("signs", "are_alike"), [("++ ", True), ("-- ", True), ("+ -", True), ("+- ", False), ("+0 ", False)]
)
def test_two_shocks_look_alike_unless_one_sign_agrees_and_another_does_not(signs, are_alike):
    other = Shock(name="t", signs=tuple((name, sign) for name, sign in zip("abc", signs, strict=True) if sign != " "))
    shocks = [Shock(name="s", signs=(("a", "+"), ("b", "+"))), other]
    for order in (shocks, shocks[::-1]):
        assert bool(look_alikes(restrictions_of(order, ["a", "b", "c"], []))) == are_alike


HALVING = Systems(np.array([[[1.0, 0.5]]]), np.array([[[2.0]]]))  # y = 1 + y₋₁ / 2 + 2 e


def test_a_condition_is_met_by_the_smallest_shocks():
    """Two shocks reach the second step by 1 and by 2, so a gap of 5 takes shocks of 1 and 2."""
    impulses, forecasts = HALVING.impulses(3), HALVING.forecasts(np.array([[10.0]]), 3)
    assert_allclose([impulses.ravel()[:3], forecasts.ravel()], [[2, 1, 0.5], [6, 4, 3]])
    start = futures.unconditional(forecasts, impulses, 0)
    for value, is_relative in [(9.0, False), (5.0, True)]:
        wanted = [Condition(0, np.array([[0.0, 1, 0]]), np.array([value]), np.array([is_relative]))]
        found = futures.conditioned(start, impulses, wanted, forecasts, Progress())
        assert_allclose([found.shocks.ravel(), found.expected.ravel()], [[1, 2, 0], [8, 9, 5.5]])
        assert futures.is_met(found, wanted, forecasts)
        assert not futures.is_met(replace(found, paths=found.paths - 0.006), wanted, forecasts)


def test_history_is_the_path_without_shocks_plus_each_error_as_it_fades():
    values, coefficients = np.array([[10.0], [10], [2], [2]]), np.repeat(HALVING.coefficients, 3, axis=0)
    history = decompose(values, 4, coefficients, splitters(HALVING.factors, HALVING.factors), ["s"])
    assert history.span == range(1, 4)
    assert_allclose(history.parts[:, 0].T, [[6, 4, 3], [4, -2, -1], [0, 0, 0]])


@pytest.mark.parametrize(("size", "runs_away"), [(100, False), (101, True)])
def test_parts_run_away_beyond_fifty_times_the_range(size, runs_away):
    parts = np.array([[[1.0, 0, 0]], [[3, size, -size]]])
    assert shock_report.runs_away(History(range(2), ["s"], parts, np.zeros(0))) == runs_away


@pytest.mark.parametrize(("error", "excess"), [(8, 0), (-12, 5)])
def test_after_an_error_of_over_four_deviations_the_excess_fades_by_a_fifth_each_month(error, excess):
    values = np.array([2.0] * 19 + [2 + error])
    extra = extra_deviations(HALVING, common_sample([series(values)]), values[:, None], OutlierSettings(), 2)
    assert_allclose(np.hypot(2, extra[:, 0]), 2 * (1 + excess * 0.8 ** np.array([3, 6])))


@pytest.mark.parametrize(
    ("signs", "largest", "kept"),
    [
        ([], [1, 1, 1, 3, 3.1], 4),
        ([], [2, 2, 2, 4, 4.1], 4),
        ([], [9, 1, 1, 1, 8], 5),
        (["supply"], [2, 2, 2, 20, 21], 4),
    ],
)
def test_draws_that_need_implausible_shocks_are_dropped_but_never_the_estimate(signs, largest, kept):
    structure = Stub(shocks=Stub(restrictions=signs))
    assert list(Structure._can_deliver(structure, np.array(largest))) == [True] * kept + [False] * (5 - kept)


@pytest.mark.parametrize(("times", "expected"), [(0.49, False), (0.51, True), (1.99, True), (2.01, False), (-1, False)])
def test_series_that_move_together_are_alike_within_a_factor_of_two(times, expected):
    ours = np.arange(1.0, 13)
    assert is_alike(times * ours, ours, 4) == expected


@pytest.mark.parametrize(("apart", "expected"), [(0.24, True), (0.26, False)])
def test_series_that_differ_by_their_seasons_are_alike_within_a_quarter_of_a_deviation(apart, expected):
    ours = np.arange(8.0)  # Its five yearly means have a variance of 2.
    assert is_alike(ours + np.tile([50, -50], 4) + apart * np.sqrt(2), ours, 4) == expected


def test_a_difference_carries_its_sign():
    assert [_signed(-0.5, "%"), _signed(-12.34, ""), _signed(12.34, "")] == ["-0.50", "-12.34", "+12.34"]


@pytest.mark.parametrize(
    ("name", "transform", "in_points"),
    [
        ("policy_rate", "log", True),
        ("cpi inflation", "log", False),
        ("cpi inflation", "level", True),
        ("oil", "level", False),
    ],
)
def test_a_rate_moves_in_points_unless_it_is_the_log_of_prices(name, transform, in_points):
    assert moves_in_points(name, transform, np.array([5.0])) == in_points


@pytest.mark.parametrize(
    ("transform", "levels"),
    [
        ("pct", [220, 264]),
        ("pct_annualised", 200 * np.array([1.1, 1.32]) ** 0.25),
        ("pct_yoy", [110, 144]),
        ("log_diff_annualised", 200 * np.exp([0.025, 0.075])),
        ("diff", [210, 230]),
    ],
)
def test_prepared_values_become_levels_and_back(transform, levels):
    index, path = series([100, 120, 150, 200]), np.array([10.0, 20])
    units = Units(replace(index, index=index, transform=transform), index.span.stop, 2, None)
    assert_allclose(units.levels(path), levels)
    assert_allclose(units.prepared(units.stocks(path)), path)
    nudged = (units.stocks(path + 1e-5 * np.eye(2)) - units.stocks(path)).T / 1e-5
    assert_allclose(units.slopes(path), nudged, atol=1e-8)


@pytest.mark.parametrize(("own", "word"), [(57, None), (58, "more"), (43, None), (42, "fewer")])
def test_points_differ_once_the_two_price_levels_are_five_percent_apart(own, word):
    published = Forecast(series([50]), np.array([50.0]), rate=Rate(True, 1, True))
    report = Stub(_structure=Stub(coming=published.coming), _step=0, _focus=0, _published=published)
    report._usual_view, report._figure = lambda _: "scenario_year_on_year", lambda *_: own
    said = ScenarioReport._why_points_differ(report)
    assert [f"makes {word} points" in one for one in said] == [True] * bool(word)


@pytest.mark.parametrize(("on_prices", "is_a_puzzle"), [(-1, True), (0, False), (1, False)])
def test_only_a_shock_that_parts_rates_and_prices_can_let_the_puzzle_back(on_prices, is_a_puzzle):
    shocks = Stub(restrictions=[Stub(name="s", signed=[on_prices, 1])])
    report = Stub(_structure=Stub(shocks=shocks), _focus=0, _is_a_price_puzzle=lambda *_: True)
    assert ScenarioReport._lets_the_puzzle_back(report, Stub(scenario=Stub(by=["s"])), 1) == is_a_puzzle


def test_large_figures_without_a_name_are_a_rate_only_if_they_reach_zero():
    assert [moves_in_points("x", "level", np.array([low, 50])) for low in (0, 0.1)] == [True, False]


@pytest.mark.parametrize(("assumed", "views"), [((), [True, True]), (("a", "b"), [True, False])])
def test_a_variable_with_a_path_is_shown_in_levels_unless_it_is_the_focus(assumed, views):
    structure = Stub(variables=["a", "b"], units=[Stub(rate=Rate(True, 1, False))] * 2)
    report = Stub(_structure=structure, _focus=0, outcomes={"s": Stub(assumed=assumed)})
    assert [ScenarioReport._usual_view(report, at) == "scenario_year_on_year" for at in (0, 1)] == views


@pytest.mark.parametrize(("signs", "central"), [(["supply"], 2), ([], 99)])
def test_the_central_response_is_the_median_draw_under_signs_and_else_the_estimate(signs, central):
    assert shock_report._central(Stub(restrictions=signs), np.array([99.0, 1, 2, 6])) == central
