"""The time-varying VAR's settings, its estimate of the time, and each refusal on both sides of its limit."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest

from engine.errors import InputError
from engine.methods.var import checks, settings
from engine.methods.var.runaway import require_bounded
from engine.methods.var.settings import TVP_VAR, VarSettings, describe_work
from engine.series.alignment import common_sample
from engine.series.growth import Rate
from engine.series.periods import Frequency
from tests.helpers import series


def settings_of(count=2, **keys):
    return VarSettings(variables=tuple(f"x{at}" for at in range(count)), **keys).suited_to(Frequency.QUARTERLY)


def data_of(count, periods):
    values = np.random.default_rng(0).standard_normal((count, periods))
    return {f"x{at}": series(one, "1800Q1", f"x{at}") for at, one in enumerate(values)}


def test_the_defaults_and_ranges_of_the_settings():
    numbers = {one.key: (one.default, one.about.low, one.about.high) for one in VarSettings.options() if one.about.high}
    assert numbers == {
        "lags": (2, 1, 24),
        "lambda": (0.99, 0.8, 1),
        "horizon": (None, 1, 120),
        "draws": (500, 0, 10_000),
        "band_step": (None, 1, 10_000),
        "coverage": (0.68, 0.1, 0.99),
        "seed": (0, 0, 2**31),
        "drift_decay": (0.99, 0.8, 1),
        "kappa": (0.96, 0.8, 1),
        "shrinkage": (0.1, 1e-8, 1e8),
        "intercept_variance": (4, 1e-8, 1e8),
        "training": (None, 3, 10_000),
    }
    default = VarSettings()
    assert (default.choose, default.cumulate, default.avoid_explosive) == (False, False, True)
    assert TVP_VAR.wants_period_rates and TVP_VAR.presets["published"].keys["avoid_explosive"] is False


def test_the_training_and_horizon_suit_the_frequency_and_the_size():
    resolved = {one.per_year: VarSettings(variables=("a", "b")).suited_to(one) for one in Frequency}
    assert {key: (one.training, one.horizon) for key, one in resolved.items()} == {
        1: (10, 5),
        4: (20, 10),
        12: (36, 24),
    }
    assert (settings_of(11).training, settings_of(lags=24).training, settings_of().fewest_periods) == (22, 25, 24)


@pytest.mark.parametrize(
    ("keys", "hidden"),
    [
        ({}, ["drift_decay"]),
        ({"drift": "ewma", "dates": ["2000"]}, ["lambda", "avoid_explosive"]),
        ({"choose": True}, ["lambda", "drift_decay", "shrinkage"]),
    ],
)
def test_the_form_hides_settings_that_do_not_apply(keys, hidden):
    given, names = VarSettings(**keys), ["lambda", "avoid_explosive", "drift_decay", "shrinkage"]
    assert [name for name in names if not given.option(name).about.applies(given)] == hidden


@pytest.mark.parametrize(
    ("keys", "most_if_quick"),
    [
        ({}, 2000),
        ({"drift": "ewma", "band_step": 2}, 2000),
        ({"choose": True}, 500),
        ({"band_step": 1}, 500),
        ({"drift": "ewma", "estimate": "smoothed"}, 500),
    ],
)
def test_a_run_takes_long_above_2000_coefficients_or_500_if_thorough(keys, most_if_quick, monkeypatch):
    for count, is_long in (most_if_quick, False), (most_if_quick + 1, True), (4000, True), (4001, False):
        monkeypatch.setattr(VarSettings, "coefficient_count", count)
        assert VarSettings(**keys).takes_long == is_long


def test_a_var_is_large_by_its_covariances_or_by_its_responses():
    by_covariance, by_responses = settings_of(4, lags=6, horizon=1), settings_of(2, lags=1, horizon=99)
    assert [by_covariance.is_large(periods) for periods in (20_000, 20_001)] == [False, True]
    assert [by_responses.is_large(periods) for periods in (16_666, 16_667)] == [False, True]


WORK = 1010**3 / 3 + 500 * (1010**2 + 10 * 100 * 250)  # on one band, for ten variables with ten lags
FILTERING, BANDS = 300 * (7e-5 + 9e-10 * 1010**2), 1.9e-11 * WORK


@pytest.mark.parametrize(
    ("keys", "seconds"),
    [
        ({"draws": 0}, FILTERING),
        ({}, FILTERING + (1.2e11 / WORK + 5) * BANDS),
        ({"band_step": 2}, FILTERING + 150 * BANDS),
        ({"draws": 0, "choose": True}, 29 * FILTERING),
        ({"draws": 0, "estimate": "smoothed"}, 2 * FILTERING),
        ({"draws": 0, "drift": "ewma", "choose": True}, 6.5 * (3 * FILTERING - 0.042)),
        ({"draws": 0, "drift": "ewma", "estimate": "smoothed"}, 3 * FILTERING - 0.042 + 1.2e-7 * 1010**3),
    ],
)
def test_the_expected_time_adds_filtering_bands_smoothing_roots_and_tables(keys, seconds, monkeypatch):
    monkeypatch.setenv("MACRODRIFT_THREADS", "2")
    found = settings._expected_seconds(settings_of(10, lags=10, **keys), 300)
    assert found == pytest.approx(seconds + 0.12 + 0.0495)


def test_the_work_is_described_from_two_variables():
    assert describe_work({}, settings_of(1)) == ""
    assert describe_work(data_of(2, 24), settings_of()) == "10 coefficients, under a second"


@pytest.mark.parametrize(
    ("count", "periods", "keys", "words"),
    [
        (2, 30, {"training": 4, "lags": 3}, None),
        (2, 30, {"training": 3, "lags": 3}, "at least 4"),
        (2, 24, {"dates": ["1805Q1", "1805"]}, None),
        (2, 24, {"dates": ["1804Q4"]}, "responses exist from 1805Q1 to 1805Q4"),
        (62, 130, {"lags": 1, "horizon": 1}, None),
        (62, 130, {"lags": 2}, "Set 'lags' to 1 or less"),
        (40, 130, {"lags": 3}, "Set 'lags' to 2 or less"),
        (63, 130, {"lags": 1}, "Use at most 62 'variables', with one lag"),
        (50, 1000, {"lags": 1, "horizon": 9}, None),
        (50, 1001, {"lags": 1, "horizon": 9}, "Set 'horizon' to 8 or less, or 'start' to 1800Q2 or later"),
        (50, 5000, {"lags": 1, "horizon": 9}, "Set 'horizon' to 1 or less"),
        (50, 5001, {"lags": 1, "horizon": 1}, "in all. Set 'start' to 1800Q2 or later"),
        (10, 30, {"horizon": 120, "draws": 8123}, None),
        (10, 30, {"horizon": 120, "draws": 8124}, "Set 'draws' to 8,123 or less"),
        (4, 20_000, {"lags": 6, "drift": "ewma", "estimate": "smoothed"}, None),
        (4, 20_001, {"lags": 6, "drift": "ewma"}, None),
        (4, 20_001, {"lags": 6, "estimate": "smoothed"}, None),
        (4, 20_001, {"lags": 6, "drift": "ewma", "estimate": "smoothed"}, "too large to be smoothed"),
    ],
)
def test_a_var_is_refused_just_beyond_each_limit(count, periods, keys, words):
    sample = common_sample(list(data_of(count, periods).values()))
    try:
        refusal = checks.require_usable_sample(sample, settings_of(count, **keys))
    except InputError as error:
        refusal = str(error)
    assert words in refusal if words else refusal is None


def test_a_variable_that_stands_still_in_the_training_or_is_not_in_the_var_is_named():
    data = data_of(2, 30)
    data["x1"].values[:20] = 1
    with pytest.raises(InputError, match="'x1' does not move in the training periods, up to 1804Q4"):
        checks.require_usable_sample(common_sample(list(data.values())), settings_of())
    checks.require_variables(settings_of())
    with pytest.raises(InputError, match="'y' is the variable of interest"):
        checks.require_variables(settings_of(response="y"))


@pytest.mark.parametrize(
    ("broken", "words"), [("log_densities", " in 1801Q2:"), ("coefficients", " in 1801Q2:"), ("error_covariances", ":")]
)
def test_lost_precision_is_refused_with_its_first_date(broken, words):
    sample = common_sample(list(data_of(1, 9).values()))
    paths = Stub(
        log_densities=np.zeros(7),
        coefficients=np.zeros((7, 2, 3)),
        error_covariances=np.array([np.diag([1e6, 2e-7])] * 7),
    )
    checks.require_precision(paths, sample, 2)
    if broken == "error_covariances":
        paths.error_covariances[3, 1, 1] = 0.9e-7
    else:
        getattr(paths, broken)[3:4].flat[0] = np.nan
    with pytest.raises(InputError, match=f"lost its precision{words}"):
        checks.require_precision(paths, sample, 2)


def runaway(response=0, step=2, forecast=0, shock="deviation", band=0, rate=None):
    """The ranges of the two variables are 2 and 10. The first responds to the second at the middle of three dates."""
    responses, forecasts = np.zeros((3, 4, 2, 2)), np.zeros((3, 2))
    responses[1, step, 0, 1], forecasts[1, 0] = response, forecast
    fit = Stub(
        sample=common_sample([series([0, 0, 0, 0, 0, 2], name="a"), series([0, 10, 0, 0, 0, 0], name="b")]),
        settings=Stub(shock=shock),
        periods=["first", "middle", "last"],
        responses=responses,
        bands=(),
        forecast=forecasts,
        forecast_bands={},
        focus=0,
        verdicts=Stub(sources=[Stub(band=(0, band))]),
    )
    try:
        return require_bounded(fit, rate) or ""
    except InputError as error:
        return str(error)


def test_figures_beyond_a_billion_ranges_are_refused_with_the_longest_horizon_that_works():
    assert not runaway(-2e9) and not runaway(2e8, shock="unit") and not runaway(forecast=2e9 + 2)
    assert not runaway(2e9, forecast=2 - 2e9)
    for refusal in runaway(-2.1e9), runaway(2.1e8, shock="unit"):
        assert "middle explodes: after 2 quarters" in refusal and "Set 'horizon' to 1 or less" in refusal
    assert "Check the transformations" in runaway(3e9, step=1)
    assert "last explodes: after 2 quarters" in runaway(forecast=1 - 2e9)
    assert "Lower 'horizon'" in runaway(band=np.nan)


def test_a_rate_is_refused_once_its_year_on_year_figure_explodes():
    edge = (
        100 * np.log1p(1e9 * np.expm1(0.02)) - 2
    )  # The largest in the sample is 2 in logs, which is still in the year.
    rate = Rate(False, 1, False)
    assert not runaway(forecast=edge - 0.1, rate=rate) and "after 2 quarters" in runaway(forecast=edge + 0.1, rate=rate)


def test_shock_is_a_list_of_named_shocks_or_the_size_of_one():
    named = VarSettings.from_keys({"shock": [{"name": "supply"}], "lags": 3})
    assert ([one.name for one in named.shocks], named.shock, named.lags) == (["supply"], "deviation", 3)
    assert VarSettings.from_keys({"shock": "unit"}).shock == "unit"
