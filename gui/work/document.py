"""The open project, with undo."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.project.edit_names import name_of_edit, renamed_analysis
from engine.project.editing import with_analysis_renamed_in
from engine.project.project import Project
from engine.project.rounds import with_older_results_kept
from engine.results.result import Result
from engine.study.runner import Estimates, Runner

_UNDO_STEPS = 200
_RECENT_RESULTS = 8
_RECENT_ESTIMATES = 6
_EDITABLE = "study", "data", "rounds", "compare_with", "presentation"


def _differ(one: Project, other: Project) -> bool:
    return any(getattr(one, part) != getattr(other, part) for part in _EDITABLE)


class Document(QObject):
    changed = Signal()
    replaced = Signal()  # by another project; `changed` follows

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.project = Project()
        self.path: Path | None = None
        self.stamp = ""  # of the file at `path`, when it was last opened or saved here
        self.unsaved = False
        self._undo: list[Project] = []
        self._redo: list[Project] = []
        self._recent: dict[str, Result] = {}  # by fingerprint, so that undoing an edit brings its result back
        self._estimates: Estimates = {}  # so that judgement needs no estimating

    def open(self, project: Project, path: Path | None = None, stamp: str = "", unsaved: bool = False) -> None:
        self.path, self.stamp = path, stamp
        self._undo, self._redo, self._recent = [], [], {}
        self.replaced.emit()
        self._become(project, unsaved)

    def edit(self, project: Project) -> None:
        if _differ(project, self.project):
            self._undo, self._redo = [*self._undo[-_UNDO_STEPS:], self.project], []
            self._become(project)

    def take_published(self, project: Project) -> None:
        """Publishing is no step of undo: every earlier state gets the new round too, under the names that it had."""
        frozen, later, undo = project.rounds[-1], self.project, list[Project]()
        for state in reversed(self._undo):
            if renamed := renamed_analysis(later, state):
                frozen = with_analysis_renamed_in(frozen, *renamed)
            later = state
            # A round that was deleted may have had the same name.
            others = tuple(one for one in state.rounds if one.name.casefold() != frozen.name.casefold())
            undo.insert(0, replace(state, rounds=(*others, frozen)))
        # The deleting of that round is then no longer a step.
        self._undo = [state for state, later in zip(undo, [*undo[1:], project], strict=False) if _differ(state, later)]
        self._redo = []
        self._become(project)

    def take(self, results: Mapping[str, Result]) -> None:
        """Take in results, by fingerprint. The project may have been edited while they were made."""
        self._recent |= results
        made = with_older_results_kept(self.project, self.project.with_results(self._recent))
        self._become(made, self.unsaved or self.path is not None)

    def take_reviews(self, reviewed: Project) -> None:
        """Take in reviews. They show only if the project is still as it was when they were made."""
        self.project = replace(
            self.project, reviews=reviewed.reviews, reviewed_for=reviewed.reviewed_for, projected=reviewed.projected
        )
        results = reviewed.runner().results
        if results.keys() - self.project.runner().results.keys():
            self.take(results)
        else:
            self.changed.emit()

    def saved(self, project: Project, path: Path, stamp: str) -> None:
        self.path, self.stamp, self.unsaved = path, stamp, project is not self.project
        self.changed.emit()

    def runner(self) -> Runner:
        """Make a snapshot that another thread may use."""
        for fingerprint in list(self._estimates)[:-_RECENT_ESTIMATES]:
            del self._estimates[fingerprint]
        return replace(self.project.runner(), estimates=self._estimates)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    @property
    def edit_to_undo(self) -> str:
        return name_of_edit(self._undo[-1], self.project) if self._undo else ""

    @property
    def edit_to_redo(self) -> str:
        return name_of_edit(self.project, self._redo[-1]) if self._redo else ""

    def undo(self) -> None:
        if self._undo and len(self._undo[-1].published_rounds) > len(self.project.published_rounds):
            self._redo = []  # A deleted round is coming back, and no key may delete it again unasked.
            self._become(self._undo.pop())
        else:
            self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def _step(self, source: list[Project], target: list[Project]) -> None:
        if source:
            target.append(self.project)
            self._become(source.pop())

    def _become(self, project: Project, unsaved: bool = True) -> None:
        self.project, self.unsaved = project.with_results(self._recent), unsaved
        self._recent = dict(list(self._recent.items())[-_RECENT_RESULTS:]) | self.project.runner().results
        self.changed.emit()
