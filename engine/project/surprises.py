"""Which components of a basket came out otherwise than the last round had them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.phrases import list_some
from engine.project.attribution import Steps
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.result import Chart, Column, Line

_MOST_BARS = 10
_COLUMNS = {
    "analysis": tabulate.text("Analysis"),
    "period": tabulate.text("Period"),
    "component": tabulate.text("Component"),
    "expected": Column("Last round's forecast", "%"),
    "outcome": Column("Outcome", "%"),
    "effect": Column("Effect on the total", "points"),
}
_NOTE = (
    "Changes on the period before, against that round's forecast with its judgement. The largest effects come first."
)


def surprises(steps: Mapping[str, Steps]) -> Section:
    by_analysis = {name: rows for name, own in steps.items() if (rows := _latest_surprises(own.old, own.new))}
    if not by_analysis:
        return Section()
    blocks = [{"analysis": name, **vars(row)} for name, rows in by_analysis.items() for row in rows]
    section = Section({"surprises": tabulate.stack("Surprises by component", _COLUMNS, blocks, _NOTE)})
    for name, rows in by_analysis.items():
        own, title = section.tables["surprises"].rows_where("analysis", name), f"Largest surprises in {rows[0].period}"
        chart = Chart(
            title, "surprises", own[:_MOST_BARS], (Line("effect"),), unit="points", kind="bars", x="component"
        )
        section.panels.append(tabulate.panel(section.tables, "surprises", chart, rows=own, variant=name))
        if said := list_some(f"{row.component} ({row.effect:+.2f})" for row in rows[:3] if round(row.effect, 2)):
            section.findings.append(f"{name}: the largest surprises in {rows[0].period}, in points, were {said}.")
    return section


@dataclass(frozen=True)
class _Surprise:
    period: str
    component: str
    expected: float
    outcome: float
    effect: float


def _latest_surprises(old: Forecast, new: Forecast) -> list[_Surprise]:
    latest = new.first_coming - 1
    if not (old.breakdown and new.breakdown and latest in old.coming) or latest in new.estimated:
        return []
    expected = dict(zip(old.breakdown.names, old.breakdown.paths[latest - old.first_coming], strict=True))
    period, now = new.history.frequency.label(latest), new.breakdown
    rows = [
        _Surprise(period, name, expected[name], outcome, share * (outcome - expected[name]))
        for name, outcome, share in zip(now.names, now.changes[-1], now.shares[-1], strict=True)
        if share and not np.isnan(expected.get(name, np.nan))
    ]
    return sorted(rows, key=lambda row: -abs(row.effect))
