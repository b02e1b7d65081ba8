"""Writing a file so that a failure leaves the old one whole, and the per-user folders."""

import contextlib
import errno
import functools
import hashlib
import os
import re
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import platformdirs

from engine.errors import InputError
from engine.locking import holding
from engine.permissions import copy_permissions, put_in_place

_WAITS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds; a virus scanner holds a new file for a moment
_DRAFT = re.compile(r"\.macrodrift-[0-9a-f]{8,16}\.(tmp|old)")
_ABANDONED_SECONDS = 60
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is full",
    errno.ENAMETOOLONG: "the name is too long",
    errno.EEXIST: "a file has the name of one of its folders",
    errno.ENOTDIR: "a file has the name of one of its folders",
}


def cause_of(error: OSError) -> str:
    return _CAUSES.get(error.errno or 0) or (error.strerror or str(error)).lower().rstrip(".")


def as_input_error(error: InputError | OSError | MemoryError) -> InputError:
    """Explain a failure of the computer that no nearer code has explained."""
    if isinstance(error, MemoryError):
        return InputError("This computer ran out of memory. Close other programs, or use fewer series, draws or paths.")
    if isinstance(error, OSError):
        place = f" at '{error.filename}'" if error.filename else ""
        return InputError(f"The work stopped{place}: {cause_of(error)}.")
    return error


def write_atomically(
    path: Path, content: bytes, last_check: Callable[[], None] = lambda: None, like: Path | None = None
) -> None:
    """Write a file whole or not at all.

    `last_check` runs just before the old file is replaced, and may raise to keep it. The new file gets the old one's
    permissions or, if it is a copy under another name, those of the file `like`.
    """
    target = _real_path(path)
    # Its name says which file it is a draft of, so that the next save of that file can clear it away.
    prefix = _hidden_name(target)
    draft = target.with_name(f"{prefix}{uuid.uuid4().hex[:8]}.tmp")

    def replace() -> None:
        if not os.path.lexists(draft):  # A scanner, or another save's sweep, may have taken it.
            _write_draft(draft, content, path, like or target)
        last_check()
        put_in_place(draft, target)

    try:
        _patiently(replace)
    except OSError as error:
        raise InputError(_not_replaced(path, error)) from error
    finally:
        with contextlib.suppress(OSError):  # If it is still held, a later sweep gets it.
            draft.unlink()
    _sweep(target.parent, prefix)


def _hidden_name(target: Path) -> str:
    """The same however the file's name is capitalised, as Windows has it."""
    return f".macrodrift-{hashlib.sha256(os.fsencode(target.name.lower())).hexdigest()[:8]}"


@contextlib.contextmanager
def one_writer_at_a_time(path: Path) -> Iterator[None]:
    """Hold a lock file beside `path`."""
    target = _real_path(path)
    with contextlib.ExitStack() as held:
        try:
            held.enter_context(holding(target.with_name(f"{_hidden_name(target)}.lock")))
        except TimeoutError:
            raise InputError(
                f"'{path.name}' is being saved by someone or something else, and was not written. Try again, or use "
                "another name."
            ) from None
        except OSError as error:
            raise _folder_refuses(path, error) from error
        yield


def _real_path(path: Path) -> Path:
    try:
        target = Path(os.path.realpath(path))
    except UnicodeEncodeError:
        raise InputError(f"This computer's locale has no letters for the name '{path}'. Use a UTF-8 locale.") from None
    except (OSError, ValueError):
        raise InputError(f"'{path}' cannot be the name of a file. Choose another.") from None
    if os.path.isdir(target):  # noqa: PTH112 (Path's own raises where a folder is closed to this user.)
        raise InputError(f"'{path}' is a folder. Give a file name.")
    if os.path.lexists(target) and not os.access(target, os.W_OK):
        raise InputError(f"Cannot write '{path.name}': it is read-only. The file is unchanged. Use another name.")
    return target


def _write_draft(draft: Path, content: bytes, path: Path, like: Path) -> None:
    try:
        draft.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            if os.path.lexists(like):  # before there is anything in it to read
                copy_permissions(like, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise _folder_refuses(path, error) from error


def _folder_refuses(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to the folder '{path.parent}': {cause_of(error)}. '{path.name}' was not written. "
        "Choose another folder."
    )


def _patiently(act: Callable[[], None]) -> None:
    for wait in _WAITS:
        try:
            return act()
        except (PermissionError, FileNotFoundError):
            time.sleep(wait)
    return act()


def _not_replaced(path: Path, error: OSError) -> str:
    if not isinstance(error, PermissionError):
        return f"Cannot write '{path.name}': {cause_of(error)}. Nothing was changed. Use another name or folder."
    return (
        f"Cannot write '{path.name}': it is open in Excel or another program, or a virus scanner is holding it. The "
        "file is unchanged. Close it and try again, or use another name."
    )


def _sweep(folder: Path, own_prefix: str) -> None:
    """Remove the drafts that killed saves have left. A save that loses its draft to this writes it again."""
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in filter(lambda entry: _DRAFT.fullmatch(entry.name), entries):
            with contextlib.suppress(OSError):
                # The old file is set aside for a moment on Windows. After a crash then, it may be the only copy.
                is_old = entry.name.endswith(".tmp") and time.time() - entry.stat().st_mtime > _ABANDONED_SECONDS
                if entry.name.startswith(own_prefix) or is_old:
                    Path(entry).unlink()


def same_name(one: str | Path, other: str | Path) -> bool:
    """Say whether two paths lead to the same place, whether or not a file is there."""
    try:
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))
    except (OSError, ValueError):
        return False


def same_file(one: str | Path, other: str | Path) -> bool:
    """Under whatever names. False if either is not there.

    File ids come last, and never alone: some network drives give a new one each time, and WebDAV gives every file 0.
    """
    try:
        first, second = (Path(os.path.realpath(path)) for path in (one, other))  # as `write_atomically` finds it
        own, theirs = first.stat(), second.stat()
    except (OSError, ValueError):
        return False
    if same_name(first, second):
        return True
    if (own.st_size, own.st_mtime_ns) != (theirs.st_size, theirs.st_mtime_ns):
        return False
    # One share may be reached by two paths.
    return first.name.lower() == second.name.lower() or bool(own.st_ino and os.path.samestat(own, theirs))


def refuse_to_overwrite(inputs: Iterable[str | Path], path: Path) -> None:
    if any(same_file(path, one) for one in inputs):
        raise InputError(f"'{path.name}' holds the data, and writing there would destroy them. Choose another name.")


def cache_folder() -> Path:
    return _writable(Path(os.environ.get("MACRODRIFT_CACHE") or platformdirs.user_cache_dir("MacroDrift", False)))


def state_folder() -> Path:
    """Return the folder for the log, preferences and autosaved projects."""
    folder = Path(os.environ.get("MACRODRIFT_STATE") or platformdirs.user_state_dir("MacroDrift", False))
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True)  # An autosave may be of a restricted project.
    return _writable(folder)


@functools.cache
def _writable(folder: Path) -> Path:
    """`folder`, or a private temporary one where a locked-down profile refuses it.

    With no room anywhere it is `folder` all the same: it can still be read, and each write says why it fails.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f"probe-{uuid.uuid4().hex}"
        probe.touch()
        with contextlib.suppress(OSError):
            probe.unlink()
    except OSError:
        with contextlib.suppress(OSError):
            return Path(tempfile.mkdtemp(prefix="macrodrift-"))
    return folder
