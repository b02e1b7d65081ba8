"""Writing rows of cells in each format that the reader takes."""

import csv
import datetime
import html
import io
import re
import struct
import zipfile

import numpy as np
import openpyxl

from engine.reading.formats import Book
from engine.reading.layout.grid import Role
from engine.reading.options import ReadOptions
from engine.reading.reader import read_dataset


def as_text(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows=None, merges=(), from_1904=False, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for name, own in (sheets or {"Data": rows}).items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append([None if cell == "" else cell for cell in row])
    for cells in merges:
        sheet.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def as_xls(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet, dates = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell == "#DIV/0!":
                sheet.row(row).set_cell_error(column, cell)
            elif cell != "":
                sheet.write(row, column, cell, *[dates] * isinstance(cell, datetime.date))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def with_part_changed(content, part, change):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return _zipped(
        {name: change(archive.read(name)) if part in name else archive.read(name) for name in archive.namelist()}
    )


def _table(rows, row_tag, write):
    return "".join(f"<{row_tag}>{''.join(map(write, row))}</{row_tag}>" for row in rows)


def as_ods(rows):
    def write(cell):
        if isinstance(cell, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{cell}"/>'
        if not isinstance(cell, str):
            return f'<table:table-cell office:value-type="float" office:value="{cell}"/>'
        error = ' calcext:value-type="error"' * (cell == "#DIV/0!")
        return (
            "<table:table-cell "
            f'office:value-type="string"{error}><text:p>{html.escape(cell)}</text:p></table:table-cell>'
        )

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    padding = (
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell '
        'table:number-columns-repeated="1024"/></table:table-row>'
    )
    body = f'<table:table table:name="Data">{_table(rows, "table:table-row", write)}{padding}</table:table>'
    return _zipped({"content.xml": f"<office:document-content {spaces}>{body}</office:document-content>"})


def as_excel_xml(rows):
    def write(cell):
        kind = (
            "DateTime"
            if isinstance(cell, datetime.date)
            else "Error"
            if cell == "#DIV/0!"
            else "String"
            if isinstance(cell, str)
            else "Number"
        )
        return f'<Cell><Data ss:Type="{kind}">{html.escape(str(cell))}</Data></Cell>'

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    body = f'<Worksheet ss:Name="Data"><Table>{_table(rows, "Row", write)}</Table></Worksheet>'
    return f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>{body}</Workbook>'.encode()


def as_html(rows):
    return (
        f"<html><table>{_table(rows, 'tr', lambda cell: f'<td>{html.escape(str(cell))}</td>')}</table></html>".encode()
    )


def as_xlsb(rows):
    def record(kind, body=b""):
        def varint(number):
            return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

        return varint(kind) + varint(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, max(map(len, rows)) - 1)) + record(145)
    for row, cells in enumerate(rows):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, cell in enumerate(cells):
            cell, place = str(cell) if isinstance(cell, datetime.date) else cell, struct.pack("<II", column, 0)
            kind, body = (
                (3, b"\x07")
                if cell == "#DIV/0!"
                else (6, text(cell))
                if isinstance(cell, str)
                else (5, struct.pack("<d", cell))
            )
            sheet += record(kind, place + body)
    book = (
        record(131)
        + record(153, bytes(12))
        + record(143)
        + record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
    )
    link = (
        '<Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}" '
        'Target="{}"/>'
    )
    links = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        + link
        + "</Relationships>"
    )
    return _zipped(
        {
            "_rels/.rels": links.format("officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": links.format("worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
        }
    )


FORMATS = [as_text, as_xlsx, as_xls, as_xlsb, as_ods, as_excel_xml, as_html]


def read(content, **options):
    """The name never tells the format."""
    content = (
        content.encode() if isinstance(content, str) else as_xlsx(content) if isinstance(content, list) else content
    )
    return read_dataset(Book("data.dat", content, options.get("encoding")), ReadOptions(**options))


def values(content, **options):
    """{series: {period: value}}, without missing values."""
    return {name: column.dropna().to_dict() for name, column in read(content, **options).to_frame().items()}


def assert_every_number_is_accounted_for(content, dataset):
    """Each is a value, a period, a name, a weight or a problem; or lies in cells that a note says were not read."""
    cells, named = Book(dataset.sheet, content).sheet(dataset.sheet).cells, set()
    for note in (note for note in dataset.notes if "not read" in note):
        for area in re.findall(r"\b[A-Z]+\d+(?::[A-Z]+\d+)?", re.sub(r"\('.*?'\)", "", note)):
            named.update(openpyxl.worksheet.cell_range.CellRange(area).cells)
    for (row, column), cell in np.ndenumerate(cells):
        if isinstance(cell, float) or (isinstance(cell, str) and re.fullmatch(r"-?[\d.,]*\d", cell)):
            role = dataset.roles[row, column]
            assert role != Role.NONE and (role != Role.LEFT_OUT or (row + 1, column + 1) in named), (row, column, cell)
