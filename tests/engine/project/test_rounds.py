import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.files import refuse_to_overwrite
from engine.methods.forecast import analysis as forecast_method
from engine.project import editing
from engine.project.attribution import CAUSES
from engine.project.project import OWN_RECORD, Project
from engine.project.refresh import refresh
from engine.project.review import reviewed
from engine.project.rounds import as_project, publish
from engine.project.storage import load_project, save_project
from engine.study.analysis_file import parse_study
from tests.helpers import REFERENCE, table

RAW = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
FORMAT_1 = Path(__file__).parent / "format_1" / "saved.macrodrift"
STUDY = """
[data]
file = "data.csv"
[series.inflation]
source = "cpi"
transform = "log_diff_annualised"
[[analysis]]
name = "F"
method = "forecast"
target = "inflation"
"""
GAP = '[[analysis]]\nname = "Gap"\nmethod = "output_gap"\nseries = "realgdp"\nfilters = ["hp"]\nreal_time = false\n'
VAR = '[[analysis]]\nname = "VAR"\nmethod = "tvp_var"\nvariables = ["inflation", "unemp", "tbilrate"]\ndraws = 50\n'
VAT = [{"period": "2009Q4", "add": 0.8, "note": "VAT"}]


@pytest.fixture
def start(tmp_path):
    def project_on(frame, more=""):
        frame.to_csv(tmp_path / "data.csv")
        return Project.reading(parse_study(STUDY + more, tmp_path)).brought_up_to_date()

    return project_on


def with_data(project, frame):
    frame.to_csv(project.study.sources[""].file)
    return refresh(project)


def yearly(project, period):
    return table(project.outcomes["F"].result, "year_on_year").set_index("period").forecast[period]


def change(project, period):
    return table(project.changes, "forecast_change").query("period == @period").iloc[0]


def edited(project, **changes):
    return reviewed(editing.with_settings(project, "F", **changes).brought_up_to_date())


def test_each_part_of_the_change_is_that_of_its_own_step(start):
    revised = RAW.copy()
    revised.loc["2009Q1", "cpi"] += 1
    steps = [start(RAW[:-1]), start(revised[:-1]), start(revised)]
    steps += [edited(steps[-1], predictors=["unemp"]), edited(steps[-1], predictors=["unemp"], judgement=VAT)]
    project = edited(with_data(publish(start(RAW[:-1]), "June"), revised), predictors=["unemp"], judgement=VAT)
    row, expected = change(project, "2010Q2"), np.diff([yearly(step, "2010Q2") for step in steps])
    assert_allclose(row[["revised_data", "new_data", "settings", "judgement"]].astype(float), expected, atol=1e-10)
    assert np.abs(expected).min() > 1e-3
    for name in ("forecast_change", "outlook_change"):
        frame = table(project.changes, name)
        assert_allclose(frame[list(CAUSES)].sum(axis=1), frame.new - frame.old, atol=1e-10)
    assert list(table(project.changes, "setting_changes").setting) == ["Predictors", "Judgement, 2009Q4"]


def test_a_known_figure_is_new_data_and_not_judgement(start):
    project = edited(publish(start(RAW[:-1]), "June"), judgement=[{"period": "2009Q3", "set": 2, "known": True}])
    row = change(project, "2010Q2")
    assert row.judgement == 0 and row.new_data == pytest.approx(row.change) and row.change > 0.5


def test_refresh_is_free_once_a_round_is_published(start):
    project, typo = publish(start(RAW[:-1]), "June"), RAW.copy()
    typo.loc["2009Q3", "cpi"] += 9
    corrected = with_data(with_data(project, typo), RAW)
    assert [one.name for one in corrected.rounds] == ["June"] and "'June'" in corrected.changes.title
    published = project.outcomes["F"].result.forecast.year_on_year().at(4 * 2010 + 1)
    assert len(table(corrected.changes, "revisions")) == 0 and change(corrected, "2010Q2").old == published


def test_what_changed_is_never_stale(start):
    project = with_data(publish(start(RAW[:-1]), "June"), RAW)
    judged = editing.with_settings(project, "F", judgement=VAT).brought_up_to_date()
    assert project.changes and judged.changes is None and list(judged.all_results()) == ["F"]
    assert f"{yearly(judged, '2010Q3'):.2f}" in reviewed(judged).changes.findings[1]


