"""What changed since a round, and the record of the published forecasts. Both are made anew when they are looked at."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.project.project import CHANGES
from gui.results.view import ResultView
from gui.rounds.updater import Updater
from gui.widgets.controls import Choice, Label
from gui.widgets.layout import column, holding, row
from gui.work.document import Document

_AUTOMATIC = {True: "The last published round that differs", False: "The last round"}
_NOTHING_YET = {
    True: "Nothing has changed since the only round was published.",
    False: "No analysis here has a published forecast to score.",
}


class ReviewPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.updater = Updater(self, document)
        self.compare_with = Choice("Round to compare with", letters=40)
        self.compare_with.activated.connect(self._choose)
        self._chooser = holding(row(Label("Compare with", wrap=False), self.compare_with, None))
        self.status = Label(kind="muted", scale=1.15)
        self.view = ResultView(document)
        self.updater.failed.connect(self.status.say)
        self._filler = QWidget()
        layout = column(self._chooser, self.status, self.view, self._filler, grow=self.view, margin=8)
        layout.setStretchFactor(self._filler, 1)
        self.setLayout(layout)

    def show_review(self, name: str, panel: str) -> None:
        project = self._document.project
        rounds = [(one.name, f"{one.name} ({one.date})" if one.published else one.name) for one in project.rounds]
        self.compare_with.offer([("", _AUTOMATIC[bool(project.published_rounds)]), *reversed(rounds)])
        self.compare_with.choose(project.compare_with)
        self._chooser.setVisible(name == CHANGES)
        self.updater.update()
        review = None if self.updater.job else project.current_reviews.get(name)
        self.status.say("" if review else self._why_nothing(name))
        self.view.setVisible(bool(review))
        self._filler.setVisible(not review)
        if review:
            self.view.show_panel(review, panel, analysis=name)

    def _why_nothing(self, name: str) -> str:
        return "Bringing this up to date…" if self.updater.job else _NOTHING_YET[name == CHANGES]

    def _choose(self) -> None:
        self._document.edit(replace(self._document.project, compare_with=self.compare_with.value))
