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
    """Requires that `weights` times one variable's coming values equals `values`."""

    variable: int
    weights: Floats  # (row, step)
    values: Floats
    is_relative: Flags  # Such a row's value is a distance from the baseline.
    first_step: int = 0
    deviation: float = 0  # of the values, if they are only estimates


def data_conditions(known: Sequence[Floats], horizon: int) -> list[Condition]:
    """Make conditions of the values that some variables already have beyond the others. `known` is by variable."""
    return [
        Condition(variable, np.eye(horizon)[: len(values)], values, np.zeros(len(values), bool))
        for variable, values in enumerate(known)
        if len(values)
    ]


def assumed_condition(variable: int, path: Series, coming: range, known: int) -> list[Condition]:
    """Make a condition of an assumed path of prepared values, unless it has none for the periods without data."""
    values = path.over(coming)
    steps = np.flatnonzero(~np.isnan(values) & (np.arange(len(coming)) >= known))
    if not len(steps):
        return []
    return [Condition(variable, np.eye(len(coming))[steps], values[steps], np.zeros(len(steps), bool), int(steps[0]))]


def conditions_of(
    scenario: Scenario, units: Sequence[Units], known: Sequence[Floats], baseline: Floats, series: Mapping[str, Series]
) -> tuple[list[Condition], list[str]]:
    """Turn a scenario's cells into one condition for each variable that has a path.

    Also returns notes on the cells that are not used. `baseline` is (step, variable).
    """
    horizon = len(baseline)
    conditions, notes = [], []
    for variable, unit in enumerate(units):
        name, label = unit.series.name, unit.series.frequency.label
        with located(f"The scenario '{scenario.name}', {name}"):
            cells = _cells(scenario, unit, horizon, series)
            first = unit.first_coming + len(known[variable])
            usable = {
                at - unit.first_coming: cell for at, cell in cells.items() if first <= at < unit.first_coming + horizon
            }
            if usable:
                conditions.append(_condition(variable, unit, usable, len(known[variable]), baseline[:, variable]))
                notes += _percent_of_a_rate(scenario, unit, usable, baseline[:, variable])
        if name in dict(scenario.linked) and not usable:
            notes.append(
                f"In '{scenario.name}', the series that '{name}' is linked to has no value for a coming period."
            )
        elif name not in dict(scenario.linked) and (past := [label(at) for at in cells if at < first]):
            notes.append(f"In '{scenario.name}', '{name}' has data for {list_some(past, 3)}, which count instead.")
    return conditions, notes


def _percent_of_a_rate(scenario: Scenario, unit: Units, cells: Mapping[int, Cell], baseline: Floats) -> list[str]:
    """Note a cell that is a percentage of a rate. People say "1% higher" of a rate when they mean a point."""
    step = next((step for step in sorted(cells) if cells[step].kind == "percent" and cells[step].amount), None)
    if step is None or not unit.moves_in_points:
        return []
    amount, level = cells[step].amount, unit.levels(baseline)[step]
    return [
        f"In '{scenario.name}', base{amount:+g}% is a share of the level of '{unit.series.name}', and so is "
        f"{level * amount / 100:+.2g} points in {unit.series.frequency.label(unit.first_coming + step)}. "
        f"For percentage points, write base{amount:+g}."
    ]


def _cells(scenario: Scenario, unit: Units, horizon: int, series: Mapping[str, Series]) -> dict[int, Cell]:
    """Read one variable's cells by ordinal, without the free ones. Typed cells win over linked ones."""
    name, frequency = unit.series.name, unit.series.frequency
    stop = unit.first_coming + horizon
    cells = {}
    if link := dict(scenario.linked).get(name):
        require_same_calendar(unit.series, series[link])
        path = converted(series[link].index or series[link], frequency, "mean")
        if bad_cells := (series[link].as_read or path).faults:
            raise InputError(bad_cells[max(bad_cells)])
        cells = {at: Cell("value", path.at(at)) for at in range(unit.first_coming, stop) if not np.isnan(path.at(at))}
    first = parse_period(scenario.start).within(frequency).start if scenario.start else unit.first_coming
    given = dict(scenario.paths).get(name, ())
    typed = (
        dict(enumerate(given, first))
        if isinstance(given, tuple)
        else dict.fromkeys(range(max(first, unit.first_coming), stop), given)
    )
    typed_cells = {at: cell for at, text in typed.items() if (cell := read_cell(text)) != _FREE}
    if max(typed_cells, default=0) >= stop:
        last = frequency.label(max(typed_cells))
        raise InputError(
            f"The path runs to {last}, and the forecast to {frequency.label(stop - 1)}. Raise ", Key("horizon"), "."
        )
    return cells | typed_cells


def _condition(variable: int, unit: Units, cells: Mapping[int, Cell], known: int, baseline: Floats) -> Condition:
    """Turn cells, which are levels as in the file, into a linear condition on the prepared values."""
    levels = unit.levels(baseline)
    steps = sorted(cells)
    held = unit.in_file.at(unit.first_coming + known - 1)
    wanted = []
    for step in steps:
        kind, amount = cells[step]
        by_kind = {
            "value": amount,
            "flat": held,
            "percent": levels[step] * (1 + amount / 100),
            "points": levels[step] + amount,
        }
        held = by_kind[kind]
        if unit.is_in_logs and not levels[step] / _FAR < held < levels[step] * _FAR:
            period, latest = (
                unit.series.frequency.label(unit.first_coming + step),
                unit.in_file.at(unit.first_coming - 1),
            )
            raise InputError(f"It is {held:g} in {period}, which cannot be meant. Give the level, lately {latest:.6g}.")
        wanted.append(held)
    # A path through the cells, at which the conditions are made linear.
    gaps = unit.stock_of(np.array(wanted)) - unit.stocks(baseline)[steps]
    through = unit.prepared(
        unit.stocks(baseline) + np.interp(np.arange(len(baseline)), [known - 1, *steps], [0, *gaps])
    )
    weights = unit.slopes(through)[steps]
    is_relative = np.array([cells[step].kind in ("percent", "points") for step in steps])
    return Condition(
        variable, weights, weights @ through - np.where(is_relative, weights @ baseline, 0), is_relative, steps[0]
    )
