import datetime

import jdatetime
import pytest

from engine.errors import InputError
from engine.reading.options import Question
from tests.engine.reading.sheets import as_text, read, values

MONTHS = {
    "en": "January February March April May June July August September October November December",
    "pt": "jan fev mar abr mai jun jul ago set out nov dez",
    "es": "Enero Febrero Marzo Abril Mayo Junio Julio Agosto Septiembre Octubre Noviembre Diciembre",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "de": "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "ru": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
}
PERSIAN = "فروردین اردیبهشت خرداد تير مرداد شهریور مهر آبان آذر دي بهمن اسفند"
MONTHLY = [
    "{y}-{m:02}",
    "{y}M{m:02}",
    "{y}m{m}",
    "{y}{m:02}",
    "{m:02}/{y}",
    "{m}/{y}",
    "{m:02}.{y}",
    "{y}.{m:02}",
    "{y}.{m}",
    "{y}:{m}",
    "{y}/{m:02}",
    "{y}-{m:02}-15",
    "{y}{m:02}28",
    "01/{m:02}/{y}",
    "{m}/1/{y}",
    "28.{m:02}.{y}",
    "{m}/28/{yy}",
    "{y}-{m:02}-01T00:00:00",
    "{y} {name}",
    "{name}-{yy}",
    "1-{name}-{y}",
    "{name} 1, {y}",
    "{y}-{m:02} (p)",
    "{name} {y}*",
    "M{m:02} {y}",
    "{m:02}/{yy}",
    "{y}年{m}月",
    "{y}年{m}月1日",
    "{y}/{m:02} /r1",
]
QUARTERLY = [
    "{y}Q{q}",
    "{y}:Q{q}",
    "Q{q}-{y}",
    "{y} Q{q}",
    "{y}-q{q}",
    "{q}Q{yy}",
    "{yy}Q{q}",
    "Q{q} {yy}",
    "{y}:{q}",
    "{y}.{q}",
    "{y}{q}",
    "{y}0{q}",
    "{y}T{q}",
    "{q}T{y}",
    "{q}º trimestre {y}",
    "{q}er trimestre {y}",
    "{q}. Quartal {y}",
    "{roman} квартал {y} г.",
    "{y}-{roman}",
    "{q} кв. {y}",
    "{y}-{last:02}",
    "{y}-{last:02}-30",
    "{span} {y}",
    "{y} Q{q} p",
    "{fraction}",
    "{y}年第{q}季度",
    "{y}/ {first}-{last:2}.",
]


def periods_of(labels, **options):
    content = [["", "a"], *([label, index + 0.5] for index, label in enumerate(labels))]
    found = values(content, **options)["a"]
    return sorted(found, key=found.get)


def months(years=(1999, 2000)):
    return [(year, month) for year in years for month in range(1, 13)]


EXPECTED = [f"{year}-{month:02}" for year, month in months()]


@pytest.mark.parametrize("pattern", MONTHLY)
def test_monthly_labels(pattern):
    assert (
        periods_of([pattern.format(y=y, yy=str(y)[2:], m=m, name=MONTHS["en"].split()[m - 1][:3]) for y, m in months()])
        == EXPECTED
    )


@pytest.mark.parametrize("pattern", QUARTERLY)
def test_quarterly_labels(pattern):
    quarters = [(year, quarter) for year in (1999, 2000, 2001) for quarter in range(1, 5)][1:]
    labels = [
        pattern.format(
            y=y,
            yy=str(y)[2:],
            q=q,
            first=3 * q - 2,
            last=3 * q,
            fraction=y + (q - 1) / 4,
            roman=["I", "II", "III", "IV"][q - 1],
            span=["Jan-Mar", "Apr-Jun", "Jul-Sep", "Oct-Dec"][q - 1],
        )
        for y, q in quarters
    ]
    assert periods_of(labels) == [f"{year}Q{quarter}" for year, quarter in quarters]


@pytest.mark.parametrize("language", MONTHS)
def test_month_names(language):
    assert periods_of([f"{MONTHS[language].split()[month - 1]} {year}" for year, month in months()]) == EXPECTED


@pytest.mark.parametrize(
    "label",
    [
        lambda y, m: y + m / 100,
        lambda y, m: float(f"{y}.{m}"),
        lambda y, m: y + (m - 0.5) / 12,
        lambda y, m: round(y + (m - 1) / 12, 3),
    ],
)
def test_months_as_numbers_where_point_one_may_be_october(label):
    assert periods_of([label(*month) for month in months()]) == EXPECTED


