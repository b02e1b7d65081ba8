"""A widget for each kind of setting."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from engine.errors import InputError
from engine.names import plain
from engine.series.transforms import TRANSFORMS
from engine.settings import Option, Shape
from gui.widgets.basic import Choice, Label, Slot, column, configured, holding, menu_text


@dataclass(frozen=True)
class Context:
    """What editors need to know beyond their own value."""

    series: Mapping[str, str] = field(default_factory=dict)  # name → its transformation
    period: str = "period"
    automatic: Any = None  # the settings with automatic values filled in
    suggestions: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by key
    predictors: Sequence[str] = ()
    transformable: bool = False
    hidden: frozenset[str] = frozenset()  # keys that have no use here


class Editor(QWidget):
    edited = Signal()
    transformed = Signal(str, str)  # series, transformation

    def __init__(self, option: Option) -> None:
        super().__init__()
        self.option = option

    def display(self, value: Any, context: Context) -> None:
        raise NotImplementedError

    def value(self) -> Any:
        raise NotImplementedError

    def _watch(self, line: QLineEdit) -> None:
        line.editingFinished.connect(lambda: self.edited.emit() if line.isModified() else None)

    def _hold(self, *parts: QWidget) -> None:
        self.setLayout(column(*parts, spacing=3))
        self.setFocusProxy(parts[0])
        parts[0].setAccessibleName(self.option.about.label)


def typed_number(text: str) -> float:
    try:
        return float(plain(text).replace(",", ".").replace("٫", "."))
    except ValueError:
        raise InputError(f"'{text}' is not a number.") from None


def _as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_as_text, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


class TextEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.line = QLineEdit()
        self._watch(self.line)
        self._hold(self.line)

    def display(self, value: Any, context: Context) -> None:
        self.line.setText(_as_text(value))
        automatic = _as_text(getattr(context.automatic, self.option.attribute, None)) if value is None else ""
        self.line.setPlaceholderText(
            f"{automatic} (automatic)" if automatic else self.option.about.unset * self.option.optional
        )

    def value(self) -> Any:
        option, text = self.option, self.line.text().strip()
        read: Callable[[str], Any] = str if option.kind is str else typed_number
        if not text:
            return option.default
        if option.kind is int and option.shape is Shape.ONE:
            return read(re.sub(r"[, ](?=\d{3}\b)", "", text))
        # In a list of fractions, a comma between digits that has no point beside it is a decimal comma.
        separators = r"[;\s]+|,\s" if option.kind is float and "." not in text else r"[,;\s]+"
        return tuple(map(read, filter(None, re.split(separators, text)))) if option.shape is Shape.LIST else read(text)


class SwitchEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.box = QCheckBox(option.about.label)
        self.box.clicked.connect(self.edited)
        self._hold(self.box)

    def display(self, value: Any, context: Context) -> None:
        self.box.setChecked(value)

    def value(self) -> Any:
        return self.box.isChecked()


class ChoiceEditor(Editor):
    """One of a setting's choices, of the suggestions for it, or of the series."""

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.choice = Choice(option.about.label)
        self.transform = Choice("Transformation", ((name, rule.words) for name, rule in TRANSFORMS.items()))
        self.transform.setToolTip("How the series is transformed")
        self.choice.activated.connect(self.edited)
        self.transform.activated.connect(lambda: self.transformed.emit(self.choice.value, self.transform.value))
        self._hold(self.choice, self.transform)

    def display(self, value: Any, context: Context) -> None:
        option, about = self.option, self.option.about
        names = context.suggestions.get(option.key, context.series if about.role == "series" else ())
        items: dict[Any, str] = dict(about.choices or {name: name for name in (*names, value) if name})
        if option.optional or not value:
            automatic = getattr(context.automatic, option.attribute, None) if value is None else None
            unset = f"{items.get(automatic, automatic)} (automatic)" if automatic else about.unset.capitalize()
            items = {option.default: unset if option.optional else "Choose a series", **items}
        self.choice.offer(items.items())
        self.choice.choose(value)
        self.transform.setVisible(
            context.transformable and not option.optional and about.role == "series" and value in context.series
        )
        self.transform.choose(context.series.get(value))

    def value(self) -> Any:
        return self.choice.value


class TicksEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.boxes = {name: QCheckBox(menu_text(words)) for name, words in (option.about.choices or {}).items()}
        for box in self.boxes.values():
            box.clicked.connect(self.edited)
        self.setLayout(column(*self.boxes.values(), spacing=1))

    def display(self, value: Any, context: Context) -> None:
        for name, box in self.boxes.items():
            box.setChecked(name in value)

    def value(self) -> Any:
        return tuple(name for name, box in self.boxes.items() if box.isChecked())


class ByPredictorEditor(Editor):
    """A number, or nothing, for each predictor."""

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.lines: dict[str, QLineEdit] = {}
        self._slot = Slot()
        self.setLayout(column(self._slot))

    def display(self, value: Any, context: Context) -> None:
        names = list(dict.fromkeys([*context.predictors, *dict(value)]))
        if names != list(self.lines) or not self._slot.content:
            self.lines, grid = (
                {name: configured(QLineEdit(), maximumWidth=90, accessibleName=name) for name in names},
                QGridLayout(),
            )
            grid.setContentsMargins(0, 0, 0, 0)
            grid.setSpacing(3)
            for index, (name, line) in enumerate(self.lines.items()):
                grid.addWidget(Label(name), index, 0)
                grid.addWidget(line, index, 1)
                self._watch(line)
            self._slot.put(holding(grid) if names else Label("Choose predictors first.", "muted"))
        latest = dict(zip(context.predictors, context.suggestions.get(self.option.key, ()), strict=False))
        for name, line in self.lines.items():
            line.setText(_as_text(dict(value).get(name)))
            line.setPlaceholderText(latest.get(name, ""))

    def value(self) -> Any:
        return tuple((name, typed_number(line.text())) for name, line in self.lines.items() if line.text().strip())
