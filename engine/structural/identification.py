"""Identifying shocks by the signs and zeros of their effects.

With Θ(h) the responses to the Cholesky shocks at horizon h, any unit vector q gives another shock, with the responses
Θ(h) q. Shocks are uncorrelated if their vectors are at right angles. The target is the uniform distribution of such
rotations, given the restrictions (Rubio-Ramírez, Waggoner and Zha 2010).

That article draws whole rotations and keeps those that fit. Here shocks are drawn one after another, each at right
angles to those before, and weighted by the chance that a uniform draw would have fitted. Zeros need importance weights
too (Arias, Rubio-Ramírez and Waggoner 2018). The weights in `_one_round` are this project's own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError, located
from engine.numerics.arrays import Floats, Integers
from engine.progress import Progress
from engine.structural.settings import SIGNS, Shock, pattern_signs

_CANDIDATES = 24  # directions tried for each shock, in each round
_MOST_ROUNDS = 30
_ENOUGH = 0.3  # effective draws, as a share of all
_ROUNDS_IN_VAIN = 3  # The search gives up if nothing has fitted by then.
_FEW_DRAWS = 100  # effective ones: below that, each end of a 90% band rests on under five


@dataclass(frozen=True, eq=False)
class Restriction:
    """Holds what defines one named shock: the signs of its effects over `periods`, and its zeros on impact."""

    name: str
    signs: dict[str, str]  # as given, or from the pattern
    signed: Floats  # by variable: 1, -1, or 0 for no sign
    zeros: Integers
    periods: int

    def in_words(self) -> str:
        return ", ".join(f"{name} {SIGNS[sign]}" for name, sign in self.signs.items())


@dataclass(frozen=True, eq=False)
class Rotations:
    """Holds a unit vector q for each drawn VAR and named shock, and each draw's importance weight."""

    columns: Floats  # (system, variable, shock)
    weights: Floats  # zero where nothing fitted

    @property
    def effective(self) -> float:
        """Return how many equally weighted draws these are worth: (Σ w)² / Σ w²."""
        return float(self.weights.sum() ** 2 / np.sum(self.weights**2)) if self.weights.any() else 0.0

    @property
    def are_few(self) -> bool:
        return self.effective < min(_FEW_DRAWS, len(self.weights) / 10)

    def resampled(self) -> Integers:
        """Pick systems in proportion to their weights, at evenly spaced points of the cumulated weights."""
        shares = np.cumsum(self.weights) / self.weights.sum()
        return np.searchsorted(shares, (np.arange(len(shares)) + 0.5) / len(shares))


def restrictions_of(
    shocks: Sequence[Shock], variables: Sequence[str], foreign: Sequence[str], exchange_rate_up: str | None = None
) -> list[Restriction]:
    """Turn the user's shocks into restrictions, and refuse those that leave no shock to be found.

    A shock that has no sign on a foreign variable is domestic, and does not move them.
    """
    if len(shocks) > len(variables):
        raise InputError(f"{len(variables)} variables can tell at most as many shocks apart. Remove a shock.")
    restrictions = []
    for shock in shocks:
        given = {name: sign.strip().replace("−", "-") for name, sign in shock.signs}
        signs = given or pattern_signs(shock.name, variables, exchange_rate_up)
        with located(f"The shock '{shock.name}'"):
            if wrong := [sign for sign in signs.values() if sign not in SIGNS]:
                raise InputError(f"'{wrong[0]}' is no sign. Use +, - or 0.")
            if set(signs.values()) == {"0"}:
                raise InputError("It needs a + or a -, or its direction is unknown.")
        if all(signs.get(name, "0") == "0" for name in foreign):
            signs |= dict.fromkeys(foreign, "0")
        signed = np.array([{"+": 1.0, "-": -1.0}.get(signs.get(name, ""), 0.0) for name in variables])
        zeros = np.flatnonzero([signs.get(name) == "0" for name in variables])
        restrictions.append(Restriction(shock.name, signs, signed, zeros, shock.periods))
    for place, one in enumerate(sorted(restrictions, key=lambda one: -len(one.zeros))):
        if len(one.zeros) + place >= len(variables):
            raise InputError(
                f"The shocks have too many zeros to leave room for '{one.name}'. Remove a zero or a shock."
            )
    return restrictions


def look_alikes(restrictions: Sequence[Restriction]) -> list[tuple[str, str]]:
    """List the pairs of shocks whose restrictions one and the same shock could meet."""

    def differ(one: Restriction, other: Restriction) -> bool:
        products = one.signed * other.signed
        return bool(
            one.signed[other.zeros].any() or other.signed[one.zeros].any() or products.min() < 0 < products.max()
        )

    pairs = [(one, other) for place, one in enumerate(restrictions) for other in restrictions[place + 1 :]]
    return [(one.name, other.name) for one, other in pairs if not differ(one, other)]


