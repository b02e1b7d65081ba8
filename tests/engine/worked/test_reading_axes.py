"""Which columns hold the periods, and where one table ends and the next begins."""

import pytest

from engine.errors import InputError
from tests.engine.worked.small_sheets import MONTHS, axes, beside, blocks, grid, read, spans, turned, values, years


def found(*rows, **options):
    """The columns of each axis."""
    return [axis.columns for axis in axes(grid(*rows), **options)]


def dated(*rows, **options):
    """The period of each row on the first axis."""
    return {row: str(period) for row, period in axes(grid(*rows), **options)[0].timeline.periods.items()}


def by_part(parts, count=2, cells="1.5"):
    return [f"{year},{part},{cells}" for year in range(2000, 2000 + count) for part in parts]


def test_bare_years_need_to_be_three_and_a_heading_makes_one_enough():
    assert found(*years(3)) == found("Year,a", *years(1)) == found("Date,a", "2000Q1,1.5") == [(0,)]
    assert found(*years(2)) == found("2000Q1,1.5") == found("Year,a", *years(1) * 2) == []
    assert found("Date,a", *["2000Q1,1.5"] * 2) == found(*beside(["2000Q1", "2000Q2"])) == [(0,)]


def test_only_written_or_headed_periods_are_strong():
    sheets = [years(3), ["Year,a", *years(3)], beside(["2000Q1", "2000Q2"]), by_part([1, 2, 3, 4])]
    assert [axes(grid(*rows))[0].strong for rows in sheets] == [False, True, True, True]
    assert not axes(grid("Time deposits,a", *years(3)))[0].strong


def test_a_heading_of_periods_is_short_and_no_unit_and_may_take_two_lines():
    def is_headed(*headings):
        return bool(found(*headings, "2000Q1,1.5"))

    assert is_headed("End of period") and is_headed("Reference", "date") and is_headed("Date of", "survey")
    assert is_headed("A long title above", "Date") and is_headed("Prices", "Date of", "survey")
    assert not (is_headed("At end of period") or is_headed("% a year") or is_headed("Date", "", "survey"))


def test_three_in_four_steps_of_bare_years_must_be_one_year():
    assert found(*beside([2000, 2001, 2002, 2003, 2005])) == [(0,)]
    assert found(*beside([2000, 2001, 2002, 2004])) == []


def test_bare_years_allow_few_other_numbers_among_them():
    assert found(*beside([2000, 50, 2001, 50, 2002, 2003])) == [(0,)]
    assert found(*beside([2000, 50, 2001, 50, 2002, 50, 2003])) == []


def test_bare_decimals_that_recur_and_bare_days_are_data():
    quarters = [2000.1, 2000.2, 2000.3, 2000.4, 2001.1]
    assert found(*beside(quarters)) == [(0,)] and found(*beside(sorted(quarters * 2))) == []
    assert found(*beside(sorted([2000, 2001, 2002] * 2))) == [(0,)]
    assert found(*beside(range(36_526, 36_626))) == []


def test_scattered_periods_must_be_six_in_order_or_headed():
    scattered = [f"{year}Q1" for year in (1950, 1957, 1971, 1980, 1999, 2012)]
    assert found(*beside(scattered)) == found(*beside(scattered[::-1])) == [(0,)]
    assert found(*beside([*scattered, "2012Q1"])) == found(*beside(["2012Q1", *scattered[::-1]])) == [(0,)]
    assert found("Date,a", *beside(scattered[:2])) == [(0,)]
    assert found(*beside(scattered[:5])) == found("Date,a", *beside([*scattered, "1949Q4"])) == []
    assert found("Date,a", *beside(scattered[:3] * 2)) == [(0,)]  # a panel
    assert found(*beside(scattered[:3] * 2)) == []


def test_shuffled_periods_fill_half_their_span_or_two_in_five_follow_on():
    assert found(*beside(["2000Q1", "2001Q2", "2000Q3"])) == [(0,)]
    assert found(*beside(["2000Q1", "2001Q3", "2000Q3"])) == []
    assert found(*beside(["2000Q1", "2000Q2", "1990Q1", "1990Q2", "2010Q1", "1980Q1"])) == [(0,)]


