"""From a sample to one horizon's rows of target and regressors."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.averaging.averager import Averager
from engine.averaging.design import Design, Options, Regressor
from engine.errors import InputError
from engine.framework.outliers import OutlierPeriods
from engine.messages import Key
from engine.methods.dma.settings import ResolvedDma
from engine.names import unique_names
from engine.numerics.alarm import Alarm, alarm_of
from engine.numerics.arrays import Floats, is_constant
from engine.numerics.outliers import find_outliers, find_outliers_in_target
from engine.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Data:
    """Holds a sample as the models see it."""

    outliers: OutlierPeriods
    cleaned: dict[str, Floats]  # each series, with what was expected at the time in place of each outlier
    untreated: list[int]  # the ordinals of the outliers that the settings leave as they are
    alarm: Alarm
    is_in_a_crisis: bool  # the target's last values are extreme one after another

    @property
    def sample(self) -> Sample:
        return self.outliers.sample


def screen(sample: Sample, settings: ResolvedDma) -> Data:
    """Find the outliers of each series in real time, and put what was expected in their place."""
    per_year, excluded = sample.frequency.per_year, settings.excluded(sample)
    found = {name: find_outliers(values, per_year, excluded) for name, values in sample.values.items()}
    untreated = []
    if settings.outliers == "none":
        is_outlier = np.any([one.flags for one in found.values()], axis=0) & ~excluded
        untreated = [sample.span[index] for index in np.flatnonzero(is_outlier)]
        found = {name: find_outliers(values, per_year, excluded, False) for name, values in sample.values.items()}
    else:
        found[settings.target] = find_outliers_in_target(sample.values[settings.target], per_year, excluded, True)
    outliers = OutlierPeriods(sample, settings, {name: one.flags for name, one in found.items()})
    target = found[settings.target]
    alarm = alarm_of(target.misses, (target.flags | target.lasting) & ~excluded, target.lasting, per_year)
    return Data(outliers, {name: one.expected for name, one in found.items()}, untreated, alarm, target.lasting[-1])


def target_over(values: Floats, horizon: int, kind: str) -> Floats:
    """Return for each origin what is forecast from it, and NaN where that reaches beyond the data."""
    coming = sliding_window_view(np.append(values[1:], np.full(horizon, np.nan)), horizon)
    return coming.mean(axis=1) if kind == "average" else coming[:, -1].copy()


def build_design(data: Data, settings: ResolvedDma, horizon: int) -> Design:
    """Line up the target with the regressors known `horizon` periods before. A row half made of outliers is skipped."""
    sample, names = data.sample, (*settings.forced, *settings.optional_predictors)
    lagged = [(settings.target, lag) for lag in range(settings.own_lags)]
    lagged += [(name, lag) for name in names for lag in range(settings.predictor_lags)]
    first_origin = max((lag for _, lag in lagged), default=0)
    _require_length(sample, settings, horizon, first_origin)
    length = len(sample.span)
    columns = [data.cleaned[name][first_origin - lag : length - lag] for name, lag in lagged]
    y, actual, outlier_share = (
        target_over(by_name[settings.target].astype(float), horizon, settings.target_kind)[first_origin:]
        for by_name in (data.cleaned, sample.values, data.outliers.found)
    )
    design = Design(
        horizon=horizon,
        training=settings.training,
        first_period=sample.span[first_origin] + horizon,
        y=y,
        z=np.column_stack([np.ones(length - first_origin), *columns]),
        regressors=_regressors(lagged, settings),
        own=1 + settings.own_lags,
        kept=settings.kept,
        outlier_effects=actual - y,
        skipped=tuple(np.flatnonzero(outlier_share >= 0.5)),
    )
    _require_usable_training(sample, settings.target, design)
    return design


def _regressors(lagged: list[tuple[str, int]], settings: ResolvedDma) -> tuple[Regressor, ...]:
    regressors = []
    for name, lag in lagged:
        if name == settings.target or settings.predictor_lags > 1:
            regressors.append(Regressor(f"{name}_lag{lag}", f"{name}, lag {lag}", name, lag))
        else:
            regressors.append(Regressor(name, name, name))
    keys = unique_names([regressor.key for regressor in regressors], taken=["horizon", "period", "constant"])
    distinct = [replace(regressor, key=key) for regressor, key in zip(regressors, keys, strict=True)]
    return (Regressor("constant", "Constant", ""), *distinct)


def _require_length(sample: Sample, settings: ResolvedDma, horizon: int, first_origin: int) -> None:
    needed, duration = first_origin + settings.training + 2 * horizon, sample.frequency.duration
    if len(sample.span) < needed:
        raise InputError(
            f"The sample is too short to forecast '{settings.target}' {duration(horizon)} ahead. {sample.description} "
            f"With {duration(settings.training)} of training and the lags, that needs at least {needed}. "
            "Use a longer sample or a shorter horizon, or lower ",
            Key("training"),
            ".",
        )


def _require_usable_training(sample: Sample, target: str, design: Design) -> None:
    last = sample.frequency.label(design.first_period + design.training - 1)
    if 2 * design.teaches[: design.training].sum() < design.training:
        raise InputError(
            Key("exclude"),
            f" sets aside most of the training periods, up to {last}, so too little is left to learn from. ",
            "Name fewer periods, or use a later ",
            Key("start"),
            ".",
        )
    if is_constant(design.y[: design.training]):
        raise InputError(
            f"'{target}' does not move in the training periods, up to {last}, "
            "so the size of its errors cannot be learnt. Raise ",
            Key("training"),
            ", or use a later ",
            Key("start"),
            ".",
        )


def averager_for(design: Design, settings: ResolvedDma) -> Averager:
    return Averager(design, Options(**{field.name: getattr(settings, field.name) for field in fields(Options)}))
