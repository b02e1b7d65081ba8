import datetime
import json
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import read_data
from engine.errors import InputError
from engine.reading.layout.grid import Role
from engine.reading.options import Question
from tests.engine.reading.sheets import FORMATS, as_text, as_xlsx, assert_every_number_is_accounted_for, read, values
from tests.helpers import SHARED, needs_shared

NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
QUARTERS = [(year, quarter) for year in (2000, 2001, 2002) for quarter in range(1, 5)]
A = {f"{year}Q{quarter}": 100.5 + index for index, (year, quarter) in enumerate(QUARTERS)}
B = {period: -value for period, value in A.items()}
PLAIN = [["period", "a", "b"], *([period, A[period], B[period]] for period in A)]
BOTH = {"a": A, "b": B}


def turned(rows):
    width = max(map(len, rows))
    return [list(line) for line in zip(*([*row, *[""] * (width - len(row))] for row in rows), strict=True)]


def test_titles_metadata_footers_and_empty_lines():
    rows = [
        ["Prices"],
        ["Updated", datetime.date(2024, 5, 1)],
        [],
        *PLAIN[:1],
        ["", "(%)", "(index)"],
        *PLAIN[1:5],
        [],
        *PLAIN[5:],
        [],
        ["Source: 2024 census"],
    ]
    dataset = read([[], *(["", "", *row[:2], "", *row[2:]] for row in rows)])
    assert {name: column.to_dict() for name, column in dataset.to_frame().items()} == BOTH
    assert [series.unit for series in dataset.series.values()] == ["%", "index"]
    assert [dataset.roles[place] for place in [(1, 2), (4, 3), (6, 2), (6, 3)]] == [
        Role.NONE,
        Role.NAME,
        Role.PERIOD,
        Role.VALUE,
    ]


def test_newest_first_across_and_shuffled():
    body = PLAIN[1:]
    assert (
        values([PLAIN[0], *body[::-1]])
        == values(turned(PLAIN))
        == values([PLAIN[0], *random.Random(0).sample(body, 12)])
        == BOTH
    )


def test_data_on_a_later_sheet():
    content = as_xlsx(Contents=[["Table", "From", "Rows"], ["A", 2000, 12], ["B", 2001, 8]], Data=PLAIN)
    assert values(content) == BOTH and "Read the sheet 'Data'" in read(content).notes[0]


def test_headers_over_several_rows():
    rows = [
        ["", "Germany", "", "France", ""],
        ["", "CPI", "GDP", "CPI", "GDP"],
        *([*row, *row[1:]] for row in PLAIN[1:]),
    ]
    names = ["Germany | CPI", "Germany | GDP", "France | CPI", "France | GDP"]
    assert list(values(as_xlsx(rows, ["B1:C1", "D1:E1"]))) == list(values(as_text(rows))) == names
    assert list(values([["", "Real", "Jobless"], ["", "GDP", "share"], *PLAIN[1:]])) == ["Real GDP", "Jobless share"]


def test_a_list_of_attributes_gives_the_title():
    rows = [
        ["Code", "A1", "B7"],
        ["Title", "a", "b"],
        ["Note", "", ""],
        ["Release date", "1 May 2024", "2 May 2024"],
        ["Count", 12, 12],
        *PLAIN[1:],
    ]
    assert values(rows) == BOTH


def test_names_are_unique_and_never_empty():
    assert list(values([["period", "a", "A", "", "period"], *([*row, 1, 2] for row in PLAIN[1:])])) == [
        "a",
        "A (2)",
        "Column D",
        "period (2)",
    ]


@pytest.mark.parametrize(
    "part",
    [lambda quarter: f"Q{quarter}", lambda quarter: quarter, lambda quarter: ["I", "II", "III", "IV"][quarter - 1]],
)
@pytest.mark.parametrize("given_at", [(1, 2, 3, 4), (1,), (2,)])
@pytest.mark.parametrize("way", [list, turned])
def test_year_and_quarter_apart(part, given_at, way):
    rows = [
        [year if quarter in given_at else "", part(quarter), *row[1:]]
        for (year, quarter), row in zip(QUARTERS, PLAIN[1:], strict=True)
    ]
    assert values(way([["", "", "a", "b"], *rows])) == BOTH


