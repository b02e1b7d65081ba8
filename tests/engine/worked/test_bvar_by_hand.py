"""The Bayesian VAR against its textbook formulas, and the rules by which its shocks are found and checked."""

import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.framework.outliers import OutlierSettings
from engine.methods.bvar.posterior import Model
from engine.methods.bvar.settings import BvarSettings
from engine.numerics.outliers import find_outliers
from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.structural.identification import restrictions_of, rotate, rotate_with_weights
from engine.structural.plausibility import Move, shares_of_surprise, weighted_by_likelihood
from engine.structural.settings import Shock
from engine.structural.sign_checks import sign_warnings
from engine.structural.system import Systems
from engine.structural.turmoil import extra_deviations
from engine.structural.units import Units, moves_in_points
from tests.helpers import frame_of, run, series, table

NAN = np.nan
NOISE = np.random.default_rng(0).normal(size=(70, 3))
VALUES = NOISE + np.roll(NOISE, 1, axis=0) / 2


def regression(values, lags):
    x = np.array([np.append(1, values[t - lags : t][::-1]) for t in range(lags, len(values))])
    return x, values[lags:]


def prior_of(x, y, lags, tightness):
    """ψ is each variable's residual variance on its own lags, and Ω the coefficients' variances."""
    n = y.shape[1]
    psi = np.array(
        [np.linalg.lstsq(x[:, [0, *range(1 + own, 1 + n * lags, n)]], y[:, own])[1][0] for own in range(n)]
    ) / (len(y) - lags - 1)
    return psi, np.array([1e7, *(tightness**2 / lag**2 / one for lag in range(1, lags + 1) for one in psi)])


def posterior(x, y, psi, omega, prior):
    """Return the means of the coefficients and of the covariance, and the density of the data, a matrix t."""
    mean = np.linalg.solve(x.T @ x + np.diag(1 / omega), x.T @ y + prior / omega[:, None])
    scatter = np.diag(psi) + (y - x @ mean).T @ (y - x @ mean) + (mean - prior).T @ ((mean - prior) / omega[:, None])
    rows, n = y.shape
    density = (
        scipy.special.multigammaln((rows + n + 2) / 2, n)
        - scipy.special.multigammaln(n / 2 + 1, n)
        - n * rows / 2 * np.log(np.pi)
    )
    density -= n / 2 * np.linalg.slogdet(np.eye(rows) + x * omega @ x.T)[1]
    return (
        mean,
        scatter / (rows + 1),
        density + (n + 2) / 2 * np.log(psi).sum() - (rows + n + 2) / 2 * np.linalg.slogdet(scatter)[1],
    )


def test_the_posterior_is_the_conjugate_one_on_rows_that_are_scaled_or_left_out():
    scales = np.append([np.inf, 3], np.ones(66))
    x, y = (part[1:] / scales[1:, None] for part in regression(VALUES, 2))
    mean, covariance, density = posterior(x, y, *prior_of(x, y, 2, 0.3), np.eye(7, 3, -1) * [1, 0, 1])
    model = Model(VALUES, scales, 2, np.array([True, False, True]), 0)
    central = model.central(0.3)
    assert_allclose(central.coefficients[0], mean.T)
    assert_allclose(central.factors[0], np.linalg.cholesky(covariance))
    assert model.log_marginal_likelihood(0.3) == pytest.approx(density - 3 * np.log(3), abs=1e-4)
    draws = model.drawn(0.3, 4000, 0)
    assert_allclose((draws.factors @ draws.factors.swapaxes(1, 2)).mean(axis=0), covariance, atol=0.02)
    spread = np.outer(covariance.diagonal(), np.linalg.inv(x.T @ x + np.diag(1 / prior_of(x, y, 2, 0.3)[1])).diagonal())
    assert_allclose(draws.coefficients.var(axis=0), spread, rtol=0.1)


