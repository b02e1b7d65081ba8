"""Bringing a whole project up to date while a page that shows all of it is in view."""

from PySide6.QtCore import QObject, Signal

from engine.progress import Progress
from engine.project.project import Project
from engine.project.review import reviewed
from engine.study.wording import in_words
from gui.work.document import Document
from gui.work.worker import Worker


class Updater(Worker):
    failed = Signal(str)

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document = document
        self._tried_for = ""  # the project's review fingerprint

    def update(self) -> None:
        project, estimates = self._document.project, self._document.runner().estimates
        complete = project.is_reviewed and all(map(project.is_current, project.study.analyses))
        if complete or project.review_fingerprint() == self._tried_for:
            return

        def work(progress: Progress) -> Project:
            return reviewed(project.with_what_runs(progress)[0], progress, estimates)

        def done(new: Project) -> None:
            self._tried_for = new.review_fingerprint()  # An analysis that cannot run is not tried again and again.
            self._document.take_reviews(new)

        self._tried_for = project.review_fingerprint()
        self.start("", work, done, lambda error: self.failed.emit(in_words(error.message)))

    def leave(self) -> None:
        self.cancel()
        self._tried_for = ""
