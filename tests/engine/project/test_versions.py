"""Results that release 0.1.0 stored."""

import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import engine
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.storage import load_project, save_project
from engine.study.analysis_file import load_study
from engine.version import VERSION
from tests.helpers import REFERENCE, table

SAVED = Path(__file__).parent / "format_1" / "saved.macrodrift"
NOTE = "MacroDrift 0.1.0 made this result"


def versions(path):
    return {outcome.result.version for outcome in load_project(path).outcomes.values()}


def test_they_are_shown_as_they_were_with_a_note_and_stay_marked(command, tmp_path):
    status, printed, said = command("run", SAVED, "--out", tmp_path / "r.xlsx", "--save", tmp_path / "a.macrodrift")
    assert status == 0 and said.count(NOTE) == 7 and "By AICc" in printed
    assert versions(tmp_path / "a.macrodrift") == {"0.1.0"}
    cells = [str(cell) for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Contents"].values for cell in row]
    assert sum(NOTE in cell for cell in cells) == 7
    assert all(NOTE in result.notes[0] for result in engine.run_analyses(SAVED).values())


def test_rerun_replaces_them(command, tmp_path):
    path = shutil.copy(SAVED, tmp_path)
    status, printed, _ = command("run", path, "--rerun", "--save", path)
    assert status == 0 and "By AICc" not in printed and versions(Path(path)) == {VERSION}


@pytest.fixture
def old_forecast(tmp_path):
    """A project whose stored forecast is a point higher than this version makes it."""
    raw = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
    raw[:-1].to_csv(tmp_path / "data.csv")
    study = load_study(REFERENCE / "forecast_us" / "analysis.toml")
    study = study.with_source("", replace(study.sources[""], file=str(tmp_path / "data.csv")))
    project = Project.reading(study).brought_up_to_date()
    outcome = project.outcomes["case"]
    forecast = replace(outcome.result.forecast, path=outcome.result.forecast.path + 1)
    stored = replace(outcome, result=replace(outcome.result, forecast=forecast, version="0.1.0"))
    return replace(project, outcomes={"case": stored}), raw


def test_a_refresh_without_news_replaces_them_too(old_forecast, tmp_path):
    save_project(refresh(old_forecast[0]), tmp_path / "a.macrodrift")
    assert versions(tmp_path / "a.macrodrift") == {VERSION}


def test_a_refresh_does_not_blame_the_data_for_a_new_version(old_forecast, tmp_path):
    project, raw = old_forecast
    raw.to_csv(tmp_path / "data.csv")
    after = refresh(project)
    split = table(after.changes, "forecast_change").tail(8)
    assert_allclose([split.program_version, split.revised_data], [[-1] * 8, [0] * 8], atol=1e-12)
    assert_allclose(split.program_version + split.revised_data + split.new_data, split.change, atol=1e-12)
    assert "from the new version" in after.changes.findings[1]
    assert (after.rounds[0].results["case"].version, after.outcomes["case"].result.version) == ("0.1.0", VERSION)
