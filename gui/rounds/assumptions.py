"""The grid of assumed paths that stands beside the projection."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.names import find_name
from engine.phrases import suggest
from engine.series.alignment import converted
from engine.series.periods import Period, parse_period
from engine.structural.settings import read_cell
from engine.study.assumptions import AssumedLevels
from engine.study.projection_settings import Assumption
from gui.forms.typed import number_or_text
from gui.widgets.controls import Choice, Label, button
from gui.widgets.layout import Slot, column, row
from gui.widgets.text_grid import Address, TextGrid

_HOW = (
    "Type or paste, in the units of your file. 'flat' holds the figure before, and =NAME takes the path from that "
    "series. Blank cells between two figures lie on a straight line. After the last, each model has its own view."
)
_NONE_ON_OFFER = "An assumption needs a model that has its series: as a predictor, an indicator or a variable of a VAR."


class AssumptionsPane(QWidget):
    """Whatever is typed goes into the settings, so that a cell which cannot be used is marked but never lost."""

    changed = Signal(object)  # all the assumptions

    def __init__(self) -> None:
        super().__init__()
        self._assumptions: tuple[Assumption, ...] = ()
        self._periods: Sequence[Period] = ()
        self._series: Sequence[str] = ()
        self._levels: Mapping[str, AssumedLevels] = {}
        self._columns: list[str] = []
        self.add = Choice("Add an assumption", letters=20)
        self.add.is_deliberate = True
        self.add.activated.connect(self._add)
        self.remove = button("Remove", self._remove, tip="The assumption in the selected column")
        self.grid, self._slot, self.notice = TextGrid([]), Slot(), Label(kind="caution")
        self._how = Label(_HOW, "muted", 0.92)
        title = Label("Assumptions", scale=1.1, bold=True)
        top = row(self.add, self.remove, grow=self.add)
        self.setLayout(column(title, self._how, top, self._slot, self.notice, grow=self._slot))

    def display(
        self,
        assumptions: tuple[Assumption, ...],
        periods: Sequence[Period],
        series: Sequence[str],
        on_offer: Sequence[str],
        levels: Mapping[str, AssumedLevels],
    ) -> None:
        """Show the paths. `series` are all that a path may be linked to, and `on_offer` those that a model has."""
        self._assumptions, self._periods, self._series, self._levels = assumptions, periods, series, levels
        names = [one.series for one in assumptions]
        self.add.offer([("", "Add an assumption about…"), *((name, name) for name in on_offer if name not in names)])
        self.add.choose("")
        self.add.setEnabled(self.add.count() > 1)
        self.remove.setEnabled(bool(names))
        self._how.say(_HOW if names or on_offer else _NONE_ON_OFFER)
        if names != self._columns:
            self._columns, self.grid = names, TextGrid(names, fills_its_place=True, fits_columns=True)
            self.grid.edited.connect(self._take)
            self.grid.paste_refused.connect(self.notice.say)
            self._slot.put(self.grid if names else QWidget())
        if not names:
            self.notice.say("")
            return
        if not self.grid.open_cell():
            self.grid.fill(list(zip(*map(self._texts, assumptions), strict=True)))
        self.grid.label_rows(list(map(str, periods)))
        self.grid.hint(
            {(place, at): text for at, name in enumerate(names) for place, text in enumerate(self._figures(name))}
        )
        self._show_faults()

    def _figures(self, name: str) -> list[str]:
        """Write a series' data and path as they stand, for each row."""
        if name not in self._levels or not self._periods:
            return [""] * len(self._periods)
        levels, frequency = self._levels[name].levels, self._periods[0].frequency
        if levels.frequency.per_year > frequency.per_year:
            levels = converted(levels, frequency, "mean")
        values = (levels.at(period.within(levels.frequency).start) for period in self._periods)
        return ["" if np.isnan(value) else f"{value:.6g}" for value in values]

    def _texts(self, assumption: Assumption) -> list[str]:
        """Write a path's cells for the rows. One that was typed by other periods is shown by its figures."""
        given, known = assumption.path, self._levels.get(assumption.series)
        start = parse_period(assumption.start) if assumption.start else known.first_typed if known else None
        if not isinstance(given, tuple):
            first = start.within(self._periods[0].frequency).start if start and self._periods else 0
            cells = [given if period.ordinal >= first else "" for period in self._periods]
        elif start and self._periods and start.frequency.per_year > self._periods[0].frequency.per_year:
            cells = list(self._figures(assumption.series))
        else:
            start = start or (self._periods[0] if self._periods else None)
            places = [period.within(start.frequency).start - start.ordinal for period in self._periods if start]
            cells = [given[place] if 0 <= place < len(given) else "" for place in places]
        texts = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]
        if assumption.linked and "" in texts:
            texts[texts.index("")] = f"={assumption.linked}"
        return texts

    def _link(self, text: str) -> str | None:
        return find_name(text[1:].strip(), self._series) if text.startswith("=") else None

    def _show_faults(self) -> None:
        faults: dict[Address, str] = {}
        for place, texts in enumerate(self.grid.texts()):
            for at, text in enumerate(texts):
                try:
                    if text.startswith("=") and not self._link(text):
                        raise InputError(f"There is no series '{text[1:]}'. {suggest(text[1:], self._series)}")
                    read_cell("" if text.startswith("=") else _cell(text))
                except InputError as error:
                    faults[place, at] = error.message
        self.grid.mark(faults)
        self.notice.say(next(iter(faults.values()), ""))

    def _take(self) -> None:
        columns = zip(*self.grid.texts(), strict=True)
        typed = tuple(self._typed(old, list(texts)) for old, texts in zip(self._assumptions, columns, strict=True))
        if typed != self._assumptions:
            self.changed.emit(typed)

    def _typed(self, old: Assumption, texts: list[str]) -> Assumption:
        """Read a column. One that is as it was shown stays as it is stored."""
        if not self._periods or _trimmed(texts) == _trimmed(self._texts(old)):
            return old
        cells = tuple(map(_cell, _trimmed(["" if self._link(text) else text for text in texts])))
        start, known = self._periods[0], self._levels.get(old.series)
        if known and (slower := known.levels.frequency).per_year < start.frequency.per_year:
            # Of the rows of one quarter, the one that was changed counts, or else the last that is filled.
            shown, by_period = [*self._texts(old), *[""] * len(cells)], dict[int, float | str]()
            for place, cell in sorted(enumerate(cells), key=lambda pair: texts[pair[0]] != shown[pair[0]]):
                if cell != "" or shown[place]:
                    by_period[Period(start.frequency, start.ordinal + place).within(slower).start] = cell
            start = Period(slower, start.within(slower).start)
            cells = tuple(by_period.get(at, "") for at in range(start.ordinal, max(by_period, default=0) + 1))
        return replace(old, path=cells, start=str(start), linked=next(filter(None, map(self._link, texts)), None))

    def _add(self) -> None:
        if name := self.add.value:
            self.changed.emit((*self._assumptions, Assumption(series=name, path="flat")))

    def _remove(self) -> None:
        gone = self.grid.currentColumn() if len(self._assumptions) > 1 else 0
        if gone < 0:
            self.notice.say("Click the assumption's column first.")
        else:
            self.changed.emit(tuple(one for at, one in enumerate(self._assumptions) if at != gone))


def _trimmed(texts: list[str]) -> list[str]:
    return texts[: max((number for number, text in enumerate(texts, 1) if text), default=0)]


def _cell(text: str) -> float | str:
    """Excel copies a rate of 5 as 5%."""
    bare = number_or_text(text.rstrip("%٪"))
    return text if isinstance(bare, str) else bare
