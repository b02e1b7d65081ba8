"""Finding the columns that hold the periods."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from engine.workbook.layout.grid import BAD, DATE, EMPTY, NUMBER, TEXT, Grid
from engine.workbook.layout.timeline import Labels, Timeline, read_timeline
from engine.workbook.layout.years import date_parts, fiscal_question
from engine.workbook.options import ReadOptions
from engine.workbook.period_labels import Form, Label, read_label
from engine.workbook.words import names_a

_MOST_CANDIDATES = 3000
_PROBE = 40  # labels tried before a column of bare numbers is read in full
_PARTNER_REACH = 4  # how far a month column may stand from its year column


@dataclass(frozen=True, eq=False)
class Axis:
    columns: tuple[int, ...]  # one, or a year's and a month's; and any that repeat them in another form
    timeline: Timeline
    strong: bool  # written as periods, or headed as such; a column of bare numbers might be data
    skipped: frozenset[int] = frozenset()  # rows of half-years and the like
    stop: int = 0  # its table ends before this column

    @property
    def finest(self) -> int:
        return max(period.frequency.per_year for period in self.timeline.periods.values())


def is_part(label: Label) -> bool:
    return label.year is None and label.form in (Form.MONTH, Form.QUARTER, Form.SMALL)


class AxisFinder:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid, self._options = grid, options
        self._numbers_in_row = (grid.kinds == NUMBER).sum(axis=1)
        self._labels: dict[int, dict[int, Label]] = {}

    def find(self) -> list[Axis]:
        """One axis for each table, from left to right."""
        grid = self._grid
        datelike, numbers = grid.datelike.sum(axis=0), (grid.kinds == NUMBER).sum(axis=0)
        axes: list[Axis] = []
        for column in np.flatnonzero((datelike >= 1) & (datelike >= 0.5 * numbers))[:_MOST_CANDIDATES].tolist():
            if self._is_promising(column) and (axis := self._year_and_part(column) or self._alone(column)):
                axes.append(axis)
        tables = self._one_per_table(axes)
        stops = [min(axis.columns) for axis in tables[1:]] + [grid.cells.shape[1]]
        return [replace(axis, stop=stop) for axis, stop in zip(tables, stops, strict=False)]

    def _labels_in(self, column: int, most: int | None = None) -> dict[int, Label]:
        if column in self._labels:
            return self._labels[column]
        rows = np.flatnonzero(self._grid.datelike[:, column])[:most].tolist()
        labels = {row: label for row in rows if (label := read_label(self._grid.cells[row, column]))}
        if most is None:
            self._labels[column] = labels
        return labels

    def _heading(self, column: int, row: int) -> str:
        above = np.flatnonzero(self._grid.kinds[:row, column] == TEXT)
        return self._grid.text(above[-1], column) if len(above) and row - above[-1] < 12 else ""

    def _is_headed(self, column: int, row: int) -> bool:
        heading = self._heading(column, row)
        if row > 1 and (self._grid.kinds[row - 2 : row, column] == TEXT).all():  # a heading on two lines
            heading = f"{self._grid.text(row - 2, column)} {heading}" if not names_a("period", heading) else heading
        return len(heading.split()) <= 3 and names_a("period", heading) and not names_a("unit", heading)

    def _is_promising(self, column: int) -> bool:
        """A quick look, so that columns of data are not read in full."""
        labels = self._labels_in(column, _PROBE)
        if not labels or not all(label.numeric for label in labels.values()) or self._is_headed(column, min(labels)):
            return bool(labels)
        timeline = self._timeline(labels, column)
        return bool(timeline and (timeline.regularity >= 0.5 or timeline.density >= 0.5))

    def _timeline(self, labels: Labels, *columns: int) -> Timeline | None:
        grid = self._grid

        def cite(row: int) -> str:
            return (
                f"'{' '.join(grid.text(row, column) for column in columns).strip()}' (cell "
                f"{grid.address(row, columns[-1])})"
            )

        return read_timeline(labels, self._options, grid.sheet.day_zero, cite)

    def _alone(self, column: int) -> Axis | None:
        labels = self._labels_in(column)
        if (
            len({label.part for label in labels.values() if is_part(label) and not label.numeric}) >= 2
        ):  # 1990, Jan, Feb, …
            years = {row: label for row, label in labels.items() if label.year is not None}
            parts = {
                row: label
                for row, label in labels.items()
                if label.form in (Form.MONTH, Form.QUARTER) or is_part(label)
            }
            if years and (axis := self._joined(years, parts, column)):
                return axis
        kinds = self._grid.kinds[:, column]
        # A date by itself, in a title or a footer, is no row of the table.
        labels = {
            row: label
            for row, label in labels.items()
            if self._numbers_in_row[row] > (kinds[row] == NUMBER)
            or (row - 1 in labels and row + 1 in labels)
            or self._continues(labels, row)
        }
        return self._accepted(labels, column)

    def _continues(self, labels: Labels, row: int) -> bool:
        """Whether a row without numbers is written like its neighbours, and so belongs with them."""
        label = labels[row]
        return any(
            (near := labels.get(row + step))
            and near.form is label.form
            and abs((near.year or 0) - (label.year or 0)) <= 1
            for step in (-2, -1, 1, 2)
        )

    def _year_and_part(self, column: int) -> Axis | None:
        labels = self._labels_in(column)
        years = {row: label for row, label in labels.items() if label.form is Form.YEAR}
        if not years or len(years) < 0.8 * len(labels):
            return None
        for distance, side in itertools.product(range(1, _PARTNER_REACH + 1), (1, -1)):
            partner = column + side * distance
            if not 0 <= partner < self._grid.cells.shape[1]:
                continue
            found = self._labels_in(partner)
            parts = {row: label for row, label in found.items() if is_part(label)}
            if len({label.part for label in parts.values()}) < 2 or len(parts) < 0.6 * len(found):
                continue
            named = not all(label.numeric for label in parts.values())
            # Small numbers beside one row per year are data, not months.
            if not named and len(parts) <= 1.5 * len({label.year for label in years.values()}):
                continue
            if axis := self._joined(years, parts, column, partner):
                return axis
        return None

    def _joined(self, years: Labels, parts: Labels, *columns: int) -> Axis | None:
        small = [label.part for label in parts.values() if label.form is Form.SMALL]
        heading = self._heading(columns[-1], min(parts))
        quarters = max(small, default=0) <= 4 and (names_a("quarter", heading) or self._options.frequency != "monthly")
        form = Form.QUARTER if quarters else Form.MONTH
        parts = {row: label._replace(form=form) if label.form is Form.SMALL else label for row, label in parts.items()}
        labels, wraps_within_year = date_parts(years, parts, self._options)
        halves = {row: label for row, label in self._labels_in(columns[-1]).items() if label.form is Form.HALF}
        kinds = self._grid.kinds
        for row, label in years.items():  # A year with values of its own is an annual figure.
            own = int((kinds[row, list(columns)] == NUMBER).sum())
            annual = (
                row not in parts and row not in halves and label.form is Form.YEAR and self._numbers_in_row[row] > own
            )
            if annual and (
                len(columns) == 1
                or kinds[row, columns[-1]] == EMPTY
                or names_a("total", self._grid.text(row, columns[-1]))
            ):
                labels[row] = label
        axis = self._accepted(dict(sorted((labels | halves).items())), *columns, joined=True)
        if axis and wraps_within_year and not self._options.fiscal_year:
            axis.timeline.doubt = fiscal_question(self._grid.address(wraps_within_year, columns[-1]))
        return axis

    def _accepted(self, labels: Labels, *columns: int, joined: bool = False) -> Axis | None:
        timeline = self._timeline(labels, *columns) if labels else None
        if not timeline:
            return None
        rows, distinct = list(timeline.periods), len(set(timeline.periods.values()))
        written = sum(not labels[row].numeric for row in rows) > len(rows) / 2
        headed = self._is_headed(columns[0], rows[0])
        regularity, density = timeline.regularity, timeline.density
        if written:
            ordinals = np.diff([period.ordinal for period in timeline.periods.values()])
            in_order = bool(np.all(ordinals >= 0) or np.all(ordinals <= 0))
            fits = (distinct >= 2 or headed) and (
                regularity >= 0.4 or density >= 0.5 or (in_order and (headed or len(rows) > 5))
            )
        elif headed:
            fits = distinct >= 2 and (regularity >= 0.4 or density >= 0.2)
        else:
            others = np.isin(self._grid.kinds[rows[0] : rows[-1], columns[-1]], (NUMBER, DATE, BAD)).sum() - len(rows)
            repeats = distinct < 0.9 * len(rows) and any(label.form is Form.DECIMAL for label in labels.values())
            fits = (
                distinct >= 3 and not repeats and regularity >= 0.75 and others <= len(rows) / 4 and not timeline.days
            )
        skipped = frozenset(row for row, label in labels.items() if label.form is Form.HALF)
        return Axis(columns, timeline, written or headed or joined, skipped) if fits else None

    def _one_per_table(self, axes: list[Axis]) -> list[Axis]:
        tables: list[Axis] = []
        for axis in sorted(axes, key=lambda one: (not one.strong, min(one.columns))):
            rival = min(tables, key=lambda table: _distance(table, axis), default=None)
            if rival is None or len(axis.timeline.periods.keys() & rival.timeline.periods.keys()) < 2:
                tables.append(axis)
            elif axis.strong and (_agree(rival, axis) or not self._values_between(rival, axis)):
                keep = max(
                    rival,
                    axis,
                    key=lambda one: (one.finest, len(one.timeline.periods) > 1.5 * len(rival.timeline.periods)),
                )
                columns = tuple(dict.fromkeys(keep.columns + rival.columns + axis.columns))
                tables[tables.index(rival)] = replace(keep, columns=columns)
            elif axis.strong or not np.any(self._grid.kinds[list(axis.timeline.periods), min(axis.columns) - 1]):
                tables.append(axis)
        return sorted(tables, key=lambda table: min(table.columns))

    def _values_between(self, one: Axis, other: Axis) -> bool:
        left, right = sorted((one.columns[0], other.columns[0]))
        between = [column for column in range(left, right) if column not in one.columns + other.columns]
        return bool(np.any(self._grid.kinds[np.ix_(list(one.timeline.periods), between)] == NUMBER))


def _distance(table: Axis, axis: Axis) -> tuple[bool, int]:
    gap = min(axis.columns) - min(table.columns)
    return gap < 0, abs(gap)


def _agree(one: Axis, other: Axis) -> bool:
    """Whether two columns date the same rows alike, one perhaps more coarsely."""
    first, second = one.timeline.periods, other.timeline.periods
    if first.keys() != second.keys():
        return False
    return all(second[row].ordinal in period.within(second[row].frequency) for row, period in first.items())
