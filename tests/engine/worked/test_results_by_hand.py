"""Tables, charts, the forecast record and their presentation, on figures that can be checked at a glance."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from engine.forecasting.entries import Entry
from engine.forecasting.settings import ForecastSettings
from engine.numerics.scores import Forecasts
from engine.results import fans, tabulate
from engine.results.briefing import Part, digest_of, has_a_figure
from engine.results.comparing import differing_settings, period_column
from engine.results.estimates import ESTIMATE_COLUMNS, search_warnings
from engine.results.forecast import Breakdown, Forecast, periods_covered
from engine.results.palette import FAINT, line_colours
from engine.results.percentages import with_percentages
from engine.results.presentation import ChartEdit, Presentation, Spot, Wording
from engine.results.responses import Kinds, Responses
from engine.results.result import (
    Band,
    Chart,
    Column,
    HeatMap,
    Line,
    Panel,
    Result,
    Table,
    decimals_for,
    limits_without_spikes,
)
from engine.series.growth import Rate
from engine.series.periods import Calendar, Frequency
from engine.settings import Settings
from engine.version import VERSION
from tests.helpers import series

NAN = np.nan


def quarters(style="number", **columns):
    """A table from 2020Q1."""
    periods = Frequency.QUARTERLY.labels(4 * 2020, len(next(iter(columns.values()))))
    described = {name: Column(name.upper(), style=style) for name in columns}
    return Table("T", pd.DataFrame({"period": periods, **columns}), {"period": tabulate.text("Period"), **described})


def chart(count, *lines, **details):
    return Chart("Own title", "t", range(count), lines or (Line("a"),), **details)


def result_of(table, *charts):
    return Result("", Settings(), {"t": table}, (Panel("Title", "", "t", charts=charts),), ())


@pytest.mark.parametrize(
    ("value", "decimals"),
    [(0, 2), (1e-9, 2), (np.inf, 2), (2e-9, 9), (1e-6, 8), (0.05, 4), (-0.5, 3), (5, 2), (999, 2), (1000, 0), (1e7, 0)],
)
def test_a_cell_shows_three_digits_and_below_a_thousand_at_least_two_decimals(value, decimals):
    assert decimals_for(value) == decimals


def test_a_columns_decimals_suit_the_upper_quartile_of_the_values_that_are_not_zero():
    table = quarters(a=[0.001, 0.001, 0.001, -0.5, 5000, NAN, *[0] * 9], b=[0] * 15)
    assert (table.decimals("a"), table.decimals("b"), table.decimals("period")) == (3, 2, 0)
    assert [quarters(style, a=[0.5]).decimals("a") for style in ("share", "integer", "mixed")] == [1, 0, 3]


@pytest.mark.parametrize(
    ("lowest", "highest", "limits"),
    [(0, 288, None), (0, 289, (0, 146)), (-189, 100, (-46, 100)), (-999, 999, (-46, 146))],
)
def test_spikes_are_cut_once_the_range_is_three_times_that_of_the_middle_96_percent(lowest, highest, limits):
    """The middle runs from 2 to 98, and the limits lie half of that beyond it."""
    assert limits_without_spikes(np.array([lowest, *range(1, 100), highest], float)) == limits


def test_a_lone_spike_in_a_flat_series_stays_in_view():
    assert limits_without_spikes(np.append(np.zeros(100), 9)) is None


def test_a_table_gives_its_blocks_of_rows_and_some_of_its_columns():
    table = quarters(a=[1, 2, 2, 2, 3], b=[0] * 5)
    assert [table.rows_where("a", value) for value in (1, 2, 9)] == [range(1), range(1, 4), range(0)]
    assert (list(table.part(range(3, 5)).frame.a), table.part(None)) == ([2, 3], table)
    assert (list(table.with_only(["b"]).columns), table.in_workbook) == (["b"], True)
    assert (Column("RMSE", "%").heading, Column("RMSE").heading) == ("RMSE (%)", "RMSE")


def test_a_chart_has_in_view_its_lines_and_bands_but_not_its_faint_lines():
    table = quarters(a=[2, 3, 99], b=[-5, 1, 0], c=[1, -2, 0], high=[4, NAN, 0], gap=[NAN] * 3)
    assert chart(2, Line("a"), Line("b", "faint")).extent(table) == (2, 3)
    assert chart(2, bands=(Band("c", "high", ""),)).extent(table) == (-2, 4)
    assert chart(2, kind="bars").extent(table) == (0, 3)
    assert chart(2, limits=(7, 8)).extent(table) == (7, 8)
    assert chart(2, Line("gap")).extent(table) == (0, 1)


def test_stacked_parts_reach_as_far_as_the_sum_on_each_side_of_zero():
    table = quarters(a=[2, -3], b=[4, -1], c=[-1, 0.5], total=[5, -3.5])
    assert chart(2, *map(Line, "abc"), Line("total", "outcome"), kind="parts").extent(table) == (-4, 6)


def test_only_lines_over_periods_are_over_time():
    charts = chart(1), chart(0), chart(1, kind="bars"), chart(1, x="horizon")
    assert [one.is_over_time for one in charts] == [True, False, False, False]


def test_lines_with_one_label_share_a_colour_and_a_legend_entry():
    lines = Line("a", label="Band"), Line("x", "outcome"), Line("b", label="Band"), Line("c"), Line("d")
    table = quarters(a=[0], x=[0], b=[0], c=[0], d=[0])
    assert [chart(1, *lines).legend_entry(line, table) for line in lines] == ["Band", "X", None, "C", "D"]
    colours = line_colours([*lines, Line("e", "faint")], "ink", ["red", "blue"])
    assert colours == ["red", "ink", "red", "blue", "red", FAINT]


def test_a_heat_map_has_one_scale_of_colour_unless_it_asks_for_two():
    assert not HeatMap("", "t", range(1), ("a",), (0, 1)).diverging


def test_a_panel_goes_by_its_ids_or_else_by_its_table_and_variant():
    plain, named = Panel("Old", "", "t", variant="v"), Panel("New", "", "t", variant="v", id="i", variant_id="w")
    result = replace(result_of(quarters(a=[0])), panels=(plain, named, plain))
    assert result.pages == {"t": [plain, plain], "i": [named]}
    spots = Spot.of("A", named), Spot("A", "New", "v"), Spot("A", "t", "v"), Spot("A", "i", "v")
    assert [spot.panel_in(result) for spot in spots] == [named, named, plain, None]


def test_only_another_versions_result_has_a_note_on_that():
    notes = [replace(result_of(quarters(a=[0])), version=version).version_note for version in ("", VERSION, "0.0.1")]
    assert notes[:2] == ["", ""] and notes[2].startswith("MacroDrift 0.0.1 made this result")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (100, "100"),
        (-1234.5678, "-1,235"),
        (99.5, "99.50"),
        (0.1, "0.10"),
        (0.15, "0.15"),
        (0.0123, "0.012"),
        (1.2e-12, "0.000000000"),
    ],
)
def test_a_figure_in_a_sentence_has_about_three_digits(value, text):
    assert tabulate.figure(value) == text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (99.5, 100, "99.50 to 100.00"),
        (100, 120, "100 to 120"),
        (5, 999, "5.00 to 999.00"),
        (5, 1000, "5 to 1,000"),
        (-0.0001, 0.05, "0.000 to 0.050"),
    ],
)
def test_a_range_has_the_decimals_of_its_larger_end_unless_it_spans_a_hundred(low, high, text):
    assert tabulate.between(low, high) == text


def test_blocks_are_stacked_with_single_values_repeated_and_empty_blocks_passed_over():
    columns = {"name": tabulate.text("Name"), "value": Column("Value")}
    blocks = [{"name": "a", "value": [1, 2]}, {"name": "none", "value": []}, {"name": "b", "value": 3}]
    assert tabulate.stack("", columns, blocks).frame.to_numpy().tolist() == [["a", 1], ["a", 2], ["b", 3]]
    table = tabulate.table("", {"a": (Column("First"), 1)}, {"a": (Column("Second"), 2)})
    assert (table.columns["a"].label, list(table.frame.a)) == ("First", [1, 2])


def test_single_figures_hide_their_keys_and_leave_out_what_does_not_exist():
    table = tabulate.figures("", [("a", "A", 1), ("b", "B", NAN)])
    assert (list(table.frame.name), list(table.for_people().columns)) == (["a"], ["label", "value"])
    assert ESTIMATE_COLUMNS["name"].for_programs


def test_findings_go_to_the_first_panel_or_the_first_of_a_variant():
    panels = [Panel("", "", "t", variant=variant) for variant in "abb"]
    assert [one.findings for one in tabulate.bearing_out(["x"], panels)] == [("x",), (), ()]
    assert [one.findings for one in tabulate.bearing_out(["x"], panels, "b")] == [(), ("x",), ()]


def test_a_column_of_periods_names_any_calendar_but_the_gregorian():
    mixes = [], [Calendar.GREGORIAN], [Calendar.SOLAR_HIJRI] * 2, [Calendar.GREGORIAN, Calendar.SOLAR_HIJRI]
    assert [period_column(mix).unit for mix in mixes] == [
        "",
        "",
        Calendar.SOLAR_HIJRI.words,
        "each series' own calendar",
    ]


def test_settings_are_compared_by_label_and_their_rows_by_period():
    same = Entry(period="2020Q1", add=1)
    first = ForecastSettings(judgement=(same, Entry(period="2020Q2", add=2)))
    second = ForecastSettings(fan_width=2, judgement=(same, Entry(period="2020Q3", set_=3, note="VAT")))
    assert [tuple(row.values()) for row in differing_settings(first, second)] == [
        ("Judgement, 2020Q2", "Add: 2.0", "none"),
        ("Judgement, 2020Q3", "none", "Set: 3.0, Note: VAT"),
        ("Width of the fan", "1.0", "2.0"),
    ]


def test_a_search_is_warned_of_if_it_stopped_short_hit_a_bound_or_found_no_curvature():
    assert search_warnings(True, [], np.array([1, NAN])) == []
    short, bound, flat = search_warnings(False, ["a", "b"], np.array([NAN, NAN]))
    assert "did not converge" in short and bound.endswith("a; b.") and "is flat" in flat


@pytest.mark.parametrize(("lowest", "highest", "limits"), [(-5, 9, None), (-5.1, 9, (0, 4)), (-5, 9.1, (0, 4))])
def test_a_band_is_cut_off_beyond_three_times_the_lines_range(lowest, highest, limits):
    assert fans.readable_limits(np.array([1, NAN, 3]), np.array([lowest, 2, 2, 2, highest])) == limits


def test_flat_lines_get_the_room_of_the_bands_usual_distance_from_them():
    table = quarters(actual=[9, NAN, NAN], forecast=[NAN, 11, 11], lower_90=[4, 4, 4], upper_90=[16, 16, 99])
    drawn = fans.fan_chart("", {"t": table}, "t", range(3), "", "2020Q2")
    assert (drawn.limits, drawn.shade) == ((6, 14), None)
    shaded = quarters(**table.frame.drop(columns="period"), unusual=[0, 1, 0])
    assert fans.fan_chart("", {"t": shaded}, "t", range(3), "", "2020Q2").shade == "unusual"


def test_a_fan_starts_from_the_last_outcome():
    columns = fans.history_then(np.array([1.0, 2, 3]), {"forecast": np.array([4.0, 5])})
    assert_allclose([columns["actual"], columns["forecast"]], [[1, 2, 3, NAN, NAN], [NAN, NAN, 3, 4, 5]])


def test_the_bands_hold_90_and_68_percent():
    of_draws = fans.quantile_bands(np.arange(101.0)[:, None])
    assert_allclose(np.ravel(list(of_draws.values())), [5, 16, 84, 95])
    of_a_t = fans.by_level(fans.bands_of(Forecasts(np.zeros(1), np.ones(1), np.full(1, 5.0))))
    assert_allclose(np.ravel(list(of_a_t.values())), scipy.stats.t.ppf([0.05, 0.16, 0.84, 0.95], 5))


def test_a_forecast_of_quarterly_changes_is_told_as_an_index_from_the_last_of_the_data():
    """The history's last figure is known, but not in the data."""
    forecast = Forecast(series([0, 0, 25, 10], "2020Q1"), np.array([-50.0]), rate=Rate(True, 1, False), known=1)
    assert (forecast.index().unit, forecast.is_in_logs) == ("2020Q3 = 100", False)
    assert_allclose(forecast.index().values, [80, 80, 100, 110, 55])
    assert_allclose(replace(forecast, last_index=200).index().values, [160, 160, 200, 220, 110])
    assert_allclose(forecast.headline().values, [NAN, NAN, NAN, 37.5, -31.25])
    assert_allclose(forecast.on_period_before().values, [0, 0, 25, 10, -50])


