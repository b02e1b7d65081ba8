"""The panels of the combined forecast."""

from collections.abc import Mapping

from engine.forecasting.findings import headline_horizon, track_record
from engine.forecasting.fit import Fit
from engine.forecasting.nowcast_report import nowcast_findings, nowcast_panels
from engine.forecasting.outlook import Outlook
from engine.forecasting.outside_report import outside_findings
from engine.forecasting.steering_report import costs_finding
from engine.names import without_form
from engine.results import fans
from engine.results.result import SUMMARY, Chart, Line, Panel, Table
from engine.results.tabulate import bearing_out, horizon_id, panel


def panels_of(outlook: Outlook, tables: Mapping[str, Table]) -> list[Panel]:
    panels = outlook_panels(outlook, tables)
    if outlook.fit.predictors:
        panels.append(panel(tables, "contributions", _contribution_chart(outlook.fit)))
    outside = [panel(tables, "outside_forecasts")] if "outside_forecasts" in tables else []
    return [
        *panels,
        *costs_panels(outlook.fit, tables),
        *bearing_out(nowcast_findings(outlook.fit), nowcast_panels(outlook.fit, tables)),
        *bearing_out(outside_findings(outlook.fit), outside),
        panel(tables, "components"),
        *record_panels(outlook.on_data, tables, track_record(outlook.on_data)),
        *(panel(tables, name) for name in outlook.fit.learnable.outliers.tables()),
    ]


def outlook_panels(outlook: Outlook, tables: Mapping[str, Table]) -> list[Panel]:
    """Make the panels of the summary, the judgement, and the forecast in each of its units."""
    charts = _fan_charts(outlook, tables)
    headline = next(iter(charts.values()))
    judged = [charts[name] for name in ("year_on_year", "changes") if name in charts] or [headline]
    return [
        panel(tables, "outlook", headline, title="Summary", id=SUMMARY),
        panel(tables, "judgement", *judged, title="Judgement"),
        *(panel(tables, chart.table, chart) for chart in charts.values() if chart.table != "path"),
        *(panel(tables, name) for name in ("figures", "calendar") if name in tables),
        panel(tables, "path", charts["path"]),
    ]


def costs_panels(fit: Fit, tables: Mapping[str, Table]) -> list[Panel]:
    return bearing_out(costs_finding(fit), [panel(tables, "costs")]) if "costs" in tables else []


def record_panels(fit: Fit, tables: Mapping[str, Table], finding: str) -> list[Panel]:
    records = [_track_record(fit, tables, horizon) for horizon in fit.backtests]
    return [
        *bearing_out([finding], records, horizon_id(headline_horizon(fit))),
        panel(tables, "accuracy"),
        panel(tables, "calibration", _calibration_chart(fit, tables["calibration"])),
    ]


def _first_coming(fit: Fit) -> str:
    return fit.sample.frequency.label(fit.sample.span.stop)


def _fan_charts(outlook: Outlook, tables: Mapping[str, Table]) -> dict[str, Chart]:
    """By table, the headline's first."""
    settings, noun = outlook.settings, outlook.fit.sample.frequency.noun
    titles = {
        "year_on_year": "year on year",
        "changes": f"on the {noun} before",
        "index": "index",
        "path": f"each {noun}",
    }
    lines = {
        "band_low": Line("band_low", "dashed", "Target band"),
        "band_high": Line("band_high", "dashed", "Target band"),
        "model": Line("model", "dashed"),
        "what_if": Line("what_if", "dashed"),
        "without_anchor": Line("without_anchor", "dashed"),
    }
    charts = {}
    for name in (name for name in titles if name in tables):
        columns = tables[name].for_people().columns
        charts[name] = fans.fan_chart(
            f"{settings.target if name == 'path' else without_form(settings.target)}, {titles[name]}",
            tables,
            name,
            range(len(tables[name].frame)),
            columns["forecast"].unit,
            _first_coming(outlook.fit),
            *(line for column, line in lines.items() if column in columns),
        )
    return charts


def _contribution_chart(fit: Fit) -> Chart:
    rows = range(len(fit.predictors))
    lines = tuple(Line(f"contribution_{horizon}") for horizon in fit.backtests)
    return Chart("What each predictor adds", "contributions", rows, lines, unit=fit.unit, kind="bars", x="predictor")


def _track_record(fit: Fit, tables: Mapping[str, Table], horizon: int) -> Panel:
    rows = tables["forecasts"].rows_where("horizon", horizon)
    ahead = f"{fit.sample.frequency.duration(horizon)} ahead"
    chart = fans.fan_chart(f"{fit.settings.target}, {ahead}", tables, "forecasts", rows, fit.unit, _first_coming(fit))
    return panel(tables, "forecasts", chart, rows=rows, variant=ahead, variant_id=horizon_id(horizon))


def _calibration_chart(fit: Fit, table: Table) -> Chart:
    lines = (Line("ideal", "outcome"), *(Line(f"covered_{horizon}") for horizon in fit.backtests))
    return Chart("Outcomes inside each band", "calibration", range(len(table.frame)), lines, limits=(0, 1), x="band")
