"""The panels of inflation uncertainty."""

from collections.abc import Mapping
from dataclasses import replace

from engine.methods.uncertainty.settings import UncertaintySettings
from engine.results.result import Chart, Line, Panel, Table
from engine.results.tabulate import panel
from engine.series.sample import Sample

_KINDS = ("short_run", "long_run")


def panels_of(sample: Sample, settings: UncertaintySettings, tables: Mapping[str, Table]) -> tuple[Panel, ...]:
    rows = range(len(sample.span))
    lines = [Line("inflation", "outcome"), Line("trend")]
    if settings.mean_shifts:
        lines.append(Line("underlying"))
    trend = Chart(f"{settings.series} and its trend", "trend", rows, tuple(lines), unit=sample.units[settings.series])
    both = Chart("Probability of high uncertainty", "probabilities", rows, tuple(map(Line, _KINDS)), limits=(0, 1))
    columns = tables["probabilities"].columns
    each = [
        replace(both, title=columns[kind].label, lines=(Line(kind), Line(f"{kind}_filtered", "dashed")))
        for kind in _KINDS
    ]
    return (
        panel(tables, "parameters", trend, both, title="Summary"),
        panel(tables, "probabilities", *each),
        panel(tables, "trend", replace(trend, lines=(*lines, Line("trend_filtered", "dashed")))),
        panel(tables, "parameters"),
        panel(tables, "fit"),
    )
