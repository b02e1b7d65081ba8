"""What a whole column of labels means: notations, centuries, calendars, fiscal years and frequencies."""

import datetime

import jdatetime
import pytest

from engine.reading.layout.calendars import latest_year_ending_in, with_centuries
from engine.reading.layout.dating import read_timeline
from engine.reading.layout.disguised import with_numbers_unmasked
from engine.reading.layout.fiscal import in_calendar_year, open_fiscal_question
from engine.reading.layout.notations import days_are_years, possible_readings, settle_years
from engine.reading.layout.short_years import with_short_years_spelt_out
from engine.reading.layout.timeline import Axis
from engine.reading.layout.years import date_parts, turns_the_year
from engine.reading.options import Question, ReadOptions
from engine.reading.period_labels import Fiscal, Form, Label, read_label
from engine.series.periods import Calendar, Frequency
from tests.engine.worked.small_sheets import MONTHS, grid, sheet

DAY_ZERO = datetime.date(1899, 12, 30)


def labels(cells):
    """By row. A text is cut at its spaces, and _ is an empty row."""
    cells = cells.split() if isinstance(cells, str) else cells
    return {row: read_label(cell) for row, cell in enumerate(cells) if cell != "_"}


def timeline(cells, **options):
    return read_timeline(labels(cells), ReadOptions(**options), DAY_ZERO, lambda row: f"<{row}>")


def periods(cells, **options):
    found = timeline(cells, **options)
    return " ".join(map(str, found.periods.values())) if found else None


def doubt(cells, **options):
    return str(timeline(cells, **options).deferred_error or "")


def months(first_year, first_month, count):
    return " ".join(Frequency.MONTHLY.labels(12 * first_year + first_month - 1, count))


def test_short_pairs_are_periods_from_six_in_a_row_either_way():
    cells = [f"{month:02}/90" for month in range(1, 7)]
    assert periods(cells) == months(1990, 1, 6) and periods(cells[:5]) is None
    assert periods(cells[::-1]).split() == months(1990, 1, 6).split()[::-1]
    assert periods("90:3 90:4 91:1 91:2 91:3 91:4") == "1990Q3 1990Q4 1991Q1 1991Q2 1991Q3 1991Q4"
    assert periods("90:10 90:11 90:12 91:01 91:02 91:03") == months(1990, 10, 6)
    assert periods("01/90 02/90 03/90 04/90 05/90 07/90") is None


def test_ten_twelve_among_short_pairs_is_no_quarter():
    assert periods("10-09 10-10 10-11 10-12 11-01 11-02") == months(2010, 9, 6)


def test_decimals_count_months_or_quarters():
    assert periods([1990.01, 1990.02, 1990.1, 1990.11, 1990.12]) == "1990-01 1990-02 1990-10 1990-11 1990-12"
    assert periods([1990.3, 1990.4, 1991.1, 1991.2]) == "1990Q3 1990Q4 1991Q1 1991Q2"
    assert periods([1990.1, 1991.1]) == "1990 1991"
    assert timeline([1990.1, 1991.1], frequency="quarterly").periods[0].ordinal == 4 * 1990


def test_point_one_is_october_only_beside_september_or_november():
    assert periods([1990.8, 1990.9, 1990.1]) == months(1990, 8, 3)
    assert periods([1990.1, 1990.11, 1990.12, 1991.1, 1991.2]) == months(1990, 10, 5)
    assert periods([1990.9, 1990.1]) == months(1990, 9, 2)
    assert periods([1991.2, 1991.1, 1990.12, 1990.11]) == "1991-02 1991-01 1990-12 1990-11"


def test_fractions_of_a_year_are_starts_or_middles():
    assert periods([1990, 1990.25, 1990.5, 1990.75]) == "1990Q1 1990Q2 1990Q3 1990Q4"
    assert periods([1990.125, 1990.375, 1990.625, 1990.875]) == "1990Q1 1990Q2 1990Q3 1990Q4"
    assert periods([1990, 1990.5]) == "1990Q1 1990Q3"
    assert periods([round(1990 + month / 12, 2) for month in range(12)]) == months(1990, 1, 12)
    assert periods([round(1990 + (month + 0.5) / 12, 3) for month in range(12)]) == months(1990, 1, 12)


