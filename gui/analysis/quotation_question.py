"""One plain question about an exchange rate that a ready-made shock depends on."""

import functools

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.structural.settings import QUOTATIONS, StructuralSettings
from gui.widgets.controls import Label, button
from gui.widgets.layout import column, row


class QuotationQuestion(QWidget):
    answered = Signal(str, object)  # attribute, value

    def __init__(self) -> None:
        super().__init__()
        self.question = Label(kind="caution")
        self.answers = {
            value: button(words, functools.partial(self._answer, value)) for value, words in QUOTATIONS.items()
        }
        self.setLayout(column(self.question, row(*self.answers.values(), None), spacing=3))

    def _answer(self, value: str) -> None:
        self.answered.emit("exchange_rate_up", value)

    def display(self, settings: StructuralSettings) -> None:
        """Show the question while there is something to ask. The answer can be changed in the settings."""
        name = None if settings.exchange_rate_up else settings.quoted_variable()
        self.question.say(f"What does a rise in '{name}' mean? Until you say, it is taken for a weaker currency.")
        self.setVisible(bool(name))
