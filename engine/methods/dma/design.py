"""From a sample to one horizon's rows of target and regressors."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.methods.dma.settings import DmaSettings
from engine.names import unique_names
from engine.numerics.arrays import Floats, is_constant
from engine.series.sample import Sample


@dataclass(frozen=True)
class Regressor:
    key: str  # its column in the tables
    label: str
    series: str


@dataclass(frozen=True, eq=False)
class Design:
    """In the data's units. The last `horizon` rows lie beyond the sample: their z is known, their y is not."""

    horizon: int
    training: int
    first_period: int  # the ordinal of row 0's target
    y: Floats
    z: Floats
    regressors: tuple[Regressor, ...]  # the constant, the target's lags, forced predictors, then optional ones
    own: int  # how many regressors are the constant and the target's lags
    kept: int  # how many every model has

    @property
    def rows(self) -> int:
        return len(self.y) - self.horizon

    @property
    def forecast_rows(self) -> slice:
        return slice(self.training - 1 + self.horizon, None)

    @property
    def forecast_span(self) -> range:
        return range(self.first_period, self.first_period + len(self.y))[self.forecast_rows]


@dataclass(frozen=True, eq=False)
class Scale:
    y_centre: float
    y_spread: float
    z_centre: Floats
    z_spread: Floats


def target_over(values: Floats, horizon: int, kind: str) -> Floats:
    """For each origin, what is forecast from it. NaN where that reaches beyond the data."""
    coming = sliding_window_view(np.append(values[1:], np.full(horizon, np.nan)), horizon)
    return coming.mean(axis=1) if kind == "average" else coming[:, -1].copy()


def build_design(sample: Sample, settings: DmaSettings, horizon: int) -> Design:
    assert settings.training is not None
    names = (*settings.forced, *settings.optional_predictors)
    lags = settings.predictor_lags
    lagged = [(settings.target, lag) for lag in range(settings.own_lags)]
    lagged += [(name, lag) for name in names for lag in range(lags)]
    first_origin = max((lag for _, lag in lagged), default=0)
    length = len(sample.span)
    needed = first_origin + settings.training + 2 * horizon
    if length < needed:
        count = sample.frequency.duration
        raise InputError(
            f"The sample is too short to forecast '{settings.target}' {count(horizon)} ahead. {sample.description} "
            f"With {count(settings.training)} of training and the lags, that needs at least {needed}. "
            "Use a longer sample, a shorter horizon or fewer 'training' periods."
        )
    columns = [sample.values[name][first_origin - lag : length - lag] for name, lag in lagged]
    numbered = [name == settings.target or lags > 1 for name, _ in lagged]
    keys = [f"{name}_lag{lag}" if has_lag else name for (name, lag), has_lag in zip(lagged, numbered, strict=True)]
    regressors = [
        Regressor(key, f"{name}, lag {lag}" if has_lag else name, name)
        for key, (name, lag), has_lag in zip(
            unique_names(keys, taken=["horizon", "period", "constant"]), lagged, numbered, strict=True
        )
    ]
    design = Design(
        horizon=horizon,
        training=settings.training,
        first_period=sample.span[first_origin] + horizon,
        y=target_over(sample.values[settings.target], horizon, settings.target_kind)[first_origin:],
        z=np.column_stack([np.ones(length - first_origin), *columns]),
        regressors=(Regressor("constant", "Constant", ""), *regressors),
        own=1 + settings.own_lags,
        kept=1 + settings.own_lags + len(settings.forced) * lags,
    )
    if is_constant(design.y[: design.training]):
        last = sample.frequency.label(design.first_period + design.training - 1)
        raise InputError(
            f"'{settings.target}' does not move in the training periods, up to {last}, so the size of its errors "
            "cannot be learnt. Use more 'training' periods or a later 'start'."
        )
    return design


def scale_of(design: Design, scaling: str) -> Scale:
    centre, spread = np.zeros(design.z.shape[1]), np.ones(design.z.shape[1])
    if scaling == "none":
        return Scale(0.0, 1.0, centre, spread)
    y, z = design.y[: design.training], design.z[: design.training]
    centre[1:], spread[1:] = z[:, 1:].mean(axis=0), z[:, 1:].std(axis=0, ddof=1)
    for column in 1 + np.flatnonzero(is_constant(z[:, 1:])):
        # A dummy, say. It is zero until it first moves, so that move can be its unit without any look-ahead.
        centre[column] = z[0, column]
        moves = np.abs(design.z[:, column] - centre[column])
        moves = moves[moves > 1e-9 * abs(centre[column])]
        spread[column] = moves[0] if len(moves) else max(abs(centre[column]), 1.0)
    return Scale(float(y.mean()), float(y.std(ddof=1)), centre, spread)
