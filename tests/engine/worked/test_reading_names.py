"""Which rows are a table's headings and titles, and which of them name its series."""

import pytest

from engine.reading.layout.headings import Heading, headings_of, title_lines
from engine.reading.layout.names import name_columns
from tests.engine.worked.small_sheets import (
    beside,
    blocks,
    grid,
    read,
    read_sheets,
    sheet,
    spans,
    turned,
    values,
    years,
)


def over(*headings, columns=2):
    return [*headings, *years(3, ",".join(["1.5"] * columns))]


def headings(*rows, columns=2, across=False, **details):
    cells = grid(*over(*rows, columns=columns), **details)
    cells = grid(*turned(*over(*rows, columns=columns))).turned() if across else cells
    return headings_of(cells, blocks(cells)[0], list(range(1, columns + 1)))


def heading_rows(*rows, **details):
    return [one.row for one in headings(*rows, **details)]


def names(*rows, columns=2, **options):
    return list(read(*over(*rows, columns=columns), **options).series)


def test_a_gap_ends_the_headings_unless_only_units_or_numbers_lie_below_it():
    assert heading_rows(",x,y", "", ",a,b") == heading_rows(",x,y", "Title", "Year,a,b") == [2]
    assert heading_rows(",a,b", "", ",%,%") == heading_rows(",a,b", "", ",50,60") == [0, 2]
    assert heading_rows(",a,b", "", "Unit,kg,km") == [0, 2]
    assert heading_rows(",a,b", "", ",c,d", across=True) == [0, 2]
    assert heading_rows(",x,y", "", ",a,b", ",%,%") == [2, 3]


def test_an_attribute_that_no_series_has_is_no_gap():
    assert heading_rows("Kind,a,b", "Notes", "Source,c,d") == [0, 2]
    assert heading_rows("Kind,a,b", "Notes", "Date,e,f", "Source,c,d") == [0, 2, 3]
    assert heading_rows("Kind,a,b", "Notes", ",e,f", "Source,c,d") == [2, 3]


def test_a_list_of_attributes_reaches_up_to_its_title():
    below = "", "Kind,c,d", "Source,e,f"
    assert heading_rows("Title,a,b", *below) == [0, 2, 3]
    assert heading_rows("Other,a,b", *below) == heading_rows("Title,a", *below) == [2, 3]
    assert heading_rows("Title,a,b", "", "Kind,c,d", "Date,e,f") == [2, 3]
    assert heading_rows("Title,a,b", "", "Kind,c,d") == [2]


def test_words_above_a_gap_head_the_codes_below_it():
    assert heading_rows(",a,b", "", ",X1,X2") == heading_rows(",a,b", "", ",X1") == [0, 2]
    assert heading_rows("Year,a", "", ",X1", columns=1) == [0, 2]
    assert heading_rows(",a", "", ",X1", columns=1) == heading_rows(",a", "", ",X1,X2") == [2]
    assert heading_rows(",a,b", "", "Year,X1,X2") == heading_rows(",a,b", "", ",X 1,X2") == [2]


def test_headings_are_at_most_forty_rows():
    assert heading_rows(*[",a,b"] * 41) == list(range(1, 41))


def test_a_row_is_numeric_if_most_of_it_is_or_it_numbers_the_columns():
    rows = [",50,60,a", ",(1),(2),3 = 1 + 2", ",50,a", ",a,b,c"]
    assert [one.numeric for one in headings(*rows, columns=3)] == [True, True, False, False]


def test_a_merged_heading_covers_its_columns_and_pandas_s_placeholders_are_empty():
    first, second = headings(",a,,b", ",c,Unnamed: 2,d", columns=3, merges=[(0, 1, 0, 2), (1, 1, 2, 1)])
    assert (first.texts, first.merged) == ({1: "a", 2: "a", 3: "b"}, True)
    assert (second.texts, second.merged) == ({1: "c", 3: "d"}, False)
    assert (first.variety([1, 2, 3]), second.variety([1, 2]), first.within([2, 3]).texts) == (2, 1, {2: "a", 3: "b"})


def titles(*rows, across=False):
    cells = grid(*rows).turned() if across else grid(*rows)
    block = blocks(cells)[0]
    return title_lines(cells, block, headings_of(cells, block, block.columns[-1:]))


