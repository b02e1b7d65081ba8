"""The forecast against professionals, rerun at each of their rounds on the data that were out by then.

python dev.py tests.benchmarks.professionals [--data FOLDER] [us] [cleveland] [ecb] [uk] [focus]

Each is met twice: with the defaults, and steered by the bank's target and by costs.
"""

import argparse
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.nowcast import record, rmse, runner_for

US = """
data.file = "cpi.csv"
more_data.petrol = {file = "petrol.csv", daily = "mean"}
series.inflation = {source = "cpi", frequency = "quarterly", transform = "pct_annualised"}
more_data.costs.file = "costs.csv"
series.food.data = "costs"
series.monthly = {source = "cpi", transform = "pct"}
series.petrol = {source = "GASREGW", data = "petrol", transform = "log_diff"}
"""
UK = """
data.file = "cpi.csv"
more_data.fuel = {file = "fuel.csv", daily = "mean"}
series.inflation = {source = "GBR", transform = "log_diff_annualised"}
series.petrol = {data = "fuel", transform = "log_diff"}
more_data.costs.file = "costs.csv"
series.food.data = "costs"
series.dollar.data = "costs"
series.diesel = {data = "fuel", transform = "log_diff"}
"""
ONE_FILE = 'data.file = "cpi.csv"\nseries.inflation = {source = "cpi", transform = "log_diff_annualised"}\n'
US_SURVEYS = pd.period_range("1999Q1", "2022Q4", freq="Q")
COSTS = {"costs": ["food", "dollar"]}
AT_TWO = {"band_low": 1, "band_high": 3}
# For each case: its keys, and how many of the round's own months are out, in the index and in fuel prices.
UK_CASES = {
    "No indicators": ({}, 0, 0),
    "Petrol and diesel": ({"indicators": ["petrol", "diesel"]}, 0, 1),
    "Those, costs and the target": ({"indicators": ["petrol", "diesel"], **COSTS, **AT_TWO}, 0, 1),
    "Petrol and diesel a month later, which the Bank did not have": ({"indicators": ["petrol", "diesel"]}, 1, 2),
}
US_CASES = {"defaults": {}, "with food as a cost": {"costs": ["food"]}}  # The Fed's target is for another index.


def costs_for(data, country):
    food, dollar = (pd.read_csv(data / f"{name}_monthly.csv", index_col=0) for name in ("commodities", "fx_per_usd"))
    return food[["food"]].join(dollar[country].rename("dollar"))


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


def us_forecasts(vintages, petrol, survey, folder, keys):
    """By horizon, on the 10th of the survey's middle month. The index for its first month comes out after that."""
    first_month = survey.asfreq("M", "start")
    as_known_in(vintages, first_month).to_csv(folder / "cpi.csv")
    petrol[: f"{first_month + 1}-10"].to_csv(folder / "petrol.csv")
    rows = record(US, folder, target="inflation", indicators=["petrol"], horizons=[1, 4], **keys)
    return rows[rows.origin == str(survey - 1)].set_index("horizon").forecast


def united_states(data, folder):
    vintages = pd.read_csv(data / "us_cpi_vintages.csv")
    petrol, spf = (pd.read_csv(data / name, index_col=0) for name in ("us_gasoline_weekly.csv", "us_spf.csv"))
    latest, rows = as_known_in(vintages, vintages.vintage.max()), []
    costs_for(data, "EA").to_csv(folder / "costs.csv")  # Only what is dated up to an origin counts there.
    for survey, (case, keys) in itertools.product(US_SURVEYS, US_CASES.items()):
        own = us_forecasts(vintages, petrol, survey, folder, keys)
        for horizon in (1, 4):
            theirs = spf.loc[str(survey), [f"CPI{2 + step}" for step in range(horizon)]].mean()
            first = as_known_in(vintages, (survey + horizon).asfreq("M", "start"))
            for scored_on, cpi in (("first release", first), ("latest vintage", latest)):
                outcome = us_outcome(cpi, survey, horizon)
                rows.append((horizon, case, scored_on, outcome - own[horizon], outcome - theirs))
    print(f"\nUS CPI on real-time vintages, with petrol, against the surveys of {US_SURVEYS[0]} to {US_SURVEYS[-1]}")
    print(compared(rows, "quarters", "case", "scored on"))


