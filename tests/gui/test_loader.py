import importlib
import threading

from PySide6.QtCore import QObject

from gui.work import loader
from gui.work.worker import Worker


def test_the_idle_window_loads_step_by_step_and_gives_way_to_a_job(user, qtbot, monkeypatch):
    steps, prepared, release = [], threading.Event(), threading.Event()

    def import_module(name):
        steps.append(name)
        if name == "scipy.stats":
            raise ImportError

    monkeypatch.setattr(loader, "_POLL_MS", 1)
    monkeypatch.setattr(importlib, "import_module", import_module)
    monkeypatch.setattr(loader.prepare, "is_prepared", prepared.is_set)
    monkeypatch.setattr(loader.prepare, "small_runs", lambda: (steps.append(name) or name for name in ("a", "b")))
    parent = QObject()
    Worker(parent).start("", lambda _: release.wait(30), print, print)
    idle = loader.Loader(parent)
    qtbot.wait(50)
    assert not steps

    release.set()
    qtbot.waitUntil(lambda: {method.module for method in loader.METHODS.values()} <= set(steps), timeout=30_000)
    qtbot.wait(50)
    assert "a" not in steps  # Compiling would make the window stutter.

    prepared.set()
    qtbot.waitUntil(lambda: idle.is_done, timeout=30_000)
    assert steps[-2:] == ["a", "b"]
    parent.deleteLater()
