"""Project files that others write to, that have been damaged, or that come from a newer release."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.project.storage import ChangedMeanwhile, load_project, open_project, save_project

WITH_A_ROUND = Path(__file__).parent / "format_1" / "saved.macrodrift"


def save_as_someone_else(path):
    save_project(editing.with_analysis_renamed(load_project(path), "output_gap", "Theirs"), path)


def test_saving_notices_another_s_save_but_not_its_own(path):
    project, stamp, _ = open_project(path)
    stamp = save_project(project, path, save_project(project, path, stamp))
    save_as_someone_else(path)
    with pytest.raises(ChangedMeanwhile):
        save_project(project, path, stamp)
    assert list(load_project(path).study.analyses) == ["Theirs"] and list(path.parent.iterdir()) == [path]


def test_an_unattended_run_keeps_both_its_own_work_and_what_was_saved_meanwhile(command, path, monkeypatch):
    run = Project.brought_up_to_date
    monkeypatch.setattr(Project, "brought_up_to_date", lambda *given: save_as_someone_else(path) or run(*given))
    status, _, said = command("run", path, "--save", path)
    assert status == 2 and "'a (unattended run).macrodrift'" in said
    assert list(load_project(path).study.analyses) == ["Theirs"]
    assert list(load_project(path.with_stem("a (unattended run)")).study.analyses) == ["output_gap"]


def test_saving_over_another_project_keeps_its_rounds(command, path):
    other = Path(shutil.copy(WITH_A_ROUND, path.with_stem("bank")))
    for _ in range(2):
        assert command("run", path, "--save", other)[0] == 0
    assert [one.read_bytes() for one in path.parent.glob("bank (*")] == [WITH_A_ROUND.read_bytes()]


def rewritten(path, old, new):
    content = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(content, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    path.write_bytes(content.getvalue())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'{"result": {', b'{"result": {"pinned": true, '),
        (b'{"chart": {', b'{"hologram": {'),
        (b'{"frequency": "quarterly"}', b'{"frequency": "hourly"}'),
        (b'"real_time": false', b'"real_time": false, "telepathy": 1'),
        (b"real_time = false", b"real_time = false\ntelepathy = 1"),
        (b'method = "output_gap"', b'method = "oracle"'),
        (b'"format":', b'"votes": [], "format":'),
    ],
)
def test_what_only_a_newer_release_can_have_written_is_too_new_not_damaged(path, old, new):
    rewritten(path, old, new)
    with pytest.raises(InputError, match=r"too new.*Upgrade"):
        load_project(path)


def test_damage_anywhere_is_called_damage_or_is_harmless(path):
    whole, random = path.read_bytes(), np.random.default_rng(0)
    expected = json.dumps(load_project(path).outcomes["output_gap"].result.findings)
    directory = whole.index(b"PK\x01\x02")
    refused = 0
    for place in [*random.integers(directory, len(whole), 250), *random.integers(0, directory, 50)]:
        path.write_bytes(whole[:place] + random.bytes(2) + whole[place + 2 :])
        try:
            assert json.dumps(load_project(path).outcomes["output_gap"].result.findings) == expected
        except InputError as error:
            refused += 1
            assert "is damaged" in str(error)
    assert refused > 100
