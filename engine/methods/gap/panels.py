"""The panels and charts of the output gap."""

from collections.abc import Mapping

from engine.methods.gap.fit import GapFit
from engine.methods.gap.labels import gap_unit, method_labels
from engine.results.result import Band, Chart, Line, Panel, Table
from engine.results.tabulate import panel

_COMPARISONS = ("comparison", "correlations", "sign_agreement", "reliability")


def all_panels(fit: GapFit, tables: Mapping[str, Table]) -> tuple[Panel, ...]:
    panels = [_summary(fit, tables), _gaps(fit, tables), _potential(fit, tables)]
    panels += [panel(tables, name) for name in _COMPARISONS if name in tables]
    if "real_time" in tables:
        panels.append(_first_and_final(fit, tables))
    panels.append(panel(tables, "stationarity"))
    if fit.als:
        panels += [_als_coefficients(tables), panel(tables, "fit"), panel(tables, "als_lags")]
    return tuple(panels)


def _gap_chart(fit: GapFit, title: str, *lines: Line) -> Chart:
    bands = (Band("lowest", "highest", "Range of the methods"),) if len(fit.settings.filters) > 1 else ()
    return Chart(title, "gaps", range(len(fit.gaps)), lines, bands, gap_unit(fit))


def _summary(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    chart = _gap_chart(fit, f"Output gap: {fit.settings.series}", Line("mean"))
    return panel(tables, "comparison", chart, title="Summary")


def _gaps(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    chart = _gap_chart(fit, "All gaps", Line("mean", "outcome"), *map(Line, fit.settings.filters))
    return panel(tables, "gaps", chart)


def _potential(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    rows = range(len(fit.gaps))
    unit = fit.sample.units[fit.settings.series] if len(fit.settings.filters) == 1 else ""
    charts = [
        Chart(label, "potential", rows, (Line("output", "outcome"), Line(name, label="Potential")), unit=unit)
        for name, label in method_labels(fit).items()
    ]
    return panel(tables, "potential", *charts)


def _first_and_final(fit: GapFit, tables: Mapping[str, Table]) -> Panel:
    lines = (Line("final", "outcome"), Line("real_time"))
    charts = [
        Chart(label, "real_time", tables["real_time"].rows_where("method", label), lines)
        for label in method_labels(fit).values()
    ]
    return panel(tables, "real_time", *charts)


def _als_coefficients(tables: Mapping[str, Table]) -> Panel:
    table = tables["als_coefficients"]
    lines = (Line("smoothed"), Line("filtered", "dashed"))
    bands = (Band("lower", "upper", "95% band"),)
    charts = []
    for name in table.frame.coefficient.unique():
        rows = table.rows_where("coefficient", name)
        charts.append(Chart(name, "als_coefficients", rows, lines, bands, limits=_band_limits(table, name)))
    return panel(tables, "als_coefficients", *charts)


def _band_limits(table: Table, name: str) -> tuple[float, float]:
    """The first filtered values rest on a handful of observations, and would flatten the rest."""
    rows = table.frame[table.frame.coefficient == name]
    low, high = rows.lower.quantile(0.02), rows.upper.quantile(0.98)
    margin = 0.3 * (high - low)
    return float(low - margin), float(high + margin)
