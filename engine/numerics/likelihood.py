"""Maximum likelihood for models whose kernels score many parameter vectors at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from engine.numerics.arrays import Flags, Floats

_STEP = 1e-6
_CURVATURE_STEP = 1e-4
_VECTORS_PER_BATCH = 500
_FLAT = 0.01  # a slope below this, for parameters of order one, counts as the top
_ON_BOUND = 1e-7
_IMPOSSIBLE = -1e30  # stands in for a log-likelihood that is not finite


@dataclass(frozen=True, eq=False)
class Maximum:
    parameters: Floats
    log_likelihood: float
    converged: bool
    on_bound: Flags


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Maximises a log-likelihood between bounds.

    `score` maps (vectors, parameters) to a log-likelihood each. Parameters should be of order one.
    """

    score: Callable[[Floats], Floats]
    low: Floats
    high: Floats

    def slopes(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the value and the gradient at each point, by central differences in one batch."""
        count = points.shape[1]
        steps = _STEP * np.eye(count)
        batch = np.clip(points[:, None] + np.vstack([steps, -steps, np.zeros(count)]), self.low, self.high)
        values = self.score(batch.reshape(-1, count)).reshape(len(points), -1)
        if not np.isfinite(values).all():
            return np.full(len(points), _IMPOSSIBLE), np.zeros(points.shape)
        widths = np.diagonal(batch[:, :count] - batch[:, count:-1], axis1=1, axis2=2)
        return values[:, -1], (values[:, :count] - values[:, count:-1]) / widths

    def climb(self, start: Floats, iterations: int = 1000, check: Callable[[], None] = lambda: None) -> Maximum:
        """Climb from `start` to a local maximum, by L-BFGS-B."""

        def descent(parameters: Floats) -> tuple[float, Floats]:
            check()
            values, gradients = self.slopes(parameters[None])
            return -values[0], -gradients[0]

        found = optimize.minimize(
            descent,
            np.clip(start, self.low, self.high),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(self.low, self.high),
            options={"maxiter": iterations, "ftol": 1e-12, "gtol": 1e-4, "maxcor": 25},
        )
        at_low, at_high = found.x <= self.low + _ON_BOUND, found.x >= self.high - _ON_BOUND
        blocked = (at_low & (found.jac > 0)) | (at_high & (found.jac < 0))
        flat = np.abs(found.jac[~blocked]).max(initial=0) < _FLAT * max(1, abs(found.fun) / 50)
        possible = -found.fun > _IMPOSSIBLE / 10
        return Maximum(found.x, -float(found.fun), bool(flat and possible), at_low | at_high)

    def standard_errors(
        self,
        parameters: Floats,
        free: Flags,
        report: Callable[[Floats], Floats],
        check: Callable[[], None] = lambda: None,
    ) -> Floats:
        """Return the standard errors of the figures that `report` gives for a batch of vectors, by the delta method.

            error = √(J' C⁻¹ J),    with C the negative Hessian and J the figure's gradient

        NaN for a figure that no free parameter moves, and for all where the top is not curved in every direction.
        """
        room = np.minimum(parameters - self.low, self.high - parameters)[free]
        sizes = np.minimum(_CURVATURE_STEP, room / 2)
        steps = np.eye(len(parameters))[free] * sizes[:, None]
        points = parameters + np.vstack([-steps, steps])
        reported = report(np.vstack([parameters, points]))
        errors = np.full(reported.shape[1], np.nan)
        if not len(steps):
            return errors
        curvature = np.subtract(*np.split(self._gradients(points, check), 2))[:, free] / (2 * sizes[:, None])
        try:
            root = np.linalg.cholesky((curvature + curvature.T) / 2)
        except np.linalg.LinAlgError:
            return errors
        effects = np.subtract(*np.split(reported[1:], 2)) / (2 * sizes[:, None])
        moved = np.abs(effects).max(axis=0) > 1e-9 * np.abs(reported[0])
        errors[moved] = np.linalg.norm(np.linalg.solve(root, effects[:, moved]), axis=0)
        return errors

    def _gradients(self, points: Floats, check: Callable[[], None]) -> Floats:
        """A few points at a time, so that memory stays small and stopping is quick."""
        batches = min(math.ceil(2 * points.size / _VECTORS_PER_BATCH), len(points))
        gradients = []
        for some in np.array_split(points, batches):
            check()
            gradients.append(self.slopes(some)[1])
        return np.vstack(gradients)
