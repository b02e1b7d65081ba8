"""Dynamic model averaging at one horizon (Raftery, Kárný and Ettler 2010; Koop and Korobilis 2012).

Each model is a regression of y on some of z, with coefficients θ that drift. At each row, with H the noise variance and
ℓ the model's discounted log-likelihood:

    P ← P/λ;   g = P z;   e = y − z'θ;   F = H + z'g
    ℓ ← α ℓ + ln N(e; 0, F);   θ ← θ + g e/F;   P ← P − g g'/F

The forecast h rows ahead is the models' mean, each weighted by its prior × exp(α^h ℓ). docs/dma.md gives the rules for
H. The conjugate one keeps P in units of H, and has a Student t in place of the normal density.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from engine.averaging.design import Design, Options, Scale, scale_of
from engine.averaging.kernels import totals as at
from engine.averaging.kernels.lanes import Members, filter_models
from engine.averaging.kernels.problem import CONJUGATE, VARIANCE_RULES, Problem
from engine.averaging.search import sum_over_models
from engine.numerics.arrays import Floats, is_constant
from engine.numerics.scores import Forecasts, log_density_constant
from engine.progress import Progress

# Forgetting inflates the variance of a coefficient that the data say nothing about, such as a dormant dummy's,
# without end. It stops at this multiple of the prior variance, or of the variance that the data's units suggest.
VARIANCE_CEILING = 1e6


@dataclass(frozen=True, eq=False)
class Averaged:
    """Holds the results in the data's units, with one row for each period of the design's `forecast_span`."""

    dma: Forecasts
    dms: Forecasts
    inclusion: Floats
    coefficients: Floats
    best_model: NDArray[np.bool_]
    best_probability: Floats
    variance_split: Floats  # noise, coefficient and model uncertainty
    lambdas: tuple[float, ...]
    lambda_weights: Floats


def _problem_of(design: Design, options: Options, scale: Scale) -> Problem:
    y = (design.y - scale.y_centre) / scale.y_deviation
    z = (design.z - scale.z_centre) / scale.z_deviation
    rule = VARIANCE_RULES.index(options.variance)
    y_variance = float(y[: design.training].var(ddof=1))
    training = z[: design.training]
    z_variance = np.where(is_constant(training), 1.0, training.var(axis=0, ddof=1))
    natural = (1.0 if rule == CONJUGATE else y_variance) / z_variance
    return Problem(
        y=y,
        z=np.ascontiguousarray(z),
        teaches=design.teaches,
        ceiling=VARIANCE_CEILING * np.maximum(natural, options.prior_variance),
        freedom=np.cumsum(options.kappa ** np.arange(design.rows + 1))[np.cumsum(design.teaches)],
        rows=design.rows,
        first_origin=design.training - 1,
        horizon=design.horizon,
        kept=design.kept,
        rule=rule,
        window=options.window,
        alpha=options.alpha,
        forgetting=options.lambdas[0],
        kappa=options.kappa,
        prior_variance=options.prior_variance,
        initial_variance=options.initial_variance or y_variance,
        log_prior_odds=math.log(options.prior_inclusion / (1 - options.prior_inclusion)),
    )


class Averager:
    """Runs one design at any α and λ, each pair once."""

    def __init__(self, design: Design, options: Options) -> None:
        self.design, self.options = design, options
        self.scale = scale_of(design, options.scaling)
        self.problem = _problem_of(design, options, self.scale)
        ahead = self.problem.freedom[design.training - 1 :] * options.kappa**design.horizon
        self.freedom = ahead if self.problem.rule == CONJUGATE else None
        self._totals: dict[tuple[float, float], Floats] = {}

    def as_set(self, progress: Progress) -> Averaged:
        """Average the models at the options' own α and λ."""
        return self.average(self.options.alpha, self.options.lambdas, progress)

    def average(self, alpha: float, lambdas: Sequence[float], progress: Progress) -> Averaged:
        """Average the models. With several λ, every model runs at each of them, and all compete for weight."""
        for index, forgetting in enumerate(lambdas):
            if (alpha, forgetting) not in self._totals:
                problem = self.problem._replace(alpha=alpha, forgetting=forgetting)
                self._totals[alpha, forgetting] = sum_over_models(
                    problem, self.options, progress.part(index, len(lambdas))
                )
        by_lambda = [self._totals[alpha, forgetting] for forgetting in lambdas]
        totals = by_lambda[0].copy()
        for sums in by_lambda[1:]:
            at.merge(totals, sums)
        weight, top = totals[:, at.WEIGHT], totals[:, at.BEST_LOG_WEIGHT]
        shares = [sums[:, at.WEIGHT] * np.exp(sums[:, at.BEST_LOG_WEIGHT] - top) / weight for sums in by_lambda]
        included, weighted, best = np.split(totals[:, at.BLOCKS :], 3, axis=1)
        scale = self.scale
        slopes = weighted / weight[:, None] * scale.y_deviation / scale.z_deviation
        slopes[:, 0] += scale.y_centre - slopes @ scale.z_centre
        dma, variance_split = self._mixture(totals)
        return Averaged(
            dma=dma,
            dms=self._in_units(*totals[:, [at.BEST_MEAN, at.BEST_NOISE, at.BEST_MEAN_VARIANCE]].T),
            inclusion=np.minimum(included / weight[:, None], 1),
            coefficients=slopes,
            best_model=best > 0,
            best_probability=np.minimum(1 / weight, 1),
            variance_split=variance_split,
            lambdas=tuple(lambdas),
            lambda_weights=np.column_stack(shares),
        )

    def single_model(self, columns: int, forgetting: float) -> Forecasts:
        """Forecast by the time-varying regression on the first `columns` regressors."""
        members = (np.arange(self.design.z.shape[1]) < columns).astype(np.uint8)[None]
        problem = self.problem._replace(forgetting=forgetting, kept=columns)
        return self._in_units(*filter_models(problem, members, keep_paths=True).paths[0, :, :3].T)

    def inclusion_alone(self) -> Floats:
        """Return the inclusion probability (optional regressor, origin) that each would have as the only one."""
        kept, regressors = self.design.kept, self.design.z.shape[1]
        members = np.eye(regressors, dtype=np.uint8)[kept - 1 :]
        members[:, :kept] = 1
        problems = [self.problem._replace(forgetting=forgetting) for forgetting in self.options.lambdas]
        by_lambda = [filter_models(problem, members, keep_paths=True).paths[:, :, 3] for problem in problems]
        log_weights = functools.reduce(np.logaddexp, by_lambda)
        return np.asarray(scipy.special.expit(log_weights[1:] - log_weights[0]))

    def median_model(self, averaged: Averaged) -> Forecasts:
        """Forecast at each origin with the predictors whose probability is then above a half, at the likeliest λ."""
        chosen: Members = (averaged.inclusion > 0.5 + 1e-9).astype(np.uint8)
        likeliest = averaged.lambda_weights.argmax(axis=1)
        picked = np.zeros((len(chosen), 3))
        for index in np.unique(likeliest):
            origins = np.flatnonzero(likeliest == index)
            numbers: dict[bytes, int] = {}
            which = [numbers.setdefault(model.tobytes(), len(numbers)) for model in chosen[origins]]
            members = np.frombuffer(bytearray(b"".join(numbers)), np.uint8).reshape(len(numbers), -1)
            problem = self.problem._replace(forgetting=averaged.lambdas[index])
            picked[origins] = filter_models(problem, members, keep_paths=True).paths[which, origins, :3]
        return self._in_units(*picked.T)

    @functools.cached_property
    def tail_factor(self) -> Floats:
        """Return a t's variance over its squared scale, n/(n − 2). With n ≤ 2 it has no variance, and this is 1."""
        if self.freedom is None:
            return np.ones(1)
        return np.divide(self.freedom, self.freedom - 2, out=np.ones_like(self.freedom), where=self.freedom > 2)

    def _mixture(self, totals: Floats) -> tuple[Forecasts, Floats]:
        """Sum up the mixture of the models, and split its variance into three.

            variance = the weighted mean of the noise + that of the coefficients' share + the variance of the means

        The band is that of one normal, or t, with the mixture's mean and variance. The log score is exact.
        """
        mean, square, noise, mean_variance = (
            totals[:, [at.MEAN, at.SQUARE, at.NOISE, at.MEAN_VARIANCE]].T / totals[:, at.WEIGHT]
        )
        deviation = self.scale.y_deviation
        variances = deviation**2 * np.column_stack(
            [noise * self.tail_factor, mean_variance * self.tail_factor, np.maximum(square - mean**2, 0)]
        )
        log_score = np.full(len(totals), np.nan)
        past = totals[: -self.design.horizon]
        log_score[: len(past)] = (
            np.log(past[:, at.SCORE] / past[:, at.WEIGHT]) + past[:, at.SCORE_SHIFT] - past[:, at.BEST_LOG_WEIGHT]
        )
        log_score += log_density_constant(self.freedom) - math.log(deviation)
        scale = np.sqrt(variances.sum(axis=1) / self.tail_factor)
        mean = self.scale.y_centre + deviation * mean
        design = self.design
        # The kernels never see an outcome with an outlier, so the band's density scores it.
        unseen = np.append(~design.teaches, np.zeros(design.horizon, bool)) | (np.abs(design.outlier_effects) > 0)
        by_band = Forecasts(mean, scale, self.freedom).log_score(design.outcomes)
        log_score = np.where(unseen[design.forecast_rows], by_band, log_score)
        return Forecasts(mean, scale, self.freedom, log_score), variances

    def _in_units(self, mean: Floats, noise: Floats, mean_variance: Floats) -> Forecasts:
        deviation = self.scale.y_deviation
        return Forecasts(
            self.scale.y_centre + deviation * mean, deviation * np.sqrt(noise + mean_variance), self.freedom
        )
