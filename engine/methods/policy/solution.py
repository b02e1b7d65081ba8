"""Solving linear equations with expectations for their one stable path (Klein 2000).

A x(+1) + B x + C x(−1) + D e + c = 0    →    x = T x(−1) + R e,    in distances from the steady state
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from engine.errors import InputError
from engine.methods.policy.equations import Equations, equations, total_of
from engine.methods.policy.linear import CONSTANT, Linear
from engine.methods.policy.parameters import least_usual
from engine.numerics.arrays import Floats

_UNIT_ROOT = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    """Holds the solved model. Its variables include helpers for leads and lags beyond a quarter."""

    variables: list[str]
    shocks: list[str]
    transition: Floats  # T
    impact: Floats  # R, for shocks of one unit
    foresight: Floats  # A shock that is known k quarters ahead pushes by foresight^k R.
    steady: Floats

    def paths(self, first: Floats, shocks: Floats, are_known: bool = False) -> Floats:
        """Simulate (quarter, variable, …) from the state before them, with `shocks` (quarter, shock, …)."""
        pushes = np.einsum("vs,ts...->tv...", self.impact, shocks)
        if are_known:
            for quarter in range(len(pushes) - 2, -1, -1):
                pushes[quarter] += self.foresight @ pushes[quarter + 1]
        for quarter in range(len(pushes)):
            pushes[quarter] += self.transition @ (pushes[quarter - 1] if quarter else first)
        return pushes

    def sizes(self, parameters: Mapping[str, float]) -> Floats:
        return np.array([parameters[f"sd_{shock.lower()}"] for shock in self.shocks])


def solved(parameters: Mapping[str, float], is_open: bool) -> Solution:
    """Solve the model, or say which parameter is most likely to keep it from having one stable path."""
    variables, shocks, (lagged, current, expected), by_shock, constants = _matrices(equations(parameters, is_open))
    count = len(variables)
    zero, one = np.zeros((count, count)), np.eye(count)
    # With z = (x(−1), x), the equations are left · z(+1) = right · z. The stable roots span x as a function of x(−1).
    left, right = np.block([[one, zero], [zero, expected]]), np.block([[zero, one], [-lagged, -current]])
    try:
        *_, above, below, _, basis = scipy.linalg.ordqz(right, left, sort=_is_stable)
        stable = int(_is_stable(above, below).sum())
        if stable == count:
            transition = np.linalg.solve(basis[:count, :count].T, basis[count:, :count].T).T * lagged.any(axis=0)
            inverse = -np.linalg.inv(expected @ transition + current)
            steady = np.linalg.solve(lagged + current + expected, -constants)
            return Solution(variables, shocks, transition, inverse @ by_shock, inverse @ expected, steady)
    except (np.linalg.LinAlgError, ValueError):
        stable = 0
    suspect = least_usual(parameters, is_open)
    raise InputError(
        f"With these parameters the model has {'many stable paths' if stable > count else 'no stable path'}, and it "
        f"needs just one. The likely cause is '{suspect}', at {parameters[suspect]:g}. Bring it nearer to its default."
    )


def steady_state(parameters: Mapping[str, float], is_open: bool) -> Floats:
    """Return the long-run values alone. The parameters `mean_…` change nothing else of a solution."""
    *_, by_shift, _, constants = _matrices(equations(parameters, is_open))
    return np.linalg.solve(by_shift.sum(axis=0), -constants)


def _is_stable(above: Floats, below: Floats) -> Floats:
    return np.abs(above) < _UNIT_ROOT * np.abs(below)


def _matrices(model: Equations) -> tuple[list[str], list[str], Floats, Floats, Floats]:
    """Return the variables, the shocks, (C, B, A), D and c."""
    rows = {name: total_of(terms) for name, terms in model.items()}
    keys = dict.fromkeys(key for row in rows.values() for key in row.weights)
    for name, shift in keys:  # A helper such as "underlying+2" stands for that variable two quarters on.
        step = 1 if shift > 0 else -1
        rows |= {f"{name}{at:+}": Linear({(name, at): 1.0}) for at in range(step, shift, step)}
    variables, shocks = list(rows), [name for name, _ in keys if name.isupper()]
    places = {name: place for place, name in enumerate(variables)}
    by_shift, by_shock = np.zeros((3, len(rows), len(rows))), np.zeros((len(rows), len(shocks)))
    by_shift[1] = -np.eye(len(rows))
    for place, row in enumerate(rows.values()):
        for (name, shift), weight in row.weights.items():
            step = (shift > 0) - (shift < 0)
            if name.isupper():
                by_shock[place, shocks.index(name)] += weight
            elif name:
                by_shift[1 + step, place, places[name if shift == step else f"{name}{shift - step:+}"]] += weight
    return variables, shocks, by_shift, by_shock, np.array([row.weights.get(CONSTANT, 0) for row in rows.values()])
