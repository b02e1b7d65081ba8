"""Helpers for building a result's tables and charts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.results.result import Chart, Column, HeatMap, Panel, Surface, Table
from engine.series.periods import Calendar, Frequency

Block = Mapping[str, object]  # of rows: for each column its values, or one value for all its rows
Filled = Mapping[str, tuple[Column, object]]  # the same, with each column's description before its values


def text(label: str) -> Column:
    return Column(label, style="text")


def share(label: str) -> Column:
    return Column(label, style="share")


def count(label: str, unit: str = "") -> Column:
    return Column(label, unit, "integer")


def period_column(calendar: Calendar, label: str = "Period") -> Column:
    return Column(label, "" if calendar is Calendar.GREGORIAN else calendar.words, "text")


def horizon_column(frequency: Frequency) -> Column:
    return count("Horizon", f"{frequency.noun}s")


def table(title: str, *blocks: Filled, note: str = "") -> Table:
    """Build a table from blocks of rows, in which each column is named once, beside its label and its values.

        table("Accuracy", {"horizon": (count("Horizon"), [1, 4]), "rmse": (Column("RMSE"), rmses)})

    The first block's labels count.
    """
    columns = {name: column for name, (column, _) in blocks[0].items()}
    return stack(title, columns, ({name: values for name, (_, values) in block.items()} for block in blocks), note)


def stack(title: str, columns: Mapping[str, Column], blocks: Iterable[Block], note: str = "") -> Table:
    """Build a table from columns that are described apart: they are shared, or there may be no rows at all."""
    pieces: dict[str, list[np.ndarray]] = {name: [] for name in columns}
    for block in blocks:
        arrays = {
            name: np.asarray(block[name], dtype=object if columns[name].style == "text" else None) for name in columns
        }
        length = max((len(array) for array in arrays.values() if array.ndim), default=1)
        if not length:
            continue
        for name, array in arrays.items():
            pieces[name].append(array if array.ndim else np.full(length, array))
    joined: dict[str, object] = {name: np.concatenate(arrays) if arrays else [] for name, arrays in pieces.items()}
    return Table(title, pd.DataFrame(joined, copy=False), dict(columns), note)


def figure(value: float) -> str:
    """Write a number for a sentence: three significant digits or so, and never an exponent."""
    return f"{value:,.{_decimals(value)}f}"


def _decimals(value: float) -> int:
    if value == 0 or abs(value) >= 100:
        return 0
    return 2 if abs(value) >= 0.1 else min(1 - int(np.floor(np.log10(abs(value)))), 9)


def between(low: float, high: float, sign: str = "") -> str:
    """Write a range, with both ends to the decimals that suit the larger."""
    smaller, larger = sorted([abs(low), abs(high)])
    decimals = 2 if smaller < 100 <= larger < 1000 else _decimals(larger)
    return f"{low:z,.{decimals}f}{sign} to {high:z,.{decimals}f}{sign}"


def with_unit(value: float, unit: str) -> str:
    return figure(value) + unit_after_number(unit)


def unit_after_number(unit: str) -> str:
    """Return what follows a number. Only percentages read well in a sentence."""
    return unit if unit.startswith("%") else ""


def figures(title: str, rows: Iterable[tuple[str, str, float]], note: str = "") -> Table:
    """Single figures, each with a key for programs and words for people. One that does not exist is left out."""
    blocks = [
        {"label": label, "value": float(value), "name": name} for name, label, value in rows if not np.isnan(value)
    ]
    return stack(
        title,
        {
            "label": text("Figure"),
            "value": Column("Value", style="mixed"),
            "name": Column("Key", style="text", for_programs=True),
        },
        blocks,
        note,
    )


def panel(
    tables: Mapping[str, Table],
    name: str,
    *charts: Chart | HeatMap | Surface,
    title: str = "",
    rows: range | None = None,
    variant: str = "",
    id: str = "",
    variant_id: str = "",
) -> Panel:
    """Make a panel that takes its title and caption from its table."""
    return Panel(
        title or tables[name].title, tables[name].note, name, rows, charts, variant, id=id, variant_id=variant_id
    )


def horizon_id(horizon: int) -> str:
    """Return the id of a panel's variant for that horizon."""
    return f"ahead_{horizon}"


def bearing_out(findings: Iterable[str], panels: Sequence[Panel], variant_id: str = "") -> list[Panel]:
    """Put these findings on the first panel, or on the first of that variant."""
    first = next((one for one in panels if variant_id in ("", one.variant_key)), None)
    return [replace(one, findings=tuple(findings)) if one is first else one for one in panels]
