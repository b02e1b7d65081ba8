"""Any earlier round, as it was."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.project.project import PROJECTION, Project, Round, title_beside
from engine.results.result import Result
from gui.results.view import ResultView
from gui.widgets.controls import Choice, button
from gui.widgets.layout import column, row


class RoundsPage(QWidget):
    chosen = Signal()
    export_asked = Signal(str)  # each with the round's name
    briefing_asked = Signal(str)
    reopen_asked = Signal(str)
    delete_asked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.round, self.part = Choice("Round", letters=26), Choice("Analysis", letters=18)
        for choice in (self.round, self.part):
            choice.activated.connect(self.chosen)
        self.export_button = button("Export…", lambda: self.export_asked.emit(self.round.value), tip="As it was.")
        self.briefing_button = button("Briefing…", lambda: self.briefing_asked.emit(self.round.value), tip="As it was.")
        self.reopen_button = button(
            "Open as a project",
            lambda: self.reopen_asked.emit(self.round.value),
            tip="Its data, settings and judgement, in a new project.",
        )
        self.delete_button = button("Delete…", lambda: self.delete_asked.emit(self.round.value))
        self.view = ResultView()
        top = row(
            self.round,
            self.part,
            None,
            self.briefing_button,
            self.export_button,
            self.reopen_button,
            self.delete_button,
        )
        self.setLayout(column(top, self.view, grow=self.view, margin=8))

    def result_in_view(self, project: Project) -> Result | None:
        """Return the chosen result.

        The choices follow the project: one that has gone gives way to the latest round, or its first analysis.
        """
        frozen = self._round_in_view(project)
        if not frozen:
            return None
        results = {
            **{title_beside(name, frozen.results): one for name, one in frozen.reviews.items() if name == PROJECTION},
            **frozen.results,
            **{title_beside(name, frozen.results): one for name, one in frozen.reviews.items()},
        }
        _offer(self.part, {name: name for name in results})
        self.reopen_button.setEnabled(frozen.study is not None)
        self.briefing_button.setEnabled(frozen.study is not None)
        self.export_button.setEnabled(bool(results))
        return results.get(self.part.value)

    def _round_in_view(self, project: Project) -> Round | None:
        rounds = {one.name: one for one in reversed(project.rounds)}
        _offer(self.round, {name: f"{name} ({one.date})" if one.published else name for name, one in rounds.items()})
        return rounds.get(self.round.value)

    def show_result(self, result: Result | None, panel: str) -> None:
        self.view.setVisible(bool(result))
        if result:
            self.view.show_panel(result, panel)


def _offer(choice: Choice, items: dict[str, str]) -> None:
    chosen = choice.value
    choice.offer(items.items())
    choice.choose(chosen if chosen in items else next(iter(items), None))
