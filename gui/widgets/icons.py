"""Line icons, drawn in the colour of the text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

_PIXELS = 80  # enough for any screen's scaling
# Paths on a square of 20.
_PATHS = {
    "open": "M2 16V4h5l2 2h7v3 M2 16l3-7h14l-3 7z",
    "save": "M3 3h11l3 3v11H3z M6 3v5h7V3 M6 17v-5h8v5",
    "new": "M10 3v14 M3 10h14",
    "run_all": "M5 3l12 7-12 7z",
    "refresh": "M16.5 8A6.8 6.8 0 1 0 16.5 12.5 M17 3v5h-5",
    "publish": "M5 18V3 M5 4h11l-3 3.5 3 3.5H5",
    "briefing": "M4 2h8l4 4v12H4z M7 14l2-3 2 1.5 2-4",
    "export": "M10 4H3v13h13v-7 M9 11l8-8 M12 3h5v5",
    "export_all": "M3 3h14v14H3z M3 8h14 M3 12.5h14 M8 3v14",
}


def icon(name: str, colour: str) -> QIcon:
    stroke = f'fill="none" stroke="{colour}" stroke-width="1.5" stroke-linejoin="round" stroke-linecap="round"'
    drawing = f'<svg viewBox="0 0 20 20"><path d="{_PATHS[name]}" {stroke}/></svg>'
    pixmap = QPixmap(_PIXELS, _PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(drawing.encode()).render(painter)
    return QIcon(pixmap)
