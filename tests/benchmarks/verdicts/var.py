"""The time-varying VAR: what its bands cover, how often its sentences are wrong, and how it compares with bvarsv."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.benchmarks.verdicts.rates import Rate, runs_for
from tests.helpers import SHARED, frame_of, run, shared_data, table

NAMES = ["activity", "inflation", "rate"]
PERIODS, STEPS, BURN_IN = 200, (0, 1, 4), 100
IMPACT = np.array([[1, 0, 0], [0.3, 1, 0], [0.4, 0.3, 1]])
NONE = np.zeros((3, 3))
MILD = np.array([[0.5, 0.1, -0.1], [0.2, 0.4, 0.1], [0.1, 0.2, 0.5]])
PERSISTENT = np.array([[0.9, 0.0, -0.08], [0.1, 0.85, 0.0], [0.05, 0.1, 0.88]])
HUMP = np.array([[1.4, 0.0, -0.05], [0.15, 0.6, 0.05], [0.2, 0.1, 0.9]]), np.diag([-0.5, 0.25, -0.05])


@dataclass(frozen=True)
class Design:
    """A VAR(2). Its first lag goes from `first` to `later`, at once in mid-sample or `gradually`."""

    first: np.ndarray
    second: np.ndarray
    impact: np.ndarray
    later: np.ndarray | None = None
    gradually: bool = False
    later_sizes: tuple[float, ...] = (1, 1, 1)
    freedom: int | None = None  # of Student t shocks

    def first_lag(self, t):
        if self.later is None:
            return self.first
        gone = np.clip(t / PERIODS, 0, 1) if self.gradually else t >= PERIODS // 2
        return self.first + gone * (self.later - self.first)

    def sample(self, random):
        shape = (BURN_IN + PERIODS, 3)
        shocks = random.standard_normal(shape)
        if self.freedom:
            shocks = random.standard_t(self.freedom, shape) * np.sqrt(1 - 2 / self.freedom)
        shocks[BURN_IN + PERIODS // 2 :] *= self.later_sizes
        y = shocks @ self.impact.T
        for t in range(2, len(y)):
            y[t] += self.first_lag(t - BURN_IN) @ y[t - 1] + self.second @ y[t - 2]
        return frame_of(y[BURN_IN:], names=NAMES)

    def responses(self, t):
        found = [NONE, self.impact]
        for _ in range(max(STEPS)):
            found.append(self.first_lag(t) @ found[-1] + self.second @ found[-2])
        return np.array(found[1:])[list(STEPS)]


def stronger(by):
    """Activity moves next period's inflation by this much more."""
    return MILD + by * np.outer([0, 1, 0], [1, 0, 0])


CONSTANT = {
    "Mild persistence": Design(MILD, NONE, IMPACT),
    "High persistence": Design(PERSISTENT, NONE, IMPACT),
    "Hump-shaped": Design(*HUMP, IMPACT),
}
UNRELATED = {
    "White noise": Design(NONE, NONE, np.eye(3)),
    "Unrelated AR(0.95)": Design(0.95 * np.eye(3), NONE, np.eye(3)),
}
HEAVY_TAILS = Design(MILD, NONE, IMPACT, freedom=5)
CALMER = Design(MILD, NONE, IMPACT, later_sizes=(0.5, 1, 0.5))
BREAK = Design(MILD, NONE, IMPACT, later=stronger(0.8))
DRIFT = Design(MILD, NONE, IMPACT, later=stronger(0.4), gradually=True)


def outcomes(design, runs, seed, **keys):
    """By run: what the findings claim, and the share of bands that cover by (step, own or cross response)."""
    random, rows, covered = np.random.default_rng(seed), [], []
    own = np.broadcast_to(np.eye(3, dtype=bool), (3, 3, 3))
    cross = ~own
    cross[0] = np.tri(3, k=-1)  # The order makes the rest zero on impact.
    for _ in range(runs):
        result = run("tvp_var", design.sample(random), variables=NAMES, **keys)
        said = " ".join(result.findings)
        transmission, size = "more than chance explains" in said, "size of shocks has changed" in said
        rows.append({"transmission": transmission, "size": size, "source": "itself explain" in said})
        lower, upper = (edge[10::10, list(STEPS)] for edge in result.panels[1].responses.bands)
        truth = np.array([design.responses(t) for t in range(result.settings.training + 10, PERIODS, 10)])
        inside = ((lower <= truth) & (truth <= upper)).mean(axis=0)
        covered.append([[inside[step][kind[step]].mean() for kind in (own, cross)] for step in range(3)])
    return pd.DataFrame(rows), np.mean(covered, axis=0)


