"""Tables in which some columns say which series each row belongs to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import BAD, EMPTY, NUMBER, Grid
from engine.reading.layout.headings import Heading, heading_of
from engine.reading.layout.table import Piece
from engine.reading.sheet import cell_text
from engine.reading.words import names_a


def _key_texts(grid: Grid, block: Block, column: int) -> list[str]:
    """A key column's entry for each row. One that is written once holds for the rows below."""
    cells = grid.cells[block.rows, column]
    codes, distinct = pd.factorize(cells)
    texts = np.array([cell_text(cell) for cell in distinct], object)[codes]
    filled = texts != ""
    return (
        list(texts[np.maximum.accumulate(np.where(filled, np.arange(len(texts)), 0))])
        if filled[0] and filled.mean() <= 0.5
        else list(texts)
    )


def key_columns(grid: Grid, block: Block, headings: list[Heading], values: list[int], worded: list[int]) -> list[int]:
    """In long format, the columns that say which series a row belongs to."""
    rows, days = block.rows, block.axis.timeline.days
    used = np.isin(grid.kinds[np.ix_(rows, np.array(values))], (NUMBER, BAD)).any(axis=1)
    when = np.array(
        [(one.ordinal * 13 + one.frequency.per_year) * 32 + days.get(row, 0) for row, one in block.periods.items()]
    )
    candidates = [column for column in worded if not names_a("flag", heading_of(headings, column))]
    named = [column for column in candidates if names_a("key", heading_of(headings, column))]
    if len(set(when[used])) == used.sum() and not (named and len(values) == 1):
        return []
    for column in values[:-1] if len(values) < 30 else ():  # numeric codes
        numbers = grid.point[rows, column]
        if np.all(numbers == np.round(numbers)) and len(set(numbers)) <= len(rows) / 3:
            candidates.append(column)
    texts = {column: _key_texts(grid, block, column) for column in candidates}
    codes = {column: pd.factorize(np.array(texts[column], object)[used])[0] for column in candidates}

    def distinct(columns: list[int], dated: bool = True) -> int:
        combined = when[used] * dated
        for column in columns:
            combined = pd.factorize(combined)[0] * len(rows) + codes[column]
        return len(pd.unique(combined))

    def wordiness(column: int) -> tuple[bool, bool, int]:
        return column in worded, any(letter.islower() for text in set(texts[column]) for letter in text), -column

    # A key names a series of several periods, which a remark on one row does not.
    keys = [column for column in candidates if 1 < distinct([column], dated=False) <= used.sum() / 2]
    keys = [column for column in keys if np.mean(grid.kinds[rows, column] != EMPTY) > 0.5 or all(texts[column])]
    most = distinct(keys)
    for column in sorted(keys, key=wordiness):
        rest = [other for other in keys if other != column]
        implied = distinct(rest, dated=False) == distinct(keys, dated=False)
        if distinct(rest) == most and (implied or column not in named):
            keys = rest
    repeats = used.sum() - distinct([])
    if any(column in values for column in keys) and (repeats < used.sum() / 3 or most < used.sum()):
        return [column for column in keys if column in worded]
    return keys


def split_by_keys(grid: Grid, block: Block, pieces: list[Piece], keys: list[int]) -> list[Piece]:
    names = [
        " | ".join(filter(None, parts)) for parts in zip(*(_key_texts(grid, block, key) for key in keys), strict=True)
    ]
    codes, distinct = pd.factorize(np.array(names, object))
    rows, split = block.rows, []
    for piece in pieces:
        own = codes[np.searchsorted(rows, piece.rows)]
        order = np.argsort(own, kind="stable")
        shared = sum(other.frequency is piece.frequency for other in pieces) > 1
        for members in np.split(order, np.flatnonzero(np.diff(own[order])) + 1):
            name = " | ".join(filter(None, [distinct[own[members[0]]], piece.name * shared]))
            split.append(replace(piece.where(members), name=name))
    return split
