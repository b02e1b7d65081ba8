"""The Bayesian VAR, beside R's BVAR if that is installed: python dev.py tests.benchmarks.bvar"""

import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from engine.framework.method import Inputs
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from tests.benchmarks.timing import machine, seconds
from tests.helpers import frame_of, run, series_from, us_macro

VARIABLES = ["growth", "inflation", "rate", "unemployment", "money", "consumption"]
KEYS = {
    "variables": VARIABLES,
    "lags": 4,
    "draws": 5000,
    "horizon": 12,
    "shock": [{"name": name} for name in ("demand", "supply", "policy")],
    "scenario": [{"name": "s", "paths": {"rate": [1, 2, 3, 3]}}],
}
# It has no scenarios beside sign restrictions, so the two are asked of one set of draws in turn.
IN_R = """
suppressMessages(library(BVAR))
signs <- matrix(NA, 6, 6)
signs[1:3, 1:3] <- c(1, 1, 1, -1, 1, NA, -1, -1, 1)
set.seed(1)
cat(system.time({
  fit <- bvar(read.csv(commandArgs(TRUE)[1]), lags = 4, n_draw = 6000, n_burn = 1000, verbose = FALSE)
  predict(fit, horizon = 12, cond_path = c(1, 2, 3, 3), cond_vars = 3)
  irf(fit, bv_irf(horizon = 12, sign_restr = signs))
})[["elapsed"]])
"""


def in_r(frame):
    if not shutil.which("Rscript"):
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "data.csv"), index=False)
        Path(folder, "peer.R").write_text(IN_R)
        done = subprocess.run(["Rscript", "peer.R", "data.csv"], cwd=folder, capture_output=True, text=True)
    print(done.stderr, end="")
    return float(done.stdout) if done.returncode == 0 else np.nan


def edit(frame, keys, path):
    """With the estimate kept, as the window keeps it."""
    method, inputs = METHODS["bvar"], Inputs(series_from(frame))
    started = time.perf_counter()
    method.run(inputs, method.settings.from_keys(keys), Progress())
    first, settings = time.perf_counter() - started, method.settings.from_keys(keys | {"scenario": [path]})
    return first, seconds(lambda: method.run(inputs, settings, Progress()), 3)


if __name__ == "__main__":
    print(machine())
    frame = us_macro()[VARIABLES]
    own, theirs = seconds(lambda: run("bvar", frame, **KEYS)), in_r(frame)
    print(f"6 variables, 4 lags, 5,000 draws: {own:.2f} s; R's BVAR {theirs:.1f} s, {theirs / own:.0f} times as long")
    print(f"  {run('bvar', frame, **KEYS).notes[-1]}")
    print(f"  An edited path: {edit(frame, KEYS, {'name': 's', 'paths': {'rate': [2, 2]}})[1]:.2f} s")
    values = np.random.default_rng(0).standard_normal((780, 20))
    for month in range(1, 780):
        values[month] += 0.7 * values[month - 1]
    large, path = frame_of(values, "1960-01"), {"name": "s", "paths": {"y": "base+1"}}
    first, again = edit(large, {"variables": list(large), "lags": 12, "scenario": [path]}, path)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"20 variables, 12 lags, 780 months: {first:.1f} s, an edited path {again:.2f} s, peak {megabytes:.0f} MB")
