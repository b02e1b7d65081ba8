"""Making a series from a formula."""

from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from engine.errors import InputError
from engine.formulas import written
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.study.wording import in_words
from gui.widgets.controls import Choice, Label, button, configured
from gui.widgets.layout import column, row
from gui.work.worker import Worker

_EXAMPLES = (
    "0.3 * food + 0.7 * 'Other goods'\ta weighted sum\n"
    "lag(x, 4), average(x, 3)\t\tearlier values, a moving average\n"
    "rebase(x, 2015), splice(old, new)\tanother base, two bases joined\n"
    "dummy(2020Q2), step(2022-03)\tones in a period, or from it on\n"
    "index(x), log(x), exp(x)\t\tan index from percentage changes"
)


class FormulaDialog(QDialog):
    """`project` has the new series once the dialog is accepted."""

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent)
        self.setWindowTitle("New series from a formula")
        self.project, self._worker = project, Worker(self)
        self.name = configured(QLineEdit(), accessibleName="Name")
        self.formula = configured(QLineEdit(), accessibleName="Formula", minimumWidth=420)
        names = [(name, name) for name in editing.series_names(project)]
        self.series = Choice("Insert a series", [("", "Insert a series…"), *names], letters=14)
        self.series.activated.connect(self._insert)
        self.fault = Label(kind="caution")
        self.add = button("Add", self._add, "primary")
        self.add.setDefault(True)
        self.finished.connect(self._worker.cancel)
        entry, foot = (
            row(self.formula, self.series, grow=self.formula),
            row(None, button("Cancel", self.reject), self.add),
        )
        parts = Label("Name"), self.name, Label("Formula"), entry, Label(_EXAMPLES, "muted"), self.fault, foot
        self.setLayout(column(*parts, margin=12))

    def _insert(self) -> None:
        if self.series.value:
            self.formula.insert(written(self.series.value))
        self.series.setCurrentIndex(0)
        self.formula.setFocus()

    def _add(self) -> None:
        name, formula, before = self.name.text().strip(), self.formula.text(), self.project
        if not name:
            self.fault.say("The series needs a name.")
            return

        def tried(progress: Progress) -> Project:
            project = editing.with_formula(before, name, formula)
            project.runner().series(name, progress)
            return project

        self._worker.start("", tried, self._accept_with, self._refuse)

    def _accept_with(self, project: Project) -> None:
        self.project = project
        self.accept()

    def _refuse(self, error: InputError) -> None:
        self.fault.say(in_words(error.message))
