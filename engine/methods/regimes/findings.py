"""The findings: first the evidence, and only with it the states and their spells."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.regimes import scenarios
from engine.methods.regimes.evidence import Verdict
from engine.methods.regimes.outlook import Outlook
from engine.methods.regimes.outlook_tables import coming_periods
from engine.methods.regimes.reading import Reading
from engine.numerics.arrays import Flags, runs_of
from engine.numerics.resampling import SimulatedTest
from engine.phrases import chance_in_words, list_some
from engine.results.result import decimals_for
from engine.results.tabulate import figure, with_unit

_CLEAR = 0.8  # a probability from which the latest state is stated without a hedge
_BORDERLINE = 0.1  # either side of a probability of a half
_SPELLS_NAMED = 4
_SERIES_DESCRIBED = 3
_OUTLIERS_NAMED = 3  # stretches of them
_REDATED = 0.05  # of the sample


def findings_of(reading: Reading, outlook: Outlook) -> tuple[str, ...]:
    """Give the test's verdict, as much about the states as it supports, and the outlook."""
    if reading.evidence.keeps_one_state:
        return _verdict(reading), _far_ahead(reading, outlook)
    if reading.only_large_moves:
        return _verdict(reading), _standing_out(reading), _far_ahead(reading, outlook)
    findings = (
        _verdict(reading),
        _character(reading),
        _latest(reading),
        _fragility(reading),
        _lasting_break(reading),
        _far_ahead(reading, outlook),
    )
    return tuple(filter(None, findings))


def details_of(reading: Reading) -> list[str]:
    """List for the notes the earlier episodes, the borderline periods and any third state."""
    if reading.evidence.keeps_one_state or reading.only_large_moves:
        return []
    return list(filter(None, [_earlier_spells(reading), _close_calls(reading), _other_states(reading)]))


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
            "explain it."
        )
    else:
        verdict = (
            f"There is evidence of more than one regime in {names}, beyond what large moves at random dates or a "
            f"longer memory would explain ({_p(evidence.shuffled)})."
        )
    if reading.settings.states > 2 and not evidence.keeps_one_state:
        verdict += " Whether a third state is needed was not tested."
    left_out = [sample.frequency.describe(sample.span[run.start : run.stop]) for run in runs_of(reading.outliers.flags)]
    if left_out:
        named = list_some(left_out) if len(left_out) <= _OUTLIERS_NAMED else "the unusual periods"
        verdict += f" The test leaves out {named}."
    if evidence.hangs_on_last:
        verdict += f" It is a close call: without {sample.periods[-1]} the test of one state goes the other way."
    return verdict


def _like(reading: Reading, name: str, state: int) -> str:
    character, normal = reading.characters[name][state], reading.characters[name][0]
    average = with_unit(reading.sample.as_shown(name, character.average), reading.sample.units[name])
    if not normal.periods:
        return f"{name} averaged {average}"
    beside = "otherwise" if reading.settings.states == 2 else "in the normal state"
    move = f"{figure(reading.move_shown(name, state))} {reading.unit_of_moves(name)}".strip()
    return (
        f"{name} was {character.description or 'much as usual'}. It averaged {average} ({beside} "
        f"{figure(reading.sample.as_shown(name, normal.average))}), and typically moved by {move} from one "
        f"{reading.sample.frequency.noun} to the next ({beside} {figure(reading.move_shown(name, 0))})"
    )


def _character(reading: Reading) -> str:
    names = reading.settings.variables[:_SERIES_DESCRIBED]
    periods = reading.characters[names[0]][-1].periods
    if not periods:
        return ""
    likes = ". In that state ".join(_like(reading, name, -1) for name in names)
    sentence = f"In the {reading.shock_word} state ({reading.out_of_all(periods)}), {likes}."
    if reading.shock_is_calm:
        return f'{sentence} The tables label this state "shock", but it is the calmer one.'
    return sentence


def _latest(reading: Reading) -> str:
    sample, word = reading.sample, reading.shock_word
    name = reading.settings.variables[0]
    chance = reading.fits.regimes.filtered[-1, -1]
    in_words = chance_in_words(chance)
    if max(chance, 1 - chance) < _CLEAR:
        now = f"It is unclear whether {sample.periods[-1]} is in the {word} state (probability {in_words})."
    else:
        side = "in" if chance > 0.5 else "outside"
        now = f"The model puts {sample.periods[-1]} {side} the {word} state ({word} probability {in_words})."
    now += _unlike_its_state(reading)
    if not (spells := runs_of(reading.dated)):
        return f"{now} No period is more likely than not to be in it."
    values = reading.fits.scored[spells[-1], 0]
    mean = with_unit(sample.as_shown(name, values.mean()), sample.units[name])
    when = f"{name} {'averaged' if len(values) > 1 else 'was'} {mean}"
    latest = f"{now} The latest {word} episode is {reading.describe(spells[-1])}, when {when}."
    since = [run for run in runs_of(_borderline(reading)[:-1] & ~reading.dated[:-1]) if run.start >= spells[-1].stop]
    return f"{latest} It is a close call whether {reading.describe(since[-1])} counts too." if since else latest


