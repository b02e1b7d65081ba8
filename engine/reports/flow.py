"""New sheets, and pages of text and charts that are filled from the top."""

import itertools
import re

from openpyxl import Workbook
from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.units import cm_to_EMU
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from engine.names import unique_names
from engine.reports.cells import (
    HEADING,
    ROW_POINTS,
    printable,
    put_link,
    put_paragraph,
    set_up_page,
)

PAGE_COLUMNS, _COLUMN_WIDTH = 6, 19  # the page of the summary and of the charts
PAGE_WIDTH = PAGE_COLUMNS * _COLUMN_WIDTH  # in characters
PAGE_CM = 22.2  # the same width
_ROW_CM = 0.529
_PAGE_POINTS = 930  # the height that one printed page holds
CHART_GAP_CM = 0.1
_LONGEST_SHEET_NAME = 31  # Excel's limit


def new_sheet(book: Workbook, title: str) -> Worksheet:
    title = re.sub(r"[\[\]:*?/\\']", " ", printable(title)).strip()
    sheet = book.create_sheet(unique_names([title], book.sheetnames, longest=_LONGEST_SHEET_NAME)[0])
    sheet.sheet_view.showGridLines = False
    return sheet


def new_page(book: Workbook, title: str) -> Worksheet:
    sheet = new_sheet(book, title)
    for column in range(1, PAGE_COLUMNS + 1):
        sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTH
    set_up_page(sheet, landscape=False)
    return sheet


class Flow:
    """Fills a page from the top, and breaks printed pages between blocks rather than through a chart."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        self.row = self._page_top = 1

    def say(self, text: str, font: Font | None = None) -> None:
        put_paragraph(self.sheet, self.row, text, max(self.sheet.max_column, PAGE_COLUMNS), font)
        self.row += 1

    def link(self, sheet_title: str) -> None:
        put_link(self.sheet, self.row, 1, sheet_title)
        self.row += 1

    def make_room(self, rows: int) -> None:
        used = sum(self.sheet.row_dimensions[row].height or ROW_POINTS for row in range(self._page_top, self.row))
        if used + ROW_POINTS * rows > _PAGE_POINTS and self.row > self._page_top:
            self.sheet.row_breaks.append(Break(self.row - 1))
            self._page_top = self.row

    def heading(self, text: str, rows_below: int = 3) -> None:
        self.row += 1
        self.make_room(rows_below + 2)
        self.say(text, HEADING)

    def draw(self, charts: list[ChartBase], rows: int) -> None:
        """Side by side."""
        self.make_room(rows)
        for index, chart in enumerate(charts):
            chart.height = rows * _ROW_CM - 0.2
            size = XDRPositiveSize2D(cm_to_EMU(chart.width), cm_to_EMU(chart.height))
            self.sheet.add_chart(chart, OneCellAnchor(self._corner(index * (chart.width + CHART_GAP_CM)), size))
        for row in range(self.row, self.row + rows):
            self.sheet.row_dimensions[row].height = ROW_POINTS
        self.row += rows

    def _corner(self, cm: float) -> AnchorMarker:
        """The point of this row that is `cm` from the left, however wide the columns are."""
        for column in itertools.count():
            width = self.sheet.column_dimensions[get_column_letter(column + 1)].width * PAGE_CM / PAGE_WIDTH
            if cm < width - 0.01:
                break
            cm -= width
        return AnchorMarker(col=column, colOff=cm_to_EMU(max(cm, 0)), row=self.row - 1)

    def finish(self) -> None:
        self.sheet.print_area = f"A1:{get_column_letter(max(self.sheet.max_column, PAGE_COLUMNS))}{self.row}"
