"""Settings of the Bayesian VAR."""

from dataclasses import dataclass, replace

from engine.framework.method import Method
from engine.results.result import SUMMARY
from engine.series.periods import Frequency
from engine.settings import setting
from engine.structural.settings import Shock, StructuralSettings, of_most_interest, scenario_offers, shocks_setting

_PRIOR, _MORE = "Lags and prior", "More"


@dataclass(frozen=True, kw_only=True)
class BvarSettings(StructuralSettings):
    response: str | None = setting(
        None, "Variable of interest", "It leads the findings and the charts.", role="series", among="variables"
    )
    horizon: int | None = setting(None, "Periods ahead", "For scenarios and responses.", low=1, high=120)
    shock: tuple[Shock, ...] = shocks_setting()
    foreign: tuple[str, ...] = setting(
        (),
        "Foreign variables",
        "Domestic ones do not move these, such as oil for a small country. They go first in the order.",
        role="series",
        among="variables",
        group="Foreign variables",
    )
    lags: int | None = setting(None, "Lags", "By default a year's, if the sample allows.", low=1, high=24, group=_PRIOR)
    tightness: float | None = setting(
        None,
        "Tightness",
        "Smaller values pull the coefficients harder to the prior. By default, the one that fits best.",
        low=1e-4,
        high=1e4,
        group=_PRIOR,
    )
    persistent: tuple[str, ...] | None = setting(
        None,
        "Persistent variables",
        "The prior takes these for random walks. By default, those whose autocorrelation is above 0.8.",
        role="series",
        among="variables",
        group=_PRIOR,
    )
    draws: int | None = setting(
        None, "Draws", "With 0, bands leave out the error in the estimates.", low=0, high=50_000, group=_MORE
    )
    seed: int = setting(0, "Seed", "The same seed gives the same draws.", low=0, high=2**31, group=_MORE)

    @property
    def named_shocks(self) -> tuple[Shock, ...]:
        return self.shock

    def suited_to(self, frequency: Frequency, periods: int = 1000) -> "ResolvedBvar":
        lags = self.lags or max(min(frequency.per_year, periods // 8), 1)
        automatic = {
            "response": of_most_interest(self.variables),
            "horizon": max(2 * frequency.per_year, 5),
            "lags": lags,
            "draws": 2000 if len(self.variables) ** 2 * lags <= 1000 else 1000,
        }
        in_order = tuple(sorted(self.variables, key=lambda name: name not in self.foreign))
        return replace(self, variables=in_order, response=self.response or None).resolved(ResolvedBvar, automatic)


class ResolvedBvar(BvarSettings):
    response: str
    horizon: int
    lags: int
    draws: int


BVAR = Method(
    "bvar",
    "Scenarios and shocks",
    "What if oil goes to 120? How much of this inflation is supply? A Bayesian VAR answers both.",
    BvarSettings,
    "engine.methods.bvar.analysis",
    question="What if oil or interest rates move?",
    offers=lambda result, leads: scenario_offers(result, None),
    headings={SUMMARY: "Scenarios", "published": "Scenarios", "forecasts": "The model's track record"},
    wants_period_rates=True,
)