def _unlike_its_state(reading: Reading) -> str:
    """Being outside the shock state would otherwise read as being back to normal."""
    sample, noun = reading.sample, reading.sample.frequency.noun
    state = reading.fits.regimes.smoothed[-1].argmax()
    facts = [
        f"{name} was {with_unit(sample.as_shown(name, latest), sample.units[name])}, far {character.latest_far} its "
        f"state's average of {figure(sample.as_shown(name, character.average))}"
        for name, latest in zip(reading.settings.variables, reading.fits.scored[-1], strict=True)
        if (character := reading.characters[name][state]).latest_far
    ]
    if not facts:
        return ""
    return (
        f" But {list_some(facts, _SERIES_DESCRIBED)}. The model sees how each {noun} follows from those before, not "
        "whether its level is usual, so a smooth return from an extreme does not look like a shock."
    )


def _borderline(reading: Reading) -> Flags:
    return np.abs(reading.fits.regimes.smoothed[:, -1] - 0.5) < _BORDERLINE


def _latest_few(reading: Reading, runs: list[range]) -> str:
    named = list_some(map(reading.describe, runs[-_SPELLS_NAMED:]))
    return f"most recently {named}" if len(runs) > _SPELLS_NAMED else named


def _close_calls(reading: Reading) -> str:
    if not (runs := runs_of(_borderline(reading))):
        return ""
    return (
        f"Borderline periods, with a {reading.shock_word} probability of {0.5 - _BORDERLINE:.0%} to "
        f"{0.5 + _BORDERLINE:.0%}: {_latest_few(reading, runs)}."
    )


def _standing_out(reading: Reading) -> str:
    """The model's rarer periods, without a word of a state."""
    dated, frequency = reading.dated, reading.sample.frequency
    if not dated.any():
        return f"No {frequency.noun} stands out."
    verb = "stands" if dated.sum() == 1 else "stand"
    return (
        f"Of {frequency.duration(len(dated))}, {dated.sum():,} {verb} out{' as calm' if reading.shock_is_calm else ''}"
        f": {_latest_few(reading, runs_of(dated))}."
    )


def _fragility(reading: Reading) -> str:
    fragility, frequency = reading.fragility, reading.sample.frequency
    if fragility is None:
        return ""
    reasons = []
    *_, previous, last = reading.sample.periods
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


def _lasting_break(reading: Reading) -> str:
    dated = reading.dated
    if np.count_nonzero(np.diff(dated)) == 1 and min(dated.sum(), (~dated).sum()) > reading.sample.frequency.per_year:
        return "The state changed only once. That may be a lasting break, though the scenarios let both states recur."
    return ""


def _earlier_spells(reading: Reading) -> str:
    earlier = runs_of(reading.dated)[:-1]
    if not earlier:
        return ""
    longest = sorted(earlier, key=lambda run: (len(run), run.start))[-_SPELLS_NAMED:]
    named = list_some(reading.describe(run) for run in earlier if run in longest)
    if len(earlier) > _SPELLS_NAMED:
        return f"The {len(earlier)} earlier {reading.shock_word} episodes include {named}."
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
    step = (outlook.steps if scenarios.is_stable(reading.leading.model) else sample.frequency.per_year) - 1
    lead, model = regimes, "model with large moves" if reading.only_large_moves else "regime model"
    if reading.evidence.keeps_one_state:
        lead, model = wilkie, "one-state model"
    chance, with_one_state = (chance_in_words(case.ever_above[step]) for case in (lead, wilkie))
    beside = f" ({with_one_state} with one state)" if with_one_state != chance else ""
    when = f"in at least one {sample.frequency.noun} by then" if step else "then"
    edges = (lead.fan.quantiles[edge][step] for edge in ("lower_90", "upper_90"))
    mean, threshold, lower, upper = (
        sample.as_shown(name, value) for value in (lead.mean[step], outlook.thresholds[name], *edges)
    )
    decimals, unit = decimals_for(upper - lower), sample.units[name]
    return (
        f"If the future is like the sample, the {model} expects {name} at {with_unit(mean, unit)} in "
        f"{coming_periods(sample, outlook)[step]} (90% band {lower:z,.{decimals}f} to {upper:z,.{decimals}f}). "
        f"The chance that it exceeds {with_unit(threshold, unit)} {when} is {chance}{beside}."
    )
