"""Cutting an axis into the tables that stand one below the other."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from engine.numerics.arrays import Flags, Integers
from engine.reading.layout.grid import BAD, DATE, MISSING, NUMBER, TEXT, Grid, is_value
from engine.reading.layout.shares import half, the_bulk
from engine.reading.layout.timeline import Axis
from engine.reading.words import names_a
from engine.series.periods import Period


@dataclass(eq=False)
class Block:
    """Holds the dated rows of one table, before its columns are understood."""

    axis: Axis
    columns: list[int]  # all but the axis's own
    floor: int  # the first row that may hold its headings
    periods: dict[int, Period] = field(default_factory=dict)
    orphans: list[int] = field(default_factory=list)  # rows with numbers but no period
    remarks: list[int] = field(default_factory=list)  # rows of text between its periods
    above: "Block | None" = None

    @property
    def rows(self) -> Integers:
        return np.fromiter(self.periods, np.int64)

    @property
    def top(self) -> int:
        return next(iter(self.periods))


def blocks_of(grid: Grid, axis: Axis, first_column: int) -> list[Block]:
    """Cut an axis wherever new headings stand, or its periods start again. The tables begin at `first_column`."""
    return _Cutter(grid, axis, first_column).blocks()


class _Cutter:
    """Walks down an axis, and decides at each gap in its periods whether a new table begins."""

    def __init__(self, grid: Grid, axis: Axis, first_column: int) -> None:
        self._grid, self._axis = grid, axis
        self._columns = [column for column in range(first_column, axis.stop) if column not in axis.columns]
        kinds = grid.kinds[:, self._columns]
        self._has_numbers = np.asarray(is_value(kinds).any(axis=1))
        self._periods = _with_continued_rows(grid, axis, self._has_numbers, (kinds == MISSING).any(axis=1))
        self._rows = list(self._periods)
        holds_values = (kinds[self._rows] == NUMBER).any(axis=0)
        self._value_columns = int(holds_values.sum())
        self._texts_over_values = (kinds[:, holds_values] == TEXT).sum(axis=1)  # by row

    def blocks(self) -> list[Block]:
        axis, periods, rows = self._axis, self._periods, self._rows
        blocks = [Block(axis, self._columns, 0)]
        seen: set[Period] = set()  # in the last block
        for index, row in enumerate(rows):
            above = rows[index - 1] if index else row
            if between := [gap for gap in range(above + 1, row) if gap not in axis.skipped]:
                block = blocks[-1]
                new_frequency = periods[row].frequency != periods[above].frequency
                headed = any(self._is_heading(gap, new_frequency) for gap in between)
                if headed and _is_remark(self._grid, block, between, periods[above], periods[row]):
                    block.remarks += between
                elif headed or self._starts_again(index, block, seen):
                    blocks.append(Block(axis, self._columns, above + 1, above=block))
                    seen = set()
                else:
                    block.orphans += [gap for gap in between if self._has_numbers[gap]]
            blocks[-1].periods[row] = periods[row]
            seen.add(periods[row])
        blocks[-1].orphans += self._numbers_below(rows[-1])
        return blocks

    def _is_heading(self, row: int, new_frequency: bool) -> bool:
        """Text over at least half of the values. A single text may be a remark, and needs another sign."""
        texts = self._texts_over_values[row]
        if self._has_numbers[row] or not texts or not half(texts, self._value_columns):
            return False
        return texts > 1 or new_frequency or names_a("period", self._grid.text(row, self._axis.columns[0]))

    def _starts_again(self, index: int, block: Block, seen: set[Period]) -> bool:
        """Whether the next two periods have both been in a block that otherwise has each about once."""
        coming = [self._periods[row] for row in self._rows[index : index + 2]]
        if len(coming) < 2 or coming[0] == self._periods[self._rows[index - 1]]:
            return False
        return seen.issuperset(coming) and the_bulk(len(seen), len(block.periods))

    def _numbers_below(self, last: int) -> list[int]:
        """The rows of numbers that follow the last period without a break."""
        below = itertools.takewhile(lambda row: self._has_numbers[row], range(last + 1, len(self._has_numbers)))
        return [row for row in below if row not in self._axis.skipped]


def _is_remark(grid: Grid, block: Block, between: list[int], before: Period, after: Period) -> bool:
    """Whether a line of text interrupts periods that run on, and has nothing in common with the table's headings."""
    if len(between) > 1 or before.frequency is not after.frequency or abs(after.ordinal - before.ordinal) != 1:
        return False

    def texts(row: int) -> set[str]:
        return {grid.text(row, column) for column in np.flatnonzero(grid.kinds[row] == TEXT).tolist()}

    remark = texts(between[0])
    headed = names_a("period", grid.text(between[0], block.axis.columns[0]))
    return not headed and not any(remark & texts(row) for row in range(block.floor, block.top))


def _with_continued_rows(grid: Grid, axis: Axis, has_numbers: Flags, has_marks: Flags) -> dict[int, Period]:
    """Where a period is written once for several rows, such as a flag and a value, give it to each."""
    periods = axis.timeline.periods
    unlabelled = ~np.isin(grid.kinds[:, axis.label_columns], (NUMBER, TEXT, DATE, BAD)).any(axis=1)
    continued: dict[int, Period] = {}
    for row in np.flatnonzero(unlabelled & (has_numbers | has_marks)).tolist():
        if period := periods.get(row - 1) or continued.get(row - 1):
            continued[row] = period
    if len(continued) < 2 or not half(len(continued), len(periods)):
        return periods
    flag_rows = {row - 1 for row in continued if row - 1 in periods and not has_numbers[row - 1]}
    if not half(len(flag_rows), len(periods)):
        flag_rows = set()
    return {row: period for row, period in sorted((periods | continued).items()) if row not in flag_rows}
