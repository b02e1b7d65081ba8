import pandas as pd
import pytest

from engine.project import editing
from engine.project.storage import load_project
from tests.helpers import REFERENCE

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
STUDY = '[data]\nfile = "data.csv"\n[[analysis]]\nname = "Model"\nmethod = "forecast"\ntarget = "unemp"'


@pytest.fixture
def path(user, window, command, tmp_path):
    """Open and edited in the window, while an unattended run has added a round to the file."""
    path = tmp_path / "bank.macrodrift"
    RAW[:-1].to_csv(tmp_path / "data.csv")
    (tmp_path / "a.toml").write_text(STUDY)
    assert command("run", tmp_path / "a.toml", "--save", path)[0] == 0
    user.command("open", path)
    user.command("save")
    window.document.edit(editing.with_analysis_renamed(window.document.project, "Model", "Mine"))
    RAW.to_csv(tmp_path / "data.csv")
    assert command("run", path, "--refresh", "--save", path)[0] == 0 and not user.told
    return path


def test_saving_offers_a_copy_and_both_survive(user, window, path):
    user.answers.append("Save a copy…")
    user.command("save", path.with_stem("mine"))
    assert "was saved by someone or something else" in user.told[0] and len(load_project(path).rounds) == 1
    assert list(load_project(path.with_stem("mine")).study.analyses) == ["Mine"]
    assert window.document.path.stem == "mine" and not window.document.unsaved


def test_reloading_brings_the_new_round(user, window, path):
    user.answers.append("Reload, and lose my changes")
    user.command("save")
    user.command("save")
    assert len(window.document.project.rounds) == len(load_project(path).rounds) == len(user.told) == 1


def test_cancelling_or_saving_as_the_same_name_loses_nothing(user, window, path):
    user.answers.append("Cancel")
    user.command("save_as", path)
    assert window.document.unsaved and len(load_project(path).rounds) == 1


def test_recovered_work_does_not_overwrite_it_either(user, window, path):
    window.autosave.save_now()
    user.wait()
    window.autosave.copy.lock.unlock()  # as when the program is killed
    later = user.launch()
    user.answers += ["Recover", "Cancel"]
    assert later.files.offer_recovery()
    user.wait()
    user.command("save")
    assert "someone or something else" in user.told[-1] and len(load_project(path).rounds) == 1
