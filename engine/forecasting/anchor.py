"""Drawing the far end of a forecast towards a lasting rate of inflation, the *anchor*.

Rates here are in log percent a year. The rule is this project's own. Its constants were chosen on 48 countries, and
scored on 48 others (docs/validation.md).
"""

from dataclasses import dataclass

import numpy as np

from engine.forecasting.settings import USUAL_RATE
from engine.forecasting.smoothing import trailing
from engine.numerics.arrays import Floats

_SHARE_WITHOUT_A_TARGET = 0.5  # of the way to the usual rate
_LARGEST_STEP = 3
_YEARS_OF_LEVEL, _YEARS_OF_SPREAD = 3, 5
_HALF_LIFE = 5 / 12  # years
_HALF_AS_FIRM = 25  # Where inflation has been this high for years, little holds it, and the pull is half as strong.

# A high inflation has ended if it passed 40% a year within ten years, and is now well under half of that peak.
_HIGH, _YEARS_REMEMBERED, _SHARE_OF_PEAK = 100 * np.log(1.4), 10, 0.42
_LOWEST_CEILING = 3


@dataclass(frozen=True, eq=False)
class Anchor:
    """Holds the anchor at each origin, and what it adds to each forecast."""

    recent: Floats  # by origin: the rate of the last three years
    level: Floats  # by origin
    shares: Floats  # (origin, lead from 1): how much of the way to the anchor a forecast is drawn
    pull: Floats  # (origin, lead from 1)
    held_down: Floats  # the part of `pull` that keeps a high inflation from coming back


def anchor_of(
    values: Floats,
    seasons: Floats,
    forecasts: Floats,
    per_year: int,
    are_yearly: bool,
    goal: float | None,
    share: float,
) -> Anchor:
    """Work out the pull on forecasts (origin, lead) that have no seasons. `values` have theirs, which are `seasons`.

        recent  = the median of the last three years, held within s of their mean
        anchor  = recent + share × (goal − recent),    a step of at most 3, and at most s
        pull(l) = (1 − 0.5^((l − 1) / 5 months)) × (anchor − forecast(l)) / (1 + (h / 25)²)

    s is the standard deviation of the yearly rate over five years. So a rate that has long been steady is left where it
    is, however far from the goal. The median passes over a surge. The first period is left to the nowcast.
    h is the lower of the recent rate and the last year's.
    """
    adjusted, years = values - seasons, _YEARS_OF_LEVEL * per_year
    last_year = values if are_yearly else trailing(values, per_year).mean().to_numpy()
    whole_years = np.where(np.arange(len(values)) < per_year - 1, np.nan, last_year)
    spread = np.nan_to_num(trailing(whole_years, _YEARS_OF_SPREAD * per_year).std().to_numpy())
    mean, median = trailing(adjusted, years).mean().to_numpy(), trailing(adjusted, years).median().to_numpy()
    recent, largest = np.clip(median, mean - spread, mean + spread), np.minimum(spread, _LARGEST_STEP)
    level = recent if goal is None else recent + np.clip(share * (goal - recent), -largest, largest)

    shares = 1 - 0.5 ** (np.arange(forecasts.shape[1]) / (_HALF_LIFE * per_year))
    shares = over_the_year(shares, per_year) if are_yearly else shares
    shares = np.outer(1 / (1 + (np.clip(np.minimum(recent, last_year), 0, 1e6) / _HALF_AS_FIRM) ** 2), shares)
    pull = shares * (level[:, None] - forecasts)
    peak = trailing(np.nan_to_num(whole_years), _YEARS_REMEMBERED * per_year).max().to_numpy()
    has_ended = (peak > _HIGH) & (last_year < _SHARE_OF_PEAK * peak) & (goal is not None)
    ceiling = np.where(has_ended, np.maximum(last_year, _LOWEST_CEILING), np.inf)
    held_down = np.minimum(ceiling[:, None] - (forecasts + pull), 0)
    return Anchor(recent, level, shares, pull + held_down, held_down)


def aim_for(target: float | None) -> tuple[float, float]:
    """Return the `goal` and the `share` of the way to it: a target in full, or else half way to the usual rate."""
    return (USUAL_RATE, _SHARE_WITHOUT_A_TARGET) if target is None else (100 * float(np.log1p(target / 100)), 1)


def over_the_year(by_lead: Floats, per_year: int) -> Floats:
    """Turn what is added to each coming period's annual rate into what that adds to the year-on-year rate."""
    return np.convolve(by_lead, np.ones(per_year))[: len(by_lead)] / per_year
