"""The bank's own record: every published forecast against what happened."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.names import unique_names
from engine.numerics.arrays import Floats
from engine.numerics.resampling import SIGNIFICANT
from engine.numerics.scores import diebold_mariano
from engine.phrases import counted, list_names
from engine.project.project import PROJECTION, Project, title_beside
from engine.project.targets import Target, as_it_stands, projection_in, projection_now
from engine.projection.sources import sources_of
from engine.results import tabulate
from engine.results.comparing import period_column
from engine.results.forecast import Forecast
from engine.results.result import SUMMARY, Chart, Column, Line, Panel, Result, Table
from engine.results.tabulate import figure
from engine.series.series import Series
from engine.settings import Settings
from engine.study.runner import Runner
from engine.version import VERSION

_YEARS_BEFORE = 2  # of outcomes, before the first round

_NOISE = 1e-5  # in points; or as a share of figures whose units are smaller


@dataclass(frozen=True, eq=False)
class _Record:
    """One analysis's forecasts of one series, in the units of its headline."""

    analysis: str
    outcome: Series  # the data as they stand, without figures that are only known
    published: dict[str, Forecast]  # by round
    estimated: tuple[int, ...]  # the ordinals at which a new base starts

    def outcomes_for(self, forecast: Forecast) -> Floats:
        """The change into a new base is an estimate, and so no forecast of it is scored while it stays in the rate."""
        outcomes, stay = self.outcome.over(forecast.coming), self.outcome.frequency.per_year if forecast.rate else 1
        for lead in [ordinal - forecast.first_coming for ordinal in self.estimated if ordinal in forecast.coming]:
            outcomes[lead : lead + stay] = np.nan
        return outcomes


def own_record(project: Project) -> Result | None:
    """Score every published forecast that has an outcome by now."""
    records, warnings = _of_the_projection(project), list[str]()
    results = project.current_results()
    sources = sources_of(project.study, results)
    for name in dict.fromkeys([sources.lead, *results] if sources else results):
        found, unscored = _records(project, name, results[name])
        records += found
        warnings += [said for record in found for said in _warnings_of_links(record)]
        if unscored:
            warnings.append(
                f"'{name}' forecast another series in {list_names(unscored)}, whose outcomes are not in today's data. "
                "Those figures are not scored."
            )
    if not records:
        return None
    errors = _errors(records)
    scored = _scored(errors.frame)
    tables = {
        "accuracy": _accuracy(scored),
        "hedgehog": _hedgehog(records),
        "errors": errors,
    }
    said = {record.analysis: tuple(_findings(record, tables["accuracy"].frame, scored)) for record in records}
    # A briefing prints the first panel's findings, and those that no panel has. So it leaves out the cross-checks'.
    claimed = {records[0].analysis, *((sources.lead, *sources.cross_checks) if sources else ())}
    panels = [
        replace(_hedgehog_panel(one, tables), findings=said[one.analysis] if one.analysis in claimed else ())
        for one in records
    ]
    return Result(
        title="The record of the published forecasts",
        settings=Settings(),
        tables=tables,
        panels=(*panels, *(tabulate.panel(tables, name) for name in tables)),
        findings=tuple(finding for findings in said.values() for finding in findings),
        warnings=tuple(warnings),
        notes=("Outcomes are the data as they stand today. A figure that was known when published is not scored.",),
        version=VERSION,
    )


def _of_the_projection(project: Project) -> list[_Record]:
    """Keep a record of the projection itself, unless it has always been just what one analysis had."""
    if not (now := projection_now(project)):
        return []
    published = {one.name: projection_in(one, project) for one in project.published_rounds}
    alike = {name: one for name, one in published.items() if one and one.is_of_same_series_as(now)}
    if all(one.is_as_its_lead and one.lead == now.lead for one in alike.values()):
        return []
    forecasts = {name: one.forecast for name, one in alike.items()}
    return [
        _Record(title_beside(PROJECTION, project.study.analyses), now.target.outcome, forecasts, now.target.estimated)
    ]


def _warnings_of_links(record: _Record) -> list[str]:
    return [
        f"{record.analysis}: the change into the new base of {record.outcome.frequency.label(ordinal)} is an estimate, "
        "not an outcome. Figures that depend on it are not scored until the publisher's linked series is used."
        for ordinal in record.estimated
        if any(ordinal in forecast.coming for forecast in record.published.values())
    ]