def test_titles_are_the_first_text_of_each_line_unless_that_is_a_label():
    assert titles(*over("Prices", "Country:,Chile", "", "Year,a,b")) == ["Prices", "Chile"]
    assert titles(*over("Prices,draft", "", "Year,a,b")) == ["Prices"]
    assert titles(*over("Report", "Title,Prices,x", "", "Year,a,b")) == ["Prices"]
    assert titles(*over("Title", "Year,a,b")) == ["Title"]
    assert titles(*over("Year,a,b", "Chile", "Index")) == ["Chile", "Index"]
    assert titles(*over(*(f"Line {letter}" for letter in "z" + "a" * 40), "Year,a,b")) == ["Line a"] * 40


def test_titles_of_a_table_that_runs_across_start_after_the_numbers_above():
    table = ",2000,2001,2002", "a,1.5,1.5,1.5"
    assert titles("Prices", "Base,50", *table, across=True) == ["Prices", "Base"]
    assert titles("Other", "b,50,60", "Prices", *table, across=True) == ["Prices"]
    assert titles(*table, across=True) == []


def heading(row, line):
    stub, *texts = line.split(",")
    return Heading(row, stub, {at: text for at, text in enumerate(texts, 1) if text}, False, merged=False)


def named(*lines, across=False):
    rows = [heading(*pair) for pair in enumerate(lines)]
    found, units = name_columns(rows, list(range(1, max(line.count(",") for line in lines) + 1)), across)
    return [f"{name} [{unit}]" if unit else name for name, unit in zip(found, units, strict=True)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([",Real,Consumer", ",output,prices"], ["Real output", "Consumer prices"]),
        ([",Title,", ",a,b"], ["a", "b"]),
        ([",same,same", ",a,b"], ["a", "b"]),
        ([",x,,", ",a,a,b"], ["x | a", "a", "b"]),
        ([",x,y,", ",a,b,c"], ["x a", "y b", "c"]),
        ([",x,x,y", ",a,b,c"], ["x | a", "x | b", "y | c"]),
        ([",x,x,y,z", ",a,b,c,d"], ["x a", "x b", "y c", "z d"]),
        ([",x,,y,", ",a,b,a,b"], ["x | a", "x | b", "y | a", "y | b"]),
        ([",Real", ",output"], ["Real output"]),
        ([",a,a", ",b,b"], ["b", "b"]),
        ([",x,y", "Year,a,b"], ["a", "b"]),
        (["End of period,a,b", ",x,y"], ["a", "b"]),
        (["At end of period,a,b", ",x,y"], ["a x", "b y"]),
        ([",x,y", "Year,Value,Change"], ["x Value", "y Change"]),
        ([",a   b,c  d"], ["a b", "c  d"]),
    ],
)
def test_lines_of_a_heading_are_joined_by_a_space_and_its_levels_by_a_bar(lines, expected):
    assert named(*lines) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([",a,b", ",(kg),%", ",(x),(y)"], ["a [kg]", "b [%]"]),
        ([",a,b", "Year,(kg),(km)"], ["a [kg]", "b [km]"]),
        ([",a,a", ",(kg),(km)"], ["(kg) [kg]", "(km) [km]"]),
        (["Year,(a),(b)", ",x,y"], ["(a)", "(b)"]),
        ([",a,b", "Year,% up,% down"], ["% up", "% down"]),
        ([",,,(kg)", ",a,b,c"], ["a", "b", "c"]),
        ([",,(kg)", ",a,b"], ["a", "b"]),
        ([",,,(kg)"], ["", "", "(kg)"]),
        ([",(kg),,", ",a,b,c"], ["a [kg]", "b", "c"]),
        ([",(kg),,,", ",x,,y,", ",a,b,a,b"], ["x | a [kg]", "x | b [kg]", "y | a", "y | b"]),
        ([",(kg),,,", ",a,b,c,a"], ["(kg) a", "b", "c", "a"]),
        ([",(kg),,", ",a,b,c", ",(g),(m),(s)"], ["a [g]", "b [m]", "c [s]"]),
    ],
)
def test_units_stay_out_of_names_that_do_not_need_them(lines, expected):
    assert named(*lines) == expected


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Kind,x,y", "Title,a,b"], ["a", "b"]),
        (["Kind,x,y", "Place,a,b"], ["x", "y"]),
        (["Kind,x,x", "Place,a,b"], ["a", "b"]),
        (["Kind,x", "Place,a"], ["x"]),
        (["Kind,x,y,y", "Title,a,a,b"], ["x | a", "y | a", "y | b"]),
        (["Kind,x,x,x", "Place,a,b,c"], ["a", "b", "c"]),
        (["Kind,x,x,y,y,y", "Title,a,b,c,d,e"], ["x | a", "x | b", "y | c", "y | d", "y | e"]),
        (["Kind,x,y", "Date,a,b"], ["a", "b"]),
        (["Title,x,y", "Kind,c,d", "Release date,a,b"], ["x", "y"]),
        (["Title,x,y", "Date,a,b"], ["a", "b"]),
        ([",Report,", "Kind,x,y", "Place,a,b"], ["x", "y"]),
        ([",m,n", "Kind,x,y", "Place,a,b"], ["m", "n"]),
        (["Code,DE,FR", "Place,Germany,France"], ["Germany", "France"]),
        (["Code,DE,FR", "Kind,x,x", "Place,Germany,France"], ["Germany", "France"]),
        (["Code,DE", "Place,Germany"], ["Germany"]),
        (["Code,DE", "Source,Office", "Place,Germany"], ["DE"]),
        (["Title,DE,FR", "Place,Germany,France"], ["DE", "FR"]),
        (["Code,DE,FR", "Other,DEU,FRA"], ["DE", "FR"]),
        (["Code,DE,FR", "Status,final,draft"], ["DE", "FR"]),
        (["Code,DE,FR,FR", "Place,a,a,b"], ["DE | a", "FR | a", "FR | b"]),
        (["Title,a,a,b", "Code,CODE1,CODE2,CODE3"], ["a | CODE1", "a | CODE2", "b"]),
        (["Title,a,a,b", "Code,COD1,CODE2,CODE3"], ["a | COD1", "a | CODE2", "b | CODE3"]),
    ],
)
def test_attributes_name_a_series_by_its_title_or_by_the_first_that_suffice(lines, expected):
    assert named(*lines) == expected


