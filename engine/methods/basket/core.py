"""Measures of core inflation, and how well each foretold the headline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.evaluation.comparison import PastForecasts
from engine.forecasting.components import forecast_components
from engine.forecasting.fit import WARM_UP, Fit
from engine.forecasting.steering import steering_of
from engine.methods.basket.basket import Basket
from engine.methods.basket.groups import Groups
from engine.methods.basket.settings import BasketSettings
from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.numerics.outliers import find_outliers_in_target
from engine.numerics.seasons import YEARS_TO_LEARN, seasonal_factors
from engine.progress import Progress
from engine.results.breakdown import MEDIAN, Core
from engine.series import baskets
from engine.series.growth import Rate, percent
from engine.series.seasonal import FEWEST_YEARS, adjust

_FEWEST_YEARS_SCORED = 3
ADJUSTED = "_adjusted"  # ends the key of a measure that ranks seasonally adjusted components
_BY_RANKING = "trimmed_mean", "weighted_median"
_RECENT_YEARS = 5
_LOG_PERCENT = Rate(compounded=False, periods=1, yearly=False)
_STRONG_SEASONS = 0.25  # of the typical component's variance
_VISIBLE_BIAS = 0.2  # points a year
TOO_FEW_TO_TRIM = 8  # components


@dataclass(frozen=True, eq=False)
class Measure:
    """Holds one measure of inflation, in percent, for each period of the basket."""

    key: str
    label: str
    way: str  # how a sentence names it, as in "by the trimmed mean"
    changes: Floats
    year_on_year: Floats
    three_months: Floats  # annualised; NaN throughout for annual data, or too few years to adjust
    in_real_time: Floats  # year on year; for adjusted components, with them as they are until their seasons are known

    @property
    def ranks_components(self) -> bool:
        return self.key.removesuffix(ADJUSTED) in _BY_RANKING

    @property
    def is_adjusted(self) -> bool:
        return self.ranks_components and self.key.endswith(ADJUSTED)


@dataclass(frozen=True)
class Rank:
    """Scores this year's measure as a forecast of next year's headline, against this year's headline."""

    label: str
    way: str
    rmse: float
    rmse_ratio: float
    mean_error: float
    p_value: float


def measures_of(basket: Basket, settings: BasketSettings, left_out: Groups, progress: Progress) -> list[Measure]:
    """Work out the components' sum and each measure of core inflation.

    A measure that leaves out components shares their weight among the rest, in proportion.
    """
    changes, shares = basket.changes, basket.shares
    found = {
        "aggregate": ("All components", basket.aggregate),
        "trimmed_mean": ("Trimmed mean", baskets.trimmed_mean(changes, shares, settings.trim)),
        "weighted_median": ("Weighted median", baskets.weighted_median(changes, shares)),
    }
    keys = unique_names([f"without_{name}" for name in left_out])
    for key, (name, places) in zip(keys, left_out.items(), strict=True):
        rest = baskets.normalised(np.delete(shares, places, axis=1))
        found[key] = f"Without {name}", baskets.weighted_sum(np.delete(changes, places, axis=1), rest)
    per_year = basket.frequency.per_year
    measures = []
    for index, (key, (label, values)) in enumerate(found.items()):
        yearly = baskets.over_periods(values, per_year)
        recent = _three_months(
            basket, values, settings.seasonal_adjustment, progress.part(index, len(found)), settings.holidays == "auto"
        )
        way = ("" if key in keys else "by the ") + label[0].lower() + label[1:]
        measures.append(Measure(key, label, way, values, yearly, recent, yearly))
    return measures + _of_adjusted_components(basket, settings.trim)


def _of_adjusted_components(basket: Basket, trim: float) -> list[Measure]:
    """Rank the components' changes less their seasons.

    A price that is reviewed once a year is trimmed away in the one month in which it rises, and counts as zero in the
    other eleven. So the plain measures run too low, and a year-on-year rate does not cancel that.
    """
    per_year = basket.frequency.per_year
    changes = less_seasons(basket)
    found = {
        "trimmed_mean": ("Trimmed mean", baskets.trimmed_mean(changes, basket.shares, trim)),
        "weighted_median": ("Weighted median", baskets.weighted_median(changes, basket.shares)),
    }
    too_early = np.arange(len(changes)) < (YEARS_TO_LEARN * per_year - 1 if per_year > 1 else 0)
    measures = []
    for key, (label, values) in found.items():
        known = np.where(too_early, np.nan, values)
        yearly, in_real_time = (baskets.over_periods(one, per_year) for one in (known, values))
        recent = _three_months(basket, known, "none", Progress())
        way = f"by the seasonally adjusted {label.lower()}"
        measures.append(Measure(key + ADJUSTED, f"{label}, adjusted", way, known, yearly, recent, in_real_time))
    return measures


def less_seasons(basket: Basket) -> Floats:
    """Take out of each log change its season, as known in that period. So no figure is revised, or looks ahead."""
    logs = np.log1p(basket.changes / 100)
    per_year = basket.frequency.per_year
    # No swing is held back as a crisis: the largest are the very seasons that matter here.
    seasons = np.column_stack([seasonal_factors(one, per_year, 0, largest_swing=math.inf)[:, 0] for one in logs.T])
    return percent(logs - seasons)


