import io
import re
import zipfile
from datetime import date

import pytest

from engine.errors import InputError
from engine.messages import Key
from engine.reading import formats
from engine.reading.options import Question
from tests.engine.reading.sheets import FORMATS, as_text, as_xlsx, read, values, with_part_changed

ROWS = [
    ["Date", "Preços", "x & y"],
    [date(2020, 1, 31), 1.5, -2],
    [date(2020, 2, 29), 2.25, ""],
    [date(2020, 3, 31), 3, 4e-7],
]
EXPECTED = {"Preços": {"2020-01": 1.5, "2020-02": 2.25, "2020-03": 3}, "x & y": {"2020-01": -2, "2020-03": 4e-7}}


@pytest.mark.parametrize("write", FORMATS)
def test_every_format_is_told_by_its_content(write):
    assert values(write(ROWS)) == EXPECTED


@pytest.mark.parametrize("write", FORMATS)
def test_an_error_cell_is_reported_by_address(write):
    dataset = read(write([*ROWS, [date(2020, 4, 30), 5, "#DIV/0!"]]))
    assert re.match(r"Cell C5 .*'x & y', 2020-04\) holds '#DIV/0!'", dataset.problems[0])
    assert dataset.series["x & y"].describe() == "2020-01 to 2020-04"


def test_formulas_without_a_stored_value_are_reported():
    assert (
        "B5" in (problem := read([*ROWS, [date(2020, 4, 30), "=B4*2", 1]]).problems[0])
        and "Open the file in Excel" in problem
    )
    with pytest.raises(InputError, match="formulas without a stored value"):
        read([["Date", "x"], ["=TODAY()", 1], ["=A2+31", 2]])


def test_a_formula_with_a_stored_value_is_that_value():
    content = with_part_changed(
        as_xlsx([*ROWS, [date(2020, 4, 30), "=B4*2"]]),
        "sheet1",
        lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>6</v>", xml),
    )
    assert (values(content)["Preços"]["2020-04"], read(content).problems) == (6, ())


def test_cells_without_addresses():
    content = as_xlsx([ROWS[0], *([row[0], row[1], 1] for row in ROWS[1:]), [date(2020, 4, 1), 1, "#REF!"]])
    assert (
        "Cell C5" in read(with_part_changed(content, "sheet1", lambda xml: re.sub(rb' r="\w+"', b"", xml))).problems[0]
    )


def test_both_epochs_with_and_without_a_date_format():
    assert values(as_xlsx(ROWS, from_1904=True)) == EXPECTED
    for zero, from_1904 in [(date(1899, 12, 30), False), (date(1904, 1, 1), True)]:
        serials = [ROWS[0], *([(row[0] - zero).days, *row[1:]] for row in ROWS[1:])]
        assert values(as_xlsx(serials, from_1904=from_1904)) == EXPECTED


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_separators_and_encodings(separator, encoding):
    assert values(as_text(ROWS, separator, encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Индекс цен"),
        ("cp1251", "ВВП"),
        ("cp1251", "инфляция"),
        ("cp1256", "شاخص قيمت"),
        ("cp1256", "تورم"),
        ("cp1252", "Índice de preços à vista"),
    ],
)
def test_code_pages_are_told_apart(encoding, name):
    dataset = read(f"t;{name}\n2001;1\n2002;2\n2003;4\n".encode(encoding))
    assert list(dataset.series) == [name] and encoding in dataset.notes[0]


@pytest.mark.parametrize(
    "text",
    ["sep=;\nYear;a\n2001;1,5\n2002;2\n", "Year   a\n2001   1.5\n2002     2\n", "Year, a\r2001, 1.5\r2002, 2\r\x1a"],
)
def test_other_dialects(text):
    assert values(text) == {"a": {"2001": 1.5, "2002": 2}}


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u00a0234", 1234),
        ("1'234.5", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("5.2%", 5.2),
        ("5,2 %", 5.2),
        ("(3.5)", -3.5),
        ("3.5-", -3.5),
        ("−3,5", -3.5),
        ("+0.5", 0.5),
        ("1.5E+03", 1500),
        ("$1,200.50", 1200.5),
        ("۱۲٫۵", 12.5),
        ("۱۲/۵", 12.5),
        ("١٢٣", 123),
        ("۱٬۲۳۴", 1234),
        ("4.2 p", 4.2),
        ("4.2(e)", 4.2),
        ("4.2*", 4.2),
        ("4.2²", 4.2),
        ("'4.2", 4.2),
        ('="4.2"', 4.2),
        (".5", 0.5),
        ("0,125", 0.125),
    ],
)
def test_numbers_stored_as_text(cell, number):
    assert values(as_text([["Year", "a"], [2001, cell], [2002, 7]], ";"))["a"] == {"2001": number, "2002": 7}


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "#N/A", "NaN", ".", "..", "…", "-", "—", ":", ": c", "x", "ND", "н/д"]
)
def test_marks_for_missing(mark):
    dataset = read(as_text([["Year", "a"], [2001, 1], [2002, mark], [2003, 3]]))
    assert (dataset.to_frame().a.isna().tolist(), dataset.problems) == ([False, True, False], ())


