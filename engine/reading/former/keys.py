"""The key columns of a table in long format, as releases 0.1 and 0.2 chose and read them."""

import numpy as np

from engine.numerics.arrays import Flags, Integers
from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import Grid
from engine.reading.layout.headings import Heading
from engine.reading.layout.long_format import Entries, fewest_keys, filled_down, key_candidates, row_times, texts_in
from engine.reading.layout.shares import most

_WIDE_TABLE = 30  # columns of numbers, none of which was then a code
_ROWS_PER_CODE = 3
_REPEATS_FOR_CODES = 3  # Numbers were keys only if one row in this many repeated a period.


class _FormerEntries(Entries):
    def has_lower_case(self, column: int) -> bool:
        return any(letter.islower() for text in set(self.texts[column]) for letter in text)


def former_keys(
    grid: Grid, block: Block, headings: list[Heading], values: list[int], worded: list[int]
) -> dict[int, list[str]]:
    """Give each key column's entry for each row. Codes then went without their words."""
    used, times = row_times(grid, block, values)
    repeats = len(times) - len(set(times))
    candidates, named = key_candidates(headings, worded)
    if not repeats and not (named and len(values) == 1):
        return {}
    entries = _entries(grid, block, candidates + _numeric_codes(grid, block, values), used, times)
    plausible = entries.plausible_keys()
    keys = fewest_keys(entries, plausible, named, worded)
    if repeats < len(times) / _REPEATS_FOR_CODES or entries.observations(plausible) < len(times):
        keys = [column for column in keys if column in worded]
    return {column: entries.texts[column] for column in keys}


def former_key_texts(grid: Grid, block: Block, column: int) -> list[str]:
    """Give a key column's entry for each row. An entry's second line then began another series."""
    texts = texts_in(grid, block, column)
    filled = texts != ""
    return filled_down(texts, filled) if filled[0] and not most(filled.mean()) else list(texts)


def _entries(grid: Grid, block: Block, columns: list[int], used: Flags, times: Integers) -> Entries:
    return _FormerEntries(grid, block, {one: former_key_texts(grid, block, one) for one in columns}, used, times)


def _numeric_codes(grid: Grid, block: Block, values: list[int]) -> list[int]:
    rows, codes = block.rows, []
    for column in values[:-1] if len(values) < _WIDE_TABLE else ():
        numbers = grid.point[rows, column]
        if np.all(numbers == np.round(numbers)) and len(set(numbers)) <= len(rows) / _ROWS_PER_CODE:
            codes.append(column)
    return codes
