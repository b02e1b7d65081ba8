"""The forecast against professionals, rerun at each of their rounds on the data that were out by then.

python dev.py tests.benchmarks.professionals [--data FOLDER] [us] [uk]
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from tests.benchmarks.nowcast import record, rmse, runner_for

US = """
data.file = "cpi.csv"
more_data.petrol = {file = "petrol.csv", daily = "mean"}
series.inflation = {source = "cpi", frequency = "quarterly", transform = "pct_annualised"}
series.petrol = {source = "GASREGW", data = "petrol", transform = "log_diff"}
"""
UK = """
data.file = "cpi.csv"
more_data.fuel = {file = "fuel.csv", daily = "mean"}
series.inflation = {source = "GBR", transform = "log_diff_annualised"}
series.petrol = {data = "fuel", transform = "log_diff"}
series.diesel = {data = "fuel", transform = "log_diff"}
"""
US_SURVEYS = pd.period_range("1999Q1", "2022Q4", freq="Q")
# For each case: the indicators, and how many of the round's own months are out, in the index and in fuel prices.
UK_CASES = {
    "No indicators": ([], 0, 0),
    "Petrol and diesel": (["petrol", "diesel"], 0, 1),
    "The same a month later, which the Bank did not have": (["petrol", "diesel"], 1, 2),
}


def by_quarter(monthly):
    """The means of whole quarters."""
    quarters = monthly.groupby(pd.PeriodIndex(monthly.index, freq="M").asfreq("Q"))
    return quarters.mean()[quarters.count() == 3]


def as_known_in(vintages, month):
    """A vintage lists only the values that changed. It ends with the month before its own."""
    return vintages[vintages.vintage <= str(month)].sort_values("vintage").groupby("period").cpi.last()


def us_outcome(cpi, survey, quarters):
    """The mean annualised rate over so many quarters, of which the survey's is the first."""
    level = by_quarter(cpi)
    return (100 * ((level / level.shift()) ** 4 - 1))[survey : survey + quarters - 1].mean()


def us_forecasts(vintages, petrol, survey, folder):
    """By horizon, on the 10th of the survey's middle month. The index for its first month comes out after that."""
    first_month = survey.asfreq("M", "start")
    as_known_in(vintages, first_month).to_csv(folder / "cpi.csv")
    petrol[: f"{first_month + 1}-10"].to_csv(folder / "petrol.csv")
    rows = record(US, folder, target="inflation", indicators=["petrol"], horizons=[1, 4])
    return rows[rows.origin == str(survey - 1)].set_index("horizon").forecast


def united_states(data, folder):
    vintages = pd.read_csv(data / "us_cpi_vintages.csv")
    petrol, spf = (pd.read_csv(data / name, index_col=0) for name in ("us_gasoline_weekly.csv", "us_spf.csv"))
    latest, rows = as_known_in(vintages, vintages.vintage.max()), []
    for survey in US_SURVEYS:
        own = us_forecasts(vintages, petrol, survey, folder)
        for horizon in (1, 4):
            theirs = spf.loc[str(survey), [f"CPI{2 + step}" for step in range(horizon)]].mean()
            first = as_known_in(vintages, (survey + horizon).asfreq("M", "start"))
            for scored_on, cpi in (("first release", first), ("latest vintage", latest)):
                outcome = us_outcome(cpi, survey, horizon)
                rows.append((horizon, scored_on, outcome - own[horizon], outcome - theirs))
    print(f"\nUS CPI on real-time vintages, with petrol, against the surveys of {US_SURVEYS[0]} to {US_SURVEYS[-1]}")
    print(compared(rows, "quarters", "scored on"))


def uk_forecasts(cpi, fuel, quarter, case, folder):
    """Year-on-year inflation by quarter, as the Bank forecasts it: the change in the quarter's mean index."""
    indicators, index_months, fuel_months = UK_CASES[case]
    month_before = quarter.asfreq("M", "start") - 1
    known = cpi[: str(month_before + index_months)]
    known.to_csv(folder / "cpi.csv")
    fuel[: str((month_before + fuel_months).end_time.date())].to_csv(folder / "fuel.csv")
    result = runner_for(UK, folder, target="inflation", indicators=indicators, horizons=[1]).result("a")
    coming = result.tables["index"].frame.set_index("period").forecast.dropna()
    level = by_quarter(known.combine_first(coming))
    return 100 * (level / level.shift(4) - 1)


def united_kingdom(data, folder):
    cpi = pd.read_csv(data / "world_cpi_monthly.csv", index_col=0).GBR.dropna()
    fuel = pd.read_csv(data / "uk_fuel_weekly.csv", index_col=0)
    bank = pd.read_csv(data / "uk_boe_forecasts.csv").query("horizon in (0, 4)").dropna()
    bank = bank[bank.target <= str(by_quarter(cpi).index[-1])]
    rows = []
    for case in UK_CASES:
        for quarter, published in bank.groupby("round"):
            own = uk_forecasts(cpi, fuel, pd.Period(quarter), case, folder)
            rows += [
                (one.horizon, case, one.outturn_yoy - own[one.target], one.outturn_yoy - one.forecast_yoy)
                for one in published.itertuples()
            ]
    print(f"\nUK CPI, year on year, against the Bank of England's rounds of {bank['round'].min()} to {quarter}")
    print(compared(rows, "quarters ahead", "case"))


def compared(rows, *keys):
    """Each row has its keys, our error and theirs."""
    errors = pd.DataFrame(rows, columns=[*keys, "our RMSE", "their RMSE"]).groupby(list(keys))
    scores = errors.agg(lambda one: rmse(one.to_numpy()))
    return scores.assign(ratio=scores["our RMSE"] / scores["their RMSE"], rounds=errors.size()).round(3).to_string()


PARTS = {"us": united_states, "uk": united_kingdom}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for part in given.parts or PARTS:
            started = time.monotonic()
            PARTS[part](given.data, Path(temporary))
            print(f"({time.monotonic() - started:.0f} s)", flush=True)
