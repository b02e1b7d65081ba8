"""What comparisons of results share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.results import tabulate
from engine.results.result import Column, Panel, Table
from engine.series.periods import Calendar
from engine.settings import Settings


@dataclass(frozen=True)
class Section:
    """A part of a result."""

    tables: dict[str, Table] = field(default_factory=dict)
    panels: list[Panel] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)


def period_column(calendars: Iterable[Calendar]) -> Column:
    distinct = set(calendars)
    if len(distinct) > 1:
        return Column("Period", "each series' own calendar", "text")
    return tabulate.period_column(distinct.pop() if distinct else Calendar.GREGORIAN)


def differing_settings(first: Settings, second: Settings) -> list[dict[str, str]]:
    """Of the settings that both have: its label, and both values in words."""
    others = {option.key: (option, value) for option, value in second.values()}
    rows = []
    for option, value in first.values():
        other, other_value = others.get(option.key, (option, value))
        if value != other_value:
            words = {"first": str(option.in_words(value)), "second": str(other.in_words(other_value))}
            rows.append({"setting": option.about.label, **words})
    return rows
