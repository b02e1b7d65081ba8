"""Small studies: their file, their corrected cells, what the runner gathers, and what it remarks on."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.evaluation.benchmarks import simple_benchmarks
from engine.evaluation.comparison import Gain, PastForecasts, p_value_against_the_best, warnings_of_narrow_bands
from engine.forecasting.settings import ForecastSettings
from engine.framework.method import Method, MethodSettings, with_new_bases
from engine.messages import Key, Message
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.growth import Rate
from engine.series.recipe import Recipe
from engine.series.series import NewBase
from engine.study.analysis_file import load_study, parse_study, study_text
from engine.study.corrections import in_file, is_disputed
from engine.study.data import read_source
from engine.study.input_checks import on_latest_bases, with_input_remarks
from engine.study.runner import Runner
from engine.study.study import Analysis, Correction, Source, Study
from engine.study.together import run_together
from engine.study.wording import in_words
from engine.version import VERSION
from tests.helpers import ROOT, frame_of, series

NAN = np.nan
CELLS = "period,a,b\n2020Q1,1,\n2020Q2,2,20\n2020Q3,3,30\n2020Q4,4,\n"
RESULT = Result("", MethodSettings(), {}, (), ())
PLAIN = Method("plain", "", "", MethodSettings, "")
NOISE = np.random.default_rng(0).normal(size=83)


def runner(text):
    return Runner.reading(parse_study(f'[data]\ntext = """{CELLS}"""\n{text}', ROOT))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 0", "must be 1, not 0"),
        ("format = true", "must be 1, not True"),
        ("format = 2", "from a newer MacroDrift"),
        ("serie = 1", "Did you mean 'series'"),
        ("data = 1", "'data' must be a section"),
        ('[data]\nfile = "a"\ntext = "b"', "not both"),
        ('[data]\nfile = "C:\\data"', "write / instead"),
        ('[[analysis]]\nmetod = "bvar"', "Is 'metod' meant"),
        ('[[analysis]]\nmethod = "var"', "is not a method"),
        ('[[analysis]]\nmethod = "bvar"\npreset = "x"', "is not a preset"),
        ('[[analysis]]\nmethod = "bvar"\nname = " "', "of its own"),
        ('[[analysis]]\nmethod = "bvar"\n[[analysis]]\nmethod = "bvar"\nname = "BVAR"', "of its own"),
        ('[[analysis]]\nmethod = "bvar"\nstart = "soon"', "'start'"),
    ],
)
def test_a_slip_in_an_analysis_file_is_named(text, words):
    with pytest.raises(InputError, match=words):
        parse_study(text, ROOT)


def test_a_study_is_written_with_its_defaults_and_its_files_relative(tmp_path):
    study = parse_study(
        'format = 1\n[data]\nfile = "in/a.csv"\n[more_data.w]\ntext = "x"\n[analysis]\nmethod = "forecast"', tmp_path
    )
    text = study_text(study, tmp_path)
    assert 'file = "in/a.csv"' in text and "fan_width = 1.0" in text and "what_if" not in text
    assert (parse_study(text, tmp_path), study.files) == (study, [str(tmp_path / "in" / "a.csv")])


@pytest.mark.parametrize(("name", "content"), [("a.CSV", b"format = 1"), ("a.toml", b"PK\x03\x04")])
def test_data_are_not_taken_for_an_analysis_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="holds data, not an analysis"):
        load_study(tmp_path / name)


def corrected(name, period, **cell):
    return read_source(Source(text=CELLS, correction=(Correction(series=name, period=period, **cell),)))


@pytest.mark.parametrize(
    ("period", "value", "was", "values", "note"),
    [
        ("2020Q1", 10, None, [10, 20, 30, NAN], "from empty to 10."),
        ("2020Q4", 40, None, [NAN, 20, 30, 40], "from empty to 40."),
        ("2020Q2", None, 20, [NAN, NAN, 30, NAN], "from 20 to empty."),
    ],
)
def test_a_correction_fills_or_empties_its_cell_alone(period, value, was, values, note):
    dataset = corrected("B", period, value=value, was=was).dataset
    assert_allclose(dataset.series["b"].over(dataset.span), values)
    assert dataset.series["b"].notes[-1].endswith(note) and not dataset.problems


@pytest.mark.parametrize(
    ("was", "value", "is_used", "is_questioned"),
    [(2, 5, True, False), (9, 5, True, True), (9, 2, False, False), (2, 2, True, False)],
)
def test_a_correction_is_questioned_if_the_file_has_changed_and_dropped_if_it_is_mended(
    was, value, is_used, is_questioned
):
    data = corrected("a", "2020Q2", value=value, was=was)
    assert is_disputed(data.as_read, *data.source.correction) == is_questioned
    assert ["from 9 to 5, and in the file it is now 2." in one for one in data.dataset.problems] == [
        True
    ] * is_questioned
    assert (data.dataset.series["a"].values[1], bool(data.dataset.series["a"].notes)) == (value, is_used)


@pytest.mark.parametrize(("name", "period"), [("c", "2020Q1"), ("a", "2021Q1"), ("a", "2020-01")])
def test_a_correction_without_a_cell_is_not_used(name, period):
    data = corrected(name, period, value=5, was=1)
    assert "there is no such cell" in data.dataset.problems[-1]
    assert (in_file(data.as_read, *data.source.correction), is_disputed(data.as_read, *data.source.correction)) == (
        None,
        False,
    )


def test_a_corrected_cell_is_no_longer_a_fault_but_others_stay():
    text = "period,a\n" + "".join(f"{2000 + year},{'1.2.3' if year in (3, 7) else year}\n" for year in range(30))
    data = read_source(Source(text=text, correction=(Correction(series="a", period="2003", value=3),)))
    faults = data.as_read.series["a"].faults
    assert data.dataset.series["a"].faults == {2007: faults[2007]}
    assert faults[2003] not in data.dataset.problems and faults[2007] in data.dataset.problems


CHAIN = """
[series.double]
formula = "2 * a"
[series.saved]
analysis = "F"
[series.spread]
source = "b"
minus = "saved"
[[analysis]]
name = "F"
method = "forecast"
target = "double"
[[analysis]]
name = "G"
method = "forecast"
target = "spread"
[[analysis]]
name = "V"
method = "bvar"
published = "G"
"""


def test_all_that_lies_behind_an_analysis_is_found_once():
    assert runner(CHAIN).behind(["V"]) == (["spread", "saved", "double", "a"], ["V", "G", "F"])
    assert runner(CHAIN).behind(["G", "F"])[1] == ["G", "F"]


def test_a_renamed_analysis_keeps_its_saved_series_and_a_removed_one_takes_them_along():
    study = runner(CHAIN).study
    renamed, removed = (study.with_analysis_renamed("F", new) for new in ("Z", None))
    assert (list(renamed.analyses), [one.analysis for one in renamed.series.values()]) == (
        ["Z", "G", "V"],
        [None, "Z", None],
    )
    assert (list(removed.analyses), list(removed.series), removed.series["spread"].minus) == (
        ["G", "V"],
        ["double", "spread"],
        None,
    )


def test_an_analysis_has_judgement_even_if_its_rows_were_refused():
    plain = Analysis("forecast", ForecastSettings())
    cases = plain, replace(plain, refused=(("x",),)), replace(plain, settings=ForecastSettings(fan_width=2))
    assert [one.has_judgement for one in cases] == [False, True, True]


def test_a_fingerprint_follows_the_values_that_are_used_and_judgement_only_if_asked():
    own = runner(CHAIN)
    judged = replace(
        own, study=own.study.with_analysis("F", Analysis("forecast", ForecastSettings(target="double", fan_width=2)))
    )
    assert own.fingerprint("F") == judged.fingerprint_without_judgement("F") != judged.fingerprint("F")
    assert len(own.fingerprint("F")) == 24  # Projects store it.
    other = Runner(own.study, {"": read_source(Source(text=CELLS.replace("30", "31") + "2021Q1,,5\n"))})
    assert [own.fingerprint(name) == other.fingerprint(name) for name in "FGV"] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("", "c", "'Pasted cells' has no series 'c'"),
        ('[series.Food]\nsource = "a"', "food", "no series 'food'. Did you mean 'Food'"),
        ('[series.Food]\nsource = "a"', "foods", "has no series 'foods'. Did you mean 'Food'"),
        ('[series.Food]\nsource = "foods"', "Food", "has no series 'foods'. Choose from: 'a' and 'b'"),
        ('[series.x]\nsource = "a"\n[series.y]\nsource = "x"', "y", "not a prepared series"),
        ('[series.x]\ndata = "w"', "x", r"needs the table \[more_data.w\]"),
        (
            '[series.x]\nformula = "y"\n[series.y]\nformula = "z"\n[series.z]\nformula = "y"',
            "x",
            "A series cannot be made from itself: 'y' → 'z' → 'y'",
        ),
        (
            '[series.x]\nanalysis = "F"\n[analysis]\nname = "F"\nmethod = "forecast"\ntarget = "x"',
            "x",
            "A series cannot",
        ),
        ('[series.x]\nanalysis = "F"', "x", "There is no analysis 'F'"),
    ],
)
def test_a_series_that_cannot_be_made_says_why(text, name, words):
    with pytest.raises(InputError, match=words):
        runner(text).series(name)


@pytest.mark.parametrize("is_known", [False, True], ids=["from its end", "from its start"])
def test_a_chain_may_have_a_hundred_series(is_known):
    text = '[series.s1]\nsource = "a"\n' + "".join(f'[series.s{n}]\nformula = "s{n - 1}"\n' for n in range(2, 102))
    assert runner(text).series_fingerprint("s100")
    own = runner(text)
    if is_known:
        own.series_fingerprint("s60")
    with pytest.raises(InputError, match="'s101' ends a chain of more than 100"):
        own.series_fingerprint("s101")


def test_a_method_is_told_what_the_program_passed_over_only_if_it_chose():
    text = '[analysis]\nmethod = "basket"\nweights = {a = 1}\n'
    assert runner(text).inputs("basket", Progress()).unused == ["b"]
    assert runner(text + 'components = ["a"]').inputs("basket", Progress()).unused is None
    with pytest.raises(InputError, match=r"no further table called 'w'\. Add one"):
        runner('[analysis]\nmethod = "basket"\nweights = "w"').fingerprint("basket")


@pytest.mark.parametrize(("keys", "failed"), [({}, ["F", "G"]), ({"until_failure": True}, ["F"])])
def test_a_failure_stops_the_later_analyses_only_if_asked(monkeypatch, keys, failed):
    monkeypatch.setattr("engine.study.together.thread_count", lambda: 1)
    assert list(run_together(runner(CHAIN), ["F", "G"], Progress(), **keys)) == failed


def test_a_long_analysis_runs_last_and_only_if_the_quick_ones_succeed(monkeypatch):
    def result(self, name, progress):
        started.append(name)
        if name == failing:
            raise InputError("No.")

    monkeypatch.setattr(Runner, "result", result)
    monkeypatch.setattr(ForecastSettings, "takes_long", True)
    for failing, expected in [("V", ["V"]), ("F", ["V", "F"])]:
        started = []
        assert (list(run_together(runner(CHAIN), ["F", "V"], Progress(), True)), started) == ([failing], expected)


def test_progress_is_the_mean_of_the_analyses_shares(monkeypatch):
    monkeypatch.setattr("engine.study.together.thread_count", lambda: 1)
    monkeypatch.setattr(Runner, "result", lambda self, name, progress: progress.update(0.5))
    seen = []
    run_together(runner(CHAIN), ["F", "G"], Progress(lambda *report: seen.append(report)))
    assert seen == [(0, "F"), (0.25, "F"), (0.5, "G"), (0.75, "G")]


def test_the_window_calls_a_setting_by_its_label_and_a_series_setting_by_its_way():
    keys = {
        Key("start"): "“First period”",
        Key("start", label="Mine"): "“Mine”",
        Key("unknown"): "'unknown'",
        Key("interpolate", of="series"): "“Data > More steps > Fill gaps”",
        Key("transform", "diff", of="series"): "“Data > Transformation”: Change",
    }
    assert {key: in_words(Message(key)) for key in keys} == keys


def remarks(inputs, method=PLAIN, result=RESULT):
    found = with_input_remarks(result, method, inputs)
    return " ".join([*found.warnings, *found.notes])


@pytest.mark.parametrize(
    ("transform", "last_year", "words"),
    [
        ("log_diff_annualised", [10] * 4, ""),
        ("log_diff_annualised", [9, 9, 9, 15], "in the year to 1991Q1, 11.07%, one percent on prices is 1.1 points"),
        ("log_diff_annualised", [-50] * 4, "-39.35%, one percent on prices is 0.6 points"),
        ("log_diff_yoy", [0, 0, 0, 200], "639%, one percent on prices is 7.4 points"),
        ("pct_annualised", [50] * 4, ""),
    ],
)
def test_logs_are_explained_once_the_last_years_rate_is_above_ten(transform, last_year, words):
    said = remarks([series([999, *last_year], transform=transform), series([1, 2])])
    assert words in said and bool(said) == bool(words)


def test_the_note_on_logs_goes_by_the_forecast_or_else_by_a_method_that_wants_rates():
    high = series([50] * 4, transform="log_diff_annualised")
    assert not remarks([high], METHODS["basket"]) and not remarks([high], replace(PLAIN, wants_levels=True))
    assert "64.87%" in remarks([], result=replace(RESULT, forecast=Forecast(high, rate=Rate(False, 4, False))))
    assert not remarks([], result=replace(RESULT, forecast=Forecast(high, rate=Rate(True, 4, False))))


def test_seasons_are_warned_of_unless_the_method_or_an_adjustment_deals_with_them():
    a, b = (series(NOISE[:80] / 9 + np.tile([3, 0, -3, 0], 20), name=name) for name in "ab")
    assert "'a' looks seasonal" in remarks([a]) and "'a' and 'b' look seasonal" in remarks([a, b])
    assert not remarks([replace(a, hindsight=("seasonal adjustment",))]) and not remarks([a], METHODS["basket"])


def test_an_index_is_objected_to_where_a_rate_is_wanted():
    index, rate = series(100 * np.exp(np.cumsum(1 + NOISE / 3) / 100), name="cpi"), series(NOISE)
    assert "'cpi' looks like an index" in remarks([index, rate])
    assert "like an index" not in remarks([rate, index]) + remarks([index], METHODS["basket"])
    assert "like an index" not in remarks([replace(index, transform="diff")])
    assert "is named as a price index" in remarks([index], METHODS["output_gap"])
    assert "real output" not in remarks([replace(index, transform="diff")], METHODS["output_gap"])


def test_a_year_on_year_rate_is_warned_of_where_each_periods_rate_is_wanted():
    stated, summed = series(NOISE, transform="pct_yoy"), series(np.convolve(NOISE, np.ones(4), "valid"))
    cases = stated, summed, series(NOISE, transform="pct"), series(NOISE), series(NOISE, "1900", transform="pct_yoy")
    assert ["like a year-on-year rate" in remarks([one], METHODS["bvar"]) for one in cases] == [True] * 2 + [False] * 3
    assert not remarks([stated])


def test_what_a_result_offers_inherits_its_inputs_hindsight():
    result = replace(RESULT, series={"gap": series([1], hindsight=("smoothing",))})
    found = with_input_remarks(result, PLAIN, [series(NOISE, hindsight=("interpolation",), notes=("Filled.",))] * 2)
    assert (found.series["gap"].hindsight, found.notes) == (("smoothing", "interpolation"), ("Filled.",))


def halved(is_sure=False):
    """An index that fell from 200 to 100 in 1990Q3, and was linked there."""
    one = series([100] * 4)
    return replace(one, new_bases=(NewBase("x", "x", one.frequency, one.first + 2, 200, 100, 0.5, is_sure),))


@pytest.mark.parametrize(
    ("keys", "is_sure", "linked"),
    [
        ({"end": "1990Q3"}, False, ("x",)),
        ({"end": "1990Q2"}, False, ()),
        ({"start": "1990Q4"}, False, ()),
        ({}, True, ()),
    ],
)
def test_a_new_base_that_was_found_is_told_if_it_lies_in_the_sample(keys, is_sure, linked):
    found = with_new_bases(replace(RESULT, settings=MethodSettings(**keys)), [halved(is_sure)])
    assert (found.linked, len(found.warnings), len(found.notes)) == (linked, len(linked), is_sure)


def test_a_basket_tells_of_new_bases_itself():
    assert "a new base" in remarks([halved()]) and not remarks([halved()], METHODS["basket"])


def test_a_level_on_the_old_base_is_read_on_the_new_one():
    settings = ForecastSettings(
        target="x", judgement=[{"period": "1991Q1", "index": 204}, {"period": "1991Q2", "index": 103}]
    )
    found, (note,) = on_latest_bases(settings, {"x": halved(), "y": series([1])})
    assert [entry.index for entry in found.judgement] == [102, 103]
    assert note == "The level 204 for 'x' is on the base before 1990Q3, and is read as 102 on the new one."
    assert on_latest_bases(settings, {"y": halved()}) == (settings, [])


@pytest.mark.parametrize(("per_year", "lags", "walk"), [(1, 2, 9), (4, 5, 4.5)])
def test_the_simple_benchmarks_of_a_short_series(per_year, lags, walk):
    found = simple_benchmarks(np.array([2.0, 1, 3, 5, 9]), per_year, 1, "average")
    assert {name: values[-1] for name, values in found.items()} == pytest.approx(
        {"the random walk": walk, "the last value": 9, "the mean so far": 4, f"a direct AR({lags})": walk}
    )


def test_the_direct_autoregression_is_the_random_walk_until_it_can_start_and_keeps_a_constant_series():
    for count in range(1, 11):
        found = simple_benchmarks(NOISE[:count], 1, 1, "average")
        assert_allclose(found["a direct AR(2)"], found["the random walk"])
    assert_allclose(simple_benchmarks(np.full(20, 3.0), 1, 1, "average")["a direct AR(2)"], 3)


def test_a_rival_whose_errors_are_only_rounding_gives_no_ratio():
    outcomes = np.array([0, 1000.0])
    past = PastForecasts(1, outcomes, outcomes + 1)
    assert np.isnan(past.rmse_ratio(outcomes + 0.9e-5)) and np.isnan(
        PastForecasts(1, np.zeros(2), np.ones(2)).rmse_ratio(np.zeros(2))
    )
    assert past.rmse_ratio(outcomes + 1.1e-5) == pytest.approx(1 / 1.1e-5)
    assert Gain(0.994, 1).in_words()[0] == "1% smaller than"


def test_a_p_value_against_the_best_is_at_most_one():
    assert p_value_against_the_best(NOISE**2 + 0.001, [NOISE[::-1] ** 2] * 3, 1) == 1


@pytest.mark.parametrize(
    ("coverage", "count", "is_narrow"), [(0.8, 30, False), (0.8, 40, True), (0.84, 400, True), (0.846, 400, False)]
)
def test_bands_that_held_80_to_85_percent_are_too_narrow_if_a_binomial_test_says_so(coverage, count, is_narrow):
    """The chance of at most 24 hits in 30 is 7%, and of at most 32 in 40 is 4%."""
    assert bool(warnings_of_narrow_bands({"a year": (coverage, count, 1)})) == is_narrow


def test_a_basket_of_seasonal_indices_in_any_form_runs_without_a_word_on_either():
    levels = 100 * np.exp(np.cumsum(1 + NOISE[:80] / 9 + np.tile([3, 0, -3, 0], 20)) / 100)
    text = frame_of(np.column_stack([levels, levels**0.5]), names=["a", "b"]).rename_axis("period").to_csv()
    settings = METHODS["basket"].settings(weights=(("a", 1), ("b", 1)), forecast=False, seasonal_adjustment="none")
    study = Study({"": Source(text=text)}, {"a": Recipe(transform="pct")}, {"B": Analysis("basket", settings)})
    result = Runner.reading(study).result("B")
    assert (result.warnings, result.seasonal, result.version) == ((), (), VERSION)
    assert "read as indices" in result.notes[0]
