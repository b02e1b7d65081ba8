from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import engine
from engine.errors import InputError
from engine.methods.bvar import analysis as bvar_method
from engine.methods.bvar.posterior import Model
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.series.transforms import TRANSFORMS
from engine.structural.identification import restrictions_of, rotate
from engine.structural.settings import Shock
from engine.structural.system import Systems
from engine.study.analysis_file import parse_study, study_text
from tests.helpers import REFERENCE, SHARED, frame_of, needs_shared, run, series_from, table

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
STUDY = """
data.file = "us_macro.csv"
series.growth = {source = "realgdp", transform = "log_diff_annualised"}
series.inflation = {source = "cpi", transform = "%s"}
series.rate.source = "tbilrate"
[[analysis]]
name = "F"
method = "forecast"
target = "inflation"
judgement = [{period = "2010Q1", add = 1}]
[[analysis]]
name = "a"
method = "%s"
variables = ["growth", "inflation", "rate"]
draws = 200
"""
PATTERNS = [{"name": name} for name in ("demand", "supply", "policy")]
NAMES = ["output", "prices", "rate"]
IMPACT = np.array([[1.0, -0.8, -0.4], [0.6, 0.9, -0.3], [0.5, 0.0, 0.8]])  # of demand, supply and policy
SLOPES = np.array([[0.5, 0.0, -0.2], [0.2, 0.5, 0.0], [0.1, 0.2, 0.6]])


def us(transform="log_diff_annualised", method="bvar", **keys):
    project = Project.reading(parse_study(STUDY % (transform, method), REFERENCE))
    return editing.with_settings(project, "a", **keys).runner().result("a")


def coming(result, name, scenario, variable):
    rows = table(result, name).query("scenario == @scenario and variable == @variable")
    return rows.dropna(subset="difference").reset_index()


def simulated(seed, periods=300):
    shocks, values = np.random.default_rng(seed).standard_normal((periods, 3)), np.zeros((periods, 3))
    for t in range(1, periods):
        values[t] = SLOPES @ values[t - 1] + IMPACT @ shocks[t]
    return frame_of(values, names=NAMES), shocks


@pytest.fixture(scope="module")
def signed():
    return us(shock=PATTERNS, scenario=[{"name": "s", "paths": {"rate": ["base+0.5"] * 3}, "by": ["policy"]}])


def test_a_loose_prior_gives_least_squares_and_draws_have_its_spread():
    values = simulated(0)[0].to_numpy()
    model, x = Model(values, np.ones(299), 1, np.zeros(3, bool), 0), np.column_stack([np.ones(299), values[:-1]])
    fitted, squares = np.linalg.lstsq(x, values[1:])[:2]
    assert_allclose(model.central(1e4).coefficients[0], fitted.T, atol=1e-6)
    errors = np.sqrt(np.outer(squares / 295, np.diag(np.linalg.inv(x.T @ x))))
    assert_allclose(model.drawn(1e4, 4000, 0).coefficients.std(axis=0), errors, rtol=0.05)
    best = model.best_tightness()
    assert model.log_marginal_likelihood(best) > max(map(model.log_marginal_likelihood, [0.9 * best, 1.1 * best]))


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_a_path_in_the_file_s_units_is_met_whatever_the_transformation(transform):
    last, cells = RAW.cpi.iloc[-1], ["flat", 220, "", "base+2%", "", "base-1"]
    result = us(transform, scenario=[{"name": "s", "paths": {"inflation": cells}}], draws=0, horizon=6)
    rows = coming(result, "scenario_levels", "s", "inflation")
    expected = [last, 220, 1.02 * rows.baseline[3], rows.baseline[5] - 1]
    assert_allclose(rows.forecast[[0, 1, 3, 5]], expected, rtol=1e-4 if "pct" in transform else 1e-9)
    assert rows.upper_90[1] - rows.lower_90[1] < 1e-5 < rows.upper_90[2] - rows.lower_90[2]


def test_data_beyond_the_others_are_conditions_like_a_scenario_s():
    frame = simulated(1)[0]
    ragged, keys = frame.copy(), {"variables": NAMES, "draws": 0}
    ragged.iloc[-2:, :2] = np.nan
    supposed = run("bvar", frame[:-2], scenario=[{"name": "s", "paths": {"rate": list(frame.rate[-2:])}}], **keys)
    result = run("bvar", ragged, scenario=[{"name": "s", "paths": {"rate": [9, 9, 1]}}], **keys)
    for name in NAMES:
        assert_allclose(
            coming(result, "scenarios", "baseline", name).forecast, coming(supposed, "scenarios", "s", name).forecast
        )
    assert_allclose(coming(result, "scenarios", "s", "rate").forecast[:3], [*frame.rate[-2:], 1])
    assert "which count instead" in " ".join(result.warnings) and "not used" not in " ".join(result.warnings)


