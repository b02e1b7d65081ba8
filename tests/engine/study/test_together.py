import threading

import pytest

import resources
from engine.averaging import search
from engine.commands import prepare
from engine.errors import Cancelled
from engine.framework.method import Method
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.study.analysis_file import load_study, parse_study
from engine.study.runner import Runner
from engine.study.together import run_together
from tests.helpers import REFERENCE

DATA = f'data.file = "{(REFERENCE / "us_macro.csv").as_posix()}"\n'


def runner_of(*analyses):
    return Runner.reading(parse_study(DATA + "".join(f"[[analysis]]\n{one}\n" for one in analyses), REFERENCE))


def forecast(name, target):
    return f'name = "{name}"\nmethod = "forecast"\ntarget = "{target}"\nstart = "1990Q1"'


def test_independent_analyses_run_at_once_and_a_shared_one_runs_once(monkeypatch):
    monkeypatch.setenv("MACRODRIFT_THREADS", "3")
    both, ran, real = threading.Barrier(2, timeout=60), [], Method.run

    def run(method, *arguments):
        ran.append(method.name)
        if method.name == "forecast":
            both.wait()
        return real(method, *arguments)

    monkeypatch.setattr(Method, "run", run)
    runner = runner_of(
        forecast("a", "unemp"), forecast("b", "tbilrate"), 'method = "overlay"\nfirst = "a"\nsecond = "b"'
    )
    assert run_together(runner, ["overlay", "a", "b"], Progress()) == {}
    assert ran == ["forecast", "forecast", "overlay"]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_failures_come_in_the_study_s_order(threads, monkeypatch):
    monkeypatch.setenv("MACRODRIFT_THREADS", threads)
    runner = runner_of(forecast("a", "unemp"), forecast("b", "none"), forecast("c", "nor this"))
    assert list(run_together(runner, "abc", Progress())) == ["b", "c"] and len(runner.results) == 1
    assert next(iter(run_together(runner, "abc", Progress(), until_failure=True))) == "b"
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(Cancelled):
        run_together(runner, "abc", Progress(cancel=cancel))


def test_a_billion_models_are_announced_with_their_time_before_they_run(command, tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "_merged", stop)
    keys = 'method = "dma"\ntarget = "unemp"\npredictors = ["tbilrate", "m1", "cpi"]\npredictor_lags = 10'
    (tmp_path / "a.toml").write_text(f"{DATA}[[analysis]]\n{keys}")
    status, _, said = command("run", tmp_path / "a.toml")
    assert status == 130 and "'dma' has 1,073,741,824 models, about " in said and " hours." in said


def test_a_refusal_does_not_wait_for_a_long_analysis(monkeypatch):
    monkeypatch.setattr(search, "_merged", lambda *_: pytest.fail("The long analysis was started."))
    long = 'method = "dma"\ntarget = "unemp"\npredictors = ["tbilrate", "m1", "cpi"]\npredictor_lags = 8'
    assert list(run_together(runner_of(long, forecast("b", "none")), ["dma", "b"], Progress(), True)) == ["b"]


def test_preparing_runs_every_method_that_has_kernels_and_is_remembered(command, tmp_path, monkeypatch):
    methods = {one.method for one in load_study(resources.FOLDER / "prepare.toml").analyses.values()}
    assert METHODS.keys() - methods == {"basket", "overlay"}  # The basket uses the forecast's.
    monkeypatch.setattr(prepare, "cache_folder", lambda: tmp_path)
    assert not prepare.is_prepared() and command("prepare")[0] == 0 and prepare.is_prepared()
    monkeypatch.setattr(prepare.platform, "node", lambda: "another computer")
    assert not prepare.is_prepared()
