"""The result of the method `regimes`."""

from engine.methods.regimes.findings import findings_of, notes_of, warnings_of
from engine.methods.regimes.fit import Fit, Fits
from engine.methods.regimes.outlook import LEVELS, Outlook
from engine.methods.regimes.outlook_tables import outlook_tables
from engine.methods.regimes.panels import fit_panels, outlook_panels
from engine.methods.regimes.settings import RegimeSettings
from engine.methods.regimes.tables import fit_tables
from engine.phrases import list_some
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.sample import Sample
from engine.series.series import Series


def report(sample: Sample, settings: RegimeSettings, fits: Fits, outlook: Outlook) -> Result:
    tables = fit_tables(sample, settings, fits) | outlook_tables(sample, settings, outlook)
    return Result(
        title=f"Inflation regimes: {list_some(settings.variables, 3)}",
        settings=settings,
        tables=tables,
        panels=(*fit_panels(sample, settings, tables), *outlook_panels(sample, settings, outlook, tables)),
        findings=findings_of(sample, settings, fits, outlook),
        warnings=(*warnings_of(sample, settings, fits.regimes), *sample.warnings),
        notes=(sample.description, *notes_of(settings, fits.regimes, outlook)),
        series=_shock_probabilities(sample, fits.regimes),
        forecast=_forecast(sample, settings.variables[0], outlook),
    )


def _shock_probabilities(sample: Sample, fit: Fit) -> dict[str, Series]:
    return {
        f"shock_{kind}": sample.series(f"Shock probability, {kind}", chances[:, -1], "probability", two_sided=True)
        for kind, chances in [("smoothed", fit.smoothed), ("filtered", fit.filtered)]
    }


def _forecast(sample: Sample, name: str, outlook: Outlook) -> Forecast:
    """Under the regime model."""
    case, _ = outlook.cases_of(name)
    quantiles = {level: case.fan.quantiles[key] for key, level in LEVELS.items()}
    return Forecast(sample.history(name), case.mean, quantiles, rate=outlook.rates[name])
