"""The tables, charts and sentences on named shocks: responses, pass-through and history."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.names import unique_names, without_form
from engine.numerics.arrays import Floats, quantiles
from engine.phrases import list_some
from engine.progress import Progress
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.result import Chart, Column, Line, Table
from engine.results.tabulate import Block, figure, text
from engine.series.meanings import is_named_as
from engine.structural.history import RECENT_YEARS, History
from engine.structural.identification import look_alikes
from engine.structural.plausibility import Move
from engine.structural.settings import SHOCKS
from engine.structural.structure import Identified, Structure
from engine.structural.units import Units

_YEARS_CHARTED = 12
_DRAWS_FOR_A_MEAN = 1000
_MOST_FOR_PEOPLE = 20_000  # rows
_RUNAWAY = 50  # times a variable's range


def _central(shocks: Identified, values: Floats) -> Floats:
    """Signs fit a set of shocks, whose middle is its median."""
    return quantiles(values[1:], [0.5])[0] if shocks.restrictions else values[0]


def responses(structure: Structure, by_date: Mapping[str, Identified], key: str) -> Section:
    """Report the responses to each shock, by date. A VAR with constant coefficients has one date, which is empty."""
    blocks: list[Block] = []
    for date, shocks in by_date.items():
        figures = {"value": _central(shocks, shocks.impulses), **fans.quantile_bands(shocks.impulses[1:])}
        blocks += [
            {"date": date, "shock": shock, "response": name, "horizon": np.arange(structure.horizon + 1)}
            | {column: values[:, row, place] for column, values in figures.items()}
            for place, shock in enumerate(shocks.names)
            for row, name in enumerate(structure.variables)
        ]
    columns = {"date": tabulate.period_column(structure.sample.calendar, "Date")} if any(by_date) else {}
    columns |= {"shock": text("Shock"), "response": text("Response")}
    columns |= {
        "horizon": tabulate.horizon_column(structure.sample.frequency),
        "value": Column("Response", style="mixed"),
    }
    columns |= {name: replace(column, style="mixed") for name, column in fans.band_columns("").items()}
    how = (
        "The line is the median of the shocks that fit the signs."
        if structure.shocks.restrictions
        else ("Shocks are by order: each moves only its own and later variables within the period.")
    )
    note = f"To a shock of one standard deviation, in prepared units. {how}"
    tables = {key: tabulate.stack("Responses to shocks", columns, blocks, note)}
    panels, steps, n = [], structure.horizon + 1, len(structure.variables)
    for first in range(0, len(blocks), n):
        rows = [range(at * steps, (at + 1) * steps) for at in range(first, first + n)]
        charts = [
            Chart(own.series.name, key, span, (Line("value"),), fans.FAN_BANDS, own.series.unit, x="horizon")
            for own, span in zip(structure.units, rows, strict=True)
        ]
        variant = ", ".join(filter(None, [str(blocks[first]["shock"]), str(blocks[first]["date"])]))
        whole = range(rows[0].start, rows[-1].stop)
        panels.append(tabulate.panel(tables, key, *charts, title="Shocks", id=SHOCKS, rows=whole, variant=variant))
    return Section(tables, panels)


def _part_keys(shocks: Sequence[str], *taken: str) -> dict[str, str]:
    """Columns by key. A shock's key is its name, unless the table has that already."""
    return dict(zip(unique_names(list(shocks), ["variable", "baseline", "unidentified", *taken]), shocks, strict=True))


