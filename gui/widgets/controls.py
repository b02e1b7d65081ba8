"""Labels, lists of choices and buttons. Every text that may hold a user's words is shown as plain text."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QCoreApplication, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLabel, QPushButton, QWidget

from engine.names import left_to_right
from engine.settings import Value
from gui.widgets.text import tooltip

Made = TypeVar("Made", bound=QObject)
_STEPPING_KEYS = {
    getattr(Qt.Key, f"Key_{name}") for name in ("Up", "Down", "Left", "Right", "Home", "End", "PageUp", "PageDown")
}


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

    is_deliberate = False  # Keys then open the list, so that nothing is chosen on the way.

    def __init__(self, name: str, items: Iterable[tuple[Value, str]] = (), letters: int = 8) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)
        self._items: list[tuple[Value, str]] = []
        self.offer(items)

    def offer(self, items: Iterable[tuple[Value, str]]) -> None:
        if (items := list(items)) != self._items:
            self._items = items
            self.clear()
            self.addItems([words for _, words in items])
            widest = max((self.fontMetrics().horizontalAdvance(words) for _, words in items), default=0)
            self.view().setMinimumWidth(min(widest + 40, 700))

    @property
    def value(self) -> Value:
        return self._items[self.currentIndex()][0] if self.currentIndex() >= 0 else None

    def choose(self, value: Value) -> None:
        self.setCurrentIndex(next((index for index, item in enumerate(self._items) if item[0] == value), -1))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = event.key() in _STEPPING_KEYS or (event.text().isprintable() and event.text().strip())
        if self.is_deliberate and steps and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            if not self.view().isVisible():  # The list hands back a key that it has no use for.
                self.showPopup()
                QCoreApplication.sendEvent(self.view(), event)
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus() and not self.is_deliberate:
            super().wheelEvent(event)
        else:
            event.ignore()


def configured(made: Made, **properties: object) -> Made:
    """Set Qt properties by name. Constructors take them too, but PySide's type stubs do not say so."""
    for name, value in properties.items():
        if not made.setProperty(name, value):
            raise AttributeError(f"{type(made).__name__} has no property '{name}' that takes {value!r}")
    return made


def shortcut(widget: QWidget, words: str, keys: str, act: Callable[[], object]) -> None:
    """Add a command in the widget's context menu, whose keys work while the focus is inside it."""
    action = QAction(words, widget, shortcutContext=Qt.ShortcutContext.WidgetWithChildrenShortcut)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: act())
    widget.addAction(action)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


def button(text: str, action: Callable[[], object], kind: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("kind", kind)
    made.setToolTip(tip and tooltip(tip))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made
