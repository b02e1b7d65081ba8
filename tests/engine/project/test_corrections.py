import numpy as np
import pandas as pd
import pytest

from engine.errors import InputError
from engine.project import correcting
from engine.project.correcting import Origin
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.storage import load_project, save_project
from engine.study.analysis_file import load_study, parse_study, save_study
from tests.engine.reports import workbooks
from tests.helpers import REFERENCE, table

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")[["unemp"]][-70:].astype(object)
STUDY = 'data.file = "data.csv"\n[[analysis]]\nname = "F"\nmethod = "forecast"\ntarget = "unemp"'
CELL = Origin("", "unemp"), "2008Q1"


@pytest.fixture
def with_cell(tmp_path):
    def read(value):
        RAW.mask((RAW.index == CELL[1])[:, None], value).to_csv(tmp_path / "data.csv")
        return Project.reading(parse_study(STUDY, tmp_path))

    return read


def outlook(project):
    return table(project.brought_up_to_date().outcomes["F"].result, "outlook")


def test_a_corrected_cell_gives_what_a_corrected_file_gives_and_is_listed(with_cell, command, tmp_path):
    right, broken = outlook(with_cell(4.9)), with_cell("4.9x?!")
    with pytest.raises(InputError, match="Cell B"):
        outlook(broken)
    project = correcting.with_correction(broken, *CELL, 4.9)
    pd.testing.assert_frame_equal(outlook(project), right)
    assert not project.data[""].dataset.problems

    save_study(project.study, tmp_path / "a.toml")
    save_project(project, tmp_path / "p.macrodrift")
    assert load_study(tmp_path / "a.toml") == load_project(tmp_path / "p.macrodrift").study == project.study
    said = command("run", tmp_path / "p.macrodrift", "--out", tmp_path / "r.xlsx")[2]
    note, sheets = "'unemp' in 2008Q1 is corrected from empty to 4.9.", workbooks.cells_of(tmp_path / "r.xlsx")
    assert note in said and all(any(note in row for row in sheets[name]) for name in ("Summary", "Record"))


def test_the_file_s_own_value_takes_it_away_and_a_cell_can_be_emptied(with_cell):
    project = with_cell(49).brought_up_to_date()
    emptied = correcting.with_correction(project, *CELL, None)
    assert np.isnan(emptied.data[""].dataset.to_frame().unemp[CELL[1]]) and not emptied.is_current("F")
    restored = correcting.with_correction(emptied, *CELL, 49)
    assert restored.study == project.study and restored.is_current("F")


@pytest.mark.parametrize(("now", "is_questioned"), [(49, False), (4.9, False), (5.0, True)])
def test_refresh_keeps_it_and_questions_it_if_the_file_has_changed_there(with_cell, now, is_questioned):
    project = correcting.with_correction(with_cell(49), *CELL, 4.9)
    with_cell(now)
    dataset = (project := refresh(project)).data[""].dataset
    assert dataset.to_frame().unemp[CELL[1]] == 4.9
    assert bool(correcting.disputes(project)) == any("it is now 5." in one for one in dataset.problems) == is_questioned
    assert not correcting.disputes(correcting.with_correction(project, *CELL, 4.9))
