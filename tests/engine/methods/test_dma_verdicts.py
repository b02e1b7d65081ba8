"""What DMA claims: the test against placebos, the best simple benchmark, and unusual periods."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from engine.averaging.design import Design
from engine.errors import InputError
from engine.methods.catalogue import METHODS
from engine.methods.dma.placebos import Stretches, with_tossed_shocks
from engine.numerics.outliers import find_outliers
from tests.benchmarks.verdicts import drivers
from tests.benchmarks.verdicts.rates import autoregression
from tests.engine.methods.plain_dma import plain_dma, rows_of
from tests.engine.methods.test_dma import RULES, UNSCALED, dma, simulated
from tests.helpers import needs_shared, shared_data, table, us_macro


def test_noise_seldom_matters():
    results = [
        result
        for kind, persistence in zip(drivers.TARGETS, (0.98, 0.0, 0.9), strict=True)
        for result in drivers.on_noise(kind, persistence, 12, horizons=[4], placebos=39)
    ]
    quiet = [result for result in results if drivers.mattering(result).empty]
    assert len(quiet) >= 0.9 * len(results)
    for result in quiet:
        assert result.findings[0].startswith("No predictor did clearly better than noise")
        assert set(table(result, "drivers").episodes) == {"none"}


def test_an_effect_in_any_third_is_found():
    verdicts = [verdict for third in range(3) for verdict in drivers.with_effect(third, 1.0, 0.0, 5).matters]
    assert verdicts.count("in episodes") >= 12


def test_the_statistic_is_the_likelihood_ratio_of_weighted_least_squares():
    random = np.random.default_rng(0)
    y, z, x, weights = (random.uniform(1, 2, shape) for shape in (61, (61, 3), 61, 60))
    rows = slice(10, 40)
    strength = Stretches(Design(1, 20, 0, y, z, (), 3, 3), weights, [rows]).strengths(x[None]).item()
    small, large = (sm.WLS(y[rows], one[rows], weights[rows] ** 2).fit() for one in (z, np.column_stack([z, x])))
    assert strength == pytest.approx(np.sign(large.params[-1]) * np.sqrt(2 * (large.llf - small.llf) / 30))


def test_placebos_keep_persistence_and_lose_timing():
    random = np.random.default_rng(0)
    values = autoregression(random, 0.9, 2000)
    placebos = with_tossed_shocks(values, 4, random.choice([-1.0, 1.0], (50, 2000)))
    assert np.mean([np.corrcoef(one[1:], one[:-1])[0, 1] for one in placebos]) == pytest.approx(0.9, abs=0.02)
    assert abs(np.corrcoef(values, placebos)[0, 1:].mean()) < 0.04


@pytest.mark.parametrize(
    ("predictors", "keys", "found"),
    [
        (4, {"prior_inclusion": 0.1, "lambda_grid": [0.95, 1]}, "x1"),
        (3, {"predictor_lags": 2, "forced": ["x2"]}, "x1, lag 0"),
        (4, {"search": "occam"}, "x1"),
        (100, {"max_size": 1}, "x1"),
    ],
)
def test_the_true_predictor_passes_under_any_search(predictors, keys, found):
    result = dma(simulated(160, predictors), placebos=99, **keys)
    assert drivers.mattering(result).predictor.tolist() == [found]
    verdicts = table(result, "drivers")
    assert (verdicts.p_value.isna() == (verdicts.matters == "always included")).all()


def test_the_charted_range_holds_most_noise():
    result = dma(simulated(200, 9).drop(columns="x1"), placebos=199)
    frame = table(result, "inclusion_and_noise")
    charts = next(panel for panel in result.panels if panel.title == "Inclusion probabilities").charts
    inside = [
        frame[one.lines[0].column].between(frame[one.bands[0].lower], frame[one.bands[0].upper]) for one in charts
    ]
    assert 0.75 < np.mean(inside) < 0.99


def test_without_placebos_nothing_is_said_to_matter():
    result = dma(simulated(200))
    assert drivers.mattering(result).empty and table(result, "drivers").p_value.isna().all()
    assert "turned off" in result.findings[0]
    with pytest.raises(InputError, match="at least 19"):
        dma(simulated(), placebos=5)


def test_a_poor_benchmark_and_a_year_on_year_target_do_not_inflate_the_gain():
    frame = us_macro()[["inflation", "growth"]].rolling(4).mean().dropna()
    result = dma(frame)
    accuracy = table(result, "accuracy").set_index("method")
    own, best = accuracy.loc["DMA, as set"], accuracy.msfe[["Last value", "Recursive AR", "Mean so far"]]
    assert own.msfe_ratio < 0.5 and own.best_simple == best.idxmin()
    assert own.rmse_ratio_to_best == pytest.approx(np.sqrt(own.msfe / best.min()))
    assert not drivers.claims_a_gain(result)
    errors = (frame.inflation - frame.inflation.expanding().mean().shift()).iloc[-own.forecasts :]
    assert accuracy.rmse["Mean so far"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_real_gain_is_claimed_and_a_hindsight_pick_is_not():
    result = dma(simulated(300), compare=True, sensitivity=False)
    assert drivers.claims_a_gain(result)
    assert "no evidence that it will win again" in result.findings[-1]


def test_findings_and_panels_lead_with_one_horizon():
    result = dma(simulated(), horizons=[1, 4, 8], placebos=19)
    assert "4 quarters ahead" in result.findings[0]
    first = {panel.title: panel.variant for panel in reversed(result.panels)}
    assert set(first.values()) == {"4 quarters ahead"}


def test_the_monthly_preset_forecasts_the_single_month():
    frame = simulated(120).set_axis(pd.period_range("2000-01", periods=120, freq="M").astype(str))
    result = dma(frame, **METHODS["dma"].presets["monthly_phillips_curve"].keys)
    known = table(result, "forecasts").query("horizon == 12").dropna(subset="actual")
    assert_allclose(known.actual, frame.y[known.period])


@pytest.mark.parametrize("rule", RULES)
def test_without_forgetting_an_excluded_row_is_a_deleted_row(rule):
    frame, keys = simulated(predictors=5), {"alpha": 1, "window": 7}
    result = dma(frame, variance=rule, own_lags=0, exclude=[frame.index[40]], **keys, **UNSCALED, **{"lambda": 1})
    y, z = rows_of(frame.y.to_numpy(), frame.iloc[:, 1:].to_numpy(), 1, own_lags=0)
    excluded = np.arange(len(frame)) == 40
    z[40, 1:] = [find_outliers(frame[name], 4, excluded).expected[40] for name in list(frame)[1:]]
    expected = plain_dma(np.delete(y, 39), np.delete(z, 39, axis=0), 1, 1, 20, lambdas=[1], rule=rule, **keys)
    for name in ("dma", "log_score"):
        assert_allclose(table(result, "forecasts")[name].drop(19), expected[name], atol=1e-8)


@pytest.mark.parametrize("name", ["y", "x1"])
def test_one_extreme_period_spoils_nothing_later(name):
    frame = simulated(160)
    shocked = frame.copy()
    shocked.loc["1990Q1", name] -= 40
    keys = {"horizons": [1, 4], "evaluation_start": "1992"}
    calm, treated, untreated = dma(frame, **keys), dma(shocked, **keys), dma(shocked, outliers="none", **keys)

    def harm(result, part, column):
        later = table(calm, part).period >= "1992"
        return (table(result, part)[column] - table(calm, part)[column])[later].abs().mean()

    assert harm(treated, "forecasts", "upper_90") < 0.1 < 0.2 < harm(untreated, "forecasts", "upper_90")
    assert harm(treated, "inclusion", "x2") < 0.05
    assert_allclose(table(treated, "accuracy").rmse, table(calm, "accuracy").rmse, rtol=0.03)
    assert table(treated, "unusual_periods").period.tolist() == ["1990Q1"]
    row = table(treated, "forecasts").query("horizon == 1 and period == '1990Q1'").iloc[0]
    assert (row.actual, row.unusual) == (pytest.approx(shocked.y["1990Q1"]), 1)
    assert treated.panels[0].charts[0].shade == "unusual"
    assert any("extreme period" in warning for warning in untreated.warnings)
    if name == "y":
        deviation = (row.upper_90 - row.dma) / stats.norm.ppf(0.95)
        assert row.log_score == pytest.approx(stats.norm.logpdf(row.actual, row.dma, deviation))


def test_excluding_the_training_or_the_latest_period_is_pointed_out():
    with pytest.raises(InputError, match="most of the training"):
        dma(simulated(), exclude=["1961", "1962", "1963"])
    assert any("one-off" in warning for warning in dma(simulated(), exclude=["1977Q2"]).warnings)


@needs_shared
def test_the_band_for_us_growth_recovers_from_2020():
    raw = shared_data("us_quarterly")
    frame = (400 * np.log(raw[["GDPC1", "PAYEMS"]]).diff()).join(raw.UNRATE).dropna()
    forecasts = table(dma(frame), "forecasts").set_index("period")
    width = forecasts.upper_90 - forecasts.lower_90
    assert width["2022Q1":].max() < 1.5 * width["2019Q4"]


def test_people_are_shown_the_verdict_in_plain_words():
    verdicts = dma(simulated(200), placebos=39).tables["drivers"]
    shown = list(verdicts.for_people().columns)
    assert shown[2] == "verdict" and "matters" not in shown
    unproven = set(verdicts.frame.query("matters == 'rarely'").verdict)
    assert "could be chance" in unproven
    assert unproven <= {"could be chance", "often included, but unproven", "now included, but unproven"}


def test_one_sentence_gives_the_accuracy_at_every_horizon():
    result = dma(simulated(), horizons=[1, 4, 8])
    (sentence,) = (finding for finding in result.findings if "benchmark" in finding)
    assert all(f"at {ahead}" in sentence for ahead in ("1 quarter", "4 quarters", "8 quarters"))


def test_knowing_only_the_past_of_a_year_on_year_target_is_not_called_foresight():
    """The predictor knows only the quarter that is about to drop out."""
    rates, noise = np.random.default_rng(0).standard_normal((2, 203))
    result = drivers.analyse(np.convolve(rates, np.ones(4), "valid"), [(rates + noise / 2)[:-3]], horizons=[1])
    assert drivers.names_a_predictor(result) and "no evidence about future price changes" in result.findings[0]
