"""Whatever a user types, and whatever a file is called, every part of every workbook is well-formed."""

import os
import random
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from engine.project.briefing import briefing_of
from engine.project.project import Project
from engine.reports.briefing import write_briefing
from engine.reports.csv_tables import write_tables
from engine.reports.workbook import write_report
from engine.results.presentation import ChartEdit, HouseStyle, Presentation, Spot, Wording
from engine.study.analysis_file import parse_study
from tests.engine.reports import excel_rules, workbooks
from tests.helpers import REFERENCE, ROOT

AWKWARD = [*map(chr, range(32)), *"\x7f\x85\u2028\ud83d\udcff\ufffe\uffff<>&\"'!,📈", "]]>", "_x0000_", "&L", "نرخ"]
STUDY = """
data.file = "MARK.csv"
series."MARK prices" = { source = "MARK cpi", transform = "log_diff_annualised" }
[[analysis]]
name = "MARK gap"
method = "output_gap"
series = "realgdp"
filters = ["hp"]
[[analysis]]
name = "MARK forecast"
method = "forecast"
target = "MARK prices"
judgement = [{ period = "2010Q1", add = 0.8, note = "MARK note" }]
"""


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """A project with the word MARK in each text that is the user's."""
    folder, raw = tmp_path_factory.mktemp("bank"), pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
    raw[-60:].rename(columns={"cpi": "MARK cpi"}).to_csv(folder / "MARK.csv")
    project = Project.reading(parse_study(STUDY, folder)).brought_up_to_date()
    fan = Spot("MARK forecast", "summary")
    presentation = Presentation(
        HouseStyle(font="MARK"),
        charts={replace(fan, index=0): ChartEdit("MARK chart")},
        title="MARK title",
        wordings={fan: Wording("MARK heading", "MARK text")},
    )
    return replace(project, presentation=presentation)


def with_text(value, text):
    """Past every reader and form, since a project's file may hold anything."""
    if isinstance(value, str):
        return value.replace("MARK", text) if "MARK" in value else value
    if isinstance(value, pd.DataFrame):
        words = [name for name in value if not pd.api.types.is_numeric_dtype(value[name])]
        cells = {name: pd.Series([with_text(one, text) for one in value[name]], value.index, object) for name in words}
        return value.assign(**cells)
    if isinstance(value, dict):
        return {with_text(key, text): with_text(one, text) for key, one in value.items()}
    if type(value) in (tuple, list):
        return type(value)(with_text(one, text) for one in value)
    if hasattr(value, "__dataclass_fields__"):
        copy = object.__new__(type(value))
        vars(copy).update(with_text(vars(value), text))
        return copy
    return value


def write_both(marked, text, folder):
    project, results = with_text(marked, text), with_text(marked.all_results(), text)
    write_report(project.runner(), results, folder / "r.xlsx", None, text, project.presentation)
    write_briefing(with_text(briefing_of(marked), text), folder / "b.xlsx", ())
    return folder / "r.xlsx", folder / "b.xlsx"


def test_every_part_is_well_formed(marked, tmp_path):
    chance = random.Random(27)
    texts = ["".join(AWKWARD), "📈" * 17_000, *("".join(chance.choices(AWKWARD, k=4)) for _ in range(8))]
    for text in texts:
        for path in write_both(marked, text, tmp_path):
            assert excel_rules.workbook_faults(path) == [], text[:80]


def test_so_it_is_without_lxml_which_the_bundles_lack():
    command = [sys.executable, "-m", "pytest", "-q", f"{__file__}::test_every_part_is_well_formed"]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"OPENPYXL_LXML": "False"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_the_rest_of_a_text_stays_as_it_was_typed(marked, tmp_path):
    report, briefing = write_both(marked, "a\x07b_x0041_📈", tmp_path)
    said = [row[0] for row in workbooks.cells_of(briefing)["Briefing"]]
    assert {f"a b_x0041_📈 {word}" for word in ("title", "heading", "text")} <= set(said)
    assert ["File", "a b_x0041_📈.csv", "file"] in workbooks.cells_of(report)["Record"]
    assert any("📈 chart" in "".join(chart.itertext()) for chart in workbooks.charts_of(briefing))


def test_csv_files_are_written_for_a_name_that_is_not_unicode(marked, tmp_path):
    write_tables(with_text(marked.all_results(), "a\udcff"), tmp_path)
    assert "a? note" in "".join(path.read_text("utf-8") for path in (tmp_path / "a_ forecast").iterdir())
