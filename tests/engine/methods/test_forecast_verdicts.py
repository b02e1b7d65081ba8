import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from engine.evaluation.benchmarks import direct_autoregression
from tests.benchmarks.verdicts.forecast import claims_on_noise
from tests.benchmarks.verdicts.rates import autoregression
from tests.helpers import frame_of, run, table, us_macro


def test_the_direct_autoregression_is_least_squares_on_what_was_known():
    y, lags, horizon = 5 + autoregression(np.random.default_rng(0), 0.7, 90), 5, 4
    forecasts = direct_autoregression(y, lags, horizon, "average", np.zeros(90))
    for origin in (40, 89):
        x = sm.add_constant(sliding_window_view(y[: origin + 1], lags))
        outcomes = sliding_window_view(y[lags : origin + 1], horizon).mean(axis=1)
        assert forecasts[origin] == pytest.approx(sm.OLS(outcomes, x[:-horizon]).fit().predict(x[-1])[0], rel=1e-6)


def test_on_noise_it_claims_no_skill_for_itself_or_its_predictors():
    assert np.mean([claims_on_noise(seed, 0.5) for seed in range(25)], axis=0).max() <= 0.08


def test_neither_a_year_on_year_target_nor_seasons_pass_for_skill():
    inflation = us_macro().inflation
    for target in (inflation.rolling(4).mean().dropna(), inflation + np.resize([9, -9, 3, -3], len(inflation))):
        result = run("forecast", target.to_frame("y"), target="y", horizons=[1])
        score = table(result, "accuracy").iloc[0]
        assert score.rmse_ratio_to_best > max(score.rmse_ratio + 0.2, 0.9)
        assert f"{score.best_benchmark}, the best simple benchmark" in result.findings[-1]


def with_a_crash(seed, at):
    values = autoregression(np.random.default_rng(seed), 0.6, 2, 120).T
    values[at] -= 40
    return frame_of(values)


def test_an_extreme_period_is_listed_and_shaded_and_spoils_neither_path_nor_bands():
    def width(result):
        return (table(result, "path").upper_90 - table(result, "path").lower_90).iloc[-1]

    keys = {"target": "y", "predictors": ["x1"]}
    calm = run("forecast", with_a_crash(0, []), exclude=["1988Q1"], **keys)
    found, spoilt = (run("forecast", with_a_crash(0, 112), outliers=rule, **keys) for rule in ("auto", "none"))
    assert list(table(found, "unusual_periods").period) == ["1988Q1"] and found.panels[0].charts[0].shade
    assert table(found, "path").actual.min() < -35
    assert width(found) == pytest.approx(width(calm), rel=0.1) and width(spoilt) > 3 * width(calm)
    assert_allclose(found.forecast.path, calm.forecast.path, atol=0.2)
    named = run("forecast", with_a_crash(0, 112), outliers="none", exclude=["1988Q1"], **keys)
    assert_allclose(named.forecast.path, found.forecast.path)


def test_an_extreme_latest_value_is_the_first_warning():
    assert "takes it for a one-off" in run("forecast", with_a_crash(0, 119), target="y").warnings[0]


@settings(max_examples=8)
@given(seed=st.integers(0, 99), cut=st.integers(78, 90))
def test_extreme_periods_bring_no_look_ahead(seed, cut):
    data, keys = with_a_crash(seed, 80), {"target": "y", "predictors": ["x1"], "horizons": [4]}
    whole, part = (table(run("forecast", one, **keys), "forecasts") for one in (data, data[:cut]))
    assert_allclose(whole[["forecast", "upper_90"]][: len(part)], part[["forecast", "upper_90"]], atol=1e-9)
