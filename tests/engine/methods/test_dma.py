import threading
from decimal import Decimal, localcontext

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from engine.averaging import averager
from engine.errors import Cancelled, InputError
from engine.framework.method import Inputs
from engine.messages import Key
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from tests.engine.methods.plain_dma import plain_dma, rows_of
from tests.helpers import frame_of, needs_shared, run, series_from, shared_data, table, us_macro

RULES = ["ewma", "recursive", "rolling", "conjugate"]
UNSCALED = {"scaling": "none", "prior_variance": 100.0}


def simulated(periods=70, predictors=4, seed=0):
    random = np.random.default_rng(seed)
    values = random.normal(size=(periods, predictors + 1))
    values[1:, 0] += 0.8 * values[:-1, 1]
    return frame_of(values)


def dma(frame, **keys):
    usual = {"target": frame.columns[0], "predictors": list(frame)[1:], "horizons": [1], "placebos": 0}
    return run("dma", frame, **usual | keys)


def plain(frame, horizon, kept=3, **keys):
    return plain_dma(
        *rows_of(frame.iloc[:, 0].to_numpy(), frame.iloc[:, 1:].to_numpy(), horizon), kept, horizon, 20, **keys
    )


def assert_equals_plain(result, expected, columns=("dma", "dms", "log_score", "best_probability")):
    for name in columns:
        assert_allclose(table(result, "forecasts")[name], expected[name], rtol=1e-8, atol=1e-8, err_msg=name)
    assert_allclose(table(result, "inclusion").iloc[:, 2:], expected["inclusion"][:, 3:], atol=1e-8)
    assert_allclose(table(result, "coefficients").iloc[:, 2:], expected["coefficients"], atol=1e-8)
    variance = table(result, "variance")
    assert_allclose(variance.iloc[:, 3:].mul(variance.total, axis=0), expected["variance"], atol=1e-8)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("horizon", [1, 3])
@pytest.mark.parametrize("predictors", [2, 6])
def test_every_output_equals_the_plain_recursion(rule, horizon, predictors):
    frame = simulated(predictors=predictors)
    result = dma(
        frame,
        horizons=[horizon],
        variance=rule,
        window=7,
        alpha=0.95,
        prior_inclusion=0.4,
        **UNSCALED,
        **{"lambda": 0.96},
    )
    expected = plain(frame, horizon, rule=rule, window=7, alpha=0.95, lambdas=[0.96], inclusion=0.4)
    assert_equals_plain(result, expected, ("dma", "dms", "median_model", "log_score", "best_probability"))
    assert table(result, "best_model")["size"].tolist() == expected["best_size"].tolist()


@pytest.mark.parametrize("rule", ["ewma", "conjugate"])
def test_forced_predictors_size_cap_and_lambda_grid(rule):
    frame = simulated(predictors=6)
    result = dma(frame, variance=rule, forced=["x1"], max_size=2, lambda_grid=[0.9, 1.0], **UNSCALED)
    expected = plain(frame, 1, kept=4, rule=rule, max_size=2, lambdas=[0.9, 1.0])
    assert_equals_plain(result, expected)
    assert_allclose(table(result, "lambda_weights").iloc[:, 3:], expected["lambda_weights"], atol=1e-9)


@pytest.mark.parametrize("horizon", [1, 4])
def test_tree_over_many_blocks_equals_the_lane_filter(horizon):
    frame = simulated(predictors=13)
    keys = {"variance": "conjugate", "horizons": [horizon], "prior_inclusion": 0.3}
    # An Occam's window is far too slow here; a cap one below full drops a single model, of next to no weight.
    by_tree, by_lanes = (dma(frame, **keys, **UNSCALED, **cap) for cap in ({}, {"max_size": 12}))
    for name in ("forecasts", "inclusion", "coefficients", "variance", "best_model"):
        pd.testing.assert_frame_equal(table(by_tree, name), table(by_lanes, name), atol=1e-8)


def test_a_window_that_holds_every_model_is_the_full_search():
    frame = simulated(predictors=5)
    window, full = dma(frame, search="occam", occam_size=32, occam_threshold=0, horizons=[2]), dma(frame, horizons=[2])
    for name in ("forecasts", "inclusion", "coefficients"):
        pd.testing.assert_frame_equal(table(window, name), table(full, name), atol=1e-10)


