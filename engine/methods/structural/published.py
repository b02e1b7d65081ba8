"""Scenarios laid on a published forecast."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.method import Inputs
from engine.methods.structural.settings import StructuralSettings
from engine.methods.structural.structure import Outcome, Structure
from engine.phrases import list_some
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.result import Chart, Column, Line
from engine.results.tabulate import figure, with_unit

YEARS_BEFORE = 3


def published_forecast(
    settings: StructuralSettings, inputs: Inputs, structure: Structure, focus: int
) -> Forecast | None:
    if not settings.published:
        return None
    forecast, own, name = inputs.results[settings.published].forecast, structure.units[focus], settings.published
    if not forecast or not len(forecast.path):
        raise InputError(f"'{name}' has no forecast path. Choose an inflation forecast under ", Key("published"), ".")
    history, series = forecast.history, own.series
    if (history.frequency, history.calendar) != (series.frequency, series.calendar):
        raise InputError(f"'{name}' is {history.frequency} and this VAR {series.frequency}, or their calendars differ.")
    span = structure.sample.span[-5 * series.frequency.per_year :]
    theirs, ours = history.over(span), series.over(span)
    if forecast.rate and own.rate and forecast.rate.yearly == own.rate.yearly:
        theirs, ours = forecast.rate.log_change(theirs), own.rate.log_change(ours)
    both = ~np.isnan(theirs)
    # Loosely, since an adjusted and an unadjusted index differ by their seasons.
    is_alike = both.sum() > 2 and np.corrcoef(theirs[both], ours[both])[0, 1] > 0.5
    if not is_alike or not 0.5 < np.abs(theirs[both]).mean() / np.abs(ours[both]).mean() < 2:
        raise InputError(
            f"'{name}' forecasts '{history.name}', which is not like this VAR's '{series.name}'. Use the same series "
            "as a growth rate (",
            Key("transform", "log_diff_annualised", of="series"),
            "), and choose it under ",
            Key("response"),
            ".",
        )
    if forecast.first_coming >= structure.coming.stop or forecast.coming.stop <= structure.coming.start:
        raise InputError(f"'{name}' and this VAR forecast no period in common. Give them the same sample.")
    return forecast


def _moved(forecast: Forecast, outcome: Outcome, structure: Structure, focus: int) -> Forecast:
    """Known figures stay as they are."""
    rate, theirs = structure.units[focus].rate, forecast.rate
    paths = [values[0, :, focus] for values in (outcome.expected, outcome.baseline)]
    in_logs = rate and theirs and rate.yearly == theirs.yearly
    apart = np.subtract(*(rate.log_change(one) if rate and in_logs else one for one in paths))
    shift = replace(forecast.history, first=structure.coming.start, values=apart).over(forecast.coming)
    if theirs and in_logs:
        return replace(forecast, path=theirs.from_log_change(theirs.log_change(forecast.path) + np.nan_to_num(shift)))
    return replace(forecast, path=forecast.path + np.nan_to_num(shift))


def on_published(
    title: str, forecast: Forecast, outcomes: Mapping[str, Outcome], structure: Structure, focus: int
) -> Section:
    headline, label = forecast.headline(), structure.sample.frequency.label
    stop = min(forecast.coming.stop, structure.coming.stop)
    span = range(max(forecast.first_coming - YEARS_BEFORE * structure.sample.frequency.per_year, headline.first), stop)
    past, future = range(span.start, forecast.first_coming), range(forecast.first_coming, stop)
    paths = {"published": headline.over(future)}
    labels = {"actual": "Outcome", "published": "Published"}
    for number, (name, outcome) in enumerate(outcomes.items(), 1):
        moved = _moved(forecast, outcome, structure, focus)
        paths[f"scenario_{number}"], labels[f"scenario_{number}"] = moved.headline().over(future), name
    columns = {"period": tabulate.period_column(headline.calendar)}
    columns |= {key: Column(words, headline.unit) for key, words in labels.items()}
    block = {
        "period": structure.sample.frequency.labels(span.start, len(span)),
        **fans.history_then(headline.over(past), paths),
    }
    note = f"'{title}', with its judgement, plus each scenario's difference from the VAR's baseline."
    table = tabulate.stack("On the published forecast", columns, [block], note)
    lines = (Line("actual", "outcome"), Line("published"), *(Line(key, "dashed") for key in list(paths)[1:]))
    chart = Chart(headline.name, "published", range(len(span)), lines, unit=headline.unit, future_from=label(future[0]))
    step = min(max(structure.coming[structure.year_ahead()] - future.start, 0), len(future) - 1)
    each = [f"{figure(paths[key][step])} with {labels[key]}" for key in list(paths)[1:]]
    finding = f"For {label(future[step])}, '{title}' has "
    finding += f"{with_unit(paths['published'][step], headline.unit)}, against {list_some(each)}."
    return Section({"published": table}, [tabulate.panel({"published": table}, "published", chart)], [finding])
