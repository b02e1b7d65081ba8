"""The combined forecast's claims, on 200 quarters of an AR(1) with two predictors that are noise."""

import numpy as np

from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import frame_of, run


def claims_on_noise(seed, persistence):
    """Whether it says that it beats the best simple benchmark, and that its predictors help."""
    random = np.random.default_rng(seed)
    values = np.vstack([autoregression(random, persistence, 200), autoregression(random, 0.9, 2, 200)]).T
    result = run("forecast", frame_of(values), target="y", predictors=["x1", "x2"])
    helped = next(note for note in result.notes if note.startswith("With the predictors"))
    return ["smaller than" in said and "beyond chance" in said for said in (result.findings[-1], helped)]


def measure(share):
    for persistence in (0.0, 0.5, 0.95):
        beats, helped = np.transpose([claims_on_noise(seed, persistence) for seed in range(runs_for(150, share))])
        yield Rate.of(f"AR({persistence}): said to beat the best simple benchmark", beats, "≤ 5%")
        yield Rate.of(f"AR({persistence}): noise predictors said to help", helped, "≤ 5%")
