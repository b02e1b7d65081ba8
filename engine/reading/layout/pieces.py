"""From a block to the cells of each series: one per column, a year-by-month grid, or long format."""

import itertools
import re
from dataclasses import replace

import numpy as np

from engine.numerics.arrays import Floats, Integers
from engine.phrases import list_some
from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import BAD, DATE, NUMBER, TEXT, Grid
from engine.reading.layout.headings import Heading, heading_of, headings_of, title_lines
from engine.reading.layout.long_format import key_columns, split_by_keys
from engine.reading.layout.month_grids import grid_pieces, row_of_months
from engine.reading.layout.names import name_columns, numbers_are_names, with_legend, with_sections
from engine.reading.layout.table import Piece, Table, column_pieces
from engine.reading.layout.weights import weights_row
from engine.reading.options import ReadOptions
from engine.reading.words import names_a

_NUMBER_WITH_UNIT = re.compile(r"-?\d+[.,]\d+ ?[^\W\d]{1,4}")  # 12.5bn
_UNIT_PROBE, _FEWEST_WITH_UNITS = 10, 3  # rows looked at, and how many such cells mark a column of figures
_TEXTS_PER_NUMBER = 4  # With fewer, a column of text was probably meant as a series.


def read_table(grid: Grid, block: Block, options: ReadOptions) -> Table:
    table = Table(block, deferred_error=block.axis.timeline.deferred_error)
    values, worded = _sort_columns(grid, block, table)
    if not values:
        return table
    headings = headings_of(grid, block, values)
    table.titles = title_lines(grid, block, headings)
    calendar_row = row_of_months(grid, block, headings, options)
    keys = [] if block.axis.timeline.days and not worded else key_columns(grid, block, headings, values, worded)
    values = [column for column in values if column not in keys]
    if calendar_row:
        months, parts = calendar_row
        headings = [one for one in headings if one is not months]
        table.period_cells = [(months.row, column) for column in parts]
        pieces = grid_pieces(grid, table, headings, months, parts, values, options)
    else:
        values, keys = _values_and_keys(headings, values, worded, keys)
        weights = weights_row(grid, block, headings, values, table.notes)
        headings = [one for one in headings if one.row != weights]
        pieces = _named_columns(grid, block, headings, values)
        if weights is not None:
            pieces = [replace(piece, weight_cell=(weights, int(piece.columns[0]))) for piece in pieces]
    table.pieces = split_by_keys(grid, block, pieces, keys) if keys else pieces
    table.name_cells = _name_cells(block, headings, values, keys)
    table.notes += _rows_passed_over(grid, block, headings, values)
    return table


def _values_and_keys(
    headings: list[Heading], values: list[int], worded: list[int], keys: list[int]
) -> tuple[list[int], list[int]]:
    """In long format only the column called 'value' is read, and even a single series has its name on every row."""
    valued = [column for column in values if names_a("value", heading_of(headings, column))]
    naming = [column for column in worded if names_a("key", heading_of(headings, column))]
    long_format = len(valued) == 1 and (keys or len(worded) > 2 or (naming and len(values) == 1))
    if long_format:
        return valued, keys or naming
    return values, keys


def _named_columns(grid: Grid, block: Block, headings: list[Heading], values: list[int]) -> list[Piece]:
    names, units = name_columns(headings, values, grid.across)
    names = with_legend(grid, block, with_sections(grid, names, values, headings))
    return column_pieces(block, names, units, values)


def _name_cells(block: Block, headings: list[Heading], values: list[int], keys: list[int]) -> list[tuple[int, int]]:
    rows = [one.row for one in headings if not one.numeric]
    return [*itertools.product(rows, values), *itertools.product(block.periods, keys)]


