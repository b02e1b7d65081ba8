"""Writing a file so that a failure leaves the old one whole, and the per-user folders."""

import errno
import functools
import os
import shutil
import tempfile
import uuid
from pathlib import Path

import platformdirs

from engine.errors import InputError


def write_atomically(path: Path, content: bytes) -> None:
    try:
        target = Path(os.path.realpath(path))
    except UnicodeEncodeError:
        raise InputError(f"This computer's locale has no letters for the name '{path}'. Use a UTF-8 locale.") from None
    if target.is_dir():
        raise InputError(f"'{path}' is a folder. Give a file name.")
    draft = target.with_name(f".macrodrift-{uuid.uuid4().hex[:8]}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        _discard(draft)
        cause = "the disk is full" if error.errno == errno.ENOSPC else (error.strerror or "").lower()
        raise InputError(f"Cannot write to the folder '{path.parent}': {cause}. Choose another folder.") from error
    try:
        if target.exists():
            if not os.access(target, os.W_OK):
                raise PermissionError
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        _discard(draft)
        cause = "it is open in Excel or another program, or read-only"
        if not isinstance(error, PermissionError):
            cause = (error.strerror or "").lower()
        raise InputError(
            f"Cannot write '{path.name}': {cause}. The file is unchanged. Close it and try again, or use another name."
        ) from error


def _discard(path: Path) -> None:
    if os.path.lexists(path):
        path.unlink()


def cache_folder() -> Path:
    return _writable(Path(os.environ.get("MACRODRIFT_CACHE") or platformdirs.user_cache_dir("MacroDrift", False)))


def state_folder() -> Path:
    """For the log, preferences and autosaved projects."""
    return _writable(Path(os.environ.get("MACRODRIFT_STATE") or platformdirs.user_state_dir("MacroDrift", False)))


@functools.cache
def _writable(folder: Path) -> Path:
    """`folder`, or a private temporary one where a locked-down profile refuses it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"probe-{uuid.uuid4().hex}"
        probe.touch()
        probe.unlink()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="macrodrift-"))
    return folder
