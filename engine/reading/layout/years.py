"""Giving each month or quarter its year, where the two are written apart."""

import itertools

import numpy as np

from engine.reading.layout.fiscal import fiscal_shift
from engine.reading.layout.timeline import Labels
from engine.reading.options import ReadOptions
from engine.reading.period_labels import Form, Label

_CLOSING_REACH = 2  # rows from a year's last month to its total, which allows for an empty one


def last_month(label: Label) -> int:
    """Give the number of a month, or of a quarter's last month."""
    return label.part * (3 if label.form is Form.QUARTER else 1)


def turns_the_year(before: Label, after: Label) -> bool:
    """Tell whether January follows December, or the first quarter the fourth."""
    return before.form is after.form and last_month(before) == 12 and after.part == 1


def date_parts(years: Labels, parts: Labels, options: ReadOptions) -> tuple[dict[int, Label], int]:
    """Give the months or quarters their years. Also a row where they wrap round inside one listed year, or else 0."""
    if all(row in years for row in parts):
        return _year_on_every_row(years, parts, options)
    dated: dict[int, Label] = {}
    for form in (Form.MONTH, Form.QUARTER):
        if of_form := {row: label for row, label in parts.items() if label.form is form}:
            dated |= _year_given_once(years, of_form)
    return dated, 0


def _year_on_every_row(years: Labels, parts: Labels, options: ReadOptions) -> tuple[dict[int, Label], int]:
    year = {row: years[row].year or 0 for row in parts}
    steps = list(itertools.pairwise(parts))
    wraps = [row for above, row in steps if year[above] == year[row] and turns_the_year(parts[above], parts[row])]
    openings = {last_month(parts[row]) for above, row in steps if year[row] == year[above] + 1}
    opens_in_january = any(parts[row].part == 1 for above, row in steps if year[row] > year[above])
    if wraps and len(openings) == 1 and not opens_in_january:
        opening = openings.pop()
        year = {row: year[row] + fiscal_shift(options, last_month(label) < opening) for row, label in parts.items()}
    else:
        wraps = [0]
    return {row: label._replace(year=year[row]) for row, label in parts.items()}, wraps[0]


def _year_given_once(years: Labels, parts: Labels) -> dict[int, Label]:
    """The year stands anywhere beside its months, or on a row above or below them. It turns where they wrap round."""
    runs, forwards = _runs_within_years(parts)
    marks = sorted(years)
    year = years[marks[0]].year or 0
    unmarked = sum(run[-1] < marks[0] for run in runs)
    if unmarked and marks[0] not in parts:
        years = _closing_years(years, runs) or years
        marks = sorted(years)
        unmarked -= 1
    year -= forwards * (unmarked + 1)
    dated, above = {}, -1
    for run in runs:
        within = marks[np.searchsorted(marks, above, "right") : np.searchsorted(marks, run[-1], "right")]
        year = (years[within[0]].year or 0) if within else year + forwards
        for row in run:
            if passed := [mark for mark in within if mark <= row]:
                year = years[passed[-1]].year or 0
            dated[row] = parts[row]._replace(year=year)
        above = run[-1]
    return dated


def _runs_within_years(parts: Labels) -> tuple[list[list[int]], int]:
    """The rows, cut wherever the parts wrap round. Also 1 if time runs down the rows, and -1 if up."""
    steps = np.diff([label.part for label in parts.values()])
    forwards = 1 if (steps > 0).sum() >= (steps < 0).sum() else -1
    runs = np.split(np.array(list(parts)), np.flatnonzero(steps * forwards < 0) + 1)
    return [run.tolist() for run in runs], forwards


def _closing_years(years: Labels, runs: list[list[int]]) -> Labels:
    """Where each year closes its months, as a total does: the years, moved up to the last of their months."""
    marks = sorted(years)
    return {run[-1]: years[mark] for run in runs for mark in marks if run[-1] < mark <= run[-1] + _CLOSING_REACH}
