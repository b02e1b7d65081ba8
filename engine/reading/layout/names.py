"""A name and a unit for each column, from the headings above it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.reading.layout.blocks import Block
from engine.reading.layout.grid import TEXT, Grid
from engine.reading.layout.headings import Heading
from engine.reading.layout.shares import half, most
from engine.reading.words import LONGEST_HEADING, names_a, names_only_a_period

_CODE = re.compile(r"[A-Z0-9][A-Z0-9_.,:/@'$%-]*")
_BRACKETED = re.compile(r"^[(\[](.*)[)\]]$")
_LONGEST_CODE_THAT_IS_A_WORD = 4  # GDP, HICP


def name_columns(headings: list[Heading], columns: list[int], across: bool) -> tuple[list[str], list[str]]:
    """Give each column a name, from as few rows as tell the columns apart, and a unit."""
    rows = worded_rows(headings, columns, across)
    if rows and not across and (caption := _units_over_groups(rows, columns)):
        names, units = name_columns(rows[1:], columns, across)
        return names, [
            unit or _BRACKETED.sub(r"\1", group_unit) for unit, group_unit in zip(units, caption, strict=True)
        ]
    return names_and_units(rows, columns, across)


def names_and_units(rows: list[Heading], columns: list[int], across: bool) -> tuple[list[str], list[str]]:
    """Give names and units from rows that hold no caption, so that any of them may go into the names."""
    units = [""] * len(columns)
    if not rows:
        return [""] * len(columns), units
    main = _main_row(rows, columns)
    attributes = _lists_attributes(rows, main, columns, across)
    if unit_rows := [one for one in rows[1:] if one is not main and one.gives_units(columns)]:
        units = [_BRACKETED.sub(r"\1", text) for text in unit_rows[0].over(columns)]
    if _tells_apart(naming := [one for one in rows if one not in unit_rows], columns):
        rows = naming
    if attributes:
        names = _coded_where_repeated(_fewest(_attribute_rows(rows, columns), columns), columns, " | ")
    else:
        names = _stacked_names(_stacked_rows(rows, main, columns, across), columns, across)
    return [re.sub(r" {3,}", " ", name) for name in names], units


def worded_rows(headings: list[Heading], columns: list[int], across: bool) -> list[Heading]:
    """Pick the rows that may give names or units. Where all are numbers, that is the last."""
    rows = [one for one in headings if not one.numeric or numbers_are_names(one, columns)] or headings[-1:]
    if len(rows) > 1 and not across and _is_caption(rows[0], columns):
        return rows[1:]
    return rows


def numbers_are_names(heading: Heading, columns: list[int]) -> bool:
    """Tell whether a row of numbers names the series, as in 'Date, 1, 2, 5, 10' over a yield curve."""
    return names_only_a_period(heading.stub) and len(columns) > 1 and _tells_apart([heading], columns)


def _is_caption(heading: Heading, columns: list[int]) -> bool:
    """The unit of a whole table, set over its top right corner."""
    return (
        len(columns) > 2 and not heading.stub and list(heading.texts) == columns[-1:] and heading.gives_units(columns)
    )


def _units_over_groups(rows: list[Heading], columns: list[int]) -> list[str]:
    """By column, a few units above the headings. Each holds as far as the narrowest group below it reaches."""
    first, *others = rows
    if not others or not all(map(_BRACKETED.match, first.texts.values())) or half(first.variety(columns), len(columns)):
        return []
    if len(set(_joined(_with_groups_spread(others, columns), columns, "|"))) < len(columns):
        return []  # They are needed to tell the columns apart.
    groups = [one for one in others if not all(one.over(columns)) or one.merged] or others
    units, unit = [], ""
    for column in columns:
        opens = any(one.texts.get(column, "") not in ("", one.texts.get(column - 1)) for one in groups)
        unit = first.texts.get(column) or ("" if opens else unit)
        units.append(unit)
    return units


def _main_row(rows: list[Heading], columns: list[int]) -> Heading | None:
    """The row that also heads the periods."""
    if any(names_a("title", one.stub) for one in rows) and len({one.stub for one in rows}) > 2:
        return None  # "Release date", in a list of attributes
    for one in rows:
        only_units = one is not rows[0] and all(map(_BRACKETED.match, one.over(columns)))
        if names_a("period", one.stub) and len(one.stub.split()) <= LONGEST_HEADING and not only_units:
            return one
    return None


def _lists_attributes(rows: list[Heading], main: Heading | None, columns: list[int], across: bool) -> bool:
    """Whether each row is an attribute with a label of its own, rather than a level of one heading."""
    if len({one.stub for one in rows} - {""}) < 2:
        return False
    if across:
        return True
    first = _attribute_rows(rows, columns)[0]
    opens_with_groups = len(columns) > 2 and not half(first.variety(columns), len(columns))
    return not opens_with_groups and not (main and _tells_apart([main], columns))


def _attribute_rows(rows: list[Heading], columns: list[int]) -> list[Heading]:
    """Without titles, and without codes that a later row spells out."""
    rows = [one for one in rows if one.stub or one.variety(columns) >= min(len(columns), 2)] or rows
    return [one for index, one in enumerate(rows) if not _is_spelled_out(one, rows[index + 1 :], columns)]


def _is_spelled_out(code: Heading, later: list[Heading], columns: list[int]) -> bool:
    if not _is_code(code, columns) or names_a("title", code.stub):
        return False
    variety = code.variety(columns)
    labels = later if variety > 1 else later[:1]  # Any row matches a code that never changes.
    return any(
        all(label.over(columns))
        and variety == label.variety(columns) == len(set(_joined([code, label], columns, "|")))
        and not (_is_code(label, columns) or label.gives_units(columns))
        and not (names_a("flag", label.stub) or names_a("attribute", label.stub))
        for label in labels
    )


def _fewest(rows: list[Heading], columns: list[int]) -> list[Heading]:
    """The title, or else the first rows that suffice."""
    chosen: list[Heading] = []
    for one in sorted(rows, key=lambda one: not names_a("title", one.stub)):
        if len(set(_joined([*chosen, one], columns, "|")) - {""}) > len(set(_joined(chosen, columns, "|")) - {""}):
            chosen.append(one)
    varying = [one for one in chosen if len(set(one.over(columns))) > 1]
    return sorted(varying or chosen, key=lambda one: one.row)


def _stacked_rows(rows: list[Heading], main: Heading | None, columns: list[int], across: bool) -> list[Heading]:
    """The levels of a heading that say something about single columns or groups of them."""
    if main and _tells_apart([main], columns) and not names_a("value", main.texts[columns[0]]):
        rows = [one for one in rows if one is main or (one.merged and len(set(one.over(columns))) > 1)]
    elif len(columns) > 1:
        rows = _varying_rows(rows, columns, across)
    if len(rows) > 1 and not _tells_apart(rows, columns):
        rows = _with_groups_spread(rows, columns)
    return rows


def _varying_rows(rows: list[Heading], columns: list[int], across: bool) -> list[Heading]:
    fewest_cells = 2 if _tells_apart(rows[-1:], columns) else 1  # A single cell over distinct names is a title.
    varying = [
        one for one in rows if len(set(one.over(columns))) > 1 and sum(map(bool, one.over(columns))) >= fewest_cells
    ]
    rows = varying or rows[-1:]
    if across:
        return [one for one in rows if one.variety(columns) > 1] or rows
    return rows


def _stacked_names(rows: list[Heading], columns: list[int], across: bool) -> list[str]:
    """Levels are joined by a bar, and the lines of a wrapped heading by a space."""
    if across:
        return _coded_where_repeated(rows, columns, " | " if len(columns) > 1 else " ")
    grouped = any(
        one.merged or (all(one.over(columns)) and not most(one.variety(columns), len(columns) + 1)) for one in rows
    )
    return _joined(rows, columns, " | " if grouped and len(columns) > 1 else " ")


def _coded_where_repeated(rows: list[Heading], columns: list[int], separator: str) -> list[str]:
    """Long codes clutter a name, so they stay only where the words are the same."""
    worded = [
        one
        for one in rows
        if not _is_code(one, columns) or min(map(len, one.over(columns))) <= _LONGEST_CODE_THAT_IS_A_WORD
    ]
    short, full = _joined(worded, columns, separator), _joined(rows, columns, separator)
    copies = Counter(short)
    if not half(len(copies), len(columns)):
        return full
    return [name if name and copies[name] == 1 else coded for name, coded in zip(short, full, strict=True)]


def _is_code(heading: Heading, columns: list[int]) -> bool:
    return all(map(_CODE.fullmatch, heading.over(columns)))


def _tells_apart(rows: Sequence[Heading], columns: list[int]) -> bool:
    names = _joined(rows, columns, "|")
    return all(names) and len(set(names)) == len(names)


def _joined(rows: Sequence[Heading], columns: list[int], separator: str) -> list[str]:
    return [separator.join(dict.fromkeys(filter(None, (one.texts.get(column) for one in rows)))) for column in columns]


def _with_groups_spread(rows: list[Heading], columns: list[int]) -> list[Heading]:
    return [*(_spread_right(one, columns) for one in rows[:-1]), rows[-1]]


def _spread_right(heading: Heading, columns: list[int]) -> Heading:
    """A group's name stands over its first column only, once a merged cell has been saved as CSV."""
    texts, last = {}, ""
    for column in range(min(heading.texts), columns[-1] + 1):
        texts[column] = last = heading.texts.get(column, last)
    return replace(heading, texts=texts, merged=True)


def with_legend(grid: Grid, block: Block, names: list[str]) -> list[str]:
    """Replace codes by their labels, where a list above the table explains every one."""
    column = block.axis.columns[0]
    if grid.across or column + 1 >= grid.cells.shape[1]:
        return names
    pairs = (grid.kinds[block.floor : block.top, column : column + 2] == TEXT).all(axis=1)
    rows = (block.floor + np.flatnonzero(pairs)).tolist()
    legend = {grid.text(row, column): grid.text(row, column + 1) for row in rows}
    codes = list(legend)
    if not all(name in legend and _CODE.fullmatch(name) for name in names):
        return names
    first = min(map(codes.index, names))
    labels = [legend[name] for name in names]
    headed = first > 0 and names_a("title", legend[codes[first - 1]])
    return labels if headed and len(set(labels)) == len(labels) else names
