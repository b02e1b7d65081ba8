"""Running several analyses side by side."""

import importlib
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from engine.errors import Cancelled, InputError
from engine.methods.catalogue import METHODS
from engine.numerics.threads import thread_count
from engine.progress import Progress
from engine.study.runner import Runner

_MOST_AT_ONCE = 3  # Each has threads of its own, and may take a gigabyte.


def run_together(
    runner: Runner, names: Sequence[str], progress: Progress, until_failure: bool = False
) -> dict[str, InputError]:
    """Run analyses side by side, and say why any fail.

    The results are the runner's, and one that needs another waits for it. With `until_failure`, a failure stops those
    after it, so the first is the same however many run at once.
    """
    analyses = runner.study.analyses
    long = [name for name in names if name in analyses and analyses[name].settings.takes_long]
    if until_failure and 0 < len(long) < len(names):  # Nobody should wait hours to hear of a slip.
        quick = [name for name in names if name not in long]
        failures = run_together(runner, quick, progress.part(0, 100), until_failure)
        return failures or run_together(runner, long, progress, until_failure)
    shares, stopped = [0.0] * len(names), [threading.Event() for _ in names]

    def stop_from(place: int) -> None:
        for event in stopped[place:]:
            event.set()

    def run(place: int) -> InputError | None:
        def report(share: float, message: str) -> None:
            shares[place] = share
            progress.update(sum(shares) / len(shares), message or names[place])

        try:
            own = Progress(report, stopped[place])
            own.update(0)
            runner.result(names[place], own)
        except InputError as error:
            if until_failure:
                stop_from(place + 1)
            return error
        except Cancelled:
            if not stopped[place].is_set():
                raise
        shares[place] = 1
        return None

    places, at_once = range(len(names)), min(thread_count(), _MOST_AT_ONCE, len(names))
    if at_once <= 1:
        errors = list(map(run, places))
    else:
        for analysis in analyses.values():  # Threads that import one library can get it half made.
            importlib.import_module(METHODS[analysis.method].module)
        with ThreadPoolExecutor(at_once) as pool:
            try:
                errors = list(pool.map(run, places))
            finally:
                stop_from(0)
    return {name: error for name, error in zip(names, errors, strict=True) if error}