@pytest.mark.parametrize("rate", [None, Rate(True, 1, True)])
def test_without_each_periods_change_there_is_no_index(rate):
    forecast = Forecast(series([1, 2]), rate=rate)
    assert (forecast.index(), forecast.on_period_before(), len(forecast.coming)) == (None, None, 0)
    assert (forecast.first_beyond_data, forecast.is_in_logs) == (forecast.history.span.stop, False)
    assert_allclose(forecast.headline().values, [1, 2])


def test_a_components_forecast_is_in_percent_on_the_period_before():
    changes, shares = np.array([[NAN, 0, 7], [10, 0, 7]]), np.array([[0, 0.5, 0.5], [0.5, 0.5, 0]])
    parts = Breakdown(("a", "b", "gone"), changes, shares, np.array([[20.0, 0, NAN]]), np.array([0.5, NAN, 1]))
    total = Forecast(series([1, 2, 3]), np.zeros(1), breakdown=parts)
    assert_allclose(total.of_component("a").index().values, [0.5 / 1.1, 0.5, 0.6])
    assert (total.of_component("a").coming, total.of_component("b").last_index) == (total.coming, None)
    assert (total.of_component(""), total.of_component("gone")) == (total, None)


def test_a_horizon_covers_all_its_periods_or_the_last():
    assert (periods_covered(10, 3, "average"), periods_covered(10, 3, "period")) == (range(10, 13), range(12, 13))


