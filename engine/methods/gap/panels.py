"""The panels and charts of the output gap."""

from collections.abc import Mapping

from engine.framework.outliers import TABLE as OUTLIER_TABLE
from engine.methods.gap.fit import CENTRAL, GapFit
from engine.results.result import SUMMARY, Band, Chart, Line, Panel, Table
from engine.results.tabulate import panel

_COMPARISONS = ("comparison", "correlations", "sign_agreement", "evidence", "reliability")


def all_panels(fit: GapFit, tables: Mapping[str, Table]) -> tuple[Panel, ...]:
    panels = [_summary(fit, tables), _gaps(fit, tables)]
    if "gaps_percent" in tables:
        panels.append(_gaps_in_percent(fit, tables))
    panels.append(_potential(fit, tables))
    panels += [panel(tables, name) for name in _COMPARISONS if name in tables]
    if "real_time" in tables:
        panels.append(_first_and_final(fit, tables))
    panels.append(panel(tables, "stationarity"))
    if fit.als:
        panels += [_als_coefficients(fit, tables), panel(tables, "fit"), panel(tables, "als_lags")]
    if OUTLIER_TABLE in tables:
        panels.append(panel(tables, OUTLIER_TABLE))
    return tuple(panels)


def _summary(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    several = len(fit.central.members) > 1
    bands = (Band("central_lowest", "central_highest", "Range of its methods"),) if several else ()
    title, rows = f"Output gap: {fit.settings.series}", range(len(fit.gaps))
    chart = Chart(title, "gaps", rows, (Line(CENTRAL),), bands, fit.unit, shade=fit.shade)
    return panel(tables, "comparison", chart, title="Summary", id=SUMMARY)


def _gaps(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    bands = (Band("lowest", "highest", "Range of all methods"),) if len(fit.settings.filters) > 1 else ()
    lines = (Line(CENTRAL, "outcome"), *map(Line, fit.settings.filters))
    chart = Chart("All gaps", "gaps", range(len(fit.gaps)), lines, bands, fit.unit, shade=fit.shade)
    return panel(tables, "gaps", chart)


def _charted(fit: GapFit) -> dict[str, str]:
    """Labels of the estimates that get a chart each: the central one first, unless it is one method's."""
    labels = fit.estimate_labels
    central = labels.pop(CENTRAL)
    return {CENTRAL: central} | labels if len(fit.central.members) > 1 else labels


def _gaps_in_percent(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    charts = [
        Chart(label, "gaps_percent", range(len(fit.gaps)), (Line(name),), unit="% of potential", shade=fit.shade)
        for name, label in _charted(fit).items()
    ]
    return panel(tables, "gaps_percent", *charts)


def _potential(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    rows, output = range(len(fit.gaps)), Line("output", "outcome")
    unit = fit.sample.units[fit.settings.series] if len(fit.settings.filters) == 1 else ""
    charts = [
        Chart(label, "potential", rows, (output, Line(name, label="Potential")), unit=unit, shade=fit.shade)
        for name, label in _charted(fit).items()
    ]
    return panel(tables, "potential", *charts)


def _first_and_final(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    lines = (Line("final", "outcome"), Line("real_time"))
    charts = [
        Chart(label, "real_time", tables["real_time"].rows_where("method", label), lines, shade=fit.shade)
        for label in _charted(fit).values()
    ]
    return panel(tables, "real_time", *charts)


def _als_coefficients(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    table = tables["als_coefficients"]
    lines = (Line("smoothed"), Line("filtered", "dashed"))
    bands = (Band("lower", "upper", "95% band"),)
    charts = []
    for name in table.frame.coefficient.unique():
        rows, limits = table.rows_where("coefficient", name), _band_limits(table, name)
        charts.append(Chart(name, "als_coefficients", rows, lines, bands, limits=limits, shade=fit.shade))
    return panel(tables, "als_coefficients", *charts)


def _band_limits(table: Table, name: str) -> tuple[float, float]:
    """The first filtered values rest on a handful of observations, and would flatten the rest."""
    rows = table.frame[table.frame.coefficient == name]
    low, high = rows.lower.quantile(0.02), rows.upper.quantile(0.98)
    margin = 0.3 * (high - low)
    return float(low - margin), float(high + margin)