def _records(project: Project, name: str, result: Result) -> tuple[list[_Record], list[str]]:
    """Sort an analysis's published forecasts by what they were of. Also name the rounds that have no outcome."""
    if not result.forecast or not result.forecast.horizons or not len(result.forecast.path):
        return [], []
    now = Target.of(result.forecast, name, project.runner())
    records, unscored = {now: _Record(name, now.outcome, {}, now.estimated)}, []
    for one in project.published_rounds:
        forecast = one.results[name].forecast if name in one.results else None
        if not (forecast and len(forecast.path)):
            continue
        # A damaged round may have lost its study, and is then known by its history alone.
        then = Target.of(forecast, name, one.runner() if one.study else project.runner())
        target = next((other for other in records if then.is_same_as(other)), None)
        if not target and one.study:
            target = as_it_stands(then, forecast, Runner(one.study, project.data))
        if not target:
            unscored.append(one.name)
            continue
        label = unique_names([f"{name} ({forecast.history.name})"], [own.analysis for own in records.values()])[0]
        records.setdefault(target, _Record(label, target.outcome, {}, target.estimated)).published[one.name] = forecast
    return [record for record in records.values() if record.published], unscored


def _error(outcome: Floats, forecast: Floats) -> Floats:
    """A figure that was typed in exactly still misses by rounding noise, which would be shown to nine decimals."""
    error = outcome - forecast
    return np.where(np.abs(error) < _NOISE * min(np.abs(forecast).max(), 1), 0, error)


def _errors(records: list[_Record]) -> Table:
    blocks = []
    for record in records:
        last_on = {forecast.first_beyond_data: name for name, forecast in record.published.items()}
        for name, forecast in record.published.items():
            span, outcome = forecast.coming, record.outcomes_for(forecast)
            published, model = (one.headline().over(span) for one in (forecast, forecast.by_the_model()))
            blocks.append(
                {
                    "analysis": record.analysis,
                    "round": name,
                    "horizon": np.arange(1, len(span) + 1),
                    "period": record.outcome.frequency.labels(span.start, len(span)),
                    "published": published,
                    "model": model,
                    "outcome": outcome,
                    "error": _error(outcome, published),
                    "model_error": _error(outcome, model),
                    "scored": int(last_on[forecast.first_beyond_data] == name),
                }
            )
    columns = {
        "analysis": tabulate.text("Analysis"),
        "round": tabulate.text("Round"),
        "horizon": tabulate.count("Periods ahead"),
        "period": period_column(record.outcome.calendar for record in records),
        "published": Column("Published"),
        "model": Column("Model alone"),
        "outcome": Column("Outcome"),
        "error": Column("Outcome less published"),
        "model_error": Column("Outcome less model"),
        "scored": tabulate.count("Counts (0 if replaced)"),
    }
    return tabulate.stack("Each forecast", columns, blocks, "Year on year, where the forecast has that.")


def _scored(errors: pd.DataFrame) -> pd.DataFrame:
    """Of several rounds whose data end in the same period, the last counts: they are not separate trials."""
    return errors[errors.scored == 1].dropna().drop_duplicates(["analysis", "horizon", "period"], keep="last")


def _accuracy(scored: pd.DataFrame) -> Table:
    rows = []
    for (analysis, horizon), own in scored.sort_values("horizon", kind="stable").groupby(["analysis", "horizon"]):
        error, model = own.error.to_numpy(), own.model_error.to_numpy()
        judged = int(np.sum(np.abs(error - model) > 1e-9))
        rows.append(
            {
                "analysis": analysis,
                "horizon": horizon,
                "forecasts": len(own),
                "rmse": np.sqrt(np.mean(error**2)),
                "bias": error.mean(),
                "bias_p_value": diebold_mariano(error, horizon),  # a test that a mean is zero
                "model_rmse": np.sqrt(np.mean(model**2)),
                "judged": judged,
                "judgement_helped": int(np.sum(np.abs(error) < np.abs(model) - 1e-9)),
                "judgement_p_value": diebold_mariano(error**2 - model**2, horizon) if judged else np.nan,
            }
        )
    columns = {
        "analysis": tabulate.text("Analysis"),
        "horizon": tabulate.count("Periods ahead"),
        "forecasts": tabulate.count("Forecasts scored"),
        "rmse": Column("RMSE"),
        "bias": Column("Mean of outcome less published"),
        "bias_p_value": Column("Its p-value"),
        "model_rmse": Column("RMSE of the model alone"),
        "judged": tabulate.count("With judgement"),
        "judgement_helped": tabulate.count("In which it helped"),
        "judgement_p_value": Column("p-value, against the model"),
    }
    note = (
        "A positive mean says that inflation was higher than published. An empty p-value means too few forecasts to "
        "test. Of several rounds whose data end in the same period, the last counts."
    )
    return tabulate.stack("Errors by horizon", columns, rows, note)


