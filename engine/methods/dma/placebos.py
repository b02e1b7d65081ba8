"""Testing predictors against placebos: series that behave like them, but cannot know anything about the target.

A placebo is the predictor's own autoregression, driven by its own shocks with their signs tossed. It keeps the
predictor's persistence, its calm and wild years and, as all predictors share the tosses, its ties to the others.

The statistic is a predictor's partial correlation with the target, given the regressors that every model has, in the
stretch of the sample where that is strongest. Placebos get the same search over stretches and over predictors, so a
p-value allows for both (the largest-statistic rule of Westfall and Young).
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from engine.averaging.design import Design, Regressor
from engine.methods.dma.design import Data, averager_for
from engine.methods.dma.settings import ResolvedDma
from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.progress import Progress

_BLOCKS = 12  # stretches begin and end on twelfths of the sample
_LENGTHS = (3, 4, 6, 8)  # in blocks; the whole sample is always tried
_SPARE_ROWS = 8  # that a stretch has beyond its regressors
_VOLATILITY_YEARS = 3.0  # the reach of the kernel that smooths squared errors
_IN_EACH_THIRD = 0.8  # the share of its own placebos that a steady predictor beats in every third of the sample
_TIE = 1e-9  # a placebo that is this close to a predictor's strength has matched it
_CHARTED = 126  # placebos that are filtered for the range on the charts
_PER_FILTER = 63  # with the model that has none, these fill eight sets of lanes


@dataclass(frozen=True, eq=False)
class Evidence:
    """Holds the test against placebos of one regressor at one horizon."""

    p_value: float
    path: Floats  # for each period of `tested_span`, the strength of the strongest stretch that holds it
    threshold: float  # the regressor passes exactly if `path` rises above this
    strongest: range  # the periods in which `path` is highest
    steady: bool  # it shows all through the sample
    noise_range: Floats  # (2, forecasts): the 5% and 95% points of its placebos' inclusion probabilities


class Stretches:
    """Runs a weighted regression of the target on the regressors that every model has, in each stretch of rows."""

    def __init__(self, design: Design, weights: Floats, stretches: list[slice]) -> None:
        self._weights = weights
        self._inside = np.zeros((design.rows, len(stretches)))
        self._bases = np.zeros((design.rows, len(stretches), design.kept))  # orthonormal
        self.errors = np.zeros((design.rows, len(stretches)))  # each column of length 1, or 0 if the fit is perfect
        for index, rows in enumerate(stretches):
            kept, y = design.z[rows, : design.kept] * weights[rows, None], design.y[rows] * weights[rows]
            basis, roots, _ = np.linalg.svd(kept / np.maximum(np.linalg.norm(kept, axis=0), 1e-300), False)
            basis = basis[:, roots > 1e-10]
            self._inside[rows, index], self._bases[rows, index, : basis.shape[1]] = 1, basis
            errors = y - basis @ (y @ basis)
            if (length := np.linalg.norm(errors)) > 1e-10 * np.linalg.norm(y):
                self.errors[rows, index] = errors / length

    def strengths(self, candidates: Floats) -> Floats:
        """Return sign(r) √(−ln(1 − r²)) by candidate and stretch, for r the partial correlation with the target."""
        x = candidates[:, : len(self._weights)] * self._weights
        squares, explained = x**2 @ self._inside, np.tensordot(x, self._bases, 1)
        left = squares - np.einsum("csk,csk->cs", explained, explained)
        correlation = x @ self.errors / np.sqrt(np.where(left > 1e-10 * squares, left, np.inf))
        return np.sign(correlation) * np.sqrt(-np.log1p(-np.minimum(correlation**2, 1 - 1e-12)))

    def highest_by_row(self, by_stretch: Floats) -> Floats:
        """Return for each row the highest of these values, none negative, among the stretches that hold it."""
        return np.max(self._inside * by_stretch, axis=1)


def weigh_evidence(data: Data, design: Design, settings: ResolvedDma, progress: Progress) -> dict[Regressor, Evidence]:
    """Test each regressor that a model may have or lack against its placebos."""
    per_year, optional = data.sample.frequency.per_year, design.regressors[design.kept :]
    weights = _volatility_weights(design, per_year)
    stretches = _worth_searching(design)
    searched = Stretches(design, weights, stretches)
    thirds = Stretches(design, weights, [_blocks(design, third * _BLOCKS // 3, _BLOCKS // 3) for third in range(3)])
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (1 + settings.placebos, len(data.sample.span)))
    signs[0] = 1  # which gives the predictor itself
    largest, paths, strongest, steady, ranges = [], [], [], [], []
    for index, regressor in enumerate(optional):
        progress.update(index / len(optional))
        series = with_tossed_shocks(data.cleaned[regressor.series], per_year, signs)
        versions = series[:, : series.shape[1] - regressor.lag][:, -len(design.y) :]
        strengths = _standardised(searched.strengths(versions))
        best = int(np.abs(strengths[0]).argmax())
        largest.append(np.abs(strengths).max(axis=1))
        paths.append(searched.highest_by_row(np.abs(strengths[0])))
        strongest.append(stretches[best])
        by_third = np.sign(strengths[0, best]) * thirds.strengths(versions)
        everywhere = by_third[0] > np.quantile(np.abs(by_third[1:]), _IN_EACH_THIRD, axis=0)
        steady.append(best == 0 or bool(everywhere.all()))
        ranges.append(_noise_range(design, settings, versions[1 : 1 + _CHARTED]))
    of_any = np.max(largest, axis=0)
    threshold, periods = _threshold(of_any[1:]), tested_span(design)
    return {
        regressor: Evidence(
            p_value=float(np.mean(of_any + _TIE >= path.max())),
            path=path,
            threshold=threshold,
            strongest=periods[rows],
            steady=is_steady and bool(path.min() > threshold),  # or its chart would belie "throughout"
            noise_range=noise_range,
        )
        for regressor, path, rows, is_steady, noise_range in zip(
            optional, paths, strongest, steady, ranges, strict=True
        )
    }


def tested_span(design: Design) -> range:
    """Return the periods whose outcomes the test sees. Unlike the forecasts, they include the training periods."""
    return range(design.first_period, design.first_period + design.rows)


def _threshold(of_placebos: Floats) -> float:
    """With n sets of placebos, of which m are as strong, p = (1 + m)/(1 + n). This is what p ≤ 5% must exceed."""
    p_values = np.arange(1, len(of_placebos) + 1) / (1 + len(of_placebos))  # for m = 0, 1, …
    return float(np.sort(of_placebos)[-np.count_nonzero(p_values <= SIGNIFICANT)] + _TIE)


def with_tossed_shocks(values: Floats, per_year: int, signs: Floats) -> Floats:
    """Make a placebo for each row of `signs`: the autoregression of `values`, with its shocks times those signs.

    The mean of `values` is left out.
    """
    centred = values - values.mean()
    polynomial = _autoregression(centred, min(max(per_year, 2), max(len(values) // 10, 1)))
    shocks = scipy.signal.lfilter(polynomial, [1.0], centred)
    return np.asarray(scipy.signal.lfilter([1.0], polynomial, shocks * signs))


def _autoregression(centred: Floats, order: int) -> Floats:
    """The lag polynomial. Least squares finds too little persistence, which would make placebos too easy to beat."""
    rows = sliding_window_view(centred, order + 1)[:, ::-1]
    slopes = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    slopes[0] += (1 + 3 * max(slopes.sum(), 0)) / len(centred)
    polynomial = np.append(1.0, -slopes)
    return polynomial / max(np.abs(np.roots(polynomial)).max(), 1.0) ** np.arange(order + 1)  # never explosive


def _volatility_weights(design: Design, per_year: int) -> Floats:
    """One over the size of the errors around each row, so that wild years do not drown calm ones."""
    teaches = design.teaches.astype(float)
    squares = Stretches(design, teaches, [slice(0, design.rows)]).errors[:, 0] ** 2
    reach = _VOLATILITY_YEARS * max(per_year, 2)
    near, counted = scipy.ndimage.gaussian_filter1d(np.array([squares, teaches]), reach)
    return teaches / np.sqrt(near / np.maximum(counted, 1e-9) + 0.01 / design.rows)


def _blocks(design: Design, start: int, length: int) -> slice:
    return slice(start * design.rows // _BLOCKS, (start + length) * design.rows // _BLOCKS)


def _worth_searching(design: Design) -> list[slice]:
    """List the whole sample, and then each stretch that has enough rows to learn from."""
    shorter = [_blocks(design, start, length) for length in _LENGTHS for start in range(_BLOCKS - length + 1)]
    fewest, teaches = design.kept + max(_SPARE_ROWS, 2 * design.horizon), design.teaches
    return [slice(0, design.rows), *(rows for rows in shorter if teaches[rows].sum() >= fewest)]


def _standardised(strengths: Floats) -> Floats:
    """Divide by their usual size in each stretch. Chance does more in short stretches, and for persistent series."""
    return strengths / np.maximum(np.sqrt(np.mean(strengths**2, axis=0)), 1e-12)


def _noise_range(design: Design, settings: ResolvedDma, placebos: Floats) -> Floats:
    probabilities = []
    for some in np.split(placebos, range(_PER_FILTER, len(placebos), _PER_FILTER)):
        with_placebos = replace(design, z=np.column_stack([design.z[:, : design.kept], some.T]))
        probabilities.append(averager_for(with_placebos, settings).inclusion_alone())
    return np.quantile(np.vstack(probabilities), [0.05, 0.95], axis=0)