def _rows_passed_over(grid: Grid, block: Block, headings: list[Heading], values: list[int]) -> list[str]:
    notes = [
        f"Row {one.row + 1} ('{one.stub}') has numbers but no period, and was not read."
        for one in _data_among_headings(grid, block, headings, values)
    ]
    for row in block.remarks:
        column = int(np.argmax(grid.kinds[row] == TEXT))
        notes.append(
            f"The text in cell {grid.address(row, column)} ('{grid.text(row, column)}') was taken for a remark. "
            "The series continue after it."
        )
    if skipped := [row for row in sorted(block.axis.skipped) if (grid.kinds[row, values] == NUMBER).any()]:
        label = grid.joined_text(skipped[0], block.axis.label_columns)
        notes.append(f"Periods such as '{label}' are no calendar month, quarter or year, and were not read.")
    return notes


def _data_among_headings(grid: Grid, block: Block, headings: list[Heading], values: list[int]) -> list[Heading]:
    if len(headings) < 2 or grid.across:
        return []
    last_worded = max((one.row for one in headings if not one.numeric), default=-1)
    found = []
    for one in headings:
        # Numbers among the headings are attributes, such as a count of observations.
        may_be_data = one.row > last_worded or any(map(str.isdigit, one.stub))
        labelled = one.numeric and one.row >= block.floor and one.stub and not numbers_are_names(one, values)
        if labelled and may_be_data and (grid.kinds[one.row, values] == NUMBER).any():
            found.append(one)
    return found


def _sort_columns(grid: Grid, block: Block, table: Table) -> tuple[list[int], list[int]]:
    """The columns of numbers and those of words."""
    rows = block.rows
    kinds = grid.kinds[np.ix_(rows, np.array(block.columns, int))]
    number_counts = np.isin(kinds, (NUMBER, BAD)).sum(axis=0).tolist()
    text_counts = np.isin(kinds, (TEXT, DATE)).sum(axis=0).tolist()
    places = np.array([period.ordinal % period.frequency.per_year + 1 for period in block.periods.values()])
    values, worded, empty = [], [], []
    for column, numbers, texts in zip(block.columns, number_counts, text_counts, strict=True):
        heading = grid.text(block.top - 1, column) if block.top else ""
        if texts > numbers:
            worded.append(column)
            if _was_meant_as_series(grid, rows, column, numbers, texts):
                table.notes.append(f"Not read, as it has more text than numbers: {grid.column_name(column)}.")
        elif numbers:
            own = grid.point[rows, column]
            marginal = column < min(block.axis.columns) and _is_marginal(grid, own, numbers, heading)
            if not marginal and not _repeats_the_period(own, places, heading):
                values.append(column)
        elif _is_headed(grid, block, column):
            empty.append(f"'{heading}'")
    if empty and len(worded) < 2:
        table.notes.append(f"No values under {list_some(empty)}.")
    return values, worded


def _is_headed(grid: Grid, block: Block, column: int) -> bool:
    return block.top > 0 and grid.kinds[block.top - 1, column] == TEXT and not grid.across


def _was_meant_as_series(grid: Grid, rows: Integers, column: int, numbers: int, texts: int) -> bool:
    with_units = sum(bool(_NUMBER_WITH_UNIT.fullmatch(grid.text(row, column))) for row in rows[:_UNIT_PROBE])
    return numbers > max(1, texts / _TEXTS_PER_NUMBER) or with_units >= _FEWEST_WITH_UNITS


def _repeats_the_period(numbers: Floats, places: Integers, heading: str) -> bool:
    """Whether a column only gives each period's place in its year again, or the quarter of each month."""
    if not names_a("period", heading):
        return False
    return np.array_equal(numbers, places) or np.array_equal(numbers, (places + 2) // 3)


def _is_marginal(grid: Grid, numbers: Floats, count: int, heading: str) -> bool:
    """Whether the numbers before the periods are row numbers or a figure in the titles, and no series."""
    if not grid.across and not names_a("counter", heading):
        return False
    counts_rows = len(numbers) > 2 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))
    return counts_rows or count < len(numbers) / 2 or (grid.across and count < 3)