@pytest.mark.parametrize(
    ("rows", "shown", "top"), [(True, [100, 100], 100), (np.array([True, False]), [100, 69.3147], 69.3147)]
)
def test_rates_in_logs_are_shown_as_percentages_and_so_are_limits_if_all_rows_are(rows, shown, top):
    doubling = 100 * np.log(2)
    own, other = chart(2, limits=(0, doubling)), chart(2, Line("b"), limits=(0, doubling))
    elsewhere = replace(own, table="u")
    result = result_of(quarters(a=[doubling] * 2, b=[1, 1]), own, other, elsewhere)
    found = with_percentages(result, "t", ["a", "missing"], rows)
    assert list(found.tables["t"].for_people().columns) == ["period", "a_percent", "b"]
    assert_allclose(found.tables["t"].frame.a_percent, shown, rtol=1e-6)
    redrawn, *kept = found.panels[0].charts
    assert (redrawn.lines, kept) == ((Line("a_percent"),), [other, elsewhere])
    assert_allclose(redrawn.limits, [0, top], rtol=1e-6)
    assert with_percentages(result, "t", ["a"], False) is with_percentages(result, "u", ["a"]) is result


@pytest.mark.parametrize(
    ("first", "last", "rows"),
    [
        ("", "", range(1, 9)),
        ("2021", "", range(4, 9)),
        ("", "2020", range(1, 4)),
        ("2019", "2020Q3", range(1, 3)),
        ("2021Q2", "2021Q2", range(1, 9)),
        ("", "2019", range(1, 9)),
    ],
)
def test_an_edited_range_counts_if_it_leaves_two_periods(first, last, rows):
    drawn = replace(chart(9), rows=range(1, 9))
    assert ChartEdit(first=first, last=last).applied(drawn, quarters(a=range(9))) == replace(drawn, rows=rows)


