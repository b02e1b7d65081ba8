"""On a copy of the little of the engine that a kernel needs, so that its sources can be edited."""

import os
import shutil
import subprocess
import sys

import pytest

from engine.numerics.kernel_cache import source_digest
from tests.helpers import ROOT

KERNEL = """
from engine.between import FACTOR
from engine.numerics.compiled import kernel

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def scaled(tmp_path):
    """Runs the kernel in a new process, and returns its value and whether it came from the cache."""
    shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__", "methods"))
    (tmp_path / "engine/trial.py").write_text(KERNEL)
    (tmp_path / "engine/between.py").write_text("from engine.constants import (\n    FACTOR,\n)\n")
    (tmp_path / "engine/constants.py").write_text("FACTOR = 2.0\n")

    def run(first=""):
        script = f"{first}\nfrom engine.trial import scaled; print(scaled(1.5), sum(scaled.stats.cache_hits.values()))"
        environment = os.environ | {"MACRODRIFT_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        value, hits = done.stdout.split()
        return float(value), hits == "1"

    return run


def test_a_constant_two_imports_away_invalidates_it(scaled, tmp_path):
    assert [scaled(), scaled()] == [(3, False), (3, True)]
    (tmp_path / "engine/constants.py").write_text("FACTOR = 4.0\n")
    assert scaled() == (6, False)


def test_it_heals_when_damaged(scaled, tmp_path):
    scaled()
    (path,) = (tmp_path / "cache").rglob("*.nbc")
    whole = path.read_bytes()
    for damaged in (b"", whole[:-100], whole[:600] + bytes(512) + whole[1112:]):
        path.write_bytes(damaged)
        assert scaled() == (3, False)
    assert scaled() == (3, True)


def test_a_full_disk_only_costs_the_compiling(scaled, tmp_path):
    full = "import os\ndef full(_): raise OSError(28, 'No space left on device')\nos.fsync = full"
    assert scaled(full) == (3, False) and not any(path.is_file() for path in (tmp_path / "cache").rglob("*"))


def test_the_dma_kernels_depend_on_their_constants(monkeypatch):
    from engine.numerics import kernel_cache

    lanes, problem = (ROOT / f"engine/averaging/kernels/{name}.py" for name in ("lanes", "problem"))
    before, read = source_digest(lanes), kernel_cache._source_and_imports
    monkeypatch.setattr(kernel_cache, "_source_and_imports", lambda path: (b"", []) if path == problem else read(path))
    assert source_digest.__wrapped__(lanes) != before
