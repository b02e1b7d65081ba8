"""Failing before there is a window, and with no console, as under pythonw."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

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


@pytest.mark.parametrize(("build", "refused"), [(9600, True), (17134, True), (17763, False), (22631, False)])
def test_windows_before_1809_is_told_so(monkeypatch, build, refused):
    windows = SimpleNamespace(platform="win32", getwindowsversion=lambda: SimpleNamespace(build=build))
    monkeypatch.setattr(system_libraries, "sys", windows)
    assert ("Windows 10 version 1809" in (system_libraries.obstacle() or "")) == refused
