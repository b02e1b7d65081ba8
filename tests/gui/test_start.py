"""Starting the program as a user does: on a real X display, and on a computer that lacks what Qt needs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import PySide6
import pytest

import dev
import main
from gui import system_libraries
from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="system libraries and X11 concern Linux only")

WATCH_THE_EXAMPLE = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLabel
import main
from gui.shell.main_window import MainWindow

def look(window):
    shown = [label.text() for label in window.findChildren(QLabel) if label.isVisible()]
    if any("The forecast for" in text for text in shown) and window.windowHandle().isExposed():
        print(QApplication.platformName(), *shown, sep="\\n")
        window.close()
    else:
        QTimer.singleShot(100, lambda: look(window))

show = MainWindow.show
MainWindow.show = lambda window: (show(window), look(window))
sys.argv[1:] = ["--example"]
sys.exit(main.main())
"""


def environment(**changes):
    hidden = ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY")
    return {name: value for name, value in os.environ.items() if name not in hidden} | changes


@pytest.fixture
def display():
    if not os.environ.get("CI") and (not shutil.which("Xvfb") or system_libraries.missing_libraries(with_x11=True)):
        pytest.skip("Xvfb or Qt's X11 libraries are missing; `python dev.py test` installs or names them")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_the_example_shows_its_forecast_on_a_real_display(display):
    done = subprocess.run(
        [sys.executable, "-c", WATCH_THE_EXAMPLE],
        cwd=ROOT,
        env=environment(DISPLAY=display),
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("xcb\n") and "Forecast: Inflation" in done.stdout


@pytest.mark.skipif(not shutil.which("readelf"), reason="readelf lists what a library links to")
def test_the_list_of_libraries_is_what_qt_links_to():
    qt = Path(PySide6.__file__).parent / "Qt"
    modules = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "DBus", "XcbQpa")
    files = [qt / "plugins/platforms/libqxcb.so", *(qt / f"lib/libQt6{name}.so.6" for name in modules)]
    listing = subprocess.run(["readelf", "-d", *files], capture_output=True, text=True, check=True).stdout
    linked = set(re.findall(r"NEEDED.*\[(.*)\]", listing)) - {path.name for path in (qt / "lib").iterdir()}
    on_every_system = re.compile(r"ld-linux|lib(c|m|dl|pthread|stdc\+\+|gcc_s)\.so")
    listed = system_libraries.ALWAYS | system_libraries.FOR_X11
    assert {name for name in linked if not on_every_system.match(name)} == set(listed)


@pytest.fixture
def fresh_debian(monkeypatch):
    """Lacks two libraries. Its user is not root, and it has apt-get but no sudo."""
    monkeypatch.setattr(system_libraries, "_loads", lambda name: "icccm" not in name and "keysyms" not in name)
    monkeypatch.setattr(shutil, "which", lambda name: name if name == "apt-get" else None)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(os, "environ", environment(DISPLAY=":0"))
    calls = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: calls.append(list(map(str, command))) or 0)
    return calls


def test_missing_libraries_are_named_with_the_command_that_installs_them(fresh_debian, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["macrodrift", "--example"])
    assert main.main() == 2
    assert "sudo apt-get install -y libxcb-icccm4 libxcb-keysyms1\n" in capsys.readouterr().err


def test_they_do_not_matter_without_x11(fresh_debian):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    assert system_libraries.obstacle() is None


@pytest.mark.parametrize("command", [dev.start, dev.test])
def test_both_commands_install_them_as_root_and_never_otherwise(command, fresh_debian, monkeypatch):
    command(())
    assert not any("apt-get" in call for call in fresh_debian)
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    command(())
    (install,) = (call for call in fresh_debian if "install" in call)
    assert {"libxcb-icccm4", "libxcb-keysyms1"} <= set(install)


def test_no_display_gets_a_plain_message(monkeypatch):
    monkeypatch.setattr(system_libraries, "_loads", lambda name: True)
    monkeypatch.setattr(os, "environ", environment())
    assert "There is no display" in system_libraries.obstacle()
