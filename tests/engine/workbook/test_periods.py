import datetime

import jdatetime
import pytest

from engine.errors import InputError
from engine.workbook.options import Question
from tests.engine.workbook.sheets import as_text, read, values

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
    with pytest.raises(Question, match="--calendar"):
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
    with pytest.raises(Question, match="--date-order swapped"):
        periods_of(dates)
    assert periods_of(dates, date_order="swapped") == EXPECTED


def test_daily_data_are_a_question_and_lose_their_incomplete_month():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(70)]
    rows = [["Date", "a"], *([day, day.day] for day in days)]
    with pytest.raises(Question, match="--daily mean"):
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
