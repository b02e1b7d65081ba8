"""Edits, refreshes and records of projects with a few cells of data."""

from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.forecasting.settings import ForecastSettings
from engine.numerics.scores import diebold_mariano
from engine.project import editing
from engine.project.differences import differences, new_values_in_words
from engine.project.estimate_changes import estimate_changes
from engine.project.guessing import guess_main_series
from engine.project.own_record import own_record
from engine.project.project import Outcome, Project, Round
from engine.project.rebasing import on_new_bases, rescaling_of, with_corrections_rescaled
from engine.project.repointing import left_behind, repointed
from engine.results.forecast import Forecast, Horizon
from engine.results.result import Result
from engine.series.growth import Rate
from engine.series.periods import Frequency
from engine.series.recipe import Recipe
from engine.settings import Settings
from engine.study.data import read_source
from engine.study.study import Analysis, Correction, Source, Study
from tests.helpers import frame_of, series, table

NAN = np.nan
RESULT = Result("", Settings(), {}, (), ())
NOISE = np.random.default_rng(0).normal(size=40)
INDEX = 150 * np.exp(np.cumsum(0.5 + NOISE / 5) / 100)  # 2000Q1 to 2009Q4
LONG = "Consumer prices; all urban consumers; not seasonally adjusted"


def data(start="2000Q1", correction=(), **columns):
    text = frame_of(np.column_stack(list(columns.values())), start, list(columns)).rename_axis("period").to_csv()
    return read_source(Source(text=text, correction=correction))


def project_of(*names):
    return editing.with_table(Project(), data(**dict.fromkeys(names, INDEX)))


def with_analysis(project, name, method="forecast", **keys):
    settings = editing.METHODS[method].settings(**keys)
    return replace(project, study=project.study.with_analysis(name, Analysis(method, settings)))


def rows(found):
    return found.frame.to_numpy().tolist()


def test_new_values_and_revisions_are_listed_apart():
    found = differences({"": data(a=[1, 2, 3], b=[5, 6, 7])}, {"": data(a=[1, 2.5, 3, 4], b=[5, 6, 7, NAN])})
    assert (rows(found.added), rows(found.revised)) == ([["a", "2000Q4", 4]], [["a", "2000Q2", 2, 2.5, 0.5]])
    assert found.revised.in_workbook and not found.warnings


def test_any_one_kind_of_difference_is_news():
    old = {"": data(a=[0, 2, 3])}
    later = old, {"": data(a=[0, 2, 3, 4])}, {"": data(a=[0, 2, 3 + 1e-9])}, {}
    assert [bool(differences(old, new)) for new in later] == [False, True, True, True]


@pytest.mark.parametrize(
    ("start", "columns", "words"),
    [
        ("2000Q1", {"A": [1, 2, 3, 4], "b": [1, 2, 3, 4]}, "It also has 'b'."),
        (
            "2000Q1",
            dict.fromkeys("bcdef", (1, 2, 3, 4)),
            "It no longer has 'a'. It also has 'b', 'c', 'd', 'e' and 1 more.",
        ),
        ("2000Q2", {"a": [2, 3, 4]}, "It has dropped early values, which counts as a revision, of 'a'."),
        ("2000Q1", {"a": [1, 2, 3]}, "It ends earlier than before, as an older file would, for 'a'."),
        ("2000Q1", {"a": [1, NAN, 3, 4]}, "It has new gaps in 'a'."),
        ("2000", {"a": [1, 2, 3, 4]}, "It no longer has 'a'. It also has 'a'."),
    ],
)
def test_a_file_that_differs_in_more_than_its_values_says_how(start, columns, words):
    found = differences({"": data(a=[1, 2, 3, 4])}, {"": data(start, **columns)})
    assert found.warnings == [f"'Pasted cells' differs in more than its values. {words}"]


@pytest.mark.parametrize(("moved", "is_listed"), [(0.11, False), (0.12, True)])
def test_beside_a_new_base_three_quarters_of_both_last_digits_are_rounding(moved, is_listed):
    """The old file has one decimal and the new one two, at 1.4 times the level: 0.75 × (0.01 + 0.14) = 0.1125."""
    old = INDEX.round(1)
    new = (1.4 * old + moved * (np.arange(40) == 3)).round(2)
    found = differences({"": data(a=old)}, {"": data(a=new)})
    assert list(found.revised.frame.period) == ["2000Q4"] * is_listed
    assert "its values are 1.4 times what they were. That is not" in found.warnings[0]


