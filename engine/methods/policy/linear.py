"""Linear expressions, so that the model's equations can be written as they are on paper."""

from collections.abc import Collection
from dataclasses import dataclass

CONSTANT = ("", 0)


@dataclass(frozen=True)
class Linear:
    """A sum of variables and shocks, each with a weight. The keys are a name and a shift in quarters."""

    weights: dict[tuple[str, int], float]

    def __call__(self, shift: int) -> "Linear":
        """Return the same so many quarters earlier or, as it is expected, later."""
        return Linear({(name, at + shift * bool(name)): weight for (name, at), weight in self.weights.items()})

    def __add__(self, other: "Linear | float") -> "Linear":
        weights = dict(self.weights)
        for key, weight in (other.weights if isinstance(other, Linear) else {CONSTANT: other}).items():
            weights[key] = weights.get(key, 0) + weight
        return Linear(weights)

    def __rmul__(self, factor: float) -> "Linear":
        return Linear({key: factor * weight for key, weight in self.weights.items()})

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -1 * other

    def __truediv__(self, divisor: float) -> "Linear":
        return (1 / divisor) * self

    def mean(self, first: int, last: int) -> "Linear":
        """Return its mean over the shifts from `first` to `last`."""
        return sum(map(self, range(first, last + 1)), NOTHING) / (last - first + 1)


NOTHING = Linear({})


class Names:
    """Gives each variable or shock as an attribute. One that this economy lacks is zero."""

    def __init__(self, present: Collection[str]) -> None:
        self._present = present

    def __getattr__(self, name: str) -> Linear:
        return Linear({(name, 0): 1.0}) if name in self._present else NOTHING
