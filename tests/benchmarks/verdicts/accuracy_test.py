"""The Diebold-Mariano test, at 5%."""

import numpy as np
from scipy import signal

from engine.numerics.scores import diebold_mariano
from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for

# (horizon, persistence): errors overlap over the horizon, and are autocorrelated besides.
ERRORS = ((1, 0.0), (1, 0.5), (1, 0.9), (4, 0.0), (4, 0.5), (8, 0.0), (12, 0.5))


def rejections(forecasts, horizon, persistence, runs, rmse_ratio=1.0):
    shocks = autoregression(np.random.default_rng([forecasts, horizon]), persistence, 2, runs, forecasts + horizon)
    first, second = signal.lfilter(np.ones(horizon), 1, shocks)[..., horizon:]
    return [diebold_mariano(losses, horizon) < 0.05 for losses in (rmse_ratio * first) ** 2 - second**2]


def measure(share):
    runs = runs_for(2000, share)
    for forecasts in (12, 20, 40, 100, 250):
        rates = [Rate.of("", rejections(forecasts, *errors, runs)) for errors in ERRORS]
        worst = max(rate.hits for rate in rates)
        yield Rate(f"Equal accuracy, {forecasts} forecasts: the worst of {len(ERRORS)} designs", worst, runs, "≤ 8%")
    for forecasts in (40, 100, 250):
        for horizon in (1, 4):
            design = f"RMSE 30% lower, {forecasts} forecasts, horizon {horizon}: found"
            yield Rate.of(design, rejections(forecasts, horizon, 0.0, runs, 0.7))
