"""Several writers at once, on drives that tell files apart badly, with files that not everyone may read."""

import ctypes
import os
import stat
import struct
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from engine import locking, permissions
from engine.errors import InputError
from engine.files import one_writer_at_a_time, same_file, write_atomically
from engine.project.storage import load_project, save_beside, save_project
from tests.benchmarks.racing import race
from tests.helpers import ROOT

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX permissions")


def test_two_hundred_pairs_of_racing_writers_lose_no_round(tmp_path):
    lost, conflicts = race(tmp_path, 200)
    assert lost == 0 and conflicts > 100


def crash_while_holding(path):
    code = "import os, sys, pathlib, engine.files as f\n"
    code += "with f.one_writer_at_a_time(pathlib.Path(sys.argv[1])): os._exit(0)"
    subprocess.run([sys.executable, "-c", code, path], cwd=ROOT, check=True)
    (lock,) = path.parent.glob("*.lock")
    return lock


@pytest.mark.parametrize("is_empty", [False, True])
def test_a_stale_lock_is_taken_over(path, is_empty, monkeypatch):
    monkeypatch.setattr(locking, "LEASE_SECONDS", 0.3)
    lock = crash_while_holding(path)
    if is_empty:
        lock.write_text("")
    save_project(load_project(path), path)
    assert list(path.parent.iterdir()) == [path]


def test_a_live_lock_is_waited_for_beyond_its_lease_and_then_named(path, monkeypatch):
    monkeypatch.setattr(locking, "LEASE_SECONDS", 1.0)
    monkeypatch.setattr(locking, "LONGEST_WAIT", 1.5)
    with one_writer_at_a_time(path.with_name(path.name.upper())), pytest.raises(InputError, match="is being saved"):
        save_project(load_project(path), path)


def test_of_many_who_find_a_stale_lock_one_holds_it_at_a_time(path, monkeypatch):
    monkeypatch.setattr(locking, "LEASE_SECONDS", 1.0)
    crash_while_holding(path)
    holders = []

    def hold(number):
        with one_writer_at_a_time(path):
            holders.append(number)
            time.sleep(0.03)
            return holders.pop() == number and not holders

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(hold, range(8)))


@pytest.fixture(params=["unstable", "zero"])
def bad_ids(request, monkeypatch):
    count = iter(range(10**6, 10**7))

    def spoilt(real):
        def call(*arguments, **keys):
            found = real(*arguments, **keys)
            number = next(count) if request.param == "unstable" else 0
            times = {name: getattr(found, name) for name in ("st_mtime", "st_mtime_ns", "st_ctime_ns")}
            return os.stat_result((found[0], number, *found[2:]), times)

        return call

    for name in ("stat", "lstat", "fstat"):
        monkeypatch.setattr(os, name, spoilt(getattr(os, name)))


def test_files_are_told_apart_on_a_drive_with_bad_ids(path, bad_ids, command):
    data, other = path.with_name("data.xlsx"), path.with_name("other.xlsx")
    for file in (data, other):
        file.write_bytes(b"data")
        os.utime(file, ns=(1, 1))
    assert same_file(data, path.parent / "folder" / ".." / "data.xlsx") and not same_file(data, other)
    for _ in range(2):
        assert command("run", path, "--save", path)[0] == 0
    assert set(path.parent.iterdir()) == {path, data, other}


@on_linux
def test_a_restricted_project_stays_so_in_its_draft_and_its_copies(path):
    def modes():
        return {stat.S_IMODE(file.stat().st_mode) for file in path.parent.iterdir()}

    path.chmod(0o600)
    seen = []
    write_atomically(path, path.read_bytes(), lambda: seen.append(modes()))
    save_beside(load_project(path), path, "copy")
    assert seen == [{0o600}] == [modes()]


@on_linux
def test_a_files_own_access_list_is_kept_and_its_folders_is_not_taken(tmp_path):
    def readable_by(user):
        entries = [(1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
        return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)

    own, bare = tmp_path / "own", tmp_path / "bare"
    own.touch()
    bare.touch()
    try:
        os.setxattr(own, "system.posix_acl_access", readable_by(1001))
        os.setxattr(tmp_path, "system.posix_acl_default", readable_by(1002))
    except OSError:
        pytest.skip("this file system has no access lists")
    for file in (own, bare):
        write_atomically(file, b"new")
    assert os.getxattr(own, "system.posix_acl_access") == readable_by(1001)
    assert "system.posix_acl_access" not in os.listxattr(bare)


class Windows:
    """The three calls, as Microsoft documents them. `errors` are those with which ReplaceFile fails in turn."""

    def __init__(self, *errors):
        self.errors, self.error, self.lists, self.replaced = list(errors), 0, {}, 0

    def GetFileSecurityW(self, name, kind, descriptor, size, needed):
        needed._obj.value = 4
        return bool(descriptor) and ctypes.memmove(descriptor, b"mine", 4)

    def SetFileSecurityW(self, name, kind, descriptor):
        self.lists[Path(name).suffix] = descriptor.raw

    def ReplaceFileW(self, target, draft, old, *flags):
        self.error = self.errors.pop(0) if self.errors else 0
        if self.error in (0, 1177):
            Path(target).rename(old)
        if not self.error:
            self.replaced += bool(Path(draft).rename(target))
        return not self.error


@pytest.mark.parametrize(("errors", "replaced"), [((), 1), ((32, 1175), 1), ((50,), 0), ((1177,), 0)])
def test_on_windows_replace_file_is_used_waited_for_or_fallen_back_from(tmp_path, monkeypatch, errors, replaced):
    windows, file = Windows(*errors), tmp_path / "a"
    monkeypatch.setattr(permissions, "windows_library", lambda name: windows)
    monkeypatch.setattr(permissions, "windows_error", lambda: windows.error)
    file.write_bytes(b"old")
    write_atomically(file, b"new")
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"new"]
    assert windows.replaced == replaced and windows.lists == {".tmp": b"mine"}
