"""The grid of the policy model's parameters, which stands beside its responses."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.methods.policy.parameters import require_usable
from engine.numbers_as_text import typed_number
from engine.results.result import Result
from engine.settings import Option
from engine.study.study import Analysis
from gui.forms.editors import Context
from gui.widgets.controls import Label
from gui.widgets.layout import column
from gui.widgets.text import tooltip
from gui.widgets.text_grid import TextGrid

_HOW = (
    "Type your own value, and the responses follow. A blank cell shows its default in grey. A value that is estimated "
    "starts from yours."
)


class ParameterPane(QWidget):
    changed = Signal(str, object)  # attribute, value
    chosen = Signal(str)  # never: its grid shows every parameter at once

    def __init__(self, option: Option) -> None:
        super().__init__()
        self._attribute = option.attribute
        self._names: list[str] = []
        self.grid = TextGrid(["Yours", "In use", "Usual range", "Meaning"], fills_its_place=True)
        self.notice, self.meaning = Label(kind="caution"), Label(kind="muted")
        self.grid.edited.connect(self._take)
        self.grid.paste_refused.connect(self.notice.say)
        self.grid.currentCellChanged.connect(self._explain)
        title, how = Label(option.about.label, scale=1.1, bold=True), Label(_HOW, "muted", 0.92)
        self.setLayout(column(title, how, self.grid, self.meaning, self.notice, grow=self.grid, margin=8))

    def display(self, analysis: Analysis, result: Result, context: Context) -> None:
        own, rows = (
            dict(getattr(analysis.settings, self._attribute)),
            list(result.tables["parameters"].frame.itertuples()),
        )
        self._names = [one.name for one in rows]
        if self.grid.open_cell() or self.notice.text():  # What is being typed, or was refused, stays.
            return
        self.grid.fill(
            [
                [
                    f"{own[one.name]:.15g}" if one.name in own else "",
                    f"{one.value:.3g}",
                    "" if math.isnan(one.usual_low) else f"{one.usual_low:.2g} to {one.usual_high:.2g}",
                    one.meaning,
                ]
                for one in rows
            ]
        )
        self.grid.label_rows(self._names)
        self.grid.hint({(row, 0): f"{one.prior:.3g}" for row, one in enumerate(rows)})
        self.grid.blockSignals(True)
        for row, one in enumerate(rows):
            for item in filter(None, (self.grid.item(row, place) for place in range(1, self.grid.columnCount()))):
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                item.setToolTip(tooltip(one.meaning))
        self.grid.blockSignals(False)

    def _explain(self, row: int) -> None:
        self.meaning.say(f"{self._names[row]}: {self.grid.texts()[row][-1]}." if 0 <= row < len(self._names) else "")

    def _take(self) -> None:
        values: dict[str, float] = {}
        for row, (name, (text, *_)) in enumerate(zip(self._names, self.grid.texts(), strict=False)):
            try:
                values |= {name: typed_number(text)} if text.strip() else {}
                require_usable({name: values[name]} if name in values else {}, in_part=True)
            except InputError as error:
                self.grid.mark({(row, 0): error.message})
                self.notice.say(f"Not used yet: {error.message}")
                return
        self.grid.mark({})
        self.notice.say("")
        self.changed.emit(self._attribute, tuple(values.items()))

    def finish_editing(self) -> bool:
        self.grid.finish_typing()
        return not self.notice.text()
