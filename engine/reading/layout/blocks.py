"""Cutting an axis into the tables that stand one below the other."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.reading.layout.axes import Axis
from engine.reading.layout.grid import BAD, DATE, MISSING, NUMBER, TEXT, Grid
from engine.reading.words import names_a
from engine.series.periods import Period


@dataclass(eq=False)
class Block:
    axis: Axis
    columns: list[int]  # all but the axis's own
    floor: int  # the first row that may hold its headings
    periods: dict[int, Period] = field(default_factory=dict)
    orphans: list[int] = field(default_factory=list)  # rows with numbers but no period
    remarks: list[int] = field(default_factory=list)  # rows of text between its periods
    above: "Block | None" = None

    @property
    def rows(self) -> NDArray[np.int64]:
        return np.fromiter(self.periods, np.int64)

    @property
    def top(self) -> int:
        return next(iter(self.periods))


def blocks_of(grid: Grid, axis: Axis, first_column: int) -> list[Block]:
    columns = [column for column in range(first_column, axis.stop) if column not in axis.columns]
    kinds = grid.kinds[:, columns]
    has_numbers = ((kinds == NUMBER) | (kinds == BAD)).any(axis=1)
    periods = _with_continued_rows(grid, axis, has_numbers, (kinds == MISSING).any(axis=1))
    rows = list(periods)
    numeric = kinds[rows] == NUMBER
    worded = (kinds[:, numeric.any(axis=0)] == TEXT).sum(axis=1)
    values = int(numeric.any(axis=0).sum())

    blocks = [Block(axis, columns, 0)]
    seen: set[Period] = set()
    for index, row in enumerate(rows):
        above = rows[index - 1] if index else row
        between = [gap for gap in range(above + 1, row) if gap not in axis.skipped]
        if between:
            restarts = (
                all(periods[later] in seen for later in rows[index : index + 2]) and periods[row] != periods[above]
            )
            new_frequency = periods[row].frequency != periods[above].frequency
            headed = any(
                not has_numbers[gap]
                and worded[gap] >= max(values / 2, 1)
                and (worded[gap] > 1 or new_frequency or names_a("period", grid.text(gap, axis.columns[0])))
                for gap in between
            )
            if headed and _is_remark(grid, blocks[-1], between, periods[above], periods[row]):
                blocks[-1].remarks += between
            elif headed or (restarts and index + 1 < len(rows) and len(seen) > 0.8 * len(blocks[-1].periods)):
                blocks.append(Block(axis, columns, above + 1, above=blocks[-1]))
                seen = set()
            else:
                blocks[-1].orphans += [gap for gap in between if has_numbers[gap]]
        blocks[-1].periods[row] = periods[row]
        seen.add(periods[row])
    row = rows[-1] + 1
    while row < len(kinds) and has_numbers[row]:
        blocks[-1].orphans += [row] * (row not in axis.skipped)
        row += 1
    return blocks


def _is_remark(grid: Grid, block: Block, between: list[int], before: Period, after: Period) -> bool:
    """Whether a line of text interrupts periods that run on, and has nothing in common with the table's headings."""
    if len(between) > 1 or before.frequency is not after.frequency or abs(after.ordinal - before.ordinal) != 1:
        return False

    def texts(row: int) -> set[str]:
        return {grid.text(row, column) for column in np.flatnonzero(grid.kinds[row] == TEXT).tolist()}

    own = texts(between[0])
    headed = names_a("period", grid.text(between[0], block.axis.columns[0]))
    return not headed and not any(own & texts(row) for row in range(block.floor, block.top))


def _with_continued_rows(
    grid: Grid, axis: Axis, has_numbers: NDArray[np.bool_], has_marks: NDArray[np.bool_]
) -> dict[int, Period]:
    """Where a period is written once for several rows, such as a flag and a value, give it to each."""
    periods = axis.timeline.periods
    unlabelled = ~np.isin(grid.kinds[:, axis.columns[:2]], (NUMBER, TEXT, DATE, BAD)).any(axis=1)
    continued: dict[int, Period] = {}
    for row in np.flatnonzero(unlabelled & (has_numbers | has_marks)).tolist():
        if period := periods.get(row - 1) or continued.get(row - 1):
            continued[row] = period
    if len(continued) < max(len(periods) / 2, 2):
        return periods
    flag_rows = {row - 1 for row in continued if row - 1 in periods and not has_numbers[row - 1]}
    if len(flag_rows) < len(periods) / 2:
        flag_rows = set()
    return {row: period for row, period in sorted((periods | continued).items()) if row not in flag_rows}
