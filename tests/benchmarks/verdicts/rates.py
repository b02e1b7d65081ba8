from dataclasses import dataclass

import numpy as np
from scipy import signal


@dataclass(frozen=True)
class Rate:
    design: str
    hits: float
    runs: int
    wanted: str = ""

    @classmethod
    def of(cls, design, outcomes, wanted=""):
        outcomes = list(outcomes)
        return cls(design, float(np.sum(outcomes)), len(outcomes), wanted)

    @property
    def share(self):
        return self.hits / self.runs

    def __str__(self):
        return f"{self.design:<84} {self.share:6.1%} of {self.runs:<5} {self.wanted}".rstrip()


def runs_for(usual, share):
    return max(round(usual * share), 2)


def autoregression(random, persistence, *shape):
    """Stationary AR(1) series with unit shocks, along the last axis."""
    shocks = random.standard_normal((*shape[:-1], shape[-1] + 200))
    return signal.lfilter([1], [1, -persistence], shocks)[..., 200:]
