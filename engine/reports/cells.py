"""Writing text and tables into a worksheet."""

import math
import re
from dataclasses import dataclass, field

from openpyxl.cell import Cell
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from engine.errors import InputError
from engine.names import left_to_right
from engine.numerics.arrays import Floats
from engine.results import palette
from engine.results.result import Column, HeatMap, Table, decimals_for

NAVY = "1F3864"
TITLE = Font(name="Calibri", size=16, bold=True, color=NAVY)
HEADING = Font(name="Calibri", size=12, bold=True, color=NAVY)
NOTE = Font(name="Calibri", size=10, italic=True, color="595959")
WARNING = Font(name="Calibri", size=11, color="9C4500")
_LINK = Font(name="Calibri", size=11, color="0563C1", underline="single")
_COLUMN_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_RULE = Border(top=Side(style="thin", color="8C8C8C"))
_LEFT = Alignment(horizontal="left", vertical="top", indent=1)
_WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)
_TOP = Alignment(vertical="top")
ROW_POINTS = 15  # the height of one line
_TALLEST_ROW = 409  # points; Excel allows no more
_ROOM_FOR_HELPERS = 20  # columns
# Widths, in characters.
_NARROWEST, _WIDEST = 10, 70
_WIDEST_FOR_HEADING = 28  # A longer heading takes more lines instead.
_NOTE_WIDTH = 110  # a line that is still easy to read
_WIDEST_FROZEN = 50  # More would leave a small screen no room to scroll.
_WIDEST_UPRIGHT = 100  # A wider table is printed in landscape.
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT = 1_048_576, 16_384, 32_767


def printable(text: str) -> str:
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)[:_EXCEL_TEXT]


def put(sheet: Worksheet, row: int, column: int, value: str | float | None, font: Font | None = None) -> Cell:
    """Text stays text, whatever it starts with."""
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = printable(value) or None
        cell.data_type = "s" if value else "n"
        if value.lstrip().startswith(("=", "+", "-", "@", "'")):
            cell.quotePrefix = True
    elif value is not None and math.isfinite(value):
        cell.value = value
    if font:
        cell.font = font
    return cell


def put_link(sheet: Worksheet, row: int, column: int, target: str) -> None:
    cell = put(sheet, row, column, target, _LINK)
    cell.hyperlink = Hyperlink(cell.coordinate, location=f"{quote_sheetname(target)}!A1")


def put_paragraph(
    sheet: Worksheet, row: int, text: str, columns: int, font: Font | None = None, first: int = 1
) -> None:
    """Wrapped over several columns. Excel does not size merged rows itself."""
    put(sheet, row, first, left_to_right(text), font).alignment = Alignment(
        wrap_text=True, vertical="top", horizontal="left", readingOrder=1
    )
    sheet.merge_cells(start_row=row, end_row=row, start_column=first, end_column=columns)
    width = sum(sheet.column_dimensions[get_column_letter(column)].width for column in range(first, columns + 1))
    size = font.size if font else 11
    sheet.row_dimensions[row].height = min(
        1.38 * size * math.ceil(len(text) * size / 11.6 / width or 1) + 3, _TALLEST_ROW
    )


def set_up_page(sheet: Worksheet, landscape: bool) -> None:
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.page_margins.top = sheet.page_margins.bottom = 0.7
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "Page &P of &N"


def put_heading(sheet: Worksheet, row: int, column: int, text: str, left: bool, colour: str = NAVY) -> None:
    cell = put(sheet, row, column, text, _COLUMN_FONT)
    cell.fill = PatternFill("solid", fgColor=colour)
    cell.alignment = Alignment(
        horizontal="left" if left else "right", vertical="center", wrap_text=True, indent=int(left)
    )


def fixed_format(decimals: int) -> str:
    """Excel's format for a number with grouped thousands."""
    return "#,##0." + "0" * decimals if decimals > 0 else "#,##0"


def _number_format(column: Column, decimals: int, value: float) -> str:
    if column.style == "mixed":
        decimals = 0 if float(value).is_integer() else decimals_for(value)
    return {"share": "0.0%", "integer": "0"}.get(column.style) or fixed_format(decimals)


def put_table(sheet: Worksheet, top: int, table: Table, rows: range | None = None) -> int:
    """Headings in row `top`, values below. Returns the last row."""
    frame = table.frame if rows is None else table.frame.iloc[rows.start : rows.stop]
    lines = 1  # of the tallest heading
    wrapped: dict[int, int] = {}  # lines, by row
    for number, (name, column) in enumerate(table.columns.items(), start=1):
        put_heading(sheet, top, number, column.heading, column.style == "text")
        width = sheet.column_dimensions[get_column_letter(number)].width
        lines = max(lines, math.ceil(1.25 * len(column.heading) / width))
        decimals = table.decimals(name)
        for row, value in enumerate(frame[name].tolist(), start=top + 1):
            cell = put(sheet, row, number, value)
            if not isinstance(value, str):
                cell.number_format, cell.alignment = _number_format(column, decimals, value), _TOP
            elif len(value) > width:
                cell.alignment = _WRAPPED
                wrapped[row] = max(wrapped.get(row, 1), math.ceil(1.1 * len(value) / width))
            else:
                cell.alignment = _LEFT
    for row, count in wrapped.items():
        sheet.row_dimensions[row].height = min(ROW_POINTS * count, _TALLEST_ROW)
    sheet.row_dimensions[top].height = ROW_POINTS * min(lines, 8) + 6
    return top + len(frame)


