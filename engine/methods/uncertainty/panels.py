"""The panels of inflation uncertainty."""

from collections.abc import Mapping
from dataclasses import replace

from engine.framework import outliers
from engine.methods.uncertainty.parameters import KINDS, Kind
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.tables import SPELL_COLUMN, kind_label
from engine.methods.uncertainty.verdict import Standing, Verdict
from engine.results.result import SUMMARY, Chart, Line, Panel, Table
from engine.results.tabulate import panel
from engine.series.sample import Sample

_REMARKS = {
    Standing.UNTESTED: " (not tested)",
    Standing.NO_EVIDENCE: " (no evidence that it changes)",
    Standing.NOT_ABOUT_VARIANCE: " (not about the size of shocks)",
    Standing.KIND_UNCLEAR: " (may be of the other kind)",
    Standing.SUPPORTED: "",
}


def panels_of(
    sample: Sample, settings: UncertaintySettings, tables: Mapping[str, Table], verdict: Verdict
) -> tuple[Panel, ...]:
    rows, unit = range(len(sample.span)), sample.units[settings.series]
    shade = next(iter(outliers.SHADE_COLUMN)) if outliers.TABLE in tables else None
    lines = [Line("inflation", "outcome"), Line("trend")]
    if settings.mean_shifts:
        lines.append(Line("underlying"))
    trend = Chart(f"{settings.series} and its trend", "trend", rows, tuple(lines), unit=unit, shade=shade)
    chances = Chart("Probability of high uncertainty", "probabilities", rows, (), limits=(0, 1), shade=shade)

    def heading(kind: Kind) -> str:
        return tables["probabilities"].columns[kind].label + _REMARKS[verdict.standing[kind]]

    each = [
        replace(chances, title=heading(kind), lines=(Line(kind), Line(f"{kind}_filtered", "dashed"))) for kind in KINDS
    ]
    return (
        _summary(tables, verdict, trend, chances),
        panel(tables, "probabilities", *each),
        panel(tables, "trend", replace(trend, lines=(*lines, Line("trend_filtered", "dashed")))),
        *(panel(tables, name) for name in ("spells", "parameters", "fit", outliers.TABLE) if name in tables),
    )


def _summary(tables: Mapping[str, Table], verdict: Verdict, trend: Chart, chances: Chart) -> Panel:
    """Where there are spells, they take the charts' one shade, and only their kinds are drawn."""
    if verdict.dated:
        lines = tuple(Line(kind, label=kind_label(verdict, kind)) for kind in verdict.dated)
        charts = replace(trend, shade=SPELL_COLUMN), replace(chances, lines=lines, shade=SPELL_COLUMN)
        return panel(tables, "spells", *charts, title="Summary", id=SUMMARY)
    remark = " (no spells found)" if verdict.evidence else " (not tested)"
    chances = replace(chances, title=chances.title + remark, lines=tuple(Line(kind, "dashed") for kind in KINDS))
    return panel(tables, "fit", trend, chances, title="Summary", id=SUMMARY)