def test_other_series_with_a_new_base_are_named_with_the_first():
    before, after = ({"": data(**dict.fromkeys("abcde", INDEX * factor))} for factor in (1, 2))
    found = differences(before, after)
    assert "That goes for 'b', 'c', 'd' and 1 more too" in found.warnings[0] and not rows(found.revised)


def test_the_newest_two_values_are_put_in_words():
    assert new_values_in_words(series([1]), series([9, 2, 3, 4])) == "4 for 1990Q4, 3 for 1990Q3 and 1 more"


def stepped(factor, at=30):
    """The index, with its values before the row `at` on another base."""
    return INDEX * np.where(np.arange(40) < at, factor, 1)


def test_a_rescaling_reaches_to_the_end_or_to_where_the_publisher_has_linked():
    first = series(INDEX).first
    whole, linked = rescaling_of(series(INDEX[:-2]), series(INDEX / 2)), rescaling_of(series(stepped(2)), series(INDEX))
    assert_allclose([whole.factor, whole.stop - first, linked.factor, linked.stop - first], [0.5, 40, 0.5, 30])
    assert rescaling_of(series(INDEX), series(stepped(2))) is None  # That makes a step, and mends none.
    assert rescaling_of(series(INDEX), series(INDEX)) is None
    assert [bool(rescaling_of(series(stepped(factor)), series(INDEX))) for factor in (0.991, 0.989)] == [False, True]


def test_after_a_publishers_link_only_the_earlier_part_is_compared_on_the_new_base():
    revised = INDEX + 0.5 * (np.arange(40) == 30)
    found = differences({"": data(a=stepped(2))}, {"": data(a=revised)}).revised.frame
    assert (list(found.period), list(found.change)) == (["2007Q3"], [pytest.approx(0.5)])


@pytest.mark.parametrize(("row", "period", "factor"), [(29, "2007Q2", 0.5), (30, "2007Q3", 1)])
def test_a_corrected_cell_moves_with_the_part_of_its_series_that_is_rescaled(row, period, factor):
    cell = (Correction(series="a", period=period, value=300, was=stepped(2)[row]),)
    (found,) = with_corrections_rescaled(data(a=stepped(2)), data(correction=cell, a=INDEX)).source.correction
    assert_allclose([found.value, found.was], [300 * factor, INDEX[row]])


@pytest.mark.parametrize(("revision", "is_same"), [(1.0019, True), (1.0021, False)])
def test_a_rescaled_cell_is_still_the_corrected_one_to_within_rounding(revision, is_same):
    cells = Correction(series="a", period="2000Q1", was=INDEX[0]), Correction(series="gone", period="2000Q1", value=1)
    new = np.append(INDEX[0] * revision, INDEX[1:]) / 2
    found, other = with_corrections_rescaled(data(a=INDEX), data(correction=cells, a=new)).source.correction
    assert (found.value, found.was, other) == (None, pytest.approx(new[0] if is_same else INDEX[0] / 2), cells[1])


def judged(level, **recipe):
    settings = ForecastSettings(target="cpi", judgement=[{"period": "2010Q1", "index": level}])
    return Study({}, {"cpi": Recipe(transform="pct", **recipe)}, {"F": Analysis("forecast", settings)})


@pytest.mark.parametrize(
    ("old", "new", "typed", "factor"),
    [
        (INDEX, INDEX / 2, 1, 0.5),
        (INDEX, INDEX / 2, 0.5, 1),
        (INDEX, INDEX, 1, 1),
        (INDEX[:30] * 2, stepped(2), 2, 1),
        (stepped(2), INDEX, 2, 0.5),
        (stepped(2), INDEX, 1, 1),
        (stepped(2), INDEX * 2, 2, 1),
        (stepped(2), INDEX * 2, 1, 2),
    ],
    ids=[
        "rescaled",
        "typed ahead",
        "unchanged",
        "each run links",
        "old to new",
        "new stays",
        "old stays",
        "new to old",
    ],
)
def test_a_typed_index_follows_the_base_that_the_file_comes_to_have(old, new, typed, factor):
    level = round(typed * INDEX[-1])
    study = on_new_bases(judged(level), {"": data(cpi=old)}, {"": data(cpi=new)})
    assert study.analyses["F"].settings.judgement[0].index == pytest.approx(level * factor)


