"""Years written with two digits and nothing else, which look like any other numbers."""

from dataclasses import replace

import numpy as np

from engine.reading.layout.calendars import latest_year_ending_in
from engine.reading.layout.grid import Grid
from engine.reading.options import Question, ReadOptions
from engine.reading.words import names_only_a_period
from engine.series.periods import Calendar

_LAST_DAY = 31  # Numbers that start beyond it count neither rows nor days.
_FEWEST_YEARS = 3


def with_short_years_spelt_out(upright: Grid, options: ReadOptions) -> Grid | None:
    """Put full years in the column or row that counts through short ones; None if there is none.

    It is for sheets that have no other periods.
    """
    for grid in (upright, upright.turned()):
        for column in range(grid.cells.shape[1]):
            rows = np.flatnonzero(~np.isnan(grid.point[:, column]))
            if len(rows) and (years := _years(grid, rows, column, options)) is not None:
                cells, point, datelike = grid.cells.copy(), grid.point.copy(), grid.datelike.copy()
                cells[rows, column], point[rows, column], datelike[rows, column] = years.tolist(), years, True
                note = f"Two-digit years were read as {years.min():.0f} to {years.max():.0f}."
                sheet = replace(grid.sheet, notes=[*grid.sheet.notes, note])
                grid = replace(grid, sheet=sheet, cells=cells, point=point, datelike=datelike)
                return grid.turned() if grid.across else grid
    return None


def _years(grid: Grid, rows: np.ndarray, column: int, options: ReadOptions) -> np.ndarray | None:
    numbers, heading = grid.point[rows, column], grid.heading_above(rows[0], column)
    steps = (np.diff(numbers) + 1) % 100 - 1  # 99 is followed by 100, or by 00
    counts = set(steps) <= {0, 1} or set(steps) <= {0, -1}
    if not counts or abs(steps.sum()) + 1 < _FEWEST_YEARS or np.any(numbers % 1) or not 0 <= numbers[0] < 200:
        return None
    if not names_only_a_period(heading) and (numbers[0] <= _LAST_DAY or not steps.all()):
        return None
    passed = np.append(0, np.cumsum(steps))
    if not options.calendar:
        cell = grid.cite(rows[0], column)
        raise Question(
            f"The only periods found are short years such as {cell}. Which calendar are they in?", "calendar"
        )
    last = int(numbers[np.argmax(passed)]) % 100
    return latest_year_ending_in(last, options.calendar == Calendar.SOLAR_HIJRI) + passed - passed.max()
