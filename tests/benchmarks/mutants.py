"""Plants a seeded sample of small bugs in `engine`, one at a time, and lists those that no test catches.

    python dev.py tests.benchmarks.mutants [--seed N] [--count 100] [FOLDER…]

All happens in a scratch copy, with a kernel cache of its own. The tests first run once unchanged, to learn which lines
each one reaches. That is remembered until the engine or the test changes. Each mutant then meets the tests that reach
its line, quick and closely named ones first, until one fails or `--budget` is spent. So the score is a lower bound.

Why not a ready-made tool: mutmut does not run on Windows, mutates no module's constants, and chooses among a function's
mutants at run time, which neither a compiled kernel nor a cache that is keyed on source files would notice. cosmic-ray
edits files in place, and runs one command for every mutant, which here takes minutes. In this script a mutant is an
ordinary source file, so the kernel cache sees it as any other edit.
"""

import argparse
import hashlib
import inspect
import multiprocessing
import os
import pickle
import random
import re
import shutil
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.benchmarks.mutation import mutants_of

ROOT = Path(__file__).parents[2]
_REMEMBERED = ROOT / ".pytest_cache" / "mutants"
_LIBRARIES = ["pytest", "hypothesis", "numba", "pandas", "openpyxl", "scipy.signal", "scipy.stats", "statsmodels.api"]
_GRACE = 120  # seconds beyond a test's usual time, enough to compile kernels anew; after that the mutant hangs
_NAME_BONUS = 4  # A test that is named like the mutant's file or folder goes ahead of others this many times as quick.


@dataclass
class Reach:
    """What one test does on the unchanged code."""

    name: str
    seconds: float
    lines: dict[str, set[int]]  # by file
    fixtures: tuple[str, ...]  # those that it shares with other tests

    @property
    def file(self):
        return self.name.partition("::")[0]


class Tracer:
    """A pytest plugin that sends the `Reach` of each test that passes."""

    def __init__(self, send, folders):
        self._send, self._folders = send, tuple(str(Path(folder).resolve()) for folder in folders)
        self._hits, self._of_fixtures, self._passed = set(), {}, False

    def _called(self, frame, event, argument):
        code = frame.f_code
        is_function = code.co_flags & inspect.CO_OPTIMIZED  # A module's or a class's body runs in one test only.
        return self._stepped if is_function and code.co_filename.startswith(self._folders) else None

    def _stepped(self, frame, event, argument):
        self._hits.add((frame.f_code.co_filename, frame.f_lineno))
        return self._stepped

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        outer, self._hits = self._hits, set()
        try:
            return (yield)
        finally:
            if fixturedef.scope != "function" and self._hits:
                self._of_fixtures[fixturedef.argname] = self._hits
            self._hits = outer | self._hits

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        self._hits, self._passed, start = set(), True, time.perf_counter()
        threading.settrace(self._called)
        sys.settrace(self._called)
        result = yield
        sys.settrace(None)
        fixtures, lines = tuple(name for name in item.fixturenames if name in self._of_fixtures), {}
        for file, line in self._hits.union(*(self._of_fixtures[name] for name in fixtures)):
            lines.setdefault(Path(file).relative_to(Path.cwd()).as_posix(), set()).add(line)
        if self._passed:
            self._send((item.nodeid, time.perf_counter() - start, lines, fixtures))
        return result

    def pytest_runtest_logreport(self, report):
        self._passed &= report.passed
        if report.failed:
            print(f"Left out, since it fails on the unchanged code: {report.nodeid}", file=sys.__stderr__)


class Trial:
    """A pytest plugin that runs these tests in this order, and sends each one's name as it starts."""

    def __init__(self, send, names, budget):
        self._send, self._names, self._budget = send, names, budget

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self._names if name in by_name]
        self._start = time.perf_counter()

    def pytest_runtest_logstart(self, nodeid):
        if time.perf_counter() - self._start > self._budget:
            pytest.exit("The budget is spent.", returncode=0)
        self._send(nodeid)


def _run_pytest(pipe, scratch, arguments, plugin, details):
    """In a process of its own, which has not yet imported the engine."""
    os.chdir(scratch)
    sys.path[:] = [str(scratch), *(place for place in sys.path if Path(place) != ROOT)]
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    sys.dont_write_bytecode = plugin is Trial
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    options = ["--assert=plain", "--tb=no", "-p", "no:cacheprovider", f"--basetemp={scratch.parent / 'temporary'}"]
    os._exit(pytest.main([*options, *arguments], [plugin(pipe.send, *details)]))


