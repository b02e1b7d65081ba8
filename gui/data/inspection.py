"""One series as read and as prepared, in tables and charts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.progress import Progress
from engine.results import tabulate
from engine.results.result import Chart, Column, Line, Table
from engine.series import diagnostics
from engine.series.seasonal import looks_seasonal
from engine.series.series import Series
from engine.study.runner import Runner

_FAULTS_NAMED = 2


@dataclass(frozen=True, eq=False)
class Inspection:
    raw: Series
    prepared: Series
    cautions: list[str]
    seasonal: bool
    suggested_transform: str
    reason: str  # for the suggestion

    @property
    def versions(self) -> dict[str, Series]:
        """Return the series as read and as prepared, by label. There is only one if preparing changes nothing."""
        raw, prepared = self.raw, self.prepared
        same_frequency = prepared.frequency == raw.frequency
        if same_frequency and np.array_equal(prepared.over(raw.span), raw.over(raw.span), equal_nan=True):
            return {"As read": raw}
        return {"As read": raw, "Prepared": prepared}

    def charts(self) -> tuple[list[Chart], dict[str, Table]]:
        """Make the charts, with the tables that they draw on."""
        versions = self.versions
        tables = {label: _table_of({label: series}) for label, series in versions.items()}
        charts = [
            Chart(label, label, range(len(tables[label].frame)), (Line(label),), unit=series.unit)
            for label, series in versions.items()
        ]
        return charts, tables

    def tables(self) -> list[Table]:
        """Tabulate the values, first as read. There is only one table unless the frequency is changed."""
        if self.prepared.frequency == self.raw.frequency:
            return [_table_of(self.versions)]
        return [_table_of({label: series}) for label, series in self.versions.items()]


def inspect(runner: Runner, name: str, progress: Progress) -> Inspection:
    raw = runner.source_series(name, progress)
    suggestion = diagnostics.suggest_transform(raw)
    try:
        prepared = runner.series(name, progress)
    except InputError as error:
        return Inspection(raw, raw, [error.message], False, *suggestion)
    faults = list(dict.fromkeys(prepared.faults.values()))
    cautions = faults[:_FAULTS_NAMED]
    if len(faults) > _FAULTS_NAMED:
        cautions.append(f"{len(faults) - _FAULTS_NAMED} more periods have a fault.")
    seasonal = looks_seasonal(prepared.values, prepared.frequency.per_year)
    return Inspection(raw, prepared, cautions, seasonal, *suggestion)


def _table_of(by_label: Mapping[str, Series]) -> Table:
    first = next(iter(by_label.values()))
    spans = [series.span for series in by_label.values()]
    span = range(min(one.start for one in spans), max(first.span.start + 1, *(one.stop for one in spans)))
    columns = {"period": tabulate.period_column(first.calendar)}
    block: dict[str, object] = {"period": first.frequency.labels(span.start, len(span))}
    for label, series in by_label.items():
        columns[label] = Column(label, series.unit)
        block[label] = series.over(span)
    return tabulate.stack(first.name, columns, [block])


def facts_table(facts: list[diagnostics.Fact]) -> Table:
    columns = {
        "name": tabulate.text("Prepared series"),
        "value": tabulate.text("Value"),
        "remark": tabulate.text("Remark"),
    }
    return tabulate.stack("Statistics", columns, map(vars, facts))