@pytest.mark.parametrize(("left", "kept"), [(0.2, ()), (0.3, ("2007Q3",))])
def test_a_named_base_is_dropped_once_under_a_quarter_of_its_step_is_left(left, kept):
    study = on_new_bases(
        judged(180, new_bases=("2007Q3",)), {"": data(cpi=stepped(2))}, {"": data(cpi=stepped(2**left))}
    )
    assert study.series["cpi"].new_bases == kept


def moved_estimate(old, new, unit="% of potential", name="Output gap, HP", **details):
    then, now = (series(values, name=name, unit=unit) for values in (old, new))
    results = (
        {"A": replace(RESULT, series={"gap": one}, watched=("gap", "other"))} for one in (then, replace(now, **details))
    )
    return estimate_changes(*results)


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ([0, 1.04], "for 1990Q2 stays at +1.0%."),
        ([0, -2], "for 1990Q2 moved from +1.0% to -2.0%."),
        ([0, 1, 3], "is +3.0% in 1990Q3. It was +1.0% in 1990Q2."),
        ([0, NAN, 3], "is +3.0% in 1990Q3. It was +1.0% in 1990Q2."),
        ([0, 2, 3], "is +3.0% in 1990Q3. It was +1.0% in 1990Q2, now put at +2.0%."),
    ],
)
def test_an_estimate_is_told_with_its_move_and_its_revision(new, words):
    assert moved_estimate([0, 1], new).findings == [f"A: the output gap (HP) {words}"]


def test_the_table_of_estimates_has_the_old_period_as_seen_then_and_now():
    row = moved_estimate([0, 1], [0, 2, 3]).tables["estimate_change"].frame.iloc[0]
    assert list(row[["old_period", "old", "revised", "period", "new"]]) == ["1990Q2", 1, 2, "1990Q3", 3]
    assert moved_estimate([0.5], [1], "probability", "Chance").findings == [
        "A: the chance for 1990Q1 moved from 50% to over 99%."
    ]


def test_estimates_are_not_compared_across_clocks_nor_quoted_if_they_may_mislead():
    assert not moved_estimate([1], [2], frequency=Frequency.MONTHLY).tables
    assert "may mislead" in moved_estimate([1], [2], notes=("Doubt",)).findings[0]
    now = {"A": replace(RESULT, series={"gap": series([1])}, watched=("gap",))}
    assert not estimate_changes({}, now).tables and not estimate_changes({"A": RESULT}, now).tables


def forecast_from(count, path, model=None, **details):
    """It was made on the first `count` quarters of the noise."""
    history, model = series(NOISE[:count], "2000Q1", "y"), model and np.array(model, float)
    forecast = Forecast(history, np.array(path, float), horizons=(Horizon(1, range(0), 0),), model_path=model)
    return replace(RESULT, forecast=replace(forecast, **details))


def record_of(published, **today):
    project = with_analysis(editing.with_table(Project(), data(y=NOISE)), "F", target="y")
    rounds = tuple(Round(name, "", {"F": one}, project.study, project.data, True) for name, one in published.items())
    outcome = Outcome(project.runner().fingerprint("F"), forecast_from(40, [0], **today))
    return own_record(replace(project, outcomes={"F": outcome}, rounds=rounds))


def test_published_figures_are_scored_by_horizon_beside_the_models():
    """Each misses by a known amount. The round 'slip' was replaced by 'b', which was made on the same data."""
    record = record_of(
        {
            "a": forecast_from(30, NOISE[30:32] - [1, 2], list(NOISE[30:32] - [5, 2])),
            "slip": forecast_from(31, [99, 99, 99]),
            "b": forecast_from(31, NOISE[31:33] - [-7, -2], list(NOISE[31:33] - [-5, -2])),
        }
    )
    columns = ["horizon", "forecasts", "rmse", "bias", "model_rmse", "judged", "judgement_helped"]
    assert_allclose(table(record, "accuracy")[columns], [[1, 2, 5, -3, 5, 2, 1], [2, 2, 2, 0, 2, 0, 0]], atol=1e-12)
    assert list(table(record, "errors").scored) == [1, 1, 0, 0, 0, 1, 1]
    assert (
        record.findings[0]
        == "F: 4 published figures from 2 rounds can be scored, up to 2 quarters ahead. The RMSE is 3.81."
    )
    assert record.findings[1].startswith("Judgement moved 2 of them: 1 closer to the outcome, and 1 further")
    assert record.findings[2].startswith("There are too few rounds")
    assert "A positive mean says that inflation was higher than published" in record.tables["accuracy"].note


