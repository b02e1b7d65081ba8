"""Names and units from the rows above a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.workbook.layout.blocks import Block
from engine.workbook.layout.grid import BAD, DATE, EMPTY, NUMBER, TEXT, Grid
from engine.workbook.words import names_a

_TALLEST = 40


@dataclass(frozen=True)
class Heading:
    """One row above the table, with merged cells spread over their columns."""

    row: int
    stub: str  # what the row is called in the axis's column
    texts: dict[int, str]  # by column
    numeric: bool
    merged: bool

    def over(self, columns: Sequence[int]) -> list[str]:
        return [self.texts.get(column, "") for column in columns]


def headings_of(grid: Grid, block: Block, values: list[int]) -> list[Heading]:
    """From the top down. A table that has none of its own shares those of the table above."""
    found: list[Heading] = []
    merges = [merge for merge in grid.merges if block.floor <= merge[0] < block.top]
    for row in range(block.top - 1, max(block.floor, block.top - _TALLEST) - 1, -1):
        filled = [column for column in block.columns if grid.kinds[row, column] != EMPTY]
        texts = {column: grid.text(row, column) for column in filled}
        spans = [(left, right) for top, left, _, right in merges if top == row and left in texts and right > left]
        for left, right in spans:
            texts |= dict.fromkeys(range(left, min(right + 1, block.axis.stop)), texts[left])
        stub = " ".join(grid.text(row, column) for column in block.axis.columns[:2]).strip()
        if not any(column in texts for column in values):
            blank_attribute = (
                stub and found and found[-1].stub and (len(found) > 1 or not names_a("period", found[-1].stub))
            )
            if (
                not grid.across
                and not blank_attribute
                and any(not one.numeric and not _is_unit_row(one, values) for one in found)
            ):
                break
            continue
        kinds = grid.kinds[row, values]
        numeric = np.isin(kinds, (NUMBER, DATE, BAD)).sum() > (kinds == TEXT).sum()
        found.append(Heading(row, stub, texts, bool(numeric), bool(spans)))
    if block.above and not any(len(set(one.over(values)) - {""}) >= min(len(values), 2) for one in found):
        return headings_of(grid, block.above, values)
    return found[::-1]


def _is_unit_row(heading: Heading, columns: Sequence[int]) -> bool:
    texts = [text for text in heading.over(columns) if text]
    return names_a("unit", heading.stub) or sum(names_a("unit", text) for text in texts) > len(texts) / 2


def name_columns(headings: list[Heading], columns: list[int], across: bool) -> tuple[list[str], list[str]]:
    """A name and a unit for each column, from as few rows as tell the columns apart."""
    rows = [one for one in headings if not one.numeric] or headings[-1:]
    main = next((one for one in rows if names_a("period", one.stub) and len(one.stub.split()) <= 3), None)
    if any(names_a("title", one.stub) for one in rows) and len({one.stub for one in rows}) > 2:
        main = None  # "Release date", in a list of attributes
    unit_rows = [one for one in rows[1:] if one is not main and _is_unit_row(one, columns)]
    units = (
        [re.sub(r"^[(\[](.*)[)\]]$", r"\1", text) for text in unit_rows[0].over(columns)]
        if unit_rows
        else [""] * len(columns)
    )
    if not rows:
        return [""] * len(columns), units
    if _tells_apart(naming := [one for one in rows if one not in unit_rows], columns):
        rows = naming

    if len({one.stub for one in rows} - {""}) > 1 and not (main and _tells_apart([main], columns) and not across):
        # Each row is an attribute with its own label: take the title, or else the first that suffice.
        rows = [one for one in rows if one.stub or len(set(one.over(columns)) - {""}) > 1] or rows
        if across or not any(
            len(set(one.over(columns)) - {""}) < len(columns) / 2 < len(columns) - 1 for one in rows[:1]
        ):
            return _joined(_fewest(rows, columns), columns, " | "), units
    if main and _tells_apart([main], columns) and not names_a("value", main.texts[columns[0]]):
        rows = [one for one in rows if one is main or (one.merged and len(set(one.over(columns))) > 1)]
    elif len(columns) > 1:
        lone = 1 if _tells_apart(rows[-1:], columns) else 0  # A single cell over distinct names is a title.
        varying = [one for one in rows if len(set(one.over(columns))) > 1 and sum(map(bool, one.over(columns))) > lone]
        rows = varying or rows[-1:]
        if across:
            rows = [one for one in rows if len(set(one.over(columns)) - {""}) > 1] or rows
    if not _tells_apart(rows, columns) and len(rows) > 1:
        rows = [*(_spread_right(one, columns) for one in rows[:-1]), rows[-1]]
    grouped = across or any(
        one.merged or (len(set(one.over(columns))) <= len(columns) / 2 + 0.5 and all(one.over(columns))) for one in rows
    )
    return _joined(rows, columns, " | " if grouped and len(columns) > 1 else " "), units


def _tells_apart(rows: Sequence[Heading], columns: list[int]) -> bool:
    names = _joined(rows, columns, "|")
    return all(names) and len(set(names)) == len(names)


def _joined(rows: Sequence[Heading], columns: list[int], separator: str) -> list[str]:
    return [separator.join(dict.fromkeys(filter(None, (one.texts.get(column) for one in rows)))) for column in columns]


def _fewest(rows: list[Heading], columns: list[int]) -> list[Heading]:
    chosen: list[Heading] = []
    for one in sorted(rows, key=lambda one: not names_a("title", one.stub)):
        if len(set(_joined([*chosen, one], columns, "|")) - {""}) > len(set(_joined(chosen, columns, "|")) - {""}):
            chosen.append(one)
    varying = [one for one in chosen if len(set(one.over(columns))) > 1]
    return sorted(varying or chosen, key=lambda one: one.row)


def _spread_right(heading: Heading, columns: list[int]) -> Heading:
    """A group's name stands over its first column only, once a merged cell has been saved as CSV."""
    texts, last = {}, ""
    for column in range(min(heading.texts), columns[-1] + 1):
        texts[column] = last = heading.texts.get(column, last)
    return Heading(heading.row, heading.stub, texts, heading.numeric, merged=True)


