import hashlib
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import engine
import resources
from engine.errors import InputError
from tests.helpers import REFERENCE, each_example, table

NAMES = ["=HYPERLINK(1)", "+cmd|x", "#N/A", "نرخ <b> & 'x'"]


@pytest.fixture
def analysis(tmp_path):
    frame = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")[["tbilrate", "unemp", "m1", "cpi"]][:70]
    frame.set_axis(NAMES, axis=1).to_csv(tmp_path / "data.csv")
    text = (
        f'[data]\nfile = "data.csv"\n[[analysis]]\nname = "=a"\nmethod = "dma"\ntarget = "{NAMES[0]}"\npredictors '
        f"= {NAMES[1:]}\nhorizons = [1, 2]"
    )
    (tmp_path / "a.toml").write_text(text, "utf-8")
    return tmp_path / "a.toml"


def test_the_report_holds_the_result_its_charts_and_its_record(analysis, tmp_path):
    result = engine.run_analyses(analysis, out=tmp_path / "r.xlsx")["=a"]
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheet, expected = book["Forecasts"], table(result, "forecasts")
    written = pd.DataFrame(
        sheet.iter_rows(min_row=4, max_col=expected.shape[1], values_only=True), columns=expected.columns
    )
    pd.testing.assert_frame_equal(written, expected, check_dtype=False, rtol=1e-14)
    assert sheet.freeze_panes == "C4" and book.sheetnames[0] == "Summary"

    chart = book["Charts"]._charts[0]
    *strips, outcome, forecast, _ = (
        pd.Series([row[0].value for row in sheet[series.val.numRef.f.split("!")[1].replace("$", "")]], dtype=float)
        for plot in chart._charts
        for series in plot.series
    )
    first = expected[expected.horizon == 2]  # The horizon nearest a year leads.
    assert_allclose([outcome, forecast, sum(strips)], first[["actual", "dma", "upper_90"]].T)

    record = {row[0]: row[1] for row in book["Record"].iter_rows(values_only=True)}
    assert record["SHA-256"] == hashlib.sha256((tmp_path / "data.csv").read_bytes()).hexdigest()
    assert (record["Version"], record["Training periods"]) == (f"MacroDrift {engine.__version__}", 20)


def test_names_stay_text(analysis, tmp_path):
    engine.run_analyses(analysis, out=tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} <= {"s", "n"}
    assert [cell.value for cell in book["Inclusion probabilities"][3]][2:] == NAMES[1:]


def test_a_locked_file_gets_a_plain_message_and_nothing_is_lost(analysis, tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "The process cannot access the file")

    (tmp_path / "r.xlsx").write_bytes(b"last month's")
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"'r.xlsx': it is open in Excel"):
        engine.run_analyses(analysis, out=tmp_path / "r.xlsx")
    assert (tmp_path / "r.xlsx").read_bytes() == b"last month's" and len(list(tmp_path.iterdir())) == 3


def test_the_report_never_overwrites_the_data(tmp_path):
    shutil.copytree(resources.FOLDER / "examples", tmp_path, dirs_exist_ok=True)
    with pytest.raises(InputError, match="holds the data"):
        engine.run_analyses(tmp_path / "us_gap.toml", out=tmp_path / "us_macro.xlsx")


@each_example(slow=["us_var", "us_gap", "iran_gap"])
def test_every_chart_of_every_example_points_at_numbers(example, tmp_path):
    results = engine.run_analyses(example, out=tmp_path / "r.xlsx")
    book, archive = openpyxl.load_workbook(tmp_path / "r.xlsx"), zipfile.ZipFile(tmp_path / "r.xlsx")
    charts = [archive.read(name).decode() for name in archive.namelist() if name.startswith("xl/charts/")]
    references = {found for chart in charts for found in re.findall(r"<val><numRef><f>'(.*?)'!(.*?)</f>", chart)}
    assert len(references) > 10 and ("Contents" in book) == (len(results) > 1)
    for sheet, cells in references:
        assert any(isinstance(row[0].value, int | float) for row in book[sheet][cells.replace("$", "")]), (sheet, cells)
    assert any("surface3DChart" in chart for chart in charts) == (example.stem == "us_var")
