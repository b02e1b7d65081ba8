"""The projection as a result: its tables, charts and findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.forecasting.anchor_report import anchor_finding
from engine.messages import Objection
from engine.names import unique_names
from engine.projection import calendar, findings
from engine.projection.effects import with_effect
from engine.projection.measures import contributions_to, yearly_figures
from engine.projection.projection import Projection
from engine.projection.surprises import surprise_since
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.result import SUMMARY, Chart, Column, Line, Result, Table, decimals_for
from engine.results.tabulate import Filled, text
from engine.series.series import Series
from engine.study.projection_settings import ProjectionSettings
from engine.version import VERSION

TABLE, ASSUMPTIONS = "table", "assumptions"  # keys of tables and their panels
_YEARS_SHOWN, _FEWEST_PERIODS_SHOWN = 3, 8
_MOST_ROWS_IN_WORKBOOK, _MOST_BARS = 5000, 10


@dataclass(frozen=True, eq=False)
class Background:
    """Holds what a round's tables show beside its forecast."""

    forecast: Forecast | None = None
    gap: Series | None = None
    policy: Mapping[str, Series] = field(default_factory=dict)  # the series of a policy model, with their paths
    assumed: Mapping[str, Series] = field(default_factory=dict)  # each series' levels, with its assumed path


def report(projection: Projection, settings: ProjectionSettings, now: Background, before: Background) -> Result:
    """Build the result. `before` is the last round's background, and is empty if there is none."""
    forecast = projection.forecast
    sections = [
        _summary(projection, before.forecast, settings.later_inflation),
        _published(forecast, now, before),
        _surprises(forecast, before.forecast),
        _contributions(forecast),
        _assumptions(projection, now, before),
        _judgement(projection),
        _scenarios(forecast),
        _cross_checks(projection),
    ]
    tables = {name: table for section in sections for name, table in section.tables.items()}
    return Result(
        title=f"The projection: {findings.subject_of(forecast)}",
        settings=replace(settings, forecast=projection.sources.lead, target=projection.target),
        tables={name: one if len(one.frame) else replace(one, in_workbook=False) for name, one in tables.items()},
        panels=tuple(panel for section in sections for panel in section.panels),
        findings=tuple(finding for section in sections for finding in section.findings),
        warnings=(*projection.warnings, *_warnings_of_relative_paths(settings, forecast, before)),
        objections=tuple(one for one in projection.warnings if isinstance(one, Objection)),
        notes=tuple(_notes(projection)),
        forecast=forecast,
        version=VERSION,
    )


def _warnings_of_relative_paths(settings: ProjectionSettings, now: Forecast, before: Background) -> list[str]:
    """Warn where a step such as 'base+20%' has been taken again, on top of data that may already hold it."""
    if not (before.forecast and now.first_beyond_data > before.forecast.first_beyond_data):
        return []
    return [
        f"The assumption about '{one.series}' is a step from the latest data, so this round takes it afresh. If the "
        "step has happened since the last round, type the level or 'flat' instead."
        for one in settings.assumptions
        if one.series in before.assumed and one.takes_a_step
    ]


def _notes(projection: Projection) -> list[str]:
    lead, basket = projection.sources.lead, projection.basket
    notes = [f"It is made from '{lead}', whose past errors give the fan and the track record."]
    if basket and basket != lead:
        notes.append(
            f"The components are those of '{basket}'. Before judgement they are moved to add up to '{lead}', and the "
            "harder one is to forecast, the more it moves."
        )
    if basket and any(name not in (lead, basket) for name in projection.assumed_by.values()):
        notes.append("A VAR does not say which components an assumption moves. Most goes to those hardest to forecast.")
    if projection.forecast.assumed:
        notes.append("The fan is as wide as without the assumptions, since they may not hold.")
    return notes


def _shown_span(forecast: Forecast) -> range:
    headline = forecast.headline()
    past = max(_YEARS_SHOWN * headline.frequency.per_year, _FEWEST_PERIODS_SHOWN)
    return range(max(forecast.first_coming - past, headline.span.start), forecast.coming.stop)


def _periods(forecast: Forecast, span: range) -> Filled:
    labels = forecast.history.frequency.labels(span.start, len(span))
    return {"period": (tabulate.period_column(forecast.history.calendar), labels)}


def _unit(forecast: Forecast) -> str:
    return "%" if forecast.rate else forecast.history.unit


