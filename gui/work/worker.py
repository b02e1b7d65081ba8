"""Running the engine off the window's thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import Cancelled, InputError
from engine.files import as_input_error
from engine.progress import Progress

_POLL_MS = 20
THREAD_NAME = "macrodrift-worker"
IMPORTING = threading.Lock()  # Two threads that import parts of one library can each wait for the other.

Outcome = TypeVar("Outcome")


@dataclass(eq=False)
class Job(Generic[Outcome]):
    """Written by its thread and read by the window's, which polls: the thread never touches Qt."""

    message: str
    done: Callable[[Outcome], object]
    failed: Callable[[InputError], object]
    share: float = 0.0
    started: float = field(default_factory=time.monotonic)
    moving_since: tuple[float, float] | None = None  # time and share, once past compiling and other first steps
    cancel: threading.Event = field(default_factory=threading.Event)
    ended: bool = False
    value: Outcome = field(init=False, repr=False)  # set only if the work succeeds
    error: BaseException | None = None

    def report(self, share: float, message: str) -> None:
        if share > 0 and not self.moving_since:
            self.moving_since = time.monotonic(), share
        self.share, self.message = max(share, self.share), message or self.message

    def run(self, work: Callable[[Progress], Outcome]) -> None:
        with IMPORTING:
            pass
        try:
            self.value = work(Progress(self.report, self.cancel))
        except BaseException as error:
            self.error = error
        self.ended = True

    @property
    def seconds_left(self) -> float | None:
        if not self.moving_since:
            return None
        elapsed, gained = time.monotonic() - self.moving_since[0], self.share - self.moving_since[1]
        return elapsed * (1 - self.share) / gained if elapsed > 1 and gained > 0 else None


class Worker(QObject):
    """One job at a time. A job that is cancelled or superseded never delivers."""

    changed = Signal()  # a job started, moved on or ended

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.job: Job | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    def start(
        self,
        message: str,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], object],
        failed: Callable[[InputError], object],
    ) -> None:
        if self.job:
            self.job.cancel.set()
        self.job = Job(message, done, failed)
        threading.Thread(target=self.job.run, args=(work,), name=THREAD_NAME, daemon=True).start()
        self._timer.start()
        self.changed.emit()

    def cancel(self) -> None:
        """Cancel the job at once, even while a kernel compiles. The thread ends at its next report."""
        if self.job:
            self.job.cancel.set()
        self._finish()

    def _finish(self) -> None:
        self.job = None
        self._timer.stop()
        self.changed.emit()

    def _poll(self) -> None:
        job = self.job
        if job is None or not job.ended:
            self.changed.emit()
            return
        self._finish()
        if job.error is None:
            job.done(job.value)
        elif isinstance(job.error, InputError | OSError | MemoryError):
            job.failed(as_input_error(job.error))
        elif not isinstance(job.error, Cancelled):
            raise job.error
