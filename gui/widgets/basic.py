"""Small helpers for building the window. Every text that may hold a user's words is shown as plain text."""

import functools
import html
import itertools
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from engine.names import left_to_right

Made = TypeVar("Made", bound=QObject)
Part = QWidget | QLayout | None


class Label(QLabel):
    """Takes no room while it is empty."""

    def __init__(self, text: str = "", kind: str = "", scale: float = 1, bold: bool = False, wrap: bool = True) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWordWrap(wrap)
        self.setProperty("kind", kind)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        font.setBold(bold)
        self.setFont(font)
        self.say(text)

    def say(self, text: str) -> None:
        self.setText("\n".join(map(left_to_right, text.split("\n"))))
        if self.parentWidget() or not text:
            self.setVisible(bool(text))


class Choice(QComboBox):
    """Never wider than its place, and deaf to a wheel that is only passing over it."""

    def __init__(self, name: str, items: Iterable[tuple[Any, str]] = (), letters: int = 8) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self._items: list[tuple[Any, str]] = []
        self.offer(items)

    def offer(self, items: Iterable[tuple[Any, str]]) -> None:
        if (items := list(items)) != self._items:
            self._items = items
            self.clear()
            self.addItems([words for _, words in items])
            widest = max((self.fontMetrics().horizontalAdvance(words) for _, words in items), default=0)
            self.view().setMinimumWidth(min(widest + 40, 700))

    @property
    def value(self) -> Any:
        return self._items[self.currentIndex()][0] if self.currentIndex() >= 0 else None

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(next((index for index, item in enumerate(self._items) if item[0] == value), -1))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


def configured(made: Made, **properties: Any) -> Made:
    """Sets Qt properties by name. Constructors take them too, but PySide's type stubs do not say so."""
    for name, value in properties.items():
        if not made.setProperty(name, value):
            raise AttributeError(f"{type(made).__name__} has no property '{name}' that takes {value!r}")
    return made


def shortcut(widget: QWidget, words: str, keys: str, act: Callable[[], object]) -> None:
    """A command in the widget's context menu, whose keys work while the focus is inside it."""
    action = QAction(words, widget, shortcutContext=Qt.ShortcutContext.WidgetWithChildrenShortcut)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: act())
    widget.addAction(action)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


def selected_cells(view: QTableView) -> tuple[list[int], list[int]]:
    """The rows and the columns that the selection touches."""
    selection = view.selectionModel().selection()
    blocks = [selection.at(index) for index in range(selection.count())]
    rows = sorted({row for block in blocks for row in range(block.top(), block.bottom() + 1)})
    return rows, sorted({column for block in blocks for column in range(block.left(), block.right() + 1)})


def button(text: str, action: Callable[[], object], kind: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("kind", kind)
    made.setToolTip(tip and tooltip(tip))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def tooltip(text: str) -> str:
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def _box(layout: QBoxLayout, parts: tuple[Part, ...], grow: Part, margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


def column(*parts: Part, grow: Part = None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """None among the parts is stretchable space."""
    return _box(QVBoxLayout(), parts, grow, margin, spacing)


def row(*parts: Part, grow: Part = None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _box(QHBoxLayout(), parts, grow, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget | None = None) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if content:
        area.setWidget(content)
    return area


class Slot(QWidget):
    """Holds one widget at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = column()
        self.setLayout(self._layout)
        self.content: QWidget | None = None

    def put(self, content: QWidget) -> None:
        if self.content:
            self.content.hide()
            self._layout.removeWidget(self.content)
            self.content.deleteLater()
        self.content = content
        self._layout.addWidget(content)


def order_tabs_as_seen(window: QWidget) -> None:
    """Qt's tab order is that in which widgets were made, and here many are made late.

    This goes by position. Walking the layouts would wrap their items, which PySide can later free twice.
    """

    def before(one: QWidget, other: QWidget) -> int:
        first, second = one.geometry(), other.geometry()
        side_by_side = first.top() < second.bottom() and second.top() < first.bottom()
        return first.left() - second.left() if side_by_side else first.top() - second.top()

    def walk(widget: QWidget) -> Iterable[QWidget]:
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
            yield widget
        elif not widget.inherits("QGraphicsView"):
            children = [
                one for one in widget.children() if isinstance(one, QWidget) and one.isVisible() and not one.isWindow()
            ]
            for child in sorted(children, key=functools.cmp_to_key(before)):
                yield from walk(child)

    for first, second in itertools.pairwise(walk(window)):
        QWidget.setTabOrder(first, second)


def ask(parent: QWidget | None, text: str, *answers: str, details: str = "") -> str | None:
    """The answer chosen, or None for Cancel. Without answers, only tells."""
    box = QMessageBox(
        QMessageBox.Icon.Question if answers else QMessageBox.Icon.Warning,
        "MacroDrift",
        left_to_right(text),
        parent=parent,
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    last = box.addButton(QMessageBox.StandardButton.Cancel if answers else QMessageBox.StandardButton.Ok)
    box.setDefaultButton([*buttons, last][0])
    box.exec()
    chosen = next((answer for answer, one in zip(answers, buttons, strict=True) if one is box.clickedButton()), None)
    box.deleteLater()
    return chosen
