"""An index that moves to a new base, within a file or between two rounds."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.project import editing
from engine.project.project import Project
from engine.project.refresh import refresh
from engine.project.rounds import publish
from engine.series.new_bases import rescaled_by
from engine.series.recipe import Recipe, prepare
from engine.study.analysis_file import load_study, parse_study
from tests.helpers import CASES, REFERENCE, SHARED, needs_shared, run_case, series, series_from, table
from tests.simulated_basket import simulate

SEASONS = np.resize([-0.008, 0.003, 0.009, 0.004, 0, 0, -0.006, 0.001, 0.001, 0, -0.003, -0.001], 120)


def prices(monthly=0.002, seed=0, start=120):
    noise = (0.001 + monthly / 4) * np.random.default_rng(seed).standard_normal(120)
    return start * np.exp(np.cumsum(monthly + SEASONS + noise))


def stepped(values, at, factor):
    return values * np.where(np.arange(len(values)) >= at, factor, 1)


def prepared(values, name="cpi", start="2015-01", **keys):
    return prepare(name, series(values, start, name), Recipe(transform="log_diff", **keys), {})


def found(*arguments, **keys):
    return [base.period for base in prepared(*arguments, **keys).new_bases]


@pytest.mark.parametrize(
    ("case", "period", "latest"),
    [("forecast_new_base", "2024-01", 3.1), ("rebase_recent", "2024-07", 1.2), ("rebase_short", "2007-07", 2.1)],
)
def test_the_made_up_new_bases_are_named_and_linked(case, period, latest):
    (result,) = run_case(case).values()
    assert f"a new base from {period}" in result.warnings[0] and "splice()" in result.warnings[0]
    yearly, first = result.forecast.headline(), result.forecast.first_coming
    assert yearly.at(first - 1) == pytest.approx(latest, abs=0.25) and 1.2 < yearly.at(first + 11) < 3


@given(at=st.integers(1, 119), monthly=st.sampled_from([0.001, 0.003, 0.03]), seed=st.integers(0, 99))
def test_an_index_that_is_set_back_to_100_is_linked_in_any_month(at, monthly, seed):
    whole = prices(monthly, seed, start=130)
    broken = stepped(whole, at, 101 / whole[at])
    linked, true = prepared(broken), prepared(whole)
    assert [base.ordinal for base in linked.new_bases] == [linked.first + at] and not true.new_bases
    assert_allclose(np.delete(linked.values, at), np.delete(true.values, at), atol=1e-9)
    assert linked.values[at] == pytest.approx(true.values[at], abs=(0.5 if at > 48 else 1.3) + 100 * monthly)
    assert_allclose(linked.index.values[at:], broken[at:])


def test_the_change_into_a_new_base_is_estimated_from_earlier_values_only():
    broken = stepped(prices(), 80, 0.7)
    assert prepared(broken).values[80] == pytest.approx(prepared(broken[:81]).values[80])


@pytest.mark.parametrize(
    ("name", "start", "factor", "is_a_base"),
    [
        ("CP00", 120, 0.72, True),  # It lands on 100.
        ("CP00", 500, 0.5, True),
        ("Mobile calls", 85, 0.6, False),  # A price that is cut moves away from 100.
        ("Bread", 120, 1.5, False),
        ("cpi", 120, 1.5, True),
        ("Real GDP", 5000, 1.3, True),
        ("Real GDP", 5000, 0.88, False),
        ("Price of the dollar", 5000, 1.5, False),
        ("Price of the dollar", 5000, 0.001, True),
        ("cpi", 200, 0.97, False),  # a tax cut
    ],
)
def test_what_counts_as_a_new_base_depends_on_the_kind_of_series(name, start, factor, is_a_base):
    assert found(stepped(prices(start=start), 80, factor), name) == ["2021-09"] * is_a_base


def test_a_slip_a_crash_and_a_sale_are_no_new_bases():
    slip, crash = prices(), prices()
    slip[80] *= 0.72
    crash[80:86] *= [0.72, 0.8, 0.86, 0.91, 0.95, 0.98]
    sales = prices(0, start=125) * np.resize([0.8] + [1] * 11, 120)
    assert not found(slip) and not found(crash) and not found(sales[:109])


def test_a_small_base_can_be_named_and_the_search_turned_off():
    small = stepped(prices(), 80, 0.98)
    assert found(small, new_bases=["2021-09", "2030-01"]) == ["2021-09"]
    assert not found(stepped(prices(), 80, 0.7), find_new_bases=False)
    with pytest.raises(InputError, match="must name a month, such as 2021-07"):
        found(small, new_bases=["2021Q3"])


@needs_shared
@pytest.mark.parametrize("file", ["world_cpi_monthly", "us_monthly", "us_quarterly", "fx_per_usd_monthly", "euro_hicp"])
def test_no_real_move_is_taken_for_a_new_base(file):
    frame = pd.read_csv(SHARED / "data" / f"{file}.csv", index_col=0)
    called = "inflation" if "cp" in file else "x"
    for one in series_from(frame).values():
        assert not prepare(called, one, Recipe(transform="pct"), {}).new_bases, one.name


RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")["1984Q1":]
SERIES = """data.file = "data.csv"
series.inflation = {source = "cpi", transform = "log_diff_annualised"}
series.growth = {source = "realgdp", transform = "log_diff_annualised"}
"""


def project_on(frame, folder, text):
    frame.to_csv(folder / "data.csv")
    return Project.reading(parse_study(f'{SERIES}[[analysis]]\nname = "a"\n{text}', folder))


@pytest.mark.parametrize(
    "keys",
    [
        'method = "forecast"\ntarget = "growth"\npredictors = ["inflation"]',
        'method = "dma"\ntarget = "inflation"\nhorizons = [1]',
        'method = "bvar"\nvariables = ["growth", "inflation"]\ndraws = 0',
        'method = "tvp_var"\nvariables = ["growth", "inflation"]\ndraws = 0',
        'method = "regimes"\nvariables = ["inflation"]\nsimulations = 0\nstarts = 8',
        'method = "uncertainty"\nseries = "inflation"\nsimulations = 0\nstarts = 2',
        'method = "output_gap"\nseries = "realgdp"\nreal_time = false',
    ],
    ids=lambda keys: keys.split('"')[1],
)
def test_every_method_warns_of_a_new_base_by_its_date(keys, tmp_path):
    broken = RAW.assign(cpi=stepped(RAW.cpi, 64, 0.6), realgdp=stepped(RAW.realgdp, 64, 1.4))
    result = project_on(broken, tmp_path, keys).runner().result("a")
    assert any("a new base from 2000Q1" in one for one in result.warnings) and result.linked


def test_a_base_before_the_sample_or_one_that_is_confirmed_draws_no_warning(tmp_path):
    project = project_on(
        RAW.assign(cpi=stepped(RAW.cpi, 20, 0.6)), tmp_path, 'method = "forecast"\ntarget = "inflation"'
    )
    later = editing.with_settings(project, "a", start="1990").runner().result("a")
    named = editing.with_recipe(project, "inflation", replace(project.study.series["inflation"], new_bases=("1989Q1",)))
    confirmed = named.runner().result("a")
    assert not any("base" in one for one in (*later.warnings, *later.notes, *confirmed.warnings))
    assert any("has a new base from 1989Q1" in one for one in confirmed.notes) and not confirmed.linked


def basket_on(prices, folder, keys=""):
    prices.to_csv(folder / "p.csv")
    simulate(first="2015-12")[1].to_csv(folder / "w.csv")
    text = 'data.file = "p.csv"\nmore_data.w.file = "w.csv"\n[[analysis]]\nname = "b"\nmethod = "basket"\n'
    text += f'weights = "w"\nforecast = false\nseasonal_adjustment = "none"\nheadline = "Consumer prices"\n{keys}'
    return Project.reading(parse_study(text, folder)).runner().result("b")


def test_a_basket_is_linked_as_a_whole_though_some_steps_are_too_small_to_find(tmp_path):
    whole = simulate(first="2015-12")[0]
    broken = pd.concat([whole[:"2022-12"], 100 * whole["2023-01":] / whole.loc["2022-12"]])
    result = basket_on(broken, tmp_path)
    assert len(result.warnings) == 1 and "'Consumer prices' seems to have a new base from 2023-01" in result.warnings[0]
    linked, true = (table(one, "core").set_index("period")["aggregate"] for one in (result, basket_on(whole, tmp_path)))
    assert linked["2023-01"] == pytest.approx(true["2023-01"], abs=0.4)
    assert_allclose(linked.drop("2023-01"), true.drop("2023-01"), atol=0.03)


@pytest.mark.parametrize("is_real", [True, False])
def test_the_headline_tells_whether_a_components_step_is_real(is_real, tmp_path):
    prices, weights = simulate(first="2015-12")
    factor = 101 / prices.loc["2024-01", "Rents"]
    prices.loc["2024-01":, "Rents"] *= factor
    if is_real:
        prices.loc["2024-01":, "Consumer prices"] *= 1 + weights.loc[2024, "Rents"] / 1000 * (factor - 1)
    result = basket_on(prices, tmp_path)
    assert result.linked == ("Rents",) * (not is_real)
    assert (table(result, "core").set_index("period")["aggregate"]["2024-01"] < -1) == is_real


@pytest.mark.parametrize("alone", [True, False])
def test_a_fixed_basket_keeps_the_shares_that_go_with_its_weights(alone, tmp_path):
    whole = pd.DataFrame({"a": prices(0.004, 1), "b": prices(0.002, 2), "c": prices(0.003, 3)})
    whole.index = pd.period_range("2015-01", periods=120, freq="M")
    broken = whole.copy()
    for name in "a" if alone else "abc":
        broken[name] = stepped(whole[name], 80, 100 / whole[name].iloc[80])
    broken.to_csv(tmp_path / "p.csv")
    text = 'data.file = "p.csv"\n[[analysis]]\nmethod = "basket"\nforecast = false\nweights = {a = 1, b = 1, c = 1}'
    result = Project.reading(parse_study(text, tmp_path)).runner().result("basket")
    expected = 100 * (whole if alone else broken).sum(axis=1).pct_change()[1:]
    assert_allclose(np.delete(table(result, "core")["aggregate"], 79), np.delete(expected, 79), atol=1e-3)


def test_a_rescaled_series_is_told_from_a_revised_one():
    old, random = series(prices(), "2015-01"), np.random.default_rng(0)
    assert rescaled_by(old, replace(old, values=np.round(old.values / 1.3, 1))) == pytest.approx(1 / 1.3, rel=1e-3)
    assert rescaled_by(old, replace(old, values=old.values * (1.01 + 0.01 * random.standard_normal(120)))) is None
    assert rescaled_by(old, replace(old, values=stepped(1.01 * old.values, 117, 1 / 1.01))) is None
    assert rescaled_by(old, old) is None


def test_refresh_keeps_a_judged_index_on_the_new_base(tmp_path):
    folder = shutil.copytree(CASES / "rebased", tmp_path / "case")
    before = publish(Project.reading(load_study(folder / "a.toml")), "One")
    after = refresh(before, files={"": str(folder / "new.csv")})
    assert after.study.analyses["forecast"].settings.judgement[0].index == pytest.approx(152.1 / 1.05, abs=1e-3)
    assert "'cpi' has a new base" in after.changes.warnings[0] and not len(table(after.changes, "revisions"))
    moves = table(after.changes, "forecast_change")[["change", "revised_data", "new_data", "judgement"]]
    assert_allclose(moves, 0, atol=0.01)
    assert after.rounds[0].study == before.study


def test_refresh_rescales_a_scenarios_levels_and_a_corrected_cell(tmp_path):
    keys = 'method = "bvar"\nvariables = ["growth", "inflation"]\ndraws = 0\n'
    keys += 'scenario = [{name = "s", paths.inflation = [220, "flat", "base+1%"]}]\n'
    slip = RAW.assign(cpi=RAW.cpi.where(RAW.index != "2008Q1", 2130))
    keys += '[[data.correction]]\nseries = "cpi"\nperiod = "2008Q1"\nvalue = 213.0\nwas = 2130.0'
    before = project_on(slip, tmp_path, keys).brought_up_to_date()
    slip.assign(cpi=slip.cpi / 2).to_csv(tmp_path / "data.csv")
    after = refresh(before)
    assert after.study.analyses["a"].settings.scenario[0].paths == (("inflation", (110, "flat", "base+1%")),)
    assert after.data[""].dataset.to_frame().cpi["2008Q1"] == 106.5 and not after.data[""].dataset.problems
    assert after.outcomes["a"].result.findings == before.outcomes["a"].result.findings