def has_strong_seasons(basket: Basket, measures: Sequence[Measure]) -> bool:
    """Say whether seasons make much of the components' recent moves, or have visibly biased a plain measure.

        share = Σ s(i) (1 − variance of i's changes less their seasons / variance of its changes)

    By this project's own rule they are strong above a quarter, or above an eighth if the bias is visible too.
    """
    recent = slice(-_RECENT_YEARS * basket.frequency.per_year, None)
    by_key = {one.key: one for one in measures}
    if np.isnan(by_key["trimmed_mean" + ADJUSTED].year_on_year[-1]):
        return False
    before, after = (np.nan_to_num(one[recent]).var(axis=0) for one in (basket.changes, less_seasons(basket)))
    explained = 1 - np.divide(after, before, out=np.ones(len(after)), where=before > 0)
    biases = [
        np.nanmean((by_key[key + ADJUSTED].year_on_year - by_key[key].year_on_year)[recent]) for key in _BY_RANKING
    ]
    share = basket.shares[-1] @ explained
    return bool(share > _STRONG_SEASONS or (share > _STRONG_SEASONS / 2 and np.abs(biases).max() > _VISIBLE_BIAS))


def core_forecasts(
    basket: Basket,
    settings: BasketSettings,
    measures: Sequence[Measure],
    left_out: Groups,
    kept: int,
    leads: int,
    total: Fit,
) -> tuple[Core, ...]:
    """Describe the measures that lead the findings, for the forecast record, which keeps `kept` periods of the past.

    One that leaves components out follows from theirs. One that ranks them is forecast here, from its own past,
    with an anchor of its own and the `total`'s push from costs.
    """
    others = [one for one in measures[1:] if not one.ranks_components]
    cores = [Core(one.key, one.label, tuple(places)) for one, places in zip(others, left_out.values(), strict=True)]
    is_seasonal, per_year = has_strong_seasons(basket, measures), basket.frequency.per_year
    for one in measures if len(basket.names) >= TOO_FEW_TO_TRIM else ():
        logs = 100 * np.log1p(one.changes[~np.isnan(one.changes)] / 100)
        if one.ranks_components and one.is_adjusted == is_seasonal and len(logs) >= WARM_UP:
            usual = find_outliers_in_target(logs, per_year, np.zeros(len(logs), bool), settings.outliers == "auto")
            models = forecast_components(usual.expected, np.zeros((len(logs), 0)), per_year, leads, Progress())
            steering = steering_of(usual.expected, range(len(logs)), models, _LOG_PERCENT, per_year, total.given.aim)
            path = steering.applied(models.combined)[-1]
            if pushes := total.steering.pushes:
                path += np.pad(pushes.adds[-1], (total.forecast.known, 0), mode="edge") / per_year
            trim = settings.trim if one.key.removesuffix(ADJUSTED) == "trimmed_mean" else MEDIAN
            cores.append(
                Core(one.key, one.label, trim=trim, changes=np.append(one.changes[-kept:], percent(path / 100)))
            )
    return tuple(cores)


def _three_months(
    basket: Basket, changes: Floats, adjustment: str, progress: Progress, with_holidays: bool = False
) -> Floats:
    """Annualise the last three months' change q, after any seasonal adjustment: 100 ((1 + q/100)⁴ − 1)."""
    per_year = basket.frequency.per_year
    if per_year == 1 or (adjustment != "none" and len(changes) < FEWEST_YEARS * per_year):
        return np.full(len(changes), np.nan)
    logs = 100 * np.log1p(changes / 100)
    if adjustment != "none":
        logs = adjust(basket.series("", logs), adjustment, progress, with_holidays).values
    quarter = baskets.over_periods(100 * np.expm1(logs / 100), per_year // 4)
    return 100 * ((1 + quarter / 100) ** 4 - 1)


def is_distinct(measure: Measure, basket: Basket) -> bool:
    """Say whether a measure is worth showing. An adjusted one is not, for years or for too short a sample."""
    has_seasons = basket.frequency.per_year > 1 and not np.isnan(measure.changes[-1])
    return has_seasons or not measure.is_adjusted


def diffusion(basket: Basket) -> tuple[Floats, Floats]:
    """Return the share of the components that rose: by count, and by weight."""
    inside = basket.shares > 0
    rose = inside & (basket.changes > 1e-10)
    return rose.sum(axis=1) / inside.sum(axis=1), np.sum(basket.shares * rose, axis=1)


def ranking(basket: Basket, measures: Sequence[Measure]) -> list[Rank]:
    """Rank the measures by how well each foretold the headline a year later, with the best first.

        error(t) = the headline's year-on-year rate a year after t − the measure's at t, as it could be had then

    The p-value is Diebold-Mariano's, against the headline's own errors (as in Coroneo and Iacone 2020). The list is
    empty if the sample is too short.
    """
    per_year = basket.frequency.per_year
    headline = baskets.over_periods(basket.total.values, per_year)
    origins = slice(per_year - 1, -per_year)
    outcomes = headline[2 * per_year - 1 :]
    of_headline = outcomes - headline[origins]
    if len(outcomes) < _FEWEST_YEARS_SCORED * per_year or np.abs(of_headline).max() < 1e-9:
        return []
    itself = PastForecasts(per_year, outcomes, headline[origins])
    ranks = [Rank("The headline itself", "itself", itself.rmse, 1.0, of_headline.mean(), np.nan)]
    for measure in (one for one in measures[1:] if is_distinct(one, basket)):
        past = PastForecasts(per_year, outcomes, measure.in_real_time[origins])
        gain = past.gain_over(itself.forecasts)
        ranks.append(Rank(measure.label, measure.way, past.rmse, gain.rmse_ratio, past.errors.mean(), gain.p_value))
    return sorted(ranks, key=lambda rank: rank.rmse)
