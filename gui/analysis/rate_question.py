"""One plain question about a series that may be a rate of inflation in the file already."""

import functools
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from engine.messages import Key, parts_of
from engine.results.result import Result
from engine.series.growth import NO_RATE
from engine.settings import Settings
from gui.forms.editors import Context
from gui.widgets.controls import Label, button
from gui.widgets.layout import column, row

_ANSWERS = {
    "pct": "% on the {period} before",
    "pct_annualised": "The same, annualised",
    "pct_yoy": "% on a year before",
    NO_RATE: "None of these",
}


class RateQuestion(QWidget):
    answered = Signal(str, str)  # attribute, value

    def __init__(self) -> None:
        super().__init__()
        self._attribute = self._words = ""
        self.question = Label(kind="caution")
        self.answers: dict[str, QPushButton] = {
            value: button("", functools.partial(self._answer, value)) for value in _ANSWERS
        }
        self.setLayout(column(self.question, row(*self.answers.values(), None), spacing=3))

    def _answer(self, value: str) -> None:
        self.answered.emit(self._attribute, value)

    def display(self, settings: Settings, context: Context) -> None:
        """Show the question while there is something to ask."""
        for option, value in settings.values():
            names = settings.names_under(option.about.rate_of)
            if names and value is None and option.key not in context.hidden:
                self._attribute = option.attribute
                self._words = f"What are the figures of '{names[0]}'?"
                self.question.say(self._words)
                for answer, words in _ANSWERS.items():
                    self.answers[answer].setText(words.format(period=context.period))
                self.show()
                return
        self.hide()

    def beside(self, result: Result) -> Result:
        """Return the result without the warnings that ask the same."""
        if self.isHidden() or not result.forecast or not result.forecast.horizons:
            return result
        if result.forecast.rate:
            self.question.say(f"{self._words} Until you say, they are taken for what the name suggests.")
        return _without_warnings_on(result, self._attribute)


@functools.lru_cache(maxsize=1)  # The view redraws unless it is given the same object.
def _without_warnings_on(result: Result, key: str) -> Result:
    return replace(result, warnings=tuple(one for one in result.warnings if Key(key) not in parts_of(one)))
