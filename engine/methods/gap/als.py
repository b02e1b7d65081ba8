"""Adaptive least squares (McCulloch 2005): regression whose coefficients drift as a random walk."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from engine.methods.gap.kernels import rotate_in
from engine.numerics.arrays import Floats

LARGEST_RHO = 1000.0
NEAR_LARGEST_RHO = 0.99 * LARGEST_RHO  # counts as on the bound
MOST_AIC_LAGS = 4
_HOPELESS = 1e100  # the misfit of a model that cannot start
_LOG_GRID = np.linspace(math.log(1e-7), math.log(LARGEST_RHO), 24)


class Path(NamedTuple):
    coefficients: Floats
    variances: Floats


class Als:
    """Runs the filter at one ρ. From N = 0, W = 0 and z = 0, for each row:

        d = 1/(1 + ρN);   s² = 1 + x'W⁻¹x/d;   u = (y − x'b)/s
        W ← dW + xx';   z ← dz + xy;   N ← dN + 1;   b = W⁻¹z

    Paths have a row per observation, and are NaN until there is one observation per coefficient.
    """

    def __init__(self, x: Floats, y: Floats, rho: float) -> None:
        self.x, self.y, self.rho = x, y, rho
        count, self.size = x.shape
        self._roots = np.zeros((count, self.size, self.size + 1))
        errors, log_scales, self._decays = np.zeros((3, count))
        work = np.zeros(self.size + 1)
        rotate_in(np.column_stack([x, y]), float(rho), self._roots, work, errors, log_scales, self._decays)
        self.scaled_errors, self._log_scales = errors[self.size :], log_scales[self.size :]

    @property
    def lags(self) -> int:
        """Count the regressors after the constant and the trend."""
        return self.size - 2

    def log_likelihood(self, last: int | None = None) -> float:
        """Return −m/2 (ln(2π × mean u²) + 1) − Σ ln s, over m scaled errors u.

        It takes all of them, or the `last` few so that models of different sizes can be compared.
        """
        used = slice(-last if last else None, None)
        errors = self.scaled_errors[used]
        variance = np.maximum(np.mean(errors**2), 1e-300)
        return float(-len(errors) / 2 * (np.log(2 * np.pi * variance) + 1) - self._log_scales[used].sum())

    @functools.cached_property
    def filtered(self) -> Path:
        """Return b = W⁻¹z after each row, and its variances, the diagonal of mean u² × W⁻¹."""
        coefficients, variances = np.full((2, *self.x.shape), np.nan)
        triangles = self._roots[:, :, :-1]
        solid = np.abs(np.diagonal(triangles, axis1=1, axis2=2)).min(axis=1) > 0
        inverses = np.linalg.inv(triangles[solid])
        coefficients[solid] = (inverses @ self._roots[solid, :, -1:])[:, :, 0]
        variances[solid] = np.mean(self.scaled_errors**2) * np.sum(inverses**2, axis=2)
        return Path(coefficients, variances)

    @functools.cached_property
    def smoothed(self) -> Path:
        """Smooth backwards: b(t|n) = (1 − d(t+1)) b(t) + d(t+1) b(t+1|n)."""
        coefficients, variances = (path.copy() for path in self.filtered)
        for t in range(len(self.y) - 2, -1, -1):
            decay = self._decays[t + 1]
            coefficients[t] = (1 - decay) * coefficients[t] + decay * coefficients[t + 1]
            variances[t] = (1 - decay) * variances[t] + decay**2 * variances[t + 1]
        return Path(coefficients, variances)

    def gap(self, smoothed: bool = False) -> Floats:
        """Return y − x'b, with the filtered or the smoothed coefficients."""
        path = self.smoothed if smoothed else self.filtered
        return self.y - np.sum(self.x * path.coefficients, axis=1)


class Candidate(NamedTuple):
    model: Als
    aic: float


def regressors(y: Floats, lags: int) -> tuple[Floats, Floats]:
    """Return a constant, time and lags, and the observations that they explain."""
    columns = [
        np.ones(len(y) - lags),
        np.arange(lags + 1, len(y) + 1),
        *(y[lags - lag : -lag] for lag in range(1, lags + 1)),
    ]
    return np.column_stack(columns), y[lags:]


def likeliest_rho(x: Floats, y: Floats) -> float:
    """Maximise the likelihood on a grid of ln ρ, then between the best point's neighbours. 0 if that is likelier."""

    def misfit(log_rho: float) -> float:
        return min(-Als(x, y, math.exp(log_rho)).log_likelihood(), _HOPELESS)

    misfits = [misfit(point) for point in _LOG_GRID]
    best = int(np.argmin(misfits))
    if misfits[best] == _HOPELESS:
        return 0.0
    around = _LOG_GRID[max(best - 1, 0)], _LOG_GRID[min(best + 1, len(_LOG_GRID) - 1)]
    found = optimize.minimize_scalar(misfit, bounds=around, method="bounded", options={"xatol": 1e-6})
    return math.exp(found.x) if -found.fun > Als(x, y, 0).log_likelihood() else 0.0


def rho_standard_error(fit: Als) -> float:
    """Return ρ's standard error from the likelihood's curvature. It is NaN on a bound, where that means nothing."""
    if not 0 < fit.rho < NEAR_LARGEST_RHO:
        return math.nan
    step = 0.01 * fit.rho
    sides = sum(Als(fit.x, fit.y, fit.rho + move).log_likelihood() for move in (-step, step))
    curvature = (2 * fit.log_likelihood() - sides) / step**2
    return curvature**-0.5 if curvature > 0 else math.nan


def last_lag_p_value(fit: Als) -> float:
    """Test the last regressor by its t ratio with fixed coefficients, which is one test for the whole sample."""
    last = fit.size - 1
    triangle = np.asarray(np.linalg.qr(np.column_stack([fit.x, fit.y]), mode="r"))
    freedom = len(fit.y) - fit.size
    ratio = abs(triangle[last, -1]) * math.sqrt(freedom) / max(abs(triangle[-1, -1]), 1e-100)
    return float(2 * stats.t.sf(ratio, freedom))


def fit_als(y: Floats, lags: int, rho: float | None) -> Als:
    """Regress y on a constant, time and its lags. A ρ of None is estimated."""
    x, explained = regressors(y, lags)
    return Als(x, explained, likeliest_rho(x, explained) if rho is None else rho)


def compare_lags(y: Floats, most: int, rho: float | None) -> list[Candidate]:
    """Fit each model from 0 lags up, and give each an AIC on the observations that the largest can score."""
    fits = [fit_als(y, lags, rho) for lags in range(most + 1)]
    scored = len(fits[-1].scaled_errors)
    other_parameters = 2 if rho is None else 1  # the errors' variance, and ρ if it is estimated
    return [Candidate(fit, 2 * (fit.size + other_parameters) - 2 * fit.log_likelihood(scored)) for fit in fits]
