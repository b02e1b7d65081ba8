"""Settings of inflation uncertainty."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.framework.method import Method
from engine.framework.outliers import OutlierSettings
from engine.messages import Key
from engine.settings import setting

_SEARCH = "Search"
_FEWEST_SIMULATIONS = 19  # With fewer, no p-value reaches 5%.


@dataclass(frozen=True, kw_only=True)
class UncertaintySettings(OutlierSettings):
    series: str = setting("", "Inflation", "A rate of inflation, seasonally adjusted.", role="series")
    mean_shifts: bool = setting(
        False,
        "States also shift the mean",
        "Estimates μ₂, μ₃ and μ₄. A state may then catch high or low inflation instead of large shocks.",
    )
    simulations: int = setting(
        199,
        "Simulations for the test",
        "The most that each test against constant variances may use. 0 turns the tests off, and no spells are dated.",
        low=0,
        high=9999,
        group=_SEARCH,
    )
    starts: int = setting(
        32, "Starting points", "More make a local maximum less likely.", low=1, high=1000, group=_SEARCH
    )
    seed: int = setting(
        0, "Seed", "The same seed gives the same starting points and simulations.", low=0, high=2**31, group=_SEARCH
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.simulations < _FEWEST_SIMULATIONS:
            raise InputError(
                Key("simulations"),
                f" must be 0, or at least {_FEWEST_SIMULATIONS}: with fewer the test can find nothing.",
            )


UNCERTAINTY = Method(
    "uncertainty",
    "Inflation uncertainty",
    "Tell short-run from long-run uncertainty, and use either in other analyses.",
    UncertaintySettings,
    "engine.methods.uncertainty.analysis",
    question="How uncertain is inflation?",
    wants_period_rates=True,
    watched=("short_run", "long_run"),
    as_first_released={"simulations": 0, "outliers": "none", "exclude": ()},
)
