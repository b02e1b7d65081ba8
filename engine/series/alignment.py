"""The one place that lines series up in time.

`converted` changes a series' frequency. `common_sample` cuts several to the span that they share. `aligned` sets one
beside a target's sample, however late it starts, early it ends or far it runs ahead. `as_known_beside` spreads a slower
series over a faster one's periods.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.messages import Key, Message
from engine.numerics.arrays import Floats, first_true
from engine.phrases import counted, list_names, list_some
from engine.series.periods import Frequency, parse_period
from engine.series.sample import Sample, require_distinct_and_moving
from engine.series.series import Series

AGGREGATES = {"mean": "Mean", "sum": "Sum", "last": "Last value"}
START_OR_END = Message(Key("start"), " or ", Key("end"))
# GDP is out one to two months after its quarter, and a month's prices some weeks after that month.
_MONTHS_TO_PUBLISH = {Frequency.QUARTERLY: 2, Frequency.ANNUAL: 6}
_SMALLEST_SIZE, LARGEST_VALUE = 1e-50, 1e50  # sums of fourth powers must stay finite, and above zero


def converted(series: Series, frequency: Frequency, rule: str) -> Series:
    """Convert to a lower frequency. A period counts only if all that the rule needs of it lies inside the series."""
    size, span = series.frequency.per_year // frequency.per_year, series.span
    if size == 1:
        return series
    if size == 0:
        raise InputError(
            f"'{series.name}' is {series.frequency} and cannot be made {frequency}: that would invent values. "
            f"Convert the other series to {series.frequency} instead."
        )
    first = span.start // size if rule == "last" else -(-span.start // size)
    whole = range(first, max(span.stop // size, first))
    parts = series.over(range(whole.start * size, whole.stop * size)).reshape(-1, size)
    values = {"last": parts[:, -1], "sum": parts.sum(axis=1), "mean": parts.mean(axis=1)}[rule]
    faults = {
        ordinal // size: fault
        for ordinal, fault in series.faults.items()
        if ordinal // size in whole and np.isnan(values[ordinal // size - first])
    }
    return replace(
        series,
        frequency=frequency,
        parts=series.parts if rule == "sum" else series.parts * size,
        first=first,
        values=values,
        faults=faults,
        notes=(*series.notes, *_unfinished_note(series, frequency, whole)),
    )


def _unfinished_note(series: Series, frequency: Frequency, whole: range) -> list[str]:
    size, span = series.frequency.per_year // frequency.per_year, series.span
    ends = dict.fromkeys([span.start // size, (span.stop - 1) // size])
    unfinished = [frequency.label(ordinal) for ordinal in ends if ordinal not in whole]
    if not span or not unfinished:
        return []
    return [f"'{series.name}' is incomplete in {list_some(unfinished)}, which therefore has no figure."]


def as_known_beside(series: Series, faster: Series, months_to_publish: int | None = None) -> Series:
    """Give each period of a faster series the latest figure of `series` that was out by then.

    Nothing is interpolated, since that would use a figure before it was known.
    """
    require_same_calendar(faster, series)
    frequency, slow = faster.frequency, series.frequency
    months = _MONTHS_TO_PUBLISH[slow] if months_to_publish is None else months_to_publish
    size, delay = frequency.per_year // slow.per_year, math.ceil(months * frequency.per_year / 12)
    first = (series.first + 1) * size - 1 + delay
    faults = {
        first + (at - series.first) * size + step: why for at, why in series.faults.items() for step in range(size)
    }
    note = Message(
        f"'{series.name}' is {slow}. Each figure counts from {counted(months, 'month')} after its {slow.noun} ends, "
        "until the next is out. If it comes sooner or later, set ",
        Key("published_after", of="series"),
        ".",
    )
    held = Series(series.name, frequency, series.calendar, first, np.repeat(series.values, size), series.unit, faults)
    return replace(
        held, hindsight=series.hindsight, notes=(*series.notes, note), source=series.source, new_bases=series.new_bases
    )


def require_same_calendar(first: Series, other: Series) -> None:
    if other.calendar != first.calendar:
        raise InputError(
            f"'{first.name}' is in the {first.calendar.words} calendar and '{other.name}' in the "
            f"{other.calendar.words}. Their periods cover different days, so they cannot be used together. "
            "Use series from one calendar."
        )


def require_same_clock(series: Sequence[Series]) -> None:
    for other in series[1:]:
        require_same_calendar(series[0], other)
    slowest = min(series, key=lambda one: one.frequency.per_year)
    if faster := [one.name for one in series if one.frequency != slowest.frequency]:
        raise InputError(
            f"'{slowest.name}' is {slowest.frequency}, and the frequencies must agree. Convert "
            f"{list_names(faster, 12)}: where the series is prepared, set ",
            Key("frequency", of="series"),
            f" to {slowest.frequency}.",
        )


def overlap(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def limit_span(span: range, frequency: Frequency, start: str | None, end: str | None) -> range:
    first = parse_period(start).within(frequency).start if start else span.start
    stop = parse_period(end).within(frequency).stop if end else span.stop
    return overlap(span, range(first, stop))


def common_sample(series: Sequence[Series], start: str | None = None, end: str | None = None) -> Sample:
    require_same_clock(series)
    first, shared = series[0], _shared_span(series)
    span = limit_span(shared, first.frequency, start, end)
    if not span:
        raise InputError(
            "No period is left between ",
            Key("start"),
            f" ({start or 'not set'}) and ",
            Key("end"),
            f" ({end or 'not set'}). The series run together from {first.describe(shared)}.",
        )
    values = {one.name: _complete(one, span) for one in series}
    description, warnings = _limits_in_words(series, span)
    units = {one.name: one.unit for one in series}
    warnings += hindsight_warnings(series)
    is_cut = {Key("start"): span.start > shared.start, Key("end"): span.stop < shared.stop}
    cut_by = tuple(key for key, cut in is_cut.items() if cut)
    in_logs = frozenset(one.name for one in series if one.is_in_logs)
    return Sample(first.frequency, first.calendar, span, values, units, description, tuple(warnings), cut_by, in_logs)


def _shared_span(series: Sequence[Series]) -> range:
    for one in series:
        if not one.span:
            raise InputError(f"'{one.name}' has no values after its transformation. Leave it out, or add observations.")
    shared = overlap(*(one.span for one in series))
    if not shared:
        early, late = min(series, key=lambda one: one.span.stop), max(series, key=lambda one: one.span.start)
        raise InputError(
            f"The series have no period in common: '{early.name}' ends in {early.frequency.label(shared.stop - 1)} "
            f"and '{late.name}' starts in {late.frequency.label(shared.start)}. Leave one of them out."
        )
    return shared


def _limits_in_words(series: Sequence[Series], span: range) -> tuple[str, list[str]]:
    """The sample's description, and a warning if a ragged end has cost it recent values."""
    frequency, warnings = series[0].frequency, []
    description = f"The sample is {frequency.describe(span)} ({frequency.duration(len(span))})."
    late = [one.name for one in series if one.span.start == span.start]
    early = [one.name for one in series if one.span.stop == span.stop]
    if 0 < len(late) < len(series):
        description += f" Its start is limited by {list_names(late)}."
    if 0 < len(early) < len(series):
        description += f" Its end is limited by {list_names(early)}."
        newest = max(series, key=lambda one: one.span.stop)
        warnings.append(
            f"The sample stops at {frequency.label(span[-1])}, the last period of {list_names(early)}, although "
            f"'{newest.name}' runs to {frequency.label(newest.span[-1])}. The later values are not used."
        )
    return description, warnings


