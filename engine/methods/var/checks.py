"""What the time-varying VAR refuses, and why."""

import math

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.var.kalman import Paths
from engine.methods.var.settings import MOST_COEFFICIENTS, ResolvedVar, VarSettings
from engine.numerics.arrays import first_true, is_constant
from engine.series.periods import parse_period
from engine.series.sample import Sample, require_distinct_and_moving

_MOST_RESPONSES = 25_000_000  # over all dates, or over all draws at one
_MOST_TO_SMOOTH = 2e8  # numbers in P at every date: 1.6 GB


def require_variables(settings: VarSettings) -> None:
    if len(settings.variables) < 2:
        raise InputError("A VAR needs at least two ", Key("variables"), ".")
    if settings.response and settings.response not in settings.variables:
        fact = f"'{settings.response}' is the variable of interest ("
        raise InputError(fact, Key("response"), "), so it must be among the ", Key("variables"), ".")


def require_usable_sample(sample: Sample, settings: ResolvedVar) -> None:
    """Refuse a sample that is too short, too large, or uninformative in its training periods."""
    fewest = max(len(settings.variables), settings.lags) + 1
    if settings.training < fewest:
        raise InputError(Key("training"), f" must be more than the number of variables and of lags: at least {fewest}.")
    sample.require(settings.fewest_periods, "this VAR")
    require_distinct_and_moving(sample)
    _require_room(sample, settings)
    _require_informative_training(sample, settings.training)
    _require_dates_after_training(sample, settings)


def _require_room(sample: Sample, settings: ResolvedVar) -> None:
    """Each advice, taken by itself, is enough for its limit."""
    n = len(settings.variables)
    size = settings.coefficient_count
    periods = len(sample.span)
    if size > MOST_COEFFICIENTS:
        fact = f"This VAR is too large: it has {size:,} coefficients, and the limit is {MOST_COEFFICIENTS:,}. "
        if lags := (MOST_COEFFICIENTS // n - 1) // n:
            raise InputError(fact, "Set ", Key("lags"), f" to {lags} or less, or use fewer ", Key("variables"), ".")
        raise InputError(fact, f"Use at most {math.isqrt(MOST_COEFFICIENTS) - 1} ", Key("variables"), ", with one lag.")
    if periods * settings.response_count > _MOST_RESPONSES:
        fact = f"This VAR is too large: it has over {_MOST_RESPONSES:,} responses in all. "
        most = _MOST_RESPONSES // (periods * n * n) - 1
        shorten = ("Set ", Key("horizon"), f" to {most} or less, or ") if most > 0 else ("Set ",)
        first = sample.frequency.label(sample.span.stop - _MOST_RESPONSES // settings.response_count)
        raise InputError(fact, *shorten, Key("start"), f" to {first} or later.")
    if settings.draws * (settings.response_count + size) > 4 * _MOST_RESPONSES:
        most = 4 * _MOST_RESPONSES // (settings.response_count + size)
        raise InputError("This VAR is too large for so many draws. Set ", Key("draws"), f" to {most:,} or less.")
    if settings.drift == "ewma" and settings.estimate == "smoothed" and periods * size**2 > _MOST_TO_SMOOTH:
        advice = "Use ", Key("estimate", "filtered"), " or ", Key("drift", "forgetting"), "."
        raise InputError("This VAR is too large to be smoothed under this drift rule. ", *advice)


def _require_informative_training(sample: Sample, training: int) -> None:
    names = list(sample.values)
    values = np.column_stack(list(sample.values.values()))[:training]
    when = f"in the training periods, up to {sample.periods[training - 1]}"
    if (still := first_true(is_constant(values))) is not None:
        raise InputError(
            f"'{names[still]}' does not move {when}. Raise ", Key("training"), " or use a later ", Key("start"), "."
        )
    standardised = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    left_over = np.abs(np.diag(np.linalg.qr(standardised, mode="r")))
    if (redundant := first_true(left_over < 1e-6)) is not None:
        raise InputError(
            f"'{names[redundant]}' is an exact combination of the variables before it {when}. Leave one of them out."
        )


def _require_dates_after_training(sample: Sample, settings: ResolvedVar) -> None:
    span = sample.span[settings.training :]
    for date in settings.dates:
        if parse_period(date).within(sample.frequency)[-1] not in span:
            raise InputError(
                Key("dates"),
                f" has {date}, but responses exist from {sample.frequency.describe(span)}. Choose one of those.",
            )


def require_precision(paths: Paths, sample: Sample, lags: int) -> None:
    """Refuse a filter whose numbers are not finite, or whose Q has become singular."""
    sound = np.isfinite(paths.log_densities) & np.isfinite(paths.coefficients).all(axis=(1, 2))
    if (lost := first_true(~sound)) is not None:
        raise _lost_precision(f" in {sample.periods[lags + lost]}")
    if np.linalg.eigvalsh(paths.error_covariances).min() <= 1e-13 * paths.error_covariances.max():
        raise _lost_precision("")


def _lost_precision(when: str) -> InputError:
    fact = f"The filter lost its precision{when}: a variable stops moving, explodes, or repeats the others. "
    advice = "Check the transformations, or bring ", Key("lambda"), " and ", Key("kappa"), " closer to 1."
    return InputError(fact, *advice)