def test_years_on_rows_of_their_own_above_or_below():
    def rows(year_first):
        for year in (2000, 2001, 2002):
            own = [[f"Q{quarter}", A[f"{year}Q{quarter}"]] for quarter in range(1, 5)]
            yield from [[year, year / 8], *own] if year_first else [*own, [year, year / 8]]

    for year_first in (True, False):
        assert values([["", "a"], *rows(year_first)]) == {"a": A}
        assert values([["", "a"], *rows(year_first)], frequency="annual")["a"]["2001"] == 2001 / 8


@pytest.mark.parametrize("way", [list, turned])
@pytest.mark.parametrize("months", [NAMES, list(range(1, 13))])
def test_year_by_month_grids(way, months):
    rows = [
        ["", *months, "Annual"],
        *([year, *(year + month / 64 for month in range(1, 13)), 7.5] for year in (2000, 2001, 2002)),
    ]
    content = [["Consumer prices"], [], *way(rows)]
    assert values(content) == {
        "Consumer prices": {f"{y}-{m:02}": y + m / 64 for y in (2000, 2001, 2002) for m in range(1, 13)}
    }
    assert values(content, frequency="annual") == {"Annual": {"2000": 7.5, "2001": 7.5, "2002": 7.5}}


def test_money_aggregates_are_not_months():
    assert list(values([["Year", "M1", "M2", "M3"], [2000, 1, 2, 3], [2001, 2, 3, 4]])) == ["M1", "M2", "M3"]


def test_fiscal_years_are_a_question():
    grid = [["Year", *NAMES[3:], *NAMES[:3]], *([year, *range(12)] for year in (2000, 2001))]
    listed = [
        ["Year", "Month", "Data"],
        *([row[0], month, value] for row in grid[1:] for month, value in zip(grid[0][1:], row[1:], strict=True)),
    ]
    for rows in (grid, listed):
        with pytest.raises(Question, match="fiscal_year = "):
            read(rows)
        assert [read(rows, fiscal_year=rule).series["Data"].describe() for rule in ("starts", "ends")] == [
            "2000-04 to 2002-03",
            "1999-04 to 2001-03",
        ]


def test_long_format_prefers_labels_and_ignores_attributes():
    head = ["AREA", "Area", "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS", "DECIMALS"]
    rows = [
        [name.upper() * 2, name, period, value, "AP"[period > "2002"], 1]
        for name, own in BOTH.items()
        for period, value in own.items()
    ]
    assert values([head, *random.Random(0).sample(rows, len(rows))]) == BOTH


def test_a_panel_with_numeric_codes_and_several_values():
    rows = [[code, period, code * a, b] for code in (7, 9) for period, a, b in PLAIN[1:]]
    found = values([["id", "period", "a", "b"], *rows])
    assert (sorted(found), found["9 | a"]["2000Q1"]) == (["7 | a", "7 | b", "9 | a", "9 | b"], 9 * 100.5)


def test_a_remark_column_does_not_split_a_series():
    assert (
        values([[*PLAIN[0], "Governor"], *([*row, "first" if row[0] < "2001" else "second"] for row in PLAIN[1:])])
        == BOTH
    )


def test_several_frequencies_in_one_sheet():
    stacked = [["", "a"], *([year, year / 4] for year in (2000, 2001)), *(row[:2] for row in PLAIN[1:])]
    assert values(stacked) == {"a": A} and values(stacked, frequency="annual") == {"a": {"2000": 500, "2001": 500.25}}
    sparse = [
        ["", "m", "a"],
        *(
            [f"{y}-{m:02}", m, A[f"{y}Q{m // 3}"] if m % 3 == 0 else ""]
            for y in (2000, 2001, 2002)
            for m in range(1, 13)
        ),
    ]
    assert values(sparse, frequency="quarterly") == {"a": A}


def test_tables_side_by_side_and_one_below_the_other():
    beside = [
        ["Date", "a", "", "Date", "b"],
        *([*row[:2], "", later[0], later[2]] for row, later in zip(PLAIN[1:], PLAIN[:0:-1], strict=True)),
    ]
    below = [*(row[:2] for row in PLAIN), [], *(row[::2] for row in PLAIN)]
    titled = [row for name, own in BOTH.items() for row in [[name], ["period", "index"], *own.items(), []]]
    assert values(beside) == values(below) == BOTH
    assert values(titled) == {"a | index": A, "b | index": B}
    assert values([*PLAIN[:7], [], PLAIN[0], *PLAIN[7:]]) == BOTH


