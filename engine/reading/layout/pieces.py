"""From a block to the cells of each series: one per column, a year-by-month grid, or long format."""

import itertools
import re

import numpy as np

from engine.numerics.arrays import Floats
from engine.phrases import list_some
from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import BAD, DATE, NUMBER, TEXT, Grid
from engine.reading.layout.headings import Heading, heading_of, headings_of, title_lines
from engine.reading.layout.long_format import key_columns, split_by_keys
from engine.reading.layout.month_grids import grid_pieces, row_of_months
from engine.reading.layout.names import name_columns, numbers_are_names, with_legend, with_sections
from engine.reading.layout.table import Table, column_pieces
from engine.reading.options import ReadOptions
from engine.reading.words import names_a

_NUMBER_WITH_UNIT = re.compile(r"-?\d+[.,]\d+ ?[^\W\d]{1,4}")  # 12.5bn


def read_table(grid: Grid, block: Block, options: ReadOptions) -> Table:
    table = Table(block, doubt=block.axis.timeline.doubt)
    values, worded = _sort_columns(grid, block, table)
    if not values:
        return table
    headings = headings_of(grid, block, values)
    table.titles = title_lines(grid, block, headings)
    calendar_row = row_of_months(grid, block, headings, options)
    keys = [] if block.axis.timeline.days and not worded else key_columns(grid, block, headings, values, worded)
    values = [column for column in values if column not in keys]
    if calendar_row:
        headings = [one for one in headings if one is not calendar_row[0]]
        table.period_cells = [(calendar_row[0].row, column) for column in calendar_row[1]]
        pieces = grid_pieces(grid, table, headings, *calendar_row, values, options)
    else:
        valued = [column for column in values if names_a("value", heading_of(headings, column))]
        naming = [column for column in worded if names_a("key", heading_of(headings, column))]
        long_format = len(valued) == 1 and (keys or len(worded) > 2 or (naming and len(values) == 1))
        values = valued if long_format else values
        names, units = name_columns(headings, values, grid.across)
        names = with_legend(grid, block, with_sections(grid, names, values, headings))
        pieces = column_pieces(block, names, units, values)
        if long_format and not keys:  # one series, whose name stands on every row
            keys = naming
    table.pieces = split_by_keys(grid, block, pieces, keys) if keys else pieces

    table.name_cells = [(one.row, column) for one in headings if not one.numeric for column in values]
    table.name_cells += itertools.product(block.periods, keys)
    table.notes += _rows_passed_over(grid, block, headings, values)
    return table


def _rows_passed_over(grid: Grid, block: Block, headings: list[Heading], values: list[int]) -> list[str]:
    notes = []
    last_worded = max((one.row for one in headings if not one.numeric), default=-1)
    for one in headings if len(headings) > 1 and not grid.across else ():
        # Numbers among the headings are attributes, such as a count of observations.
        may_be_data = one.row > last_worded or any(map(str.isdigit, one.stub))
        labelled = one.numeric and one.row >= block.floor and one.stub and not numbers_are_names(one, values)
        if labelled and may_be_data and (grid.kinds[one.row, values] == NUMBER).any():
            notes.append(f"Row {one.row + 1} ('{one.stub}') has numbers but no period, and was not read.")
    for row in block.remarks:
        column = int(np.argmax(grid.kinds[row] == TEXT))
        notes.append(
            f"The text in cell {grid.address(row, column)} ('{grid.text(row, column)}') was taken for a remark. "
            "The series continue after it."
        )
    if skipped := [row for row in sorted(block.axis.skipped) if (grid.kinds[row, values] == NUMBER).any()]:
        label = " ".join(grid.text(skipped[0], column) for column in block.axis.columns[:2]).strip()
        notes.append(f"Periods such as '{label}' are no calendar month, quarter or year, and were not read.")
    return notes


def _sort_columns(grid: Grid, block: Block, table: Table) -> tuple[list[int], list[int]]:
    """The columns of numbers and those of words."""
    rows = block.rows
    kinds = grid.kinds[np.ix_(rows, np.array(block.columns, int))]
    numbers, words = np.isin(kinds, (NUMBER, BAD)).sum(axis=0), np.isin(kinds, (TEXT, DATE)).sum(axis=0)
    places = np.array([period.ordinal % period.frequency.per_year + 1 for period in block.periods.values()])
    values, worded, empty = [], [], []
    for column, numeric, wordy in zip(block.columns, numbers.tolist(), words.tolist(), strict=True):
        if wordy > numeric:
            worded.append(column)
            with_units = sum(bool(_NUMBER_WITH_UNIT.fullmatch(grid.text(row, column))) for row in rows[:10])
            if (numeric > 1 and numeric > wordy / 4) or with_units > 2:
                table.notes.append(f"Not read, as it has more text than numbers: {grid.column_name(column)}.")
        elif not numeric and block.top and grid.kinds[block.top - 1, column] == TEXT and not grid.across:
            empty.append(f"'{grid.text(block.top - 1, column)}'")
        elif numeric:
            own, heading = grid.point[rows, column], grid.text(block.top - 1, column) if block.top else ""
            if column < min(block.axis.columns) and _is_marginal(grid, own, numeric, heading):
                continue
            if names_a("period", heading) and (np.array_equal(own, places) or np.array_equal(own, (places + 2) // 3)):
                continue  # the month or quarter again
            values.append(column)
    if empty and len(worded) < 2:
        table.notes.append(f"No values under {list_some(empty)}.")
    return values, worded


def _is_marginal(grid: Grid, numbers: Floats, count: int, heading: str) -> bool:
    """Whether the numbers before the periods are row numbers or a figure in the titles, and no series."""
    if not grid.across and not names_a("counter", heading):
        return False
    counts_rows = len(numbers) > 2 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))
    return counts_rows or count < len(numbers) / 2 or (grid.across and count < 3)
