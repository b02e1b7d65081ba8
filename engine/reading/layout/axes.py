"""Finding the columns that hold the periods."""

from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.reading.layout.fiscal import fiscal_question, knowing
from engine.reading.layout.grid import BAD, DATE, EMPTY, NUMBER, TEXT, Grid
from engine.reading.layout.timeline import HIJRI_YEARS, Labels, Timeline, read_timeline, settle_fiscal_years
from engine.reading.layout.years import date_parts
from engine.reading.options import Question, ReadOptions
from engine.reading.period_labels import FIRST_YEAR, LAST_YEAR, Form, Label, read_label
from engine.reading.words import names_a, names_only_a_period
from engine.series.periods import Calendar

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
    def weight(self) -> float:
        """How far to trust it. Bare years that keep recurring are more often an attribute, such as a base year."""
        periods = self.timeline.periods
        return 1.5 if self.strong else 1 if len(set(periods.values())) > len(periods) / 2 else 0.4

    @property
    def finest(self) -> int:
        return max(period.frequency.per_year for period in self.timeline.periods.values())


def is_part(label: Label) -> bool:
    return label.year is None and label.form in (Form.MONTH, Form.QUARTER, Form.SMALL)


def _names_parts(heading: str) -> bool:
    return any(names_a(kind, heading) for kind in ("period", "month", "quarter"))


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
        # One period over many bare numbers is the heading of a table that runs the other way.
        written = sum(not label.numeric for label in labels.values())
        if not labels or written > (len(labels) == _PROBE) or self._is_headed(column, min(labels)):
            return bool(labels)
        labels = {row: label for row, label in labels.items() if label.numeric}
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
        if axis := self._years_among_parts(settle_fiscal_years(labels), column):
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

    def _years_among_parts(self, labels: Labels, column: int) -> Axis | None:
        """One column that gives the year now and then: 1990, Jan, Feb or 1990 I, II, III."""
        bare = [label for label in labels.values() if is_part(label)]
        openers = {row: label for row, label in labels.items() if label.form is Form.PAIR and not label.numeric}
        if len(bare) <= len(openers):
            openers = {}
        years = {row: label for row, label in labels.items() if label.year is not None}
        if not years or len({label.part for label in bare if len(openers) > 1 or not label.numeric}) < 2:
            return None
        parts = {
            row: label._replace(form=Form.SMALL) if row in openers else label
            for row, label in labels.items()
            if label.form in (Form.MONTH, Form.QUARTER) or is_part(label) or row in openers
        }
        return self._joined(years, parts, column)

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
        labels = settle_fiscal_years(self._labels_in(column))
        years = {row: label for row, label in labels.items() if label.form is Form.YEAR}
        if not years or len(years) < 0.8 * len(labels):
            return None
        top, width = min(years), self._grid.cells.shape[1]
        near = (column + side * distance for distance in range(1, _PARTNER_REACH + 1) for side in (1, -1))
        headings = {partner: self._heading(partner, top) for partner in near if 0 <= partner < width}
        for partner in sorted(headings, key=lambda one: not _names_parts(headings[one])):
            parts = self._parts_in(partner)
            if not parts or names_a("day", headings[partner]):
                continue
            heading = self._heading(partner, min(parts))
            spelled = sum(not label.numeric for label in parts.values()) > len(parts) / 2
            # Small numbers beside one row per year are data, not months.
            if not spelled and len(parts) <= 1.5 * len({label.year for label in years.values()}):
                continue
            money = all(label.coded and label.form is Form.MONTH and label.part < 5 for label in parts.values())
            axis = self._joined(years, parts, column, partner)
            if axis and (
                (spelled and not money) or _names_parts(heading) or self._counts_periods(axis, years, parts, heading)
            ):
                return axis
        return None

    def _parts_in(self, column: int) -> Labels:
        """The months or quarters of a column that holds little else."""
        found = self._labels_in(column)
        parts = {row: label for row, label in found.items() if is_part(label)}
        if len({label.part for label in parts.values()}) < 2 or len(parts) < 0.6 * len(found):
            return {}
        filled = np.count_nonzero(self._grid.kinds[min(found) :, column])
        return parts if len(found) >= 0.5 * filled else {}

    def _counts_periods(self, axis: Axis, years: Labels, parts: Labels, heading: str) -> bool:
        """Whether small numbers that nothing calls months or quarters are such, and not ratings or regions."""
        timeline = axis.timeline
        dated = len(years) > 1 or parts.keys() <= years.keys()
        if names_a("group", heading) or not dated or timeline.regularity < 0.9:
            return False
        if heading and not self._grid.across:
            timeline.notes.append(f"The numbers under '{heading}' were read as parts of the year.")
        return True

    def _joined(self, years: Labels, parts: Labels, *columns: int) -> Axis | None:
        form = self._meaning_of_numbers(parts, columns[-1])
        parts = {row: label._replace(form=form) if label.form is Form.SMALL else label for row, label in parts.items()}
        fiscal = max(label.fiscal for label in years.values())
        options = knowing(fiscal, self._options)
        labels, wraps_within_year = date_parts(years, parts, options)
        if fiscal and not wraps_within_year:  # Numbered quarters count from the start of the fiscal year.
            labels = {
                row: label._replace(fiscal=fiscal) if label.form is Form.QUARTER and not label.by_months else label
                for row, label in labels.items()
            }
        halves = {row: label for row, label in self._labels_in(columns[-1]).items() if label.form is Form.HALF}
        labels |= {
            row: label
            for row, label in years.items()
            if label.form is Form.YEAR and row not in parts and row not in halves and self._is_annual(row, columns)
        }
        if len(columns) > 1 and (day_column := self._day_column(labels, columns)) is not None:
            days = self._grid.point[:, day_column]
            labels = {row: label._replace(form=Form.DATE, day=int(days[row])) for row, label in labels.items()}
            columns = (*columns, day_column)
        axis = self._accepted(dict(sorted((labels | halves).items())), *columns, joined=True)
        if axis and wraps_within_year and not options.fiscal_year:
            axis.timeline.doubt = fiscal_question(self._grid.address(wraps_within_year, columns[:2][-1]))
        if axis and len(columns) > 1 and len(years) == 1:
            axis.timeline.doubt = self._shared_months(min(years), columns[0]) or axis.timeline.doubt
        return axis

    def _shared_months(self, row: int, column: int) -> InputError | None:
        """Several years that head sections under one line of months would all be given the same year."""
        grid = self._grid
        alone = (grid.kinds != EMPTY).sum(axis=0) == 1
        years = np.flatnonzero(alone & np.isin(grid.point[row], range(FIRST_YEAR, LAST_YEAR))).tolist()
        if others := [other for other in years if other != column]:
            return InputError(
                f"The years in cells {grid.address(row, column)} and {grid.address(row, others[0])} share one set of "
                "months or quarters. Repeat those beside each year."
            )
        return None

    def _is_annual(self, row: int, columns: tuple[int, ...]) -> bool:
        """Whether a year that stands among months or quarters has values of its own."""
        grid = self._grid
        others = np.ones(grid.cells.shape[1], bool)
        others[list(columns)] = False
        numbers = grid.point[row, others & (grid.kinds[row] == NUMBER)]
        among_names = (grid.kinds[row, others] == TEXT).sum() > len(numbers)
        if not len(numbers) or (among_names and np.isin(numbers, range(FIRST_YEAR, LAST_YEAR)).all()):
            return False  # The other years head further tables.
        beside = row, columns[-1]
        return len(columns) == 1 or grid.kinds[beside] == EMPTY or names_a("total", grid.text(*beside))

    def _meaning_of_numbers(self, parts: Labels, column: int) -> Form:
        """Numbers that stop at four are quarters, unless something says that they are months."""
        heading = self._heading(column, min(parts))
        if any(label.form is Form.SMALL and label.part > 4 for label in parts.values()):
            return Form.MONTH
        said_months = names_a("month", heading) or self._options.frequency == "monthly"
        return Form.MONTH if said_months and not names_a("quarter", heading) else Form.QUARTER

    def _day_column(self, months: Labels, columns: tuple[int, ...]) -> int | None:
        if not months or any(label.form is not Form.MONTH for label in months.values()):
            return None
        for column in range(max(min(columns) - 1, 0), min(max(columns) + 2, self._grid.cells.shape[1])):
            headed = names_a("day", self._heading(column, min(months)))
            if headed and np.isin(self._grid.point[list(months), column], range(1, 32)).all():
                return column
        return None

    def _accepted(self, labels: Labels, *columns: int, joined: bool = False) -> Axis | None:
        timeline = self._timeline(labels, *columns) if labels else None
        if not timeline:
            return None
        rows, distinct = list(timeline.periods), len(set(timeline.periods.values()))
        written = sum(not labels[row].numeric for row in rows) > len(rows) / 2
        if written or joined:
            headed = self._is_headed(columns[0], rows[0])
        else:  # Bare numbers may be data: under 'Time deposits', or under an attribute such as 'Frequency: Month'.
            top = next(row for row in rows if labels[row].numeric)
            headed = names_only_a_period(self._heading(columns[0], top))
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
            elif self._repeats(rival, axis):
                keep = self._better(rival, axis)
                self._explain_choice(keep, axis if keep is rival else rival)
                columns = tuple(dict.fromkeys(keep.columns + rival.columns + axis.columns))
                tables[tables.index(rival)] = replace(keep, columns=columns)
            elif axis.strong or self._stands_apart(axis):
                tables.append(axis)
        return sorted(tables, key=lambda table: min(table.columns))

    def _better(self, first: Axis, second: Axis) -> Axis:
        """Of two ways in which a table dates its rows, the one to go by."""
        agree, wanted = _agree(first, second), self._options.calendar

        def merit(axis: Axis) -> tuple[bool, bool, int, bool, bool, bool]:
            timeline = axis.timeline
            period = next(iter(timeline.periods.values()))
            hijri = period.ordinal // period.frequency.per_year in HIJRI_YEARS
            return (
                bool(wanted) and hijri == (wanted == Calendar.SOLAR_HIJRI),
                not names_a("release", self._heading(axis.columns[0], min(timeline.periods))),
                axis.finest,
                len(timeline.periods) > 1.5 * len(first.timeline.periods),
                agree and bool(timeline.days),
                not (isinstance(timeline.doubt, Question) and timeline.doubt.key == "calendar"),
            )

        return max(first, second, key=merit)

    def _explain_choice(self, kept: Axis, other: Axis) -> None:
        if kept.timeline.calendar is not other.timeline.calendar or _agree(kept, other) or _agree(other, kept):
            return
        if not set(other.columns) & set(kept.columns):
            chosen, ignored = (self._grid.column_name(axis.columns[0]) for axis in (kept, other))
            kept.timeline.notes.append(f"The periods were taken from {chosen}. Those in {ignored} differ.")

    def _stands_apart(self, axis: Axis) -> bool:
        """Whether bare numbers open a table of their own: after an empty column, and under no name of a series."""
        rows, column = list(axis.timeline.periods), min(axis.columns)
        heading, kinds = self._heading(column, rows[0]), self._grid.kinds[rows]
        named = bool(heading) and not self._grid.across and not names_a("period", heading)
        followed = np.any(kinds[:, column + 1 : column + 2] if named else kinds[:, column + 1 :])
        return bool(followed) and not np.any(kinds[:, column - 1])

    def _repeats(self, table: Axis, axis: Axis) -> bool:
        """Whether an axis only dates a table's rows once more."""
        if axis.strong:
            return _agree(table, axis) or not self._values_between(table, axis)
        whole = np.all(self._grid.point[list(axis.timeline.periods), axis.columns[0]] % 1 == 0)
        return bool(whole or axis.finest == table.finest > 1) and _agree(table, axis)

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
