"""Starting and ending the window, and what happens to an unexpected error."""

import ctypes
import gc
import logging
import os
import sys
import threading
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

import resources
from engine.files import state_folder
from gui.shell.main_window import MainWindow
from gui.widgets.dialogs import ask
from gui.work.compiler import Compiler
from gui.work.loader import Loader
from gui.work.worker import THREAD_NAME

APPLICATION_ID = "MacroDrift.MacroDrift"  # The installer gives its shortcut the same.
_log = logging.getLogger("macrodrift")


def report_unexpected_errors(window: MainWindow) -> Path:
    path = state_folder() / "macrodrift.log"
    showing = threading.Lock()  # An error in painting would otherwise stack up dialogs without end.

    def show(details: str) -> None:
        ask(
            window,
            "Something went wrong inside MacroDrift. Your work is still open, and can be saved.\n\nThe details are "
            f"in {path}",
            details=details,
        )
        showing.release()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        _log.error("Unexpected error", exc_info=(kind, error, trace))
        if showing.acquire(blocking=False):
            details = "".join(traceback.format_exception(error))
            QTimer.singleShot(0, window, lambda: show(details))

    sys.excepthook = report
    return path


def collect_garbage_on_this_thread(app: QApplication) -> QTimer:
    """Left to itself, Python may collect a chart's Qt objects from a worker thread, which crashes Qt."""
    gc.disable()
    gc.freeze()

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young <= 2000:
            return
        if old > 20:
            gc.collect(2)
        else:
            gc.collect(1 if middle > 5 else 0)

    timer = QTimer(app, interval=250)
    timer.timeout.connect(collect)
    timer.start()
    return timer


def name_the_application_to_windows() -> None:
    """Give Windows the program's name. The taskbar would otherwise show and pin it as Python."""
    if sys.platform == "win32":
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(APPLICATION_ID)


def _log_qt_message(kind: QtMsgType, context: QMessageLogContext, text: str) -> None:
    _log.info("Qt: %s", text)
    if kind == QtMsgType.QtFatalMsg:  # Qt aborts next.
        print(text, file=sys.stderr, flush=True)


def run_window(file: Path | None, example: bool) -> int:
    # Each call into Qt gives up the interpreter lock. At the default 5 ms to get it back, painting would stall
    # whenever a worker runs Python, as numba's compiler does. Windows rounds a wait under 1 ms to none, and spins.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0002)
    name_the_application_to_windows()
    qInstallMessageHandler(_log_qt_message)
    app = QApplication(["macrodrift"])
    app.setApplicationName("MacroDrift")
    collect_garbage_on_this_thread(app)
    window = MainWindow()
    report_unexpected_errors(window)
    window.show()

    def begin() -> None:
        if window.files.offer_recovery():
            return
        if file:
            window.files.open(file)
        elif example:
            window.files.open_example(next(iter(resources.EXAMPLES.values())), run=True)

    QTimer.singleShot(0, window, begin)
    compiler = Compiler(app)
    Loader(window)
    status = app.exec()
    compiler.stop()
    if window.autosave.copy:
        window.autosave.copy.lock.unlock()
    workers = [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    for thread in workers:
        thread.join(0.5)
    if any(thread.is_alive() for thread in workers):
        # A compiler cannot be interrupted, nor can Python shut down around it. Every file is written atomically.
        logging.shutdown()
        os._exit(status)
    return status