def test_names_of_rows_take_bars_and_leave_out_what_never_varies():
    assert named(",x,y", ",a,b", across=True) == ["x | a", "y | b"]
    assert named(",x", ",a", across=True) == ["x a"]
    assert named(",x,x,", ",a,b,c", across=True) == ["a", "b", "c"]
    assert named("Kind,x,y", "Date,a,b", across=True) == ["x", "y"]
    assert named(",(kg),,", ",a,b,c", across=True) == ["a", "b", "c"]


def test_numbers_name_columns_beside_a_heading_of_periods_or_if_there_is_nothing_else():
    assert names(",x,y", "Year,50,60") == names(",30,40", ",50,60") == ["50", "60"]
    assert names(",x,y", ",50,60") == names(",x,y", "Year,50,50") == ["x", "y"]
    assert names(",x", "Year,50", columns=1) == ["x"]


def test_a_merged_group_stays_over_names_that_differ_anyway():
    assert names(",x,,y,", "Year,a,b,c,d", columns=4, merges=[(0, 1, 0, 2), (0, 3, 0, 4)])[1:3] == ["x | b", "y | c"]
    assert names(",x,", "Year,a,b", merges=[(0, 1, 0, 2)]) == ["a", "b"]


def test_a_legend_with_a_heading_spells_out_every_code():
    table = "", "Date,A1,B1"
    assert names("Code,Description", "A1,Food", "B1,Fuel", *table) == ["Food", "Fuel"]
    assert names("Other,x", "Code,Description", "B1,Fuel", "A1,Food", *table) == ["Food", "Fuel"]
    for legend in [
        ["A1,Food", "B1,Fuel"],
        ["Code,Other", "A1,Food", "B1,Fuel"],
        ["Code,Description", "A1,Food"],
        ["Code,Description", "A1,Food", "B1,Food"],
    ]:
        assert names(*legend, *table) == ["A1", "B1"]


def test_a_vendor_s_field_gets_the_ticker_above_it_or_to_its_left():
    rows = ",AA Index,,BB Index", "", "Date,PX_LAST,PX_OPEN,PX_LAST,other"
    assert names(*rows, columns=4) == ["AA Index | PX_LAST", "AA Index | PX_OPEN", "BB Index | PX_LAST", "other"]
    assert names("Date,PX_LAST,a") == ["PX_LAST", "a"]


