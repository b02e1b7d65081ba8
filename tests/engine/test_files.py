"""Writing files on a computer that gets in the way."""

import errno
import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import pytest

import engine
import resources
from engine import files
from engine.errors import InputError
from engine.files import write_atomically
from tests.helpers import REFERENCE, ROOT

QUICK = """
[data]
file = "data.xlsx"
[[analysis]]
name = "a"
method = "output_gap"
series = "Real GDP"
filters = ["linear"]
real_time = false
"""


@pytest.fixture
def study(tmp_path):
    shutil.copy(resources.FOLDER / "examples/us_macro.xlsx", tmp_path / "data.xlsx")
    (tmp_path / "a.toml").write_text(QUICK)
    return tmp_path / "a.toml"


@pytest.fixture
def scanner(monkeypatch):
    """Holds each draft for as many tries as the test says."""
    held, replace = [], Path.replace

    def locked(draft, target):
        if held and held.pop():
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    return held


def test_a_brief_lock_is_waited_out(scanner, tmp_path):
    scanner += [True] * 4
    write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_a_lasting_lock_is_explained_even_if_the_draft_cannot_be_removed(scanner, tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError

    (tmp_path / "a").write_bytes(b"old")
    scanner += [True] * 99
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"virus scanner.*unchanged"):
        patch.setattr(Path, "unlink", refuse)
        write_atomically(tmp_path / "a", b"new")
    assert (tmp_path / "a").read_bytes() == b"old" and len(list(tmp_path.iterdir())) == 2
    scanner.clear()
    write_atomically(tmp_path / "a", b"new")
    assert list(tmp_path.iterdir()) == [tmp_path / "a"]


def test_old_drafts_are_swept_but_not_another_save_s_or_the_user_s_files(tmp_path):
    old, fresh, own = (tmp_path / name for name in (".macrodrift-0a1b2c3d.tmp", ".macrodrift-11111111.tmp", "x.tmp"))
    for path in (old, fresh, own):
        path.touch()
    for path in (old, own):
        os.utime(path, (0, 0))
    write_atomically(tmp_path / "a", b"")
    assert set(tmp_path.iterdir()) == {fresh, own, tmp_path / "a"}


def test_a_draft_that_vanishes_is_written_again(tmp_path):
    once = [lambda: next(tmp_path.iterdir()).unlink()]
    write_atomically(tmp_path / "a", b"new", lambda: once and once.pop()())
    assert (tmp_path / "a").read_bytes() == b"new"


def test_no_output_overwrites_the_data_even_when_another_file_stands_in(command, study, tmp_path):
    data, before = tmp_path / "data.xlsx", (tmp_path / "data.xlsx").read_bytes()
    new = shutil.copy(data, tmp_path / "new.xlsx")
    os.link(data, tmp_path / "alias.xlsx")
    assert command("run", study, "--save", tmp_path / "a.macrodrift")[0] == 0
    for file in (study, tmp_path / "a.macrodrift"):
        for out in (data, new, tmp_path / "alias.xlsx"):
            status, _, said = command("run", file, "--data", new, "--out", out)
            assert status == 2 and "would destroy them" in said
    assert data.read_bytes() == new.read_bytes() == before


def test_a_table_never_overwrites_the_data(command, study, tmp_path):
    (tmp_path / "a").mkdir()
    engine.read_data(tmp_path / "data.xlsx").to_frame().to_csv(tmp_path / "a/gaps.csv")
    status, _, said = command("run", study, "--data", tmp_path / "a/gaps.csv", "--tables", tmp_path)
    assert status == 2 and "would destroy them" in said and len(list((tmp_path / "a").iterdir())) == 1


@pytest.mark.parametrize(("option", "suffix"), [("--out", ".xlsx"), ("--tables", ""), ("--save", ".macrodrift")])
@pytest.mark.parametrize(
    ("name", "words"),
    [("x" * 300, "name is too long"), ("x" * 300 + "/r", "too long"), ("a.toml/r", "a file has the name")],
)
def test_an_impossible_name_is_explained(command, study, option, suffix, name, words):
    status, _, said = command("run", study, option, study.parent / (name + suffix))
    assert status == 2 and words in said


@pytest.mark.parametrize("arguments", [["run"], ["read"], []])
def test_an_impossible_name_to_read_is_explained(command, arguments):
    status, _, said = command(*arguments, "x" * 300)
    assert status == 2 and said.startswith("macrodrift: ")


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX permissions")
@pytest.mark.parametrize("option", ["--out", "--tables"])
def test_a_closed_folder_is_explained(study, option):
    (study.parent / "closed").mkdir(mode=0)
    without_privilege = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    arguments = [sys.executable, ROOT / "main.py", "run", study, option, study.parent / "closed/r.xlsx"]
    done = subprocess.run([*without_privilege, *arguments], capture_output=True, text=True)
    assert done.returncode == 2 and "permission denied" in done.stderr and "Traceback" not in done.stderr


def test_a_full_disk_is_explained_and_the_report_needs_no_temporary_folder(command, study, monkeypatch):
    def full(*arguments, **keys):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "_mkstemp_inner", full)
    report = study.with_name("r.xlsx")
    assert command("run", study, "--out", report)[0] == 0
    before = report.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    status, _, said = command("run", study, "--out", report)
    assert status == 2 and "the disk is full" in said and report.read_bytes() == before
    assert not list(study.parent.glob(".macrodrift-*"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_is_explained():
    with Path("/dev/full").open("w") as full:
        arguments = [sys.executable, ROOT / "main.py", "read", REFERENCE / "iran_gdp.csv"]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.endswith("the disk is full.\n")


def test_with_no_folder_to_write_to_the_cache_is_only_read(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MACRODRIFT_CACHE", str(tmp_path / "file/cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file/tmp"))
    assert files.cache_folder() == tmp_path / "file/cache"


def test_csv_for_excel_has_a_mark_and_no_formula_and_the_default_is_unchanged(command, tmp_path):
    raw = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
    names = ["=1+1", "تورم", "a;@b"]
    raw[["unemp", "tbilrate", "m1"]].set_axis(names, axis=1).sub(5).to_csv(tmp_path / "d.csv")
    (tmp_path / "a.toml").write_text(
        '[data]\nfile = "d.csv"\n[[analysis]]\nname = "a"\nmethod = "forecast"\ntarget = "تورم"\npredictors = ["=1+1"]',
        "utf-8",
    )
    for folder, flags in [("plain", []), ("excel", ["--excel-csv"])]:
        assert command("run", tmp_path / "a.toml", "--tables", tmp_path / folder, *flags)[0] == 0
    plain, excel = ((tmp_path / folder / "a/contributions.csv").read_text("utf-8") for folder in ("plain", "excel"))
    assert "\n=1+1," in plain and excel == "\ufeff" + plain.replace("=1+1", "'=1+1")
    printed = command("read", tmp_path / "d.csv", "--excel-csv")[1]
    assert printed.startswith("\ufeffperiod,'=1+1,تورم,a;'@b\n")
    assert pd.read_csv(io.StringIO(printed)).iloc[0, 2] == pytest.approx(raw.tbilrate.iloc[0] - 5)