@pytest.mark.parametrize("keys", [{"search": "occam", "prior_inclusion": 0.1}, {"max_size": 2}])
def test_the_true_predictor_is_found_among_a_hundred(keys):
    inclusion = table(dma(simulated(120, 100), **keys), "inclusion").iloc[-1, 2:].astype(float)
    assert (inclusion.idxmax(), inclusion.max() > 0.99) == ("x1", True)


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    origin=st.integers(36, 60),
    rule=st.sampled_from(RULES),
    keys=st.sampled_from(
        [{}, UNSCALED, {"target_kind": "period", "predictor_lags": 2}, {"search": "occam"}, {"lambda_grid": [0.9, 1]}]
    ),
)
def test_later_data_change_no_forecast(seed, origin, rule, keys):
    frame = simulated(seed=seed)
    frame["x4"] = (np.arange(70) >= 34) * 2.0  # a dummy that is still in the training periods
    changed = frame.copy()
    changed.iloc[origin + 1 :] = np.random.default_rng(seed).normal(5, 9, changed.iloc[origin + 1 :].shape)
    one, other = (dma(data, horizons=[1, 4], variance=rule, **keys) for data in (frame, changed))
    made = table(one, "forecasts").origin <= frame.index[origin]
    for name in ("forecasts", "inclusion", "coefficients", "variance", "best_model"):
        kept = [column for column in table(one, name) if column not in ("actual", "log_score", "unusual")]
        pd.testing.assert_frame_equal(
            table(one, name)[made][kept], table(other, name)[made][kept], rtol=1e-11, atol=1e-12
        )


def test_the_comparison_has_no_look_ahead():
    frame = simulated(90)
    changed = frame.copy()
    changed.iloc[70:] += 9
    one, other = (dma(data, compare=True, horizons=[1, 4], evaluation_end=frame.index[69]) for data in (frame, changed))
    for name in ("accuracy", "sensitivity"):
        pd.testing.assert_frame_equal(table(one, name), table(other, name), rtol=1e-10)


@pytest.mark.parametrize("rule", ["ewma", "conjugate"])
def test_results_are_identical_on_any_number_of_threads(rule, monkeypatch):
    results = []
    for threads in "1", "5":
        monkeypatch.setenv("MACRODRIFT_THREADS", threads)
        results.append(dma(simulated(predictors=14), variance=rule))
    for name in results[0].tables:
        pd.testing.assert_frame_equal(*(table(result, name) for result in results), check_exact=True)


def test_scaled_results_do_not_depend_on_units():
    frame = simulated()
    plain_units, other = dma(frame), dma(frame * [1000, 1e-4, 7, 1, 1] + [5, 0, -3, 1e3, 0])
    assert_allclose(table(other, "forecasts").upper_90, 1000 * table(plain_units, "forecasts").upper_90 + 5, rtol=1e-9)
    assert_allclose(
        table(other, "forecasts").log_score, table(plain_units, "forecasts").log_score - np.log(1000), rtol=1e-9
    )
    assert_allclose(table(other, "coefficients").x1, 1e7 * table(plain_units, "coefficients").x1, rtol=1e-8)


def test_future_rows_have_bands_and_follow_from_the_coefficients():
    frame = us_macro()[["inflation", "growth", "rate"]]
    result = dma(frame, horizons=[1, 4])
    future = table(result, "forecasts").query("actual.isna()")
    assert future.period.tolist() == ["2009Q4", "2009Q4", "2010Q1", "2010Q2", "2010Q3"]
    assert ((future.lower_90 < future.lower_68) & (future.lower_68 < future.dma) & (future.dma < future.upper_90)).all()
    latest = [1, frame.inflation.iloc[-1], frame.inflation.iloc[-2], *frame.iloc[-1, 1:]]
    assert table(result, "coefficients").iloc[-1, 2:] @ latest == pytest.approx(future.dma.iloc[-1])
    deviation = table(result, "variance").total.iloc[-1] ** 0.5
    assert future.upper_90.iloc[-1] == pytest.approx(stats.norm.ppf(0.95, future.dma.iloc[-1], deviation))


def test_bands_cover_when_the_model_is_true():
    accuracy = table(dma(simulated(1500)), "accuracy").set_index("method")
    assert accuracy.coverage_90["DMA, as set"] == pytest.approx(0.9, abs=0.025)


def test_drivers_are_told_apart():
    random = np.random.default_rng(1)
    values = random.normal(size=(240, 4))
    values[1:, 0] += 1.5 * values[:-1, 1] + 1.5 * values[:-1, 2] * (np.arange(239) > 160)
    result = dma(frame_of(values), alpha=0.95, prior_variance=5.0, placebos=499, **{"lambda": 0.97})
    drivers = table(result, "drivers").set_index("predictor")
    assert drivers.matters[["x1", "x2", "x3"]].tolist() == ["throughout", "in episodes", "rarely"]
    first, last = drivers.episodes["x2"].split(" to ")
    assert "1999Q3" <= first <= "2001Q3" and last == "2019Q4", "the effect begins in 2000Q3"
    assert drivers["mean"]["x3"] < 0.5, "an irrelevant predictor falls below its prior"


