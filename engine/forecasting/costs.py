"""How costs, such as world food prices and the price of foreign currency, push inflation.

One country's past holds too few swings to learn their effect from. So the effect starts from a prior that all countries
share, and the country's own errors correct it. Rates here are in log percent a year. The rule is this project's own.
Its constants were chosen on 48 countries, and scored on 48 others (docs/validation.md).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.forecasting.anchor import over_the_year
from engine.forecasting.nowcast.regression import Moments
from engine.forecasting.smoothing import moving_mean, trailing
from engine.messages import Key, Message
from engine.numerics.arrays import Floats, first_true, is_constant, runs_of
from engine.phrases import list_some
from engine.results.fans import NORMAL_95
from engine.series.alignment import converted, overlap, require_same_calendar
from engine.series.meanings import is_named_as
from engine.series.series import Series

_YEARS_OF_DRIFT = 10
_LARGEST_CHANGE = 15  # percent in a month, so that a change of currency or a collapse does not decide alone
_SIGNAL_YEARS, _FADING_YEARS = 5 / 12, 1.5  # half-lives
# The median move in a month, in percent, up to which the whole prior applies. Food and most currencies lie below it.
# Oil moves twice as much, and each percent of it passes on far less.
_CALM = 2.5
_DOUBT = 0.5  # the prior's standard deviation, as a share of it
_YEARS_JUDGED = 0.5  # the horizon of the errors that correct it
_RECORD_YEARS, _VARIANCE_YEARS = 10, 2  # half-lives


@dataclass(frozen=True, eq=False)
class Cost:
    """Holds one cost's changes at the target's frequency, in percent a month."""

    levels: Series
    beyond_drift: Series  # each change less the mean of the ten years up to it, within limits
    drift: float  # that mean, at the end of the target's sample
    prior: Series  # its share of the common prior, which is less for a series that moves much
    runs_ahead: bool  # it has values beyond the target's sample, which are left out
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.levels.name


def cost_of(series: Series, target: Series) -> Cost:
    """Prepare a cost from its levels, however it is transformed, and as far as the target's sample reaches."""
    require_same_calendar(target, series)
    levels = converted(series.index or series, target.frequency, "mean")
    span = range(levels.span.start, min(levels.span.stop, target.span.stop))
    if len(overlap(span, target.span)) < 2:
        raise InputError(
            f"The cost '{series.name}' ({series.describe()}) has no periods in common with '{target.name}' "
            f"({target.describe()}). Leave it out."
        )
    frequency, values, warnings = target.frequency, levels.over(span), list[str]()
    if (low := first_true(values <= 0)) is not None:
        raise InputError(
            f"The cost '{series.name}' is {values[low]:g} in {frequency.label(span[low])}. A cost must be a price or "
            "an index, above zero. A rate or a gap belongs under ",
            Key("predictors"),
            ".",
        )
    if gaps := [levels.describe(span[run.start : run.stop]) for run in runs_of(np.isnan(values))]:
        warnings.append(f"The cost '{series.name}' has no value for {list_some(gaps)}. The one before stands in.")
    if is_named_as("rate", series.name) and not is_named_as("exchange_rate", series.name):
        fact = f"By its name the cost '{series.name}' is a rate, but it is taken for a price. A rate belongs under "
        warnings.append(Message(fact, Key("predictors"), "."))
    if is_constant(values[~np.isnan(values)]):
        warnings.append(Message(f"'{series.name}' never changes, so it has no effect under ", Key("costs"), "."))
    months, window = 12 / frequency.per_year, _YEARS_OF_DRIFT * frequency.per_year
    changes = 100 * np.diff(np.log(pd.Series(values).ffill().to_numpy()), prepend=np.nan) / months
    drift = trailing(changes, window).mean().to_numpy()
    beyond = _within_limits(changes - drift, months)
    usual_move = np.nan_to_num(trailing(np.abs(beyond), window).median().to_numpy()) * np.sqrt(months)

    def dated(values: Floats) -> Series:
        return Series(series.name, frequency, series.calendar, span.start, values)

    prior = (_CALM / np.maximum(usual_move, _CALM)) ** 2
    return Cost(
        dated(values),
        dated(beyond),
        float(np.nan_to_num(drift[-1])),
        dated(prior),
        levels.span.stop > span.stop,
        tuple(warnings),
    )


def _within_limits(changes: Floats, months: float) -> Floats:
    return np.clip(changes, -_LARGEST_CHANGE / np.sqrt(months), _LARGEST_CHANGE / np.sqrt(months))