def test_annual_dates_and_fiscal_years():
    assert periods_of([datetime.date(year, 12, 31) for year in (2000, 2001, 2002)]) == ["2000", "2001", "2002"]
    assert (
        periods_of(["2000/01", "2001/02", "2002/03"])
        == periods_of(["1999-00", "2000-01", "2001-02", "2002-03"])[1:]
        == ["2000", "2001", "2002"]
    )


def test_local_midnight_written_in_utc():
    assert periods_of(["1999-12-31T23:00:00Z", "2000-01-31T23:00:00Z", "2000-02-29T23:00:00Z"]) == [
        "2000-01",
        "2000-02",
        "2000-03",
    ]


@pytest.mark.parametrize("pattern", ["{name} {y}", "{y}/{m:02}", "{y}/{m:02}/31", "{name}ماه {yy}", "{digits}{m:02}"])
def test_solar_hijri_months_stay_in_their_calendar(pattern):
    digits = {1399: "۱۳۹۹", 1400: "۱۴۰۰"}
    rows = [
        [pattern.format(y=y, yy=str(y)[2:], m=m, name=PERSIAN.split()[m - 1], digits=digits[y]), m]
        for y, m in months(digits)
    ]
    dataset = read(as_text([["دوره", "تورم"], *rows]))
    assert (dataset.calendar, dataset.series["تورم"].describe()) == ("solar_hijri", "1399-01 to 1400-12")


def test_persian_seasons():
    assert periods_of(["پاييز 1399", "زمستان ۱۳۹۹", "بهار 1400", "سه ماهه دوم 1400", "فصل سوم 1400"]) == [
        "1399Q3",
        "1399Q4",
        "1400Q1",
        "1400Q2",
        "1400Q3",
    ]


def test_excel_dates_that_open_hijri_months_are_a_question():
    dates = [jdatetime.date(1400, month, 1).togregorian() for month in range(1, 13)]
    with pytest.raises(Question, match="calendar = "):
        periods_of(dates)
    assert [periods_of(dates, calendar=calendar)[0] for calendar in ("solar_hijri", "gregorian")] == [
        "1400-01",
        "2021-03",
    ]


def test_gregorian_periods_are_never_relabelled():
    with pytest.raises(InputError, match="cannot be converted"):
        periods_of(["2020Q1", "2020Q2"], calendar="solar_hijri")
    with pytest.raises(InputError, match="looks Solar Hijri"):
        periods_of(["1399Q1", "1399Q2", "1399Q3", "2020Q4"])


def test_dates_that_excel_swapped_are_a_question():
    dates = [datetime.date(year, 1, month) for year, month in months()]
    with pytest.raises(Question, match='date_order = "swapped"'):
        periods_of(dates)
    assert periods_of(dates, date_order="swapped") == EXPECTED


def test_daily_data_are_a_question_and_lose_their_incomplete_month():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(70)]
    rows = [["Date", "a"], *([day, day.day] for day in days)]
    with pytest.raises(Question, match='daily = "mean"'):
        read(rows)
    assert [values(rows, daily=rule)["a"] for rule in ("mean", "last")] == [
        {"2020-01": 16, "2020-02": 15},
        {"2020-01": 31, "2020-02": 29},
    ]


def test_a_wrong_frequency_is_refused_rather_than_converted():
    with pytest.raises(InputError, match="are monthly, not quarterly"):
        periods_of(EXPECTED, frequency="quarterly")


def test_duplicate_periods_are_reported_by_cell():
    text = "period,a\n2000Q1,1\n2000Q2,2\n2000Q2,{}\n2000Q3,3\n"
    with pytest.raises(Question, match=r"2000Q2 appears twice.*B3 and B4"):
        read(text.format(9))
    assert [values(text.format(9), duplicates=which)["a"]["2000Q2"] for which in ("first", "last")] == [2, 9]
    assert "2000Q2 (cells B3 and B4)" in read(text.format(2)).notes[0]


@pytest.mark.parametrize("place", [0, 3, 7])
def test_a_mistyped_period_is_reported_wherever_it_stands(place):
    labels = [f"{year}Q{quarter}" for year in (2000, 2001) for quarter in range(1, 5)]
    labels[place] = labels[place].replace("0", "O", 1)
    dataset = read([["period", "a"], *([label, 1.5] for label in labels)])
    assert any(labels[place] in said for said in dataset.problems + dataset.notes)
    assert list(dataset.series) == ["a"] and dataset.to_frame().a.count() == 7


def test_two_short_numbers_are_periods_only_if_they_run_on():
    assert periods_of([f"{year % 100:02}-{month:02}" for year, month in months((2009, 2010))])[-1] == "2010-12"
    assert periods_of([f"{year}:{quarter}" for year in (90, 91) for quarter in range(1, 5)])[::7] == [
        "1990Q1",
        "1991Q4",
    ]
    with pytest.raises(InputError, match="No table"):
        periods_of([f"01/{day:02}" for day in range(1, 32)])


