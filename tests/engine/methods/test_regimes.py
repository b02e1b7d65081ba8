import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal

from engine.errors import InputError
from engine.messages import Key
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import figures, fit_one_state, fit_regimes
from engine.methods.regimes.hamilton import Filter, Models, ergodic, rows_of
from engine.methods.regimes.settings import RegimeSettings
from engine.results.fans import BAND_LEVELS
from tests.benchmarks.regimes_rolling import price_series, shortfalls, statsmodels_model
from tests.helpers import SHARED, frame_of, needs_shared, run, series_from, shared_data, table, us_macro

INFLATION = us_macro()[["inflation"]]
Y = INFLATION.to_numpy()
VECTOR = Models(
    np.array([[[1, 0.5, 0.1], [0.5, 0.0, 0.6]], [[4, 0.3, 0.0], [3, 0.2, 0.4]]]),
    np.array([[[1, 0.3], [0.3, 0.5]], [[6, -1], [-1, 4.0]]]),
    np.array([[0.95, 0.05], [0.2, 0.8]]),
)


def simulate(model, periods, seed=0):
    random, state, y = np.random.default_rng(seed), 0, [np.zeros(2)]
    for _ in range(periods):
        state = random.choice(2, p=model.moves[state])
        y.append(random.multivariate_normal(model.coefficients[state] @ [1, *y[-1]], model.covariances[state]))
    return np.array(y[1:])


@pytest.mark.parametrize("states", [2, 3])
def test_likelihood_and_probabilities_equal_statsmodels_at_the_estimates(states):
    fit = fit_regimes(Y, RegimeSettings(states=states))
    model = fit.model
    parameters = [*model.moves[:, :-1].T.ravel(), *model.coefficients[:, 0].T.ravel(), *model.covariances.ravel()]
    same = statsmodels_model(Y[:, 0], states).smooth(np.array(parameters), cov_type="approx" if states == 2 else "none")
    assert fit.log_likelihood == pytest.approx(same.llf, abs=1e-6)
    assert_allclose(fit.filtered, same.filtered_marginal_probabilities, atol=1e-6)
    assert_allclose(fit.smoothed, same.smoothed_marginal_probabilities, atol=1e-6)
    assert (np.diff(model.covariances.ravel()) > 0).all() and fit.converged
    assert_allclose(ergodic(model.moves) @ model.moves, ergodic(model.moves))
    if states == 2:
        assert_allclose(fit.errors[[1, 4, 6, 8]], same.bse[[4, 5, 0, 1]], rtol=0.01)


@pytest.mark.parametrize("switching", [["mean"], ["mean", "variance"], ["mean", "persistence"], ["variance"]])
def test_restricted_models_reach_statsmodels(switching):
    keys = {
        "switching_trend": "mean" in switching,
        "switching_exog": "persistence" in switching,
        "switching_variance": "variance" in switching,
    }
    same = sm.tsa.MarkovRegression(Y[1:, 0], 2, exog=Y[:-1], **keys).fit()
    fit = fit_regimes(Y, RegimeSettings(switching=switching))
    assert fit.log_likelihood >= same.llf - 1e-4
    assert fit.parameter_count == len(same.params)


@pytest.mark.parametrize(
    "switching",
    [subset for size in (1, 2) for subset in itertools.combinations(["mean", "persistence", "variance"], size)],
)
def test_what_may_not_switch_does_not(switching):
    normal, shock = figures(fit_regimes(Y, RegimeSettings(switching=switching)).model)[:6].reshape(2, 3)
    assert (~np.isclose(normal, shock)).tolist() == [part in switching for part in ("mean", "persistence", "variance")]


def test_any_units_give_the_same_regimes():
    plain, scaled = (fit_regimes(values, RegimeSettings()) for values in (Y, 1e-6 * Y + 40))
    assert_allclose(plain.smoothed, scaled.smoothed, atol=1e-4)
    assert scaled.log_likelihood == pytest.approx(plain.log_likelihood + 201 * np.log(1e6), abs=1e-4)


def test_one_state_is_least_squares():
    assert fit_one_state(Y, 1).log_likelihood == pytest.approx(sm.OLS(Y[1:], sm.add_constant(Y[:-1])).fit().llf)


