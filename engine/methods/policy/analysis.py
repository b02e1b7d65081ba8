"""The method `policy_model`, from series to result."""

from dataclasses import replace

import numpy as np

from engine.framework.method import Inputs
from engine.methods.policy import findings, tables
from engine.methods.policy.data import economy_of
from engine.methods.policy.fit import Fit, fit_model
from engine.methods.policy.outlook import Outlook, outlook_of
from engine.methods.policy.parameters import require_usable
from engine.methods.policy.paths import Path
from engine.methods.policy.record import RATE, Record, record_of
from engine.methods.policy.settings import PolicySettings
from engine.progress import Progress
from engine.results import fans
from engine.results.forecast import Effect, Forecast
from engine.results.result import Result
from engine.series.series import Series

_THE_RULES_PATH = "the policy model's own path"


def run(inputs: Inputs, settings: PolicySettings, progress: Progress) -> Result:
    """Estimate the model, or reuse its estimate, and work out its paths."""
    settings.check_workable()
    require_usable(dict(settings.parameters))

    def estimate() -> tuple[Fit, Record, str]:
        fit = fit_model(economy_of(inputs, settings, progress), settings, progress)
        return fit, record_of(fit), findings.effect_of_policy(fit)

    fit, record, effect_of_policy = inputs.estimated(b"", estimate)
    outlook = outlook_of(fit, settings, inputs)
    sections = [
        tables.summary(outlook, record),
        tables.scenarios(outlook),
        tables.estimates(fit),
        tables.by_shock(outlook),
        tables.by_term(outlook),
        tables.responses(outlook),
        tables.accuracy(record),
        tables.parameters(fit),
    ]
    return Result(
        title=f"Policy model: {settings.prices}",
        settings=settings,
        tables={name: table for section in sections for name, table in section.tables.items()},
        panels=tuple(panel for section in sections for panel in section.panels),
        findings=(
            findings.where_we_are(fit),
            findings.where_we_are_going(outlook, settings.floor),
            effect_of_policy,
            *findings.of_paths(outlook, settings),
            findings.track_record(record),
        ),
        warnings=tuple(findings.warnings_of(outlook, record, settings)),
        notes=tuple(findings.notes_of(outlook, settings)),
        series=_series(outlook),
        forecast=_forecast(outlook, record, settings),
    )


def _series(outlook: Outlook) -> dict[str, Series]:
    """Offer the estimates of history, and the baseline's paths, which the projection's table shows."""
    fit, sample = outlook.fit, outlook.fit.economy.sample
    estimates = {
        name: sample.series(column.label, fit.history(name), column.unit, two_sided=True)
        for name, column in tables.ESTIMATES.items()
        if name in fit.solution.variables
    }
    paths = {
        f"{name}_path": replace(
            estimates["gap"],
            name=f"{words}, with its path",
            values=fit.economy.to_file(name, outlook.whole(name, outlook.baseline)),
            unit=unit,
        )
        for name, words, unit in [("output", "Output", ""), ("gap", "Output gap", "%"), ("rate", "Policy rate", "%")]
    }
    return estimates | paths


def _forecast(outlook: Outlook, record: Record, settings: PolicySettings) -> Forecast:
    """Make the record of inflation, from which the projection takes the effects of assumptions and scenarios."""
    no_band = np.full(len(outlook.coming), np.nan)

    def effect(name: str, before: Path, after: Path, about: str) -> Effect:
        return Effect(name, (after["prices"] - before["prices"]) / 100, no_band, no_band, about)

    scenarios = [
        replace(
            effect(title, outlook.baseline, path, findings.about_scenario(title, settings)),
            cautions=tuple(findings.warnings_on(title, outlook, settings)),
            delay=min((step for _, step in outlook.cells[title]), default=0) / 4,
        )
        for title, path in outlook.scenarios.items()
    ]
    history = outlook.fit.economy.sample.series(
        settings.prices or "", outlook.fit.history("inflation")[1:], "% a year", False
    )
    return Forecast(
        history,
        outlook.baseline["inflation"],
        rate=RATE,
        taken_over=outlook.near_term,
        yearly_quantiles=fans.by_level(tables.yearly_edges(outlook, record)),
        assumed=tuple(effect(name, *pair, _THE_RULES_PATH) for name, pair in outlook.assumed.items()),
        scenarios=tuple(scenarios),
    )
