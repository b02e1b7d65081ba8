"""The Kalman filter for any list of models, eight at a time, one per vector lane.

Eight neighbours in the list run on the union of their regressors, and a model sees zeros in place of those it
lacks, so nothing is gathered or scattered. The covariance is held as P = U D U' with U unit upper triangular
(Bierman 1977). That costs the same as updating P itself, and cannot lose positive definiteness to rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.methods.dma.kernels import totals as at
from engine.methods.dma.kernels.problem import CONJUGATE, EWMA, RECURSIVE, ROLLING, SMALLEST_NOISE, Problem
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import WIDTH, Lanes, Vectors, advance, broadcast, lane, vectors

Members = NDArray[np.uint8]  # (models, regressors): 1 where a model has a regressor
_DEAFENING = 1e100  # the noise variance of a row that is to teach nothing


class Filtered(NamedTuple):
    totals: Floats
    log_weights: Floats  # of each model at the last origin
    paths: Floats  # (models, origins, 4): each model's mean, H, z'Pz and log weight, if asked for


class _Memory(NamedTuple):
    columns: NDArray[np.int64]  # the regressors that the eight models use between them
    present: Floats  # per such column, 1 in the lanes that have it
    upper: Floats  # U above its diagonal, packed by column
    state: Floats  # D, θ, U'z, P z and z, one after the other
    recent: Floats  # rolling rule: e² - q of the last rows
    prior: Floats
    sums: Floats  # the totals' sums, still by lane


def filter_models(problem: Problem, members: Members, keep_paths: bool = False) -> Filtered:
    models, regressors = members.shape
    origins = problem.rows - problem.first_origin
    memory = _Memory(
        np.zeros(regressors, np.int64),
        simd.allocate(regressors),
        simd.allocate(regressors * regressors // 2 + 1),
        simd.allocate(5 * regressors),
        simd.allocate(problem.window),
        simd.allocate(1),
        simd.allocate(origins * (at.SUMS + 2 * regressors)),
    )
    filtered = Filtered(
        at.no_models(origins, regressors), np.zeros(models), np.zeros((models if keep_paths else 0, origins, 4))
    )
    filter_all(problem, np.ascontiguousarray(members), memory, filtered)
    return filtered


@kernel
def filter_all(problem: Problem, members: Members, memory: _Memory, out: Filtered) -> None:
    for first in range(0, len(members), WIDTH):
        _filter_eight(problem, members, first, memory, out)
    regressors = members.shape[1]
    for origin in range(len(out.totals)):
        sums = advance(vectors(memory.sums), origin * (at.SUMS + 2 * regressors))
        for index in range(at.SUMS):
            out.totals[origin, index] = simd.total(sums[index])
        for column in range(regressors):
            included = sums[at.WEIGHT] if column < problem.kept else sums[at.SUMS + 2 * column]
            out.totals[origin, at.BLOCKS + column] = simd.total(included)
            out.totals[origin, at.BLOCKS + regressors + column] = simd.total(sums[at.SUMS + 2 * column + 1])


@inline
def _fill_lanes(problem: Problem, members: Members, first: int, memory: _Memory) -> int:
    """Note which regressors the eight models use, and their log priors. Returns how many regressors."""
    count = min(WIDTH, len(members) - first)
    for index in range(WIDTH):
        memory.prior[0, index] = 0.0 if index < count else at.NOTHING
    size = 0
    for column in range(members.shape[1]):
        used = False
        for index in range(WIDTH):
            has = members[first + min(index, count - 1), column] != 0
            memory.present[size, index] = has
            used |= has
            if has and column >= problem.kept:
                memory.prior[0, index] += problem.log_prior_odds
        if used:
            memory.columns[size] = column
            size += 1
    return size


@inline
def _filter_eight(problem: Problem, members: Members, first: int, memory: _Memory, out: Filtered) -> None:
    size = _fill_lanes(problem, members, first, memory)
    columns, present, upper = memory.columns, vectors(memory.present), vectors(memory.upper)
    diagonal = vectors(memory.state)  # already divided by λ for the coming row
    theta, gain, z = advance(diagonal, size), advance(diagonal, 3 * size), advance(diagonal, 4 * size)
    recent, prior = vectors(memory.recent), vectors(memory.prior)[0]
    horizon, kappa, conjugate = problem.horizon, problem.kappa, problem.rule == CONJUGATE
    inflate = 1 / problem.forgetting
    inflate_ahead, flatten_ahead = inflate ** (horizon - 1), problem.alpha**horizon

    _start_from_prior(problem, size, memory)
    noise = broadcast(problem.initial_variance)
    mean = log_likelihood = log_weight = lap_sum = broadcast(0.0)
    slot = learnt = 0

    for row in range(problem.rows):
        error = problem.y[row] - mean
        _load_row(problem, row + 1, columns, size, present, z)
        own_noise = broadcast(1.0) if conjugate else noise
        if not problem.teaches[row]:
            own_noise = broadcast(_DEAFENING)
        variance, precision, mean_variance = _absorb_row(problem, columns, size, upper, diagonal, own_noise, inflate)
        step = error * precision
        mean = broadcast(0.0)
        for j in range(size):
            theta[j] += gain[j] * step
            mean += theta[j] * z[j]

        if not problem.teaches[row]:
            log_density = broadcast(0.0)
        elif conjugate:
            log_density, noise = _conjugate_update(problem.freedom[row] - 1, noise, variance, error, step)
        else:
            log_density = -0.5 * (simd.log(variance) + error * step)
            excess = error * error - (variance - noise)
            if problem.rule == EWMA:
                noise = kappa * noise + (1 - kappa) * error * error
            elif problem.rule == RECURSIVE:
                estimate = (learnt * noise + excess) * (1 / (learnt + 1))
                noise = simd.if_positive(estimate, estimate, noise)
            elif problem.rule == ROLLING:
                lap_sum, window_sum = _roll(recent, problem.window, learnt, slot, excess, lap_sum)
                slot = slot + 1 if slot + 1 < problem.window else 0
                estimate = window_sum * (1 / min(learnt + 1, problem.window))
                noise = simd.if_positive(estimate, estimate, noise)
            learnt += 1
        noise = simd.maximum(noise, SMALLEST_NOISE)
        log_likelihood = problem.alpha * log_likelihood + log_density

        if row >= problem.first_origin:
            forecast = mean
            if horizon > 1:
                _load_row(problem, row + horizon, columns, size, present, z)
                forecast, mean_variance = _look_ahead(size, upper, diagonal, theta, z)
                mean_variance *= inflate_ahead
            if conjugate:
                mean_variance *= noise
            log_weight = flatten_ahead * log_likelihood + prior
            _add_forecast(problem, members, first, memory, out, size, row, log_weight, forecast, noise, mean_variance)
    for index in range(min(WIDTH, len(members) - first)):
        out.log_weights[first + index] = lane(log_weight, index)


@inline
def _start_from_prior(problem: Problem, size: int, memory: _Memory) -> None:
    upper, diagonal = vectors(memory.upper), vectors(memory.state)
    theta, rotated = advance(diagonal, size), advance(diagonal, 2 * size)
    for index in range(size * (size - 1) // 2):
        upper[index] = broadcast(0.0)
    for j in range(size):
        diagonal[j] = broadcast(problem.prior_variance * (1 / problem.forgetting))
        theta[j] = broadcast(0.0)
    _load_row(problem, 0, memory.columns, size, vectors(memory.present), rotated)


@inline
def _load_row(problem: Problem, row: int, columns: NDArray[np.int64], size: int, present: Vectors, z: Vectors) -> None:
    for j in range(size):
        z[j] = present[j] * problem.z[row, columns[j]]


@inline
def _conjugate_update(freedom: float, noise: Lanes, variance: Lanes, error: Lanes, step: Lanes) -> tuple[Lanes, Lanes]:
    """The outcome's log density, without its constant, and the new H. `step` is e / F."""
    before = freedom * noise
    after = before + error * step
    log_density = -0.5 * (simd.log(before * variance) + (freedom + 1) * simd.log(after / before))
    return log_density, after / (freedom + 1)


