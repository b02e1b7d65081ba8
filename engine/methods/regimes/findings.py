"""What the result says in sentences: findings, warnings and notes."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.regimes import scenarios
from engine.methods.regimes.fit import Fit, Fits
from engine.methods.regimes.hamilton import ergodic
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.outlook_tables import coming_periods
from engine.methods.regimes.settings import RegimeSettings
from engine.numerics.arrays import runs_of
from engine.phrases import list_some
from engine.results.estimates import search_warnings
from engine.results.tabulate import figure, with_unit
from engine.series.growth import UNKNOWN_RATE
from engine.series.sample import Sample


def findings_of(sample: Sample, settings: RegimeSettings, fits: Fits, outlook: Outlook) -> tuple[str, ...]:
    findings = [_latest(sample, fits.regimes), _episodes(sample, fits)]
    if not np.isnan(fits.regimes.aicc):
        findings.append(_verdict(fits.regimes.aicc, fits.wilkie.aicc))
    return (*findings, _far_ahead(sample, settings.variables[0], outlook))


def _latest(sample: Sample, fit: Fit) -> str:
    moves = fit.model.moves
    return (
        f"In {sample.periods[-1]} the probability of the shock state is {fit.filtered[-1, -1]:.0%}. "
        f"A shock lasts {figure(1 / (1 - moves[-1, -1]))} {sample.frequency.noun}s on average, "
        f"and takes {ergodic(moves)[-1]:.0%} of the time."
    )


def _episodes(sample: Sample, fits: Fits) -> str:
    scored = sample.span[fits.lags :]
    spans = [sample.frequency.describe(scored[run.start : run.stop]) for run in runs_of(fits.regimes.in_shock)]
    if not spans:
        return "No period is more likely than not to be a shock period."
    return f"Shock periods: {list_some(spans, 5)}."


def _verdict(aicc: float, wilkie_aicc: float) -> str:
    if aicc < wilkie_aicc:
        verdict = "the regimes are worth their extra parameters"
    else:
        verdict = "Wilkie's one-state model is the better one"
    return f"By AICc, {verdict} ({aicc:,.1f} with regimes, {wilkie_aicc:,.1f} without)."


def _far_ahead(sample: Sample, name: str, outlook: Outlook) -> str:
    regimes, wilkie = outlook.cases_of(name)
    expected = with_unit(regimes.mean[-1], sample.units[name])
    lower, upper = (figure(regimes.fan.quantiles[edge][-1]) for edge in ("lower_90", "upper_90"))
    return (
        f"For {coming_periods(sample, outlook)[-1]}, {name} is expected at {expected} (90% band {lower} to {upper}). "
        f"The chance that it exceeds {figure(outlook.thresholds[name])} at least once by then is "
        f"{regimes.ever_above[-1]:.0%}, against {wilkie.ever_above[-1]:.0%} in Wilkie's model."
    )


def warnings_of(sample: Sample, settings: RegimeSettings, fit: Fit) -> list[str]:
    warnings = search_warnings(fit.converged, _on_bound(settings, fit), fit.errors)
    if fit.at_floor:
        warnings.append(
            Message(
                "One state's variance is at the floor: it fits its periods almost exactly, and may be no real regime. ",
                "Try a higher ",
                Key("variance_floor"),
                ".",
            )
        )
    fewest_periods = fit.smoothed.sum(axis=0).min()
    regressors = fit.model.coefficients.shape[-1]
    if fewest_periods < 3 * regressors + 2:
        duration = sample.frequency.duration(round(fewest_periods))
        warnings.append(f"One state rests on about {duration}, too few to say much about it.")
    if not scenarios.is_stable(fit.model):
        warnings.append(
            "The fitted model is explosive, so its scenarios widen without limit. Do not use the long horizons."
        )
    return warnings


def _on_bound(settings: RegimeSettings, fit: Fit) -> list[str]:
    if not fit.on_bound:
        return []
    if settings.constrained:
        return ["σ, so the shock state is no more volatile"]
    return ["a probability of moving between states, which is 0 or 1"]


def notes_of(settings: RegimeSettings, fit: Fit, outlook: Outlook) -> list[str]:
    outcome = "converged" if fit.converged else "did not converge"
    binds = "binds" if fit.at_floor else "does not bind"
    notes = [
        f"The search {outcome}, from {settings.starts} starting points. "
        f"The variance floor, {settings.variance_floor:.2%} of the one-state variance, {binds}."
    ]
    for name, rate in outlook.rates.items():
        no_price_level = f"No price level is simulated for '{name}'. "
        if not rate:
            notes.append(no_price_level + UNKNOWN_RATE)
        elif rate.yearly:
            notes.append(no_price_level + "Year-on-year rates do not give one period's change.")
    return notes