def test_the_paths_are_drawn_from_two_years_before_the_first_and_each_from_its_last_outcome():
    record = record_of({"a": forecast_from(30, [7]), "outcome": forecast_from(39, [8, 9])})
    paths = table(record, "hedgehog").set_index("period")
    assert (paths.index[0], paths.index[-1]) == ("2005Q3", "2010Q1")
    assert paths.a.dropna().to_dict() == {"2007Q2": NOISE[29], "2007Q3": 7}
    lines = [(line.column, line.style) for line in record.panels[0].charts[0].lines]
    assert lines == [("a", "faint"), ("outcome (2)", "solid"), ("outcome", "outcome")]


def test_a_bias_is_tested_at_the_longest_horizon_up_to_a_year():
    errors = 1 + np.random.default_rng(1).normal(size=(24, 5))
    made = {str(at): NOISE[10 + at : 15 + at] - errors[at] for at in range(24)}
    record = record_of({name: forecast_from(10 + int(name), path, list(path - 1)) for name, path in made.items()})
    row, own = table(record, "accuracy").iloc[3], errors[:, 3]
    assert_allclose(
        [row.bias_p_value, row.judgement_p_value], [diebold_mariano(one, 4) for one in (own, own**2 - (own + 1) ** 2)]
    )
    assert record.findings[2].startswith(
        f"In 24 forecasts 4 quarters ahead, outcomes were on average {own.mean():.2f} above"
    )


@pytest.mark.parametrize(("rate", "unscored"), [(None, [1]), (Rate(True, 1, False), [1, 2, 3, 4])])
def test_the_change_into_a_new_base_is_not_scored_while_it_stays_in_the_rate(rate, unscored):
    first = 4 * 2000
    published = {"a": forecast_from(30, [0] * 6, rate=rate), "b": forecast_from(38, [0], rate=rate)}
    record = record_of(published, rate=rate, estimated=(first + 5, first + 31))
    assert list(np.flatnonzero(table(record, "errors").outcome.isna())) == unscored
    assert ["new base of 2007Q4" in one for one in record.warnings] == [True]


@pytest.mark.parametrize(("other", "miss", "is_zero"), [(50, 0.9e-5, True), (50, 1.1e-5, False), (0, 0.9e-5, False)])
def test_a_miss_is_rounding_below_a_hundred_thousandth_of_a_point_or_of_smaller_figures(other, miss, is_zero):
    at = 10 + int(np.abs(NOISE[10:38]).argmin())
    errors = table(record_of({"a": forecast_from(at, [NOISE[at] - miss, other])}), "errors")
    assert errors.error[0] == (0 if is_zero else pytest.approx(miss))


def test_there_is_no_record_without_a_published_path_and_no_score_without_an_outcome():
    assert record_of({}) is record_of({"a": RESULT, "b": forecast_from(30, [])}) is None
    assert record_of({"a": forecast_from(30, [0])}, horizons=()) is None
    assert record_of({"a": forecast_from(40, [0])}).findings == (
        "F: none of the published forecasts has an outcome yet.",
    )


@pytest.mark.parametrize(
    ("names", "wants_output", "guess"),
    [
        (["x"], False, "x"),
        (["GDP"], False, None),
        (["unemployment"], True, None),
        (["GDP deflator", "CPI"], False, "CPI"),
        (["GDP deflator", "money"], False, "GDP deflator"),
        (["total sales", "expected inflation", "core CPI", "GDP deflator"], False, "GDP deflator"),
        (["nominal GDP", "GDP", "money"], True, "GDP"),
    ],
)
def test_the_main_series_is_guessed_from_names(names, wants_output, guess):
    assert guess_main_series(project_of(*names), names, wants_output) == guess


def test_prices_that_lead_another_analysis_go_before_the_headline():
    names = ["core CPI", "CPI", "money"]
    project = project_of(*names)
    assert (
        guess_main_series(with_analysis(project, "F", target="core CPI", predictors=("CPI",)), names, False)
        == "core CPI"
    )
    assert (
        guess_main_series(with_analysis(project, "F", target="money", predictors=("core CPI",)), names, False) == "CPI"
    )
    assert guess_main_series(with_analysis(project, "G", "output_gap", series="core CPI"), names, False) == "CPI"


