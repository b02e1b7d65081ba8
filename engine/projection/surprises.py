"""How the latest outcome differs from what an earlier forecast had for it, and in which components."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.phrases import list_some
from engine.projection.measures import HEADLINE, contributions_to
from engine.results.breakdown import ON_TOTAL
from engine.results.forecast import Forecast

_NAMED = 3
_SAME_PAST = 0.01  # points: how far a renamed component's changes may lie from what they were, on average


@dataclass(frozen=True)
class Surprise:
    """Holds the latest year-on-year rate as it was expected and as it is, and the difference by component."""

    period: str
    since: str  # the time since the earlier forecast's last outcome, in words; empty if there is none
    expected: float
    outcome: float
    by_component: Mapping[str, float]  # in points, the largest first; they add up to the difference
    components: frozenset[str]  # those of them that are no remainder and no judgement on the total

    def in_words(self) -> str:
        apart = round(self.outcome, 2) - round(self.expected, 2)
        against = f"{abs(apart):.2f} {'above' if apart > 0 else 'below'} the last round's {self.expected:z,.2f}"
        against = against if round(apart, 2) else "as the last round had it"
        said = f"In {self.period} inflation was {self.outcome:z,.2f}%, {against}."
        sizes = {name: size for name, size in self.by_component.items() if name in self.components and round(size, 2)}
        if not sizes:
            return said
        is_up = sum(sizes.values()) > 0
        same, other = (
            [f"{name} ({size:+.2f})" for name, size in sizes.items() if (size > 0) == way] for way in (is_up, not is_up)
        )
        against = f", and the other way {list_some(other[: _NAMED - 1])}" if other else ""
        said += (
            f" Over the {self.since} since, the largest surprises in points were {list_some(same[:_NAMED])}{against}."
        )
        if judged := round(self.by_component.get(ON_TOTAL, 0), 2):
            said += f" Of these, the last round had foreseen {-judged:+.2f} by judgement on the total."
        return said


def surprise_since(old: Forecast, new: Forecast) -> Surprise | None:
    """Split the surprise in the latest period. It holds all new periods' news, and any revision within the year.

    None means that the earlier forecast has no figure for that period.
    """
    latest, frequency = new.first_coming - 1, new.history.frequency
    expected, outcome = (one.headline().at(latest) for one in (old, new))
    if np.isnan(expected - outcome):
        return None
    then, now = ({name: one.at(latest) for name, one in contributions_to(each).items()} for each in (old, new))
    today = names_today(old, new)
    then = {today.get(name, name): size for name, size in then.items()}
    sizes = {name: now.get(name, 0) - then.get(name, 0) for name in {**now, **then}}
    if not (old.breakdown and new.breakdown and now.keys() & then.keys() & {*new.breakdown.names}) or np.isnan(
        sum(sizes.values())
    ):
        sizes = {HEADLINE: outcome - expected}
    components = frozenset(new.breakdown.names if new.breakdown else [HEADLINE])
    sizes = {name: size for name, size in sizes.items() if size or name in components}
    is_an_estimate = any(old.first_coming <= ordinal <= latest for ordinal in new.estimated)
    periods = latest + 1 - (old.first_coming if latest >= old.first_coming else old.first_beyond_data)
    has_news = periods > 0 and (new.first_coming, new.first_beyond_data) != (old.first_coming, old.first_beyond_data)
    return Surprise(
        frequency.label(latest),
        (frequency.duration(periods) if periods > 1 else frequency.noun) if has_news and not is_an_estimate else "",
        expected,
        outcome,
        dict(sorted(sizes.items(), key=lambda pair: -abs(pair[1]))),
        components - {HEADLINE},
    )


def names_today(old: Forecast, new: Forecast) -> dict[str, str]:
    """Find each renamed component by its past changes."""
    if not (old.breakdown and new.breakdown):
        return {}
    was, now = old.breakdown, new.breakdown
    shared = range(
        max(old.first_coming - len(was.changes), new.first_coming - len(now.changes)),
        min(old.first_beyond_data, new.first_beyond_data),
    )
    before, after = (
        np.nan_to_num(basket.changes[np.array(shared, int) - one.first_coming])
        for basket, one in [(was, old), (now, new)]
    )
    fresh = [place for place, name in enumerate(now.names) if name not in was.names]
    found = {}
    for place, name in enumerate(was.names):
        if name not in now.names and fresh and shared:
            distances = np.abs(after[:, fresh] - before[:, [place]]).mean(axis=0)
            if distances.min() < _SAME_PAST:
                found[name] = now.names[fresh.pop(int(distances.argmin()))]
    return found
