"""Impulse responses through time. Arrays are date × horizon × response × shock.

They are most of a VAR's result. Every kind of response, and the numbers of the two tables that list them, follow from
one array, so a project stores that one alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.numerics.arrays import Floats

SHOCKS = {"deviation": "One standard deviation", "unit": "One unit", "generalised": "Generalised"}
_DATES_IN_CACHE = 8
_SHARES = "Share of variance"
Layout = Literal["", "long", "grid"]


def kind_label(shock: str, cumulated: bool) -> str:
    return f"{SHOCKS[shock]}, cumulated" if cumulated else SHOCKS[shock]


def variance_shares(orthogonal: Floats) -> Floats:
    squares = np.cumsum(orthogonal**2, axis=1)
    return squares / squares.sum(axis=3, keepdims=True)


@dataclass(frozen=True, eq=False)
class Kinds(Mapping[str, Floats]):
    """Each kind by its name in words, made when it is asked for. That of `shock` and `cumulated` comes first."""

    orthogonal: Floats  # to shocks of one standard deviation, identified by the order of the variables
    shock: str
    cumulated: bool

    def _names(self) -> dict[str, tuple[str, bool]]:
        kinds = [(self.shock, self.cumulated), *((shock, summed) for summed in (False, True) for shock in SHOCKS)]
        return {kind_label(*kind): kind for kind in kinds}

    def __iter__(self) -> Iterator[str]:
        return iter([*self._names(), _SHARES])

    def __len__(self) -> int:
        return len(self._names()) + 1

    def __getitem__(self, name: str) -> Floats:
        if name == _SHARES:
            return variance_shares(self.orthogonal)
        shock, cumulated = self._names()[name]
        values, impact = self.orthogonal, self.orthogonal[:, 0]
        if shock == "unit":
            values = values / np.diagonal(impact, axis1=1, axis2=2)[:, None, None]
        elif shock == "generalised":  # a shock to one variable, with all that usually comes with it
            values = values @ (impact / np.linalg.norm(impact, axis=2, keepdims=True)).swapaxes(1, 2)[:, None]
        return np.cumsum(values, axis=1) if cumulated else values


@dataclass(frozen=True, eq=False)
class Responses:
    """What the window lets the user explore."""

    periods: tuple[str, ...]
    variables: tuple[str, ...]
    units: tuple[str, ...]
    kinds: Mapping[str, Floats]  # by their name in words; the first is the one in the settings
    bands: tuple[Floats, ...]  # lower and upper, for the first kind; or none
    band_label: str
    unstable: Floats  # 1 at dates whose VAR is explosive
    focus: tuple[int, int]  # the response and shock to show first

    def pairs(self) -> list[tuple[int, int]]:
        """(response, shock), in the order of the tables: the variable of interest first."""
        variables = range(len(self.variables))
        responses = sorted(variables, key=lambda response: response != self.focus[0])
        return [(response, shock) for response in responses for shock in variables]

    def columns(self, layout: Layout) -> dict[str, Floats]:
        """Lay the responses out as columns.

        A long table has a row for each pair, date and horizon. A grid has the horizons across.
        """
        values, (responses, shocks) = next(iter(self.kinds.values())), np.transpose(self.pairs())

        def by_pair(cube: Floats) -> Floats:
            turned = np.empty((len(shocks), *cube.shape[:2]), cube.dtype)
            for start in range(0, len(cube), _DATES_IN_CACHE):
                dates = slice(start, start + _DATES_IN_CACHE)
                turned[:, dates] = cube[dates].transpose(2, 3, 0, 1)[responses, shocks]
            return turned

        if layout == "grid":
            return {f"h{step}": column for step, column in enumerate(by_pair(values).reshape(-1, values.shape[1]).T)}
        layers = zip(("value", "lower", "upper"), (values, *self.bands), strict=False)
        return {name: by_pair(cube).ravel() for name, cube in layers}
