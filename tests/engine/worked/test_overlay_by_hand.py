"""Overlays of made-up results, whose differences can be read off."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.framework.method import Inputs, MethodSettings
from engine.methods.overlay.settings import OVERLAY, OverlaySettings
from engine.progress import Progress
from engine.results.forecast import Forecast, Horizon
from engine.results.result import Result
from engine.series.growth import Rate
from tests.helpers import series, table

LOGS = Rate(False, 1, False)


def result_of(**fields):
    return Result("", MethodSettings(), {}, (), (), **fields)


def estimate(values, start="2000Q1", unit="%", **fields):
    return result_of(series={"gap": series(values, start, unit=unit)}, watched=("gap",), **fields)


def forecast(path=(), horizons=(), periods=4, start="2000Q1", unit="%", rate=None):
    """The history is all ones. `horizons` gives the mean that is forecast over so many periods."""
    history = series(np.ones(periods), start, unit=unit)
    stop = history.span.stop
    stated = tuple(Horizon(steps, range(stop, stop + steps), value) for steps, value in dict(horizons).items())
    return result_of(forecast=Forecast(history, np.array(path, float), horizons=stated, rate=rate))


def overlay(first, second, **keys):
    settings = OverlaySettings(first="a", second="b", **keys)
    return OVERLAY.run(Inputs({}, {"a": first, "b": second}), settings, Progress())


def test_estimates_cover_both_spans_and_differ_most_where_the_distance_is_largest():
    result = overlay(estimate([1, 2, 9]), estimate([4, 5, 6], "2000Q2"))
    assert_allclose(table(result, "overlay").difference, [np.nan, 2, -4, np.nan])
    assert result.findings == ("They differ most for 2000Q3: 9.00% in 'a' and 5.00 in 'b'.",)
    chart = result.panels[0].charts[0]
    assert (chart.unit, chart.future_from, list(result.tables)) == ("%", None, ["overlay"])


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (estimate([1, 2 + 1e-10]), "The two are the same"),
        (estimate([1], "2005Q1"), "no period in common"),
        (estimate([1, 2], unit=""), "different units: %, and none. No difference"),
    ],
)
def test_there_may_be_no_difference_to_tell(second, words):
    result = overlay(estimate([1, 2]), second)
    assert words in result.findings[0]
    assert result.tables["overlay"].columns["difference"].for_programs == ("units" in words)


def test_months_beside_quarters_are_averaged():
    result = overlay(forecast([2, 3, 7], periods=6, start="2000-01"), forecast([5], periods=3))
    assert_allclose(table(result, "overlay")[["first", "second"]].T, [[1, 1, 4, np.nan], [1, 1, 1, 5]])
    assert result.panels[0].charts[0].future_from == "2000Q3"
    assert "horizons" not in overlay(forecast(horizons={1: 2}, periods=6, start="2000-01"), forecast([5])).tables


@pytest.mark.parametrize(
    ("second", "keys", "first_period", "future"),
    [
        (forecast([3], periods=42), {}, "2006Q1", "2010Q1"),
        (forecast([3], periods=42), {"start": "2001", "end": "2009"}, "2001Q1", None),
        (estimate([1], forecast=forecast([3]).forecast), {}, "2000Q1", "2010Q1"),
    ],
)
def test_two_forecasts_are_shown_from_four_years_before_the_earlier(second, keys, first_period, future):
    result = overlay(forecast([2], periods=40), second, **keys)
    assert (table(result, "overlay").period[0], result.panels[0].charts[0].future_from) == (first_period, future)


def test_horizons_are_compared_with_the_mean_of_the_path_over_the_same_periods():
    result = overlay(forecast([2, 4, 9]), forecast(horizons={2: 7, 1: 3, 4: 0}))
    assert table(result, "horizons").to_numpy().tolist() == [["2001Q1", 2, 3, 1], ["2001Q1 to 2001Q2", 3, 7, 4]]
    assert result.findings[0].startswith("They differ most for 2001Q1 to 2001Q2: 3.00%")
    assert "horizons" not in overlay(forecast([2], {1: 2}), forecast([3], {1: 3})).tables
    assert "horizons" not in overlay(forecast([2], unit="bn"), forecast(horizons={1: 3})).tables
    assert overlay(estimate([1]), forecast(horizons={1: 3})).findings[0].startswith("The two are the same")


def test_changes_in_logs_are_shown_as_percentages():
    result = overlay(forecast([100 * np.log(2)], rate=LOGS), forecast(horizons={1: 30}))
    assert_allclose(table(result, "horizons").filter(like="_percent"), [[100, 30, -70]])
    assert table(result, "overlay").first_percent.iloc[-1] == pytest.approx(100)
    in_logs = forecast([2], rate=LOGS)
    assert "first_percent" not in table(overlay(in_logs, in_logs), "overlay"), "year on year is a percentage already"
    beside_an_estimate = overlay(estimate([1], forecast=in_logs.forecast), forecast(horizons={1: 30}))
    assert "first_percent" not in table(beside_an_estimate, "overlay")


@pytest.mark.parametrize(
    ("second", "keys", "words"), [(result_of(), {}, "'b' has neither"), (estimate([1]), {"start": "2009"}, "No period")]
)
def test_an_overlay_needs_something_to_draw(second, keys, words):
    with pytest.raises(InputError, match=words):
        overlay(estimate([1]), second, **keys)
