"""From a scenario's cells to linear conditions on the coming values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, located
from engine.messages import Key
from engine.numerics.arrays import Flags, Floats
from engine.phrases import list_some
from engine.series.alignment import converted, require_same_calendar
from engine.series.periods import parse_period
from engine.series.series import Series
from engine.structural.settings import Cell, Scenario, read_cell
from engine.structural.units import Units

_FREE = Cell("free")
_FAR = 20  # times the baseline: a growth rate has been typed for an index


@dataclass(frozen=True, eq=False)
class Condition:
    """`weights` times one variable's coming values equals `values`."""

    variable: int
    weights: Floats  # (row, step)
    values: Floats
    is_relative: Flags  # Such a row's value is a distance from the baseline.
    first_step: int = 0


def data_conditions(known: Sequence[Floats], horizon: int) -> list[Condition]:
    """`known` has, by variable, the values that it already has beyond the others."""
    return [
        Condition(variable, np.eye(horizon)[: len(values)], values, np.zeros(len(values), bool))
        for variable, values in enumerate(known)
        if len(values)
    ]


def conditions_of(
    scenario: Scenario, units: Sequence[Units], known: Sequence[Floats], baseline: Floats, series: Mapping[str, Series]
) -> tuple[list[Condition], list[str]]:
    """With notes on the cells that are not used. `baseline` is (step, variable)."""
    conditions, notes, horizon = [], [], len(baseline)
    for variable, own in enumerate(units):
        name, label = own.series.name, own.series.frequency.label
        with located(f"The scenario '{scenario.name}', {name}"):
            cells = _cells(scenario, own, horizon, series)
            first = own.first_coming + len(known[variable])
            usable = {
                at - own.first_coming: cell for at, cell in cells.items() if first <= at < own.first_coming + horizon
            }
            if usable:
                conditions.append(_condition(variable, own, usable, len(known[variable]), baseline[:, variable]))
                notes += _percent_of_a_rate(scenario, own, usable, baseline[:, variable])
        if name in dict(scenario.linked) and not usable:
            notes.append(
                f"In '{scenario.name}', the series that '{name}' is linked to has no value for a coming period."
            )
        elif name not in dict(scenario.linked) and (past := [label(at) for at in cells if at < first]):
            notes.append(f"In '{scenario.name}', '{name}' has data for {list_some(past, 3)}, which count instead.")
    return conditions, notes


def _percent_of_a_rate(scenario: Scenario, own: Units, cells: Mapping[int, Cell], baseline: Floats) -> list[str]:
    """People say "1% higher" of a rate when they mean a point."""
    step = next((step for step in sorted(cells) if cells[step].kind == "percent" and cells[step].amount), None)
    if step is None or not own.moves_in_points:
        return []
    amount, level = cells[step].amount, own.levels(baseline)[step]
    return [
        f"In '{scenario.name}', base{amount:+g}% is a share of the level of '{own.series.name}', and so is "
        f"{level * amount / 100:+.2g} points in {own.series.frequency.label(own.first_coming + step)}. "
        f"For percentage points, write base{amount:+g}."
    ]


def _cells(scenario: Scenario, own: Units, horizon: int, series: Mapping[str, Series]) -> dict[int, Cell]:
    """By ordinal, without the free ones. Typed cells win over linked ones."""
    name, frequency, stop = own.series.name, own.series.frequency, own.first_coming + horizon
    cells = {}
    if link := dict(scenario.linked).get(name):
        require_same_calendar(own.series, series[link])
        path = converted(series[link].index or series[link], frequency, "mean")
        if bad_cells := (series[link].as_read or path).faults:
            raise InputError(bad_cells[max(bad_cells)])
        cells = {at: Cell("value", path.at(at)) for at in range(own.first_coming, stop) if not np.isnan(path.at(at))}
    first = parse_period(scenario.start).within(frequency).start if scenario.start else own.first_coming
    given = dict(scenario.paths).get(name, ())
    typed = (
        dict(enumerate(given, first))
        if isinstance(given, tuple)
        else dict.fromkeys(range(max(first, own.first_coming), stop), given)
    )
    typed_cells = {at: cell for at, text in typed.items() if (cell := read_cell(text)) != _FREE}
    if max(typed_cells, default=0) >= stop:
        last = frequency.label(max(typed_cells))
        raise InputError(
            f"The path runs to {last}, and the forecast to {frequency.label(stop - 1)}. Raise ", Key("horizon"), "."
        )
    return cells | typed_cells


def _condition(variable: int, own: Units, cells: Mapping[int, Cell], known: int, baseline: Floats) -> Condition:
    levels, steps = own.levels(baseline), sorted(cells)
    held, wanted = own.in_file.at(own.first_coming + known - 1), []
    for step in steps:
        kind, amount = cells[step]
        by_kind = {
            "value": amount,
            "flat": held,
            "percent": levels[step] * (1 + amount / 100),
            "points": levels[step] + amount,
        }
        held = by_kind[kind]
        if own.is_in_logs and not levels[step] / _FAR < held < levels[step] * _FAR:
            period, latest = own.series.frequency.label(own.first_coming + step), own.in_file.at(own.first_coming - 1)
            raise InputError(f"It is {held:g} in {period}, which cannot be meant. Give the level, lately {latest:.6g}.")
        wanted.append(held)
    # A path through the cells, at which the conditions are made linear.
    gaps = own.stock_of(np.array(wanted)) - own.stocks(baseline)[steps]
    through = own.prepared(own.stocks(baseline) + np.interp(np.arange(len(baseline)), [known - 1, *steps], [0, *gaps]))
    weights = own.slopes(through)[steps]
    is_relative = np.array([cells[step].kind in ("percent", "points") for step in steps])
    return Condition(
        variable, weights, weights @ through - np.where(is_relative, weights @ baseline, 0), is_relative, steps[0]
    )
