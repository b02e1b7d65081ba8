"""A workbook as a file. openpyxl writes its structure; long tables and charts are set in as text.

Cell by cell, openpyxl would take ten times as long.
"""

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from xml.etree import ElementTree

from openpyxl import Workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.packaging.manifest import Override
from openpyxl.packaging.relationship import Relationship, RelationshipList, get_rels_path
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter
from openpyxl.xml.functions import tostring

from engine.progress import Progress
from engine.reports import chart_markup
from engine.reports.cells import NAVY
from engine.reports.chart_markup import Corner
from engine.reports.excel_text import cut, one_line
from engine.results.presentation import HouseStyle
from engine.version import VERSION

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_CHART_TYPE = "application/vnd.openxmlformats-officedocument.drawingml.chart+xml"
_FONT_ORDER = "b i strike condense extend outline shadow u vertAlign sz color name family charset scheme"
_LONGEST_FONT = 31  # Excel takes a workbook with a longer name for damaged.
_BRIGHTEST_HEADING = 80  # of 255; white text must show on it


@dataclass(frozen=True)
class PlacedChart:
    """Holds a chart's XML, with its top left and bottom right corners."""

    markup: str
    corners: tuple[Corner, Corner]


class Package:
    """Holds a workbook that is being made, with its house style and the rows of its long tables."""

    def __init__(self, style: HouseStyle) -> None:
        self.book = Workbook()
        self.style = replace(style, font=cut(one_line(style.font).strip(), _LONGEST_FONT))
        self.book.remove(self.book.active)
        self.book.properties.creator = f"MacroDrift {VERSION}"
        self.bodies: dict[Worksheet, Callable[[], tuple[str, str]]] = {}  # each gives its last cell, and its rows

    @property
    def heading_colour(self) -> str:
        """Darken the house style's first colour until white text shows on it. The default style has navy."""
        if self.style.colours[0] == HouseStyle().colours[0]:
            return NAVY
        red, green, blue = channels = bytes.fromhex(self.style.colours[0][1:])
        dimmed = min(_BRIGHTEST_HEADING / (0.3 * red + 0.59 * green + 0.11 * blue + 1), 1)
        return bytes(round(channel * dimmed) for channel in channels).hex().upper()

    def content(self, progress: Progress) -> bytes:
        """Write the whole xlsx file in memory."""
        content = io.BytesIO()
        _Writer(self, _Archive(content, self._finished), progress).save()
        return content.getvalue()

    def _finished(self, name: str, part: bytes) -> bytes:
        """Put the styles in the house style, and each font's elements in the order that the schema asks for."""
        if name != "xl/styles.xml":
            return part
        root = ElementTree.fromstring(part.replace(f'"00{NAVY}"'.encode(), f'"00{self.heading_colour}"'.encode()))
        for font in root.iter(f"{{{_MAIN}}}font"):
            found = {child.tag.partition("}")[2]: child for child in font}
            if self.style.font and "name" in found:
                found["name"].set("val", self.style.font)
                found.pop("scheme", None)  # It would bring the theme's font back.
            font[:] = [found[tag] for tag in _FONT_ORDER.split() if tag in found]
        for element in root.iter():
            element.tag = element.tag.removeprefix(f"{{{_MAIN}}}")
        root.set("xmlns", _MAIN)
        return bytes(ElementTree.tostring(root))


class _Archive(zipfile.ZipFile):
    def __init__(self, file: io.BytesIO, finished: Callable[[str, bytes], bytes]) -> None:
        super().__init__(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._finished = finished

    def writestr(self, name: str, part: bytes) -> None:  # type: ignore[override]
        super().writestr(name, self._finished(name, part))


class _Writer(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, and fails noisily where that disk is full."""

    def __init__(self, package: Package, archive: _Archive, progress: Progress) -> None:
        super().__init__(package.book, archive)
        self._bodies = package.bodies
        self._progress = progress
        self._chart_count = 0

    def write_worksheet(self, sheet: Worksheet) -> None:
        self._progress.update(self.workbook.index(sheet) / len(self.workbook.worksheets))
        sheet._drawing = SpreadsheetDrawing()
        sheet._drawing.charts = sheet._charts
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._rels = writer._rels
        part = writer.read()
        if sheet in self._bodies:
            last_cell, rows = self._bodies[sheet]()
            part = re.sub(rb'(?<=<dimension ref=")[^"]*', f"A1:{last_cell}".encode(), part, count=1)
            part = part.replace(b"</sheetData>", f"{rows}</sheetData>".encode())
        self._archive.writestr(sheet.path[1:], part)
        self.manifest.append(sheet)

    def _write_drawing(self, drawing: SpreadsheetDrawing) -> None:
        self._drawings.append(drawing)
        drawing._id, links = len(self._drawings), RelationshipList()
        for chart in drawing.charts:
            self._chart_count += 1
            path = f"/xl/charts/chart{self._chart_count}.xml"
            links.append(Relationship(type="chart", Target=path))
            self._archive.writestr(path[1:], chart.markup.encode())
            self.manifest.Override.append(Override(path, _CHART_TYPE))
        self._archive.writestr(drawing.path[1:], chart_markup.drawing([one.corners for one in drawing.charts]).encode())
        self._archive.writestr(get_rels_path(drawing.path)[1:], tostring(links.to_tree()))
        self.manifest.append(drawing)
