"""What a briefing holds: the program's choice from a project, as the user has changed it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.framework.method import Method
from engine.framework.offers import Offer, Topic
from engine.methods.catalogue import METHODS
from engine.phrases import list_some
from engine.project.project import CHANGES, OWN_RECORD, Project, Round
from engine.results.briefing import Briefing, Part, digest_of, has_a_figure
from engine.results.presentation import Presentation, Spot, Wording
from engine.results.result import Chart, HeatMap, Panel, Result, Surface
from engine.study.corrections import cell_in_words
from engine.study.study import Study
from engine.study.wording import in_words

TITLE = "Inflation briefing"


def briefing_of(project: Project) -> Briefing:
    return _assembled(project.study, project.all_results(), project.presentation, project.round_in_hand)


def briefing_of_round(frozen: Round) -> Briefing:
    return _assembled(frozen.study or Study(), frozen.all_results(), frozen.presentation, frozen)


def _assembled(study: Study, results: Mapping[str, Result], chosen: Presentation, frozen: Round | None) -> Briefing:
    methods = {name: METHODS[one.method] for name, one in study.analyses.items() if name in results}
    leads = leading_forecasts(study, results)
    spots = _in_order(chosen, list(dict.fromkeys(_own_choice(methods, leads, results))))
    parts = {spot: _part(spot, spots, results, chosen, methods, leads) for spot in spots}
    missing = [spot for spot, part in parts.items() if not part and spot in chosen.order]
    subtitle = " ".join([_status(chosen, frozen), *_corrections(study)])
    return Briefing(chosen.title or TITLE, subtitle, tuple(filter(None, parts.values())), tuple(missing), chosen.style)


def _status(chosen: Presentation, frozen: Round | None) -> str:
    if not frozen:
        return "Draft: this round is not published."
    is_reworded = chosen.wordings != frozen.presentation.wordings
    later = ", with words that were edited after it was published" if is_reworded else ""
    return f"{frozen.title[0].upper()}{frozen.title[1:]}{later}."


def _corrections(study: Study) -> list[str]:
    """They would otherwise pass for the publisher's own figures."""
    cells = [
        f"{one.series} in {one.period}, from {cell_in_words(one.was)} to {cell_in_words(one.value)}"
        for source in study.sources.values()
        for one in source.correction
    ]
    return [f"Corrected in the data: {list_some(cells, 4)}."] if cells else []


def _in_order(chosen: Presentation, own: list[Spot]) -> list[Spot]:
    """What the program has newly chosen stands after the part that it would follow."""
    spots = list(chosen.order)
    for place, spot in enumerate(own):
        if spot not in spots:
            before = next((other for other in reversed(own[:place]) if other in spots), None)
            spots.insert(spots.index(before) + 1 if before else 0, spot)
    return [spot for spot in spots if spot not in chosen.removed]


def leading_forecasts(study: Study, results: Mapping[str, Result]) -> list[str]:
    """One for each series that is forecast: the first with judgement, or else the first.

    A basket without a headline forecasts the sum of its own components, which no other analysis does.
    """
    leads: dict[tuple[str, ...], str] = {}
    able = [name for name, one in study.analyses.items() if METHODS[one.method].can_lead]
    forecasts = [name for name in able if name in results and results[name].forecast]
    for name in sorted(forecasts, key=lambda name: not study.analyses[name].has_judgement):
        series, forecast = results[name].settings.series_names(), results[name].forecast
        assert forecast
        leads.setdefault((forecast.history.name,) if forecast.history.name in series else ("", name), name)
    return list(leads.values())