class Scratch:
    """A copy of the project, in which tests are run and bugs are planted."""

    def __init__(self, folder):
        self.root = folder.resolve() / "project"
        shutil.copytree(ROOT, self.root, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist"))
        if (ROOT.parent / "shared").is_dir():
            (folder / "shared").symlink_to(ROOT.parent / "shared", target_is_directory=True)
        from engine.files import cache_folder  # Not at the top, where the processes for tests would import it too.

        if (kernels := cache_folder() / "kernels").is_dir():
            shutil.copytree(kernels, folder / "cache" / "kernels")
        os.environ.update(
            MACRODRIFT_CACHE=str(folder / "cache"), OPENBLAS_NUM_THREADS="1", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1"
        )
        can_fork = "forkserver" in multiprocessing.get_all_start_methods()
        self._processes = multiprocessing.get_context("forkserver" if can_fork else "spawn")
        if can_fork:  # Importing these takes longer than catching most mutants.
            self._processes.set_forkserver_preload(_LIBRARIES)

    def _run(self, arguments, plugin, *details, patience=None):
        """What the plugin sent, and pytest's status: None if it was silent for `patience` seconds."""
        ours, theirs = self._processes.Pipe(duplex=False)
        process = self._processes.Process(target=_run_pytest, args=(theirs, self.root, arguments, plugin, details))
        process.start()
        theirs.close()
        sent = []
        try:
            while ours.poll(patience):
                sent.append(ours.recv())
        except (EOFError, BrokenPipeError):
            process.join()
            return sent, process.exitcode
        finally:
            process.kill()
            process.join()
        return sent, None

    def reaches(self, test_files, folders):
        """Of every test in these files that passes."""
        sources = [*self.root.glob("engine/**/*.py"), self.root / "tests" / "helpers.py"]
        common = repr(sorted(folders)).encode() + b"".join(path.read_bytes() for path in sorted(sources))
        _REMEMBERED.mkdir(parents=True, exist_ok=True)
        found = []
        for file in test_files:
            kept = _REMEMBERED / hashlib.sha256(common + file.encode() + (self.root / file).read_bytes()).hexdigest()
            if not kept.exists():
                print(f"Tracing {file}", flush=True)
                sent, status = self._run([file], Tracer, folders)
                if status not in (0, pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.NO_TESTS_COLLECTED):
                    sys.exit(f"{file} does not run on the unchanged code.")
                kept.write_bytes(pickle.dumps(sent))
            found += [Reach(*fields) for fields in pickle.loads(kept.read_bytes())]
        return found

    def try_out(self, mutant, tests, budget):
        """Whether the mutant is caught, and how."""
        if not tests:
            return False, "no test reaches it"
        path = self.root / mutant.file
        source = path.read_text("utf-8")
        for compiled in path.parent.glob(f"__pycache__/{path.stem}.*"):
            compiled.unlink()
        path.write_text(mutant.planted_in(source), "utf-8")
        try:
            files, names = dict.fromkeys(test.file for test in tests), [test.name for test in tests]
            patience = _GRACE + 3 * max(test.seconds for test in tests)
            started, status = self._run(["-x", *files], Trial, names, budget, patience=patience)
        finally:
            path.write_text(source, "utf-8")
        if status == 0:
            return False, f"passes {len(started)} of the {len(tests)} tests that reach it"
        return True, ("hangs in " if status is None else "") + (started[-1] if started else "importing")


def likeliest_first(mutant, reaches):
    """The tests that reach the mutant. Constants and kernels cannot be traced, so there its file or folder counts."""
    folder = mutant.file.rpartition("/")[0].removesuffix("/kernels")
    tests = (
        [test for test in reaches if mutant.line in test.lines.get(mutant.file, ())]
        or [test for test in reaches if test.lines.get(mutant.file, set()).intersection(mutant.statement)]
        or [test for test in reaches if mutant.file in test.lines]
        or [test for test in reaches if any(file.startswith(folder) for file in test.lines)]
    )
    words = {word[:6] for word in re.split("[/_.]", mutant.file)} - {"engine", "method", "py", ""}

    def cost(test):
        return test.seconds / (_NAME_BONUS if any(word in test.name for word in words) else 1)

    def group(test):  # Tests that share a fixture stay together, so that it is made once.
        return (test.file, *test.fixtures) if test.fixtures else (test.name,)

    dearest = {group(test): cost(test) for test in sorted(tests, key=cost)}
    return sorted(tests, key=lambda test: (dearest[group(test)], group(test), cost(test)))


def _files(places, pattern):
    paths = {path for place in places for path in ([ROOT / place] if place.endswith(".py") else _in(place, pattern))}
    if not paths or not all(path.is_file() for path in paths):
        sys.exit(f"Not all of {', '.join(places)} hold Python files. Give paths from the project's folder.")
    return sorted(path.relative_to(ROOT).as_posix() for path in paths)


def _in(folder, pattern):
    return list((ROOT / folder).rglob(pattern)) or [ROOT / folder]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="*", default=["engine"], metavar="FOLDER", help="or file; by default engine")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--budget", type=float, default=60, help="seconds of tests for each mutant; inf for all")
    parser.add_argument(
        "--tests", nargs="+", default=["tests/engine"], help="files or folders; by default tests/engine"
    )
    parser.add_argument("--only", nargs="+", type=int, metavar="N", help="try only these numbers of the sample")
    given = parser.parse_args()
    files, test_files = _files(given.folders, "*.py"), _files(given.tests, "test_*.py")
    with tempfile.TemporaryDirectory(prefix="mutants-") as folder:
        scratch = Scratch(Path(folder))
        every = [one for file in files for one in mutants_of(file, (scratch.root / file).read_text("utf-8"))]
        random.Random(given.seed).shuffle(every)  # So a larger count only adds to a smaller one's sample.
        sample = {n: one for n, one in enumerate(every[: given.count], 1) if not given.only or n in given.only}
        reaches = scratch.reaches(test_files, given.folders)
        print(f"{len(sample)} of {len(every):,} possible mutants, against {len(reaches)} tests.", flush=True)
        start, survivors = time.perf_counter(), []
        for number, mutant in sample.items():
            is_caught, how = scratch.try_out(mutant, likeliest_first(mutant, reaches), given.budget)
            print(f"{number:3} {'caught  ' if is_caught else 'SURVIVED'} {mutant}  ({how})", flush=True)
            survivors += [] if is_caught else [f"{number:3} {mutant}  ({how})"]
    minutes = (time.perf_counter() - start) / 60
    print(f"\nCaught {len(sample) - len(survivors)} of {len(sample)} in {minutes:.1f} minutes, with seed {given.seed}.")
    print("Survivors:" if survivors else "None survived.", *survivors, sep="\n")


if __name__ == "__main__":
    main()
