"""Excel's xlsx, xlsm, xlsb and xls.

calamine reads values fast, but gives error cells as blanks and allocates a sheet's whole rectangle. So each sheet is
first scanned for its extent and its bad cells.
"""

import datetime
import functools
import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from engine.errors import InputError
from engine.reading.sheet import (
    UNCALCULATED,
    BadCell,
    Loaders,
    Sheet,
    cells_from_rows,
    column_number,
    require_size,
    with_cells,
)

_Scan = tuple[int, int, list[tuple[int, int, BadCell]]]  # rows, columns, bad cells

WORKBOOK = re.compile(r"workbook\d*\.(xml|bin)$")  # the member of the archive that lists its sheets
_BYTES_PER_STEP = 2**21
_LAST_SERIAL_DATE = 200_000  # in the 25th century; a larger number only has the format of a date
_DAY_ZERO = {False: datetime.date(1899, 12, 30), True: datetime.date(1904, 1, 1)}
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLAIN_ADDRESS = re.compile(rb'<c r="([A-Z]+)\d+"[^>/]*>')
_ADDRESS = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|t)(?: [^>]*)?>([^<]+)<")
_SUSPECT = re.compile(rb"""t=["']e["']|f>\s*(?!<v>[^<])<(?:/|v)|<f[^>]*/>\s*(?!<v>[^<])""")

# Types of xlsb record.
_ROW = 0
_ERROR = 3
_FORMULA_ERROR = 11
_WORKBOOK_PROPERTIES = 153
_SHEET = 156
_CELLS_WITH_VALUES = range(2, 12)


