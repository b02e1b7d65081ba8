"""What the time-varying VAR says in words."""

import numpy as np

from engine.methods.var.fit import VarFit
from engine.methods.var.labels import band_label
from engine.numerics.arrays import runs_of
from engine.phrases import list_some
from engine.results.tabulate import figure


def findings(fit: VarFit) -> tuple[str, ...]:
    return (
        _sources_of_variance(fit),
        _largest_change(fit),
        "The shocks are identified by the order of the variables alone. Another order can give other responses.",
    )


def _sources_of_variance(fit: VarFit) -> str:
    names, shares = fit.settings.variables, fit.shares[-1, -1, fit.focus]
    others = sorted((at for at in range(len(names)) if at != fit.focus), key=lambda at: -shares[at])
    next_two = list_some(f"{names[at]} ({shares[at]:.0%})" for at in others[:2])
    return (
        f"In {fit.periods[-1]}, its own shocks explain {shares[fit.focus]:.0%} "
        f"of the variance of {fit.settings.response}, followed by {next_two}."
    )


def _largest_change(fit: VarFit) -> str:
    settings, shock = fit.settings, fit.most_changed_shock()
    peaks = list_some(
        f"{figure(peak)} in {fit.periods[date]}" for peak, date in zip(fit.peaks(shock), fit.dates, strict=True)
    )
    finding = (
        f"The effect that changed most is that of {settings.variables[shock]}. "
        f"Its peak on {settings.response} was {peaks}."
    )
    if not fit.bands or len(fit.dates) == 1:
        return finding
    bands = f"The first and last {band_label(settings)}s"
    if _bands_part(fit, shock):
        return f"{finding} {bands} part at some horizon."
    return f"{finding} {bands} overlap at every horizon after impact, so this may be chance."


def _bands_part(fit: VarFit, shock: int) -> bool:
    first_and_last = [fit.dates[0], fit.dates[-1]]
    lower, upper = (edge[first_and_last, 1:, fit.focus, shock] for edge in fit.bands)
    return bool(np.any(lower.max(axis=0) > upper.min(axis=0)))


def warnings(fit: VarFit) -> tuple[str, ...]:
    if fit.explosive.any():
        return (_explosive_dates(fit), *fit.sample.warnings)
    return fit.sample.warnings


def _explosive_dates(fit: VarFit) -> str:
    span = fit.sample.span[fit.settings.training :]
    stretches = [fit.sample.frequency.describe(span[run.start : run.stop]) for run in runs_of(fit.explosive)]
    warning = f"The VAR is explosive in {list_some(stretches, 4)}."
    if fit.settings.stability == "hold":
        return f"{warning} The last stable coefficients stand in there, where there are any."
    return f"{warning} Responses there do not die out."


def notes(fit: VarFit) -> tuple[str, ...]:
    settings = fit.settings
    found = [
        fit.sample.description,
        f"The order is {', '.join(settings.variables)}.",
        f"The one-step log predictive likelihood is {fit.log_score:,.2f}.",
    ]
    if fit.scores:
        chosen = f"shrinkage = {settings.shrinkage:g}"
        if settings.drift == "forgetting":
            chosen = f"λ = {settings.lambda_:g} and {chosen}"
        found.append(f"The whole sample was used to choose {chosen}, so even filtered paths have that much hindsight.")
    return tuple(found)