def test_a_date_in_a_title_or_footer_is_no_row_but_an_empty_period_is():
    table = beside(["2000Q1", "2000Q2"])
    assert list(dated("2005Q1", *table, "", "", "2000Q3")) == [1, 2]
    assert list(dated("1999Q4", "", *table, "", "2001Q1")) == [0, 2, 3, 5]
    assert list(dated("1999Q4", *table, "2000Q3")) == [0, 1, 2, 3]
    assert list(dated(*table, "2002Q1")) == list(dated(*table, "Jul 2000")) == [0, 1]
    assert list(dated(table[0], "2000", table[1])) == [0, 1, 2]


def test_a_row_of_years_under_one_heading_runs_across():
    assert found("Year,Year", "2000,2001") == found("Year,Year", "2001,2000") == []
    assert found("Year,a", "2000,2001") == [(0,)]
    assert found("Year,Year", "2000,2002") == [(0,), (1,)]


def test_one_column_may_give_the_year_now_and_then():
    assert dated("2000", *beside(["Nov", "Dec"]), "2001", "Jan,1.5") == {1: "2000-11", 2: "2000-12", 4: "2001-01"}
    assert dated(*beside(["Nov 2000", "Dec", "Jan"])) == {0: "2000-11", 1: "2000-12", 2: "2001-01"}
    assert list(dated(*beside(["2000 III", "IV", "I", "II"])).values()) == ["2000Q3", "2000Q4", "2001Q1", "2001Q2"]
    assert list(dated(*beside(["2000 1", 2, 3, 4, "2001 1", 2])).values())[3:] == ["2000Q4", "2001Q1", "2001Q2"]
    assert found(*beside(["2000 1", 2, 3, 4])) == found(*beside(["Jan", "Feb", "Mar"])) == []


def test_a_year_among_its_parts_is_a_period_if_it_has_numbers():
    assert dated(*beside([2000, "Q1", "Q2"])) == {0: "2000", 1: "2000Q1", 2: "2000Q2"}
    assert dated("2000,Q1,1.5", ",Q2,1.5", "2001,,1.5", "2002,Total,1.5", "2003,note,1.5") == {
        0: "2000Q1", 1: "2000Q2", 2: "2001", 3: "2002",
    }  # fmt: skip
    assert 0 not in dated("2000,a,b,2001", *beside(["Q1", "Q2"], "1.5,1.5,1.5"))
    assert 0 in dated("2000,a,2001", *beside(["Q1", "Q2"], "1.5,1.5"))
    assert 0 in dated("2000,a,b,c,2001,50", *beside(["Q1", "Q2"], "1.5,1.5"))


def test_months_may_stand_up_to_four_columns_from_their_year_on_either_side():
    def apart(gap):
        return [f"2000,{'text,' * gap}{month},1.5" for month in MONTHS]

    assert found(*apart(0)) == [(0, 1)] and found(*apart(3)) == [(0, 4)] and found(*apart(4)) == []
    assert found(*beside(MONTHS, "2000,1.5")) == [(1, 0)]


def test_a_column_that_is_headed_as_months_goes_before_a_nearer_one():
    rows = [f"2000,{month},{month},1.5" for month in MONTHS]
    assert found("Year,a,Month,b", *rows) == [(0, 2)] and found("Year,a,b,c", *rows) == [(0, 1)]
    assert found(*(f"{month},2000,{month},1.5" for month in MONTHS)) == [(1, 2)]
    assert found("Year,Day,b", *by_part(MONTHS)) == [(0,)]


def test_numbers_that_stop_at_four_are_quarters_unless_called_months():
    def second(heading, last=4, **options):
        return dated(f"Year,{heading},a", *by_part(range(1, last + 1), 1), **options)[2]

    assert second("") == second("Quarter", frequency="monthly") == "2000Q2"
    assert second("Month") == second("", 5) == second("", frequency="monthly") == "2000-02"


