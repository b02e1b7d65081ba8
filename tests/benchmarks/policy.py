"""The policy model's speed and accuracy: python dev.py tests.benchmarks.policy [DATA_FOLDER]

Dynare is timed on the same posterior mode, if it and Octave are installed.
"""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.framework.method import Inputs
from engine.methods.policy.data import economy_of
from engine.methods.policy.mode import posterior_mode
from engine.methods.policy.parameters import COEFFICIENTS, ESTIMATED_SIZES
from engine.methods.policy.settings import POLICY_MODEL, PolicySettings
from engine.numerics.blas import one_blas_thread
from engine.progress import Progress
from tests.benchmarks.timing import machine, seconds
from tests.engine.methods.test_policy import CLOSED, OPEN, POINT_MORE
from tests.helpers import run, series_from, table


def by_dynare(folder):
    """Seconds on the clock for the estimation alone, or None."""
    if not shutil.which("octave-cli") or not Path("/usr/lib/dynare/matlab").is_dir():
        return None
    with tempfile.TemporaryDirectory() as work:
        for name in ("postmode.mod", "brazil_data.m"):
            text = (folder / name).read_text("utf-8").replace("cputime", "time")
            Path(work, name).write_text(text, "utf-8")
        code = "addpath /usr/lib/dynare/matlab; dynare postmode; printf('\\n%f', load('postmode.mat').r.cpu)"
        done = subprocess.run(["octave-cli", "--eval", code], cwd=work, capture_output=True, text=True, check=False)
    return float(done.stdout.split()[-1])


def speed(folder):
    inputs = Inputs(series_from(pd.read_csv(folder / "brazil_quarterly.csv", index_col=0)))
    unusual = {"outliers": "none", "exclude": ["2020Q1", "2020Q2", "2020Q3"]}
    settings = PolicySettings.from_keys(OPEN | unusual | {"inflation_target": "target"})
    economy = economy_of(inputs, settings, Progress())
    priors = pd.read_csv(folder / "dynare" / "parameters.csv", index_col=0).brazil.to_dict()

    def mode():
        with one_blas_thread():
            return posterior_mode(
                priors, [*COEFFICIENTS, *ESTIMATED_SIZES], economy.observed, economy.outliers.flags, Progress()
            )

    theirs = pd.read_csv(folder / "dynare" / "brazil_mode.csv", index_col=0)["mode"]
    apart = (pd.Series(mode())[theirs.index] / theirs - 1).abs().max()
    ours, dynare = seconds(mode, 3), by_dynare(folder / "dynare")
    beside = f", against Dynare's {dynare:.1f} s: {dynare / ours:.0f} times as fast" if dynare else ""
    print(f"Brazil's posterior mode of 19 parameters: {ours:.2f} s{beside}. It is within {apart:.1%} of Dynare's")
    edited = settings.from_keys(settings.to_keys() | {"scenario": [POINT_MORE]})
    whole = seconds(lambda: POLICY_MODEL.run(replace(inputs, estimates={}), settings, Progress()), 3)
    POLICY_MODEL.run(inputs, settings, Progress())
    print(f"A default run, or an edited parameter: {whole:.2f} s")
    print(f"An edited path: {seconds(lambda: POLICY_MODEL.run(inputs, edited, Progress()), 3):.2f} s")


def accuracy(folder):
    for country, keys, official in [("us", CLOSED, "cbo_gap"), ("brazil", OPEN, "bcb_gap")]:
        data = pd.read_csv(folder / f"{country}_quarterly.csv", index_col=0)
        result = run("policy_model", data, **keys, inflation_target="target")
        together = table(result, "estimates").set_index("period").gap.corr(data[official])
        print(f"\n{country}: the gap's correlation with the official one is {together:.2f}. {result.findings[2]}")
        print(table(result, "accuracy").round(2).to_string(index=False))
    panel = pd.read_csv(folder / "panel_quarterly.csv", index_col=0).groupby("country")
    scores = pd.concat(
        table(run("policy_model", data.drop(columns="country"), **OPEN), "accuracy") for _, data in panel
    )
    ratios = np.exp(np.log(scores.set_index("horizon").filter(like="ratio")).groupby("horizon").mean())
    print(f"\n{panel.ngroups} economies", ratios.join(scores.groupby("horizon").coverage_90.mean()).round(2), sep="\n")


if __name__ == "__main__":
    given = Path(sys.argv[1] if sys.argv[1:] else "../shared/data") / "policy"
    print(machine(), flush=True)
    accuracy(given)
    speed(given)
