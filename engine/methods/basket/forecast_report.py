"""The bottom-up forecast: as any forecast is reported, and beside the direct one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.evaluation.horizons import at_horizon
from engine.forecasting import findings
from engine.forecasting.outlook import Outlook
from engine.forecasting.outlook_tables import outlook_tables
from engine.forecasting.panels import outlook_panels, record_panels
from engine.forecasting.tables import record_tables
from engine.methods.basket.bottom_up import BottomUp
from engine.methods.basket.entries import ComponentEntry
from engine.methods.basket.settings import BasketSettings
from engine.results import tabulate
from engine.results.comparing import Section
from engine.results.result import Chart, Column, Line, Table


def outlook_section(outlook: Outlook, settings: BasketSettings) -> Section:
    tables, on_components = outlook_tables(outlook), [entry for entry in settings.judgement if entry.component]
    tables["judgement"] = _judgement(tables["judgement"], on_components, outlook)
    note = tables["outlook"].note.replace("of The basket ", "of the basket ")
    tables["outlook"] = replace(tables["outlook"], note=note)
    live = [entry for entry in on_components if entry.ordinal in outlook.forecast.coming and entry.key_in_use]
    reasons = [entry.with_reason() for entry in sorted(live, key=lambda entry: entry.ordinal)]
    return Section(tables, outlook_panels(outlook, tables), findings.outlook_findings(outlook, reasons))


def _judgement(on_total: Table, entries: list[ComponentEntry], outlook: Outlook) -> Table:
    rows = [_entry_row(entry, outlook) for entry in sorted(entries, key=lambda entry: entry.ordinal)]
    period, *others = on_total.columns.items()
    columns = dict([period, ("component", tabulate.text("Component")), *others])
    frames = [on_total.frame.assign(component="the total"), pd.DataFrame(rows, columns=list(columns))]
    frame = pd.concat([one for one in frames if len(one)] or frames[:1], ignore_index=True)[list(columns)]
    note = f"{on_total.note} A component's figures are its own."
    return replace(on_total, frame=frame, columns=columns, note=note, in_workbook=bool(len(frame)))


def _entry_row(entry: ComponentEntry, outlook: Outlook) -> tabulate.Block:
    judged, model = (one.of_component(entry.component) for one in (outlook.forecast, outlook.fit.forecast))
    change, alone = (one.by_period().at(entry.ordinal) if one else np.nan for one in (judged, model))
    row = {"period": entry.period, "component": entry.component, "entry": entry.in_words(), "note": entry.note}
    if entry.ordinal < (outlook.forecast.first_beyond_data if entry.known else outlook.forecast.first_coming):
        return {**row, "status": "retired", "outcome": change}
    return {**row, "status": "known" if entry.known else "in force", "model": alone, "forecast": change}


def record_section(estimate: BottomUp) -> Section:
    fit = estimate.fit
    tables = {"comparison": _comparison(estimate), "paths": _paths(estimate), **record_tables(fit)}
    past = tables["forecasts"]
    direct = np.concatenate([_direct(estimate, horizon)[one.first :] for horizon, one in fit.backtests.items()])
    tables["forecasts"] = replace(
        past,
        frame=past.frame.assign(direct=direct, average=(direct + past.frame.forecast) / 2),
        columns={
            **past.columns,
            "direct": Column("Direct", fit.unit),
            "average": Column("Average of the two", fit.unit),
        },
    )
    lines = Line("bottom_up"), Line("direct", "dashed"), Line("average", "dashed")
    chart = Chart("The model's forecast, year on year", "paths", range(len(tables["paths"].frame)), lines, unit="%")
    finding = f"{findings.track_record(fit)} {_against_direct(estimate)}"
    panels = [
        tabulate.panel(tables, "comparison"),
        tabulate.panel(tables, "paths", chart),
        *record_panels(fit, tables, finding),
    ]
    return Section(tables, panels, [finding])


def _direct(estimate: BottomUp, horizon: int) -> np.ndarray:
    return at_horizon(estimate.direct, horizon, estimate.fit.settings.target_kind)


def _comparison(estimate: BottomUp) -> Table:
    fit, rows = estimate.fit, []
    for horizon, backtest in fit.backtests.items():
        direct, own = _direct(estimate, horizon), backtest.forecasts.mean
        rivals = {"bottom_up": own, "direct": direct, "average": (own + direct) / 2}
        rows.append(
            {
                "horizon": horizon,
                "scored": fit.sample.frequency.describe(fit.sample.span[backtest.first + horizon :]),
                **{f"rmse_{name}": backtest.past(one).rmse for name, one in rivals.items()},
                **backtest.gain_over(direct)._asdict(),
            }
        )
    columns = {
        "horizon": tabulate.horizon_column(fit.sample.frequency),
        "scored": tabulate.text("Scored"),
        "rmse_bottom_up": Column("RMSE, bottom-up", fit.unit),
        "rmse_direct": Column("RMSE, direct", fit.unit),
        "rmse_average": Column("RMSE, their average", fit.unit),
        "rmse_ratio": Column("Bottom-up ÷ direct"),
        "p_value": Column("Diebold-Mariano p-value"),
    }
    note = (
        "The direct forecast takes the total as one series, without predictors. The bottom-up one adds up the "
        "components with the shares known at each origin. A p-value above 0.05 means that the difference may be chance."
    )
    return tabulate.stack("Bottom-up or direct", columns, rows, note)


def _paths(estimate: BottomUp) -> Table:
    model, direct = estimate.fit.forecast, estimate.direct[-1]
    span = range(model.first_coming - 1, model.coming.stop)
    paths = {"bottom_up": model.path, "direct": direct, "average": (model.path + direct) / 2}
    labels = {"bottom_up": "Bottom-up", "direct": "Direct", "average": "Average of the two"}
    columns = {"period": tabulate.period_column(model.history.calendar)}
    columns |= {key: Column(label, "%") for key, label in labels.items()}
    block = {key: replace(model, path=path).headline().over(span) for key, path in paths.items()}
    periods = model.history.frequency.labels(span.start, len(span))
    return tabulate.stack("Both forecasts", columns, [{"period": periods, **block}], "Year on year, without judgement.")


def _against_direct(estimate: BottomUp) -> str:
    horizon = findings.headline_horizon(estimate.fit)
    size, certainty = estimate.fit.backtests[horizon].gain_over(_direct(estimate, horizon)).in_words()
    return f"Its errors were {size} those of forecasting the total directly{certainty}."