def test_unnamed_small_numbers_are_parts_only_if_they_run_on():
    note = "The numbers under 'k' were read as parts of the year."
    assert axes(grid("Year,k,a", *by_part([1, 2, 3, 4])))[0].timeline.notes == [note]
    assert axes(grid("Year,,a", *by_part([1, 2, 3, 4])))[0].timeline.notes == []
    assert found("Year,Region,a", *by_part([1, 2, 3, 4])) == found("Year,k,a", *by_part([1, 2, 3])) == [(0,)]
    assert found("Year,Quarter,a", *by_part([1, 2, 3])) == found("Year,k,a", *by_part(["Q1", "Q2"])) == [(0, 1)]
    assert found("Year,k,a", "2000,1,1.5", ",2,1.5", ",3,1.5") == [(0,)]
    assert found("Year,k,a", "2000,3,1.5", ",4,1.5", "2001,1,1.5", ",2,1.5") == [(0, 1)]
    assert found("Year,Quarter,a", "2000,4,1.5", "2001,1,1.5") == found("Year,k,a", *by_part(["Q1"])) == [(0,)]


def test_m1_to_m4_may_be_money_but_m5_is_may():
    assert found(*by_part(["M1", "M4"], 3)) == [(0,)]
    assert found(*by_part(["M1", "M5"], 3)) == found(*by_part(["Jan", "Feb"], 3)) == [(0, 1)]


def test_a_column_of_parts_holds_little_else():
    assert found("k,k", *by_part(["Jan", "Feb", "a", "b"], 3)) == [(0, 1)]
    assert found("k,k", *by_part(["Jan", "Feb", "a", "b", "c"], 3)) == [(0,)]


def test_days_stand_next_to_the_year_and_month_under_their_name():
    def columns(heading, row, day=31):
        return found(heading, row.format(month="Jan", day=1), row.format(month="Mar", day=day))[0]

    assert columns("Year,Month,Day,a", "2000,{month},{day},1.5") == (0, 1, 2)
    assert columns("Day,Month,Year,a", "{day},{month},2000,1.5") == (2, 1, 0)
    assert columns("Year,Month,Day,a", "2000,{month},{day},1.5", day=32) == (0, 1)
    assert columns("Year,Month,Day,a", "2000,{month},{day},1.5", day=0) == (0, 1)
    assert columns("Year,Month,a,Day", "2000,{month},1.5,{day}") == (0, 1)
    assert columns("Day,a,Year,Month", "{day},1.5,2000,{month}") == (2, 3)


def test_two_years_over_one_set_of_months_are_refused():
    with pytest.raises(InputError, match=r"years in cells (A1 and D1|D1 and A1) share one set of months"):
        read("2000,,,2001", *(f",{month},1.5,,2.5" for month in MONTHS))


def test_fiscal_years_beside_their_parts():
    rows = [f"2019/20,{part},1.5" for part in ("Q1", "Q2", "Q3", "Q4")]
    assert spans("Year,Quarter,a", *rows) == "fiscal_start"
    assert spans("Year,Quarter,a", *rows, fiscal_start="april") == "a: 2019Q2 to 2020Q1"
    assert spans("Year,Quarter,a", "2019/20,Apr-Jun,1.5", ",Jul-Sep,1.5") == "a: 2019Q2 to 2019Q3"
    with pytest.raises(InputError, match="turns in the middle of a listed year, at cell B4"):
        read("Year,Quarter,a", *by_part(["Q3", "Q4", "Q1", "Q2"]))


def test_half_years_are_passed_over_with_a_note():
    dataset = read("Date,a", *beside(["2000Q1", "2000Q2", "2000H1", "2000Q3", "2000Q4", "2000H2"]))
    assert "Periods such as '2000H1' are no calendar month, quarter or year, and were not read." in dataset.notes
    assert not dataset.problems
    assert spans("Year,Part,a", *by_part(["Q1", "Q2", "H1"], 1), frequency="annual") == "refused"


QUARTERS = ["2000Q1", "2000Q2", "2000Q3"]


def side_by_side(*columns):
    return [",".join(map(str, row)) for row in zip(*columns, strict=True)]


