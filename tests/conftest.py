import os
import pickle
import socket

import pytest
from hypothesis import settings

import resources

if "PYTEST_XDIST_WORKER" in os.environ:  # Each worker has one core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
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


@pytest.fixture(params=resources.EXAMPLES.values(), ids=lambda path: path.stem)
def example(request, tmp_path_factory):
    """Each example as a project with its results. It is run once, for all tests and all workers, with no network."""
    from engine.project.project import Project
    from engine.project.review import reviewed
    from engine.study.analysis_file import load_study

    folder = tmp_path_factory.getbasetemp()
    kept = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / f"{request.param.stem}.pickle"
    if not kept.exists():
        with pytest.MonkeyPatch.context() as patch:
            for owner, name in [(socket.socket, "__init__"), (socket, "getaddrinfo")]:
                patch.setattr(owner, name, lambda *_, **__: pytest.fail("The example has tried to use the network."))
            project = reviewed(Project.reading(load_study(request.param)).brought_up_to_date())
        whole = kept.with_suffix(f".{os.getpid()}")  # so that no other worker reads half a file
        whole.write_bytes(pickle.dumps(project))
        whole.replace(kept)
    return pickle.loads(kept.read_bytes())
