"""A judged step that has become data is not counted a second time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.framework.method import Inputs
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.series.recipe import Recipe, prepare
from engine.series.transforms import transform
from tests.helpers import run, run_case, series, table
from tests.simulated_basket import simulate

RANDOM = np.random.default_rng(4)
TREND = np.cumsum(0.0002 * RANDOM.standard_normal(180))
SEASONS = np.resize([-0.004, 0.002, 0.005, 0.003, 0, 0, -0.003, 0.001, 0.001, 0, -0.003, -0.002], 180)
PRICES = 100 * np.exp(np.cumsum(0.003 + TREND + SEASONS + 0.0022 * RANDOM.standard_normal(180)))  # to 2024-12
VAT = {"period": "2025-01", "add": 1.0}


def forecast(prices, *entries, kind="log_diff_annualised", **keys):
    target = transform(series(prices, "2010-01", "cpi"), kind)
    return run("forecast", {"cpi": target}, target="cpi", judgement=list(entries), **keys)


def in_december(result):
    return result.forecast.headline().at(2025 * 12 + 11)


def as_forecast(result, months=1):
    """The prices, followed by exactly what was forecast."""
    return np.append(PRICES, result.forecast.index().over(result.forecast.coming[:months]))


def test_the_made_up_tax_step_leaves_the_forecast_where_it_was():
    first, second = (run_case(name)["f"] for name in ("vat_round1", "vat_round2"))
    unanchored = table(first, "year_on_year").set_index("period").without_anchor
    assert unanchored["2025-12"] == pytest.approx(2.36, abs=0.005)
    assert in_december(second) == pytest.approx(in_december(first), abs=0.1)


@pytest.mark.parametrize("key", ["add", "set", "year_on_year", "index"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_step_that_comes_true_teaches_the_model_nothing(key, sign):
    plain, stepped = forecast(PRICES), forecast(PRICES, VAT | {"add": 0.8 * sign})
    views = {"set": "on_period_before", "year_on_year": "year_on_year", "index": "index"}
    value = getattr(stepped.forecast, views[key])().at(2025 * 12) if key in views else 0.8 * sign
    later = forecast(as_forecast(stepped), {"period": "2025-01", key: value})
    assert_allclose(later.forecast.path, forecast(as_forecast(plain)).forecast.path, atol=1e-8)
    assert in_december(later) == pytest.approx(in_december(stepped), abs=0.1)
    assert sign * (in_december(forecast(as_forecast(stepped))) - in_december(stepped)) > 0.3
    assert f"2025-01 ({0.8 * sign:+.2f}) is retired" in later.notes[1] and not later.warnings


def test_steps_in_a_row_are_each_sized_without_those_before():
    entries = [{"period": "2025-01", "set": 0.7}, {"period": "2025-02", "set": 1.3}]
    first = forecast(PRICES, *entries)
    assert in_december(forecast(as_forecast(first, 2), *entries)) == pytest.approx(in_december(first), abs=0.1)


def test_in_a_year_on_year_target_a_step_stays_for_its_year_and_no_longer():
    def yearly(prices, *entries):
        return forecast(prices, *entries, kind="pct_yoy").forecast.path

    plain, stepped = np.append(PRICES, PRICES[-1]), np.append(PRICES, 1.01 * PRICES[-1])
    lift = (100 + yearly(stepped, VAT)) / (100 + yearly(plain))
    assert_allclose(lift, np.where(np.arange(24) < 11, 1.01, 1), atol=1e-9)


@pytest.mark.parametrize("in_one_row", [True, False])
def test_a_known_figure_can_say_how_much_of_it_is_a_one_off(in_one_row):
    first = forecast(PRICES, VAT)
    flash = {"period": "2025-01", "set": first.forecast.on_period_before().at(2025 * 12), "known": True}
    later = forecast(PRICES, *([flash | VAT] if in_one_row else [VAT, flash]))
    assert later.forecast.known == 1
    assert_allclose(later.forecast.path, forecast(as_forecast(first), VAT).forecast.path, atol=1e-8)


def test_a_jump_in_the_last_month_may_be_a_new_base_that_was_not_found():
    assert "list the period under 'new_bases'" in forecast(np.append(PRICES, 1.2 * PRICES[-1])).warnings[0]


def test_a_step_that_never_came_is_not_taken_out():
    prices = as_forecast(forecast(PRICES))
    later = forecast(prices, VAT)
    assert_allclose(later.forecast.path, forecast(prices).forecast.path)
    assert "2025-01 did not come true" in later.warnings[0]


@pytest.mark.parametrize(("points", "way"), [(0.4, "too low"), (-0.4, "too high")])
def test_a_small_step_that_may_not_have_come_is_questioned(points, way):
    later = forecast(as_forecast(forecast(PRICES)), VAT | {"add": points})
    assert "may not have come true" in later.warnings[0] and way in later.warnings[0]


def test_of_a_large_step_that_came_in_part_only_that_part_is_taken_out():
    prices = as_forecast(forecast(PRICES, VAT | {"add": 3.5}))
    later, right = (forecast(prices, VAT | {"add": points}) for points in (5, 3.5))
    assert_allclose(later.forecast.path, right.forecast.path)
    assert "came true only in part. Just +3.50" in later.warnings[0] and "in part" not in "".join(right.warnings)


@pytest.mark.parametrize(("points", "way"), [(0.2, "too low"), (-0.2, "too high")])
def test_month_after_month_of_one_offs_is_questioned(points, way):
    entries = [{"period": f"2024-{month:02}", "add": points} for month in range(7, 13)]
    prices = PRICES * (1 + points / 100) ** np.maximum(np.arange(180) - 173, 0)
    assert way in forecast(prices, *entries).warnings[0]
    assert not any(way in one for one in forecast(prices, *entries[:2]).warnings)


def test_an_estimate_is_kept_for_coming_entries_and_made_anew_for_retired_ones():
    method, inputs = METHODS["forecast"], Inputs({"cpi": transform(series(PRICES, "2010-01", "cpi"), "log_diff")})
    for period, estimates in [("2025-03", 1), ("2025-04", 1), ("2024-12", 2)]:
        method.run(inputs, method.settings(target="cpi", judgement=[VAT | {"period": period}]), Progress())
        assert len(inputs.estimates) == estimates


def by_quarter(prices, *entries):
    recipe = Recipe(frequency="quarterly", transform="log_diff_annualised")
    target = prepare("cpi", series(prices, "2010-01", "cpi"), recipe, {})
    return run("forecast", {"cpi": target}, target="cpi", indicators=["cpi"], judgement=list(entries))


def test_a_quarterly_step_is_taken_out_of_the_targets_own_months_too():
    stepped = PRICES * np.where(np.arange(180) >= 177, 1.007, 1)
    later = by_quarter(stepped, {"period": "2024Q4", "add": 0.7})
    assert_allclose(later.forecast.path, by_quarter(PRICES).forecast.path, atol=0.02)


def test_a_step_that_the_nowcast_already_shows_is_warned_of():
    entry, to_november = {"period": "2024Q4", "add": 2.0}, PRICES[:179]
    stepped = to_november * np.where(np.arange(179) >= 177, 1.02, 1)
    assert any("counted twice" in one for one in by_quarter(stepped, entry).warnings)
    assert not any("counted twice" in one for one in by_quarter(to_november, entry).warnings)


PARTS = simulate(first="2012-12", last="2024-12")[0].iloc[:, 1:7]


def basket(prices, *entries, long_run="none"):
    keys = {"components": list(prices), "weights": dict.fromkeys(prices, 1), "seasonal_adjustment": "none"}
    return run("basket", prices, judgement=list(entries), long_run=long_run, **keys)


@pytest.mark.parametrize(
    "entry",
    [{"add": 0.8}, {"set": 1.2}, {"component": "Processed food", "add": 1.2}, {"component": "Clothing", "set": 3}],
)
def test_a_basket_does_not_count_a_step_twice_either(entry):
    def a_month_on(result):
        parts, total = result.forecast.breakdown, result.forecast.on_period_before().at(2025 * 12)
        levels = PARTS.iloc[-1] * (1 + parts.paths[0] / 100)
        levels *= (1 + total / 100) * PARTS.iloc[-1].sum() / levels.sum()
        return pd.concat([PARTS, levels.to_frame(pd.Period("2025-01")).T])

    entry = {"period": "2025-01"} | entry
    later, plain = basket(a_month_on(basket(PARTS, entry)), entry), basket(a_month_on(basket(PARTS)))
    assert_allclose(later.forecast.breakdown.paths, plain.forecast.breakdown.paths, atol=1e-4)
    ends = [table(one, "path").iloc[-1] for one in (later, plain)]
    assert ends[0].upper_90 - ends[0].forecast == pytest.approx(ends[1].upper_90 - ends[1].forecast, abs=0.02)
    # A step raises its component's share, and so that component's part in the anchor, by a hair.
    later, plain = (
        basket(a_month_on(basket(PARTS, entry)), entry, long_run="rule"),
        basket(a_month_on(basket(PARTS)), long_run="rule"),
    )
    assert_allclose(later.forecast.breakdown.paths, plain.forecast.breakdown.paths, atol=1e-3)
