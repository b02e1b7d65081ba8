"""What the output gap refuses, and why."""

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.methods.gap.als import MOST_AIC_LAGS, Als
from engine.methods.gap.settings import GapSettings
from engine.numerics.arrays import first_true, is_constant
from engine.series import fourier
from engine.series.sample import Sample

_FEWEST_YEARS = 8  # the longest cycle that the band-pass filters keep by default


def fewest_periods(settings: GapSettings, per_year: int) -> int:
    """Count the periods that the filters, the stationarity test and the largest ALS model need."""
    most_lags = max(settings.als_lags or 0, MOST_AIC_LAGS)
    return max(_FEWEST_YEARS * per_year, fourier.FEWEST_VALUES, 3 * most_lags + 8)


def require_complete_settings(settings: GapSettings) -> None:
    if not settings.series:
        raise InputError("Choose the output series (", Key("series"), ").")
    if not settings.filters:
        raise InputError("Choose at least one method (", Key("filters"), ").")
    if settings.shortest_cycle >= settings.longest_cycle:
        raise InputError(Key("shortest_cycle"), " must be shorter than ", Key("longest_cycle"), ".")


def require_usable_sample(sample: Sample, settings: GapSettings) -> None:
    if settings.scale == "log":
        _require_positive(sample, settings.series)
    needed = fewest_periods(settings, sample.frequency.per_year)
    sample.require(needed, "an output gap")
    _require_ordinary_periods(sample, settings, needed)
    y = settings.scaled(sample.values[settings.series])
    if is_constant(np.diff(y[:needed])) or is_constant(np.diff(y)):
        raise InputError(
            f"'{settings.series}' is constant or grows at one fixed rate, "
            f"at least in its first {sample.frequency.duration(needed)}, so it has no cycle to find. "
            "Check the series, or set a later ",
            Key("start"),
            ".",
        )


def _require_ordinary_periods(sample: Sample, settings: GapSettings, needed: int) -> None:
    excluded = settings.excluded(sample)
    if excluded[0]:
        raise InputError(
            Key("exclude"),
            f" names {sample.periods[0]}, where the sample starts. To leave out early data, set a later ",
            Key("start"),
            ".",
        )
    if np.sum(~excluded[1:] & ~excluded[:-1]) < needed - 1:
        raise InputError(
            Key("exclude"), f" leaves too little: an output gap needs {sample.frequency.duration(needed)} besides."
        )


def _require_positive(sample: Sample, name: str) -> None:
    values = sample.values[name]
    if (bad := first_true(values <= 0)) is not None:
        raise InputError(
            f"'{name}' is {values[bad]:g} in {sample.periods[bad]}, and a gap in percent needs its logarithm. "
            "Give output as a level, not a growth rate, or set ",
            Key("scale", "level"),
            ".",
        )


def require_started(model: Als, name: str) -> None:
    if not np.isfinite(model.log_likelihood()):
        raise InputError(
            f"The first values of '{name}' lie on a straight line, so ALS cannot start. Set a later ", Key("start"), "."
        )