def cleveland(data, folder):
    """Both forecast a month's change on the day that the month before came out, and are scored on its first release."""
    vintages = pd.read_csv(data / "us_cpi_vintages.csv")
    petrol, theirs = (
        pd.read_csv(data / f"us_{name}.csv", index_col=0) for name in ("gasoline_weekly", "cleveland_nowcast")
    )
    costs_for(data, "EA").to_csv(folder / "costs.csv")
    rows, months = [], []
    for month, (nowcast, day) in theirs[: str(petrol.index[-1])[:7]].iterrows():
        known, first = (as_known_in(vintages, pd.Period(month) + later) for later in (0, 1))
        if known.index[-1] != str(pd.Period(month) - 1) or first.index[-1] != month:
            continue
        known.to_csv(folder / "cpi.csv")
        petrol[:day].to_csv(folder / "petrol.csv")
        own = record(US, folder, target="monthly", indicators=["petrol"], horizons=[1]).forecast.iloc[-1]
        outcome = 100 * (first.iloc[-1] / first.iloc[-2] - 1)
        rows.append(("this month", outcome - own, outcome - nowcast))
        months.append(month)
    print(f"\nUS CPI on real-time vintages, with petrol, against the Cleveland Fed from {months[0]} to {months[-1]}")
    print(compared(rows, "for"))


def a_year_ahead(title, cpi, costs, theirs, cases, folder):
    """For an index that is not revised, so that the track record is real time. `theirs` is dated by the origin."""
    costs.join(cpi.rename("cpi"), how="right").to_csv(folder / "cpi.csv")
    outcomes, rows = 100 * (cpi.shift(-12) / cpi - 1), []
    origins = theirs.dropna().index.intersection(outcomes.dropna().index)
    for case, keys in cases.items():
        past = record(ONE_FILE, folder, target="inflation", horizons=[12], **keys).set_index("origin").forecast
        rows += [(case, outcomes[at] - 100 * np.expm1(past[at] / 100), outcomes[at] - theirs[at]) for at in origins]
    print(f"\n{title}, twelve months ahead, from the origins {origins[0]} to {origins[-1]}")
    print(compared(rows, "case"))


def euro_area(data, folder):
    """A survey knows the index to the end of the quarter before, and is asked for the yearly rate a year later."""
    survey = pd.read_csv(data / "ecb_spf_hicp.csv")
    origins = pd.PeriodIndex(survey["round"], freq="Q").asfreq("M", "start") - 1
    theirs = survey.set_index(origins.astype(str))[survey.target.to_numpy() == (origins + 12).strftime("%Y%b")]["mean"]
    cpi, cases = pd.read_csv(data / "euro_hicp.csv", index_col=0).CP00, {"defaults": {}, "steered": COSTS | AT_TWO}
    a_year_ahead("The HICP against the ECB's survey", cpi, costs_for(data, "EA"), theirs["2004":], cases, folder)


def focus(data, folder):
    """The survey is that of the month after the origin, in which the origin's index comes out. The target has moved."""
    frame = pd.read_csv(data / "brazil_surveys.csv", index_col=0)
    cpi, theirs = (1 + frame.ipca_mom.dropna() / 100).cumprod(), frame.focus_12m_ahead.shift(-1)["2003-12":]
    a_year_ahead(
        "The IPCA against Focus", cpi, costs_for(data, "BRA"), theirs, {"defaults": {}, "costs": COSTS}, folder
    )


def uk_forecasts(cpi, fuel, quarter, case, folder):
    """Year-on-year inflation by quarter, as the Bank forecasts it: the change in the quarter's mean index."""
    keys, index_months, fuel_months = UK_CASES[case]
    month_before = quarter.asfreq("M", "start") - 1
    known = cpi[: str(month_before + index_months)]
    known.to_csv(folder / "cpi.csv")
    fuel[: str((month_before + fuel_months).end_time.date())].to_csv(folder / "fuel.csv")
    result = runner_for(UK, folder, target="inflation", horizons=[1], **keys).result("a")
    coming = result.tables["index"].frame.set_index("period").forecast.dropna()
    level = by_quarter(known.combine_first(coming))
    return 100 * (level / level.shift(4) - 1)


def united_kingdom(data, folder):
    cpi = pd.read_csv(data / "world_cpi_monthly.csv", index_col=0).GBR.dropna()
    fuel = pd.read_csv(data / "uk_fuel_weekly.csv", index_col=0)
    bank = pd.read_csv(data / "uk_boe_forecasts.csv").query("horizon in (0, 4)").dropna()
    bank = bank[bank.target <= str(by_quarter(cpi).index[-1])]
    rows = []
    costs_for(data, "GBR").to_csv(folder / "costs.csv")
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


PARTS = {"us": united_states, "cleveland": cleveland, "ecb": euro_area, "uk": united_kingdom, "focus": focus}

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
