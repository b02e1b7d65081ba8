"""Settings of the price basket."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

from engine.errors import InputError
from engine.forecasting.entries import figures_by_column
from engine.forecasting.settings import HEADINGS, FanSettings, ForecastSettings, forecast_offers
from engine.framework.method import Holdings, Method, PeriodGrid
from engine.framework.offers import Offer, Topic
from engine.messages import Key
from engine.methods.basket.entries import ComponentEntry, faults_by_component
from engine.names import name_key, sole_former_names
from engine.results.result import Result
from engine.series.periods import Frequency
from engine.series.recipe import Recipe
from engine.series.series import Series
from engine.series.typed_levels import Rescaler
from engine.settings import Role, Settings, TableOrNumbers, Value, borrowed, setting

GROUPS = "components"  # the key of the panel that the grid of components stands beside
LINKS = {
    "fixed": "Fixed base",
    "december": "Chained at each year's end",
    "monthly": "Each period's own weights",
}
_MOST_OFFERED = 24
_CORE, _FORECAST = "Core inflation", "Forecast"


@dataclass(frozen=True, kw_only=True)
class Group(Settings):
    name: str = setting("", "Name", "Such as Food.")
    components: tuple[str, ...] = setting((), "Components", "Those in it.", role="series", untransformed=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise InputError("A group needs a ", Key("name"), ".")


@dataclass(frozen=True, kw_only=True)
class ComponentInputs(Settings):
    name: str = setting("", "Component", "The one that these help to forecast.", role="series", untransformed=True)
    predictors: tuple[str, ...] = borrowed(ForecastSettings, "predictors", apart_from="")
    indicators: tuple[str, ...] = borrowed(ForecastSettings, "indicators")


@dataclass(frozen=True, kw_only=True)
class BasketSettings(FanSettings):
    headline: str | None = setting(
        None,
        "Official headline",
        "Optional. It picks the way of linking, and shows what the components leave over.",
        role="series",
        untransformed=True,
        unset="none",
    )
    weights: TableOrNumbers | None = setting(
        None,
        "Weights",
        "A further table with the same series names, yearly or by period; or fixed numbers. Any total will do.",
        low=0,
        high=1e30,
        unset="those in the publisher's sheet",
    )
    components: tuple[str, ...] | None = setting(
        None,
        "Components",
        "By default, every series that has a weight. They must not overlap.",
        role="series",
        untransformed=True,
        apart_from="headline",
    )
    values_: str | None = setting(
        None,
        "The figures are",
        "What the components' series hold.",
        choices={"index": "Price indices", "percent_change": "% on the period before"},
    )
    link: str | None = setting(
        None, "Linking", "By default, the one that rebuilds the headline, or else suits the weights.", choices=LINKS
    )
    trim: float = setting(
        0.15, "Trim from each end", "As a share of the weight: 0.2 keeps the middle 60%.", low=0, high=0.49, group=_CORE
    )
    without: tuple[str, ...] = setting(
        (),
        "Core without",
        "Groups or components. Each is left out in turn, and then all together.",
        group=_CORE,
        offers=lambda settings: [one.name for one in settings.group] or (settings.components or ())[:_MOST_OFFERED],
    )
    seasonal_adjustment: str = borrowed(
        Recipe, "seasonal_adjustment", default="stl", help="For the three-month rates only.", group=_CORE
    )
    group: tuple[Group, ...] = setting((), "Groups", "For the bars, and for core inflation.", beside=GROUPS)
    component: tuple[ComponentInputs, ...] = setting(
        (), "Components' own inputs", "Predictors and indicators of single components.", beside=GROUPS
    )
    forecast: bool = setting(True, "Forecast each component", "And add them up.", group=_FORECAST)
    costs: tuple[str, ...] = borrowed(ForecastSettings, "costs", apart_from="headline", group=_FORECAST)
    horizons: tuple[int, ...] | None = borrowed(ForecastSettings, "horizons", group=_FORECAST)
    judgement: tuple[ComponentEntry, ...] = borrowed(ForecastSettings, "judgement")

    @classmethod
    def from_keys(cls, keys: Mapping[str, Value], other_keys: tuple[str, ...] = ()) -> Self:
        weights, components = keys.get("weights"), keys.get("components")
        if isinstance(weights, list):
            if not isinstance(components, list) or len(components) != len(weights):
                raise InputError("A list of ", Key("weights"), " needs as many ", Key("components"), ", in its order.")
            keys = {**keys, "weights": dict(zip(map(str, components), weights, strict=True))}
        return super().from_keys(keys, other_keys)

    def completed(self, holdings: Holdings) -> Self:
        if self.components:
            return self
        recipe = holdings.recipes.get(self.headline or "", Recipe())
        barred = {name_key(name) for name in (self.headline, recipe.source) if name}
        former = _former_names(holdings.tables.get(recipe.data or "", {}))
        barred |= {name_key(name) for name, olds in former.items() if barred & set(map(name_key, olds))}
        names = _with_a_weight(self.weights, holdings)
        return replace(self, components=tuple(name for source, name in names if name_key(source) not in barred))

    def suited_to(self, frequency: Frequency) -> Self:
        usual = {Frequency.MONTHLY: (1, 3, 12), Frequency.QUARTERLY: (1, 4, 8), Frequency.ANNUAL: (1, 2)}
        return replace(self, horizons=self.horizons or usual[frequency])

    def with_levels(self, rescaled: Rescaler) -> Self:
        judgement = (entry.with_level(entry.component or self.headline, rescaled) for entry in self.judgement)
        return replace(self, judgement=tuple(judgement))

    def with_renamed(self, role: Role, old: str, new: str | None) -> Self:
        """Rename or remove a series.

        A removed component takes its rows along. Its judgement would otherwise fall on the whole basket.
        """
        settings = self
        if role == "series" and new is None:
            judgement = tuple(entry for entry in self.judgement if entry.component != old)
            settings = replace(
                self, judgement=judgement, component=tuple(one for one in self.component if one.name != old)
            )
        elif role == "series" and new:
            settings = replace(self, without=tuple(new if name == old else name for name in self.without))
        return FanSettings.with_renamed(settings, role, old, new)

    def as_a_forecast(self, target: str, **keys: Value) -> ForecastSettings:
        """Make the settings with which the total, or one component, is forecast. The basket has cut the sample."""
        shared: dict[str, Value] = {
            option.attribute: getattr(self, option.attribute) for option in FanSettings.options()
        }
        shared |= {"start": None, "end": None, "judgement": (), "costs": self.costs}
        return ForecastSettings(target=target, horizons=self.horizons, **shared | keys)


def _former_names(table: Mapping[str, Series]) -> dict[str, list[str]]:
    return sole_former_names({name: one.former_names for name, one in table.items()})


def _with_a_weight(weights: TableOrNumbers | None, holdings: Holdings) -> list[tuple[str, str]]:
    """Each series' name in the file, and in the study. One that has been renamed counts once, by its new name."""
    held = {name: (name, series) for name, series in holdings.tables.get("", {}).items()}
    for name, recipe in holdings.recipes.items():
        source, table = recipe.source or name, recipe.data or ""
        if source not in (own := holdings.tables.get(table, {})):
            source = next((now for now, olds in _former_names(own).items() if source in olds), source)
        is_only_renamed = replace(recipe, source=None, data=None) == Recipe()
        is_weights = recipe.data is not None and recipe.data == weights
        if is_weights or source not in holdings.tables.get(table, {}) or recipe.analysis or recipe.formula:
            continue
        if source not in held or (is_only_renamed and not table and source not in holdings.recipes):
            held[source] = name, holdings.tables[table][source]
    if weights is None:
        return [(source, name) for source, (name, series) in held.items() if series.weight is not None]
    weighted = set(map(name_key, holdings.tables.get(weights, {}) if isinstance(weights, str) else dict(weights)))
    if isinstance(weights, str):
        weighted |= {name_key(old) for olds in _former_names(holdings.tables.get(weights, {})).values() for old in olds}
    former = _former_names({source: series for source, (_, series) in held.items()})
    found = [(source, name) for source, (name, _) in held.items()]
    found = [pair for pair in found if weighted & set(map(name_key, [*pair, *former[pair[0]]]))]
    taken = {name_key(name) for pair in found for name in pair}
    made = [name for name, recipe in holdings.recipes.items() if name_key(name) in weighted - taken]
    return found + [(name, name) for name in made if holdings.recipes[name].data != weights]


