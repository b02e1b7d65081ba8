"""The numbers of a sheet that were not read. Every one is in a block that is named, with its cells."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.numerics.arrays import Flags, runs_of
from engine.phrases import list_some
from engine.reading.layout.grid import DATE, NUMBER, TEXT, Grid, Role
from engine.reading.layout.table import Table
from engine.reading.sheet import address

_MOST_LISTED = 8
_LABEL_LENGTH = 30


@dataclass(frozen=True)
class Area:
    """Marks a rectangle of cells, which prints as B2:C5."""

    rows: range
    columns: range

    def __str__(self) -> str:
        corners = address(self.rows[0], self.columns[0]), address(self.rows[-1], self.columns[-1])
        return ":".join(dict.fromkeys(corners))

    @property
    def cells(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)

    def joined(self, other: "Area") -> "Area":
        """Give the smallest area that holds both."""
        pairs = (self.rows, other.rows), (self.columns, other.columns)
        return Area(*(range(min(a.start, b.start), max(a.stop, b.stop)) for a, b in pairs))


def account_for_the_rest(grid: Grid, tables: list[Table], roles: NDArray[np.uint8]) -> list[str]:
    """Give a role to every number that has none yet, and name the cells of those that are left out."""
    in_tables, of_others = np.zeros(roles.shape, bool), np.zeros(roles.shape, bool)
    for table in tables:
        axis, rows = list(table.block.axis.columns), table.block.rows
        in_tables[np.ix_(rows, np.array(table.block.columns, int))] = True
        for piece in table.pieces:
            of_others[piece.rows, piece.columns] = True
        is_period = grid.datelike[:, axis] & (roles[:, axis] == Role.NONE)  # A year may have a row to itself.
        roles[:, axis] = np.where(is_period, Role.PERIOD, roles[:, axis])
    read = roles != Role.NONE
    left = ~read & ((grid.kinds == NUMBER) | ((grid.kinds == DATE) & in_tables))
    roles[left] = Role.LEFT_OUT
    if grid.across:
        grid, left, of_others, read = grid.turned(), left.T, of_others.T, read.T
    notes = _note_on_blocks(grid, left & ~of_others, read)
    if (left & of_others).any():
        notes.append(f"Numbers of another frequency or calendar, within {_around(left & of_others)}, were not read.")
    return notes


def _around(cells: Flags) -> Area:
    rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
    return Area(range(rows[0], rows[-1] + 1), range(columns[0], columns[-1] + 1))


def _note_on_blocks(upright: Grid, left: Flags, read: Flags) -> list[str]:
    if not left.any():
        return []
    by_columns = [Area(area.columns, area.rows) for area in _areas(left.T, read.T)]
    areas = min(_areas(left, read), by_columns, key=len)
    areas.sort(key=lambda area: -left[area.cells].sum())
    said = [f"{area} ('{label}')" if (label := _label(upright, area)) else str(area) for area in areas[:_MOST_LISTED]]
    if rest := areas[_MOST_LISTED:]:
        said.append(f"{len(rest)} more blocks within {functools.reduce(Area.joined, rest)}")
    return [f"These numbers were not read: {list_some(said, len(said))}."]


def _areas(left: Flags, read: Flags) -> list[Area]:
    """Bands of rows, each cut into runs of columns. Neighbours are joined where that takes in nothing that was read."""
    read_before: NDArray[np.int64] = np.pad(read.cumsum(axis=0).cumsum(axis=1), (1, 0))
    areas: list[Area] = []
    for band in runs_of(np.asarray(left.any(axis=1))):
        for run in runs_of(np.asarray(left[band.start : band.stop].any(axis=0))):
            rows = np.flatnonzero(left[Area(band, run).cells].any(axis=1)) + band.start
            area = Area(range(rows[0], rows[-1] + 1), run)
            both = areas[-1].joined(area) if areas else area
            corners = read_before[np.ix_([both.rows.start, both.rows.stop], [both.columns.start, both.columns.stop])]
            if areas and not np.diff(np.diff(corners, axis=0)).item():
                areas[-1] = both
            else:
                areas.append(area)
    return areas


def _label(grid: Grid, area: Area) -> str:
    """The heading of a column of numbers, or the text before a row of them."""
    top, left = area.rows[0], area.columns[0]
    before = np.flatnonzero(grid.kinds[top, :left] == TEXT).tolist()
    beside, above = grid.text(top, before[-1]) if before else "", grid.heading_above(top, left)
    if len(area.rows) > 1 and len(area.rows) >= len(area.columns):
        return above[:_LABEL_LENGTH]
    return (beside or above)[:_LABEL_LENGTH]