def exact_single_model(y, z, forgetting, kappa, noise):
    """One-step means of the EWMA filter, in 90-digit arithmetic."""
    with localcontext(prec=90):
        y, z = (np.vectorize(Decimal, otypes=[object])(values) for values in (y[:-1], z))
        keep, kappa, noise = map(Decimal, (forgetting, kappa, noise))
        theta, p, means = z[0] * 0, np.diag(z[0] * 0 + 100), []
        for t in range(len(y)):
            p = p / keep
            gain, error = p @ z[t], y[t] - z[t] @ theta
            f = noise + z[t] @ gain
            theta, p, noise = (
                theta + gain * error / f,
                p - np.outer(gain, gain) / f,
                kappa * noise + (1 - kappa) * error**2,
            )
            means.append(float(z[t + 1] @ theta))
    return means


def hard_case():
    frame = simulated(800, 4)
    frame["x2"] = frame.x1 + 1e-5 * frame.x2
    frame["x3"] = (np.arange(800) >= 735) & (np.arange(800) < 739)
    frame.iloc[736, 0] = -60
    return frame.astype(float)


def test_the_filter_matches_high_precision_arithmetic_on_a_hard_case(monkeypatch):
    monkeypatch.setattr(averager, "VARIANCE_CEILING", 1e60)
    frame = hard_case()
    result = dma(frame, forced=list(frame)[1:], kappa=0.97, outliers="none", **UNSCALED, **{"lambda": 0.9})
    y, z = rows_of(frame.y.to_numpy(), frame.iloc[:, 1:].to_numpy(), 1)
    assert_allclose(
        table(result, "forecasts").dma, exact_single_model(y, z, 0.9, 0.97, y[:20].var(ddof=1))[19:], atol=1e-7
    )


def assert_sound(result, target):
    forecasts, inclusion = table(result, "forecasts"), table(result, "inclusion").iloc[:, 2:].to_numpy()
    assert np.isfinite(forecasts.dropna(subset="actual").select_dtypes("number")).all(axis=None)
    assert np.isfinite(table(result, "coefficients").select_dtypes("number")).all(axis=None)
    assert inclusion.min() >= 0 and inclusion.max() <= 1
    assert (forecasts.actual - forecasts.dma).abs().median() < target.std()
    assert (forecasts.upper_90 - forecasts.lower_90).median() < 6 * target.std()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("scaling", [{}, UNSCALED])
def test_sound_with_collinearity_dummies_and_outliers(rule, scaling):
    frame = hard_case().assign(step=lambda f: np.arange(800) > 60, total=lambda f: f.x1 + f.x4).astype(float)
    result = dma(frame, variance=rule, horizons=[1, 6], **scaling, **{"lambda": 0.9})
    assert_sound(result, frame.y)
    assert any("extremely wide" in warning for warning in result.warnings)


@needs_shared
@pytest.mark.parametrize("rule", RULES)
def test_sound_on_us_months_through_2020(rule):
    raw = shared_data("us_monthly")
    frame = (1200 * np.log(raw[["CPIAUCSL", "INDPRO", "PAYEMS", "OILPRICEx"]]).diff()).join(
        raw[["UNRATE", "TB3MS", "FEDFUNDS"]]
    )
    frame = frame.assign(covid=raw.index.isin(["2020-04", "2020-05"]) * 1.0).dropna()
    assert_sound(dma(frame, variance=rule, horizons=[1, 12], **{"lambda": 0.9}), frame.CPIAUCSL)


def test_benchmarks_equal_statsmodels_and_pandas():
    frame = us_macro()[["inflation", "growth", "rate"]]
    result = dma(frame, horizons=[4], compare=True, evaluation_start="1990", evaluation_end="1999")
    accuracy = table(result, "accuracy").set_index("method")
    y, z = rows_of(frame.inflation.to_numpy(), frame.iloc[:, 1:].to_numpy(), 4)
    rows = np.arange(40) + frame.index.get_loc("1990Q1") - 5
    for method, columns in [("Recursive OLS", 5), ("Recursive AR", 3)]:
        fits = [sm.OLS(y[: row - 3], z[: row - 3, :columns]).fit().get_prediction(z[row, :columns]) for row in rows]
        means, scales = np.array([(one.predicted_mean[0], one.se_obs[0]) for one in fits]).T
        assert accuracy.msfe[method] == pytest.approx(np.mean((y[rows] - means) ** 2))
        assert accuracy.log_score[method] == pytest.approx(
            stats.t.logpdf(y[rows], rows - 3 - columns, means, scales).mean()
        )
    walk = frame.inflation.rolling(4).mean().to_numpy()[rows + 1]
    assert accuracy.mafe["Random walk"] == pytest.approx(np.abs(y[rows] - walk).mean())
    assert accuracy.msfe["Last value"] == pytest.approx(np.mean((y[rows] - z[rows, 1]) ** 2))
    assert set(accuracy.forecasts) == {40}
    gain = 40 * (accuracy.msfe["Random walk"] - accuracy.msfe["BMA"])
    assert table(result, "cumulated_errors").bma.iloc[-1] == pytest.approx(gain)


