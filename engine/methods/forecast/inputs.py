"""The target's whole sample, with predictors fitted to it however ragged they are."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.methods.forecast.components import signal_of
from engine.methods.forecast.settings import ForecastSettings
from engine.numerics.arrays import Floats
from engine.phrases import suggest
from engine.series.alignment import common_sample, require_same_clock
from engine.series.sample import Sample, require_distinct_and_moving
from engine.series.series import Series


@dataclass(frozen=True, eq=False)
class Predictors:
    values: Floats  # (period, predictor), as known at each period; NaN before a predictor starts
    dated: tuple[str, ...]  # the period of each one's latest value
    stale: Floats  # per period and predictor: how many periods ago it last had a value
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def signals(self, per_year: int, latest: Mapping[int, float] | None = None) -> Floats:
        """`latest` replaces some predictors' last values. A predictor that has stopped fades out over about a year."""
        values = self.values.copy()
        for column, value in (latest or {}).items():
            values[len(values) - 1 - int(self.stale[-1, column]), column] = value
        signals = np.zeros(values.shape)
        for column in range(values.shape[1]):
            stop = len(values) - int(self.stale[-1, column])
            signals[:stop, column] = signal_of(values[:stop, column], per_year)
            signals[stop:, column] = signals[stop - 1, column]
        return signals * 0.5 ** (2 * np.maximum(self.stale - 1, 0) / per_year)


def fit_predictors(sample: Sample, data: Mapping[str, Series], settings: ForecastSettings) -> Predictors:
    for key in ("what_if", "publication_lags"):
        for name, _ in getattr(settings, key):
            if name not in settings.predictors:
                raise InputError(
                    f"'{key}' names '{name}', which is not one of the predictors. {suggest(name, settings.predictors)}"
                )
    require_same_clock(list(data.values()))
    span, frequency, lags = sample.span, sample.frequency, dict(settings.publication_lags)
    values, stale = (
        np.full((len(span), len(settings.predictors)), np.nan),
        np.zeros((len(span), len(settings.predictors))),
    )
    dated, notes, warnings = list[str](), list[str](), list[str]()
    for column, name in enumerate(settings.predictors):
        series, lag = data[name], lags.get(name, 0)
        own = range(max(series.span.start, span.start - lag), min(series.span.stop, span.stop - lag))
        if not own:
            raise InputError(
                f"'{name}' ({series.describe()}) has no period in common with '{settings.target}' "
                f"({frequency.describe(span)}). Leave it out."
            )
        part = common_sample([series], frequency.label(own[0]), frequency.label(own[-1]))
        require_distinct_and_moving(part)
        start, stop = own.start + lag - span.start, own.stop + lag - span.start
        values[start:stop, column], stale[stop:, column] = part.values[name], np.arange(1, len(span) - stop + 1)
        dated.append(frequency.label(own[-1]))
        warnings += part.warnings
        if start > frequency.per_year:
            notes.append(f"'{name}' starts in {frequency.label(own[0])}, and has no say before then.")
        if lag:
            notes.append(f"'{name}' is used {frequency.duration(lag)} after its date, in the track record too.")
        if late := len(span) - stop:
            notes.append(
                f"'{name}' ends in {dated[-1]}, {frequency.duration(late)} early. Its last reading is carried "
                f"forward{', fading' * (late > 1)}."
            )
            if late > frequency.per_year:
                warnings.append(f"'{name}' stopped in {dated[-1]}, so it has next to no say in this forecast.")
        elif series.span.stop > span.stop:
            notes.append(f"Values of '{name}' after {dated[-1]} are not used.")
    if np.any((stale[-1] > 0) & (stale[-1] <= frequency.per_year)):
        notes.append("A predictor that is always this late needs 'publication_lags', or the track record flatters.")
    return Predictors(values, tuple(dated), stale, tuple(notes), tuple(warnings))
