"""DMA written straight from its equations, model by model. It shares no code with the engine."""

import itertools

import numpy as np
from scipy import special, stats


def rows_of(y, x, horizon, own_lags=2, kind="average"):
    targets, regressors = [], []
    for origin in range(max(own_lags - 1, 0), len(y)):
        coming = y[origin + 1 : origin + 1 + horizon]
        targets.append((coming.mean() if kind == "average" else coming[-1]) if len(coming) == horizon else np.nan)
        regressors.append([1, *y[origin::-1][:own_lags], *x[origin]])
    return np.array(targets), np.array(regressors)


def one_model(y, z, horizon, alpha, forgetting, rule, kappa, window, prior, noise):
    """After each row: log weight, then mean, H, q and degrees of freedom of the forecast, then θ."""
    theta, p, score, n, excess, out = np.zeros(z.shape[1]), prior * np.eye(z.shape[1]), 0.0, 1.0, [], []
    for t in range(len(y) - horizon):
        p = p / forgetting
        gain, error = p @ z[t], y[t] - z[t] @ theta
        q = z[t] @ gain
        if rule == "conjugate":
            f, n = 1 + q, kappa * n
            density = special.gammaln((n + 1) / 2) - special.gammaln(n / 2) - np.log(np.pi * n * noise * f) / 2
            density -= (n + 1) / 2 * np.log1p(error**2 / (n * noise * f))
            noise, n = (n * noise + error**2 / f) / (n + 1), n + 1
        else:
            f = noise + q
            density = -(np.log(2 * np.pi * f) + error**2 / f) / 2
            excess.append(error**2 - q)
            estimate = {
                "ewma": kappa * noise + (1 - kappa) * error**2,
                "recursive": (t * noise + excess[-1]) / (t + 1),
                "rolling": np.mean(excess[-window:]),
            }[rule]
            noise = estimate if estimate > 0 else noise
        score, theta, p = alpha * score + density, theta + gain * error / f, p - np.outer(gain, gain) / f
        ahead = z[t + horizon]
        mean_variance = ahead @ p @ ahead / forgetting**horizon * (noise if rule == "conjugate" else 1)
        out.append([alpha**horizon * score, ahead @ theta, noise, mean_variance, n * kappa**horizon, *theta])
    return np.array(out)


def plain_dma(
    y,
    z,
    kept,
    horizon,
    training,
    alpha=0.99,
    lambdas=(0.99,),
    rule="ewma",
    kappa=0.98,
    window=20,
    prior=100.0,
    inclusion=0.5,
    max_size=99,
):
    free = range(kept, z.shape[1])
    subsets = [
        [*range(kept), *some]
        for size in range(min(len(free), max_size) + 1)
        for some in itertools.combinations(free, size)
    ]
    models = list(itertools.product(lambdas, subsets))
    noise = y[:training].var(ddof=1)
    runs = [
        one_model(y, z[:, own], horizon, alpha, keep, rule, kappa, window, prior, noise)[training - 1 :]
        for keep, own in models
    ]
    score, mean, noise, mean_variance, freedom = np.array([run[:, :5] for run in runs]).transpose(2, 0, 1)
    members, theta = np.zeros((len(models), z.shape[1])), np.zeros((*mean.shape, z.shape[1]))
    for index, (_, own) in enumerate(models):
        members[index, own], theta[index][:, own] = 1, runs[index][:, 5:]
    weights = special.softmax(score + np.log(inclusion / (1 - inclusion)) * members.sum(axis=1)[:, None], axis=0)
    actual, scale, origins = y[training - 1 + horizon :], np.sqrt(noise + mean_variance), range(mean.shape[1])
    density = (
        stats.t.logpdf(actual, freedom, mean, scale) if rule == "conjugate" else stats.norm.logpdf(actual, mean, scale)
    )
    dma, included = np.sum(weights * mean, axis=0), weights.T @ members
    tails = freedom[0] / (freedom[0] - 2) if rule == "conjugate" else 1
    median = [np.flatnonzero((members == (row > 0.5)).all(axis=1)) for row in included]
    return {
        "dma": dma,
        "dms": mean[weights.argmax(axis=0), origins],
        "median_model": np.array([mean[found[0], at] if len(found) else np.nan for at, found in enumerate(median)]),
        "log_score": special.logsumexp(density + np.log(weights), axis=0),
        "best_probability": weights.max(axis=0),
        "best_size": members[weights.argmax(axis=0), kept:].sum(axis=1),
        "inclusion": included,
        "coefficients": np.einsum("mt,mtk->tk", weights, theta),
        "variance": np.array(
            [
                tails * np.sum(weights * noise, 0),
                tails * np.sum(weights * mean_variance, 0),
                np.sum(weights * (mean - dma) ** 2, 0),
            ]
        ).T,
        "lambda_weights": weights.reshape(len(lambdas), len(subsets), -1).sum(axis=1).T,
    }
