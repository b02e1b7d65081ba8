"""Compiling kernels once per user, and running them on all cores."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numba
from numba.core.dispatcher import Dispatcher

from engine.errors import InputError
from engine.numerics.kernel_cache import KernelCache

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def kernel(function: Callable[..., object]) -> Dispatcher:
    """A cached numba function that releases the interpreter lock. It cannot allocate: callers pass it its memory."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", _nrt=False)
    dispatcher._cache = KernelCache(dispatcher.py_func)
    return dispatcher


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
    threads, tasks = thread_count(), iter(tasks)
    first_two = list(itertools.islice(tasks, 2))
    tasks = itertools.chain(first_two, tasks)
    if threads == 1 or len(first_two) < 2:  # Starting a thread can take longer than a small task.
        yield from map(work, tasks)
        return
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
