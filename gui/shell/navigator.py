"""The list on the left: data, analyses, and the panels of the analysis in view."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from engine.project.project import CHANGES, OWN_RECORD, PROJECTION, Project
from engine.projection.sources import able_to_lead
from engine.results.result import Result
from gui.widgets import theme
from gui.widgets.controls import configured
from gui.widgets.icons import icon
from gui.widgets.text import tooltip


class Place(NamedTuple):
    kind: Literal["data", "projection", "analysis", "review", "briefing", "rounds"]
    name: str = ""
    panel: str = ""  # its key


def _entries(project: Project, of_a_round: Result | None) -> Iterator[tuple[Place, str, Result | None]]:
    """Each with its label and any result that it shows."""
    yield Place("data"), "Data", None
    if able_to_lead(project.study):
        yield Place("projection"), PROJECTION, project.projected.result if project.projected else None
    for name in project.study.analyses:
        yield Place("analysis", name), name, project.outcomes[name].result if name in project.outcomes else None
    if project.rounds:
        yield Place("review", CHANGES), CHANGES, project.changes
    if project.published_rounds:
        yield Place("review", OWN_RECORD), OWN_RECORD, project.current_reviews.get(OWN_RECORD)
    if project.study.analyses:
        yield Place("briefing"), "Briefing", None
    if project.rounds:
        yield Place("rounds"), f"Earlier rounds ({len(project.rounds)})", of_a_round


class Navigator(QTreeWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        configured(self, headerHidden=True, indentation=12, rootIsDecorated=False, itemsExpandable=False)
        self.setAccessibleName("Data and analyses")
        self.setStyleSheet("QTreeView::item { padding: 3px 2px; }")
        self.place = Place("data")
        self._listed: list[tuple[Place, str]] = []
        self.currentItemChanged.connect(self._follow)

    def _follow(self) -> None:
        if item := self.currentItem():
            self.place = self._listed[item.data(0, Qt.ItemDataRole.UserRole)][0]
            self.moved.emit()

    def item_at(self, place: Place) -> QTreeWidgetItem | None:
        return self.topLevelItem([known for known, _ in self._listed].index(place))

    def show_project(self, project: Project, of_a_round: Result | None) -> None:
        """Show one flat list, in which only the entry in view is unfolded."""
        listed = []
        folded = self.place._replace(panel="")
        for place, label, result in _entries(project, of_a_round):
            listed.append((place, label))
            if result and place == folded:
                listed += [(place._replace(panel=key), page[0].title) for key, page in result.pages.items()][1:]
        places = [place for place, _ in listed]
        self.place = next(place for place in (self.place, folded, Place("data")) if place in places)
        self.blockSignals(True)
        if listed != self._listed:
            self._list_anew(listed)
        for name in project.study.analyses:
            self._mark(name, stale=name in project.outcomes and not project.is_current(name))
        if current := self.item_at(self.place):
            self.setCurrentItem(current)
        self.blockSignals(False)

    def _mark(self, name: str, stale: bool) -> None:
        if item := self.item_at(Place("analysis", name)):
            words = f"{name}: out of date" if stale else name
            item.setIcon(0, icon("refresh", theme.current().caution) if stale else QIcon())
            item.setToolTip(0, tooltip(words))
            item.setData(0, Qt.ItemDataRole.AccessibleTextRole, words)

    def _list_anew(self, listed: list[tuple[Place, str]]) -> None:
        self._listed = listed
        self.clear()
        for index, (place, label) in enumerate(listed):
            indent = "    " if place.panel else ""
            item = QTreeWidgetItem(self, [f"{indent}\N{LEFT-TO-RIGHT MARK}{label}"])
            item.setData(0, Qt.ItemDataRole.UserRole, index)
            item.setToolTip(0, tooltip(label))
            font = item.font(0)
            font.setBold(not place.panel)
            item.setFont(0, font)
