"""Progress out of a long task, and cancellation into it."""

import threading
from collections.abc import Callable

from engine.errors import Cancelled


class Progress:
    """Passes (share done, message) to `report`, and raises Cancelled once `cancel` is set."""

    def __init__(
        self, report: Callable[[float, str], None] | None = None, cancel: threading.Event | None = None
    ) -> None:
        self._report = report
        self._cancel = cancel
        self._last = 0.0, ""

    def update(self, done: float, message: str = "") -> None:
        self._last = done, message
        self.check()

    def check(self) -> None:
        """Stop if the work is cancelled, and report nothing.

        This is for work that runs beside the work that reports.
        """
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled
        if self._report is not None:
            self._report(*self._last)

    def part(self, index: float, count: float, label: str = "") -> "Progress":
        """Return the progress of step `index` among `count` equal steps."""
        return Progress(lambda done, message: self.update((index + done) / count, message or label))
