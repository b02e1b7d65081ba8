"""Where a workbook puts its texts and tables, how wide and tall, and under which names."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine.errors import InputError
from engine.progress import Progress
from engine.reports import cells, excel_text, table_sheet
from engine.reports.csv_tables import csv_text, file_name
from engine.reports.digits import as_python_writes, finite_digits
from engine.reports.flow import Flow, new_page, new_sheet
from engine.reports.names import CHARTS, SUMMARY, namings
from engine.reports.package import Package
from engine.reports.record import write_record
from engine.reports.section import chart_layout, shares_of_page
from engine.reports.table_sheet import TableSheet
from engine.reports.trimming import is_bulk, trimmed
from engine.reports.workbook import write_report
from engine.results.presentation import HouseStyle, Presentation
from engine.results.result import Chart, Column, HeatMap, Line, Panel, Result, Surface, Table
from engine.results.tabulate import count, table, text
from engine.series.recipe import Recipe
from engine.settings import Settings
from engine.study.analysis_file import load_study
from engine.study.runner import Runner
from engine.study.study import Study


def blank():
    return openpyxl.Workbook().active


def rows_of(sheet):
    return [[value for value in row if value is not None] for row in sheet.iter_rows(values_only=True)]


def test_excel_counts_and_cuts_in_utf_16_units():
    assert excel_text.length("a😀") == 3
    assert [excel_text.cut("a😀b", longest) for longest in (1, 2, 3, 4)] == ["a", "a", "a😀", "a😀b"]
    assert excel_text.cut("😀😀", 3) == "😀" and len(excel_text.cell_text("a" * 40_000)) == 32_767
    assert excel_text.cell_text("_x000A_\x00") == "_x005F_x000A_ "


def test_a_sheet_s_name_has_31_characters_with_its_number():
    assert excel_text.sheet_names(["a" * 40] * 3 + ["?", "b"], ["B"]) == [
        "a" * 31, "a" * 27 + " (2)", "a" * 27 + " (3)", "Sheet", "b (2)",
    ]  # fmt: skip


def test_a_defined_name_never_starts_like_a_cell_that_exists():
    kept = ["GDP", "ABCD1", "R0_a", "R1048577_a", "C16385_a", "RC16385_a", "a" * 100]
    assert list(map(excel_text.identifier, kept)) == kept and excel_text.identifier("a" * 101) == "a" * 100
    for name in "ABC1", "R1_a", "R1048576_a", "C16384_a", "RC1_a", "rc", "1a":
        assert excel_text.identifier(name) == f"x_{name}"
    assert excel_text.identifier(" a (b) ") == "a_b"


def sheets(*analyses, alone=None, **titles):
    found = namings(dict.fromkeys(analyses, titles), alone)
    return [list(naming.sheets.values()) for naming in found.values()]


def test_a_sheet_is_named_for_its_analysis_cut_to_twelve_letters_and_then_for_its_table():
    assert sheets("A", alone="A", key="Title") == [["Summary", "Charts", "Title"]]
    prefixes = {"the big game": "the big game", "the big games": "Big games", "ab cd efghij k": "Ab cd efghij"}
    prefixes |= {"abcdef ghijkl": "Abcdef", "abcdefghijklm": "Abcdefghijkl"}
    assert [sheets(name)[0] for name in prefixes] == [[name, f"{short} - Charts"] for name, short in prefixes.items()]


def test_a_title_that_is_too_long_or_has_a_year_gives_way_to_its_key():
    assert sheets("A", fits="t" * 27, too_long="u" * 28, dated="In 2020")[0][2:] == [
        "A - " + "t" * 27, "A - Too long", "A - Dated",
    ]  # fmt: skip
    assert sheets("A", alone="A", key="u" * 32)[0][2] == "u" * 31


def test_analyses_that_are_shortened_alike_get_their_whole_names_or_a_tag():
    def chart_sheets(length):
        return [found[1] for found in sheets("Inflation ".ljust(length, "a"), "Inflation ".ljust(length, "b"))]

    assert chart_sheets(21)[0] == "Inflation aaaaaaaaaaa - Charts"
    assert [name[:-6] for name in chart_sheets(22)] == ["Infl - Charts #"] * 2
    assert set(namings({"A": {}, "B": None}, None)["A"].sheets) == {SUMMARY, CHARTS}


def test_rivals_for_a_defined_name_keep_the_numbers_of_earlier_releases_from_others():
    found = namings({name: {} for name in ["a b", "a-b", "a_b_2", "a_b_3", "a_b_1"]}, None)
    assert [len(naming.identifiers) for naming in found.values()] == [1, 1, 1, 2, 2]
    assert [len(namings({"a b": {}}, None, [gone])["a b"].identifiers) for gone in ("a-b", "A B")] == [1, 2]


def test_numbers_are_written_as_python_does():
    values = np.array([0, 1e-4, 9e-5, 1e-7, 999_999.5, 1e16, np.inf, np.nan])
    assert as_python_writes(values) == [*map(str, values[:-1]), ""]
    assert finite_digits(np.array([np.inf, 0.5])) == ["", "0.5"] and finite_digits(values[:0]) == []


def test_csv_files_and_their_names():
    frame = pd.DataFrame({"=a": ["=b", 'c"d', None], "n": [-1, 2, 3]})
    assert csv_text(frame, False) == '=a,n\n=b,-1\n"c""d",2\n,3\n'
    assert csv_text(frame, True) == '\ufeff\'=a,n\n\'=b,-1\n"c""d",2\n,3\n'
    assert list(map(file_name, ["a" * 101, "a" + "字" * 70, "a/b.", "CON"])) == [
        "a" * 100,
        "a" + "字" * 66,
        "a_b_",
        "_CON",
    ]


def test_a_cell_holds_text_as_text_and_only_finite_numbers():
    sheet = blank()
    found = [cells.put(sheet, 1, at, value) for at, value in enumerate([" =1", "a", "", 1.5, np.nan, None], 1)]
    assert [cell.value for cell in found] == [" =1", "a", None, 1.5, None, None]
    assert [cell.quotePrefix for cell in found[:2]] == [True, False]


def test_the_fonts_and_alignments_of_a_report():
    fonts = [cells.TITLE, cells.HEADING, cells.NOTE, cells.WARNING]
    assert [(font.size, font.b, font.i) for font in fonts] == [(16, 1, 0), (12, 1, 0), (10, 0, 1), (11, 0, 0)]
    sheet = blank()
    cells.put_heading(sheet, 1, 1, "a", left=True), cells.put_heading(sheet, 1, 2, "a", left=False)
    cells.put_paragraph(sheet, 2, "a", 1), cells.put_link(sheet, 3, 1, "To")
    looks = [sheet["A1"].alignment, sheet["B1"].alignment, sheet["A2"].alignment, cells.LEFT, cells.WRAPPED]
    assert [(one.horizontal, one.indent, bool(one.wrap_text)) for one in looks] == [
        ("left", 1, True), ("right", 0, True), ("left", 0, True), ("left", 1, False), ("left", 1, True),
    ]  # fmt: skip
    assert (sheet["A1"].font.size, sheet["A1"].font.b, sheet["A3"].font.size, looks[2].readingOrder) == (
        11,
        True,
        11,
        1,
    )
    assert sheet["A3"].hyperlink.location == "'To'!A1" and not sheet.merged_cells.ranges


def test_number_formats():
    def shown(style, decimals=1, value=0.5):
        return cells.number_format(Column("", style=style), decimals, value)

    assert [shown("share"), shown("integer"), shown("number"), shown("number", 0)] == ["0.0%", "0", "#,##0.0", "#,##0"]
    assert [shown("mixed", 1, value) for value in (7, 0.5)] == ["#,##0", "#,##0.000"]


def test_heights_follow_the_lines_that_a_text_needs():
    assert [cells.lines_of("a" * length, 12) for length in (10, 11, 21, 22)] == [1, 2, 2, 3]
    assert cells.lines_of("a" * 97, 99) == 1 and cells.lines_of("a" * 98, 99) == 2
    assert [cells.height_of(lines) for lines in (1, 27, 28)] == [15, 405, 409]
    heights = [cells.paragraph_height("a" * length, 100) for length in (0, 105, 106, 9999)]  # 100 × 11.6 / 11 = 105.5
    assert heights == pytest.approx([15.18 + 3, 15.18 + 3, 30.36 + 3, 409])
    assert cells.paragraph_height("a" * 73, 100, cells.TITLE) == pytest.approx(2 * 1.38 * 16 + 3)
    headed = [table("", {"a": (Column("a"), 1), "b": (Column("b" * length), 1)}) for length in (8, 9, 99)]
    assert [cells.heading_height(one, [10, 10]) for one in headed] == [21, 36, 126]


SMALL = table(
    "Small", {"name": (text("Name"), ["a", "b" * 30]), "value": (Column("Value", "%"), [1.5, 2.5])}, note="N."
)


def test_a_short_table_is_merged_over_its_spans():
    sheet = new_page(openpyxl.Workbook(), "a", columns=12)
    assert cells.put_table(sheet, 2, SMALL, [range(1, 3), range(3, 4)]) == 4
    assert [sheet[name].value for name in ("A2", "C2", "A3", "C4")] == ["Name", "Value (%)", "a", 2.5]
    assert sorted(map(str, sheet.merged_cells.ranges)) == ["A2:B2", "A3:B3", "A4:B4"]
    assert [sheet.row_dimensions[row].height for row in (2, 3, 4)] == [36, 15, 30]
    assert [bool(sheet[name].alignment.wrap_text) for name in ("A3", "A4")] == [False, True]
    assert [sheet[name].alignment.horizontal for name in ("A2", "C2")] == ["left", "right"]


def test_a_page_is_upright_a4_one_page_wide_and_without_gridlines():
    sheet = new_page(openpyxl.Workbook(), "a")
    assert [one.width for one in sheet.column_dimensions.values()] == [19] * 6 and not sheet.sheet_view.showGridLines
    assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight, sheet.page_setup.fitToPage) == (
        "portrait",
        0,
        1,
    )
    assert (sheet.page_margins.left, sheet.page_margins.top) == (0.5, 0.7)


def new_flow():
    return Flow(new_page(openpyxl.Workbook(), "a"))


def breaks(flow):
    return [one.id for one in flow.sheet.row_breaks.brk]


@pytest.mark.parametrize(("height", "expected"), [(20, []), (21, [4])])
def test_a_page_turns_when_more_than_830_points_would_be_used(height, expected):
    flow = new_flow()
    flow.turn_page()
    flow.sheet.row_dimensions[1].height, flow.row = height, 5
    flow.make_room(51)
    assert breaks(flow) == expected


@pytest.mark.parametrize(("row", "expected"), [(50, []), (51, [51])])
def test_a_heading_keeps_three_rows_with_it(row, expected):
    flow = new_flow()
    flow.row = row
    flow.heading("Heading")
    flow.link("To")
    assert breaks(flow) == expected and flow.row == row + 3
    assert [flow.sheet.cell(row + below, 1).value for below in (1, 2)] == ["Heading", "To"]


def test_charts_share_the_page_s_width_with_a_gap_between_them():
    flow = new_flow()
    flow.say("Title")
    flow.draw(["", ""], 2, 10)
    flow.finish()
    near, far, low = round(0.2 * 7 * 9525), round(18.8 * 7 * 9525), 11 * 12_700
    assert [chart.corners for chart in flow.sheet._charts] == [
        ((0, near, 1, 0), (2, far, 10, low)), ((3, near, 1, 0), (5, far, 10, low)),
    ]  # fmt: skip
    assert flow.sheet.print_area == "'a'!$A$1:$F$11" and str(flow.sheet.merged_cells) == "A1:F1"


def test_the_print_area_has_at_most_150_pieces():
    flow = new_flow()
    for _ in range(200):
        flow.row += 1
        flow.turn_page()
    flow.finish()
    assert flow.sheet.print_area.count("!") == 150


def test_text_columns_get_up_to_32_shares_of_the_page_and_numbers_12():
    columns = {f"t{length}": (text(""), "a" * length) for length in (1, 20, 99)} | {"n": (Column(""), 1e30)}
    assert shares_of_page(table("", columns), 5) == pytest.approx(np.array([12, 23, 32, 12, 12]) * 114 / 91)
    assert shares_of_page(table("", {"n": (Column(""), 1)})) == [114]


def lines(table="t", rows=range(2), count=1):
    return Chart("Chart", table, rows, (Line("value"),) * count)


def test_three_charts_stand_abreast_only_if_none_needs_a_legend_and_they_are_not_four():
    assert [chart_layout([lines()] * number) for number in range(1, 6)] == [(1, 17), (1, 13), (3, 11), (2, 13), (3, 11)]
    assert chart_layout([lines(), lines(), lines(count=2)]) == (2, 13)


def test_a_light_house_colour_is_darkened_for_white_text():
    def colour(first):
        return Package(HouseStyle((first, "#FFFFFF"))).heading_colour

    assert [colour(HouseStyle().colours[0]), colour("#102030"), colour("#FFFFFF")] == [cells.NAVY, "102030", "505050"]
    assert colour("#64C8FA") == "2D5B71"  # Its brightness is 175.5, so it is scaled by 80 / 176.5.
    assert Package(HouseStyle(font="f" * 40)).style.font == "f" * 31


def on_a_sheet(table):
    package = Package(HouseStyle())
    return TableSheet(package, new_sheet(package.book, "Data"), table)


def saved(source):
    return openpyxl.load_workbook(io.BytesIO(source.package.content(Progress())))["Data"]


def widths(*columns):
    sheet = on_a_sheet(table("", {f"c{at}": column for at, column in enumerate(columns)})).sheet
    return [one.width for one in sheet.column_dimensions.values()]


def test_a_column_is_as_wide_as_its_values_its_longest_word_or_half_its_heading():
    assert widths((text(""), "a"), (text(""), "a" * 20), (text(""), "a" * 99)) == [10, 24, 70]
    assert widths((Column(""), -1_234_567.0), (Column("a" * 12), 1)) == [12, 15]
    assert widths((Column("ab " * 10), 1), (Column("a " * 99), 1)) == [19, 28]


def texts(*widths):
    """A table with text columns of these widths."""
    return on_a_sheet(table("", {f"c{at}": (text(""), "a" * (width - 4)) for at, width in enumerate(widths)})).sheet


def test_the_columns_that_name_a_row_are_frozen_unless_they_are_wide():
    number, name = (Column(""), 1), (text(""), "a")
    layouts = [(name, name), (number, name), (number, number, name)]
    sheets = [on_a_sheet(table("", dict(zip("abc", one, strict=False)))).sheet for one in layouts]
    assert [sheet.freeze_panes for sheet in [*sheets, texts(49), texts(50)]] == ["B4", "C4", "B4", "B4", "A4"]


def test_a_wide_table_is_printed_in_landscape_and_its_note_stays_readable():
    assert [texts(50, width).page_setup.orientation for width in (50, 51)] == ["portrait", "landscape"]
    sheets = texts(10), texts(55, 55, 10, 10), texts(55, 56, 10, 10)
    assert [str(sheet.merged_cells) for sheet in sheets] == ["A2:B2", "A2:C2", "A2:B2"]
    assert [sheet.print_area[-4:] for sheet in sheets] == ["$B$4", "$D$4", "$D$4"]


def test_a_table_must_fit_in_excel_with_room_for_its_head_and_its_helpers(monkeypatch):
    assert (table_sheet._EXCEL_ROWS, table_sheet._EXCEL_COLUMNS) == (2**20, 2**14)
    for limit, least in ("_EXCEL_ROWS", 3 + 2), ("_EXCEL_COLUMNS", 2 + 20):
        monkeypatch.setattr(table_sheet, limit, least - 1)
        with pytest.raises(InputError, match="larger than an Excel sheet"):
            on_a_sheet(SMALL)
        monkeypatch.setattr(table_sheet, limit, least)
        assert on_a_sheet(SMALL).whole == "'Data'!$A$3:$B$5"


def test_a_long_table_has_its_values_formats_rules_and_helpers():
    columns = {
        "horizon": (count("Horizon"), [1, 1, 2]),
        "name": (text("Name"), ["=a", "b" * 71, "c" * 70]),
        "mixed": (Column("Mixed", style="mixed"), [-0.0, 0.5, np.nan]),
    }
    source = on_a_sheet(table("Title", columns, note="Note"))
    helpers = [source.helper(label, np.array([7.5]), range(at, at + 1)) for at, label in enumerate("aba")]
    source.colour(HeatMap("", "", range(1, 3), ("mixed", "horizon"), (-1, 3)))
    sheet = saved(source)
    assert helpers == [5, 6, 5] and sheet.column_dimensions["E"].width == 26
    assert rows_of(sheet) == [
        ["Title"], ["Note"], ["Horizon", "Name", "Mixed", "For charts: a", "For charts: b"],
        [1, "=a", 0, 7.5], [1, "b" * 71, 0.5, 7.5], [2, "c" * 70, 7.5],
    ]  # fmt: skip
    assert [sheet[name].number_format for name in ("A4", "C4", "C5", "E4")] == ["0", "#,##0", "#,##0.000", "#,##0.000"]
    assert [bool(sheet[name].border.top.style) for name in ("A4", "A5", "A6", "B6", "C6", "E6")] == [0, 0, 1, 1, 1, 0]
    assert [(one.quotePrefix, bool(one.alignment.wrap_text)) for one in sheet["B"][3:]] == [(1, 0), (0, 1), (0, 0)]
    assert [sheet.row_dimensions[row].height for row in (4, 5, 6)] == [None, 30, None]
    assert [sheet[name].alignment.horizontal for name in ("A3", "B3", "E3")] == ["right", "left", "right"]
    (place,) = sheet.conditional_formatting
    assert str(place.sqref) == "A5:C6" and [one.val for one in place.rules[0].colorScale.cfvo] == [-1, 1, 3]
    assert [one.rgb[2:] for one in place.rules[0].colorScale.color] == ["FFFFE5", "9BD4BE", "2171B5"]


def test_no_line_is_ruled_where_each_horizon_has_one_row():
    assert not saved(on_a_sheet(table("", {"horizon": (count(""), [1, 2])})))["A5"].border.top.style


def test_the_house_font_and_colour_reach_the_styles():
    package = Package(HouseStyle(("#102030",), "Arial"))
    TableSheet(package, new_sheet(package.book, "Data"), SMALL)
    archive = zipfile.ZipFile(io.BytesIO(package.content(Progress())))
    styles = archive.read("xl/styles.xml").decode()
    assert "00102030" in styles and not any(word in styles for word in ("Calibri", "scheme", cells.NAVY))
    assert b'<dimension ref="A1:B5"' in archive.read("xl/worksheets/sheet1.xml")


def sized(rows, title="Sized"):
    """With three cells to a row."""
    frame = pd.DataFrame({"period": [str(2000 + row) for row in range(rows)], "value": 1.5, "other": 2.5})
    return Table(title, frame, {"period": text("Period"), "value": Column("Value"), "other": Column("Other")})


def result(*panels, **tables):
    return Result("Title", Settings(), {"head": SMALL, **tables}, (Panel("", "", "head"), *panels), ("Finding.",))


def panel(*charts, **details):
    return Panel("Panel", "Caption.", "t", charts=charts, **details)


def test_of_a_table_of_over_30000_cells_only_what_is_drawn_stays():
    large = sized(10_001)
    assert is_bulk(large) and not is_bulk(sized(10_000))
    whole = result(panel(lines(rows=range(5, 7)), HeatMap("", "t", range(2), ("value",), (0, 1))), t=large, u=large)
    cut = trimmed(whole, [], bulk=False)
    assert cut.tables["t"].frame.period.tolist() == ["2005", "2006"] and cut.panels[1].charts == (lines(),)
    assert (
        not cut.tables["u"].in_workbook and "--bulk" in cut.tables["t"].note and "'Sized' and 'Sized'" in cut.notes[0]
    )
    kept = trimmed(whole, [], bulk=True)
    assert (kept.tables, kept.panels, kept.notes) == (whole.tables, whole.panels, ())
    assert trimmed(whole, ["t", "u"], bulk=False).notes == () and trimmed(result(head=large), [], False).notes == ()


def test_a_table_that_is_left_out_keeps_only_what_the_summary_draws():
    whole = result(panel(lines()), t=sized(5))
    assert trimmed(whole, ["t"], False).panels[1].charts == trimmed(whole, ["*charts"], False).panels[1].charts == ()
    drawn = replace(whole, panels=(Panel("", "", "head", charts=(lines(),)),))
    cut = trimmed(drawn, ["t", "*charts"], False).tables["t"]
    assert (len(cut.frame), cut.note) == (2, "Only what the summary draws.")


def test_beyond_24_charts_only_a_panel_s_first_variant_is_drawn():
    def drawn(*counts, bulk=False):
        whole = result(*(panel(*[lines()] * number, variant=str(at)) for at, number in enumerate(counts)), t=sized(2))
        return [len(one.charts) for one in trimmed(whole, [], bulk).panels[1:]]

    assert [drawn(12, 12), drawn(12, 13), drawn(12, 13, bulk=True)] == [[12, 12], [12, 0], [12, 13]]


def test_surfaces_of_a_large_table_stop_at_30000_cells():
    def kept(*sizes):
        surfaces = [Surface(str(at), "t", range(rows), ("value", "other")) for at, rows in enumerate(sizes)]
        found = trimmed(result(panel(*surfaces, lines()), t=sized(10_001)), [], False)
        return [chart.title for chart in found.panels[1].charts]

    assert kept(5000, 5000, 1) == ["0", "1", "Chart"] and kept(10_001, 1) == ["0", "Chart"]


def report(path, results, **details):
    write_report(Runner(Study(), {}), results, path / "r.xlsx", **details)
    return openpyxl.load_workbook(path / "r.xlsx")


def test_a_summary_has_findings_its_table_notes_and_links_that_are_not_printed(tmp_path):
    whole = replace(result(panel(lines()), t=sized(2)), warnings=("Warning.",), notes=("Note.",))
    book = report(tmp_path, {"A": whole}, alone="A", round_title="May")
    assert book.sheetnames == ["Summary", "Charts", "Sized", "Record"]
    assert rows_of(book["Summary"]) == [
        ["Title"], ["Finding."], ["Caution: Warning."], [], ["Small"], ["Name", "Value (%)"], ["a", 1.5],
        ["b" * 30, 2.5], ["N."], [], [], ["Notes"], ["These are the results of May."], ["Note."], [],
        ["Sheets"], ["Charts"], ["Sized"],
    ]  # fmt: skip
    assert book["Summary"].print_area.endswith("$F$14")
    assert book["Summary"].column_dimensions["A"].width == pytest.approx(32 * 114 / 92)
    shown = {name: one.attr_text for name, one in book.defined_names.items() if not one.hidden}
    assert shown == {"A.head": "'Summary'!$A$6:$B$8", "A.t": "'Sized'!$A$3:$C$5"} and len(book.defined_names) == 4


def test_every_member_that_a_workbook_lists_or_links_to_is_in_it(tmp_path):
    report(tmp_path, {"A": result(panel(lines(), lines()), t=sized(2))})
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        listed = re.findall('PartName="/([^"]+)"', archive.read("[Content_Types].xml").decode())
        linked = re.findall('Target="/([^"]+)"', archive.read("xl/drawings/_rels/drawing1.xml.rels").decode())
        assert linked == ["xl/charts/chart1.xml", "xl/charts/chart2.xml"]
        assert set(linked) < set(listed) <= set(archive.namelist())


def test_the_headline_table_gets_a_sheet_if_the_summary_shows_only_a_part(tmp_path):
    whole = replace(result(), panels=(Panel("", "", "head", range(1)),))
    assert report(tmp_path, {"A": whole}, alone="A").sheetnames == ["Summary", "Small", "Record"]


def test_a_panel_s_caption_stands_once_and_twelve_of_its_charts_are_drawn(tmp_path):
    whole = result(panel(*[lines()] * 12, variant="a"), panel(*[lines()] * 13, variant="b"), t=sized(2))
    sheet = report(tmp_path, {"A": whole}, alone="A", presentation=Presentation(bulk=True))["Charts"]
    said = {row: values[0] for row, values in enumerate(rows_of(sheet), 1) if values}
    assert said == {1: "Title", 3: "Panel, a", 4: "Caption.", 50: "Panel, b", 95: "These are the first 12 of 13."}
    assert [one.id for one in sheet.row_breaks.brk] == [49] and len(sheet._charts) == 24


def test_several_analyses_get_a_page_of_contents_unless_they_are_left_out(tmp_path):
    results = dict.fromkeys("ABC", result())
    book = report(tmp_path, results, presentation=Presentation(not_exported=(("B", ""),)))
    assert book.sheetnames == ["Contents", "A", "C", "Record"]
    assert [row[0] for row in rows_of(book["Contents"]) if row] == [
        "Contents and findings", "A", "A", "Finding.", "C", "C", "Finding.", "Data, settings and program version",
        "Record",
    ]  # fmt: skip
    assert book["Contents"]["A12"].hyperlink.location == "'Record'!A1"


def test_the_record_lists_what_was_set_for_data_and_series_and_all_of_an_analysis(tmp_path):
    (tmp_path / "d.csv").write_text("Year,y\n2000,1\n2001,2\n2002,4\n")
    (tmp_path / "a.toml").write_text(
        '[data]\nfile = "d.csv"\ndecimal = "point"\n[series.y]\ntransform = "pct"\n'
        '[[analysis]]\nname = "A"\nmethod = "forecast"\ntarget = "y"\n'
    )
    study, sheet = load_study(tmp_path / "a.toml"), blank()
    settings = study.analyses["A"].settings
    write_record(sheet, Runner.reading(study), {"A": replace(result(), settings=settings, version="9")})
    rows = rows_of(sheet)
    assert [row[0] if row else "" for row in rows[:19]] == [
        "How this report was made", "", "Program", "Version", "Written", "", "Data", "File", "SHA-256", "Sheet read",
        "Periods", "Decimal mark", "", "Series: y", Recipe.option("transform").about.label, "", "Analysis: A", "Method",
        "Made by",
    ]  # fmt: skip
    assert rows[10][1] == "2000 to 2002, annual, Gregorian" and rows[18][1] == "MacroDrift 9"
    assert [row[-1] for row in rows[19:]] == [one.key for one in settings.options() if one.about.applies(settings)]
    assert [sheet.column_dimensions[letter].width for letter in "ABC"] == [42, 70, 22]
    assert (sheet["A4"].alignment.indent, sheet["A4"].alignment.readingOrder) == (1, 1)
    assert (sheet["A3"].value, sheet["A3"].alignment.horizontal, sheet["A4"].alignment.wrap_text) == (
        "Program",
        "left",
        1,
    )
