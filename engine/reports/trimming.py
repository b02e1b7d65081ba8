"""Cutting a result down to what a workbook is to hold."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine.phrases import list_names
from engine.results.presentation import CHARTS
from engine.results.result import Chart, HeatMap, Panel, Result, Surface, Table

MOST_CHARTS = 12  # of one panel
_BULK_CELLS = 30_000
_MOST_CHARTS_OF_A_KIND = 24  # Beyond that, only the first of a panel's variants is drawn.
_IN_PART = "Only what the charts draw. To have all of it, choose very large tables in Export all, or use --bulk."

Drawing = Chart | HeatMap | Surface
One = TypeVar("One", bound=Drawing)


def is_bulk(table: Table) -> bool:
    """Tell whether a table is so large that a report holds all of it only on request."""
    return len(table.frame) * len(table.for_people().columns) > _BULK_CELLS


def only_drawn(table: Table, charts: Sequence[One]) -> tuple[Table, list[One]]:
    """Cut a table to what these charts draw and the columns that name a row, and move the charts to match."""
    rows = np.unique(np.concatenate([np.array(chart.rows, int) for chart in charts]))
    drawn = {name for chart in charts for name in chart.columns_used}
    columns = {name: one for name, one in table.columns.items() if name in drawn or one.style in ("text", "integer")}
    starts = [int(np.searchsorted(rows, chart.rows.start)) for chart in charts]
    moved = [replace(chart, rows=range(at, at + len(chart.rows))) for chart, at in zip(charts, starts, strict=True)]
    return replace(table, frame=table.frame[list(columns)].iloc[rows].reset_index(drop=True), columns=columns), moved


def trimmed(result: Result, left_out: Collection[str], bulk: bool) -> Result:
    """Drop the tables `left_out` and their charts, and cut very large tables unless `bulk` is asked for.

    The summary keeps what it draws.
    """
    headline = result.panels[0]
    panels = [replace(panel, charts=_kept_charts(result, panel, left_out, bulk)) for panel in result.panels]
    tables, cut = dict(result.tables), []
    for key, table in result.tables.items():
        is_too_large = is_bulk(table) and not bulk and table.in_workbook
        if key == headline.table or not (key in left_out or is_too_large):
            continue
        if is_too_large and key not in left_out:
            cut.append(table.title)
        charts = [one for panel in panels for one in panel.charts[:MOST_CHARTS] if one.table == key]
        charts = [chart for chart in charts if not isinstance(chart, HeatMap)]
        if not charts:
            tables[key] = replace(table, in_workbook=False)
            continue
        part, moved = only_drawn(table, charts)
        tables[key] = replace(part, note=_IN_PART if is_too_large else "Only what the summary draws.")
        now = dict(zip(charts, moved, strict=True))
        panels = [replace(panel, charts=tuple(_moved(panel, key, now))) for panel in panels]
    said = [f"Of very large tables, this report holds only what its charts draw: {list_names(cut, 12)}."] if cut else []
    return replace(result, tables=tables, panels=tuple(panels), notes=(*result.notes, *said))


def _moved(panel: Panel, key: str, now: Mapping[Drawing, Drawing]) -> list[Drawing]:
    """Charts beyond those that are drawn stay, to be counted."""
    return [now.get(one, one) for one in panel.charts if not (one.table == key and isinstance(one, HeatMap))]


def _kept_charts(result: Result, panel: Panel, left_out: Collection[str], bulk: bool) -> tuple[Drawing, ...]:
    if panel.key == result.panels[0].key:
        return panel.charts
    variants = result.pages[panel.key]
    are_many = sum(len(other.charts) for other in variants) > _MOST_CHARTS_OF_A_KIND
    is_large = are_many or any(is_bulk(result.tables[chart.table]) for chart in panel.charts)
    if CHARTS in left_out or (is_large and not bulk and panel is not variants[0]):
        return ()
    charts = [chart for chart in panel.charts if chart.table not in left_out]
    if is_large and not bulk:  # A surface draws thousands of cells.
        sizes = itertools.accumulate(len(chart.rows) * len(chart.columns_used) for chart in charts)
        pairs = zip(charts, sizes, strict=True)
        charts = [one for one, size in pairs if size <= _BULK_CELLS or one is charts[0] or not isinstance(one, Surface)]
    return tuple(charts)