def _own_choice(methods: Mapping[str, Method], leads: list[str], results: Mapping[str, Result]) -> list[Spot]:
    """Take what each analysis offers. A project without a forecast gets every analysis's summary as well."""
    offers = [
        (name, offer)
        for name in dict.fromkeys([*leads, *methods])
        for offer in methods[name].offers(results[name], name in leads)
    ]
    offers = offers if leads else [pair for pair in offers if pair[1].topic != Topic.BACKGROUND]
    offers += [(name, Offer(Topic.BACKGROUND)) for name in methods if not leads]
    offers += [(OWN_RECORD, Offer(Topic.PUBLISHED_RECORD))]
    changes = _changes(results, leads)
    offers += [] if changes else [(CHANGES, Offer(Topic.CHANGES))]
    found = [(Topic.CHANGES, spot) for spot in changes]
    found += [(offer.topic, spot) for name, offer in offers if (spot := _spot_for(name, results.get(name), offer))]
    return [spot for _, spot in sorted(found, key=lambda pair: pair[0])]


def _spot_for(name: str, result: Result | None, offer: Offer) -> Spot | None:
    """Choose the variant that the findings speak of."""
    if not result:
        return None
    panels = [one for one in result.panels if one.key == (offer.panel or result.panels[0].key)]
    panel = next((one for one in panels if one.findings), panels[0] if panels else None)
    if not panel or not len(result.tables[panel.table].frame):
        return None
    return replace(Spot.of(name, panel), part=offer.part if panel.charts else "table")


def _changes(results: Mapping[str, Result], leads: list[str]) -> list[Spot]:
    panels = [one for one in results[CHANGES].panels if one.findings] if CHANGES in results else []
    return [Spot.of(CHANGES, one) for name in leads for one in panels if one.variant.startswith(f"{name}: ")]


def _part(
    spot: Spot,
    spots: list[Spot],
    results: Mapping[str, Result],
    chosen: Presentation,
    methods: Mapping[str, Method],
    leads: list[str],
) -> Part | None:
    result = results.get(spot.analysis)
    panel = result and spot.panel_in(result)
    if not result or not panel:
        return None
    shown = spot.panel_in(chosen.shown(spot.analysis, result)) or panel
    which = slice(None) if spot.index is None else slice(spot.index, spot.index + 1)
    table = result.tables[panel.table].for_people().part(panel.rows) if spot.part == "table" else None
    charts = () if table else shown.charts[which]
    if not charts and not (table and len(table.frame)):
        return None
    drawn = [result.tables[one.table].part(one.rows).with_only(one.columns_used) for one in panel.charts[which]]
    method = methods.get(spot.analysis)
    heading = _heading(spot, result, panel, method, leads)
    # Charts have the findings of their panel, and its table has them only in their absence.
    has_findings = spot.index is None and (spot.part == "charts" or replace(spot, part="charts") not in spots)
    said = _findings(spot.analysis, result, panel, leads) if has_findings else []
    is_first = spot == next(one for one in spots if one.analysis == spot.analysis and one.panel_in(result))
    cautions = filter(None, [result.version_note, *result.warnings]) if is_first else ()
    part = Part(
        spot,
        result,
        own_heading=heading,
        own_text="\n".join(in_words(one, result.settings) for one in said),
        charts=charts,
        table=table,
        figures=digest_of([table] if table else drawn),
        wording=chosen.wordings.get(spot, Wording()),
        cautions=tuple(in_words(one, result.settings) for one in cautions),
        doubts=tuple(
            doubt for pair in zip(panel.charts[which], charts, strict=False) for doubt in _doubts(*pair, result)
        ),
    )
    if method and method.unnamed_subject and list(methods.values()).count(method) > 1:
        return _naming_its_subject(part, panel.charts[which], method.unnamed_subject)
    return part


def _naming_its_subject(part: Part, own: Sequence[Chart | HeatMap | Surface], subject: str) -> Part:
    """A result does not know its analysis's name, so each calls its total "The basket". The user's titles stay."""

    def named(words: str) -> str:
        return re.sub(rf"\b[Tt]he {subject}\b", lambda found: f"{found[0]} '{part.spot.analysis}'", words, count=1)

    charts = tuple(
        replace(chart, title=named(chart.title)) if chart.title == unedited.title else chart
        for chart, unedited in zip(part.charts, own, strict=False)
    )
    return replace(part, charts=charts, table=part.table and replace(part.table, note=named(part.table.note)))


