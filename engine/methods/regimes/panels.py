"""The panels of inflation regimes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.methods.regimes.names import STATES
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.outlook_tables import SAMPLE_COLUMNS, case_label, price_unit
from engine.methods.regimes.settings import RegimeSettings
from engine.methods.regimes.tables import series_keys
from engine.phrases import list_some
from engine.results import fans
from engine.results.result import Chart, Line, Panel, Table
from engine.results.tabulate import panel, with_unit
from engine.series.sample import Sample

_SAMPLE_LINES = tuple(Line(column, "faint", "Sample paths") for column in SAMPLE_COLUMNS)


def fit_panels(sample: Sample, settings: RegimeSettings, tables: Mapping[str, Table]) -> list[Panel]:
    rows = range(len(sample.span) - settings.lags)
    shaded = Chart(
        f"{list_some(settings.variables, 3)}, with shock periods shaded",
        "probabilities",
        rows,
        tuple(map(Line, series_keys(settings))),
        unit=sample.units[settings.variables[0]],
        shade="shock_period",
    )
    chances = [_chance_chart(state, rows) for state in reversed(STATES[settings.states][1:])]
    residuals = [_residual_chart(name, tables["residuals"]) for name in settings.variables]
    return [
        panel(tables, "states", shaded, title="Summary"),
        panel(tables, "probabilities", *chances),
        panel(tables, "episodes"),
        panel(tables, "parameters"),
        panel(tables, "comparison"),
        panel(tables, "residuals", *residuals),
        panel(tables, "fit"),
    ]


def _chance_chart(state: str, rows: range) -> Chart:
    lines = (Line(f"{state}_smoothed"), Line(f"{state}_filtered", "dashed"))
    return Chart(f"Probability of the {state} state", "probabilities", rows, lines, limits=(0, 1))


def _residual_chart(name: str, table: Table) -> Chart:
    lines = (Line("regimes"), Line("wilkie", "dashed"))
    return Chart(name, "residuals", table.rows_where("series", name), lines, unit="standard deviations")


def outlook_panels(
    sample: Sample, settings: RegimeSettings, outlook: Outlook, tables: Mapping[str, Table]
) -> list[Panel]:
    lines = tuple(map(Line, STATES[settings.states]))
    states = Chart(
        "Probability of each state", "state_forecast", range(outlook.steps), lines, limits=(0, 1), kind="stacked"
    )
    panels = [panel(tables, "state_forecast", states)]
    for name in settings.variables:
        variant = name if len(settings.variables) > 1 else ""
        panels += [replace(one, variant=variant) for one in _series_panels(sample, outlook, name, tables)]
    if "paths" in tables:
        panels.append(panel(tables, "paths"))
    return panels


def _series_panels(sample: Sample, outlook: Outlook, name: str, tables: Mapping[str, Table]) -> list[Panel]:
    cases, unit = outlook.cases_of(name), sample.units[name]
    labels = [case_label(sample, case) for case in cases]
    future_from = sample.frequency.label(sample.span.stop)
    panels = [_fan_panel(tables, "scenarios", labels, unit, future_from)]
    if all(case.price_fan for case in cases):
        panels.append(_fan_panel(tables, "price_level", labels, price_unit(sample), future_from))
    panels.append(_exceedance_panel(tables, labels, with_unit(outlook.thresholds[name], unit)))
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
