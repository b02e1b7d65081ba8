"""Small sheets that are written a row to a line, and read without passing through a file."""

import re
from types import SimpleNamespace

from engine.errors import InputError
from engine.progress import Progress
from engine.reading.layout.axes import AxisFinder
from engine.reading.layout.blocks import blocks_of
from engine.reading.layout.grid import classify
from engine.reading.options import ReadOptions
from engine.reading.reader import read_dataset
from engine.reading.sheet import BadCell, Sheet, cells_from_rows

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def _cell(text):
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return float(text)
    return BadCell(text) if text == "#REF!" else text


def sheet(*rows, name="Data", **details):
    """A row is a list of cells, or text with commas between them. There a number is stored, unless a ' leads it."""
    cells = [list(map(_cell, row.split(","))) if isinstance(row, str) else row for row in rows]
    return Sheet(name, cells_from_rows(cells, name), **details)


def grid(*rows, **details):
    return classify(sheet(*rows, **details), None, Progress())


def axes(cells, **options):
    return AxisFinder(cells, ReadOptions(**options)).find()


def blocks(cells):
    return blocks_of(cells, axes(cells)[0], 0)


def read_sheets(*sheets, **options):
    by_name = {one.name: one for one in sheets}
    book = SimpleNamespace(name="book.xlsx", sheet_names=list(by_name), sheet=by_name.__getitem__)
    return read_dataset(book, ReadOptions(**options))


def read(*rows, merges=(), **options):
    return read_sheets(sheet(*rows, merges=merges), **options)


def spans(*rows, **options):
    """Each series with its span, the key of the question that is asked, or "refused"."""
    try:
        dataset = read(*rows, **options)
    except InputError as error:
        return getattr(error, "key", "refused")
    return "; ".join(f"{name}: {series.describe()}" for name, series in dataset.series.items())


def values(*rows, **options):
    return {name: column.dropna().to_dict() for name, column in read(*rows, **options).to_frame().items()}


def beside(labels, cells="1.5"):
    """A row for each label."""
    return [f"{label},{cells}" for label in labels]


def years(count, cells="1.5", first=2000):
    return beside(range(first, first + count), cells)


def turned(*rows):
    return [list(column) for column in sheet(*rows).cells.T]
