"""Taxes and bases both change in January, so judgement and a link must work together through the rounds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.progress import Progress
from engine.project import editing
from engine.project.project import OWN_RECORD, Project
from engine.project.refresh import refresh
from engine.project.rounds import publish
from engine.study.analysis_file import parse_study
from tests.engine.methods.test_steps import PRICES
from tests.helpers import table
from tests.simulated_basket import simulate

JANUARY, BASE = 2025 * 12, 100 / PRICES[-1]
VAT = '{period = "2025-01", add = 1}'


@pytest.fixture
def save(tmp_path):
    def write(values):
        periods = pd.period_range("2010-01", periods=len(values), freq="M").astype(str)
        pd.DataFrame({"cpi": values}, periods).to_csv(tmp_path / "data.csv")

    return write


@pytest.fixture
def on(tmp_path, save):
    def project(values, *entries, keys=""):
        save(values)
        text = f'[data]\nfile = "data.csv"\n[series.cpi]\ntransform = "log_diff_annualised"\n{keys}\n[[analysis]]\n'
        text += f'name = "a"\nmethod = "forecast"\ntarget = "cpi"\njudgement = [{", ".join(entries)}]'
        return Project.reading(parse_study(text, tmp_path)).brought_up_to_date()

    return project


def result_of(project):
    return project.outcomes["a"].result


def year_on_year(project):
    return result_of(project).forecast.headline().over(range(JANUARY, JANUARY + 18))


def coming_true(project, months=1):
    forecast = result_of(project).forecast
    return np.append(PRICES, forecast.index().over(forecast.coming[:months]))


def spliced(values, months=1):
    return np.append(values[:-months], values[-months:] * BASE)


def typed_index(project):
    return project.study.analyses["a"].settings.judgement[0].index


@pytest.mark.parametrize("months", [1, 2], ids=["in its month", "a month before"])
def test_a_step_at_a_new_base_lifts_inflation_by_its_size_for_a_year_and_no_longer(on, months):
    taxed, plain = (on(spliced(coming_true(on(PRICES, *one), months)), *one) for one in ([VAT], []))
    lift = 100 * ((100 + year_on_year(taxed)) / (100 + year_on_year(plain)) - 1)
    assert_allclose(lift, [1] * 12 + [0] * 6, atol=0.05)
    assert ("linked, with the judgement" in result_of(taxed).warnings[0]) == (months == 1)
    assert table(result_of(taxed), "judgement").outcome.isna().all() == (months == 1)


def test_a_large_tax_in_the_month_before_does_not_hide_a_new_base(on):
    taxed = np.append(PRICES, [PRICES[-1] * 1.04, PRICES[-1] * 1.045])
    assert "a new base from 2025-02" in result_of(on(spliced(taxed))).warnings[0]


def test_a_var_links_as_the_forecast_does_that_it_is_laid_on(on):
    var = '[series.lagged]\nformula = "lag(cpi, 7)"\n[[analysis]]\nname = "v"\nmethod = "bvar"\ndraws = 0\n'
    var += 'variables = ["cpi", "lagged"]\nresponse = "cpi"\npublished = "a"'
    runner = on(spliced(coming_true(on(PRICES, VAT))), VAT, keys=var).runner()
    for_var, for_forecast = (runner.inputs(name, Progress()).series["cpi"].new_bases for name in "va")
    assert for_var == for_forecast and for_var[0].is_judged


@pytest.mark.parametrize("key", ["set", "year_on_year", "index"])
def test_a_known_figure_makes_the_link_exact(on, key):
    true = np.append(PRICES, PRICES[-1] * 1.009)
    figure = {"set": 0.9, "year_on_year": 100 * (true[-1] / true[-13] - 1), "index": true[-1]}[key]
    flash = f'{{period = "2025-01", {key} = {figure}, known = true, add = 1}}'
    assert_allclose(year_on_year(on(spliced(true), flash)), year_on_year(on(true, flash)), atol=1e-4)


def test_a_typed_index_survives_the_link_its_undoing_and_the_publishers_own(on, save):
    typed, true = round(PRICES[-1] * 1.02, 3), np.append(PRICES, PRICES[-1] * 1.006)
    before = on(PRICES, f'{{period = "2025-04", index = {typed}}}')
    save(spliced(true))
    linked = refresh(before)
    assert typed_index(linked) == typed_index(editing.with_steps_taken_as_real(linked, ["cpi"])) == typed
    assert year_on_year(linked)[3] == pytest.approx(year_on_year(before)[3], abs=1e-3)
    assert "is on the base before 2025-01" in result_of(linked).notes[0]
    save(true * BASE)
    exact = refresh(linked)
    assert typed_index(exact) == pytest.approx(typed * BASE) and not len(table(exact.changes, "revisions"))


def test_an_index_that_was_typed_on_the_new_base_is_left_alone(on, save):
    before = on(PRICES, '{period = "2025-04", index = 102}')
    for values in (spliced(np.append(PRICES, PRICES[-1])), PRICES * BASE):
        save(values)
        after = refresh(before)
        assert typed_index(after) == 102 == pytest.approx(result_of(after).forecast.index().at(JANUARY + 3))


def test_it_takes_the_true_factor_if_the_publisher_links_on_the_old_base(on, save):
    true = np.append(PRICES, PRICES[-1] * 1.006)
    before = on(spliced(true), '{period = "2025-04", index = 102}')
    save(true)
    assert typed_index(refresh(before)) == pytest.approx(102 / BASE)


def test_a_named_base_is_dropped_or_questioned_once_the_publisher_has_linked_it(on, save):
    true, named = np.append(PRICES, PRICES[-1] * 1.006), 'new_bases = ["2025-01"]'
    before = on(spliced(true), keys=named)
    save(true * BASE)
    assert year_on_year(refresh(before))[0] == pytest.approx(100 * (true[-1] / true[-13] - 1))
    assert "If the file is linked already" in str(result_of(on(true * BASE, keys=named)).warnings[0])


def test_an_estimated_month_is_not_scored(on, save):
    before = publish(on(PRICES, VAT), "One")
    save(spliced(coming_true(before, 2)))
    record = refresh(before).reviews[OWN_RECORD]
    assert table(record, "errors").outcome.notna().tolist()[:2] == [True, False]
    assert "2025-02 is an estimate, not an outcome" in record.warnings[0]


def test_a_small_revision_is_listed_beside_a_rescaling_and_rounding_is_not(on, save):
    before = on(PRICES.round(2))
    revised = PRICES * BASE
    revised[-5] *= 1.0018
    save(revised.round(1))
    assert table(refresh(before).changes, "revisions").period.tolist() == ["2024-08"]


def test_a_basket_takes_no_step_out_of_an_estimated_month(tmp_path):
    whole = simulate(first="2015-12")[0][:"2023-01"]
    pd.concat([whole[:-1], 100 * whole[-1:] / whole.iloc[-2]]).to_csv(tmp_path / "p.csv")
    simulate(first="2015-12")[1].to_csv(tmp_path / "w.csv")
    text = 'data.file = "p.csv"\nmore_data.w.file = "w.csv"\n[[analysis]]\nname = "b"\nmethod = "basket"\n'
    text += 'weights = "w"\nseasonal_adjustment = "none"\nheadline = "Consumer prices"\njudgement = '
    entries = '[{period = "2023-01", add = 0.3}, {period = "2023-01", component = "Clothing", add = 2}]'
    judged, plain = (Project.reading(parse_study(text + one, tmp_path)).runner().result("b") for one in (entries, "[]"))
    assert_allclose(judged.forecast.path, plain.forecast.path)
    assert sum("falls on a new base" in str(one) for one in judged.warnings) == 2
