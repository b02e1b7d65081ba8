"""Output as the filters take it: its scale, and how much of it they need."""

import numpy as np

from engine.methods.gap.als import MOST_AIC_LAGS
from engine.methods.gap.settings import GapSettings
from engine.numerics.arrays import Floats
from engine.series import fourier
from engine.series.sample import Sample

_FEWEST_YEARS = 8


def scaled_output(sample: Sample, settings: GapSettings) -> Floats:
    values = sample.values[settings.series]
    return 100 * np.log(values) if settings.scale == "log" else values


def unscaled(values: Floats, settings: GapSettings) -> Floats:
    return np.exp(values / 100) if settings.scale == "log" else values


def fewest_periods(settings: GapSettings, per_year: int) -> int:
    most_lags = MOST_AIC_LAGS if settings.als_lags is None else max(settings.als_lags, MOST_AIC_LAGS)
    return max(_FEWEST_YEARS * per_year, fourier.FEWEST_VALUES, 3 * most_lags + 8)
