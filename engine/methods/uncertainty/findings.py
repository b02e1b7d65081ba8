"""What the result says in sentences: findings, warnings and notes."""

import itertools

from engine.messages import Key, Message
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.kim import States
from engine.methods.uncertainty.parameters import PARAMETERS
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.tables import PARAMETER_LABELS
from engine.numerics.arrays import Floats, runs_of
from engine.phrases import list_some
from engine.results.estimates import search_warnings
from engine.results.tabulate import figure, with_unit
from engine.series.sample import Sample

_SPELLS_NAMED = 4


def findings_of(sample: Sample, name: str, smoothed: States) -> tuple[str, ...]:
    return (
        _latest(sample, name, smoothed),
        _spells(sample, "Short-run", smoothed.short_run),
        _spells(sample, "Long-run", smoothed.long_run),
    )


def _latest(sample: Sample, name: str, smoothed: States) -> str:
    trend = with_unit(smoothed.trend[-1], sample.units[name])
    if smoothed.shift.any():
        trend += f", or {figure(smoothed.trend[-1] + smoothed.shift[-1])} with the states' shifts in the mean"
    return (
        f"In {sample.periods[-1]} trend inflation is {trend}. The probability of high uncertainty is "
        f"{smoothed.short_run[-1]:.0%} for the short run and {smoothed.long_run[-1]:.0%} for the long run."
    )


def _spells(sample: Sample, kind: str, chance_of_high: Floats) -> str:
    spells = sorted(runs_of(chance_of_high >= 0.5), key=len, reverse=True)
    if not spells:
        return f"{kind} uncertainty was never likely to be high."
    longest, shorter = sorted(spells[:_SPELLS_NAMED], key=min), spells[_SPELLS_NAMED:]
    when = list_some(sample.frequency.describe(sample.span[spell.start : spell.stop]) for spell in longest)
    if shorter:
        when += f", and in {len(shorter)} shorter spells"
    return f"{kind} uncertainty was high in {when}."


def warnings_of(fit: Fit) -> list[str]:
    on_bound = [PARAMETER_LABELS[parameter.name] for parameter in itertools.compress(PARAMETERS, fit.on_bound)]
    warnings = search_warnings(fit.converged, on_bound, fit.errors)
    if fit.agreeing == 1:
        warnings.append(
            Message("Only one search reached this maximum, so a higher one may exist. Try more ", Key("starts"), ".")
        )
    return warnings


def search_note(settings: UncertaintySettings, fit: Fit) -> str:
    outcome = "converged" if fit.converged else "did not converge"
    return f"The search {outcome}, from {settings.starts} starting points."
