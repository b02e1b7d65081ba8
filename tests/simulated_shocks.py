"""Small economies in which the effects of interest rates and of the exchange rate are known."""

from dataclasses import dataclass

import numpy as np

from tests.helpers import frame_of, series, series_from

POLICY_VARIABLES = ["output", "inflation", "policy_rate"]
POLICY_SHOCKS = [{"name": name} for name in ("demand", "supply", "policy")]
OPEN_VARIABLES = ["exchange_rate", "output", "inflation"]
_BURN_IN = 100


def _simulated(slopes, impact, seed, periods):
    """y[t] = slopes y[t-1] + impact u[t]"""
    errors = np.random.default_rng(seed).standard_normal((_BURN_IN + periods, len(impact))) @ impact.T
    for t in range(1, len(errors)):
        errors[t] += slopes @ errors[t - 1]
    return errors[_BURN_IN:]


def _with_price_index(frame, per_year):
    """As the program prepares it: inflation is the annualised change in the log of an index."""
    start, data = str(frame.index[0]), series_from(frame)
    index = series(100 * np.exp(frame.inflation.cumsum() / (100 * per_year)), start, "cpi")
    return data | {
        "inflation": series(frame.inflation, start, "inflation", transform="log_diff_annualised", index=index)
    }


@dataclass(frozen=True)
class PolicyEconomy:
    """A demand curve, a Phillips curve and a Taylor rule, which all act within the period.

    output    = 0.7 output[-1] - demand_slope rate + 0.5 u1
    inflation = 0.5 inflation[-1] + phillips_slope output + supply_size u2
    rate      = 0.7 rate[-1] + 0.3 (1.5 inflation + 0.5 output) + policy_size u3

    These are the quarterly figures. Months have the same persistence a quarter, and the same long-run effects.
    """

    demand_slope: float
    phillips_slope: float
    policy_size: float = 0.5
    supply_size: float = 0.8
    per_year: int = 4

    def system(self):
        quarterly = np.array([0.7, 0.5, 0.7])
        kept = quarterly ** (4 / self.per_year)
        within = np.array([[0, 0, -self.demand_slope], [self.phillips_slope, 0, 0], [0.15, 0.45, 0]])
        solved = np.linalg.inv(np.eye(3) - within * ((1 - kept) / (1 - quarterly))[:, None])
        sizes = np.array([0.5, self.supply_size, self.policy_size]) * np.sqrt((1 - kept**2) / (1 - quarterly**2))
        return solved * kept, solved * sizes

    def data(self, seed, years=50):
        values = _simulated(*self.system(), seed, years * self.per_year) + np.array([0, 2, 4])
        frame = frame_of(values, "1975Q1" if self.per_year == 4 else "1975-01", POLICY_VARIABLES)
        return _with_price_index(frame, self.per_year)

    @property
    def policy_share(self):
        """Of the variance of surprises in the interest rate."""
        on_rate = self.system()[1][2]
        return on_rate[2] ** 2 / (on_rate @ on_rate)

    @property
    def effect(self):
        """On year-on-year inflation after a year, of policy shocks that hold the rate a point higher."""
        (slopes, impact), state, inflation = self.system(), np.zeros(3), []
        for _ in range(self.per_year):
            state = slopes @ state
            state = state + impact[:, 2] * (1 - state[2]) / impact[2, 2]
            inflation.append(state[1])
        return 100 * np.exp(0.02) * np.expm1(np.mean(inflation) / 100)


@dataclass(frozen=True)
class OpenEconomy:
    """Quarterly. The currency weakens by its own shock, and strengthens with demand.

    depreciation = 3 u1 - demand_pull u2
    output       = 0.7 output[-1] + 0.5 u2
    inflation    = 0.5 inflation[-1] + 0.2 output + at_once depreciation + u3
    """

    at_once: float
    demand_pull: float = 0.0

    def system(self):
        solved = np.linalg.inv(np.eye(3) - np.array([[0, 0, 0], [0, 0, 0], [self.at_once, 0.2, 0]]))
        return solved * [0, 0.7, 0.5], solved @ np.array([[3, -self.demand_pull, 0], [0, 0.5, 0], [0, 0, 1]])

    def data(self, seed, years=50, up_is_stronger=False):
        frame = frame_of(_simulated(*self.system(), seed, 4 * years) + np.array([0, 0, 2]), "1975Q1", OPEN_VARIABLES)
        change = -frame.exchange_rate if up_is_stronger else frame.exchange_rate
        level = series(100 * np.exp(change.cumsum() / 100), "1975Q1", "exchange_rate")
        rate = series(change, "1975Q1", "exchange_rate", transform="log_diff", index=level)
        return _with_price_index(frame, 4) | {"exchange_rate": rate}

    @property
    def pass_through(self):
        """After a year: the percent by which prices have risen, for each percent of depreciation."""
        return self.at_once * sum(0.5**lag for lag in range(4)) / 4