def _fan_table(title: str, forecast: Forecast, lines: Mapping[str, tuple[str, np.ndarray]], note: str) -> Table:
    """Tabulate the history, the path and its fan, and further paths by key: each with its label and coming values."""
    span, headline, unit = _shown_span(forecast), forecast.headline(), _unit(forecast)
    coming = {"forecast": headline.over(forecast.coming)}
    coming |= {name: forecast.yearly_quantiles[level] for name, level in fans.BAND_LEVELS.items()}
    coming |= {key: values for key, (_, values) in lines.items()}
    columns = fans.fan_columns(unit, "Projection") | {key: Column(label, unit) for key, (label, _) in lines.items()}
    values = fans.history_then(headline.over(range(span.start, forecast.first_coming)), coming)
    return tabulate.table(
        title, {**_periods(forecast, span), **{key: (columns[key], values[key]) for key in columns}}, note=note
    )


def _fan_chart(title: str, tables: Mapping[str, Table], key: str, forecast: Forecast, *more: Line) -> Chart:
    first = forecast.history.frequency.label(forecast.first_coming)
    return fans.fan_chart(title, tables, key, range(len(tables[key].frame)), _unit(forecast), first, *more)


def _summary(projection: Projection, previous: Forecast | None, later_inflation: str) -> Section:
    forecast, target, span = projection.forecast, projection.target, _shown_span(projection.forecast)
    alone = {"model": ("Without judgement", forecast.by_the_model().headline().over(forecast.coming))}
    others = alone if forecast.model_path is not None else {}
    if projection.without_anchor is not None:
        others["without_anchor"] = "Without the anchor", projection.without_anchor
    path = _fan_table("Path", forecast, others, "Year on year, with the fan.")
    more: dict[str, tuple[Column, object]] = {}
    if previous:
        then = previous.headline().within(range(previous.first_coming - 1, previous.coming.stop))
        more["previous"] = Column("Last round", _unit(forecast)), then.over(span)
    ends = dict(zip(("target_low", "target_high") if len(target) == 2 else ("target",), target, strict=False))
    more |= {key: (Column(key.replace("_", ", ").capitalize(), "%"), end) for key, end in ends.items()}
    if target:
        label = "Chance inside the band" if len(target) == 2 else "Chance above the target"
        chances = np.pad(
            findings.chances_for_target(projection), (len(span) - len(forecast.path), 0), constant_values=np.nan
        )
        more["chance"] = tabulate.share(label), chances
    frame = path.frame.assign(**{key: values for key, (_, values) in more.items()})
    path = replace(path, frame=frame, columns={**path.columns, **{key: column for key, (column, _) in more.items()}})
    rows = [at - span.start for at in sorted({forecast.first_coming, *findings.milestones(forecast)})]
    keys = [
        key for key in ("period", "forecast", "lower_90", "upper_90", "previous", "model", "chance") if key in frame
    ]
    note = f"Year on year, with data to {forecast.history.frequency.label(forecast.first_beyond_data - 1)}."
    outlook = Table(
        "Outlook", frame.iloc[rows][keys].reset_index(drop=True), {key: path.columns[key] for key in keys}, note
    )
    tables = {"outlook": outlook, "path": path}
    lines = [Line(key, "dashed") for key in ("previous", "model", "without_anchor") if key in frame]
    lines += [Line(key, "dashed", "Target") for key in ends]
    chart = _fan_chart(forecast.headline().name, tables, "path", forecast, *lines)
    said = [
        findings.outlook(forecast),
        *findings.against_target(projection),
        *([] if projection.without_anchor is None else anchor_finding(forecast, projection.without_anchor[-1])),
        *findings.since_last_round(forecast, previous),
        *findings.later_inflation(projection, later_inflation),
        *projection.of_costs,
        *findings.judgement(projection),
    ]
    return Section(tables, [tabulate.panel(tables, "outlook", chart, title="Summary", id=SUMMARY)], said)


def _published(forecast: Forecast, now: Background, before: Background) -> Section:
    rows = calendar.inflation_rows(forecast, before.forecast)
    shown, note = list(rows.values()), "Percent, year on year." if forecast.rate else "Means, in the series' own units."
    if now.policy and now.policy["gap_path"].calendar == forecast.history.calendar:
        shown.append(
            calendar.row_of_growth("Output growth", now.policy["output_path"], before.policy.get("output_path"))
        )
        shown += [
            calendar.row_of_levels(label, now.policy[key], before.policy.get(key), 1)
            for key, label in [("gap_path", "Output gap"), ("rate_path", "Policy rate")]
        ]
        note += " Growth, the gap and the rate are the policy model's. Its rate follows a rule, unless it is assumed."
    elif now.gap and now.gap.calendar == forecast.history.calendar:
        shown.append(calendar.row_of_levels("Output gap", now.gap, before.gap, 1))
        note += " The output gap is in percent of potential, and is not forecast."
    tables = {
        TABLE: calendar.published_table("Years and quarters", shown, forecast, note),
        "figures": calendar.figures_table(rows, forecast),
    }
    said = findings.core(forecast)
    return Section(tables, tabulate.bearing_out(said, [tabulate.panel(tables, TABLE)]), said)


