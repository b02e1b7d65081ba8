"""DMA's verdicts on predictors and on accuracy, with default settings, in 200 quarters."""

import numpy as np
import pandas as pd
from scipy import signal

from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import frame_of, run, table, us_macro

PERIODS = 200
HORIZONS = (1, 4, 8)
# (horizon, size, the predictors' persistence)
EFFECTS = ((1, 0.5, 0.0), (1, 1.0, 0.0), (1, 0.5, 0.9), (1, 1.0, 0.9), (1, 1.5, 0.9), (4, 1.5, 0.9))
THIRDS = ("first", "middle", "last")
TARGETS = ("persistent", "changing volatility", "US inflation")
PERSISTENCES = (0.0, 0.9, 0.98)


def analyse(target, predictors, **keys):
    frame = frame_of(np.column_stack([target, *predictors]))
    return run("dma", frame, target="y", predictors=list(frame)[1:], **keys)


def mattering(result):
    return table(result, "drivers").query("matters in ('throughout', 'in episodes')")


def unrelated(random, kind, persistence):
    """A target, and 3 to 8 predictors that know nothing of it. Where its volatility changes, so does theirs."""
    shocks = random.standard_normal((1 + random.integers(3, 9), 200 + PERIODS))
    if kind == "changing volatility":
        shocks[:, 250:300] *= 3
    predictors = signal.lfilter([1], [1, -persistence], shocks[1:])[:, 200:]
    if kind == "US inflation":
        return us_macro().inflation.to_numpy()[-PERIODS:], predictors
    return signal.lfilter([1], [1, -0.95 if kind == "persistent" else -0.5], shocks[0])[200:], predictors


def on_noise(kind, persistence, runs, seed=2, **keys):
    random = np.random.default_rng([seed, TARGETS.index(kind), round(100 * persistence)])
    return [analyse(*unrelated(random, kind, persistence), **keys) for _ in range(runs)]


def results_with_effect(third, size, persistence, runs, horizon=1, seed=2):
    """In one third of the sample, a deviation of x1 moves the next value by `size` error deviations."""
    random = np.random.default_rng([seed, third, round(100 * size), round(100 * persistence)])
    active = np.arange(PERIODS) * 3 // PERIODS == third
    for _ in range(runs):
        predictors = autoregression(random, persistence, 5, PERIODS) * np.sqrt(1 - persistence**2)
        shocks = random.standard_normal(PERIODS)
        shocks[1:] += size * active[1:] * predictors[0, :-1]
        yield analyse(signal.lfilter([1], [1, -0.5], shocks), predictors, horizons=[horizon])


def with_effect(*design):
    """The rows of `drivers` for the one of five predictors that has an effect."""
    return pd.concat(table(result, "drivers").query("predictor == 'x1'") for result in results_with_effect(*design))


def claims_a_gain(result):
    return any("the gain at" in finding for finding in result.findings)


def names_a_predictor(result):
    return any(") did clearly better than noise" in finding for finding in result.findings)


def _false_alarms(runs):
    named, gains, by_horizon = [], [], {horizon: [] for horizon in HORIZONS}
    for kind in TARGETS:
        for persistence in PERSISTENCES:
            results = on_noise(kind, persistence, runs)
            horizons = [set(mattering(result).horizon) for result in results]
            wrong = {horizon: [horizon in found for found in horizons] for horizon in HORIZONS}
            each = ", ".join(f"{np.mean(wrong[horizon]):.0%}" for horizon in HORIZONS)
            design = f"AR({persistence}) noise matters; target: {kind}; h = 1, 4, 8: {each}"
            yield Rate(design, np.sum(list(wrong.values())) / len(HORIZONS), runs, "≤ 10%")
            for horizon in HORIZONS:
                by_horizon[horizon] += wrong[horizon]
            named += map(names_a_predictor, results)
            gains += map(claims_a_gain, results)
    for horizon, wrong in by_horizon.items():
        yield Rate.of(f"All those designs: noise matters at horizon {horizon}", wrong, "≤ 10%")
    yield Rate.of("All those designs: the findings name a predictor, at any horizon", named)
    yield Rate.of("All those designs: the findings claim a gain in accuracy, at any horizon", gains)


def _power(runs):
    for horizon, size, persistence in EFFECTS:
        by_third = [with_effect(third, size, persistence, runs, horizon) for third in range(3)]
        found = [rows.matters != "rarely" for rows in by_third]
        each = ", ".join(f"{name} {np.mean(hits):.0%}" for name, hits in zip(THIRDS, found, strict=True))
        design = f"Effect {size} in a third, AR({persistence}), h = {horizon}: found ({each})"
        yield Rate.of(design, np.concatenate(found), "≥ 80%" if horizon == 1 and size >= 1 else "")
        if len(episodic := pd.concat(by_third).query("matters == 'in episodes'")):
            yield Rate.of("  Of those found in episodes: dates are given", episodic.episodes != "none")


def measure(share):
    yield from _false_alarms(runs_for(30, share))
    yield from _power(runs_for(20, share))
