"""The simple forecasts that a model has to beat. Each uses only what was known at its origin."""

import numpy as np

from engine.averaging.design import Design
from engine.numerics.arrays import Floats, trailing_mean
from engine.numerics.scores import Forecasts
from engine.progress import Progress

_VALUES_PER_BATCH = 500_000
SPARE_ROWS = 5  # OLS starts once it has this many more rows than coefficients


def carried_forward(design: Design, values: Floats, periods: int) -> Forecasts:
    """Forecast by the mean of the last `periods` values. The variance is its mean squared error so far."""
    mean = trailing_mean(values, periods)[-len(design.y) :]
    teaches = design.teaches
    past = np.cumsum(teaches * (design.y - mean)[: design.rows] ** 2) / np.maximum(np.cumsum(teaches), 1)
    floor = 1e-12 * design.y[: design.training].var()
    return Forecasts(mean[design.forecast_rows], np.sqrt(np.maximum(past[design.training - 1 :], floor)))


def recursive_ols(design: Design, columns: int, progress: Progress) -> Forecasts:
    """Forecast by OLS on the first `columns` regressors, over the rows so far that teach.

    mean = z'b,    scale² = s² (1 + z'(Z'Z)⁻¹z),    Student t with rows − rank degrees of freedom
    """
    training = slice(design.training)
    centre = np.append(0.0, design.z[training, 1:columns].mean(axis=0))
    z, level = design.z[:, :columns] - centre, design.y[training].mean()
    y = design.y - level
    origins = np.arange(design.training - 1, design.rows)
    mean, scale = np.full(len(origins), np.nan), np.full(len(origins), np.nan)
    freedom = np.ones(len(origins))
    learnt = np.cumsum(design.teaches)[origins]
    ready = np.flatnonzero(learnt >= columns + SPARE_ROWS)
    rows = np.column_stack([z, y])[: design.rows] * design.teaches[:, None]
    step = max(_VALUES_PER_BATCH // columns**2, 1)
    for start in range(0, len(ready), step):
        some = ready[start : start + step]
        progress.update(1)
        before, added = rows[: origins[some[0]]], rows[origins[some]]
        moments = before.T @ before + np.cumsum(added[:, :, None] * added[:, None], axis=0)
        whitening, rank = _whitening(moments[:, :-1, :-1], centre)
        fitted = np.einsum("ti,tij->tj", moments[:, :-1, -1], whitening)
        ahead = np.einsum("ti,tij->tj", z[origins[some] + design.horizon], whitening)
        freedom[some] = learnt[some] - rank
        noise = np.maximum((moments[:, -1, -1] - np.sum(fitted**2, axis=1)) / freedom[some], 1e-12 * y[training].var())
        mean[some] = level + np.sum(fitted * ahead, axis=1)
        scale[some] = np.sqrt(noise * (1 + np.sum(ahead**2, axis=1)))
    return Forecasts(mean, scale, freedom)


def _whitening(moments: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """For each Z'Z, a W such that W W' is its inverse in the directions that the data span; and how many those are."""
    norms = np.sqrt(np.diagonal(moments, axis1=1, axis2=2))
    norms[norms <= 1e-9 * np.abs(centre)] = np.inf  # a column that has not moved yet
    roots, directions = np.linalg.eigh(moments / norms[:, :, None] / norms[:, None])
    solid = roots > 1e-12 * roots[:, -1:]
    return directions / np.sqrt(np.where(solid, roots, np.inf))[:, None] / norms[:, :, None], solid.sum(axis=1)
