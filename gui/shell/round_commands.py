"""Publishing, exporting, reopening and deleting rounds."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.project import rounds
from engine.project.objections import objections_to
from engine.project.project import Project
from engine.project.review import projected
from engine.study.wording import in_words
from gui.rounds.publish_dialog import PublishDialog
from gui.shell.activity import Activity
from gui.shell.analysis_commands import AnalysisCommands
from gui.shell.file_commands import FileCommands
from gui.widgets.dialogs import ask
from gui.work.document import Document

_MOST_SHOWN = 5
_ANYWAY = "Publish anyway"


class RoundCommands:
    def __init__(
        self, window: QWidget, document: Document, activity: Activity, analyses: AnalysisCommands, files: FileCommands
    ) -> None:
        self._window = window  # only as the parent of dialogs
        self._document = document
        self._activity = activity
        self._analyses = analyses
        self._files = files
        self.dialog: PublishDialog | None = None

    def publish(self) -> None:
        if not self._analyses.finish_editing():
            return
        project = self._document.project
        taken = [one.name for one in project.rounds]
        dialog = self.dialog = PublishDialog(self._window, taken, project.current_results())
        dialog.accepted.connect(lambda: self._publish(dialog.name.text(), dialog.date.date().toString("yyyy-MM-dd")))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _publish(self, name: str, date: str) -> None:
        project = self._document.project

        def published(new: Project) -> None:
            if self._is_wanted_despite(objections_to(projected(replace(new, rounds=new.rounds[:-1])))):
                self._document.take_published(new)
                self._activity.say(f"Published '{new.rounds[-1].name}'. Save the project to keep it.")
            else:
                self._document.take(new.runner().results)
                self._activity.say("Nothing was published.")

        self._activity.block("Publishing", lambda progress: rounds.publish(project, name, date, progress), published)

    def _is_wanted_despite(self, objections: dict[str, list[str]]) -> bool:
        analyses = self._document.project.study.analyses
        settings = {name: analysis.settings for name, analysis in analyses.items()}
        lines = [f"{name}: {in_words(one, settings.get(name))}" for name in objections for one in objections[name]]
        more = [f"There are {len(lines) - _MOST_SHOWN} more."] if len(lines) > _MOST_SHOWN else []
        question = "\n\n".join(["A published round is frozen. Look at this first:", *lines[:_MOST_SHOWN], *more])
        return not lines or ask(self._window, question, _ANYWAY, prefers_cancel=True) == _ANYWAY

    def reopen(self, name: str) -> None:
        project = rounds.as_project(rounds.find_round(self._document.project, name))
        self._files.after_saving_or_discarding(lambda: self._files.start_with(project))

    def delete(self, name: str) -> None:
        if ask(
            self._window,
            f"Delete the round '{name}'? Ctrl+Z brings it back, until you close the project or use its name again.",
            "Delete",
        ):
            self._document.edit(rounds.without_round(self._document.project, name))