def open_zipped(archive: zipfile.ZipFile, content: bytes) -> Loaders:
    """Open an xlsx, xlsm or xlsb workbook."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    main = next(member for member in members if WORKBOOK.search(member))
    folder, binary = posixpath.dirname(main), main.endswith(".bin")
    relations = ElementTree.fromstring(
        archive.read(members[posixpath.join(folder, "_rels", posixpath.basename(main) + ".rels")])
    )
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/").lower()
        for link in relations
    }
    links, from_1904 = (_binary_contents if binary else _xml_contents)(archive.read(members[main]))

    def load(name: str) -> Sheet:
        rows, columns, bad = (_scan_binary if binary else _scan_xml)(archive.read(members[targets[links[name]]]))
        require_size(rows, columns, name)
        return _from_calamine(book, name, bad, from_1904)

    return {name: functools.partial(load, name) for name in _worksheets(book)}


def _worksheets(book: CalamineWorkbook) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return [sheet.name for sheet in sorted(sheets, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)]


def _from_calamine(book: CalamineWorkbook, name: str, bad: list[tuple[int, int, BadCell]], from_1904: bool) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    cells = with_cells(cells_from_rows(sheet.to_python(skip_empty_area=False), name), bad, name)
    merges = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
    return Sheet(name, cells, merges, _DAY_ZERO[from_1904])


def _xml_contents(xml: bytes) -> tuple[dict[str, str], bool]:
    root = ElementTree.fromstring(xml)
    links = {
        sheet.get("name", ""): next(value for key, value in sheet.items() if key.endswith("}id"))
        for sheet in root.iterfind(".//{*}sheet")
    }
    return links, any(one.get("date1904") in ("1", "true") for one in root.iterfind("{*}workbookPr"))


def _scan_xml(xml: bytes) -> _Scan:
    return _scan_plain_xml(xml) or _scan_each_cell(xml)


def _scan_plain_xml(xml: bytes) -> _Scan | None:
    """The quick way, for a sheet whose cells all have an address, and none of which looks bad."""
    letters: set[bytes] = set()
    start = 0
    while start < len(xml):  # In pieces, since a search keeps the window's thread waiting.
        stop = xml.find(b"</row>", start + _BYTES_PER_STEP)
        if stop < 0:
            stop = len(xml)
        found = _PLAIN_ADDRESS.findall(xml, start, stop)
        if len(found) != xml.count(b"</c>", start, stop) or _SUSPECT.search(xml, start, stop):
            return None
        letters.update(found)
        start = stop
    if not letters:
        return None
    last = _ADDRESS.search(xml, xml.rfind(b"<c ", 0, xml.rfind(b"</c>")))
    return int(last[2]) if last else 0, 1 + max(column_number(one.decode()) for one in letters), []


def _scan_each_cell(xml: bytes) -> _Scan:
    rows = columns = 0
    bad = []
    for row, column, attributes, body in _xml_cells(xml):
        rows, columns = max(rows, row + 1), max(columns, column + 1)
        if b'"e"' in attributes or b"'e'" in attributes:
            value = _VALUE.search(body)
            bad.append((row, column, BadCell(value[1].decode() if value else "an error")))
        elif re.match(rb"\s*<(?:\w+:)?f\b", body) and not _VALUE.search(body):
            stored_empty_text = b"str" in attributes and re.search(rb"<(?:\w+:)?v\b", body)
            if not stored_empty_text:
                bad.append((row, column, UNCALCULATED))
    return rows, columns, bad


def _xml_cells(xml: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """Cells that have content. A row or cell without an address follows the one before it."""
    row = column = -1
    numbers = functools.cache(lambda letters: column_number(letters.decode()))
    for tag in re.finditer(rb"<(?:\w+:)?(row|c)\b([^>]*?)(/?)>", xml):
        place = _ADDRESS.search(tag[2])
        if tag[1] == b"row":
            row, column = int(place[2]) - 1 if place else row + 1, -1
            continue
        row, column = (int(place[2]) - 1, numbers(place[1])) if place else (row, column + 1)
        if not tag[3] and (cell := _CELL.match(xml, tag.start())) and cell[2]:
            yield row, column, cell[1], cell[2]


def _records(data: bytes) -> Iterator[tuple[int, int]]:
    """The type and the offset of the body of each xlsb record."""
    at = 0
    while at < len(data):
        kind, at = (data[at], at + 1) if data[at] < 128 else (data[at] & 127 | data[at + 1] << 7, at + 2)
        size = shift = 0
        while True:
            size, shift, at = size | (data[at] & 127) << shift, shift + 7, at + 1
            if data[at - 1] < 128:
                break
        yield kind, at
        at += size


def _binary_contents(data: bytes) -> tuple[dict[str, str], bool]:
    def text_at(at: int) -> tuple[str, int]:
        end = at + 4 + 2 * max(struct.unpack_from("<i", data, at)[0], 0)
        return data[at + 4 : end].decode("utf-16-le"), end

    links, from_1904 = {}, False
    for kind, at in _records(data):
        if kind == _WORKBOOK_PROPERTIES:
            from_1904 = bool(data[at] & 1)
        elif kind == _SHEET:
            link, at = text_at(at + 8)
            links[text_at(at)[0]] = link
    return links, from_1904


def _scan_binary(data: bytes) -> _Scan:
    row = rows = columns = 0
    bad = []
    for kind, at in _records(data):
        if kind == _ROW:
            row = struct.unpack_from("<I", data, at)[0]
        elif kind in _CELLS_WITH_VALUES:
            column = struct.unpack_from("<I", data, at)[0]
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            if kind in (_ERROR, _FORMULA_ERROR):
                bad.append((row, column, BadCell(xlrd.error_text_from_code.get(data[at + 8], "an error"))))
    return rows, columns, bad


def open_xls(name: str, content: bytes) -> Loaders:
    """Open an xls workbook. xlrd goes first: it reports error cells, and reads old files that calamine refuses."""
    locked = InputError(f"'{name}' is protected by a password. Remove the password in Excel and save a copy.")
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            logfile=io.StringIO(),
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except Exception as error:
        if "encrypted" in str(error):
            raise locked from None
        fallback = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {sheet: functools.partial(_from_calamine, fallback, sheet, [], False) for sheet in _worksheets(fallback)}

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BadCell(xlrd.error_text_from_code.get(cell.value, "an error"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < _LAST_SERIAL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def load(sheet: xlrd.sheet.Sheet) -> Sheet:
        cells = cells_from_rows([list(map(value, row)) for row in sheet.get_rows()], sheet.name)
        merges = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return Sheet(sheet.name, cells, merges, _DAY_ZERO[bool(book.datemode)])

    return {
        sheet.name: functools.partial(load, sheet) for sheet in sorted(book.sheets(), key=lambda one: one.visibility)
    }
