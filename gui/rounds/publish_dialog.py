"""Asking for a round's name and date."""

from collections.abc import Collection, Mapping

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QDialog, QLineEdit, QWidget

from engine.names import unique_names
from engine.results.result import Result
from engine.study.wording import in_words
from gui.widgets.controls import Label, button, configured
from gui.widgets.layout import column, row

_MOST_LINES = 6


def _forecasts(results: Mapping[str, Result]) -> list[Label]:
    """A last look at what is about to be frozen."""
    labels: list[Label] = []
    for name, result in results.items():
        if result.forecast and result.forecast.horizons and len(result.forecast.path) and len(labels) < _MOST_LINES:
            labels.append(Label(f"{name}: {result.findings[0]}", bold=True))
            labels += [Label(in_words(warning, result.settings), "caution") for warning in result.warnings[:2]]
    return labels


class PublishDialog(QDialog):
    def __init__(self, parent: QWidget, taken: Collection[str], results: Mapping[str, Result]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Publish round")
        self._taken = {name.casefold() for name in taken}
        proposed = unique_names([QDate.currentDate().toString("MMMM yyyy")], taken)[0]
        self.name = configured(QLineEdit(proposed), accessibleName="Name")
        self.name.selectAll()
        self.name.textChanged.connect(self._check)
        self.date = configured(
            QDateEdit(QDate.currentDate()), displayFormat="yyyy-MM-dd", calendarPopup=True, accessibleName="Date"
        )
        self.fault = Label(kind="caution")
        self.publish_button = button("Publish", self.accept, "primary")
        self.publish_button.setDefault(True)
        about = Label(
            "Freezes the data, settings, judgement and forecasts. Later refreshes and edits leave them as they are."
        )
        fields = row(Label("Name", wrap=False), self.name, Label("Date", wrap=False), self.date, grow=self.name)
        buttons = row(None, button("Cancel", self.reject), self.publish_button)
        self.setLayout(column(about, *_forecasts(results), fields, self.fault, buttons, margin=12, spacing=10))
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 70)

    def _check(self) -> None:
        name = " ".join(self.name.text().split())
        is_taken = name.casefold() in self._taken
        self.fault.say(f"There is already a round called '{name}'." if is_taken else "")
        self.publish_button.setEnabled(bool(name) and not is_taken)
