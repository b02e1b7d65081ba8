"""The panels of the combined forecast."""

from collections.abc import Mapping

from engine.methods.forecast.fit import Fit
from engine.results import fans
from engine.results.result import Chart, Line, Panel, Table
from engine.results.tabulate import panel


def panels_of(fit: Fit, tables: Mapping[str, Table]) -> list[Panel]:
    charts = _fan_charts(fit, tables)
    panels = [panel(tables, "outlook", charts[0], title="Summary")]
    panels += [panel(tables, chart.table, chart) for chart in charts]
    if fit.yearly:
        panels.append(panel(tables, "calendar"))
    if fit.predictors:
        panels.append(panel(tables, "contributions", _contribution_chart(fit)))
    return [
        *panels,
        panel(tables, "components"),
        *(_track_record(fit, tables, horizon) for horizon in fit.backtests),
        panel(tables, "accuracy"),
        panel(tables, "calibration", _calibration_chart(fit, tables["calibration"])),
        *(panel(tables, name) for name in fit.learnable.unusual.tables()),
    ]


def _first_coming(fit: Fit) -> str:
    return fit.sample.frequency.label(fit.sample.span.stop)


def _fan_charts(fit: Fit, tables: Mapping[str, Table]) -> list[Chart]:
    """The headline's first."""
    target, future, rows = fit.settings.target, _first_coming(fit), range(len(tables["path"].frame))
    lines = [Line("what_if", "dashed")] if fit.settings.what_if else []
    path = fans.fan_chart(f"{target}, each {fit.sample.frequency.noun}", tables, "path", rows, fit.unit, future, *lines)
    if not fit.yearly:
        return [path]
    if fit.settings.band:
        lines += [Line(edge, "dashed", "Target band") for edge in ("band_low", "band_high")]
    return [fans.fan_chart(f"{target}, year on year", tables, "year_on_year", rows, "%", future, *lines), path]


def _contribution_chart(fit: Fit) -> Chart:
    rows = range(len(fit.predictors))
    lines = tuple(Line(f"contribution_{horizon}") for horizon in fit.backtests)
    return Chart("What each predictor adds", "contributions", rows, lines, unit=fit.unit, kind="bars", x="predictor")


def _track_record(fit: Fit, tables: Mapping[str, Table], horizon: int) -> Panel:
    rows = tables["forecasts"].rows_where("horizon", horizon)
    ahead = f"{fit.sample.frequency.duration(horizon)} ahead"
    chart = fans.fan_chart(f"{fit.settings.target}, {ahead}", tables, "forecasts", rows, fit.unit, _first_coming(fit))
    return panel(tables, "forecasts", chart, rows=rows, variant=ahead)


def _calibration_chart(fit: Fit, table: Table) -> Chart:
    lines = (Line("ideal", "outcome"), *(Line(f"covered_{horizon}") for horizon in fit.backtests))
    return Chart("Outcomes inside each band", "calibration", range(len(table.frame)), lines, limits=(0, 1), x="band")
