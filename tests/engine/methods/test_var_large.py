"""The ways in which a large VAR saves time and memory give what the plain ones give."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.methods.var import band_draws, checks, covariance, fit, kalman, responses
from engine.methods.var.settings import VarSettings, describe_work
from engine.structural.system import Systems
from tests.helpers import frame_of, run, series_from, table, us_macro

DATA = us_macro()[["growth", "inflation", "rate"]][:110]


def var(frame=DATA, **keys):
    return run("tvp_var", frame, **{"variables": list(frame), "draws": 40, "horizon": 4, **keys})


@pytest.mark.parametrize("keys", [{}, {"estimate": "smoothed"}, {"drift": "ewma"}], ids=str)
def test_keeping_the_covariance_at_few_dates_changes_no_table(keys, monkeypatch):
    plain = var(**keys, exclude=["1975Q1"])
    monkeypatch.setattr(covariance, "_MOST_KEPT", 1000)
    assert covariance.spacing(108, 21, plain.settings) > 1
    replayed = var(**keys, exclude=["1975Q1"])
    for name, one in plain.tables.items():
        pd.testing.assert_frame_equal(replayed.tables[name].frame, one.frame, rtol=1e-4, atol=1e-5)


def test_interpolated_bands_are_exact_where_drawn_and_near_elsewhere():
    every, some = (table(var(draws=400, band_step=step), "responses") for step in (1, 8))
    width = (every.upper - every.lower).replace(0, np.nan)
    assert_allclose(some.value, every.value)
    assert_allclose(*(one[one.period == "1986Q3"][["lower", "upper"]] for one in (some, every)), atol=1e-5)
    assert 0 < ((some.upper - every.upper).abs() / width).median() < 0.03


def test_results_are_identical_on_any_number_of_threads(monkeypatch):
    results = []
    for threads in "1", "5":
        monkeypatch.setenv("MACRODRIFT_THREADS", threads)
        results.append(var())
    for name, one in results[0].tables.items():
        pd.testing.assert_frame_equal(results[1].tables[name].frame, one.frame, check_exact=True)


@pytest.mark.parametrize(
    ("limit", "value", "keys"),
    [
        ("MOST_COEFFICIENTS", 25, {"lags": 4}),
        ("_MOST_RESPONSES", 4000, {"horizon": 12}),
        ("_MOST_RESPONSES", 5000, {"draws": 900}),
    ],
)
def test_the_advice_for_a_var_that_is_too_large_works(limit, value, keys, monkeypatch):
    monkeypatch.setattr(checks, limit, value)
    with pytest.raises(InputError, match="too large") as refusal:
        var(**keys)
    most = int(re.search(r"to (\d+) or less", str(refusal.value))[1])
    assert var(**{refusal.value.setting.name: most}).findings
    with pytest.raises(InputError, match="too large"):
        var(**{refusal.value.setting.name: most + 1})


def test_the_limit_is_the_one_in_the_manual():
    frame = frame_of(np.random.default_rng(0).normal(size=(780, 20)), "1960-01")
    with pytest.raises(InputError, match=r"4,820 coefficients, and the limit is 4,000.* to 9 or less"):
        var(frame, lags=12)


@pytest.fixture
def last_filter(monkeypatch):
    """The arguments with which a run drew its bands."""
    calls = []
    monkeypatch.setattr(fit, "draw_bands", lambda *given: calls.append(given) or band_draws.draw_bands(*given))
    return calls


@pytest.mark.parametrize(
    ("keys", "digits"),
    [
        ({"draws": 101}, 1e-5),
        ({"draws": 1, "shock": "generalised", "coverage": 0.99}, 1e-5),
        ({"shock": "unit", "cumulate": True, "lags": 5, "horizon": 9}, 1e-5),
        ({"bands": "coefficients", "coverage": 0.1, "stability": "hold"}, 1e-12),
    ],
    ids=str,
)
def test_bands_are_the_quantiles_of_plainly_iterated_draws(keys, digits, last_filter):
    var(**keys)
    paths, sources, dates, scale, settings, progress = last_filter[0]
    found = band_draws.draw_bands(paths, sources, dates, scale, settings, progress)
    sampler, first = responses.Sampler(paths, settings), len(paths.coefficients) - len(sources)
    for date in 0, 1, 30, dates[-1]:
        coefficients = sampler.coefficients(sources[date])
        impacts = responses.impacts_from_factors(sampler.factors(first + date), settings.shock, scale)
        drawn = Systems(coefficients, np.broadcast_to(impacts, (len(coefficients), 3, 3))).impulses(settings.horizon)
        drawn = (drawn.cumsum(axis=1) if settings.cumulate else drawn) * scale[:, None]
        expected = np.quantile(drawn, [(1 - settings.coverage) / 2, (1 + settings.coverage) / 2], axis=0)
        assert_allclose(found[:, date], expected, rtol=0, atol=digits * np.abs(expected).max())


@pytest.mark.parametrize("kappa", [0.8, 0.96, 1])
def test_the_closed_form_of_the_squared_weights(kappa, last_filter):
    var(kappa=kappa, exclude=["1961Q1", "1975Q1"])
    paths, settings = last_filter[0][0], last_filter[0][4]
    for row in range(len(paths.skipped)):
        weights = kalman.covariance_weights(paths, row, settings)
        assert kalman.squared_covariance_weights(paths, row, settings) == pytest.approx(weights @ weights)


def test_the_covariance_rewritten_in_strips_is_the_same_on_any_number_of_threads(monkeypatch):
    plain, results = var(), []
    monkeypatch.setattr(covariance, "_MOST_KEPT", 1000)
    monkeypatch.setattr(covariance, "_STRIP", 4)
    for threads in "1", "3":
        monkeypatch.setenv("MACRODRIFT_THREADS", threads)
        results.append(table(var(), "responses"))
    pd.testing.assert_frame_equal(*results, check_exact=True)
    pd.testing.assert_frame_equal(results[0], table(plain, "responses"), rtol=1e-4, atol=1e-5)


def test_a_long_run_says_beforehand_what_it_will_take(monkeypatch):
    monkeypatch.setenv("MACRODRIFT_THREADS", "2")
    frame = frame_of(np.random.default_rng(0).normal(size=(780, 20)), "1960-01")
    series = series_from(frame)
    usual, long, refused = (VarSettings(variables=tuple(frame), lags=lags) for lags in (4, 9, 10))
    assert [one.takes_long for one in (usual, long, refused)] == [False, True, False]
    assert re.fullmatch(r"3,620 coefficients, about \d+ to \d+ seconds", describe_work(series, long))
    assert "fewer lags" in describe_work(series, refused)


@pytest.mark.parametrize("step", [1, 8])
def test_bands_follow_the_data_s_units_however_extreme(step):
    keys, units = {"shock": "unit", "band_step": step}, pd.Series({"growth": 1e30, "inflation": 1e-30, "rate": 1})
    usual, extreme = (table(var(frame, **keys), "responses") for frame in (DATA, DATA * units))
    factor = usual.response.map(units) / usual.shock.map(units)
    assert_allclose(extreme.lower / factor, usual.lower, atol=1e-4)
