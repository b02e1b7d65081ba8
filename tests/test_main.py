"""Failing before there is a window, and with no console, as under pythonw."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import main
from engine.commands import shared_kernels
from gui import system_libraries
from tests.helpers import ROOT

WITHOUT_A_CONSOLE = """
import pathlib, sys
import main
main.show_message_box = lambda text: pathlib.Path("box.txt").write_text(text)
sys.stdout = sys.stderr = None
for name in sys.argv.pop().split():
    sys.modules[name] = None
sys.exit(main.main())
"""


@pytest.mark.parametrize(
    ("arguments", "missing", "words"),
    [
        ([], "PySide6", "install it again"),
        ([], "platformdirs", "platformdirs"),
        ([], "engine.cli", "engine.cli"),
        (["gone.macrodrift"], "", "'gone.macrodrift' is neither a file nor a command"),
    ],
)
def test_the_failure_is_shown_and_logged(tmp_path, arguments, missing, words):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "MACRODRIFT_STATE": str(tmp_path)}
    command = [sys.executable, "-c", WITHOUT_A_CONSOLE, *arguments, missing]
    assert subprocess.run(command, cwd=tmp_path, env=environment).returncode == 3
    assert words in (tmp_path / "box.txt").read_text() and words in (tmp_path / "macrodrift.log").read_text()


def test_with_a_console_an_unexpected_error_is_one_message_and_the_log_has_the_rest(tmp_path):
    shutil.copy(ROOT / "main.py", tmp_path)
    environment = os.environ | {"PYTHONPATH": "", "MACRODRIFT_STATE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-S", tmp_path / "main.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr and str(tmp_path / "macrodrift.log") in done.stderr
    assert "Traceback" in (tmp_path / "macrodrift.log").read_text()


CRASH_BESIDE_A_WORKER = """
import os, pathlib, threading, time
import main
main._stand_in_for_the_console(pathlib.Path("log"))
threading.Thread(target=time.sleep, args=[60], daemon=True).start()
def crashing(): os.abort()
crashing()
"""


def test_a_crash_is_logged_without_reading_the_frames_of_other_threads(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", CRASH_BESIDE_A_WORKER], cwd=tmp_path, env=environment)
    log = (tmp_path / "log").read_text()
    assert "Fatal Python error" in log and "in crashing" in log and "threading.py" not in log


def test_kernels_compiled_for_all_users_reach_each_user_s_cache(tmp_path, monkeypatch):
    shared, own = tmp_path / "prepared/kernels", tmp_path / "cache/kernels"
    for folder, names in [(shared, ["a.nbc", "b.nbc", "prepared-1"]), (own, ["b.nbc"])]:
        folder.mkdir(parents=True)
        for name in names:
            (folder / name).write_text(folder.parent.name)
    monkeypatch.setattr(shared_kernels, "FOLDER", shared.parent)
    monkeypatch.setenv("MACRODRIFT_CACHE", str(own.parent))
    monkeypatch.setattr(main, "_open_log", lambda: tmp_path / "log")
    monkeypatch.setattr("engine.cli.run_command_line", lambda *_: 0)
    assert main.main() == 0
    assert {one.name: one.read_text() for one in own.iterdir()} == {
        "a.nbc": "prepared",
        "b.nbc": "cache",
        "prepared-1": "prepared",
    }


@pytest.mark.parametrize(("build", "refused"), [(9600, True), (17134, True), (17763, False), (22631, False)])
def test_windows_before_1809_is_told_so(monkeypatch, build, refused):
    windows = SimpleNamespace(platform="win32", getwindowsversion=lambda: SimpleNamespace(build=build))
    monkeypatch.setattr(system_libraries, "sys", windows)
    assert ("Windows 10 version 1809" in (system_libraries.obstacle() or "")) == refused


def test_the_window_and_a_batch_start_without_loading_numba():
    code = "import sys, gui.shell.main_window, engine.commands.batch; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
