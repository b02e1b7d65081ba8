"""Settings of the output gap."""

from dataclasses import dataclass

import numpy as np

from engine.framework.method import Method, Preset
from engine.framework.offers import Offer, Topic
from engine.framework.outliers import OutlierSettings
from engine.numerics.arrays import Floats
from engine.series.periods import Frequency
from engine.settings import setting

FILTERS = {
    "als": "ALS, filtered",
    "als_smoothed": "ALS, smoothed",
    "linear": "Linear trend",
    "hp": "HP",
    "hp_one_sided": "HP, one-sided",
    "hamilton": "Hamilton",
    "baxter_king": "Baxter-King",
    "christiano_fitzgerald": "Christiano-Fitzgerald",
    "kalman": "Kalman trend-cycle",
}
MEMORY_YEARS = 5  # of the default ALS trend: about one business cycle, so that it does not follow the cycle
_ALS, _OTHERS = "Adaptive least squares (ALS)", "Other filters"


def usual_hp_lambda(per_year: int) -> float:
    """Return 1,600 for quarters, scaled by the fourth power of the frequency."""
    return 6.25 * per_year**4


def effective_sample(rho: float) -> float:
    """Return how many observations ALS remembers in the long run: ½ + √(¼ + 1/ρ) (McCulloch 2005)."""
    return 0.5 + (0.25 + 1 / rho) ** 0.5 if rho else float("inf")


def _memory_in_words(rho: float | None, period: str) -> str:
    if rho is None:
        return ""
    return f"remembers {effective_sample(rho):,.1f} {period}s" if rho else "never forgets"


@dataclass(frozen=True, kw_only=True)
class GapSettings(OutlierSettings):
    series: str = setting("", "Output", "Real GDP or production as a level, seasonally adjusted.", role="series")
    scale: str = setting(
        "log",
        "Gap in",
        "Percent filters 100 times the log of the series.",
        choices={"log": "Percent of potential", "level": "The series' own units"},
    )
    filters: tuple[str, ...] = setting(tuple(FILTERS), "Methods", "The gaps to estimate and compare.", choices=FILTERS)
    real_time: bool = setting(True, "Check real-time reliability", "Re-estimates each method at every date.")
    als_lags: int | None = setting(
        None,
        "Lags of output",
        f"Left empty: a local trend that remembers {MEMORY_YEARS} years. Given, even as 0: ρ is estimated, which "
        "usually makes the gap tiny.",
        low=0,
        high=12,
        group=_ALS,
        unset="local trend",
        applies=lambda settings: not settings.als_lags_by_aic,
    )
    als_lags_by_aic: bool = setting(False, "Choose the lags by AIC", "From 0 to 4.", group=_ALS)
    als_rho: float | None = setting(
        None,
        "How fast coefficients may change (ρ)",
        "0 holds them fixed. Left empty, it is estimated when lags are given.",
        low=0,
        high=1000,
        group=_ALS,
        explain=_memory_in_words,
    )
    hp_lambda: float | None = setting(
        None, "HP smoothing (λ)", "Larger gives a straighter trend.", low=0.01, high=1e9, group=_OTHERS
    )
    shortest_cycle: float = setting(
        1.5, "Shortest cycle, years", "For Baxter-King and Christiano-Fitzgerald.", low=0.2, high=50, group=_OTHERS
    )
    longest_cycle: float = setting(
        8.0, "Longest cycle, years", "Slower movements count as trend.", low=2.5, high=100, group=_OTHERS
    )

    def scaled(self, output: Floats) -> Floats:
        """Put output on the scale that is filtered: 100 ln y, or else as it is."""
        return 100 * np.log(output) if self.scale == "log" else output

    def unscaled(self, values: Floats) -> Floats:
        return np.exp(values / 100) if self.scale == "log" else values

    def suited_to(self, frequency: Frequency) -> "ResolvedGap":
        automatic = {"hp_lambda": usual_hp_lambda(frequency.per_year)}
        if self.als_lags is None and not self.als_lags_by_aic:  # a local trend
            memory = MEMORY_YEARS * frequency.per_year
            automatic |= {"als_lags": 0, "als_rho": 1 / (memory * (memory - 1))}
        return self.resolved(ResolvedGap, automatic)


class ResolvedGap(GapSettings):
    """Has the automatic settings filled in. `als_lags` and `als_rho` stay None where the data are to choose them."""

    hp_lambda: float


OUTPUT_GAP = Method(
    "output_gap",
    "Output gap",
    "Potential output by adaptive least squares and the standard filters, and how far to trust them.",
    GapSettings,
    "engine.methods.gap.analysis",
    question="Is output above or below potential?",
    offers=lambda result, leads: [Offer(Topic.BACKGROUND)],
    presets={
        "published_als": Preset(
            "Published ALS model (all but interpolates)",
            {
                "scale": "level",
                "filters": ["als", "linear", "hp", "kalman"],
                "als_lags": 3,
                "als_lags_by_aic": False,
                "als_rho": 2.129583,
                "outliers": "none",
            },
        )
    },
    watched=("central",),
    output_gap="central",
    wants_levels=True,
    as_first_released={"outliers": "none", "exclude": ()},
)
