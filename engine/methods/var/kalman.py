"""The time-varying VAR by Kalman filter (Koop and Korobilis 2013, 2014), on standardised data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.methods.var.kernels import absorb
from engine.methods.var.settings import VarSettings
from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Paths:
    """One row for each observation from number `lags` on."""

    coefficients: Floats  # (date, equation, regressor)
    coefficient_covariances: Floats  # P; empty unless it was asked for
    error_covariances: Floats  # Q
    log_densities: Floats
    changes: Floats  # d, what each observation did to the coefficients


def lagged(y: Floats, lags: int) -> Floats:
    """The regressors of each observation from number `lags` on, and of the one after the last."""
    return np.column_stack(
        [np.ones(len(y) - lags + 1), *(y[lags - lag : len(y) + 1 - lag] for lag in range(1, lags + 1))]
    )


def _minnesota_prior(n: int, settings: VarSettings) -> Floats:
    """The first P, which shrinks longer lags harder."""
    by_lag = settings.shrinkage / np.arange(1, settings.lags + 1) ** 2
    one_equation = np.append(settings.intercept_variance, np.repeat(by_lag, n))
    return np.diag(np.tile(one_equation, n))


def run_filter(
    y: Floats, first_covariance: Floats, settings: VarSettings, check: Callable[[], None], *, keep_p: bool
) -> Paths:
    x, n = lagged(y, settings.lags), y.shape[1]
    dates, size = len(x) - 1, n * x.shape[1]
    beta, p, q = np.zeros(size), _minnesota_prior(n, settings), first_covariance.copy()
    drift = np.zeros((size, size))
    work, small = np.zeros((n, size + 1)), np.zeros((3, n, n))
    paths = Paths(
        coefficients=np.zeros((dates, n, x.shape[1])),
        coefficient_covariances=np.zeros((dates if keep_p else 0, size, size)),
        error_covariances=np.zeros((dates, n, n)),
        log_densities=np.zeros(dates),
        changes=np.zeros((dates, size)),
    )
    for t in range(dates):
        check()
        if settings.drift == "forgetting":
            p *= 1 / settings.lambda_
        else:
            drift *= settings.drift_decay
            drift += (1 - settings.drift_decay) * np.outer(paths.changes[t - 1], paths.changes[t - 1])
            p += drift
        paths.log_densities[t] = absorb(
            x[t], y[t + settings.lags], settings.kappa, beta, p, q, paths.changes[t], work, small
        )
        paths.coefficients[t], paths.error_covariances[t] = beta.reshape(n, -1), q
        if keep_p:
            paths.coefficient_covariances[t] = p
    return paths


def smooth(paths: Paths, settings: VarSettings, check: Callable[[], None]) -> None:
    """Rauch-Tung-Striebel, in place. Q stays as it was filtered."""
    beta, p = paths.coefficients.reshape(len(paths.coefficients), -1), paths.coefficient_covariances
    for t in range(len(beta) - 2, -1, -1):
        check()
        if settings.drift == "forgetting":
            keep = settings.lambda_
            beta[t] = (1 - keep) * beta[t] + keep * beta[t + 1]
            p[t] = (1 - keep) * p[t] + keep**2 * p[t + 1]
        else:
            changes, decay = paths.changes[: t + 1], settings.drift_decay
            predicted = p[t] + (changes.T * ((1 - decay) * decay ** np.arange(t, -1, -1))) @ changes
            gain = np.linalg.solve(predicted, p[t]).T
            beta[t] += gain @ (beta[t + 1] - beta[t])
            p[t] += gain @ (p[t + 1] - predicted) @ gain.T


def largest_roots(coefficients: Floats) -> Floats:
    dates, n, k = coefficients.shape
    companion = np.tile(np.eye(k - 1, k=-n), (dates, 1, 1))
    companion[:, :n] = coefficients[:, :, 1:]
    return np.abs(np.linalg.eigvals(companion)).max(axis=1)


def last_stable(roots: Floats) -> np.ndarray:
    """For each date, the latest stable date up to it; itself where there is none yet."""
    dates = np.arange(len(roots))
    latest = np.maximum.accumulate(np.where(roots < 1, dates, -1))
    return np.where(latest < 0, dates, latest)


def square_root(covariance: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # Rounding can leave an eigenvalue just below zero.
        values, directions = np.linalg.eigh(covariance)
        return directions * np.sqrt(np.maximum(values, 0))
