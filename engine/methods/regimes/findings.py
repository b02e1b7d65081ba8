"""The findings: first the evidence, and only with it the states and their spells."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.regimes import scenarios
from engine.methods.regimes.evidence import Verdict
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.outlook_tables import coming_periods
from engine.methods.regimes.reading import Reading
from engine.numerics.arrays import runs_of
from engine.numerics.resampling import SimulatedTest
from engine.phrases import list_some
from engine.results.result import decimals_for
from engine.results.tabulate import figure, with_unit

_CLEAR = 0.8  # a probability from which the latest state is stated without a hedge
_SPELLS_NAMED = 4
_SERIES_DESCRIBED = 3
_REDATED = 0.05  # of the sample


def findings_of(reading: Reading, outlook: Outlook) -> tuple[str, ...]:
    if reading.evidence.keeps_one_state:
        return _verdict(reading), _far_ahead(reading, outlook)
    findings = (
        _verdict(reading),
        _character(reading),
        _latest(reading),
        _fragility(reading),
        _earlier_spells(reading),
        _other_states(reading),
        _far_ahead(reading, outlook),
    )
    return tuple(filter(None, findings))


def _chance(probability: float) -> str:
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _p(test: SimulatedTest | None) -> str:
    assert test is not None
    if test.p_value < 0.01:
        return "p < 0.01"
    return f"p = {test.p_value:.3f}" if 0.045 < test.p_value < 0.055 else f"p = {test.p_value:.2f}"


def _verdict(reading: Reading) -> str:
    evidence, sample = reading.evidence, reading.sample
    names = list_some(reading.settings.variables, _SERIES_DESCRIBED)
    if evidence.verdict is Verdict.UNTESTED:
        return Message(
            "The test against one state is off (",
            Key("simulations"),
            " is 0). The model finds states even in pure noise, so what follows describes it and is no evidence.",
        )
    if evidence.verdict is Verdict.ONE_STATE:
        verdict = (
            f"There is no evidence of separate regimes in {names} ({_p(evidence.normal)}), so no spells are dated. "
            f"That does not rule them out: {sample.frequency.duration(reading.fits.wilkie.observations)} may be too "
            "few to show them."
        )
    elif evidence.verdict is Verdict.LARGE_MOVES:
        verdict = (
            f"One state with normal errors does not fit {names} ({_p(evidence.normal)}), but there is no evidence of "
            f"lasting regimes ({_p(evidence.shuffled)}): unusual moves at random dates, or a longer memory, could "
            "explain it. Read the dates below only as periods that stand out."
        )
    else:
        verdict = (
            f"There is evidence of more than one regime in {names}, beyond what large moves at random dates or a "
            f"longer memory would explain ({_p(evidence.shuffled)})."
        )
    if reading.settings.states > 2 and not evidence.keeps_one_state:
        verdict += " Whether a third state is needed was not tested."
    aside = [sample.frequency.describe(sample.span[run.start : run.stop]) for run in runs_of(reading.unusual.flags)]
    if aside:
        verdict += f" The test leaves out {list_some(aside) if len(aside) <= 3 else 'the unusual periods'}."
    if evidence.hangs_on_last:
        verdict += f" It is a close call: without {sample.periods[-1]} the test of one state goes the other way."
    return verdict


def _like(reading: Reading, name: str, state: int) -> str:
    own, normal = reading.characters[name][state], reading.characters[name][0]
    average = with_unit(own.average, reading.sample.units[name])
    if not normal.periods:
        return f"{name} averaged {average}"
    beside = "otherwise" if reading.settings.states == 2 else "in the normal state"
    return (
        f"{name} was {list_some(own.words) or 'much as usual'}: it averaged {average} ({beside} "
        f"{figure(normal.average)}), and typically moved by {figure(own.move)} from one "
        f"{reading.sample.frequency.noun} to the next ({beside} {figure(normal.move)})"
    )


def _character(reading: Reading) -> str:
    names = reading.settings.variables[:_SERIES_DESCRIBED]
    periods = reading.characters[names[0]][-1].periods
    if not periods:
        return ""
    share = _chance(periods / reading.fits.wilkie.observations)
    likes = "; ".join(_like(reading, name, -1) for name in names)
    sentence = f"In the {reading.shock_word} state ({share} of the time), {likes}."
    if reading.shock_is_calm:
        return f'{sentence} The tables label this state "shock", but it is the calmer one.'
    return sentence


def _latest(reading: Reading) -> str:
    sample, word, name = reading.sample, reading.shock_word, reading.settings.variables[0]
    chance = reading.fits.regimes.filtered[-1, -1]
    if max(chance, 1 - chance) < _CLEAR:
        now = f"It is unclear whether {sample.periods[-1]} is in the {word} state (probability {_chance(chance)})."
    else:
        side = "in" if chance > 0.5 else "outside"
        now = f"The model puts {sample.periods[-1]} {side} the {word} state ({word} probability {_chance(chance)})."
    if not (spells := runs_of(reading.dated)):
        return f"{now} No period is more likely than not to be in it."
    values = reading.fits.scored[spells[-1], 0]
    when = f"{name} {'averaged' if len(values) > 1 else 'was'} {with_unit(values.mean(), sample.units[name])}"
    return f"{now} The latest {word} episode is {reading.describe(spells[-1])}, when {when}."


def _fragility(reading: Reading) -> str:
    fragility, frequency = reading.fragility, reading.sample.frequency
    if fragility is None:
        return ""
    reasons, (*_, previous, last) = [], reading.sample.periods
    if fragility.in_shock_before is not None:
        changed = fragility.in_shock_before != reading.fits.regimes.in_shock[:-1]
        if changed[-1] and changed.sum() == 1:
            reasons.append(f"adding {last} changed the state of {previous}")
        elif changed[-1] or changed.mean() > _REDATED:
            among = f", among them {previous}" if changed[-1] else ""
            reasons.append(f"adding {last} changed the state of {frequency.duration(int(changed.sum()))}{among}")
    if fragility.turns_on_next:
        reasons.append(f"one ordinary {frequency.noun} more would change the state of {last}")
    return f"The dating is not settled: {', and '.join(reasons)}." if reasons else ""


def _earlier_spells(reading: Reading) -> str:
    spells, dated = runs_of(reading.dated), reading.dated
    if np.count_nonzero(np.diff(dated)) == 1 and min(dated.sum(), (~dated).sum()) > reading.sample.frequency.per_year:
        return "The state changed only once. That may be a lasting break, though the scenarios let both states recur."
    earlier = spells[:-1]
    if not earlier:
        return ""
    longest = sorted(earlier, key=lambda run: (len(run), run.start))[-_SPELLS_NAMED:]
    named = list_some(reading.describe(run) for run in earlier if run in longest)
    if len(earlier) > _SPELLS_NAMED:
        return f"The longest of the {len(earlier)} earlier episodes were {named}."
    return f"Earlier {reading.shock_word} episodes: {named}."


def _other_states(reading: Reading) -> str:
    name = reading.settings.variables[0]
    if reading.settings.states == 2 or not reading.characters[name][1].periods:
        return ""
    return f'In the state labelled "elevated", {_like(reading, name, 1)}.'


def _far_ahead(reading: Reading, outlook: Outlook) -> str:
    """An explosive model is quoted for one year only."""
    sample, name = reading.sample, reading.settings.variables[0]
    regimes, wilkie = outlook.cases_of(name)
    step = -1 if scenarios.is_stable(reading.leading.model) else sample.frequency.per_year - 1
    if reading.evidence.keeps_one_state:
        lead, model, beside = wilkie, "one-state", ""
    else:
        lead, model, beside = regimes, "regime", f" ({_chance(wilkie.ever_above[step])} with one state)"
    lower, upper = (lead.fan.quantiles[edge][step] for edge in ("lower_90", "upper_90"))
    decimals, unit = decimals_for(upper - lower), sample.units[name]
    return (
        f"If the future is like the sample, the {model} model expects {name} at {with_unit(lead.mean[step], unit)} in "
        f"{coming_periods(sample, outlook)[step]} (90% band {lower:z,.{decimals}f} to {upper:z,.{decimals}f}). "
        f"The chance that it exceeds {with_unit(outlook.thresholds[name], unit)} in at least one "
        f"{sample.frequency.noun} by then is {_chance(lead.ever_above[step])}{beside}."
    )