def hindsight_warnings(series: Sequence[Series]) -> list[str]:
    warnings = []
    for step in dict.fromkeys(step for one in series for step in one.hindsight):
        names = list_names(one.name for one in series if step in one.hindsight)
        warnings.append(
            f"The {step} of {names} uses later data to make earlier values. That look-ahead flatters a backtest: "
            "a forecaster at the time would have done worse than these results show."
        )
    return warnings


def _complete(series: Series, span: range) -> Floats:
    values = series.over(span)
    bad = first_true(~(np.abs(values) < LARGEST_VALUE))
    if bad is None and 0 < (size := np.abs(values).max()) < _SMALLEST_SIZE:
        raise InputError(f"'{series.name}' is at most {size:.2g}, too small to compute with. Give it in smaller units.")
    if bad is None:
        return values
    period = series.frequency.label(span[bad])
    if np.isnan(values[bad]):
        raise InputError(series.faults.get(span[bad]) or gap_message(series.name, period))
    raise InputError(f"'{series.name}' is {values[bad]:g} in {period}, too large to compute with. Check it.")


def gap_message(name: str, periods: str) -> Message:
    return Message(
        f"'{name}' has no value for {periods}, inside the series. Fill the gap in the file, turn on ",
        Key("interpolate", of="series"),
        " for this series, or leave the gap out with ",
        START_OR_END,
        ".",
    )


@dataclass(frozen=True, eq=False)
class Aligned:
    """A series as it was known in each period of a target's sample."""

    values: Floats  # one per period of the sample; NaN before the series starts and after it ends
    used: range  # its own periods that these values are of
    late_start: int  # periods of the sample before its first value
    early_end: int  # and after its last
    ahead: Series  # its values beyond the sample, at its own frequency, an unfinished period's too
    warnings: tuple[str, ...]


def aligned(series: Series, target: Series, lag: int = 0, rule: str = "mean") -> Aligned:
    """Set a series beside a target. `lag` is how many of the target's periods after its date each value is published.

    A series of a higher frequency is converted by `rule`.
    """
    require_same_calendar(target, series)
    span, frequency = target.span, target.frequency
    alike = converted(series, frequency, rule)
    used = overlap(alike.span, range(span.start - lag, span.stop - lag))
    if not used:
        raise InputError(
            f"'{series.name}' ({series.describe()}) has no period in common with '{target.name}' "
            f"({target.describe()}). Leave it out."
        )
    part = common_sample([alike], frequency.label(used[0]), frequency.label(used[-1]))
    require_distinct_and_moving(part)
    late_start, early_end = used.start + lag - span.start, span.stop - lag - used.stop
    values = np.pad(part.values[series.name], (late_start, early_end), constant_values=np.nan)
    beyond = range(span.stop * series.frequency.per_year // frequency.per_year, series.span.stop)
    return Aligned(values, used, late_start, early_end, series.within(beyond), part.warnings)