def weighted_mean_impacts(factor, shocks):
    restrictions = restrictions_of([Shock.from_keys(one) for one in shocks], NAMES, ())
    found = rotate(np.tile(factor, (20_000, 1, 1, 1)), restrictions, 0, Progress())
    return np.average(factor @ found.columns, axis=0, weights=found.weights)


def test_signs_and_zeros_are_distributed_as_by_plain_rejection():
    factor = np.linalg.cholesky(IMPACT @ IMPACT.T)
    impacts = factor @ np.linalg.qr(np.random.default_rng(0).standard_normal((600_000, 3, 3)))[0][:, :, :2]
    impacts *= np.sign(impacts[:, [1]])
    first = {"name": "a", "signs": {"output": "+", "prices": "+"}}
    fits = (impacts[:, 0, 0] > 0) & (impacts[:, 0, 1] < 0)
    found = weighted_mean_impacts(factor, [first, {"name": "b", "signs": {"output": "-", "prices": "+"}}])
    assert_allclose(found, impacts[fits].mean(axis=0), atol=0.02)

    near_zero = (np.abs(impacts[:, 2, 0]) < 0.06) & (np.abs(impacts[:, 0, 1]) < 0.08)
    zeros = [
        {"name": "a", "signs": {"prices": "+", "rate": "0"}},
        {"name": "b", "signs": {"prices": "+", "output": "0"}},
    ]
    assert_allclose(weighted_mean_impacts(factor, zeros), impacts[near_zero].mean(axis=0), atol=0.03)
    assert_allclose(weighted_mean_impacts(factor, zeros[::-1])[:, ::-1], impacts[near_zero].mean(axis=0), atol=0.03)


def test_known_shocks_are_recovered_by_their_signs():
    frame, shocks = simulated(2, 600)
    result = run("bvar", frame, variables=NAMES, lags=1, shock=PATTERNS, draws=1000)
    history = table(result, "history").query("variable == 'prices'")
    impulses = Systems(np.column_stack([np.zeros(3), SLOPES])[None], IMPACT[None]).impulses(40)[0, :, 1]
    for place, name in enumerate(["demand", "supply"]):
        assert np.corrcoef(history[name], np.convolve(shocks[:, place], impulses[:, place])[1:600])[0, 1] > 0.9
    on_impact = table(result, "responses").query("horizon == 0")
    assert np.mean((on_impact.lower_90 <= IMPACT.T.ravel()) & (IMPACT.T.ravel() <= on_impact.upper_90)) >= 8 / 9


def test_bands_of_responses_forecasts_and_differences_cover_as_they_claim():
    factor, inside = np.linalg.cholesky(IMPACT @ IMPACT.T), []
    truth = Systems(np.column_stack([np.zeros(3), SLOPES])[None], factor[None]).impulses(4)[0]
    scenario = [{"name": "s", "paths": {"output": ["base+1"]}}]
    for seed in range(40):
        frame = simulated(seed, 124)[0]
        result = run("bvar", frame[:-4], variables=NAMES, lags=1, horizon=4, draws=300, scenario=scenario)
        rows, paths = table(result, "responses"), table(result, "scenarios")
        moved, fan, apart = truth.transpose(2, 1, 0).ravel(), paths[:12], paths[17:24]
        difference = (truth[:4, :, 0] / factor[0, 0]).T.ravel()[5:]
        inside.append(
            [
                ((rows.lower_90 <= moved) & (moved <= rows.upper_90))[rows.lower_90 < rows.upper_90].mean(),
                frame[-4:].melt().value.between(fan.lower_90, fan.upper_90).mean(),
                ((apart.difference_lower_90 <= difference) & (difference <= apart.difference_upper_90)).mean(),
            ]
        )
    assert_allclose(np.mean(inside, axis=0), 0.9, atol=0.06)


@pytest.mark.parametrize("method", ["bvar", "tvp_var"])
@pytest.mark.parametrize("shocks", [[], PATTERNS[:2]])
def test_the_history_adds_up_to_the_data(method, shocks):
    result = us(method=method, **{"shock" if method == "bvar" else "shocks": shocks})
    for name, actual in [
        ("history", 400 * np.log(RAW.cpi).diff()),
        ("history_year_on_year", 100 * RAW.cpi.pct_change(4)),
    ]:
        rows = table(result, name).query("variable == 'inflation'").set_index("period")
        assert_allclose(rows.iloc[:, 2:].sum(axis=1), actual[rows.index], atol=1e-8)
        assert_allclose(rows.actual, actual[rows.index], atol=1e-8)
        assert ("unidentified" in rows) == bool(shocks)


