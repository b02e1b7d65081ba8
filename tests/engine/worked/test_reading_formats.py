"""From bytes to cells: encodings, separators, and where each format puts a cell."""

import codecs
import datetime
import io
import math
import struct
import zipfile

import pytest
import xlwt

from engine.errors import InputError
from engine.reading import formats
from engine.reading.formats import Book, code_pages, excel
from engine.reading.formats.delimited import _fit, read_delimited
from engine.reading.formats.encoding import decode_in_full, misreadings
from engine.reading.formats.markup import read_html
from engine.reading.formats.scripts import ALPHABETS, CHARACTERS, Alphabet
from engine.reading.sheet import UNCALCULATED, BadCell
from tests.engine.reading import sheets


def only_sheet(content):
    book = Book("a", content)
    return book.sheet(book.sheet_names[0])


def zipped(name, text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, text)
    return content.getvalue()


def test_a_file_and_an_archive_may_reach_their_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MOST_FILE_BYTES", 2**20)
    (path := tmp_path / "a.csv").write_bytes(bytes(2**20))
    assert len(formats.read_bytes(path)) == 2**20
    assert formats.open_archive("a", zipped("x", bytes(2**20)), 2**20).namelist() == ["x"]
    path.write_bytes(bytes(2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        formats.read_bytes(path)
    with pytest.raises(InputError, match="limit of 1 MB"):
        formats.open_archive("a", zipped("x", bytes(2**20 + 1)), 2**20)


def test_text_has_at_most_two_control_characters_in_its_first_4000():
    assert Book("a", b"text \x01\x01").sheet_names == Book("a", b"a" * 3998 + b"\x01" * 3).sheet_names == ["a"]
    with pytest.raises(InputError, match="neither a workbook nor text"):
        Book("a", b"a" * 3997 + b"\x01" * 3)
    assert only_sheet(b"<Workbook>,1").cells.tolist() == [["<Workbook>", "1"]]


def test_a_sheet_is_found_whatever_its_case_and_loaded_once():
    book = Book("a", sheets.as_xlsx(One=[[1]], Two=[[2]]))
    assert book.sheet(" two ") is book.sheet("Two") and book.sheet("Two").cells.tolist() == [[2]]
    with pytest.raises(InputError, match=r"no sheet 'Twa'\. Did you mean 'Two'"):
        book.sheet("Twa")
    with pytest.raises(InputError, match=r"damaged or incomplete \(File is not a zip file\)"):
        Book("a", b"PK\x03\x04")


def test_a_mark_outranks_the_option_which_outranks_a_declaration():
    declared = '<?xml encoding="windows-1251"?>ж'
    assert decode_in_full("a", codecs.BOM_UTF8 + "é".encode(), "cp1251") == ("é", [], "")
    assert decode_in_full("a", declared.encode("cp1251"), None) == (declared, [], "windows-1251")
    assert decode_in_full("a", declared.encode("cp1251"), "cp1252").text.endswith("æ")


def test_utf_16_without_a_mark_is_over_a_quarter_zeros():
    for codec in "utf-16-le", "utf-16-be":
        assert decode_in_full("a", "abcжж".encode(codec), None).text == "abcжж"
        assert decode_in_full("a", "aж".encode(codec) * 2 + "a".encode(codec), None).text == "aжaжa"
    assert decode_in_full("a", b"abc\x00", None).text == "abc\x00"
    assert decode_in_full("a", b"abcdef\x00\x00\x00"[1:], None).text != "bcdef\x00\x00\x00"


def test_utf_8_with_a_broken_byte_is_refused_by_its_line():
    with pytest.raises(InputError, match="Line 3 of 'a' is not valid UTF-8"):
        decode_in_full("a", "éééé\n\n".encode() + b"\xff", None)
    with pytest.raises(InputError, match="Line 1 of 'a' is not valid utf-8"):
        decode_in_full("a", b"\xff", "utf-8")
    assert decode_in_full("a", "é é é ".encode() + "année février".encode("cp1252")[:5], None).codec


def test_names_are_garbled_only_if_a_code_page_could_garble_them():
    assert next(misreadings(["a", "ж | b"], "cp1251")) == ["a", "æ | b"]
    assert not list(misreadings(["a"], "cp1251")) and not list(misreadings(["ж"], ""))


# Two letters, whose weights 1/4 and 1/5 make chances of 5/9 and 4/9.
LATIN, CYRILLIC = Alphabet("cp1252", 0, "éñ", "zz", is_latin=True), Alphabet("cp1251", 0, "жд")
ZHE, DE = math.log(9 / 5), math.log(9 / 4)


def test_a_latin_word_costs_its_letters_and_its_oddities():
    costs = {
        "ab": 3 + 3, "aé": 3 + 3.5, "añ": 3 + 3.5 + math.log(5 / 4), "aü": 3 + 7, "a°": 3 + 6.5, "a¶": 3 + 11,
        "é": 3.5, "ü": 7 + 5, "°": 6.5, "zz": 6 + 5, "a°b": 12.5 + 5, "AÉ": 6.5 + 0.3, "aÉ": 6.5 + 6, "Éa": 6.5,
        "ééé": 10.5 + 2 * 3, "ÉAÉ": 10 + 2 * 0.3,
    }  # fmt: skip
    assert {word: code_pages._cost(word, LATIN) for word in costs} == pytest.approx(costs)


def test_a_word_in_another_alphabet_pays_for_each_latin_letter_that_it_touches():
    costs = {"жд": ZHE + DE, "жя": ZHE + 11, "жaж": 2 * ZHE + 3 + 2 * 6}
    assert {word: code_pages._cost(word, CYRILLIC) for word in costs} == pytest.approx(costs)


def test_an_east_asian_word_costs_more_the_rarer_its_characters():
    scripts = {script.page: script for script in CHARACTERS}
    costs = {
        ("gbk", "的"): 6.3, ("gbk", "％"): 6.3, ("gbk", "啊"): 9.3, ("gbk", "座"): 9.3, ("gbk", "亍"): 15,
        ("gbk", "盄"): 15, ("gbk", "A的"): 3 + 6.3 + 3, ("gbk", "ｦｦ"): 30, ("shift_jis", "ｦﾟ"): 14,
        ("shift_jis", "ｱ"): 7 + 5, ("shift_jis", "ぁ"): 6.3, ("shift_jis", "ん"): 6.3, ("shift_jis", "ァ"): 6.3,
        ("shift_jis", "ヶ"): 6.3, ("shift_jis", "亜"): 9.3, ("shift_jis", "腕"): 9.3, ("shift_jis", "弌"): 15,
        ("big5", "一"): 6.3, ("big5", "籲"): 9.3, ("big5", "가"): 15, ("cp949", "가"): 6.3, ("cp949", "힝"): 9.3,
    }  # fmt: skip
    assert {(page, word): code_pages._wide_cost(word, scripts[page]) for page, word in costs} == pytest.approx(costs)


def test_western_cyrillic_and_persian_files_are_the_likeliest_beforehand():
    rarity = {}
    for alphabet in ALPHABETS:
        rarity.setdefault(alphabet.page, set()).add(alphabet.rarity)
    assert rarity == {
        "cp1252": {0, 2}, "cp1251": {0}, "cp1256": {0}, "cp1254": {2}, "cp1250": {2.5}, "cp1253": {3}, "cp1255": {3},
        "cp874": {3}, "koi8-r": {4},
    }  # fmt: skip
    assert {alphabet.page for alphabet in ALPHABETS if alphabet.is_latin} == {"cp1250", "cp1252", "cp1254"}


@pytest.mark.parametrize(
    ("word", "rival", "margin", "pages"),
    [
        (b"a\xe8", "cp1251", 1.4, ["cp1252", "cp1251"]),
        (b"a\xe8", "cp1251", 1.5, ["cp1252"]),
        (b"a\xe8", "cp1251", -1.5, ["cp1251"]),
        (b"a\xe8", "cp1250", -2.9, ["cp1252", "cp1250"]),
        (b"a\xe8", "cp1250", -3, ["cp1250"]),
        (b"a\xe8", "cp1250", 1, ["cp1252"]),
        (b"a\xf0", "cp1250", 1, ["cp1252", "cp1250"]),  # Icelandic
    ],
)
def test_a_close_rival_to_the_western_page_is_asked_about(word, rival, margin, pages, monkeypatch):
    monkeypatch.setattr(code_pages, "ALPHABETS", [Alphabet("cp1252", 0, ""), Alphabet(rival, margin, "")])
    monkeypatch.setattr(code_pages, "CHARACTERS", [])
    monkeypatch.setattr(code_pages, "_cost", lambda word, alphabet: 0)
    found = code_pages.likeliest_pages(b"\xa9 " + word)
    assert list(found.items()) == [(page, word.decode(page)) for page in pages]


def test_a_page_is_judged_on_a_hundred_words_of_a_hundred_bytes():
    words = [b"\xe9" * length for length in range(1, 102)]
    assert code_pages._words(b" plain ".join(words)) == words[:100]
    assert code_pages._words(words[-1]) == [words[99]] and code_pages._words(b"plain") == []


def delimited(text):
    return read_delimited("a", text, [])


def test_a_separator_fits_by_the_characters_that_it_leaves_clean():
    assert _fit("name;1,5;..;1990Q1\n77", ";") == 4 + 3 + 7
    assert _fit("1 22", " ") == pytest.approx(0.6 * 5) and _fit("1;2", ",") == -1
    assert _fit("Jan\t1990,1", ",") == 2 and _fit("1\t2", "\t") == 4
    assert _fit("1,2\n" * 14_999, ",") == 4 * 14_999 and _fit("1,2\n" * 20_000, ",") == 4 * 14_999


def test_the_separator_is_declared_alone_or_the_best():
    texts = {"sep=|\r\n1;2|3": "|", "a|b": "|", "1990;1,5\n1991;2,5": ";", "Jan 1990,1.5": ",", " 1990  1.5 ": " "}
    assert {text: delimited(text).separator for text in texts} == texts
    assert delimited("sep=|\r\n1;2|3").cells.tolist() == [["1;2", "3"]]
    assert delimited(" 1990  1.5 ").cells.tolist() == [["1990", "1.5"]]


def test_headings_are_moved_only_over_rows_that_each_have_a_name():
    def is_moved(text):
        return delimited(text.replace(" ", "\n")).cells[0, 0] == "" and bool(delimited(text.replace(" ", "\n")).notes)

    assert is_moved("a;b 1990;5;6 1991;7;8") and is_moved("date;b 1;x;6 2;y;8") and is_moved("a;b 1990;5;6 x;7;")
    for text in [
        "a;b 1990;5;6",
        "a;b 1990;5 1991;7;8",
        "a;b 1990;5;6 1991;7",
        ";b 1990;5;6 1991;7;8",
        "a;b 1990;5; 1991;7;",
        "a;4 1990;5;6 1991;7;8",
        "date;b 1990;5;6 1991;7;8",
        "a;b name;5;6 1991;7;8",
    ]:
        assert not is_moved(text), text
    assert is_moved("4;b 1990;5;6 1991;7;8") and is_moved("a;date 1990;5;6 1991;7;8")


def test_a_row_with_more_numbers_than_headings_is_pointed_out():
    note = "Row {} has more cells than the headings. Check it for decimal commas."
    assert delimited("year,a\n1990,50\n1991,50,50\n1992,50,50").notes == [note.format(3)]
    assert delimited("year,a\n1990,1,234\n1991,1,235").notes == [note.format(2)]
    assert delimited("1990\nyear,a\n1990,50,50").notes == [note.format(3)]
    for text in "year,a\n1990,50,note", "Title\n1990,50,50", "1990,50\n1991,50,50", "year;a\n1990;50\n1991;50;50":
        assert delimited(text).notes == []
    with pytest.raises(InputError, match=r"Row 3 of 'a' .* '1,234.5' is one number"):
        delimited("year,a\n1990,50\n1991,1,234.5")


def test_an_open_quote_is_one_that_swallows_two_rows_of_data():
    with pytest.raises(InputError, match="opens in row 2 of 'a' and swallows the rows below"):
        delimited('year,a\n1990,"5\n1991,60\n1992')
    for cell in "1990,5\n1991,6\nnote,7", "Base\n1990\n1995", "a\nnote,5\nnote,6":
        assert delimited(f'year,"{cell}"\n1990,1').cells[0, 1] == cell
    with pytest.raises(InputError, match="Row 2 of 'a' cannot be read"):
        delimited('year,a\n1990,"' + "x" * 200_000)


def test_html_cells_go_round_those_that_span():
    page = """<table><caption>Title</caption><tr><th rowspan="2">a<th colspan="2">b<br>c<th>d
        <tr><td>e<td colspan="x" rowspan="">f<tr><td>g</table><table><tr><td>h</td></tr></table>"""
    found = read_html("a", page, [])
    rows = ["Title,,,", "a,b c,,d", ",e,f,", "g,,,", ",,,", "h,,,"]
    assert [",".join(row) for row in found.cells] == rows and found.merges == [(1, 0, 2, 0), (1, 1, 1, 2)]
    assert read_html("a", "<table><tr><td>a</table>", []).cells.tolist() == [["a"]]
    assert read_html("a", '<td colspan="99999">a</td>', []).merges == [(0, 0, 0, 9999)]
    assert read_html("a", "<tr><td>a</table><table><tr><td>b</tr>", []).cells.tolist() == [["a"], [""], ["b"]]


def test_excel_s_xml_skips_to_an_index_and_past_a_merge():
    def cell(text, more="", kind="String"):
        return f'<Cell {more}><Data ss:Type="{kind}">{text}</Data></Cell>'

    rows = [
        "<Row>" + cell("a", 'ss:MergeAcross="1"') + cell("b", 'ss:MergeDown="1"') + "</Row>",
        '<Row ss:Span="1"/>',
        "<Row>" + cell("1", 'ss:Index="2"', "Number") + cell("x", "", "Number") + "</Row>",
        '<Row ss:Index="6"><Cell/><Cell ss:Formula="=1"/>' + cell("R&D") + "</Row>",
    ]
    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    text = f"<Workbook xmlns={space} xmlns:ss={space}><Worksheet>{''.join(rows)}</Worksheet></Workbook>"
    found, empty = only_sheet(text.encode()), [""] * 3
    assert found.cells.tolist() == [["a", "", "b"], empty, empty, ["", 1, "x"], empty, ["", UNCALCULATED, "R&D"]]
    assert found.merges == [(0, 0, 0, 1), (0, 2, 1, 2)]


def test_opendocument_repeats_rows_and_cells():
    spaces = " ".join(
        f'xmlns:{name[:2]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    text = f"""<of:document {spaces}><ta:table ta:name="One">
        <ta:table-row><ta:table-cell ta:number-columns-spanned="2"><te:p>a<te:s/>b</te:p></ta:table-cell>
          <ta:covered-table-cell/><ta:table-cell ta:formula="=1"/><ta:table-cell ta:formula="=1"><te:p/></ta:table-cell>
        </ta:table-row>
        <ta:table-row ta:number-rows-repeated="2"><ta:table-cell/>
          <ta:table-cell of:value-type="percentage" of:value="0.5" ta:number-columns-repeated="3"/></ta:table-row>
        <ta:table-row><ta:table-cell><te:p>c</te:p></ta:table-cell></ta:table-row></ta:table>
        <ta:table ta:name="Two"><ta:table-row><ta:table-cell><te:p>d</te:p></ta:table-cell></ta:table-row></ta:table>
        </of:document>"""
    book, halves = Book("a", zipped("content.xml", text)), ["", 0.5, 0.5, 0.5]
    assert book.sheet("One").cells.tolist() == [["a b", "", UNCALCULATED, ""], halves, halves, ["c", "", "", ""]]
    assert book.sheet("One").merges == [(0, 0, 0, 1)] and book.sheet("Two").cells.tolist() == [["d"]]


PLAIN = b'<row r="1"><c r="C1"><v>1</v></c></row><row r="5"><c r="B5"><v>1</v></c><c r="Z5"/></row>'


@pytest.mark.parametrize("step", [1, 2**21])
def test_a_plain_xlsx_sheet_is_measured_the_quick_way(step, monkeypatch):
    monkeypatch.setattr(excel, "_BYTES_PER_STEP", step)
    assert excel._scan_plain_xml(PLAIN) == excel._scan_each_cell(PLAIN) == (5, 3, [])
    assert excel._scan_plain_xml(PLAIN + b"<row><c><v>1</v></c></row>") is None
    assert excel._scan_xml(b"<sheetData/>") == (0, 0, [])


def test_an_xlsx_cell_without_an_address_follows_the_one_before():
    xml = b"""<row><c t="e"><v>#REF!</v></c><c/><c t='e'><f>1</f></c></row>
        <row r="4"><c><f>1</f></c><c r="D4" t="str"><f>""</f><v></v></c><c t="str"><f>1</f></c></row>
        <row><c><f>1</f><v/></c><c><f>1</f><v>1</v></c><c></c></row>"""
    bad = [(0, 0, BadCell("#REF!")), (0, 2, BadCell("an error"))]
    assert excel._scan_xml(xml) == (5, 5, [*bad, (3, 0, UNCALCULATED), (3, 4, UNCALCULATED), (4, 0, UNCALCULATED)])
    assert excel._scan_xml(b'<c t="e"><v>#REF!</v></c>'.join([b"<row>", b"</row>"])) == (1, 1, bad[:1])


def record(kind, body=b""):
    """xlsb writes a number seven bits to a byte, the low ones first."""

    def digits(number):
        return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + digits(number // 128)

    return digits(kind) + digits(len(body)) + body


def test_xlsb_records_have_types_and_sizes_of_several_bytes():
    data = record(127, bytes(127)) + record(128, bytes(128)) + record(301, bytes(20_001)) + record(1)
    assert list(excel._records(data)) == [(127, 2), (128, 133), (301, 266), (1, 20_269)]


def test_an_xlsb_sheet_is_measured_by_its_cells_with_values():
    def cell(kind, column, value=0):
        return record(kind, struct.pack("<IIB", column, 0, value))

    data = cell(3, 0, 7) + record(0, struct.pack("<I", 4)) + cell(11, 1, 23) + cell(2, 2) + cell(1, 8) + cell(12, 9)
    assert excel._scan_binary(data) == (5, 3, [(0, 0, BadCell("#DIV/0!")), (4, 1, BadCell("#REF!"))])
    assert excel._scan_binary(b"") == (0, 0, [])


def test_an_xlsb_workbook_lists_its_sheets_and_its_epoch():
    def text(value):
        return struct.pack("<i", len(value) or -1) + value.encode("utf-16-le")

    listed = record(156, bytes(8) + text("rId1") + text("One")) + record(156, bytes(8) + text("") + text("Two"))
    assert excel._binary_contents(listed) == ({"One": "rId1", "Two": ""}, False)
    assert [excel._binary_contents(record(153, bytes([flags])))[1] for flags in (1, 2)] == [True, False]


@pytest.mark.parametrize(("from_1904", "zero"), [(False, (1899, 12, 30)), (True, (1904, 1, 1))])
def test_an_xlsx_sheet_has_its_epoch_its_merges_and_its_empty_margin(from_1904, zero):
    found = only_sheet(sheets.as_xlsx([[], ["", "a", ""], ["", 1, 2]], ["B2:C2"], from_1904))
    assert found.cells.tolist() == [["", "", ""], ["", "a", ""], ["", 1, 2]]
    assert (found.day_zero, found.merges) == (datetime.date(*zero), [(1, 1, 1, 2)])


def test_an_xls_workbook_puts_hidden_sheets_last_and_keeps_large_numbers_that_look_like_dates():
    book, content = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Hidden").visibility = 1
    sheet = book.add_sheet("Data")
    sheet.write_merge(1, 2, 1, 3, "a")
    for column, number in enumerate([0, 0.5, 36_526, 200_000]):
        sheet.write(0, column, number, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.write(1, 0, True)
    book.save(content)
    found = only_sheet(content.getvalue())
    assert (found.name, found.merges, found.day_zero.year) == ("Data", [(1, 1, 2, 3)], 1899)
    dates = [datetime.datetime(1899, 12, 31, 12), datetime.datetime(2000, 1, 1)]
    assert found.cells[0].tolist() == [0, *dates, 200_000] and found.cells[1, 0] is True


def test_an_xls_workbook_that_xlrd_refuses_is_read_by_calamine(monkeypatch):
    monkeypatch.setattr(excel.xlrd, "open_workbook", lambda **options: 1 / 0)
    found = only_sheet(sheets.as_xls([["a", 1.5]]))
    assert found.cells.tolist() == [["a", 1.5]] and found.day_zero.year == 1899


def test_a_workbook_with_a_password_says_so():
    with pytest.raises(InputError, match="protected by a password"):
        Book("a", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