def test_periods_that_come_again_join_the_first_and_others_open_a_table():
    numbers, later = [1.5] * 3, ["2010Q1", "2010Q2", "2010Q3"]
    assert found(*side_by_side(QUARTERS, numbers, QUARTERS, numbers)) == [(0, 2)]
    two = axes(grid(*side_by_side(QUARTERS, numbers, later, numbers)))
    assert [(axis.columns, axis.stop) for axis in two] == [((0,), 2), ((2,), 4)]
    assert found(*side_by_side(QUARTERS, numbers, later, numbers, later, numbers)) == [(0,), (2, 4)]
    assert found(*side_by_side(QUARTERS[:2], later[:2], numbers[:2])) == [(0, 1)]
    assert found("2000Q1,,1.5", "2000Q2,2010Q1,1.5", ",2010Q2,1.5") == [(0,), (1,)]


def test_of_two_datings_the_first_wins_unless_the_other_is_finer_longer_or_no_release_date():
    numbers, later = [1.5] * 3, ["2010Q1", "2010Q2", "2010Q3"]
    (axis,) = axes(grid(*side_by_side(QUARTERS, later, numbers)))
    assert axis.timeline.notes == ["The periods were taken from column A. Those in column B differ."]
    assert found("Released,Date,a", *side_by_side(QUARTERS, later, numbers)) == [(1, 0)]
    (axis,) = axes(grid(*side_by_side(["2000Q1", "2000Q1", "2000Q2"], ["Feb 2000", "Mar 2000", "Apr 2000"], numbers)))
    assert (axis.columns, axis.timeline.notes) == ((1, 0), [])
    assert found(*side_by_side([*QUARTERS[:2], ""], later, numbers)) == [(0, 1)]
    assert found(*side_by_side([*QUARTERS[:2], "", ""], [*later, "2010Q4"], [1.5] * 4)) == [(1, 0)]


def test_days_go_before_the_months_that_they_lie_in():
    days = [f"2000-{month:02}-{day}" for month in (1, 2) for day in (13, 14, 15)]
    assert found(*side_by_side(["Jan 2000"] * 3 + ["Feb 2000"] * 3, days, [1.5] * 6)) == [(1, 0)]
    assert found(*side_by_side(["Jan 2005"] * 3 + ["Feb 2005"] * 3, days, [1.5] * 6)) == [(0, 1)]


def test_two_calendars_draw_no_note_and_spare_a_question():
    rows = side_by_side(["2021-03-21", "2021-04-21", "2021-05-22"], ["1400/01", "1400/02", "1400/03"], [1.5] * 3)
    (axis,) = axes(grid(*rows))
    assert (axis.columns, axis.timeline.notes) == ((1, 0), [])
    assert found(*rows, calendar="gregorian") == [(0, 1)]


def test_bare_years_open_a_table_only_after_an_empty_column_and_before_numbers():
    numbers, empty, later = [1.5] * 3, [""] * 3, [2010, 2011, 2012]
    assert found(*side_by_side(QUARTERS, numbers, empty, later, numbers)) == [(0,), (3,)]
    assert found(*side_by_side(QUARTERS, numbers, later, numbers)) == [(0,)]
    assert found(*side_by_side(QUARTERS, numbers, empty, later)) == [(0,)]
    spaced = side_by_side(QUARTERS, numbers, empty, later, empty, numbers)
    assert found(*spaced) == [(0,), (3,)] and found(",,,Output", *spaced) == [(0,)]
    assert found(",,,Output", *side_by_side(QUARTERS, numbers, empty, later, numbers)) == [(0,), (3,)]


def test_bare_numbers_repeat_the_periods_if_whole_or_as_fine():
    quarters, decimals = ["2000Q3", "2000Q4", "2001Q1"], [2000.3, 2000.4, 2001.1]
    assert found(*side_by_side(quarters, decimals, [1.5] * 3)) == [(0, 1)]
    assert found("Year", *side_by_side([2000, 2001, 2002], [2000, 2001, 2002], [1.5] * 3)) == [(0, 1)]
    assert found("Year", *side_by_side([2000, 2001, 2002], [2000.1, 2001.1, 2002.1], [1.5] * 3)) == [(0,)]


def cut(*rows):
    return [block.rows.tolist() for block in blocks(grid(*rows))]


