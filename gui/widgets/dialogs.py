"""Telling and asking the user."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMessageBox, QWidget

from engine.names import left_to_right


def ask(parent: QWidget | None, text: str, *answers: str, details: str = "") -> str | None:
    """The answer chosen, or None for Cancel. Without answers, only tells."""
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
    box.setDefaultButton(buttons[0] if buttons else last)
    box.exec()
    chosen = next((answer for answer, one in zip(answers, buttons, strict=True) if one is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def ask_new_name(parent: QWidget, title: str, old: str) -> str:
    """Empty if the user gives none."""
    name, accepted = QInputDialog.getText(parent, title, "New name", text=old)
    return name.strip() if accepted else ""