def test_flags_in_cells_of_their_own():
    for place in (0, 1):
        rows = [["Time"], ["a"], ["b"]]
        for period in A:
            rows[0] += [period, ""]
            for row, own in zip(rows[1:], (A, B), strict=True):
                row += [own[period], "E" * (period > "2002")][:: 1 - 2 * place]
        dataset = read(as_text(rows))
        assert (values(as_text(rows)), dataset.problems) == (BOTH, ())


def test_data_that_look_like_years_or_row_numbers():
    rows = [
        ["", "period", "a", "b"],
        *([index, period, 2000 + index, 1990.01 + index / 100] for index, period in enumerate(A)),
    ]
    assert [list(own.values())[-1] for own in values(rows).values()] == [2011, pytest.approx(1990.12)]


def test_range_and_orientation_override():
    square = [["", "2010Q1", "2010Q2"], ["2000Q1", 1.5, 2.5], ["2000Q2", 3.5, 4.5]]
    assert values(square, orientation="across")["2000Q2"] == {"2010Q1": 3.5, "2010Q2": 4.5}
    assert values(PLAIN, range="A1:B3") == {"a": dict(list(A.items())[:2])}


def said(content, **options):
    return " ".join(read(content, **options).notes)


@pytest.mark.parametrize("heading", ["Time deposits", "Year on year"])
@pytest.mark.parametrize("level", [2000, 40_000])
def test_a_series_named_with_a_word_for_time_is_data(heading, level):
    own = {period: level + (index % 5 if level == 2000 else 90 * index) for index, period in enumerate(A)}
    assert values([["Date", heading, "b"], *([period, own[period], B[period]] for period in A)]) == {
        heading: own,
        "b": B,
    }


def test_an_attribute_called_month_does_not_make_dates_of_the_data():
    sales = {f"2000-{month:02}": 40_000 + 30 * month + month % 2 for month in range(1, 13)}
    attributes = [["Title", "Sales"], ["Frequency", "Month"], ["Start", datetime.date(2000, 1, 1)], ["Code", "A1"]]
    assert values([*attributes, *sales.items()]) == {"Sales": sales}


def test_years_that_are_an_attribute_of_each_row_are_not_its_period():
    rows = [[500 + index, f"c{index}", 1.5, 2.5, 3.5, 2006 + index % 2] for index in range(20)]
    found = values([["Code", "Country", 2008, 2009, 2010, "Estimates start after"], *rows])
    assert found == {f"c{index}": {"2008": 1.5, "2009": 2.5, "2010": 3.5} for index in range(20)}


def test_two_rows_of_data_are_not_a_year_and_its_months():
    rows = [["", 2008, 2009, 2010, "Base"], ["a", 5, 6, 7], ["b", "", "", "", 2007], ["c", 1.5, 2.5, 3.5]]
    assert values(rows)["a"] == {"2008": 5, "2009": 6, "2010": 7}


def test_a_last_column_that_counts_like_years_is_data():
    rows = [["Year", "a", "", "starts"], *([2000 + index, 1.5, "", 1500 + index] for index in range(6))]
    assert values(rows)["starts"]["2005"] == 1505


def test_named_columns_before_the_periods_are_series():
    rows = [[index + 1, index + 1, 2.5 if index > 9 else "", period, A[period]] for index, period in enumerate(A)]
    found = values([["No.", "trend", "rate", "date", "a"], *rows])
    assert list(found) == ["trend", "rate", "a"] and found["rate"] == {"2002Q3": 2.5, "2002Q4": 2.5}


def test_periods_written_twice_are_not_a_series():
    rows = [[200_000 + month, datetime.date(2000, month, 28), month + 0.5] for month in range(1, 13)]
    assert values([["", "", "a"], *rows]) == {"a": {f"2000-{month:02}": month + 0.5 for month in range(1, 13)}}


def test_a_release_date_is_not_the_period():
    rows = [[datetime.date(2000, month + 1, 14), f"2000-{month:02}", month] for month in range(1, 7)]
    rows = [["Release date", "Period", "a"], *rows]
    assert values(rows) == {"a": {f"2000-{month:02}": month for month in range(1, 7)}}
    assert "taken from column B" in said(rows)


def test_the_calendar_picks_between_two_columns_of_years():
    rows = [["سال", "Year", "a"], *([1390 + index, 2011 + index, index + 0.5] for index in range(4))]
    assert values(rows, calendar="gregorian")["a"]["2011"] == values(rows, calendar="solar_hijri")["a"]["1390"] == 0.5


