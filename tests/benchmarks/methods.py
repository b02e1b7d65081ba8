"""The time of the other methods, of reading, and of starting: python dev.py tests.benchmarks.methods"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import resources
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import fit_regimes
from engine.methods.regimes.settings import RegimeSettings
from engine.project.project import Project
from engine.study.analysis_file import load_study
from tests.benchmarks.regimes_rolling import statsmodels_model
from tests.benchmarks.timing import machine, seconds
from tests.engine.reading.sheets import as_text, as_xlsx, read
from tests.helpers import frame_of, run, us_macro

# Runs the program with a 10 ms timer, and prints when the window showed and the timer's longest wait during `{}`.
WATCHED = """
import os, sys, time
from pathlib import Path
from PySide6.QtCore import QTimer
import gui.app, main
from gui.work.loader import Loader
from gui.work.worker import Worker

real = gui.app.MainWindow.show
def show(window):
    real(window)
    window.repaint()
    shown, idle, ticks, timer = time.time(), [], [time.time()], QTimer(window)
    def tick():
        if "IDLE_FIRST" in os.environ and not window.findChild(Loader).is_done:
            idle.append(time.time())
            return
        ticks.append(time.time())
        if len(ticks) == 5:
            {}
        elif len(ticks) > 5 and not any(worker.job for worker in window.findChildren(Worker)):
            stall = max(b - a for times in (idle, ticks[1:]) for a, b in zip(times, times[1:]))
            print(shown, stall, ticks[-1] - ticks[4], flush=True)
            os._exit(0)
    timer.timeout.connect(tick)
    timer.start(10)
gui.app.MainWindow.show = show
main.main()
"""


def watched(action, **environment):
    with tempfile.TemporaryDirectory() as state:
        if sys.platform == "linux" and "DISPLAY" not in os.environ:
            environment["QT_QPA_PLATFORM"] = "offscreen"
        start = time.time()
        done = subprocess.run(
            [sys.executable, "-c", WATCHED.format(action)],
            env=os.environ | environment | {"MACRODRIFT_STATE": state},
            capture_output=True,
            text=True,
            check=True,
        )
    shown, stall, elapsed = map(float, done.stdout.split())
    return shown - start, stall, elapsed


def regime_times(inflation, starts):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return (
            seconds(lambda: fit_regimes(inflation, RegimeSettings(starts=starts)), 11),
            seconds(
                lambda: statsmodels_model(inflation[:, 0]).fit(search_reps=starts, rng=np.random.default_rng(0)), 1
            ),
        )


def methods():
    random = np.random.default_rng(0)
    seven = frame_of(random.normal(size=(260, 7)))
    output = frame_of(100 * np.exp(np.cumsum(np.convolve(random.normal(0.004, 0.005, 262), [1, 0.5, 0.3], "valid"))))
    inflation = us_macro()[["inflation"]].to_numpy()
    many = frame_of(random.normal(size=(780, 9)), "1960-01")
    yield (
        "VAR, 7 variables, 2 lags, 260 quarters",
        seconds(lambda: run("tvp_var", seven, variables=list(seven), draws=0)),
    )
    yield "The same with 500-draw bands", seconds(lambda: run("tvp_var", seven, variables=list(seven)), 3)
    yield (
        "Output gap, all methods in real time, 260 quarters",
        seconds(lambda: run("output_gap", output, series="y"), 3),
    )
    long = frame_of(
        100 * np.exp(np.cumsum(np.convolve(random.normal(0.004, 0.005, 2602), [1, 0.5, 0.3], "valid"))), "1400Q1"
    )
    yield "The same for 2,600 quarters", seconds(lambda: run("output_gap", long, series="y"), 1)
    yield "Uncertainty, 202 quarters", seconds(lambda: run("uncertainty", us_macro(), series="inflation"), 3)
    yield (
        "Forecast, 8 predictors, 780 months",
        seconds(lambda: run("forecast", many, target="y", predictors=list(many)[1:]), 3),
    )
    for starts in (20, RegimeSettings().starts):
        own, theirs = np.median([regime_times(inflation, starts) for _ in range(5)], axis=0)
        yield f"Regime fit, 202 quarters, {starts} starts ({theirs / own:.0f}× statsmodels)", own
    fit = fit_regimes(inflation, RegimeSettings())
    for name, steps in [("annual", 50), ("monthly", 600)]:
        start = scenarios.latest_lags(inflation, 1)
        yield (
            f"10,000 {name} paths of 50 years",
            seconds(
                lambda steps=steps, start=start: scenarios.simulate(
                    fit.model, fit.filtered[-1], start, steps, 10_000, 0, lambda: None
                )
            ),
        )


def reading():
    for periods, width in [(1000, 300), (1000, 3000)]:
        frame = frame_of(np.random.default_rng(0).normal(100, 20, (periods, width)).round(4), "1940-01")
        rows = [
            ["period", *frame],
            *([period, *row] for period, row in zip(frame.index, frame.to_numpy().tolist(), strict=True)),
        ]
        for name, content in [("xlsx", as_xlsx(rows)), ("CSV", as_text(rows))]:
            elapsed = seconds(lambda content=content: read(content), 3)
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "data")).write_bytes(content)
                stall = watched(f"window.files.open(Path({str(path)!r}))")[1]
            yield (
                f"Reading {periods:,} periods × {width:,} series, {name} (the window waits at most {stall:.2f} s)",
                elapsed,
            )


def side_by_side():
    for name in ("us_inflation", "us_round", "us_scenarios"):
        project = Project.reading(load_study(resources.FOLDER / "examples" / f"{name}.toml"))

        def in_turn(project=project):
            list(map(project.runner().result, project.study.analyses))

        yield f"The example {name}, side by side ({seconds(in_turn):.2g} in turn)", seconds(project.brought_up_to_date)


def window():
    yield "From a warm start to the window", float(np.median([watched("pass")[0] for _ in range(5)]))
    with tempfile.TemporaryDirectory() as cache:
        example = f"window.files.open_example(Path({str(next(iter(resources.EXAMPLES.values())))!r}), run=True)"
        _, stall, elapsed = watched(example, MACRODRIFT_CACHE=cache)
    yield f"The example at once on a new computer, compiling (the window waits at most {stall:.2f} s)", elapsed
    with tempfile.TemporaryDirectory() as cache:
        start = time.time()
        subprocess.run([sys.executable, "main.py", "prepare"], env=os.environ | {"MACRODRIFT_CACHE": cache}, check=True)
        yield "`macrodrift prepare`", time.time() - start
        yield "The example at once in a new window after that", watched(example, MACRODRIFT_CACHE=cache)[2]
        _, stall, elapsed = watched(example, MACRODRIFT_CACHE=cache, IDLE_FIRST="1")
        yield f"The same once the window has been idle (it waits at most {stall:.2f} s)", elapsed


if __name__ == "__main__":
    print(f"{machine()}\n\n| Work | Seconds |\n|---|---|")
    for part in (methods, side_by_side, reading, window):
        if sys.argv[1:] and part.__name__ not in sys.argv[1:]:
            continue
        for name, elapsed in part():
            print(f"| {name} | {elapsed:.2g} |", flush=True)