@inline
def _absorb_row(
    problem: Problem,
    columns: NDArray[np.int64],
    size: int,
    upper: Vectors,
    diagonal: Vectors,
    noise: Lanes,
    inflate: float,
) -> tuple[Lanes, Lanes, Lanes]:
    """Update U and D by this row, and in the same sweep rotate the next row's z. Returns F, 1/F and the next q."""
    rotated, gain, z = advance(diagonal, 2 * size), advance(diagonal, 3 * size), advance(diagonal, 4 * size)
    variance, precision, mean_variance = noise, 1.0 / noise, broadcast(0.0)
    start = size % 2
    if start:  # The first column has nothing above its diagonal; the rest go in pairs, which halves the loads.
        gain[0] = diagonal[0] * rotated[0]
        variance = noise + gain[0] * rotated[0]
        precision = 1.0 / variance
        diagonal[0] = simd.minimum(diagonal[0] * inflate * noise * precision, problem.ceiling[columns[0]])
        rotated[0] = z[0]
        mean_variance = diagonal[0] * z[0] * z[0]
    for j in range(start, size, 2):
        left, right = upper, advance(upper, j)
        upper = advance(upper, 2 * j + 1)
        left_gain, right_gain = diagonal[j] * rotated[j], diagonal[j + 1] * rotated[j + 1]
        middle = variance + left_gain * rotated[j]
        after = middle + right_gain * rotated[j + 1]
        middle_precision, after_precision = 1.0 / middle, 1.0 / after
        left_pull, right_pull = rotated[j] * precision, rotated[j + 1] * middle_precision

        corner = right[j]
        gain[j], gain[j + 1] = left_gain + corner * right_gain, right_gain
        corner -= left_gain * right_pull
        right[j] = corner
        left_next, right_next = z[j], z[j + 1] + corner * z[j]
        for i in range(j):
            old_left, old_right, old_gain, z_i = left[i], right[i], gain[i], z[i]
            new_gain = old_gain + old_left * left_gain
            new_left, new_right = old_left - old_gain * left_pull, old_right - new_gain * right_pull
            left[i], right[i], gain[i] = new_left, new_right, new_gain + old_right * right_gain
            left_next += new_left * z_i
            right_next += new_right * z_i

        left_d = simd.minimum(diagonal[j] * inflate * variance * middle_precision, problem.ceiling[columns[j]])
        right_d = simd.minimum(diagonal[j + 1] * inflate * middle * after_precision, problem.ceiling[columns[j + 1]])
        diagonal[j], diagonal[j + 1], rotated[j], rotated[j + 1] = left_d, right_d, left_next, right_next
        mean_variance += left_d * left_next * left_next + right_d * right_next * right_next
        variance, precision = after, after_precision
    return variance, precision, mean_variance


