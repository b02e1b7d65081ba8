"""A chart as a PNG, SVG or PDF file, at a chosen size."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

from PySide6.QtCore import QBuffer, QCoreApplication, QMarginsF, QPoint, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPalette, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QDoubleSpinBox, QFileDialog, QGraphicsView, QWidget

from engine.errors import InputError
from engine.files import write_atomically
from engine.reports.csv_tables import file_name
from engine.study.wording import in_words
from gui.widgets import theme
from gui.widgets.controls import Choice
from gui.widgets.dialogs import FormDialog, ask

Maker = Callable[[theme.Theme], QWidget]  # makes the chart afresh, so that a picture is light whatever the screen is
_DOTS_PER_INCH, _SHARPNESS = 96, 3
_DOTS_PER_CM = _DOTS_PER_INCH / 2.54
_FORMATS = {"png": "PNG: works everywhere", "svg": "SVG: sharp at any size, for Word and PowerPoint", "pdf": "PDF"}
_SIZES = {(16, 9): "Word, the width of a page", (8, 7): "Word, half of that", (24, 13): "PowerPoint"}
_SVG = "http://www.w3.org/2000/svg"
_UNSCALED = "matrix(1,0,0,1,", "matrix(0,-1,1,0,"
_NUMBER = r"-?[\d.]+(?:e[-+]?\d+)?"


@contextmanager
def _laid_out(make: Maker, size: QSize, pixel_ratio: float) -> Iterator[QWidget]:
    widget = make(theme.for_print(pixel_ratio))
    widget.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    widget.setPalette(QPalette(QColor("white"), QColor("white")))
    widget.setFixedSize(size)
    widget.show()
    QCoreApplication.sendPostedEvents()
    widget.grab()  # Axes learn the width of their labels by being drawn once.
    QCoreApplication.sendPostedEvents()
    yield widget
    widget.deleteLater()


def image_of(make: Maker, size: QSize) -> QImage:
    image = QImage(size * _SHARPNESS, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SHARPNESS)
    image.fill(Qt.GlobalColor.white)
    with _laid_out(make, size, _SHARPNESS) as widget:
        widget.render(image)
    image.setDotsPerMeterX(round(100 * _DOTS_PER_CM * _SHARPNESS))
    image.setDotsPerMeterY(image.dotsPerMeterX())
    return image


def _paint(make: Maker, size: QSize, device: QPaintDevice) -> None:
    with _laid_out(make, size, 1) as widget, QPainter(device) as painter:
        # Drawn as part of the widget, a plot's clipping would be out of place in an SVG file.
        plots = {plot: QRect(plot.mapTo(widget, QPoint()), plot.size()) for plot in widget.findChildren(QGraphicsView)}
        for plot in plots:
            plot.viewport().hide()
        widget.render(painter, QPoint())
        for plot, place in plots.items():
            QGraphicsView.render(plot, painter, QRectF(place), plot.rect())


def picture_file(make: Maker, kind: str, width_cm: float, height_cm: float) -> bytes:
    size, buffer = (QSizeF(width_cm, height_cm) * _DOTS_PER_CM).toSize(), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if kind == "png":
        image_of(make, size).save(buffer, "PNG")  # type: ignore[call-overload]
    elif kind == "pdf":
        pdf = QPdfWriter(buffer)
        pdf.setResolution(_DOTS_PER_INCH)
        millimetres = QSizeF(10 * width_cm, 10 * height_cm)
        pdf.setPageSize(QPageSize(millimetres, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch))
        pdf.setPageMargins(QMarginsF())
        _paint(make, size, pdf)
    else:
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(_DOTS_PER_INCH)
        svg.setSize(size)
        svg.setViewBox(QRectF(0, 0, size.width(), size.height()))
        _paint(make, size, svg)
        return _portable(bytes(buffer.data().data()))
    return bytes(buffer.data().data())


def _portable(svg: bytes) -> bytes:
    ElementTree.register_namespace("", _SVG)
    root = ElementTree.fromstring(svg)
    for group in list(root.iter(f"{{{_SVG}}}g")):
        # Only a plot's data need clipping, and Qt leaves one axis's clip in force over the other.
        if all(inner.get("transform", "").startswith(_UNSCALED) for inner in group):
            group.attrib.pop("clip-path", None)
        _make_strokes_plain(group)
    for element in root.iter():
        element.attrib.pop("vector-effect", None)
        if family := element.get("font-family"):
            element.set("font-family", "Arial, sans-serif" if family == "Sans Serif" else f"{family}, sans-serif")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _make_strokes_plain(group: ElementTree.Element) -> None:
    """Qt scales a plot and asks that its strokes be left unscaled. Not every program can, so the points are moved."""
    unscaled = [shape for shape in group if shape.get("vector-effect") == "non-scaling-stroke"]
    if not unscaled or not (transform := group.attrib.pop("transform", "")):
        return
    for shape in group:
        key = next((key for key in ("d", "points") if key in shape.attrib), None)
        if shape in unscaled and key:
            shape.set(key, _moved(shape.attrib[key], transform))
        else:
            shape.set("transform", transform)


def _moved(points: str, transform: str) -> str:
    a, b, c, d, e, f = map(float, re.findall(_NUMBER, transform))

    def move(pair: re.Match[str]) -> str:
        x, y = float(pair[1]), float(pair[2])
        return f"{a * x + c * y + e:.2f},{b * x + d * y + f:.2f}"

    return re.sub(f"({_NUMBER}),({_NUMBER})", move, points)


class SaveDialog(FormDialog):
    last: tuple[str, float, float] = "png", 16, 9  # A paper's charts are saved alike.

    def __init__(self, parent: QWidget, make: Maker, title: str) -> None:
        super().__init__(parent, "Save chart", "Save…")
        self._make, self._title = make, title
        self.kind = self.add("Format", Choice("Format", _FORMATS.items(), 36))
        self.use = self.add("Size for", Choice("Size for", _SIZES.items()))
        self.sizes = [
            self.add(label, QDoubleSpinBox(minimum=6, maximum=60, decimals=1, suffix=" cm", value=value))
            for label, value in zip(("Width", "Height"), self.last[1:], strict=True)
        ]
        self.kind.choose(self.last[0])
        self.use.choose(self.last[1:])
        self.use.activated.connect(self._take_size)
        for box in self.sizes:
            box.valueChanged.connect(lambda: self.use.choose(tuple(one.value() for one in self.sizes)))
        self.accepted.connect(self._save)

    def _take_size(self) -> None:
        for box, value in zip(self.sizes, self.use.value, strict=True):
            box.setValue(value)

    def _save(self) -> None:
        kind, width, height = SaveDialog.last = self.kind.value, self.sizes[0].value(), self.sizes[1].value()
        parent, suggested = self.parentWidget(), f"{file_name(self._title)}.{kind}"
        if name := QFileDialog.getSaveFileName(parent, "Save chart", suggested, f"{kind.upper()} (*.{kind})")[0]:
            path = Path(name if name.lower().endswith(f".{kind}") else f"{name}.{kind}")
            try:
                write_atomically(path, picture_file(self._make, kind, width, height))
            except InputError as error:
                ask(parent, in_words(error.message))
