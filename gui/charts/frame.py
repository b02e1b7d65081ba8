"""What all charts share: a title, a legend, and copying as a picture."""

import html
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QColor, QGuiApplication, QImage, QPalette
from PySide6.QtWidgets import QFileDialog, QFrame, QLabel, QSizePolicy, QWidget

from engine.errors import InputError
from engine.files import write_atomically
from engine.names import left_to_right
from engine.reports.csv_tables import file_name
from engine.study.wording import in_words
from gui.widgets.controls import Label, shortcut
from gui.widgets.dialogs import ask
from gui.widgets.layout import column
from gui.widgets.theme import LIGHT, Theme

_PICTURE_SIZE = 860, 480
_PICTURE_SCALE = 3
FOR_PRINT = replace(LIGHT, pixel_ratio=_PICTURE_SCALE)


class LegendEntry(NamedTuple):
    mark: str
    colour: str
    words: str


def legend_label(entries: Sequence[LegendEntry]) -> QLabel:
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
        legend: Sequence[LegendEntry] = (),
    ) -> None:
        super().__init__()
        self.title, self.body, self._again = title, body, again
        self.setAccessibleName(title)
        self.setFocusPolicy(
            Qt.FocusPolicy.StrongFocus if body.focusPolicy() == Qt.FocusPolicy.NoFocus else Qt.FocusPolicy.NoFocus
        )
        self.setObjectName("chart")
        self.setStyleSheet(
            f"#chart {{ background: {theme.paper}; border: 1px solid {theme.rule}; }}"
            f"#chart:focus {{ border-color: {theme.accent}; }}"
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
            ask(parent, in_words(error.message))
