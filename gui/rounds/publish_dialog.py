"""Asking for a round's name and date."""

from collections.abc import Collection

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QDialog, QLineEdit, QWidget

from engine.names import unique_names
from gui.widgets.controls import Label, button, configured
from gui.widgets.layout import column, row


class PublishDialog(QDialog):
    def __init__(self, parent: QWidget, taken: Collection[str]) -> None:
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
        self.setLayout(column(about, fields, self.fault, buttons, margin=12, spacing=10))
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 70)

    def _check(self) -> None:
        name = " ".join(self.name.text().split())
        is_taken = name.casefold() in self._taken
        self.fault.say(f"There is already a round called '{name}'." if is_taken else "")
        self.publish_button.setEnabled(bool(name) and not is_taken)
