"""Numbers in cells that are formatted as dates or times."""

import datetime
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.reading.layout.shares import most
from engine.reading.sheet import Sheet, address

_SMALLEST_TRUE_DATE = 11_000  # 1930, as Excel counts days. Earlier ones are true only in a run of dates.
_PHANTOM_DAY = 60  # Excel counts 29 February 1900.
_DAY = datetime.timedelta(days=1)
_KINDS = (datetime.date, datetime.datetime, datetime.time, datetime.timedelta)


def with_numbers_unmasked(sheet: Sheet) -> Sheet:
    """Turn times and early dates back into numbers, unless their row or column runs like a calendar or a clock."""
    if sheet.separator:
        return sheet
    is_dated = np.fromiter((type(cell) in _KINDS for cell in sheet.cells.flat), bool).reshape(sheet.cells.shape)
    if not is_dated.any():
        return sheet
    days = np.full(is_dated.shape, np.nan)
    days[is_dated] = [_as_number(cell, sheet.day_zero) for cell in sheet.cells[is_dated]]
    rows, columns = np.nonzero(days < _SMALLEST_TRUE_DATE)
    true_rows = [row for row in np.unique(rows) if _tells_time(days[row])]
    true_columns = [column for column in np.unique(columns) if _tells_time(days[:, column])]
    masked = ~np.isin(rows, true_rows) & ~np.isin(columns, true_columns)
    if not masked.any():
        return sheet
    rows, columns, cells = rows[masked], columns[masked], sheet.cells.copy()
    cells[rows, columns] = days[rows, columns].tolist()
    note = f"Numbers in the format of a date or a time, as in {address(rows[0], columns[0])}, were read as numbers."
    return replace(sheet, cells=cells, notes=[*sheet.notes, note])


def _as_number(cell: datetime.date | datetime.time | datetime.timedelta, day_zero: datetime.date) -> float:
    """To seven decimals, since times keep milliseconds."""
    start = datetime.datetime.combine(day_zero, datetime.time())
    if isinstance(cell, datetime.timedelta):
        return round(cell / _DAY, 7)
    if isinstance(cell, datetime.time):
        return round((datetime.datetime.combine(day_zero, cell) - start) / _DAY, 7)
    moment = cell if isinstance(cell, datetime.datetime) else datetime.datetime.combine(cell, datetime.time())
    days = round((moment - start) / _DAY, 7)
    return round(days - 1, 7) if day_zero.year == 1899 and 0 < days < _PHANTOM_DAY + 1 else days


def _tells_time(line: NDArray[np.float64]) -> bool:
    """Whether a row's or a column's dates are calendar dates, or times on the clock."""
    days = line[~np.isnan(line)]
    if len(days) < 3:
        return bool(days.min() < 0)
    if days.max() < 1:
        return bool(days.min() < 0) or np.allclose(days * 1440, np.round(days * 1440), atol=1e-3, rtol=0)
    steps = np.abs(np.diff(days))
    is_step_of_a_calendar = np.isin(steps, [0, 1, 7, *range(28, 32), *range(89, 93), 365, 366])
    return most(np.sum(is_step_of_a_calendar & (days[1:] % 1 == 0)), len(steps))
