"""A briefing as data: a few headed parts, each with its sentences and its charts or table."""

import hashlib
import re
from dataclasses import dataclass, replace

from engine.results.presentation import HouseStyle, Spot, Wording
from engine.results.result import Chart, HeatMap, Result, Surface, Table

MOST_PAGES = 6


@dataclass(frozen=True, eq=False)
class Part:
    spot: Spot
    result: Result
    own_heading: str  # as the program would have it
    own_text: str
    charts: tuple[Chart | HeatMap | Surface, ...]
    table: Table | None
    figures: str  # a digest of its numbers, whatever range of them is in view
    wording: Wording
    cautions: tuple[str, ...]
    doubts: tuple[str, ...]  # about the user's edits to its charts

    @property
    def heading(self) -> str:
        return self.wording.heading or self.own_heading

    @property
    def text(self) -> str:
        return self.own_text if self.wording.text is None else self.wording.text

    @property
    def printed_cautions(self) -> list[str]:
        return [caution for caution in self.cautions if caution not in self.wording.unprinted]

    @property
    def is_stale(self) -> bool:
        """Say whether its text was edited, or its heading given a figure, and the numbers have moved since."""
        then, now = (re.findall(r"(?<!\w)[-+]?\d[\d.,]*", text) for text in (self.wording.replaces, self.own_text))
        is_edited = bool(self.wording.text) or has_a_figure(self.wording.heading)
        return is_edited and (then, self.wording.figures) != (now, self.figures)

    def reworded(self, heading: str, text: str) -> Wording:
        """Take in the user's heading and text. An unchanged text stays as stale as it was."""
        heading, text = heading.strip(), text.strip()
        basis = self.wording if text == self.wording.text else self.confirmed()
        heading, own = ("" if heading == self.own_heading else heading), (None if text == self.own_text else text)
        if not heading and own is None:
            return Wording(unprinted=self.wording.unprinted)
        return replace(basis, heading=heading, text=own)

    def confirmed(self) -> Wording:
        return replace(self.wording, replaces=self.own_text, figures=self.figures)


def has_a_figure(words: str) -> bool:
    """Say whether the words hold a percentage or a fraction. A year does not count."""
    return bool(re.search(r"\d[.,٫]\d|\d\s?(%|٪|per ?cent)", words))


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    subtitle: str
    parts: tuple[Part, ...]
    missing: tuple[Spot, ...]  # chosen, but not among today's results
    style: HouseStyle


def digest_of(tables: list[Table]) -> str:
    """Digest the tables' figures as they are shown, so that another computer's rounding changes nothing."""
    cells = [
        table.frame[name].tolist() if column.style == "text" else [f"{one:z.3f}" for one in table.frame[name]]
        for table in tables
        for name, column in table.columns.items()
    ]
    return hashlib.sha256(repr(cells).encode()).hexdigest()[:16]
