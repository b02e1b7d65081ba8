"""Several series on their common span, with nothing missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.errors import InputError, list_some
from engine.series.periods import Calendar, Frequency, parse_period
from engine.series.series import Floats, Series

_LARGEST_VALUE = 1e50  # sums of fourth powers must stay finite


@dataclass(frozen=True, eq=False)
class Sample:
    frequency: Frequency
    calendar: Calendar
    span: range
    values: Mapping[str, Floats]
    units: Mapping[str, str]
    description: str  # the span, and what limits it
    warnings: tuple[str, ...] = ()

    @property
    def periods(self) -> list[str]:
        return self.frequency.labels(self.span.start, len(self.span))

    def require(self, periods: int, purpose: str) -> None:
        if len(self.span) < periods:
            raise InputError(
                f"The sample of {list_some(map(repr, self.values), 3)} is too short for {purpose}, which needs "
                f"{self.frequency.duration(periods)} with these settings. {self.description} Use a longer sample."
            )

    def series(self, name: str, values: Floats, unit: str, two_sided: bool) -> Series:
        """An estimate that ends where the sample ends, for other analyses to use."""
        hindsight = ("whole-sample estimation",) * two_sided
        return Series(
            name, self.frequency, self.calendar, self.span.stop - len(values), values, unit, hindsight=hindsight
        )


def require_same_clock(series: Sequence[Series]) -> None:
    first = series[0]
    for other in series[1:]:
        if other.calendar != first.calendar:
            raise InputError(
                f"'{first.name}' is in the {first.calendar.words} calendar and '{other.name}' in the "
                f"{other.calendar.words}. Their periods cover different days, so they cannot be used together. "
                "Use series from one calendar."
            )
    slowest = min(series, key=lambda one: one.frequency.per_year)
    if faster := [f"'{one.name}'" for one in series if one.frequency != slowest.frequency]:
        raise InputError(
            f"'{slowest.name}' is {slowest.frequency}, and the frequencies must agree. Convert "
            f"{list_some(faster, 12)}: "
            f"where the series is prepared, set 'frequency' to {slowest.frequency}."
        )


def limit_span(span: range, frequency: Frequency, start: str | None, end: str | None) -> range:
    first = parse_period(start).within(frequency).start if start else span.start
    stop = parse_period(end).within(frequency).stop if end else span.stop
    return range(max(first, span.start), min(stop, span.stop))


def common_sample(series: Sequence[Series], start: str | None = None, end: str | None = None) -> Sample:
    require_same_clock(series)
    frequency = series[0].frequency
    spans = {one.name: one.span for one in series}
    for name, own in spans.items():
        if not own:
            raise InputError(f"'{name}' has no values after its transformation. Leave it out, or add observations.")
    shared = range(max(own.start for own in spans.values()), min(own.stop for own in spans.values()))
    late = [f"'{name}'" for name, own in spans.items() if own.start == shared.start]
    early = [f"'{name}'" for name, own in spans.items() if own.stop == shared.stop]
    if not shared:
        raise InputError(
            f"The series have no period in common: {early[0]} ends in {frequency.label(shared.stop - 1)} and "
            f"{late[0]} starts in {frequency.label(shared.start)}. Leave one of them out."
        )
    span = limit_span(shared, frequency, start, end)
    if not span:
        raise InputError(
            f"No period is left between 'start' ({start or 'not set'}) and 'end' ({end or 'not set'}). "
            f"The series run together from {series[0].describe(shared)}."
        )
    values = {one.name: _complete(one, span) for one in series}

    description = f"The sample is {series[0].describe(span)} ({frequency.duration(len(span))})."
    warnings = []
    if span.start == shared.start and len(late) < len(series):
        description += f" Its start is limited by {list_some(late)}."
    if span.stop == shared.stop and len(early) < len(series):
        description += f" Its end is limited by {list_some(early)}."
        newest = max(series, key=lambda one: spans[one.name].stop)
        warnings.append(
            f"The sample stops at {frequency.label(span[-1])}, the last period of {list_some(early)}, although "
            f"'{newest.name}' runs to {frequency.label(newest.span[-1])}. The later values are not used."
        )
    for step in dict.fromkeys(step for one in series for step in one.hindsight):
        names = list_some(f"'{one.name}'" for one in series if step in one.hindsight)
        warnings.append(
            f"The {step} of {names} uses later data to make earlier values. That look-ahead flatters a backtest: "
            "a forecaster at the time would have done worse than these results show."
        )
    units = {one.name: one.unit for one in series}
    return Sample(frequency, series[0].calendar, span, values, units, description, tuple(warnings))


def _complete(series: Series, span: range) -> Floats:
    values = series.over(span)
    for index in np.flatnonzero(~(np.abs(values) < _LARGEST_VALUE))[:1]:
        period = series.frequency.label(span[index])
        if np.isnan(values[index]):
            raise InputError(series.faults.get(span[index]) or gap_message(series.name, period))
        raise InputError(f"'{series.name}' is {values[index]:g} in {period}, too large to compute with. Check it.")
    return values


def gap_message(name: str, periods: str) -> str:
    return (
        f"'{name}' has no value for {periods}, inside the series. Fill the gap in the file, turn on 'interpolate' "
        "for this series, or leave the gap out with 'start' or 'end'."
    )


def is_constant(values: Floats) -> Any:
    """Whether a vector, or each column of a matrix, moves by no more than rounding."""
    return np.ptp(values, axis=0) <= 1e-10 * np.abs(values).max(axis=0)


def require_distinct_and_moving(sample: Sample) -> None:
    span = sample.frequency.describe(sample.span)
    names, values = list(sample.values), np.column_stack(list(sample.values.values()))
    if len(values) < 4:  # any two series agree on so few points; the method reports the short sample
        return
    for index in np.flatnonzero(is_constant(values))[:1]:
        raise InputError(
            f"'{names[index]}' is constant ({values[0, index]:g}) from {span}, so it carries no information. "
            "Leave it out, or check its transformation."
        )
    standard = (values - values.mean(axis=0)) / values.std(axis=0)
    for first, second in np.argwhere(np.triu(np.abs(standard.T @ standard) > (1 - 1e-9) * len(values), 1)):
        a, b = standard[:, first], standard[:, second]
        if min(np.abs(a - b).max(), np.abs(a + b).max()) < 1e-10:
            raise InputError(
                f"'{names[second]}' duplicates '{names[first]}' from {span}: apart from units they are the same "
                "series. Leave one of them out."
            )
