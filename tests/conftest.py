import os

import pytest
from hypothesis import settings

if "PYTEST_XDIST_WORKER" in os.environ:  # Each worker has one core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_state(tmp_path_factory, monkeypatch):
    """No test sees the preferences or autosaved work of whoever runs it."""
    monkeypatch.setenv("MACRODRIFT_STATE", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and returns (status, stdout, stderr)."""
    from engine.cli import run_command_line

    def run(*arguments):
        status = run_command_line([str(argument) for argument in arguments], open_window=None)
        return status, *capsys.readouterr()

    return run
