"""What any result should say about the series that it was made from."""

from collections.abc import Sequence
from dataclasses import replace

from engine.messages import Key, Message
from engine.methods.method import Method
from engine.phrases import list_names
from engine.results.result import Result
from engine.series.diagnostics import suggest_transform
from engine.series.seasonal import looks_seasonal
from engine.series.series import Series


def with_input_remarks(result: Result, method: Method, series: Sequence[Series]) -> Result:
    notes = dict.fromkeys(note for one in series for note in one.notes)
    hindsight = tuple(step for one in series for step in one.hindsight)
    seasonal = () if method.handles_seasons else _seasonal(series)
    return replace(
        result,
        warnings=(*result.warnings, *_seasonal_warning(seasonal), *_index_warning(method, series)),
        notes=(*result.notes, *notes),
        seasonal=seasonal,
        series={
            key: replace(one, hindsight=tuple(dict.fromkeys(one.hindsight + hindsight)))
            for key, one in result.series.items()
        },
    )


def _seasonal(series: Sequence[Series]) -> tuple[str, ...]:
    return tuple(one.name for one in series if looks_seasonal(one.values, one.frequency.per_year))


def _index_warning(method: Method, series: Sequence[Series]) -> list[Message]:
    if method.wants_levels or not series:
        return []
    main = series[0]
    if main.transform != "level" or suggest_transform(main)[0] != "log_diff_annualised":
        return []
    return [
        Message(
            f"'{main.name}' looks like an index or an amount, not a rate. For its growth, set ",
            Key("transform", "log_diff_annualised", of="series"),
            ".",
        )
    ]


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
