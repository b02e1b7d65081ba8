"""What the result says in sentences: findings, warnings and notes."""

import functools
import itertools

import numpy as np

from engine.framework.outliers import OutlierPeriods
from engine.messages import Key, Message
from engine.methods.uncertainty.fit import Fit
from engine.methods.uncertainty.outliers import LARGE_SHOCK
from engine.methods.uncertainty.parameters import KINDS, PARAMETERS, Kind
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import Revision
from engine.methods.uncertainty.tables import KIND_LABELS, PARAMETER_LABELS
from engine.methods.uncertainty.verdict import Standing, Verdict, caught_the_mean, is_high
from engine.numerics.arrays import runs_of
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import chance_in_words, list_some
from engine.results.estimates import search_warnings
from engine.results.tabulate import between, figure, with_unit
from engine.series.sample import Sample

_SHOCKS: dict[Kind, str] = {"short_run": "passing shocks", "long_run": "shocks to the trend"}
_EARLIER_SPELLS_NAMED = 2
_LARGEST_RATIO = 10  # Beyond it the low state's shocks are all but zero, and the ratio is an accident.
_TOO_FEW_PERIODS = 2  # to tell the size of a state's shocks from
_BORDERLINE = (SIGNIFICANT / 2, SIGNIFICANT * 2)
_SERIES_NOTES = {
    Standing.UNTESTED: "it was not tested against constant variances",
    Standing.NO_EVIDENCE: "there is no clear evidence that this kind of uncertainty has changed",
    Standing.NOT_ABOUT_VARIANCE: "its high state is not mainly one of larger shocks",
    Standing.KIND_UNCLEAR: "the data cannot tell whether the larger shocks were passing or lasting",
}


def findings_of(sample: Sample, name: str, verdict: Verdict, outliers: OutlierPeriods) -> tuple[str, ...]:
    """Say what the tests allow about spells of high uncertainty, and then where the trend stands."""
    latest = _latest(sample, name, verdict, outliers)
    if verdict.evidence is None:
        off = "The test against constant variances is off, so nothing is claimed about spells of high uncertainty. "
        return Message(off, "To run it, raise ", Key("simulations"), "."), latest
    if not verdict.evidence.overall.rejects:
        return (
            f"There is no clear evidence that uncertainty about '{name}' has changed: large shocks cluster no more "
            "than they could by chance, so no spells are dated. Small or brief changes could go undetected.",
            latest,
        )
    if not verdict.dated:
        return (
            f"The size of shocks to '{name}' has changed, but the fitted states do not show when. No spells are dated.",
            latest,
        )
    if now := verdict.unclear_now:
        return _large_now(sample, name, now), latest
    if Standing.KIND_UNCLEAR in verdict.standing.values():
        return (
            f"The size of shocks to '{name}' has changed over time, but the data cannot tell whether the larger ones "
            "were passing or lasting.",
            _kind_unclear(sample, verdict),
            latest,
        )
    dated_first = sorted(KINDS, key=lambda kind: kind not in verdict.dated)
    return *(_of_kind(sample, verdict, kind) for kind in dated_first), latest


def _large_now(sample: Sample, name: str, spell: range) -> str:
    when = f"{'since' if len(spell) > 1 else 'in'} {sample.periods[spell.start]}"
    doubt = "it is too early to say" if len(spell) <= sample.frequency.per_year else "the data cannot tell"
    return f"Shocks to '{name}' are large now ({when}); {doubt} whether they will last."


def _history(sample: Sample, verdict: Verdict) -> list[str]:
    """For the notes: what the findings leave out of the past."""
    notes = []
    if verdict.unclear_now and Standing.KIND_UNCLEAR in verdict.standing.values():
        notes.append(_kind_unclear(sample, verdict))
    elif verdict.unclear_now:
        notes += [_of_kind(sample, verdict, kind) for kind in KINDS]
    return notes + [_earlier_spells(sample, verdict, kind) for kind in verdict.dated if len(verdict.spells(kind)) > 1]