def test_a_remark_inside_a_table_does_not_rename_its_series():
    rows = [*PLAIN[:7], ["", "break in series", "new base"], *PLAIN[7:]]
    assert values(rows) == BOTH and "B8 ('break in series')" in said(rows)
    swapped = [*PLAIN[:7], ["", "b", "a"], *([period, b, a] for period, a, b in PLAIN[7:])]
    assert values(swapped) == BOTH


def test_tables_under_different_titles_are_not_joined():
    def stacked(first, second):
        return [[first], *(row[:2] for row in PLAIN[:7]), [], [second], PLAIN[0][:2], *(row[:2] for row in PLAIN[7:])]

    assert list(values(stacked("Chile", "Peru"))) == ["Chile | a", "Peru | a"]
    assert values(stacked("Chile", "Chile (continued)")) == {"a": A}


def test_a_block_for_each_year():
    def block(year, heads):
        return [[year, *heads], *([name, *(own[f"{year}Q{q}"] for q in range(1, 5))] for name, own in BOTH.items())]

    quarters = ["Q1", "Q2", "Q3", "Q4"]
    assert values([row for year in (2000, 2001, 2002) for row in block(year, quarters)]) == BOTH
    with pytest.raises(InputError, match="share one set"):
        read([["", *quarters], *(row for year in (2000, 2001, 2002) for row in block(year, []))])


@pytest.mark.parametrize("heading", ["region", "score"])
def test_small_numbers_beside_the_years_of_a_panel_are_not_quarters(heading):
    codes = (1, 2, 3, 4) if heading == "region" else (3, 1, 4, 2)
    rows = [[year, code, year + code / 8] for year in range(2000, 2006) for code in codes]
    assert values([["year", heading, "a"], *rows])["3"] == {str(year): year + 3 / 8 for year in range(2000, 2006)}


@pytest.mark.parametrize("names", [["GER", "MAR", "MAG", "AGO"], ["Q1", "Q2", "Q3", "Q4", "Q5"]])
def test_countries_and_quintiles_are_not_a_grid(names):
    found = values([["Year", *names], *([year, *(n + 0.5 for n in range(len(names)))] for year in (2000, 2001))])
    assert found == {name: {"2000": index + 0.5, "2001": index + 0.5} for index, name in enumerate(names)}


def test_money_aggregates_in_long_format_are_not_months():
    rows = [[year, f"M{number}", year + number / 8] for year in (2000, 2001, 2002) for number in (1, 2, 3)]
    assert values([["Year", "Aggregate", "Value"], *rows])["M2"] == {"2000": 2000.25, "2001": 2001.25, "2002": 2002.25}


def test_numbered_columns_are_not_months():
    names = [f"item {letter}" for letter in "abcdefghijkl"]
    rows = [["Year", *names], ["", *range(1, 13)], *([year, *(n + 0.5 for n in range(12))] for year in (2000, 2001))]
    assert values(rows) == {name: {"2000": index + 0.5, "2001": index + 0.5} for index, name in enumerate(names)}


def test_grids_of_closing_months_and_in_two_languages():
    body = [[year, *(A[f"{year}Q{quarter}"] for quarter in range(1, 5))] for year in (2000, 2001, 2002)]
    assert values([["a"], [], ["Year", "Mar", "Jun", "Sep", "Dec"], *body]) == {"a": A}
    russian = ["Янв.", "Фев.", "Март", "Апр."]
    expected = [{f"{row[0]}-{month:02}": row[month] for row in body for month in range(1, 5)}]
    for head in [["", *russian], ["Year", *NAMES[:4]]], [["Year", *map(" / ".join, zip(russian, NAMES, strict=False))]]:
        assert list(values([*head, *body]).values()) == expected


@pytest.mark.parametrize(
    "head",
    [
        [
            ["Title", "a", "b"],
            ["Frequency", "Quarterly", "Quarterly"],
            [],
            [],
            ["Source", "X", "X"],
            ["ID", "F1", "F2"],
        ],
        [["id", "label"], ["V1", "a"], ["V2", "b"], [], ["OBSERVATIONS"], ["date", "V1", "V2"]],
        [["", "K.1", "K.2"], ["", "a", "b"], ["Collection:", "Mean", "Mean"], ["Period\\Unit:", "[pp]", "[pp]"]],
        [["Prices", "Unnamed: 1", "Unnamed: 2"], ["", "a", "b"], ["", "(1)", "2 = -1"]],
    ],
    ids=["attributes with a gap", "legend", "code over title", "placeholders and column numbers"],
)
def test_words_are_preferred_to_codes(head):
    assert values([*head, *PLAIN[1:]]) == BOTH


