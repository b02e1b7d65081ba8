"""The grid of judgement that stands beside a forecast's fan."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.framework.method import Method
from engine.results.result import Result
from engine.study.study import Analysis
from gui.forms.editors import Context
from gui.forms.form import SettingsForm
from gui.forms.period_rows_editor import PeriodRowsEditor
from gui.widgets.controls import Label
from gui.widgets.layout import column

_HOW = "Type or paste, in percent. Grey figures are the forecast as it stands. For a second entry, use the last row."


class JudgementPane(QWidget):
    changed = Signal(str, object)  # attribute, value
    chosen = Signal(str)  # never: its panel has no variants
    rows_changed = Signal(str, object, object)  # attribute, the rows that can be used, the text of the others

    def __init__(self, method: Method) -> None:
        super().__init__()
        assert method.grid
        option = method.settings.option(method.grid.key)
        assert option
        self.editor = PeriodRowsEditor(option, method.grid)
        self.editor.edited.connect(lambda: self.rows_changed.emit(option.attribute, *self.editor.entries()))
        others = tuple(one.key for one in method.settings.options() if not one.about.judgement or one is option)
        self.form = SettingsForm(method.settings, skip=others, columns=3)
        self.form.changed.connect(self.changed)
        title, how = Label(option.about.label, scale=1.1, bold=True), Label(_HOW, "muted", 0.92)
        self.setLayout(column(title, how, self.editor, self.form, grow=self.editor, margin=8))

    def display(self, analysis: Analysis, result: Result, context: Context) -> None:
        assert result.forecast
        self.editor.context = context
        self.editor.show_rows(
            getattr(analysis.settings, self.editor.option.attribute), analysis.refused, result.forecast
        )
        self.form.display(analysis.settings, context)

    def finish_editing(self) -> bool:
        self.editor.grid.finish_typing()
        return self.form.finish_editing()