def test_a_foreign_variable_has_its_own_lags_alone_and_moves_the_others_at_once():
    x, y = regression(VALUES, 2)
    (psi, omega), prior, abroad = prior_of(x, y, 2, 0.3), np.eye(7, 3, -1), [0, 1, 4]
    own, variance, first = posterior(x[:, abroad], y[:, :1], psi[:1], omega[abroad], prior[abroad, :1])
    home, covariance, second = posterior(
        np.hstack([x, y[:, :1]]), y[:, 1:], psi[1:], np.append(omega, 1e7), np.vstack([prior[:, 1:], [0, 0]])
    )
    foreign, at_once = np.zeros(7), np.append(1, home[-1])
    foreign[abroad] = own[:, 0]
    model = Model(VALUES, np.ones(68), 2, np.ones(3, bool), 1)
    central = model.central(0.3)
    assert_allclose(central.coefficients[0], np.vstack([np.zeros(7), home[:-1].T]) + np.outer(at_once, foreign))
    assert_allclose(
        central.factors[0] @ central.factors[0].T, np.pad(covariance, (1, 0)) + variance * np.outer(at_once, at_once)
    )
    assert model.log_marginal_likelihood(0.3) == pytest.approx(first + second, abs=1e-4)


def test_the_tightness_is_the_likeliest_from_a_hundredth_to_five():
    def model(values, lags=1):
        return Model(values, np.ones(70 - lags), lags, np.zeros(values.shape[1], bool), 0)

    best = model(VALUES).best_tightness()
    assert max([best * 0.997, best, best * 1.003], key=model(VALUES).log_marginal_likelihood) == best
    smooth = NOISE[:, :1].cumsum(0).cumsum(0).cumsum(0).cumsum(0)  # Its lags have coefficients of 4, −6, 4 and −1.
    assert_allclose([model(NOISE).best_tightness(), model(smooth, 4).best_tightness()], [0.01, 5], rtol=0.01)


def bvar(values=VALUES[:40], start="2000Q1", names=("oil", "gdp", "cpi"), **keys):
    names = list(names[: np.shape(values)[1]])
    return run(
        "bvar", frame_of(values, start, names), **{"variables": names, "lags": 1, "draws": 20, "tightness": 0.5} | keys
    )


def figures(result):
    return table(result, "fit").set_index("name").value


def said(result):
    return " ".join([*result.findings, *result.warnings, *result.notes])


def test_the_fit_and_the_baseline_are_those_of_the_posteriors_mean():
    result = bvar(lags=2, persistent=["gdp"], draws=0)
    model = Model(VALUES[:40], np.ones(38), 2, np.array([False, True, False]), 0)
    (coefficients,) = model.central(0.5).coefficients
    root = np.abs(np.linalg.eigvals(np.block([[coefficients[:, 1:]], [np.eye(3), np.zeros((3, 3))]]))).max()
    assert_allclose(
        figures(result)[["largest_root", "log_marginal_likelihood", "tightness"]],
        [root, model.log_marginal_likelihood(0.5), 0.5],
    )
    assert result.forecast.path[0] == pytest.approx(coefficients[2] @ np.append(1, VALUES[[39, 38]]))
    assert "2 lags, and a tightness of 0.5. The prior takes 'gdp' for persistent." in result.notes
    assert "Without draws" in said(result) and "Without draws" not in said(bvar())
    assert ", which fits best" in said(bvar(tightness=None))


@pytest.mark.parametrize(("draws", "has_band"), [(0, False), (1, True)])
def test_a_difference_has_a_band_only_with_draws(draws, has_band):
    assert (
        "band of that difference" in said(bvar(draws=draws, scenario=[{"name": "S", "paths": {"oil": 1}}]))
    ) == has_band


def test_a_variable_is_persistent_above_an_autocorrelation_of_point_eight():
    waves = np.cos(np.outer(np.arange(400), np.arccos([0.79, 0.81]))) + np.resize(NOISE, (400, 2)) / 50 + 5
    assert bvar(waves, "1970-01", horizon=1, lags=2).settings.persistent == ("gdp",)