def _first_settings(holdings: Holdings) -> dict[str, Value]:
    """A further table of the same names holds the weights, and the series that has all the weight is the headline."""
    main = holdings.tables.get("", {})
    tables = [name for name, table in holdings.tables.items() if name and len(table.keys() & main.keys()) > 1]
    weights = {name: series.weight for name, series in main.items() if series.weight is not None}
    if len(tables) == 1:
        weights = {name: one.at(one.span[-1]) for name, one in holdings.tables[tables[0]].items() if name in main}
    keys = {"weights": tables[0]} if len(tables) == 1 else {}
    heaviest = max(weights, key=weights.__getitem__, default="")
    if weights.get(heaviest) in (1, 100, 1000, 10_000):
        keys["headline"] = next(
            (name for source, name in _with_a_weight(keys.get("weights"), holdings) if source == heaviest), heaviest
        )
    return keys


def _offers(result: Result, leads: bool) -> Iterator[Offer]:
    yield from forecast_offers(result, leads)
    yield Offer(Topic.CONTRIBUTIONS, "group_contributions" if result.forecast else None)  # else they are its summary
    # It says nothing of core inflation where it has too few components to trim, and leaves none out.
    if any(panel.key == "core" and panel.findings for panel in result.panels):
        yield Offer(Topic.CORE, "core")


BASKET = Method(
    "basket",
    "Price basket",
    "What is driving inflation? Contributions, core inflation, and a forecast added up from the components.",
    BasketSettings,
    "engine.methods.basket.analysis",
    question="What is driving prices, and what is core inflation?",
    grid=PeriodGrid("judgement", "judgement", faults_by_component, figures_by_column, subject="component"),
    first_settings=_first_settings,
    takes_any_form=True,
    handles_seasons=True,
    offers=_offers,
    headings=HEADINGS,
    can_lead=True,
    unnamed_subject="basket",
    tells_of_new_bases=True,
)
