"""What the rest of the program knows about a method."""

import importlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from engine.errors import InputError
from engine.framework.offers import Offer
from engine.numerics.blas import one_blas_thread
from engine.progress import Progress
from engine.results.forecast import Forecast
from engine.results.result import Result
from engine.series.alignment import limit_span
from engine.series.new_bases import Judged, remarks_on
from engine.series.periods import Frequency, parse_period
from engine.series.recipe import Recipe
from engine.series.series import Series
from engine.series.typed_levels import Rescaler
from engine.settings import Settings, Value, setting

USUAL_YEARS_AHEAD = 2
Estimate = TypeVar("Estimate")
Resolved = TypeVar("Resolved", bound="MethodSettings")


@dataclass(frozen=True)
class Assumed:
    """One of the projection's assumptions, as one of an analysis's series takes it."""

    name: str  # of the series that the user has given a path
    path: Series  # has the name of the analysis's series, and its prepared values beyond its data
    levels: Series  # the data and the path, untransformed


@dataclass(frozen=True)
class Inputs:
    """What the settings name, by those names. The user's small tables are in the settings themselves."""

    series: Mapping[str, Series]
    results: Mapping[str, Result] = field(default_factory=dict)
    estimates: dict[bytes, Value] = field(default_factory=dict)  # from earlier runs that differed in judgement only
    tables: Mapping[str, Mapping[str, Series]] = field(default_factory=dict)
    unused: Sequence[str] | None = None  # the main table's other series, if the program chose which to use
    assumed: Sequence[Assumed] = ()
    years_ahead: float = USUAL_YEARS_AHEAD  # how far the projection looks
    target: tuple[float, ...] = ()  # the projection's, if this analysis forecasts the same series

    def estimated(self, key: bytes, estimate: Callable[[], Estimate]) -> Estimate:
        """Make an estimate, or reuse an earlier run's.

        `key` stands for whatever of the judgement the estimate does depend on.
        """
        if key not in self.estimates:
            self.estimates[key] = estimate()
        found: Estimate = self.estimates[key]
        return found


@dataclass(frozen=True)
class Holdings:
    """What a study has, for settings whose default depends on that."""

    tables: Mapping[str, Mapping[str, Series]]  # the main one is called ""
    recipes: Mapping[str, Recipe]
    lead: str | None = None  # the analysis that the projection is made from, if a model of policy can build on it


