"""How a series is made from the data, and the steps that make it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.messages import Key, Message
from engine.numerics.arrays import runs_of
from engine.phrases import list_some
from engine.progress import Progress
from engine.series.alignment import AGGREGATES, START_OR_END, converted, gap_message, overlap, require_same_clock
from engine.series.growth import is_rate
from engine.series.new_bases import Judged, find_new_bases, linked, named_bases
from engine.series.periods import FREQUENCIES, Frequency, parse_period
from engine.series.seasonal import adjust
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS, transform
from engine.settings import Settings, setting

_MORE = "More steps"


@dataclass(frozen=True, kw_only=True)
class Recipe(Settings):
    """The steps run in this order: link, interpolate, convert, subtract or divide, adjust, transform."""

    source: str | None = setting(None, "Made from", "A series in the data. By default, the one of the same name.")
    data: str | None = setting(
        None, "Table", "The name of a further table that holds the source.", unset="the main one"
    )
    analysis: str | None = setting(None, "Analysis", "The analysis whose result holds the source.", unset="none")
    formula: str | None = setting(
        None,
        "Formula",
        "Such as 0.3 * food + 0.7 * 'Other goods', lag(x, 4), rebase(x, 2015), splice(old, new) or dummy(2020Q2).",
        role="series",
        formula=True,
        unset="none",
        applies=lambda recipe: recipe.formula is not None,
    )
    transform: str = setting(
        "level",
        "Transformation",
        "Price indices usually become annualised growth rates.",
        choices={name: rule.words for name, rule in TRANSFORMS.items()},
    )
    seasonal_adjustment: str = setting(
        "none",
        "Seasonal adjustment",
        "Uses later data too, so it flatters a backtest.",
        choices={"none": "None", "x13": "X-13ARIMA-SEATS", "stl": "STL"},
    )
    holidays: str = setting(
        "auto",
        "Moving holidays",
        "Ramadan and its feasts, Easter and the lunar new year. Each is used only if a test finds it in the series.",
        choices={"auto": "Where a test finds them", "none": "None"},
        group=_MORE,
        applies=lambda recipe: recipe.seasonal_adjustment != "none",
    )
    frequency: str | None = setting(
        None, "Convert to", "Incomplete periods are left out.", choices=FREQUENCIES, group=_MORE, unset="as it is"
    )
    aggregate: str = setting(
        "mean",
        "Convert by",
        "The mean suits prices and rates, the sum flows, the last value stocks.",
        choices=AGGREGATES,
        group=_MORE,
        applies=lambda recipe: recipe.frequency is not None,
    )
    published_after: int | None = setting(
        None,
        "Known after, months",
        "For a quarterly or yearly series in a faster analysis: how long after its period's end each figure is out.",
        low=0,
        high=24,
        group=_MORE,
        unset="2 for a quarter, 6 for a year",
    )
    find_new_bases: bool = setting(
        True,
        "Link across new bases",
        "Finds where an index is set back to 100, which would pass for a fall in prices, and links the two parts.",
        group=_MORE,
        applies=lambda recipe: not (recipe.formula or recipe.analysis),
    )
    new_bases: tuple[str, ...] = setting(
        (),
        "New bases from",
        "The first period on each new base, as in 2024-07. Name one that is too small to be found.",
        role="period",
        group=_MORE,
        applies=lambda recipe: not (recipe.formula or recipe.analysis),
    )
    interpolate: bool = setting(False, "Fill gaps", "With straight lines between the values on each side.", group=_MORE)
    minus: str | None = setting(
        None, "Minus", "Makes a spread: another series to subtract.", role="series", group=_MORE, unset="nothing"
    )
    divided_by: str | None = setting(None, "Divided by", "Makes a ratio.", role="series", group=_MORE, unset="nothing")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.formula is not None and (self.source or self.analysis):
            raise InputError("A series is made from a ", Key("formula", of="series"), " or a source, not both.")
        for period in self.new_bases:
            parse_period(period)

    def for_any_name(self, name: str) -> "Recipe":
        """Spell out its source, so that it means the same under another name."""
        return self if self.formula else replace(self, source=self.source or name)


def prepare(
    name: str,
    source: Series,
    recipe: Recipe,
    others: dict[str, Series],
    progress: Progress | None = None,
    judgement: Sequence[Judged] = (),
) -> Series:
    """Apply a recipe to a series.

    `others` holds the prepared series that the recipe names. `judgement` helps to link across a new base.
    """
    source = linked(source, name, named_bases(source, recipe.new_bases), is_sure=True, judgement=judgement)
    if recipe.find_new_bases and not (recipe.formula or recipe.analysis):
        source = linked(source, name, find_new_bases(source, name, is_rate(recipe.transform)), judgement=judgement)
    series = replace(source, name=source.name if source.name == name else f"{name}' from '{source.name}")
    as_read = interpolate(series) if recipe.interpolate else series
    series = replace(_with_gaps_explained(as_read), readings=None)
    if recipe.frequency:
        series = converted(series, Frequency(recipe.frequency), recipe.aggregate)
    if recipe.minus:
        series = _combine(series, others[recipe.minus], divide=False)
    if recipe.divided_by:
        series = _combine(series, others[recipe.divided_by], divide=True)
    if recipe.seasonal_adjustment != "none":
        series = adjust(series, recipe.seasonal_adjustment, progress, recipe.holidays == "auto")
    is_reworked = recipe.minus or recipe.divided_by or recipe.seasonal_adjustment != "none"
    series = transform(series, recipe.transform)
    return replace(series, name=name, source=source.name, as_read=None if is_reworked else as_read)


def _gaps(series: Series) -> list[range]:
    """Stretches of ordinals inside the series that are simply empty."""
    span = series.span
    empty = np.isnan(series.over(span))
    empty[[ordinal - span.start for ordinal in series.faults]] = False
    return [span[run.start : run.stop] for run in runs_of(empty)]


def _with_gaps_explained(series: Series) -> Series:
    gaps = {ordinal: gap_message(series.name, series.describe(gap)) for gap in _gaps(series) for ordinal in gap}
    return replace(series, faults={**gaps, **series.faults})


def interpolate(series: Series) -> Series:
    gaps, known = _gaps(series), np.flatnonzero(~np.isnan(series.values))
    if not gaps or not len(known):
        return series
    values = series.values.copy()
    filled = np.concatenate([np.array(gap) for gap in gaps]) - series.first
    values[filled] = np.interp(filled, known, values[known], left=np.nan, right=np.nan)
    note = f"'{series.name}' was interpolated linearly for {list_some(map(series.describe, gaps))}."
    return replace(series, values=values, hindsight=(*series.hindsight, "interpolation"), notes=(*series.notes, note))


def _combine(series: Series, other: Series, divide: bool) -> Series:
    require_same_clock([series, other])
    span = overlap(series.span, other.span)
    if not span:
        raise InputError(f"'{series.name}' and '{other.name}' have no period in common, so they cannot be combined.")
    left, right = series.over(span), other.over(span)
    faults = {ordinal: fault for ordinal, fault in {**other.faults, **series.faults}.items() if ordinal in span}
    for index in np.flatnonzero(divide & (right == 0)):
        right[index] = np.nan
        faults[span[index]] = Message(
            f"'{series.name}' is divided by '{other.name}', which is zero in {series.frequency.label(span[index])}. "
            "Leave that period out with ",
            START_OR_END,
            ".",
        )
    return replace(
        series,
        first=span.start,
        values=left / right if divide else left - right,
        transform="level",
        index=None,
        unit="ratio" if divide else series.unit,
        faults=faults,
        hindsight=tuple(dict.fromkeys(series.hindsight + other.hindsight)),
        notes=tuple(dict.fromkeys(series.notes + other.notes)),
        new_bases=tuple(dict.fromkeys(series.new_bases + other.new_bases)),
    )
