"""Work that is under way, and how the status bar tells of it."""

import time
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QProgressBar, QStatusBar, QWidget

from engine.errors import InputError
from engine.phrases import duration_in_words
from engine.progress import Progress
from engine.study.wording import in_words
from gui.widgets.controls import Label, button, configured
from gui.widgets.dialogs import ask
from gui.widgets.layout import row
from gui.work.worker import Job, Outcome, Worker

_BAR_STEPS = 1000
_MESSAGE_MS = 15_000
_SLOW_START_SECONDS = 2


class Activity(QWidget):
    """An analysis runs while the user works on. Opening, saving and the like block the window until they end."""

    changed = Signal()

    def __init__(self, status_bar: QStatusBar) -> None:
        super().__init__()
        self._status_bar = status_bar
        self._running, self._blocking = Worker(self), Worker(self)
        self._cancellable = True
        self.progress_words = Label("Working", wrap=False)
        self.progress_bar = configured(QProgressBar(), maximum=_BAR_STEPS, maximumWidth=200, textVisible=False)
        self.cancel_button = button("Cancel", self.cancel, tip="Stop (Esc)")
        self.cancel_button.setShortcut(QKeySequence("Esc"))
        self.setLayout(row(self.progress_words, self.progress_bar, self.cancel_button))
        status_bar.addPermanentWidget(self)
        status_bar.setMinimumHeight(self.cancel_button.sizeHint().height() + 6)
        for worker in (self._running, self._blocking):
            worker.changed.connect(self._show_progress)
        self.hide()

    @property
    def running(self) -> bool:
        return self._running.job is not None

    @property
    def blocked(self) -> bool:
        return self._blocking.job is not None

    @property
    def must_finish(self) -> bool:
        """Say whether the work may not be cut short, as while a save is under way."""
        return self.blocked and not self._cancellable

    def say(self, message: str) -> None:
        self._status_bar.showMessage(message, _MESSAGE_MS)

    def run(
        self,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], object],
        failed: Callable[[InputError], object],
    ) -> None:
        self._status_bar.clearMessage()
        self._running.start("Starting", work, done, failed)

    def block(
        self,
        message: str,
        work: Callable[[Progress], Outcome],
        done: Callable[[Outcome], object],
        cancellable: bool = True,
    ) -> None:
        self._cancellable = cancellable
        self._status_bar.clearMessage()
        self._blocking.start(message, work, done, lambda error: ask(self.window(), in_words(error.message)))

    def abandon_run(self) -> None:
        self._running.cancel()

    def cancel(self) -> None:
        (self._blocking if self.blocked else self._running).cancel()
        self.say("Cancelled.")

    def _show_progress(self) -> None:
        job = self._blocking.job or self._running.job
        self.setVisible(job is not None)
        if job:
            self.progress_words.say(self._describe(job))
            self.progress_bar.setMaximum(_BAR_STEPS if job.share else 0)  # With 0, it only shows that it is busy.
            self.progress_bar.setValue(round(_BAR_STEPS * job.share))
            self.cancel_button.setEnabled(not self.must_finish)
        self.changed.emit()

    def _describe(self, job: Job) -> str:
        if left := job.seconds_left:
            return f"{job.message}, {duration_in_words(left)} left"
        slow_start = not job.moving_since and time.monotonic() - job.started > _SLOW_START_SECONDS
        if slow_start and not self.blocked:
            return f"{job.message}. A method's first run on a computer takes a little longer"
        return job.message
