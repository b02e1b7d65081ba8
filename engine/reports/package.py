"""A workbook as a file. openpyxl writes its structure; long tables and charts are set in as text.

Cell by cell, openpyxl would take ten times as long.
"""

import contextlib
import io
import re
import zipfile
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from xml.etree import ElementTree

from openpyxl import Workbook
from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from engine.progress import Progress
from engine.reports.cells import NAVY
from engine.results.presentation import HouseStyle
from engine.version import VERSION

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_FONT_ORDER = "b i strike condense extend outline shadow u vertAlign sz color name family charset scheme"
_BRIGHTEST_HEADING = 80  # of 255; white text must show on it


class WrittenChart(ChartBase):
    """What openpyxl anchors to a sheet."""

    def __init__(self, markup: str) -> None:
        self.markup = markup


class Package:
    def __init__(self, style: HouseStyle) -> None:
        self.book, self.style = Workbook(), style
        self.book.remove(self.book.active)
        self.book.properties.creator = f"MacroDrift {VERSION}"
        self.bodies: dict[Worksheet, Callable[[], tuple[str, str]]] = {}  # each gives its last cell, and its rows

    @property
    def heading_colour(self) -> str:
        if self.style.colours[0] == HouseStyle().colours[0]:
            return NAVY
        red, green, blue = parts = bytes.fromhex(self.style.colours[0][1:])
        dimmed = min(_BRIGHTEST_HEADING / (0.3 * red + 0.59 * green + 0.11 * blue + 1), 1)
        return bytes(round(part * dimmed) for part in parts).hex().upper()

    def content(self, progress: Progress) -> bytes:
        content = io.BytesIO()
        with contextlib.closing(_Archive(content, self._finished)) as archive:
            _Writer(self, archive, progress).save()
        return content.getvalue()

    def _finished(self, name: str, part: bytes) -> bytes:
        return self._styles(part) if name == "xl/styles.xml" else part

    def _styles(self, part: bytes) -> bytes:
        """In the house style, and with each font's elements in the order that the schema asks for."""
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


class _Archive:
    """As much of a zip file as openpyxl uses. Another thread compresses each part while the next is made."""

    def __init__(self, file: io.BytesIO, finished: Callable[[str, bytes], bytes]) -> None:
        self._zip = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._finished, self._compressor = finished, ThreadPoolExecutor(1)
        self._written: dict[str, Future[None]] = {}

    def writestr(self, name: str, part: bytes) -> None:
        self._written[name] = self._compressor.submit(self._zip.writestr, name, self._finished(name, part))

    def namelist(self) -> list[str]:
        return list(self._written)

    def close(self) -> None:
        self._compressor.shutdown()
        self._zip.close()
        for written in self._written.values():
            written.result()


class _Writer(ExcelWriter):
    """openpyxl's own passes each sheet through a temporary file, and fails noisily where that disk is full."""

    def __init__(self, package: Package, archive: _Archive, progress: Progress) -> None:
        super().__init__(package.book, archive)
        self._bodies, self._progress = package.bodies, progress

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

    def _write_charts(self) -> None:
        for chart in self._charts:
            self._archive.writestr(chart.path[1:], chart.markup.encode())
            self.manifest.append(chart)
