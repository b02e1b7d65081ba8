"""From a rate of inflation, in any of its usual forms, to the change in the log of prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.series.periods import Frequency
from engine.series.series import Floats
from engine.series.transforms import TRANSFORMS
from engine.settings import setting

_RATES = {name: rule.words for name, rule in TRANSFORMS.items() if rule.operation in ("log_diff", "pct")}
UNKNOWN_RATE = "If it is a rate of inflation in the file already, say which kind under 'rate'."


def rate_setting(group: str = "") -> Any:
    return setting(
        None,
        "Kind of rate",
        "Only for a series that is a rate of inflation in the file already: which kind it is.",
        choices=_RATES,
        group=group,
        unset="from its transformation",
    )


@dataclass(frozen=True)
class Rate:
    compounded: bool
    periods: int  # the rate is stated as if for this many periods
    yearly: bool  # it compares with a year before, so no one period's change can be had from it

    def log_change(self, values: Floats) -> Floats:
        return (np.log1p(np.maximum(values / 100, -0.999999)) if self.compounded else values / 100) / self.periods


def rate_of(name: str, frequency: Frequency) -> Rate | None:
    """For the transformation of this name; None unless it makes a growth rate."""
    per_year = frequency.per_year
    if name not in _RATES:
        return None
    rule = TRANSFORMS[name]
    return Rate(rule.operation == "pct", per_year if rule.annualised else 1, rule.yearly and per_year > 1)
