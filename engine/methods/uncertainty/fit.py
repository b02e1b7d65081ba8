"""Maximum likelihood for the uncertainty model, from seeded starting points."""

import functools
from dataclasses import dataclass

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.parameters import PARAMETERS, Kind
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.numerics.arrays import Flags, Floats
from engine.numerics.likelihood import Likelihood, Maximum
from engine.progress import Progress

_SEARCH_UNITS = np.array([parameter.search_unit for parameter in PARAMETERS])
_IS_SHIFT = np.array([parameter.kind == "shift" for parameter in PARAMETERS])
_FIRST_ROUND = 25  # iterations that every start gets
_FINALISTS = 6
_SAME_MAXIMUM = 0.01  # in log-likelihood


@dataclass(frozen=True, eq=False)
class Fit:
    """Holds the fitted model, in the data's units."""

    parameters: Floats
    errors: Floats
    estimated: Flags  # the others are held at zero
    on_bound: Flags
    log_likelihood: float
    scored: int  # observations
    converged: bool
    agreeing: int  # finalists that reached the same maximum
    finalists: int
    filtered: kim.States
    smoothed: kim.States
    trend_band: tuple[float, float]  # 90%, in the last period, with the parameters taken as known
    starts: int

    def sizes(self, kind: Kind) -> tuple[float, float]:
        """Return the standard deviation of this kind of shock, in its low state and in its high one."""
        usual, extra = self.parameters[2:4] if kind == "short_run" else self.parameters[:2]
        return usual, usual + extra

    def expected_variance(self, kind: Kind) -> Floats:
        """Return for each period low² + P(high) × (high² − low²)."""
        low, high = self.sizes(kind)
        return low**2 + self.smoothed.chance_of_high(kind) * (high**2 - low**2)

    def shift(self, kind: Kind) -> float:
        """Return by how much this kind's high state moves the mean, on average over the periods that are in it."""
        long_run, short_run, both = self.parameters[4:7]
        overlap = self.smoothed.long_run @ self.smoothed.short_run / self.smoothed.chance_of_high(kind).sum()
        return float((short_run if kind == "short_run" else long_run) + both * overlap)


def fit_uncertainty(values: Floats, settings: UncertaintySettings, progress: Progress, near: Fit | None = None) -> Fit:
    """Fit the model by maximum likelihood. It is in the manner of Kim (1993), with two Markov chains S1 and S2:

        π(t) = τ(t) + μ₂ S1 + μ₃ S2 + μ₄ S1 S2 + (h₀ + h₁ S2) e(t);    τ(t) = τ(t−1) + (q₀ + q₁ S1) v(t)

    e and v are standard normal. `values` is NaN in the periods that are not to be seen. The estimates of `near` are one
    more start.
    """
    unit = float(kim.size_of_changes(values))
    scored = np.count_nonzero(~np.isnan(values)) - 1
    y = (values - np.nanmean(values)) / unit
    estimated = ~_IS_SHIFT | settings.mean_shifts
    complete = functools.partial(_complete, estimated)
    bounds = np.transpose([parameter.bounds for parameter in PARAMETERS])
    low, high = (bounds / _SEARCH_UNITS)[:, estimated]
    likelihood = Likelihood(lambda batch: kim.log_likelihood(y, complete(batch)), low, high)

    units = np.array([1 if parameter.kind == "probability" else unit for parameter in PARAMETERS])
    starts = _starts(settings)
    if near:
        starts = np.vstack([starts, near.parameters / units / _SEARCH_UNITS])
    finalists = _search(likelihood, starts[:, estimated], progress)
    best = max(finalists, key=lambda one: one.log_likelihood)

    parameters = complete(best.parameters) * units
    on_bound = np.zeros_like(estimated)
    on_bound[estimated] = best.on_bound
    filtered, smoothed = kim.states(values, parameters)
    return Fit(
        parameters=parameters,
        errors=likelihood.standard_errors(best.parameters, ~best.on_bound, complete) * units,
        estimated=estimated,
        on_bound=on_bound,
        log_likelihood=best.log_likelihood - scored * np.log(unit),
        scored=int(scored),
        converged=best.converged,
        agreeing=sum(one.log_likelihood > best.log_likelihood - _SAME_MAXIMUM for one in finalists),
        finalists=len(finalists),
        filtered=filtered,
        smoothed=smoothed,
        trend_band=kim.latest_band(values, parameters),
        starts=len(starts),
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
