"""The result of the Bayesian VAR."""

from dataclasses import dataclass, replace

from engine.methods.bvar.fit import BvarFit
from engine.methods.bvar.settings import BvarSettings
from engine.methods.bvar.track_record import track_record
from engine.phrases import list_names, list_some
from engine.progress import Progress
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.percentages import FAN, with_percentages
from engine.results.result import SUMMARY, Result
from engine.structural import shock_report
from engine.structural.scenario_report import ScenarioReport
from engine.structural.sign_checks import sign_warnings
from engine.structural.turmoil import UNUSUAL_START

_EXPLOSIVE, _RUNAWAY = 1.02, 1.1  # a year


@dataclass(frozen=True, eq=False)
class Estimated:
    """With the parts of the result that no scenario changes."""

    fit: BvarFit
    sections: list[Section]
    warnings: list[str]  # on the signs


def estimated(fit: BvarFit, progress: Progress) -> Estimated:
    structure, shocks = fit.structure, {"": fit.structure.shocks}
    figures = [
        ("log_marginal_likelihood", "Log marginal likelihood", fit.log_marginal_likelihood),
        ("tightness", "Tightness", fit.settings.tightness or 0),
        ("lags", "Lags", fit.settings.lags),
        ("largest_root", "Largest root", fit.largest_root),
        ("draws", "Draws", fit.settings.draws),
    ]
    if rotations := structure.shocks.rotations:
        figures.append(("draws_fitted", "Draws that fit the signs", (rotations.weights > 0).sum()))
        figures.append(("effective_draws", "What they are worth after weighting", rotations.effective))
    rest = {"fit": tabulate.figures("Fit", figures), **fit.outliers.tables()}
    sections = [
        shock_report.responses(structure, shocks, "responses"),
        shock_report.history_section(structure, fit.history, fit.focus, fit.history_ranges),
        shock_report.variance_decomposition(structure, fit.focus),
        shock_report.pass_through(structure, shocks, fit.focus, progress),
        track_record(fit),
        Section(rest, [tabulate.panel(rest, name) for name in rest]),
    ]
    return Estimated(fit, sections, sign_warnings(fit.settings, structure.shocks.restrictions, fit.history.errors))


def report(estimate: Estimated, scenarios: ScenarioReport, given: BvarSettings) -> Result:
    fit, (outlook, chart) = estimate.fit, scenarios.summary()
    sections = [scenarios.section(fit.settings.draws > 0), *estimate.sections]
    tables = {"outlook": outlook} | {name: table for section in sections for name, table in section.tables.items()}
    coming, per_year = chart.rows[-fit.settings.horizon :], fit.sample.frequency.per_year
    step = min(per_year, len(coming)) - 1
    summary = tabulate.panel(
        tables, "outlook", chart, title="Summary", id=SUMMARY, rows=coming[max(step - 3, 0) : step + 1]
    )
    result = Result(
        title=f"Bayesian VAR: {fit.settings.response}",
        settings=replace(fit.settings, scenario=given.scenario),
        tables=tables,
        panels=(summary, *(panel for section in sections for panel in section.panels)),
        findings=(scenarios.baseline_finding(), *(finding for section in sections for finding in section.findings)),
        warnings=(
            *estimate.warnings,
            *scenarios.warnings(),
            *shock_report.shock_warnings(fit.structure.shocks),
            *_warnings(fit),
        ),
        notes=(*_notes(fit), *scenarios.notes(), *shock_report.shock_notes(fit.structure.shocks)),
        forecast=_forecast(fit, scenarios),
    )
    return with_percentages(result, "forecasts", FAN, fit.settings.response in fit.sample.in_logs)


def _warnings(fit: BvarFit) -> list[str]:
    warnings = [*fit.sample.warnings, *shock_report.order_warnings(fit.structure, fit.focus)]
    if fit.largest_root**fit.sample.frequency.per_year > _EXPLOSIVE:
        warnings.append(
            f"The VAR is explosive (largest root {fit.largest_root:.3f}), so distant figures are unreliable. Use "
            "growth rates for series that trend."
        )
    if fit.outliers.flags[-fit.settings.lags :].any():
        warnings.append(UNUSUAL_START)
    return warnings


def _notes(fit: BvarFit) -> list[str]:
    settings, structure = fit.settings, fit.structure
    chosen = ", which fits best" if fit.is_tightness_chosen else ""
    walks = f" The prior takes {list_names(settings.persistent)} for persistent." if settings.persistent else ""
    notes = [
        fit.sample.description,
        f"{settings.lags} lags, and a tightness of {settings.tightness:.2g}{chosen}." + walks,
    ]
    ahead = [
        f"'{name}' to {fit.sample.frequency.label(structure.coming[len(values) - 1])}"
        for name, values in zip(structure.variables, structure.known, strict=True)
        if len(values)
    ]
    if ahead:
        notes.append(f"Later data are conditions of every path: {list_some(ahead)}.")
    if not settings.draws:
        notes.append("Without draws, the bands leave out the error in the estimates.")
    return [*notes, *fit.outliers.notes("They count for little, as outcomes and as lags.")]


def _forecast(fit: BvarFit, scenarios: ScenarioReport) -> Forecast:
    """Return the forecast record. A VAR that runs away gives effects of any size and sign, and keeps them to itself."""
    forecast = scenarios.forecast()
    if fit.largest_root**fit.sample.frequency.per_year <= _RUNAWAY:
        return forecast
    return replace(forecast, assumed=tuple(replace(one, objection="it is explosive") for one in forecast.assumed))
