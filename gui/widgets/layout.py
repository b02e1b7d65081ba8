"""Putting widgets in rows and columns."""

import functools
import itertools
from collections.abc import Iterable

from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

Part = QWidget | QLayout | None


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
    """Stack widgets. None among them is stretchable space."""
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


def scroll_to(widget: QWidget) -> None:
    """Within any scrolling area that holds it."""
    ancestor = widget.parentWidget()
    while ancestor:
        # A widget that has just been shown has no place until the layouts around it have run, from the inside out.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        if isinstance(ancestor, QScrollArea):
            ancestor.ensureWidgetVisible(widget, 0, 0)
        ancestor = ancestor.parentWidget()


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
