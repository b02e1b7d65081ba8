"""What any result should say about the series that it was made from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.framework.method import Method, MethodSettings, with_new_bases
from engine.framework.outliers import OutlierSettings
from engine.messages import Key, Message, Objection
from engine.phrases import list_names, list_some
from engine.results.result import Result
from engine.results.tabulate import with_unit
from engine.series.behaviour import looks_year_on_year, unlike_output
from engine.series.diagnostics import suggest_transform
from engine.series.growth import from_logs, rate_of
from engine.series.seasonal import looks_seasonal
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS
from engine.series.typed_levels import left_behind_by, times

_VISIBLY_LOGS = 10


def with_input_remarks(result: Result, method: Method, series: Sequence[Series]) -> Result:
    notes = dict.fromkeys(note for one in series for note in one.notes)
    hindsight = tuple(step for one in series for step in one.hindsight)
    seasonal = () if method.handles_seasons else _seasonal(series)
    result = result if method.tells_of_new_bases else with_new_bases(result, series)
    return replace(
        result,
        warnings=(*_unexpected_behaviour(method, series), *result.warnings, *_seasonal_warning(seasonal)),
        notes=(*result.notes, *_note_on_logs(method, result, series), *notes),
        seasonal=seasonal,
        series={
            key: replace(one, hindsight=tuple(dict.fromkeys(one.hindsight + hindsight)))
            for key, one in result.series.items()
        },
    )


def on_latest_bases(settings: MethodSettings, series: Mapping[str, Series]) -> tuple[MethodSettings, list[str]]:
    """Convert each level that was typed on a series' old base, and say so. What is stored stays as it was typed."""
    notes = []

    def converted(name: str, level: float, ordinal: int | None) -> float:
        if not (name in series and (base := left_behind_by(series[name], level, ordinal))):
            return level
        notes.append(
            f"The level {level:,.7g} for '{name}' is on the base before {base.period}, and is read as "
            f"{level * base.factor:,.6g} on the new one."
        )
        return times(level, base.factor)

    if any(one.new_bases for one in series.values()):
        settings = settings.with_levels(converted)
    return settings, list(dict.fromkeys(notes))


def without_outliers(series: Series, settings: MethodSettings) -> Series:
    """Replace a slow series' extreme values by their forecasts. Once each is held for months, none would be found."""
    from engine.numerics.outliers import find_outliers  # late: numba is slow to load

    values = series.over(series.span)
    if not isinstance(settings, OutlierSettings) or settings.outliers != "auto" or np.isnan(values).any():
        return series
    found = find_outliers(values, series.frequency.per_year)
    if not (periods := [series.frequency.label(series.span[at]) for at in np.flatnonzero(found.flags)]):
        return series
    note = f"'{series.name}' was extreme in {list_some(periods)}. The model sees what was expected there instead."
    return replace(series, first=series.span.start, values=found.expected, notes=(*series.notes, note))


def _note_on_logs(method: Method, result: Result, series: Sequence[Series]) -> list[str]:
    """Rates are shown as ordinary percentages, but their differences cannot be. That shows at high inflation only."""
    if result.forecast and result.forecast.is_in_logs:
        main, rate = result.forecast.history, result.forecast.rate
    elif series and series[0].is_in_logs and not (method.wants_levels or method.takes_any_form):
        main, rate = series[0], rate_of(series[0], None)
    else:
        return []
    # A year-on-year rate covers the last year by itself. Its mean would reach back two.
    periods = 1 if rate and rate.yearly else main.frequency.per_year
    recent = main.over(main.span[-periods:]).mean()
    if not abs(recent) > _VISIBLY_LOGS:
        return []
    last, shown = main.frequency.label(main.span[-1]), from_logs(recent)
    return [
        f"Errors, shocks and responses of '{main.name}' are in percent of the level of prices. At its rate in the year "
        f"to {last}, {with_unit(shown, main.unit or '%')}, one percent on prices is {1 + shown / 100:.1f} points on "
        "that rate."
    ]


def _seasonal(series: Sequence[Series]) -> tuple[str, ...]:
    unadjusted = [one for one in series if "seasonal adjustment" not in one.hindsight]
    return tuple(one.name for one in unadjusted if looks_seasonal(one.values, one.frequency.per_year))


def _unexpected_behaviour(method: Method, series: Sequence[Series]) -> list[str]:
    """Of the main series, which comes first."""
    if not series or method.takes_any_form:
        return []
    main, growth = series[0], Key("transform", "log_diff_annualised", of="series")
    if method.wants_levels:
        reason = unlike_output(main) if main.transform in ("level", "log") else None
        advice = "A gap needs real output, as a level: check that this is the right series."
        return [Objection(f"'{main.name}' does not behave like real output: it {reason}. ", advice)] if reason else []
    if main.transform == "level" and suggest_transform(main)[0] == "log_diff_annualised":
        return [
            Objection(f"'{main.name}' looks like an index or an amount, not a rate. For its growth, set ", growth, ".")
        ]
    if method.wants_period_rates and _is_year_on_year(main):
        return [
            Message(
                f"'{main.name}' behaves like a year-on-year rate, in which one month's or quarter's shock stays for a "
                "year. This method would take that for a lasting change. Use the price index, with ",
                growth,
                ".",
            )
        ]
    return []


def _is_year_on_year(series: Series) -> bool:
    if series.transform == "level":
        return looks_year_on_year(series)
    return TRANSFORMS[series.transform].yearly and series.frequency.per_year > 1


def _seasonal_warning(names: tuple[str, ...]) -> list[Message]:
    if not names:
        return []
    return [
        Message(
            f"{list_names(names)} {'looks' if len(names) == 1 else 'look'} seasonal, which this method may take for "
            "news. Turn on ",
            Key("seasonal_adjustment", of="series"),
            " for the series.",
        )
    ]
