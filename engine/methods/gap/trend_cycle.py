"""A smooth trend plus an AR(2) cycle.

statsmodels smooths the model. Its likelihood is repeated as a kernel, because the real-time check estimates
the model some hundreds of times.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from engine.methods.gap.kernels import filter_trend_cycle
from engine.methods.gap.settings import usual_hp_lambda
from engine.numerics import simd
from engine.numerics.arrays import Floats, Integers

# The search starts from the best combination of these.
_START_LOG_RATIOS = np.array([-3, 0, 3])  # around HP's
_START_PERSISTENCE = np.array([0.5, 0.8, 0.97])  # shares of the first partial autocorrelation's bound
_START_SECOND_PARTIALS = np.array([-0.6, -0.2, 0.2])

_STEP = 1e-4  # of the differences that give slopes and curvature
# The centre, a step each way in each parameter and in each pair, and padding to two sets of lanes.
_AROUND = np.array([(0, 0, 0), *np.eye(3), *-np.eye(3), *(1 - np.eye(3)), *(np.eye(3) - 1), *np.zeros((3, 3))])
_STRIDES = np.array([2, 1, 0.5, 0.25, 0.1, 0.03, 0.01, 0.001])  # multiples of Newton's step, tried at once
_MOST_STEPS = 100
_SMALLEST_GAIN = _AT_BOUND = 1e-9


def _bounds_and_starts(per_year: int) -> tuple[Floats, Floats, Floats]:
    """Keep the two apart: a trend no rougher than HP's at a hundredth of its λ, and a cycle that fades."""
    usual = -math.log(usual_hp_lambda(per_year))
    low, high = np.array([usual - 7, 0, -0.95]), np.array([usual + 4.6, 0.98 ** (4 / per_year), 0.95])
    grid = itertools.product(usual + _START_LOG_RATIOS, high[1] * _START_PERSISTENCE, _START_SECOND_PARTIALS)
    return low, high, np.array(list(grid))


def _sums(y: Floats, ends: Integers, points: Floats) -> Floats:
    """From parameters (end, point, 3), each point's sum of squares, sum of logs and last cycle: (3, end, point)."""
    count, spare = points.shape[1], -points.shape[1] % simd.WIDTH
    packed = simd.pack(np.concatenate([points, points[:, [0] * spare]], axis=1).reshape(-1, 3))
    out = simd.allocate(len(packed))
    filter_trend_cycle(y, np.repeat(ends, (count + spare) // simd.WIDTH), packed, out)
    return simd.unpack(out, len(ends) * (count + spare), 3).T.reshape(3, len(ends), -1)[:, :, :count]


def _log_likelihoods(y: Floats, ends: Integers, points: Floats) -> Floats:
    (squares, logs, _), count = _sums(y, ends, points), ends[:, None] - 2
    return -0.5 * (count * (np.log(2 * np.pi * np.maximum(squares, 1e-300) / count) + 1) + logs)


def latest_cycles(y: Floats, ends: Integers, refits: Integers, per_year: int, check: Callable[[], None]) -> Floats:
    """Return the cycle at each end, with the parameters that are estimated at its entry of `refits`."""
    lengths, which = np.unique(refits, return_inverse=True)
    return _sums(y, ends, _likeliest(y, lengths, per_year, check)[which, None])[2, :, 0]


def _likeliest(y: Floats, lengths: Integers, per_year: int, check: Callable[[], None]) -> Floats:
    """Maximise the likelihood of the first so many values, for all the lengths at once, by Newton's method."""
    low, high, starts = _bounds_and_starts(per_year)
    best = starts[_log_likelihoods(y, lengths, np.tile(starts, (len(lengths), 1, 1))).argmax(axis=1)]
    climbing = np.arange(len(lengths))
    for _ in range(_MOST_STEPS):
        check()
        ends, points = lengths[climbing], best[climbing]
        around = np.nan_to_num(_log_likelihoods(y, ends, points[:, None] + _STEP * _AROUND))
        tried = np.clip(
            points[:, None] + _STRIDES[:, None] * _newton_steps(around, points, low, high)[:, None], low, high
        )
        gains = np.nan_to_num(_log_likelihoods(y, ends, tried) - around[:, :1], nan=-1)
        rises = gains.max(axis=1)
        best[climbing[rises > 0]] = tried[np.arange(len(ends)), gains.argmax(axis=1)][rises > 0]
        if not len(climbing := climbing[rises > _SMALLEST_GAIN]):
            break
    return best


def _newton_steps(around: Floats, points: Floats, low: Floats, high: Floats) -> Floats:
    """Uphill even where the curvature is wrong, and along any bound that the slope presses on."""
    centre, up, down, both_up, both_down = around[:, :1], *np.split(around[:, 1:13], 4, axis=1)
    slopes, bends = (up - down) / (2 * _STEP), up + down - 2 * centre
    crossed = (both_up + both_down - 2 * centre - (bends.sum(axis=1, keepdims=True) - bends)) / 2
    curvature = np.where(np.eye(3), bends[:, None], crossed[:, [[0, 2, 1], [2, 0, 0], [1, 0, 0]]]) / _STEP**2
    steps, free = slopes, np.ones(points.shape, bool)
    for _ in range(2):  # Newton's step may press on a bound that the slope does not.
        free &= ~(((points <= low + _AT_BOUND) & (steps < 0)) | ((points >= high - _AT_BOUND) & (steps > 0)))
        sizes, directions = np.linalg.eigh(curvature * free[:, None] * free[:, :, None])
        steps = np.matvec(directions, np.vecmat(slopes * free, directions) / np.maximum(np.abs(sizes), 1e-3))
    return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1)


class TrendCycle:
    """Fits the model to one series by maximum likelihood.

    Its parameters are the log of the slope's variance over the cycle's, and the cycle's two partial autocorrelations.
    """

    def __init__(self, y: Floats, per_year: int) -> None:
        self._y, self._ends = y, np.array([len(y)])
        self.parameters = _likeliest(y, self._ends, per_year, lambda: None)[0]

    def log_likelihood(self, batch: Floats) -> Floats:
        return _log_likelihoods(self._y, self._ends, batch[None])[0]

    def statsmodels_parameters(self) -> Floats:
        """Return the variances of the slope's and the cycle's shocks, and the cycle's two AR coefficients."""
        log_ratio, first, second = self.parameters
        noise = _sums(self._y, self._ends, self.parameters[None, None])[0, 0, 0] / (len(self._y) - 2)
        return np.array([noise * math.exp(log_ratio), noise, first * (1 - second), second])

    def smoothed_cycle(self) -> Floats:
        from statsmodels.tsa.statespace.structural import UnobservedComponents

        parameters = self.statsmodels_parameters()
        unit = math.sqrt(parameters[1]) or 1.0
        parameters[:2] /= unit**2
        model = UnobservedComponents(
            (self._y - self._y[0]) / unit, "random trend", autoregressive=2, use_exact_diffuse=True
        )
        return unit * model.smooth(parameters, return_ssm=True).smoothed_state[2]