def test_a_range_before_the_data_has_no_rows_and_bars_have_no_range():
    table = quarters(a=range(9))
    assert not ChartEdit(last="2018").rows_of(chart(9), table)
    assert ChartEdit(first="2021").rows_of(chart(9, kind="bars"), table) == range(9)


@pytest.mark.parametrize(
    ("values", "low", "high", "limits"),
    [
        ([2, 5], 0, None, (0, 5)),
        ([2, 5], None, 9, (2, 9)),
        ([2, 5], 3, 4, (3, 4)),
        ([2, 5], 5, None, (5, 8)),
        ([2, 5], None, 1, (-2, 1)),
        ([2, 2], 7, None, (7, 8)),
    ],
)
def test_one_edited_limit_keeps_the_other_or_else_the_span(values, low, high, limits):
    assert ChartEdit(low=low, high=high).applied(chart(2), quarters(a=values)).limits == limits


def test_an_edit_reaches_its_own_chart_of_its_own_analysis():
    heat = HeatMap("Heat", "t", range(2), ("a",), (0, 1))
    result = result_of(quarters(a=[1, 2]), chart(2), chart(2), heat, heat)
    edits = {1: ChartEdit("Mine"), 2: ChartEdit("Map"), 3: ChartEdit(low=0)}
    shown = Presentation(charts={Spot("A", "t", index=at): edit for at, edit in edits.items()})
    shown = shown.with_chart(Spot("B", "t", index=0), ChartEdit("Theirs"))
    assert [one.title for one in shown.shown("A", result).panels[0].charts] == ["Own title", "Mine", "Map", "Heat"]
    assert shown.shown("C", result) is result
    assert len(shown.with_chart(Spot("A", "t", index=1), ChartEdit()).charts) == 3
    assert not shown.bulk


