"""Making, running, renaming and deleting analyses."""

from collections.abc import Callable
from dataclasses import replace

from engine.errors import InputError
from engine.names import unique_names
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.results.result import Result
from engine.study.together import run_together
from engine.study.wording import in_words
from gui.analysis.page import AnalysisPage
from gui.shell.activity import Activity
from gui.shell.navigator import Navigator, Place
from gui.widgets.dialogs import ask, ask_new_name
from gui.work.document import Document


class AnalysisCommands:
    def __init__(
        self,
        document: Document,
        navigator: Navigator,
        page: AnalysisPage,
        activity: Activity,
        finish_others: Callable[[], bool],
    ) -> None:
        self._document = document
        self._navigator = navigator
        self._page = page
        self._activity = activity
        self._finish_others = finish_others  # takes in what is being typed on other pages

    @property
    def in_view(self) -> str | None:
        place = self._navigator.place
        return place.name if place.kind == "analysis" else None

    def finish_editing(self) -> bool:
        """Take in what is being typed. Returns False if the form in view holds an entry that is refused."""
        return self._finish_others() and (self.in_view is None or self._page.finish_editing())

    def run_in_view(self) -> None:
        self._page.run()

    def run_all(self) -> None:
        if self.finish_editing():
            self.run(*self._document.project.study.analyses)

    def run(self, *names: str, then_panel: str = "") -> None:
        if self._activity.running:
            self._activity.say("Another run is under way. Wait for it, or cancel it.")
            return
        runner = self._document.runner()
        reached = names[0]

        def work(progress: Progress) -> dict[str, Result]:
            nonlocal reached
            for name, error in run_together(runner, names, progress, until_failure=True).items():
                reached = name
                raise error
            return runner.results

        def done(results: dict[str, Result]) -> None:
            if then_panel and self.in_view == names[0]:
                self._navigator.place = Place("analysis", names[0], then_panel)
            self._document.take(results)
            self._activity.say("Finished.")

        def failed(error: InputError) -> None:
            self._navigator.place = Place("analysis", reached)
            self._document.take(runner.results)
            self._page.show_failure(error, runner.study.analyses[reached].settings)

        self._activity.run(work, done, failed)

    def new(self, method: str) -> None:
        self.finish_editing()  # or what is being typed would arrive in the new one
        self._turn_to(*editing.with_new_analysis(self._document.project, method))

    def duplicate(self) -> None:
        self.finish_editing()
        project, original = self._document.project, self._navigator.place.name
        name = unique_names([original], project.study.analyses)[0]
        study = project.study.with_analysis(name, project.study.analyses[original])
        self._turn_to(replace(project, study=study), name)

    def rename(self) -> None:
        self.finish_editing()
        window, old = self._page.window(), self._navigator.place.name
        if name := ask_new_name(window, "Rename analysis", old):
            try:
                self._turn_to(editing.with_analysis_renamed(self._document.project, old, name), name)
            except InputError as error:
                ask(window, in_words(error.message))

    def delete(self) -> None:
        self.finish_editing()
        name = self._navigator.place.name
        self._document.edit(editing.with_analysis_renamed(self._document.project, name, None))
        self._navigator.setFocus()  # A text box would take Ctrl+Z for itself.
        self._activity.say(f"Deleted '{name}' and any series saved from it. Ctrl+Z brings it back.")

    def _turn_to(self, project: Project, analysis: str) -> None:
        self._navigator.place = Place("analysis", analysis)
        self._document.edit(project)
