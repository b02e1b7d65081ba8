"""The tests of inflation uncertainty, at 5%, and how stable its spells are.

The tests do not depend on the full fit, so it is skipped. It can withhold a claim that they allow, but never add one.
"""

import itertools

import numpy as np
from scipy import signal

from engine.methods.uncertainty.evidence import against_constant, against_other_kind
from engine.methods.uncertainty.outliers import what_is_seen
from engine.methods.uncertainty.parameters import KINDS
from engine.methods.uncertainty.settings import UncertaintySettings
from engine.methods.uncertainty.stability import redated
from engine.progress import Progress
from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import SHARED, run, shared_data, table

DEFAULTS = UncertaintySettings()
BURN_IN = 200
LENGTHS = {80: 4, 260: 4, 600: 12}  # and the periods in a year


def shocks(random, periods, freedom):
    """Student t, or normal if `freedom` is None."""
    return random.standard_t(freedom, periods) if freedom else random.standard_normal(periods)


def local_level(random, periods, drift, noise=1.0, lasting=None, passing=None):
    """The last two are each kind of shock's degrees of freedom."""
    return np.cumsum(drift * shocks(random, periods, lasting)) + noise * shocks(random, periods, passing)


def filtered(random, periods, polynomial, freedom=None):
    return signal.lfilter([1], polynomial, shocks(random, periods + BURN_IN, freedom))[BURN_IN:]


def switching(random, periods, kind, freedom=None):
    """One kind of shock is 3 (short run) or 4 (long run) times as large in two spells, each an eighth of the sample."""
    high = np.zeros(periods)
    for half in (0, periods // 2):
        first = half + random.integers(periods // 2 - periods // 8)
        high[first : first + periods // 8] = 1
    if kind == "short_run":
        return local_level(random, periods, 0.5, 1 + 2 * high, freedom, freedom)
    return local_level(random, periods, 0.5 * (1 + 3 * high), 1.0, freedom, freedom)


CONSTANT = {
    "White noise": lambda random, periods: local_level(random, periods, 0.0),
    "Local level, signal to noise 0.01": lambda random, periods: local_level(random, periods, 0.1),
    "Local level, signal to noise 0.25": lambda random, periods: local_level(random, periods, 0.5),
    "Local level, signal to noise 4": lambda random, periods: local_level(random, periods, 2.0),
    "AR(0.5)": lambda random, periods: autoregression(random, 0.5, periods),
    "AR(0.9)": lambda random, periods: autoregression(random, 0.9, periods),
    "Hump-shaped AR(2)": lambda random, periods: filtered(random, periods, [1, -1.3, 0.5]),
}
HEAVY_TAILED = {
    "both shocks": lambda random, periods, freedom: local_level(random, periods, 0.5, 1, freedom, freedom),
    "passing shocks": lambda random, periods, freedom: local_level(random, periods, 0.5, passing=freedom),
    "trend shocks": lambda random, periods, freedom: local_level(random, periods, 0.5, lasting=freedom),
    "an AR(0.5)": lambda random, periods, freedom: filtered(random, periods, [1, -0.5], freedom),
    "an AR(0.9)": lambda random, periods, freedom: filtered(random, periods, [1, -0.9], freedom),
}


def claims(y, kind=None, per_year=4, simulations=DEFAULTS.simulations):
    """Whether the default tests find that the variances switch or, given a kind, that it does."""
    y = what_is_seen(y, per_year, np.zeros(len(y), bool), DEFAULTS.outliers == "auto").ordinary
    how = simulations, DEFAULTS.seed, Progress()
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


def heavy_tails(share, freedom):
    """Large shocks that come singly are no spells. With 3 degrees of freedom the rate is for information only."""
    random, runs, wanted = np.random.default_rng([3, freedom]), runs_for(80, share), "≤ 10%" if freedom > 3 else ""
    for periods, per_year in LENGTHS.items():
        length, in_all = f"{periods} {'quarters' if per_year == 4 else 'months'}", []
        for name, draw in HEAVY_TAILED.items():
            found = [claims(draw(random, periods, freedom), per_year=per_year) for _ in range(runs)]
            in_all += found
            yield Rate.of(f"t({freedom}) in {name}, {length}: variances said to switch", found, wanted)
        yield Rate.of(f"t({freedom}) in all those designs, {length}", in_all, wanted)


def power_and_kinds(share):
    random = np.random.default_rng(2)

    def rate(words, runs, periods, kind, claimed, freedom=None):
        found = (claims(switching(random, periods, kind, freedom), claimed) for _ in range(runs_for(runs, share)))
        return Rate.of(f"Only {kind} switches, {periods} quarters: {words}", found)

    for kind, other in itertools.permutations(KINDS):
        for periods in (80, 260):
            yield rate("switching found", 100, periods, kind, None)
        yield rate(f"{kind} claimed", 30, 260, kind, kind)
        yield rate(f"{other} wrongly claimed", 60, 260, kind, other)
        for freedom in (4, 5):
            yield rate(f"{kind} claimed, t({freedom}) shocks", 30, 260, kind, kind, freedom)
            yield rate(f"{other} wrongly claimed, t({freedom}) shocks", 60, 260, kind, other, freedom)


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
    yield from heavy_tails(share, 4)
    for freedom in (5, 3):
        yield from heavy_tails(share / 2, freedom)
    yield from power_and_kinds(share)
    if SHARED.is_dir():
        yield from stability(share)
