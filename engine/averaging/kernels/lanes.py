"""The Kalman filter for any list of models, eight at a time, one per vector lane.

Eight neighbours in the list run on the union of their regressors, and a model sees zeros in place of those it
lacks, so nothing is gathered or scattered. The covariance is held as P = U D U' with U unit upper triangular
(Bierman 1977). That costs the same as updating P itself, and cannot lose positive definiteness to rounding.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.averaging.kernels import totals as at
from engine.averaging.kernels.problem import CONJUGATE, EWMA, RECURSIVE, ROLLING, SMALLEST_NOISE, Problem
from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import inline, kernel
from engine.numerics.simd import WIDTH, Lanes, Vectors, advance, broadcast, lane, vectors

Members = NDArray[np.uint8]  # (models, regressors): 1 where a model has a regressor
_Forecast = tuple[Lanes, Lanes, Lanes]  # the mean, H and z'Pz
# A slot holds D, already divided by λ for the coming row; U'z; P z; the next z; θ; D's ceiling; and 1 in the lanes
# that have the regressor. Side by side, they need one pointer.
_D, _ROTATED, _GAIN, _Z, _THETA, _CEILING, _PRESENT, _SLOT = range(8)
_DEAFENING = 1e100  # the noise variance of a row that is to teach nothing


class Filtered(NamedTuple):
    totals: Floats
    log_weights: Floats  # of each model at the last origin
    paths: Floats  # (models, origins, 4): each model's mean, H, z'Pz and log weight, if asked for


class _Memory(NamedTuple):
    columns: NDArray[np.uint64]  # the regressors that the eight models use between them
    slots: Floats  # one for each such column
    upper: Floats  # U above its diagonal, packed by column
    recent: Floats  # rolling rule: e² - q of the last rows
    prior: Floats
    sums: Floats  # the totals' sums, still by lane


def filter_models(problem: Problem, members: Members, keep_paths: bool = False) -> Filtered:
    """Filter these models through every row, and sum their weighted forecasts at each origin."""
    models, regressors = members.shape
    origins = problem.rows - problem.first_origin
    memory = _Memory(
        np.zeros(regressors, np.uint64),
        simd.allocate(_SLOT * regressors),
        simd.allocate(regressors * regressors // 2 + 1),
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
            out.totals[origin, at.BLOCKS + column] = simd.total(sums[at.SUMS + 2 * column])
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
            memory.slots[size * _SLOT + _PRESENT, index] = has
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
    slots, upper = vectors(memory.slots), vectors(memory.upper)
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
        row_noise = broadcast(1.0) if conjugate else noise
        if not problem.teaches[row]:
            row_noise = broadcast(_DEAFENING)
        variance, precision, mean_variance = _absorb_row(size, slots, upper, row_noise, inflate)
        step = error * precision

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

        if row < problem.first_origin:
            mean = _move_on(problem, memory, size, row, step, None)
            continue
        log_weight, head = flatten_ahead * log_likelihood + prior, out.totals[row - problem.first_origin]
        sums = advance(vectors(memory.sums), (row - problem.first_origin) * (at.SUMS + 2 * members.shape[1]))
        best = _rebase(sums, head, log_weight) if simd.any_above(log_weight, head[at.BEST_LOG_WEIGHT]) else -1
        weight = simd.exp(log_weight - head[at.BEST_LOG_WEIGHT])
        forecast = mean = _move_on(problem, memory, size, row, step, (sums, weight))
        if horizon > 1:
            forecast, mean_variance = _look_ahead(problem.z[row + horizon], memory, size)
            mean_variance *= inflate_ahead
        if conjugate:
            mean_variance *= noise
        if best >= 0:
            _note_best(head, members[first + best], best, (forecast, noise, mean_variance))
        _add_forecast(problem, row, sums, head, weight, log_weight, (forecast, noise, mean_variance))
        for index in range(min(WIDTH, len(out.paths) - first)):
            path = out.paths[first + index, row - problem.first_origin]
            path[0], path[1], path[2] = lane(forecast, index), lane(noise, index), lane(mean_variance, index)
            path[3] = lane(log_weight, index)
    for index in range(min(WIDTH, len(members) - first)):
        out.log_weights[first + index] = lane(log_weight, index)


@inline
def _start_from_prior(problem: Problem, size: int, memory: _Memory) -> None:
    for index in range(size * (size - 1) // 2):
        vectors(memory.upper)[index] = broadcast(0.0)
    for j, column in enumerate(memory.columns[:size]):
        fields = advance(vectors(memory.slots), j * _SLOT)
        fields[_D], fields[_THETA] = broadcast(problem.prior_variance * (1 / problem.forgetting)), broadcast(0.0)
        fields[_ROTATED], fields[_Z] = fields[_PRESENT] * problem.z[0, column], fields[_PRESENT] * problem.z[1, column]
        fields[_CEILING] = broadcast(problem.ceiling[column])


@inline
def _move_on(
    problem: Problem, memory: _Memory, size: int, row: int, step: Lanes, counted: tuple[Vectors, Lanes] | None
) -> Lanes:
    """Update θ, add it to the sums with the weight that is `counted`, and load the z after next. Returns z'θ."""
    fields, mean, z = vectors(memory.slots), broadcast(0.0), problem.z[min(row + 2, len(problem.z) - 1)]
    for j in range(size):
        simd.short_loop()
        column = memory.columns[j]
        theta = fields[_THETA] = fields[_THETA] + fields[_GAIN] * step
        mean += theta * fields[_Z]
        fields[_Z] = fields[_PRESENT] * z[column]
        if counted is not None:
            pair = advance(counted[0], at.SUMS + 2 * np.intp(column))
            pair[0] += counted[1] * fields[_PRESENT]
            pair[1] += counted[1] * theta
        fields = advance(fields, _SLOT)
    return mean


