"""Run by releases.py beside a release's `engine`: reads the files listed on standard input in each way that it can."""

import importlib
import json
import sys
from pathlib import Path

import engine

_READER = "engine.workbook" if engine.__version__ == "0.1.0" else "engine.reading"
Book = importlib.import_module(f"{_READER}.formats").Book
read_dataset = importlib.import_module(f"{_READER}.reader").read_dataset
ReadOptions = importlib.import_module(f"{_READER}.options").ReadOptions


def readings(book, options):
    """With each answer to a question, and at each frequency that a note offers."""
    try:
        dataset = read_dataset(book, ReadOptions(**options))
    except engine.InputError as error:
        for answer in getattr(error, "answers", ()):
            if error.key not in options:
                yield from readings(book, options | {error.key: answer})
        return
    yield options, {name: ends(column.dropna()) for name, column in dataset.to_frame().items()}
    if "frequency" not in options and any("The sheet also has" in str(note) for note in dataset.notes):
        for frequency in ("annual", "quarterly", "monthly"):
            if frequency != dataset.frequency:
                yield from readings(book, options | {"frequency": frequency})


def ends(column):
    return column.iloc[[0, -1]].to_dict() if len(column) else {}


def readings_of(path):
    try:
        book = Book(path.name, path.read_bytes())
    except engine.InputError:
        return []
    sheets = [{"sheet": name} for name in book.sheet_names] if len(book.sheet_names) > 1 else []
    return [reading for options in [{}, *sheets] for reading in readings(book, options)]


if __name__ == "__main__":
    json.dump([engine.__version__, [readings_of(Path(path)) for path in json.load(sys.stdin)]], sys.stdout)
