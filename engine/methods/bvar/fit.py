"""Everything that the Bayesian VAR estimates. No scenario enters it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.framework.outliers import OutlierPeriods
from engine.methods.bvar.posterior import Model
from engine.methods.bvar.settings import ResolvedBvar
from engine.numerics.arrays import Flags, Floats
from engine.numerics.outliers import find_outliers
from engine.progress import Progress
from engine.series.sample import Sample
from engine.series.series import Series
from engine.structural.history import RECENT_YEARS, History, decompose, splitters
from engine.structural.identification import restrictions_of
from engine.structural.structure import Structure
from engine.structural.system import Systems

_PERSISTENT = 0.8  # an autocorrelation
_USUAL_SIZE = 2  # standard deviations, that an extreme error is scaled down to
_DRAWS_OF_SHOCKS = 1000  # where the parameters are not drawn
_YEARS_PER_TIGHTNESS = 5


@dataclass(frozen=True, eq=False)
class BvarFit:
    sample: Sample
    settings: ResolvedBvar  # with the tightness and the persistent variables that were used
    is_tightness_chosen: bool
    log_marginal_likelihood: float
    largest_root: float
    outliers: OutlierPeriods
    structure: Structure
    history: History
    history_ranges: Floats | None  # (period, 5% and 95%, shock), for the last periods, less the mean
    past_forecasts: Floats  # of the variable of interest: (origin, lead from 1), NaN before the first

    @property
    def focus(self) -> int:
        return self.settings.variables.index(self.settings.response)


def fewest_rows(settings: ResolvedBvar) -> int:
    return settings.lags + 10


def fit_bvar(sample: Sample, series: Sequence[Series], settings: ResolvedBvar, progress: Progress) -> BvarFit:
    """Estimate the VAR, draw from its posterior, identify its shocks, and make its history and track record."""
    values = np.column_stack([sample.values[name] for name in settings.variables])
    restrictions = restrictions_of(settings.shock, settings.variables, settings.foreign, settings.exchange_rate_up)
    outliers, scales = _unusual(sample, settings)
    if np.isfinite(scales).sum() < fewest_rows(settings):
        raise InputError("Too few periods are left once those set aside, and those that lag them, are left out.")
    progress.update(0, "Estimating")
    persistent = _persistent(values, scales, settings)
    model = Model(values, scales, settings.lags, persistent, len(settings.foreign))
    tightness = settings.tightness or model.best_tightness()
    central = model.central(tightness)
    progress.update(0.1, "Drawing")
    draws = (
        model.drawn(tightness, settings.draws, settings.seed)
        if settings.draws
        else (central.picked(np.zeros(_DRAWS_OF_SHOCKS, int)))
    )
    systems = central.followed_by(draws)
    del draws
    structure = Structure(
        sample,
        series,
        systems,
        restrictions,
        settings,
        settings.horizon,
        settings.seed,
        {settings.response: settings.rate},
        progress.part(1, 3),
    )
    history, ranges = _history(values, structure, systems, settings)
    names = tuple(name for name, flag in zip(settings.variables, persistent, strict=True) if flag)
    return BvarFit(
        sample=sample,
        settings=replace(settings, tightness=tightness, persistent=names),
        is_tightness_chosen=settings.tightness is None,
        log_marginal_likelihood=model.log_marginal_likelihood(tightness),
        largest_root=_largest_root(central),
        outliers=outliers,
        structure=structure,
        history=history,
        history_ranges=ranges,
        past_forecasts=_past_forecasts(values, scales, settings, sample.frequency.per_year, progress.part(2, 3)),
    )


def _unusual(sample: Sample, settings: ResolvedBvar) -> tuple[OutlierPeriods, Floats]:
    """Find the unusual periods, and what each row is divided by.

    An extreme period would rule the estimates as a regressor too, so the rows that lag it are divided as well.
    """
    excluded, is_automatic = settings.excluded(sample), settings.outliers == "auto"
    outliers = {
        name: find_outliers(sample.values[name], sample.frequency.per_year, excluded, is_automatic)
        for name in settings.variables
    }
    sizes = np.max([np.where(one.flags, np.abs(one.sizes) / _USUAL_SIZE, 1) for one in outliers.values()], axis=0)
    scales = sliding_window_view(np.where(excluded, np.inf, sizes), settings.lags + 1).max(axis=1)
    return OutlierPeriods(sample, settings, {name: one.flags for name, one in outliers.items()}), scales


def _persistent(values: Floats, scales: Floats, settings: ResolvedBvar) -> Flags:
    if settings.persistent is not None:
        return np.isin(settings.variables, settings.persistent)
    now, before = (part - part.mean(axis=0) for part in (values[settings.lags :], values[settings.lags - 1 : -1]))
    weights = scales**-2.0
    return weights @ (now * before) > _PERSISTENT * (weights @ before**2)


def _largest_root(central: Systems) -> float:
    slopes = central.coefficients[0, :, 1:]
    n, size = slopes.shape
    return float(np.abs(np.linalg.eigvals(np.vstack([slopes, np.eye(size - n, size)]))).max())


def _history(
    values: Floats, structure: Structure, systems: Systems, settings: ResolvedBvar
) -> tuple[History, Floats | None]:
    """Split the history by shock at the estimated coefficients. For its ranges, only the errors' split is drawn."""
    shocks, count = structure.shocks, len(values) - settings.lags
    which = slice(1, None, max(len(systems) // 1000, 1)) if shocks.restrictions else slice(1)
    split = splitters(systems.factors[shocks.systems[which]], shocks.impulses[which, 0])
    coefficients = np.broadcast_to(systems.coefficients[0], (count, *systems.coefficients.shape[1:]))
    history = decompose(values, structure.sample.span.stop, coefficients, split.mean(axis=0), shocks.names)
    if not shocks.restrictions:
        return history, None
    focus = settings.variables.index(settings.response)
    unit_errors = Systems(systems.coefficients[:1], np.eye(values.shape[1])[None]).impulses(count - 1)[0, :, focus]
    if rate := structure.units[focus].rate:
        year = len(rate.year_weights(structure.sample.frequency.per_year))
        sums = np.cumsum(np.pad(unit_errors, ((year, 0), (0, 0))), axis=0)
        unit_errors = (sums[year:] - sums[:-year]) / rate.periods
    recent = range(count)[-RECENT_YEARS * structure.sample.frequency.per_year :]
    sums = np.array([unit_errors[: t + 1].T @ history.errors[t::-1] for t in recent])
    by_shock = np.tensordot(split, sums, axes=([2, 3], [1, 2]))
    return history, (np.quantile(by_shock, [0.05, 0.95], axis=0) - by_shock.mean(axis=0)).transpose(2, 0, 1)


def _past_forecasts(
    values: Floats, scales: Floats, settings: ResolvedBvar, per_year: int, progress: Progress
) -> Floats:
    """Forecast from each past origin, with a VAR that is estimated anew each year, and a tightness every five."""
    lags, focus = settings.lags, settings.variables.index(settings.response)
    leads = min(settings.horizon, 2 * per_year)
    forecasts, tightness = np.full((len(values), leads), np.nan), None
    firsts = range(max(10 * per_year, 20, lags + fewest_rows(settings)), len(values), per_year)
    for year, first in enumerate(firsts):
        progress.update(year / len(firsts), "Making the track record")
        seen, seen_scales = values[: first + 1], scales[: first + 1 - lags]
        if np.isfinite(seen_scales).sum() < fewest_rows(settings):
            continue
        model = Model(seen, seen_scales, lags, _persistent(seen, seen_scales, settings), len(settings.foreign))
        if tightness is None or year % _YEARS_PER_TIGHTNESS == 0:
            tightness = settings.tightness or model.best_tightness(0.1)
        origins = np.arange(first, min(first + per_year, len(values)))
        central = model.central(tightness).picked(np.zeros(len(origins), int))
        forecasts[origins] = central.forecasts(values[origins[:, None] - np.arange(lags)], leads)[..., focus]
    return forecasts