def test_a_fraction_between_a_start_and_a_middle_is_no_month():
    assert periods([1990.0833, 1990.1667, 1990.256]) == "1990-02 1990-03"  # 0.256 is 6.14 half-months.
    assert periods([1990.8333, 1990.9167, 1990.999]) == months(1990, 11, 2) + " 1990-12"


def test_pairs_that_stop_at_four_are_quarters_if_the_year_turns():
    assert periods("1990-3 1990-4 1991-1") == "1990Q3 1990Q4 1991Q1"
    assert periods("1990-4 1991-1") == "1990Q4 1991Q1"
    assert periods("1990-3 1990-4") == "1990-03 1990-04"
    assert periods("1990-3 1990-4", frequency="quarterly") == "1990Q3 1990Q4"
    assert periods("1990-3 1990-4 1991-1", frequency="monthly") == "1990-03 1990-04 1991-01"
    assert periods("1990-4 1990-5 1991-1") == "1990-04 1990-05 1991-01"
    assert periods("1990-3 1991-3") == "1990 1991"


def test_one_pair_in_ten_may_be_mistyped_among_quarters():
    cells = [f"{year}-{part}" for year in (1990, 1991, 1992) for part in (1, 2, 3, 4)][:9]
    assert periods([*cells, "1992-5"]) == " ".join(Frequency.QUARTERLY.labels(4 * 1990, 9))


def test_a_number_in_brackets_is_a_footnote_unless_its_year_comes_again():
    assert settle_years(labels("2014 2015(1)"))[1] == Label(Form.YEAR, 2015, footnoted=True)
    assert settle_years(labels("2015 2015(1)"))[1] == Label(Form.PAIR, 2015, 1)
    assert settle_years(labels("2015(1) 2015(2)"))[1] == Label(Form.PAIR, 2015, 2)
    assert timeline("2013 2014* 2015*").notes == ["Footnotes and flags on periods were dropped, as in <1>."]


def test_2000_01_is_a_fiscal_year_beside_another():
    assert periods("2000-01 2001-02") == "2000 2001" and periods("1999/00 2000-01") == "1999 2000"
    assert periods("2000-01") == "2000-01"
    assert periods("2000-01 2001-02 2002-07 2003-04") == "2000 2001 2003"
    assert timeline("2000-01 2001-02").notes == ["A year such as 1990/91 is dated by the year in which it starts."]
    assert timeline("FY2000 2001").fiscal is Fiscal.NAMED and timeline("2000 2001").notes == []


def test_five_digits_are_quarters_or_else_excel_s_dates():
    assert periods([19903, 19904, 19911]) == "1990Q3 1990Q4 1991Q1"
    assert periods([12001, 21994]) == "1200Q1 2199Q4"
    assert periods([36526, 36557, datetime.date(2000, 3, 1)]) == months(2000, 1, 3)
    assert [periods([serial]) for serial in (19905, 19900, 22001, 11994)] == [
        "1954-06",
        "1954-06",
        "1960-03",
        "1932-11",
    ]
    assert periods([1990, 1991, 36526]) == "1990 1991"


def test_a_loose_date_is_tried_in_each_order_that_makes_a_date():
    def readings(text, **options):
        found = (one[0] for one in possible_readings(labels(text), ReadOptions(**options), DAY_ZERO))
        return [one[1:4] for one in found if one.form is Form.DATE]

    assert readings("01/02/03") == [(3, 2, 1), (3, 1, 2), (1, 2, 3)]
    assert readings("01/02/03", date_order="mdy") == [(3, 1, 2)]
    assert readings("31/12/90") == [(90, 12, 31)] and readings("13/01/90") == [(90, 1, 13)]
    assert readings("32/12/90") == [] and readings("00/01/90") == []


def test_the_order_that_gives_regular_months_wins_and_a_tie_is_asked_about():
    assert periods("01/01/1990 01/02/1990 01/03/1990") == periods("01/01/1990 02/01/1990 03/01/1990")
    assert periods("01/01/1990 02/01/1990 03/01/1990") == months(1990, 1, 3)
    assert doubt("01/01/1990 02/01/1990 03/01/1990") == ""
    assert doubt("01/02/1990").startswith("Is <0> in 1990-02 or in 1990-01?")


def test_dates_that_excel_swapped_are_swapped_back():
    cells = [datetime.date(1990, 1, 11), datetime.date(1990, 1, 12), datetime.date(1991, 1, 13)]
    assert periods(cells, date_order="swapped") == "1990-11 1990-12 1991-01"