def test_two_preparations_of_one_column_are_one_series_and_a_saved_or_lost_one_is_none():
    project = project_of("CPI", "money")
    recipes = {"growth": Recipe(source="CPI", transform="pct"), "HICP": Recipe(analysis="F"), "GDP": Recipe()}
    project = replace(project, study=replace(project.study, series=recipes))
    assert [guess_main_series(project, [*recipes, "CPI", "money"], output) for output in (False, True)] == [
        "growth",
        None,
    ]


def test_named_series_come_first_and_a_renamed_one_keeps_its_place():
    project = editing.with_series_renamed(editing.with_formula(project_of("a", "b", "c"), "sum", "a + c"), "b", "z")
    assert editing.series_names(project) == ["sum", "a", "z", "c"]
    assert editing.series_names(with_analysis(project, "F", target="b")) == ["sum", "z", "a", "b", "c"]
    assert editing.series_names(editing.with_series_renamed(project, "z", "b")) == ["sum", "a", "b", "c"]
    saved = editing.with_recipe(project, "z", Recipe(source="b", analysis="F"))
    assert editing.series_names(saved) == ["sum", "z", "a", "b", "c"]
    assert editing.series_names(editing.with_series_renamed(project, "a", "a")) == ["sum", "a", "z", "c"]


@pytest.mark.parametrize("name", ["a", "b", "z"])
def test_a_name_is_taken_if_it_is_listed_or_in_the_file(name):
    project = editing.with_series_renamed(project_of("a", "b", "c"), "b", "z")
    for edit in (
        lambda: editing.with_formula(project, name, "c"),
        lambda: editing.with_series_renamed(project, "c", name),
    ):
        with pytest.raises(InputError, match=f"already a series called '{name}'"):
            edit()


def test_each_series_is_described_by_where_it_comes_from():
    recipes = {
        "z": Recipe(source="a"),
        "sum": Recipe(formula="a + z"),
        "gap": Recipe(analysis="G"),
        "lost": Recipe(),
        "far": Recipe(data="w"),
    }
    project = project_of("a")
    from_file = "a: quarterly, in Pasted cells"
    assert editing.descriptions(replace(project, study=replace(project.study, series=recipes))) == {
        "a": from_file, "z": from_file, "sum": "a + z", "gap": "From 'G'", "lost": "lost", "far": "far",
    }  # fmt: skip


@pytest.mark.parametrize(("start", "tag"), [("2000Q1", "more.2024"), ("2000-01", "monthly")])
def test_a_further_tables_series_are_told_apart_by_its_frequency_or_its_name(start, tag):
    more = data(start, A=INDEX, b=INDEX)
    more = replace(more, source=Source(file="more.2024.csv"))
    project = editing.with_table(with_analysis(project_of("a"), "F", target="A"), more)
    recipes = {f"A ({tag})": Recipe(source="A", data="more.2024"), "b": Recipe(source="b", data="more.2024")}
    assert project.study.series == editing.with_table(project, more, "more.2024").study.series == recipes
    assert editing.series_names(project) == ["a", *recipes]
    left = editing.without_table(editing.with_formula(project, "sum", "a"), "more.2024")
    assert (list(left.data), list(left.study.sources), list(left.study.series)) == ([""], [""], ["sum"])


def test_a_long_name_is_shortened_once_unless_an_analysis_uses_it():
    project = project_of("a", LONG)
    ((short, recipe),) = project.study.series.items()
    assert (editing.series_names(project), recipe) == (["a", short], Recipe(source=LONG)) and len(short) <= 40
    assert editing.with_table(project, project.data[""], "").study.series == {short: recipe}
    assert not editing.with_table(with_analysis(Project(), "F", target=LONG), project.data[""]).study.series


def test_without_its_recipe_a_files_series_stays_in_use_and_any_other_goes():
    project = editing.with_formula(editing.with_steps_taken_as_real(project_of("a"), ["a"]), "sum", "a")
    project = with_analysis(project, "F", target="a", predictors=("sum",))
    assert not project.study.series["a"].find_new_bases
    for name, recipes, used in [("a", ["sum"], ["a", "sum"]), ("sum", ["a"], ["a"])]:
        study = editing.without_recipe(project, name).study
        assert (list(study.series), study.analyses["F"].settings.series_names()) == (recipes, used)


