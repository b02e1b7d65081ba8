"""The tables, charts and sentences on core inflation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.methods.basket.basket import Basket
from engine.methods.basket.core import (
    TOO_FEW_TO_TRIM,
    Measure,
    Rank,
    diffusion,
    has_strong_seasons,
    is_distinct,
    ranking,
)
from engine.methods.basket.settings import BasketSettings
from engine.numerics.resampling import SIGNIFICANT
from engine.phrases import list_some
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Chart, Column, Line, Table
from engine.series.growth import YEAR_ON_YEAR
from engine.series.series import Series

_YEARS_SHOWN = 8
_FEW_COMPONENTS = 20


def core_section(basket: Basket, settings: BasketSettings, measures: Sequence[Measure]) -> Section:
    tables, ranks = {"core": _core_table(basket, settings, measures)}, ranking(basket, measures)
    per_year, count = basket.frequency.per_year, len(basket.span)
    rows = range(max(count - _YEARS_SHOWN * per_year, min(per_year, count) - 1), count)

    is_seasonal = has_strong_seasons(basket, measures)
    # Either the plain measures that rank the components lead, or the adjusted ones. The table has both.
    leading = [one for one in measures if one.is_adjusted == is_seasonal or not one.ranks_components]

    def chart(title: str, suffix: str, unit: str) -> Chart:
        lines = [Line(one.key + suffix, "solid" if at else "outcome", one.label) for at, one in enumerate(leading)]
        return Chart(title, "core", rows, tuple(lines), unit=unit)

    charts = (
        {("year_on_year", "Year on year"): chart("Core inflation, year on year", "_year_on_year", "%")}
        if count >= per_year
        else {}
    )
    if not np.isnan(measures[0].three_months[-1]):
        charts["three_months", "Three months"] = chart(
            "Core inflation, three months annualised", "_three_months", "% a year"
        )
    noun = basket.frequency.noun
    charts["on_period_before", f"On the {noun} before"] = chart(f"Core inflation, on the {noun} before", "", "%")
    lines = Line("diffusion"), Line("diffusion_by_weight", "dashed")
    charts["diffusion", "Diffusion"] = Chart(
        f"Components that rose on the {noun} before", "core", rows, lines, limits=(0, 1)
    )
    panels = [
        tabulate.panel(tables, "core", one, variant=words, variant_id=key) for (key, words), one in charts.items()
    ]
    if ranks:
        tables["core_ranking"] = _ranking_table(basket, ranks)
        panels.append(tabulate.panel(tables, "core_ranking"))
    findings = _findings(basket, measures, is_seasonal, ranks)
    return Section(tables, tabulate.bearing_out(findings, panels), findings)


def _core_table(basket: Basket, settings: BasketSettings, measures: Sequence[Measure]) -> Table:
    columns = {"period": tabulate.period_column(basket.calendar)}
    values: dict[str, object] = {"period": basket.periods}
    for one in measures:
        columns[one.key], values[one.key] = (
            Column(one.label, "%", for_programs=not is_distinct(one, basket)),
            one.changes,
        )
    columns |= {"diffusion": tabulate.share("Rose, by count"), "diffusion_by_weight": tabulate.share("Rose, by weight")}
    values["diffusion"], values["diffusion_by_weight"] = diffusion(basket)
    for view, words in [("year_on_year", "year on year"), ("three_months", "three months annualised")]:
        for one in measures:
            key = f"{one.key}_{view}"
            columns[key], values[key] = replace(columns[one.key], label=f"{one.label}, {words}"), getattr(one, view)
    note = (
        f"The trimmed mean drops {100 * settings.trim:g}% of the weight at each end of every {basket.frequency.noun}'s "
        "changes. Year-on-year rates compound those. The adjusted measures rank each component's change less its "
        "season, as that was known at the time, and start once three years have shown it. "
    )
    if settings.seasonal_adjustment == "none":
        note += "The other three-month rates are not seasonally adjusted."
    else:
        note += "The other three-month rates are seasonally adjusted on the whole sample, and so will be revised."
    if len(basket.names) < _FEW_COMPONENTS:
        note += f" With only {len(basket.names)} components, the trimmed mean, median and diffusion are coarse."
    return tabulate.stack("Core inflation", columns, [values], note)


def _ranking_table(basket: Basket, ranks: Sequence[Rank]) -> Table:
    columns = {
        "measure": tabulate.text("Measure"),
        "rmse": Column("RMSE", "points"),
        "rmse_ratio": Column("RMSE ÷ the headline's"),
        "mean_error": Column("Mean of outcome less measure", "points"),
        "p_value": Column("Diebold-Mariano p-value"),
    }
    scored = basket.frequency.describe(basket.span[2 * basket.frequency.per_year - 1 :])
    note = (
        f"Each measure's year-on-year rate as a forecast of the headline's a year later, for {scored}. Each uses only "
        "data up to its own date, as those data stand today. A mean above zero says that a measure runs too low."
    )
    rows = [{"measure": rank.label, **vars(rank)} for rank in ranks]
    return tabulate.stack("Core measures ranked", columns, rows, note)


def _findings(basket: Basket, measures: Sequence[Measure], is_seasonal: bool, ranks: Sequence[Rank]) -> list[str]:
    if np.isnan(measures[0].year_on_year[-1]):
        return []
    by_ranking = [one for one in measures if one.ranks_components and len(basket.names) >= TOO_FEW_TO_TRIM]
    shown = [one for one in measures[1:] if not one.ranks_components][-1:]
    shown += [one for one in by_ranking if one.is_adjusted == is_seasonal]
    if not shown:
        return []
    each = list_some(f"{one.year_on_year[-1]:z.2f}% {one.way}" for one in shown)
    sentences = [f"Core inflation was {each}."]
    if by_ranking and is_seasonal:
        plain = list_some(f"{one.year_on_year[-1]:z.2f}%" for one in by_ranking if not one.is_adjusted)
        sentences.append(f"The components have strong seasons; with those left in, the same measures give {plain}.")
    return [" ".join([*sentences, *_verdict(ranks)])]


def _verdict(ranks: Sequence[Rank]) -> list[str]:
    """The best of several is tested more strictly, since it was picked with hindsight."""
    if not ranks:
        return []
    best = ranks[0]
    if best.rmse_ratio >= 1 or not best.p_value * (len(ranks) - 1) <= SIGNIFICANT:
        return ["No measure has clearly foretold next year's headline better than the headline itself."]
    return [
        f"Inflation {best.way} has foretold next year's headline best, with errors {1 - best.rmse_ratio:.0%} "
        "smaller than the headline's own."
    ]


def core_series(basket: Basket, measures: Sequence[Measure]) -> dict[str, Series]:
    noun, offered = basket.frequency.noun, {}
    for one in measures:
        offered[one.key] = basket.series(f"{one.label}, {noun} on {noun}", one.changes)
        if basket.frequency.per_year > 1:
            yearly = basket.series(f"{one.label}, year on year", one.year_on_year, YEAR_ON_YEAR)
            recent = basket.series(f"{one.label}, three months annualised", one.three_months, "% a year")
            offered[f"{one.key}_year_on_year"] = yearly
            offered[f"{one.key}_three_months"] = replace(
                recent, hindsight=() if one.is_adjusted else ("seasonal adjustment",)
            )
    for key, words, values in zip(
        ("diffusion", "diffusion_by_weight"), ("count", "weight"), diffusion(basket), strict=True
    ):
        offered[key] = basket.series(f"Share of components that rose, by {words}", values, "")
    return {key: series for key, series in offered.items() if series.span}
