"""MacroDrift's entry point: `python main.py …` equals `macrodrift …`.

Until the log is open this uses the standard library only, since any other part may be the one that is missing.
"""

import contextlib
import faulthandler
import logging
import os
import sys
import tempfile
from pathlib import Path

TOLD_THE_USER = 3  # For any other failure, the Windows launcher shows a message of its own.
_LONGEST_LOG = 2**20
_log = logging.getLogger("macrodrift")


class _LogFile(logging.FileHandler):
    """A full disk or a locked log must not become the failure that is reported."""

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            super().emit(record)

    def handleError(self, record: logging.LogRecord) -> None:
        pass


def _log_folder() -> Path:
    try:
        from engine.files import state_folder

        return state_folder()
    except Exception:  # The import in `main` fails likewise, and is reported.
        return Path(os.environ.get("MACRODRIFT_STATE") or tempfile.gettempdir())


def _open_log() -> Path:
    path = _log_folder() / "macrodrift.log"
    with contextlib.suppress(OSError):  # On Windows, another copy of the program may hold it.
        if path.stat().st_size > _LONGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
    handler = _LogFile(path, encoding="utf-8", errors="backslashreplace", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    _log.handlers = [handler]
    _log.setLevel(logging.INFO)
    return path


def _stand_in_for_the_console(log: Path) -> None:
    """Under pythonw there is none. What libraries print, and a crash in compiled code, go to the log."""
    with contextlib.suppress(OSError):
        sys.stdout = sys.stderr = log.open("a", encoding="utf-8", errors="backslashreplace", buffering=1)
        # On Windows it also fires on exceptions that are then handled, such as a file dialog's. Other threads run on
        # meanwhile, and reading their frames would crash.
        faulthandler.enable(all_threads=False)


def show_message_box(text: str) -> None:
    if sys.platform == "win32":
        import ctypes

        error_icon, in_front = 0x10, 0x10000
        ctypes.windll.user32.MessageBoxW(None, text, "MacroDrift", error_icon | in_front)


def _open_window(file: Path | None, example: bool) -> int:
    from engine.errors import InputError
    from engine.version import VERSION
    from gui import system_libraries

    _log.info("Starting MacroDrift %s on %s, Python %s", VERSION, sys.platform, sys.version.split()[0])
    if obstacle := system_libraries.obstacle():
        raise InputError(obstacle)
    from gui.app import run_window  # late, so that the commands work without Qt or a display

    return run_window(file, example)


def main() -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its threads would be started only to be held idle.
    log, has_console = _open_log(), sys.stderr is not None
    if not has_console:
        _stand_in_for_the_console(log)

    def report(text: str) -> None:
        with contextlib.suppress(OSError):
            print(f"macrodrift: {text}", file=sys.stderr)
        if not has_console:
            show_message_box(text)

    try:
        from engine.cli import run_command_line
        from engine.commands.shared_kernels import copy_shared_kernels

        copy_shared_kernels()
        status = run_command_line(sys.argv[1:], _open_window, report)
    except Exception as error:
        _log.exception("Unexpected error")
        broken = " A part of the program is missing or damaged: install it again."
        advice = broken if isinstance(error, ImportError | SyntaxError) else ""
        report(f"MacroDrift stopped. {type(error).__name__}: {error}.{advice}\n\nThe details are in {log}")
        status = 1
    return TOLD_THE_USER if status and not has_console else status


if __name__ == "__main__":
    sys.exit(main())
