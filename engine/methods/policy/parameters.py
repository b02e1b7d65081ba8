"""The model's parameters: what each means, its default, and its prior.

Most defaults are rounded medians of estimates for 15 economies from 2000 to 2019, without Brazil or the US.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from engine.errors import InputError
from engine.messages import Key
from engine.phrases import suggest

Kind = Literal["share", "coefficient", "size", "persistence", "mean"]
_PRIOR_SPREADS = {"share": 0.3, "coefficient": 0.3, "size": 0.7}  # in logits for a share, and else in logs
_CLOSED_GAP_PERSISTENCE = 0.9  # With no foreign gap to carry the cycle, the home one must.


@dataclass(frozen=True)
class Parameter:
    default: float  # NaN if it comes from the data
    kind: Kind
    meaning: str
    is_foreign: bool = False  # only an open economy has it

    def moved(self, value: float, deviations: float) -> float:
        """Return the value that lies so many of the prior's standard deviations from `value`."""
        step = math.exp(_PRIOR_SPREADS.get(self.kind, math.nan) * deviations)
        return value * step / (1 - value + value * step) if self.kind == "share" else value * step


def _drifting(name: str, words: str, rho: float, sd: float, is_foreign: bool = False) -> dict[str, Parameter]:
    return {
        f"rho_{name}": Parameter(
            rho, "persistence", f"Share of a move in {words} that is left a quarter on", is_foreign
        ),
        f"sd_{name}": Parameter(sd, "size", f"Size of shocks to {words}", is_foreign),
    }


PARAMETERS = {
    "gap_persistence": Parameter(0.7, "share", "Share of the output gap that is left a quarter on"),
    "rate_effect": Parameter(0.1, "coefficient", "Fall in the gap for a point on the real interest rate"),
    "fx_effect": Parameter(0.02, "coefficient", "Rise in the gap for a currency that is 1% too weak", True),
    "foreign_effect": Parameter(0.2, "coefficient", "Rise in the gap for a point on the foreign gap", True),
    "inflation_persistence": Parameter(0.4, "share", "Weight of last quarter's inflation in this quarter's"),
    "anchoring": Parameter(0.1, "share", "Weight of the target in inflation"),
    "slope": Parameter(0.1, "coefficient", "Rise in inflation for a point on the output gap"),
    "pass_through": Parameter(0.04, "coefficient", "Rise in inflation for a currency that is 1% too weak", True),
    "import_effect": Parameter(0.01, "coefficient", "Rise in inflation for a point on import price inflation", True),
    "smoothing": Parameter(0.75, "share", "Weight of last quarter's policy rate in this quarter's"),
    "inflation_response": Parameter(1.2, "coefficient", "Rise in the real rate for a point of inflation over target"),
    "gap_response": Parameter(0.5, "coefficient", "Rise in the policy rate for a point on the output gap"),
    "fx_inertia": Parameter(0.3, "share", "How far the currency goes by its past, and not by expectations", True),
    "sd_demand": Parameter(0.6, "size", "Size of shocks to demand"),
    "sd_cost": Parameter(0.6, "size", "Size of lasting shocks to inflation"),
    "sd_one_off": Parameter(1.3, "size", "Size of one-off moves in prices"),
    "sd_policy": Parameter(0.3, "size", "Size of departures from the policy rule"),
    "sd_currency": Parameter(1, "size", "Size of shocks to the currency", True),
    "sd_fx_level": Parameter(5, "size", "Size of moves in the currency's lasting level", True),
    "sd_potential_level": Parameter(0.3, "size", "Size of moves in the level of potential output"),
    **_drifting("potential_growth", "potential growth", 0.9, 0.3),
    **_drifting("neutral", "the neutral rate", 0.95, 0.2),
    **_drifting("target", "the target", 0.97, 0.1),
    **_drifting("fx_drift", "the currency's real trend", 0.9, 0.5, True),
    **_drifting("foreign_gap", "the foreign gap", 0.94, 0.6, True),
    **_drifting("foreign_inflation", "foreign inflation", 0.25, 2, True),
    **_drifting("foreign_neutral", "the foreign neutral rate", 0.95, 0.5, True),
    **_drifting("foreign_rate", "the foreign rate", 0.9, 0.3, True),
    "mean_potential_growth": Parameter(math.nan, "mean", "Growth in the long run, % a year"),
    "mean_neutral": Parameter(math.nan, "mean", "The real interest rate in the long run, %"),
    "mean_target": Parameter(math.nan, "mean", "Inflation in the long run, % a year"),
    "mean_fx_drift": Parameter(0, "mean", "Real depreciation in the long run, % a year", True),
    "mean_foreign_inflation": Parameter(math.nan, "mean", "Foreign inflation in the long run, % a year", True),
    "mean_foreign_neutral": Parameter(math.nan, "mean", "The foreign real rate in the long run, %", True),
}
COEFFICIENTS = [name for name, one in PARAMETERS.items() if one.kind in ("share", "coefficient")]
ESTIMATED_SIZES = [f"sd_{name}" for name in ("demand", "cost", "one_off", "policy", "currency", "fx_level")]


def defaults(is_open: bool) -> dict[str, float]:
    """Return the parameters of an open or a closed economy. Those that come from the data are NaN."""
    values = {name: one.default for name, one in PARAMETERS.items() if is_open or not one.is_foreign}
    return values if is_open else values | {"gap_persistence": _CLOSED_GAP_PERSISTENCE}


def require_usable(given: Mapping[str, float], in_part: bool = False) -> None:
    """Refuse a name that is not known, and a value that has no meaning. `in_part` leaves out what depends on others."""
    for name, value in given.items():
        if name not in PARAMETERS:
            raise InputError(Key("parameters"), f" has '{name}', which is not known. {suggest(name, PARAMETERS, 8)}")
        kind, must_be_positive = PARAMETERS[name].kind, name in ("inflation_response", "fx_inertia")
        if kind != "mean" and (value < 0 or (must_be_positive and not value)):
            least = "above 0" if must_be_positive else "0 or more"
            raise InputError(f"The parameter '{name}' is {value:g}, and must be {least}.")
        if kind in ("share", "persistence") and value >= 1:
            raise InputError(f"The parameter '{name}' is {value:g}. It is a share, and must be below 1.")
    values = defaults(True) | dict(given)
    if not in_part and values["inflation_persistence"] + values["anchoring"] > 1:
        raise InputError("The parameters 'inflation_persistence' and 'anchoring' are weights. Their sum cannot pass 1.")


def least_usual(values: Mapping[str, float], is_open: bool) -> str:
    """Name the coefficient that is furthest from its default, as a multiple of it."""
    usual = defaults(is_open)
    return max(
        (name for name in COEFFICIENTS if name in usual),
        key=lambda name: abs(math.log(values[name] / usual[name] + 1e-9)),
    )