@inline
def _look_ahead(size: int, upper: Vectors, diagonal: Vectors, theta: Vectors, z: Vectors) -> tuple[Lanes, Lanes]:
    """z'θ and z'Pz."""
    mean = mean_variance = broadcast(0.0)
    start = size % 2
    if start:
        mean, mean_variance = theta[0] * z[0], diagonal[0] * z[0] * z[0]
    for j in range(start, size, 2):
        left, right = upper, advance(upper, j)
        upper = advance(upper, 2 * j + 1)
        left_sum, right_sum = z[j], z[j + 1] + right[j] * z[j]
        for i in range(j):
            left_sum += left[i] * z[i]
            right_sum += right[i] * z[i]
        mean += theta[j] * z[j] + theta[j + 1] * z[j + 1]
        mean_variance += diagonal[j] * left_sum * left_sum + diagonal[j + 1] * right_sum * right_sum
    return mean, mean_variance


@inline
def _roll(recent: Vectors, window: int, row: int, slot: int, newest: Lanes, lap_sum: Lanes) -> tuple[Lanes, Lanes]:
    """The sums of this lap's values and of the last `window`.

    Nothing is subtracted, since a huge value would leave its rounding error behind. Slots up to `slot` hold
    this lap's values, and later ones the sums from there to the end of the lap before.
    """
    if slot == 0 and row > 0:
        lap_sum = broadcast(0.0)
        for index in range(window - 2, -1, -1):
            recent[index] += recent[index + 1]
    recent[slot] = newest
    lap_sum += newest
    return lap_sum, lap_sum + recent[slot + 1] if row >= window and slot + 1 < window else lap_sum


