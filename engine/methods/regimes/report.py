"""The result of the method `regimes`."""

from dataclasses import replace

import numpy as np

from engine.methods.regimes.cautions import notes_of, warnings_of
from engine.methods.regimes.findings import findings_of
from engine.methods.regimes.fit import Fit
from engine.methods.regimes.outlook import LEVELS, Outlook
from engine.methods.regimes.outlook_tables import SAMPLE_COLUMNS, case_label, outlook_tables
from engine.methods.regimes.panels import fit_panels, outlook_panels
from engine.methods.regimes.reading import Reading
from engine.methods.regimes.tables import fit_tables, series_keys
from engine.phrases import list_some
from engine.results.forecast import Forecast
from engine.results.percentages import FAN, with_percentages, with_twins
from engine.results.result import Result
from engine.series.sample import Sample
from engine.series.series import Series

_ABOUT_STATES = ("states", "probabilities", "episodes", "parameters", "state_forecast")
_OUTLIER_NOTE = "They stay in the data and in the charts, but the estimates and the tests leave them out."


def report(reading: Reading, outlook: Outlook) -> Result:
    sample, settings, fits = reading.sample, reading.settings, reading.fits
    tables = fit_tables(reading) | outlook_tables(sample, settings, outlook)
    tables |= {name: replace(table, note=_OUTLIER_NOTE) for name, table in reading.outliers.tables().items()}
    if caveat := _caveat(reading):
        tables |= {name: replace(tables[name], note=f"{caveat} {tables[name].note}") for name in _ABOUT_STATES}
    result = Result(
        title=f"Inflation regimes: {list_some(settings.variables, 3)}",
        settings=settings,
        tables=tables,
        panels=(*fit_panels(reading, tables), *outlook_panels(reading, outlook, tables)),
        findings=findings_of(reading, outlook),
        warnings=(*warnings_of(reading), *sample.warnings),
        notes=(sample.description, *notes_of(reading, outlook)),
        series=_shock_probabilities(sample, fits.regimes, _caveat(reading)),
        forecast=_forecast(reading, outlook),
    )
    return _in_ordinary_percent(result, reading, outlook)


def _in_ordinary_percent(result: Result, reading: Reading, outlook: Outlook) -> Result:
    sample, names = reading.sample, reading.settings.variables
    keys = [key for key, name in zip(series_keys(reading.settings), names, strict=True) if name in sample.in_logs]
    result = with_percentages(result, "probabilities", keys)
    result = with_percentages(result, "states", ["average"], names[0] in sample.in_logs)
    if names[0] in sample.in_logs:
        moves = [reading.move_shown(names[0], state) for state in range(reading.settings.states)]
        result = with_twins(result, "states", {"typical_move": np.array(moves)})
    result = with_percentages(result, "episodes", ["mean", "highest", "lowest"], names[0] in sample.in_logs)
    cases = [case_label(sample, case) for case in outlook.cases if case.series in sample.in_logs]
    for table, columns in [("scenarios", [*FAN, *LEVELS, *SAMPLE_COLUMNS]), ("exceedance", ["threshold"])]:
        result = with_percentages(result, table, columns, np.isin(result.tables[table].array("case"), cases))
    return result


def _caveat(reading: Reading) -> str:
    """For whoever opens a table of the states without reading the findings."""
    if reading.evidence.keeps_one_state:
        return "There is no evidence of separate states, so these may be patterns in noise, and no spell is dated."
    if reading.shock_is_calm:
        return 'The state labelled "shock" is the calmer one.'
    return ""


def _shock_probabilities(sample: Sample, fit: Fit, caveat: str) -> dict[str, Series]:
    notes = (f"On the probability of the shock state: {caveat}",) if caveat else ()
    return {
        f"shock_{kind}": replace(
            sample.series(f"Shock probability, {kind}", chances[:, -1], "probability", two_sided=True), notes=notes
        )
        for kind, chances in [("smoothed", fit.smoothed), ("filtered", fit.filtered)]
    }


def _forecast(reading: Reading, outlook: Outlook) -> Forecast:
    """Under the regime model, unless the test keeps the one-state model."""
    sample, name = reading.sample, reading.settings.variables[0]
    regimes, wilkie = outlook.cases_of(name)
    case = wilkie if reading.evidence.keeps_one_state else regimes
    quantiles = {level: case.fan.quantiles[key] for key, level in LEVELS.items()}
    return Forecast(sample.history(name), case.mean, quantiles, rate=outlook.rates[name])