def test_days_in_january_up_to_the_twelfth_look_swapped():
    def cells(last, month=1, years=(1990, 1991)):
        return [datetime.date(year, month, day) for year in years for day in range(1, last + 1)]

    assert "All dates from <0> on lie between 1 and 12 January" in doubt(cells(12))
    for other in cells(13), cells(12, month=2), cells(12, years=[1990]):
        assert "daily or weekly" in doubt(other)


def test_days_that_count_like_years():
    def dates(*pairs):
        return [datetime.date(2024, month, day) for month, day in pairs]

    monthly = dates((10, 19), (11, 19), (12, 19), (1, 20), (2, 20), (3, 20))
    quarterly = dates((3, 19), (6, 19), (9, 19), (12, 19), (3, 20), (6, 20))
    opening = dates((1, 19), (4, 19), (7, 19), (10, 19), (1, 20), (4, 20))
    assert all(days_are_years(labels(cells)) for cells in (monthly, quarterly, opening))
    assert not days_are_years(labels(dates(*((month, 19) for month in range(1, 8)))))
    assert periods([datetime.date(1999, 9, 1), *monthly], date_order="day_is_year") == "1999-09 " + months(2019, 10, 6)


def test_the_finest_step_that_is_no_accident_gives_the_frequency():
    def frequency(*steps, **options):
        ordinals = [12 * 1990 + sum(steps[:count]) for count in range(len(steps) + 1)]
        found = timeline([datetime.date(one // 12, one % 12 + 1, 1) for one in ordinals], **options)
        return str(found.deferred_error or found.periods[0].frequency)

    assert [frequency(1), frequency(3), frequency(12), frequency()] == ["monthly", "quarterly", "annual", "monthly"]
    assert frequency(3, 3, 1) == "monthly" and frequency(3, 3, 3, 1) == "quarterly"
    assert frequency(*[3] * 20, 1, 1, 1) == "monthly" and frequency(*[3] * 20, 1, 1) == "quarterly"
    assert frequency(2, 6, 6).startswith("The periods from <0> on are mostly 6 months apart.")
    assert frequency(6, 6, frequency="quarterly") == "quarterly"


def test_a_date_lies_in_its_quarter_and_its_year():
    assert periods("1990-03-31 1990-06-30 1990-09-30 1990-12-31") == "1990Q1 1990Q2 1990Q3 1990Q4"
    assert periods("1990-01-01 1990-04-01") == "1990Q1 1990Q2" and periods("1990-12-31 1991-12-31") == "1990 1991"
    assert periods("1990 1990Q4 Dec-1990 Q1") == "1990 1990Q4 1990-12"


def test_dates_are_finer_than_months_from_three_a_month_or_three_fortnights():
    def is_daily(crowded, count, days=(1, 21)):
        cells = [(month, day) for month in range(count) for day in days[: len(days) if month < crowded else 1]]
        return bool(timeline([datetime.date(1990 + month // 12, month % 12 + 1, day) for month, day in cells]).days)

    assert is_daily(1, 1, (13, 14, 15)) and not is_daily(1, 1)
    assert is_daily(3, 3) and not is_daily(2, 3) and not is_daily(3, 3, (1, 22))
    assert is_daily(3, 15) and not is_daily(3, 16)
    assert not timeline([f"{day} {month} 1990" for month in MONTHS for day in ("", "15")]).days


def test_daily_data_keep_their_days_and_need_a_rule():
    cells = "1990-02-13 1990-02-14 1990-02-15"
    assert timeline(cells).days == {0: 13, 1: 14, 2: 15} and timeline(cells).deferred_error.key == "daily"
    assert doubt(cells, daily="mean") == ""


def test_two_digit_years_end_within_fifteen_years_from_now():
    for hijri, now in [(False, datetime.date.today().year), (True, jdatetime.date.today().year)]:
        assert latest_year_ending_in((now + 15) % 100, hijri) == now + 15
        assert latest_year_ending_in((now + 16) % 100, hijri) == now + 16 - 100


def centuries(*years):
    notes = []
    found = with_centuries({row: Label(Form.MONTH, year, 1) for row, year in enumerate(years)}, False, notes)
    return [label.year for label in found.values()], notes


def test_two_digit_years_end_at_their_widest_gap():
    assert centuries(98, 1, 99, 1890) == ([1998, 2001, 1999, 1890], ["Two-digit years were read as 1998 to 2001."])
    assert centuries(30, 31, 70)[0] == [1930, 1931, 1970] and centuries(30, 70, 99)[0] == [2030, 1970, 1999]
    assert centuries(100, 1990) == ([100, 1990], [])


def test_two_digit_years_in_order_may_span_a_century():
    for years in [1913, 1950, 1999, 2012], [2020, 1980, 1940, 1900], [1901, 1950, 1951, 2000]:
        assert centuries(*(year % 100 for year in years))[0] == years


def test_years_from_1250_to_1499_are_solar_hijri():
    found = {year: timeline([year]).calendar is Calendar.SOLAR_HIJRI for year in (1249, 1250, 1499, 1500)}
    assert found == {1249: False, 1250: True, 1499: True, 1500: False}
    assert timeline([1400, 1401], calendar="gregorian").calendar is Calendar.GREGORIAN
    assert periods("Mehr-99 Aban-99") == "1399-07 1399-08"
    assert periods("Q1-99 Q2-99", calendar="solar_hijri") == "1399Q1 1399Q2"


def test_a_history_that_passes_through_the_1500s_is_gregorian():
    assert doubt([1498, 1499, 1500]) == doubt([1498, 1499, 1599]) == ""
    assert doubt([1498, 1499, 1600]).startswith("<0> looks Solar Hijri and <2> Gregorian.")
    assert timeline([1400, 2000]).calendar is Calendar.GREGORIAN


def test_calendars_that_contradict_each_other_are_refused():
    assert doubt("Mehr-1990").startswith("<0> joins a Persian month or season to a Gregorian year.")
    assert doubt("Mehr-1400", calendar="gregorian").startswith("<0> is a Solar Hijri period.")
    assert doubt("1990-01-01 1990Q2", calendar="solar_hijri").startswith("<0> is a Gregorian period")


def test_dates_that_begin_or_end_solar_hijri_months_are_asked_about():
    starts, ends = "2021-03-21 2021-04-21 2021-09-23 2022-02-20", "2021-02-18 2021-03-20 2021-04-20"
    assert timeline(starts).deferred_error.key == timeline(ends).deferred_error.key == "calendar"
    assert doubt("2021-03-21 2021-04-20") == doubt(starts, calendar="gregorian") == ""
    assert periods(starts, calendar="solar_hijri") == "1400-01 1400-02 1400-07 1400-12"
    assert timeline(starts, calendar="solar_hijri").calendar is Calendar.SOLAR_HIJRI


@pytest.mark.parametrize(("start", "opening"), [("april", 4), ("july", 7), ("october", 10)])
@pytest.mark.parametrize(("named", "first_year"), [("starts", 2020), ("ends", 2019)])
def test_a_fiscal_year_runs_for_twelve_months_from_its_start(start, opening, named, first_year):
    options, first = ReadOptions(fiscal_start=start, fiscal_year=named), 12 * first_year + opening - 1
    for passed in range(12):
        year, month = divmod(first + passed, 12)
        for form, part, by_months, expected in [
            (Form.MONTH, month + 1, False, month + 1),
            (Form.QUARTER, passed // 3 + 1, False, month // 3 + 1),
            (Form.QUARTER, month // 3 + 1, True, month // 3 + 1),
        ]:
            label = Label(form, 2020, part, fiscal=Fiscal.NAMED, by_months=by_months)
            assert in_calendar_year(label, options) == Label(form, year, expected, by_months=by_months)


def test_what_is_asked_of_a_fiscal_year():
    def asked(fiscal, **options):
        return getattr(open_fiscal_question(fiscal, ReadOptions(**options), ""), "key", None)

    assert [asked(Fiscal.SPAN), asked(Fiscal.NAMED, fiscal_start="july")] == ["fiscal_start", "fiscal_year"]
    assert asked(Fiscal.SPAN, fiscal_start="july") is asked(Fiscal.NAMED, fiscal_start="january") is None
    assert doubt("Q1FY2020 Q2FY2020").startswith("<0> is part of a fiscal year.") and not doubt("Q1FY2020 2020Q2")
    assert periods("Q1FY2020", fiscal_start="january", fiscal_year="ends") == "2020Q1"


def dated(years, parts, **options):
    found, wrap = date_parts(labels(years), labels(parts), ReadOptions(**options))
    return [found[row].year for row in sorted(found)], wrap


def test_the_year_turns_from_its_last_part_to_its_first():
    pairs = ["Dec Jan", "Q4 Q1", "Nov Jan", "Dec Feb", "Q4 Jan", "Apr Jan"]
    assert [turns_the_year(*labels(pair).values()) for pair in pairs] == [True] * 2 + [False] * 4


def test_a_year_that_is_written_once_holds_until_the_parts_wrap_round():
    assert dated("1990 _ _ _", "Q3 Q4 Q1 Q2") == ([1990, 1990, 1991, 1991], 0)
    assert dated("_ _ 1990 _", "Q3 Q4 Q1 Q2")[0] == [1989, 1989, 1990, 1990]
    assert dated("_ 1990 _ _ 1995", "Q1 Q2 Q3 Q1 Q2")[0] == [1990, 1990, 1990, 1995, 1995]
    assert dated("1991 _ _ _", "Q2 Q1 Q4 Q3")[0] == [1991, 1991, 1990, 1990]
    assert dated("_ _ 1990 _", "Q2 Q1 Q4 Q3")[0] == [1991, 1991, 1990, 1990]
    assert dated("1990 _ _", "Q3 Q4 Q1")[0] == [1990, 1990, 1991]
    assert dated("1990 _ 1991 _", "Q1 Q2 Q3 Q4")[0] == [1990, 1990, 1991, 1991]
    assert dated("1990 _ _ _", "Q1 Q1 Q2 Q2")[0] == [1990] * 4


def test_a_year_on_a_row_to_itself_opens_or_closes_its_parts():
    assert dated("1990 _ _ 1991 _ _", "_ Q1 Q2 _ Q1 Q2")[0] == [1990, 1990, 1991, 1991]
    assert dated("_ _ 1990 _ _ 1991", "Q1 Q2 _ Q1 Q2 _")[0] == [1990, 1990, 1991, 1991]
    assert dated("_ _ _ 1990 _ _", "Q1 Q2 _ _ Q1 Q2")[0] == [1990, 1990, 1991, 1991]
    assert dated("_ _ _ _ 1990 _ _", "Q1 Q2 _ _ _ Q1 Q2")[0][2:] == [1990, 1990]
    assert dated("_ _ _ _ 1990", "Q3 Q4 Q1 Q2 _")[0] == [1989, 1989, 1990, 1990]


def test_parts_that_wrap_round_inside_a_listed_year_are_fiscal():
    years, parts = "1990 1990 1990 1990 1991", "Q3 Q4 Q1 Q2 Q3"
    assert dated(years, parts) == ([1990, 1990, 1991, 1991, 1991], 2)
    assert dated(years, parts, fiscal_year="ends")[0] == [1989, 1989, 1990, 1990, 1990]
    assert dated("1990 1990 1991", "Q3 Q4 Q1") == ([1990, 1990, 1991], 0)
    assert dated("1990 1990 1991", "Q4 Q1 Q1") == ([1990, 1990, 1991], 0)  # a slip, since 1991 opens in January
    assert dated("1990 1990 1991 1992", "Q4 Q1 Q2 Q3")[1] == 0


def test_regularity_and_density():
    found = timeline("1990 1990 1991 1992 1999 1990Q1 1990Q2")
    assert (found.distinct, found.regularity, found.density) == (6, 3 / 4, 4 / 10)
    assert [timeline(cells).regularity for cells in ("1990", "1991 1990")] == [0, 1]


def test_an_axis_of_bare_years_counts_for_less_and_least_if_they_recur():
    once, twice = timeline("1990 1991 1991"), timeline("1990 1990 1991 1991")
    assert [Axis((0,), twice, True).weight, Axis((0,), once, False).weight] == [1.5, 1]
    assert Axis((0,), twice, False).weight == 0.4
    axis = Axis((3, 4, 5), timeline("1990 1990Q1"), True)
    assert (axis.label_columns, axis.finest) == ((3, 4), 4)


def spelt_out(heading, *numbers, calendar="gregorian"):
    found = with_short_years_spelt_out(grid(heading, *map(str, numbers)), ReadOptions(calendar=calendar))
    return found and found.point[1:, 0].tolist()


def test_short_years_count_on_through_the_century():
    assert spelt_out("", 98, 99, 0) == spelt_out("", 98, 99, 100) == [1998, 1999, 2000]
    assert spelt_out("Year", 1, 0, 99) == [2001, 2000, 1999] and spelt_out("Year", 0, 1, 2) == [2000, 2001, 2002]
    assert spelt_out("Year", 90, 90, 91, 92) == spelt_out("Year", 92, 91, 90, 90)[::-1] == [1990, 1990, 1991, 1992]
    assert spelt_out("", 98, 99, 100, calendar="solar_hijri") == [1398, 1399, 1400]
    assert spelt_out("", 32, 31, 30) == [2032, 2031, 2030] and spelt_out("", 199, 198, 197) == [1999, 1998, 1997]


def test_other_small_numbers_are_no_years():
    for numbers in (31, 32, 33), (90, 91), (90, 92, 93), (90, 90, 91, 92), (90.5, 91.5, 92.5), (200, 201, 202):
        assert spelt_out("", *numbers) is None
    assert spelt_out("Year", -1, 0, 1) is spelt_out("Year", 90, 91, 92, 93, 92) is None


def test_short_years_are_asked_about_and_then_noted_whichever_way_they_run():
    cells = grid("Year,90,91,92")
    with pytest.raises(Question, match=r"such as '90' \(cell B1\)"):
        with_short_years_spelt_out(cells, ReadOptions())
    found = with_short_years_spelt_out(cells, ReadOptions(calendar="gregorian"))
    assert found.cells.tolist() == [["Year", 1990, 1991, 1992]] and found.datelike[0, 1:].all()
    assert found.sheet.notes == ["Two-digit years were read as 1990 to 1992."]


def unmasked(*cells, **details):
    return with_numbers_unmasked(sheet(*([cell] for cell in cells), **details)).cells[:, 0].tolist()


def day(number):
    return datetime.datetime(1899, 12, 30) + datetime.timedelta(number)


def test_a_date_before_1930_is_a_number_in_disguise():
    assert unmasked(day(10_999), day(11_000)) == [10_999, day(11_000)]
    assert unmasked(datetime.time(6), datetime.timedelta(hours=36)) == [0.25, 1.5]
    assert unmasked(day(100.12345678), datetime.timedelta(0.12345678)) == [100.1234568, 0.1234568]
    assert unmasked(day(0.12345678).time(), datetime.time(0)) == [0.1234568, 0]
    assert unmasked(day(100), separator=",") == [day(100)]
    found = with_numbers_unmasked(sheet(["a", "b", "c"], ["", "", day(100)]))
    assert found.notes == ["Numbers in the format of a date or a time, as in C2, were read as numbers."]


def test_excel_counts_a_29th_of_february_1900():
    assert unmasked(datetime.date(1900, 1, 1), datetime.date(1900, 2, 28)) == [1, 59]
    assert unmasked(day(2.12345678), datetime.date(1900, 3, 1)) == [1.1234568, 61] and unmasked(day(0)) == [0]
    assert unmasked(datetime.date(1904, 1, 3), day_zero=datetime.date(1904, 1, 1)) == [2]


def test_early_dates_are_true_where_they_step_like_a_calendar():
    for step in 0, 1, 7, 28, 31, 89, 92, 365, 366:
        dates = [day(1000 + step * count) for count in range(3)]
        assert unmasked(*dates) == dates
        assert with_numbers_unmasked(sheet(dates)).cells.tolist() == [dates]
    for step in 2, 8, 27, 32, 88, 93, 364, 367:
        assert unmasked(*(day(1000 + step * count) for count in range(3))) == [1000, 1000 + step, 1000 + 2 * step]
    assert unmasked(day(100.5), day(101.5), day(102.5)) == [100.5, 101.5, 102.5]
    assert unmasked(day(100), day(101), day(105)) == [100, 101, 105]
    assert unmasked(day(-0.5)) == [day(-0.5)] and unmasked(day(-900), day(-9), day(-0.1234))[0] == day(-900)


def test_times_in_whole_minutes_are_a_clock_s():
    times = [datetime.time(0), datetime.time(9, 1), datetime.time(17, 30)]
    assert unmasked(*times) == times
    assert unmasked(*times, datetime.time(9, 1, 0, 90_000))[0] == 0
    assert unmasked(*times, datetime.timedelta(1))[0] == 0
