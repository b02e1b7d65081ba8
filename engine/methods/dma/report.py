"""The result of dynamic model averaging."""

from engine.methods.dma.findings import findings_of, notes_of, warnings_of
from engine.methods.dma.fit import Fit
from engine.methods.dma.panels import panels_of
from engine.methods.dma.tables import tables_of
from engine.results.forecast import Forecast, Horizon
from engine.results.percentages import FAN, with_percentages
from engine.results.result import Result
from engine.series.growth import Rate

_RATES = *FAN, "dma", "dms", "median_model"


def report(fit: Fit, rate: Rate | None, year_on_year: bool) -> Result:
    tables = tables_of(fit)
    result = Result(
        title=f"Dynamic model averaging: {fit.settings.target}",
        settings=fit.settings,
        tables=tables,
        panels=tuple(panels_of(fit, tables)),
        findings=tuple(findings_of(fit, year_on_year)),
        warnings=tuple(warnings_of(fit)),
        notes=tuple(notes_of(fit)),
        forecast=_forecast(fit, rate),
    )
    for table in ("outlook", "forecasts"):
        result = with_percentages(result, table, _RATES, fit.settings.target in fit.sample.in_logs)
    return result


def _forecast(fit: Fit, rate: Rate | None) -> Forecast:
    horizons = []
    for contest in fit.contests:
        steps = contest.design.horizon
        horizons.append(Horizon(steps, fit.covered_at(steps), float(contest.averaged.dma.mean[-1])))
    return Forecast(fit.sample.history(fit.settings.target), horizons=tuple(horizons), rate=rate)