def variance_decomposition(structure: Structure, focus: int) -> Section:
    shocks, steps = structure.shocks, structure.horizon
    draws = slice(1, None, max(len(shocks.systems) // _DRAWS_FOR_A_MEAN, 1)) if shocks.restrictions else slice(1)
    by_order = structure.by_order[shocks.systems[draws], :steps]
    whole = np.cumsum(np.einsum("dhik,dhik->dhi", by_order, by_order), axis=1)
    shares = np.mean(np.cumsum(shocks.impulses[draws, :steps] ** 2, axis=1) / whole[..., None], axis=0)
    keys = _part_keys(shocks.names, "horizon")
    if len(keys) < len(structure.variables):
        keys["unidentified"], shares = "Unidentified", np.dstack([shares, 1 - shares.sum(axis=2)])
    blocks = [
        {"variable": name, "horizon": np.arange(1, steps + 1), **dict(zip(keys, shares[:, row].T, strict=True))}
        for row, name in enumerate(structure.variables)
    ]
    columns = {"variable": text("Variable"), "horizon": tabulate.horizon_column(structure.sample.frequency)}
    columns |= {key: tabulate.share(label) for key, label in keys.items()}
    note = "Each shock's share of the variance of forecast errors."
    tables = {"variance_decomposition": tabulate.stack("Variance decomposition", columns, blocks, note)}
    panels = []
    for row in _focus_first(structure, focus):
        rows, name = range(row * steps, (row + 1) * steps), structure.variables[row]
        chart = Chart(
            name, "variance_decomposition", rows, tuple(map(Line, keys)), (), "", (0, 1), "stacked", "horizon"
        )
        panels.append(tabulate.panel(tables, "variance_decomposition", chart, rows=rows, variant=name))
    return Section(tables, panels)


def _focus_first(structure: Structure, focus: int) -> list[int]:
    return sorted(range(len(structure.variables)), key=lambda row: row != focus)


def _log_responses(units: Units, impulses: Floats) -> Floats | None:
    """Of the level, from those of a prepared variable (system, step)."""
    if units.is_in_logs:
        return impulses @ units.slopes(np.zeros(impulses.shape[1])).T
    return np.cumsum(impulses / 100 / units.rate.periods, axis=1) if units.rate and not units.rate.yearly else None


def pass_through(structure: Structure, by_date: Mapping[str, Identified], focus: int, progress: Progress) -> Section:
    frequency, rows = structure.sample.frequency, list[Block]()
    horizons = sorted({min(frequency.per_year, structure.horizon), structure.horizon})
    for date, unweighted in by_date.items():
        for place, source in _sources(structure, unweighted, focus):
            # A ratio scales the shock up to a move of one percent, as a scenario does.
            shocks = unweighted.delivering([place], [Move(source, 0)], frequency.per_year, progress)
            own, theirs = (
                _log_responses(structure.units[at], shocks.impulses[:, : structure.horizon, at, place])
                for at in (focus, source)
            )
            if own is None or theirs is None:
                continue
            ratios = (own / theirs)[:, np.array(horizons) - 1]
            keys = {"date": date, "shock": shocks.names[place], "source": structure.variables[source]}
            rows.append(
                {**keys, "horizon": horizons, "ratio": _central(shocks, ratios), **fans.quantile_bands(ratios[1:])}
            )
    if not rows:
        return Section()
    columns = {"date": tabulate.period_column(structure.sample.calendar, "Date")} if any(by_date) else {}
    columns |= {"shock": text("Shock"), "source": text("From"), "horizon": tabulate.horizon_column(frequency)}
    columns |= {"ratio": Column("Ratio"), **fans.band_columns("")}
    note = (
        f"By how many percent the shock has moved the prices of '{structure.variables[focus]}', for each percent that "
        "it has moved the source. It rests on the variables' order, or on the signs."
    )
    if structure.shocks.restrictions:
        note += " Signs pin it down only loosely, so read the band. Shocks that move the source more count for more."
    tables = {"pass_through": tabulate.stack("Pass-through", columns, rows, note)}
    return Section(tables, [tabulate.panel(tables, "pass_through")])


def _sources(structure: Structure, shocks: Identified, focus: int) -> list[tuple[int, int]]:
    """Pairs of a shock and a price that it surely moves, such as an exchange rate or oil."""
    prices = [
        at
        for at, units in enumerate(structure.units)
        if at != focus and units.is_in_logs and not is_named_as("activity", units.series.name)
    ]
    if not shocks.restrictions:
        return [(at, at) for at in prices]
    return [(place, at) for place, one in enumerate(shocks.restrictions) for at in prices if one.signed[at]]


def runs_away(history: History) -> bool:
    """Say whether the shocks' contributions grow without bound and cancel, as in an explosive VAR."""
    actual = history.parts.sum(axis=2)
    return not np.all(np.abs(history.parts[..., 1:]).max(axis=(0, 2)) <= _RUNAWAY * np.ptp(actual, axis=0))


def history_section(structure: Structure, history: History, focus: int, ranges: Floats | None = None) -> Section:
    """Report the history by shock.

    `ranges` has the draws' 5% and 95% points of each shock's recent parts, as distances from their mean.
    """
    if runs_away(history):
        return Section(findings=["The history is not split by shock, since the VAR is explosive for too long."])
    per_year, units = structure.sample.frequency.per_year, structure.units
    prepared = {at: history.parts[:, at] for at in range(len(units))}
    yearly = {at: history.year_on_year(at, one.rate, per_year) for at, one in enumerate(units) if one.rate}
    tables = {"history": _history_table(structure, history, prepared, "History by shock", "In prepared units.")}
    if yearly:
        title = "History, year on year"
        tables["history_year_on_year"] = _history_table(structure, history, yearly, title, "In percent.")
    panels = []
    for at in _focus_first(structure, focus):
        key, name = "history_year_on_year" if at in yearly else "history", structure.variables[at]
        rows, parts = tables[key].rows_where("variable", name), list(tables[key].columns)[3:]
        title, unit = (f"{without_form(name)}, year on year", "%") if at in yearly else (name, units[at].series.unit)
        lines = (Line(parts[0], "faint"), *map(Line, parts[1:]), Line("actual", "outcome"))
        chart = Chart(title, key, rows[-_YEARS_CHARTED * max(per_year, 4) :], lines, unit=unit, kind="parts")
        panels.append(tabulate.panel(tables, key, chart, title="History", id="history", rows=rows, variant=name))
    recent = yearly.get(focus, prepared[focus])[-RECENT_YEARS * per_year :]
    findings = _history_findings(structure, recent, focus, ranges) if structure.shocks.restrictions else []
    return Section(tables, tabulate.bearing_out(findings, panels), findings)


def _history_table(structure: Structure, history: History, parts: Mapping[int, Floats], title: str, note: str) -> Table:
    keys = {"baseline": "Without shocks", **_part_keys(history.shocks, "period", "actual")}
    if np.abs(history.parts[..., -1]).max() > 1e-9 * np.abs(history.parts).max():
        keys["unidentified"] = "Unidentified"
    blocks = [
        {
            "variable": structure.variables[at],
            "period": structure.sample.frequency.labels(history.span.stop - len(values), len(values)),
            "actual": values.sum(axis=1),
            **dict(zip(keys, values.T, strict=False)),
        }
        for at, values in parts.items()
    ]
    columns = {"variable": text("Variable"), "period": tabulate.period_column(structure.sample.calendar)}
    columns |= {key: Column(label, style="mixed") for key, label in {"actual": "Outcome", **keys}.items()}
    how = (
        "Parts are means over the shocks that fit the signs, among which they differ widely."
        if structure.shocks.restrictions
        else ("Each shock is named after its variable, and rests on their order.")
    )
    table = tabulate.stack(title, columns, blocks, f"{note} The parts add up to the outcome. {how}")
    return replace(table, in_workbook=len(table.frame) <= _MOST_FOR_PEOPLE)


def _history_findings(structure: Structure, recent: Floats, focus: int, ranges: Floats | None) -> list[str]:
    """For the latest period, and for the recent peak."""
    kind, peak = "% year on year" if structure.units[focus].rate else "", int(recent.sum(axis=1).argmax()) - len(recent)
    findings = []
    for back, lead in {peak: "At its peak in", -1: "In"}.items():
        own, parts = recent[back], []
        for at, name in enumerate(structure.shocks.names):
            spread = "" if ranges is None else " ({:+z.2f} to {:+z.2f})".format(*(own[1 + at] + ranges[back, :, at]))
            parts.append(f"{name} {own[1 + at]:+z.2f}{spread}")
        parts += [f"unidentified shocks {own[-1]:+z.2f}"] if abs(own[-1]) > 1e-9 else []
        findings.append(
            f"{lead} {structure.sample.periods[back]}, {structure.variables[focus]} was {figure(own.sum())}{kind}: "
            f"{figure(own[0])}{kind[:1]} without shocks, {'and in points ' if kind else ''}{list_some(parts, 8)}."
        )
    doubt = "Signs pin the split down only loosely." if ranges is None else "Ranges hold 90% of the shocks that fit."
    return [*findings[:-1], f"{findings[-1]} {doubt}"]


def shock_notes(shocks: Identified) -> list[str]:
    if not (rotations := shocks.rotations):
        return [f"Shocks are identified by the order {list_some(shocks.names, 20)}. Another order gives other answers."]
    signs = "; ".join(f"{one.name}: {one.in_words()}" for one in shocks.restrictions)
    fitted, count = np.count_nonzero(rotations.weights), len(rotations.weights)
    return [
        f"The signs are assumed, not found ({signs}).",
        f"{fitted:,} of {count:,} draws fitted them, worth {rotations.effective:,.0f} after weighting.",
    ]


def shock_warnings(shocks: Identified) -> list[str]:
    warnings = [
        f"One shock could fit the signs of both '{one}' and '{other}', so the split between them is arbitrary. Give "
        "them the same sign on one variable and opposite signs on another."
        for one, other in look_alikes(shocks.restrictions)
    ]
    if shocks.rotations and shocks.rotations.are_few:
        warnings.append("Few draws fit the signs, so the data lean against them, and the bands are unreliable.")
    return warnings


def order_warnings(structure: Structure, focus: int) -> list[str]:
    """Warn of a market price that is ordered after consumer prices.

    Prices that are set in markets move consumer prices within the period, which a later place forbids.
    """
    late = [name for name in structure.variables[focus + 1 :] if is_named_as("market_price", name)]
    if structure.shocks.restrictions or not late or not is_named_as("prices", structure.variables[focus]):
        return []
    return [
        f"'{late[0]}' comes after '{structure.variables[focus]}', so its shocks cannot move that within the period, "
        "and pass-through may be understated. Move it up, unless you mean that."
    ]