@pytest.mark.parametrize(
    ("method", "keys"),
    [
        ("BMA", {"alpha": 1, "lambda": 1}),
        ("DMA, α = 0.95, λ = 0.99", {"alpha": 0.95}),
        ("DMA, fixed coefficients (λ = 1)", {"lambda": 1}),
        ("DMA, λ averaged in real time", {"lambda_grid": [0.9, 0.95, 0.97, 0.99, 1]}),
        ("TVP-AR", {"predictors": []}),
        ("TVP, all predictors", {"forced": ["x1", "x2", "x3", "x4"]}),
    ],
)
def test_each_row_of_the_comparison_is_that_special_case(method, keys):
    compared = table(dma(simulated(), compare=True), "accuracy").set_index("method").loc[method]
    alone = table(dma(simulated(), **keys), "accuracy").iloc[0]
    assert (compared.msfe, compared.log_score) == pytest.approx((alone.msfe, alone.log_score))


def test_it_says_when_nothing_beats_the_benchmark():
    result = dma(us_macro()[["inflation", "growth"]], compare=True, horizons=[1])
    assert table(result, "accuracy").msfe_ratio.min() == 1
    assert "Nothing tried here beats the best simple benchmark at 1 quarter." in result.findings


def test_cancel_stops_a_huge_run_at_its_next_report():
    cancel, reports = threading.Event(), []

    def report(done, message):
        reports.append(done)
        if done > 0:
            cancel.set()

    frame, method = simulated(predictors=24), METHODS["dma"]
    with pytest.raises(Cancelled):
        method.run(
            Inputs(series_from(frame)),
            method.settings(target="y", predictors=list(frame)[1:]),
            Progress(report, cancel),
        )
    assert 0 < reports[-1] < 0.001


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda f: f.assign(x2=3.0), {}, "'x2' is constant"),
        (lambda f: f.assign(x3=5 - 2 * f.x1), {}, "'x3' duplicates 'x1'"),
        (lambda f: f.iloc[:22], {}, "too short.*1960Q1 to 1965Q2.*at least 23"),
        (lambda f: f.assign(x1=f.x1.mask(f.index == "1970Q2")), {}, "'x1' has no value for 1970Q2.*interpolate"),
        (lambda f: f.assign(y=f.y.mask(f.index < "1967", 0)), {}, "does not move in the training"),
        (lambda f: f, {"predictors": ["y"]}, "both the target and a predictor"),
        (lambda f: f, {"predictor_lags": 8}, "max_size.*occam"),
        (lambda f: f, {"evaluation_start": "2050"}, "can be scored from 1965Q3"),
        (lambda f: f, {"start": "2050"}, "No period is left"),
    ],
)
def test_bad_input_is_named(change, keys, words):
    with pytest.raises(InputError, match=words):
        dma(change(simulated()), **keys)


def test_too_many_models_are_described_before_a_run_and_refused_in_it():
    frame, method = simulated(), METHODS["dma"]
    chosen = method.settings(target="y", predictors=list(frame)[1:], predictor_lags=8)
    assert method.describe_work(series_from(frame), chosen) == "Too many models: see Model search"
    with pytest.raises(InputError) as refusal:
        dma(frame, predictor_lags=8)
    assert refusal.value.setting == Key("max_size")


def test_ragged_series_use_the_common_span_and_say_so():
    frame = simulated()
    ragged = frame.assign(x1=frame.x1.mask(frame.index < "1961"), x2=frame.x2.mask(frame.index > "1976Q4"))
    result = dma(ragged)
    pd.testing.assert_frame_equal(table(result, "forecasts"), table(dma(frame.loc["1961Q1":"1976Q4"]), "forecasts"))
    assert "start is limited by 'x1'. Its end is limited by 'x2'" in result.notes[0]


def test_a_predictor_may_be_called_period():
    result = dma(simulated(predictors=2).set_axis(["y", "period", "constant"], axis=1))
    assert list(table(result, "inclusion")) == ["horizon", "period", "period (2)", "constant (2)"]


@pytest.mark.parametrize("dormant", ["x1", "x4", "x5", "x6"])  # in the lanes, the tree, and its last two levels
def test_a_dummy_that_has_not_yet_moved_is_never_in_the_best_model(dormant):
    frame = frame_of(np.random.default_rng(0).normal(size=(90, 7)))
    frame[dormant] = (np.arange(90) > 80) * 1.0
    keys = {"predictors": list(frame)[1:], "horizons": [1, 3], "variance": "conjugate", "placebos": 0}
    best = table(run("dma", frame, target="y", **keys), "best_model").query("period < '1979Q1'")
    assert len(best) > 80
    assert not best.predictors.str.contains(dormant).any()
