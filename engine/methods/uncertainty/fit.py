"""Maximum likelihood for the uncertainty model, from seeded starting points."""

import functools
from dataclasses import dataclass

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.parameters import PARAMETERS
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.numerics.arrays import Flags, Floats
from engine.numerics.likelihood import Likelihood, Maximum
from engine.progress import Progress

_SEARCH_UNITS = np.array([parameter.search_unit for parameter in PARAMETERS])
_IS_SHIFT = np.array([parameter.kind == "shift" for parameter in PARAMETERS])
_FIRST_ROUND = 25  # iterations that every start gets
_FINALISTS = 6
_SAME_MAXIMUM = 0.01


@dataclass(frozen=True, eq=False)
class Fit:
    """In the data's units."""

    parameters: Floats
    errors: Floats
    estimated: Flags  # the others are held at zero
    on_bound: Flags
    log_likelihood: float
    converged: bool
    agreeing: int  # finalists that reached the same maximum
    finalists: int
    filtered: kim.States
    smoothed: kim.States

    @property
    def long_run_variance(self) -> Floats:
        q0, q1 = self.parameters[:2]
        return _expected_variance(q0, q1, self.smoothed.long_run)

    @property
    def short_run_variance(self) -> Floats:
        h0, h1 = self.parameters[2:4]
        return _expected_variance(h0, h1, self.smoothed.short_run)


def _expected_variance(usual: float, extra: float, chance_of_high: Floats) -> Floats:
    return usual**2 + chance_of_high * ((usual + extra) ** 2 - usual**2)


def fit_uncertainty(values: Floats, settings: UncertaintySettings, progress: Progress) -> Fit:
    unit = float(np.diff(values).std())
    y = (values - values.mean()) / unit
    estimated = ~_IS_SHIFT | settings.mean_shifts
    complete = functools.partial(_complete, estimated)
    bounds = np.transpose([parameter.bounds for parameter in PARAMETERS])
    low, high = (bounds / _SEARCH_UNITS)[:, estimated]
    likelihood = Likelihood(lambda batch: kim.log_likelihood(y, complete(batch)), low, high)

    finalists = _search(likelihood, _starts(settings)[:, estimated], progress)
    best = max(finalists, key=lambda one: one.log_likelihood)

    units = np.array([1 if parameter.kind == "probability" else unit for parameter in PARAMETERS])
    parameters = complete(best.parameters) * units
    on_bound = np.zeros_like(estimated)
    on_bound[estimated] = best.on_bound
    filtered, smoothed = kim.states(values, parameters)
    return Fit(
        parameters=parameters,
        errors=likelihood.standard_errors(best.parameters, ~best.on_bound, complete) * units,
        estimated=estimated,
        on_bound=on_bound,
        log_likelihood=best.log_likelihood - (len(y) - 1) * np.log(unit),
        converged=best.converged,
        agreeing=sum(one.log_likelihood > best.log_likelihood - _SAME_MAXIMUM for one in finalists),
        finalists=len(finalists),
        filtered=filtered,
        smoothed=smoothed,
    )


def _complete(estimated: Flags, searched: Floats) -> Floats:
    """All parameters, from the estimated ones in the search's units."""
    parameters = np.zeros((*searched.shape[:-1], len(estimated)))
    parameters[..., estimated] = searched
    return parameters * _SEARCH_UNITS


def _starts(settings: UncertaintySettings) -> Floats:
    """In the search's units. Every other one has no shifts in the mean."""
    low, high = np.transpose([parameter.starts for parameter in PARAMETERS])
    starts = np.random.default_rng(settings.seed).uniform(low, high, (settings.starts, len(PARAMETERS)))
    starts[::2, _IS_SHIFT] = 0
    return starts / _SEARCH_UNITS


def _search(likelihood: Likelihood, starts: Floats, progress: Progress) -> list[Maximum]:
    """Every start climbs a little way, and the best few go on to the top."""
    climbs = len(starts) + _FINALISTS
    found = [
        likelihood.climb(start, _FIRST_ROUND, functools.partial(progress.update, index / climbs, "Searching"))
        for index, start in enumerate(starts)
    ]
    found.sort(key=lambda one: -one.log_likelihood)
    return [
        likelihood.climb(one.parameters, check=functools.partial(progress.update, index / climbs))
        for index, one in enumerate(found[:_FINALISTS], start=len(starts))
    ]