def test_namesakes_take_a_code_or_the_name_before_them_and_only_then_a_number():
    assert names("Year,a,a", "Code,50,60") == names("Year,a,a", ",50,60") == ["50 | a", "60 | a"]
    assert names("Year,x,a,y,a", columns=4) == ["x", "x | a", "y", "y | a"]
    dataset = read(*over("Year,a,a,period", "Count,50,60,70", columns=3))
    assert list(dataset.series) == ["a", "a (2)", "period (2)"]
    assert "Repeated names were numbered: 'a (2)' and 'period (2)'." in dataset.notes


def across(*lines):
    """Lines that end in a comma get numbers."""
    rows = [line + "1.5,1.5,1.5" if line.endswith(",") else line for line in lines]
    return list(read(",2000,2001,2002", *rows).series)


def test_rows_of_one_name_take_their_section():
    assert across("North", "a,", "b,", "South", "a,") == ["North | a", "b", "South | a"]
    assert across("North", "Towns", "a,", "South", "Towns", "a,") == ["North | a", "South | a"]
    assert across("1. Goods", "a,", "2. Services,", "a,") == ["1. Goods | a", "2. Services", "2. Services | a"]


def test_tables_side_by_side_take_what_stands_over_their_periods():
    rows = [f"{year},1.5,1.5,{year},1.5,1.5" for year in (2000, 2001, 2002)]
    assert list(read("North,%,%,South,%,%", "Year,a,b,Year,a,b", *rows).series) == [
        "North | a", "North | b", "South | a", "South | b",
    ]  # fmt: skip
    assert list(read(",x,y,,m,n", ",a,b,,a,c", *rows).series) == ["x a", "y b", "m a", "n c"]


def test_a_series_without_a_heading_takes_its_title_its_sheet_or_its_column():
    assert names("2020", "", "", "Prices", "Chile", columns=1) == ["Prices"]
    assert names(columns=1) == ["Data"] and names() == ["Column B", "Column C"]
    for separator, name in (",", "a.b"), ("", "a.b.csv"):
        assert list(read_sheets(sheet(*years(3), name="a.b.csv", separator=separator)).series) == [name]


def test_a_table_without_headings_shares_those_above():
    rows = "Year,a,b", *years(2, "1.5,1.5"), "Date,Quarters", *beside(["2000Q1", "2000Q2", "2000Q3"], "1.5,1.5")
    assert list(read(*rows).series) == ["a", "b"]


def two_tables(first_title, second_title, second_year):
    return first_title, "Year,a,b", *years(2, "1.5,1.5"), second_title, "Year,a,b", *years(2, "2.5,2.5", second_year)


def test_tables_of_one_subject_and_other_periods_are_joined():
    for title in "", "PRICES (continued)", "Prices 2002-2003":
        assert values(*two_tables("Prices", title, 2002))["b"] == {"2000": 1.5, "2001": 1.5, "2002": 2.5, "2003": 2.5}
    assert read(*two_tables("", "", 2002)).notes == (
        "Tables with the same headings and different periods were joined.",
    )
    assert list(values(*two_tables("", "", 2001))) == ["a", "b", "a (2)", "b (2)"]
    assert list(values(*two_tables("Chile", "Peru", 2002))) == ["Chile | a", "Chile | b", "Peru | a", "Peru | b"]


def test_the_nearest_titles_that_differ_tell_tables_apart():
    def table(*lines):
        return *lines, "Year,a,b", *years(2, "1.5,1.5")

    assert "Chile | a" in values(*table("North", "Chile", "Index"), *table("South", "Peru", "Index"))
    found = values(*table("Old", "Chile"), *table("New", "Chile"), *table("New", "Peru"))
    assert list(found)[::2] == ["Old | Chile | a", "New | Chile | a", "Peru | a"]


def test_a_subject_that_is_written_once_beside_the_first_period_names_the_table():
    def name(*texts):
        return list(values(*(f"{text},{2000 + at}Q1,1.5" for at, text in enumerate(texts * 2))))

    assert name("Prices", "", "") == name("Prices", "Preise", "") == ["Prices"]
    assert name("Prices", "Preise", "Prix") == name("", "Prices", "") == ["Data"]


