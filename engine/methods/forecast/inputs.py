"""The predictors, set beside the target's whole sample however ragged they are."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.methods.forecast.components import signal_of
from engine.methods.forecast.settings import ForecastSettings
from engine.methods.unusual import UnusualPeriods
from engine.numerics.arrays import Flags, Floats
from engine.numerics.outliers import find_extremes
from engine.series.alignment import Aligned, aligned, require_same_clock
from engine.series.sample import Sample
from engine.series.series import Series

Predictors = Mapping[str, Aligned]


def align_predictors(sample: Sample, data: Mapping[str, Series], settings: ForecastSettings) -> Predictors:
    require_same_clock(list(data.values()))
    target, lags = sample.history(settings.target), dict(settings.publication_lags)
    return {name: aligned(data[name], target, lags.get(name, 0)) for name in settings.predictors}


def latest_value(predictor: Aligned) -> float:
    return float(predictor.values[-1 - predictor.early_end])


@dataclass(frozen=True, eq=False)
class Learnable:
    """What the models see: each series with its unusual periods replaced by their one-step forecasts."""

    target: Floats
    predictors: Mapping[str, Floats]
    in_target: Flags
    unusual: UnusualPeriods


def without_unusual_periods(sample: Sample, predictors: Predictors, settings: ForecastSettings) -> Learnable:
    excluded, values, flags = settings.excluded(sample), {}, {}
    given = {settings.target: sample.values[settings.target]} | {name: one.values for name, one in predictors.items()}
    for name, own in given.items():
        known = ~np.isnan(own)
        found = find_extremes(own[known], sample.frequency.per_year, excluded[known], settings.outliers == "auto")
        values[name], flags[name] = own.copy(), np.zeros(len(own), bool)
        values[name][known], flags[name][known] = found.expected, found.flags
    target = values.pop(settings.target)
    return Learnable(target, values, flags[settings.target], UnusualPeriods(sample, settings, flags))


def signals_of(sample: Sample, predictors: Predictors, learnable: Learnable, supposed: Mapping[str, float]) -> Floats:
    """(period, predictor). `supposed` replaces some predictors' latest values."""
    signals = np.zeros((len(sample.span), len(predictors)))
    for column, (name, predictor) in enumerate(predictors.items()):
        known = learnable.predictors[name][: len(sample.span) - predictor.early_end].copy()
        if name in supposed:
            known[-1] = supposed[name]
        signal = signal_of(known, sample.frequency.per_year)
        # The last reading stands for one period, and then fades out over about a year.
        fading = 0.5 ** (2 * np.arange(predictor.early_end) / sample.frequency.per_year)
        signals[:, column] = np.append(signal, signal[-1] * fading)
    return signals
