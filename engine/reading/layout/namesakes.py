"""Mending names that are missing, say nothing, or collide, from whatever else the sheet says of each column."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import TEXT, Grid
from engine.reading.layout.headings import Heading
from engine.reading.words import names_a

_VENDOR_FIELD = re.compile(r"(?:PX|CHG|BN|ECO)_[A-Z0-9_]+|LAST_PRICE|ACTUAL_RELEASE|(?i:last price|#name\?)")
_TICKER = re.compile(r"[A-Z0-9][^\sa-z]*(?: [A-Z0-9%]+){0,2} (?i:index|equity|curncy|comdty|govt|corp)")
_NUMBERING = re.compile(r"(?:\d+\.)*\d+[.)] |[IVX]+[.)] |[A-Za-z][.)] ")

Labels = list[str]  # one for each column of values


def mended(grid: Grid, block: Block, names: Labels, columns: list[int], headings: list[Heading]) -> Labels:
    """Fill in missing names, add a vendor's tickers, and put whatever tells namesakes apart before their names."""
    names = [name or _any_text(grid, headings, column) for name, column in zip(names, columns, strict=True)]
    names = _with_tickers(grid, block, names, columns)
    if not _repeated(names):
        return names
    before = _sections(grid, block, columns, headings) if grid.across else _corners(grid, block, columns, headings)
    for clues in (before, [one.over(columns) for one in headings if _is_a_clue(one)], [_parents(names)]):
        names = _told_apart(names, clues)
    return names


def _any_text(grid: Grid, headings: list[Heading], column: int) -> str:
    """As where a total's name stands among the codes of its parts."""
    texts = [one.texts[column] for one in headings if column in one.texts and grid.kinds[one.row, column] == TEXT]
    return texts[-1] if texts else ""


def _with_tickers(grid: Grid, block: Block, names: Labels, columns: list[int]) -> Labels:
    """A data vendor heads a column with a field, and writes what it is a field of further up."""
    if not any(map(_VENDOR_FIELD.fullmatch, names)):
        return names
    cells = np.argwhere(grid.kinds[block.floor : block.top] == TEXT).tolist()
    texts = {(column, row): grid.text(block.floor + row, column) for row, column in cells}
    found = sorted((column, text) for (column, _), text in texts.items() if _TICKER.fullmatch(text))
    tickers = [next((text for at, text in reversed(found) if at <= column), "") for column in columns]
    return [
        name if not (ticker and _VENDOR_FIELD.fullmatch(name)) else f"{ticker} | {name}"
        for name, ticker in zip(names, tickers, strict=True)
    ]


def _repeated(names: Labels) -> set[str]:
    return {name for name, copies in Counter(names).items() if copies > 1 and name}


def _told_apart(names: Labels, clues: Sequence[Labels]) -> Labels:
    """Puts the most telling clue before the names that collide, for as long as one tells any apart."""
    while repeated := _repeated(names):
        tried = [
            [f"{clue} | {name}" if name in repeated and clue and clue not in name else name for name, clue in pairs]
            for pairs in (zip(names, labels, strict=True) for labels in clues)
        ]
        best = max(tried, key=lambda one: len(set(one)), default=names)
        if len(set(best)) == len(set(names)):
            break
        names = best
    return names


def _last_before(marks: dict[int, str], columns: list[int]) -> Labels:
    places = sorted(marks)
    return [marks[places[at - 1]] if at else "" for at in np.searchsorted(places, columns).tolist()]


def _worded_cells(grid: Grid, headings: list[Heading], columns: Sequence[int]) -> dict[int, str]:
    """The last text among the headings of each of these columns."""
    return {
        column: grid.text(one.row, column)
        for one in headings
        for column in columns
        if grid.kinds[one.row, column] == TEXT
    }


def _corners(grid: Grid, block: Block, columns: list[int], headings: list[Heading]) -> list[Labels]:
    """By row, what stands over the periods or next to them, where a table repeats them for each region."""
    starts = [column for column in block.axis.columns if column + 1 < grid.cells.shape[1]]
    return [
        _last_before({at: grid.text(one.row, at) or grid.text(one.row, at + 1) for at in starts}, columns)
        for one in headings
    ]


def _sections(grid: Grid, block: Block, columns: list[int], headings: list[Heading]) -> list[Labels]:
    """The last line that has no numbers; and the last such line that is the only one of its wording."""
    marks = _worded_cells(grid, headings, sorted(set(block.columns) - set(columns)))
    once = Counter(marks.values())
    outer = {column: text for column, text in marks.items() if once[text] == 1}
    corners = _worded_cells(grid, headings, block.axis.columns)
    # '3. Services' ends the section '2. Core', although it has numbers itself.
    styles = {_numbering(text) for text in marks.values()} - {""}
    peers = {at: text for at, text in _worded_cells(grid, headings[:1], columns).items() if _numbering(text) in styles}
    inner = _last_before(marks | peers, columns)
    inner = ["" if column in peers else text for column, text in zip(columns, inner, strict=True)]
    by_corner = [_last_before(corners, columns)] if len(set(corners.values())) > 1 else []
    return [*by_corner, inner, _last_before(outer, columns)]


def _numbering(text: str) -> str:
    found = _NUMBERING.match(text)
    return re.sub(r"[a-z]", "a", re.sub(r"[A-Z]+", "A", re.sub(r"\d+", "1", found[0]))) if found else ""


def _is_a_clue(heading: Heading) -> bool:
    """A unit or a code. Figures such as a count of observations change from one download to the next."""
    return not heading.numeric or names_a("group", heading.stub) or not heading.stub


def _parents(names: Labels) -> Labels:
    """The last name before each that is its own, as 'Exports' is before 'of which goods'."""
    repeated = _repeated(names)
    return _last_before(
        {at: name for at, name in enumerate(names) if name and name not in repeated}, list(range(len(names)))
    )