def _column_width(table: Table, name: str) -> float:
    """Room for the longest value, for the longest word of the heading, and for the heading on two lines."""
    column = table.columns[name]
    if column.style == "text":
        longest = max(map(len, map(str, table.frame[name])), default=0) + 4
    else:
        longest = len(f"{table.frame[name].abs().max():,.{table.decimals(name)}f}") + 3
    word = max(map(len, column.heading.split()), default=0) + 3
    half_heading = min(len(column.heading) / 2 + 4, _WIDEST_FOR_HEADING)
    return min(max(longest, word, half_heading, _NARROWEST), _WIDEST)


@dataclass
class TableSheet:
    """A table on a sheet of its own, which charts can point into."""

    sheet: Worksheet
    table: Table
    _helpers: dict[str, int] = field(default_factory=dict)
    HEADER_ROW = 3

    def write(self) -> None:
        sheet, table = self.sheet, self.table
        last_row = self.HEADER_ROW + len(table.frame)
        if last_row > _EXCEL_ROWS or len(table.columns) + _ROOM_FOR_HELPERS > _EXCEL_COLUMNS:
            raise InputError(f"The table '{table.title}' is larger than an Excel sheet. Ask for less, or use --tables.")
        widths = [_column_width(table, name) for name in table.columns]
        for number, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        put(sheet, 1, 1, table.title, TITLE)
        span = next(
            (count for count in range(1, len(widths)) if sum(widths[:count]) > _NOTE_WIDTH), max(len(widths), 2)
        )
        put_paragraph(sheet, 2, table.note, span, NOTE)
        put_table(sheet, self.HEADER_ROW, table)
        self._freeze_headings(widths)
        sheet.print_title_rows = f"{self.HEADER_ROW}:{self.HEADER_ROW}"
        sheet.print_area = f"A1:{get_column_letter(max(len(widths), span))}{last_row}"
        set_up_page(sheet, landscape=sum(widths) > _WIDEST_UPRIGHT)
        self._rule_off_horizons()

    def _freeze_headings(self, widths: list[float]) -> None:
        """Also the one or two columns that name a row."""
        styles = [column.style for column in self.table.columns.values()]
        keys = styles.index("text") + 1 if "text" in styles[:2] else 1
        frozen = keys if sum(widths[:keys]) < _WIDEST_FROZEN else 0
        self.sheet.freeze_panes = self.sheet.cell(self.HEADER_ROW + 1, frozen + 1)

    def _rule_off_horizons(self) -> None:
        frame, names = self.table.frame, list(self.table.columns)
        if names[0] == "horizon" and frame.horizon.duplicated().any():
            for index in frame.index[frame.horizon.diff().fillna(0) != 0]:
                for number in range(1, len(names) + 1):
                    self.sheet.cell(self.HEADER_ROW + 1 + index, number).border = _RULE

    def column_of(self, name: str) -> int:
        return list(self.table.columns).index(name) + 1

    def cells(self, column: int, rows: range, last_column: int | None = None) -> str:
        first, last = get_column_letter(column), get_column_letter(last_column or column)
        return f"${first}${self.HEADER_ROW + 1 + rows.start}:${last}${self.HEADER_ROW + rows.stop}"

    def reference(self, column: int, rows: range, last_column: int | None = None) -> str:
        return f"{quote_sheetname(self.sheet.title)}!{self.cells(column, rows, last_column)}"

    def helper(self, label: str, values: Floats) -> int:
        """A column beside the table with numbers that only a chart needs."""
        if label not in self._helpers:
            number = self._helpers[label] = len(self.table.columns) + 2 + len(self._helpers)
            put_heading(self.sheet, self.HEADER_ROW, number, f"For charts: {label}", False, "7F7F7F")
            self.sheet.column_dimensions[get_column_letter(number)].width = 26
            for row, value in enumerate(values.tolist(), start=self.HEADER_ROW + 1):
                put(self.sheet, row, number, value, NOTE).number_format = "#,##0.000"
        return self._helpers[label]

    def colour(self, heat: HeatMap) -> None:
        low, middle, high = (colour[1:] for colour in (palette.DIVERGING if heat.diverging else palette.SEQUENTIAL))
        numbers = [self.column_of(name) for name in heat.columns]
        least, most = heat.limits
        rule = ColorScaleRule("num", least, low, "num", (least + most) / 2, middle, "num", most, high)
        self.sheet.conditional_formatting.add(self.cells(min(numbers), heat.rows, max(numbers)).replace("$", ""), rule)
