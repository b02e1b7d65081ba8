"""A study's tables of data, as read."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from engine.errors import InputError
from engine.progress import Progress
from engine.reading.formats import Book, read_bytes
from engine.reading.reader import Dataset, read_dataset
from engine.series.series import Series
from engine.study.corrections import corrected
from engine.study.study import Source


@dataclass(frozen=True, eq=False)
class Data:
    """A source as it was when it was read."""

    source: Source
    content: bytes
    sha256: str
    as_read: Dataset

    @functools.cached_property
    def dataset(self) -> Dataset:
        """Return the dataset with the user's corrections."""
        return corrected(self.as_read, self.source.correction)

    def holding(self, series: Mapping[str, Series]) -> "Data":
        """Return the table with these in place of its series, corrections and all."""
        return replace(self, source=replace(self.source, correction=()), as_read=replace(self.dataset, series=series))


def open_book(source: Source, content: bytes | None = None) -> Book:
    if content is None:
        if not source.file and source.text is None:
            raise InputError("No data are named. Give 'file' under [data], or use --data.")
        content = read_bytes(Path(source.file)) if source.file else (source.text or "").encode()
    return Book(source.label, content, source.encoding)


def read_source(source: Source, progress: Progress | None = None, book: Book | None = None) -> Data:
    book = book or open_book(source)
    return Data(source, book.content, book.sha256, read_dataset(book, source.read_options, progress))


def read_file(file: str | os.PathLike[str], options: Mapping[str, str | None]) -> Dataset:
    """Read a table of data. `options` are the keys of an analysis file's [data] section."""
    return read_source(replace(Source.from_keys(options), file=str(Path(file).absolute()))).dataset
