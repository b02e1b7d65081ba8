import io
import os
import shutil
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import engine
import resources
from engine.methods.catalogue import METHODS
from engine.study.analysis_file import load_study, parse_study, save_study
from engine.study.projection_settings import ProjectionSettings
from tests.helpers import REFERENCE, ROOT, table

ANALYSIS = """
[data]
file = "data.csv"

[series.inflation]
source = "cpi"
transform = "log_diff_annualised"

[[analysis]]
name = "main"
method = "dma"
target = "inflation"
predictors = ["unemp"]
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copy(REFERENCE / "us_macro.csv", tmp_path / "data.csv")
    (tmp_path / "a.toml").write_text(ANALYSIS)
    return tmp_path


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_read_prints_full_precision(command, tmp_path):
    (tmp_path / "a.csv").write_text("Date;نرخ, %\n01/2020;0,12345678901234568\n02/2020;\n03/2020;2\n", "utf-8")
    assert command("read", tmp_path / "a.csv") == (
        0,
        'period,"نرخ, %"\n2020-01,0.12345678901234568\n2020-02,\n2020-03,2.0\n',
        "",
    )


def test_the_example_workbook_holds_the_reference_data(command):
    printed = pd.read_csv(io.StringIO(command("read", resources.FOLDER / "examples/us_macro.xlsx")[1]))
    assert (printed.to_numpy() == pd.read_csv(REFERENCE / "us_macro.csv").to_numpy()).all()


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("a.toml", "predictors", "predictor", "'predictor' is not a known key. Did you mean 'predictors'?"),
        ("a.toml", '"unemp"', '"unempl"', "no series 'unempl'. Did you mean 'unemp'?"),
        ("a.toml", '"dma"', '"dmaa"', "Did you mean 'dma'?"),
        ("a.toml", "annualised", "annualized", "Did you mean 'log_diff_annualised'?"),
        ("a.toml", 'name = "main"', "lambda = 1.5", "must be between 0.5 and 1, not 1.5"),
        ("a.toml", 'name = "main"', "lambda = nan", "must be a number"),
        ("a.toml", 'name = "main"', "own_lags = true", "must be a whole number"),
        ("a.toml", 'name = "main"', "horizons = [1, 1]", "lists 1 twice"),
        ("a.toml", 'name = "main"', "horizons = []", "is empty"),
        ("a.toml", 'name = "main"', 'start = "May"', "'May' is not a period"),
        ("a.toml", "[data]", "format = 2\n[data]", "from a newer MacroDrift"),
        ("a.toml", "[data]", "[dat]", "Did you mean 'data'?"),
        ("a.toml", '"cpi"', "cpi", "not valid TOML"),
        ("a.toml", "data.csv", "gone.csv", "There is no file"),
        ("a.toml", 'source = "cpi"', 'source = "cpi"\nminus = "inflation"', "cannot be made from itself"),
        ("data.csv", ",29.15,", ",oops,", "Cell G3 of 'data.csv' ('cpi', 1959Q2) holds 'oops'"),
        ("data.csv", ",216.385,", ",216.385x,", "('cpi', 2009Q3) holds '216.385x'"),
        ("data.csv", ",29.15,", ",-1,", "'inflation' from 'cpi' is -1 in 1959Q2"),
        ("data.csv", ",29.35,", ",,", "has no value for 1959Q3"),
    ],
)
def test_bad_input_gives_one_message_and_writes_nothing(command, folder, file, old, new, words):
    edit(folder / file, old, new)
    status, printed, errors = command("run", folder / "a.toml", "--out", folder / "r.xlsx", "--tables", folder / "t")
    assert (status, printed, errors.count("\n")) == (2, "", 1) and words in errors
    assert sorted(path.name for path in folder.iterdir()) == ["a.toml", "data.csv"]


def test_a_bad_cell_in_an_unused_series_is_only_noted(command, folder):
    edit(folder / "data.csv", "2710.349", "oops")
    status, _, errors = command("run", folder / "a.toml")
    assert status == 0 and "Cell B2" in errors


def test_an_analysis_name_cannot_lead_out_of_the_folder(command, folder):
    edit(folder / "a.toml", '"main"', '"../up:"')
    assert command("run", folder / "a.toml", "--tables", folder / "t")[0] == 0
    assert [path.name for path in (folder / "t").iterdir()] == [".._up_"]


def test_other_data_a_preset_and_a_key_that_overrides_it(folder):
    pd.read_csv(folder / "data.csv")[:100].to_csv(folder / "short.csv", index=False)
    edit(folder / "a.toml", 'name = "main"', 'preset = "quarterly_two_lags"\nhorizons = [2]')
    result = engine.run_analyses(folder / "a.toml", data=folder / "short.csv")["dma"]
    assert (
        list(table(result, "inclusion"))[2:] == ["unemp_lag0", "unemp_lag1"]
        and table(result, "forecasts").period.iloc[-1] == "1984Q2"
    )


def test_series_from_a_second_file_at_another_frequency(folder):
    months = pd.period_range("1959-01", "2009-09", freq="M")
    pd.DataFrame({"period": months, "oil": np.random.default_rng(0).normal(size=len(months))}).to_csv(
        folder / "m.csv", index=False
    )
    edit(
        folder / "a.toml",
        '["unemp"]',
        '["oil"]\n[more_data.m]\nfile = "m.csv"\n[series.oil]\ndata = "m"\nfrequency = "quarterly"',
    )
    assert len(table(engine.run_analyses(folder / "a.toml")["main"], "inclusion").oil) > 500


GAP = (
    '["gap"]\n[series.gap]\nanalysis = "g"\nsource = "{}"\n[[analysis]]\nname = "g"\nmethod = "output_gap"\nseries '
    '= "realgdp"\nfilters = ["hp", "als"]'
)


@pytest.mark.parametrize(("gap", "warned"), [("hp", True), ("als", False), ("hp_real_time", False)])
def test_a_two_sided_result_as_predictor_draws_a_warning(folder, gap, warned):
    edit(folder / "a.toml", '["unemp"]', GAP.format(gap))
    assert any("look-ahead" in warning for warning in engine.run_analyses(folder / "a.toml")["main"].warnings) == warned


@pytest.mark.parametrize("file", resources.EXAMPLES.values(), ids=lambda path: path.stem)
def test_a_study_survives_saving_elsewhere(file, tmp_path):
    study = load_study(file)
    save_study(study, tmp_path / "copy.toml")
    assert load_study(tmp_path / "copy.toml") == study


def test_the_engine_needs_neither_qt_nor_a_display(folder):
    script = (
        "import sys, main; sys.argv[1:] = ['run', sys.argv[1]]; assert main.main() == 0; assert 'PySide6' not in "
        "sys.modules"
    )
    environment = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")}
    done = subprocess.run(
        [sys.executable, "-c", script, folder / "a.toml"], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0 and "is forecast to average" in done.stdout


def test_no_method_and_no_export_makes_a_socket(monkeypatch, folder):
    """The fixture `example` runs each example without a network, and every method has an example."""
    used = {one.method for path in resources.EXAMPLES.values() for one in load_study(path).analyses.values()}
    made = []
    monkeypatch.setattr(socket.socket, "__init__", lambda *arguments, **keys: made.append(arguments))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **keys: made.append(arguments))
    engine.run_analyses(folder / "a.toml", tables=folder / "tables", out=folder / "report.xlsx")
    assert (made, used) == ([], set(METHODS))


def test_the_public_surface():
    assert engine.__all__ == ["InputError", "read_data", "run_analyses"]


def test_the_manual_names_every_key_and_its_analysis_files_are_valid():
    from engine.reading.options import ReadOptions
    from engine.series.recipe import Recipe

    pages = {"importing": ReadOptions, "series": Recipe, "projection": ProjectionSettings} | {
        name: method.settings for name, method in METHODS.items()
    }
    for page, settings in pages.items():
        text = (resources.MANUAL / f"{page}.md").read_text("utf-8")
        assert [
            option.key
            for option in settings.options()
            if f"`{option.key}`" not in text and option.key not in ("start", "end")
        ] == []
    example = (resources.MANUAL / "analysis-file.md").read_text("utf-8").split("```toml")[1].split("```")[0]
    assert parse_study(example, ROOT).analyses


def test_a_name_in_another_case_never_loses_its_transformation(command, folder):
    edit(folder / "a.toml", "[series.inflation]", "[series.cpi]")
    edit(folder / "a.toml", '"inflation"', '"CPI"')
    assert command("run", folder / "a.toml")[::2] == (
        2,
        "macrodrift: Analysis 'main': There is no series 'CPI'. Did you mean 'cpi'?\n",
    )


def test_a_price_index_as_the_target_draws_a_warning(command, folder):
    edit(folder / "a.toml", '"inflation"', '"cpi"')
    assert "'cpi' looks like an index" in command("run", folder / "a.toml")[2]
