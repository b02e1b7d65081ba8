"""MacroDrift's entry point: `python main.py …` equals `macrodrift …`."""

import sys
from pathlib import Path

from engine.cli import run_command_line
from engine.errors import InputError
from gui import system_libraries


def _open_window(file: Path | None, example: bool) -> int:
    if obstacle := system_libraries.obstacle():
        raise InputError(obstacle)
    from gui.app import run_window  # late, so that the commands work without Qt or a display

    return run_window(file, example)


def main() -> int:
    return run_command_line(sys.argv[1:], _open_window)


if __name__ == "__main__":
    sys.exit(main())
