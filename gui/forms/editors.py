"""What every editor of a setting does, and the editors of the simple kinds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from engine.errors import located
from engine.numbers_as_text import typed_number
from engine.series.transforms import TRANSFORMS
from engine.settings import Option, Role, Settings, Value
from gui.forms.typed import as_text, typed_value
from gui.widgets.controls import Choice, Label, configured
from gui.widgets.layout import Slot, column, holding
from gui.widgets.text import menu_text


@dataclass(frozen=True)
class Context:
    """What editors need to know beyond their own value."""

    series: Mapping[str, str] = field(default_factory=dict)  # name → its transformation
    analyses: Sequence[str] = ()  # those whose results may be used here
    tables: Sequence[str] = ()  # the further ones
    period: str = "period"
    automatic: Settings | None = None  # the settings with automatic values filled in
    offered: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by key, if not all the names of its role
    latest: Mapping[str, str] = field(default_factory=dict)  # series → its latest value
    transformable: bool = False
    suggested: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by key, the series that suit it best
    hidden: frozenset[str] = frozenset()  # keys that have no use here

    def known(self, role: Role | None) -> Sequence[str]:
        if role == "series":
            return list(self.series)
        return self.analyses if role == "analysis" else ()

    def names_for(self, option: Option) -> Sequence[str]:
        return self.offered.get(option.key, self.known(option.about.role))

    def automatic_value(self, option: Option) -> Value:
        return getattr(self.automatic, option.attribute) if self.automatic else None


class Editor(QWidget):
    edited = Signal()  # there is a new value to take
    typed = Signal()  # a key was pressed, and the entry is not yet confirmed
    transformed = Signal(str, str)  # series, transformation

    labels_itself = False
    keeps_refused_entry = True

    def __init__(self, option: Option) -> None:
        super().__init__()
        self.option = option
        self.context = Context()

    def display(self, value: Value) -> None:
        raise NotImplementedError

    def value(self) -> Value:
        """Read what is entered. Raises InputError for an entry that cannot be read."""
        raise NotImplementedError

    def has_typing(self) -> bool:
        """Say whether it holds text that the settings have not taken in."""
        return any(line.isModified() for line in self._typed_lines())

    def finish_typing(self) -> None:
        if self.has_typing():
            self.edited.emit()

    def mark_taken(self) -> None:
        for line in self._typed_lines():
            line.setModified(False)

    def _typed_lines(self) -> Sequence[QLineEdit]:
        return ()

    def _watch(self, line: QLineEdit) -> None:
        line.textEdited.connect(lambda: self.typed.emit())
        line.editingFinished.connect(lambda: self.edited.emit() if line.isModified() else None)

    def _hold(self, *parts: QWidget) -> None:
        self._layout = column(*parts, spacing=3)
        self.setLayout(self._layout)
        self.setFocusProxy(parts[0])
        parts[0].setAccessibleName(self.option.about.label)


class TextEditor(Editor):
    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.line = QLineEdit()
        self._watch(self.line)
        self._hold(self.line)

    def display(self, value: Value) -> None:
        self.line.setText(as_text(value))
        if value is None and (automatic := as_text(self.context.automatic_value(self.option))):
            self.line.setPlaceholderText(f"{automatic} (automatic)")
        elif self.option.optional:
            self.line.setPlaceholderText(self.option.about.unset)

    def value(self) -> Value:
        return typed_value(self.option, self.line.text().strip())

    def _typed_lines(self) -> Sequence[QLineEdit]:
        return [self.line]


class SwitchEditor(Editor):
    labels_itself = True

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.box = QCheckBox(option.about.label)
        self.box.clicked.connect(self.edited)
        self._hold(self.box)

    def display(self, value: bool) -> None:
        self.box.setChecked(value)

    def value(self) -> bool:
        return self.box.isChecked()


class ChoiceEditor(Editor):
    """One of a setting's choices, or of the names offered for it."""

    prompt = "Choose one"

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.choice = Choice(option.about.label)
        self.choice.is_deliberate = option.about.role == "series"  # Choosing one prepares it, and unticks it elsewhere.
        self.choice.activated.connect(self.edited)
        self._hold(self.choice)

    def display(self, value: str | None) -> None:
        option = self.option
        names = filter(None, (*self.context.names_for(option), value))
        items: dict[Value, str] = dict(option.about.choices or {name: name for name in names})
        if option.optional:
            automatic = self.context.automatic_value(option) if value is None else None
            unset = f"{items.get(automatic, automatic)} (automatic)" if automatic else option.about.unset.capitalize()
            items = {option.default: unset, **items}
        elif not value:
            items = {option.default: self.prompt, **items}
        self.choice.offer(items.items())
        self.choice.choose(value)

    def value(self) -> str | None:
        return self.choice.value


