import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.study.analysis_file import parse_study
from tests.helpers import REFERENCE, table

STUDY = """
analysis = [
    {name = "model", method = "forecast", target = "inflation"},
    {name = "judged", method = "forecast", target = "inflation", judgement = [{period = "2010Q1", add = 1}]},
    {name = "dma", method = "dma", target = "inflation", horizons = [4]},
    {name = "hp", method = "output_gap", series = "realgdp", filters = ["hp"], real_time = false},
    {name = "hamilton", method = "output_gap", series = "realgdp", filters = ["hamilton"], real_time = false},
    {name = "both", method = "overlay"},
]
data.file = "us_macro.csv"
series.inflation = {source = "cpi", transform = "log_diff_annualised"}
"""


def overlay(first, second):
    project = Project.reading(parse_study(STUDY, REFERENCE))
    runner = editing.with_settings(project, "both", first=first, second=second).runner()
    return runner.result("both"), runner.result(first), runner.result(second)


def test_two_forecasts_differ_by_the_judgement():
    both, _, judged = overlay("model", "judged")
    lift = table(judged, "year_on_year").eval("forecast - model")[-8:]
    assert_allclose(table(both, "overlay").difference[-8:], lift, atol=1e-10)
    assert list(table(both, "settings").setting) == ["Judgement, 2010Q1"] and "differ most for 2010" in both.findings[0]


def test_model_averaging_is_compared_over_its_horizons():
    both, model, dma = overlay("model", "dma")
    row = table(both, "horizons").iloc[-1]
    assert row.difference == pytest.approx(table(dma, "outlook").dma[0] - table(model, "outlook").forecast[1])
    assert "2009Q4 to 2010Q3" in both.findings[0]


def test_two_gaps_and_a_gap_beside_a_forecast():
    both, hp, hamilton = overlay("hp", "hamilton")
    assert_allclose(table(both, "overlay").difference, table(hamilton, "gaps").central - table(hp, "gaps").central)
    unlike = overlay("hp", "model")[0]
    assert "different units" in unlike.findings[0] and np.isnan(table(unlike, "overlay").difference).all()


@pytest.mark.parametrize(("second", "words"), [("", "Choose an analysis under 'second'"), ("hp", "the same analysis")])
def test_it_needs_two(second, words):
    with pytest.raises(InputError, match=words):
        overlay("hp", second)