def test_a_copy_gets_a_free_name_and_a_result_is_saved_once():
    project, copy = editing.with_copy_of_series(project_of("a"), "a", transform="pct")
    assert (copy, project.study.series[copy]) == ("a (2)", Recipe(source="a", transform="pct"))
    project = replace(project, outcomes={"G": Outcome("", replace(RESULT, series={"gap": series([1], name="Gap")}))})
    project, name = editing.with_result_as_series(project, "G", "gap")
    assert (name, editing.with_result_as_series(project, "G", "gap")) == ("Gap", (project, "Gap"))


def test_a_renamed_analysis_keeps_its_result_and_its_rounds_unless_they_have_that_name():
    project = with_analysis(with_analysis(project_of("a"), "F"), "G")
    clash = with_analysis(project, "Z").study
    rounds = (
        Round("1", "", {"F": RESULT, "G": RESULT}, project.study),
        Round("2", "", {"F": RESULT, "Z": RESULT}),
        Round("3", "", {"F": RESULT}, clash),
        Round("4", "", {"F": RESULT}),
    )
    project = replace(project, outcomes={"F": Outcome("", RESULT)}, rounds=rounds)
    renamed, removed = (editing.with_analysis_renamed(project, "F", new) for new in ("Z", None))
    assert [list(one.results) for one in renamed.rounds] == [["Z", "G"], ["F", "Z"], ["F"], ["Z"]]
    assert (list(renamed.outcomes), list(renamed.rounds[0].study.analyses)) == (["Z"], ["Z", "G"])
    assert (removed.outcomes, removed.rounds, removed.presentation.deleted_analyses) == ({}, rounds, ("F",))
    assert list(editing.with_analysis_renamed(project, "G", "g").outcomes) == ["F"]
    with pytest.raises(InputError, match="already an analysis called 'g'"):
        editing.with_analysis_renamed(project, "F", "g")


def test_a_shared_series_is_transformed_in_a_copy_which_the_next_analysis_reuses():
    project = project_of("a")
    for name in "FGH":
        project = with_analysis(project, name, target="a")
    assert editing.with_transform(project, "F", "a", "level") is project
    for name in "FGH":
        project = editing.with_transform(project, name, "a", "pct_annualised")
    targets = [one.settings.target for one in project.study.analyses.values()]
    assert (targets, project.study.series["a"].transform) == (["a, annualised growth"] * 2 + ["a"], "pct_annualised")
    back = editing.with_transform(project, "F", targets[0], "level")
    assert back.study.analyses["F"].settings.target == "a, level"


@pytest.mark.parametrize(
    ("recipe", "used_by", "transform"),
    [
        (None, "", "log_diff_annualised"),
        (Recipe(source="cpi"), "", "log_diff_annualised"),
        (Recipe(), "", "level"),
        (Recipe(interpolate=True), "", "level"),
        (None, "G", "level"),
    ],
)
def test_a_series_gets_the_transformation_that_suits_it_only_on_its_first_use(recipe, used_by, transform):
    project = with_analysis(project_of("cpi"), "F")
    project = editing.with_recipe(project, "cpi", recipe) if recipe else project
    project = with_analysis(project, used_by, target="cpi") if used_by else project
    found = editing.with_settings(project, "F", target="cpi")
    assert found.runner().recipe(found.study.analyses["F"].settings.target).transform == transform


def test_a_gap_takes_levels_and_a_basket_its_series_as_they_are():
    project = editing.with_recipe(project_of("GDP", "cpi"), "GDP", Recipe(transform="pct"))
    project, name = editing.with_new_analysis(project, "output_gap")
    assert (project.study.analyses[name].settings.series, project.study.series["GDP"]) == ("GDP", Recipe())
    assert (
        "cpi" not in editing.with_settings(with_analysis(project, "B", "basket"), "B", components=("cpi",)).study.series
    )
    project, name = editing.with_new_analysis(project_of("a", "b"), "forecast")
    assert project.study.analyses[name].settings.target == ""