def _surprises(forecast: Forecast, previous: Forecast | None) -> Section:
    found = surprise_since(previous, forecast) if previous else None
    sizes = found.by_component if found else {}
    note = (
        f"In {found.period}: each one's contribution to the year-on-year rate, less what the last round had for it. "
        "They cover all new periods and any revision, and add up to the surprise."
        if found
        else ""
    )
    block: Filled = {
        "component": (text("Component"), list(sizes)),
        "year_on_year": (Column("Surprise", "points"), list(sizes.values())),
    }
    tables = {"surprises": tabulate.table("Surprises", block, note=note)}
    if not (found and found.since):
        return Section(tables)
    rows, lines = range(min(len(sizes), _MOST_BARS)), (Line("year_on_year"),)
    chart = Chart(
        f"Largest surprises in {found.period}", "surprises", rows, lines, unit="points", kind="bars", x="component"
    )
    said = [found.in_words()]
    return Section(
        tables, tabulate.bearing_out(said, [tabulate.panel(tables, "surprises", chart)] * (len(sizes) > 1)), said
    )


def _contributions(forecast: Forecast) -> Section:
    sizes, basket = contributions_to(forecast), forecast.breakdown
    span = _shown_span(forecast)
    span = range(max(span.start, *(one.span.start for one in sizes.values())), span.stop)
    labels = np.array(forecast.history.frequency.labels(span.start, len(span)), object)
    block: Filled = {
        "period": (tabulate.period_column(forecast.history.calendar), np.repeat(labels, len(sizes))),
        "component": (text("Component"), np.tile(np.array(list(sizes), object), len(span))),
        "year_on_year": (
            Column("Contribution", "points"),
            np.column_stack([one.over(span) for one in sizes.values()]).ravel(),
        ),
    }
    each = tabulate.table("Contributions by component", block, note="In every period they add up to the headline.")
    tables = {"contributions": replace(each, in_workbook=bool(basket) and len(each.frame) <= _MOST_ROWS_IN_WORKBOOK)}
    if not (basket and basket.groups):
        return Section(tables)
    values = list(sizes.values())
    beyond = dict(
        zip(unique_names(list(sizes)[len(basket.names) :], basket.groups), values[len(basket.names) :], strict=True)
    )
    groups = {
        name: replace(values[0], values=np.sum([values[place].values for place in places], axis=0))
        for name, places in basket.groups.items()
    } | beyond
    keys = dict(zip(unique_names(groups, ["period", "total"]), groups, strict=True))
    block = {
        **_periods(forecast, span),
        "total": (Column("Headline", "%"), forecast.headline().over(span)),
        **{key: (Column(name, "points"), groups[name].over(span)) for key, name in keys.items()},
    }
    note = "Percentage points, which add up to the headline. Judgement on the total moves no group and no core measure."
    tables["groups"] = tabulate.table("Contributions", block, note=note)
    lines = (*map(Line, keys), Line("total", "outcome"))
    first = forecast.history.frequency.label(forecast.first_coming)
    chart = Chart(
        "Contributions, year on year", "groups", range(len(span)), lines, unit="points", kind="parts", future_from=first
    )
    said = findings.contributions(forecast, groups)
    return Section(tables, tabulate.bearing_out(said, [tabulate.panel(tables, "groups", chart)]), said)


