"""The panels of inflation regimes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.framework import outliers
from engine.methods.regimes.fit import STATES
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.outlook_tables import SAMPLE_COLUMNS, case_label, price_unit
from engine.methods.regimes.reading import Reading
from engine.methods.regimes.tables import series_keys
from engine.phrases import list_some
from engine.results import fans
from engine.results.result import SUMMARY, Chart, Line, Panel, Table
from engine.results.tabulate import panel, with_unit

_SAMPLE_LINES = tuple(Line(column, "faint", "Sample paths") for column in SAMPLE_COLUMNS)


def fit_panels(reading: Reading, tables: Mapping[str, Table]) -> list[Panel]:
    settings, rows = reading.settings, range(len(reading.dated))
    shade = "unusual" if reading.outliers.flags.any() else None
    chances = [_chance_chart(reading, state, rows, shade) for state in reversed(STATES[settings.states][1:])]
    residuals = [_residual_chart(name, tables["residuals"], shade) for name in settings.variables]
    return [
        *_summary(reading, tables, rows, shade),
        panel(tables, "probabilities", *chances),
        *(panel(tables, name) for name in ("episodes", "parameters", "comparison")),
        panel(tables, "residuals", *residuals),
        *(panel(tables, name) for name in ("fit", outliers.TABLE) if name in tables),
    ]


def _summary(reading: Reading, tables: Mapping[str, Table], rows: range, shade: str | None) -> list[Panel]:
    """The states, or without evidence of them the test."""
    settings = reading.settings
    names, lines = list_some(settings.variables, 3), tuple(map(Line, series_keys(settings)))
    chart = Chart(names, "probabilities", rows, lines, unit=reading.sample.units[settings.variables[0]], shade=shade)
    if not reading.evidence.keeps_one_state:
        periods = "periods that stand out" if reading.only_large_moves else f"{reading.shock_word} periods"
        shaded = replace(chart, title=f"{names}, with {periods} shaded", shade="shock_period")
        return [panel(tables, "states", shaded, title="Summary", id=SUMMARY)]
    fit = tables["fit"]
    test = range(fit.rows_where("name", "p_value").start, len(fit.frame))
    caption = "A p-value of 0.05 or less would be evidence against one state."
    return [Panel("Summary", caption, "fit", test, (_noting_shade(chart),), id=SUMMARY), panel(tables, "states")]


def _noting_shade(chart: Chart) -> Chart:
    return replace(chart, title=f"{chart.title}, with unusual periods shaded") if chart.shade else chart


def _chance_chart(reading: Reading, state: str, rows: range, shade: str | None) -> Chart:
    lines = (Line(f"{state}_smoothed"), Line(f"{state}_filtered", "dashed"))
    title = f"Probability of the {reading.shock_word if state == 'shock' else state} state"
    if reading.evidence.keeps_one_state:
        title += " (no evidence that it exists)"
    elif reading.only_large_moves:
        title += " (no evidence that it lasts)"
    return _noting_shade(Chart(title, "probabilities", rows, lines, limits=(0, 1), shade=shade))


def _residual_chart(name: str, table: Table, shade: str | None) -> Chart:
    lines, rows = (Line("regimes"), Line("wilkie", "dashed")), table.rows_where("series", name)
    return _noting_shade(Chart(name, "residuals", rows, lines, unit="standard deviations", shade=shade))


def outlook_panels(reading: Reading, outlook: Outlook, tables: Mapping[str, Table]) -> list[Panel]:
    settings = reading.settings
    lines = tuple(map(Line, STATES[settings.states]))
    states = Chart(
        "Probability of each state", "state_forecast", range(outlook.steps), lines, limits=(0, 1), kind="stacked"
    )
    panels = [panel(tables, "state_forecast", states)]
    for name in settings.variables:
        variant = name if len(settings.variables) > 1 else ""
        panels += [replace(one, variant=variant) for one in _series_panels(reading, outlook, name, tables)]
    if "paths" in tables:
        panels.append(panel(tables, "paths"))
    return panels


def _series_panels(reading: Reading, outlook: Outlook, name: str, tables: Mapping[str, Table]) -> list[Panel]:
    sample = reading.sample
    cases, unit = outlook.cases_of(name), sample.units[name]
    labels = [case_label(sample, case) for case in cases]
    if reading.evidence.keeps_one_state:
        labels.reverse()
    future_from = sample.frequency.label(sample.span.stop)
    panels = [_fan_panel(tables, "scenarios", labels, unit, future_from)]
    if all(case.price_fan for case in cases):
        panels.append(_fan_panel(tables, "price_level", labels, price_unit(sample), future_from))
    threshold = sample.as_shown(name, outlook.thresholds[name])
    panels.append(_exceedance_panel(tables, labels, with_unit(threshold, unit)))
    return panels


def _fan_panel(tables: Mapping[str, Table], key: str, cases: list[str], unit: str, future_from: str) -> Panel:
    """The models side by side, on one scale unless a fan needs its own."""
    charts = [
        fans.fan_chart(case, tables, key, tables[key].rows_where("case", case), unit, future_from, *_SAMPLE_LINES)
        for case in cases
    ]
    rows = _rows_spanned(charts)
    edges = tables[key].frame.iloc[rows][["actual", "lower_90", "upper_90"]].to_numpy()
    shared = (np.nanmin(edges), np.nanmax(edges))
    return panel(tables, key, *(replace(chart, limits=chart.limits or shared) for chart in charts), rows=rows)


def _exceedance_panel(tables: Mapping[str, Table], cases: list[str], threshold: str) -> Panel:
    table, lines = tables["exceedance"], (Line("then"), Line("by_then"))
    charts = [
        Chart(f"{case}: above {threshold}", "exceedance", table.rows_where("case", case), lines, limits=(0, 1))
        for case in cases
    ]
    return panel(tables, "exceedance", *charts, rows=_rows_spanned(charts))


def _rows_spanned(charts: list[Chart]) -> range:
    return range(min(chart.rows.start for chart in charts), max(chart.rows.stop for chart in charts))