def test_a_named_shock_alone_delivers_a_policy_path(signed):
    responses = table(signed, "responses").query("shock == 'policy' and horizon == 0").set_index("response")
    assert responses.lower_90["rate"] > 0 > responses.upper_90["inflation"]
    assert_allclose(coming(signed, "scenarios", "s", "rate").difference[:3], 0.5)
    assert coming(signed, "scenarios", "s", "inflation").difference_upper_90[0] < 0
    assert "draws fitted them" in " ".join(signed.notes)
    (warning,) = signed.warnings  # The US price puzzle is back within a year of a sign that holds for a quarter.
    assert coming(signed, "scenario_year_on_year", "s", "inflation").difference[3] > 0
    assert "once the signs no longer hold" in warning
    assert_allclose(table(signed, "variance_decomposition").iloc[:, 2:].sum(axis=1), 1)
    assert "not the effect of policy" in us(scenario=[{"name": "s", "paths": {"rate": [0.5]}}]).warnings[0]


def test_by_order_it_is_the_impulse_response_scaled():
    result = us(scenario=[{"name": "s", "paths": {"rate": ["base+1"]}, "by": ["rate"]}])
    responses = table(result, "responses").query("shock == 'rate'").set_index(["response", "horizon"]).value
    assert "prices move the same way as interest rates" in result.warnings[0]
    expected = responses["inflation"][:8] / responses["rate", 0]
    assert_allclose(coming(result, "scenarios", "s", "inflation").difference, expected, atol=1e-9)


def test_domestic_shocks_never_move_a_foreign_variable():
    for shocks in ([], [{"name": "supply"}]):
        rows = table(us(foreign=["rate"], shock=shocks), "responses").query("response == 'rate' and shock != 'rate'")
        assert len(rows) and np.abs(rows[["value", "lower_90", "upper_90"]].to_numpy()).max() < 1e-6


def test_an_extreme_period_counts_for_little():
    frame = simulated(3)[0]
    spoilt = frame.copy()
    spoilt.iloc[250, 0] -= 40

    def size(data, **keys):
        return table(run("bvar", data, variables=NAMES, draws=0, **keys), "responses").value[0]

    assert size(spoilt) == pytest.approx(size(frame), rel=0.05) and size(spoilt, outliers="none") > 1.5 * size(frame)
    assert size(spoilt, outliers="none", exclude=[frame.index[250]]) == pytest.approx(size(frame), rel=0.03)


def test_later_data_change_no_past_forecast():
    frame = simulated(4, 120)[0]
    early, late = (table(run("bvar", one, variables=NAMES, draws=0), "forecasts") for one in (frame[:91], frame))
    both = early.merge(late, on=["horizon", "origin"])
    assert len(both) == len(early) > 100
    assert_allclose(both.forecast_x, both.forecast_y, atol=1e-10)


def test_a_scenario_is_laid_on_the_published_forecast_with_its_judgement():
    project = Project.reading(parse_study(STUDY % ("log_diff_annualised", "bvar"), REFERENCE))
    scenario = [{"name": "s", "paths": {"inflation": "base+2%"}}]
    runner = editing.with_settings(project, "a", published="F", scenario=scenario).runner()
    rows, published = (
        table(runner.result("a"), "published")[-8:],
        table(runner.result("F"), "year_on_year").forecast[-8:],
    )
    assert_allclose(rows.published, published)
    assert_allclose(100 + rows.scenario_1, (100 + published) * np.repeat([1.02, 1], 4))


def test_a_linked_path_follows_its_series_and_a_dated_one_stays_put():
    frame = simulated(5)[0]
    data = series_from(frame[:-3]) | series_from(frame[["rate"]].add_suffix("_plan"))
    scenarios = [
        {"name": "linked", "linked": {"rate": "rate_plan"}},
        {"name": "dated", "start": frame.index[-4], "paths": {"rate": list(frame.rate[-4:])}},
    ]
    result = run("bvar", data, variables=NAMES, draws=0, scenario=scenarios)
    for name in ("linked", "dated"):
        assert_allclose(coming(result, "scenarios", name, "rate").forecast[:3], frame.rate[-3:])


