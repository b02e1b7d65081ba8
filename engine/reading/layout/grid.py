"""A sheet with every cell sorted into a kind, and viewed so that periods run down."""

import datetime
import re
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.progress import Progress
from engine.reading.numbers import is_missing_mark, read_number
from engine.reading.period_labels import FIRST_YEAR, LAST_YEAR, read_label
from engine.reading.sheet import BadCell, Merge, Sheet, address, cell_text, column_letters, column_number

EMPTY, MISSING, NUMBER, TEXT, DATE, BAD = range(6)
_CELLS_PER_STEP = 50_000
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,19})(?:[.,][0-9]{1,25})?(?:[eE][-+]?[0-9]{1,2})?")


class Role(IntEnum):
    """What the reader made of a cell, for the preview."""

    NONE = 0
    PERIOD = 1
    NAME = 2
    VALUE = 3
    PROBLEM = 4


@dataclass(frozen=True, eq=False)
class Grid:
    sheet: Sheet
    cells: NDArray[np.object_]
    kinds: NDArray[np.uint8]
    point: Floats  # each cell's number if the decimal mark is a point, else NaN
    comma: Floats
    stored: NDArray[np.bool_]  # a true number, not text
    decorated: NDArray[np.bool_]  # with a percent sign or a flag
    datelike: NDArray[np.bool_]  # may be a period or a part of one
    merges: tuple[Merge, ...]
    across: bool = False

    def turned(self) -> "Grid":
        layers: dict[str, Any] = {name: layer.T for name, layer in vars(self).items() if isinstance(layer, np.ndarray)}
        merges = tuple((left, top, right, bottom) for top, left, bottom, right in self.merges)
        return replace(self, **layers, merges=merges, across=not self.across)

    def address(self, row: int, column: int) -> str:
        return address(column, row) if self.across else address(row, column)

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.across else f"column {column_letters(column)}"

    def text(self, row: int, column: int) -> str:
        return cell_text(self.cells[row, column])


def classify(sheet: Sheet, cell_range: str | None, progress: Progress) -> Grid:
    cells = sheet.cells
    if cell_range:
        inside = _slices(cell_range)
        cells = np.full(cells.shape, "", object)
        cells[inside] = sheet.cells[inside]
    flat = cells.ravel()
    kinds, point, comma = np.zeros(flat.size, np.uint8), np.full(flat.size, np.nan), np.full(flat.size, np.nan)
    stored, decorated, datelike = (np.zeros(flat.size, bool) for _ in range(3))
    for start in range(0, flat.size, _CELLS_PER_STEP):
        progress.update(start / flat.size)
        filled = start + np.flatnonzero(flat[start : start + _CELLS_PER_STEP] != "")
        is_float = np.array([type(cell) is float for cell in flat[filled]], bool)
        numbers, others = filled[is_float], filled[~is_float]
        point[numbers] = comma[numbers] = flat[numbers].astype(float)
        kinds[numbers], stored[numbers] = NUMBER, True

        # Most text is a plain number, and goes in bulk.
        is_plain = np.array([type(cell) is str and bool(_PLAIN_NUMBER.fullmatch(cell)) for cell in flat[others]], bool)
        numbers = others[is_plain]
        point[numbers], comma[numbers] = _both_readings(flat[numbers].astype(np.bytes_))
        kinds[numbers] = NUMBER

        for index in others[~is_plain].tolist():
            cell = flat[index]
            if isinstance(cell, str) and (number := read_number(cell)):
                kinds[index], decorated[index] = NUMBER, number.percent or bool(number.flag)
                point[index], comma[index] = (np.nan if value is None else value for value in number[:2])
                datelike[index] = bool(number.flag) and read_label(cell) is not None
            elif isinstance(cell, str | BadCell) and is_missing_mark(str(cell)):
                kinds[index] = MISSING if cell_text(cell) else EMPTY
            elif isinstance(cell, int):  # TRUE and FALSE make a dummy
                point[index] = comma[index] = cell
                kinds[index], stored[index] = NUMBER, True
            else:
                kinds[index] = BAD if isinstance(cell, BadCell) else DATE if isinstance(cell, datetime.date) else TEXT
                datelike[index] = read_label(cell) is not None
    kinds[stored & ~np.isfinite(point)] = BAD
    value = np.fmin(point, comma)
    whole = value == np.round(value)
    datelike |= (value >= FIRST_YEAR) & (value < LAST_YEAR) | whole & (value >= 1) & ((value <= 12) | (value >= 3000))
    datelike |= ~stored & (value > 1) & (value < 13) & (np.abs(value % 1 - 0.17) < 0.05)  # 01.1990
    layers = (layer.reshape(cells.shape) for layer in (kinds, point, comma, stored, decorated, datelike))
    return Grid(sheet, cells, *layers, tuple(sheet.merges))  # type: ignore[call-arg, arg-type]


def _both_readings(texts: NDArray[np.bytes_]) -> tuple[Floats, Floats]:
    """Plain numbers under a decimal point and under a decimal comma. 1.234 is also 1234; 1.23 and 0.123 are not."""
    if not len(texts):
        return np.zeros(0), np.zeros(0)
    values = np.strings.replace(texts, b",", b".").astype(float)
    point_at, comma_at = np.strings.find(texts, b"."), np.strings.find(texts, b",")
    three_decimals = np.strings.str_len(texts) - np.maximum(point_at, comma_at) == 4
    grouped = (
        three_decimals
        & (np.abs(values) >= 1)
        & (np.abs(values) < 1000)
        & ~np.strings.isalpha(np.strings.strip(texts, b"0123456789.,+-"))
    )
    thousands = np.where(grouped, np.round(1000 * values), np.nan)
    return np.where(comma_at < 0, values, thousands), np.where(point_at < 0, values, thousands)


def _slices(cell_range: str) -> tuple[slice, slice]:
    match = re.fullmatch(r"([A-Z]{0,3})(\d*):([A-Z]{0,3})(\d*)", cell_range.upper().replace("$", "").replace(" ", ""))
    if not match or not (match[1] or match[2]):
        raise InputError(f"'{cell_range}' is not a range of cells. Write it as B5:H200, B:H or B5:H.")
    left, top, right, bottom = match.groups()
    rows = slice(max(int(top or 1) - 1, 0), int(bottom) if bottom else None)
    return rows, slice(column_number(left or "A"), column_number(right) + 1 if right else None)
