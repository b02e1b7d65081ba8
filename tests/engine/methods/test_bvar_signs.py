"""Effects under signs, in both VARs: their size, their direction, and the warnings on them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.structural.plausibility import Move, shares_of_surprise, weighted_by_likelihood
from engine.structural.settings import pattern_signs
from engine.study.analysis_file import parse_study
from tests.benchmarks import signs
from tests.engine.methods.test_bvar import PATTERNS, coming, us
from tests.helpers import CASES, frame_of, table
from tests.simulated_shocks import OPEN_VARIABLES, POLICY_SHOCKS, POLICY_VARIABLES, OpenEconomy, PolicyEconomy

each_var = pytest.mark.parametrize("method", ["bvar", "tvp_var"])


def case(name, method, **keys):
    text = (CASES / f"{name}.toml").read_text().replace('"bvar"', f'"{method}"')
    return editing.with_settings(Project.reading(parse_study(text, CASES)), "v", **keys).runner().result("v")


def finding(result, scenario):
    return next(one for one in result.findings if one.startswith(scenario))


def by_policy(**paths):
    return [{"name": name, "paths": {"policy_rate": path}, "by": ["policy"]} for name, path in paths.items()]


@each_var
def test_a_point_on_the_rate_has_about_its_true_effect_and_the_range_leads(method):
    result = case("policy_signs", method)
    rows = coming(result, "scenario_year_on_year", "hike", "inflation")
    year = rows.iloc[3]
    assert -0.9 < year.difference < 0 and -3 < year.difference_lower_90 < -0.25 < year.difference_upper_90
    assert rows.difference.between(rows.difference_lower_68, rows.difference_upper_68).all()
    rate = coming(result, "scenario_levels", "hike", "policy_rate")
    assert_allclose(rate[["difference", "difference_lower_90", "difference_upper_90"]], 1, rtol=1e-5)
    said, band = finding(result, "hike"), f"{year.difference_lower_90:+.2f} to {year.difference_upper_90:+.2f} points"
    assert said.index(band) < said.index("only loosely") < said.index(f"is {year.difference:+.2f} points")
    assert not result.warnings


@each_var
def test_the_effect_of_a_point_depends_on_neither_the_size_nor_the_sign_of_the_path(method):
    sizes = {"whole": 1, "tenth": 0.1, "cut": -3}
    result = case("policy_signs", method, scenario=by_policy(**{name: f"base{size:+}" for name, size in sizes.items()}))
    found = []
    for name, size in sizes.items():
        rows = coming(result, "scenarios", name, "inflation")
        found.append(np.sort(rows[["difference_lower_90", "difference", "difference_upper_90"]] / size, axis=1))
    assert_allclose(found[1:], [found[0]] * 2, atol=1e-6)


def test_a_path_of_24_months_keeps_as_many_draws_as_one_of_a_month():
    data, scenario = PolicyEconomy(0.4, 0.4, per_year=12).data(0, 20), by_policy(long="base+1", short=["base+1"])
    result = signs.with_shocks("bvar", data, POLICY_VARIABLES, POLICY_SHOCKS, scenario=scenario)
    long, short = (int(note.split()[-1].strip(".")) for note in result.notes if "are then worth" in note)
    assert long == short > 100


def test_a_scenario_that_rests_on_few_draws_says_so():
    shocks = [{"name": "a", "signs": {"output": "+"}}, {"name": "policy", "signs": {"output": "+", "inflation": "0"}}]
    scenario = [{"name": "s", "paths": {"inflation": ["", "base+1%"]}, "by": ["policy"]}]
    result = signs.with_shocks("bvar", PolicyEconomy(0.4, 0.4).data(0), POLICY_VARIABLES, shocks, scenario=scenario)
    assert any("'s' rests on few draws" in warning for warning in result.warnings)


def test_weights_are_the_normal_density_of_the_standard_moves():
    random = np.random.default_rng(0)
    by_order = np.tril(random.standard_normal((5, 2, 3, 3)))
    columns = np.linalg.qr(random.standard_normal((5, 3, 3)))[0]
    effects = by_order[:, :, 2] @ columns
    shares = shares_of_surprise(by_order, columns[..., :1], [Move(2, 1)])
    assert_allclose(shares[:, 0], (effects[..., 0] ** 2).sum(axis=1) / (effects**2).sum(axis=(1, 2)))
    assert_allclose(shares_of_surprise(by_order, columns, [Move(0, 0), Move(2, 1)]), 1)
    before = np.array([1, 2, 0, 1, 3.0])
    densities = before * stats.norm.pdf([[1], [2], [4]], scale=np.sqrt(shares[:, 0]))
    expected = (densities / densities.sum(axis=1, keepdims=True)).mean(axis=0)
    assert_allclose(weighted_by_likelihood(before, shares, 4), expected)


def test_the_band_holds_weak_and_strong_effects_and_the_centre_tells_them_apart():
    centres = []
    for economy in (PolicyEconomy(0.27, 0.35), PolicyEconomy(0.55, 0.6)):
        centre, low, high = np.array([signs.policy_effect("bvar", economy, seed) for seed in range(5)]).T
        assert np.mean((low < economy.effect) & (economy.effect < high)) >= 0.8
        assert abs(np.median(centre) - economy.effect) < 0.3
        centres.append(np.median(centre))
    assert centres[1] < centres[0] - 0.2


@each_var
def test_pass_through_under_signs_is_near_the_truth(method):
    economy = OpenEconomy(0.2)  # Equal weights double it, and put the band's top near 1.
    ratio, low, high = np.median([signs.pass_through(method, economy, seed) for seed in range(5)], axis=0)
    assert ratio == pytest.approx(economy.pass_through, abs=0.04) and low < economy.pass_through < high < 0.35


@each_var
def test_a_weaker_currency_raises_inflation_once_the_quotation_is_said(method):
    result = case("neer", method, exchange_rate_up="stronger")
    assert coming(result, "scenario_year_on_year", "5% weaker", "inflation").difference[3] == pytest.approx(
        0.6, abs=0.15
    )
    assert "differs from the baseline by +" in finding(result, "5% weaker") and not result.warnings

    assumed, contradicted = case("neer", method).warnings
    assert "assumed to be a weaker currency" in assumed and "'exchange_rate_up'" in contradicted
    assert "the same way, but their surprises clearly go opposite ways (correlation -0." in contradicted
    assert case("neer", method, exchange_rate_up="weaker").warnings == (contradicted,)


def test_typed_signs_are_used_as_typed_and_checked_against_the_quotation():
    shock = [{"name": "exchange rate", "signs": {"exchange_rate": "+", "inflation": "+"}}]
    result = case("neer", "bvar", shock=shock, exchange_rate_up="stronger")
    assert "have a stronger currency raise prices" in result.warnings[0]
    assert (table(result, "responses").query("horizon == 0 and response != 'output'").lower_90 > 0).all()
    assert not any("stronger currency" in one for one in case("neer", "bvar", shock=shock).warnings)


def test_any_sign_that_the_data_contradict_is_warned_of_unless_another_shock_accounts_for_them():
    data = OpenEconomy(0.2).data(0)
    wrong = {"name": "a", "signs": {"exchange_rate": "+", "inflation": "-"}}
    right = {"name": "b", "signs": {"exchange_rate": "+", "inflation": "+"}}
    (warning,) = signs.with_shocks("bvar", data, OPEN_VARIABLES, [wrong]).warnings
    assert "opposite ways, but their surprises clearly go the same way (correlation +0." in warning
    assert not signs.is_contradicted(data, OPEN_VARIABLES, [wrong, right])
    assert not any(signs.is_contradicted(OpenEconomy(0).data(seed), OPEN_VARIABLES, [right]) for seed in range(10))


@pytest.mark.parametrize("shocks", [PATTERNS, PATTERNS[2:]])
def test_the_textbook_signs_draw_no_warning_on_us_data(shocks):
    assert not us(shock=shocks).warnings


def test_a_price_puzzle_that_returns_after_the_signs_end_is_warned_of():
    values = np.random.default_rng(0).standard_normal((300, 3))
    values[1:, 1] += 0.8 * values[:-1, 2]  # Inflation follows the rate upwards.
    data, scenario = frame_of(values, names=POLICY_VARIABLES), by_policy(s="base+1")
    shocks = [{"name": "policy", "signs": {"policy_rate": "+", "inflation": "-"}}]
    result = signs.with_shocks("bvar", data, POLICY_VARIABLES, shocks, scenario=scenario, rate="pct_annualised")
    assert "On the central path the difference is +" in finding(result, "s,")
    assert any("once the signs no longer hold" in warning for warning in result.warnings)


def test_the_warnings_that_lead_to_signs_say_what_signs_give():
    for by in ([], ["rate"]):
        warning = us(scenario=[{"name": "s", "paths": {"rate": ["base+1"]}, "by": by}]).warnings[0]
        assert "assumes the direction, and gives only a wide range" in warning


@pytest.mark.parametrize(
    "name",
    ["dollar", "US dollar", "Sterling", "yen", "usd", "broad_dollar_index", "pesos per dollar", "fx_rate", "دلار"],
)
def test_a_currencys_name_is_taken_for_an_exchange_rate(name):
    signs = pattern_signs("exchange rate", ["GDP in dollars", "euro area hicp", name], "stronger")
    assert signs == {name: "-", "euro area hicp": "+", "GDP in dollars": "0"}


@pytest.mark.parametrize("name", ["x", "oil price, dollars", "euro area wages", "dollar_debt", "brand", "france"])
def test_a_pattern_that_finds_no_exchange_rate_says_how_to_name_one(name):
    with pytest.raises(InputError, match="a name like 'exchange_rate' or 'dollar'"):
        pattern_signs("exchange rate", ["gdp", "cpi", name], "stronger")