@pytest.mark.parametrize("parts", [["I", "II", "III", "IV"], ["1- 3.", "4- 6.", "7- 9.", "10-12."]])
def test_the_year_opens_its_first_quarter_only(parts):
    labels = [f"{year} {part}" if part == parts[0] else part for year in (2000, 2001) for part in parts]
    assert periods_of(labels) == [f"{year}Q{quarter}" for year in (2000, 2001) for quarter in range(1, 5)]


def test_four_numbered_months_are_not_quarters():
    rows = [["Year", "Month", "a"], *([2020, month, month + 0.5] for month in range(1, 5))]
    assert values(rows) == {"a": {f"2020-{month:02}": month + 0.5 for month in range(1, 5)}}


@pytest.mark.parametrize("order", [("year", "month", "day"), ("month", "day", "year"), ("year", "month", "date")])
def test_days_in_a_column_of_their_own(order):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(100)]
    rows = [[*order, "a"], *([*(getattr(day, part, day) for part in order), day.day] for day in days)]
    assert values(rows, daily="mean") == {"a": {"2020-01": 16, "2020-02": 15, "2020-03": 16}}


def test_fortnights_are_finer_than_months():
    rows = [["Date", "a"], *([datetime.date(2020, month, day), day] for month in range(1, 5) for day in (1, 16))]
    with pytest.raises(Question, match="daily = "):
        read(rows)
    assert values(rows, daily="sum")["a"] == {f"2020-{month:02}": 17 for month in range(1, 5)}


def test_a_month_with_few_days_is_pointed_out():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(121) if not 35 < day < 58]
    assert (
        "Many days are missing from 2020-02." in read([["Date", "a"], *([day, 1] for day in days)], daily="sum").notes
    )


def test_years_that_excel_took_for_days_are_a_question():
    dates = [datetime.date(2024, month, year - 2000) for year, month in months((2018, 2019, 2020))]
    with pytest.raises(Question, match='date_order = "day_is_year"'):
        periods_of(dates)
    assert periods_of(dates, date_order="day_is_year") == [f"{y}-{m:02}" for y, m in months((2018, 2019, 2020))]


FISCAL = [(f"{year}-{year % 100 + 1:02}", quarter) for year in (2000, 2001, 2002) for quarter in range(1, 5)]


@pytest.mark.parametrize(
    "rows",
    [
        [["", "a"], *([f"{year} Q{quarter}", index + 0.5] for index, (year, quarter) in enumerate(FISCAL))],
        [["", "", "a"], *([year * (q == 1), f"Q{q}", index + 0.5] for index, (year, q) in enumerate(FISCAL))],
        [
            ["a"],
            [],
            ["", "Q1", "Q2", "Q3", "Q4"],
            *([FISCAL[n][0], *(n + q + 0.5 for q in range(4))] for n in (0, 4, 8)),
        ],
    ],
    ids=["one cell", "two columns", "grid"],
)
def test_quarters_of_fiscal_years_are_a_question(rows):
    with pytest.raises(Question, match='fiscal_start = "april"'):
        read(rows)
    for start, first in [("january", 0), ("april", 1), ("october", 3)]:
        assert values(rows, fiscal_start=start) == {
            "a": {f"{2000 + (first + index) // 4}Q{(first + index) % 4 + 1}": index + 0.5 for index in range(12)}
        }


def test_a_fiscal_year_with_one_number_is_a_second_question():
    labels = [f"Q{quarter} FY2020" for quarter in range(1, 5)]
    with pytest.raises(Question, match="fiscal_year = "):
        periods_of(labels, fiscal_start="october")
    assert periods_of(labels, fiscal_start="october", fiscal_year="ends") == ["2019Q4", "2020Q1", "2020Q2", "2020Q3"]


def test_months_of_a_year_written_with_both_its_numbers():
    names = MONTHS["en"].split()
    names, expected = names[3:] + names[:3], [f"{year}-{month:02}" for year, month in months((2019, 2020))][3:15]
    assert periods_of([f"{name} 2019-20" for name in names], fiscal_start="april") == expected
    grid = [["Year", *names], *([year, *range(12)] for year in ("2019-20", "2020-21"))]
    assert list(values(grid)["Data"].items())[:12] == list(zip(expected, range(12), strict=True))


def test_a_mistyped_fiscal_year_does_not_make_months_of_the_others():
    labels = ["2000-01", "2001-02", "2002-03", "2003-05", "2004-05", "2005-06"]
    assert periods_of(labels) == ["2000", "2001", "2002", "2004", "2005"]