def with_sections(grid: Grid, names: list[str], columns: list[int], headings: list[Heading]) -> list[str]:
    """Tell repeated names apart by the last heading before them that has no numbers of its own."""
    repeated = {name for name, copies in Counter(names).items() if copies > 1 and name}
    sections = {column: text for one in headings for column, text in one.texts.items() if not one.numeric}
    sections = {column: sections[column] for column in sorted(sections.keys() - set(columns))}
    if not repeated or not grid.across:
        return names
    before = [[text for at, text in sections.items() if at < column][-1:] for column in columns]
    return [
        " | ".join([*section, name]) if name in repeated else name for name, section in zip(names, before, strict=True)
    ]


def title_lines(grid: Grid, block: Block, headings: list[Heading]) -> list[str]:
    """The lines of text above a table as the sheet shows it, from the top down."""
    upright = grid.turned() if grid.across else grid
    if grid.across:
        stop, left, right = min(block.axis.columns), 0, upright.cells.shape[1]
        start = 1 + max(np.flatnonzero((upright.kinds[:stop] == NUMBER).sum(axis=1) > 1), default=-1)
    else:
        own = [one.row for one in headings if one.row >= block.floor and len(one.texts) > 1]
        start, stop = block.floor, min(own, default=block.top)
        left, right = min(*block.columns, *block.axis.columns), block.axis.stop
    lines = []
    for row in range(max(start, stop - _TALLEST), stop):
        texts = [
            upright.text(row, left + column) for column in np.flatnonzero(upright.kinds[row, left:right] == TEXT)[:2]
        ]
        if len(texts) == 2 and names_a("title", texts[0]):
            return texts[1:]
        lines += [texts[-1] if texts[0].endswith(":") else texts[0]] if texts else []
    return lines