def coverage_line(name, covered, wanted=""):
    own, cross = (", ".join(f"{share:.0%}" for share in kind) for kind in covered.T)
    return f"{name}: 68% bands cover at 0, 1, 4 periods: own {own}; cross {cross} {wanted}".rstrip()


def against_bvarsv(**keys):
    """Ratios of volatilities by quarter; and unit responses to the bill rate beside bvarsv's bands."""
    data = shared_data("peers/bvarsv_data")
    result = run("tvp_var", data, variables=list(data), shock="unit", horizon=20, draws=0, **keys)
    theirs = shared_data("peers/bvarsv_volatility").set_axis(list(data), axis=1)
    ratios = table(result, "volatility").set_index("period").loc[theirs.index, list(data)] / theirs
    peer = pd.read_csv(SHARED / "data" / "peers" / "bvarsv_responses.csv").query("h > 0")
    peer["period"] = [f"{int(date)}Q{int(date % 1 * 4) + 1}" for date in peer.date]
    own = table(result, "responses").query("shock == 'tbi'").rename(columns={"horizon": "h"})
    return ratios, peer.merge(own, on=["period", "response", "h"])


def bvarsv_line(name, **keys):
    ratios, both = against_bvarsv(**keys)
    early, inside = ratios[:20].to_numpy(), both.value.between(both.unit_lo, both.unit_hi).mean()
    return (
        f"{name} over bvarsv: volatility {early.min():.2f}–{early.max():.2f} in 1963–68, median "
        f"{np.median(ratios):.2f} and at most {ratios.max().max():.2f} to 2001; {inside:.0%} of {len(both)} unit "
        f"responses in its band, correlation {both.value.corr(both.unit_med):.2f}"
    )


def measure(share, seed=2000):
    runs = runs_for(60, share)
    for number, (name, design) in enumerate((CONSTANT | UNRELATED | {"Student t(5)": HEAVY_TAILS}).items()):
        claims, covered = outcomes(design, runs, [seed, number])
        if name not in UNRELATED:
            yield coverage_line(name, covered, "(58–80%)" if name in CONSTANT else "")
        yield Rate.of(f"{name}: transmission is said to have changed", claims.transmission, "≤ 10%")
        yield Rate.of(f"{name}: shock size is said to have changed", claims["size"], "≤ 10%")
        if name in UNRELATED:
            yield Rate.of(f"{name}: another shock is named as a source of variance", claims.source, "≤ 10%")
        elif name == "Mild persistence":
            yield Rate.of(f"{name}: a real source of variance is named", claims.source)
    claims, _ = outcomes(CALMER, runs, [seed, 10])
    yield Rate.of("Two shocks halve in mid-sample: transmission is said to have changed", claims.transmission, "≤ 10%")
    yield Rate.of("Two shocks halve in mid-sample: found", claims["size"])
    changing = {"A coefficient jumps by 0.8": BREAK, "A coefficient drifts by 0.4": DRIFT}
    for number, (name, design) in enumerate(changing.items(), 11):
        claims, covered = outcomes(design, runs_for(40, share), [seed, number])
        yield coverage_line(name, covered)
        yield Rate.of(f"{name}: found", claims.transmission)
        yield Rate.of(f"{name}: shock size is said to have changed", claims["size"])
    if SHARED.is_dir():
        yield bvarsv_line("Default")
        yield bvarsv_line("Smoothed", estimate="smoothed")
        yield bvarsv_line("Published", prior="published", volatility_from="errors", outliers="none")
