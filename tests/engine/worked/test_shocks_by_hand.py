"""The reports on shocks, for a VAR that can be worked through by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.progress import Progress
from engine.series.alignment import common_sample
from engine.structural import shock_report
from engine.structural.history import History, decompose, splitters
from engine.structural.identification import restrictions_of
from engine.structural.settings import Scenario, Shock, StructuralSettings
from engine.structural.structure import Structure
from engine.structural.system import Systems
from tests.helpers import series

NAMES = ["oil", "cpi"]
COEFFICIENTS, FACTOR = np.array([[0, 0, 0], [0, 0, 0.5]]), np.array([[4.0, 0], [1, 2]])
VALUES = np.random.default_rng(0).normal(size=(60, 2))
OIL = Shock(name="dear oil", signs=(("oil", "+"), ("cpi", "+")))


def structure(*shocks):
    """Both are changes in logs: oil = 4 e₁, and cpi = cpi₋₁ / 2 + e₁ + 2 e₂. Every draw is the estimate."""
    both = [
        series(own, name=name, transform="log_diff", index=series(100 * np.exp(np.cumsum(own) / 100), name=name))
        for name, own in zip(NAMES, VALUES.T, strict=True)
    ]
    systems = Systems(np.tile(COEFFICIENTS, (40, 1, 1)), np.tile(FACTOR, (40, 1, 1)))
    restrictions, settings = restrictions_of(shocks, NAMES, []), StructuralSettings()
    return Structure(common_sample(both), both, systems, restrictions, settings, 6, 0, {}, Progress())


def frame(section):
    return next(iter(section.tables.values())).frame


def test_responses_are_listed_and_drawn_by_shock_and_then_by_variable():
    own = structure()
    section = shock_report.responses(own, {"": own.shocks}, "t")
    fading, once = 0.5 ** np.arange(7), np.eye(7)[0]
    drawn = [frame(section).value[list(chart.rows)] for panel in section.panels for chart in panel.charts]
    assert_allclose(drawn, [4 * once, fading, 0 * once, 2 * fading])
    assert [(panel.variant, panel.rows) for panel in section.panels] == [("oil", range(14)), ("cpi", range(14, 28))]


def test_variance_is_shared_by_squared_responses():
    section = shock_report.variance_decomposition(structure(), 1)
    assert_allclose(frame(section)[NAMES], [[1, 0]] * 6 + [[0.2, 0.8]] * 6)
    assert list(frame(section).horizon) == [1, 2, 3, 4, 5, 6] * 2
    assert [(panel.variant, panel.rows) for panel in section.panels] == [("cpi", range(6, 12)), ("oil", range(6))]


def test_what_named_shocks_leave_is_unidentified():
    own = structure(OIL)
    shares = frame(shock_report.variance_decomposition(own, 1))
    assert shares["dear oil"][6] == pytest.approx(np.mean(own.shocks.impulses[1:, 0, 1, 0] ** 2) / 5)
    assert_allclose(shares["dear oil"] + shares.unidentified, 1)


def test_pass_through_is_the_ratio_of_the_two_levels_after_a_year_and_at_the_end():
    own = structure()
    rows = frame(shock_report.pass_through(own, {"": own.shocks}, 1, Progress()))
    assert list(zip(rows.source, rows.horizon, strict=True)) == [("oil", 4), ("oil", 6)]
    assert_allclose(rows.ratio, [(2 - 0.5**3) / 4, (2 - 0.5**5) / 4])


def test_history_is_charted_for_twelve_years_and_told_at_its_recent_peak():
    own = structure(OIL)
    split = splitters(FACTOR[None], FACTOR[None, :, :1])
    history = decompose(VALUES, own.coming.start, np.tile(COEFFICIENTS, (59, 1, 1)), split, ["dear oil"])
    section = shock_report.history_section(own, history, 1)
    yearly = 100 * np.expm1(np.convolve(VALUES[:, 1], np.ones(4), "valid")[-48:] / 100)
    drawn = section.tables["history_year_on_year"].part(section.panels[0].charts[0].rows).frame
    assert_allclose(drawn.actual, yearly)
    peak, last = drawn.iloc[28 + yearly[28:].argmax()], drawn.iloc[-1]
    assert section.findings[0].startswith(f"At its peak in {peak.period}, cpi was {peak.actual:.2f}% year on year")
    assert f"dear oil {last['dear oil']:+.2f} and unidentified shocks {last.unidentified:+.2f}." in section.findings[1]


def test_one_variable_that_runs_away_is_enough():
    parts = np.array([[[1.0, 0, 0], [1, 0, 0]], [[3, 999, -999], [3, 1, -1]]])
    assert shock_report.runs_away(History(range(2), ["s"], parts, np.zeros(0)))


def test_a_scenario_takes_the_shock_that_its_path_needs():
    own, scenario = structure(), Scenario(name="s", paths=(("oil", ("", "base+10%")),), by=("oil",))
    outcome, half = own.outcome(scenario, {}, Progress()), 100 * np.log(1.1) / 2
    assert_allclose(outcome.shock_sizes, [half / 4, half / 4, 0, 0, 0, 0], atol=1e-9)
    assert_allclose((outcome.expected - outcome.baseline)[0, :3, 1], half / 4 * np.array([1, 1.5, 0.75]))
    assert (outcome.first_step, outcome.dropped, own.year_ahead(1), own.year_ahead(5)) == (1, 0, 4, 5)
    assert own.outcome(replace(scenario, paths=()), {}, Progress()).first_step == 0
