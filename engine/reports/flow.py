"""New sheets, and pages of text and charts that are filled from the top."""

import bisect
import itertools

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from engine.reports.cells import HEADING, ROW_POINTS, put_link, put_paragraph, set_up_page
from engine.reports.chart_markup import POINT, Corner
from engine.reports.excel_text import sheet_names
from engine.reports.package import PlacedChart

PAGE_COLUMNS = 6  # the page of the summary and of the charts
PAGE_WIDTH = 114  # in characters
PAGE_POINTS = 830  # the height that one printed page holds, once its width is fitted
_EMU_PER_CHARACTER = 7 * 9525  # Excel has 7 pixels to a character.
_MOST_PRINT_AREAS = 150  # Their list is a formula, which Excel limits to 8,192 characters.
_CHART_GAP = 0.4  # characters


def new_sheet(book: Workbook, title: str) -> Worksheet:
    """Add a sheet without gridlines, under a name that is free."""
    sheet = book.create_sheet(sheet_names([title], book.sheetnames)[0])
    sheet.sheet_view.showGridLines = False
    return sheet


def new_page(book: Workbook, title: str, columns: int = PAGE_COLUMNS) -> Worksheet:
    """Add a sheet whose equal columns fill an upright page."""
    sheet = new_sheet(book, title)
    for column in range(1, columns + 1):
        sheet.column_dimensions[get_column_letter(column)].width = PAGE_WIDTH / columns
    set_up_page(sheet, landscape=False)
    return sheet


class Flow:
    """Fills a page from the top, and breaks printed pages between blocks rather than through a chart."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        self.widths = [one.width for one in sheet.column_dimensions.values()]
        self.row = self._page_top = 1

    def say(self, text: str, font: Font | None = None) -> None:
        """Write a paragraph across the page."""
        put_paragraph(self.sheet, self.row, text, len(self.widths), font)
        self.row += 1

    def link(self, sheet_title: str) -> None:
        """Write a link to another sheet."""
        put_link(self.sheet, self.row, 1, sheet_title)
        self.row += 1

    def make_room(self, rows: int) -> None:
        """Start a printed page, unless this many more rows fit on the present one."""
        used = sum(self.sheet.row_dimensions[row].height or ROW_POINTS for row in range(self._page_top, self.row))
        if used + ROW_POINTS * rows > PAGE_POINTS:
            self.turn_page()

    def turn_page(self) -> None:
        """Start a printed page, unless the present one is empty."""
        if self.row > self._page_top:
            self.sheet.row_breaks.append(Break(self.row - 1))
            self._page_top = self.row

    def heading(self, text: str, rows_below: int = 3) -> None:
        """Write a heading after an empty row, on the same printed page as the `rows_below` it."""
        self.row += 1
        self.make_room(rows_below + 2)
        self.say(text, HEADING)

    def draw(self, charts: list[str], across: int, rows: int) -> None:
        """Set charts side by side, tied to cells at both corners, so they fit however wide a program draws those."""
        width = sum(self.widths) / across
        for index, chart in enumerate(charts):
            top_left = self._corner(index * width + _CHART_GAP / 2, self.row, 0)
            bottom_right = self._corner((index + 1) * width - _CHART_GAP / 2, self.row + rows - 1, ROW_POINTS - 4)
            self.sheet.add_chart(PlacedChart(chart, (top_left, bottom_right)))
        for row in range(self.row, self.row + rows):
            self.sheet.row_dimensions[row].height = ROW_POINTS
        self.row += rows

    def _corner(self, characters: float, row: int, points: int) -> Corner:
        edges = [0, *itertools.accumulate(self.widths)]
        column = bisect.bisect(edges, characters) - 1
        return Corner(column, round((characters - edges[column]) * _EMU_PER_CHARACTER), row - 1, points * POINT)

    def finish(self) -> None:
        """Set the print area, in one piece for each page, since Excel may ignore manual breaks on a fitted sheet.

        A fixed scale would not do: columns are wider in some fonts, and would spill onto further pages.
        """
        ends = [0, *(one.id for one in self.sheet.row_breaks.brk[: _MOST_PRINT_AREAS - 1]), self.row - 1]
        right = get_column_letter(len(self.widths))
        self.sheet.print_area = [f"A{before + 1}:{right}{end}" for before, end in itertools.pairwise(ends)]
