"""The time-varying VAR by Kalman filter (Koop and Korobilis 2013, 2014), on standardised data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.methods.var import kernels
from engine.methods.var.settings import ResolvedVar, VarSettings
from engine.methods.var.start import Start
from engine.numerics.arrays import Flags, Floats

_RARE = 1e-4  # the chance that a normal error passes the limit beyond which it teaches less
_UNUSUAL = 2.0  # s² from which a period is listed: it has lost half its weight


@dataclass(frozen=True, eq=False)
class Observations:
    y: Floats  # standardised
    start: Start
    excluded: Flags
    per_year: int


@dataclass(frozen=True, eq=False)
class Paths:
    """One row for each observation from number `lags` on."""

    coefficients: Floats  # (date, equation, regressor)
    coefficient_covariances: Floats  # P; empty unless it was asked for
    error_covariances: Floats  # Q
    log_densities: Floats
    changes: Floats  # d, what each observation did to the coefficients
    first_coefficients: Floats  # (equation, regressor)
    regressors: Floats
    gains: Floats  # G'
    standard_errors: Floats  # one-step errors, solved by the Cholesky factor of their covariance
    surprises: Floats  # each variable's one-step error over its own standard deviation, where s² > 1
    inflations: Floats  # s², by each period's own error
    skipped: Flags  # the period or one of its lags is excluded

    @property
    def extreme(self) -> Flags:
        return self.inflations > _UNUSUAL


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


class _Extremes:
    """The factor s² on each period's error covariance, from its own squared standardised error and earlier ones."""

    def __init__(self, n: int, per_year: int) -> None:
        self._limit = float(special.chdtri(n, _RARE))
        self._patience = max(per_year // 3, 2)
        self._recent = np.zeros(max(per_year, 4)).tolist()
        self._run = 0

    def inflation(self, size: float) -> float:
        # A size that the last year has reached several times is no accident, but a lasting rise in volatility.
        limit = max(self._limit, sorted(self._recent)[-self._patience])
        self._recent = [*self._recent[1:], size]
        ratio = max(1.0, size / limit)
        return ratio * ratio

    def has_lasted(self, error: Floats, q: Floats) -> bool:
        """After `inflation`: whether errors have stayed extreme for Q alone, well beyond an accident and its rebound.

        The regressors are then huge too, so residuals would put the whole rise down to error in the coefficients.
        """
        if self._run or self._recent[-1] > self._limit:
            self._run = self._run + 1 if _squared_size(error, q) > self._limit else 0
        return self._run > self._patience + 1


def _squared_size(error: Floats, covariance: Floats) -> float:
    try:
        return float(error @ np.linalg.solve(covariance, error))
    except np.linalg.LinAlgError:  # The filter has broken down, which is reported once it ends.
        return 0.0


def with_lags(flags: Flags, lags: int) -> Flags:
    """The periods that are flagged, or that have a flagged one among their regressors."""
    return np.convolve(flags, np.ones(lags + 1))[: len(flags)] > 0


def _blank_paths(data: Observations, lags: int, keep_p: bool) -> Paths:
    x, n = lagged(data.y, lags)[:-1], data.y.shape[1]
    dates, size = len(x), n * x.shape[1]
    return Paths(
        coefficients=np.zeros((dates, n, x.shape[1])),
        coefficient_covariances=np.zeros((dates if keep_p else 0, size, size)),
        error_covariances=np.zeros((dates, n, n)),
        log_densities=np.zeros(dates),
        changes=np.zeros((dates, size)),
        first_coefficients=np.eye(n, x.shape[1], k=1) * data.start.persistence[:, None],
        regressors=x,
        gains=np.zeros((dates, n, size)),
        standard_errors=np.zeros((dates, n)),
        surprises=np.zeros((dates, n)),
        inflations=np.ones(dates),
        skipped=with_lags(data.excluded, lags)[lags:],
    )


def run_filter(data: Observations, settings: VarSettings, check: Callable[[], None], *, keep_p: bool) -> Paths:
    paths, n, lags = _blank_paths(data, settings.lags, keep_p), data.y.shape[1], settings.lags
    beta, p, q = paths.first_coefficients.flatten(), _minnesota_prior(n, settings), data.start.covariance.copy()
    drift, extremes = np.zeros_like(p), _Extremes(n, data.per_year)
    work, small = np.zeros((n, len(beta) + 1)), np.zeros((3, n, n))
    for t, z in enumerate(paths.standard_errors):
        check()
        if settings.drift == "forgetting":
            p *= 1 / settings.lambda_
        else:
            drift *= settings.drift_decay
            drift += (1 - settings.drift_decay) * np.outer(paths.changes[t - 1], paths.changes[t - 1])
            p += drift
        paths.log_densities[t] = kernels.predict(paths.regressors[t], data.y[t + lags], beta, p, q, work, small, z)
        if not paths.skipped[t]:
            if settings.outliers == "auto":
                paths.inflations[t] = extremes.inflation(float(z @ z))
            if paths.inflations[t] > 1:
                paths.surprises[t] = work[:, -1] / np.sqrt(np.diag(q + small[0]))
            if settings.volatility_from == "residuals" and not extremes.has_lasted(work[:, -1], q):
                kernels.learn_from_residual(settings.kappa, paths.inflations[t], z, small, q)
            else:
                kernels.learn_from_error(settings.kappa, paths.inflations[t], work, q)
            # An extreme period would rule the coefficients as a regressor too.
            inflation = max(paths.inflations[max(t - lags, 0) : t + 1].tolist())
            kernels.correct(inflation, q, work, small, beta, p, paths.changes[t], paths.gains[t])
        paths.coefficients[t], paths.error_covariances[t] = beta.reshape(n, -1), q
        if keep_p:
            paths.coefficient_covariances[t] = p
    return paths


def covariance_weights(paths: Paths, row: int, settings: ResolvedVar) -> Floats:
    """The weight in Q at `row` of each error up to it. The first Q counts as the mean of the training errors."""
    used = ~paths.skipped[: row + 1]
    weights = (1 - settings.kappa) * settings.kappa ** (used.sum() - used.cumsum()) * used
    training = weights[: settings.training - 1]
    training += settings.kappa ** used.sum() / len(training)
    return weights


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
