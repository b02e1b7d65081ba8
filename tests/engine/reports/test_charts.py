import datetime
import re

import numpy as np
import openpyxl
from hypothesis import given
from hypothesis import strategies as st

from engine.reports.dates import Dates
from engine.reports.flow import Flow, new_page
from engine.reports.workbook import write_report
from engine.results import tabulate
from engine.results.result import Chart, Column, Line, Panel, Result
from engine.series.periods import Frequency, Period, parse_period
from engine.settings import Settings
from engine.study.runner import Runner
from engine.study.study import Study
from tests.engine.reports import workbooks
from tests.engine.reports.workbooks import C


def as_excel_shows(serial, code):
    date = datetime.date(1899, 12, 30) + datetime.timedelta(serial)
    section = next(one for one in code.split(";") if not (end := re.match(r"\[<(\d+)\]", one)) or serial < int(end[1]))
    section = re.sub(r'\[.*\]|["\\]', "", section).replace("yyyy", f"{date:%Y}")
    return section.replace("yy", f"{date:%y}").replace("mm", f"{date:%m}")


@given(
    st.sampled_from([1338, 1385, 1399, 1871, 1913, 1959, 2024]),
    st.sampled_from(Frequency),
    st.integers(0, 11),
    st.integers(2, 130),
)
def test_dates_show_as_their_periods_and_labels_start_at_a_round_year(year, frequency, part, count):
    first = Period(frequency, year * frequency.per_year + part % frequency.per_year)
    dates = Dates(first, count)
    for label, serial in zip(frequency.labels(first.ordinal, count), dates.serials, strict=True):
        month = parse_period(label).within(Frequency.MONTHLY).start
        assert as_excel_shows(serial, dates.number_format(True)) == Frequency.MONTHLY.label(month)
    step = dates.months_between_labels(8)
    low, high = dates.axis_limits(step)
    assert parse_period(as_excel_shows(low, dates.number_format(True))).ordinal % step == 0
    assert low <= dates.serials[0] and high == dates.serials[-1]


def test_a_chart_keeps_within_excel_s_limits(tmp_path):
    keys = [f"x{number}" for number in range(300)]
    columns = {"period": tabulate.text("Period")} | {key: Column(key * 90) for key in keys}
    table = tabulate.stack("History", columns, [{"period": ["1399Q4", "1400Q1"], **dict.fromkeys(keys, np.ones(2))}])
    charts = Chart("Title", "t", range(2), tuple(map(Line, keys))), Chart("long " * 90, "t", range(2), (Line("x0"),))
    result = Result("R", Settings(), {"t": table}, (Panel("P", "", "t", charts=charts),), ())
    write_report(Runner(Study(), {}), {"R": result}, path := tmp_path / "r.xlsx", alone="R")
    workbooks.check_charts(path)
    wide, titled = (max(chart.find(f"{C}chart/{C}title").itertext(), key=len) for chart in workbooks.charts_of(path))
    assert wide == "Title (253 of 300 series)" and len(titled) <= 150 and titled.endswith("…")
    assert "History" not in workbooks.cells_of(path)  # Excel keeps that name for itself.


def test_the_print_area_of_very_many_pages_is_whole_and_short_enough_for_a_formula():
    flow = Flow(new_page(openpyxl.Workbook(), "x" * 31))
    for _ in range(400):
        flow.turn_page()
        flow.row += 50
    flow.finish()
    rows = [row for top, end in workbooks.printed_rows(flow.sheet) for row in range(top, end + 1)]
    assert rows == list(range(1, 20_001)) and len(flow.sheet.print_area) <= 8192
