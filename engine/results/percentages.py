"""Showing people ordinary percentages, where a model works in changes of logs.

A rate of 47 in logs is 60% as a statistical office publishes it. Programs keep the model's own column. People get a
twin of it, whose name ends in `_percent`, and charts are drawn from the twin.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from engine.names import unique_names
from engine.numerics.arrays import Flags, Floats
from engine.results.fans import BAND_LEVELS
from engine.results.result import Chart, HeatMap, Result, Surface, Table
from engine.series.growth import from_logs

FAN = "actual", "forecast", *BAND_LEVELS
_TWIN = "{}_percent"


def with_percentages(result: Result, table: str, columns: Iterable[str], rows: Flags | bool = True) -> Result:
    """Convert those of the columns that the table has. They must be rates, not differences between rates.

    `rows` says which rows are in logs, in a table of several series.
    """
    if table not in result.tables or not np.any(rows):
        return result
    own = {name: result.tables[table].numbers(name) for name in columns if name in result.tables[table].columns}
    twins = {name: np.where(rows, from_logs(values), values) for name, values in own.items()}
    return with_twins(result, table, twins, rows)


def with_twins(result: Result, table: str, twins: Mapping[str, Floats], rows: Flags | bool = True) -> Result:
    """Show people these values in place of some of a table's columns."""
    old = result.tables[table]
    is_converted = np.broadcast_to(rows, len(old.frame))

    def redrawn(chart: Chart | HeatMap | Surface) -> Chart | HeatMap | Surface:
        if not isinstance(chart, Chart) or chart.table != table or not twins.keys() & set(chart.columns_used):
            return chart
        limits = chart.limits
        if limits and is_converted[chart.rows].all():
            low, high = from_logs(np.array(limits))
            limits = float(low), float(high)
        lines = tuple(replace(line, column=shown(line.column)) for line in chart.lines)
        bands = tuple(replace(band, lower=shown(band.lower), upper=shown(band.upper)) for band in chart.bands)
        return replace(chart, lines=lines, bands=bands, limits=limits)

    def shown(column: str) -> str:
        return names.get(column, column)

    names = dict(zip(twins, unique_names(map(_TWIN.format, twins), old.frame), strict=True))
    panels = tuple(replace(panel, charts=tuple(map(redrawn, panel.charts))) for panel in result.panels)
    return replace(result, tables={**result.tables, table: _with_columns(old, twins, names)}, panels=panels)


def _with_columns(table: Table, twins: Mapping[str, Floats], names: Mapping[str, str]) -> Table:
    """The twins come last for programs, and stand in their originals' places for people."""
    columns = {names.get(name, name): column for name, column in table.columns.items()}
    columns |= {name: replace(table.columns[name], for_programs=True) for name in twins}
    frame = table.frame.assign(**{names[name]: values for name, values in twins.items()})
    return replace(table, frame=frame, columns=columns)
