"""Settings of inflation regimes."""

from dataclasses import dataclass

from engine.framework.method import Method
from engine.framework.outliers import OutlierSettings
from engine.series.growth import rate_setting
from engine.series.periods import Frequency
from engine.settings import setting

SWITCHES = {"mean": "Mean", "persistence": "Persistence", "variance": "Variance"}
_SCENARIOS, _SEARCH = "Scenarios", "Search"
_YEARS_AHEAD = {Frequency.ANNUAL: 30, Frequency.QUARTERLY: 10, Frequency.MONTHLY: 5}


@dataclass(frozen=True, kw_only=True)
class RegimeSettings(OutlierSettings):
    variables: tuple[str, ...] = setting(
        (), "Inflation", "One series, or several that share their regimes.", role="series"
    )
    model: str = setting(
        "full",
        "Model",
        "The constrained model has few parameters, which suits many series or short samples.",
        choices={"full": "Full maximum likelihood", "constrained": "Constrained, in three steps"},
        applies=lambda settings: len(settings.variables) > 1 or settings.model != "full",
    )
    states: int = setting(2, "States", "2 or 3.", low=2, high=3, applies=lambda settings: settings.model == "full")
    switching: tuple[str, ...] = setting(
        tuple(SWITCHES),
        "What differs between states",
        "The rest is common to all states.",
        choices=SWITCHES,
        applies=lambda settings: settings.model == "full",
    )
    lags: int = setting(1, "Lags", "Wilkie's model has one.", low=1, high=12)
    shock: str = setting(
        "rare",
        "Which state is the shock",
        "Where neither state is clearly the rarer, it is the more volatile.",
        choices={"rare": "The rare one", "volatile": "The one with the largest variance"},
    )
    simulations: int = setting(
        199,
        "Simulations for the test",
        "The states are tested against series that are simulated with one state. 0 turns the test off.",
        low=0,
        high=9999,
    )

    years: int | None = setting(
        None, "Years ahead", "How far forecasts and scenarios go.", low=1, high=100, group=_SCENARIOS
    )
    threshold: float | None = setting(
        None,
        "Threshold",
        "The chance of exceeding it is shown. By default, a rate exceeded in a tenth of the sample.",
        group=_SCENARIOS,
    )
    paths: int = setting(10_000, "Simulated paths", "For each model.", low=100, high=1_000_000, group=_SCENARIOS)
    export_paths: int = setting(
        0, "Paths to export", "How many of them the report lists in full.", low=0, high=1_000_000, group=_SCENARIOS
    )
    rate: str | None = rate_setting("variables", _SCENARIOS)

    starts: int = setting(
        512, "Starting points", "More make a local maximum less likely.", low=1, high=10_000, group=_SEARCH
    )
    seed: int = setting(
        0, "Seed", "The same seed gives the same starting points and scenarios.", low=0, high=2**31, group=_SEARCH
    )
    variance_floor: float = setting(
        0.01,
        "Variance floor",
        "No state's variance may fall below this share of the one-state model's.",
        low=1e-6,
        high=0.5,
        group=_SEARCH,
    )

    @property
    def constrained(self) -> bool:
        return self.model == "constrained"

    def suited_to(self, frequency: Frequency) -> "ResolvedRegimeSettings":
        return self.resolved(ResolvedRegimeSettings, {"years": _YEARS_AHEAD[frequency]})


class ResolvedRegimeSettings(RegimeSettings):
    years: int


REGIMES = Method(
    "regimes",
    "Inflation regimes",
    "Test for shock periods, date them, and simulate long-run scenarios.",
    RegimeSettings,
    "engine.methods.regimes.analysis",
    question="How often do inflation shocks come?",
    wants_period_rates=True,
    watched=("shock_smoothed",),
    as_first_released={"simulations": 0, "shock": "volatile", "outliers": "none", "exclude": ()},
)
