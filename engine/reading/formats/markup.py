"""OpenDocument, Excel 2003 XML, and the HTML tables that many sites serve under the name .xls.

calamine reads ods too, but loses its error cells and merges, and cannot be stopped at a size limit.
"""

import datetime
import functools
import re
import zipfile
from collections.abc import Callable, Sequence
from html.parser import HTMLParser
from xml.etree import ElementTree

from engine.reading.sheet import NO_CELLS, UNCALCULATED, BadCell, Loaders, Merge, Sheet, require_size, with_cells

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


class _Collector:
    def __init__(self, name: str) -> None:
        self.name = name
        self.placed: list[tuple[int, int, object]] = []
        self.merges: list[Merge] = []

    def put(self, row: int, column: int, value: object, rows: int = 1, columns: int = 1) -> None:
        """Place a value, merged over this many rows and columns."""
        if value != "":
            self.placed.append((row, column, value))
            if rows * columns > 1:
                self.merges.append((row, column, row + rows - 1, column + columns - 1))

    def sheet(self, notes: Sequence[str] = ()) -> Sheet:
        return Sheet(self.name, with_cells(NO_CELLS, self.placed, self.name), self.merges, notes=notes)


def open_ods(archive: zipfile.ZipFile) -> Loaders:
    """Open an OpenDocument spreadsheet."""
    sheets: Loaders = {}
    found, row = _Collector("The sheet"), 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == _TABLE + "table-row":
            height, column = int(element.get(_TABLE + "number-rows-repeated", 1)), 0
            for cell in element:
                width, value = int(cell.get(_TABLE + "number-columns-repeated", 1)), _ods_value(cell)
                if value != "":
                    require_size(row + height, column + width, found.name)
                    spans = [int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns")]
                    for copy in range(height * width):
                        found.put(row + copy // width, column + copy % width, value, *spans)
                column += width
            row += height
            element.clear()
        elif element.tag == _TABLE + "table":
            found.name = element.get(_TABLE + "name", "")
            sheets[found.name] = found.sheet
            found, row = _Collector("The sheet"), 0
    return sheets


def _ods_value(cell: ElementTree.Element) -> object:
    kind = cell.get(_OFFICE + "value-type")
    if kind in ("float", "percentage", "currency") and cell.get(_CALC_TYPE) != "error":
        return float(cell.get(_OFFICE + "value", ""))
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(_OFFICE + "date-value", ""))
    for gap in cell.iter(_TEXT + "s"):
        gap.text = " "
    text = " ".join("".join(line.itertext()) for line in cell.iterfind(_TEXT + "p"))
    if cell.get(_CALC_TYPE) == "error":
        return BadCell(text)
    return UNCALCULATED if kind is None and not len(cell) and cell.get(_TABLE + "formula") else text


def open_excel_xml(text: str) -> Loaders:
    """Open a workbook in Excel 2003 XML."""
    text = re.sub(r"^\s*<\?xml .*?\?>", "", text)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError:  # Some publishers write & and < into notes as they are.
        root = ElementTree.fromstring(re.sub(r"<(?![A-Za-z/!?])", "&lt;", re.sub(r"&(?!#?\w+;)", "&amp;", text)))
    return {
        sheet.get(_SS + "Name", ""): functools.partial(_read_excel_xml, sheet) for sheet in root.iter(_SS + "Worksheet")
    }


def _read_excel_xml(sheet: ElementTree.Element) -> Sheet:
    found, row = _Collector(sheet.get(_SS + "Name", "")), 0
    for line in sheet.iter(_SS + "Row"):
        row, column = int(line.get(_SS + "Index", row + 1)), 0
        for cell in line.iterfind(_SS + "Cell"):
            column = int(cell.get(_SS + "Index", column + 1))
            down, across = int(cell.get(_SS + "MergeDown", 0)), int(cell.get(_SS + "MergeAcross", 0))
            found.put(row - 1, column - 1, _excel_xml_value(cell), down + 1, across + 1)
            column += across
        row += int(line.get(_SS + "Span", 0))
    return found.sheet()


def _excel_xml_value(cell: ElementTree.Element) -> object:
    data = cell.find(_SS + "Data")
    if data is None:
        return UNCALCULATED if cell.get(_SS + "Formula") else ""
    text = "".join(data.itertext())
    readers: dict[str, Callable[[str], object]] = {
        "Number": float,
        "DateTime": datetime.datetime.fromisoformat,
        "Error": BadCell,
    }
    try:
        return readers.get(data.get(_SS + "Type", ""), str)(text)
    except ValueError:
        return text


class _HtmlTables(HTMLParser):
    """All tables of a page, one below the other."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.found = _Collector(name)
        self._row, self._column = -1, 0
        self._covered_to: dict[int, int] = {}  # column → the last row that a cell above spans
        self._spans: tuple[int, int] | None = None
        self._text = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)
        if tag in ("tr", "caption") or (tag == "table" and self._row >= 0):
            self._row, self._column = self._row + 1, 0
        if tag in ("td", "th", "caption"):
            self._row = max(self._row, 0)  # A page may leave out its first <tr>.
            rows, columns = (dict(attrs).get(key) or "" for key in ("rowspan", "colspan"))
            self._spans = int(rows) if rows.isdecimal() else 1, min(int(columns), 10_000) if columns.isdecimal() else 1
            self._text = ""
        elif tag == "br":
            self._text += " "

    def handle_data(self, data: str) -> None:
        self._text += data

    def handle_endtag(self, tag: str) -> None:
        if self._spans and tag in ("td", "th", "caption", "tr", "table"):
            while self._covered_to.get(self._column, -1) >= self._row:
                self._column += 1
            self.found.put(self._row, self._column, " ".join(self._text.split()), *self._spans)
            for column in range(self._column, self._column + self._spans[1]):
                self._covered_to[column] = self._row + self._spans[0] - 1
            self._spans = None


def read_html(name: str, text: str, notes: Sequence[str]) -> Sheet:
    """Read all tables of a page into one sheet, one below the other."""
    parser = _HtmlTables(name)
    parser.feed(text)
    return parser.found.sheet(notes)
