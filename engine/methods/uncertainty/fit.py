"""Maximum likelihood for the uncertainty model, from seeded starting points."""

import functools
from dataclasses import dataclass

import numpy as np

from engine.methods.uncertainty import kim
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.numerics.arrays import Floats
from engine.numerics.likelihood import Likelihood, Maximum
from engine.progress import Progress

# In units of the standard deviation of changes. Noise has a floor, since repeated values would make the likelihood
# unbounded.
NOISE_FLOOR = 0.05
_LOW = np.array([0, 0.001, NOISE_FLOOR, 0.001, -20, -20, -20, 0.01, 0.01, 0.01, 0.01])
_HIGH = np.array([20, 20, 20, 20, 20, 20, 20, 0.999, 0.999, 0.999, 0.999])
# The likelihood is far more curved in probabilities than in means. Searching in these units evens that out.
_SEARCH_UNITS = np.array([0.3, 0.7, 0.3, 1, 2, 2, 2, 0.1, 0.3, 0.1, 0.3])
_FIRST_ROUND, _FINALISTS = 25, 6


@dataclass(frozen=True, eq=False)
class Fit:
    """In the data's units."""

    parameters: Floats
    errors: Floats
    on_bound: np.ndarray
    log_likelihood: float
    converged: bool
    agreeing: int  # finalists that reached the same maximum
    finalists: int


def fit_uncertainty(values: Floats, settings: UncertaintySettings, progress: Progress) -> Fit:
    unit = float(np.diff(values).std())
    y, estimated = (values - values.mean()) / unit, np.ones(len(kim.PARAMETERS), bool)
    estimated[4:7] = settings.mean_shifts

    def complete(searched: Floats) -> Floats:
        parameters = np.zeros((*searched.shape[:-1], len(estimated)))
        parameters[..., estimated] = searched
        return parameters * _SEARCH_UNITS

    low, high = (_LOW / _SEARCH_UNITS)[estimated], (_HIGH / _SEARCH_UNITS)[estimated]
    likelihood = Likelihood(lambda batch: kim.log_likelihood(y, complete(batch)), low, high)
    random = np.random.default_rng(settings.seed)
    starts = random.uniform(
        [0.01, 0.1, 0.1, 0.2, -1, -1, -1, 0.85, 0.5, 0.85, 0.5],
        [0.3, 1.2, 0.6, 1.5, 1, 1, 1, 0.99, 0.98, 0.99, 0.98],
        (settings.starts, len(estimated)),
    )
    starts[::2, 4:7] = 0
    steps, found = settings.starts + _FINALISTS, list[Maximum]()
    for index, start in enumerate((starts / _SEARCH_UNITS)[:, estimated]):
        found.append(
            likelihood.climb(start, _FIRST_ROUND, functools.partial(progress.update, index / steps, "Searching"))
        )
    found.sort(key=lambda one: -one.log_likelihood)
    finalists = [
        likelihood.climb(one.parameters, check=functools.partial(progress.update, (settings.starts + index) / steps))
        for index, one in enumerate(found[:_FINALISTS])
    ]
    best = max(finalists, key=lambda one: one.log_likelihood)
    units, on_bound = np.array([unit] * 7 + [1] * 4), np.zeros(len(estimated), bool)
    on_bound[estimated] = best.on_bound
    return Fit(
        parameters=complete(best.parameters) * units,
        errors=likelihood.standard_errors(best.parameters, ~best.on_bound, complete) * units,
        on_bound=on_bound,
        log_likelihood=best.log_likelihood - (len(y) - 1) * np.log(unit),
        converged=best.converged,
        agreeing=sum(one.log_likelihood > best.log_likelihood - 0.01 for one in finalists),
        finalists=len(finalists),
    )
