"""Scenarios laid on a published forecast."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.messages import Key
from engine.numerics.arrays import Floats, trailing_mean
from engine.results import fans, tabulate
from engine.results.comparing import Section
from engine.results.forecast import Forecast
from engine.results.result import Band, Chart, Column, Line
from engine.results.tabulate import figure, with_unit
from engine.series.growth import percent
from engine.structural.settings import StructuralSettings
from engine.structural.structure import Outcome, Structure

YEARS_BEFORE = 3
_YEARS_COMPARED = 5
# In about 70 economies, adjusting for seasons moved the yearly rate by at most 0.2 of its standard deviation. Another
# economy's rate came within this limit about once in a thousand pairs.
_MOST_APART = 0.25
_BAND_ENDS = ("lower_90", "upper_90")


def published_forecast(
    settings: StructuralSettings, inputs: Inputs, structure: Structure, focus: int
) -> Forecast | None:
    """Fetch the forecast that `published` names, and check that it is of this VAR's response and periods."""
    if not settings.published:
        return None
    name = settings.published
    forecast = inputs.results[name].forecast
    unit = structure.units[focus]
    if not forecast or not len(forecast.path):
        raise InputError(f"'{name}' has no forecast path. Choose an inflation forecast under ", Key("published"), ".")
    history, series = forecast.history, unit.series
    if (history.frequency, history.calendar) != (series.frequency, series.calendar):
        raise InputError(f"'{name}' is {history.frequency} and this VAR {series.frequency}, or their calendars differ.")
    span = structure.sample.span[-_YEARS_COMPARED * series.frequency.per_year :]
    theirs, ours = history.over(span), series.over(span)
    if forecast.rate and unit.rate and forecast.rate.yearly == unit.rate.yearly:
        theirs, ours = forecast.rate.log_change(theirs), unit.rate.log_change(ours)
    if not is_alike(theirs, ours, series.frequency.per_year):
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


def is_alike(theirs: Floats, ours: Floats, per_year: int) -> bool:
    """Say whether two series move together from period to period, or else differ by little but their seasons."""
    both = ~np.isnan(theirs)
    theirs, ours = theirs[both], ours[both]
    if len(ours) <= 2 or not np.ptp(theirs) or not np.ptp(ours):
        return False
    if np.corrcoef(theirs, ours)[0, 1] > 0.5 and 0.5 < np.abs(theirs).mean() / np.abs(ours).mean() < 2:
        return True
    if len(ours) < 2 * per_year:
        return False
    # Seasons cancel over a year. Correlation would not do here, since economies' yearly rates move together.
    apart, yearly = (trailing_mean(one, per_year)[per_year - 1 :] for one in (theirs - ours, ours))
    return bool(np.sqrt(np.mean(apart**2)) < _MOST_APART * yearly.std())


def _moved(forecast: Forecast, outcome: Outcome, structure: Structure, focus: int, future: range) -> Floats:
    """Add each system's difference to the headline figure, as (system, period of `future`). Known figures stay."""
    rate, theirs = structure.units[focus].rate, forecast.rate
    paths = [values[..., focus] for values in (outcome.expected, outcome.baseline)]
    in_logs = rate and theirs and rate.yearly == theirs.yearly
    apart = np.subtract(*(rate.log_change(one) if rate and in_logs else one for one in paths))
    steps = np.array(future) - structure.coming.start
    shift = np.where(steps >= 0, apart[:, np.maximum(steps, 0)], 0)
    path = forecast.path[: len(future)]
    if not theirs:
        return path + shift
    if not in_logs:
        shift = theirs.log_change(path + shift) - theirs.log_change(path)
    year = len(theirs.year_weights(structure.sample.frequency.per_year))
    sums = np.cumsum(np.pad(shift, ((0, 0), (year, 0))), axis=1)
    return percent(np.log1p(forecast.headline().over(future) / 100) + sums[:, year:] - sums[:, :-year])


def _signed(difference: float, sign: str) -> str:
    """Write a difference with its sign. Points have two decimals, and other units may be of any size."""
    return f"{difference:+z,.2f}" if sign else f"{'+' if difference >= 0 else '-'}{figure(abs(difference))}"


def on_published(
    title: str, forecast: Forecast, outcomes: Mapping[str, Outcome], structure: Structure, focus: int, has_draws: bool
) -> Section:
    """Build the table, charts and finding that lay each scenario's difference on the published forecast."""
    headline, label = forecast.headline(), structure.sample.frequency.label
    stop = min(forecast.coming.stop, structure.coming.stop)
    span = range(max(forecast.first_coming - YEARS_BEFORE * structure.sample.frequency.per_year, headline.first), stop)
    past, future = range(span.start, forecast.first_coming), range(forecast.first_coming, stop)
    step = min(max(structure.coming[structure.year_ahead()] - future.start, 0), len(future) - 1)
    paths, labels = {"published": headline.over(future)}, {"actual": "Outcome", "published": "Published"}
    edges, edge_labels, bands, each = dict[str, Floats](), dict[str, str](), dict[str, Band](), list[str]()
    sign, points = ("%", " points") if headline.unit.startswith("%") else ("", "")
    for number, (name, outcome) in enumerate(outcomes.items(), 1):
        key, moved = f"scenario_{number}", _moved(forecast, outcome, structure, focus, future)
        paths[key], labels[key], ends = moved[0], name, fans.quantile_bands(moved)
        edges |= {f"{key}_{end}": ends[end] for end in _BAND_ENDS}
        edge_labels |= {f"{key}_{end}": f"{name}, {fans.band_columns('')[end].label.lower()}" for end in _BAND_ENDS}
        apart, low, high = (
            one[step] - paths["published"][step] for one in (moved[0], *(ends[end] for end in _BAND_ENDS))
        )
        said = f"With {name} it has {figure(moved[0, step])}{sign}, a difference of {_signed(apart, sign)}{points}"
        if outcome.assumed and (has_draws or outcome.rotations):
            bands[key] = Band(f"{key}_lower_90", f"{key}_upper_90", "90% band of the difference")
            said += f" (90% band of that difference {_signed(low, sign)} to {_signed(high, sign)})"
        each.append(f"{said}.")
    columns = {"period": tabulate.period_column(headline.calendar)}
    columns |= {key: Column(words, headline.unit) for key, words in (labels | edge_labels).items()}
    block = {
        "period": structure.sample.frequency.labels(span.start, len(span)),
        **fans.history_then(headline.over(past), paths | edges),
    }
    note = (
        f"'{title}', with its judgement, plus each scenario's difference from the VAR's baseline. A band is that of "
        "the difference. The published forecast's own uncertainty comes on top."
    )
    tables = {"published": tabulate.stack("On the published forecast", columns, [block], note)}
    lines = (Line("actual", "outcome"), Line("published"), *(Line(key, "dashed") for key in list(paths)[1:]))
    chart = Chart(headline.name, "published", range(len(span)), lines, unit=headline.unit, future_from=label(future[0]))
    charts = [replace(chart, bands=tuple(bands.values()))]
    if len(outcomes) > 1:  # A chart's bands must lie within one another, so each scenario's gets a chart of its own.
        charts = [chart] + [
            replace(chart, title=labels[key], lines=(*lines[:2], Line(key, "dashed")), bands=(band,))
            for key, band in bands.items()
        ]
    opening = f"For {label(future[step])}, '{title}' has {with_unit(paths['published'][step], headline.unit)}."
    finding = " ".join([opening, *each, *(["The forecast's own uncertainty comes on top."] if bands else [])])
    return Section(tables, [tabulate.panel(tables, "published", *charts)], [finding])
