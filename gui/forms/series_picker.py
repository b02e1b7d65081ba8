"""Choosing several series: tick them, transform them, and where order matters drag them."""

import functools

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QDropEvent, QShowEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QPushButton, QTreeWidget, QTreeWidgetItem

from engine.phrases import list_some
from engine.series.transforms import TRANSFORMS
from engine.settings import Option
from gui.forms.editors import Editor
from gui.widgets.controls import Label, configured, shortcut
from gui.widgets.text import matches, tooltip

_SEARCH_FROM = 12  # series
_FEWEST_ROWS, _MOST_NAMED = 9, 5
_HEIGHT_OF_THE_REST = 540  # pixels of the window that are left to other settings
_SHORT = {"level": "level", "diff": "change", "log": "log", "log_diff_yoy": "yearly %", "pct_yoy": "yearly %"}


class _List(QTreeWidget):
    dropped = Signal()

    def dropEvent(self, event: QDropEvent) -> None:
        super().dropEvent(event)
        QTimer.singleShot(0, self, self.dropped.emit)


class SeriesPicker(Editor):
    keeps_refused_entry = False

    def __init__(self, option: Option) -> None:
        super().__init__(option)
        self._chosen: tuple[str, ...] = ()
        self.search = configured(
            QLineEdit(), placeholderText="Search", clearButtonEnabled=True, accessibleName="Search the series"
        )
        self.search.textChanged.connect(self._filter)
        self.list = configured(_List(), columnCount=2, headerHidden=True, rootIsDecorated=False, uniformRowHeights=True)
        self.list.setAccessibleName(option.about.label)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.setColumnWidth(1, self.fontMetrics().horizontalAdvance("yearly % ▾") + 14)
        self.list.itemChanged.connect(lambda: QTimer.singleShot(0, self, self.edited.emit))
        self.list.itemClicked.connect(lambda item, column: self._choose_transform() if column else None)
        actions = [
            ("Transformation…", "F2", self._choose_transform),
            ("Tick all shown", "Ctrl+A", lambda: self._tick_shown(True)),
            ("Untick all shown", "Ctrl+Shift+A", lambda: self._tick_shown(False)),
        ]
        if option.about.ordered:
            self.list.setDragDropMode(QTreeWidget.DragDropMode.InternalMove)
            self.list.dropped.connect(self.edited)
            actions += [
                ("Move up", "Ctrl+Up", lambda: self.move_current(-1)),
                ("Move down", "Ctrl+Down", lambda: self.move_current(1)),
            ]
        for action in actions:
            shortcut(self.list, *action)
        self._hint = Label(kind="muted", scale=0.92)
        self.suggestion = configured(QPushButton("Use the suggested"), autoDefault=False)
        self.suggestion.clicked.connect(self._tick_suggested)
        self._suggested: list[str] = []
        self._hold(self.search, self.list, self._hint, self.suggestion)

    def items(self) -> dict[str, QTreeWidgetItem]:
        found = (self.list.topLevelItem(index) for index in range(self.list.topLevelItemCount()))
        return {item.data(0, Qt.ItemDataRole.UserRole): item for item in found if item}

    def display(self, value: tuple[str, ...] | None) -> None:
        is_automatic = value is None
        value = value or (self.context.automatic_value(self.option) if is_automatic else None) or ()
        self._chosen = value
        ordered = self.option.about.ordered
        offered = self.context.names_for(self.option)
        self._suggested = [name for name in self.context.suggested.get(self.option.key, ()) if name in offered]
        names = list(dict.fromkeys([*value, *self._suggested, *offered]))
        if not ordered and self.list.hasFocus() and set(names) == set(self.items()):
            names = list(self.items())  # Nothing moves under the user's hand.
        self.list.blockSignals(True)
        if names != list(self.items()):
            self._list_anew(names)
        for name, item in self.items().items():
            self._show_state(name, item)
        self.list.blockSignals(False)
        count = f"{len(value)} of {len(names)} ticked{', automatically' if is_automatic else ''}"
        out_of_sight = set(value) - set(names[: max(len(value), _FEWEST_ROWS)])
        count += f": {list_some(value, _MOST_NAMED)}." if out_of_sight else "."
        if is_automatic and not value:
            count = "Automatic, until you tick one."
        self._hint.say(f"{count} Drag to reorder, or use Ctrl+Up and Ctrl+Down." if ordered else count)
        self.suggestion.setVisible(bool(self._suggested) and not value)
        if self._suggested and not value:
            self._hint.say(f"Suggested by their names: {list_some(self._suggested, _MOST_NAMED)}.")
        self.search.setVisible(len(names) > _SEARCH_FROM)
        self._fit()
        self._filter()

    def _fit(self) -> None:
        height = max(self.list.sizeHintForRow(0), 16)
        room = max((self.window().height() - _HEIGHT_OF_THE_REST) // height, _FEWEST_ROWS)
        self.list.setFixedHeight(min(max(self.list.topLevelItemCount(), 2), room) * height + 6)

    def showEvent(self, event: QShowEvent) -> None:
        self.window().installEventFilter(self)
        self._fit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit()
        return False

    def _list_anew(self, names: list[str]) -> None:
        """Keeps the user's place in the list."""
        current = next((name for name, item in self.items().items() if item is self.list.currentItem()), None)
        scrolled = self.list.verticalScrollBar().value() if self.list.hasFocus() else 0
        self.list.clear()
        for name in names:
            item = QTreeWidgetItem(self.list, [" ".join(name.split())])
            item.setData(0, Qt.ItemDataRole.UserRole, name)
            item.setToolTip(0, tooltip(name))
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsDropEnabled)
        if current in names:
            self.list.setCurrentItem(self.items()[current])
        self.list.verticalScrollBar().setValue(scrolled)

    def _show_state(self, name: str, item: QTreeWidgetItem) -> None:
        ticked = name in self._chosen
        transform = self.context.series.get(name, "level")
        item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        ticked &= not self.option.about.untransformed
        item.setText(1, f"{_SHORT.get(transform, 'growth')} ▾" if ticked else "")
        item.setToolTip(1, f"{TRANSFORMS[transform].words}. Click, or press F2, to change." if ticked else "")

    def value(self) -> tuple[str, ...]:
        ticked = [name for name, item in self.items().items() if item.checkState(0) == Qt.CheckState.Checked]
        if self.option.about.ordered:
            return tuple(ticked)
        return tuple(dict.fromkeys([*(name for name in self._chosen if name in ticked), *ticked]))

    def move_current(self, step: int) -> None:
        index = self.list.currentIndex().row()
        ticked = range(len(self._chosen))
        if index in ticked and index + step in ticked and (item := self.list.takeTopLevelItem(index)):
            self.list.insertTopLevelItem(index + step, item)
            self.list.setCurrentItem(item)
            self.edited.emit()

    def _filter(self) -> None:
        for name, item in self.items().items():
            item.setHidden(not matches(self.search.text(), name))

    def _tick_shown(self, ticked: bool) -> None:
        self.list.blockSignals(True)
        for item in self.items().values():
            if not item.isHidden():
                item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        self.list.blockSignals(False)
        self.edited.emit()

    def _tick_suggested(self) -> None:
        self.display(tuple(self._suggested))
        self.edited.emit()

    def _choose_transform(self) -> None:
        item = self.list.currentItem()
        if not item or not item.text(1):
            return
        name = item.data(0, Qt.ItemDataRole.UserRole)
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for key, rule in TRANSFORMS.items():
            action = menu.addAction(rule.words, functools.partial(self.transformed.emit, name, key))
            action.setCheckable(True)
            action.setChecked(key == self.context.series.get(name))
        menu.popup(self.list.viewport().mapToGlobal(self.list.visualItemRect(item).bottomRight()))
