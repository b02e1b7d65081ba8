"""Splitting a series into its passing and its lasting shocks, and making new series of them in another order.

    y = τ + u,    τ = τ(−1) + lasting shock,    u = φ₁ u(−1) + φ₂ u(−2) + passing shock

A filter's one-step errors cannot be shuffled instead. The filter takes a fixed share of each error for trend, so it
overreacts to a large passing shock and underreacts to a large lasting one, and its next errors are large too. Shuffled
errors lack that echo, and against them the data's echoes pass for spells.

The split is not known, so it is drawn from its distribution given the data, by a Gibbs sampler in which each kind of
shock is Student t with its own scale and tails. A large shock thus stays whole, and keeps its kind and its way of
dying out. A test against such series gives a posterior predictive p-value.
"""

import numpy as np
import scipy

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.parameters import KINDS, Kind
from engine.methods.uncertainty.quick_fit import quick_fits
from engine.numerics.arrays import Floats

_FREEDOMS = np.array([3.0, 4.0, 6.0, 10.0, 30.0])  # equally likely beforehand: from very heavy tails to almost normal
_LOG_T_CONSTANTS = -np.log(np.sqrt(_FREEDOMS)) - scipy.special.betaln(_FREEDOMS / 2, 0.5)
_SETTLING_DRAWS = 150  # that are thrown away, while the sampler finds the large shocks and φ
_LEAST_SIZE = 0.01  # in standard deviations of the series' changes. A kind with no variance could never regain any.
_SLOWEST_DECAY = 0.9  # of u, per period. Beyond it a passing shock cannot be told from a lasting one.
_DIFFERENCE = np.array([1.0, -1.0])  # as a lag polynomial


class Shuffler:
    """Makes series from the data's shocks in another order.

    Each comes from a new draw of the split, so together they also reflect the doubt about it.
    """

    def __init__(self, y: Floats, seed: int) -> None:
        """`y` is NaN where it is not seen, and starts with a value that is."""
        self._length, self._seen = len(y), np.flatnonzero(~np.isnan(y))
        self._unit = float(kim.size_of_changes(y))
        self._random = np.random.default_rng(seed)
        self._y = (y[self._seen] - np.nanmean(y)) / self._unit
        # Across a gap the trend takes several steps at once.
        self._steps: dict[Kind, Floats] = {"short_run": np.ones(len(self._y)), "long_run": np.diff(self._seen) * 1.0}
        self._polynomial, self._scales = _start(self._y)  # The polynomial is 1, −φ₁, −φ₂.
        self._variances = {kind: self._scales[kind] * self._steps[kind] for kind in KINDS}
        for _ in range(_SETTLING_DRAWS):
            self._next_shocks()

    def series(self, count: int, random: np.random.Generator) -> Floats:
        """Draw series that have the data's gaps, and the data's large shocks but not their timing."""
        series = np.full((count, self._length), np.nan)
        spans = np.sqrt(self._steps["long_run"])
        for one in series:
            shocks = self._next_shocks()
            one[self._seen] = scipy.signal.lfilter([1.0], self._polynomial, random.permutation(shocks["short_run"]))
            one[self._seen[1:]] += np.cumsum(spans * random.permutation(shocks["long_run"] / spans))
        return series * self._unit

    def _next_shocks(self) -> dict[Kind, Floats]:
        noise, drift = (self._variances[kind] for kind in KINDS)
        trend = draw_trend(self._y, self._polynomial, noise, drift, self._random)
        self._draw_persistence(self._y - trend)
        shocks: dict[Kind, Floats] = {
            "short_run": np.convolve(self._y - trend, self._polynomial)[: len(trend)],
            "long_run": np.diff(trend),
        }
        for kind in KINDS:
            self._draw_variances(kind, shocks[kind])
        return shocks

    def _draw_persistence(self, u: Floats) -> None:
        """φ is normal around its weighted least squares estimate. A draw beyond the limit leaves it as it was."""
        lags = np.array([u[1:-1], u[:-2]])
        weighted = lags / self._variances["short_run"][2:]
        nudges = self._random.standard_normal(len(u) - 2) * np.sqrt(self._variances["short_run"][2:])
        first, second = np.linalg.solve(weighted @ lags.T, weighted @ (u[2:] + nudges))
        # The stationarity triangle, shrunk so that both roots lie within the limit.
        if abs(second) <= _SLOWEST_DECAY**2 and abs(first) * _SLOWEST_DECAY + second <= _SLOWEST_DECAY**2:
            self._polynomial = np.array([1.0, -first, -second])

    def _draw_variances(self, kind: Kind, shocks: Floats) -> None:
        """A t shock is a normal one of variance s²/w, where νw is χ²(ν). With z = shock/s, these are drawn in turn:

        ν with odds Π t(z; ν),    w = χ²(ν + 1)/(ν + z²),    s² = Σ w shock² / χ²(n)
        """
        random, steps = self._random, self._steps[kind]
        squares = (shocks**2 + _LEAST_SIZE**2) / steps
        z_squared = squares / self._scales[kind]
        tails = (_FREEDOMS + 1) / 2 * np.log1p(z_squared / _FREEDOMS[:, None]).sum(axis=1)
        log_odds = len(shocks) * _LOG_T_CONSTANTS - tails
        freedom = _FREEDOMS[np.argmax(log_odds + random.gumbel(size=len(log_odds)))]  # which draws by those odds
        weights = random.chisquare(freedom + 1, len(shocks)) / (freedom + z_squared)
        self._scales[kind] = float(weights @ squares / random.chisquare(len(shocks)))
        self._variances[kind] = self._scales[kind] * steps / weights


