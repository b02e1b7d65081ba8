"""Everything that the time-varying VAR estimates."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.methods.var import kalman, responses
from engine.methods.var.checks import require_precision
from engine.methods.var.settings import SHOCKS, ResolvedVar
from engine.methods.var.simulation import simulate
from engine.numerics.arrays import Flags, Floats
from engine.progress import Progress
from engine.series.periods import parse_period
from engine.series.sample import Sample

_LAMBDAS = (0.95, 0.96, 0.97, 0.98, 0.99, 1.0)
_SHRINKAGES = (0.001, 0.005, 0.01, 0.05, 0.1, 0.5)

Scores = dict[tuple[float, float], float]  # log predictive likelihoods, by λ and shrinkage


@dataclass(frozen=True, eq=False)
class VarFit:
    """In the data's units, for each date after the training periods."""

    sample: Sample
    settings: ResolvedVar  # with the λ and shrinkage that were used
    dates: list[int]  # those to compare
    by_shock: dict[str, Floats]  # (date, horizon, response, shock), not cumulated
    bands: tuple[Floats, ...]  # lower and upper, around `responses`; or none
    shares: Floats
    coefficients: Floats
    volatility: Floats
    roots: Floats
    forecast: Floats  # (step, variable)
    forecast_draws: Floats  # (draw, step, variable)
    log_score: float
    scores: Scores  # empty unless λ and shrinkage were chosen

    @functools.cached_property
    def periods(self) -> list[str]:
        return self.sample.periods[self.settings.training :]

    @functools.cached_property
    def responses(self) -> Floats:
        """Of the kind that the settings ask for."""
        values = self.by_shock[self.settings.shock]
        return np.cumsum(values, axis=1) if self.settings.cumulate else values

    @property
    def focus(self) -> int:
        """The variable of interest."""
        return self.settings.variables.index(self.settings.response)

    @property
    def explosive(self) -> Flags:
        return self.roots >= 1

    def peaks(self, shock: int) -> Floats:
        """The largest response of the variable of interest, at each date to compare."""
        paths = self.responses[self.dates, :, self.focus, shock]
        return np.take_along_axis(paths, np.abs(paths).argmax(axis=1)[:, None], axis=1)[:, 0]

    def most_changed_shock(self) -> int:
        """The shock whose one-deviation effect on the variable of interest differs most between the dates compared."""
        dates = self.dates if len(self.dates) > 1 else [0, -1]
        effects = self.by_shock["deviation"][dates, :, self.focus]
        change = np.abs(effects[-1] - effects[0]).sum(axis=0)
        change[self.focus] = -1
        return int(change.argmax())


def fit_var(sample: Sample, settings: ResolvedVar, progress: Progress) -> VarFit:
    y, centre, scale = _standardised(sample, settings.training)
    first_covariance = np.cov(y[: settings.training].T)
    check = functools.partial(progress.update, 0, "Filtering")
    scores = _grid_scores(y, first_covariance, settings, check) if settings.choose else {}
    if scores:
        lambda_, shrinkage = max(scores, key=scores.__getitem__)
        settings = replace(settings, lambda_=lambda_, shrinkage=shrinkage)

    paths = kalman.run_filter(y, first_covariance, settings, check, keep_p=True)
    require_precision(paths, sample, settings.lags)
    if settings.estimate == "smoothed":
        kalman.smooth(paths, settings, check)

    shown = _after_training(settings)
    roots = kalman.largest_roots(paths.coefficients)
    sources = kalman.last_stable(roots)[shown] if settings.stability == "hold" else np.arange(len(roots))[shown]
    coefficients, covariances = paths.coefficients[sources], paths.error_covariances[shown]
    impacts = {shock: responses.impacts(covariances, shock, scale) for shock in SHOCKS}
    by_shock = {shock: responses.responses(coefficients, impacts[shock], settings.horizon, scale) for shock in SHOCKS}
    forecast, forecast_draws = simulate(y, paths, sources[-1], settings)
    bands: tuple[Floats, ...] = ()
    if settings.draws:
        bands = tuple(responses.bands(paths, sources, impacts[settings.shock], scale, settings, progress))

    log_jacobian = len(sources) * np.log(scale).sum()  # takes a density back to the data's units
    return VarFit(
        sample=sample,
        settings=settings,
        dates=_dates_to_compare(sample, settings),
        by_shock=by_shock,
        bands=bands,
        shares=responses.variance_shares(by_shock["deviation"]),
        coefficients=_in_data_units(coefficients, centre, scale, settings.lags),
        volatility=np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)) * scale,
        roots=roots[shown],
        forecast=centre + scale * forecast,
        forecast_draws=centre + scale * forecast_draws,
        log_score=float(paths.log_densities[shown].sum() - log_jacobian),
        scores={pair: score - log_jacobian for pair, score in scores.items()},
    )


def _standardised(sample: Sample, training: int) -> tuple[Floats, Floats, Floats]:
    """The data on the training periods' scale, with those periods' means and standard deviations."""
    values = np.column_stack(list(sample.values.values()))
    centre, scale = values[:training].mean(axis=0), values[:training].std(axis=0, ddof=1)
    return (values - centre) / scale, centre, scale


def _after_training(settings: ResolvedVar) -> slice:
    """Among the filter's rows, which start at observation number `lags`."""
    return slice(settings.training - settings.lags, None)


def _grid_scores(y: Floats, first_covariance: Floats, settings: ResolvedVar, check: Callable[[], None]) -> Scores:
    """A pair with which the filter breaks down is left out."""
    lambdas = _LAMBDAS if settings.drift == "forgetting" else (settings.lambda_,)
    scores = {}
    for lambda_, shrinkage in itertools.product(lambdas, _SHRINKAGES):
        trial = replace(settings, lambda_=lambda_, shrinkage=shrinkage)
        paths = kalman.run_filter(y, first_covariance, trial, check, keep_p=False)
        score = float(paths.log_densities[_after_training(settings)].sum())
        if np.isfinite(score):
            scores[lambda_, shrinkage] = score
    return scores


def _in_data_units(coefficients: Floats, centre: Floats, scale: Floats, lags: int) -> Floats:
    slopes = coefficients[:, :, 1:] * scale[:, None] / np.tile(scale, lags)
    intercepts = centre + coefficients[:, :, 0] * scale - slopes @ np.tile(centre, lags)
    return np.concatenate([intercepts[:, :, None], slopes], axis=2)


def _dates_to_compare(sample: Sample, settings: ResolvedVar) -> list[int]:
    span = sample.span[settings.training :]
    if settings.dates:
        return sorted({parse_period(date).within(sample.frequency)[-1] - span.start for date in settings.dates})
    early, middle, last = len(span) // 6, len(span) // 2, len(span) - 1
    return sorted({early, middle, last})
