"""Warnings and notes."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.regimes import scenarios
from engine.methods.regimes.evidence import Verdict
from engine.methods.regimes.findings import details_of
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.reading import Reading
from engine.numerics import residuals
from engine.numerics.arrays import runs_of
from engine.results.estimates import search_warnings
from engine.series.growth import UNKNOWN_RATE

_PLAINLY_AUTOCORRELATED = 0.001  # the portmanteau test's p-value
_PERIODS_PER_COEFFICIENT = 3  # that a state needs, besides two for its variance


def warnings_of(reading: Reading) -> list[str]:
    """List the warnings on the model that leads. States that the data do not support are always ill determined."""
    fits, one_state = reading.fits, reading.evidence.keeps_one_state
    warnings = [] if one_state else [*_search(reading), *_few_periods(reading), *_missing_lags(reading)]
    if not scenarios.is_stable(reading.leading.model):
        warnings.append(
            "The fitted model is explosive, so its scenarios widen without limit. Do not use the long horizons."
        )
    if not fits.used[-1]:
        fact = "The sample ends in or just after an unusual period. The scenarios start from it as it is, and the "
        warnings.append(Message(fact, "latest state is poorly known. Compare with an earlier ", Key("end"), "."))
    return warnings


def _search(reading: Reading) -> list[str]:
    fit = reading.fits.regimes
    warnings = search_warnings(fit.converged, _on_bound(reading), fit.errors)
    if fit.at_floor:
        fact = "One state's variance is at the floor: it fits its periods almost exactly, and may be no real regime. "
        warnings.append(Message(fact, "Try a higher ", Key("variance_floor"), "."))
    return warnings


def _on_bound(reading: Reading) -> list[str]:
    on_bound, settings = reading.fits.regimes.on_bound, reading.settings
    if not settings.constrained:
        return ["a probability of moving between states, which is 0 or 1"] if on_bound.any() else []
    bounds = [f"the shock state's mean of {name}, which is no higher" for name in settings.variables]
    bounds.append("σ, so the shock state is no more volatile")
    return [bound for bound, binds in zip(bounds, on_bound, strict=True) if binds]


def _few_periods(reading: Reading) -> list[str]:
    fit, used = reading.fits.regimes, reading.fits.used
    periods = fit.smoothed[used].sum(axis=0)
    if periods.min() >= _PERIODS_PER_COEFFICIENT * fit.model.coefficients.shape[-1] + 2:
        return []
    likeliest_in = reading.characters[reading.settings.variables[0]][periods.argmin()].periods
    if not likeliest_in:
        return ["One state is never the likeliest, so little can be said about it."]
    warning = f"One state rests on {reading.out_of_all(likeliest_in)}, too few to say much about it."
    spells = runs_of((fit.smoothed[:, periods.argmin()] >= 0.5) & used)
    if len(spells) != 1:
        return [warning]
    return [Message(f"{warning} If {reading.describe(spells[0])} was a one-off, name it under ", Key("exclude"), ".")]


def _missing_lags(reading: Reading) -> list[str]:
    fits = reading.fits
    errors = fits.residuals(fits.regimes)[1][fits.used]
    lags = residuals.portmanteau_lags(len(errors), reading.sample.frequency.per_year)
    if min(residuals.ljung_box(column, lags)[1] for column in errors.T) >= _PLAINLY_AUTOCORRELATED:
        return []
    if reading.evidence.verdict is Verdict.REGIMES:
        doubt = ". The test allowed for a longer memory, but the dates and the scenarios do not."
    else:
        doubt = ", so the states may partly stand in for a season or a longer memory."
    return [Message(f"The model's errors are autocorrelated{doubt} See whether they survive more ", Key("lags"), ".")]


def notes_of(reading: Reading, outlook: Outlook) -> list[str]:
    """Note the earlier episodes, the outliers, the test's limits, and why a price level is missing."""
    notes = details_of(reading) + reading.outliers.notes(
        "The estimates and the test leave them out, so the scenarios allow for nothing like them. An extreme move "
        "still counts in the probabilities; a period that you set aside does not."
    )
    if reading.left_in.any():
        latest = reading.sample.periods[np.flatnonzero(reading.left_in)[-1]]
        notes.append(
            f"Some moves were extreme when they came, most recently in {latest}. The sample has others like them, so "
            "the model learns from them as from any shock."
        )
    if reading.evidence.verdict is Verdict.REGIMES:
        notes.append(
            "The test shows that one state is too few, not that these are the right ones. A mean or a volatility that "
            "drifts gradually would pass it too."
        )
    for name, rate in outlook.rates.items():
        no_price_level = f"No price level is simulated for '{name}'. "
        if not rate:
            notes.append(no_price_level + UNKNOWN_RATE)
        elif rate.yearly:
            notes.append(no_price_level + "Year-on-year rates do not give one period's change.")
    return notes