def test_a_round_just_published_is_compared_with_the_one_before_or_with_any(start):
    project = publish(start(RAW[:-2]), "March")
    assert project.changes is None
    project = publish(with_data(project, RAW[:-1]), "June")
    assert "'March'" in project.changes.title and "'March'" in project.rounds[1].reviews["What changed"].title
    project = with_data(project, RAW)
    assert (
        "'June'" in project.changes.title
        and "'March'" in reviewed(replace(project, compare_with="March")).changes.title
    )


def test_a_step_that_cannot_run_is_not_blamed_on_another(start):
    project = publish(edited(start(RAW[:-1]), predictors=["m1"]), "June")
    project = with_data(edited(project, predictors=[]), RAW.drop(columns="m1"))
    row = change(project, "2010Q2")
    assert row.not_split == pytest.approx(row.change) and row.new_data == row.settings == 0
    assert any("cannot be split in full" in warning for warning in project.changes.warnings)


def test_it_says_how_the_gap_moved(start):
    before = publish(start(RAW[:-1], GAP), "June")
    after = with_data(before, RAW)
    then, now = (table(one.outcomes["Gap"].result, "gaps").central for one in (before, after))
    row = table(after.changes, "estimate_change").iloc[0]
    assert (row.old, row.revised, row.new) == (then.iloc[-1], now.iloc[-2], now.iloc[-1])
    assert f"is {now.iloc[-1]:+.1f}% in 2009Q3" in after.changes.findings[-1]


def test_the_own_record_scores_what_was_published_and_the_judgement_in_it(start):
    """Each round's judgement gets the next quarter exactly right."""
    project, published = start(RAW[:-12]), []
    for left in range(12, 0, -1):
        period = RAW.index[-left]
        project = edited(with_data(project, RAW[:-left]), judgement=[{"period": period, "index": RAW.cpi[period]}])
        project = publish(project, f"For {period}")
        published.append(table(project.outcomes["F"].result, "year_on_year").dropna(subset="model").iloc[1:3])
    record = with_data(project, RAW).current_reviews[OWN_RECORD]
    outcome, accuracy = 100 * RAW.cpi.pct_change(4), table(record, "accuracy").set_index("horizon")
    model = np.array([outcome[one.period.iloc[0]] - one.model.iloc[0] for one in published])
    second = np.array([outcome[one.period.iloc[1]] - one.forecast.iloc[1] for one in published[:-1]])
    assert accuracy.rmse[1] == pytest.approx(0, abs=1e-9) and accuracy.judgement_helped[1] == 12
    assert accuracy.model_rmse[1] == pytest.approx(np.sqrt(np.mean(model**2)))
    assert (accuracy.forecasts[2], accuracy.bias[2]) == (11, pytest.approx(second.mean()))
    hedgehog = table(record, "hedgehog").set_index("period")
    assert hedgehog["For 2009Q3"].dropna().index[0] == "2009Q2" and len(record.panels[0].charts[0].lines) == 13


def test_an_error_that_is_rounding_noise_reads_as_zero(start):
    judgement = [{"period": RAW.index[-1], "index": RAW.cpi.iloc[-1] + 1e-7}]
    project = publish(edited(start(RAW[:-1]), judgement=judgement), "June")
    record = with_data(project, RAW).current_reviews[OWN_RECORD]
    assert record.tables["accuracy"].decimals("rmse") == record.tables["errors"].decimals("error") == 2
    scored, judged, *_ = record.findings
    assert scored.endswith("The RMSE is 0.00.") and "Their RMSE is 0.00, and" in judged
    assert not judged.endswith("0.00.")


def test_a_renamed_analysis_keeps_its_record(start):
    project = with_data(editing.with_analysis_renamed(publish(start(RAW[:-1]), "June"), "F", "CPI"), RAW)
    assert project.changes.findings[1].startswith("CPI: for 2010Q3") and OWN_RECORD in project.current_reviews


