"""Assumed paths: how they are read, what they do, and that they count once."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.errors import InputError
from engine.project import editing
from engine.project.project import CHANGES
from engine.project.storage import load_project, save_project
from engine.study.assumptions import assumed_levels
from engine.study.projection_settings import ProjectionSettings
from tests.engine.projection.economy import (
    BASKET,
    DEARER,
    FORECAST,
    FUEL_SHARE,
    HEAD,
    VAR,
    WITH_OIL,
    desk_with,
    frames,
    in_logs,
)
from tests.helpers import series
from tests.rounds import Desk, largest_inconsistency

WITH_PREDICTOR = FORECAST + 'predictors = ["oil"]\n'
TRUE_EFFECT = 100 * np.log(1.3) * 0.4 * FUEL_SHARE
OIL = series([70, 80], "2024-07")


def path_of(given, linked=None, known=OIL):
    (assumption,) = ProjectionSettings.from_keys({"assumptions": given}).assumptions
    found = assumed_levels(assumption, known, linked)
    return found.levels.over(found.coming).tolist()


@pytest.mark.parametrize(
    ("given", "path"),
    [
        ({"oil": [81, "", 85, "flat", 80]}, [81, 83, 85, 85, 80]),
        ({"oil": [81, "flat"]}, [81] * 48),
        ({"oil": ["base+10%", "base-2"]}, [88, 78]),
        ({"oil": 90}, [90] * 48),
        ({"oil": "flat"}, [80] * 48),
        ({"oil": {"2024-08": 75, "2024-11": 86}}, [82, 84, 86]),
        ({"oil": {"2024Q4": 90}}, [85, 90, 90, 90]),
        ({"oil": {"path": [1e3, 82], "start": "2024-08"}}, [82]),
        ({"paths": {"oil": [84]}, "start": "2024-10"}, [82, 84]),
        ([{"series": "oil", "path": [81]}], [81]),
    ],
)
def test_a_path_is_read_however_it_is_given(given, path):
    assert path_of(given) == pytest.approx(path)


def test_a_linked_path_starts_after_the_data_and_gives_way_to_typed_cells():
    assert path_of({"oil": "futures"}, series([1, 82, 84], "2024-08")) == [82, 84]
    assert path_of({"oil": {"linked": "futures", "path": ["", 70]}}, series([81, 90], "2024Q3")) == [81, 70, 90, 90]


@pytest.mark.parametrize(
    ("given", "said"),
    [({"oil": [2.5]}, "cannot be meant. Give the level, lately 80"),
     ({"oil": ["dear"]}, "'dear' is not a plain number"),
     ({"oil": {"2024-10": 1, "2025Q1": 2}}, "all be months"),
     ([{"series": "oil"}] * 2, "two assumptions about 'oil'")],
)  # fmt: skip
def test_a_path_that_cannot_be_meant_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        path_of(given)


@pytest.mark.parametrize(
    "analyses",
    [[WITH_PREDICTOR], [FORECAST + 'indicators = ["oil"]\n'], [BASKET + WITH_OIL], [FORECAST, VAR], [BASKET, VAR],
     [FORECAST, BASKET + WITH_OIL], [FORECAST, VAR.replace("bvar", "tvp_var")],
     [WITH_PREDICTOR, BASKET + WITH_OIL, VAR]],
    ids=["predictor", "indicator", "basket", "VAR", "basket and VAR", "basket beside", "tvp_var", "all three"],
)  # fmt: skip
def test_the_true_effect_of_oil_arrives_once_whichever_models_have_it(tmp_path, analyses):
    desk = desk_with(tmp_path, *analyses, projection='assumptions.oil = "flat"')
    flat, width = desk.figures(), desk.table("path").eval("(100 + upper_90) / (100 + lower_90)")
    desk.change_projection(assumptions={"oil": "base+30%"})
    moved = in_logs(desk.figures(), flat)
    assert moved["2025-02"] == pytest.approx(TRUE_EFFECT, rel=0.3) and abs(moved["2026-08"]) < 0.2 * TRUE_EFFECT
    assert_allclose(desk.table("path").eval("(100 + upper_90) / (100 + lower_90)"), width)
    effect = desk.table("assumption_effects").oil[11]
    assert f"oil moves the figure for 2025-08 by {effect:+.2f} points" in desk.said and effect > 1
    assert largest_inconsistency(desk) < 1e-12
    if any(WITH_OIL in one for one in analyses):
        assert in_logs(desk.figures("Energy"), desk.figures("Goods"))["2025-02"] > 8


def test_a_series_that_is_noise_has_next_to_no_effect_and_is_not_said_to_have_one(tmp_path):
    effects, claims = [], 0
    for seed in range(1, 9):
        text = f'{HEAD}projection.assumptions.oil = "base+30%"\n{WITH_PREDICTOR}'
        desk = Desk(tmp_path, frames() | {"world": frames(seed)["world"]}, text, "2024-08")
        effects.append(desk.table("assumption_effects").oil[11])
        claims += "its direction is in doubt" not in desk.said
    assert np.abs(effects).mean() < 0.3 * TRUE_EFFECT and claims <= 2


def test_a_var_starts_from_the_assumption_and_its_scenario_from_there(tmp_path):
    plain = desk_with(tmp_path, FORECAST, VAR + DEARER)
    desk = desk_with(tmp_path, FORECAST, VAR + DEARER, projection="assumptions.oil = [100, 110]")
    levels = desk.table("scenario_levels", "VAR").query("variable == 'oil' and period == '2024-10'")
    assert_allclose(levels.forecast, [110, 132])
    assert_allclose(desk.table("scenarios").difference, plain.table("scenarios").difference, atol=0.03)


def test_one_that_no_model_has_is_objected_to(tmp_path):
    desk = desk_with(tmp_path, FORECAST, projection="assumptions.oil = 100")
    assert ["'oil' has no effect" in one for one in desk.project.projection.objections] == [True]


def test_a_typed_path_keeps_its_dates_over_a_refresh_and_its_change_is_a_cause(tmp_path):
    level = round(frames()["world"].Oil["2024-08"])
    desk = desk_with(tmp_path, WITH_PREDICTOR, projection=f"assumptions.oil = {[level] * 3 + [2 * level] * 9}")
    desk.publish()
    desk.go_on_to("2024-09")
    assert desk.project.study.projection.assumptions[0].start == "2024-09"
    assert not desk.table("forecast_change", CHANGES).assumptions.any()
    assert desk.table("assumptions")["2025Q1"][0].replace(".0", "") == f"{2 * level} ({2 * level})"
    before = desk.figures()
    desk.change_projection(assumptions={"oil": level})
    change = desk.table("forecast_change", CHANGES).set_index("period").iloc[:24]
    assert (
        change.assumptions["2025-06"] == pytest.approx((desk.figures() - before)["2025-06"])
        and not change.judgement.any()
    )
    assert change.assumptions["2025-06"] < -2


def test_a_new_last_figure_under_a_flat_path_is_a_new_assumption(tmp_path):
    world = frames()["world"].copy()
    world.loc["2024-09":] = 1.3 * world.loc["2024-08"].item()
    desk = Desk(
        tmp_path, frames() | {"world": world}, f'{HEAD}projection.assumptions.oil = "flat"\n{WITH_PREDICTOR}', "2024-08"
    )
    desk.publish()
    desk.go_on_to("2024-09")
    assert desk.table("forecast_change", CHANGES).set_index("period").assumptions.iloc[6] == pytest.approx(
        TRUE_EFFECT, rel=0.3
    )


def test_assumptions_are_saved_and_follow_their_series(tmp_path):
    desk = desk_with(tmp_path, WITH_PREDICTOR, projection='target = 2, assumptions.oil = [90, "", "flat"]')
    save_project(desk.project, tmp_path / "a.macrodrift")
    opened = load_project(tmp_path / "a.macrodrift")
    assert opened.study.projection == desk.project.study.projection
    pd.testing.assert_frame_equal(opened.projection.tables["figures"].frame, desk.table("figures"))
    assert editing.with_series_renamed(opened, "oil", "Brent").study.projection.assumptions[0].series == "Brent"
    assert not editing.with_series_renamed(opened, "oil", None).study.projection.assumptions


@pytest.mark.parametrize("typed", [2, 0, -5, 9500])
def test_a_price_that_cannot_be_meant_is_refused_even_if_it_was_once_low(typed):
    with pytest.raises(InputError, match="cannot be meant"):
        path_of({"oil": [typed]}, known=series([10] + [80] * 30, "2020-01"))


def test_a_rate_may_be_assumed_to_go_anywhere():
    assert path_of({"rate": [0, -0.5, 9]}, known=series([0.1, 0.1], "2024-07")) == [0, -0.5, 9]


def test_an_assumption_without_effect_says_why(tmp_path):
    past = desk_with(tmp_path, WITH_PREDICTOR, projection='assumptions.oil = { "2023-01" = 80 }')
    assert "'oil' has no effect, since its path ends before the series' data do." in past.said
    twin = 'series.brent = { source = "Oil", data = "world" }\n'
    twice = desk_with(tmp_path, twin, WITH_PREDICTOR, projection='assumptions = { oil = "base+30%", brent = "flat" }')
    assert "'brent' has no effect, since it is the same series as 'oil'" in twice.said
    assert twice.table("assumption_effects").oil.max() > 0.5


def test_an_explosive_var_keeps_its_effects_to_itself(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.methods.bvar.report._RUNAWAY", 0)
    desk = desk_with(tmp_path, FORECAST, VAR, projection='assumptions.oil = "base+30%"')
    assert "only 'VAR' has that series, and it is explosive" in desk.said
    assert_allclose(desk.figures(), desk_with(tmp_path, FORECAST).figures())


def test_a_late_scenario_is_quoted_after_it_starts(tmp_path):
    late = 'scenario = [{ name = "late", start = "2025-10", paths.oil = "base+20%" }]\n'
    (said,) = [
        one for one in desk_with(tmp_path, FORECAST, VAR + late).project.projection.findings if "With late" in one
    ]
    assert said.split(" in ")[1][:7] >= "2025-10"


def test_a_new_curve_of_futures_is_no_new_base(tmp_path):
    curve = pd.DataFrame({"curve": np.linspace(80, 95, 30)}, pd.period_range("2024-01", periods=30, freq="M"))
    curve.rename_axis("period").to_csv(tmp_path / "curve.csv")
    linked = 'more_data.curve.file = "curve.csv"\nseries.curve.data = "curve"\n'
    desk = desk_with(tmp_path, linked, WITH_PREDICTOR, projection='assumptions.oil = "curve"')
    desk.publish()
    (1.2 * curve[1:]).rename_axis("period").to_csv(tmp_path / "curve.csv")
    desk.go_on_to("2024-09")
    assert not desk.project.all_results()[CHANGES].warnings
