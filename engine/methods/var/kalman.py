"""The time-varying VAR by Kalman filter (Koop and Korobilis 2013, 2014), on standardised data."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from engine.methods.var import covariance, kernels
from engine.methods.var.settings import ResolvedVar, VarSettings
from engine.methods.var.start import Start
from engine.numerics import in_place
from engine.numerics.arrays import Flags, Floats, Integers
from engine.numerics.threads import map_in_order

_RARE = 1e-4  # the chance that a normal error passes the limit beyond which it teaches less
_MOST_FOR_EIGENVALUES, _SQUARINGS = 40, 28  # the root is then good to seven digits
_IN_CACHE = 50_000  # numbers
_OUTLIER_INFLATION = 2.0  # s² from which a period is listed: it has lost half its weight


@dataclass(frozen=True, eq=False)
class Observations:
    """Holds what the filter runs on."""

    y: Floats  # standardised
    start: Start
    excluded: Flags
    per_year: int


@dataclass(frozen=True, eq=False)
class Paths:
    """Holds the filter's results, with one row for each observation from number `lags` on."""

    coefficients: Floats  # (date, equation, regressor)
    coefficient_covariances: Floats | covariance.Replayed  # P; empty unless it was asked for
    error_covariances: Floats  # Q
    log_densities: Floats
    changes: Floats  # d, what each observation did to the coefficients
    first_coefficients: Floats  # (equation, regressor)
    regressors: Floats
    gains: Floats  # G'; likewise
    standard_errors: Floats  # one-step errors, solved by the Cholesky factor of their covariance
    surprises: Floats  # each variable's one-step error over its own standard deviation, where s² > 1
    inflations: Floats  # s², by each period's own error
    skipped: Flags  # the period or one of its lags is excluded
    kept_roots: dict[int, Floats | None] = field(default_factory=dict)

    @property
    def found_outliers(self) -> Flags:
        """Flag the rows whose own error was so large that they lost over half their weight."""
        return self.inflations > _OUTLIER_INFLATION

    def root(self, row: int) -> Floats:
        """Return a square root of P. It is kept at the rows of `kept_roots`, which bands, tests and forecasts share."""
        root = self.kept_roots.get(row)
        if root is None:
            root = _root_at(self.coefficient_covariances, row)
        if row in self.kept_roots:
            self.kept_roots[row] = root
        return root

    def roots(self, rows: Integers) -> Floats:
        """Return square roots of P at these rows. Small ones take one call, which other threads need not wait for."""
        covariances = self.coefficient_covariances
        if isinstance(covariances, np.ndarray):
            with contextlib.suppress(np.linalg.LinAlgError):
                return np.linalg.cholesky(covariances[rows].swapaxes(1, 2))
        found = [self.root(row) for row in rows]
        return np.array(found) if len(found) > 1 else found[0][None]


def _root_at(covariances: Floats | covariance.Replayed, row: int) -> Floats:
    if isinstance(covariances, np.ndarray):
        return square_root(covariances[row])
    lower = covariances[row]
    if in_place.cholesky(lower):
        return lower
    return square_root(covariances[row] + np.tril(covariances[row], -1).T)


def lagged(y: Floats, lags: int) -> Floats:
    """Return the regressors of each observation from number `lags` on, and of the one after the last."""
    return np.column_stack(
        [np.ones(len(y) - lags + 1), *(y[lags - lag : len(y) + 1 - lag] for lag in range(1, lags + 1))]
    )


def _minnesota_prior(n: int, settings: VarSettings) -> Floats:
    """The diagonal of the first P, which shrinks longer lags harder."""
    by_lag = settings.shrinkage / np.arange(1, settings.lags + 1) ** 2
    one_equation = np.append(settings.intercept_variance, np.repeat(by_lag, n))
    return np.tile(one_equation, n)


class _Inflater:
    """Finds the factor s² on each period's error covariance, by which an outlier teaches less.

        s = max(1, m/c),    with m = e'F⁻¹e, and c the 99.99% point of χ²(n) or a size that the last year often reached

    The larger variance is after Lenza and Primiceri (2022). The rule for s is this project's own.
    """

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


def _squared_size(error: Floats, q: Floats) -> float:
    try:
        return float(error @ np.linalg.solve(q, error))
    except np.linalg.LinAlgError:  # The filter has broken down, which is reported once it ends.
        return 0.0


def with_lags(flags: Flags, lags: int) -> Flags:
    """Flag the periods that are flagged, or that have a flagged one among their regressors."""
    return np.convolve(flags, np.ones(lags + 1))[: len(flags)] > 0