@needs_shared
@pytest.mark.parametrize(
    ("column", "wilkie", "switching"), [("cpi_bls_USA", 110.92, 118.94), ("rpi_ons_GBR", 93.19, 103.68)]
)
def test_annual_likelihoods_are_reached(column, wilkie, switching):
    y = np.log(shared_data("cpi_annual")[column]).diff()["1949":"1993"].to_numpy()[:, None]
    assert fit_one_state(y, 1).log_likelihood >= wilkie - 0.005  # That figure fixes the mean at the sample's.
    assert fit_regimes(y, RegimeSettings()).log_likelihood >= switching - 0.005


@needs_shared
def test_rolling_samples_of_every_price_series_never_fail_or_fall_short():
    checked = [
        shortfall for values, width in price_series().values() for shortfall in shortfalls(values, width, windows=3)
    ]
    assert len(checked) > 50 and max(checked) < 1e-3


@needs_shared
def test_the_vector_likelihood_equals_mstest_and_the_search_does_no_worse():
    """R's MSTest 0.1.6. Only the covariance switches."""
    y = shared_data("peers/mstest_data").to_numpy()
    given = pd.read_csv(SHARED / "data/peers/mstest_parameters.csv", index_col="name").value.astype(float)
    slopes = given.filter(like="lag1").to_numpy().reshape(2, 2)
    coefficients = np.column_stack([(np.eye(2) - slopes) @ given.filter(like="mean").to_numpy(), slopes])
    covariances = [given[[f"{state}{at}" for at in (11, 12, 12, 22)]].to_numpy().reshape(2, 2) for state in "ns"]
    model = Models(
        np.array([coefficients] * 2), np.array(covariances), given.filter(like="_to_").to_numpy().reshape(2, 2)
    )
    theirs = given["MSTest_loglik_at_these"]
    assert Filter(rows_of(y, 1), 2, 2).log_likelihood(model.pick(None))[0] == pytest.approx(theirs, abs=1e-8)
    fit = fit_regimes(y, RegimeSettings(switching=("variance",)))
    assert fit.log_likelihood == pytest.approx(theirs, abs=1e-4)
    assert fit.log_likelihood > given["MSTest_own_EM_loglik"]


def test_a_simulated_vector_model_is_recovered():
    fit = fit_regimes(simulate(VECTOR, 2000), RegimeSettings(starts=16))
    assert (np.abs(figures(fit.model) - figures(VECTOR)) < 3.5 * fit.errors).all()
    assert_allclose(fit.model.moves, VECTOR.moves, atol=0.04)


def test_a_simulated_constrained_model_is_recovered():
    slopes, mean = np.array([[0.6, 0.1], [0.0, 0.5]]), np.array([1.5, 1.0])
    coefficients = np.array([np.column_stack([level, slopes]) for level in (np.zeros(2), (np.eye(2) - slopes) @ mean)])
    truth = Models(coefficients, np.array([np.eye(2), 9 * np.eye(2)]), np.array([[0.99, 0.01], [0.2, 0.8]]))
    y = simulate(truth, 4000)
    fit = fit_regimes(y, RegimeSettings(model="constrained", starts=16))
    one_by_one = [fit_regimes(column[:, None], RegimeSettings(starts=16)).model.moves for column in y.T]
    assert_allclose(fit.model.moves, np.mean(one_by_one, axis=0))
    assert_allclose(fit.model.moves, truth.moves, atol=0.06)
    assert_allclose(fit.model.coefficients[:, :, 1:], coefficients[:, :, 1:], atol=0.05)
    assert_allclose(fit.model.covariances[1], truth.covariances[1], atol=1.8)
    assert_allclose(fit.model.coefficients[1, :, 0], coefficients[1, :, 0], atol=0.5)


def test_exact_moments_equal_enumeration_and_simulation():
    start, chances = np.array([1, 2.0, -1]), np.array([0.3, 0.7])
    states, means, deviations = scenarios.exact_moments(VECTOR, chances, start, 30)
    expected = 0
    for path in itertools.product(range(2), repeat=4):
        y = start[1:]
        for state in path[1:]:
            y = VECTOR.coefficients[state] @ [1, *y]
        expected = expected + y * chances[path[0]] * VECTOR.moves[path[:-1], path[1:]].prod()
    assert_allclose(means[2], expected)
    assert_allclose(states[6], chances @ np.linalg.matrix_power(VECTOR.moves, 7))
    paths = scenarios.simulate(VECTOR, chances, start, 30, 100_000, 0, lambda: None)
    assert (np.abs(paths.mean(axis=2) - means) < 4 * deviations / 100_000**0.5).all()
    assert_allclose(paths.std(axis=2), deviations, rtol=0.015)


