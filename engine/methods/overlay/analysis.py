"""The method `overlay`, from two results to one. It estimates nothing."""

from engine.errors import InputError
from engine.framework.method import Inputs
from engine.messages import Key
from engine.methods.overlay.report import Side, report
from engine.methods.overlay.settings import OverlaySettings
from engine.progress import Progress
from engine.results.result import Result
from engine.series.alignment import converted, limit_span, require_same_calendar
from engine.series.series import Series

_YEARS_BEFORE_A_FORECAST = 4  # Two forecasts share their history, so only its end is shown.


def run(inputs: Inputs, settings: OverlaySettings, progress: Progress) -> Result:
    for key, name in [("first", settings.first), ("second", settings.second)]:
        if not name:
            raise InputError("Choose an analysis under ", Key(key), ".")
    if settings.first == settings.second:
        raise InputError(Key("second"), " is the same analysis as ", Key("first"), ". Choose another.")
    results = {name: inputs.results[name] for name in (settings.first, settings.second)}
    in_target_units = any(result.forecast and not len(result.forecast.path) for result in results.values())
    series = [_main_series(name, result, in_target_units) for name, result in results.items()]
    require_same_calendar(*series)
    frequency = min((one.frequency for one in series), key=lambda one: one.per_year)
    first, second = (
        Side(name, result, converted(one, frequency, "mean"), in_target_units and _is_in_logs(result))
        for (name, result), one in zip(results.items(), series, strict=True)
    )
    spans = first.series.span, second.series.span
    whole = range(min(one.start for one in spans), max(one.stop for one in spans))
    origins = [origin for side in (first, second) if (origin := side.first_coming)]
    if len(origins) == 2 and not settings.start:
        whole = range(max(whole.start, min(origins) - _YEARS_BEFORE_A_FORECAST * frequency.per_year), whole.stop)
    span = limit_span(whole, frequency, settings.start, settings.end)
    if not span:
        raise InputError("No period is left between ", Key("start"), " and ", Key("end"), ".")
    return report(settings, first, second, span)


def _is_in_logs(result: Result) -> bool:
    is_of_forecast = not any(key in result.series for key in result.watched)
    return bool(is_of_forecast and result.forecast and result.forecast.is_in_logs)


def _main_series(name: str, result: Result, in_target_units: bool) -> Series:
    """Pick the estimate that sums a result up, or else its forecast. Horizons alone cannot be put year on year."""
    for key in result.watched:
        if key in result.series:
            return result.series[key]
    if result.forecast:
        return result.forecast.by_period() if in_target_units else result.forecast.headline()
    raise InputError(f"'{name}' has neither a forecast nor an estimate through time, so it cannot be overlaid.")
