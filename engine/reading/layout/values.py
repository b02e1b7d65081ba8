"""From a series' cells to its numbers, with every cell that is not a number accounted for."""

import calendar
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from engine.numerics.arrays import Floats
from engine.phrases import list_some
from engine.reading.layout.grid import BAD, DATE, MISSING, NUMBER, TEXT, Grid
from engine.reading.layout.table import Piece
from engine.reading.numbers import read_number
from engine.reading.options import Question, ReadOptions
from engine.reading.sheet import UNCALCULATED
from engine.series.periods import Calendar
from engine.series.series import Series

_MISSING_CODES = (-99.99, -999, -999.9, -999.99, -9999, -99999, -999999)


class ValueReader:
    def __init__(self, grid: Grid, options: ReadOptions, pieces: Sequence[Piece]) -> None:
        self._grid, self._options = grid, options
        self._evidence = sum((self._marks_in(piece) for piece in pieces), Counter[str]())
        self._flags: set[str] = set()
        self._missing_marks: set[str] = set()
        self._repeats: dict[str, None] = {}
        self._notes: dict[str, None] = {}
        self.problems: dict[tuple[int, int], str] = {}  # by cell

    @property
    def notes(self) -> list[str]:
        notes = list(self._notes)
        if self._repeats:
            notes.append(f"Repeated periods were read once: {list_some(self._repeats, 3)}.")
        if self._flags:
            notes.append(f"Flags beside values were dropped: {list_some(map(repr, sorted(self._flags)))}.")
        if self._missing_marks:
            notes.append(f"Read as missing: {list_some(map(repr, sorted(self._missing_marks)))}.")
        return notes

    def read(self, piece: Piece, periods_in: Calendar, days: Mapping[int, int]) -> Series:
        grid, where = self._grid, (piece.rows, piece.columns)
        kinds = grid.kinds[where]
        values = self._numbers(piece)
        reasons = {int(at): "which is not a number" for at in np.flatnonzero(np.isin(kinds, (TEXT, DATE, BAD)))}
        for at in np.flatnonzero((kinds == NUMBER) & np.isnan(values)).tolist():
            reasons[at] = "whose decimal mark differs from the others'"
        coded = np.isin(values, _MISSING_CODES)
        for at in np.flatnonzero(
            coded & (values < -3 * np.abs(values[~coded & ~np.isnan(values)]).max(initial=0))
        ).tolist():
            reasons[at] = "which looks like a code for a missing value"
        percent = []
        for at in np.flatnonzero(grid.decorated[where]).tolist():
            number = read_number(grid.cells[piece.rows[at], piece.columns[at]])
            assert number is not None
            self._flags.update([number.flag] if number.flag else [])
            percent += [at] * number.percent
        if percent and grid.stored[where].any():
            reasons |= dict.fromkeys(percent, "a text among stored numbers, so it may be 100 times off")
        elif percent:
            self._notes["A text such as 5% was read as 5."] = None
        self._missing_marks.update(str(cell).strip() for cell in set(grid.cells[where][kinds == MISSING]))

        faults = {}
        for at, reason in sorted(reasons.items()):
            values[at] = np.nan
            cell, ordinal = (int(piece.rows[at]), int(piece.columns[at])), int(piece.ordinals[at])
            if self._options.unreadable:
                self._missing_marks.add(grid.text(*cell))
                continue
            content = f"holds '{grid.text(*cell)[:40]}', {reason}. Correct or clear the cell"
            if grid.cells[cell] is UNCALCULATED:
                content = f"holds {UNCALCULATED}. Open the file in Excel and save it"
            self.problems[cell] = faults[ordinal] = (
                f"Cell {grid.address(*cell)} of '{grid.sheet.name}' ('{piece.name}', {piece.frequency.label(ordinal)}) "
                f'{content}, or read such cells as missing (unreadable = "missing").'
            )
        piece, values = piece.where(~np.isnan(values)), values[~np.isnan(values)]
        day = np.array([days.get(row, 0) for row in piece.rows.tolist()], int) if days else np.zeros(len(values), int)
        kept = self._without_repeats(piece, values, piece.ordinals * 32 + day)
        ordinals, values = piece.ordinals[kept], values[kept]
        if days and len(values):
            ordinals, values = self._by_month(piece, ordinals, day[kept], values)
        first = int(min([*ordinals[:1], *faults], default=0))
        spread = np.full(max([*ordinals[-1:], *faults], default=first - 1) - first + 1, np.nan)
        spread[ordinals - first] = values
        faults = {ordinal: fault for ordinal, fault in faults.items() if np.isnan(spread[ordinal - first])}
        return Series(piece.name, piece.frequency, periods_in, first, spread, piece.unit or "%" * bool(percent), faults)

    def _marks_in(self, piece: Piece) -> Counter[str]:
        """How many of the cells make sense with one decimal mark only."""
        point, comma = (np.isnan(layer[piece.rows, piece.columns]) for layer in (self._grid.point, self._grid.comma))
        return +Counter(point=int((comma & ~point).sum()), comma=int((point & ~comma).sum()))

    def _numbers(self, piece: Piece) -> Floats:
        grid, where = self._grid, (piece.rows, piece.columns)
        readings = {"point": grid.point[where], "comma": grid.comma[where]}
        if mark := self._options.decimal or next((mark for mark, _ in self._marks_in(piece).most_common(1)), None):
            return readings[mark]
        unclear = np.flatnonzero(np.abs(readings["point"] - readings["comma"]) > 0)
        if not len(unclear):
            return readings["point"]
        stored = np.abs(readings["point"][grid.stored[where]])
        if len(stored) > len(unclear) and (usual := np.median(stored)) > 0:  # The two readings are a thousand apart.
            distance = {
                mark: np.abs(np.log10(np.abs(numbers[unclear]) / usual)).max() for mark, numbers in readings.items()
            }
            if min(distance.values()) < 1:
                return readings[min(distance, key=distance.__getitem__)]
        for mark, votes in self._evidence.items():
            if votes >= 0.95 * self._evidence.total():
                return readings[mark]
        if grid.sheet.separator == "," and np.all(
            np.abs(readings["point"][unclear]) < np.abs(readings["comma"][unclear])
        ):
            return readings["point"]
        at = unclear[0]
        cell = piece.rows[at], piece.columns[at]
        smaller, larger = sorted((numbers[at] for numbers in readings.values()), key=abs)
        raise Question(
            f"Is '{grid.text(*cell)}' in cell {grid.address(*cell)} about {smaller:.0f} or {larger:.0f}?", "decimal"
        )

    def _without_repeats(self, piece: Piece, values: Floats, when: np.ndarray) -> np.ndarray:
        """The indices of one value for each period, in order of time."""
        order = np.argsort(when, kind="stable")
        repeated = np.diff(when[order]) == 0
        for at in np.flatnonzero(repeated):
            one, other = order[at : at + 2]
            period = piece.frequency.label(piece.ordinals[one])
            cells = " and ".join(self._grid.address(piece.rows[index], piece.columns[index]) for index in (one, other))
            if values[one] != values[other] and not self._options.duplicates:
                raise Question(
                    f"The period {period} appears twice for '{piece.name}', as {values[one]:g} and "
                    f"{values[other]:g}, in "
                    f"cells {cells} of '{self._grid.sheet.name}'. Remove the duplicate, or say which counts.",
                    "duplicates",
                )
            if not any(known.startswith(period + " ") for known in list(self._repeats)[:4]) and len(self._repeats) < 4:
                self._repeats[f"{period} (cells {cells})"] = None
        keep = np.append(~repeated, True) if self._options.duplicates == "last" else np.append(True, ~repeated)
        return order[keep[: len(order)]]

    def _by_month(
        self, piece: Piece, months: np.ndarray, days: np.ndarray, values: Floats
    ) -> tuple[np.ndarray, Floats]:
        starts = np.flatnonzero(np.diff(months, prepend=-1))
        stops = np.append(starts[1:], len(months))
        sums = np.add.reduceat(values, starts)
        monthly = {"mean": sums / (stops - starts), "sum": sums}.get(self._options.daily or "", values[stops - 1])
        counts = stops - starts
        usual = np.median(counts)
        # The days that may lie between a month's edge and its nearest value: a weekend, a week or a fortnight.
        slack = 3 if usual > 6 else 6 if usual > 3 else 15 if usual > 1 else 31
        year, month = divmod(int(months[-1]), 12)
        whole = slice(
            int(days[0] > slack + 1), len(starts) - int(days[-1] < calendar.monthrange(year, month + 1)[1] - slack)
        )
        self._notes[
            f"Days were made into months by their {self._options.daily}. An incomplete first or last month is left out."
        ] = None
        if thin := [piece.frequency.label(month) for month in months[starts][whole][counts[whole] < 0.6 * usual - 1]]:
            self._notes[f"Many days are missing from {list_some(thin)}."] = None
        return months[starts][whole], monthly[whole]
