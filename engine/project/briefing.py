"""What a briefing holds: the program's choice from a project, as the user has changed it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.phrases import list_some
from engine.project.offered import Offered
from engine.project.project import CHANGES, OWN_RECORD, Project, Round
from engine.results.briefing import Briefing, Part, digest_of, has_a_figure
from engine.results.presentation import Presentation, Spot, Wording
from engine.results.result import SUMMARY, Chart, HeatMap, Panel, Result, Surface
from engine.study.corrections import cell_in_words
from engine.study.study import Study
from engine.study.wording import in_words

TITLE = "Inflation briefing"


def briefing_of(project: Project) -> Briefing:
    return _assembled(project.study, project.all_results(), project.presentation, project.round_in_hand)


def briefing_of_round(frozen: Round) -> Briefing:
    return _assembled(frozen.study or Study(), frozen.all_results(), frozen.presentation, frozen)


def _assembled(study: Study, results: Mapping[str, Result], chosen: Presentation, frozen: Round | None) -> Briefing:
    offered = Offered(study, results)
    status = _status(chosen, frozen)
    chosen = offered.with_chart_edits(offered.in_todays_terms(chosen))
    spots = _in_order(chosen, offered.spots)
    parts = {spot: _part(spot, spots, results, chosen, offered) for spot in spots}
    missing = [spot for spot, part in parts.items() if not part and spot in chosen.order]
    subtitle = " ".join([status, *_corrections(study)])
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


def _part(
    spot: Spot,
    spots: list[Spot],
    results: Mapping[str, Result],
    chosen: Presentation,
    offered: Offered,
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
    method = offered.methods.get(spot.analysis)
    heading = _heading(spot, result, panel, offered)
    # Charts have the findings of their panel, and its table has them only in their absence.
    has_findings = spot.index is None and (spot.part == "charts" or replace(spot, part="charts") not in spots)
    said = _findings(spot.analysis, result, panel, offered) if has_findings else []
    part = Part(
        spot,
        result,
        own_heading=heading,
        own_text="\n".join(in_words(one, result.settings) for one in said),
        charts=charts,
        table=table,
        figures=digest_of([table] if table else drawn),
        wording=chosen.wordings.get(spot, Wording()),
        cautions=_cautions(spot, spots, results, offered),
        doubts=tuple(
            doubt for pair in zip(panel.charts[which], charts, strict=False) for doubt in _doubts(*pair, result)
        ),
    )
    if method and method.unnamed_subject and list(offered.methods.values()).count(method) > 1:
        return _naming_its_subject(part, panel.charts[which], method.unnamed_subject)
    return part


def _cautions(spot: Spot, spots: list[Spot], results: Mapping[str, Result], offered: Offered) -> tuple[str, ...]:
    """A result's cautions stand with its first part. Those of the projection's lead stand with the projection."""

    def family(analysis: str) -> list[str]:
        pair = [offered.projection, offered.sources.lead] if offered.sources else []
        return pair if analysis in pair else [analysis]

    names = family(spot.analysis)
    if spot != next(one for one in spots if one.analysis in names and one.panel_in(results[one.analysis])):
        return ()
    said = [
        (one, results[name].settings) for name in names for one in (results[name].version_note, *results[name].warnings)
    ]
    return tuple(dict.fromkeys(in_words(one, settings) for one, settings in said if one))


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


def _heading(spot: Spot, result: Result, panel: Panel, offered: Offered) -> str:
    method, leads = offered.methods.get(spot.analysis), offered.leads
    if spot.analysis == offered.projection:
        return (
            "The projection"
            if panel is result.panels[0] and spot.part == "charts"
            else result.tables[panel.table].title
        )
    if offered.sources and spot.analysis in offered.sources.cross_checks and panel.key == SUMMARY:
        return f"Cross-check: {spot.analysis}"
    is_first, headings = panel.key == result.panels[0].key, method.headings if method else {}
    if not method and is_first:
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


def _findings(analysis: str, result: Result, panel: Panel, offered: Offered) -> list[str]:
    """A summary has those that no other panel has. Reviews name an analysis before each of theirs."""
    leads = offered.speakers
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
    now, (spot,) = (
        _presentation_of(project),
        _presentation_of(replace(project, presentation=Presentation(order=(spot,)))).order,
    )
    order = tuple(dict.fromkeys([*_listed(project), spot]))
    removed = tuple(other for other in now.removed if other != spot)
    return replace(project, presentation=replace(now, order=order, removed=removed))


def with_removed(project: Project, spot: Spot) -> Project:
    now = _presentation_of(project)
    order = tuple(other for other in now.order if other != spot)
    return replace(project, presentation=replace(now, order=order, removed=(*now.removed, spot)))


def with_swapped(project: Project, one: Spot, other: Spot) -> Project:
    order = tuple({one: other, other: one}.get(spot, spot) for spot in _listed(project))
    return replace(project, presentation=replace(_presentation_of(project), order=order))


def with_wording(project: Project, spot: Spot, wording: Wording) -> Project:
    now = _presentation_of(project)
    wordings = {one: words for one, words in {**now.wordings, spot: wording}.items() if words != Wording()}
    return replace(project, presentation=replace(now, wordings=wordings))


def _presentation_of(project: Project) -> Presentation:
    return Offered(project.study, project.all_results()).in_todays_terms(project.presentation)


def _listed(project: Project) -> list[Spot]:
    """With those that are missing for now, where they were."""
    return _in_order(_presentation_of(project), [part.spot for part in briefing_of(project).parts])
