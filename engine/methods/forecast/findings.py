"""What the combined forecast has to say in sentences."""

import math

import numpy as np

from engine.messages import Key, Message
from engine.methods.forecast.components import largest_model
from engine.methods.forecast.fit import WARM_UP, Fit
from engine.methods.forecast.track_record import RECENT_YEARS, Gain
from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import chance_in_words, list_some
from engine.results.tabulate import figure, with_unit
from engine.series.alignment import Aligned
from engine.series.growth import UNKNOWN_RATE, YEAR_ON_YEAR
from engine.series.periods import Frequency

_CLEARLY_WORSE = 1.1  # times the benchmark's RMSE
_CLEARLY_NARROW = 0.8  # of outcomes inside the 90% band
_HIGH_INFLATION = 5  # percent a year, from which logs and ordinary percentages differ visibly


def findings_of(fit: Fit) -> list[str]:
    """They are about a year ahead, or as near to that as the forecast reaches."""
    fan = fit.yearly.fan if fit.yearly else fit.path
    unit = YEAR_ON_YEAR if fit.yearly else fit.unit
    step = min(fit.sample.frequency.per_year, len(fan.forecast)) - 1
    findings = [
        f"{fit.settings.target} was {with_unit(fan.history[-1], unit)} in {fit.sample.periods[-1]}. "
        f"The forecast for {_coming(fit, step)} is {figure(fan.forecast[step])} "
        f"(90% band {figure(fan.bands['lower_90'][step])} to {figure(fan.bands['upper_90'][step])})."
    ]
    if fan.inside_band is not None:
        findings.append(_chance_of_band(fit, fan.inside_band, step))
    if fan.what_if is not None:
        findings.append(_what_if(fit, fan.what_if[step], fan.forecast[step], _coming(fit, step)))
    return [*findings, _track_record(fit)]


def _coming(fit: Fit, step: int) -> str:
    """Step 0 is the first period without an outcome."""
    return fit.sample.frequency.label(fit.sample.span.stop + step)


def _chance_of_band(fit: Fit, chances: Floats, step: int) -> str:
    said = [f"{chance_in_words(chances[index])} in {_coming(fit, index)}" for index in sorted({step, len(chances) - 1})]
    band = f"{fit.settings.band_low:g}% to {fit.settings.band_high:g}%"
    return f"The chance of being inside the target band, {band}, is {list_some(said)}."


def _what_if(fit: Fit, changed: float, baseline: float, period: str) -> str:
    supposed = list_some(f"{predictor} at {value:g}" for predictor, value in fit.settings.what_if)
    return (
        f"What if: with {supposed}, the forecast for {period} would be {figure(changed)} ({changed - baseline:+.2f}). "
        "That is predictive, not causal: it is no estimate of what a policy would do."
    )


def _track_record(fit: Fit) -> str:
    horizon = _headline_horizon(fit)
    score, frequency = fit.track_record.scores[horizon], fit.sample.frequency
    first = fit.sample.periods[fit.backtests[horizon].first + horizon]
    size, certainty = _gain_in_words(Gain(score.rmse_ratio_to_best, score.p_value_against_best))
    return (
        f"Since {first}, its errors {frequency.duration(horizon)} ahead (RMSE) were {size} those of "
        f"{score.best_benchmark}, the best simple benchmark{certainty}. Its 90% bands held {score.coverage_90:.0%} of "
        "outcomes."
    )


def _headline_horizon(fit: Fit) -> int:
    """The nearest to a year, as in the first sentence. One horizon is one test, so its error rate is known."""
    return min(fit.backtests, key=lambda horizon: abs(horizon - fit.sample.frequency.per_year))


def _gain_in_words(gain: Gain) -> tuple[str, str]:
    """Its size, and a closing clause on how sure that is."""
    if math.isnan(gain.rmse_ratio):
        return "no smaller than", ""
    if abs(gain.rmse_ratio - 1) < 0.005:
        return "the same as", ""
    size = f"{abs(gain.rmse_ratio - 1):.0%} {'smaller' if gain.rmse_ratio < 1 else 'larger'} than"
    if math.isnan(gain.p_value):
        return size, ", on too few forecasts to tell that from chance"
    return size, ", a difference beyond chance" if gain.p_value <= SIGNIFICANT else ", a difference that may be chance"


def predictors_record(fit: Fit) -> str:
    horizon = _headline_horizon(fit)
    size, certainty = _gain_in_words(fit.track_record.from_predictors[horizon])
    ahead = fit.sample.frequency.duration(horizon)
    return f"With the predictors, past errors {ahead} ahead were {size} without them{certainty}."


def warnings_of(fit: Fit) -> list[str]:
    frequency, warnings = fit.sample.frequency, list(fit.sample.warnings)
    for name, predictor in fit.predictors.items():
        warnings += predictor.warnings
        if predictor.early_end > frequency.per_year:
            last = frequency.label(predictor.used[-1])
            warnings.append(f"'{name}' stopped in {last}, so it has next to no say in this forecast.")
    return [*_warnings_of_a_latest_extreme(fit), *warnings, *_warnings_of_accuracy(fit), *_warnings_of_rate(fit)]