def test_a_renamed_analysis_is_followed_in_its_spots_and_in_the_variants_of_reviews():
    spots = Spot("A", "t", "A"), Spot("R", "t", "A"), Spot("R", "t", "A: cpi"), Spot("R", "t", "AB")
    found = Presentation(order=spots, not_exported=(("A", "t"), ("B", ""))).with_renamed("A", "Z", ["R"])
    assert [(one.analysis, one.variant) for one in found.order] == [
        ("Z", "A"),
        ("R", "Z"),
        ("R", "Z: cpi"),
        ("R", "AB"),
    ]
    assert found.not_exported == (("Z", "t"), ("B", ""))


def test_a_renamed_series_is_followed_in_variants_and_loses_its_form_where_another_follows():
    variants = {
        "cpi, growth": "prices, growth",
        "A: cpi, growth": "A: prices, growth",
        "A: cpi, year on year": "A: prices, year on year",
        "cpi, growth, 2020": "prices, growth, 2020",
        "core cpi, growth": "core cpi, growth",
    }
    shown = Presentation(removed=tuple(Spot("A", "t", variant) for variant in variants))
    assert [one.variant for one in shown.with_series_renamed("cpi, growth", "prices, growth").removed] == list(
        variants.values()
    )


def part(wording, text="It is 2.5%.", figures="digest"):
    return Part(Spot("A", "t"), None, "Heading", text, (), None, figures, wording, ("one", "two"), ())


def test_the_users_wording_takes_the_place_of_the_programs():
    own, edited = part(Wording()), part(Wording("Mine", "", unprinted=("one",)))
    assert (own.heading, own.text, own.printed_cautions) == ("Heading", "It is 2.5%.", ["one", "two"])
    assert (edited.heading, edited.text, edited.printed_cautions) == ("Mine", "", ["two"])
    assert edited.reworded(" Heading", "It is 2.5%. ") == Wording(unprinted=("one",))
    assert own.reworded("Mine", "It is 2.5%.") == Wording("Mine", None, "It is 2.5%.", "digest")


def test_edited_text_goes_stale_when_figures_move_and_stays_so_until_it_is_edited():
    wording = part(Wording()).reworded("Heading", "My text")
    assert not part(wording, "It will be 2.5%.").is_stale
    assert part(wording, figures="other").is_stale
    stale = part(wording, "It is 2.6%.")
    assert stale.is_stale and part(stale.reworded("Mine", "My text"), "It is 2.6%.").is_stale
    assert not part(stale.reworded("Heading", "New text"), "It is 2.6%.").is_stale
    assert [part(Wording(heading)).is_stale for heading in ("In 2025", "Near 2%")] == [False, True]
    assert has_a_figure("2,5") and has_a_figure("2 per cent")


def test_a_digest_goes_by_three_decimals():
    first, rounded, moved = (digest_of([quarters(a=[value])]) for value in (1, 1.0004, 1.001))
    assert first == rounded != moved and len(first) == 16  # Projects store it.


def test_each_kind_of_response_follows_from_the_orthogonal_one():
    """The errors have variances of 4 and 25, and a covariance of 6. Each response halves after a period."""
    impact = np.array([[2.0, 0], [3, 4]])
    kinds = Kinds(np.array([[impact, impact / 2]]), "unit", True)
    assert (next(iter(kinds)), len(kinds), len(set(kinds))) == ("One unit, cumulated", 7, 7)
    assert_allclose(kinds["One standard deviation"][0, 1], impact / 2)
    assert_allclose(kinds["One unit, cumulated"][0, 1], 1.5 * np.array([[1, 0], [1.5, 1]]))
    assert_allclose(kinds["Generalised"][0, 0], [[4 / 2, 6 / 5], [6 / 2, 25 / 5]])
    assert_allclose(kinds["Share of variance"][0], [[[1, 0], [9 / 25, 16 / 25]]] * 2)


def test_responses_are_listed_by_pair_with_the_variable_of_interest_first():
    cube = np.arange(120.0).reshape(10, 3, 2, 2)
    responses = Responses((), ("a", "b"), (), {"kind": cube}, (cube - 1, cube + 1), "", np.zeros(10), (1, 0))
    grid = np.vstack([cube[:, :, response, shock] for response, shock in [(1, 0), (1, 1), (0, 0), (0, 1)]])
    assert_allclose(pd.DataFrame(responses.columns("grid"))[["h0", "h1", "h2"]], grid)
    assert_allclose(pd.DataFrame(responses.columns("long")), grid.reshape(-1, 1) + np.array([0, -1, 1]))
