"""Kim's (1994) filter and smoother for a random-walk trend whose two variances switch.

The joint state is 2 S1 + S2, where S1 governs the trend's variance (long run) and S2 the noise's (short run).
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.numerics import simd
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel
from engine.numerics.simd import advance, broadcast, vectors

PARAMETERS = (
    "q0",
    "q1",
    "h0",
    "h1",
    "mu2",
    "mu3",
    "mu4",
    "long_low_stays",
    "long_high_stays",
    "short_low_stays",
    "short_high_stays",
)
_SHIFT, _NOISE, _DRIFT, _ERGODIC, _MOVES, _SYSTEM = 0, 4, 8, 12, 16, 32  # where each part of a model begins
_LONG, _SHORT = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])


def system_of(batch: Floats) -> Floats:
    """For each vector: by state the mean shift, both variances and the ergodic probability; then the moves."""
    q0, q1, h0, h1, mu2, mu3, mu4 = batch.T[:7, :, None]
    chains, ergodic = [], np.ones((len(batch), 4))
    for (low, high), states in [(batch.T[7:9], _LONG), (batch.T[9:], _SHORT)]:
        chains.append(np.array([[low, 1 - low], [1 - high, high]])[states][:, states])
        ergodic *= (np.array([1 - high, 1 - low]) / (2 - low - high))[states].T
    shift = mu2 * _LONG + mu3 * _SHORT + mu4 * _LONG * _SHORT
    return np.hstack(
        [shift, (h0 + h1 * _SHORT) ** 2, (q0 + q1 * _LONG) ** 2, ergodic, (chains[0] * chains[1]).reshape(16, -1).T]
    )


@kernel
def _filter(y: Floats, systems: Floats, work: Floats, out: Floats, paths: Floats) -> None:
    """Eight models at a time. `paths`, if it has room, receives each period's probabilities, trends and variances."""
    weight = vectors(work)
    trend, doubt = advance(weight, 4), advance(weight, 8)
    branch_weight, branch_trend, branch_doubt, exponent = (
        advance(weight, 12),
        advance(weight, 28),
        advance(weight, 44),
        advance(weight, 60),
    )
    for group in range(len(out)):
        model, total = (
            advance(vectors(systems), group * _SYSTEM),
            broadcast(-0.5 * math.log(2 * math.pi) * (len(y) - 1)),
        )
        for state in range(4):  # With a diffuse start, the first observation only places the trend.
            weight[state], trend[state], doubt[state] = (
                model[_ERGODIC + state],
                y[0] - model[_SHIFT + state],
                model[_NOISE + state],
            )
        for t in range(len(y)):
            if t:
                highest = broadcast(-1e300)
                for branch in range(16):
                    old, new = branch >> 2, branch & 3
                    predicted = doubt[old] + model[_DRIFT + new]
                    precision, error = 1.0 / (predicted + model[_NOISE + new]), y[t] - model[_SHIFT + new] - trend[old]
                    branch_trend[branch] = trend[old] + predicted * precision * error
                    branch_doubt[branch] = predicted * precision * model[_NOISE + new]
                    branch_weight[branch] = weight[old] * model[_MOVES + branch] * simd.sqrt(precision)
                    exponent[branch] = -0.5 * error * error * precision
                    highest = simd.maximum(highest, exponent[branch])
                density = broadcast(0.0)
                for new in range(4):  # Collapse the four ways into each state to one normal.
                    mass = first = second = broadcast(0.0)
                    for branch in range(new, 16, 4):
                        share = simd.maximum(branch_weight[branch] * simd.exp(exponent[branch] - highest), 1e-280)
                        offset = branch_trend[branch] - branch_trend[new]
                        mass, first, second = (
                            mass + share,
                            first + share * offset,
                            second + share * (branch_doubt[branch] + offset * offset),
                        )
                    first /= mass
                    weight[new], trend[new], doubt[new] = (
                        mass,
                        branch_trend[new] + first,
                        simd.maximum(second / mass - first * first, 0.0),
                    )
                    density += mass
                total += highest + simd.log(density)
                for new in range(4):
                    weight[new] = simd.maximum(weight[new] / density, 1e-60)
            for index in range(12 if len(paths) else 0):
                paths[t, index] = simd.lane(weight[index], 0)
        vectors(out)[group] = total


def log_likelihood(y: Floats, batch: Floats, paths: Floats | None = None) -> Floats:
    """Of all observations but the first."""
    systems = simd.pack(system_of(batch))
    out = simd.allocate(len(systems) // _SYSTEM)
    _filter(y, systems, simd.allocate(76), out, np.zeros((0, 12)) if paths is None else paths)
    return out.ravel()[: len(batch)]


@kernel
def _smooth(system: Floats, filtered: Floats, smoothed: Floats) -> None:
    for t in range(len(filtered) - 2, -1, -1):
        now, later = filtered[t], smoothed[t + 1]
        for old in range(4):
            mass = trend = 0.0
            for new in range(4):
                predicted = 0.0
                for other in range(4):
                    predicted += now[other] * system[_MOVES + 4 * other + new]
                share = later[new] * now[old] * system[_MOVES + 4 * old + new] / predicted + 1e-300
                gain = now[8 + old] / (now[8 + old] + system[_DRIFT + new] + 1e-300)
                mass, trend = mass + share, trend + share * (now[4 + old] + gain * (later[4 + new] - now[4 + old]))
            smoothed[t, old], smoothed[t, 4 + old] = mass, trend / mass


@dataclass(frozen=True, eq=False)
class States:
    long_run: Floats  # P(S1 = 1)
    short_run: Floats
    trend: Floats
    shift: Floats  # the expected shift in the mean


def states(y: Floats, parameters: Floats) -> tuple[States, States]:
    """Filtered and smoothed."""
    filtered, system = np.zeros((len(y), 12)), system_of(parameters[None])[0]
    log_likelihood(y, parameters[None], filtered)
    smoothed = filtered.copy()
    _smooth(system, filtered, smoothed)

    def summed(path: Floats) -> States:
        weights = path[:, :4] / path[:, :4].sum(axis=1, keepdims=True)
        long_run, short_run = np.minimum(weights @ _LONG, 1), np.minimum(weights @ _SHORT, 1)
        return States(long_run, short_run, np.sum(weights * path[:, 4:8], axis=1), weights @ system[:4])

    return summed(filtered), summed(smoothed)
