"""The grid of signs and zeros that stands beside a VAR's responses."""

import contextlib
import functools
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from engine.errors import InputError
from engine.names import unique_names
from engine.results.result import Result
from engine.settings import Option
from engine.structural.settings import EXCHANGE_RATE, PATTERNS, SIGNS, Shock, StructuralSettings, pattern_signs
from engine.study.study import Analysis
from gui.analysis.quotation_question import QuotationQuestion
from gui.forms.editors import Context
from gui.widgets.controls import Label
from gui.widgets.layout import Slot, column, row
from gui.widgets.text_grid import TextGrid

_HOW = (
    "A row for each shock. Type +, - or 0 for how it moves a variable, and leave the rest blank. "
    "Without any, the variables' order identifies the shocks."
)


class ShockPane(QWidget):
    changed = Signal(str, object)  # attribute, value
    chosen = Signal(str)  # never: its grid shows every shock at once

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._attribute = option.attribute
        self._shocks: tuple[Shock, ...] = ()
        self._variables: list[str] = []
        self._exchange_rate_up: str | None = None
        self.quotation = QuotationQuestion()
        self.quotation.answered.connect(self.changed)
        self.grid, self._slot, self.notice = TextGrid([]), Slot(), Label(kind="caution")
        self.patterns, add = QMenu(self), QPushButton("Add a ready-made shock")
        add.setMenu(self.patterns)
        for name in PATTERNS:
            self.patterns.addAction(name.capitalize(), functools.partial(self._add, name))
        title, how = Label(option.about.label, scale=1.1, bold=True), Label(_HOW, "muted", 0.92)
        self.setLayout(
            column(title, how, row(add, None), self.quotation, self._slot, self.notice, grow=self._slot, margin=8)
        )

    def display(self, analysis: Analysis, result: Result, context: Context) -> None:
        settings = analysis.settings
        assert isinstance(settings, StructuralSettings)
        self._shocks, self._exchange_rate_up = settings.named_shocks, settings.exchange_rate_up
        variables = list(settings.variables)
        self.quotation.display(settings)
        if variables != self._variables:
            self._variables, self.grid = variables, TextGrid(["Shock", *variables, "Periods"], fills_its_place=True)
            self.grid.edited.connect(self._take)
            self.grid.paste_refused.connect(self.notice.say)
            self._slot.put(self.grid)
        rows = [
            [one.name, *(self._signs(one).get(name, "") for name in variables), str(one.periods)]
            for one in self._shocks
        ]
        if not self.grid.open_cell():
            self.grid.fill(rows)
        faults = {
            (place, at): "Use +, - or 0."
            for place, texts in enumerate(rows)
            for at, sign in enumerate(texts[1:-1], 1)
            if sign and sign not in SIGNS
        }
        self.grid.mark(faults)
        self.notice.say("")

    def _signs(self, shock: Shock) -> dict[str, str]:
        """Its own, or else those that its pattern gives it."""
        with contextlib.suppress(InputError):
            return dict(shock.signs) or pattern_signs(shock.name, self._variables, self._exchange_rate_up)
        return {}

    def _as_entered(self, shock: Shock) -> Shock:
        """A ready-made shock stays one until its signs are changed, and so goes on following the quotation."""
        was_ready_made = any(one.name == shock.name and not one.signs for one in self._shocks)
        ready_made = replace(shock, signs=())
        return ready_made if was_ready_made and dict(shock.signs) == self._signs(ready_made) else shock

    def _take(self) -> None:
        shocks = []
        for place, (name, *signs, periods) in enumerate(self.grid.texts()):
            if not name and not any(signs):
                continue
            given = {
                variable: sign.replace("−", "-") for variable, sign in zip(self._variables, signs, strict=True) if sign
            }
            try:
                count = int(periods) if periods.isdecimal() else periods or 1
                shocks.append(Shock.from_keys({"name": name or f"Shock {place + 1}", "signs": given, "periods": count}))
            except InputError as error:
                self.grid.mark({(place, len(signs) + 1): error.message})
                self.notice.say(f"Not used yet: {error.message}")
                return
        self.changed.emit(self._attribute, tuple(map(self._as_entered, shocks)))

    def _add(self, pattern: str) -> None:
        try:
            signs = pattern_signs(pattern, self._variables, self._exchange_rate_up)
        except InputError:
            wanted = ", ".join(f"{meaning.replace('_', ' ')} {sign}" for meaning, sign in PATTERNS[pattern].items())
            turn = " If up is a stronger currency, its sign is -." if pattern == EXCHANGE_RATE else ""
            self.notice.say(
                f"The variables' names do not tell which is which. Type these signs yourself: {wanted}.{turn}"
            )
            return
        name = unique_names([pattern], [one.name for one in self._shocks])[0]
        shock = Shock(name=name, signs=() if name == EXCHANGE_RATE else tuple(signs.items()))
        self.changed.emit(self._attribute, (*self._shocks, shock))

    def finish_editing(self) -> bool:
        self.grid.finish_typing()
        return True
