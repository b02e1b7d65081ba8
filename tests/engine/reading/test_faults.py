"""Kinds of sheet that publishers really use. Each file in faults/ is made up, and stands for one kind."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from engine import read_data
from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.reading.options import Question
from engine.reading.short_names import short_names
from engine.study.analysis_file import load_study
from engine.study.data import read_source
from engine.study.study import Source
from tests.engine.reading.sheets import (
    as_excel_xml,
    as_text,
    as_xlsx,
    assert_every_number_is_accounted_for,
    read,
    values,
)

FAULTS = Path(__file__).parent / "faults"
YEAR = "2020-01 to 2020-12"
EIGHT = "2020-01 to 2020-08"
# How many series; their span; some of them, each with its last value; and what must be said.
CASES = {
    "year_with_footnote.csv": (1, "2010 to 2024", {"GDP": 118.5}, "Footnotes"),
    "grid_months_above_quarters.xlsx": (1, "2018-01 to 2023-12", {"Average wage": 192.5}, "quarterly and annual"),
    "numbers_with_date_format.xlsx": (2, YEAR, {"wage": 216}, "format of a date"),
    "missing_code_123456789.csv": (2, "1989-01 to 1989-12", {"surprise": 0.03}, "C7"),
    "time_code_row.xlsx": (2, "2018-01 to 2018-08", {"Total": 109.5, "Manufacturing": 99.5}, "D2:K2 ('Time code')"),
    "link_text_as_name.xlsx": (1, "2015 to 2022", {"Gross domestic product, current prices": 109.5}, ""),
    "section_heading_leaks.csv": (
        8,
        EIGHT,
        {"Index numbers | 3. Services": 89.5, "Monthly change (%) | Rent": 1.2},
        "",
    ),
    "unit_spreads_right.xlsx": (4, EIGHT, {"Unemployment rate (percent) | Male": 2.7}, ""),
    "blocks_region_in_corner.csv": (6, EIGHT, {"North | All items": 109.5, "North | Food": 114.5}, ""),
    "blocks_name_beside_years.csv": (3, "2019Q1 to 2023Q4", {"GDP": 125, "Farming": 225, "Industry": 325}, ""),
    "names_in_two_columns.xlsx": (10, "2020Q1 to 2021Q4", {"Secondary sector": 209.5, "Mining": 309.5}, ""),
    "heading_above_code_rows.xlsx": (2, YEAR, {"End of month stock": 116, "Monthly average": 106}, ""),
    "bloomberg_ticker.xlsx": (1, EIGHT, {"AAACPI Index | PX_LAST": 110.5}, ""),
    "gbk.csv": (1, YEAR, {"居民消费价格指数": 116}, "gbk"),
    "shift_jis.csv": (2, YEAR, {"総合": 116, "食料": 106}, "shift_jis"),
    "cp949.csv": (1, YEAR, {"전국": 116}, "cp949"),
    "years_with_y.csv": (2, "2000 to 2009", {"gdp": 112}, ""),
    "two_digit_solar_years.csv": (1, "1390 to 1402", {"CPI": 116}, "1390 to 1402"),
    "long_mixed_code_column.csv": (20, EIGHT, {"Core | North": 118.5}, ""),
    "slashes_missing.csv": (1, EIGHT, {"Clothing": 109.5}, "missing: '///'"),
    "value_with_footnote.csv": (1, "2020Q1 to 2021Q4", {"Income": 109.5}, "B4"),
    "two_digit_years_over_a_century.csv": (1, "1920Q1 to 2024Q4", {"x": 419.5}, ""),
}


@pytest.mark.parametrize("path", sorted(FAULTS.iterdir()), ids=lambda path: path.stem)
def test_each_kind_is_read_right(path):
    count, span, last, said = CASES[path.name]
    dataset = read_data(path, calendar="solar_hijri" if "solar" in path.name else None)
    frame = dataset.to_frame()
    assert (len(dataset.series), dataset.frequency.describe(dataset.span)) == (count, span)
    assert frame[list(last)].iloc[-1].to_dict() == last
    assert said in " ".join(dataset.notes + dataset.problems) and "(2)" not in "".join(frame)
    assert frame.notna().all().all() or path.stem.startswith(("missing", "slashes", "value"))
    assert_every_number_is_accounted_for(path.read_bytes(), dataset)


def test_brackets_are_quarters_where_a_year_has_several():
    assert (
        list(values([["t", "a"], *([f"{y}({q})", q] for y in (2000, 2001) for q in range(1, 5))])["a"])[5] == "2001Q2"
    )


@pytest.mark.parametrize("style", ["yyyy-mm-dd", "h:mm:ss", "[h]:mm"])
def test_numbers_in_any_format_of_time(style, tmp_path):
    book, numbers = openpyxl.Workbook(), [0.123, 2.5, 59.25, 101.37, 8000.5]
    for row in [["date", "a"], *([datetime.date(1913, month, 1), one] for month, one in enumerate(numbers, 1))]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = style
    book.save(tmp_path / "a.xlsx")
    assert list(read_data(tmp_path / "a.xlsx").to_frame().a["1913-01":]) == numbers


@pytest.mark.parametrize("code", [99999, -9999.9, 31415926])
def test_codes_that_stand_out(code):
    assert len(read([["t", "a"], *enumerate([1.5, code, 2, code, 3], 2000)]).problems) == 2


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "国内生产总值"), ("big5", "消費者物價指數"), ("cp932", "失業率"), ("cp949", "소비자물가")],
)
def test_east_asian_text_in_data_and_analysis_files(encoding, name, tmp_path):
    assert list(values(as_text([["t", name], *enumerate([1.5, 2, 3], 2000)], encoding=encoding))) == [name]
    (tmp_path / "a.toml").write_bytes(f'[series."{name}"]\nsource = "x"'.encode(encoding))
    assert list(load_study(tmp_path / "a.toml").series) == [name]


def test_whatever_tells_namesakes_apart_is_used_before_a_number():
    def names(*lines):
        return list(
            values(
                as_xlsx([["Item", "Unit", 2000, 2001, 2002], *([*line, *[1.5] * 3 * bool(line[1:])] for line in lines)])
            )
        )

    assert names(["Exports", ""], ["% change", ""], ["Imports", ""], ["% change", ""])[-1] == "Imports | % change"
    nested = [["Adjusted"], ["Goods"], ["Food", ""], ["Unadjusted"], ["Goods"], ["Food", ""]]
    assert names(*nested) == ["Adjusted | Food", "Unadjusted | Food"]
    numbered = [["1. Goods"], ["Other", ""], ["2. Services", ""], ["Other", ""]]
    assert names(*numbered) == ["1. Goods | Other", "2. Services", "2. Services | Other"]


def test_no_heading_reaches_into_the_table_beside_it():
    head = [["", "Offers", "", "mean", "", "Deals"], ["Quarter", "A", "B", "All", "", "Quarter", "A", "B", "All"]]
    head[0] += ["", "", "mean"]
    rows = [[f"2000Q{quarter}", 1, 2, 3.5, ""] * 2 for quarter in range(1, 5)]
    assert list(values([*head, *rows])) == [
        f"{kind} | {name}" for kind in ("Offers", "Deals") for name in ("A", "B", "All")
    ]


def test_a_title_under_the_months_names_the_series():
    assert list(
        values(
            [["Year", "I", "II", "III", "IV"], ["Farm output"], *([year, 1, 2, 3, 4.5] for year in (2000, 2001, 2002))]
        )
    ) == ["Farm output"]


@pytest.mark.parametrize("label", ["2019年第{}季度", "2019.{}/4", "2019년 {}분기", "2019.0{} 월"])
def test_east_asian_periods_in_xml_with_stray_signs(label):
    parts = "一二三四" if "第" in label else "1234"
    content = as_excel_xml([["t", "a"], *([label.format(part), 1.5] for part in parts), ["note"]])
    assert list(values(content.replace(b"note", b"< a&b >"))["a"])[-1] == ("2019-04" if "월" in label else "2019Q4")


def test_a_name_in_two_languages_does_not_split_a_long_table():
    rows = [[{2000: name, 2001: name.upper()}.get(year, ""), year, 1.5] for name in "ab" for year in range(2000, 2006)]
    assert {name: len(own) for name, own in values([["Sector", "Year", "x"], *rows]).items()} == {"a": 6, "b": 6}


def test_advice_is_of_the_command_in_use_and_loses_nothing(command, tmp_path):
    years = FAULTS / "two_digit_solar_years.csv"
    assert "--calendar solar_hijri" in command("read", years)[2]
    (tmp_path / "a.toml").write_text('[[analysis]]\nmethod = "forecast"')
    said = command("run", tmp_path / "a.toml", "--data", years)[2]
    assert 'calendar = "solar_hijri"' in said and "--calendar" not in said
    with pytest.raises(InputError, match="probably several series") as caught:
        read([["t", "a"], *([year, year / copy] for year in range(2000, 2006) for copy in (7, 9))])
    assert not isinstance(caught.value, Question) and "duplicates" not in str(caught.value)


def test_the_window_gets_short_names_with_the_full_ones_as_descriptions():
    names = [
        f"{kind} ;  All groups CPI ;  {city} ;"
        for kind in ("Index Numbers", "Percentage Change")
        for city in ("Sydney", "Perth")
    ]
    text = as_text(
        [["t", *names], ["", *["(points)"] * 4], *([year, 1, 2, 3, 4.5] for year in (2000, 2001, 2002))]
    ).decode()
    described = editing.descriptions(editing.with_table(Project(), read_source(Source(text=text))))
    assert list(described)[::3] == ["Index Numbers, Sydney", "Percentage Change, Perth"] and len(described) == 4
    assert described["Index Numbers, Sydney"].startswith(f"{names[0]} (points): annual")
    assert not short_names([f"{'the same long start ' * 3}{end}" for end in "ab"])
