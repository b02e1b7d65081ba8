"""The basket's speed, its accuracy on the HICP, and its verdicts on noise: python dev.py tests.benchmarks.basket"""

import tempfile
from pathlib import Path

import numpy as np

from engine.study.analysis_file import parse_study
from engine.study.runner import Runner
from tests.benchmarks.timing import machine, seconds
from tests.helpers import SHARED, frame_of, run
from tests.simulated_basket import COMPONENTS, simulate

HEAD = 'data.file = "{}.csv"\nmore_data.w.file = "{}.csv"\n[[analysis]]\nmethod = "basket"\nweights = "w"\n'


def speed(folder):
    kinds = list(COMPONENTS.values())
    many = {f"item {number}": kinds[number % len(kinds)] for number in range(400)}
    for frame, name in zip(simulate(1, many, "2000-12", "2025-12"), "pw", strict=True):
        frame.round(2).to_csv(folder / f"{name}.csv")
    for forecast in ("false", "true"):
        study = parse_study(f'{HEAD.format("p", "w")}headline = "Consumer prices"\nforecast = {forecast}', folder)
        read = Runner.reading(study)
        taken = seconds(lambda read=read: Runner(read.study, read.data).result("basket"), 1)
        print(f"400 components, 300 months, forecast = {forecast}: {taken:.1f} s")


def accuracy():
    keys = f'headline = "CP00"\ncomponents = {[f"CP{number:02}" for number in range(1, 13)]}'
    study = parse_study(HEAD.format("euro_hicp", "euro_hicp_weights") + keys, SHARED / "data")
    past = Runner.reading(study).result("basket").tables["forecasts"].frame.query("origin >= '2008'")
    errors = (past[["forecast", "average", "direct"]].sub(past.actual, axis=0) ** 2).groupby(past.horizon).mean() ** 0.5
    print("HICP from 2008, RMSE over the direct forecast's", errors.div(errors.direct, axis=0).round(3), sep="\n")


def noise(runs=60):
    names, alarms = [f"c{number}" for number in range(20)], 0
    for seed in range(runs):
        frame = frame_of(np.random.default_rng(seed).normal(0.2, 1, (180, 20)), "2000-01", names)
        keys = {"components": names, "weights": dict.fromkeys(names, 5), "forecast": False}
        result = run("basket", frame, seasonal_adjustment="none", **keys)
        alarms += np.array([bool(result.warnings), "headline best" in result.findings[-1]])
    print(f"Of {runs} baskets of white noise, {alarms[0]} drew a warning, and {alarms[1]} a best measure of core")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        speed(Path(temporary))
    noise()
    if SHARED.is_dir():
        accuracy()
