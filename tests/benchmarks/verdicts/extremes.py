"""The search for extreme periods, in 260 quarters."""

import numpy as np
from scipy import signal

from engine.numerics.outliers import find_outliers
from tests.benchmarks.verdicts.rates import Rate, runs_for


def flags(shocks, persistence):
    return np.array([find_outliers(one, 4).flags for one in signal.lfilter([1], [1, -persistence], shocks)])


def measure(share):
    random, runs = np.random.default_rng(0), runs_for(1000, share)
    for persistence in (0.0, 0.95):
        normal = random.standard_normal((runs, 260))
        yield Rate.of(f"Normal AR({persistence}): any period is flagged", flags(normal, persistence).any(axis=1))
        heavy = flags(random.standard_t(5, (runs, 260)), persistence)
        yield Rate.of(f"Student t(5) AR({persistence}): any period is flagged", heavy.any(axis=1))
        normal[:, 240] = -10
        yield Rate.of(f"A shock of 10 deviations in an AR({persistence}): found", flags(normal, persistence)[:, 240])
