"""From a block to the cells of each series: one per column, a year-by-month grid, or long format."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.errors import InputError, list_some
from engine.series.periods import Calendar, Frequency
from engine.workbook.layout.axes import is_part
from engine.workbook.layout.blocks import Block
from engine.workbook.layout.grid import BAD, DATE, EMPTY, NUMBER, TEXT, Grid
from engine.workbook.layout.headings import Heading, headings_of, name_columns, title_lines, with_sections
from engine.workbook.layout.years import fiscal_question, fiscal_shift, turns_the_year
from engine.workbook.options import ReadOptions
from engine.workbook.period_labels import Form, Label, read_label
from engine.workbook.sheet import cell_text
from engine.workbook.words import names_a

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Piece:
    """The cells of one series in one block, each with its period."""

    name: str
    unit: str
    frequency: Frequency
    rows: Integers
    columns: Integers
    ordinals: Integers

    def where(self, keep: NDArray[np.bool_] | Integers) -> "Piece":
        return replace(self, rows=self.rows[keep], columns=self.columns[keep], ordinals=self.ordinals[keep])


@dataclass(eq=False)
class Table:
    block: Block
    pieces: list[Piece] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    name_cells: list[tuple[int, int]] = field(default_factory=list)
    period_cells: list[tuple[int, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubt: InputError | None = None


def read_table(grid: Grid, block: Block, options: ReadOptions) -> Table:
    table = Table(block, doubt=block.axis.timeline.doubt)
    values, worded = _sort_columns(grid, block, table)
    if not values:
        return table
    headings = headings_of(grid, block, values)
    table.titles = title_lines(grid, block, headings)
    calendar_row = _row_of_months(grid, block, headings, options)
    keys = [] if block.axis.timeline.days and not worded else _key_columns(grid, block, headings, values, worded)
    values = [column for column in values if column not in keys]
    if calendar_row:
        headings = [one for one in headings if one is not calendar_row[0]]
        table.period_cells = [(calendar_row[0].row, column) for column in calendar_row[1]]
        pieces = _grid_pieces(grid, table, headings, *calendar_row, values, options)
    else:
        valued = [column for column in values if names_a("value", _heading_of(headings, column))]
        long_format = len(valued) == 1 and (keys or len(worded) > 2)
        values = valued if long_format else values
        names, units = name_columns(headings, values, grid.across)
        pieces = _column_pieces(block, with_sections(grid, names, values, headings), units, values)
        if long_format and not keys:  # one series, whose name stands on every row
            keys = [column for column in worded if names_a("key", _heading_of(headings, column))]
    table.pieces = _split_by_keys(grid, block, pieces, keys) if keys else pieces

    table.name_cells = [(one.row, column) for one in headings if not one.numeric for column in values]
    table.name_cells += itertools.product(block.periods, keys)
    for one in headings:
        labelled = one.numeric and one.row >= block.floor and one.stub and len(headings) > 1 and not grid.across
        if labelled and (grid.kinds[one.row, values] == NUMBER).any():
            table.notes.append(f"Row {one.row + 1} ('{one.stub}') has numbers but no period, and was not read.")
    return table


def _heading_of(headings: list[Heading], column: int) -> str:
    return next((one.texts[column] for one in reversed(headings) if column in one.texts and not one.numeric), "")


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
            if numeric > 1 and numeric > wordy / 4:
                table.notes.append(
                    f"{grid.column_name(column).capitalize()} has more text than numbers, and was not read."
                )
        elif not numeric and block.top and grid.kinds[block.top - 1, column] == TEXT and not grid.across:
            empty.append(f"'{grid.text(block.top - 1, column)}'")
        elif numeric:
            own, heading = grid.point[rows, column], grid.text(block.top - 1, column) if block.top else ""
            before_axis = column < min(block.axis.columns)
            if before_axis and (numeric < len(rows) / 2 or (grid.across and len(block.axis.columns) and numeric < 3)):
                continue  # a figure in the title lines
            if before_axis and len(rows) > 2 and own[0] in (0, 1) and np.all(np.diff(own) == 1):
                continue  # row numbers
            if names_a("period", heading) and (np.array_equal(own, places) or np.array_equal(own, (places + 2) // 3)):
                continue  # the month or quarter again
            values.append(column)
    if empty and len(worded) < 2:
        table.notes.append(f"No values under {list_some(empty)}.")
    return values, worded


def _column_pieces(block: Block, names: list[str], units: list[str], columns: list[int]) -> list[Piece]:
    pieces = []
    for frequency in Frequency:
        periods = {row: period.ordinal for row, period in block.periods.items() if period.frequency is frequency}
        rows, ordinals = np.fromiter(periods, np.int64), np.fromiter(periods.values(), np.int64)
        if periods:
            pieces += [
                Piece(name, unit, frequency, rows, np.full(len(rows), column), ordinals)
                for name, unit, column in zip(names, units, columns, strict=True)
            ]
    return pieces


def _row_of_months(
    grid: Grid, block: Block, headings: list[Heading], options: ReadOptions
) -> tuple[Heading, dict[int, Label]] | None:
    """The heading that names months or quarters over a column of years, and its labels by column."""
    if block.axis.finest > 1:
        return None
    for heading in reversed(headings):
        labels = {
            column: label for column, text in heading.texts.items() if (label := read_label(text)) and is_part(label)
        }
        small = {label.part for label in labels.values() if label.form is Form.SMALL}
        roman = not any(label.numeric for label in labels.values())
        said_quarters = (
            roman
            or options.frequency == "quarterly"
            or names_a("quarter", " ".join(" ".join([one.stub, *one.texts.values()]) for one in headings))
        )
        if small == set(range(1, 13)) or (small == {1, 2, 3, 4} and said_quarters):
            form = Form.MONTH if len(small) == 12 else Form.QUARTER
            labels = {
                column: label._replace(form=form) if label.form is Form.SMALL else label
                for column, label in labels.items()
            }
        parts: dict[int, Label] = {}
        for form, whole_year in [(Form.MONTH, 12), (Form.QUARTER, 4)]:
            own = {column: label for column, label in labels.items() if label.form is form}
            # M1, M2 and M3 are money, not months.
            if len({label.part for label in own.values()}) >= (
                whole_year if any(one.coded for one in own.values()) else 3
            ):
                parts |= own
        if parts:
            return heading, dict(sorted(parts.items()))
    return None


def _grid_pieces(
    grid: Grid,
    table: Table,
    headings: list[Heading],
    months: Heading,
    parts: dict[int, Label],
    values: list[int],
    options: ReadOptions,
) -> list[Piece]:
    block, rows = table.block, table.block.rows
    years = np.array([period.ordinal for period in block.periods.values()])
    first = next(iter(parts))
    mixed = any(label.hijri for label in parts.values()) != (block.axis.timeline.calendar is Calendar.SOLAR_HIJRI)
    if mixed and (
        parts[first].hijri or (parts[first].form is Form.MONTH and not parts[first].coded and not months.numeric)
    ):
        table.doubt = InputError(
            f"The month in cell {grid.address(months.row, first)} and the year in cell "
            f"{grid.address(block.top, block.axis.columns[0])} belong to different calendars. Correct one of them."
        )
    # A run of columns is one series: it ends where a month comes round again.
    groups = [
        one for one in headings if not one.numeric and len({one.texts.get(column) for column in parts} - {None}) > 1
    ]
    runs: list[tuple[str, list[int]]] = []
    name = ""
    for column, label in parts.items():
        name = " | ".join(filter(None, (one.texts.get(column) for one in groups))) or name
        fitting = [run for known, run in runs if known == name and parts[run[0]].form is label.form]
        if fitting and label.part not in [parts[other].part for other in fitting[-1]]:
            fitting[-1].append(column)
        else:
            runs.append((name, [column]))

    pieces = []
    whole_runs = [(name, run) for name, run in runs if len(run) > 1]
    several = len({parts[run[0]].form for _, run in whole_runs}) < len(whole_runs)
    for name, run in whole_runs:
        if several and not name:
            name = next((text for at, text in reversed(months.texts.items()) if at < run[0] and at not in parts), "")
        frequency = Frequency.MONTHLY if parts[run[0]].form is Form.MONTH else Frequency.QUARTERLY
        turn = next((b for a, b in itertools.pairwise(run) if turns_the_year(parts[a], parts[b])), None)
        if turn and not options.fiscal_year:
            table.doubt = fiscal_question(grid.address(months.row, turn))
        shifts = np.array([fiscal_shift(options, column >= turn) if turn else 0 for column in run])
        ordinals = (years[:, None] + shifts) * frequency.per_year + [parts[column].part - 1 for column in run]
        pieces.append(Piece(name, "", frequency, np.repeat(rows, len(run)), np.tile(run, len(rows)), ordinals.ravel()))
    others = [column for column in values if not any(column in run for _, run in whole_runs)]
    totals = [column for column in others if names_a("total", months.texts.get(column, ""))]
    pieces += _column_pieces(block, [months.texts[column] for column in totals], [""] * len(totals), totals)
    if unread := [
        f"{grid.column_name(column)} ('{months.texts.get(column, '')}')" for column in others if column not in totals
    ]:
        table.notes.append(f"Not part of the grid of months, and not read: {list_some(unread)}.")
    return pieces


def _key_texts(grid: Grid, block: Block, column: int) -> list[str]:
    """A key column's entry for each row. One that is written once holds for the rows below."""
    cells = grid.cells[block.rows, column]
    codes, distinct = pd.factorize(cells)
    texts = np.array([cell_text(cell) for cell in distinct], object)[codes]
    filled = texts != ""
    return (
        list(texts[np.maximum.accumulate(np.where(filled, np.arange(len(texts)), 0))])
        if filled[0] and filled.mean() <= 0.5
        else list(texts)
    )


