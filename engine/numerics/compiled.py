"""Compiling kernels once per user, and running them on all cores."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import numba
from numba.core.dispatcher import Dispatcher

from engine.errors import InputError
from engine.files import cache_folder

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def _kernel_cache() -> str:
    # numba notices a change to a kernel's own file only, not to the code that it inlines from others.
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"@inline" in source:
            digest.update(source)
    return str(cache_folder() / f"kernels-{digest.hexdigest()[:12]}")


_CACHE = _kernel_cache()


def kernel(function: Callable[..., object]) -> Dispatcher:
    """A cached numba function that releases the interpreter lock. It cannot allocate: callers pass it its memory."""
    shared_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE
    try:
        return numba.njit(function, nogil=True, cache=True, error_model="numpy", _nrt=False)
    finally:
        numba.config.CACHE_DIR = shared_setting


def inline(function: Callable[..., object]) -> Dispatcher:
    """A helper that is compiled into the kernels that call it."""
    return numba.njit(function, forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)


def thread_count() -> int:
    chosen = os.environ.get("MACRODRIFT_THREADS", "")
    if not chosen:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"MACRODRIFT_THREADS must be a whole number from 1 up, not '{chosen}'.")
    return int(chosen)


def map_in_order(work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
    """`map` on a thread pool. Few tasks are under way at once, so memory stays flat and stopping is quick."""
    threads = thread_count()
    pool = ThreadPoolExecutor(threads)
    waiting: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            waiting.append(pool.submit(work, task))
            if len(waiting) > 3 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
