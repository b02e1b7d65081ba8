"""What comparisons of results share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from engine.results import tabulate
from engine.results.result import Column, Panel, Table
from engine.series.periods import Calendar
from engine.settings import Settings, Shape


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
    """List the settings that both have and that differ, each with its label and both values in words."""
    others = {option.key: (option, value) for option, value in second.values()}
    rows = []
    for option, value in first.values():
        other, other_value = others.get(option.key, (option, value))
        if option.shape is Shape.ROWS:
            rows += _differing_rows(option.about.label, value, other_value)
        elif value != other_value:
            words = {"first": str(option.in_words(value)), "second": str(other.in_words(other_value))}
            rows.append({"setting": option.about.label, **words})
    return rows


def _differing_rows(label: str, first: Sequence[Settings], second: Sequence[Settings]) -> list[dict[str, str]]:
    """One for each value of the rows' first column, such as a period, under which they differ."""
    sides: list[dict[str, list[str]]] = [{}, {}]
    for side, rows in zip(sides, (first, second), strict=True):
        for row in rows:
            (_, key), *rest = row.values()
            given = [(option.about.label, option.in_words(value)) for option, value in rest if value != option.default]
            side.setdefault(str(key), []).append(", ".join(f"{name}: {words}" for name, words in given))
    return [
        {"setting": f"{label}, {key}", "first": was or "none", "second": now or "none"}
        for key in sorted({*sides[0], *sides[1]})
        if (was := "; ".join(sides[0].get(key, []))) != (now := "; ".join(sides[1].get(key, [])))
    ]