def _of_kind(sample: Sample, verdict: Verdict, kind: Kind) -> str:
    label, shocks = KIND_LABELS[kind], _SHOCKS[kind]
    if verdict.standing[kind] is Standing.NO_EVIDENCE:
        sentence = f"There is no clear evidence that {label.lower()} uncertainty (the size of {shocks}) has changed."
        return sentence + _of_either_kind(sample, runs_of(verdict.of_either_kind))
    if verdict.standing[kind] is Standing.NOT_ABOUT_VARIANCE:
        return f"No {label.lower()} spells are dated: the fitted high state is not mainly one of larger {shocks}."
    low, high = verdict.fit.sizes(kind)
    times = f"{high / low:.1f}" if high < _LARGEST_RATIO * low else f"over {_LARGEST_RATIO}"
    spells = verdict.spells(kind)
    return (
        f"{label} uncertainty {_latest_spell(sample, spells)}. In such spells {shocks} are {times} times as large as "
        f"in calm periods."
    )


def _of_either_kind(sample: Sample, spells: list[range]) -> str:
    if not spells:
        return ""
    named = sorted({max(spells, key=len), spells[-1]}, key=min)
    among = "at other times too, such as" if len(spells) > len(named) else "also in"
    return (
        f" Shocks were large {among} {list_some(_when(sample, spell) for spell in named)}, but the data cannot tell "
        "whether those were passing or lasting."
    )


def _kind_unclear(sample: Sample, verdict: Verdict) -> str:
    fit, kind = verdict.fit, verdict.dated[0]
    variance = fit.expected_variance("long_run") + 2 * fit.expected_variance("short_run")
    times = np.sqrt(variance[is_high(fit, kind)].mean() / variance[~is_high(fit, kind)].mean())
    spells = verdict.spells(kind)
    return (
        f"Uncertainty {_latest_spell(sample, spells)}. In such spells inflation moves {times:.1f} times as much from "
        f"one {sample.frequency.noun} to the next as in calm periods."
    )


def _when(sample: Sample, spell: range) -> str:
    return sample.frequency.describe(sample.span[spell.start : spell.stop])


def _latest_spell(sample: Sample, spells: list[range]) -> str:
    share = sum(map(len, spells)) / len(sample.span)
    usual = f", as it was in {share:.0%} of all {sample.frequency.noun}s" if share > 0.5 else ""
    if spells[-1].stop == len(sample.span):
        return f"has been high since {sample.periods[spells[-1].start]}{usual}"
    return f"was last high in {_when(sample, spells[-1])}{usual}"


def _earlier_spells(sample: Sample, verdict: Verdict, kind: Kind) -> str:
    earlier, subject = verdict.spells(kind)[:-1], _uncertainty(verdict, kind)
    if len(earlier) <= _EARLIER_SPELLS_NAMED:
        return f"{subject.capitalize()} was also high in {list_some(_when(sample, spell) for spell in earlier)}."
    count = f"There were {len(earlier)} earlier spells of high {subject}"
    unnamed = sorted(map(len, earlier))[-_EARLIER_SPELLS_NAMED - 1]
    if longest := [_when(sample, spell) for spell in earlier if len(spell) > unnamed]:
        return f"{count}, the longest in {list_some(longest)}."
    return f"{count}, the latest in {_when(sample, earlier[-1])}."


def _latest(sample: Sample, name: str, verdict: Verdict, outliers: OutlierPeriods) -> str:
    smoothed, now = verdict.fit.smoothed, sample.periods[-1]
    shown = functools.partial(sample.as_shown, name)
    low, high = map(shown, verdict.fit.trend_band)
    sentence = (
        f"In {now} trend inflation is estimated at {with_unit(shown(smoothed.trend[-1]), sample.units[name])} "
        f"(90% band {between(low, high)})"
    )
    if smoothed.shift.any():
        sentence += f", or {figure(shown(smoothed.trend[-1] + smoothed.shift[-1]))} with the states' shifts in the mean"
    sentence += "."
    if verdict.unclear_now:
        before = figure(shown(verdict.fit.filtered.trend[-2]))
        sentence += f" Before that {sample.frequency.noun}'s figure it was {before}."
    elif len(verdict.dated) == len(KINDS):
        chances = [
            f"{chance_in_words(smoothed.chance_of_high(kind)[-1])} for the {kind.replace('_', ' ')}" for kind in KINDS
        ]
        sentence += f" The probability that uncertainty is high is {list_some(chances)}."
    if outliers.found[name][-1]:
        return f"{sentence} The move in {now} was extreme and counts only in part. It may or may not last."
    return f"{sentence} The figure for {now} itself was set aside." if outliers.flags[-1] else sentence