def test_scenarios_price_level_and_threshold_agree_with_the_exported_paths():
    data = series_from(INFLATION, transform="log_diff_annualised")
    keys = {"variables": ["inflation"], "lags": 2, "paths": 4000, "export_paths": 4000, "years": 2, "threshold": 6}
    keys["simulations"] = 0
    result = run("regimes", data, **keys)
    paths = table(result, "paths").query("case == 'Regime model'").iloc[:, 2:].to_numpy()
    last = {
        name: table(result, name).query("case == 'Regime model'").iloc[-1]
        for name in ("scenarios", "price_level", "exceedance")
    }
    assert last["scenarios"].upper_90 == pytest.approx(np.quantile(paths[:, -1], 0.95))
    assert last["scenarios"].forecast == pytest.approx(paths[:, -1].mean(), abs=0.2)
    assert last["price_level"].forecast == pytest.approx(np.median(100 * np.exp(paths.sum(axis=1) / 400)))
    assert last["exceedance"].by_then == np.mean(paths.max(axis=1) > 6)
    assert table(run("regimes", data, **keys), "paths").equals(table(result, "paths"))
    fit = table(result, "fit").set_index("name").value
    assert fit["aicc"] == pytest.approx(-2 * fit["log_likelihood"] + 2 * 200 * 10 / (200 - 10 - 1))


@pytest.mark.parametrize(
    ("variables", "case"), [(["inflation"], "Regime model"), (["money", "inflation"], "money, regime model")]
)
def test_the_forecast_record_is_the_first_series_under_the_regime_model(variables, case):
    data = series_from(us_macro(), transform="log_diff_annualised")
    result = run("regimes", data, variables=variables, years=2, paths=500, starts=16, simulations=19)
    forecast, own = result.forecast, table(result, "scenarios").query("case == @case")
    past, coming = own[:-8], own[-8:]
    assert forecast.history.name == variables[0]
    assert_array_equal(forecast.history.values, data[variables[0]].values)
    assert_array_equal(forecast.history.values[-len(past) :], past.actual)
    assert forecast.by_period().periods[-8:] == list(coming.period)
    assert_array_equal(forecast.path, coming.forecast)
    levels = {"p01": 0.01, "median": 0.5, "p99": 0.99, **BAND_LEVELS}
    assert set(forecast.quantiles) == set(levels.values())
    for column, level in levels.items():
        assert_array_equal(forecast.quantiles[level], coming[column])
    assert forecast.year_on_year().values[-1] == pytest.approx(100 * np.expm1(coming.forecast[-4:].sum() / 400))
    assert forecast.horizons == ()


def test_a_series_of_unknown_kind_has_no_rate_and_the_note_names_the_setting():
    result = run("regimes", INFLATION, variables=["inflation"], paths=100, starts=16, simulations=0)
    assert result.forecast.rate is None and "price_level" not in result.tables
    assert Key("rate") in result.notes[-1].parts


def test_repeated_values_meet_the_floor_and_it_is_said():
    values = np.random.default_rng(0).normal(size=80)
    values[30:55] = 0
    result = run("regimes", frame_of(values), variables=["y"])
    assert table(result, "fit").set_index("name").value["at_floor"] == 1
    assert any("at the floor" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("frame", "keys", "words"),
    [
        (INFLATION[:15], {}, "too short"),
        (INFLATION, {"export_paths": 20_000}, "At most 10,000"),
        (INFLATION, {"model": "constrained", "states": 3}, "two states"),
        (INFLATION, {"simulations": 5}, "fewer than 19"),
        (INFLATION[:24], {"exclude": ["1961", "1962"]}, "leaves 14 quarters"),
        (frame_of(np.arange(50.0)), {}, "no shocks"),
    ],
)
def test_bad_input_is_named(frame, keys, words):
    with pytest.raises(InputError, match=words):
        run("regimes", frame, variables=list(frame), **keys)
