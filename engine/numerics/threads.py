"""Running work on all cores."""

import contextvars
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from engine.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def thread_count() -> int:
    chosen = os.environ.get("MACRODRIFT_THREADS", "")
    if not chosen:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"MACRODRIFT_THREADS must be a whole number from 1 up, not '{chosen}'.")
    return int(chosen)


def map_in_order(work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Iterator[Outcome]:
    """Do what `map` does on a thread pool, under the caller's `np.errstate`.

    Few tasks are under way at once, so memory stays flat and stopping is quick.
    """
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
            waiting.append(pool.submit(contextvars.copy_context().run, work, task))
            if len(waiting) > 3 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def both(first: Callable[[], Task], second: Callable[[], Outcome]) -> tuple[Task, Outcome]:
    """Run two pieces of work at once. If both fail, the error is the first's."""
    if thread_count() == 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(contextvars.copy_context().run, second)
        return first(), later.result()
