"""Keeping the linear algebra library to one thread: its own would spin against ours, and change the rounding."""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = contextlib.ExitStack()
_users = 0


@functools.cache
def _libraries(with_scipys: bool) -> ThreadpoolController:
    """Finding them is slow, and scipy brings one of its own."""
    return ThreadpoolController()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. The importing program gets its own setting back once the last analysis has ended."""
    global _users
    with _lock:
        _limits.enter_context(_libraries("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
