"""Stock and Watson's (2007) unobserved-components model with stochastic volatility, as a rival for the forecast.

    inflation(t) = trend(t) + noise(t);    trend(t) = trend(t − 1) + shock(t)

The logs of both variances are random walks, whose steps have a standard deviation of 0.2 a quarter. Particles carry the
variances, and each has its own Kalman filter for the trend.
"""

import numpy as np

PARTICLES = 400


def forecasts(values, per_year, horizons):
    """For each horizon, the 5%, 50% and 95% quantiles of the mean over it (3, origin), from the data up to then."""
    random, step = np.random.default_rng(0), 0.2 * np.sqrt(4 / per_year)
    first = np.var(values[:per_year]) + 1e-6
    logs = np.log([[first], [first / 20]]) + random.normal(size=(2, PARTICLES))
    state, states = np.vstack([logs, np.full(PARTICLES, values[0]), np.full(PARTICLES, first)]), []
    for value in values:
        state[:2] += step * random.normal(size=(2, PARTICLES))
        noise, doubt = np.exp(state[0]), state[3] + np.exp(state[1])
        error, variance = value - state[2], doubt + noise
        state[2:] = state[2] + doubt / variance * error, doubt * noise / variance
        fits = -(np.log(variance) + error**2 / variance) / 2
        weights = np.cumsum(np.exp(fits - fits.max()))
        state = state[:, np.searchsorted(weights / weights[-1], (np.arange(PARTICLES) + random.random()) / PARTICLES)]
        states.append(state.copy())
    noise, shock, trend, doubt = np.stack(states, axis=1)
    found = {}
    for horizon in horizons:
        # The variances go on moving. Half way through the horizon stands for all of it.
        later = np.exp(np.array([noise, shock]) + step * np.sqrt(horizon / 2) * random.normal(size=(2, *noise.shape)))
        variance = doubt + later[0] / horizon + later[1] * (horizon + 1) * (2 * horizon + 1) / (6 * horizon)
        low, high = np.quantile(trend + np.sqrt(variance) * random.normal(size=trend.shape), [0.05, 0.95], axis=1)
        found[horizon] = np.array([low, trend.mean(axis=1), high])
    return found
