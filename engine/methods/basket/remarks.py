"""What the user should know of how the basket was put together."""

import numpy as np

from engine.messages import Key, Message
from engine.methods.basket.basket import Basket
from engine.methods.basket.overlap import totals_among
from engine.methods.basket.prices import doubts_of_kind
from engine.methods.basket.settings import LINKS
from engine.methods.basket.weights import USUAL_TOTALS
from engine.numerics.arrays import Flags, runs_of
from engine.phrases import counted, list_names, list_some
from engine.results.tabulate import figure
from engine.series.behaviour import looks_year_on_year

_ROUNDING = 0.005  # of the weights' total


def warnings_of(basket: Basket) -> list[str]:
    return [
        *_overlaps(basket),
        *basket.weights.warnings,
        *doubts_of_kind(basket.components, basket.kind, basket.aggregate),
        *_yearly_rates(basket),
        *_not_rebuilt(basket),
        *_missing_weights(basket),
        *_missing_values(basket),
    ]


def _total_weight(basket: Basket) -> float:
    return float(np.nansum(basket.weights.values[-1]))


def _overlaps(basket: Basket) -> list[str]:
    names, total, whole = basket.names, _total_weight(basket), basket.weights.of_headline
    advice = Message(" Some prices count twice, so these results are wrong. Choose the ", Key("components"), ".")
    if found := totals_among(basket.changes, basket.shares):
        each = [
            f"'{names[at]}' is the total of {list_names((names[part] for part in parts), 3)}"
            for at, parts in found.items()
        ]
        more = f", and {len(each) - 3} more are totals" if len(each) > 3 else ""
        return [Message(f"The components seem to overlap: {'; '.join(each[:3])}{more}.", advice)]
    if whole and total > whole * (1 + _ROUNDING):
        fact = (
            f"The components seem to overlap: their weights add up to {total:,.6g}, and the headline's is {whole:,.6g}."
        )
        return [Message(fact, advice)]
    if not whole and any(abs(total / (2 * usual) - 1) < _ROUNDING for usual in USUAL_TOTALS):
        return [
            Message(
                f"The components may overlap: their weights add up to {total:,.6g}. Check the ", Key("components"), "."
            )
        ]
    return []


def _yearly_rates(basket: Basket) -> list[str]:
    if basket.kind == "index" or not looks_year_on_year(basket.total):
        return []
    noun = basket.frequency.noun
    return [f"The components behave like year-on-year rates. A basket needs indices, or changes on the {noun} before."]


def _not_rebuilt(basket: Basket) -> list[str]:
    if not basket.headline:
        return []
    name, best = basket.headline.name, min(basket.remainders, key=basket.remainders.__getitem__)
    warnings: list[str] = []
    if not basket.rebuilds_headline:
        warnings.append(
            f"The components do not rebuild '{name}': their sum is typically {figure(basket.remainders[basket.link])} "
            f"points a {basket.frequency.noun} away. Some may be missing or overlap, or the weights may be wrong. "
            "These results are of their sum, not of the headline."
        )
    if basket.remainders[best] < basket.remainders[basket.link] / 2:
        warnings.append(Message(f"'{name}' is rebuilt more closely with ", Key("link", best), "."))
    return warnings


def _spells(basket: Basket, flags: Flags) -> str:
    """Each component that has any, with its latest."""
    return list_some(
        (
            f"'{name}' ({basket.frequency.describe(basket.span[runs[-1].start : runs[-1].stop])})"
            for name, own in zip(basket.names, flags.T, strict=True)
            if own.any() and (runs := runs_of(own))
        ),
        4,
    )


def _missing_weights(basket: Basket) -> list[str]:
    warnings, weights = [], basket.weights
    if said := _spells(basket, np.isnan(weights.values) & ~np.isnan(basket.changes)):
        warnings.append(f"There are values but no weight for {said}. The basket goes without them there.")
    if not weights.given[-1]:
        periods = basket.frequency.describe(basket.span[runs_of(~weights.given)[-1].start :])
        warnings.append(f"There are no weights for {periods}. The last ones are carried on, moving with prices.")
    return warnings


def _missing_values(basket: Basket) -> list[str]:
    has_value, warnings = ~np.isnan(basket.changes), list[str]()
    started = np.logical_or.accumulate(has_value, axis=0)
    if said := _spells(basket, started & ~has_value & (basket.weights.values > 0)):
        warnings.append(f"There is a weight but no change for {said}. The others share that weight there.")
    if basket.late:
        warnings.append(
            f"The basket ends in {basket.periods[-1]}, since later values of {list_names(basket.late)} are missing."
        )
    return warnings


def notes_of(basket: Basket) -> list[str]:
    kind = "indices" if basket.kind == "index" else f"changes on the {basket.frequency.noun} before"
    notes = [
        f"The basket has {counted(len(basket.names), 'component')}, read as {kind}, from "
        f"{basket.frequency.describe(basket.span)}. Their latest weights add up to {_total_weight(basket):,.6g}. "
        f"Linking: {LINKS[basket.link].lower().replace('december', 'December')}."
    ]
    if basket.headline and basket.rebuilds_headline:
        largest = np.nanmax(np.abs(basket.official - basket.aggregate))
        notes.append(
            f"They rebuild '{basket.headline.name}' to within {largest:.3f} points in every {basket.frequency.noun}."
        )
        if (
            basket.headline.span.stop > basket.span.stop
            and max(one.span.stop for one in basket.components) == basket.span.stop
        ):
            notes.append("The headline's newer figures are not used. Enter them as judgement on the whole basket.")
    inside, label = basket.shares > 0, basket.frequency.label
    spans = {
        name: np.flatnonzero(own) + basket.span.start
        for name, own in zip(basket.names, inside.T, strict=True)
        if own.any()
    }
    joined = [f"'{name}' ({label(own[0])})" for name, own in spans.items() if own[0] > basket.span[0]]
    left = [f"'{name}' (after {label(own[-1])})" for name, own in spans.items() if own[-1] < basket.span[-1]]
    never = [f"'{name}'" for name in basket.names if name not in spans]
    by_words = {"Joined the basket": joined, "Left it": left, "Never in it": never}
    return notes + [f"{words}: {list_some(names, 4)}." for words, names in by_words.items() if names]
