"""The tests of inflation uncertainty, at 5%, and how stable its spells are.

The tests do not depend on the full fit, so it is skipped. It can withhold a claim that they allow, but never add one.
"""

import itertools

import numpy as np

from engine.methods.uncertainty.evidence import against_constant, against_other_kind
from engine.methods.uncertainty.extremes import what_is_seen
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import redated
from engine.progress import Progress
from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import SHARED, run, shared_data, table

DEFAULTS = UncertaintySettings()


def shocks(random, periods, heavy):
    return random.standard_t(5, periods) if heavy else random.standard_normal(periods)


def local_level(random, periods, drift, noise=1.0, heavy=False):
    return np.cumsum(drift * shocks(random, periods, heavy)) + noise * shocks(random, periods, heavy)


def switching(random, periods, kind, heavy=False):
    """One kind of shock is 3 (short run) or 4 (long run) times as large in two spells, each an eighth of the sample."""
    high = np.zeros(periods)
    for half in (0, periods // 2):
        first = half + random.integers(periods // 2 - periods // 8)
        high[first : first + periods // 8] = 1
    if kind == "short_run":
        return local_level(random, periods, 0.5, 1 + 2 * high, heavy)
    return local_level(random, periods, 0.5 * (1 + 3 * high), 1.0, heavy)


CONSTANT = {
    "White noise": lambda random, periods: local_level(random, periods, 0.0),
    "Local level, signal to noise 0.01": lambda random, periods: local_level(random, periods, 0.1),
    "Local level, signal to noise 0.25": lambda random, periods: local_level(random, periods, 0.5),
    "Local level, signal to noise 4": lambda random, periods: local_level(random, periods, 2.0),
    "AR(0.5)": lambda random, periods: autoregression(random, 0.5, periods),
    "AR(0.9)": lambda random, periods: autoregression(random, 0.9, periods),
}


def claims(y, kind=None):
    """Whether the default tests find that the variances switch or, given a kind, that it does."""
    y = what_is_seen(y, 4, np.zeros(len(y), bool), DEFAULTS.outliers == "auto").ordinary
    how = DEFAULTS.simulations, DEFAULTS.seed, Progress()
    return against_constant(y, *how).rejects and (kind is None or against_other_kind(y, kind, *how).rejects)


def redatings(inflation, ends, **keys):
    """For each added quarter, how many earlier ones moved into a spell or out of one, in the kind that moved more."""
    results = [run("uncertainty", inflation, series="y", end=end, simulations=0, **keys) for end in ends]
    return [
        max(int(redated(before[kind].to_numpy(), after[kind].to_numpy()).sum()) for kind in KINDS)
        for before, after in itertools.pairwise(table(result, "probabilities") for result in results)
    ]


def error_rates(share):
    random, runs = np.random.default_rng(1), runs_for(80, share)
    for periods in (80, 260):
        for name, draw in CONSTANT.items():
            found = (claims(draw(random, periods)) for _ in range(runs))
            yield Rate.of(f"{name}, {periods} quarters: variances said to switch", found, "≤ 10%")
        found = (claims(local_level(random, periods, 0.5, heavy=True)) for _ in range(runs))
        yield Rate.of(f"Local level with t(5) shocks, {periods} quarters: variances said to switch", found)


def power_and_kinds(share):
    random = np.random.default_rng(2)

    def rate(words, runs, periods, kind, claimed, heavy=False):
        found = (claims(switching(random, periods, kind, heavy), claimed) for _ in range(runs_for(runs, share)))
        return Rate.of(f"Only {kind} switches, {periods} quarters: {words}", found)

    for kind, other in itertools.permutations(KINDS):
        for periods in (80, 260):
            yield rate("switching found", 30, periods, kind, None)
        yield rate(f"{kind} claimed", 10, 260, kind, kind)
        yield rate(f"{other} wrongly claimed", 30, 260, kind, other)
        yield rate(f"{other} wrongly claimed, t(5) shocks", 10, 260, kind, other, heavy=True)


def stability(share):
    prices = shared_data("us_quarterly")
    ends = prices.index[-1 - runs_for(8, share) :]
    for name, column in (("CPI", "CPIAUCSL"), ("deflator", "GDPCTPI")):
        inflation = (400 * np.log(prices[column]).diff()).dropna().to_frame("y")
        for words, keys in (("as in 0.1.0", {"mean_shifts": True, "outliers": "none"}), ("default", {})):
            counts = redatings(inflation, ends, **keys)
            yield f"US {name}, {words}: quarters redated on adding each of {ends[1]} to {ends[-1]}: {counts}"


def measure(share):
    yield from error_rates(share)
    yield from power_and_kinds(share)
    if SHARED.is_dir():
        yield from stability(share)