def test_an_extreme_row_is_scaled_to_two_deviations_and_an_excluded_one_left_out_with_the_row_that_lags_it():
    values = VALUES[:40] + 30 * np.outer(np.arange(40) == 30, [0, 1, 0])
    scales = np.ones(39)
    scales[[29, 30]], scales[[7, 8]] = find_outliers(values[:, 1], 4, np.arange(40) == 8).sizes[30] / 2, np.inf
    expected = Model(values, scales, 1, np.zeros(3, bool), 0).log_marginal_likelihood(0.5)
    assert figures(bvar(values, exclude=["2002Q1"])).log_marginal_likelihood == pytest.approx(expected)


@pytest.mark.parametrize(("period", "is_warned"), [("2009Q3", True), ("2009Q2", False)])
def test_a_forecast_starts_from_an_outlier_while_that_is_among_its_lags(period, is_warned):
    assert ("start from an unusual period" in said(bvar(lags=2, exclude=[period]))) == is_warned


@pytest.mark.parametrize(("growth", "is_warned"), [(1.019, False), (1.021, True)])
def test_a_var_is_explosive_beyond_two_percent_a_year(growth, is_warned):
    values = np.column_stack([1e6 * growth ** (np.arange(40) / 4) + NOISE[:40, 0] / 100, NOISE[:40, 1]])
    assert ("is explosive" in said(bvar(values, tightness=1e4, outliers="none"))) == is_warned


@pytest.mark.parametrize(
    ("count", "keys", "words"),
    [
        (14, {"lags": 2}, ""),
        (13, {"lags": 2}, "this VAR"),
        (16, {"lags": 2, "exclude": ["2003Q3"]}, ""),
        (16, {"lags": 2, "exclude": ["2003Q2"]}, "Too few periods are left"),
        (40, {"variables": ["oil"]}, "at least two"),
        (40, {"foreign": ["oil", "gdp", "cpi"]}, "must be domestic"),
        (40, {"variables": ["oil", "gdp"], "persistent": ["cpi"]}, "which is not a variable"),
        (40, {"horizon": 120, "lags": 13, "draws": 49_752}, "between 1 and 49,751"),
    ],
)
def test_a_var_needs_two_variables_ten_rows_beyond_its_lags_and_room_in_memory(count, keys, words):
    if words:
        with pytest.raises(InputError, match=words):
            bvar(VALUES[:count], **keys)
    else:
        assert "too short for a track record" in said(bvar(VALUES[:count], **keys))


@pytest.mark.parametrize(("horizon", "first", "last"), [(2, "2010Q1", "2010Q2"), (8, "2010Q1", "2010Q4")])
def test_the_summary_has_the_last_four_periods_of_the_coming_year(horizon, first, last):
    for result, ends in [(bvar(horizon=horizon), (first, last)), (bvar(start="2000-01"), ("2004-01", "2004-04"))]:
        periods = result.tables["outlook"].part(result.panels[0].rows).frame.period
        assert (periods.iloc[0], periods.iloc[-1]) == ends


def test_later_data_are_named_as_conditions():
    values = np.vstack([VALUES[:40], [[1, NAN, NAN], [2, NAN, NAN]]])
    assert "Later data are conditions of every path: 'oil' to 2010Q2." in bvar(values).notes


def test_past_forecasts_start_after_ten_years_with_a_var_for_each_year_and_a_tightness_for_every_five():
    result = bvar(VALUES, tightness=None, lags=2, horizon=12)
    past = table(result, "forecasts").set_index(["horizon", "origin"])
    assert (past.index[0], past.period.iloc[0], list(table(result, "accuracy").horizon)) == (
        (1, "2010Q1"),
        "2010Q2",
        [1, 4, 8],
    )

    def model(last):
        return Model(VALUES[: last + 1], np.ones(last - 1), 2, np.zeros(3, bool), 0)

    for period, origin, estimated, tuned in [("2010Q1", 40, 40, 40), ("2014Q4", 59, 56, 40), ("2015Q2", 61, 60, 60)]:
        path = model(estimated).central(model(tuned).best_tightness(0.1)).forecasts(VALUES[[origin, origin - 1]], 4)
        assert_allclose(
            past.loc[4, period][["actual", "forecast"]].astype(float),
            [VALUES[origin + 1 : origin + 5, 2].mean(), path[0, :, 2].mean()],
        )
    score, own = table(result, "accuracy").iloc[1], past.loc[4]
    walk = np.array([VALUES[origin - 3 : origin + 1, 2].mean() for origin in range(40, 66)])
    assert score.rmse_ratio == pytest.approx(
        np.linalg.norm(own.actual - own.forecast) / np.linalg.norm(own.actual - walk)
    )
    assert score.scored == "2011Q1 to 2017Q2" and "Since 2011Q1, the baseline's errors 4 quarters ahead" in said(result)