def test_editing_a_path_estimates_nothing_and_settings_survive_the_file_and_renaming(monkeypatch):
    project = Project.reading(parse_study(STUDY % ("log_diff_annualised", "bvar"), REFERENCE))
    runner = project.runner()
    runner.result("a")
    monkeypatch.setattr(bvar_method, "fit_bvar", lambda *_: pytest.fail("estimated again"))
    scenario = [
        {"name": "s", "paths": {"rate": [30, float("nan"), "flat"], "growth": "flat"}, "linked": {"inflation": "m1"}}
    ]
    edited = editing.with_settings(project, "a", scenario=scenario)
    assert "far outside experience" in replace(runner, study=edited.study).result("a").warnings[0]
    assert parse_study(study_text(edited.study, REFERENCE), REFERENCE).analyses == edited.study.analyses
    renamed = editing.with_series_renamed(editing.with_series_renamed(edited, "rate", "r"), "m1", "money")
    (kept,) = editing.with_settings(renamed, "a", variables=["inflation", "r"]).study.analyses["a"].settings.scenario
    assert (kept.paths, kept.linked) == ((("r", (30.0, "", "flat")),), (("inflation", "money"),))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variables": ["rate"]}, "at least two"),
        ({"scenario": [{"name": "s", "paths": {"oil": [1]}}]}, "names 'oil', which is not a variable"),
        ({"scenario": [{"name": "s", "paths": {"rate": ["high"]}}]}, "'s', rate: 'high' is not a plain number"),
        ({"scenario": [{"name": "s", "paths": {"inflation": [-2]}}]}, "cannot be meant"),
        ({"scenario": [{"name": "s", "paths": {"rate": [1] * 9}}]}, "Raise 'horizon'"),
        ({"scenario": [{"name": "s", "paths": {"growth": ["flat"]}, "by": ["rate"]}]}, "alone cannot deliver"),
        ({"scenario": [{"name": "s", "by": ["policy"]}]}, "which is no shock"),
        ({"shock": [{"name": "luck"}]}, "needs 'signs'"),
        ({"shock": [{"name": "s", "signs": {"rate": "up"}}]}, "'up' is no sign"),
        (
            {"shock": [{"name": name, "signs": {"growth": "+", "inflation": "0", "rate": "0"}} for name in "ab"]},
            "many zeros",
        ),
        (
            {"shock": [{"name": name, "signs": {"growth": "+", "rate": "-"}, "periods": 8} for name in "abc"]},
            "No draw fits",
        ),
    ],
)
def test_what_cannot_work_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        us(**keys)


def test_the_time_varying_var_takes_the_same_sections():
    more = (
        '[[analysis.shock]]\nname = "policy"\n[[analysis.scenario]]\nname = "s"\npaths.rate = [1, 1]\nby = ["policy"]'
    )
    result = (
        Project.reading(parse_study(STUDY % ("log_diff_annualised", "tvp_var") + more, REFERENCE)).runner().result("a")
    )
    rows = table(result, "shock_responses").query("response == 'inflation' and horizon == 0")
    assert rows.date.nunique() == 3 and (rows.upper_90 < 0).all()
    assert_allclose(coming(result, "scenarios", "baseline", "inflation").forecast, result.forecast.path)
    assert_allclose(coming(result, "scenarios", "s", "rate").forecast[:2], 1)


def test_on_noise_it_claims_few_differences():
    claims = []
    for seed in range(30):
        frame = frame_of(stats.norm.rvs(size=(120, 3), random_state=seed), names=NAMES)
        scenario = [{"name": "s", "paths": {"output": "base+1"}}]
        claims.append(
            "cannot tell" not in run("bvar", frame, variables=NAMES, draws=200, scenario=scenario).findings[1]
        )
    assert np.mean(claims) <= 0.2  # The band is of 90%.


@needs_shared
def test_oil_half_as_dear_again_adds_about_a_point_to_us_inflation(tmp_path):
    (tmp_path / "a.toml").write_text(f"""
        data.file = '{SHARED / "data" / "us_monthly.csv"}'
        series.oil = {{source = "OILPRICEx", transform = "log_diff_annualised"}}
        series.output = {{source = "INDPRO", transform = "log_diff_annualised"}}
        series.inflation = {{source = "CPIAUCSL", transform = "log_diff_annualised"}}
        [[analysis]]
        name = "a"
        method = "bvar"
        variables = ["oil", "output", "inflation", "FEDFUNDS"]
        start = "1990"
        scenario = [{{name = "s", paths.oil = "base+50%"}}]
    """)
    result = engine.run_analyses(tmp_path / "a.toml")["a"]
    assert 0.7 < coming(result, "scenario_year_on_year", "s", "inflation").difference[11] < 1.7
    assert 0.015 < table(result, "pass_through").ratio[0] < 0.05


def test_a_monthly_rate_is_told_year_on_year_once_its_kind_is_known_and_a_late_path_a_year_after_it_begins():
    frame = simulated(6)[0].rename(columns={"prices": "ipca"})
    keys = {"variables": list(frame), "draws": 0, "scenario": [{"name": "s", "paths": {"output": ["", "", 1]}}]}
    assert "under 'rate'" in run("bvar", frame, **keys).warnings[0]
    assert "year on year in 2036Q2" in run("bvar", frame, rate="pct", **keys).findings[1]