@dataclass(frozen=True, kw_only=True)
class MethodSettings(Settings):
    start: str | None = setting(
        None, "First period", "Leave out earlier data, as in 1990Q1.", role="period", group="Sample", unset="earliest"
    )
    end: str | None = setting(
        None, "Last period", "Leave out later data, as in 2019Q4.", role="period", group="Sample", unset="latest"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for option, period in self.mentions("period"):
            try:
                parse_period(period)
            except InputError as error:
                raise InputError(option.mention, ": ", error.message) from None

    @property
    def takes_long(self) -> bool:
        """Say whether an unattended run should announce what it will take."""
        return False

    @property
    def takes_judgement(self) -> bool:
        """Say whether it takes judgement or scenarios, and so feeds the projection."""
        return any(option.about.judgement for option in self.options())

    def completed(self, holdings: Holdings) -> Self:
        """Name the series that are used unless the user names others."""
        return self

    def suited_to(self, frequency: Frequency) -> "MethodSettings":
        """Fill in the settings that are automatic."""
        return self

    def with_judgement(self, of: Self, known_from: Self) -> Self:
        """Take the judgement from `of`, but the known figures, which count as data, from `known_from`."""
        return self

    def with_levels(self, rescaled: Rescaler) -> Self:
        """Replace each figure that is typed as a level of some series by what `rescaled` makes of it."""
        return self

    def judgement_on(self, series: str) -> list[Judged]:
        """List what should help to link that series across a new base, for this analysis."""
        return []

    def main_series(self) -> str:
        """Name the series whose frequency is the analysis's."""
        return next(iter(self.series_names()), "")

    def idle_judgement(self) -> list[str]:
        """Say, in sentences, which of the judgement can have no effect whatever the data."""
        return []

    def resolved(self, kind: type[Resolved], automatic: Mapping[str, Value]) -> Resolved:
        """Return the settings as `kind`, a subclass in which the automatic ones may not be None."""
        given = {option.attribute: value for option, value in self.values()}
        return kind(**given | {attribute: value for attribute, value in automatic.items() if given[attribute] is None})


@dataclass(frozen=True)
class Preset:
    """Named values for some settings. Keys given beside a preset win over it."""

    title: str
    keys: Mapping[str, Value]
    panel: str = ""  # the key of the panel where its effect shows


@dataclass(frozen=True)
class PeriodGrid:
    """Rows that each have a `period`, which the window shows beside a panel's charts, one for each coming period."""

    key: str
    panel: str  # its key
    faults: Callable[[Sequence[Value], Forecast], Mapping[int, InputError]]  # by each row's place
    hints: Callable[[Forecast, int], Mapping[str, str]]  # for a period's ordinal, by column: the figure as it stands
    subject: str = ""  # the column that says which component a row is about


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    settings: type[MethodSettings]
    module: str  # has run(inputs, settings, progress); imported late, since numba and statsmodels load slowly
    question: str = ""  # that users would choose it by
    presets: Mapping[str, Preset] = field(default_factory=dict)
    first_settings: Callable[[Holdings], Mapping[str, Value]] = lambda holdings: {}  # for a new one in the window
    follow_up: Preset | None = None  # offered beside a result, as one click
    grid: PeriodGrid | None = None
    offers: Callable[[Result, bool], Iterable[Offer]] = lambda result, leads: ()  # (result, is the bank's forecast)
    headings: Mapping[str, str] = field(default_factory=dict)  # by panel's key: in a briefing, in place of its title
    can_lead: bool = False  # its forecast may be the one that the bank publishes
    output_gap: str = ""  # the key of the series that the projection's table shows as the gap
    unnamed_subject: str = ""  # what its charts call a series that has no name, as in "the basket"
    watched: tuple[str, ...] = ()  # those of its result's series that are compared, from round to round
    wants_levels: bool = False  # its series are not turned into growth rates
    wants_period_rates: bool = False  # a year-on-year rate would mislead it
    takes_any_form: bool = False  # it tells an index from a rate itself
    models_policy: bool = False  # It takes the projection's target and first quarters, and adds to its table.
    handles_seasons: bool = False
    tells_of_new_bases: bool = False  # It weighs the evidence for them itself.
    as_first_released: Mapping[str, Value] = field(default_factory=dict)  # keys added since, as release 0.1.0 behaved
    describe_work: Callable[[Mapping[str, Series], Value], str] | None = None  # (series, settings) → a few words

    def run(self, inputs: Inputs, settings: MethodSettings, progress: Progress) -> Result:
        module = importlib.import_module(self.module)
        with one_blas_thread():
            result: Result = module.run(inputs, settings, progress)
        return result


def with_new_bases(result: Result, series: Sequence[Series]) -> Result:
    """Say which of its inputs were linked across a new base, unless that lies outside the result's sample."""
    settings = result.settings
    assert isinstance(settings, MethodSettings)
    bases = [
        base
        for one in series
        for base in one.new_bases
        if limit_span(range(base.ordinal, base.ordinal + 1), base.frequency, settings.start, settings.end)
    ]
    warnings, notes = remarks_on(bases)
    found = tuple(dict.fromkeys(base.series for base in bases if not base.is_sure))
    return replace(result, warnings=(*warnings, *result.warnings), notes=(*result.notes, *notes), linked=found)


def half_life(factor: float | None, period: str) -> str:
    """Say how long a discount factor takes to halve an observation's weight."""
    if factor is None:
        return ""
    return "never forgets" if factor == 1 else f"half-life {math.log(0.5) / math.log(factor):,.0f} {period}s"
