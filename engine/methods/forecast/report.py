"""The result of the combined forecast."""

from engine.methods.forecast.findings import findings_of, notes_of, warnings_of
from engine.methods.forecast.fit import Fit
from engine.methods.forecast.panels import panels_of
from engine.methods.forecast.tables import tables_of
from engine.results import fans
from engine.results.forecast import Forecast, Horizon
from engine.results.result import Result


def report(fit: Fit) -> Result:
    tables = tables_of(fit)
    return Result(
        title=f"Forecast: {fit.settings.target}",
        settings=fit.settings,
        tables=tables,
        panels=tuple(panels_of(fit, tables)),
        findings=tuple(findings_of(fit)),
        warnings=tuple(warnings_of(fit)),
        notes=tuple(notes_of(fit)),
        forecast=_forecast(fit),
    )


def _forecast(fit: Fit) -> Forecast:
    horizons = [
        Horizon(steps, fit.covered_at(steps), backtest.latest_mean) for steps, backtest in fit.backtests.items()
    ]
    return Forecast(
        history=fit.sample.history(fit.settings.target),
        path=fit.path.forecast,
        quantiles=fans.by_level(fit.path.bands),
        horizons=tuple(horizons),
        rate=fit.rate,
    )
