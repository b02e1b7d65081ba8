"""The three kinds of input, tried with a small method that lays a user's entries on another analysis's forecast."""

import pickle
import sys
from dataclasses import dataclass, replace

import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError, located
from engine.framework.method import Method, MethodSettings
from engine.messages import Key, Message
from engine.methods.catalogue import METHODS
from engine.project import editing
from engine.project.project import Project
from engine.project.storage import load_project, save_project
from engine.settings import Settings, setting
from engine.study.analysis_file import parse_study, study_text
from engine.study.wording import in_words
from tests.helpers import REFERENCE

STUDY = """
[data]
file = "us_macro.csv"

[series.inflation]
source = "cpi"
transform = "log_diff_annualised"

[[analysis]]
name = "laid on"
method = "overlay"
base = "model"

[[analysis.entry]]
period = "2010Q1"
times = 0.5
series = "unemp"

[[analysis]]
name = "model"
method = "forecast"
target = "inflation"
predictors = ["unemp", "tbilrate"]
what_if = { unemp = 5.0 }
"""


@dataclass(frozen=True, kw_only=True)
class Entry(Settings):
    period: str = setting("", "Period", "", role="period")
    times: float = setting(1.0, "Times", "", low=0, high=9)
    series: str = setting("", "Series", "", role="series")


@dataclass(frozen=True, kw_only=True)
class OverlaySettings(MethodSettings):
    base: str = setting("", "Forecast", "", role="analysis")
    entry: tuple[Entry, ...] = setting((), "Entries", "")


def run(inputs, settings, progress):
    base = inputs.results[settings.base]
    added = sum(entry.times * inputs.series[entry.series].values[-1] for entry in settings.entry)
    return replace(base, settings=settings, forecast=replace(base.forecast, path=base.forecast.path + added))


@pytest.fixture
def project(monkeypatch):
    monkeypatch.setitem(sys.modules, "overlay", sys.modules[__name__])
    monkeypatch.setitem(METHODS, "overlay", Method("overlay", "Overlay", "", OverlaySettings, "overlay"))
    return Project.reading(parse_study(STUDY, REFERENCE)).brought_up_to_date()


def test_the_runner_supplies_series_rows_and_another_result(project):
    results = project.all_results()
    assert_allclose(results["laid on"].forecast.path - results["model"].forecast.path, 0.5 * 9.6)
    assert project.runner().behind(["laid on"]) == (["unemp", "inflation", "tbilrate"], ["laid on", "model"])


def test_a_change_to_any_kind_of_input_puts_the_result_out_of_date(project):
    edits = [
        editing.with_settings(project, "model", horizons=[2]),
        editing.with_settings(project, "laid on", entry=[{"period": "2010Q1", "times": 1, "series": "unemp"}]),
        editing.with_recipe(project, "unemp", replace(project.runner().recipe("unemp"), transform="diff")),
    ]
    assert project.is_current("laid on") and not any(edited.is_current("laid on") for edited in edits)
    assert edits[1].is_current("model")


def test_rows_survive_the_analysis_file_and_the_project(project, tmp_path):
    assert parse_study(study_text(project.study, REFERENCE), REFERENCE) == project.study
    save_project(project, tmp_path / "a.macrodrift")
    reopened = load_project(tmp_path / "a.macrodrift")
    assert reopened.all_results()["laid on"].settings == project.study.analyses["laid on"].settings


def test_renaming_reaches_into_rows_and_references(project):
    renamed = editing.with_series_renamed(editing.with_analysis_renamed(project, "model", "M"), "unemp", "Jobless")
    settings = renamed.study.analyses["laid on"].settings
    assert (settings.base, settings.entry[0].series) == ("M", "Jobless")
    assert renamed.study.analyses["M"].settings.what_if == (("Jobless", 5.0),)
    assert editing.with_analysis_renamed(project, "model", None).study.analyses["laid on"].settings.base == ""


def test_an_analysis_cannot_use_itself(project):
    with pytest.raises(InputError, match="An analysis cannot be made from itself: 'laid on' → 'laid on'"):
        editing.with_settings(project, "laid on", base="laid on").brought_up_to_date()


@pytest.mark.parametrize(
    ("old", "new", "words", "key"),
    [
        ("times = 0.5", "times = 10", r"Entries, row 1: 'times' \(Times\) must be between 0 and 9", "times"),
        ('"2010Q1"', '"soon"', "'soon' is not a period", "period"),
    ],
)
def test_a_bad_row_is_named(project, old, new, words, key):
    with pytest.raises(InputError, match=words) as raised:
        parse_study(STUDY.replace(old, new), REFERENCE)
    assert raised.value.setting.name == key


def test_a_series_that_leaves_the_predictors_leaves_what_draws_on_them(project):
    for change in ({"predictors": ["tbilrate"]}, {"target": "unemp"}):
        settings = editing.with_settings(project, "model", **change).study.analyses["model"].settings
        assert (settings.predictors, settings.what_if) == (("tbilrate",), ())


def test_a_message_is_worded_for_the_file_or_the_window_and_users_names_stay():
    with pytest.raises(InputError) as raised, located("Analysis 'end'"):
        raise InputError("'start' is flat. Use a later ", Key("start"), " or ", Key("transform", "diff", of="series"))
    error = pickle.loads(pickle.dumps(raised.value))
    assert str(error) == """Analysis 'end': 'start' is flat. Use a later 'start' or transform = "diff\""""
    assert in_words(error.message) == (
        "Analysis 'end': 'start' is flat. Use a later “First period” or “Data > Transformation”: Change"
    )
    assert error.setting == Key("start")


def test_joining_and_adding_keep_mentions():
    joined = "See " + Message("; ").join([Message(Key("start")), "and", Message(Key("range", of="data"))]) + "."
    assert in_words(joined) == "See “First period”; and; “Range”."
