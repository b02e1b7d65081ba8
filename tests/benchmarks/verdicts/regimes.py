"""The regime model's two tests against one state, at 5%, with the default settings."""

import numpy as np
from scipy import signal

from engine.methods.regimes.evidence import Verdict, weigh_evidence
from engine.methods.regimes.outliers import OutlierFlags, outliers_of
from engine.methods.regimes.settings import RegimeSettings
from engine.progress import Progress
from engine.series.alignment import common_sample
from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import series

LENGTHS, PERSISTENCE = (45, 120, 260), (0.0, 0.6, 0.95)


def evidence_of(values, seed=0):
    """The steps of a run that decide the verdict."""
    settings = RegimeSettings(seed=seed)
    outliers, _ = outliers_of(common_sample([series(values)], None, None), settings)
    return weigh_evidence(values[:, None], OutlierFlags.of(outliers), settings, Progress())


def verdicts(samples):
    return np.array([evidence_of(values, seed).verdict for seed, values in enumerate(samples)])


def with_shocks(random, runs, periods):
    """A shock state a fifth of the time, in spells of ten periods, with errors three times as large."""
    in_shock = np.zeros((periods + 200, runs), bool)
    for t in range(1, len(in_shock)):
        in_shock[t] = random.random(runs) < np.where(in_shock[t - 1], 0.9, 0.025)
    errors = np.where(in_shock, 1 + 3 * random.standard_normal(in_shock.shape), random.standard_normal(in_shock.shape))
    return signal.lfilter([1], [1, -0.6], errors.T)[:, 200:]


def _both(design, found, wanted=""):
    yield Rate.of(f"{design}: one normal state is rejected", found != Verdict.ONE_STATE, wanted)
    yield Rate.of(f"{design}: regimes are claimed", found == Verdict.REGIMES, wanted)


def measure(share):
    random, plain = np.random.default_rng(2026), []
    for periods in LENGTHS:
        for persistence in PERSISTENCE:
            plain.append(verdicts(autoregression(random, persistence, runs_for(40, share), periods)))
            design = f"AR({persistence}), {periods} periods: one normal state is rejected"
            yield Rate.of(design, plain[-1] != Verdict.ONE_STATE, "≤ 10%")
    yield from _both("All of these", np.concatenate(plain), "≤ 10%")

    shape = (runs_for(30, share), 320)
    heavy = signal.lfilter([1], [1, -0.6], random.standard_t(5, shape))[:, 200:]
    yield from _both("Student t(5) errors, 120 periods", verdicts(heavy))
    heavier = signal.lfilter([1], [1, -0.6], np.random.default_rng(4).standard_t(4, (runs_for(100, share), 460)))
    yield from _both("Student t(4) errors, 260 periods", verdicts(heavier[:, 200:]))
    longer_memory = signal.lfilter([1, -0.5], [1, -0.9], random.standard_normal(shape))[:, 200:]
    yield from _both("ARMA(0.9, -0.5), 120 periods", verdicts(longer_memory))
    spiked = autoregression(random, 0.6, shape[0], 120)
    spiked[:, 100] -= 15
    yield from _both("One value 15 deviations out, 120 periods", verdicts(spiked))
    for periods in LENGTHS:
        yield from _both(
            f"True shock spells, {periods} periods", verdicts(with_shocks(random, runs_for(15, share), periods))
        )
