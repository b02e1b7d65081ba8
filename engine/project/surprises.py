"""Which components came out otherwise than the last round had them, over all the periods since."""

from collections.abc import Mapping

import numpy as np

from engine.project.attribution import Steps
from engine.projection.surprises import names_today, surprise_since
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.result import Chart, Column, Line
from engine.results.tabulate import Filled, text

_MOST_BARS = 10
_NOTE = (
    "Each component's change over all new periods, against that round's forecast with its judgement. The effects are "
    "on the latest year-on-year rate, and add up to its surprise. The largest come first."
)


def surprises(steps: Mapping[str, Steps]) -> Section:
    found = {name: surprise_since(one.old, one.new) for name, one in steps.items() if one.new.breakdown}
    found_anew = {name: one for name, one in found.items() if one and one.since and len(one.by_component) > 1}
    if not found_anew:
        return Section()
    blocks: list[Filled] = []
    for name, surprise in found_anew.items():
        old, new = steps[name].old, steps[name].new
        since = range(min(old.first_coming, new.first_coming - 1), new.first_coming)
        today = names_today(old, new)
        expected = {today.get(component, component): change for component, change in _changes(old, since).items()}
        outcomes, names = _changes(new, since), list(surprise.by_component)
        blocks.append(
            {
                "analysis": (text("Analysis"), name),
                "period": (text("Period"), surprise.period),
                "component": (text("Component"), names),
                "expected": (Column("Last round's forecast", "%"), [expected.get(one, np.nan) for one in names]),
                "outcome": (Column("Outcome", "%"), [outcomes.get(one, np.nan) for one in names]),
                "effect": (Column("Effect on the total", "points"), list(surprise.by_component.values())),
            }
        )
    section = Section({"surprises": tabulate.table("Surprises by component", *blocks, note=_NOTE)})
    for name, surprise in found_anew.items():
        rows, title = (
            section.tables["surprises"].rows_where("analysis", name),
            f"Largest surprises in {surprise.period}",
        )
        chart = Chart(
            title, "surprises", rows[:_MOST_BARS], (Line("effect"),), unit="points", kind="bars", x="component"
        )
        said = surprise.in_words()
        section.findings.append(f"{name}: {said[0].lower()}{said[1:]}")
        panel = tabulate.panel(section.tables, "surprises", chart, rows=rows, variant=name)
        section.panels.extend(tabulate.bearing_out(section.findings[-1:], [panel]))
    return section


def _changes(forecast: Forecast, span: range) -> dict[str, float]:
    """Compound each component's changes over these periods, in percent."""
    basket = forecast.breakdown
    assert basket
    first = forecast.first_coming - len(basket.changes)
    changes = basket.whole()[0][max(span.start - first, 0) : span.stop - first]
    return dict(zip(basket.names, 100 * (np.prod(1 + changes / 100, axis=0) - 1), strict=True))