def test_an_annual_track_record_starts_after_twenty_years():
    assert table(bvar(start="1950"), "forecasts").origin[0] == "1970"


def test_the_range_of_a_shocks_part_is_that_of_the_draws_split_of_the_last_years_errors():
    """In a VAR that a very tight prior leaves without dynamics, the part is b b'Σ⁻¹ × the errors."""
    shock = {"name": "s", "signs": {"oil": "+"}}
    result = bvar(
        VALUES[:40, :2], names=("oil", "cpi"), tightness=1e-4, draws=0, shock=[shock], rate="log_diff_annualised"
    )
    factor = Model(VALUES[:40, :2], np.ones(39), 1, np.zeros(2, bool), 0).central(1e-4).factors[0]
    errors = (VALUES[36:40, :2] - VALUES[1:40, :2].mean(axis=0)).mean(axis=0)
    angles = np.linspace(0, np.pi, 1000)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    parts = directions @ factor[1] * (directions @ np.linalg.solve(factor, errors))
    told = next(one for one in result.findings if one.startswith("In 2009Q4")).split(" s ")[1].split(")")[0]
    centre, low, high = (float(number) for number in told.replace("(", "").replace("to", "").split())
    assert_allclose([low - centre, high - centre], np.quantile(parts, [0.05, 0.95]) - parts.mean(), atol=0.03)
    assert list(figures(result)[["draws_fitted", "effective_draws"]]) == [1000, 1000]


def restrictions(*signs, foreign=(), variables="abc"):
    shocks = [Shock(name=f"s{place}", signs=tuple(own.items())) for place, own in enumerate(signs)]
    return restrictions_of(shocks, list(variables), foreign)


def test_a_shock_without_a_sign_on_any_foreign_variable_leaves_them_all_alone():
    domestic, foreign = restrictions({"a": "0", "c": "−"}, {"a": "+"}, foreign=["a", "b"])
    assert [(list(one.signed), list(one.zeros)) for one in (domestic, foreign)] == [
        ([0, 0, -1], [0, 1]),
        ([1, 0, 0], []),
    ]


@pytest.mark.parametrize(
    ("signs", "words"),
    [
        ([{"a": "+"}] * 4, "at most as many shocks"),
        ([{"a": "up", "b": "down"}], "'up' is no sign"),
        ([{"a": "0"}], "direction is unknown"),
        ([{"a": "+"}, *[{"a": "0", "b": "0", "c": "+"}] * 2], "too many zeros to leave room for 's2'"),
    ],
)
def test_signs_that_leave_no_shock_to_find_are_refused(signs, words):
    assert len(restrictions({"a": "+"}, {"a": "0", "b": "+"}, {"a": "0", "b": "0", "c": "+"})) == 3
    with pytest.raises(InputError, match=words):
        restrictions(*signs)


def fitting(count):
    """Of a hundred VARs, so many move both variables alike, and the rest move them in opposite ways."""
    impulses = np.array([[[[1.0, 0], [1 if system < count else -1, 0]]] for system in range(100)])
    return impulses, restrictions({"a": "+", "b": "+"}, variables="ab")


@pytest.mark.parametrize(("count", "rounds"), [(30, 1), (29, 30)])
def test_rotations_are_drawn_until_they_are_worth_three_tenths_of_the_draws_or_for_thirty_rounds(count, rounds):
    plain = rotate(*fitting(count), 0, Progress())
    doubled = rotate_with_weights(
        *fitting(count), 0, lambda columns: columns, lambda weights, _: 2 * weights, Progress()
    )
    assert_allclose([plain.weights, doubled.weights / 2], [rounds * (np.arange(100) < count)] * 2)
    assert (plain.columns[:count, 0] > 0).all() and (doubled.columns[:count, 0] > 0).all()


