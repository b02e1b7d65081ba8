"""Estimating the model's parameters, its history, and its record of forecasts."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.methods.policy.data import Economy, views_of
from engine.methods.policy.kalman import filtered
from engine.methods.policy.mode import posterior_mode
from engine.methods.policy.parameters import COEFFICIENTS, ESTIMATED_SIZES, PARAMETERS, defaults
from engine.methods.policy.settings import PolicySettings
from engine.methods.policy.solution import Solution, solved, steady_state
from engine.numerics.arrays import Floats
from engine.progress import Progress

FIRST_ORIGIN = 8  # quarters of data that the record's first forecast has
QUARTERS_BETWEEN_ESTIMATES = 32  # in the record
_DRAWS = 80

Parameters = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Fit:
    """Holds the estimated model and its reading of history."""

    economy: Economy
    priors: Parameters  # the defaults, the data's means and the user's values
    parameters: Parameters
    solution: Solution
    log_likelihood: float
    first: Floats  # the variables before the first quarter, in distances from the steady state
    shocks: Floats  # (quarter, shock)
    states: Floats  # (quarter, variable), in distances from the steady state
    past_forecasts: Floats  # of inflation (origin, lead from 1), each from the data up to then; NaN for the first
    plausible: Sequence[Solution]  # with coefficients drawn from their priors

    def history(self, variable: str) -> Floats:
        place = self.solution.variables.index(variable)
        return self.states[:, place] + self.solution.steady[place]


def fit_model(economy: Economy, settings: PolicySettings, progress: Progress) -> Fit:
    """Find the posterior mode, smooth the history with the user's views, and replay the forecasts without those."""
    usual, count = defaults(economy.is_open), len(economy.sample.span)
    own = {name: value for name, value in settings.parameters if name in usual}
    priors = usual | economy.means_up_to(count) | own
    free = {"none": [], "sizes": ESTIMATED_SIZES, "all": [*COEFFICIENTS, *ESTIMATED_SIZES]}[settings.estimate]
    flags = economy.outliers.flags
    parameters = posterior_mode(priors, free, economy.observed, flags, progress.part(0, 2, "Estimating"))
    solution = solved(parameters, economy.is_open)
    sizes = solution.sizes(parameters)
    on_data = filtered(solution, sizes, economy.observed, flags)
    views = views_of(settings, economy)
    first, shocks = (filtered(solution, sizes, {**economy.observed, **views}, flags) if views else on_data).smoothed()
    return Fit(
        economy,
        priors,
        parameters,
        solution,
        float(on_data.log_likelihoods.sum()),
        first,
        shocks,
        solution.paths(first, shocks),
        _past_forecasts(economy, own, bool(free), settings.horizon, progress.part(1, 2, "Replaying the forecasts")),
        _plausible(parameters, economy.is_open),
    )


def _past_forecasts(economy: Economy, own: Parameters, estimates_sizes: bool, leads: int, progress: Progress) -> Floats:
    """Forecast inflation from each origin, with long-run values from the data up to it.

    The sizes of the shocks are estimated anew every eight years, and the coefficients never.
    """
    count, flags, is_open = len(economy.sample.span), economy.outliers.flags, economy.is_open
    forecasts, usual = np.full((count, leads), np.nan), defaults(is_open)
    solution = solved(usual | economy.means_up_to(count) | dict(own), is_open)
    sizes, place = solution.sizes({**usual, **own}), solution.variables.index("inflation")
    ahead = solution.paths(np.eye(len(solution.variables)), np.zeros((leads, len(sizes), len(solution.variables))))
    for stop in range(FIRST_ORIGIN, count + 1):
        progress.update(stop / count)
        priors = usual | economy.means_up_to(stop) | dict(own)
        known = {name: values[:stop] for name, values in economy.observed.items()}
        if estimates_sizes and stop % QUARTERS_BETWEEN_ESTIMATES == 0:
            sizes = solution.sizes(posterior_mode(priors, ESTIMATED_SIZES, known, flags[:stop], Progress()))
        then = replace(solution, steady=steady_state(priors, is_open))
        forecasts[stop - 1] = then.steady[place] + ahead[:, place] @ filtered(then, sizes, known, flags[:stop]).last
    return forecasts


def _plausible(parameters: Parameters, is_open: bool) -> list[Solution]:
    """Draw coefficients around those in use, as widely as their priors, and keep those that have a stable path."""
    random, solutions = np.random.default_rng(0), []
    names = [name for name in COEFFICIENTS if name in parameters]
    for draw in random.standard_normal((_DRAWS, len(names))):
        drawn = {name: PARAMETERS[name].moved(parameters[name], z) for name, z in zip(names, draw, strict=True)}
        with contextlib.suppress(InputError):
            solutions.append(solved({**parameters, **drawn}, is_open))
    return solutions
