import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.methods.uncertainty import kim
from engine.numerics.likelihood import Likelihood
from tests.helpers import SHARED, frame_of, needs_shared, run, shared_data, table, us_macro

AS_RELEASED = METHODS["uncertainty"].as_first_released
TRUTH = np.array([0.1, 0.9, 0.5, 2.0, 1.0, -1.0, 0.5, 0.98, 0.95, 0.97, 0.9])


def simulate(periods, seed):
    q0, q1, h0, h1, mu2, mu3, mu4, *stays = TRUTH
    random, states = np.random.default_rng(seed), np.zeros((periods, 2), int)
    for t, chain in itertools.product(range(1, periods), range(2)):
        before = states[t - 1, chain]
        states[t, chain] = before if random.random() < stays[2 * chain + before] else 1 - before
    long, short = states.T
    trend = np.cumsum((q0 + q1 * long) * random.normal(size=periods))
    return (
        trend + mu2 * long + mu3 * short + mu4 * long * short + (h0 + h1 * short) * random.normal(size=periods),
        long,
        short,
    )


def test_states_that_do_not_differ_give_the_local_level_model():
    y = us_macro().inflation.to_numpy()
    parameters = np.array([0.8, 0, 1.7, 0, 0, 0, 0, 0.9, 0.8, 0.7, 0.6])
    same = sm.tsa.UnobservedComponents(y, "local level", use_exact_diffuse=True).smooth([1.7**2, 0.8**2])
    filtered, smoothed = kim.states(y, parameters)
    assert kim.log_likelihood(y, parameters[None])[0] == pytest.approx(same.llf_obs[1:].sum(), abs=1e-8)
    assert_allclose(filtered.trend, same.filtered_state[0], atol=1e-8)
    assert_allclose(smoothed.trend, same.smoothed_state[0], atol=1e-8)
    assert_allclose(smoothed.long_run, 1 / 3)


def test_periods_that_are_not_seen_are_missing_values():
    y = us_macro().inflation.to_numpy().copy()
    y[[0, 50, 51, 120, -1]] = np.nan
    parameters = np.array([0.8, 0, 1.7, 0, 0, 0, 0, 0.9, 0.8, 0.7, 0.6])
    same = sm.tsa.UnobservedComponents(y, "local level", use_exact_diffuse=True).smooth([1.7**2, 0.8**2])
    filtered, smoothed = kim.states(y, parameters)
    assert kim.log_likelihood(y, parameters[None])[0] == pytest.approx(same.llf_obs[2:].sum(), abs=1e-8)
    assert_allclose(filtered.trend, [np.nan, *same.filtered_state[0, 1:]], atol=1e-8)
    assert_allclose(smoothed.trend, same.smoothed_state[0], atol=1e-8)


def test_many_series_at_once_equal_each_alone():
    many = np.array([simulate(30, seed)[0] for seed in range(11)])
    batch = TRUTH * np.random.default_rng(0).uniform(0.8, 1, (3, 11, len(TRUTH)))
    alone = [kim.log_likelihood(y, batch[:, index]) for index, y in enumerate(many)]
    assert_allclose(kim.log_densities(many, batch).sum(axis=2), alone, atol=1e-10)


@needs_shared
def test_equals_kimfilter():
    """R's kimfilter 1.1.0, at given parameters."""
    given = pd.read_csv(SHARED / "data/peers/kimfilter_parameters.csv", index_col="name").value
    paths = shared_data("peers/kimfilter_paths")
    y, parameters = np.array([given.first_observation, *paths.inflation]), given.to_numpy()[:11]
    filtered, smoothed = kim.states(y, parameters)
    assert kim.log_likelihood(y, parameters[None])[0] == pytest.approx(given.loglik, abs=1e-8)
    ours = {
        "long_filtered": filtered.long_run,
        "short_filtered": filtered.short_run,
        "trend_filtered": filtered.trend,
        "long_smoothed": smoothed.long_run,
        "short_smoothed": smoothed.short_run,
    }
    for name, values in ours.items():
        assert_allclose(values[1:], paths[name], atol=1e-8, err_msg=name)


def enumerated(y):
    """The exact log-likelihood and smoothed probabilities, over all 4^n paths of states."""
    q0, q1, h0, h1, mu2, mu3, mu4, *stays = TRUTH
    paths = np.array(list(itertools.product(range(2), repeat=2 * len(y)))).reshape(-1, 2, len(y))
    scores, differences = [], np.diff(np.eye(len(y)), axis=0)
    for long, short in paths:
        prior = 0
        for chain, (low, high) in zip((long, short), (stays[:2], stays[2:]), strict=True):
            moves = np.array([[low, 1 - low], [1 - high, high]])
            prior += (
                np.log([1 - high, 1 - low][chain[0]] / (2 - low - high)) + np.log(moves[chain[:-1], chain[1:]]).sum()
            )
        covariance = np.diag((q0 + q1 * long[1:]) ** 2) + differences * (h0 + h1 * short) ** 2 @ differences.T
        scores.append(
            prior
            + stats.multivariate_normal.logpdf(
                np.diff(y - mu2 * long - mu3 * short - mu4 * long * short), cov=covariance
            )
        )
    return special.logsumexp(scores), np.tensordot(special.softmax(scores), paths, 1)


