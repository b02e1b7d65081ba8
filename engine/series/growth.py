"""From a rate of inflation, in any of its usual forms, to the change in the log of prices."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import scipy

from engine.messages import Key, Message
from engine.numerics.arrays import Floats
from engine.series.meanings import is_named_as
from engine.series.periods import Frequency
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS
from engine.settings import setting

_RATES = {
    "pct": "% on the month or quarter before",
    "pct_annualised": "The same, annualised",
    "pct_yoy": "% on a year before",
    "log_diff": "100 × change in the log",
    "log_diff_annualised": "The same in logs, annualised",
    "log_diff_yoy": "100 × change in the log over a year",
}
Number = TypeVar("Number", float, Floats)
NO_RATE = "none"
UNKNOWN_RATE = Message("If it is a rate of inflation in the file already, say which kind under ", Key("rate"), ".")
YEAR_ON_YEAR = "% year on year"


def rate_setting(series_key: str, group: str = "") -> str | None:
    return setting(
        None,
        "Kind of rate",
        "Only for a series that is a rate of inflation in the file already: which kind it is.",
        choices=_RATES | {NO_RATE: "It is no rate of inflation"},
        rate_of=series_key,
        group=group,
        unset="from its transformation",
    )


@dataclass(frozen=True)
class Rate:
    compounded: bool
    periods: float  # the rate is stated as if for this many periods
    yearly: bool  # it compares with a year before, so no one period's change can be had from it

    def log_change(self, values: Floats) -> Floats:
        return (np.log1p(np.maximum(values / 100, -0.999999)) if self.compounded else values / 100) / self.periods

    def from_log_change(self, changes: Floats) -> Floats:
        return percent(changes * self.periods) if self.compounded else 100 * changes * self.periods

    def annual(self, values: Floats, per_year: int) -> Floats:
        """Convert to log percent a year."""
        return 100 * self.log_change(values) * (1 if self.yearly else per_year)

    def raised(self, values: Floats, by: Floats, per_year: int) -> Floats:
        """Add `by`, which is in log percent a year, to values of this kind."""
        return self.from_log_change(self.log_change(values) + by / (100 if self.yearly else 100 * per_year))

    def year_weights(self, per_year: int) -> Floats:
        """Say which of the latest log changes add up to that over a year."""
        return np.ones(1 if self.yearly else per_year)

    def year_on_year(self, values: Floats, per_year: int) -> Floats:
        """Convert to year-on-year rates in ordinary percent, which are NaN until a year has passed."""
        year = self.year_weights(per_year)
        return percent(np.append(np.full(len(year) - 1, np.nan), np.convolve(self.log_change(values), year, "valid")))


def percent(log_change: Floats) -> Floats:
    return 100 * np.expm1(np.minimum(log_change, 600))


def from_logs(rate: Number) -> Number:
    """Return the ordinary percentage that equals 100 × a change in logs, over whatever time that is stated for."""
    return 100 * np.expm1(np.minimum(rate / 100, 600))


def growth_of_mean_index(changes: Floats, periods: int, per_year: int, are_yearly: bool) -> tuple[Floats, Floats]:
    """Return ln(the index's mean over the last `periods` ÷ its mean a year earlier), as statistical offices do.

    `changes` is (path, period), in logs. Also returns that figure's slope with respect to each of the last changes.
    """
    needed = periods if are_yearly else periods + per_year - 1
    if changes.shape[1] < needed:
        return np.full(len(changes), np.nan), np.zeros((len(changes), needed))
    if are_yearly:
        # The index of a year earlier is not known. It is taken to have grown evenly, at the rate of that time.
        then = changes[:, max(changes.shape[1] - per_year - 1, 0), None] / per_year * np.arange(periods)
        now = then + changes[:, -periods:]
        slopes = scipy.special.softmax(now, axis=1)
    else:
        levels = np.cumsum(np.pad(changes[:, -needed:], ((0, 0), (1, 0))), axis=1)
        then, now = levels[:, :periods], levels[:, -periods:]
        by_level = np.zeros(levels.shape)
        by_level[:, -periods:] += scipy.special.softmax(now, axis=1)
        by_level[:, :periods] -= scipy.special.softmax(then, axis=1)
        slopes = np.cumsum(by_level[:, ::-1], axis=1)[:, -2::-1]  # A change lifts its own level and all later ones.
    return np.logaddexp.reduce(now, axis=1) - np.logaddexp.reduce(then, axis=1), slopes


def is_rate(transform: str) -> bool:
    return transform in _RATES


def rate_by_name(series: Series) -> str | None:
    """Tell the kind of rate that a series is in the file, where its name or unit leaves no doubt."""
    if series.transform != "level":
        return None
    words = f"{series.name} {series.unit}"
    kinds = {"pct": is_named_as("on_period_before", words), "pct_yoy": is_named_as("on_year_before", words)}
    found = [kind for kind, is_named in kinds.items() if is_named]
    return found[0] if len(found) == 1 and not is_named_as("annualised", words) else None


def rate_in_words(kind: str) -> str:
    return _RATES[kind]


def index_at(series: Series, ordinal: int) -> float | None:
    """Return the level of the index that a growth rate was made from."""
    level = series.index.at(ordinal) if series.index and is_rate(series.transform) else np.nan
    return level if level > 0 else None


def rate_of(series: Series, stated: str | None) -> Rate | None:
    """Tell the kind of rate: from the series' transformation if that makes one, or else as the user states it."""
    per_year, own = series.frequency.per_year, is_rate(series.transform)
    if not own and stated not in _RATES:
        return None
    rule = TRANSFORMS[series.transform if own else stated or ""]
    periods: float = per_year if rule.annualised else 1
    if not (own or rule.annualised or rule.yearly):
        periods = 1 / series.parts  # The mean of monthly rates is still a monthly rate, though now listed by quarter.
    return Rate(rule.operation == "pct", periods, rule.yearly and per_year > 1)


def with_unit_of_rate(series: Series, stated: str | None) -> Series:
    if series.unit or stated is None or stated == NO_RATE:
        return series
    shorter = next(
        (one for one in Frequency if one.per_year == series.frequency.per_year * series.parts), series.frequency
    )
    return replace(series, unit=TRANSFORMS[stated].unit.format(period=shorter.noun))