def test_text_over_half_the_values_opens_a_table():
    first, second = years(2, "1.5,1.5,1.5,1.5"), years(2, "1.5,1.5,1.5,1.5", 2003)
    assert cut("Year", *first, ",a,b", *second) == [[1, 2], [4, 5]]
    assert cut("Year", *first, "Year,a", *second) == cut("Year", *first, ",a,b,1.5", *second) == [[1, 2, 4, 5]]
    upper, lower = blocks(grid("Year", *first, ",a,b", *second))
    assert (upper.floor, lower.floor, lower.top, lower.above, lower.columns) == (0, 3, 4, upper, [1, 2, 3, 4])


def test_a_single_text_opens_a_table_only_with_another_sign():
    assert cut("Year", *years(2), ",b", *years(2, first=2003)) == [[1, 2, 4, 5]]
    assert cut("Year", *years(2), "Year,b", *years(2, first=2002)) == [[1, 2], [4, 5]]
    assert cut("Year", *years(2), ",b", *beside(QUARTERS)) == [[1, 2], [4, 5, 6]]


def test_one_line_of_new_words_between_periods_that_run_on_is_a_remark():
    first, second = years(2, "1.5,1.5"), years(2, "1.5,1.5", 2002)
    assert [block.remarks for block in blocks(grid("Year,a,b", *first, ",new,base", *second))] == [[3]]
    assert cut("Year,a,b", *second[::-1], ",new,base", *first[::-1]) == [[1, 2, 4, 5]]
    assert cut("Year,a,b", *first, ",a,base", *second) == [[1, 2], [4, 5]]
    assert cut("Year,a,b", *first, "", ",new,base", *second) == [[1, 2], [5, 6]]
    assert read("Year,a,b", *first, ",new,base", *second).notes == (
        "The text in cell B4 ('new') was taken for a remark. The series continue after it.",
    )


def test_after_a_gap_two_periods_that_were_there_before_open_a_table():
    def sizes(first, second):
        return list(map(len, cut("Year", *beside(first), "", *beside(second))))

    assert sizes([2000, 2001, 2002], [2000, 2001, 2005]) == [3, 3]
    assert sizes([2000, 2001, 2002], [2000, 2005]) == sizes([2000, 2001, 2002], [2002, 2001]) == [5]
    assert sizes([2000, 2001, 2002], [2000]) == [4] and sizes([2000, 2000, 2001, 2001], [2000, 2001]) == [6]


def test_numbers_without_a_period_are_orphans_as_far_as_the_first_gap_below():
    rows = "Year,a", "2000,1.5", "oops,1.5", "note", "2002,1.5", "Total,1.5", "Mean,#REF!", "", "Other,1.5"
    assert blocks(grid(*rows))[0].orphans == [2, 5, 6]


def test_a_period_that_is_written_once_holds_for_the_rows_below():
    assert cut("Year", "2000,1.5", ",1.5", ",..", "2001,1.5") == [[1, 2, 3, 4]]
    assert cut("Year", "2000,1.5", ",1.5", "2001,1.5") == [[1, 3]]
    assert cut("Year", *years(3), ",1.5", "2003,1.5", ",1.5") == [[1, 2, 3, 4, 5, 6]]
    assert cut("Year", *years(4), ",1.5", "2004,1.5", ",1.5") == [[1, 2, 3, 4, 6]]
    assert cut("Year", "2000,flag", ",1.5", "2001,flag", ",1.5") == [[2, 4]]
    assert cut("Year", "2000,flag", ",1.5", "2001,1.5", ",1.5", "2002,1.5") == [[1, 2, 3, 4, 5]]


def year_grid(heading, count=None, first=2000):
    """Each cell holds its column's number, and 100 more in the second year."""
    count = count or len(heading.split(",")) - 1
    return [heading, *(",".join(map(str, [first + at, *range(100 * at + 21, 100 * at + 21 + count)])) for at in (0, 1))]


def test_a_grid_is_read_along_each_year_and_its_total_apart():
    rows = year_grid("Year,Q1,Q2,Q3,Q4,Total,Other")
    assert values(*rows) == {
        "Data": {f"{2000 + year}Q{part}": 100 * year + 20 + part for year in (0, 1) for part in (1, 2, 3, 4)}
    }
    assert values(*rows, frequency="annual") == {"Total": {"2000": 25, "2001": 125}}
    assert values(*turned(*rows)) == values(*rows)


