"""The tables, chart and sentences of an overlay."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.methods.overlay.settings import OverlaySettings
from engine.results import tabulate
from engine.results.comparing import differing_settings
from engine.results.forecast import Forecast
from engine.results.percentages import with_twins
from engine.results.result import SUMMARY, Chart, Column, Line, Result, Table
from engine.results.tabulate import figure, with_unit
from engine.series.growth import from_logs
from engine.series.series import Series


@dataclass(frozen=True, eq=False)
class Side:
    """Holds one of the two analyses, and the series that stands for it."""

    name: str
    result: Result
    series: Series
    in_logs: bool  # the series is a change in logs

    @property
    def first_coming(self) -> int | None:
        """Return the first period that is forecast, at the frequency of `series`. None for an estimate."""
        forecast = self.result.forecast
        if not forecast or self.result.watched:
            return None
        return forecast.first_coming * self.series.frequency.per_year // forecast.history.frequency.per_year


def report(settings: OverlaySettings, first: Side, second: Side, span: range) -> Result:
    """Set the two side by side over `span`, and say where they differ most."""
    alike, frequency = first.series.unit == second.series.unit, first.series.frequency
    tables = _tables(first, second, span, alike)
    origins = [origin for side in (first, second) if (origin := side.first_coming) and origin in span]
    chart = Chart(
        " and ".join(dict.fromkeys([first.series.name, second.series.name])),
        "overlay",
        range(len(span)),
        (Line("first"), Line("second", "dashed")),
        unit=first.series.unit if alike else "",
        future_from=frequency.label(min(origins)) if origins else None,
    )
    units = f"The two are in different units: {first.series.unit or 'none'}, and {second.series.unit or 'none'}."
    result = Result(
        title=f"{first.name} and {second.name}",
        settings=settings,
        tables=tables,
        panels=(
            tabulate.panel(tables, "overlay", chart, title="Summary", id=SUMMARY),
            *(tabulate.panel(tables, name) for name in tables),
        ),
        findings=(),
        notes=(*first.series.notes, *second.series.notes),
    )
    for name in ("overlay", "horizons"):
        in_logs = [side.in_logs if name == "overlay" else _has_logs(side) for side in (first, second)]
        if name in tables and any(in_logs):
            values = (tables[name].numbers(key) for key in ("first", "second"))
            one, other = (from_logs(rates) if flag else rates for rates, flag in zip(values, in_logs, strict=True))
            difference = np.where(np.isnan(tables[name].numbers("difference")), np.nan, other - one)
            result = with_twins(result, name, {"first": one, "second": other, "difference": difference})
    finding = _finding(first, second, result.tables) if alike else f"{units} No difference is worked out."
    return replace(result, findings=(finding,))


def _has_logs(side: Side) -> bool:
    return bool(side.result.forecast and side.result.forecast.is_in_logs)


def _tables(first: Side, second: Side, span: range, alike: bool) -> dict[str, Table]:
    tables = {"overlay": _by_period(first, second, span, alike)}
    both_have_paths = all(side.result.forecast and len(side.result.forecast.path) for side in (first, second))
    if not both_have_paths and (horizons := _by_horizon(first, second)):
        tables["horizons"] = horizons
    if rows := differing_settings(first.result.settings, second.result.settings):
        labels = {"setting": "Setting", "first": first.name, "second": second.name}
        columns = {key: tabulate.text(label) for key, label in labels.items()}
        tables["settings"] = tabulate.stack("Settings that differ", columns, rows, "Of those that both methods have.")
    return tables


def _by_period(first: Side, second: Side, span: range, alike: bool) -> Table:
    one, other = first.series.over(span), second.series.over(span)
    periods = first.series.frequency.labels(span.start, len(span))
    columns = {
        "period": (tabulate.period_column(first.series.calendar), periods),
        "first": (Column(first.name, first.series.unit), one),
        "second": (Column(second.name, second.series.unit), other),
        "difference": (Column("Difference", for_programs=not alike), other - one if alike else np.nan),
    }
    return tabulate.table("Differences", columns, note=f"The difference is '{second.name}' less '{first.name}'.")


def _by_horizon(first: Side, second: Side) -> Table | None:
    """Compare the horizons, which are all that model averaging forecasts, each over the same periods."""
    one, other = first.result.forecast, second.result.forecast
    if not (one and other):
        return None
    if (one.history.unit, one.history.frequency) != (other.history.unit, other.history.frequency):
        return None
    rows = [
        {
            "period": (tabulate.text("Average over"), one.history.describe(covers)),
            "first": (Column(first.name, one.history.unit), a),
            "second": (Column(second.name, one.history.unit), b),
            "difference": (Column("Difference"), b - a),
        }
        for covers in sorted({each.covers for each in (*one.horizons, *other.horizons)}, key=lambda span: span.stop)
        if not np.isnan((b := _over(other, covers)) - (a := _over(one, covers)))
    ]
    note = "In the units of the models' targets."
    return tabulate.table("Differences by horizon", *rows, note=note) if rows else None


def _over(forecast: Forecast, covers: range) -> float:
    stated = {horizon.covers: horizon.value for horizon in forecast.horizons}
    return stated.get(covers, float(forecast.by_period().over(covers).mean()))


def _finding(first: Side, second: Side, tables: Mapping[str, Table]) -> str:
    has_no_path = any(side.first_coming and side.first_coming >= side.series.span.stop for side in (first, second))
    table = tables["horizons"] if has_no_path and "horizons" in tables else tables["overlay"]
    frame = table.frame[list(table.for_people().columns)].set_axis(["period", "first", "second", "difference"], axis=1)
    frame = frame.dropna()
    if not len(frame):
        return "The two have no period in common."
    row = frame.loc[frame.difference.abs().idxmax()]
    if abs(row.difference) < 1e-9:
        return "The two are the same wherever both have a figure."
    return (
        f"They differ most for {row.period}: {with_unit(row['first'], table.columns['first'].unit)} in '{first.name}' "
        f"and {figure(row['second'])} in '{second.name}'."
    )
