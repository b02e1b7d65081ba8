"""Kim's (1994) filter and smoother for a random-walk trend whose two variances switch.

The joint state is 2 S1 + S2, where S1 governs the trend's variance (long run) and S2 the noise's (short run).
A vector of parameters is in the order of `parameters.PARAMETERS`. A value that is NaN is not seen.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.methods.uncertainty import kernels
from engine.methods.uncertainty.kernels import BELIEF_SIZE, SHIFT, SYSTEM_SIZE, TREND, WEIGHT, WORK_SIZE
from engine.methods.uncertainty.parameters import Kind
from engine.numerics import simd
from engine.numerics.arrays import Floats

_LONG, _SHORT = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
_NO_BELIEFS = np.zeros((0, BELIEF_SIZE))


@dataclass(frozen=True, eq=False)
class States:
    """Holds what is believed of each period, averaged over the joint states."""

    long_run: Floats  # P(S1 = 1)
    short_run: Floats
    trend: Floats
    shift: Floats  # the expected shift in the mean

    def chance_of_high(self, kind: Kind) -> Floats:
        return self.short_run if kind == "short_run" else self.long_run


def system_of(batch: Floats) -> Floats:
    """Lay out each vector's model: by state the mean shift, both variances and the ergodic chance; then the moves."""
    q0, q1, h0, h1, mu2, mu3, mu4 = batch.T[:7, :, None]
    long_moves, long_ergodic = _chain(batch.T[7:9], _LONG)
    short_moves, short_ergodic = _chain(batch.T[9:], _SHORT)
    shift = mu2 * _LONG + mu3 * _SHORT + mu4 * _LONG * _SHORT
    noise, drift = (h0 + h1 * _SHORT) ** 2, (q0 + q1 * _LONG) ** 2
    return np.hstack([shift, noise, drift, long_ergodic * short_ergodic, (long_moves * short_moves).reshape(16, -1).T])


def _chain(stays: Floats, states: Floats) -> tuple[Floats, Floats]:
    """One two-state chain's moves and ergodic probabilities, by joint state."""
    low, high = stays
    moves = np.array([[low, 1 - low], [1 - high, high]])
    ergodic = np.array([1 - high, 1 - low]) / (2 - low - high)
    return moves[states][:, states], ergodic[states].T


def from_first_seen(y: Floats) -> Floats:
    return y[np.argmax(~np.isnan(y)) :]


def size_of_changes(y: Floats) -> Floats:
    """Return the standard deviation of the changes, for one series or for each of several with the same gaps."""
    return np.diff(y[..., ~np.isnan(np.atleast_2d(y)[0])]).std(axis=-1)


def log_likelihood(y: Floats, batch: Floats) -> Floats:
    """Return each vector's log-likelihood of all observations but the first."""
    return _filter(from_first_seen(y)[None], batch, _NO_BELIEFS).sum(axis=1).ravel()[: len(batch)]


def log_densities(series: Floats, batch: Floats) -> Floats:
    """Return each period's log density (series, variant, period).

    `series` is (series, period), and none starts unseen. `batch` is (variant, series, parameter).
    """
    count, periods = series.shape
    whole_groups = np.minimum(np.arange(-(-count // simd.WIDTH) * simd.WIDTH), count - 1)
    scores = _filter(series, batch[:, whole_groups].reshape(-1, batch.shape[-1]), _NO_BELIEFS)
    by_series = scores.reshape(len(batch), -1, periods, simd.WIDTH).transpose(1, 3, 0, 2)
    return by_series.reshape(-1, len(batch), periods)[:count]


def states(y: Floats, parameters: Floats) -> tuple[States, States]:
    """Return the filtered and the smoothed states."""
    system = system_of(parameters[None])[0]
    filtered = _beliefs(y, parameters)
    smoothed = filtered.copy()
    kernels.smooth(system, filtered, smoothed)
    unseen = len(y) - len(filtered)
    filtered, smoothed = (np.pad(beliefs, ((unseen, 0), (0, 0)), "edge") for beliefs in (filtered, smoothed))
    filtered[:unseen, TREND : TREND + 4] = np.nan
    return _averaged(filtered, system), _averaged(smoothed, system)


def latest_band(y: Floats, parameters: Floats) -> tuple[float, float]:
    """Return the 5% and 95% points of the last period's trend, which is a mixture of one normal for each state."""
    weights, means, variances = _beliefs(y, parameters)[-1].reshape(3, 4)
    sizes = np.sqrt(np.maximum(variances, 1e-12 * variances.max()))

    def excess(value: float, level: float) -> float:
        return float(weights @ scipy.special.ndtr((value - means) / sizes) - level)

    low, high = (means - 3 * sizes).min(), (means + 3 * sizes).max()
    lower, upper = (scipy.optimize.brentq(excess, low, high, (level,), 1e-12 * (high - low)) for level in (0.05, 0.95))
    return lower, upper


def _beliefs(y: Floats, parameters: Floats) -> Floats:
    """Filter one series, and return each period's belief from the first that is seen."""
    seen = from_first_seen(y)
    beliefs = np.zeros((len(seen), BELIEF_SIZE))
    _filter(seen[None], parameters[None], beliefs)
    return beliefs


def _filter(series: Floats, batch: Floats, beliefs: Floats) -> Floats:
    """Log densities, as (group of models, period, lane)."""
    systems, periods = simd.pack(system_of(batch)), series.shape[1]
    scores = simd.allocate(len(systems) // SYSTEM_SIZE * periods)
    kernels.run_filter(simd.pack(series), periods, systems, simd.allocate(WORK_SIZE), scores, beliefs)
    return scores.reshape(-1, periods, simd.WIDTH)


def _averaged(beliefs: Floats, system: Floats) -> States:
    weights = beliefs[:, WEIGHT : WEIGHT + 4]
    weights = weights / weights.sum(axis=1, keepdims=True)
    return States(
        long_run=np.minimum(weights @ _LONG, 1),
        short_run=np.minimum(weights @ _SHORT, 1),
        trend=np.sum(weights * beliefs[:, TREND : TREND + 4], axis=1),
        shift=weights @ system[SHIFT : SHIFT + 4],
    )
