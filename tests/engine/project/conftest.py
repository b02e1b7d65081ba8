import pytest

from engine.project.project import Project
from engine.project.storage import save_project
from engine.study.analysis_file import parse_study
from tests.helpers import REFERENCE

STUDY = """
[data]
file = "iran_gdp.csv"
[[analysis]]
method = "output_gap"
series = "real_gdp"
filters = ["linear"]
real_time = false
"""


@pytest.fixture
def path(tmp_path):
    """A small saved project, alone in its folder."""
    save_project(Project.reading(parse_study(STUDY, REFERENCE)).brought_up_to_date(), tmp_path / "a.macrodrift")
    return tmp_path / "a.macrodrift"
