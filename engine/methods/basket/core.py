"""Measures of core inflation, and how well each foretold the headline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.methods.basket import arithmetic
from engine.methods.basket.basket import Basket
from engine.methods.basket.groups import Groups
from engine.methods.basket.settings import BasketSettings
from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.numerics.scores import diebold_mariano
from engine.progress import Progress
from engine.series.seasonal import FEWEST_YEARS, adjust

_FEWEST_YEARS_SCORED = 3


@dataclass(frozen=True, eq=False)
class Measure:
    key: str
    label: str
    changes: Floats
    year_on_year: Floats
    three_months: Floats  # annualised; NaN throughout for annual data, or too few years to adjust


@dataclass(frozen=True)
class Rank:
    """This year's measure as a forecast of next year's headline, against this year's headline."""

    label: str
    rmse: float
    rmse_ratio: float
    mean_error: float
    p_value: float


def measures_of(basket: Basket, settings: BasketSettings, left_out: Groups, progress: Progress) -> list[Measure]:
    changes, shares = basket.changes, basket.shares
    found = {
        "aggregate": ("All components", basket.aggregate),
        "trimmed_mean": ("Trimmed mean", arithmetic.trimmed_mean(changes, shares, settings.trim)),
        "weighted_median": ("Weighted median", arithmetic.weighted_median(changes, shares)),
    }
    keys = unique_names([f"without_{name}" for name in left_out])
    for key, (name, places) in zip(keys, left_out.items(), strict=True):
        rest = arithmetic.normalised(np.delete(shares, places, axis=1))
        found[key] = f"Without {name}", arithmetic.weighted_sum(np.delete(changes, places, axis=1), rest)
    return [
        Measure(
            key,
            label,
            values,
            arithmetic.over_periods(values, basket.frequency.per_year),
            _three_months(basket, values, settings.seasonal_adjustment, progress.part(index, len(found))),
        )
        for index, (key, (label, values)) in enumerate(found.items())
    ]


def _three_months(basket: Basket, changes: Floats, adjustment: str, progress: Progress) -> Floats:
    per_year = basket.frequency.per_year
    if per_year == 1 or (adjustment != "none" and len(changes) < FEWEST_YEARS * per_year):
        return np.full(len(changes), np.nan)
    logs = 100 * np.log1p(changes / 100)
    if adjustment != "none":
        logs = adjust(basket.series("", logs), adjustment, progress).values
    quarter = arithmetic.over_periods(100 * np.expm1(logs / 100), per_year // 4)
    return 100 * ((1 + quarter / 100) ** 4 - 1)


def diffusion(basket: Basket) -> tuple[Floats, Floats]:
    """The share of the components that rose: by count, and by weight."""
    inside = basket.shares > 0
    rose = inside & (basket.changes > 1e-10)
    return rose.sum(axis=1) / inside.sum(axis=1), np.sum(basket.shares * rose, axis=1)


def ranking(basket: Basket, measures: Sequence[Measure]) -> list[Rank]:
    """Best first; empty if the sample is too short. Nothing is estimated or adjusted, so nothing looks ahead."""
    per_year = basket.frequency.per_year
    headline, origins = arithmetic.over_periods(basket.total.values, per_year), slice(per_year - 1, -per_year)
    outcomes = headline[2 * per_year - 1 :]
    own = outcomes - headline[origins]
    if len(outcomes) < _FEWEST_YEARS_SCORED * per_year or np.abs(own).max() < 1e-9:
        return []
    ranks = [Rank("The headline itself", _rms(own), 1.0, own.mean(), np.nan)]
    for measure in measures[1:]:
        errors = outcomes - measure.year_on_year[origins]
        p_value = diebold_mariano(errors**2 - own**2, per_year)
        ranks.append(Rank(measure.label, _rms(errors), _rms(errors) / _rms(own), errors.mean(), p_value))
    return sorted(ranks, key=lambda rank: rank.rmse)


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
