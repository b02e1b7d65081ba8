"""The policy model: against Dynare, against statsmodels, and on a simulation of itself."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.mlemodel import MLEModel

from engine.errors import InputError
from engine.methods.policy.kalman import filtered
from engine.methods.policy.mode import posterior_mode
from engine.methods.policy.parameters import PARAMETERS, defaults
from engine.methods.policy.paths import Path, effect_of_a_point
from engine.methods.policy.solution import solved
from engine.progress import Progress
from tests.helpers import SHARED, frame_of, needs_shared, run, series, series_from, table

MEANS = {"mean_potential_growth": 2, "mean_neutral": 1, "mean_target": 3}
OPEN_MEANS = MEANS | {"mean_foreign_inflation": 2, "mean_foreign_neutral": 0.5}
CLOSED = {"output": "gdp", "prices": "cpi", "policy_rate": "rate"}
OPEN = CLOSED | {"exchange_rate": "fx", "exchange_rate_up": "weaker", "foreign_gap": "foreign_gap"}
OPEN |= {"foreign_prices": "foreign_cpi", "foreign_rate": "foreign_rate"}
POINT_MORE = {"name": "tighter", "paths": {"rate": ["base+1"] * 4}}
POLICY_DATA = SHARED / "data" / "policy"


@functools.cache
def simulated(is_open=False, seed=0, count=80):
    """Returns the data, and the path that they were made from."""
    parameters = defaults(is_open) | (OPEN_MEANS if is_open else MEANS) | {"sd_target": 0}
    solution = solved(parameters, is_open)
    shocks = np.random.default_rng(seed).normal(0, solution.sizes(parameters), (count, len(solution.shocks)))
    levels = dict.fromkeys(["output", "prices", "fx", "foreign_prices"], 460)
    truth = Path(solution, levels, solution.paths(np.zeros(len(solution.variables)), shocks), shocks)
    columns = {"gdp": "output", "cpi": "prices", "rate": "rate"}
    if is_open:
        columns |= {
            "fx": "fx",
            "foreign_cpi": "foreign_prices",
            "foreign_gap": "foreign_gap",
            "foreign_rate": "foreign_rate",
        }
    values = [np.exp(truth[name] / 100) if name in levels else truth[name] for name in columns.values()]
    return frame_of(np.column_stack(values), "2000Q1", list(columns)), truth


def model(data=None, is_open=False, **keys):
    data = simulated(is_open)[0] if data is None else data
    return run(
        "policy_model", data, **(OPEN if is_open else CLOSED) | {"inflation_target": 3, "estimate": "none"} | keys
    )


def path(result, scenario, variable, column="forecast", of="scenarios"):
    rows = table(result, of).query("scenario == @scenario and variable == @variable").dropna(subset="difference")
    return rows[column].to_numpy()


def said(result):
    return " ".join([*result.findings, *result.warnings, *result.notes])


@needs_shared
@pytest.mark.parametrize(("country", "start"), [("us", "1990Q1"), ("brazil", "2004Q1"), ("czech", "1998Q1")])
def test_history_and_forecast_equal_dynares(country, start):
    data = pd.read_csv(POLICY_DATA / f"{country}_quarterly.csv", index_col=0)
    parameters = pd.read_csv(POLICY_DATA / "dynare" / "parameters.csv", index_col=0)[country].to_dict()
    scenarios = [
        {"name": f"{way}anticipated", "paths": {"rate": [13] * 4}, "anticipated": not way} for way in ("", "un")
    ]
    keys = {"parameters": parameters, "outliers": "none", "exclude": ["2020Q1", "2020Q2", "2020Q3"], "start": start}
    result = model(data, country != "us", inflation_target="target", scenario=scenarios, **keys)
    history = pd.read_csv(POLICY_DATA / "dynare" / f"{country}_smoothed.csv", index_col=0)
    estimates = table(result, "estimates").set_index("period")
    assert_allclose(estimates, history[estimates.columns], atol=1e-6)
    files = {"baseline": "forecast"} | {
        one["name"]: f"rate13_{one['name']}" for one in scenarios if country == "brazil"
    }
    for scenario, name in files.items():
        theirs = pd.read_csv(POLICY_DATA / "dynare" / f"{country}_{name}.csv")[:12]
        for variable in ("gap", "growth", "inflation", "rate"):
            assert_allclose(path(result, scenario, variable)[: len(theirs)], theirs[variable], atol=1e-6)


@needs_shared
@pytest.mark.parametrize(("country", "official"), [("us", "cbo_gap"), ("brazil", "bcb_gap")])
def test_with_defaults_the_gap_follows_the_official_one(country, official):
    data = pd.read_csv(POLICY_DATA / f"{country}_quarterly.csv", index_col=0)
    result = model(data, country != "us", inflation_target="target", estimate="sizes", scenario=[POINT_MORE])
    assert table(result, "estimates").set_index("period").gap.corr(data[official]) > 0.8
    assert 0.1 < -path(result, "tighter", "year_on_year", "difference").min() < 0.7


def test_the_filter_and_smoother_equal_statsmodels():
    truth, parameters = simulated()[1], defaults(False) | MEANS
    solution, observed = truth.solution, {name: truth[name].copy() for name in ("growth", "inflation", "rate")}
    observed["growth"][[5, -1]] = np.nan
    places = [solution.variables.index(name) for name in observed]
    theirs = MLEModel(
        np.column_stack(list(observed.values())) - solution.steady[places],
        len(solution.variables),
        k_posdef=len(solution.shocks),
    )
    theirs["design"], theirs["transition"] = np.eye(len(solution.variables))[places], solution.transition
    theirs["selection"], theirs["state_cov"] = solution.impact, np.diag(solution.sizes(parameters) ** 2)
    theirs.initialize_stationary()
    smoothed = theirs.ssm.smooth()
    ours = filtered(solution, solution.sizes(parameters), observed, np.zeros(80, bool))
    assert_allclose(ours.log_likelihoods, smoothed.llf_obs, atol=1e-7)
    assert_allclose(solution.paths(*ours.smoothed()), smoothed.smoothed_state.T, atol=1e-7)


def test_the_long_run_is_what_the_parameters_say():
    solution = solved(defaults(True) | OPEN_MEANS | {"mean_fx_drift": -1}, True)
    steady = dict(zip(solution.variables, solution.steady, strict=True))
    wanted = {"gap": 0, "fx_gap": 0, "growth": 2, "inflation": 3, "rate": 4, "foreign_rate": 2.5, "depreciation": 0}
    assert {name: steady[name] for name in wanted} == pytest.approx(wanted, abs=1e-9)


def test_the_simulations_gap_and_sizes_are_recovered():
    data, truth = simulated(count=200)
    result = model(data, estimate="sizes", parameters=MEANS | {"sd_one_off": 3, "sd_policy": 0.1})
    assert np.corrcoef(table(result, "estimates").gap, truth["gap"])[0, 1] > 0.85
    values = table(result, "parameters").set_index("name").value
    assert_allclose(values[["sd_one_off", "sd_policy", "sd_demand"]], [1.3, 0.3, 0.6], rtol=0.25)
    assert values["slope"] == 0.1 and table(result, "accuracy").rmse_ratio.max() < 1


def test_all_coefficients_can_be_estimated_but_one_at_zero_stays_there():
    values = (
        table(model(estimate="all", parameters={"anchoring": 0, "smoothing": 0.5}), "parameters")
        .set_index("name")
        .value
    )
    assert values["anchoring"] == 0 and 0.6 < values["smoothing"] < 0.75  # between its prior and the truth


@pytest.mark.parametrize("is_open", [False, True])
def test_parts_add_up_by_shock_and_by_term(is_open):
    result = model(is_open=is_open, floor=9)
    for name, rows in result.tables.items():
        if name.startswith("by_"):
            assert_allclose(rows.frame.filter(like="part_").sum(axis=1), rows.frame.total, atol=1e-9)
    assert_allclose(table(result, "by_term_rate").total[-12:], 9)


@pytest.mark.parametrize("is_open", [False, True])
def test_a_higher_rate_lowers_the_gap_and_inflation(is_open):
    result = model(is_open=is_open, scenario=[POINT_MORE, POINT_MORE | {"name": "told", "anticipated": True}])
    assert_allclose([path(result, name, "rate", "difference")[:4] for name in ("tighter", "told")], 1)
    surprise, announced = (path(result, name, "year_on_year", "difference") for name in ("tighter", "told"))
    assert announced[0] < surprise[0] < 0 and path(result, "tighter", "gap", "difference")[:4].max() < 0
    effect = -effect_of_a_point(solved(defaults(is_open) | OPEN_MEANS, is_open)).min()
    assert f"by at most {effect:.2f} points" in said(result) and effect == pytest.approx(-surprise.min(), rel=0.06)
    assert (
        f"{surprise.min():+.2f} points on the baseline. At their furthest from it, the rate differs by +1.00"
        in said(result)
    )


def test_paths_are_in_the_units_of_the_file_whichever_way_the_currency_is_quoted():
    data = simulated(True)[0]
    weaker = model(data, True, scenario=[{"name": "s", "paths": {"fx": "base+25%", "gdp": ["flat"]}}])
    stronger = model(
        data.assign(fx=1 / data.fx),
        True,
        exchange_rate_up="stronger",
        scenario=[{"name": "s", "paths": {"fx": "base-20%", "gdp": ["flat"]}}],
    )
    assert_allclose(
        path(weaker, "s", "fx", of="scenario_levels"), 1.25 * path(weaker, "baseline", "fx", of="scenario_levels")
    )
    assert path(weaker, "s", "gdp", of="scenario_levels")[0] == pytest.approx(data.gdp.iloc[-1])
    assert_allclose(path(stronger, "s", "inflation"), path(weaker, "s", "inflation"))
    assert path(weaker, "s", "year_on_year", "difference")[3] > 1
    assert "is taken to be a weaker currency" in said(
        run("policy_model", data, **CLOSED, exchange_rate="fx", estimate="none")
    )


def test_another_shock_may_deliver_a_path_and_a_late_surprise_does_nothing_before_it():
    late = POINT_MORE | {"name": "late", "start": "2021Q1"}
    result = model(scenario=[POINT_MORE | {"by": ["demand"]}, late, late | {"name": "told", "anticipated": True}])
    assert path(result, "tighter", "gap", "difference")[0] > 0 and "brought about by shocks to demand" in said(result)
    assert (
        not path(result, "late", "inflation", "difference")[:4].any()
        and path(result, "told", "inflation", "difference")[0] < 0
    )


def test_the_floor_holds_the_rule_but_not_a_typed_rate():
    free = path(model(), "baseline", "rate")
    floor = float(np.median(free))
    result = model(floor=floor, scenario=[{"name": "below", "paths": {"rate": [floor - 1]}}])
    assert path(result, "baseline", "rate").min() == pytest.approx(floor) and "The floor holds it up" in said(result)
    assert (
        path(result, "below", "rate")[0] == pytest.approx(floor - 1)
        and path(result, "below", "rate")[1:].min() > floor - 1e-6
    )


def test_the_offered_paths_hold_the_rate_and_reach_the_target():
    result = model(on_target_by="2021Q4")
    assert_allclose(path(result, "Unchanged rate", "rate"), simulated()[0].rate.iloc[-1])
    assert path(result, "On target by 2021Q4", "year_on_year")[7] == pytest.approx(3)
    assert "For inflation of 3.00% in 2021Q4, the model needs a rate of" in said(result)
    assert "A later date asks for less" in said(model(on_target_by="2020Q1"))


@pytest.mark.parametrize(
    ("gap", "words"), [(-4, "4.0% below potential"), (3, "3.0% above potential"), (0.1, "close to potential")]
)
def test_history_passes_through_the_users_view_and_the_record_ignores_it(gap, words):
    result = model(view=[{"variable": "gap", "period": "2019Q4", "value": gap}])
    assert table(result, "estimates").gap.iloc[-1] == pytest.approx(gap) and words in result.findings[0]
    assert_allclose(table(result, "accuracy").rmse, table(model(), "accuracy").rmse)


@pytest.mark.parametrize(("neutral", "words"), [(-6, "tight: the real rate was"), (9, "loose: the real rate was")])
def test_the_stance_is_the_real_rate_against_neutral(neutral, words):
    assert words in model(view=[{"variable": "neutral", "period": "2019", "value": neutral}]).findings[0]


def test_later_data_change_no_earlier_forecast(monkeypatch):
    from engine.methods.policy import analysis

    fits, fit_model = [], analysis.fit_model
    monkeypatch.setattr(analysis, "fit_model", lambda *given: fits.append(fit_model(*given)) or fits[-1])
    for data in (simulated(True)[0], simulated(True)[0][:50]):
        model(data, True, estimate="sizes")
    assert_allclose(fits[0].past_forecasts[:50], fits[1].past_forecasts, atol=1e-9)


def test_monthly_seasonal_and_ragged_series_are_used():
    data = simulated()[0]
    given = series_from(data.assign(gdp=data.gdp * np.tile([0.95, 1, 1.01, 1.04], 20)))
    given["gdp"] = replace(given["gdp"], values=given["gdp"].values[:-1])
    given["rate"] = series(np.repeat(data.rate, 3), "2000-01", "rate")
    result = model(given)
    assert "'gdp' was seasonally adjusted" in said(result) and table(result, "estimates").period.iloc[-1] == "2019Q4"
    assert table(result, "estimates").gap.corr(table(model(), "estimates").gap) > 0.95
    assert "'gdp' ends in 2019Q3" in said(result)


@pytest.mark.parametrize("month", range(3))
def test_quarterly_output_may_stand_in_one_month_of_a_monthly_file(month):
    data, sparse = simulated()[0], np.full((80, 3), np.nan)
    sparse[:, month] = data.gdp
    result = model(series_from(data) | {"gdp": series(sparse.ravel(), "2000-01", "gdp")})
    assert_allclose(table(result, "estimates").gap, table(model(), "estimates").gap)


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda data: data.assign(fx=np.minimum(np.arange(80), 50) + 100.0), {}, "does not fit a peg"),
        (lambda data: data.assign(rate=np.minimum(np.arange(80), 50) / 10), {}, "'rate' has hardly moved"),
        (lambda data: data.assign(cpi=data.cpi * 1.05 ** np.arange(80)), {}, "far above any target"),
        (lambda data: data, {"scenario": [{"name": "s", "paths": {"rate": ["base+9"]}}]}, "Check the units"),
        (lambda data: data.assign(rate=data.rate - 9), {}, "set 'mean_neutral'"),
        (
            lambda data: data,
            {"scenario": [{"name": "s", "paths": {"rate": [4] * 7}, "anticipated": True}]},
            "far too large",
        ),
    ],
)
def test_what_the_model_does_not_fit_is_warned_of(change, keys, words):
    assert words in " ".join(model(change(simulated(True)[0]), True, **keys).warnings)
    assert words not in " ".join(model(is_open=True).warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"parameters": {"slop": 1}}, "Did you mean 'slope'"),
        ({"parameters": {"inflation_response": -0.2}}, "must be above 0"),
        ({"parameters": {"smoothing": 1}}, "must be below 1"),
        ({"parameters": {"anchoring": 0.7}}, "sum cannot pass 1"),
        ({"parameters": {"rate_effect": 0, "anchoring": 0}}, "stable path.*likely cause is '(rate_effect|anchoring)'"),
        ({"prices": "gdp"}, "chosen twice"),
        ({"start": "2015Q1"}, "too short"),
        ({"on_target_by": "2030Q1"}, "one of the coming quarters"),
        ({"view": [{"period": "1990Q1"}]}, "outside the sample"),
        ({"scenario": [{"name": "s", "paths": {"oil": [1]}}]}, "none of the model's series"),
        ({"scenario": [{"name": "s", "paths": {"cpi": [2]}}]}, "cannot be meant"),
        ({"scenario": [{"name": "s", "paths": {"rate": [1] * 13}}]}, "Raise 'horizon'"),
        ({"scenario": [POINT_MORE | {"by": ["oil"]}]}, "no shock 'oil'"),
        ({"scenario": [POINT_MORE | {"by": ["one_off"]}]}, "cannot deliver"),
    ],
)
def test_what_cannot_work_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        model(**keys)


def test_a_growth_rate_is_no_level():
    with pytest.raises(InputError, match="needs its level"):
        model(simulated()[0].assign(gdp=np.sin(np.arange(80))))


def test_priors_are_in_logits_for_shares_and_else_in_logs():
    assert PARAMETERS["smoothing"].moved(0.5, 1) == pytest.approx(1 / (1 + np.exp(-0.3)))
    assert [PARAMETERS[name].moved(2, -1) for name in ("slope", "sd_cost")] == pytest.approx(2 * np.exp([-0.3, -0.7]))


def test_the_mode_is_that_of_a_general_optimiser():
    truth, priors, free = (
        simulated()[1],
        defaults(False) | MEANS | {"sd_one_off": 3},
        ["slope", "smoothing", "sd_one_off", "sd_cost"],
    )
    observed, calm = {name: truth[name] for name in ("output", "prices", "rate")}, np.zeros(80, bool)

    def at(z):
        return priors | {name: PARAMETERS[name].moved(priors[name], one) for name, one in zip(free, z, strict=True)}

    def loss(z):
        solution = solved(at(z), False)
        return z @ z / 2 - filtered(solution, solution.sizes(at(z)), observed, calm).log_likelihoods.sum()

    theirs = at(scipy.optimize.minimize(loss, np.zeros(4)).x)
    assert posterior_mode(priors, free, observed, calm, Progress()) == pytest.approx(theirs, rel=0.01)


def test_the_fan_lies_around_the_path_and_is_said_to_be_too_wide_where_it_is():
    result = model(simulated(count=200)[0], parameters=MEANS)
    fan = table(result, "inflation_paths").dropna(subset="forecast")[1:]
    assert (np.diff(fan[["lower_90", "lower_68", "forecast", "upper_68", "upper_90"]], axis=1) > 0).all()
    below, above = (np.log((100 + fan[edge]) / (100 + fan.forecast)).iloc[-1] for edge in ("lower_90", "upper_90"))
    assert -above / below == pytest.approx(1.5 / 0.94)
    held = table(result, "accuracy").coverage_90
    assert held.min() > 0.9 and f"Its 90% bands held {held[1]:.0%} of outcomes, so they are too wide." in said(result)