class AnalysisEditor(ChoiceEditor):
    """Another analysis of the project."""

    prompt = "Choose an analysis"


class SeriesEditor(ChoiceEditor):
    """One series and, if the analysis cannot do without it, its transformation."""

    prompt = "Choose a series"

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.transform = Choice("Transformation", ((name, rule.words) for name, rule in TRANSFORMS.items()))
        self.transform.setToolTip("How the series is transformed")
        self.transform.activated.connect(lambda: self.transformed.emit(self.choice.value, self.transform.value))
        self._layout.addWidget(self.transform)

    def display(self, value: str | None) -> None:
        super().display(value)
        context = self.context
        self.transform.setVisible(context.transformable and not self.option.optional and value in context.series)
        self.transform.choose(context.series.get(value or ""))


class TicksEditor(Editor):
    """Any of a setting's choices, or of the names offered for it."""

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.boxes: dict[str, QCheckBox] = {}
        self._slot = Slot()
        self.setLayout(column(self._slot))

    def display(self, value: tuple[str, ...]) -> None:
        items = self.option.about.choices or {name: name for name in (*self.context.names_for(self.option), *value)}
        if list(items) != list(self.boxes):
            self.boxes = {name: QCheckBox(menu_text(words)) for name, words in items.items()}
            for box in self.boxes.values():
                box.clicked.connect(self.edited)
            self._slot.put(holding(column(*self.boxes.values(), spacing=1)))
        for name, box in self.boxes.items():
            box.setChecked(name in value)

    def value(self) -> tuple[str, ...]:
        return tuple(name for name, box in self.boxes.items() if box.isChecked())


class BySeriesEditor(Editor):
    """A number, or nothing, for each series on offer."""

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self.lines: dict[str, QLineEdit] = {}
        self._slot = Slot()
        self.setLayout(column(self._slot))

    def display(self, value: tuple[tuple[str, float], ...]) -> None:
        numbers = dict(value)
        names = list(dict.fromkeys([*self.context.names_for(self.option), *numbers]))
        if names != list(self.lines) or not self._slot.content:
            self.lines = {name: configured(QLineEdit(), maximumWidth=90, accessibleName=name) for name in names}
            self._slot.put(self._grid_of_lines() if names else self._invitation())
        for name, line in self.lines.items():
            line.setText(as_text(numbers.get(name)))
            if self.option.about.replaces_latest:
                line.setPlaceholderText(self.context.latest.get(name, ""))

    def _grid_of_lines(self) -> QWidget:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for index, (name, line) in enumerate(self.lines.items()):
            grid.addWidget(Label(name), index, 0)
            grid.addWidget(line, index, 1)
            self._watch(line)
        return holding(grid)

    def _invitation(self) -> Label:
        settings = self.context.automatic
        source = settings.option(self.option.about.among) if settings else None
        return Label(f"Choose {source.about.label.lower() if source else 'series'} first.", "muted")

    def value(self) -> tuple[tuple[str, float], ...]:
        pairs = []
        for name, line in self.lines.items():
            if line.text().strip():
                with located(name):
                    pairs.append((name, typed_number(line.text())))
        return tuple(pairs)

    def _typed_lines(self) -> Sequence[QLineEdit]:
        return list(self.lines.values())