def rotate(impulses: Floats, restrictions: Sequence[Restriction], seed: int, progress: Progress) -> Rotations:
    """Draw rotations of the Cholesky responses until enough of them meet the signs.

    `impulses` is (system, horizon from 0, response, shock). Each system keeps one round's rotation, in proportion to
    the rounds' weights, and carries the weight of them all.
    """
    count = len(impulses)
    found = Rotations(np.zeros((count, impulses.shape[2], len(restrictions))), np.zeros(count))
    failed = ""
    for done, (new, last_failed, chances) in enumerate(_rounds(impulses, restrictions, seed)):
        progress.update(done / _MOST_ROUNDS, "Finding shocks that fit the signs")
        failed = last_failed
        weights = found.weights + new.weights
        taken = chances * weights < new.weights
        found = Rotations(np.where(taken[:, None, None], new.columns, found.columns), weights)
        if found.effective >= _ENOUGH * count or (done + 1 >= _ROUNDS_IN_VAIN and not weights.any()):
            break
    if not found.weights.any():
        raise InputError(
            f"No draw fits the signs of '{failed}' beside those of the other shocks: the data contradict them, or they "
            "contradict each other. Drop a sign, or let the signs hold for fewer periods."
        )
    return found


def rotate_with_weights(
    impulses: Floats,
    restrictions: Sequence[Restriction],
    seed: int,
    measure: Callable[[Floats], Floats],
    reweigh: Callable[[Floats, Floats], Floats],
    progress: Progress,
) -> Rotations:
    """Draw rotations as `rotate` does, but with further weights that depend on all the draws together.

    `rotate` must have succeeded with this seed. `measure` takes one round's columns. `reweigh` takes all rounds'
    weights (round, system) and measures.
    """
    count = len(impulses)
    rounds, measures = list[Rotations](), list[Floats]()
    weights = np.zeros((1, count))
    chances = np.random.default_rng([seed, 19]).random(count)
    for done, (new, *_) in enumerate(_rounds(impulses, restrictions, seed)):
        progress.update(done / _MOST_ROUNDS, "Weighting the shocks that fit the signs")
        if new.weights.any():
            rounds.append(new)
            measures.append(measure(new.columns))
            weights = reweigh(np.array([one.weights for one in rounds]), np.array(measures))
            if Rotations(new.columns, weights.sum(axis=0)).effective >= _ENOUGH * count:
                break
    # Each system keeps one of its rotations, in proportion to their weights, and carries the weight of them all.
    sums = np.cumsum(weights, axis=0)
    taken = (sums > chances * sums[-1]).argmax(axis=0)
    return Rotations(np.array([one.columns for one in rounds])[taken, np.arange(count)], sums[-1])


def _rounds(
    impulses: Floats, restrictions: Sequence[Restriction], seed: int
) -> Iterator[tuple[Rotations, str, Floats]]:
    """Yield what `_one_round` does, with a uniform number for each system. One seed always gives the same rounds."""
    random = np.random.default_rng([seed, 17])
    for _ in range(_MOST_ROUNDS):
        yield *_one_round(impulses, restrictions, random), random.random(len(impulses))


def _one_round(
    impulses: Floats, restrictions: Sequence[Restriction], random: np.random.Generator
) -> tuple[Rotations, str]:
    """Draw one rotation for each system, a shock at a time, starting with the shock that has most zeros.

    F projects on what is at right angles to the shocks so far. Z has the rows of Θ(0) that must be zero, each scaled to
    length 1 and then multiplied by F. For each shock:

        candidates  x = (F − Z'(ZZ')⁻¹Z) × a standard normal vector
        q           = ±x / |x|, for the first candidate for which x or −x meets all the signs
        weight      ← weight × the share of the candidates that fit / √det(ZZ')
        F           ← F − qq'

    Also returns the name of the shock at which the last draws failed, if all did.
    """
    count, _, n, _ = impulses.shape
    columns = np.zeros((count, n, len(restrictions)))
    weights = np.ones(count)
    free = np.tile(np.eye(n), (count, 1, 1))  # F
    for place in np.argsort([-len(shock.zeros) for shock in restrictions], kind="stable"):
        shock = restrictions[place]
        allowed = free
        if len(shock.zeros):
            rows = impulses[:, 0, shock.zeros]
            rows = (rows / np.linalg.norm(rows, axis=2, keepdims=True)) @ free
            gram = rows @ rows.swapaxes(1, 2) + 1e-14 * np.eye(len(shock.zeros))
            allowed = free - rows.swapaxes(1, 2) @ np.linalg.solve(gram, rows)
            weights /= np.sqrt(np.abs(np.linalg.det(gram)))  # the density of those responses at zero
        signed = np.flatnonzero(shock.signed)
        wanted = (impulses[:, : shock.periods, signed] * shock.signed[signed, None]).reshape(count, -1, n)
        directions = allowed @ random.standard_normal((count, n, _CANDIDATES))
        responses = wanted @ directions
        sides = (responses > 0).all(axis=1).astype(float) - (responses < 0).all(axis=1)
        first = np.abs(sides).argmax(axis=1)
        systems = np.arange(count)
        weights *= np.abs(sides).mean(axis=1)
        chosen = directions[systems, :, first] * np.where(sides[systems, first] < 0, -1, 1)[:, None]
        chosen = columns[:, :, place] = chosen / np.linalg.norm(chosen, axis=1, keepdims=True)
        free = free - chosen[:, :, None] * chosen[:, None]
        if not weights.any():
            return Rotations(columns, weights), shock.name
    return Rotations(columns, weights), ""