def test_a_faster_predictor_is_converted_but_an_indicator_is_not():
    project = editing.with_table(
        with_analysis(project_of("a", "b"), "F", target="a"), data("2000-01", m=NOISE, n=NOISE), "more"
    )
    project = editing.with_formula(project, "sum", "2 * n")
    assert [editing.frequency_of(project, name).per_year for name in (None, "m", "sum")] == [4, 12, 12]
    found = editing.with_settings(project, "F", predictors=("b", "m"), indicators=("n",))
    assert [found.runner().recipe(name).frequency for name in "bmn"] == [None, "quarterly", None]
    assert editing.frequency_of(found, "m") == editing.frequency_of(Project(), None) == Frequency.QUARTERLY


@pytest.fixture
def book(tmp_path):
    def saved(name, *sheets):
        """A workbook with these sheets, or without any a text file."""
        lines = [["period", "a"], *([f"2020Q{quarter}", quarter] for quarter in (1, 2, 3, 4))]
        if not sheets:
            (tmp_path / name).write_text("".join(f"{period},{value}\n" for period, value in lines))
            return str(tmp_path / name)
        workbook = openpyxl.Workbook(write_only=True)
        for sheet in map(workbook.create_sheet, sheets):
            for line in lines:
                sheet.append(line)
        workbook.save(tmp_path / name)
        return str(tmp_path / name)

    return saved


def moves(files, sources):
    notes = []
    return {name: (one.label, one.sheet) for name, one in repointed(files, sources, {}, notes.append).items()}, notes


@pytest.mark.parametrize(
    ("sheets", "sheet", "note"),
    [
        (["Notes", "cpi"], "CPI", ""),
        (["Notes", "CPI 2025"], "CPI 2025", "so 'CPI 2025' is read."),
        (["Other"], "Other", "so 'Other' is read."),
        (["CPI 2024", "CPI 2025"], "CPI", ""),
        (["Notes", "Other"], "CPI", ""),
        ([], None, "so its cells are read."),
    ],
)
def test_a_renamed_sheet_is_taken_if_only_one_can_be_meant(book, sheets, sheet, note):
    name = "new.xlsx" if sheets else "new.csv"
    moved, notes = moves({"": book(name, *sheets)}, {"": Source(file="old.xlsx", sheet="CPI")})
    assert (moved, [one.endswith(note) for one in notes]) == ({"": (name, sheet)}, [True] * bool(note))


def test_tables_follow_their_workbook_if_the_new_one_has_their_sheet(book):
    old, new = book("old.xlsx", "A"), book("new.xlsx", "A", "B")
    sheets = {"": "A", "kept": "B", "lost": "C", "unnamed": None}
    sources = {name: Source(file=old, sheet=sheet) for name, sheet in sheets.items()}
    sources |= {
        "other": Source(file="other.xlsx", sheet="B"),
        "apart": Source(file=book("apart.xlsx", "A")),
        "pasted": Source(text="x"),
    }
    moved, notes = moves({"": new}, sources)
    assert list(moved) == ["", "kept", "unnamed"]
    assert notes == [
        "'new.xlsx' has no sheet 'C', so that is still read from 'old.xlsx'.",
        "'new.xlsx' has a sheet 'B' too, but that is still read from 'other.xlsx'.",
    ]
    assert moves({"": old}, sources) == ({"": ("old.xlsx", "A")}, [])
    assert list(left_behind(sources, sources | repointed({"": new}, sources, {}, notes.append))) == ["lost"]
    assert not left_behind(sources, sources)
    with pytest.raises(InputError, match=r"no further table called 'kep'\. Did you mean 'kept'"):
        moves({"kep": new}, sources)


def test_without_its_old_file_a_table_that_names_no_sheet_follows_only_the_main_one(book):
    sources, new = dict.fromkeys(["", "more"], Source(file="gone.xlsx")), book("new.xlsx", "A")
    assert list(moves({"": new}, sources)[0]) == ["", "more"]
    assert moves({"more": new}, sources) == (
        {"more": ("new.xlsx", None)},
        ["The table names no sheet, so that is still read from 'gone.xlsx'."],
    )


def test_two_tables_of_one_text_file_move_together(tmp_path):
    for name in ("old.csv", "new.csv"):
        (tmp_path / name).write_text("period,a\n2020Q1,1\n2020Q2,2\n2020Q3,3\n")
    old, new, notes = Source(file=str(tmp_path / "old.csv")), str(tmp_path / "new.csv"), []
    moved = repointed({"": new}, {"": old, "again": old}, {}, notes.append)
    assert [one.file for one in moved.values()] == [new, new] and not any("no sheet" in one for one in notes)