def test_judgement_estimates_nothing(start, monkeypatch):
    project = start(RAW)
    runner = replace(project, outcomes={}).runner()
    runner.result("F")
    monkeypatch.setattr(forecast_method, "fit_forecast", lambda *_: pytest.fail("estimated again"))
    study = editing.with_settings(project, "F", judgement=VAT, anchor=2, fan_width=2).study
    assert replace(runner, study=study).result("F").forecast.model_path is not None


@pytest.mark.parametrize(
    ("name", "date", "words"), [(" ", "", "needs a name"), ("june", "", "already"), ("x", "3/4", "not a date")]
)
def test_a_round_needs_its_own_name_and_a_date(start, name, date, words):
    with pytest.raises(InputError, match=words):
        publish(publish(start(RAW), "June"), name, date)


def test_a_round_drops_a_var_s_bulk_and_can_make_it_again(start, tmp_path):
    project = publish(start(RAW[:-1], VAR), "June")
    save_project(with_data(project, RAW), tmp_path / "a.macrodrift")
    frozen, original = load_project(tmp_path / "a.macrodrift").rounds[0], project.outcomes["VAR"].result
    assert "responses" not in frozen.results["VAR"].tables and frozen.results["VAR"].findings == original.findings
    again = as_project(frozen).brought_up_to_date().outcomes["VAR"].result
    pd.testing.assert_frame_equal(table(again, "responses"), table(original, "responses"))


def test_rounds_on_the_command_line(command, start, tmp_path):
    path = tmp_path / "a.macrodrift"
    save_project(start(RAW[:-2]), path)
    assert "needs --save" in command("run", path, "--publish", "March")[2]
    first = command("run", path, "--publish", "March", "--date", "2009-04-20", "--save", path)[1]
    for name, frame in [("June", RAW[:-1]), ("September", RAW)]:
        frame.to_csv(tmp_path / "data.csv")
        printed = command("run", path, "--refresh", "--publish", name, "--date", "2009-10-20", "--save", path)[1]
    assert "What changed since the round 'June'" in printed
    assert "since the round 'March' of 2009-04-20" in command("run", path, "--compare", "march")[1]
    assert command("rounds", path)[1].splitlines()[0] == "2009-04-20\tpublished\tMarch"
    status, printed, _ = command("run", path, "--round", "March", "--out", tmp_path / "r.xlsx")
    assert status == 0 and printed.splitlines()[1] == first.splitlines()[1]
    assert any("1959Q1 to 2009Q1" in str(row) for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["Record"].values)
    assert "Did you mean 'March'" in command("run", path, "--round", "Marc")[2]


def test_a_format_1_round_is_kept_whole_and_can_be_compared_with(command, tmp_path):
    path = Path(shutil.copy(FORMAT_1, tmp_path))
    old = load_project(path)
    assert command("run", path, "--publish", "First", "--save", path)[0] == 0
    project = load_project(path)
    for name, result in old.rounds[0].all_results().items():
        for key in result.tables:
            pd.testing.assert_frame_equal(table(project.rounds[0].all_results()[name], key), table(result, key))
    split, stored = table(project.changes, "outlook_change"), table(old.changes, "outlook_change")
    assert_allclose([split.change, split.not_split], [stored.change, stored.change])


def test_rounds_that_were_never_looked_at_are_saved_whole_and_damage_to_one_is_found_on_opening(start, tmp_path):
    first = publish(start(RAW[:-1]), "March")
    save_project(publish(with_data(first, RAW), "June"), tmp_path / "a.macrodrift")
    save_project(load_project(tmp_path / "a.macrodrift"), tmp_path / "a.macrodrift")
    march = load_project(tmp_path / "a.macrodrift").rounds[0].results["F"]
    for name, expected in first.outcomes["F"].result.tables.items():
        pd.testing.assert_frame_equal(table(march, name), expected.frame, check_dtype=False)

    content = (tmp_path / "a.macrodrift").read_bytes()
    at = content.index(march.forecast.path.tobytes())
    (tmp_path / "a.macrodrift").write_bytes(content[:at] + bytes(8) + content[at + 8 :])
    with pytest.raises(InputError, match="damaged"):
        load_project(tmp_path / "a.macrodrift")


