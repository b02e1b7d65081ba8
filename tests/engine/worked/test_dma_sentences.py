"""What DMA says and shows. Scores, bands and evidence are made up, on both sides of each limit."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.averaging.design import Regressor
from engine.methods.dma import driver_findings, findings
from engine.methods.dma.drivers import Driver, Drivers, find_drivers
from engine.methods.dma.fit import fit_dma
from engine.methods.dma.placebos import Evidence
from engine.methods.dma.report import report
from engine.methods.dma.settings import DmaSettings
from engine.numerics.scores import Forecasts
from engine.progress import Progress
from engine.series.alignment import common_sample
from tests.helpers import frame_of, series_from, table


def fit_of(progress=None, **keys):
    """Sixty quarters from 1960Q1, in which x2 drives y."""
    values = np.random.default_rng(0).normal(size=(60, 4))
    values[1:, 0] += 2 * values[:-1, 2]
    sample = common_sample(list(series_from(frame_of(values)).values()))
    usual = {"target": "y", "predictors": ["x1", "x2", "x3"], "horizons": [1, 4], "placebos": 19}
    return fit_dma(sample, DmaSettings.from_keys(usual | keys).suited_to(sample.frequency), progress or Progress())


@pytest.fixture(scope="module")
def fit():
    return fit_of()


def with_settings(fit, **keys):
    return replace(fit, settings=replace(fit.settings, **keys))


def with_standings(fit, ratios, p_values=(0.5, 0.5), **changes):
    by_horizon = {}
    for (horizon, old), ratio, p_value in zip(fit.scoreboard.by_horizon.items(), ratios, p_values, strict=True):
        scores = {
            name: old.scores["dma"]._replace(rmse=one, rmse_ratio_to_best=one, coverage_90=0.9)
            for name, one in {"dma": ratio, "last_value": 1}.items()
        }
        by_horizon[horizon] = replace(old, scores=scores, p_value=p_value, best_simple="last_value")
    return replace(fit, scoreboard=replace(fit.scoreboard, by_horizon=by_horizon, **changes))


def with_averages(fit, **changes):
    return replace(fit, contests=[replace(one, averaged=replace(one.averaged, **changes)) for one in fit.contests])


@pytest.mark.parametrize(
    ("kind", "words"), [("average", "average 2.00 over 1975Q1 to 1975Q4"), ("period", "be 2.00 in 1975Q4")]
)
def test_the_headline_is_the_latest_forecast_a_year_ahead(fit, kind, words):
    made_up = with_averages(with_settings(fit, target_kind=kind), dma=Forecasts(np.array([9, 9, 2.0]), np.ones(3)))
    expected = f"With data to 1974Q4, y is forecast to {words} (90% band 0.36 to 3.64)."
    assert findings.findings_of(made_up, False)[1] == expected


def test_two_periods_are_an_average_too():
    result = report(fit_of(horizons=[2], predictors=[]), None, False)
    assert "forecast to average" in result.findings[0] and "over 1975Q1 to 1975Q2" in result.findings[0]
    assert result.panels[0].charts[0].title == "y: average over 2 quarters"


@pytest.mark.parametrize(
    ("ratios", "p_values", "words"),
    [
        ((0.996, 1.004), (0, 0), "about the same at 1 quarter and about the same at 4 quarters."),
        (
            (0.994, 1.2),
            (0.026, 0.5),
            "1% lower at 1 quarter and 20% higher at 4 quarters; the differences may be chance.",
        ),
        ((0.8, 1.2), (0.025, 0), "; the gain at 1 quarter and the loss at 4 quarters are too large to be chance."),
        (
            (0.8, 1.2),
            (0, 0.5),
            "; the gain at 1 quarter is too large to be chance; the difference at 4 quarters may be chance.",
        ),
        (
            (1, 0.9),
            (0, np.nan),
            "lower at 4 quarters; at 4 quarters there are too few independent forecasts for a test.",
        ),
    ],
)
def test_a_gain_is_beyond_chance_only_after_allowing_for_the_horizons(fit, ratios, p_values, words):
    assert findings.findings_of(with_standings(fit, ratios, p_values), False)[2].endswith(words)


def test_the_comparison_names_a_winner_only_if_it_beats_the_simple_benchmarks(fit):
    made_up = with_standings(with_settings(fit, compare=True), (1.1, 0.75), scored=["dma", "last_value"])
    unbeaten, winner = findings.findings_of(made_up, False)[-2:]
    assert unbeaten == "Nothing tried here beats the best simple benchmark at 1 quarter."
    assert winner == (
        "The best of 2 methods: at 4 quarters, DMA, as set (RMSE 25% lower than the best simple benchmark's). "
        "Picked with hindsight, a winner looks better than it is, so this is no evidence that it will win again."
    )
    assert not any("hindsight" in one for one in findings.findings_of(with_standings(fit, (0.5, 0.5)), False))


def warned(fit):
    return " ".join(findings.warnings_of(with_standings(fit, (1, 1))))


def test_a_band_is_vast_when_noise_is_under_a_two_hundredth_of_its_variance(fit):
    split = np.array([[2, 198, 200], [2, 199, 200]])
    assert warned(with_averages(fit, variance_split=split)).startswith("The bands for 1965Q4 and 1967Q2 are extremely")


@pytest.mark.parametrize(("freedom", "is_warned"), [(2, True), (2.1, False)])
def test_two_degrees_of_freedom_leave_no_variance(fit, freedom, is_warned):
    heavy = with_averages(fit, dma=Forecasts(np.zeros(2), np.ones(2), np.array([freedom, 9])))
    assert ("no finite variance" in warned(replace(fit, contests=[fit.contests[0], heavy.contests[1]]))) == is_warned


@pytest.mark.parametrize(("scaling", "prior", "count"), [("none", 0.9, 1), ("none", 1, 0), ("training", 0.9, 0)])
def test_a_tight_prior_is_warned_of_only_without_scaling(fit, scaling, prior, count):
    assert warned(with_settings(fit, scaling=scaling, prior_variance=prior)).count("variance below 1 pulls") == count


def test_outliers_are_warned_of_by_the_latest(fit):
    assert "2 extreme periods, the latest in 1970Q2" in warned(
        replace(fit, data=replace(fit.data, untreated=[7850, 7881]))
    )
    outliers = replace(fit.data.outliers, found={"x1": np.arange(60) == 59, "x2": np.arange(60) < 59})
    assert warned(replace(fit, data=replace(fit.data, outliers=outliers))).startswith(
        "The latest value of x1, for 1974Q4"
    )
    assert not warned(fit)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "8 models were tried"),
        ({"max_size": 0}, "1 model was tried"),
        ({"predictors": ["x1"]}, "2 models were tried"),
        ({"search": "occam"}, "A dynamic Occam's window searched among 3"),
    ],
)
def test_a_note_counts_the_models(fit, keys, words):
    notes = findings.notes_of(with_standings(with_settings(fit, **keys), (1, 1)))
    assert notes[1].startswith(words)
    assert notes[2:] == ["The best simple benchmark was the last value at 1 quarter and 4 quarters."]


@pytest.mark.parametrize(("asked", "count"), [("1966Q4", 1), ("1967Q1", 0)])
def test_a_note_says_when_scoring_starts_later_than_was_asked(fit, asked, count):
    notes = findings.notes_of(with_settings(fit, evaluation_start=asked))
    assert notes.count("Scoring starts in 1967Q1, when every method first has a forecast.") == count


def driver(probability, p_value=0.01, steady=False, name="oil", strongest=range(8000, 8002)):
    """Its probabilities start in 2000Q1, and by default its evidence is strongest in the first two quarters."""
    evidence = Evidence(p_value, np.zeros(0), 3, strongest, steady, np.zeros(0))
    span = range(8000, 8000 + len(probability))
    return Driver(Regressor(name, name, name), False, np.array(probability), span, 0.6, evidence)


@pytest.mark.parametrize(
    ("made_up", "verdict"),
    [
        (driver([0.5, 0.5, 0.5], 0.05), "in episodes"),
        (driver([0.5, 0.5, 0.5], 0.051), "could be chance"),
        (driver([0.5, 0.49, 0.1]), "passes, but has little weight"),
        (driver([0.5, 0.5, 0.51]), "passes, but dates unclear"),
        (driver([0.9, 0.9], strongest=range(7000, 7009)), "passes, but dates unclear"),
        (driver([0.2, 0.4, 0.9], steady=True), "throughout"),
        (driver([0.6, 0, 0], 1), "often included, but unproven"),
        (driver([0.6, 0, 0, 0], 1), "could be chance"),
        (driver([0, 0, 0, 0.6], 1), "now included, but unproven"),
        (replace(driver([0.9]), evidence=None), "not tested"),
        (replace(driver([1]), evidence=None, forced=True), "always included"),
    ],
)
def test_each_verdict_holds_up_to_its_edge(made_up, verdict):
    assert made_up.in_plain_words == verdict
    assert made_up.episode == (range(8000, 8002) if verdict == "in episodes" else None)


@pytest.mark.parametrize(("prior", "bar"), [(0.1, 0.6), (0.5, 0.6), (0.8, 6 / 7)])
def test_the_bar_is_odds_half_as_high_again_as_the_prior_and_at_least_60_percent(fit, prior, bar):
    drivers = find_drivers(fit.data, fit.contests, replace(fit.settings, prior_inclusion=prior, placebos=0), Progress())
    means = [one.probability.mean() for one in drivers.by_horizon[1]]
    assert drivers.bar == pytest.approx(bar) and means == sorted(means, reverse=True)


def with_drivers(fit, near=(), year=(), **keys):
    return replace(with_settings(fit, **keys), drivers=Drivers(0.6, {1: list(near), 4: list(year)}))


@pytest.mark.parametrize(
    ("keys", "year_on_year", "ending"),
    [
        ({}, False, ", given its own past. For the rest, the evidence is too weak to rule out chance."),
        ({"own_lags": 0, "forced": ["x1", "x2"]}, False, "ahead, given x1 and x2."),
        ({"own_lags": 0, "predictors": ["x1"], "target_kind": "period"}, True, "predicting y 4 quarters ahead."),
        ({"predictors": ["x1"]}, True, "knowing those can be enough to pass."),
    ],
)
def test_what_mattered_says_what_was_given_and_whether_others_were_tried(fit, keys, year_on_year, ending):
    sentence = driver_findings.what_mattered(with_drivers(fit, year=[driver([1], steady=True)], **keys), year_on_year)
    assert sentence.startswith("oil (throughout) did clearly better than noise") and sentence.endswith(ending)


def test_at_other_horizons_a_predictor_must_pass_at_a_share_of_five_percent(fit):
    near = [driver([1, 1], 0.025), driver([1, 1], 0.026, name="gas")]
    assert driver_findings.drivers_elsewhere(with_drivers(fit, near, near), False) == [
        "At 1 quarter, oil (most clearly 2000Q1 to 2000Q2) did clearly better than noise."
    ]
    (yearly,) = driver_findings.drivers_elsewhere(with_drivers(fit, near, target_kind="period"), True)
    assert "no evidence about future price changes" in yearly


def test_only_four_unproven_predictors_are_named(fit):
    year = [driver([0, 0, 0.1, 0.7], 1, name=name) for name in "abcde"]
    (sentence,) = driver_findings.where_inclusion_differs(with_drivers(fit, year=year))
    assert "c (70% now), d (70% now) and 1 more had an inclusion probability of 60% or more" in sentence


@pytest.fixture(scope="module")
def full():
    fit = fit_of(forced=["x3"], lambda_grid=[0.9, 1], compare=True, exclude=["1970Q1"])
    return fit, report(fit, None, False)


def test_each_horizon_has_every_panel_and_the_year_comes_first(full):
    assert list(full[1].pages) == [
        *("outlook", "forecasts", "drivers", "inclusion_and_noise", "inclusion", "coefficients", "model_size"),
        *("best_model", "variance", "lambda_weights", "accuracy", "cumulated_errors", "sensitivity", "unusual_periods"),
    ]
    assert [panel.charts[0].title for panel in full[1].pages["outlook"]] == [
        "y: average over 4 quarters",
        "y: 1 quarter ahead",
    ]
    bare = report(fit_of(predictors=[], horizons=[2], target_kind="period", training=4), None, False)
    assert list(bare.pages) == ["outlook", "forecasts", "coefficients", "variance", "accuracy", "cumulated_errors"]
    chart = bare.panels[0].charts[0]
    assert (chart.title, chart.future_from, chart.shade) == ("y: 2 quarters ahead", "1975Q1", None)
    assert chart.rows == range(len(table(bare, "forecasts")))[-42:]
    assert (
        bare.tables["outlook"].columns["covers"].label == "Period" and "averages" not in bare.tables["forecasts"].note
    )
    assert len(bare.findings) == 2


def test_the_outlook_and_the_record_hold_the_last_forecast_of_each_horizon(full):
    result = full[1]
    last, outlook = table(result, "forecasts").groupby("horizon").tail(1), table(result, "outlook")
    assert last[["period", "origin"]].to_numpy().tolist() == [["1975Q1", "1974Q4"], ["1975Q4", "1974Q4"]]
    for name in ("dma", "lower_90", "upper_90", "dms"):
        assert_allclose(outlook[name], last[name])
    assert [horizon.value for horizon in result.forecast.horizons] == last.dma.tolist()
    assert result.tables["outlook"].note == "Forecasts made with data to 1974Q4."
    assert result.tables["outlook"].columns["lower_90"].label == "Lower 90%"


def test_tables_of_predictors_agree_with_one_another(full):
    fit, result = full
    inclusion, noise = (table(result, name).query("horizon == 1") for name in ("inclusion", "inclusion_and_noise"))
    assert_allclose(
        table(result, "forecasts").expected_size[inclusion.index], inclusion[["x1", "x2", "x3"]].sum(axis=1)
    )
    assert list(noise)[2:-1] == ["x3", "x1", "x1_noise_low", "x1_noise_high", "x2", "x2_noise_low", "x2_noise_high"]
    assert noise.period[noise.unusual == 1].tolist() == ["1970Q1"]
    verdicts = table(result, "drivers").query("horizon == 1").set_index("predictor")
    assert list(verdicts.index) == ["x2", "x3", "x1"] and verdicts.matters.x3 == "always included"
    assert (verdicts["mean"].x1, verdicts.latest.x1) == pytest.approx((inclusion.x1.mean(), inclusion.x1.iloc[-1]))
    assert_allclose([noise.x2_noise_low, noise.x2_noise_high], fit.drivers.by_horizon[1][0].evidence.noise_range)
    weights = table(result, "lambda_weights")
    assert_allclose(weights.expected, 0.9 * weights["lambda_0.9"] + weights["lambda_1.0"])
    assert table(result, "best_model").query("horizon == 1").predictors.iloc[-1] == "x3; x2"


def test_notes_point_the_right_way(full):
    notes = {name: one.note for name, one in full[1].tables.items()}
    assert "rises above the dashed line" in notes["drivers"] and "rises above what is needed" in notes["evidence"]
    assert "A ratio below 1 beats it; a p-value above 0.05" in notes["accuracy"]
    assert "A higher log score is better" in notes["accuracy"] and "while its line rises" in notes["cumulated_errors"]
    assert "averages over the horizon" in notes["forecasts"]


def test_charts_share_scales(full):
    result = full[1]
    charts = {key: panels[0].charts for key, panels in result.pages.items()}
    highest = table(result, "evidence").query("horizon == 4")[["threshold", "x1", "x2"]].max(axis=None)
    assert [chart.limits for chart in charts["drivers"]] == [pytest.approx((0, 1.1 * highest))] * 2
    for key in ("inclusion_and_noise", "inclusion", "variance", "lambda_weights"):
        assert {chart.limits for chart in charts[key]} == {(0, 1)}
    assert {chart.title: len(chart.bands) for chart in charts["inclusion_and_noise"]} == {"x1": 1, "x2": 1, "x3": 0}
    assert [chart.title for chart in charts["coefficients"][3:]] == ["y, lag 0", "y, lag 1", "Constant"]
    gains = [line.column for line in charts["cumulated_errors"][0].lines]
    assert gains == ["dma", "dms", "bma", "tvp", "tvp_ar", "recursive_ar"]


@pytest.mark.parametrize(("ratio", "limits"), [(0.7, (0.7, 1.3)), (1.001, (0.99, 1.01)), (5, (0, 2))])
def test_the_map_of_accuracy_is_centred_on_one(full, ratio, limits):
    fit = full[0]
    by_horizon = {
        horizon: replace(one, sensitivity=dict.fromkeys(one.sensitivity, 1) | {(0.9, 0.97): ratio})
        for horizon, one in fit.scoreboard.by_horizon.items()
    }
    result = report(replace(fit, scoreboard=replace(fit.scoreboard, by_horizon=by_horizon)), None, False)
    (heat_map,) = result.pages["sensitivity"][0].charts
    assert heat_map.limits == pytest.approx(limits) and heat_map.diverging
    assert table(result, "sensitivity").iloc[0].tolist() == [1, 0.9, 1, 1, ratio, 1, 1]


def test_progress_gives_each_horizon_and_the_test_an_equal_share():
    starts = {}
    fit_of(Progress(lambda done, message: starts.setdefault(message, done)))
    assert list(starts.values()) == pytest.approx([0, 1 / 3, 2 / 3])
