"""Logs, differences and growth rates."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.messages import Key, Message
from engine.numerics.arrays import Floats
from engine.series.alignment import START_OR_END
from engine.series.series import Series


@dataclass(frozen=True)
class Transform:
    """Describes one transformation. `yearly` compares with a year before; `annualised` scales one period to a year."""

    words: str
    unit: str
    operation: Literal["level", "log", "diff", "log_diff", "pct"]
    yearly: bool = False
    annualised: bool = False


TRANSFORMS = {
    "level": Transform("As it is", "", "level"),
    "diff": Transform("Change", "change", "diff"),
    "log": Transform("Natural log", "log", "log"),
    "log_diff": Transform("Growth, % (log)", "% a {period}", "log_diff"),
    "log_diff_annualised": Transform("Annualised growth, % (log)", "% a year", "log_diff", annualised=True),
    "log_diff_yoy": Transform("Year-on-year growth, % (log)", "% year on year", "log_diff", yearly=True),
    "pct": Transform("Growth, %", "% a {period}", "pct"),
    "pct_annualised": Transform("Annualised growth, %", "% a year", "pct", annualised=True),
    "pct_yoy": Transform("Year-on-year growth, %", "% year on year", "pct", yearly=True),
}


def transform(series: Series, name: str) -> Series:
    """Apply one of `TRANSFORMS`. A value that it cannot take becomes a fault of the periods that need it."""
    rule = TRANSFORMS[name]
    if rule.operation == "level":
        return series
    span, lag = series.span, _lag(rule, series.frequency.per_year)
    now, before = series.over(span), series.over(range(span.start - lag, span.stop - lag))
    faults = dict(series.faults)
    if rule.operation != "diff":
        faults |= {span[index]: _not_positive(series, span[index], rule) for index in np.flatnonzero(now <= 0)}
        now, before = np.where(now > 0, now, np.nan), np.where(before > 0, before, np.nan)
    with np.errstate(over="ignore"):
        values = _compared(now, before, rule, series.frequency.per_year)
    for index in np.flatnonzero(np.isinf(values)):
        period = series.frequency.label(span[index])
        faults[span[index]] = f"The growth of '{series.name}' in {period} is too large to compute. Check that value."
        values[index] = np.nan
    # A bad value spoils its own period and the one that is compared with it.
    spoiled = {ordinal + lag: fault for ordinal, fault in faults.items()} | faults
    return replace(
        series,
        first=span.start,
        values=values,
        transform=name,
        index=series,
        unit=rule.unit.format(period=series.frequency.noun),
        faults={ordinal: fault for ordinal, fault in spoiled.items() if ordinal in span[lag:]},
    )


def _lag(rule: Transform, per_year: int) -> int:
    if rule.operation == "log":
        return 0
    return per_year if rule.yearly else 1


def _compared(now: Floats, before: Floats, rule: Transform, per_year: int) -> Floats:
    times = per_year if rule.annualised else 1
    match rule.operation:
        case "log":
            return np.log(now)
        case "diff":
            return now - before
        case "log_diff":
            return 100 * times * (np.log(now) - np.log(before))
    return 100 * ((now / before) ** times - 1)


def _not_positive(series: Series, ordinal: int, rule: Transform) -> Message:
    what = "a percentage change" if rule.operation == "pct" else "a logarithm"
    return Message(
        f"'{series.name}' is {series.values[ordinal - series.first]:g} in {series.frequency.label(ordinal)}, and "
        f"{what} needs values above zero. Use ",
        Key("transform", "level", of="series"),
        " or ",
        Key("transform", "diff", of="series"),
        ", or leave that period out with ",
        START_OR_END,
        ".",
    )