def test_the_search_gives_up_after_three_rounds_in_vain():
    rounds = []
    with pytest.raises(InputError, match="No draw fits the signs of 's0'"):
        rotate(*fitting(0), 0, Progress(lambda *report: rounds.append(report)))
    assert len(rounds) == 3


def test_a_draws_weight_is_the_share_of_24_directions_that_fit():
    weights = rotate(
        np.tile(np.eye(2), (500, 1, 1, 1)), restrictions({"a": "+", "b": "-"}, variables="ab"), 0, Progress()
    ).weights
    assert_allclose(24 * weights, np.round(24 * weights))
    assert weights.mean() == pytest.approx(0.5, abs=0.02)


def test_a_zero_weighs_by_the_density_of_its_response_among_the_directions_that_are_left():
    found = rotate(
        np.diag([2.0, 3, 4])[None, None], restrictions({"a": "0", "c": "+"}, {"b": "0", "a": "+"}), 0, Progress()
    )
    (columns,) = found.columns
    assert_allclose([columns[0, 0], columns[1, 1], columns[:, 0] @ columns[:, 1]], 0, atol=1e-9)
    assert found.weights[0] == pytest.approx(1 / np.sqrt(1 - columns[1, 0] ** 2))


def test_a_shocks_share_of_a_later_move_counts_each_period_up_to_it():
    by_order, first = np.array([[[[3.0, 4], [0, 1]], [[5, 0], [0, 0]], [[9, 9], [9, 9]]]]), np.array([[[1.0], [0]]])
    assert_allclose([shares_of_surprise(by_order, first, [Move(0, step)])[0, 0] for step in (0, 1)], [9 / 25, 34 / 50])
    assert_allclose(shares_of_surprise(by_order, first, [Move(1, 0), Move(0, 0)]), [[0, 1]], atol=1e-9)


@pytest.mark.parametrize(("per_year", "size"), [(1, 2), (9, 3)])
def test_draws_count_by_the_density_of_a_move_of_a_years_surprises_and_of_half_and_twice_that(per_year, size):
    weights, shares = np.array([1.0, 3]), np.array([1, 0.5])
    each = weights * scipy.stats.norm.pdf(size * np.array([[0.5], [1], [2]]), scale=np.sqrt(shares))
    assert_allclose(
        weighted_by_likelihood(weights, shares[:, None], per_year),
        (each / each.sum(axis=1, keepdims=True)).mean(axis=0),
    )


def on_signs(shocks, count=8, slopes=(1, 1, -1), **keys):
    """The surprises of output, prices and the dollar go exactly together, or against each other."""
    settings = BvarSettings(variables=("gdp", "cpi", "dollar"), shock=shocks, **keys)
    found = restrictions_of(settings.shock, settings.variables, [], settings.exchange_rate_up)
    return sign_warnings(settings, found, np.outer(np.arange(count) ** 3, slopes))


APART = {"name": "s", "signs": {"gdp": "+", "cpi": "-"}}


