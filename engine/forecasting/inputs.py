"""The predictors, set beside the target's whole sample however ragged they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.forecasting.anchor import aim_for
from engine.forecasting.components import signal_of
from engine.forecasting.costs import Cost, cost_of
from engine.forecasting.nowcast.indicators import Indicator, indicator_of
from engine.forecasting.outside import Dated, dated
from engine.forecasting.settings import ForecastSettings
from engine.forecasting.steering import Aim
from engine.forecasting.steps import Steps
from engine.framework.outliers import OutlierPeriods
from engine.messages import Key
from engine.numerics.arrays import Flags, Floats
from engine.numerics.outliers import OUTLIER_SIZE_IN_TARGET, find_outliers, find_outliers_in_target
from engine.series.alignment import Aligned, aligned, hindsight_warnings, require_same_clock
from engine.series.growth import UNKNOWN_RATE, Rate
from engine.series.moving_holidays import Holidays, find_holidays
from engine.series.sample import Sample
from engine.series.series import Series

Predictors = Mapping[str, Aligned]


def align_predictors(sample: Sample, data: Mapping[str, Series], settings: ForecastSettings) -> Predictors:
    """Set each predictor beside the target's sample, at its frequency and with its publication lag."""
    for name in settings.predictors:
        if data[name].frequency.per_year < sample.frequency.per_year:
            require_same_clock([data[settings.target], data[name]])
    target, lags = sample.history(settings.target), dict(settings.publication_lags)
    return {name: aligned(data[name], target, lags.get(name, 0)) for name in settings.predictors}


@dataclass(frozen=True, eq=False)
class Given:
    """Holds all that a fit takes besides the target."""

    predictors: Predictors
    units: Mapping[str, str]
    indicators: Sequence[Indicator]
    own: Indicator | None  # the target at a higher frequency, if the data have that, and there are indicators
    outside: Sequence[Dated]
    warnings: Sequence[str]
    ahead_itself: Sequence[str]  # the target's name, if months of an unfinished period of it go unused
    costs: Sequence[Cost]
    holidays: Holidays | None
    target: float | None  # of inflation, in percent, if the anchor is to go by it
    aim: Aim | None
    outlier_beyond: float = OUTLIER_SIZE_IN_TARGET  # standard deviations of the target


def given_for(
    sample: Sample,
    data: Mapping[str, Series],
    settings: ForecastSettings,
    periods_back: int,
    rate: Rate | None,
    target_ends: tuple[float, ...] = (),
) -> Given:
    """Gather the predictors, the indicators, the outside forecasts, the costs and the holidays.

    `periods_back` is how many of the target's last values `end` leaves out. What runs ahead keeps its lead.
    `target_ends` is the projection's inflation target, if it is about this series.
    """
    target = data[settings.target]
    has_months = bool(target.as_read and target.as_read.frequency != target.frequency)
    if settings.target in settings.indicators and not has_months:
        raise InputError(
            f"'{settings.target}' is the target, and the data have no shorter periods of it. Take it out of ",
            Key("indicators"),
            ".",
        )
    names = [name for name in settings.indicators if name != settings.target]
    own_months = indicator_of(target, target, periods_back) if has_months else None
    runs_ahead = own_months and own_months.reach(sample.span.stop, sample.frequency.per_year) > 0
    if settings.costs and (rate is None or sample.frequency.per_year == 1):
        raise InputError(Key("costs"), " need a monthly or quarterly rate of inflation to push. ", UNKNOWN_RATE)
    for name in settings.costs:
        if target.index and _is_a_copy(data[name].index or data[name], target.index):
            raise InputError(f"'{name}' is the index behind the target. Take it out of ", Key("costs"), ".")
    costs = [cost_of(data[name], sample.history(settings.target)) for name in settings.costs]
    inflation_target = settings.anchor_target(target_ends)
    return Given(
        align_predictors(sample, data, settings),
        {name: one.unit for name, one in data.items()},
        [indicator_of(data[name], target, periods_back) for name in names],
        own_months if settings.indicators else None,
        [dated(data[name], target, sample, periods_back) for name in settings.outside_forecasts],
        hindsight_warnings([data[name] for name in (*names, *settings.outside_forecasts, *settings.costs)]),
        [settings.target] if runs_ahead and not settings.indicators else [],
        costs,
        _holidays_in(sample, settings) if settings.holidays == "auto" and not (rate and rate.yearly) else None,
        inflation_target,
        None if settings.long_run == "none" else aim_for(inflation_target),
    )


def _is_a_copy(one: Series, other: Series) -> bool:
    """Tell whether two series of levels differ only by their base and their rounding."""
    ours, theirs = one.over(other.span), other.over(other.span)
    both = (ours > 0) & (theirs > 0)
    return bool(
        one.frequency == other.frequency and both.sum() > 2 and np.std(np.log(ours[both] / theirs[both])) < 0.002
    )


def _holidays_in(sample: Sample, settings: ForecastSettings) -> Holidays | None:
    values = sample.values[settings.target]
    return find_holidays(values, sample.span, sample.frequency, sample.calendar, settings.excluded(sample))


def latest_value(predictor: Aligned) -> float:
    return float(predictor.values[-1 - predictor.early_end])


@dataclass(frozen=True, eq=False)
class Learnable:
    """Holds what the models see: each series with its unusual periods replaced by their one-step forecasts."""

    target: Floats  # also without its judged steps
    predictors: Mapping[str, Floats]
    in_target: Flags
    outliers: OutlierPeriods
    steps: Steps
    extreme: Flags  # in the target: found, not named, whether a one-off or lasting
    lasting: Flags


def without_outlier_periods(sample: Sample, given: Given, settings: ForecastSettings, steps: Steps) -> Learnable:
    """Take the judged steps out of the target, and replace the outliers and excluded periods of every series."""
    excluded = settings.excluded(sample)
    per_year = sample.frequency.per_year
    is_automatic = settings.outliers == "auto"
    less_steps = steps.taken_from(sample.values[settings.target])
    feasts = given.holidays.effects()[:, 0] if given.holidays else 0  # which are no outliers
    target = find_outliers_in_target(less_steps - feasts, per_year, excluded, is_automatic, given.outlier_beyond)
    values, flags = {}, {settings.target: target.flags}
    for name, predictor in given.predictors.items():
        known = ~np.isnan(predictor.values)
        found = find_outliers(predictor.values[known], per_year, excluded[known], is_automatic)
        values[name], flags[name] = predictor.values.copy(), np.zeros(len(known), bool)
        values[name][known], flags[name][known] = found.expected, found.flags
    outliers = OutlierPeriods(sample, settings, flags)
    extreme = (target.flags | target.lasting) & ~excluded
    return Learnable(target.expected + feasts, values, target.flags, outliers, steps, extreme, target.lasting)


def signals_of(sample: Sample, predictors: Predictors, learnable: Learnable, supposed: Mapping[str, float]) -> Floats:
    """Return the predictors' signals (period, predictor). `supposed` replaces some predictors' latest values."""
    signals = np.zeros((len(sample.span), len(predictors)))
    for column, (name, predictor) in enumerate(predictors.items()):
        known = learnable.predictors[name][: len(sample.span) - predictor.early_end].copy()
        if name in supposed:
            known[-1] = supposed[name]
        signal = signal_of(known, sample.frequency.per_year)
        # The last reading stands for one period, and then fades out over about a year.
        fading = 0.5 ** (2 * np.arange(predictor.early_end) / sample.frequency.per_year)
        signals[:, column] = np.append(signal, signal[-1] * fading)
    return signals
