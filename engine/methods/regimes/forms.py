"""Between a vector of free parameters and the model that it stands for."""

import itertools
import math
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from engine.methods.regimes.hamilton import Models
from engine.methods.regimes.settings import SWITCHES
from engine.numerics.arrays import Floats

RAREST = 1e-8  # no move between states is quite impossible
_FAR = 1e4  # the bound of a parameter that needs none
_MOVE_UNIT = 0.25  # The likelihood is more curved in probabilities than in the rest; this evens that out.

Block = TypeVar("Block")


class _Blocks(NamedTuple, Generic[Block]):
    """The four blocks of a free model's vector, in order."""

    level: Block
    slopes: Block
    roots: Block  # the lower triangles of the matrices L
    cuts: Block  # of the moves: each state but the last takes a share of what the earlier ones left


class Form(Protocol):
    """Maps vectors of free parameters, which lie between `low` and `high`, to models."""

    low: Floats
    high: Floats

    def models(self, batch: Floats) -> Models: ...


def persistence_gap(coefficients: Floats) -> Floats:
    """Return I − ΣΨ, which turns a state's mean into its intercept."""
    series = coefficients.shape[-2]
    return np.eye(series) - coefficients[..., 1:].reshape(*coefficients.shape[:-1], -1, series).sum(axis=-2)


def means_of(coefficients: Floats) -> Floats:
    """Return each state's mean, (I − ΣΨ)⁻¹ × its intercept."""
    gap = persistence_gap(coefficients)
    return np.linalg.solve(gap + 1e-14 * np.eye(gap.shape[-1]), coefficients[..., :1])[..., 0]  # finite at a unit root


class FreeForm:
    """Maps parameters to the full model, for whitened data.

    A covariance is floor × I + L L', so no bound is needed to keep it above the floor.
    """

    def __init__(self, series: int, lags: int, states: int, switching: tuple[str, ...], floor: float) -> None:
        self._series, self._states, self._floor = series, states, floor
        self._common_mean = "mean" not in switching
        self._common_persistence = "persistence" not in switching
        self._common_variance = "variance" not in switching
        self._triangle = np.tril_indices(series)
        copies = {part: states if part in switching else 1 for part in SWITCHES}
        self._shapes = _Blocks[tuple[int, ...]](
            level=(copies["mean"], series, 1),
            slopes=(copies["persistence"], series, series * lags),
            roots=(copies["variance"], len(self._triangle[0])),
            cuts=(states, states - 1),
        )
        edges = np.cumsum([0, *map(math.prod, self._shapes)])
        self._places = _Blocks(*itertools.starmap(slice, itertools.pairwise(edges)))
        self.low, self.high = np.full(edges[-1], -_FAR), np.full(edges[-1], _FAR)
        self.low[self._places.cuts] = RAREST / _MOVE_UNIT
        self.high[self._places.cuts] = (1 - RAREST) / _MOVE_UNIT

    def models(self, batch: Floats) -> Models:
        level, slopes, triangles, cuts = (
            batch[:, place].reshape(-1, *shape) for place, shape in zip(self._places, self._shapes, strict=True)
        )
        coefficients = np.empty((len(batch), self._states, self._series, 1 + slopes.shape[-1]))
        coefficients[..., 1:] = slopes
        coefficients[..., :1] = persistence_gap(coefficients) @ level if self._common_mean else level
        roots = np.zeros((len(batch), self._states, self._series, self._series))
        roots[..., *self._triangle] = triangles
        moves = np.ones((len(batch), self._states, self._states))
        for state in range(self._states - 1):
            moves[..., state] *= _MOVE_UNIT * cuts[..., state]
            moves[..., state + 1 :] *= 1 - _MOVE_UNIT * cuts[..., state, None]
        return Models(coefficients, self._floor * np.eye(self._series) + roots @ roots.swapaxes(2, 3), moves)

    def vector(self, model: Models, shares: Floats) -> Floats:
        """Return the parameters nearest to one model. What may not switch is averaged over states."""
        level, slopes, covariances = model.coefficients[..., :1], model.coefficients[..., 1:], model.covariances
        if self._common_mean:
            level = np.zeros(self._shapes.level)
        if self._common_persistence:
            slopes = np.tensordot(shares, slopes, 1)
        if self._common_variance:
            covariances = np.tensordot(shares, covariances, 1)[None]
        roots = np.linalg.cholesky(covariances - 0.98 * self._floor * np.eye(self._series))[..., *self._triangle]
        cuts = (model.moves / np.cumsum(model.moves[:, ::-1], axis=1)[:, ::-1])[:, :-1] / _MOVE_UNIT
        return np.concatenate([part.ravel() for part in _Blocks(level, slopes, roots, cuts)])


class ConstrainedForm:
    """Maps parameters to the model in which only the shock state's means μ ≥ 0 and error multiple σ ≥ 1 are free.

    The bound is on each series' own mean, so `whitening` turns μ into the units of the whitened data.
    """

    def __init__(self, slopes: Floats, covariance: Floats, moves: Floats, whitening: Floats) -> None:
        self._coefficients = np.column_stack([np.zeros(len(slopes)), slopes])
        self._covariance, self._moves = covariance, moves
        self._to_intercepts = persistence_gap(self._coefficients) @ whitening
        self.low = np.append(np.zeros(len(slopes)), 1.0)
        self.high = np.full(len(slopes) + 1, _FAR)

    def models(self, batch: Floats) -> Models:
        coefficients = np.tile(self._coefficients, (len(batch), 2, 1, 1))
        coefficients[:, 1, :, 0] = batch[:, :-1] @ self._to_intercepts.T
        multiples = np.column_stack([np.ones(len(batch)), batch[:, -1] ** 2])
        return Models(
            coefficients, multiples[:, :, None, None] * self._covariance, np.tile(self._moves, (len(batch), 1, 1))
        )
