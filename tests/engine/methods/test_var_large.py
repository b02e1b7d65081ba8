"""The ways in which a large VAR saves time and memory give what the plain ones give."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.methods.var import checks, covariance
from tests.helpers import frame_of, run, table, us_macro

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
        ("_MOST_COEFFICIENTS", 25, {"lags": 4}),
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
