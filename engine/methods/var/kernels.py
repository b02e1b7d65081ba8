"""The loops of the time-varying VAR's filter. Coefficients are stacked by equation: the intercept, then lag by lag."""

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
def project(x: Floats, p: Floats, work: Floats) -> None:
    """Put Z P into all but the last column of `work`."""
    k, size = len(x), len(p)
    for i in range(len(work)):
        row = work[i]
        for column in range(size):
            row[column] = 0.0
        for j in range(k):
            source, weight = p[i * k + j], x[j]
            for column in range(size):
                row[column] += weight * source[column]


@kernel
def shrink(work: Floats, p: Floats) -> None:
    """Update P ← P − G Z P, after `correct`. That is work' work, which keeps P exactly symmetric."""
    for a in range(len(p)):
        target = p[a]
        for i in range(len(work)):
            row, weight = work[i], work[i, a]
            for b in range(len(p)):
                target[b] -= weight * row[b]


@kernel
def mirror(matrix: Floats) -> None:
    """Copy the lower triangle to the upper, in tiles that fit the cache."""
    size, tile = len(matrix), 32
    for top in range(0, size, tile):
        for left in range(top, size, tile):
            for i in range(top, min(top + tile, size)):
                for j in range(max(left, i + 1), min(left + tile, size)):
                    matrix[i, j] = matrix[j, i]


@kernel
def unfold(triangle: Floats, matrix: Floats) -> None:
    for i in range(len(matrix)):
        source, row = triangle[i * (i + 1) // 2 :], matrix[i]
        for j in range(i + 1):
            row[j] = source[j]


@kernel
def predict(x: Floats, y: Floats, beta: Floats, q: Floats, work: Floats, small: Floats, z: Floats) -> float:
    """Return one observation's log predictive density, after `project`.

    It leaves (Z P, e) in `work`, Z P Z' and the Cholesky factor of F in `small`, and the standardised error in `z`.
    """
    n, k, size = len(y), len(x), len(beta)
    for i in range(n):
        error = y[i]
        for j in range(k):
            error -= x[j] * beta[i * k + j]
        work[i, size] = error
    from_beta, factor = small[0], small[1]
    for i in range(n):
        for j in range(n):
            total = 0.0
            for inner in range(k):
                total += work[i, j * k + inner] * x[inner]
            from_beta[i, j], factor[i, j] = total, q[i, j] + total

    _cholesky(factor)
    log_density = -0.5 * n * math.log(2 * math.pi)
    for i in range(n):
        rest = work[i, size]
        for j in range(i):
            rest -= factor[i, j] * z[j]
        z[i] = rest / factor[i, i]
        log_density -= math.log(factor[i, i]) + 0.5 * z[i] ** 2
    return log_density


@kernel
def learn_from_error(kappa: float, inflation: float, work: Floats, q: Floats) -> None:
    """Update Q ← κQ + (1 − κ)ee'/s², after `predict`. `inflation` is s²."""
    for i in range(len(q)):
        for j in range(len(q)):
            q[i, j] = kappa * q[i, j] + (1 - kappa) * work[i, -1] * work[j, -1] / inflation


@kernel
def learn_from_residual(kappa: float, inflation: float, z: Floats, small: Floats, q: Floats) -> None:
    """Update Q ← κQ + (1 − κ)(rr'/s² + Q − QF⁻¹Q), where r = QF⁻¹e, after `predict`.

    The bracket is what εε' is expected to be, given e.
    """
    n, solved = len(q), small[2]
    for i in range(n):
        for j in range(n):
            solved[i, j] = q[i, j]
    _solve_lower(small[1], solved)
    for i in range(n):
        for j in range(n):
            left = right = explained = 0.0
            for inner in range(n):
                left += solved[inner, i] * z[inner]
                right += solved[inner, j] * z[inner]
                explained += solved[inner, i] * solved[inner, j]
            q[i, j] += (1 - kappa) * (left * right / inflation - explained)


@kernel
def correct(
    inflation: float, q: Floats, work: Floats, small: Floats, beta: Floats, change: Floats, gain: Floats
) -> None:
    """Update β in place, after `predict`, for errors of covariance s²Q. `gain` receives G'."""
    n, size, factor = len(q), len(beta), small[1]
    for i in range(n):
        for j in range(n):
            factor[i, j] = inflation * q[i, j] + small[0, i, j]
    _cholesky(factor)
    _solve_lower(factor, work)  # Now G e = work' e.
    change[:] = 0.0
    for i in range(n):
        row, error = work[i], work[i, size]
        for a in range(size):
            change[a] += row[a] * error
    for a in range(size):
        beta[a] += change[a]
    for i in range(n - 1, -1, -1):
        own, row, pivot = gain[i], work[i], factor[i, i]
        for a in range(size):
            own[a] = row[a]
        for j in range(i + 1, n):
            later, multiplier = gain[j], factor[j, i]
            for a in range(size):
                own[a] -= multiplier * later[a]
        for a in range(size):
            own[a] /= pivot
