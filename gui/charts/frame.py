"""What all charts share: a title, a legend, labelled axes, and copying as a picture."""

import html
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QGuiApplication, QImage, QPalette
from PySide6.QtWidgets import QFileDialog, QFrame, QLabel, QSizePolicy, QToolTip, QWidget

from engine.errors import InputError
from engine.files import write_atomically
from engine.names import left_to_right
from engine.reports.csv_tables import file_name
from engine.series.periods import parse_period
from gui.widgets.basic import Label, ask, column, shortcut, tooltip
from gui.widgets.theme import LIGHT, Theme

_PICTURE_SIZE, _PICTURE_SCALE = (860, 480), 3
FOR_PRINT = replace(LIGHT, pixel_ratio=_PICTURE_SCALE)


def legend_label(entries: Sequence[tuple[str, str, str]]) -> QLabel:
    """From (mark, colour, words)."""
    parts = (
        f"<span style='white-space:pre'><span style='color:{colour}'>{mark}</span>&nbsp;"
        f"{html.escape(left_to_right(words)).replace('-', '‑')}</span>"
        for mark, colour, words in entries
    )
    label = QLabel("&nbsp; &nbsp;".join(parts), textFormat=Qt.TextFormat.RichText, wordWrap=True)
    label.setAlignment(Qt.AlignmentFlag.AlignHCenter)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


class ChartFrame(QFrame):
    """`again(theme)` makes the same chart afresh, so that a picture for a report is light whatever the screen is."""

    def __init__(
        self,
        title: str,
        body: QWidget,
        theme: Theme,
        again: Callable[[Theme], "ChartFrame"],
        legend: Sequence[tuple[str, str, str]] = (),
    ) -> None:
        super().__init__()
        self.title, self.body, self._again = title, body, again
        self.setAccessibleName(title)
        self.setFocusPolicy(
            Qt.FocusPolicy.StrongFocus if body.focusPolicy() == Qt.FocusPolicy.NoFocus else Qt.FocusPolicy.NoFocus
        )
        self.setObjectName("chart")
        self.setStyleSheet(
            f"#chart {{ background: {theme.paper}; border: 1px solid {theme.rule}; }} #chart:focus "
            f"{{ border-color: {theme.accent}; }}"
            f"QLabel {{ color: {theme.ink}; }}"
        )
        heading = Label(title, bold=True)
        heading.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.legend = legend_label(legend) if len(legend) > 1 else None
        self.setLayout(column(heading, body, *filter(None, [self.legend]), grow=body, margin=5, spacing=2))
        shortcut(self, "Copy chart", "Ctrl+C", self.copy)
        shortcut(self, "Save chart as picture…", "Ctrl+Shift+C", self.save)

    def picture(self) -> QImage:
        return picture_of(self._again(FOR_PRINT), *_PICTURE_SIZE)

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(self.picture())

    def save(self) -> None:
        save_picture(self, self.picture(), self.title)


def picture_of(widget: QWidget, width: int, height: int) -> QImage:
    """Draws a widget that is not on screen, at print resolution, and disposes of it."""
    widget.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    widget.setPalette(QPalette(QColor("white")))
    widget.setFixedSize(width, height)
    widget.show()
    image = QImage(width * _PICTURE_SCALE, height * _PICTURE_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PICTURE_SCALE)
    for _ in range(2):  # Axes learn the width of their labels by being drawn once.
        QGuiApplication.sendPostedEvents()
        image.fill(Qt.GlobalColor.white)
        widget.render(image)
    widget.deleteLater()
    image.setDotsPerMeterX(round(96 * _PICTURE_SCALE / 0.0254))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def save_picture(parent: QWidget, image: QImage, title: str) -> None:
    name = QFileDialog.getSaveFileName(parent, "Save chart", file_name(title) + ".png", "Pictures (*.png)")[0]
    if name:
        buffer = QBuffer()
        image.save(buffer, "PNG")  # type: ignore[call-overload]
        try:
            write_atomically(
                Path(name if name.lower().endswith(".png") else name + ".png"), bytes(buffer.data().data())
            )
        except InputError as error:
            ask(parent, str(error))