@dataclass(frozen=True, eq=False)
class Pushes:
    """Holds what each cost adds to the forecasts from every origin.

    push(t, l) = 0.5^((l − 1) / 18 months) × Σ prior(k, t) × strength(k, t) × signal(k, t)    over the costs k
    """

    costs: Sequence[Cost]
    signals: Floats  # (origin, cost): the moving mean of its changes beyond their drift, in percent a month
    priors: Floats  # (origin, cost)
    estimates: Floats  # (origin, cost): of the strength, which is 1 where the record agrees with the prior
    doubts: Floats  # by cost: the standard deviation of the last estimate
    fading: Floats  # by lead

    @property
    def sizes(self) -> Floats:
        """Return prior × strength (origin, cost). A cost never lowers prices, whatever the record says."""
        return self.priors * np.maximum(self.estimates, 0)

    @property
    def adds(self) -> Floats:
        return np.outer(np.sum(self.sizes * self.signals, axis=1), self.fading)

    def of_changes(self, place: int, changes: Floats) -> tuple[Floats, Floats]:
        """Return what a cost's coming changes beyond its drift add to the log of prices, and how far its band reaches.

        Each change enters the signal, and pushes from its own period on as the signal of an origin would.
        """
        per_year = self.costs[place].levels.frequency.per_year
        entering = (1 - 0.5 ** (1 / (_SIGNAL_YEARS * per_year))) * changes
        rates = np.convolve(entering, _fading(len(changes), per_year))[: len(changes)]
        levels = np.cumsum(rates) / (100 * per_year)
        return self.sizes[-1, place] * levels, NORMAL_95 * self.priors[-1, place] * self.doubts[place] * levels

    def changes_along(self, place: int, levels: Series, coming: range) -> Floats:
        """Return a cost's changes beyond its drift in the coming periods, if it takes the path `levels`.

        Assumed changes before those periods count in the first. Where the path has ended, the cost follows its drift.
        """
        cost = self.costs[place]
        frequency, first = cost.levels.frequency, cost.levels.span.stop
        path = converted(levels, frequency, "mean").over(range(first, coming.stop))
        months = 12 / frequency.per_year
        changes = 100 * np.diff(np.log(np.append(cost.levels.at(first - 1), path))) / months
        beyond = np.nan_to_num(changes - cost.drift)
        return np.append(beyond[: coming.start - first + 1].sum(), beyond[coming.start - first + 1 :])


def _fading(leads: int, per_year: int) -> Floats:
    return 0.5 ** (np.arange(leads) / (_FADING_YEARS * per_year))


def pushes_of(costs: Sequence[Cost], span: range, values: Floats, forecasts: Floats, are_yearly: bool) -> Pushes:
    """Size the costs' effects at each origin, from the errors of the `forecasts` (origin, lead) that lack them.

    With e the errors over half a year, v their recent variance, and X what the priors would have added:

        strength = (X'X / v + I / 0.5²)⁻¹ (X'e / v + 1 / 0.5²)

    Errors that overlap count as one. Costs that share a prior share its doubt too.
    """
    per_year, leads = costs[0].levels.frequency.per_year, forecasts.shape[1]
    whole = range(min(span.start, *(one.levels.first for one in costs)), span.stop)
    changes = np.nan_to_num(np.column_stack([one.beyond_drift.over(whole) for one in costs]))
    signals = moving_mean(changes, _SIGNAL_YEARS * per_year)[-len(span) :]
    own = pd.DataFrame(np.column_stack([one.prior.over(whole) for one in costs])).ffill().fillna(1).to_numpy()
    times = _counted_times(changes, per_year)[-len(span) :]
    priors, precisions = own[-len(span) :] / times, 1 / (times * _DOUBT**2)
    fading = over_the_year(_fading(leads, per_year), per_year) if are_yearly else _fading(leads, per_year)

    judged = min(round(_YEARS_JUDGED * per_year), leads)
    outcomes = sliding_window_view(np.append(values[1:], np.full(judged, np.nan)), judged)
    errors = np.mean(outcomes - forecasts[:, :judged], axis=1)
    errors[:per_year] = np.nan
    variances = np.nan_to_num(moving_mean(errors**2, _VARIANCE_YEARS * per_year))
    weights = np.divide(1, judged * variances, out=np.zeros(len(span)), where=variances > 1e-12)
    x = priors * signals * fading[:judged].mean()
    moments = Moments.known(x, errors, _RECORD_YEARS * per_year, delay=judged, weights=weights)
    covariances = np.linalg.inv(moments.xx + np.eye(len(costs)) * precisions[:, None])
    estimates = np.einsum("tij,tj->ti", covariances, moments.xy + precisions)
    return Pushes(costs, signals, priors, estimates, np.sqrt(np.diag(covariances[-1])), fading)


def _counted_times(changes: Floats, per_year: int) -> Floats:
    """Say how many times each cost is in the list (origin, cost): the sum of its squared positive correlations.

    So wheat, maize and an index of both share one prior.
    """
    products = moving_mean(changes[:, :, None] * changes[:, None], _RECORD_YEARS * per_year)
    variances = np.einsum("tii->ti", products)
    scales = variances[:, :, None] * variances[:, None]
    squared = np.divide(np.maximum(products, 0) ** 2, scales, out=np.zeros(products.shape), where=scales > 0)
    return np.maximum(squared.sum(axis=2), 1)