def _key_columns(grid: Grid, block: Block, headings: list[Heading], values: list[int], worded: list[int]) -> list[int]:
    """In long format, the columns that say which series a row belongs to."""
    rows, days = block.rows, block.axis.timeline.days
    used = np.isin(grid.kinds[np.ix_(rows, np.array(values))], (NUMBER, BAD)).any(axis=1)
    when = np.array(
        [(one.ordinal * 13 + one.frequency.per_year) * 32 + days.get(row, 0) for row, one in block.periods.items()]
    )
    candidates = [column for column in worded if not names_a("flag", _heading_of(headings, column))]
    named = [column for column in candidates if names_a("key", _heading_of(headings, column))]
    if len(set(when[used])) == used.sum() and not (named and len(values) == 1):
        return []
    for column in values[:-1] if len(values) < 30 else ():  # numeric codes
        numbers = grid.point[rows, column]
        if np.all(numbers == np.round(numbers)) and len(set(numbers)) <= len(rows) / 3:
            candidates.append(column)
    texts = {column: _key_texts(grid, block, column) for column in candidates}
    codes = {column: pd.factorize(np.array(texts[column], object)[used])[0] for column in candidates}

    def distinct(columns: list[int], dated: bool = True) -> int:
        combined = when[used] * dated
        for column in columns:
            combined = pd.factorize(combined)[0] * len(rows) + codes[column]
        return len(pd.unique(combined))

    def wordiness(column: int) -> tuple[bool, bool, int]:
        return column in worded, any(letter.islower() for text in set(texts[column]) for letter in text), -column

    # A key names a series of several periods, which a remark on one row does not.
    keys = [column for column in candidates if 1 < distinct([column], dated=False) <= used.sum() / 2]
    keys = [column for column in keys if np.mean(grid.kinds[rows, column] != EMPTY) > 0.5 or all(texts[column])]
    most = distinct(keys)
    for column in sorted(keys, key=wordiness):
        rest = [other for other in keys if other != column]
        implied = distinct(rest, dated=False) == distinct(keys, dated=False)
        if distinct(rest) == most and (implied or column not in named):
            keys = rest
    repeats = used.sum() - distinct([])
    if any(column in values for column in keys) and (repeats < used.sum() / 3 or most < used.sum()):
        return [column for column in keys if column in worded]
    return keys


def _split_by_keys(grid: Grid, block: Block, pieces: list[Piece], keys: list[int]) -> list[Piece]:
    names = [
        " | ".join(filter(None, parts)) for parts in zip(*(_key_texts(grid, block, key) for key in keys), strict=True)
    ]
    codes, distinct = pd.factorize(np.array(names, object))
    rows, split = block.rows, []
    for piece in pieces:
        own = codes[np.searchsorted(rows, piece.rows)]
        order = np.argsort(own, kind="stable")
        shared = sum(other.frequency is piece.frequency for other in pieces) > 1
        for members in np.split(order, np.flatnonzero(np.diff(own[order])) + 1):
            name = " | ".join(filter(None, [distinct[own[members[0]]], piece.name * shared]))
            split.append(replace(piece.where(members), name=name))
    return split
