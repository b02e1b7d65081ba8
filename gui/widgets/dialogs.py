"""Telling and asking the user."""

from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QInputDialog, QMessageBox, QWidget

from engine.errors import InputError
from engine.names import left_to_right
from gui.widgets.controls import Label
from gui.widgets.layout import column

Added = TypeVar("Added", bound=QWidget)


def ask(
    parent: QWidget | None, text: str, *answers: str, details: str = "", prefers_cancel: bool = False
) -> str | None:
    """Ask a question, and return the answer, or None for Cancel. Without answers, it only tells."""
    box = QMessageBox(
        QMessageBox.Icon.Question if answers else QMessageBox.Icon.Warning,
        "MacroDrift",
        left_to_right(text),
        parent=parent,
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    last = box.addButton(QMessageBox.StandardButton.Cancel if answers else QMessageBox.StandardButton.Ok)
    box.setDefaultButton(buttons[0] if buttons and not prefers_cancel else last)
    box.exec()
    chosen = next((answer for answer, one in zip(answers, buttons, strict=True) if one is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def ask_new_name(parent: QWidget, title: str, old: str) -> str:
    """Ask for a name. It is empty if the user gives none."""
    name, accepted = QInputDialog.getText(parent, title, "New name", text=old)
    return name.strip() if accepted else ""


class FormDialog(QDialog):
    """Labelled rows. It stays open, and says why, while `take` refuses what they hold."""

    def __init__(self, parent: QWidget, title: str, accept: str = "OK") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 70)
        self._form = QFormLayout()
        self.fault = Label(kind="caution")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.finished.connect(self.deleteLater)
        self.setLayout(column(self._form, self.fault, self.buttons, grow=self._form, margin=12))

    def add(self, label: str, widget: Added) -> Added:
        if label:
            self._form.addRow(label, widget)
        else:
            self._form.addRow(widget)
        return widget

    def take(self) -> None:
        """Take in the entries. Raises InputError for an entry that cannot be used."""

    def accept(self) -> None:
        try:
            self.take()
        except InputError as error:
            self.fault.say(str(error))
        else:
            super().accept()