@pytest.mark.parametrize(
    ("heading", "span"),
    [
        ("Jan,Feb,Mar", "2000-01 to 2001-03"),
        ("Oct,Nov,Dec", "2000-10 to 2001-12"),
        ("Jan,Mar,May,Jul,Sep,Nov", "2000-01 to 2001-11"),
        ("Mar,Jun,Sep,Dec", "2000Q1 to 2001Q4"),
        ("Jan,Apr,Jul,Oct", "2000Q1 to 2001Q4"),
        ("Qtr 1,Qtr 2,Qtr 4", "2000Q1 to 2001Q4"),
        ("I,II,III,IV", "2000Q1 to 2001Q4"),
        (",".join(map(str, range(1, 13))), "2000-01 to 2001-12"),
        (",".join(f"M{month}" for month in range(1, 13)), "2000-01 to 2001-12"),
    ],
)
def test_headings_that_are_a_calendar(heading, span):
    assert spans(*year_grid(f"Year,{heading}")) == f"Data: {span}"


@pytest.mark.parametrize(
    "heading", ["Jan,Feb", "Jan,Mar,May,Jul,Sep", "Q1,Q2,Q3", "Q1,Q2,Q3,Q4,Q5", "M1,M2,M3,M4", "1,2,3,4", "I,II,III"]
)
def test_headings_that_only_look_like_a_calendar(heading):
    assert list(values(*year_grid(f"Year,{heading}"))) == heading.split(",")


def test_one_to_four_are_quarters_where_something_says_so():
    rows = year_grid("Year,1,2,3,4")
    assert read(",Quarter", *rows).frequency == read(*rows, frequency="quarterly").frequency == "quarterly"
    assert list(values("Date,Jan,Feb,Mar", *beside(QUARTERS, "1.5,1.5,1.5"))) == ["Jan", "Feb", "Mar"]


def test_each_run_of_a_grid_is_named_from_above_or_from_its_left():
    rows, both = year_grid("Year,I,II,III,IV,I,II,III,IV"), "a: 2000Q1 to 2001Q4; b: 2000Q1 to 2001Q4"
    assert spans(",a,,,,b", *rows) == both and values(",a,,,,b", *rows)["b"]["2001Q2"] == 126
    assert spans(*year_grid("Year,a,I,II,III,IV,b,I,II,III,IV")) == both
    assert list(values(*year_grid("Year,a,I,II,III,IV"))) == ["Data"]
    assert list(values(",Janvier,Février,Mars", *year_grid("Year,Jan,Feb,Mar"))) == ["Data"]
    assert list(values(*year_grid("Year,Jan,Feb,Mar,Jan"))) == ["Data"]


def test_a_grid_of_fiscal_years():
    rows = year_grid("Year,Q3,Q4,Q1,Q2")
    with pytest.raises(InputError, match="in the middle of a listed year, at cell D1"):
        read(*rows)
    assert spans(*rows, fiscal_year="starts") == "Data: 2000Q3 to 2002Q2"
    assert spans(*rows, fiscal_year="ends") == "Data: 1999Q3 to 2001Q2"
    rows = ["Year,Q1,Q2,Q3,Q4", *beside(["2000/01", "2001/02"], "1.5,1.5,1.5,1.5")]
    with pytest.raises(InputError, match=r"'Q1' \(cell B1\) is part of a fiscal year"):
        read(*rows)
    assert spans(*rows, fiscal_start="july") == "Data: 2000Q3 to 2002Q2"


def test_named_months_and_their_years_must_be_of_one_calendar():
    for rows in year_grid("Year,Jan,Feb,Mar", first=1400), year_grid("Year,Mehr,Aban,Azar"):
        with pytest.raises(InputError, match="month in cell B1 and the year in cell A2 belong to different"):
            read(*rows)
    assert spans(*year_grid("Year,Mehr,Aban,Azar", first=1400)) == "Data: 1400-07 to 1401-09"
    assert spans(*year_grid("Year,I,II,III,IV", first=1400)) == "Data: 1400Q1 to 1401Q4"
    for prefix in "", "M":
        heading = "Year," + ",".join(f"{prefix}{month}" for month in range(1, 13))
        assert spans(*year_grid(heading, first=1400)) == "Data: 1400-01 to 1401-12"
