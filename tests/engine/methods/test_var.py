import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.api import VAR
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from engine.errors import InputError
from engine.methods.var import band_draws, kalman, responses
from engine.methods.var.settings import TVP_VAR, VarSettings
from engine.methods.var.start import Start
from engine.progress import Progress
from engine.results.fans import BAND_LEVELS
from engine.results.responses import variance_shares
from engine.study.wording import in_words
from tests.helpers import frame_of, run, series_from, table, us_macro

DATA = us_macro()[["growth", "inflation", "rate"]]
PUBLISHED = dict(TVP_VAR.presets["published"].keys)
FIXED = PUBLISHED | {"lambda": 1, "kappa": 1, "shrinkage": 1e7, "intercept_variance": 1e7}


def var(frame=DATA, **keys):
    return run("tvp_var", frame, **{"variables": list(frame), "draws": 0, **keys})


def filtered(y, first_covariance, settings):
    zeros = np.zeros(y.shape[1])
    data = kalman.Observations(y, Start(zeros, zeros + 1, zeros, first_covariance), np.zeros(len(y), bool), 4)
    return kalman.run_filter(data, settings, lambda: None, keep_p=True)


def cube(result):
    return result.panels[1].responses


def test_fixed_coefficients_give_the_responses_and_bands_of_statsmodels():
    ols, y = VAR(DATA.to_numpy()).fit(2), DATA.to_numpy()
    settings, ones = (
        VarSettings.from_keys(FIXED | {"horizon": 6, "draws": 6000, "training": 20, "variables": list(DATA)}),
        np.ones(3),
    )
    paths = filtered(y, ols.sigma_u, settings)
    assert_allclose(paths.coefficients[-1], ols.params.T, atol=1e-6)
    assert_allclose(np.diag(paths.coefficient_covariances[-1]) ** 0.5, ols.stderr.T.ravel(), rtol=1e-5)
    impact = responses.impacts(paths.error_covariances[-1:], "deviation", ones)
    found = responses.responses(paths.coefficients[-1:], impact, 6, ones)
    assert_allclose(found[0], ols.irf(6).orth_irfs, atol=1e-6)
    assert_allclose(variance_shares(found)[0].swapaxes(0, 1), ols.fevd(7).decomp, atol=1e-6)

    paths.error_covariances[-1], errors = np.eye(3), ols.irf(6).stderr()[1:4]
    lower, upper = band_draws.draw_bands(paths, np.array([-1]), [0], ones, settings, Progress())[:, 0]
    assert_allclose(((upper - lower) / 2)[1:4], errors * stats.norm.ppf(0.84), rtol=0.07)


def test_coefficients_and_forecasts_come_back_in_the_data_s_units():
    result, ols = var(**FIXED), VAR(DATA.to_numpy()).fit(2)
    assert_allclose(table(result, "coefficients").query("period == '2009Q3'").iloc[:, 2:-1], ols.params.T, atol=1e-5)
    ahead = table(result, "forecasts").query("actual.isna()").forecast.to_numpy().reshape(3, -1).T
    assert_allclose(ahead, ols.forecast(DATA.to_numpy()[-2:], 10), atol=1e-4)


@pytest.mark.parametrize(("keys", "name"), [({}, "inflation"), ({"response": "rate"}, "rate")])
def test_the_forecast_record_agrees_with_the_table(keys, name):
    result = var(end="2005Q4", **keys)
    record, rows = result.forecast, table(result, "forecasts").query("variable == @name")
    past, ahead = rows.query("actual.notna()"), rows.query("actual.isna()")
    assert record.history.name == name
    assert_array_equal(record.history.values, DATA[name][:"2005Q4"])
    assert_array_equal(record.history.values[-len(past) :], past.actual)
    assert record.by_period().periods[-len(rows) :] == list(rows.period)
    assert_array_equal(record.path, ahead.forecast)
    assert list(record.quantiles) == list(BAND_LEVELS.values())
    for column, level in BAND_LEVELS.items():
        assert_array_equal(record.quantiles[level], ahead[column])
    assert record.horizons == ()
    assert record.rate is None


def test_the_forecast_of_a_growth_rate_converts_to_year_on_year():
    data = series_from(DATA) | series_from(DATA[["inflation"]], transform="log_diff_annualised")
    record = var(data).forecast
    assert record.year_on_year().values[-1] == pytest.approx(100 * np.expm1(record.path[-4:].sum() / 400))