def test_exact_until_the_first_collapse():
    y = np.array([2.0, 5.5])
    score, probabilities = enumerated(y)
    filtered = kim.states(y, TRUTH)[0]
    assert kim.log_likelihood(y, TRUTH[None])[0] == pytest.approx(score, abs=1e-12)
    assert_allclose([filtered.long_run[-1], filtered.short_run[-1]], probabilities[:, -1], atol=1e-12)


def test_equals_a_plain_kim_filter():
    y, system = simulate(60, 1)[0], kim.system_of(TRUTH[None])[0]
    (shift, noise, drift, weight), moves = system[:16].reshape(4, 4), system[16:].reshape(4, 4)
    trend, doubt, score = y[0] - shift, noise, 0
    for value in y[1:]:
        predicted, error = doubt[:, None] + drift, value - shift - trend[:, None]
        joint = weight[:, None] * moves * stats.norm.pdf(error, scale=np.sqrt(predicted + noise))
        score, weight, within = score + np.log(joint.sum()), joint.sum(axis=0) / joint.sum(), joint / joint.sum(axis=0)
        means = trend[:, None] + predicted / (predicted + noise) * error
        trend = np.sum(within * means, axis=0)
        doubt = np.sum(within * (predicted * noise / (predicted + noise) + (means - trend) ** 2), axis=0)
    assert kim.log_likelihood(y, TRUTH[None])[0] == pytest.approx(score, abs=1e-9)


def test_close_to_enumeration_on_a_short_and_turbulent_sample():
    """What is left is the error of Kim's collapsing itself."""
    y = np.array([2.0, 2.3, 1.8, 5.5, -1.0, 3.1])
    score, probabilities = enumerated(y)
    smoothed = kim.states(y, TRUTH)[1]
    assert kim.log_likelihood(y, TRUTH[None])[0] == pytest.approx(score, abs=0.05)
    assert_allclose([smoothed.long_run, smoothed.short_run], probabilities, atol=0.12)


def test_simulated_states_and_parameters_are_recovered():
    y, long, short = simulate(2000, 0)
    result = run("uncertainty", frame_of(y, "1800-01"), series="y", starts=8, mean_shifts=True, **AS_RELEASED)
    parameters, probabilities = table(result, "parameters"), table(result, "probabilities")
    assert (np.abs(parameters.estimate - TRUTH) < 3.5 * parameters.standard_error).all()
    assert_allclose(parameters.estimate[:4], TRUTH[:4], atol=0.2)
    assert np.mean((probabilities.long_run > 0.5) == long) > 0.85
    assert np.mean((probabilities.short_run > 0.5) == short) > 0.9


def test_the_fit_is_seeded_and_free_of_units():
    inflation = us_macro()[["inflation"]]
    one, again, scaled = (
        run("uncertainty", data, series="inflation", starts=8, simulations=0)
        for data in (inflation, inflation, inflation / 400 + 3)
    )
    assert table(one, "probabilities").equals(table(again, "probabilities"))
    assert_allclose(table(one, "probabilities").long_run, table(scaled, "probabilities").long_run, atol=1e-3)


def test_a_parameter_on_its_bound_is_said():
    result = run(
        "uncertainty", frame_of(np.random.default_rng(0).normal(size=120)), series="y", simulations=0, starts=4
    )
    assert table(result, "parameters").set_index("name").remark["q0"] == "on its bound"
    assert any("On a bound" in warning and "q₀" in warning for warning in result.warnings)


def test_a_search_cut_short_is_not_called_converged():
    valley = Likelihood(
        lambda x: -100 * (x[:, 1] - x[:, 0] ** 2) ** 2 - (1 - x[:, 0]) ** 2, np.full(2, -9.0), np.full(2, 9.0)
    )
    assert [valley.climb(np.array([-1.2, 1]), steps).converged for steps in (3, 500)] == [False, True]


@pytest.mark.parametrize(("values", "words"), [(np.sin(np.arange(30)), "too short"), (np.ones(60), "constant")])
def test_bad_input_is_named(values, words):
    with pytest.raises(InputError, match=words):
        run("uncertainty", frame_of(values), series="y")


def test_with_constant_variances_the_trend_s_band_is_that_of_statsmodels():
    y = us_macro().inflation.to_numpy()
    same = sm.tsa.UnobservedComponents(y, "local level", use_exact_diffuse=True).smooth([1.7**2, 0.8**2])
    expected = same.filtered_state[0, -1] + np.array([-1.644854, 1.644854]) * np.sqrt(same.filtered_state_cov[0, 0, -1])
    assert_allclose(kim.latest_band(y, np.array([0.8, 0, 1.7, 0, 0, 0, 0, 0.9, 0.8, 0.7, 0.6])), expected, atol=1e-5)