@pytest.mark.parametrize(
    "cell",
    ["abc", "1O5", "12k", "1.2.3", "1,23,4", "3 bn", "<0.1", "1_000", "inf", "1e999", "--5", "2-3", "-9999", "1,5"],
)
def test_stray_text_is_never_a_number(cell):
    content = as_text([["Year", "a"], [2001, 1.5], [2002, cell], [2003, 3.5]], ";")
    assert values(content)["a"] == {"2001": 1.5, "2003": 3.5}
    assert "Cell B3" in read(content).problems[0]
    assert read(content, unreadable="missing").problems == ()


def test_an_unclear_decimal_mark_is_a_question():
    text = "Year;a\n2001;1.234\n2002;987\n"
    with pytest.raises(Question, match=r"'1\.234' in cell B2.*decimal = .point. or decimal = .comma."):
        read(text)
    assert [values(text, decimal=mark)["a"]["2001"] for mark in ("point", "comma")] == [1.234, 1234]


def test_other_cells_settle_the_decimal_mark():
    assert values("Year;a;b\n2001;1.234;0,5\n2002;987;1\n")["a"]["2001"] == 1234
    assert values("Year,a\n2001,1.234\n2002,9.870\n")["a"]["2001"] == 1.234
    assert values([["Year", "a"], [2001, 1200], [2002, "1.234"], [2003, 1300]])["a"]["2002"] == 1234


def test_percent_text_among_stored_numbers_is_not_trusted():
    assert "100 times off" in read([["Year", "a"], [2001, 0.05], [2002, "5.2%"], [2003, 0.06]]).problems[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7 ...", "PDF"),
        (as_xlsx(ROWS)[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (bytes(range(256)) * 4, "neither a workbook nor text"),
        (b"name,age\nAnn,31\nBo,45\n", "No table of series"),
        (b'Year,a\n2001,"1\n2002,2\n2003,3\n2004,4\n', "quote opens in row 2"),
    ],
    ids=range(7),
)
def test_what_cannot_be_read_says_why(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_limits(tmp_path):
    far = with_part_changed(as_xlsx(ROWS), "sheet1", lambda xml: xml.replace(b'r="C4"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match=r"XFD1048576.*limit is 20,000,000"):
        read(far)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(formats.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        formats.read_bytes(tmp_path / "big.csv")
    with pytest.raises(InputError, match="unpacks to more than"):
        formats.open_archive("a.xlsx", as_xlsx(ROWS), most=1000)


@pytest.mark.parametrize("separator", " \t,")
def test_headings_without_a_corner_cell_as_r_writes_them(separator):
    text = "a b\n2000Q1 1.5 7.5\n2000Q2 2.5 8.5\n".replace(" ", separator)
    assert values(text) == {"a": {"2000Q1": 1.5, "2000Q2": 2.5}, "b": {"2000Q1": 7.5, "2000Q2": 8.5}}


def test_a_comma_inside_an_unquoted_number_is_not_passed_over():
    with pytest.raises(InputError, match=r"Row 3 .* '1,034.5' is one number"):
        read("date,a,b\n2000Q1,934.5,2.5\n2000Q2,1,034.5,2.5\n")
    assert "decimal commas" in read("date,a\n2000Q1,1,5\n2000Q2,2,5\n").notes[0]


def test_an_ods_file_with_a_password_says_so():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", bytes(range(256)))
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    with pytest.raises(InputError, match="protected by a password"):
        read(content.getvalue())


def test_notes_problems_and_errors_mention_reading_options_as_data():
    dataset = read("year,café\n2000,1\n2001,oops\n2002,3\n2003,4\n".encode("cp1252"))
    assert Key("encoding", of="data") in dataset.notes[0].parts
    assert Key("unreadable", "missing", of="data") in dataset.problems[0].parts
    assert dataset.series["café"].faults[2001].parts == dataset.problems[0].parts
    for text, key in [("only,words\nhere,too\n", "range"), ("year,a\n2000,1\n2000,2\n2001,3\n", "duplicates")]:
        with pytest.raises(InputError) as caught:
            read(text, range="A:B")
        assert (caught.value.setting.name, caught.value.setting.of) == (key, "data")


def test_an_html_table_may_leave_out_its_first_row_tag():
    page = "<table><td>Year<td>a<tr><td>2000<td>1.5<tr><td>2001<td>2.5</table>"
    assert values(page) == {"a": {"2000": 1.5, "2001": 2.5}}
