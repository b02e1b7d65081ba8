"""Copies of unsaved work, which outlive a crash."""

import contextlib
import uuid
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QSysInfo, QTimer, Signal

from engine.errors import InputError
from engine.files import state_folder, write_atomically
from engine.progress import Progress
from engine.project.project import Project
from engine.project.storage import SUFFIX, save_project
from gui.work.document import Document
from gui.work.worker import Worker

DELAY_MS = 10_000
_HOST_LINE = 2  # of Qt's lock file, after the process's number and name


@dataclass(frozen=True, eq=False)
class Copy:
    """Its window holds the lock. A lock whose process has died can be taken, and that marks a copy as abandoned."""

    path: Path
    lock: QLockFile

    @classmethod
    def claim(cls, path: Path) -> "Copy | None":
        """Take over the copy.

        Whether another computer's window has died cannot be told from here, so its copy is had without the lock.
        """
        lock = QLockFile(str(path.with_suffix(".lock")))
        lock.setStaleLockTime(0)
        copy = cls(path, lock)
        return copy if lock.tryLock(0) or copy.other_computer else None

    @property
    def other_computer(self) -> str:
        """Name the computer that holds the lock, if this profile has moved from it."""
        try:
            host = self.path.with_suffix(".lock").read_text("utf-8", "replace").splitlines()[_HOST_LINE]
        except (OSError, IndexError):
            return ""
        return "" if self.lock.isLocked() or host.casefold() == QSysInfo.machineHostName().casefold() else host

    def take_over(self) -> None:
        if not self.lock.isLocked():
            self.lock.removeStaleLockFile()
            self.lock.tryLock(0)

    @property
    def origin(self) -> tuple[Path | None, str]:
        """Return the project file that it is a newer version of, and the stamp that this file had."""
        try:
            path, _, stamp = self.path.with_suffix(".origin").read_text("utf-8", "surrogateescape").partition("\n")
        except OSError:
            return None, ""
        return Path(path) if path else None, stamp

    def delete(self) -> None:
        for path in (self.path, self.path.with_suffix(".origin")):
            with contextlib.suppress(OSError):  # If it is held, it is offered once more, which loses nothing.
                path.unlink()


def abandoned_copies() -> list[Copy]:
    """Newest first."""
    paths = sorted(state_folder().glob(f"autosave-*{SUFFIX}"), key=lambda path: -path.stat().st_mtime)
    return list(filter(None, map(Copy.claim, paths)))


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.worker = Worker(self)
        self.copy = Copy.claim(state_folder() / f"autosave-{uuid.uuid4().hex[:12]}{SUFFIX}")
        self._saved: Project | None = None
        self._wanted = False
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        document.changed.connect(self._follow)

    def adopt(self, recovered: Copy) -> None:
        """Go on with a recovered copy. A recovered copy stays on disk until the work in it is saved or given up."""
        self.discard()
        self.copy, self._wanted = recovered, True

    def _follow(self) -> None:
        if not self._document.unsaved:
            self.discard()
        elif not self._timer.isActive():
            self._timer.start()

    def save_now(self) -> None:
        project, copy = self._document.project, self.copy
        origin = f"{self._document.path or ''}\n{self._document.stamp}".encode(errors="surrogateescape")
        if self.worker.job:
            self._timer.start()
        elif not copy:
            self.failed.emit(f"Autosave is off, since nothing can be written to '{state_folder()}'.")
        elif project is not self._saved:
            self._saved, self._wanted = project, True

            def work(_: Progress) -> None:
                write_atomically(copy.path.with_suffix(".origin"), origin)
                save_project(project, copy.path)
                if not self._wanted:  # discarded meanwhile
                    copy.delete()

            self.worker.start("", work, lambda _: None, self._failed)

    def _failed(self, error: InputError) -> None:
        self._saved = None
        self.failed.emit(f"Autosave failed. {error}")

    def discard(self) -> None:
        self._timer.stop()
        self._saved, self._wanted = None, False
        if self.copy:
            self.copy.delete()
