"""`macrodrift prepare`: compiling every kernel before it is needed, by a small run of each method."""

import platform
from collections.abc import Iterator
from pathlib import Path

import resources
from engine.files import cache_folder, write_atomically
from engine.study.analysis_file import load_study
from engine.study.runner import Runner
from engine.version import VERSION


def _marker() -> Path:
    """Among the kernels, so that it goes when they are cleared."""
    return cache_folder() / "kernels" / f"prepared-{VERSION}"


def _computer() -> bytes:
    """A profile may roam to another processor."""
    return platform.node().encode(errors="replace")


def is_prepared() -> bool:
    try:
        return _marker().read_bytes() == _computer()
    except OSError:
        return False


def small_runs() -> Iterator[str]:
    """Run each method on a little data. Each step compiles or loads one method's kernels."""
    runner = Runner.reading(load_study(resources.FOLDER / "prepare.toml"))
    for name in runner.study.analyses:
        runner.result(name)
        yield name


def prepare() -> None:
    list(small_runs())
    write_atomically(_marker(), _computer())