def _warnings_of_accuracy(fit: Fit) -> list[str]:
    frequency, warnings = fit.sample.frequency, list[str]()
    values = fit.sample.values[fit.settings.target]
    still = len(values) - 1 - np.flatnonzero(values != values[-1]).max()
    if still >= max(2 * frequency.per_year, 4):
        return [
            f"'{fit.settings.target}' has stopped moving: it has been {values[-1]:g} since "
            f"{fit.sample.periods[-still]}. So there is nothing to compare recent forecasts with, and the bands mean "
            "little. Check the data."
        ]
    worse = [
        f"{score.recent_rmse_ratio_to_best - 1:.0%} larger than those of {score.best_benchmark} at "
        f"{frequency.duration(horizon)}"
        for horizon, score in fit.track_record.scores.items()
        if score.recent_rmse_ratio_to_best > _CLEARLY_WORSE
    ]
    if worse:
        is_long = len(fit.sample.span) > RECENT_YEARS * frequency.per_year + WARM_UP
        when = f"In the last {RECENT_YEARS} years" if is_long else "In its short record"
        fact = f"{when} its errors were {list_some(worse)}. "
        warnings.append(Message(fact, "If inflation has changed its ways, a later ", Key("start"), " may help."))
    narrow = [
        f"{score.coverage_90:.0%} at {frequency.duration(horizon)}"
        for horizon, score in fit.track_record.scores.items()
        if score.coverage_90 < _CLEARLY_NARROW
    ]
    if narrow:
        warnings.append(f"The 90% bands have been too narrow. The share of outcomes inside was {list_some(narrow)}.")
    return warnings


def _warnings_of_a_latest_extreme(fit: Fit) -> list[str]:
    if not fit.learnable.in_target[-1] or fit.settings.excluded(fit.sample)[-1]:
        return []
    fact = (
        f"{fit.sample.periods[-1]} is extreme for '{fit.settings.target}', and the forecast takes it for a one-off. "
        "Check the value. If it is the start of something lasting, this forecast is far off: set "
    )
    return [Message(fact, Key("outliers", "none"), ".")]


def _warnings_of_rate(fit: Fit) -> list[str]:
    if fit.rate is None:
        fact = f"No year-on-year figures are shown, since '{fit.settings.target}' is not known to be a growth rate. "
        return [Message(fact, UNKNOWN_RATE)]
    if fit.rate.yearly:
        return [
            "The target is a year-on-year rate, which hides base effects. "
            "Forecasts are better from period growth; year-on-year figures are then derived."
        ]
    return []


def notes_of(fit: Fit) -> list[str]:
    frequency, lags = fit.sample.frequency, dict(fit.settings.publication_lags)
    notes = [fit.sample.description]
    notes += fit.learnable.unusual.notes("The models and the bands learn from what was expected there instead.")
    if fit.predictors:
        notes.append(predictors_record(fit))
    for name, predictor in fit.predictors.items():
        notes += _notes_on_predictor(name, predictor, lags.get(name, 0), frequency)
    if any(0 < predictor.early_end <= frequency.per_year for predictor in fit.predictors.values()):
        setting = Key("publication_lags")
        notes.append(Message("A predictor that is always this late needs ", setting, ", or the track record flatters."))
    return [*notes, *_notes_on_method(fit)]


def _notes_on_predictor(name: str, predictor: Aligned, lag: int, frequency: Frequency) -> list[str]:
    notes, last = [], frequency.label(predictor.used[-1])
    if predictor.late_start > frequency.per_year:
        notes.append(f"'{name}' starts in {frequency.label(predictor.used[0])}, and has no say before then.")
    if lag:
        notes.append(f"'{name}' is used {frequency.duration(lag)} after its date, in the track record too.")
    if predictor.early_end:
        carried = "carried forward, fading" if predictor.early_end > 1 else "carried forward"
        notes.append(
            f"'{name}' ends in {last}, {frequency.duration(predictor.early_end)} early. Its last reading is {carried}."
        )
    elif len(predictor.ahead.values):
        notes.append(f"Values of '{name}' after {last} are not used.")
    return notes


def _notes_on_method(fit: Fit) -> list[str]:
    notes, count = [], len(fit.predictors)
    if fit.seasonal_swing:
        notes.append(
            f"The path includes a seasonal pattern, {with_unit(fit.seasonal_swing, fit.unit)} from low to high, "
            "estimated from past data only."
        )
    in_logs = fit.rate is not None and not fit.rate.compounded
    if in_logs and fit.yearly and abs(fit.yearly.along_path[-1]) > _HIGH_INFLATION:
        notes.append(
            f"Figures in {fit.unit} are changes in logs, which lie below ordinary percentages when inflation is high. "
            "Year-on-year figures are ordinary percentages."
        )
    if largest_model(count) < count:
        notes.append(f"With {count} predictors, each of DMA's models has at most {largest_model(count)} of them.")
    return notes
