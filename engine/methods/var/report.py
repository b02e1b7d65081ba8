"""The result of the time-varying VAR."""

from dataclasses import replace

import numpy as np

from engine.methods.var import findings
from engine.methods.var.fit import VarFit
from engine.methods.var.panels import all_panels
from engine.methods.var.settings import VarSettings
from engine.methods.var.structural import Estimated
from engine.results import fans
from engine.results.forecast import Forecast
from engine.results.percentages import FAN, with_percentages
from engine.results.result import Result, Table
from engine.series.growth import Rate
from engine.structural import shock_report
from engine.structural.scenario_report import ScenarioReport


def report(
    estimated: Estimated, tables: dict[str, Table], scenarios: ScenarioReport, given: VarSettings, rate: Rate | None
) -> Result:
    """Assemble the result. `tables` are those of the fit, and `rate` is that of the variable of interest."""
    fit, shocks = estimated.fit, estimated.structure.shocks
    sections = [scenarios.section(fit.settings.draws > 0), *estimated.sections]
    said = [finding for section in sections for finding in section.findings] if given.scenario or given.shocks else []
    result = Result(
        title=f"Time-varying VAR: responses of {fit.settings.response}",
        settings=replace(fit.settings, scenario=given.scenario),
        tables=tables | {name: table for section in sections for name, table in section.tables.items()},
        panels=(*all_panels(fit, tables), *(panel for section in sections for panel in section.panels)),
        findings=(*findings.findings(fit), *said),
        warnings=(
            *findings.warnings(fit),
            *estimated.warnings,
            *scenarios.warnings(),
            *shock_report.shock_warnings(shocks),
        ),
        notes=(*findings.notes(fit), *scenarios.notes(), *(shock_report.shock_notes(shocks) if given.shocks else ())),
        forecast=_forecast(fit, rate, scenarios.forecast()),
    )
    in_logs = np.isin(tables["forecasts"].array("variable"), list(fit.sample.in_logs))
    return with_percentages(result, "forecasts", FAN, in_logs)


def _forecast(fit: VarFit, rate: Rate | None, baseline: Forecast) -> Forecast:
    """Make the record of the fit's own forecast, or take the scenarios' `baseline` if assumptions have moved that."""
    if baseline.assumed:
        return baseline
    bands = {key: edge[:, fit.focus] for key, edge in fit.forecast_bands.items()}
    return Forecast(
        history=fit.sample.history(fit.settings.response),
        path=fit.forecast[:, fit.focus],
        quantiles=fans.by_level(bands),
        rate=rate,
        scenarios=baseline.scenarios,
    )
