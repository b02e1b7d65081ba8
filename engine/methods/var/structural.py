"""Named shocks, history and scenarios for the time-varying VAR, by the code that the Bayesian VAR uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.methods.var.fit import VarFit
from engine.numerics.arrays import Floats
from engine.numerics.threads import map_in_order
from engine.progress import Progress
from engine.results.comparing import Section
from engine.series.series import Series
from engine.structural import shock_report
from engine.structural.history import decompose, splitters
from engine.structural.identification import Restriction, restrictions_of, rotate
from engine.structural.sign_checks import sign_warnings
from engine.structural.structure import Identified, Structure, identify
from engine.structural.system import Systems

_ROTATIONS = 40  # at each date, for the history


@dataclass(frozen=True, eq=False)
class Estimated:
    """Holds the fit, with the sections of the result that no scenario changes."""

    fit: VarFit
    structure: Structure
    sections: list[Section]
    warnings: list[str]  # on the signs


def with_structure(fit: VarFit, series: Sequence[Series], progress: Progress) -> Estimated:
    settings, sample = fit.settings, fit.sample
    restrictions = restrictions_of(settings.shocks, settings.variables, (), settings.exchange_rate_up)
    last = fit.systems[len(fit.periods) - 1]
    structure = Structure(
        sample,
        series,
        last,
        restrictions,
        settings,
        settings.horizon,
        settings.seed,
        {settings.response: settings.rate},
        progress,
    )

    def identified(date: int) -> Identified:
        if fit.systems[date] is last:
            return structure.shocks
        impulses = fit.systems[date].impulses(settings.horizon)
        return identify(impulses, settings.variables, restrictions, settings.seed, progress)

    dates = [date for date in fit.dates if date in fit.systems]
    by_date = dict(zip((fit.periods[date] for date in dates), map_in_order(identified, dates), strict=True))
    values = np.column_stack([sample.values[name] for name in settings.variables])
    split = _split_by_date(Systems(fit.coefficients, fit.factors), restrictions, settings.seed, progress)
    history = decompose(values, sample.span.stop, fit.coefficients, split, structure.shocks.names)
    latest = dict(list(by_date.items())[-1:])
    sections = [
        shock_report.responses(structure, by_date if restrictions else latest, "shock_responses"),
        shock_report.history_section(structure, history, fit.focus),
        shock_report.pass_through(structure, by_date, fit.focus, progress),
    ]
    return Estimated(fit, structure, sections, sign_warnings(settings, restrictions, history.errors))


def _split_by_date(systems: Systems, restrictions: Sequence[Restriction], seed: int, progress: Progress) -> Floats:
    """At a date where no rotation fits, every error is unidentified."""
    if not restrictions:
        return splitters(systems.factors, systems.factors)
    impulses = systems.impulses(max(one.periods for one in restrictions) - 1).repeat(_ROTATIONS, axis=0)
    rotations = rotate(impulses, restrictions, seed, progress)
    weights = rotations.weights.reshape(len(systems), _ROTATIONS)
    weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    columns = rotations.columns.reshape(len(systems), _ROTATIONS, *rotations.columns.shape[1:])
    projections = np.einsum("tr,trik,trjk->tkij", weights, columns, columns)
    return systems.factors[:, None] @ projections @ np.linalg.inv(systems.factors)[:, None]
