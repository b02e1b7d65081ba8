"""The size of a project, and the time and memory to save and open it: python dev.py tests.benchmarks.projects"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from engine.project import editing
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.rounds import publish
from engine.project.storage import load_project, save_project
from engine.study.analysis_file import parse_study
from tests.benchmarks.timing import machine, seconds

MONTHS, ROUNDS = 780, 40
STUDY = """
data.file = "data.csv"
analysis = [
    {name = "VAR", method = "tvp_var", variables = ["a", "b", "c", "d", "e", "f"]},
    {name = "Forecast", method = "forecast", target = "a", rate = "log_diff_annualised"},
]
"""


def simulated():
    values = np.random.default_rng(1).normal(size=(MONTHS, 6))
    for month in range(1, MONTHS):
        values[month] += 0.7 * values[month - 1]
    return pd.DataFrame(values.round(4), pd.period_range("1960-01", periods=MONTHS, freq="M"), list("abcdef"))


def open_and_save(path):
    project = load_project(path)
    opening, saving = seconds(lambda: load_project(path), 3), seconds(lambda: save_project(project, path), 3)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{len(project.rounds)} rounds: {path.stat().st_size / 1e6:.1f} MB, opens in {opening:.2f} s, "
        f"saves in {saving:.2f} s, peak memory {megabytes:.0f} MB"
    )


def measure(project, path):
    """In a process of its own, whose peak memory is not that of the estimation."""
    save_project(project, path)
    subprocess.run([sys.executable, "-m", "tests.benchmarks.projects", path], check=True)


def main(folder):
    print(machine(), flush=True)
    data = simulated().rename_axis("period")
    data[:-ROUNDS].to_csv(folder / "data.csv")
    project = Project.reading(parse_study(STUDY, folder)).brought_up_to_date()
    measure(project, folder / "bank.macrodrift")
    project = editing.with_settings(project, "VAR", draws=10)  # Draws take time, but no room.
    for number in range(1, ROUNDS + 1):
        data[: MONTHS - ROUNDS + number].to_csv(folder / "data.csv")
        project = publish(refresh(project), f"Round {number}")
    measure(project, folder / "bank.macrodrift")


if __name__ == "__main__":
    if sys.argv[1:]:
        open_and_save(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            main(Path(temporary))
