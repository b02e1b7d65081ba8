"""Names of sheets and ranges that stay the same from round to round, so that other workbooks can link to them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from engine.names import unique_names
from engine.results.result import Table

LONGEST_SHEET_NAME = 31  # Excel's limit
_LONGEST_PREFIX = 12
_SMALL_WORDS = {"a", "an", "and", "of", "the", "to", "with", "in", "for"}


@dataclass(frozen=True)
class Naming:
    analysis: str
    prefix: str  # of its sheets; empty where it is the only analysis
    identifier: str

    @property
    def summary(self) -> str:
        return self.analysis if self.prefix else "Summary"

    def sheet(self, title: str) -> str:
        return f"{self.prefix} - {title}" if self.prefix else title

    def table_sheet(self, key: str, table: Table) -> str:
        """By its key, if its title has a date, which would change, or would be cut off."""
        is_cut = self.prefix and len(self.sheet(table.title)) > LONGEST_SHEET_NAME
        by_key = is_cut or re.search(r"\d{4}", table.title)
        return self.sheet(key.replace("_", " ").capitalize() if by_key else table.title)

    def table_range(self, key: str) -> str:
        return f"{self.identifier}.{key}"


def namings(analyses: Iterable[str], alone: str | None) -> dict[str, Naming]:
    """An analysis's names depend only on its own and on those before it."""
    names = list(analyses)
    prefixes = unique_names(map(_short, names))
    identifiers = [re.sub(r"\W+", "_", name).strip("_") for name in unique_names(map(_identifier, names))]
    return {
        name: Naming(name, "" if name == alone else prefix, identifier)
        for name, prefix, identifier in zip(names, prefixes, unique_names(identifiers), strict=True)
    }


def _short(name: str) -> str:
    if len(name) <= _LONGEST_PREFIX:
        return name
    words = [word for word in re.findall(r"[\w-]+", name) if word.casefold() not in _SMALL_WORDS] or [name]
    while len(words) > 1 and len(" ".join(words)) > _LONGEST_PREFIX:
        words.pop()
    short = " ".join(words)[:_LONGEST_PREFIX]
    return short[0].upper() + short[1:]


def _identifier(name: str) -> str:
    """Excel refuses a name that starts with a digit, or like a cell's address."""
    words = re.sub(r"\W+", "_", name).strip("_")[:100]
    return (
        words if words[:1].isalpha() and not re.fullmatch(r"(?i)[a-z]{1,3}\d+|[rc]\d*(c\d*)?", words) else f"x_{words}"
    )
