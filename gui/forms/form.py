"""A form for any settings class, built from what its fields say about themselves."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QToolButton, QWidget

from engine.errors import InputError
from engine.settings import Option, Settings, Shape
from engine.study.wording import in_words
from gui.forms.editors import ByPredictorEditor, ChoiceEditor, Context, Editor, SwitchEditor, TextEditor, TicksEditor
from gui.forms.series_picker import SeriesPicker
from gui.widgets.basic import Label, column, configured, holding, row, tooltip


class _Field(QWidget):
    def __init__(self, option: Option, suggested: bool) -> None:
        super().__init__()
        about = option.about
        kind: type[Editor] = TextEditor
        if option.shape is Shape.BY_SERIES:
            kind = ByPredictorEditor
        elif option.kind is bool:
            kind = SwitchEditor
        elif about.role == "series" and option.shape is Shape.LIST:
            kind = SeriesPicker
        elif about.choices or about.role == "series" or suggested:
            kind = TicksEditor if option.shape is Shape.LIST else ChoiceEditor
        self.editor, self.remark, self.fault = kind(option), Label(kind="muted", wrap=False), Label(kind="caution")
        for line in self.editor.findChildren(QLineEdit):
            line.textEdited.connect(lambda: self.fault.say(""))
        self.setToolTip(tooltip(f"{about.help}\n\nKey in the analysis file: {option.key}"))
        self.editor.setAccessibleDescription(about.help)
        label = Label(about.label * (kind is not SwitchEditor))
        self.setLayout(column(label, row(self.editor, self.remark, grow=self.editor), self.fault, spacing=2))


class SettingsForm(QWidget):
    changed = Signal(str, object)  # attribute, value
    transformed = Signal(str, str)

    def __init__(self, kind: type[Settings], skip: tuple[str, ...] = (), suggested: tuple[str, ...] = ()) -> None:
        super().__init__()
        self._settings: Settings | None = None
        options = [option for option in kind.options() if option.key not in skip]
        options.sort(key=lambda option: option.about.group in ("Sample", "More"))
        self.fields = {option.key: _Field(option, option.key in suggested) for option in options}
        self.folds: dict[str, QToolButton] = {}
        parts: list[QWidget] = []
        for group in dict.fromkeys(["", *(option.about.group for option in options)]):
            body = holding(
                column(*(self.fields[option.key] for option in options if option.about.group == group), spacing=7)
            )
            parts += [self._fold(group, body), body] if group else [body]
        self.setLayout(column(*parts, spacing=4))
        for field in self.fields.values():
            field.editor.edited.connect(lambda field=field: self._take(field))
            field.editor.transformed.connect(self.transformed)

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
        for key, field in self.fields.items():
            option, about = field.editor.option, field.editor.option.about
            value = getattr(settings, option.attribute)
            # What is being typed, or was refused, stays until its own value changes.
            typing = field.fault.text() or any(line.isModified() for line in field.editor.findChildren(QLineEdit))
            if not typing or isinstance(field.editor, SeriesPicker) or value != getattr(before, option.attribute, None):
                field.editor.display(value, context)
                field.fault.say("")
            field.setVisible(about.applies(settings) and key not in context.hidden)
            field.remark.say(
                about.explain(getattr(context.automatic or settings, option.attribute), context.period)
                if about.explain
                else ""
            )

    def finish_editing(self) -> bool:
        """Take in what is typed but not yet confirmed. False if an entry is refused; it is brought into view."""
        for field in self.fields.values():
            if not isinstance(field.editor, SeriesPicker) and any(
                line.isModified() for line in field.editor.findChildren(QLineEdit)
            ):
                self._take(field)
            if field.fault.text() and not field.isHidden():
                if fold := self.folds.get(field.editor.option.about.group):
                    fold.setChecked(True)
                field.editor.setFocus()
                return False
        return True

    def _take(self, field: _Field) -> None:
        assert self._settings
        attribute = field.editor.option.attribute
        try:
            value = getattr(replace(self._settings, **{attribute: field.editor.value()}), attribute)
        except InputError as error:
            field.fault.say(in_words(str(error), self._settings))
            return
        field.fault.say("")
        for line in field.editor.findChildren(QLineEdit):
            line.setModified(False)
        self.changed.emit(attribute, value)
