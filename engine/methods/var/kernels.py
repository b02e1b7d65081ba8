"""The loops of the time-varying VAR. Coefficients are stacked by equation: the intercept, then lag by lag."""

import math

from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel


@inline
def _cholesky(matrix: Floats) -> None:
    """The lower factor, in place."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for inner in range(j):
                rest -= matrix[i, inner] * matrix[j, inner]
            matrix[i, j] = math.sqrt(rest) if i == j else rest / matrix[j, j]


@inline
def _solve_lower(factor: Floats, right: Floats) -> None:
    for i in range(len(factor)):
        row = right[i]
        for j in range(i):
            earlier, multiplier = right[j], factor[i, j]
            for column in range(len(row)):
                row[column] -= multiplier * earlier[column]
        inverse = 1 / factor[i, i]
        for column in range(len(row)):
            row[column] *= inverse


@kernel
def absorb(
    x: Floats, y: Floats, kappa: float, beta: Floats, p: Floats, q: Floats, change: Floats, work: Floats, small: Floats
) -> float:
    """One observation's update of β, P and Q in place. Returns its log predictive density, with Q from before it."""
    n, k, size = len(y), len(x), len(beta)
    for i in range(n):  # work = (Z P, e)
        row, error = work[i], y[i]
        for column in range(size):
            row[column] = 0.0
        for j in range(k):
            error -= x[j] * beta[i * k + j]
            source, weight = p[i * k + j], x[j]
            for column in range(size):
                row[column] += weight * source[column]
        row[size] = error
    before, after = small[0], small[1]
    for i in range(n):
        for j in range(n):
            from_beta = 0.0  # Z P Z'
            for inner in range(k):
                from_beta += work[i, j * k + inner] * x[inner]
            before[i, j] = q[i, j] + from_beta
            q[i, j] = kappa * q[i, j] + (1 - kappa) * work[i, size] * work[j, size]
            after[i, j] = q[i, j] + from_beta

    _cholesky(before)
    log_density, whitened = -0.5 * n * math.log(2 * math.pi), small[2, 0]
    for i in range(n):
        rest = work[i, size]
        for j in range(i):
            rest -= before[i, j] * whitened[j]
        whitened[i] = rest / before[i, i]
        log_density -= math.log(before[i, i]) + 0.5 * whitened[i] ** 2

    _cholesky(after)
    _solve_lower(after, work)  # Now G e = work' e and G Z P = work' work, which keeps P exactly symmetric.
    for a in range(size):
        change[a], target = 0.0, p[a]
        for i in range(n):
            row, weight = work[i], work[i, a]
            change[a] += weight * row[size]
            for b in range(size):
                target[b] -= weight * row[b]
        beta[a] += change[a]
    return log_density


@kernel
def propagate(slopes: Floats, out: Floats) -> None:
    """Carry the impact in out[0] forward.

    `slopes` is (lag, response, variable, item) and `out` is (horizon, response, shock, item). Items, which are dates
    or draws, come last so that the innermost loop is long and runs on vectors.
    """
    lags, n, _, items = slopes.shape
    for step in range(1, len(out)):
        for response in range(n):
            for shock in range(n):
                total = out[step, response, shock]
                for lag in range(min(lags, step)):
                    for variable in range(n):
                        slope, earlier = slopes[lag, response, variable], out[step - 1 - lag, variable, shock]
                        for item in range(items):
                            total[item] += slope[item] * earlier[item]