def test_a_round_that_corrects_another_replaces_it_in_the_record_and_failed_judgement_is_told(start):
    mistyped = RAW[:-3].copy()
    mistyped.iloc[-1, mistyped.columns.get_loc("cpi")] += 10
    project = with_data(publish(start(mistyped), "Typo"), RAW[:-3])
    entries = [{"period": "2009Q1", "index": RAW.cpi["2009Q1"], "known": True}, {"period": "2009Q3", "add": 5}]
    project = with_data(publish(edited(project, judgement=entries), "Corrected"), RAW)
    record = project.current_reviews[OWN_RECORD]
    assert list(table(record, "accuracy").forecasts) == [1, 1] and "from 1 round " in record.findings[0]
    assert "Judgement moved 1 of them: 0 closer to the outcome, and 1 further" in record.findings[1]
    changed = table(edited(project, judgement=entries[:1]).changes, "setting_changes")
    assert changed.values.tolist() == [["F", "Judgement, 2009Q3", "Add: 5.0", "none"]]


def test_nothing_that_cannot_be_made_again_is_replaced_unseen(start, tmp_path):
    plain, path, notes = start(RAW), tmp_path / "a.macrodrift", []
    for number, old in enumerate([plain, edited(plain, judgement=VAT), publish(plain, "June")]):
        save_project(old, path)
        before = path.read_bytes()
        save_project(plain, path, note=notes.append)
        copies = list(tmp_path.glob("a (replaced*"))
        assert len(notes) == len(copies) == number and (not number or before in map(Path.read_bytes, copies))


def test_a_failed_report_says_that_the_round_is_published_and_no_spelling_overwrites_the_data(start, command, tmp_path):
    path = tmp_path / "a.macrodrift"
    save_project(start(RAW), path)
    status, _, told = command("run", path, "--publish", "June", "--save", path, "--out", tmp_path / "data.csv/r.xlsx")
    assert status == 2 and "'June' is published and saved" in told
    assert command("run", path, "--out", tmp_path / "r.xlsx")[0] == 0
    assert "the results of the round 'June'" in str(
        list(openpyxl.load_workbook(tmp_path / "r.xlsx")["Contents"].values)
    )
    with pytest.raises(InputError, match="holds the data"):
        refuse_to_overwrite([tmp_path / "data.csv"], tmp_path / "not there" / ".." / "data.csv")


OTHER = '[series.growth]\nsource = "realgdp"\ntransform = "log_diff_annualised"\n'


def test_a_published_figure_is_scored_against_what_it_forecast_whatever_the_target_is_now(start):
    project = with_data(publish(start(RAW[:-2], OTHER), "March"), RAW)
    switched = edited(project, target="growth")
    before, after = (table(one.current_reviews[OWN_RECORD], "errors") for one in (project, switched))
    assert set(after.analysis) == {"F (inflation)"} and after.outcome.notna().sum() == 2
    assert_allclose(after.error, before.error)
    assert any("now forecasts another series" in one for one in switched.changes.warnings)
    both = table(publish(switched, "June").current_reviews[OWN_RECORD], "errors")
    assert dict(zip(both["round"], both.analysis, strict=True)) == {"March": "F (inflation)", "June": "F"}


def test_a_published_figure_whose_series_is_gone_is_not_scored(start):
    project = publish(edited(publish(start(RAW[:-2], OTHER), "March"), target="growth"), "June")
    record = with_data(project, RAW.drop(columns="cpi")).current_reviews[OWN_RECORD]
    assert set(table(record, "errors")["round"]) == {"June"} and "another series in 'March'" in record.warnings[0]


def test_renaming_revising_or_rebasing_the_target_keeps_its_record(start):
    project = editing.with_series_renamed(publish(start(RAW[:-2]), "March"), "inflation", "prices")
    revised = RAW.assign(cpi=RAW.cpi / 2 * (1 + 0.002 * np.random.default_rng(0).standard_normal(len(RAW))))
    project = with_data(project, revised)
    assert set(table(project.current_reviews[OWN_RECORD], "errors").analysis) == {"F"}
    assert not any("another series" in one for one in project.changes.warnings)