def _blank_paths(data: Observations, lags: int, keep_p: bool) -> Paths:
    x, n = lagged(data.y, lags)[:-1], data.y.shape[1]
    dates, size = len(x), n * x.shape[1]
    return Paths(
        coefficients=np.zeros((dates, n, x.shape[1])),
        coefficient_covariances=np.zeros((0, size, size)),
        error_covariances=np.zeros((dates, n, n)),
        log_densities=np.zeros(dates),
        changes=np.zeros((dates, size)),
        first_coefficients=np.eye(n, x.shape[1], k=1) * data.start.persistence[:, None],
        regressors=x,
        gains=np.zeros((dates if keep_p else 1, n, size)),
        standard_errors=np.zeros((dates, n)),
        surprises=np.zeros((dates, n)),
        inflations=np.ones(dates),
        skipped=with_lags(data.excluded, lags)[lags:],
    )


def run_filter(data: Observations, settings: VarSettings, check: Callable[[], None], *, keep_p: bool) -> Paths:
    """Filter the VAR y = Zβ + ε, whose coefficients β and error covariance Q drift. At each row:

        P ← P/λ under forgetting, or P + R under `ewma`, where R is the moving mean of dd'
        e = y − Zβ;   Q ← κQ + (1 − κ) ee'/s²;   G = PZ'(s²Q + ZPZ')⁻¹;   d = Ge;   β ← β + d;   P ← P − GZP

    s² is 1 in usual times. In G it is the largest of the row's and its lags'. `kernels.learn_from_residual` gives the
    other rule for Q.
    """
    n, lags = data.y.shape[1], settings.lags
    paths = _blank_paths(data, lags, keep_p)
    beta = paths.first_coefficients.flatten()
    q = data.start.covariance.copy()
    rows = len(paths.regressors)
    step = covariance.spacing(rows, len(beta), settings)
    p = covariance.running(_minnesota_prior(n, settings), settings, step)
    inflater = _Inflater(n, data.per_year)
    work, small, factors = np.zeros((n, len(beta) + 1)), np.zeros((3, n, n)), np.zeros((rows, n, n))
    kept: Floats | covariance.Replayed = np.zeros((rows if keep_p and step == 1 else 0, len(beta), len(beta)))
    if keep_p and step > 1:
        kept = covariance.Replayed(settings, step, paths.gains, factors, paths.changes)
    for t, z in enumerate(paths.standard_errors):
        check()
        p.grow(paths.changes[t - 1])
        p.project(paths.regressors, t, work)
        paths.log_densities[t] = kernels.predict(paths.regressors[t], data.y[t + lags], beta, q, work, small, z)
        if not paths.skipped[t]:
            if settings.outliers == "auto":
                paths.inflations[t] = inflater.inflation(float(z @ z))
            if paths.inflations[t] > 1:
                paths.surprises[t] = work[:, -1] / np.sqrt(np.diag(q + small[0]))
            if settings.volatility_from == "residuals" and not inflater.has_lasted(work[:, -1], q):
                kernels.learn_from_residual(settings.kappa, paths.inflations[t], z, small, q)
            else:
                kernels.learn_from_error(settings.kappa, paths.inflations[t], work, q)
            # An outlier would rule the coefficients as a regressor too.
            inflation = max(paths.inflations[max(t - lags, 0) : t + 1].tolist())
            kernels.correct(inflation, q, work, small, beta, paths.changes[t], paths.gains[t if keep_p else 0])
            p.shrink(work)
            factors[t] = small[1]
        paths.coefficients[t], paths.error_covariances[t] = beta.reshape(n, -1), q
        if isinstance(kept, covariance.Replayed):
            assert isinstance(p, covariance.Blocked)
            kept.keep(t, p)
        elif keep_p:
            kept[t] = p.matrix()
    return replace(paths, coefficient_covariances=kept)


def constant_coefficients(
    data: Observations, filtered: Paths, settings: ResolvedVar, check: Callable[[], None]
) -> Floats:
    """Estimate constant coefficients from the whole sample.

    A large VAR gets them by one solution, with the covariances that its filter found.
    """
    if not settings.is_large(len(data.y)):
        return run_filter(data, replace(settings, drift="forgetting", lambda_=1), check, keep_p=False).coefficients[-1]
    x, first = filtered.regressors, filtered.first_coefficients
    n, k = first.shape
    padded = np.append(np.ones(settings.lags), filtered.inflations)
    inflations = sliding_window_view(padded, settings.lags + 1).max(axis=1)
    weights = np.linalg.inv(filtered.error_covariances) * (~filtered.skipped / inflations)[:, None, None]
    squares = (x[:, :, None] * x[:, None]).reshape(len(x), -1)
    precision = (weights.reshape(len(x), -1).T @ squares).reshape(n, n, k, k).swapaxes(1, 2).reshape(n * k, -1)
    precision[np.diag_indices(n * k)] += 1 / _minnesota_prior(n, settings)
    moments = np.matvec(weights, data.y[settings.lags :] - x @ first.T).T @ x
    return first + np.linalg.solve(precision, moments.ravel()).reshape(n, k)


