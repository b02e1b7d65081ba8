"""A table on a sheet of its own, which charts can point into."""

import functools
import itertools
import operator
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np
from openpyxl.cell import Cell
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Border, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.worksheet import Worksheet

from engine.errors import InputError
from engine.numerics.arrays import Floats
from engine.reports import cells, chart_markup
from engine.reports.digits import finite_digits
from engine.reports.excel_text import cell_text
from engine.reports.package import Package
from engine.results import palette
from engine.results.result import HeatMap, Table

HEADER_ROW = 3
_RULE = Border(top=Side(style="thin", color="8C8C8C"))
_ROOM_FOR_HELPERS = 20  # columns
# Widths, in characters.
_NARROWEST, _WIDEST = 10, 70
_WIDEST_FOR_HEADING = 28  # A longer heading takes more lines instead.
_NOTE_WIDTH = 110  # a line that is still easy to read
_WIDEST_FROZEN = 50  # More would leave a small screen no room to scroll.
_WIDEST_UPRIGHT = 100  # A wider table is printed in landscape.
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384


def _column_width(table: Table, name: str, decimals: int) -> float:
    """Room for the longest value, for the longest word of the heading, and for the heading on two lines."""
    column, values = table.columns[name], table.array(name)
    if column.style == "text":
        longest = max(map(len, map(str, set(values))), default=0) + 4
    else:
        longest = len(f"{np.fmax.reduce(np.abs(values.astype(float)), initial=0):,.{decimals}f}") + 3
    word = max(map(len, column.heading.split()), default=0) + 3
    half_heading = min(len(column.heading) / 2 + 4, _WIDEST_FOR_HEADING)
    return min(max(longest, word, half_heading, _NARROWEST), _WIDEST)


@dataclass(frozen=True, eq=False)
class _Remembering(Table):
    """Asks pandas for each column once."""

    arrays: dict[str, np.ndarray] = field(default_factory=dict)

    def array(self, column: str) -> np.ndarray:
        if column not in self.arrays:
            self.arrays[column] = super().array(column)
        return self.arrays[column]


