"""A form for any settings class, built from what its fields say about themselves."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLayout, QToolButton, QWidget

from engine.errors import InputError
from engine.settings import Option, Settings, Shape
from engine.study.wording import in_words
from gui.forms.editors import (
    AnalysisEditor,
    BySeriesEditor,
    ChoiceEditor,
    Context,
    Editor,
    SeriesEditor,
    SwitchEditor,
    TextEditor,
    TicksEditor,
)
from gui.forms.rows_editor import RowsEditor
from gui.forms.series_picker import SeriesPicker
from gui.forms.table_editor import TableEditor
from gui.widgets.controls import Label, configured
from gui.widgets.layout import column, holding, row, scroll_to
from gui.widgets.text import tooltip

_LAST_GROUPS = ("Inflation target", "Sample", "More")


def _editor_for(option: Option, suggested: bool) -> type[Editor]:
    match option.shape, option.about.role:
        case Shape.ROWS, _:
            return RowsEditor
        case Shape.TABLE, _:
            return TableEditor
        case Shape.ONE, _ if option.about.formula:
            return TextEditor
        case Shape.BY_SERIES, _:
            return BySeriesEditor
        case Shape.LIST, "series":
            return SeriesPicker
        case Shape.LIST, "analysis":
            return TicksEditor
        case Shape.LIST, _:
            return TicksEditor if option.about.choices or option.about.offers else TextEditor
        case Shape.ONE, "series":
            return SeriesEditor
        case Shape.ONE, "analysis":
            return AnalysisEditor
        case _ if option.kind is bool:
            return SwitchEditor
        case _:
            return ChoiceEditor if option.about.choices or suggested else TextEditor


class _Field(QWidget):
    """An editor with its label, a remark on its value, and the reason if its entry is refused."""

    def __init__(self, option: Option, suggested: bool) -> None:
        super().__init__()
        about = option.about
        self.option = option
        self.editor = _editor_for(option, suggested)(option)
        self.remark = Label(kind="muted", wrap=False)
        self.fault = Label(kind="caution")
        self.editor.typed.connect(lambda: self.fault.say(""))
        self.setToolTip(tooltip(f"{about.help}\n\nKey in the analysis file: {option.key}"))
        self.editor.setAccessibleDescription(about.help)
        label = Label("" if self.editor.labels_itself else about.label)
        self.setLayout(column(label, row(self.editor, self.remark, grow=self.editor), self.fault, spacing=2))

    def display(self, settings: Settings, before: Settings | None, context: Context) -> None:
        """What is being typed, or was refused, stays until the setting's own value changes."""
        attribute, about = self.option.attribute, self.option.about
        value = getattr(settings, attribute)
        unchanged = before is not None and value == getattr(before, attribute)
        refused = bool(self.fault.text()) and self.editor.keeps_refused_entry
        self.editor.context = context
        if not (unchanged and (refused or self.editor.has_typing())):
            self.editor.display(value)
            self.fault.say("")
        self.setVisible(about.applies(settings) and self.option.key not in context.hidden)
        if about.explain:
            self.remark.say(about.explain(getattr(context.automatic or settings, attribute), context.period))


class SettingsForm(QWidget):
    changed = Signal(str, object)  # attribute, value
    transformed = Signal(str, str)

    def __init__(
        self, kind: type[Settings], skip: tuple[str, ...] = (), suggested: tuple[str, ...] = (), columns: int = 1
    ) -> None:
        """With several `columns` the fields stand side by side, and none is folded away."""
        super().__init__()
        self._settings: Settings | None = None
        options = [option for option in kind.options() if option.key not in skip]
        options.sort(key=lambda option: option.about.group in _LAST_GROUPS)
        self.fields = {option.key: _Field(option, option.key in suggested) for option in options}
        self.folds: dict[str, QToolButton] = {}
        self.setLayout(self._folded(options) if columns == 1 else self._side_by_side(columns))
        for field in self.fields.values():
            field.editor.edited.connect(lambda field=field: self._take(field))
            field.editor.transformed.connect(self.transformed)

    def _side_by_side(self, columns: int) -> QLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for index, field in enumerate(self.fields.values()):
            grid.addWidget(field, *divmod(index, columns), Qt.AlignmentFlag.AlignBottom)
            grid.setColumnStretch(index % columns, 1)
        return grid

    def _folded(self, options: list[Option]) -> QLayout:
        parts: list[QWidget] = []
        for group in dict.fromkeys(["", *(option.about.group for option in options)]):
            body = holding(
                column(*(self.fields[option.key] for option in options if option.about.group == group), spacing=7)
            )
            parts += [self._fold(group, body), body] if group else [body]
        return column(*parts, spacing=4)

    def _fold(self, group: str, body: QWidget) -> QToolButton:
        fold = self.folds[group] = configured(
            QToolButton(), text=f"▸ {group}", checkable=True, focusPolicy=Qt.FocusPolicy.TabFocus
        )
        fold.setProperty("kind", "fold")
        fold.setAccessibleName(group)
        fold.toggled.connect(body.setVisible)
        fold.toggled.connect(lambda opened: fold.setText(f"{'▾' if opened else '▸'} {group}"))
        body.hide()
        return fold

    def display(self, settings: Settings, context: Context) -> None:
        before, self._settings = self._settings, settings
        for field in self.fields.values():
            field.display(settings, before, context)
            about = field.option.about
            names_series = about.role == "series" and settings.names_under(field.option.key)
            if before is None and names_series and about.group in self.folds:  # Inputs are not to be overlooked.
                self.folds[about.group].setChecked(True)

    @property
    def has_refused_entry(self) -> bool:
        return any(field.fault.text() for field in self.fields.values())

    def finish_editing(self) -> bool:
        """Take in what is typed but not yet confirmed. False if an entry is refused; it is brought into view."""
        for key, field in self.fields.items():
            field.editor.finish_typing()
            if field.fault.text() and not field.isHidden():
                self.reveal(key)
                field.editor.setFocus()
                return False
        return True

    def reveal(self, key: str) -> None:
        """Open the field's fold and scroll to it, if the form shows such a field."""
        field = self.fields.get(key)
        if not field or field.isHidden():
            return
        if fold := self.folds.get(field.option.about.group):
            fold.setChecked(True)
        scroll_to(field)

    def _take(self, field: _Field) -> None:
        assert self._settings
        attribute = field.option.attribute
        try:
            value = getattr(replace(self._settings, **{attribute: field.editor.value()}), attribute)
        except InputError as error:
            field.fault.say(in_words(error.message, self._settings))
            return
        field.fault.say("")
        field.editor.mark_taken()
        self.changed.emit(attribute, value)
