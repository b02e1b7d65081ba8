"""The predictors, set beside the target's whole sample however ragged they are."""

from collections.abc import Mapping

import numpy as np

from engine.methods.forecast.components import signal_of
from engine.methods.forecast.settings import ForecastSettings
from engine.numerics.arrays import Floats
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


def signals_of(sample: Sample, predictors: Predictors, supposed: Mapping[str, float]) -> Floats:
    """(period, predictor). `supposed` replaces some predictors' latest values."""
    signals = np.zeros((len(sample.span), len(predictors)))
    for column, (name, predictor) in enumerate(predictors.items()):
        known = predictor.values[: len(sample.span) - predictor.early_end].copy()
        if name in supposed:
            known[-1] = supposed[name]
        signal = signal_of(known, sample.frequency.per_year)
        # The last reading stands for one period, and then fades out over about a year.
        fading = 0.5 ** (2 * np.arange(predictor.early_end) / sample.frequency.per_year)
        signals[:, column] = np.append(signal, signal[-1] * fading)
    return signals
