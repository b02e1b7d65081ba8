"""How well the filter forecasts one step ahead, by which λ and the shrinkage can be chosen."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.methods.var import kalman
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Flags, Floats
from engine.numerics.threads import map_in_order

_LAMBDAS = (0.95, 0.96, 0.97, 0.98, 0.99, 1.0)
_SHRINKAGES = (0.001, 0.005, 0.01, 0.05, 0.1, 0.5)

Scores = dict[tuple[float, float], float]  # log predictive likelihoods, by λ and shrinkage


def usual_rows(paths: kalman.Paths, settings: ResolvedVar) -> Flags:
    """Flag the rows after the training in which no outlier is the outcome or a regressor."""
    usual = ~(kalman.with_lags(paths.found_outliers, settings.lags) | paths.skipped)
    usual[: after_training(settings).start] = False
    return usual


def log_score(paths: kalman.Paths, rows: Flags, scale: Floats) -> float:
    """Sum the log predictive densities of these rows, in the data's units."""
    return float(paths.log_densities[rows].sum() - rows.sum() * np.log(scale).sum())


def after_training(settings: ResolvedVar) -> slice:
    """Return the filter's rows after the training. Its rows start at observation number `lags`."""
    return slice(settings.training - settings.lags, None)


def choices(settings: ResolvedVar) -> list[tuple[float, float]]:
    """List the pairs of λ and shrinkage to choose among."""
    return list(itertools.product(_LAMBDAS if settings.drift == "forgetting" else (settings.lambda_,), _SHRINKAGES))


def grid_scores(data: kalman.Observations, settings: ResolvedVar, check: Callable[[], None]) -> Scores:
    """Score each pair of λ and shrinkage on the same periods. A pair with which the filter breaks down is left out."""
    by_default = replace(settings, lambda_=0.99, shrinkage=0.1)  # Its outliers are left out of every pair's score.
    usual = usual_rows(kalman.run_filter(data, by_default, check, keep_p=False), settings)
    pairs = choices(settings)

    def score(pair: tuple[float, float]) -> float:
        trial = replace(settings, lambda_=pair[0], shrinkage=pair[1])
        return log_score(kalman.run_filter(data, trial, check, keep_p=False), usual, data.start.scale)

    return {pair: one for pair, one in zip(pairs, map_in_order(score, pairs), strict=True) if np.isfinite(one)}