class TableSheet:
    """Writes a table's title, note and headings at once, and its rows when the package is saved."""

    def __init__(self, package: Package, sheet: Worksheet, table: Table) -> None:
        if HEADER_ROW + len(table.frame) > _EXCEL_ROWS or len(table.columns) + _ROOM_FOR_HELPERS > _EXCEL_COLUMNS:
            raise InputError(f"The table '{table.title}' is larger than an Excel sheet. Ask for less, or use --tables.")
        table = _Remembering(table.title, table.frame, table.columns, table.note)
        self.package, self.sheet, self.table = package, sheet, table
        self._names = list(table.columns)
        self._decimals = {name: table.decimals(name) for name in table.columns}
        self._widths = [_column_width(table, name, self._decimals[name]) for name in table.columns]
        self._written = {
            number: _as_texts(table.array(name)) if self.is_text(number) else _as_digits(table.array(name))
            for number, name in enumerate(table.columns, start=1)
        }
        self._helpers: dict[str, int] = {}
        self._helper_formats: dict[int, str] = {}
        self._styles: dict[tuple[str, bool], int] = {}
        self._references: dict[tuple[int, range], str] = {}
        self._write_head()
        package.bodies[sheet] = self._body

    def _write_head(self) -> None:
        sheet, table, widths = self.sheet, self.table, self._widths
        for number, (width, column) in enumerate(zip(widths, table.columns.values(), strict=True), start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
            cells.put_heading(sheet, HEADER_ROW, number, column.heading, column.style == "text")
        sheet.row_dimensions[HEADER_ROW].height = cells.heading_height(table, widths)
        cells.put(sheet, 1, 1, table.title, cells.TITLE)
        wide_enough = (count for count in range(1, len(widths)) if sum(widths[:count]) > _NOTE_WIDTH)
        span = next(wide_enough, max(len(widths), 2))
        cells.put_paragraph(sheet, 2, table.note, span, cells.NOTE)
        self._freeze_headings()
        sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
        sheet.print_area = f"A1:{get_column_letter(max(len(widths), span))}{HEADER_ROW + len(table.frame)}"
        cells.set_up_page(sheet, landscape=sum(widths) > _WIDEST_UPRIGHT)

    def _freeze_headings(self) -> None:
        """Also the one or two columns that name a row."""
        styles = [column.style for column in self.table.columns.values()]
        keys = styles.index("text") + 1 if "text" in styles[:2] else 1
        frozen = keys if sum(self._widths[:keys]) < _WIDEST_FROZEN else 0
        self.sheet.freeze_panes = f"{get_column_letter(frozen + 1)}{HEADER_ROW + 1}"

    def column_of(self, name: str) -> int:
        """Give the sheet's column, counted from 1, for one of the table's."""
        return self._names.index(name) + 1

    def _cells(self, column: int, rows: range, last_column: int | None = None) -> str:
        first, last = get_column_letter(column), get_column_letter(last_column or column)
        return f"${first}${HEADER_ROW + 1 + rows.start}:${last}${HEADER_ROW + rows.stop}"

    @property
    def whole(self) -> str:
        """Give the address of the table with its headings."""
        everything = self._cells(1, range(-1, len(self.table.frame)), len(self.table.columns))
        return f"{quote_sheetname(self.sheet.title)}!{everything}"

    def is_text(self, column: int) -> bool:
        return column <= len(self._widths) and self.table.columns[self._names[column - 1]].style == "text"

    def for_chart(self, column: int, rows: range) -> str:
        """Write a reference that carries a copy of its values, which is all that Protected View and previews draw."""
        if (column, rows) not in self._references:
            texts = self._written[column][rows.start : rows.stop]
            formula = f"{quote_sheetname(self.sheet.title)}!{self._cells(column, rows)}"
            if self.is_text(column):
                reference = chart_markup.reference(formula, list(map(_as_xml, texts)), None)
            else:
                reference = chart_markup.reference(formula, texts, self._helper_formats.get(column, "General"))
            self._references[column, rows] = reference
        return self._references[column, rows]

    def helper(self, label: str, values: Floats, rows: range, number_format: str = "#,##0.000") -> int:
        """Put numbers that only a chart needs beside the table, and return their column. `values` are for `rows`."""
        if label not in self._helpers:
            number = self._helpers[label] = len(self.table.columns) + 2 + len(self._helpers)
            cells.put_heading(self.sheet, HEADER_ROW, number, f"For charts: {label}", False, "7F7F7F")
            self.sheet.column_dimensions[get_column_letter(number)].width = 26
            self._written[number], self._helper_formats[number] = [""] * len(self.table.frame), number_format
        self._written[self._helpers[label]][rows.start : rows.stop] = _as_digits(values)
        return self._helpers[label]

    def colour(self, heat: HeatMap) -> None:
        """Colour the cells of a heat map by their values."""
        numbers = [self.column_of(name) for name in heat.columns]
        place = self._cells(min(numbers), heat.rows, max(numbers)).replace("$", "")
        self.sheet.conditional_formatting.add(place, colour_scale(heat))

    def _style(self, look: str, ruled: bool) -> int:
        """`look` is a number's format, or one of the kinds of text."""
        if (look, ruled) not in self._styles:
            cell = Cell(self.sheet)
            if look.startswith("text"):
                cell.alignment, cell.quotePrefix = cells.WRAPPED if "long" in look else cells.LEFT, "quoted" in look
            else:
                cell.alignment, cell.number_format = cells.TOP, look
            if ruled:
                cell.border = _RULE
            self._styles[look, ruled] = cell.style_id
        return self._styles[look, ruled]

    def _ruled_rows(self) -> list[bool]:
        """A line stands above each new horizon."""
        horizons = self.table.array("horizon").tolist() if self._names[0] == "horizon" else []
        if len(set(horizons)) == len(horizons):
            return [False] * len(self.table.frame)
        return [False, *itertools.starmap(operator.ne, itertools.pairwise(horizons))]

    def _body(self) -> tuple[str, str]:
        """Each cell is joined from shared pieces, which is far faster than formatting it."""
        numbers = [str(HEADER_ROW + 1 + row) for row in range(len(self.table.frame))]
        ruled, lines = self._ruled_rows(), [1] * len(numbers)
        pieces: list[list[str]] = []
        for column in self._written:
            rest = self._texts(column, ruled, lines) if self.is_text(column) else self._numbers(column, ruled)
            pieces += [[f'<c r="{get_column_letter(column)}'] * len(numbers), numbers, *rest]
        starts = [
            f'<row r="{row}" ht="{cells.height_of(count)}" customHeight="1">' if count > 1 else f'<row r="{row}">'
            for row, count in zip(numbers, lines, strict=True)
        ]
        rows = "".join(map("".join, zip(starts, *pieces, ["</row>"] * len(numbers), strict=True)))
        return f"{get_column_letter(max(self._written))}{HEADER_ROW + len(numbers)}", rows

    def _numbers(self, column: int, ruled: list[bool]) -> list[list[str]]:
        """For each row what follows its cell's address, in three pieces."""
        digits = self._written[column]
        if column in self._helper_formats:
            looks, ruled = [self._helper_formats[column]], [False] * len(digits)
        else:
            name = self._names[column - 1]
            about, decimals = self.table.columns[name], self._decimals[name]
            values = self.table.array(name).tolist() if about.style == "mixed" else [0]
            looks = [cells.number_format(about, decimals, value) for value in values]
        if len(looks) == 1:
            by_rule = {rule: f'" s="{self._style(looks[0], rule)}"><v>' for rule in sorted(set(ruled))}
            starts = list(map(by_rule.__getitem__, ruled))
        else:
            starts = [f'" s="{style}"><v>' for style in map(self._style, looks, ruled)]
        ends = ["</v></c>"] * len(digits)
        for row in itertools.compress(itertools.count(), map(operator.not_, digits)):
            starts[row], ends[row] = starts[row].removesuffix("><v>"), "/>"
        return [starts, digits, ends]

    def _texts(self, column: int, ruled: list[bool], lines: list[int]) -> list[list[str]]:
        """The same in one piece. Raises `lines` in the rows where a text wraps."""
        width, kinds = self._widths[column - 1], list(zip(self._written[column], ruled, strict=True))
        endings = {}
        for text, rule in dict.fromkeys(kinds):
            look = f"text{' long' if len(text) > width else ''}{' quoted' if cells.starts_like_formula(text) else ''}"
            content = f' t="inlineStr"><is><t xml:space="preserve">{_as_xml(text)}</t></is></c>' if text else "/>"
            endings[text, rule] = f'" s="{self._style(look, rule)}"{content}'
        for row, text in enumerate(self._written[column]):
            if len(text) > width:
                lines[row] = max(lines[row], cells.lines_of(text, width))
        return [list(map(endings.__getitem__, kinds))]


def _as_texts(values: np.ndarray) -> list[str]:
    return [value if isinstance(value, str) else "" for value in values.tolist()]


def _as_digits(values: np.ndarray) -> list[str]:
    return finite_digits(values if values.dtype.kind == "i" else values.astype(float) + 0)  # never -0


@functools.lru_cache(4096)
def _as_xml(text: str) -> str:
    return escape(cell_text(text))


def colour_scale(heat: HeatMap) -> ColorScaleRule:
    """Make Excel's rule of three colours, from a heat map's lower limit through its middle to its upper."""
    low, middle, high = (colour[1:] for colour in (palette.DIVERGING if heat.diverging else palette.SEQUENTIAL))
    least, most = heat.limits
    return ColorScaleRule("num", least, low, "num", (least + most) / 2, middle, "num", most, high)
