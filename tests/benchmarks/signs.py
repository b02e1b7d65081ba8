"""Shocks by signs, where the truth is known: python dev.py tests.benchmarks.signs [effects | warnings]"""

import sys

import numpy as np
import pandas as pd

from tests.helpers import SHARED, run, series_from, shared_data, table
from tests.simulated_shocks import OPEN_VARIABLES, POLICY_SHOCKS, POLICY_VARIABLES, OpenEconomy, PolicyEconomy

SAMPLES = 20
POLICY_ECONOMIES = [
    PolicyEconomy(0.15, 0.25),
    PolicyEconomy(0.27, 0.35),
    PolicyEconomy(0.4, 0.4),
    PolicyEconomy(0.55, 0.6),
    PolicyEconomy(0.27, 0.35, policy_size=0.25),
    PolicyEconomy(0.55, 0.6, policy_size=0.25),
    PolicyEconomy(0.55, 0.6, policy_size=0.15),
    PolicyEconomy(0.2, 0.25, per_year=12),
    PolicyEconomy(0.4, 0.4, policy_size=0.25, per_year=12),
    PolicyEconomy(0.6, 0.7, policy_size=0.15, per_year=12),
    PolicyEconomy(0.6, 0.7, per_year=12),
]
OPEN_ECONOMIES = [OpenEconomy(0.05), OpenEconomy(0.2), OpenEconomy(0.5), OpenEconomy(0.2, demand_pull=2)]
CURRENCY = [{"name": "exchange rate"}]


def with_shocks(method, data, variables, shocks, **keys):
    own = {"shock": shocks, "draws": 1000} if method == "bvar" else {"shocks": shocks, "draws": 20}
    return run(method, data, variables=variables, **own | keys)


def policy_effect(method, economy, seed):
    """The central effect of a point for two years, after one, and its 90% band."""
    scenario = [{"name": "s", "paths": {"policy_rate": "base+1"}, "by": ["policy"]}]
    data = economy.data(seed, years=50 if economy.per_year == 4 else 30)
    result = with_shocks(method, data, POLICY_VARIABLES, POLICY_SHOCKS, scenario=scenario, horizon=2 * economy.per_year)
    rows = table(result, "scenario_year_on_year").query("scenario == 's'").dropna(subset="difference")
    return rows[["difference", "difference_lower_90", "difference_upper_90"]].to_numpy()[economy.per_year - 1]


def pass_through(method, economy, seed):
    rows = table(with_shocks(method, economy.data(seed), OPEN_VARIABLES, CURRENCY), "pass_through")
    return rows.query("horizon == 4")[["ratio", "lower_90", "upper_90"]].to_numpy()[-1]


def summary(found, truth):
    centre, low, high = np.array(found).T
    return (
        f"truth {truth:+.2f}, median estimate {np.median(centre):+.2f}, band {np.median(low):+.2f} to "
        f"{np.median(high):+.2f}, held {np.mean((low <= truth) & (truth <= high)):.0%}, "
        f"centre inside {np.mean((low <= centre) & (centre <= high)):.0%}"
    )


def effects():
    for method in ("bvar", "tvp_var"):
        for economy in POLICY_ECONOMIES:
            found = [policy_effect(method, economy, seed) for seed in range(SAMPLES)]
            kind = f"{economy.per_year} a year, policy is {economy.policy_share:.0%} of the rate's surprises"
            print(f"{method}, {kind}: {summary(found, economy.effect)}", flush=True)
        for economy in OPEN_ECONOMIES:
            found = [pass_through(method, economy, seed) for seed in range(SAMPLES)]
            print(f"{method}, {economy}: {summary(found, economy.pass_through)}", flush=True)


def is_contradicted(data, variables, shocks, **keys):
    result = with_shocks("bvar", data, variables, shocks, draws=50, **keys)
    return any("data contradict" in warning for warning in result.warnings)


def warnings():
    for economy in [OpenEconomy(0), *OPEN_ECONOMIES]:
        right, wrong = (
            sum(is_contradicted(economy.data(seed, 25, turned), OPEN_VARIABLES, CURRENCY) for seed in range(50))
            for turned in (False, True)
        )
        print(f"{economy}, 100 quarters: warned of {right} of 50 right quotations, and {wrong} of 50 wrong ones")
    for shocks in (POLICY_SHOCKS, POLICY_SHOCKS[2:]):
        samples = [economy.data(seed, 25) for economy in POLICY_ECONOMIES[:7] for seed in range(10)]
        count = sum(is_contradicted(data, POLICY_VARIABLES, shocks) for data in samples)
        print(f"{len(shocks)} right shocks in the policy economies: warned in {count} of {len(samples)}")
    if SHARED.is_dir():
        warnings_on_real_data()


def warnings_on_real_data():
    counts = []
    for name, output in [("us_quarterly", "GDPC1"), ("us_monthly", "INDPRO")]:
        raw = shared_data(name)
        frame = 100 * np.log(raw[["TWEXAFEGSMTHx", output, "CPIAUCSL"]]).diff().set_axis(OPEN_VARIABLES, axis=1)
        data = series_from(frame.assign(policy_rate=raw.FEDFUNDS))
        for span in ({}, {"start": "1985"}, {"end": "2007"}, {"start": "2000"}):
            counts.append(is_contradicted(data, POLICY_VARIABLES, POLICY_SHOCKS, **span))
            dollar = [
                is_contradicted(data, OPEN_VARIABLES, CURRENCY, exchange_rate_up=up, **span)
                for up in ("stronger", "weaker")
            ]
            print(f"{name} {span}: the dollar's index, quoted rightly and wrongly, is warned of: {dollar}")
    print(f"US demand, supply and policy: warned in {sum(counts)} of {len(counts)} samples")
    prices, currencies, found = shared_data("world_cpi_monthly"), shared_data("fx_per_usd_monthly"), []
    for code in prices.columns.intersection(currencies.columns):
        levels = pd.DataFrame({"exchange_rate": currencies[code], "inflation": prices[code]}).sort_index()
        frame = 100 * np.log(levels).diff()["2005":"2024"]
        if frame.notna().all(axis=None) and (frame.exchange_rate != 0).mean() > 0.9:
            shocks = [[{"name": "fx", "signs": {"exchange_rate": sign, "inflation": "+"}}] for sign in "+-"]
            found.append([is_contradicted(frame, list(frame), one) for one in shocks])
    right, wrong = np.sum(found, axis=0)
    print(
        f"{len(found)} currencies against the dollar, 2005-2023: warned of {right} right signs and {wrong} wrong ones"
    )


if __name__ == "__main__":
    for part in (effects, warnings):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
