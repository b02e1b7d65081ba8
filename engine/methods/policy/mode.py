"""The posterior mode, by Fisher scoring (Harvey 1989, section 3.4.6).

Each free parameter is measured as z, in standard deviations of its prior. With v the filter's errors and F their
variances, whose slopes are taken numerically:

    gradient    = z + Σ (v dv / F + (1 − v²/F) dF / 2F)
    information = I + Σ (dv dv' / F + dF dF' / 2F²)

A step of −information⁻¹ gradient comes near the mode in a few rounds, where a general optimiser needs dozens.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.errors import InputError
from engine.methods.policy.kalman import filtered
from engine.methods.policy.parameters import COEFFICIENTS, PARAMETERS
from engine.methods.policy.solution import solved
from engine.numerics.arrays import Flags, Floats
from engine.progress import Progress

_NUDGE = 1e-5
_LONGEST_STEP, _FURTHEST = 2, 8  # standard deviations of a prior
_MOST_ROUNDS, _MOST_HALVINGS = 50, 12
_NO_GAIN = 1e-3  # in the log posterior


def posterior_mode(
    priors: Mapping[str, float], free: Sequence[str], observed: Mapping[str, Floats], unusual: Flags, progress: Progress
) -> Mapping[str, float]:
    """Maximise the likelihood times normal priors on the `free` parameters' logs or logits. One at 0 stays there."""
    is_open, free = "fx" in observed, [name for name in free if priors.get(name)]
    solutions = {tuple(map(priors.get, COEFFICIENTS)): solved(priors, is_open)}

    def at(z: Floats) -> Mapping[str, float]:
        return {
            **priors,
            **{name: PARAMETERS[name].moved(priors[name], one) for name, one in zip(free, z, strict=True)},
        }

    def news_at(z: Floats) -> Floats:
        """Return (v and F, observation). They are NaN where the model has no stable path."""
        parameters = at(z)
        if (key := tuple(map(parameters.get, COEFFICIENTS))) not in solutions:
            try:
                solutions[key] = solved(parameters, is_open)
            except InputError:
                return np.full((2, len(unusual) * len(observed)), np.nan)
        news = filtered(solutions[key], solutions[key].sizes(parameters), observed, unusual).news.reshape(-1, 2).T
        return np.where(news[1] > 0, news, [[0], [1]])  # What is blank, or only sets a level, counts for nothing.

    def loss(z: Floats, news: Floats) -> float:
        return float(z @ z + np.sum(np.log(news[1]) + news[0] ** 2 / news[1])) / 2

    z = np.zeros(len(free))
    news = news_at(z)
    for _ in range(_MOST_ROUNDS if free else 0):
        progress.update(0)
        (v, f), before = news, loss(z, news)
        dv, df = np.nan_to_num(np.stack([news_at(z + one) - news for one in _NUDGE * np.eye(len(z))], axis=1)) / _NUDGE
        gradient = z + dv @ (v / f) + df @ ((1 - v**2 / f) / (2 * f))
        step = -np.linalg.solve(np.eye(len(z)) + (dv / f) @ dv.T + (df / (2 * f**2)) @ df.T, gradient)
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        for halvings in range(_MOST_HALVINGS):
            tried = np.clip(z + step / 2**halvings, -_FURTHEST, _FURTHEST)
            if loss(tried, found := news_at(tried)) < before:
                z, news = tried, found
                break
        if before - loss(z, news) < _NO_GAIN:
            break
    return at(z)