def _doubts(own: Chart | HeatMap | Surface, edited: Chart | HeatMap | Surface, result: Result) -> Iterator[str]:
    if edited.title != own.title and has_a_figure(edited.title):
        yield f"Check the figure in your title '{edited.title}': it does not follow the data."
    if isinstance(own, Chart) and isinstance(edited, Chart) and edited.limits and edited.limits != own.limits:
        frame, (low, high) = result.tables[own.table].part(edited.rows).frame, edited.limits
        if any(not frame[line.column].dropna().tail(1).between(low, high).all() for line in own.lines):
            yield f"Your axis limits cut off the end of a line in '{edited.title}'."


def _heading(spot: Spot, result: Result, panel: Panel, method: Method | None, leads: list[str]) -> str:
    is_first, headings = panel.key == result.panels[0].key, method.headings if method else {}
    if not method and (is_first or panel.findings):
        return result.title
    # A forecast that is not the bank's own must not be headed as if it were.
    is_a_rival = bool(method and method.can_lead and spot.analysis not in leads)
    if not is_first:
        heading = headings.get(panel.key, panel.title)
    elif spot.part == "table":
        heading = result.tables[panel.table].title
    elif panel.key in headings and result.forecast and not is_a_rival:
        heading = headings[panel.key]
    else:
        return result.title
    first = next(one for one in result.panels if one.key == panel.key)
    variant = f", {panel.variant}" if panel is not first and not panel.findings else ""
    whose = f": {spot.analysis}" if method and method.can_lead and [spot.analysis] != leads else ""
    return f"{heading}{variant}{whose}"


def _findings(analysis: str, result: Result, panel: Panel, leads: list[str]) -> list[str]:
    """A summary has those that no other panel has. Reviews name an analysis before each of theirs."""
    claimed = {finding for other in result.panels for finding in other.findings}
    findings = [*panel.findings, *(finding for finding in result.findings if finding not in claimed)]
    if analysis == CHANGES and panel.findings:
        own, data, *others = findings
        lead = next((f"{name}: " for name in leads if own.startswith(f"{name}: ")), None)
        findings = [own, *(one for one in others if lead and one.startswith(lead)), data]
    elif panel is not result.panels[0]:
        return list(panel.findings)
    if analysis in (CHANGES, OWN_RECORD) and len(leads) == 1:
        bare = [one.removeprefix(f"{leads[0]}: ") for one in findings]
        return [one if one in findings else one[0].upper() + one[1:] for one in bare]
    return findings


def with_pinned(project: Project, spot: Spot) -> Project:
    now = project.presentation
    order = tuple(dict.fromkeys([*_listed(project), spot]))
    removed = tuple(other for other in now.removed if other != spot)
    return replace(project, presentation=replace(now, order=order, removed=removed))


def with_removed(project: Project, spot: Spot) -> Project:
    now = project.presentation
    order = tuple(other for other in now.order if other != spot)
    return replace(project, presentation=replace(now, order=order, removed=(*now.removed, spot)))


def with_swapped(project: Project, one: Spot, other: Spot) -> Project:
    order = tuple({one: other, other: one}.get(spot, spot) for spot in _listed(project))
    return replace(project, presentation=replace(project.presentation, order=order))


def with_wording(project: Project, spot: Spot, wording: Wording) -> Project:
    wordings = {
        one: words for one, words in {**project.presentation.wordings, spot: wording}.items() if words != Wording()
    }
    return replace(project, presentation=replace(project.presentation, wordings=wordings))


def _listed(project: Project) -> list[Spot]:
    """With those that are missing for now, where they were."""
    return _in_order(project.presentation, [part.spot for part in briefing_of(project).parts])
