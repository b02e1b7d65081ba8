"""Kernels that an installer compiled for all users of a computer."""

import contextlib
import sys
from pathlib import Path

from engine.errors import InputError
from engine.files import cache_folder, write_atomically

FOLDER = Path(sys.executable).parent / "prepared"  # where setup.nsi points the cache


def copy_shared_kernels() -> None:
    """Copy them into the user's cache. One cache that all could write to would let each user run code as the others."""
    with contextlib.suppress(OSError, InputError):  # What is missing is compiled when it is needed.
        # The mark that all are there comes after the kernels.
        for shared in sorted((FOLDER / "kernels").iterdir(), key=lambda path: path.suffix != ".nbc"):
            if not (own := cache_folder() / "kernels" / shared.name).exists():
                write_atomically(own, shared.read_bytes())
