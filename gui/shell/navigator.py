"""The list on the left: data, analyses, and the panels of the analysis in view."""

from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from engine.project.project import CHANGES, Project
from gui.results.view import panel_titles
from gui.widgets.basic import configured, tooltip


class Place(NamedTuple):
    kind: str  # data, analysis, changes or round
    name: str = ""
    panel: str = ""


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

    def show_project(self, project: Project) -> None:
        """One flat list, in which only the entry in view is unfolded."""
        results = {
            Place("analysis", name): project.outcomes[name].result if name in project.outcomes else None
            for name in project.study.analyses
        }
        labels = {
            place: "Out of date: " * bool(result and not project.is_current(place.name)) + place.name
            for place, result in results.items()
        }
        if project.changes:
            results[Place("changes")], labels[Place("changes")] = project.changes, CHANGES
        for name, result in project.rounds[-1].results.items() if project.rounds else ():
            results[Place("round", name)], labels[Place("round", name)] = result, f"Last round: {name}"
        listed = [(Place("data"), "Data")]
        for place, found in results.items():
            listed.append((place, labels[place]))
            if found and place[:2] == self.place[:2]:
                listed += [(place._replace(panel=title), title) for title in panel_titles(found)[1:]]
        places = [place for place, _ in listed]
        self.place = next(
            place for place in (self.place, self.place._replace(panel=""), Place("data")) if place in places
        )
        self.blockSignals(True)
        if listed != self._listed:
            self._listed = listed
            self.clear()
            for index, (place, label) in enumerate(listed):
                item = QTreeWidgetItem(self, ["    " * bool(place.panel) + "\u200e" + label])
                item.setData(0, Qt.ItemDataRole.UserRole, index)
                item.setToolTip(0, tooltip(label))
                font = item.font(0)
                font.setBold(not place.panel and place.kind != "round")
                item.setFont(0, font)
        if current := self.item_at(self.place):
            self.setCurrentItem(current)
        self.blockSignals(False)
