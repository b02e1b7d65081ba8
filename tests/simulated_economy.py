"""An economy with a known truth. To remake the example's files: python dev.py tests.simulated_economy"""

import numpy as np
import pandas as pd
from scipy import signal

import resources

FUEL_SHARE = 0.05  # of the price index


def simulate(seed=1, first="2000-01", last="2025-12"):
    """Monthly series, and daily ones. The index is a core with a trend and seasons, and the month's mean fuel price."""
    random = np.random.default_rng(seed)
    months = pd.period_range(first, last, freq="M")
    days = pd.bdate_range(months[0].start_time, months[-1].end_time)
    fuel = pd.Series(1.5 * np.exp(signal.lfilter([1], [1, -0.999], 0.009 * random.standard_normal(len(days)))), days)
    rate = pd.Series(20 * np.exp(np.cumsum(0.004 * random.standard_normal(len(days)))), days)
    trend = 0.25 + signal.lfilter([1], [1, -0.98], 0.025 * random.standard_normal(len(months)))
    core = trend + 0.15 * np.cos(np.pi * months.month.to_numpy() / 6) + 0.12 * random.standard_normal(len(months))
    fuel_change = 100 * np.log(fuel.groupby(days.to_period("M")).mean()).diff().fillna(0).to_numpy()
    change = core + FUEL_SHARE * fuel_change
    expected = 12 * (0.25 + 0.88 * (trend - 0.25)) + 0.3 * random.standard_normal(len(months))
    monthly = {
        "cpi": 100 * np.exp(np.cumsum(change) / 100),
        "flash": 100 * np.expm1(change / 100) + 0.05 * random.standard_normal(len(months)),
        "survey": expected,
    }
    daily = pd.DataFrame({"fuel": fuel, "exchange_rate": rate}).rename_axis("date")
    return pd.DataFrame(monthly, months).rename_axis("period").round(3), daily.round(3)


def as_known_on(date, monthly, daily):
    """The index is out on the 10th of the next month. The survey and the flash estimate are of the month itself."""
    month = pd.Period(date, "M")
    known = monthly[:month].copy()
    known.loc[month - int(pd.Timestamp(date).day < 10) :, "cpi"] = np.nan
    return known, daily[:date]


if __name__ == "__main__":
    monthly, daily = as_known_on("2025-10-15", *simulate())
    names = {"cpi": "Consumer prices", "survey": "Survey of the coming year, %"}
    monthly[list(names)].rename(columns=names).to_csv(resources.FOLDER / "examples" / "simulated_monthly.csv")
    weekly = daily[daily.index.day_of_week == 0].set_axis(["Pump price", "Exchange rate"], axis=1)
    weekly.to_csv(resources.FOLDER / "examples" / "simulated_weekly.csv")
