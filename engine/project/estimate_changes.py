"""How the gap, the regime and uncertainty have moved since a round."""

from collections.abc import Mapping

import numpy as np

from engine.phrases import chance_in_words
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Column, Result
from engine.series.series import Series


def estimate_changes(earlier: Mapping[str, Result], results: Mapping[str, Result]) -> Section:
    pairs = [
        (name, earlier[name].series[key], result.series[key])
        for name, result in results.items()
        for key in result.watched
        if name in earlier and key in earlier[name].series and key in result.series
    ]
    pairs = [(name, old, new) for name, old, new in pairs if (old.frequency, old.unit) == (new.frequency, new.unit)]
    if not pairs:
        return Section()
    columns = {
        "analysis": tabulate.text("Analysis"),
        "estimate": tabulate.text("Estimate"),
        "old_period": tabulate.text("That round's latest period"),
        "old": Column("As estimated then", style="mixed"),
        "revised": Column("As estimated now", style="mixed"),
        "period": tabulate.text("Latest period"),
        "new": Column("Its estimate", style="mixed"),
        "unit": tabulate.text("Unit"),
    }
    rows = [
        {
            "analysis": name,
            "estimate": new.name,
            "old_period": old.frequency.label(old.span[-1]),
            "old": old.at(old.span[-1]),
            "revised": new.at(old.span[-1]),
            "period": new.frequency.label(new.span[-1]),
            "new": new.at(new.span[-1]),
            "unit": new.unit,
        }
        for name, old, new in pairs
    ]
    note = "An estimate moves with a new period, and also because later data change the view of an earlier one."
    tables = {"estimate_change": tabulate.stack("Change in other estimates", columns, rows, note)}
    findings = list(dict.fromkeys(_finding(*pair) for pair in pairs))
    return Section(tables, [tabulate.panel(tables, "estimate_change")], findings)


def _finding(analysis: str, old: Series, new: Series) -> str:
    if new.notes:
        return f"{analysis}: its estimates may mislead, so they are not quoted here. See its own findings."
    name, _, kind = new.name.partition(", ")
    lead = f"{analysis}: the {name[0].lower()}{name[1:]}{f' ({kind})' if kind else ''}"
    then, latest = old.span[-1], new.span[-1]
    was, revised, now = (_said(value, new.unit) for value in (old.at(then), new.at(then), new.at(latest)))
    if then == latest:
        move = f"stays at {now}" if was == now else f"moved from {was} to {now}"
        return f"{lead} for {new.frequency.label(latest)} {move}."
    revision = "" if revised == was or np.isnan(new.at(then)) else f", now put at {revised}"
    return f"{lead} is {now} in {new.frequency.label(latest)}. It was {was} in {old.frequency.label(then)}{revision}."


def _said(value: float, unit: str) -> str:
    if unit == "probability":
        return chance_in_words(value)
    return f"{value:+z.1f}%" if unit.startswith("%") else tabulate.figure(value)