@inline
def _add_forecast(
    problem: Problem,
    members: Members,
    first: int,
    memory: _Memory,
    out: Filtered,
    size: int,
    row: int,
    log_weight: Lanes,
    mean: Lanes,
    noise: Lanes,
    mean_variance: Lanes,
) -> None:
    origin, regressors = row - problem.first_origin, members.shape[1]
    head = out.totals[origin]
    sums = advance(vectors(memory.sums), origin * (at.SUMS + 2 * regressors))
    if simd.any_above(log_weight, head[at.BEST_LOG_WEIGHT]):
        best = simd.top_lane(log_weight)
        shrink = simd.exp(broadcast(head[at.BEST_LOG_WEIGHT] - lane(log_weight, best)))
        for index in range(at.SUMS + 2 * regressors):
            if index != at.SCORE:
                sums[index] *= shrink
        head[at.BEST_LOG_WEIGHT], head[at.BEST_MEAN] = lane(log_weight, best), lane(mean, best)
        head[at.BEST_NOISE], head[at.BEST_MEAN_VARIANCE] = lane(noise, best), lane(mean_variance, best)
        for column in range(regressors):
            head[at.BLOCKS + 2 * regressors + column] = members[first + best, column]

    weight = simd.exp(log_weight - head[at.BEST_LOG_WEIGHT])
    sums[at.WEIGHT] += weight
    sums[at.MEAN] += weight * mean
    sums[at.SQUARE] += weight * mean * mean
    sums[at.NOISE] += weight * noise
    sums[at.MEAN_VARIANCE] += weight * mean_variance
    theta, present = advance(vectors(memory.state), size), vectors(memory.present)
    for j in range(problem.kept):
        sums[at.SUMS + 2 * j + 1] += weight * theta[j]
    for j in range(problem.kept, size):
        pair = advance(sums, at.SUMS + 2 * memory.columns[j])
        pair[0] += weight * present[j]
        pair[1] += weight * theta[j]

    if not math.isnan(problem.y[row + problem.horizon]):
        error = problem.y[row + problem.horizon] - mean
        if problem.rule == CONJUGATE:
            freedom = problem.freedom[row] * problem.kappa**problem.horizon
            precision = 1.0 / (freedom * (noise + mean_variance))
            exponent = log_weight - 0.5 * (freedom + 1) * simd.log(1.0 + error * error * precision)
        else:
            precision = 1.0 / (noise + mean_variance)
            exponent = log_weight - 0.5 * error * error * precision
        if simd.any_above(exponent, head[at.SCORE_SHIFT]):
            shift = lane(exponent, simd.top_lane(exponent))
            sums[at.SCORE] *= simd.exp(broadcast(head[at.SCORE_SHIFT] - shift))
            head[at.SCORE_SHIFT] = shift
        sums[at.SCORE] += simd.exp(exponent - head[at.SCORE_SHIFT]) * simd.sqrt(precision)

    for index in range(min(WIDTH, len(out.paths) - first)):
        path = out.paths[first + index, origin]
        path[0], path[1], path[2] = lane(mean, index), lane(noise, index), lane(mean_variance, index)
        path[3] = lane(log_weight, index)
