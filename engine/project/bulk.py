"""Keeping a VAR's responses at every date from swelling a project."""

from dataclasses import replace

from engine.results.responses import Responses
from engine.results.result import Result

_LEFT_OUT = "A round does not keep the responses at every date. To see them, open the round as a project and run it."


def _responses(result: Result) -> Responses | None:
    return next((panel.responses for panel in result.panels if panel.responses), None)


def without_derived_columns(result: Result) -> Result:
    """Drop the columns that need not be stored. `with_derived_columns` gives them back exactly."""
    if not (responses := _responses(result)):
        return result
    tables = {
        name: replace(table, frame=table.frame.drop(columns=list(responses.columns(table.layout))))
        for name, table in result.tables.items()
        if table.layout
    }
    return replace(result, tables={**result.tables, **tables})


def with_derived_columns(result: Result) -> Result:
    if not (responses := _responses(result)):
        return result
    tables = {
        name: replace(table, frame=table.frame.assign(**responses.columns(table.layout))[list(table.columns)])
        for name, table in result.tables.items()
        if table.layout
    }
    return replace(result, tables={**result.tables, **tables})


def for_a_round(result: Result) -> Result:
    """Drop the responses at every date, which the round's data and settings can make again.

    Another version's could not be made again, so its result is kept whole.
    """
    bulky = {name for name, table in result.tables.items() if table.layout}
    if not bulky or result.from_another_version:
        return result
    return replace(
        result,
        tables={name: table for name, table in result.tables.items() if name not in bulky},
        panels=tuple(panel for panel in result.panels if panel.table not in bulky),
        notes=(*result.notes, _LEFT_OUT),
    )