def test_one_series_under_its_attributes_takes_its_title():
    head = [["", "BK.SU0310"], ["", "a"], ["Einheit", "% p.a."], ["Dimension", "Eins"]]
    assert values([*head, *A.items()]) == {"a": A}


def test_codes_beside_labels_stay_only_where_labels_repeat():
    coded = [
        ["AREA", "Type", "Area", *A],
        *([name.upper() * 2, "x", name, *own.values()] for name, own in BOTH.items()),
    ]
    assert values(coded) == BOTH
    lines = [["Exports", "EXPTOT"], ["Goods", "EXPGDS"], ["Imports", "IMPTOT"], ["Goods", "IMPGDS"]]
    found = values([["", "", *A], *([*line, *A.values()] for line in lines)])
    assert list(found) == ["Exports", "Goods | EXPGDS", "Imports", "Goods | IMPGDS"]


def test_maturities_name_their_columns():
    assert values([["", "Maturity in years"], ["Date", 2, 10], *PLAIN[1:]]) == {"2": A, "10": B}


def test_a_unit_in_the_corner_is_no_part_of_a_name():
    head = [["", "", "", "bn"], ["Date", "Total", "Of which", ""], ["", "", "cash", "deposits"]]
    found = values(as_xlsx([*head, *([*row, 1.5] for row in PLAIN[1:])], ["C2:D2"]))
    assert list(found) == ["Total", "Of which | cash", "Of which | deposits"]


def test_what_is_left_out_is_said():
    rows = [["period", "a", "volume"], *([period, A[period], "12.5K"] for period in A), ["2002 H2", 1.5]]
    assert values(rows) == {"a": A} and "column C" in said(rows) and "'2002 H2'" in said(rows)


def with_clutter(rows, draw, per_year):
    """A row of weights, or a column that gives each period again as a code."""
    head, *body = rows
    if draw.random() < 0.3:
        return [head, ["Weight", *[12.5] * len(head[1:])], *body]
    if draw.random() < 0.3 and per_year > 1:
        return [
            [*head, "Time code"],
            *([*row, int(f"{str(row[0])[:4]}000{place:03}")] for place, row in enumerate(body)),
        ]
    return rows


