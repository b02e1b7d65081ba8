"""A table's series and titles as releases 0.1 and 0.2 saw them. Only the rules that have changed since are here."""

from collections import Counter
from dataclasses import replace

import numpy as np

from engine.reading.former.keys import former_key_texts, former_keys
from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import TEXT, Grid
from engine.reading.layout.headings import Heading, headings_of, titles_above
from engine.reading.layout.long_format import split_by_keys
from engine.reading.layout.month_grids import grid_pieces, row_of_months
from engine.reading.layout.names import names_and_units, with_legend, worded_rows
from engine.reading.layout.pieces import sort_columns, values_and_keys
from engine.reading.layout.table import Table, column_pieces
from engine.reading.options import ReadOptions


def former_grid(grid: Grid) -> Grid:
    """Sort as text what then counted as text: links, some marks of missing values, and numbers formatted as dates."""
    if not grid.once_text.any():
        return grid
    return replace(grid, kinds=np.where(grid.once_text, np.uint8(TEXT), grid.kinds))


def former_table(grid: Grid, block: Block, options: ReadOptions) -> Table:
    """Find and name a block's series by the earlier rules, as `read_table` does by today's."""
    table = Table(block)
    values, worded = sort_columns(grid, block, table, knows_codes=False)
    if not values:
        return table
    headings = headings_of(grid, block, values, above_codes=False)
    table.titles = titles_above(grid, block, headings)
    keys = {} if block.axis.timeline.days and not worded else former_keys(grid, block, headings, values, worded)
    values = [column for column in values if column not in keys]
    if calendar_row := row_of_months(grid, block, headings, options):
        months, parts, homes = calendar_row
        others = [one for one in headings if one.row not in homes.values()]
        table.pieces = grid_pieces(grid, table, others, months, parts, values, options)
    else:
        values, naming = values_and_keys(headings, values, worded, list(keys))
        keys = keys or {column: former_key_texts(grid, block, column) for column in naming}
        names, units = names_and_units(worded_rows(headings, values, grid.across), values, grid.across)
        names = with_legend(grid, block, _with_sections(names, values, headings) if grid.across else names)
        table.pieces = column_pieces(block, names, units, values)
    if keys:
        table.pieces = split_by_keys(block, table.pieces, list(keys.values()))
    return table


def _with_sections(names: list[str], columns: list[int], headings: list[Heading]) -> list[str]:
    """Repeated names were told apart only by the last heading before them that had no numbers of its own."""
    copies = Counter(names)
    texts = {column: text for one in headings if not one.numeric for column, text in one.texts.items()}
    places = sorted(texts.keys() - set(columns))
    return [
        f"{texts[places[before - 1]]} | {name}" if name and copies[name] > 1 and before else name
        for name, before in zip(names, np.searchsorted(places, columns).tolist(), strict=True)
    ]
