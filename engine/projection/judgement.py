"""Gathering the judgement of every analysis of the same inflation, so that each entry counts once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.forecasting.entries import Entry
from engine.forecasting.settings import FanSettings
from engine.messages import Objection
from engine.results.forecast import Forecast
from engine.results.result import Result

_SAME_BASE = 0.001  # how far two analyses' last index may lie apart, as a share
_GO_TOGETHER = ("fan_width",), ("chance_above",), ("anchor", "anchor_pull")


@dataclass(frozen=True)
class Held:
    """An entry of judgement, and the analysis that holds it."""

    analysis: str
    entry: Entry

    def in_words(self) -> str:
        subject = f" for {self.entry.subject}" if self.entry.subject else ""
        return f"'{self.analysis}' has {self.entry.in_words()}{subject} in {self.entry.period}"


def fan_settings_of(result: Result) -> FanSettings:
    assert isinstance(result.settings, FanSettings)
    return result.settings


def gathered(results: Mapping[str, Result], first_coming: int) -> tuple[list[Held], list[str]]:
    """List the entries that count, and say which do not. Known figures win, and otherwise the earlier analysis.

    Two analyses' entries for one period and subject are taken for one event, unless both add and their notes differ.
    So are an entry on the total and one on a component that have the same note.
    """
    every = [Held(name, entry) for name, result in results.items() for entry in fan_settings_of(result).judgement]
    kept: list[Held] = []
    warnings: list[str] = []
    for one in sorted(every, key=lambda one: not one.entry.known):
        others = [held for held in kept if held.analysis != one.analysis and held.entry.ordinal == one.entry.ordinal]
        rival = next((held for held in others if _is_same_event(held.entry, one.entry)), None)
        is_live = one.entry.ordinal >= first_coming
        if rival is None:
            kept.append(one)
            beside = [held for held in others if bool(held.entry.subject) != bool(one.entry.subject)]
            if is_live and one.entry.add and any(held.entry.add for held in beside):
                warnings.append(
                    f"{beside[0].in_words()}, and {one.in_words()}. The projection counts both. If they are one event, "
                    "remove one, or give both the same note."
                )
        elif is_live and replace(rival.entry, note="").in_words() != replace(one.entry, note="").in_words():
            warnings.append(Objection(f"{one.in_words()}, which the projection leaves out, since {rival.in_words()}."))
    return [one for one in every if one in kept], warnings


def _is_same_event(first: Entry, second: Entry) -> bool:
    if not (first.has_a_figure and second.has_a_figure):
        return False
    notes = {first.note.strip().casefold(), second.note.strip().casefold()}
    if first.subject != second.subject:
        return bool(first.subject) != bool(second.subject) and len(notes) == 1 and "" not in notes and not first.known
    if first.known and not second.fixed_by:  # The addition says how much of the known figure is a one-off.
        return bool(first.add)
    return bool(first.fixed_by or second.fixed_by or len(notes) == 1 or "" in notes)


def fan_judgement(results: Sequence[Result]) -> dict[str, object]:
    """Take the width, the skew and the anchor each from the first analysis that sets it."""
    given = [fan_settings_of(result).to_keys() for result in results]
    found: dict[str, object] = {}
    for keys in _GO_TOGETHER:
        first = next((one for one in given if keys[0] in one), {})
        found |= {key: first[key] for key in keys if key in first}
    return found


def on_the_total(held: Sequence[Held], forecasts: Mapping[str, Forecast], lead: Forecast) -> list[Held]:
    """Restate entries for the lead's total. One on a component becomes what it adds to its own basket's total."""
    restated, done = [], set()
    for one in held:
        entry, holder = one.entry, forecasts[one.analysis]
        if not entry.subject:
            restated.append(replace(one, entry=_in_terms_of(entry, holder, lead)))
        elif (key := (one.analysis, entry.subject, entry.ordinal)) not in done:
            done.add(key)
            points = _points_on_total(entry, holder)
            restated += [replace(one, entry=Entry(period=entry.period, add=points, note=entry.note))] if points else []
    return restated


def _in_terms_of(entry: Entry, holder: Forecast, lead: Forecast) -> Entry:
    """Two analyses of one inflation may have different bases, so a level then goes over as its year-on-year rate."""
    keys = entry.to_keys()
    same_base = holder.last_index and lead.last_index and abs(holder.last_index / lead.last_index - 1) < _SAME_BASE
    if entry.index and not same_base and not np.isnan(rate := holder.headline().at(entry.ordinal)):
        keys |= {"index": None, "year_on_year": rate}
    return Entry.from_keys(keys)


def _points_on_total(entry: Entry, holder: Forecast) -> float:
    basket = holder.breakdown
    if not basket or entry.subject not in basket.names:
        return 0
    if entry.ordinal not in holder.coming:
        return basket.steps.get((entry.subject, entry.ordinal), 0)
    cell = entry.ordinal - holder.first_coming, basket.names.index(entry.subject)
    return float(basket.coming_shares[cell] * (basket.paths[cell] - basket.by_the_model().paths[cell]))