def long_format(heading, *keys, cells="1.5"):
    return [heading, *(f"{year},{key},{cells}" for key in keys for year in (2000, 2001, 2002))]


def keyed(*arguments, **details):
    return list(values(*long_format(*arguments, **details)))


def test_long_format_keeps_the_fewest_keys_and_prefers_words_and_the_first():
    assert keyed("Year,j,k,Value", "DE,Germany", "FR,France") == ["Germany", "France"]
    assert keyed("Year,j,k,Value", "Germany,DE", "France,FR") == ["Germany", "France"]
    assert keyed("Year,j,k,Value", "a,c", "b,d") == ["a", "b"]
    assert keyed("Year,j,k,Value", "a,c", "a,d", "b,c") == ["a | c", "a | d", "b | c"]
    assert keyed("Year,j,k,Value", "50,DE", "60,FR") == ["DE", "FR"]
    assert keyed("Year,Status,k,Value", "a,c", "b,d") == ["c", "d"]


def test_a_code_that_a_few_rows_need_keeps_its_words():
    assert keyed("Year,j,k,Value", "AA,a", "BB,b", "CC,c", "CD,c") == ["AA | a", "BB | b", "CC | c", "CD | c"]
    assert keyed("Year,j,k,Value", "AA,a", "CC,c", "CD,c") == ["AA", "CC", "CD"]


def test_several_values_keep_their_headings_unless_one_is_called_value():
    assert keyed("Year,k,m,n", "a", "b", cells="1.5,2.5") == ["a | m", "b | m", "a | n", "b | n"]
    assert keyed("Year,k,Value,n", "a", "b", cells="1.5,2.5") == ["a", "b"]
    assert keyed("Year,j,k,l,Value,n", "a,b,c", cells="1.5,2.5") == ["Value"]
    assert keyed("Year,j,k,Value,n", "a,b", cells="1.5,2.5") == ["Value", "n"]
    assert keyed("Year,Series,Value,n", "a", cells="1.5,2.5") == ["Value", "n"]
    assert keyed("Year,Series,Value", "a") == ["a"] and keyed("Year,k,Value", "a") == ["Value"]


def test_a_column_headed_as_a_key_splits_even_periods_that_do_not_repeat():
    rows = [*years(2, "a,1.5"), *years(2, "b,1.5", 2002)]
    assert spans("Year,Series,m", *rows) == "a: 2000 to 2001; b: 2002 to 2003"
    assert spans("Year,k,m", *rows) == "m: 2000 to 2003"
    assert list(values("Year,Series,m,n", *(f"{row},2.5" for row in rows))) == ["m", "n"]


def test_whole_numbers_are_keys_only_if_they_recur_and_tell_all_rows_apart():
    assert keyed("Year,k,m", "50", "60") == ["50", "60"]
    assert keyed("Year,k,m", "50", "Core", "60") == ["50", "Core", "60"]
    assert spans(*long_format("Year,k,m", "50.5", "60.5")) == "duplicates"
    assert spans("Year,m,k", *years(3, "1.5,50"), *years(3, "1.5,60")) == "duplicates"
    assert spans(*long_format("Year,k,m", "50", "60"), "2002,60,1.5") == "duplicates"


def test_a_key_that_is_written_once_holds_below_and_may_take_two_lines():
    rows = "Year,k,m", "2000,a,1.5", "2001,second line,1.5", *years(3, ",1.5", 2002), "2000,b,2.5", "2001,,2.5"
    assert spans(*rows) == "a: 2000 to 2004; b: 2000 to 2001"
    rows = "Year,Series,m", "2000,a,1.5", "2001,,1.5", "2002,b,1.5", "2003,,1.5"
    assert spans(*rows) == "a: 2000 to 2001; b: 2002 to 2003"


def test_long_format_tells_days_and_frequencies_apart():
    days = [f"2000-01-{day},{key},1.5" for key in "ab" for day in (13, 14, 15, 31, 1)]
    assert list(values("Date,k,m", *days, daily="mean")) == ["a", "b"]
    mixed = [f"{period},{key},1.5" for key in "ab" for period in ("2000Q1", "2000Q2", "2000Q3", 2000)]
    assert list(values("Date,k,m", *mixed)) == ["a", "b"]
