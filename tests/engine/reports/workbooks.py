"""What must hold of every workbook, for Excel to show it right."""

import itertools
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.utils import range_boundaries
from openxml_audit import OpenXmlValidator, ValidationSeverity
from python_calamine import CalamineWorkbook

C = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"
D = "{http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing}"


def parts(path, pattern):
    with zipfile.ZipFile(path) as archive:
        return [ElementTree.fromstring(archive.read(name)) for name in archive.namelist() if re.match(pattern, name)]


def charts_of(path):
    return parts(path, r"xl/charts/chart")


def stored(reference):
    return {int(point.get("idx")): point[0].text for point in reference.iter(f"{C}pt")}


def cells_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def abridged(path):
    """A copy in which long runs of rows and of stored points are cut, since the validator is slow. All else stays."""
    short = path.with_suffix(".short.xlsx")
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(short, "w") as copy:
        for name in whole.namelist():
            part = re.sub(rb'(?<=</pt>)(<pt idx="\d+"><v>[^<]*</v></pt>)+', b"", whole.read(name))
            if b"<drawing" not in part:
                part = re.sub(rb'(?s)<row r="7".*(?=<row )', b"", part)
            copy.writestr(name, part)
    return short


def faults_by_the_schema(path):
    found = OpenXmlValidator().validate(path).errors
    return [str(one) for one in found if one.severity == ValidationSeverity.ERROR]


def check_charts(path):
    """Each stores its values and categories, which are those of its cells, and none overlaps another."""
    cells, seen = cells_of(path), set()
    for chart in charts_of(path):
        series = list(chart.iter(f"{C}ser"))
        assert 0 < len(series) <= 255
        for plot in (one for kind in ("line", "area", "bar") for one in chart.iter(f"{C}{kind}Chart")):
            assert plot.find(f"{C}varyColors").get("val") == "0"
        assert any(stored(one.find(f"{C}val")) for one in series)
        for one in series:
            formula, values = one.find(f"{C}val")[0][0].text, stored(one.find(f"{C}val"))
            sheet, place = formula.rsplit("!", 1)
            column, top, _, bottom = range_boundaries(place)
            assert len(stored(one.find(f"{C}cat"))) == bottom - top + 1
            if formula not in seen:
                seen.add(formula)
                rows = cells[sheet.strip("'")][top - 1 : bottom]
                written = {
                    at: row[column - 1] for at, row in enumerate(rows) if row[column - 1 : column] not in ([], [""])
                }
                assert {at: float(value) for at, value in values.items()} == pytest.approx(written, rel=1e-8)
    for drawing in parts(path, r"xl/drawings/drawing"):
        boxes = [[[int(place.text) for place in corner] for corner in anchor[:2]] for anchor in drawing]
        assert {anchor.tag for anchor in drawing} == {f"{D}twoCellAnchor"}
        for (_, end), (start, _) in itertools.pairwise(boxes):
            assert start[:2] > end[:2] or start[2] > end[2]  # beside it, or below


def printed_rows(sheet):
    """The first and last row of each part of the print area, in the order of the file."""
    return [(int(top), int(end)) for top, end in re.findall(r"!\$A\$(\d+):\$[A-Z]+\$(\d+)", sheet.print_area)]


def check_page_breaks(path):
    """Excel may ignore them on a fitted sheet, so the print area's parts must give the same pages."""
    for sheet in openpyxl.load_workbook(path):
        if breaks := [one.id for one in sheet.row_breaks.brk]:
            tops, ends = zip(*printed_rows(sheet), strict=True)
            assert [top - 1 for top in tops] == [0, *breaks] and list(ends[:-1]) == breaks


def printed_pages(path):
    """As Excel lays them out: A4, seven pixels to a character, and the width fitted."""
    (sheet,) = (one for one in openpyxl.load_workbook(path) if one.sheet_state == "visible")
    width = sum(one.width * (one.max - one.min + 1) for one in sheet.column_dimensions.values()) * 7 * 0.75
    room = (841.9 - 2 * 0.7 * 72) * width / (595.3 - 72)
    breaks, pages, used = {one.id + 1 for one in sheet.row_breaks.brk}, 1, 0
    for row in range(1, printed_rows(sheet)[-1][1] + 1):
        height = sheet.row_dimensions[row].height or 15
        if row in breaks or used + height > room:
            pages, used = pages + 1, 0
        used += height
    return pages