@inline
def _conjugate_update(freedom: float, noise: Lanes, variance: Lanes, error: Lanes, step: Lanes) -> tuple[Lanes, Lanes]:
    """The outcome's log density, without its constant, and the new H. `step` is e / F."""
    before = freedom * noise
    after = before + error * step
    log_density = -0.5 * (simd.log(before * variance) + (freedom + 1) * simd.log(after / before))
    return log_density, after / (freedom + 1)


@inline
def _absorb_row(size: int, slots: Vectors, upper: Vectors, noise: Lanes, inflate: float) -> tuple[Lanes, Lanes, Lanes]:
    """Update U and D by this row, and in the same sweep rotate the next row's z. Returns F, 1/F and the next q."""
    variance, precision, mean_variance = noise, 1.0 / noise, broadcast(0.0)
    start = size % 2
    if start:  # The first column has nothing above its diagonal; the rest go in pairs, which halves the loads.
        slots[_GAIN] = slots[_D] * slots[_ROTATED]
        variance = noise + slots[_GAIN] * slots[_ROTATED]
        precision = 1.0 / variance
        slots[_D] = simd.minimum(slots[_D] * inflate * noise * precision, slots[_CEILING])
        slots[_ROTATED] = slots[_Z]
        mean_variance = slots[_D] * slots[_Z] * slots[_Z]
    for j in range(start, size, 2):
        a, b = advance(slots, j * _SLOT), advance(slots, (j + 1) * _SLOT)
        left, right = upper, advance(upper, j)
        upper = advance(upper, 2 * j + 1)
        left_gain, right_gain = a[_D] * a[_ROTATED], b[_D] * b[_ROTATED]
        middle = variance + left_gain * a[_ROTATED]
        after = middle + right_gain * b[_ROTATED]
        middle_precision, after_precision = 1.0 / middle, 1.0 / after
        left_pull, right_pull = a[_ROTATED] * precision, b[_ROTATED] * middle_precision

        corner = right[j]
        a[_GAIN], b[_GAIN] = left_gain + corner * right_gain, right_gain
        corner -= left_gain * right_pull
        right[j] = corner
        left_next, right_next, above = a[_Z], b[_Z] + corner * a[_Z], slots
        for i in range(j):
            simd.short_loop()
            old_left, old_right, old_gain, z = left[i], right[i], above[_GAIN], above[_Z]
            new_gain = old_gain + old_left * left_gain
            new_left, new_right = old_left - old_gain * left_pull, old_right - new_gain * right_pull
            left[i], right[i], above[_GAIN] = new_left, new_right, new_gain + old_right * right_gain
            left_next, right_next, above = left_next + new_left * z, right_next + new_right * z, advance(above, _SLOT)

        left_d = simd.minimum(a[_D] * inflate * variance * middle_precision, a[_CEILING])
        right_d = simd.minimum(b[_D] * inflate * middle * after_precision, b[_CEILING])
        a[_D], b[_D], a[_ROTATED], b[_ROTATED] = left_d, right_d, left_next, right_next
        mean_variance += left_d * left_next * left_next + right_d * right_next * right_next
        variance, precision = after, after_precision
    return variance, precision, mean_variance