def covariance_weights(paths: Paths, row: int, settings: ResolvedVar) -> Floats:
    """Return the weight in Q at `row` of each error up to it. The first Q counts as the training errors' mean."""
    used = ~paths.skipped[: row + 1]
    weights = (1 - settings.kappa) * settings.kappa ** (used.sum() - used.cumsum()) * used
    training = weights[: settings.training - 1]
    training += settings.kappa ** used.sum() / len(training)
    return weights


def squared_covariance_weights(paths: Paths, row: int, settings: ResolvedVar) -> float:
    """Return the sum of the squares of `covariance_weights`, in closed form."""
    kappa, training = settings.kappa, min(settings.training - 1, row + 1)
    used, early = (rows - int(np.count_nonzero(paths.skipped[:rows])) for rows in (row + 1, training))
    of_errors = (1 - kappa) * (1 - kappa ** (2 * used)) / (1 + kappa)
    return of_errors + kappa**used * (2 * kappa ** (used - early) * (1 - kappa**early) + kappa**used) / training


def smooth(paths: Paths, settings: VarSettings, check: Callable[[], None]) -> None:
    """Smooth the coefficients and P in place, by Rauch-Tung-Striebel. Q stays as it was filtered.

    Under forgetting that is β(t|T) = (1 − λ) β(t) + λ β(t+1|T).
    """
    beta, p = paths.coefficients.reshape(len(paths.coefficients), -1), paths.coefficient_covariances
    if isinstance(p, covariance.Replayed):
        p.smooth(check)
    for t in range(len(beta) - 2, -1, -1):
        check()
        if settings.drift == "forgetting":
            keep = settings.lambda_
            beta[t] = (1 - keep) * beta[t] + keep * beta[t + 1]
            if isinstance(p, np.ndarray):
                p[t] = (1 - keep) * p[t] + keep**2 * p[t + 1]
        else:
            assert isinstance(p, np.ndarray)
            changes, decay = paths.changes[: t + 1], settings.drift_decay
            predicted = p[t] + (changes.T * ((1 - decay) * decay ** np.arange(t, -1, -1))) @ changes
            gain = np.linalg.solve(predicted, p[t]).T
            beta[t] += gain @ (beta[t + 1] - beta[t])
            p[t] += gain @ (p[t + 1] - predicted) @ gain.T


def largest_roots(coefficients: Floats, check: Callable[[], None]) -> Floats:
    """Return for each date the largest modulus among the roots of the VAR's companion matrix."""
    dates, n, k = coefficients.shape

    def of(some: Floats) -> Floats:
        companion = np.tile(np.eye(k - 1, k=-n), (len(some), 1, 1))
        for matrix, one in zip(companion, some, strict=True):
            check()
            matrix[:n] = one[:, 1:]
        if k > _MOST_FOR_EIGENVALUES:
            return _growth_of_powers(companion)
        return np.abs(np.linalg.eigvals(companion)).max(axis=1)

    pieces = min(dates, max(dates * k * k // _IN_CACHE, 16))
    return np.concatenate(list(map_in_order(of, np.array_split(coefficients, pieces))))


def _growth_of_powers(matrices: Floats) -> Floats:
    """The largest roots, as the limit of |A^m|^(1/m). Squaring is several times as fast as finding every root."""
    logs = np.zeros(len(matrices))
    flat = matrices.reshape(len(matrices), -1)
    squares = np.empty_like(matrices)
    for done in range(0, _SQUARINGS, 2):
        sizes = np.sqrt(np.vecdot(flat, flat))
        logs += np.log(sizes, out=np.full(len(sizes), -np.inf), where=sizes != 0) / 2**done
        flat *= 1 / np.where(sizes, sizes, 1)[:, None]
        np.matmul(matrices, matrices, out=squares)
        np.matmul(squares, squares, out=matrices)
    return np.exp(logs)


def last_stable(roots: Floats) -> np.ndarray:
    """Return for each date the latest stable date up to it, or itself where there is none yet."""
    dates = np.arange(len(roots))
    latest = np.maximum.accumulate(np.where(roots < 1, dates, -1))
    return np.where(latest < 0, dates, latest)


def square_root(matrix: Floats) -> Floats:
    """Return L such that LL' is the matrix, which may be singular."""
    try:
        return np.linalg.cholesky(matrix.T)  # the same matrix, already in LAPACK's order
    except np.linalg.LinAlgError:  # Rounding can leave an eigenvalue just below zero.
        values, directions = np.linalg.eigh(matrix)
        return directions * np.sqrt(np.maximum(values, 0))
