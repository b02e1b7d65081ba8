"""The result of the time-varying VAR."""

from engine.methods.var import findings
from engine.methods.var.fit import VarFit
from engine.methods.var.panels import all_panels
from engine.methods.var.tables import all_tables
from engine.results import fans
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.growth import Rate


def report(fit: VarFit, rate: Rate | None) -> Result:
    """`rate` is that of the variable of interest."""
    tables = all_tables(fit)
    return Result(
        title=f"Time-varying VAR: responses of {fit.settings.response}",
        settings=fit.settings,
        tables=tables,
        panels=all_panels(fit, tables),
        findings=findings.findings(fit),
        warnings=findings.warnings(fit),
        notes=findings.notes(fit),
        forecast=_forecast(fit, rate),
    )


def _forecast(fit: VarFit, rate: Rate | None) -> Forecast:
    bands = fans.quantile_bands(fit.forecast_draws[:, :, fit.focus])
    return Forecast(
        history=fit.sample.history(fit.settings.response),
        path=fit.forecast[:, fit.focus],
        quantiles=fans.by_level(bands),
        rate=rate,
    )
