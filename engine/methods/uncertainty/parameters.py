"""The model's parameters, and where the search looks for each."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["short_run", "long_run"]  # the two chains: of the passing shocks, and of the trend's
KINDS: tuple[Kind, ...] = ("short_run", "long_run")
NOISE_FLOOR = 0.05  # Without it, repeated values would make the likelihood unbounded.


@dataclass(frozen=True)
class Parameter:
    """Describes one parameter. Sizes and shifts are in standard deviations of the series' changes."""

    name: str
    kind: Literal["size", "shift", "probability"]
    bounds: tuple[float, float]
    starts: tuple[float, float]  # starting points are drawn evenly between these
    search_unit: float  # The likelihood is far more curved in probabilities than in means; this evens that out.


PARAMETERS = (
    Parameter("q0", "size", bounds=(0, 20), starts=(0.01, 0.3), search_unit=0.3),
    Parameter("q1", "size", bounds=(0.001, 20), starts=(0.1, 1.2), search_unit=0.7),
    Parameter("h0", "size", bounds=(NOISE_FLOOR, 20), starts=(0.1, 0.6), search_unit=0.3),
    Parameter("h1", "size", bounds=(0.001, 20), starts=(0.2, 1.5), search_unit=1),
    Parameter("mu2", "shift", bounds=(-20, 20), starts=(-1, 1), search_unit=2),
    Parameter("mu3", "shift", bounds=(-20, 20), starts=(-1, 1), search_unit=2),
    Parameter("mu4", "shift", bounds=(-20, 20), starts=(-1, 1), search_unit=2),
    Parameter("long_low_stays", "probability", bounds=(0.01, 0.999), starts=(0.85, 0.99), search_unit=0.1),
    Parameter("long_high_stays", "probability", bounds=(0.01, 0.999), starts=(0.5, 0.98), search_unit=0.3),
    Parameter("short_low_stays", "probability", bounds=(0.01, 0.999), starts=(0.85, 0.99), search_unit=0.1),
    Parameter("short_high_stays", "probability", bounds=(0.01, 0.999), starts=(0.5, 0.98), search_unit=0.3),
)
