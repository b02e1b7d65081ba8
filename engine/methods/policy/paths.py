"""The coming quarters: under the rule, and with paths imposed on some variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.methods.policy.equations import LEVELS, OWN_SHOCKS
from engine.methods.policy.solution import Solution
from engine.numerics.arrays import Floats

Cells = Mapping[tuple[str, int], float]  # by variable or level and by step, in the model's units
_REACHED, _ROUNDING = 1e-6, 1e-10


@dataclass(frozen=True, eq=False)
class Path:
    """Holds the model's variables in the coming quarters, and the shocks that they take."""

    solution: Solution
    levels: Mapping[str, float]  # in the last quarter of history
    states: Floats  # (step, variable), in distances from the steady state
    shocks: Floats  # (step, shock)
    own_shocks: Mapping[str, str] = field(default_factory=lambda: OWN_SHOCKS)

    @classmethod
    def under_the_rule(cls, solution: Solution, last: Floats, levels: Mapping[str, float], steps: int) -> "Path":
        shocks = np.zeros((steps, len(solution.shocks)))
        return cls(solution, levels, solution.paths(last, shocks), shocks)

    def __getitem__(self, name: str) -> Floats:
        values = self.moves_of(name, self.states + self.solution.steady)
        return values + self.levels[name] if name in LEVELS else values

    def moves_of(self, name: str, states: Floats) -> Floats:
        """Pick a variable out of `states` (step, variable, …), or add up the rate behind a level."""
        values = states[:, self.solution.variables.index(LEVELS.get(name, name))]
        return np.cumsum(values, axis=0) / 4 if name in LEVELS else values

    def responses_to(self, pushes: Sequence[tuple[str, int]], are_known: bool = False) -> tuple[Floats, Floats]:
        """Return unit shocks (step, shock, push), each a name and a step, and their effects (step, variable, push)."""
        shocks = np.zeros((*self.shocks.shape, len(pushes)))
        for column, (name, step) in enumerate(pushes):
            shocks[step, self.solution.shocks.index(name), column] = 1
        return shocks, self.solution.paths(np.zeros((self.states.shape[1], len(pushes))), shocks, are_known)

    def pushed(self, shocks: Floats, effects: Floats, amounts: Floats) -> "Path":
        return replace(self, states=self.states + effects @ amounts, shocks=self.shocks + shocks @ amounts)

    def through(self, cells: Cells, by: Mapping[str, float] | None = None, are_known: bool = False) -> "Path":
        """Meet each cell by its variable's own shock, or else by the least of the shocks `by`, given their sizes.

        Surprises are sized a quarter at a time. Shocks that `are_known` from the first quarter are sized together.
        """
        if not cells:
            return self
        sizes = {
            (shock, step): size
            for name, step in cells
            for shock, size in (by or {self.own_shocks.get(name, name.upper()): 1.0}).items()
        }
        shocks, effects = self.responses_to(list(sizes), are_known)
        scales = np.array(list(sizes.values()))
        slopes = np.array([self.moves_of(name, effects)[step] for name, step in cells]) * scales
        slopes[np.abs(slopes) < _ROUNDING] = 0
        wanted = np.array([value - self[name][step] for (name, step), value in cells.items()])
        amounts = np.zeros(len(sizes))
        row_steps, column_steps = (np.array([step * (not are_known) for _, step in keys]) for keys in (cells, sizes))
        for step in np.unique(row_steps):
            rows, columns = row_steps == step, column_steps == step
            amounts[columns] = np.linalg.lstsq(slopes[rows][:, columns], (wanted - slopes @ amounts)[rows], _ROUNDING)[
                0
            ]
        if not np.abs(slopes @ amounts - wanted).max() < _REACHED * max(np.abs(wanted).max(), 1):
            raise InputError(
                f"The shocks {', '.join(dict.fromkeys(shock.lower() for shock, _ in sizes))} cannot deliver these "
                "paths together. Each path needs a shock of its own that moves its variable."
            )
        return self.pushed(shocks, effects, amounts * scales)

    def above(
        self, floor: float | None, cells: Cells, by: Mapping[str, float] | None = None, are_known: bool = False
    ) -> "Path":
        """Meet the cells, and hold the rate at the floor from its earliest breach, until there is none.

        A rate that a cell gives stands, even below the floor.
        """
        path, held = self.through(cells, by, are_known), dict(cells)
        if floor is None:
            return path
        with_policy = by and {**by, "POLICY": by.get("POLICY", 1.0)}
        for _ in range(len(self.states)):
            breaches = [
                at for at, rate in enumerate(path["rate"]) if rate < floor - _REACHED and ("rate", at) not in held
            ]
            if not breaches:
                break
            held["rate", breaches[0]] = floor
            path = self.through(held, with_policy, are_known)
        return path

    def with_one_offs(self, floor: float | None, cells: Cells) -> "Path":
        """Meet the cells as `above` does, but move prices by one-offs, which do not carry on."""
        once = replace(self, own_shocks={**self.own_shocks, "prices": "ONE_OFF"})
        return replace(once.above(floor, cells), own_shocks=self.own_shocks)

    def on_target_at(self, step: int, prices_before: Floats) -> "Path":
        """Bring year-on-year inflation to the target at `step`, by the smallest surprises in policy up to then."""
        shocks, effects = self.responses_to([("POLICY", at) for at in range(step + 1)])
        on_prices = np.vstack([np.zeros((4, step + 1)), self.moves_of("prices", effects)])
        prices, slopes = np.append(prices_before[-4:], self["prices"]), on_prices[step + 4] - on_prices[step]
        if not slopes @ slopes > _REACHED**2:
            raise InputError("With these parameters the policy rate does not move inflation.")
        miss = 100 * np.log1p(self["target"][step] / 100) - (prices[step + 4] - prices[step])
        return self.pushed(shocks, effects, slopes * miss / (slopes @ slopes))


def effect_of_a_point(solution: Solution, steps: int = 16) -> Floats:
    """Return how year-on-year inflation moves if the rate is a point above the baseline for a year, by surprise."""
    rule = Path.under_the_rule(solution, np.zeros(len(solution.variables)), {"prices": 0}, steps)
    apart = rule.through({("rate", step): rule["rate"][step] + 1 for step in range(4)})["prices"] - rule["prices"]
    return apart - np.append(np.zeros(4), apart[:-4])