@pytest.mark.parametrize(
    ("shocks", "keys", "words"),
    [
        ([APART], {}, "'gdp' and 'cpi' opposite ways, but their surprises clearly go the same way (correlation +1.00)"),
        ([APART], {"count": 7}, ""),
        ([APART], {"slopes": (1, -1, 1)}, ""),
        ([APART, {"name": "demand"}], {}, ""),
        ([APART, {"name": "other", "signs": {"gdp": "+"}}], {}, "the signs of 's'"),
        ([{"name": "supply"}], {}, ""),
        ([APART | {"name": "demand"}], {}, "Check the signs and which way each series is quoted"),
        (
            [{"name": "exchange rate"}],
            {"exchange_rate_up": "weaker"},
            "(correlation -1.00), and no other named shock accounts for that. Check which way the exchange rate",
        ),
        ([{"name": "exchange rate"}], {"exchange_rate_up": "stronger"}, ""),
        ([{"name": "exchange rate"}], {"count": 3}, "is assumed to be a weaker currency"),
        (
            [{"name": "exchange rate", "signs": {"dollar": "+", "cpi": "+"}}],
            {"count": 3, "exchange_rate_up": "stronger"},
            "a stronger currency raise prices",
        ),
        (
            [{"name": "exchange rate", "signs": {"dollar": "-", "cpi": "-"}}],
            {"count": 3, "exchange_rate_up": "weaker"},
            "",
        ),
        ([{"name": "exchange rate", "signs": {"dollar": "+", "cpi": "-"}}], {"count": 3}, ""),
    ],
)
def test_signs_are_questioned_if_the_surprises_or_the_quotation_clearly_go_the_other_way(shocks, keys, words):
    """A correlation of 1 is 2.58 standard errors from the eighth period on."""
    assert [words in one for one in on_signs(shocks, **keys)] == [True] * bool(words)


def widening(values, beyond=(), **keys):
    """Return the next three errors' sizes, as multiples of the usual one, for white noise with a deviation of 2."""
    noise, known = Systems(np.zeros((1, 1, 2)), np.full((1, 1, 1), 2.0)), np.append(values, beyond)[:, None]
    return (
        np.hypot(2, extra_deviations(noise, common_sample([series(values)]), known, OutlierSettings(**keys), 3)[:, 0])
        / 2
    )


@pytest.mark.parametrize(
    ("age", "excess", "counts"), [(12, 1000, True), (13, 1000, False), (7, 5.5, True), (7, 5.3, False)]
)
def test_an_extreme_error_counts_for_three_years_while_it_adds_over_five_percent(age, excess, counts):
    found = widening(2 * (1 + excess) * (np.arange(20) == 20 - age))
    assert found[0] == pytest.approx(1 + counts * excess * 0.8 ** (3 * age))


def test_an_extreme_beyond_the_sample_counts_from_its_own_period_and_the_largest_one_alone():
    assert_allclose(widening(np.zeros(20), [0, 10]), [1, 5, 1 + 4 * 0.8**3])
    assert widening([0] * 18 + [10, 10])[0] == pytest.approx(1 + 4 * 0.8**3)
    assert_allclose([widening([0] * 19 + [99], **keys) for keys in ({"outliers": "none"}, {"exclude": ("1994Q4",)})], 1)


@pytest.mark.parametrize("after", [0, 99], ids=["returns", "stays"])
def test_what_follows_an_excluded_period_is_no_surprise_to_a_random_walk(after):
    walk, values = Systems(np.array([[[0.0, 1]]]), np.ones((1, 1, 1))), np.array([0.0] * 18 + [99, after])
    settings = OutlierSettings(exclude=("1994Q3",))
    assert not extra_deviations(walk, common_sample([series(values)]), values[:, None], settings, 2).any()


def test_figures_without_a_telling_name_pass_for_a_rate_below_25_in_the_last_three_years():
    assert [moves_in_points("x", "level", np.array([1, top])) for top in (24.9, 25)] == [True, False]
    assert not moves_in_points("x", "log", np.ones(1)) and not moves_in_points("inflation", "pct", np.ones(1))
    for back, in_points in [(12, False), (13, True)]:
        one = series(np.where(np.arange(20) == 20 - back, 99, 1))
        assert Units(one, one.span.stop, 1, None).moves_in_points == in_points


def test_coming_rates_are_compounded_with_the_last_outcomes_to_a_year():
    one = series([99, 1, 2, 3, 4])
    units = Units(one, one.span.stop, 2, "pct")
    assert_allclose(units.year_on_year(np.array([5.0, 6])), 100 * 1.03 * 1.04 * 1.05 * np.array([1.02, 1.06]) - 100)
    assert_allclose(units.past_year_on_year(one.span[-1:]), 100 * 1.01 * 1.02 * 1.03 * 1.04 - 100)
