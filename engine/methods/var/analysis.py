"""The method `tvp_var`, from series to result."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.methods.method import Inputs
from engine.methods.var import fit, responses
from engine.methods.var.report import Estimate, Report
from engine.methods.var.settings import SHOCKS, VarSettings
from engine.numerics.arrays import Floats, is_constant
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import common_sample
from engine.series.meanings import is_named_as
from engine.series.periods import parse_period
from engine.series.sample import Sample, require_distinct_and_moving
from engine.series.series import Series

_LAMBDAS = (0.95, 0.96, 0.97, 0.98, 0.99, 1.0)
_SHRINKAGES = (0.001, 0.005, 0.01, 0.05, 0.1, 0.5)
_MOST_VALUES = 2e8  # in the largest array: 1.6 GB


def run(inputs: Inputs, settings: VarSettings, progress: Progress) -> Result:
    data = inputs.series
    sample, settings = _checked(data, settings)
    estimate = estimate_var(sample, settings, progress)
    return Report(sample, estimate).result()


def _checked(data: Mapping[str, Series], settings: VarSettings) -> tuple[Sample, VarSettings]:
    names, n = settings.variables, len(settings.variables)
    if n < 2:
        raise InputError("A VAR needs at least two 'variables'.")
    if settings.response and settings.response not in names:
        raise InputError(
            f"'{settings.response}' is the variable of interest ('response'), so it must be among the 'variables'."
        )
    sample = common_sample([data[name] for name in names], settings.start, settings.end)
    prices = [name for name in names if is_named_as("prices", name) and not is_named_as("uncertainty", name)]
    settings = settings.suited_to(sample.frequency).resolved(VarSettings, {"response": [*prices, names[-1]][0]})
    assert settings.training and settings.horizon
    if settings.training <= max(n, settings.lags):
        raise InputError(
            f"'training' must be more than the number of variables and of lags: at least {max(n, settings.lags) + 1}."
        )
    sample.require(settings.training + 4, "this VAR")
    require_distinct_and_moving(sample)
    size, cube = n * (1 + n * settings.lags), (settings.horizon + 1) * n * n
    if max(len(sample.span) * max(size**2, 30 * cube), settings.draws * cube * 8) > _MOST_VALUES:
        raise InputError(
            f"With {size:,} coefficients this VAR is too large. Use fewer variables, lags or draws, or a shorter "
            "horizon."
        )
    return sample, settings


def _standardised(sample: Sample, training: int) -> tuple[Floats, Floats, Floats]:
    values, names = np.column_stack(list(sample.values.values())), list(sample.values)
    advice = f"in the training periods, up to {sample.periods[training - 1]}"
    for index in np.flatnonzero(is_constant(values[:training]))[:1]:
        raise InputError(f"'{names[index]}' does not move {advice}. Use more 'training' periods or a later 'start'.")
    centre, spread = values[:training].mean(axis=0), values[:training].std(axis=0, ddof=1)
    y = (values - centre) / spread
    left_over = np.abs(np.diag(np.linalg.qr(y[:training], mode="r")))
    for index in np.flatnonzero(left_over < 1e-6)[:1]:
        raise InputError(
            f"'{names[index]}' is an exact combination of the variables before it {advice}. Leave one of them out."
        )
    return y, centre, spread


def estimate_var(sample: Sample, settings: VarSettings, progress: Progress) -> Estimate:
    training, horizon = settings.training or 0, settings.horizon or 0
    y, centre, spread = _standardised(sample, training)
    first_covariance, shown = np.cov(y[:training].T), slice(training - settings.lags, None)
    check = functools.partial(progress.update, 0, "Filtering")
    scores = {}
    lambdas = _LAMBDAS if settings.drift == "forgetting" else (settings.lambda_,)
    for keep, shrinkage in itertools.product(lambdas, _SHRINKAGES) if settings.choose else ():
        trial = fit.run_filter(y, first_covariance, replace(settings, lambda_=keep, shrinkage=shrinkage), False, check)
        scores[keep, shrinkage] = float(trial.log_densities[shown].sum())
    if scores := {pair: score for pair, score in scores.items() if np.isfinite(score)}:
        keep, shrinkage = max(scores, key=scores.__getitem__)
        settings = replace(settings, lambda_=keep, shrinkage=shrinkage)

    paths = fit.run_filter(y, first_covariance, settings, True, check)
    sound = np.isfinite(paths.log_densities) & np.isfinite(paths.coefficients).all(axis=(1, 2))
    if not sound.all() or np.linalg.eigvalsh(paths.covariances).min() <= 1e-13 * paths.covariances.max():
        where = f" in {sample.periods[settings.lags + int(np.argmin(sound))]}" * (not sound.all())
        raise InputError(
            f"The filter lost its precision{where}: a variable stops moving, explodes, or repeats the others. "
            "Check the transformations, or bring 'lambda' and 'kappa' closer to 1."
        )
    if settings.estimate == "smoothed":
        fit.smooth(paths, settings, check)
    roots = fit.largest_roots(paths.coefficients)
    sources = (fit.last_stable(roots) if settings.stability == "hold" else np.arange(len(roots)))[shown]
    coefficients, covariances = paths.coefficients[sources], paths.covariances[shown]
    impacts = {shock: responses.impacts(covariances, shock, spread) for shock in SHOCKS}
    by_shock = {shock: responses.responses(coefficients, impact, horizon, spread) for shock, impact in impacts.items()}
    point, drawn = responses.forecast(y, paths, sources[-1], settings)

    slopes = coefficients[:, :, 1:] * spread[:, None] / np.tile(spread, settings.lags)
    intercepts = centre + coefficients[:, :, 0] * spread - slopes @ np.tile(centre, settings.lags)
    return Estimate(
        settings=settings,
        dates=_chosen_dates(sample, settings),
        by_shock=by_shock,
        bands=tuple(responses.bands(paths, sources, impacts[settings.shock], spread, settings, progress))
        if settings.draws
        else (),
        shares=responses.variance_shares(by_shock["deviation"]),
        coefficients=np.concatenate([intercepts[:, :, None], slopes], axis=2),
        volatility=np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)) * spread,
        roots=roots[shown],
        forecast=centre + spread * point,
        forecast_draws=centre + spread * drawn,
        log_score=float(paths.log_densities[shown].sum() - len(sources) * np.log(spread).sum()),
        scores={pair: score - len(sources) * np.log(spread).sum() for pair, score in scores.items()},
    )


def _chosen_dates(sample: Sample, settings: VarSettings) -> list[int]:
    span = sample.span[settings.training :]
    ordinals = [parse_period(date).within(sample.frequency)[-1] for date in settings.dates]
    for date, ordinal in zip(settings.dates, ordinals, strict=True):
        if ordinal not in span:
            raise InputError(
                f"'dates' has {date}, but responses exist from {sample.frequency.describe(span)}. Choose one of those."
            )
    return sorted({ordinal - span.start for ordinal in ordinals} or {len(span) // 6, len(span) // 2, len(span) - 1})
