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

    def update(self, done: float, message: str = "") -> None:
        if self._cancel is not None and self._cancel.is_set():
            raise Cancelled
        if self._report is not None:
            self._report(done, message)

    def part(self, index: int, count: int, label: str = "") -> "Progress":
        """The progress of step `index` among `count` equal steps."""
        return Progress(lambda done, message: self.update((index + done) / count, message or label))
