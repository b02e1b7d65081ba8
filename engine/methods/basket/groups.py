"""The user's groups of components."""

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.basket.basket import Basket
from engine.methods.basket.settings import BasketSettings
from engine.names import find_name, unique_names
from engine.phrases import list_some, suggest

Groups = dict[str, list[int]]  # the places of each one's components
_MOST_BARS = 8


def named_groups(basket: Basket, settings: BasketSettings) -> Groups:
    """Find the components of each of the user's groups, and refuse one that is in two."""
    groups: Groups = {}
    homes: dict[int, str] = {}
    for group in settings.group:
        for name in group.components:
            place = basket.place_of(name, "group")
            if homes.setdefault(place, group.name) != group.name:
                raise InputError(f"'{name}' is in two groups, '{homes[place]}' and '{group.name}'. Keep it in one.")
            if place not in groups.setdefault(group.name, []):
                groups[group.name].append(place)
    return groups


def groups_for_bars(basket: Basket, groups: Groups) -> Groups:
    """Put every component in one bar. Without groups of the user's, those that lately added most stand alone."""
    if not groups:
        recent = slice(-3 * basket.frequency.per_year, None)
        sizes = np.abs(np.nansum((basket.shares * basket.changes)[recent], axis=0))
        alone = np.argsort(-sizes, kind="stable")[: _MOST_BARS - (len(sizes) > _MOST_BARS)]
        groups = {basket.names[place]: [place] for place in sorted(alone.tolist())}
    taken = {place for places in groups.values() for place in places}
    rest = [place for place in range(len(basket.names)) if place not in taken]
    return groups | ({unique_names(["All others"], groups)[0]: rest} if rest else {})


def exclusions(basket: Basket, settings: BasketSettings, groups: Groups) -> Groups:
    """List what each measure of core inflation leaves out: each name of `without`, and then all of them."""
    known = {name: [place] for place, name in enumerate(basket.names)} | groups
    found: Groups = {}
    for name in settings.without:
        if (match := find_name(name, known)) is None:
            raise InputError(
                Key("without"), f" names '{name}', which is neither a group nor a component. {suggest(name, known)}"
            )
        found[match] = known[match]
    if len(found) > 1:
        found[list_some(found, 3)] = sorted({place for places in found.values() for place in places})
    for name, places in found.items():
        if not np.delete(basket.shares, places, axis=1).any(axis=1).all():
            raise InputError(f"Without {name}, nothing is left of the basket. Change ", Key("without"), ".")
    return found