class _Axis(pg.AxisItem):
    def boundingRect(self) -> QRectF:
        """pyqtgraph drops a label that reaches beyond this, as those at the ends do."""
        across, up = (20, 0) if self.orientation == "bottom" else (0, 10)
        return super().boundingRect().adjusted(-across, -up, across, up)


class LabelAxis(_Axis):
    """Position n shows label n. Periods are marked at round years where there is no room for more."""

    def __init__(self, side: str, labels: Sequence[str], periods: bool) -> None:
        super().__init__(side)
        self._labels = [left_to_right(label) for label in labels]
        self._first = parse_period(labels[0]) if periods else None
        metrics = QFontMetrics(QGuiApplication.font())
        self._widest, self._year_width = max(map(metrics.horizontalAdvance, labels)), metrics.horizontalAdvance("2000")
        if side == "left":
            self.setStyle(autoExpandTextSpace=False, tickTextWidth=self._widest + 4)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))  # An inverted axis gives them the other way round.
        per_year, offset = (self._first.frequency.per_year, self._first.ordinal) if self._first else (1, 0)
        steps = [step for step in (1, 3, 6) if per_year % step == 0 and step < per_year]
        for step in [*steps, *(per_year * years for years in (1, 2, 5, 10, 20, 25, 50, 100, 1000))]:
            width = self._year_width if self._first and step >= per_year else self._widest
            if size * step / max(high - low, 1) > (width + 20 if self.orientation == "bottom" else 14):
                break
        inside = range(max(math.ceil(low), 0), min(math.floor(high) + 1, len(self._labels)))
        return [(step, [at for at in inside if (at + offset) % step == 0])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        years_only = self._first and spacing >= self._first.frequency.per_year
        return [self._labels[round(value)][: 4 if years_only else None] for value in values]


class NumberAxis(_Axis):
    def __init__(self, side: str, shares: bool = False) -> None:
        super().__init__(side)
        self._shares = shares
        self.enableAutoSIPrefix(False)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        tries = (round_steps(low, high, min(max(size / 34, 2.6), 8) * finer) for finer in (1, 1.5, 2.5))
        return [next((ticks for ticks in tries if len(ticks[1]) > 1), (high - low, []))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{100 * value:z.6g}%" if self._shares else f"{value:z,.10g}" for value in values]


def round_steps(low: float, high: float, about: float) -> tuple[float, list[float]]:
    rough = max(high - low, 1e-12 * abs(high), 1e-300) / about
    step = next(
        size * 10.0 ** math.floor(math.log10(rough))
        for size in (1, 2, 2.5, 5, 10)
        if size * 10.0 ** math.floor(math.log10(rough)) >= 0.8 * rough
    )
    return step, [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


class Plot(pg.PlotWidget):
    """A plot that stays put, and tells what is under the pointer through `describe(x, y)`."""

    def __init__(self, theme: Theme, bottom: Any, left: Any, describe: Callable[[int, int], str]) -> None:
        super().__init__(background=theme.paper, axisItems={"bottom": bottom, "left": left}, enableMenu=False)
        self.describe, self.pixel_ratio = describe, theme.pixel_ratio
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(120, 80)
        self.setAntialiasing(True)
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 8, 16, 0)
        for axis in (bottom, left):
            axis.setPen(theme.muted)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=0, hideOverlappingLabels=False)
        self.pointer_line = pg.InfiniteLine(pen=pg.mkPen(theme.muted, style=Qt.PenStyle.DotLine))
        self.pointer_line.setZValue(50)
        self.pointer_line.hide()
        self.addItem(self.pointer_line, ignoreBounds=True)

    def place_of(self, position: QPoint) -> QPointF:
        return self.plotItem.vb.mapSceneToView(self.mapToScene(position))

    def mouseMoveEvent(self, event: Any) -> None:
        point = self.place_of(event.position().toPoint())
        words = self.describe(round(point.x()), round(point.y()))
        self.pointer_line.setPos(round(point.x()))
        self.pointer_line.setVisible(bool(words))
        QToolTip.showText(event.globalPosition().toPoint(), words and tooltip(words), self)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer_line.hide()

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()


def axis_title(axis: Any, text: str, theme: Theme) -> None:
    if text:
        axis.setLabel(html.escape(text), color=theme.muted)