def _round_keys(records: list[_Record]) -> dict[str, str]:
    names = list(dict.fromkeys(name for record in records for name in record.published))
    return dict(zip(names, unique_names(names, ["analysis", "period", "outcome"]), strict=True))


def _hedgehog(records: list[_Record]) -> Table:
    keys, blocks = _round_keys(records), []
    for record in records:
        forecasts, frequency = record.published.values(), record.outcome.frequency
        first = min(one.first_coming for one in forecasts) - _YEARS_BEFORE * frequency.per_year
        span = range(first, max(record.outcome.span.stop, *(one.coming.stop for one in forecasts)))
        block = dict.fromkeys(keys.values(), np.full(len(span), np.nan))
        for name, forecast in record.published.items():  # Each spine starts from the last outcome that it knew.
            block[keys[name]] = forecast.headline().within(range(forecast.first_coming - 1, span.stop)).over(span)
        periods = frequency.labels(span.start, len(span))
        blocks.append({"analysis": record.analysis, "period": periods, "outcome": record.outcome.over(span), **block})
    columns = {
        "analysis": tabulate.text("Analysis"),
        "period": period_column(record.outcome.calendar for record in records),
        "outcome": Column("Outcome"),
        **{key: Column(name) for name, key in keys.items()},
    }
    return tabulate.stack("Published paths", columns, blocks, "Each round's path, over the outcome.")


def _hedgehog_panel(record: _Record, tables: Mapping[str, Table]) -> Panel:
    table = tables["hedgehog"]
    keys = {column.label: key for key, column in list(table.columns.items())[3:]}
    *earlier, last = (keys[name] for name in record.published)
    lines = (*(Line(key, "faint", "Earlier rounds") for key in earlier), Line(last), Line("outcome", "outcome"))
    rows = table.rows_where("analysis", record.analysis)
    chart = Chart(
        f"{record.outcome.name}: published paths and the outcome", "hedgehog", rows, lines, unit=record.outcome.unit
    )
    scored = tables["accuracy"].rows_where("analysis", record.analysis)
    return tabulate.panel(tables, "accuracy", chart, title="Summary", id=SUMMARY, rows=scored, variant=record.analysis)


def _findings(record: _Record, accuracy: pd.DataFrame, errors: pd.DataFrame) -> list[str]:
    """Each claim is one test, at one horizon: the longest up to a year that can be tested. The rest only counts."""
    frequency, name = record.outcome.frequency, record.analysis
    own = errors[errors.analysis == name]
    if not len(own):
        return [f"{name}: none of the published forecasts has an outcome yet."]
    findings = [
        f"{name}: {counted(len(own), 'published figure')} from {counted(own['round'].nunique(), 'round')} "
        f"can be scored, up to {frequency.duration(own.horizon.max())} ahead. The RMSE is {_rmse(own.error)}."
    ]
    judged = own[np.abs(own.error - own.model_error) > 1e-9]
    if len(judged):
        closer = int(np.sum(judged.error.abs() < judged.model_error.abs()))
        findings.append(
            f"Judgement moved {len(judged)} of them: {closer} closer to the outcome, and {len(judged) - closer} "
            f"further from it. Their RMSE is {_rmse(judged.error)}, and the model's alone {_rmse(judged.model_error)}."
        )
    rows = accuracy[(accuracy.analysis == name) & (accuracy.horizon <= frequency.per_year)]
    tested = rows.dropna(subset="bias_p_value")
    if not len(tested):
        return [*findings, "There are too few rounds to tell a bias, or a gain from judgement, from chance."]
    row = tested.iloc[-1]
    findings.append(
        f"In {counted(row.forecasts, 'forecast')} {frequency.duration(row.horizon)} ahead, outcomes were on average "
        f"{_size(row.bias)} {'above' if row.bias > 0 else 'below'} what was published, "
        f"{_certainty(row.bias_p_value)}."
    )
    if row.judged:
        findings.append(
            f"There the RMSE is {_size(row.rmse)}, and the model's alone {_size(row.model_rmse)}, a difference "
            f"{_certainty(row.judgement_p_value)}."
        )
    return findings


def _rmse(errors: pd.Series) -> str:
    return _size(np.sqrt(np.mean(errors**2)))


def _size(value: float) -> str:
    return figure(abs(value)) if value else "0.00"


def _certainty(p_value: float) -> str:
    if np.isnan(p_value):
        return "which so few forecasts cannot tell from chance"
    return "which is beyond chance" if p_value <= SIGNIFICANT else "which may be chance"