def _start(y: Floats) -> tuple[Floats, dict[Kind, float]]:
    """The local level model or a cycle around a still trend, whichever has the smaller one-step errors.

    The sampler is slow to cross from one to the other, since a part that has no variance gives no news of itself.
    """
    drift, _, noise = quick_fits(y[None], []).parameters[0, :3] ** 2
    level_errors = noise + (drift + np.sqrt(drift**2 + 4 * drift * noise)) / 2  # in the filter's steady state
    polynomial = np.append(1.0, -np.linalg.lstsq(np.column_stack([y[1:-1], y[:-2]]), y[2:])[0])
    polynomial /= max(np.abs(np.roots(polynomial)).max() / _SLOWEST_DECAY, 1.0) ** np.arange(3)
    cycle_errors = float(np.mean(np.convolve(y, polynomial, "valid") ** 2))
    if cycle_errors < level_errors:
        return polynomial, {"short_run": max(cycle_errors, _LEAST_SIZE**2), "long_run": _LEAST_SIZE**2}
    return np.array([1.0, 0.0, 0.0]), {"short_run": noise, "long_run": max(drift, _LEAST_SIZE**2)}


def draw_trend(y: Floats, polynomial: Floats, noise: Floats, drift: Floats, random: np.random.Generator) -> Floats:
    """Draw the trend τ, given y and each shock's variance. The passing shocks are R(y − τ), and the lasting Dτ.

    With their variances in H and Q, τ is normal with the banded precision P = R'H⁻¹R + D'Q⁻¹D. For standard
    normal a and b, the solution of Pτ = R'(H⁻¹Ry + a/√H) + D'b/√Q is a draw from it.
    """
    periods = len(y)
    bands, right = np.zeros((len(polynomial), periods)), np.zeros(periods)  # P's diagonal, and those below it
    passing = np.convolve(y, polynomial)[:periods]
    # The first period has no lasting shock, which leaves the trend's start diffuse.
    for lag_weights, precisions, centres in (
        (polynomial, 1 / noise, passing),
        (_DIFFERENCE, np.append(0, 1 / drift), 0),
    ):
        pulls = precisions * centres + np.sqrt(precisions) * random.standard_normal(periods)
        for lag, weight in enumerate(lag_weights):
            right[: periods - lag] += weight * pulls[lag:]
            for nearer in range(lag + 1):
                bands[lag - nearer, : periods - lag] += weight * lag_weights[nearer] * precisions[lag:]
    return np.asarray(scipy.linalg.solveh_banded(bands, right, lower=True, check_finite=False))
