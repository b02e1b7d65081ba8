"""Settings of the policy model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from engine.errors import InputError
from engine.framework.method import Holdings, Method
from engine.framework.offers import Offer, Topic
from engine.framework.outliers import OutlierSettings
from engine.messages import Key
from engine.results.result import SUMMARY
from engine.series.meanings import is_named_as
from engine.series.periods import parse_period
from engine.series.typed_levels import Rescaler
from engine.settings import Settings, Value, setting
from engine.structural.settings import QUOTATIONS, SCENARIOS, Scenario, means

# By key, the model's variable or level that each series is.
ROLES = {
    "policy_rate": "rate",
    "exchange_rate": "fx",
    "prices": "prices",
    "output": "output",
    "inflation_target": "target",
    "foreign_gap": "foreign_gap",
    "foreign_prices": "foreign_prices",
    "foreign_rate": "foreign_rate",
}
UNSEEN = {
    "gap": "Output gap",
    "neutral": "Neutral real rate",
    "fx_gap": "Currency's gap",
    "underlying": "Underlying inflation",
}
RESPONSES = "responses"  # the key of the panel that the grid of parameters stands beside
_OPEN, _PATHS, _HISTORY = "Open economy", "Coming quarters", "Your view of history"


def _series(label: str, help: str, **details: Value) -> Value:
    return setting(None, label, help, role="series", any_frequency=True, untransformed=True, unset="none", **details)


@dataclass(frozen=True, kw_only=True)
class PolicyScenario(Scenario):
    anticipated: bool = setting(
        False, "Announced", "Everyone knows the whole path from the first quarter. Otherwise each step is a surprise."
    )


@dataclass(frozen=True, kw_only=True)
class View(Settings):
    variable: str = setting("gap", "Of", "What the data do not show.", choices=UNSEEN)
    period: str = setting("", "Quarter", "Such as 2009Q3.", role="period")
    value: float = setting(0.0, "Value, %", "The model's history passes through it.", low=-100, high=100)

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_period(self.period)


@dataclass(frozen=True, kw_only=True)
class PolicySettings(OutlierSettings):
    output: str = setting("", "Real output", "Its level, such as real GDP.", role="series", untransformed=True)
    prices: str | None = _series("Prices", "The index that the target is for.")
    policy_rate: str | None = _series("Policy rate", "In percent a year.", assumable=True)
    inflation_target: str | None = _series("Target, if it has changed", "A series, in percent a year.")
    fixed_target: float | None = setting(
        None,
        "Target, %",
        "If it has always been the same.",
        low=-10,
        high=1000,
        unset="the projection's, or else estimated",
        applies=lambda settings: not settings.inflation_target,
    )
    exchange_rate: str | None = _series("Exchange rate", "It opens the economy.", assumable=True, group=_OPEN)
    exchange_rate_up: str | None = setting(
        None,
        "A rise in it is",
        "A price of the dollar rises as your currency weakens, and most effective indices as it strengthens.",
        choices=QUOTATIONS,
        unset="not said: taken as weaker",
        group=_OPEN,
    )
    foreign_gap: str | None = _series("Foreign output gap", "In percent.", assumable=True, group=_OPEN)
    foreign_prices: str | None = _series("Foreign prices", "An index.", assumable=True, group=_OPEN)
    foreign_rate: str | None = _series("Foreign interest rate", "In percent a year.", assumable=True, group=_OPEN)
    horizon: int = setting(12, "Quarters ahead", "For paths and responses.", low=4, high=28, group=_PATHS)
    near_term: str | None = setting(
        None,
        "First quarters from",
        "A forecast or a basket, with its judgement. It knows the coming months better than this model does.",
        role="analysis",
        unset="the projection's",
        group=_PATHS,
    )
    near_term_quarters: int = setting(
        2,
        "How many",
        "The quarters whose inflation is that forecast's. With 0, the model goes its own way from the start.",
        low=0,
        high=8,
        group=_PATHS,
    )
    on_target_by: str | None = setting(
        None,
        "Back on target by",
        "A quarter. Finds the path of the rate that brings year-on-year inflation to the target then.",
        role="period",
        unset="not asked",
        group=_PATHS,
    )
    floor: float | None = setting(
        None, "Floor on the rate, %", "The rule never goes below it.", low=-10, high=100, unset="none", group=_PATHS
    )
    estimate: str = setting(
        "sizes",
        "Estimate",
        "A country's own data say little about the coefficients, and freeing them has made forecasts worse.",
        choices={"sizes": "The sizes of the shocks", "all": "The coefficients too", "none": "Nothing"},
        group="More",
    )
    parameters: tuple[tuple[str, float], ...] = setting(
        (), "Parameters", "Your own values. The others keep their defaults.", beside=RESPONSES
    )
    view: tuple[View, ...] = setting((), "Known values", "Such as the output gap in a recession.", group=_HISTORY)
    scenario: tuple[PolicyScenario, ...] = setting(
        (), "Scenarios", "Assumed paths of some variables.", judgement=True, beside=SCENARIOS
    )

    @classmethod
    def from_keys(cls, keys: Mapping[str, Value], other_keys: tuple[str, ...] = ()) -> Self:
        """Read the section, in which `inflation_target` may also be a number."""
        keys = dict(keys)
        if type(keys.get("inflation_target")) in (int, float):
            keys["fixed_target"] = keys.pop("inflation_target")
        return super().from_keys(keys, other_keys)

    @property
    def roles(self) -> dict[str, str]:
        """Give the model's name for each series that is chosen."""
        return {name: role for key, role in ROLES.items() if (name := getattr(self, key))}

    def completed(self, holdings: Holdings) -> Self:
        return replace(self, near_term=(self.near_term or holdings.lead) if self.near_term_quarters else None)

    def names_under(self, key: str) -> list[str]:
        """A scenario's `variables` are all the series, as in a VAR."""
        return list(self.roles) if key == "variables" else super().names_under(key)

    def main_series(self) -> str:
        return self.prices or ""

    def with_levels(self, rescaled: Rescaler) -> Self:
        def of_series(name: str, level: float, ordinal: int | None) -> float:
            return rescaled(name, level, ordinal) if name in self.roles else level

        return replace(self, scenario=tuple(one.with_levels(of_series) for one in self.scenario))

    def check_workable(self) -> None:
        if missing := [key for key in ("output", "prices", "policy_rate") if not getattr(self, key)]:
            raise InputError("The policy model needs a series under ", Key(missing[0]), ".")
        names = [name for key in ROLES if (name := getattr(self, key))]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"'{twice[0]}' is chosen twice. Each of the model's series must be another one.")
        if not self.exchange_rate and (foreign := [key for key in ROLES if "foreign" in key and getattr(self, key)]):
            raise InputError(Key(foreign[0]), " needs an ", Key("exchange_rate"), " too, which opens the economy.")
        titles = [one.name for one in self.scenario]
        if twice := [name for name in titles if titles.count(name) > 1]:
            raise InputError(f"Two scenarios are called '{twice[0]}'. Rename one.")


def _first_settings(holdings: Holdings) -> dict[str, Value]:
    """Choose the prices and the policy rate, where only one series is named as such."""
    names = list(holdings.tables.get("", {}))
    found = {
        "prices": [name for name in names if is_named_as("headline", name) and not is_named_as("rate", name)],
        "policy_rate": [name for name in names if means("interest_rate", name)],
    }
    return {key: ones[0] for key, ones in found.items() if len(ones) == 1}


POLICY_MODEL = Method(
    "policy_model",
    "Policy model",
    "A small quarterly model of output, inflation and the policy rate, of the kind that most central banks use.",
    PolicySettings,
    "engine.methods.policy.analysis",
    question="What if we raise the rate?",
    first_settings=_first_settings,
    offers=lambda result, leads: [Offer(Topic.BACKGROUND)],
    headings={SUMMARY: "Policy"},
    output_gap="gap",
    watched=("gap", "neutral"),
    wants_levels=True,
    handles_seasons=True,
    models_policy=True,
)
