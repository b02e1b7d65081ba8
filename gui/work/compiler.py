"""Compiling the methods while the computer has nothing else to do."""

import contextlib
import os
import subprocess
import sys

from PySide6.QtCore import QObject, QTimer

import resources
from engine.commands.prepare import is_prepared

_DELAY_MS = 1500  # The window shows first.
_LOWEST_PRIORITY = 19


class Compiler(QObject):
    """In a process of its own: a thread would hold Python's lock, and the window would stutter."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.process: subprocess.Popen[bytes] | None = None
        QTimer.singleShot(_DELAY_MS, self, self.start)

    def start(self) -> None:
        if is_prepared():
            return
        isolation = ["-s"] if sys.flags.no_user_site else []
        command = [sys.executable, *isolation, str(resources.FOLDER.parent / "main.py"), "prepare"]
        flags, nowhere = 0, subprocess.DEVNULL
        if sys.platform == "win32":
            flags = subprocess.IDLE_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
        with contextlib.suppress(OSError):  # A policy may forbid it. Each method then compiles at its first run.
            self.process = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, creationflags=flags)
            if sys.platform != "win32":
                os.setpriority(os.PRIO_PROCESS, self.process.pid, _LOWEST_PRIORITY)

    def stop(self) -> None:
        """Stop compiling. What it has compiled so far is kept."""
        if self.process:
            self.process.kill()
            self.process.wait()