@settings(max_examples=200)
@given(seed=st.integers(0, 10**6))
def test_random_datasets_in_random_layouts_read_back_equal(seed):
    draw = random.Random(seed)
    per_year, first_year, write = draw.choice([1, 4, 12]), draw.choice([1380, 1960, 2005]), draw.choice(FORMATS)
    start = first_year * per_year + draw.randrange(per_year)
    periods = [divmod(start + index, per_year) for index in range(draw.randint(2 * per_year + 4, 50))]
    keys = [{1: f"{y}", 4: f"{y}Q{p + 1}", 12: f"{y}-{p + 1:02}"}[per_year] for y, p in periods]
    expected = {}
    for name in draw.sample(
        ["CPI", "Taxa de câmbio", "M2", "Индекс", "نقدینگی", "Rate, 10y", "x", "=cost"], draw.randint(1, 4)
    ):
        scale, digits, span = (
            draw.choice([1, 100, 1e4]),
            draw.choice([0, 1, 2, 4]),
            keys[draw.randint(0, 2) : len(keys) - draw.randint(0, 2)],
        )
        expected[name.lstrip("=") if write is as_xlsx else name] = {
            key: round(draw.gauss(1, 1) * scale, digits) for key in span
        }

    spell = draw.choice([lambda v: v, lambda v: f"{v}".replace(".", ","), lambda v: f"{v:,}"])
    missing = draw.choice(["", "..", "NA", "///"])
    cells = {name: [spell(own[key]) if key in own else missing for key in keys] for name, own in expected.items()}
    forms = [lambda y, p, key: [key]]
    if per_year > 1:
        forms += [
            lambda y, p, key: [y, p + 1],
            lambda y, p, key: [y if p == 0 or key == keys[0] else "", f"Q{p + 1}" if per_year == 4 else p + 1],
        ]
    if first_year > 1500:
        forms += [lambda y, p, key: [datetime.date(y, p * 12 // per_year + 1, 15)]]
    if per_year == 1:
        forms += [lambda y, p, key: [f"{y}y"], lambda y, p, key: [f"{y}({1 + y % 2})" if y % 5 == 0 else y]]
    form = draw.choice(forms)
    labels = [form(*period, key) for period, key in zip(periods, keys, strict=True)]
    head, layout = ["Date"] if len(labels[0]) == 1 else ["Year", "Period"], draw.choice(["down", "across", "long"])
    if layout == "long" and len(expected) > 1:
        rows = [
            ["Series", *head, "Value"],
            *([name, *label, cell] for name, own in cells.items() for label, cell in zip(labels, own, strict=True)),
        ]
    else:
        body = [[*label, *line] for label, *line in zip(labels, *cells.values(), strict=True)]
        rows = [[*head, *cells], *body[:: draw.choice([1, -1]) if len(head) == 1 else 1]]
        rows = turned(rows) if layout == "across" else rows
    if layout != "long" and len(head) == 1:
        rows = with_clutter(turned(rows) if layout == "across" else rows, draw, per_year)
        rows = turned(rows) if layout == "across" else rows
    indent = [""] * draw.randint(0, 2)
    rows = (
        [["Back to contents"]] * draw.randint(0, 1)
        + [["Table 3. Main indicators"], []] * draw.randint(0, 1)
        + [[*indent, *row] for row in rows]
        + [[], ["Source: the bank"]] * draw.randint(0, 1)
        + [[], ["Memo: base-year total", 4321.5]] * (layout == "down" and draw.random() < 0.3)
    )
    content = as_text(rows, draw.choice(",;\t")) if write is as_text else write(rows)
    dataset = read(content)
    assert {name: column.dropna().to_dict() for name, column in dataset.to_frame().items()} == expected
    assert_every_number_is_accounted_for(content, dataset)


# Named here, so that each is reported as skipped where the folder is absent.
WILD = """
fred_old_CPIAUCSL.xls fred_new_GDPC1.xlsx fred_GDPC1.csv fred_md.csv ons_series.csv abs_640101.xls
eurostat_une_rt_m.xls bdf_webstat.csv bls_cpi_grid.xlsx worldbank_pinksheet.xlsx imf_ifs_wide.xlsx
destatis_61111-0002.csv bcb_sgs_24369.csv ibge_sidra_ipca_wide.csv shiller_ie_data.xls oecd_sdmx_long.csv
oecd_stat_qna_wide.xlsx oecd_stat_spreadsheetml.xls rosstat_cpi_grid.xlsx iran_sci_cpi.xlsx
iran_dataportal_inflation.xlsx
"""


@needs_shared
@pytest.mark.parametrize("file", WILD.split())
def test_files_as_statistical_offices_publish_them(file):
    manifest = {one["file"]: one for one in json.loads((SHARED / "wild/manifest.json").read_text("utf-8"))}
    assert sorted(manifest) == sorted(WILD.split())
    entry = manifest[file]
    wanted, path = entry["series"], SHARED / "wild" / entry["file"]
    told, untold = read_data(path, sheet=entry["sheet"], frequency=entry["frequency"]), read_data(path)
    assert_every_number_is_accounted_for(path.read_bytes(), untold)
    assert told.to_frame().equals(untold.to_frame()) and told.calendar == entry["calendar"]
    found = told.to_frame()[
        next(name for name in sorted(told.series, key=len) if (wanted["label"] or "") in name)
    ].dropna()
    assert (found.index[0], found.index[-1], len(found)) == (
        wanted["first_period"],
        wanted["last_period"],
        wanted["count"],
    )
    np.testing.assert_allclose(found.iloc[[0, -1]], [wanted["first_value"], wanted["last_value"]])
    for frequency, other in entry.get("other_frequencies", {}).items():
        assert len(read_data(path, frequency=frequency).to_frame()) == other["count"]


def test_the_solar_hijri_table_can_be_picked_from_among_gregorian_ones():
    rows = [["Year", "a", "Year", "b"], *([2000 + at, 1.5, 1400 + at, 2.5] for at in range(3))]
    assert values(rows, calendar="solar_hijri") == {"b": {"1400": 2.5, "1401": 2.5, "1402": 2.5}}