@inline
def _look_ahead(z: Floats, memory: _Memory, size: int) -> tuple[Lanes, Lanes]:
    """z'θ and z'Pz. Each model's z takes the place of the spent gains."""
    slots, upper = vectors(memory.slots), vectors(memory.upper)
    mean = mean_variance = broadcast(0.0)
    for j in range(size):
        simd.short_loop()
        fields = advance(slots, j * _SLOT)
        fields[_GAIN] = fields[_PRESENT] * z[memory.columns[j]]
        mean += fields[_THETA] * fields[_GAIN]
    start = size % 2
    if start:
        mean_variance = slots[_D] * slots[_GAIN] * slots[_GAIN]
    for j in range(start, size, 2):
        a, b = advance(slots, j * _SLOT), advance(slots, (j + 1) * _SLOT)
        left, right = upper, advance(upper, j)
        upper = advance(upper, 2 * j + 1)
        left_sum, right_sum = a[_GAIN], b[_GAIN] + right[j] * a[_GAIN]
        for i in range(j):
            simd.short_loop()
            left_sum += left[i] * slots[i * _SLOT + _GAIN]
            right_sum += right[i] * slots[i * _SLOT + _GAIN]
        mean_variance += a[_D] * left_sum * left_sum + b[_D] * right_sum * right_sum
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
def _rebase(sums: Vectors, head: Floats, log_weight: Lanes) -> int:
    """Make the sums relative to a new best model, and return its lane."""
    best = simd.top_lane(log_weight)
    shrink = simd.exp(broadcast(head[at.BEST_LOG_WEIGHT] - lane(log_weight, best)))
    for index in range(at.SUMS + 2 * ((len(head) - at.BLOCKS) // 3)):
        if index != at.SCORE:
            sums[index] *= shrink
    head[at.BEST_LOG_WEIGHT] = lane(log_weight, best)
    return best


@inline
def _note_best(head: Floats, regressors: Members, best: int, forecast: _Forecast) -> None:
    head[at.BEST_MEAN], head[at.BEST_NOISE] = lane(forecast[0], best), lane(forecast[1], best)
    head[at.BEST_MEAN_VARIANCE] = lane(forecast[2], best)
    for column in range(len(regressors)):
        head[at.BLOCKS + 2 * len(regressors) + column] = regressors[column]


@inline
def _add_forecast(
    problem: Problem, row: int, sums: Vectors, head: Floats, weight: Lanes, log_weight: Lanes, forecast: _Forecast
) -> None:
    mean, noise, mean_variance = forecast
    sums[at.WEIGHT] += weight
    sums[at.MEAN] += weight * mean
    sums[at.SQUARE] += weight * mean * mean
    sums[at.NOISE] += weight * noise
    sums[at.MEAN_VARIANCE] += weight * mean_variance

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