def warnings_of(sample: Sample, verdict: Verdict, revision: Revision | None) -> list[str]:
    """Warn of states that caught the mean, unstable or thin spells, borderline tests and a poor search."""
    warnings = [_caught_the_mean(verdict.fit, kind) for kind in KINDS if caught_the_mean(verdict.fit, kind)]
    if revision:
        warnings.append(_unstable(sample, verdict, revision))
    for kind in verdict.dated:
        if is_high(verdict.fit, kind).sum() <= _TOO_FEW_PERIODS:
            when = list_some(_when(sample, spell) for spell in verdict.spells(kind))
            rests = f"High {_uncertainty(verdict, kind)} rests on {when} alone. To see the rest without that, use "
            warnings.append(Message(rests, Key("exclude"), "."))
    return warnings + _borderline(verdict) + _about_the_search(verdict)


def _uncertainty(verdict: Verdict, kind: Kind) -> str:
    if verdict.standing[kind] is Standing.KIND_UNCLEAR:
        return "uncertainty"
    return f"{KIND_LABELS[kind].lower()} uncertainty"


def _caught_the_mean(fit: Fit, kind: Kind) -> str:
    shift, (low, high) = fit.shift(kind), fit.sizes(kind)
    return Message(
        f"The {KIND_LABELS[kind].lower()} state has caught a shift in the mean rather than uncertainty: in it "
        f"inflation is {figure(abs(shift))} {'higher' if shift > 0 else 'lower'}, while the size of "
        f"{_SHOCKS[kind]} goes from {figure(low)} to {figure(high)}. Turn off ",
        Key("mean_shifts"),
        " for states that are about variance.",
    )


def _unstable(sample: Sample, verdict: Verdict, revision: Revision) -> str:
    duration = sample.frequency.duration
    last = sample.frequency.noun if revision.left_out == 1 else duration(revision.left_out)
    return (
        f"The spells of high {_uncertainty(verdict, revision.kind)} are not stable: without the last {last} of data, "
        f"{duration(int(revision.redated.sum()))} would be dated otherwise, among them "
        f"{_when(sample, max(runs_of(revision.redated), key=len))}. New data may move them again."
    )


def _borderline(verdict: Verdict) -> list[str]:
    if verdict.evidence is None:
        return []
    tests = {"the size of shocks": verdict.evidence.overall}
    tests |= {f"{KIND_LABELS[kind].lower()} uncertainty": test for kind, test in verdict.evidence.by_kind.items()}
    close = [subject for subject, test in tests.items() if _BORDERLINE[0] < test.p_value <= _BORDERLINE[1]]
    if not close:
        return []
    return [f"The evidence on changes in {list_some(close)} is borderline, so a little more data may turn the verdict."]


def _about_the_search(verdict: Verdict) -> list[str]:
    """Where the variances do not switch, the likelihood is flat by nature, and more starts would not help."""
    fit = verdict.fit
    if verdict.evidence and not verdict.evidence.overall.rejects:
        return []
    on_bound = [PARAMETER_LABELS[parameter.name] for parameter in itertools.compress(PARAMETERS, fit.on_bound)]
    warnings = search_warnings(fit.converged, on_bound, fit.errors)
    if fit.agreeing == 1:
        warnings.append(
            Message("Only one search reached this maximum, so a higher one may exist. Try more ", Key("starts"), ".")
        )
    return warnings


def notes_of(settings: UncertaintySettings, verdict: Verdict, outliers: OutlierPeriods) -> list[str]:
    """Note the earlier spells, and how outliers were treated."""
    treatments = ["They have no say in the tests."]
    if outliers.found[settings.series].any():
        treatments.append(f"In the estimates an extreme move counts as one of {LARGE_SHOCK:g} standard deviations.")
    if settings.excluded(outliers.sample).any():
        treatments.append("A period that the settings set aside counts as missing.")
    return [*_history(outliers.sample, verdict), *outliers.notes(" ".join(treatments))]


def series_notes(name: str, verdict: Verdict, kind: Kind) -> tuple[str, ...]:
    """Return the cautions that travel with a saved series into the analyses that use it."""
    if verdict.standing[kind] is Standing.SUPPORTED:
        return ()
    reason = _SERIES_NOTES[verdict.standing[kind]]
    return (f"The measure of {KIND_LABELS[kind].lower()} uncertainty about '{name}' may mislead: {reason}.",)
