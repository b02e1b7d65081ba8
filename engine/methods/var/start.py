"""What the training periods give the filter: a scale for each variable, and the first coefficients and covariance."""

from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.var.settings import ResolvedVar
from engine.numerics.arrays import Flags, Floats, is_constant
from engine.numerics.outliers import OUTLIER_SIZE

_FEWEST_PAIRS = 2
_NORMAL_80 = 1.2816  # 80% of normal values lie within this many standard deviations
_LEAST_NOISE = 0.01  # as a share of a variable's own deviation, for one that follows an AR(1) exactly


@dataclass(frozen=True, eq=False)
class Start:
    """Holds each variable's centre and scale, and the filter's first beliefs."""

    centre: Floats
    scale: Floats
    persistence: Floats  # the prior mean of each variable's own first lag
    covariance: Floats  # Q, after standardising


def from_training(values: Floats, excluded: Flags, settings: ResolvedVar) -> Start:
    """Work out the start from the training periods, without their outliers unless the start is the published one."""
    values = values[: settings.training]
    if settings.prior == "published":
        centre, scale = values.mean(axis=0), values.std(axis=0, ddof=1)
        return Start(centre, scale, np.zeros(len(scale)), np.cov(((values - centre) / scale).T))
    usual = ~excluded[: settings.training]
    if not _are_enough(values, usual):
        raise InputError(
            Key("exclude"), " leaves too little of the training periods. Raise ", Key("training"), " or exclude fewer."
        )
    start = _from_autoregressions(values, usual)
    if settings.outliers == "auto" and _are_enough(values, calm := usual & ~_jumps(values)):
        # The scale keeps the jumps. Without them, a variable that mostly stands still would be a huge regressor.
        quiet = _from_autoregressions(values, calm)
        ratios = quiet.scale / start.scale
        return Start(quiet.centre, start.scale, quiet.persistence, quiet.covariance * np.outer(ratios, ratios))
    return start


def _pairs(values: Floats, usual: Flags) -> tuple[Floats, Floats]:
    """Each usual value that has a usual one after it, and that one."""
    both = usual[:-1] & usual[1:]
    return values[:-1][both], values[1:][both]


def _are_enough(values: Floats, usual: Flags) -> bool:
    before, _ = _pairs(values, usual)
    return len(before) >= _FEWEST_PAIRS and not is_constant(values[usual]).any()


def _jumps(values: Floats) -> Flags:
    """The filter cannot judge a training period by a covariance which that period has already spoilt."""
    changes = np.diff(values, axis=0)
    moves = np.abs(changes - np.median(changes, axis=0))
    deviation = np.quantile(moves, 0.8, axis=0) / _NORMAL_80
    return np.append(False, ((moves > OUTLIER_SIZE * deviation) & (deviation > 0)).any(axis=1))


def _from_autoregressions(values: Floats, usual: Flags) -> Start:
    """Fit an AR(1) to each variable. With its residuals as the scale, the prior is the Minnesota one.

    persistence = ρ + (1 + 3ρ)/m within 0 to 1, for the slope ρ on m pairs;    Q = correlations × m/(m + 2)
    """
    before, after = (side - side.mean(axis=0) for side in _pairs(values, usual))
    count, squares = len(before), (before**2).sum(axis=0)
    slope = (before * after).sum(axis=0) / np.where(squares > 0, squares, 1)
    persistence = np.clip(slope + (1 + 3 * slope) / count, 0, 1)  # less Kendall's small-sample bias
    residuals = after - persistence * before
    covariance = residuals.T @ residuals / (count - 1)
    scale = np.maximum(np.sqrt(np.diag(covariance)), _LEAST_NOISE * values[usual].std(axis=0))
    # Two more observations with no correlation keep it invertible however short the training.
    correlation = covariance / np.outer(scale, scale) * count / (count + 2)
    np.fill_diagonal(correlation, 1)
    return Start(values[usual].mean(axis=0), scale, persistence, correlation)
