"""A lock that is a plain file, so that it works on every kind of network drive.

The system's own locks do not reach across all of them, and the libraries for lock files know a file by its id, which
some drives change at every look. This one goes by the file's content alone, and needs no two clocks to agree.
"""

import contextlib
import hashlib
import os
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

LEASE_SECONDS = 10.0  # A lock that is seen unchanged for this long was left by a crash. Every release must agree.
LONGEST_WAIT = 90.0
_POLL_SECONDS = 0.02
_REFUSED_SECONDS = 1.0  # Windows refuses to create a file while one of that name is being deleted.


@contextlib.contextmanager
def holding(lock: Path) -> Iterator[None]:
    """Hold a file's lock.

    Raises TimeoutError if another holder stays alive for too long, and OSError if the folder refuses.
    """
    token, done = uuid.uuid4().hex.encode(), threading.Event()
    _take(lock, token)
    renewer = threading.Thread(target=_renew, args=(lock, done), daemon=True)
    renewer.start()
    try:
        yield
    finally:
        done.set()
        renewer.join()
        _remove(lock, token)


def _take(lock: Path, token: bytes) -> None:
    started = time.monotonic()
    seen, seen_since = None, started
    lock.parent.mkdir(parents=True, exist_ok=True)
    while time.monotonic() - started < LONGEST_WAIT:
        try:
            with lock.open("xb") as file:
                file.write(token)
        except FileExistsError:
            pass
        except PermissionError:
            if not os.path.lexists(lock) and time.monotonic() - seen_since > _REFUSED_SECONDS:
                raise
        else:
            return
        if (content := _content(lock)) != seen:
            seen, seen_since = content, time.monotonic()
        elif seen is not None and (leases := int((time.monotonic() - seen_since) / LEASE_SECONDS)):
            _break(lock, seen, leases)
        time.sleep(_POLL_SECONDS)
    raise TimeoutError


def _content(lock: Path) -> bytes | None:
    try:
        return lock.read_bytes()
    except FileNotFoundError:
        return None
    except OSError:  # It is another user's, so its size must show whether it is renewed.
        with contextlib.suppress(OSError):
            return str(lock.stat().st_size).encode()
        return None


def _renew(lock: Path, done: threading.Event) -> None:
    while not done.wait(LEASE_SECONDS / 5):
        with contextlib.suppress(OSError), lock.open("r+b") as file:
            file.seek(0, os.SEEK_END)
            file.write(b".")


def _break(lock: Path, stale: bytes, attempt: int) -> None:
    """Of several who find the lock stale, one at a time looks again, so that none removes another's new lock."""
    turn = lock.with_suffix(f".{hashlib.sha256(stale).hexdigest()[:8]}-{attempt}")
    with contextlib.suppress(OSError):
        turn.touch(exist_ok=False)
        try:
            if _content(lock) == stale:
                lock.unlink()
        finally:
            turn.unlink()


def _remove(lock: Path, token: bytes) -> None:
    for _ in range(round(_REFUSED_SECONDS / _POLL_SECONDS)):
        try:
            if lock.read_bytes().startswith(token):
                lock.unlink()
        except PermissionError:  # On Windows, not while someone who waits is reading it.
            time.sleep(_POLL_SECONDS)
        except OSError:
            return
        else:
            return
