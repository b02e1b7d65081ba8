"""Warnings on signs that may not say what the user means."""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np
import scipy

from engine.errors import InputError
from engine.messages import Key, Message
from engine.numerics.arrays import Floats
from engine.structural.identification import Restriction
from engine.structural.settings import EXCHANGE_RATE, StructuralSettings, pattern_named, pattern_signs

_CLEAR = 2.58  # standard errors: unrelated surprises pass it in the wrong direction once in 200 samples
_QUOTED = Key("exchange_rate_up")


def sign_warnings(settings: StructuralSettings, restrictions: Sequence[Restriction], errors: Floats) -> list[str]:
    """Warn of an exchange rate that may be quoted the other way, and of signs that the data contradict.

    `errors` (period, variable) are the VAR's surprises over the sample.
    """
    return [*_on_the_quotation(settings, restrictions), *_contradictions(settings, restrictions, errors)]


def _on_the_quotation(settings: StructuralSettings, restrictions: Sequence[Restriction]) -> list[str]:
    name = settings.quoted_variable()
    if name and not settings.exchange_rate_up:
        fact = f"A rise in '{name}' is assumed to be a weaker currency, as in a price of the dollar. In most effective "
        return [
            Message(fact, "indices it is a stronger one, which reverses the answer. Say which under ", _QUOTED, ".")
        ]
    warnings: list[str] = []
    for one in restrictions:
        if settings.exchange_rate_up and pattern_named(one.name) == EXCHANGE_RATE:
            usual = _ready_made(one, settings)
            if any(
                _product(one.signs, *pair) * _product(usual, *pair) < 0 for pair in itertools.combinations(usual, 2)
            ):
                fact = f"The signs typed for '{one.name}' have a stronger currency raise prices, according to "
                warnings.append(Message(fact, _QUOTED, ". They are used as typed, so check both."))
    return warnings


def _ready_made(shock: Restriction, settings: StructuralSettings) -> dict[str, str]:
    """Return the signs of the pattern that has the shock's name, if one has, and if the variables' names allow it."""
    with contextlib.suppress(InputError):
        return pattern_signs(shock.name, settings.variables, settings.exchange_rate_up)
    return {}


def _product(signs: dict[str, str], first: str, second: str) -> int:
    """Return 1 if a shock moves the two the same way, -1 if it moves them opposite ways, and 0 if it does not say."""
    values = {"+": 1, "-": -1}
    return values.get(signs.get(first, ""), 0) * values.get(signs.get(second, ""), 0)


def _contradictions(settings: StructuralSettings, restrictions: Sequence[Restriction], errors: Floats) -> list[str]:
    """Warn of signed pairs whose surprises clearly go the other way, where no other shock accounts for that.

    Spearman's correlation keeps one crisis from deciding. For unrelated surprises its standard error is 1/√(T - 1).
    """
    if not restrictions:
        return []
    correlations = np.corrcoef(scipy.stats.rankdata(errors, axis=0), rowvar=False)
    warnings: dict[str, str] = {}
    for (row, first), (column, second) in itertools.combinations(enumerate(settings.variables), 2):
        found = correlations[row, column]
        products = [_product(one.signs, first, second) * found for one in restrictions]
        if not abs(found) * np.sqrt(len(errors) - 1) > _CLEAR or max(products) > 0:
            continue
        for one, product in zip(restrictions, products, strict=True):
            if product < 0 and not _is_textbook(one, settings, first, second):
                warnings.setdefault(one.name, _contradiction(one, settings, first, second, found))
    return list(warnings.values())


def _is_textbook(shock: Restriction, settings: StructuralSettings, first: str, second: str) -> bool:
    """Say whether the pair has the ready-made signs of demand, supply or policy.

    Those pull against each other, so each is accounted for even if the others are not named.
    """
    is_as_ready_made = _product(_ready_made(shock, settings), first, second) == _product(shock.signs, first, second)
    return is_as_ready_made and pattern_named(shock.name) != EXCHANGE_RATE


def _contradiction(shock: Restriction, settings: StructuralSettings, first: str, second: str, found: float) -> str:
    same, opposite = "the same way", "opposite ways"
    assumed, seen = (opposite, same) if found > 0 else (same, opposite)
    fact = (
        f"The data contradict the signs of '{shock.name}'. It moves '{first}' and '{second}' {assumed}, but their "
        f"surprises clearly go {seen} (correlation {found:+.2f}), and no other named shock accounts for that. "
    )
    if pattern_named(shock.name) == EXCHANGE_RATE and settings.quoted_variable() in (first, second):
        return Message(fact, "Check which way the exchange rate is quoted, under ", _QUOTED, ".")
    return fact + "Check the signs and which way each series is quoted, or name the shock that does."
