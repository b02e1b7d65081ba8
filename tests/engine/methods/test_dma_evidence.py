"""DMA's words on predictors agree with both of its charts: the test's evidence, and the inclusion probabilities."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.averaging.design import Regressor
from engine.methods.dma.driver_findings import what_mattered, where_inclusion_differs
from engine.methods.dma.drivers import Driver, Drivers
from engine.methods.dma.fit import fit_dma
from engine.methods.dma.placebos import Evidence, _threshold
from engine.numerics.resampling import SIGNIFICANT
from engine.progress import Progress
from engine.series.alignment import common_sample
from tests.benchmarks.verdicts import drivers
from tests.engine.methods.test_dma import dma, simulated
from tests.helpers import needs_shared, run, series_from, shared_data, table


def charted(result, title, horizon):
    """By chart title, the lines that a panel draws, indexed by period."""
    panel = next(one for one in result.panels if one.title == title and one.variant.startswith(f"{horizon} "))
    return {
        chart.title: [
            result.tables[chart.table].part(chart.rows).frame.set_index("period")[line.column] for line in chart.lines
        ]
        for chart in panel.charts
    }


def assert_words_agree_with_charts(result):
    for row in table(result, "drivers").dropna(subset="p_value").itertuples():
        evidence, needed = charted(result, "Which predictors matter", row.horizon)[f"{row.predictor}: {row.verdict}"]
        (inclusion,) = charted(result, "Inclusion probabilities", row.horizon)[row.predictor]
        assert (evidence > needed).any() == (row.matters != "rarely") == (row.p_value <= SIGNIFICANT)
        if row.verdict == "throughout":
            assert (evidence > needed).all() and inclusion.mean() >= 0.5
        if row.episodes != "none":
            first, last = row.episodes.split(" to ")
            assert evidence[evidence == evidence.max()].index.equals(evidence[first:last].index)
            assert inclusion[first:last].mean() >= max(0.5, inclusion.mean())
        if row.verdict == "could be chance":
            assert inclusion.iloc[-1] < 0.6 and np.mean(inclusion >= 0.6) < 1 / 3


@pytest.mark.parametrize("third", range(3))
def test_a_known_episode_is_dated_where_both_charts_are_high(third):
    periods = pd.period_range("1960Q1", periods=drivers.PERIODS, freq="Q").astype(str)
    true, overlaps = set(np.array_split(periods, 3)[third]), []
    for result in drivers.results_with_effect(third, 1.0, 0.0, 10):
        assert_words_agree_with_charts(result)
        episode = table(result, "drivers").set_index("predictor").episodes["x1"]
        if episode != "none":
            first, last = episode.split(" to ")
            named = set(periods[(first <= periods) & (periods <= last)])
            overlaps.append(len(named & true) / len(named | true))
            assert f"x1 (most clearly {episode})" in result.findings[0]
    assert len(overlaps) >= 5 and np.mean(overlaps) > 0.6


def test_weak_effects_and_noise_agree_with_their_charts_too():
    weak = drivers.results_with_effect(1, 0.7, 0.9, 12, 4)
    for result in [*weak, *drivers.on_noise("US inflation", 0.9, 3, placebos=19), dma(simulated(200), placebos=39)]:
        assert_words_agree_with_charts(result)


@pytest.mark.parametrize("count", [19, 38, 39, 100, 499])
def test_the_threshold_is_where_the_p_value_reaches_five_percent(count):
    placebos = np.random.default_rng(count).random(count)
    for strength in [*placebos, *(placebos + 1e-6)]:
        p_value = (1 + np.sum(placebos >= strength)) / (1 + count)
        assert (strength > _threshold(placebos)) == (p_value <= SIGNIFICANT)


def test_only_tested_predictors_are_charted_whatever_their_names():
    frame = simulated(160, 3).rename(columns={"x1": "threshold"})
    result = dma(frame, forced=["x2"], placebos=39)
    assert [title.split(":")[0] for title in charted(result, "Which predictors matter", 1)] == ["threshold", "x3"]
    assert_words_agree_with_charts(result)
    assert not charted(dma(frame, placebos=0), "Which predictors matter", 1)


@pytest.fixture(scope="module")
def fit():
    frame = simulated(120, 2)
    return fit_dma(
        common_sample(list(series_from(frame).values()), None, None), dma(frame, placebos=19).settings, Progress()
    )


def said_of(fit, p_value, early, late, steady=False):
    """For a predictor whose evidence is strongest in 1980 to 1989, with these probabilities then and ten years on."""
    span = range(4 * 1980, 4 * 2000)
    evidence = Evidence(p_value, np.zeros(0), 3.0, span[:40], steady, np.zeros(0))
    oil = Driver(Regressor("oil", "oil", "oil"), False, np.repeat([early, late], 40), span, 0.6, evidence)
    fit = replace(fit, drivers=Drivers(0.6, {1: [oil]}))
    return oil.in_plain_words, " ".join([what_mattered(fit, False), *where_inclusion_differs(fit)])


@pytest.mark.parametrize(
    ("case", "verdict", "words"),
    [
        ((0.01, 0.9, 0.4), "in episodes", "oil (most clearly 1980Q1 to 1989Q4) did clearly better"),
        ((0.01, 0.7, 0.9, True), "throughout", "oil (throughout) did clearly better"),
        ((0.01, 0.3, 0.5), "passes, but has little weight", "probability of oil (30% on average) was low"),
        ((0.01, 0.3, 0.5, True), "passes, but has little weight", "probability of oil (40% on average) was low"),
        ((0.01, 0.6, 0.9), "passes, but dates unclear", "no dates are given for oil"),
        ((0.3, 0.81, 0.2), "often included, but unproven", "oil (in 50% of quarters) had an inclusion probability"),
        ((0.3, 0.4, 0.5), "could be chance", "No predictor did clearly better than noise"),
    ],
)
def test_each_pairing_of_the_two_kinds_of_evidence_has_its_words(fit, case, verdict, words):
    shown, sentences = said_of(fit, *case)
    assert shown == verdict and words in sentences
    assert ("most clearly" in sentences) == (verdict == "in episodes")
    assert ("did not pass" in sentences) == ("unproven" in verdict)
    assert ("inclusion probability" in sentences) == (", but" in verdict)


def test_a_predictor_that_has_only_lately_been_included_is_not_dismissed(fit):
    driver = next(one for one in fit.drivers.by_horizon[1] if not one.passes)
    lately = replace(driver, probability=np.append(np.full(len(driver.span) - 1, 0.3), 0.81))
    (sentence,) = where_inclusion_differs(replace(fit, drivers=Drivers(0.6, {1: [lately]})))
    assert lately.in_plain_words == "now included, but unproven" and "x2 (81% now)" in sentence


@needs_shared
def test_us_oil_is_not_dated_where_its_inclusion_is_lowest():
    raw = shared_data("us_quarterly")
    growth = 400 * np.log(raw[["CPIAUCSL", "OILPRICE_NOMINAL", "M2SL"]]).diff()
    frame = growth.set_axis(["inflation", "oil", "money"], axis=1).assign(unemployment=raw.UNRATE).dropna()
    result = run("dma", frame, target="inflation", predictors=["oil", "unemployment", "money"])
    assert_words_agree_with_charts(result)
    assert "money (most clearly 19" in result.findings[0] and "oil (though with little weight" in result.findings[0]
    assert any("unemployment (in " in finding and "did not pass" in finding for finding in result.findings)