@pytest.mark.parametrize("drift", ["forgetting", "ewma"])
def test_filter_and_smoother_equal_statsmodels_given_the_same_variances(drift):
    y = ((DATA - DATA.mean()) / DATA.std()).to_numpy()[:60, :2]
    settings = VarSettings(drift=drift, lambda_=0.95, drift_decay=0.9, lags=1, **PUBLISHED)
    paths, x = filtered(y, np.eye(2), settings), kalman.lagged(y, 1)[:-1]
    noise, moving = np.zeros((59, 6, 6)), np.zeros((6, 6))
    for t, change in enumerate(paths.changes):
        moving = 0.9 * moving + 0.1 * np.outer(change, change)
        noise[t] = paths.coefficient_covariances[t] * (1 / 0.95 - 1) if drift == "forgetting" else moving
    model = KalmanSmoother(2, 6, nobs=59, transition=np.eye(6), selection=np.eye(6))
    model.bind(np.ascontiguousarray(y[1:]))
    model["design"] = np.stack([np.kron(np.eye(2), row) for row in x], axis=2)
    model["obs_cov"], model["state_cov"] = paths.error_covariances.transpose(1, 2, 0), noise.transpose(1, 2, 0)
    model.initialize_known(np.zeros(6), np.diag([4, 0.1, 0.1] * 2) / (0.95 if drift == "forgetting" else 1))
    same = model.smooth()
    # The predictive density must use Q from before the observation.
    before = same.forecasts_error_cov.T - paths.error_covariances + np.array([np.eye(2), *paths.error_covariances[:-1]])
    densities = [
        stats.multivariate_normal.logpdf(error, cov=cov)
        for error, cov in zip(same.forecasts_error.T, before, strict=True)
    ]
    assert_allclose(paths.log_densities, densities, atol=1e-9)
    kalman.smooth(paths, settings, lambda: None)
    assert_allclose(paths.coefficients.reshape(59, 6), same.smoothed_state.T, atol=1e-8)
    assert_allclose(paths.coefficient_covariances, same.smoothed_state_cov.T, atol=1e-8)


def with_break():
    values = np.random.default_rng(0).normal(size=(300, 2))
    values[1:, 1] += values[:-1, 0] * np.where(np.arange(299) < 150, 0.8, -0.4)
    return frame_of(values, "1940Q1", ["money", "inflation"])


@pytest.mark.parametrize(
    "keys", [{"lambda": 0.96}, {"lambda": 0.96, "estimate": "smoothed"}, {"drift": "ewma"}, {"choose": True}]
)
def test_a_break_in_transmission_is_found(keys):
    result = var(with_break(), shock="unit", lags=1, draws=200, **keys)
    effect = (
        table(result, "responses")
        .query("shock == 'money' and response == 'inflation' and horizon == 1")
        .set_index("period")
    )
    assert (effect.value["1968Q1"], effect.value["2014Q1"]) == pytest.approx((0.8, -0.4), abs=0.25)
    assert effect.lower["1968Q1"] > effect.upper["2014Q1"]
    assert result.settings.lambda_ < 1


def test_kinds_of_response():
    kinds, turned = cube(var()).kinds, cube(var(DATA.iloc[:, ::-1])).kinds
    assert_allclose(np.diagonal(kinds["One unit"][:, 0], axis1=1, axis2=2), 1)
    assert_allclose(kinds["Generalised"][..., 0], kinds["One standard deviation"][..., 0], atol=1e-10)
    assert_allclose(kinds["Generalised"], turned["Generalised"][:, :, ::-1, ::-1], atol=1e-8)
    assert_allclose(kinds["One unit, cumulated"][:, 3], kinds["One unit"][:, :4].sum(axis=1))
    assert_allclose(kinds["Share of variance"].sum(axis=3), 1)


def test_filtered_responses_ignore_later_data():
    whole, early = (
        table(var(draws=50, **keys), "responses").query("period <= '1990Q4'") for keys in ({}, {"end": "1990Q4"})
    )
    pd.testing.assert_frame_equal(whole.reset_index(drop=True), early, atol=1e-10)


def test_explosive_dates_are_marked_or_held():
    values = np.random.default_rng(0).normal(size=(120, 2))
    for t in range(80, 120):
        values[t, 0] += 1.12 * values[t - 1, 0]
    marked, held = (var(frame_of(values), stability=rule, **{"lambda": 0.95}) for rule in ("report", "hold"))
    unstable = table(marked, "volatility").unstable.to_numpy()
    first = unstable.argmax()
    assert first > 55 and unstable[first] and "explosive" in marked.warnings[0]
    assert_allclose(
        table(held, "coefficients").iloc[first, 2:].astype(float),
        table(marked, "coefficients").iloc[first - 1, 2:].astype(float),
    )


@pytest.mark.parametrize(
    ("frame", "keys", "words"),
    [
        (DATA[["rate"]], {}, "at least two"),
        (DATA.assign(real=DATA.rate - DATA.inflation), {}, "'real' is an exact combination"),
        (DATA[:22], {}, "too short"),
        (DATA, {"dates": ["1960Q1"]}, "responses exist from 1964Q2"),
        (DATA, {"training": 3}, "at least 4"),
    ],
)
def test_bad_input_is_named(frame, keys, words):
    with pytest.raises(InputError, match=words):
        var(frame, **keys)


@pytest.mark.parametrize(
    ("frame", "keys", "setting"),
    [
        (DATA[["rate"]], {}, "variables"),
        (DATA, {"dates": ["1960Q1"]}, "dates"),
        (DATA, {"training": 3}, "training"),
        (DATA.assign(rate=DATA.rate.where(DATA.index > "1970Q1", 3)), {}, "training"),
    ],
)
def test_an_error_carries_its_setting(frame, keys, setting):
    with pytest.raises(InputError) as caught:
        var(frame, **keys)
    assert caught.value.setting.name == setting
    assert VarSettings.option(setting).about.label in in_words(caught.value.message, VarSettings())
