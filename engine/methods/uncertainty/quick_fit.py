"""A rough fit of many series at once, for the bootstrap. A series' outcome does not depend on the others.

It has one start, no shifts in the mean, and a mild penalty that keeps a state from vanishing or from lasting a single
period. Steps use the outer product of the periods' scores (Berndt, Hall, Hall and Hausman), and shrink after a failure.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.parameters import NOISE_FLOOR, PARAMETERS, Kind
from engine.numerics.arrays import Flags, Floats

# A point is ln q0, ln q1, ln h0 and ln h1, in standard deviations of the series' changes, then the logits of the four
# staying probabilities. The penalty is a normal density, and its centre is the start.
_CENTRE = np.array([*np.log([0.25, 0.5, 0.45, 0.7]), 3.0, 2.0, 3.0, 2.0])
_SPREAD = np.array([2.0, 1.0, 2.0, 1.0, 1.0, 1.0, 1.0, 1.0])
_ALWAYS_FREE = (0, 2)
_FREE_IF_SWITCHING: dict[Kind, tuple[int, ...]] = {"long_run": (1, 4, 5), "short_run": (3, 6, 7)}
_MOST_STEPS = 12  # A rough fit will do, since the data and the simulations get the same.
_LONGEST_STEP = 1.0
_NEAR_THE_TOP = 0.05  # the gain in log-likelihood that a further step promises
_DIFFERENCE = 1e-5


@dataclass(frozen=True, eq=False)
class QuickFits:
    heights: Floats  # penalised log-likelihoods, comparable between fits of the same series
    parameters: Floats  # in the data's units


def quick_fits(series: Floats, switching: Collection[Kind]) -> QuickFits:
    """Fit each of `series` (series, period) roughly. The kinds that are not `switching` have constant variances."""
    units = kim.size_of_changes(series)[:, None]
    series = (series - series[:, :1]) / units
    free = np.isin(range(len(_CENTRE)), [*_ALWAYS_FREE, *(at for kind in switching for at in _FREE_IF_SWITCHING[kind])])
    points = np.tile(_CENTRE, (len(series), 1))
    heights, steps, promises = _survey(series, points, free)
    for _ in range(_MOST_STEPS):
        climbing = np.flatnonzero(promises > _NEAR_THE_TOP)
        if not len(climbing):
            break
        tried = points[climbing] + steps[climbing]
        height, step, promise = _survey(series[climbing], tried, free)
        rose = height > heights[climbing]
        up, back = climbing[rose], climbing[~rose]
        points[up], heights[up], steps[up], promises[up] = tried[rose], height[rose], step[rose], promise[rose]
        steps[back] /= 3
        promises[back] /= 2
    parameters = _parameters(points, free)
    parameters[:, :4] *= units
    return QuickFits(heights, parameters)


def _parameters(points: Floats, free: Flags) -> Floats:
    parameters = np.zeros((*points.shape[:-1], len(PARAMETERS)))
    parameters[..., :4] = np.exp(points[..., :4]) * free[:4] + [0, 0, NOISE_FLOOR, 0]
    parameters[..., -4:] = special.expit(points[..., 4:])
    return parameters


def _survey(series: Floats, points: Floats, free: Flags) -> tuple[Floats, Floats, Floats]:
    """At each series' point: the height, the next step, and the gain that it promises."""
    nudges = np.vstack([np.zeros(len(free)), _DIFFERENCE * np.eye(len(free))[free]])
    densities = kim.log_densities(series, _parameters(points + nudges[:, None], free))
    scores = (densities[:, 1:] - densities[:, :1]) / _DIFFERENCE
    distances = ((points - _CENTRE) / _SPREAD)[:, free]
    slopes = scores.sum(axis=2) - distances / _SPREAD[free]
    scores -= scores.mean(axis=2, keepdims=True)
    curvatures = scores @ scores.transpose(0, 2, 1) + np.diag(_SPREAD[free] ** -2)
    steps = np.zeros(points.shape)
    steps[:, free] = np.linalg.solve(curvatures, slopes[..., None])[..., 0]
    promises = np.sum(steps[:, free] * slopes, axis=1) / 2
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return densities[:, 0].sum(axis=1) - np.sum(distances**2, axis=1) / 2, steps, promises
