"""A briefing as data: a few headed parts, each with its sentences and its charts or table."""

import hashlib
from dataclasses import dataclass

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

    @property
    def heading(self) -> str:
        return self.wording.heading or self.own_heading

    @property
    def text(self) -> str:
        return self.own_text if self.wording.text is None else self.wording.text

    @property
    def is_stale(self) -> bool:
        """Its text was edited, and the numbers have moved since."""
        return bool(self.wording.text) and (self.wording.replaces, self.wording.figures) != (
            self.own_text,
            self.figures,
        )

    def reworded(self, heading: str, text: str) -> Wording:
        """An unchanged text stays as stale as it was."""
        heading, text = heading.strip(), text.strip()
        heading = "" if heading == self.own_heading else heading
        if text == self.own_text:
            return Wording(heading)
        if text == self.wording.text:
            return Wording(heading, text, self.wording.replaces, self.wording.figures)
        return Wording(heading, text, self.own_text, self.figures)

    def confirmed(self) -> Wording:
        return Wording(self.wording.heading, self.wording.text, self.own_text, self.figures)


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    subtitle: str
    parts: tuple[Part, ...]
    missing: tuple[Spot, ...]  # chosen, but not among today's results
    style: HouseStyle


def digest_of(tables: list[Table]) -> str:
    """To the decimals that are shown, so that another computer's rounding changes nothing."""
    cells = [
        table.frame[name].tolist() if column.style == "text" else [f"{one:z.3f}" for one in table.frame[name]]
        for table in tables
        for name, column in table.columns.items()
    ]
    return hashlib.sha256(repr(cells).encode()).hexdigest()[:16]