def _assumptions(projection: Projection, now: Background, before: Background) -> Section:
    forecast = projection.forecast
    rows = [
        calendar.row_of_levels(
            name,
            levels,
            before.assumed.get(name),
            max(decimals_for(levels.values[-1]) - (abs(levels.values[-1]) >= 10), 0),
        )
        for name, levels in now.assumed.items()
        if levels.calendar == forecast.history.calendar
    ]
    note = "The table has the means of the data and the assumed path, in the units of the file."
    tables = {ASSUMPTIONS: calendar.published_table("Assumptions", rows, forecast, note if rows else "")}
    if not forecast.assumed:
        return Section(tables, [replace(tabulate.panel(tables, ASSUMPTIONS), caption="")])
    headline = forecast.headline().over(forecast.coming)
    keys = unique_names([one.name for one in forecast.assumed], ["period"])
    block = {
        **_periods(forecast, forecast.coming),
        **{
            key: (Column(one.name, "points"), headline - with_effect(forecast, one, -1))
            for key, one in zip(keys, forecast.assumed, strict=True)
        },
    }
    tables["assumption_effects"] = tabulate.table("Effects of the assumptions", block, note="On the year-on-year rate.")
    chart = Chart(
        "What each assumption adds", "assumption_effects", range(len(headline)), tuple(map(Line, keys)), unit="points"
    )
    said = findings.assumptions(projection)
    return Section(tables, tabulate.bearing_out(said, [tabulate.panel(tables, ASSUMPTIONS, chart)]), said)


def _judgement(projection: Projection) -> Section:
    forecast = projection.forecast
    held = sorted(
        (one for one in projection.entries if one.entry.ordinal >= forecast.first_beyond_data),
        key=lambda one: one.entry.ordinal,
    )
    rows = [
        {"period": one.entry.period, "on": one.entry.subject or "the total", "entry": one.entry.in_words()}
        | {"status": "known" if one.entry.known else "in force", "analysis": one.analysis, "note": one.entry.note}
        for one in held
    ]
    rows += [
        {
            "period": "all",
            "on": "the fan",
            "entry": words,
            "status": "in force",
            "analysis": "",
            "note": projection.fan.fan_note,
        }
        for words in projection.fan.fan_in_words()
    ]
    labels = {
        "period": "Period",
        "on": "On",
        "entry": "Entry",
        "status": "Status",
        "analysis": "Held in",
        "note": "Note",
    }
    columns = {key: text(label) for key, label in labels.items()}
    tables = {
        "judgement": tabulate.stack("Judgement", columns, rows, "Each entry counts once, whichever analysis holds it.")
    }
    caption = f"{tables['judgement'].note} To change one, open the page Judgement of that analysis."
    return Section(tables, [replace(tabulate.panel(tables, "judgement"), caption=caption)] if rows else [])


def _scenarios(forecast: Forecast) -> Section:
    headline, labels = forecast.headline().over(forecast.coming), _periods(forecast, forecast.coming)["period"]
    paths = {one.name: with_effect(forecast, one) for one in forecast.scenarios}
    columns = {"scenario": text("Scenario"), "period": labels[0]}
    columns |= {"year_on_year": Column("Year on year", "%"), "difference": Column("Less the projection", "points")}
    blocks = [
        {"scenario": name, "period": labels[1], "year_on_year": path, "difference": path - headline}
        for name, path in paths.items()
    ]
    note = (
        "The projection, plus each scenario's difference from its VAR's baseline. The projection's fan applies to each."
    )
    tables = {"scenarios": tabulate.stack("Scenarios by period", columns, blocks, note)}
    return _laid_over(tables, "scenario_paths", "Scenarios", forecast, paths, note, findings.scenarios(forecast))


def _cross_checks(projection: Projection) -> Section:
    forecast = projection.forecast
    figures = {name: yearly_figures(one, forecast.history.frequency) for name, one in projection.cross_checks.items()}
    paths = {name: one.over(forecast.coming) for name, one in figures.items() if one.span.stop > forecast.first_coming}
    note = "The project's other forecasts of the same inflation, each with its own judgement."
    if any(
        one.history.frequency.per_year < forecast.history.frequency.per_year for one in projection.cross_checks.values()
    ):
        note += " A slower forecast's figure is repeated for each shorter period."
    return _laid_over(
        {}, "cross_checks", "Cross-checks", forecast, paths, note, findings.cross_checks(forecast, figures)
    )


def _laid_over(
    tables: dict[str, Table],
    key: str,
    title: str,
    forecast: Forecast,
    paths: Mapping[str, np.ndarray],
    note: str,
    said: Sequence[str],
) -> Section:
    """Draw further paths over the projection's fan."""
    if not paths:
        return Section(tables)
    keys = unique_names(paths, ["period", *fans.fan_columns("")])
    tables[key] = _fan_table(title, forecast, dict(zip(keys, paths.items(), strict=True)), note)
    chart = _fan_chart(forecast.headline().name, tables, key, forecast, *(Line(one, "dashed") for one in keys))
    return Section(tables, tabulate.bearing_out(said, [tabulate.panel(tables, key, chart)]), list(said))
