"""Names of sheets and ranges that stay the same from round to round, so that other workbooks can link to them.

Nothing is stored, so a name must not pass from one analysis to another when the list of analyses changes. An analysis
therefore takes a name only if no other could come to have it. Where two could, neither does.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from engine.names import unique_names
from engine.reports.excel_text import LONGEST_SHEET_NAME, folded, identifier, length, sheet_name, sheet_names

SUMMARY, CHARTS = "*summary", "*charts"  # keys of sheets, beside those of tables
CONTENTS, RECORD = "Contents", "Record"
_KEPT_NAMES = CONTENTS, RECORD, "History"  # Excel refuses a workbook that has the last.
_LONGEST_PREFIX = 12
_PREFIX_BESIDE_A_TAG = 4  # which leaves room for the title
_SMALL_WORDS = {"a", "an", "and", "of", "the", "to", "with", "in", "for"}

Titles = Mapping[str, str]  # of all the tables that an analysis has, by their keys


@dataclass(frozen=True)
class Naming:
    """Holds the names of one analysis's sheets and ranges."""

    sheets: Mapping[str, str]  # by their keys
    identifiers: tuple[str, ...]  # Any after the first keeps links alive that were made while it had a rival.

    def table_ranges(self, key: str) -> list[str]:
        """List the defined names of one table."""
        return [f"{one}.{key}" for one in self.identifiers]


def namings(analyses: Mapping[str, Titles | None], alone: str | None, deleted: Iterable[str] = ()) -> dict[str, Naming]:
    """Name the sheets and ranges of the analyses that have tables.

    One with no result now is given as None, and still keeps its names from others. One that was `deleted` keeps its
    defined names from others, unless one of them is called just as it was.
    """
    prefixes = dict(zip(analyses, unique_names(map(_short, analyses)), strict=True))
    claims = {name: _claim(name, titles, _possible_prefixes(name, analyses)) for name, titles in analyses.items()}
    gone = {name.casefold(): name for name in deleted if name.casefold() not in map(str.casefold, analyses)}
    identifiers, found = _identifiers([*analyses, *gone.values()]), {}
    for name, titles in analyses.items():
        if titles is None:
            continue
        if name == alone:
            sheets = _sheets(name, titles, "")
        else:
            rivals = [claim for other, claim in claims.items() if other != name]
            usual, in_full = _sheets(name, titles, prefixes[name]), _sheets(name, titles, name)
            sheets = {key: _uncontested(usual[key], in_full[key], rivals, _tag(name + key)) for key in usual}
        found[name] = Naming(sheets, identifiers[name])
    return found


@dataclass(frozen=True)
class _Claim:
    """The sheets that an analysis could have, whichever others there are and in whatever order."""

    names: frozenset[str]
    starts: tuple[str, ...]  # where its tables are not known

    def covers(self, sheet: str) -> bool:
        return folded(sheet) in self.names or folded(sheet).startswith(self.starts)


def _claim(name: str, titles: Titles | None, prefixes: list[str]) -> _Claim:
    sheets = (sheet for prefix in [*prefixes, name] for sheet in _sheets(name, titles or {}, prefix).values())
    starts = (sheet_name(f"{prefix} -") for prefix in [*prefixes, name] if titles is None)
    return _Claim(frozenset(map(folded, sheets)), tuple(map(folded, starts)))


def _possible_prefixes(name: str, analyses: Iterable[str]) -> list[str]:
    """Analyses that are shortened alike are numbered in their order."""
    short = _short(name)
    alike = sum(_unnumbered(_short(other)) == _unnumbered(short) for other in analyses)
    return unique_names([short] * alike)


def _unnumbered(prefix: str) -> str:
    return re.sub(r"( \(\d+\))+$", "", prefix).casefold()


def _uncontested(usual: str, in_full: str, rivals: list[_Claim], tag: str) -> str:
    for sheet in (usual, in_full):
        is_readable = sheet == usual or length(sheet) < LONGEST_SHEET_NAME
        if is_readable and not any(rival.covers(sheet) for rival in rivals):
            return sheet
    prefix, dash, title = usual.partition(" - ")
    return sheet_name(prefix[:_PREFIX_BESIDE_A_TAG].rstrip() + dash + title if dash else usual, f" #{tag}")


def _sheets(name: str, titles: Titles, prefix: str) -> dict[str, str]:
    start = f"{prefix} - " if prefix else ""
    wanted = {SUMMARY: name if prefix else "Summary", CHARTS: f"{start}Charts"}
    for key, title in titles.items():
        is_cut = prefix and length(start + title) > LONGEST_SHEET_NAME
        by_key = is_cut or re.search(r"\d{4}", title)  # A date in the title would change.
        wanted[key] = start + (key.replace("_", " ").capitalize() if by_key else title)
    return dict(zip(wanted, sheet_names(wanted.values(), _KEPT_NAMES), strict=True))


def _short(name: str) -> str:
    if len(name) <= _LONGEST_PREFIX:
        return name
    words = [word for word in re.findall(r"[\w-]+", name) if word.casefold() not in _SMALL_WORDS] or [name]
    while len(words) > 1 and len(" ".join(words)) > _LONGEST_PREFIX:
        words.pop()
    short = " ".join(words)[:_LONGEST_PREFIX]
    return short[0].upper() + short[1:]


def _identifiers(names: list[str]) -> dict[str, tuple[str, ...]]:
    """The one with a tag depends on the analysis's own name alone, and is always there."""
    plain = {name: identifier(name) for name in names}
    counts = Counter(map(folded, plain.values()))
    contested = {one for one, count in counts.items() if count > 1}
    # Earlier releases numbered such rivals, and links to those numbers must not find another analysis.
    contested |= {f"{one}_{number}" for one in contested for number in range(2, counts[one] + 1)}
    tagged = {name: f"{one}.{_tag(name)}" for name, one in plain.items()}
    return {name: (tagged[name],) if folded(one) in contested else (one, tagged[name]) for name, one in plain.items()}


def _tag(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:6]
