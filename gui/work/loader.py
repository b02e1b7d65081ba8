"""Loading libraries and kernels while the window is idle, so that a first run is as quick as a second."""

import functools
import importlib
import logging
import threading
from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from engine.commands import prepare
from engine.methods.catalogue import METHODS
from gui.work.worker import IMPORTING, THREAD_NAME

_POLL_MS = 100
# In small steps, since a job that starts waits for the one in hand.
_LIBRARIES = "numba scipy.special scipy.linalg scipy.optimize scipy.stats scipy.signal statsmodels.tsa.seasonal"

_log = logging.getLogger("macrodrift")


class Loader(QObject):
    """It takes a step only while no job is under way, and loads kernels only once they are compiled."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        modules = [*_LIBRARIES.split(), *(method.module for method in METHODS.values())]
        self._imports = deque(functools.partial(_import, module) for module in modules)
        self._runs = prepare.small_runs()
        self.is_done = False
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._go_on)
        self._timer.start()

    def _go_on(self) -> None:
        if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
            return
        if self.is_done:
            self._timer.stop()
        elif self._imports or prepare.is_prepared():
            step = self._imports.popleft() if self._imports else self._run_one
            threading.Thread(target=self._take, args=(step,), name=THREAD_NAME, daemon=True).start()

    def _run_one(self) -> None:
        self.is_done = next(self._runs, None) is None

    def _take(self, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception:  # The run that needs it will fail too, and say why.
            _log.info("Something could not be loaded beforehand.", exc_info=True)


def _import(module: str) -> None:
    with IMPORTING:
        importlib.import_module(module)
