"""The forecast on today's vintage of the data: for the US, Brazil and 96 countries.

python dev.py tests.benchmarks.nowcast [DATA_FOLDER] [--only us|brazil|world|calm]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from engine.methods.forecast import analysis
from engine.methods.forecast.settings import FORECAST
from engine.progress import Progress
from engine.study.analysis_file import parse_study
from engine.study.runner import Runner
from tests.benchmarks.timing import machine, seconds

US = """
data.file = "cpi.csv"
more_data.petrol = {file = "petrol.csv", daily = "mean"}
more_data.spf.file = "spf.csv"
series.inflation = {source = "CPIAUCSL", frequency = "quarterly", transform = "pct_annualised"}
series.quarterly_only = {source = "CPIAUCSL", data = "quarters", transform = "pct_annualised"}
series.monthly = {source = "CPIAUCSL", transform = "log_diff_annualised"}
series.petrol = {source = "GASREGW", data = "petrol", transform = "log_diff"}
series.survey.data = "spf"
more_data.quarters.file = "quarters.csv"
"""
BRAZIL = 'data.file = "brazil.csv"\n'
WORLD_HORIZONS = [1, 3, 12, 24]
CALM_ORIGINS = ("2012-01", "2018-12")  # Even two years on, their outcomes precede the surge of 2021.
COUNTRY = 'data.file = "country.csv"\nseries.inflation = {{source = "{}", transform = "log_diff_annualised"}}\n'


def runner_for(text, folder, **keys):
    analysis = "".join(
        f"{key} = {str(value).lower() if value in (True, False) else repr(value)}\n" for key, value in keys.items()
    )
    return Runner.reading(parse_study(f'{text}[[analysis]]\nname = "a"\nmethod = "forecast"\n{analysis}', folder))


def record(text, folder, **keys):
    return runner_for(text, folder, **keys).result("a").tables["forecasts"].frame


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


def write_us_files(data, folder):
    """As on 10 November 2023, before October's index, where the survey stands. Returns its forecasts by horizon."""
    cpi = pd.read_csv(data / "us_cpi_monthly.csv", index_col=0)[:"2023-09"]
    cpi.to_csv(folder / "cpi.csv")
    cpi.groupby(pd.PeriodIndex(cpi.index, freq="M").asfreq("Q")).mean().to_csv(folder / "quarters.csv")
    petrol = pd.read_csv(data / "us_gasoline_weekly.csv", index_col=0)[:"2023-11-06"]
    petrol.loc["2023-11-10"] = petrol.iloc[-1]  # This only sets the position. It is after every scored origin.
    petrol.to_csv(folder / "petrol.csv")
    spf = pd.read_csv(data / "us_spf.csv", index_col=0)[:"2023Q4"]
    theirs = {1: spf.CPI2, 4: spf[["CPI2", "CPI3", "CPI4", "CPI5"]].mean(axis=1)}
    theirs[4].to_frame("survey").to_csv(folder / "spf.csv")
    return theirs


def us_errors(folder, theirs, **keys):
    for horizon, rows in record(US, folder, horizons=[1, 4], **keys).groupby("horizon"):
        rows = rows.set_axis((pd.PeriodIndex(rows.origin, freq="Q") + 1).astype(str))["1999Q1":"2022Q4"]
        yield rmse(rows.actual - rows.forecast), rmse(rows.actual - theirs[horizon][rows.index])


def united_states(data, folder):
    theirs = write_us_files(data, folder)
    cases = {
        "No indicators": {"target": "inflation"},
        "Its own months": {"target": "inflation", "indicators": ["inflation"]},
        "Petrol and its own months": {"target": "inflation", "indicators": ["petrol"]},
        "The same, and the survey": {"target": "inflation", "indicators": ["petrol"], "outside_forecasts": ["survey"]},
        "Petrol, with quarterly CPI only": {"target": "quarterly_only", "indicators": ["petrol"]},
    }
    print("\nUS CPI, surveys of 1999 to 2022: RMSE, and over the survey's, for this quarter and four quarters")
    for name, keys in cases.items():
        said = [f"{own:.2f} ({own / other:.2f} of {other:.2f})" for own, other in us_errors(folder, theirs, **keys)]
        print(f"  {name:34}", *said)
    five = ["petrol", "CPILFESL", "CPIUFDSL", "CPIENGSL", "CUSR0000SETB01"]
    runner = runner_for(US, folder, target="monthly", indicators=five)
    settings = runner.study.analyses["a"].settings

    def run():
        analysis.run(Runner(runner.study, runner.data).inputs("a", Progress()), settings, Progress())

    print(f"  765 months with five indicators take {seconds(run, 3):.2f} s")


def brazil(data, folder):
    frame = pd.read_csv(data / "brazil_surveys.csv", index_col=0)[:"2025-01"]
    frame.loc["2025-01", "ipca_mom"] = np.nan
    frame.to_csv(folder / "brazil.csv")
    next_month = frame.shift(-1)
    outcome = 100 * np.expm1(np.log1p(frame.ipca_mom / 100).rolling(12).sum().shift(-12))
    print("\nBrazil, 2004 to 2024: RMSE")
    cases = {
        "No indicators": {},
        "IPCA-15": {"indicators": ["ipca15_mom"]},
        "Focus": {"outside_forecasts": ["focus_12m_ahead"]},
        "Both": {"indicators": ["ipca15_mom"], "outside_forecasts": ["focus_12m_ahead"]},
    }
    origins = frame["2003-12":"2024-11"].index
    for name, keys in cases.items():
        rows = record(BRAZIL, folder, target="ipca_mom", rate="pct", horizons=[1, 12], **keys).set_index(
            ["horizon", "origin"]
        )
        year = 100 * ((1 + rows.forecast[12] / 100) ** 12 - 1)
        month_error, year_error = (rows.actual - rows.forecast)[1][origins], (outcome - year)[origins].dropna()
        print(f"  {name:34} next month {rmse(month_error):.3f}, twelve months {rmse(year_error):.2f}")
    flash = rmse((next_month.ipca_mom - next_month.ipca15_mom)[origins])
    focus = rmse((outcome - next_month.focus_12m_ahead)[origins].dropna())
    print(f"  {'IPCA-15 and Focus as they are':34} next month {flash:.3f}, twelve months {focus:.2f}")


def interval_score(rows, lower, upper):
    return np.mean(upper - lower + 20 * np.maximum(lower - rows.actual, 0) + 20 * np.maximum(rows.actual - upper, 0))


def country_scores(folder, country):
    text, keys = COUNTRY.format(country), {"target": "inflation", "horizons": WORLD_HORIZONS}
    new, old = record(text, folder, **keys), record(text, folder, **FORECAST.as_first_released, **keys)
    with_oil = record(text, folder, indicators=["brent", "food"], **keys)
    for horizon in WORLD_HORIZONS:
        own, was, oil = (
            one[(one.horizon == horizon) & (one.origin >= "2012")].dropna() for one in (new, old, with_oil)
        )
        error = rmse(own.actual - own.forecast)
        yield {
            "horizon": horizon,
            "÷ walk": error / rmse(own.actual - own.random_walk),
            "÷ 0.1.0": error / rmse(was.actual - was.forecast),
            "score ÷ 0.1.0": interval_score(own, own.lower_90, own.upper_90)
            / interval_score(was, was.lower_90, was.upper_90),
            "commodities ÷ none": rmse(oil.actual - oil.forecast) / error,
            "below": np.mean(own.actual < own.lower_90),
            "above": np.mean(own.actual > own.upper_90),
        }


def world(data, folder):
    prices, commodities = (
        pd.read_csv(data / name, index_col=0) for name in ("world_cpi_monthly.csv", "commodities_monthly.csv")
    )
    for title, countries in [
        ("The 48 that settings were chosen on", prices.columns[::2]),
        ("The other 48", prices.columns[1::2]),
    ]:
        rows = []
        for country in countries:
            ahead = str(pd.Period(prices[country].last_valid_index()) + 1)
            commodities[:ahead].join(prices[country]).to_csv(folder / "country.csv")
            rows += country_scores(folder, country)
        scores = pd.DataFrame(rows).set_index("horizon")
        ratios = np.exp(np.log(scores.filter(like="÷")).groupby("horizon").mean())
        print(f"\n{title}, from 2012: geometric means of RMSE and interval score, and misses of the 90% band")
        print(ratios.join(scores[["below", "above"]].groupby("horizon").mean()).round(3).to_string())


def calm_years(data, folder):
    """The same countries, to show how much of the gain over the random walk is owed to one worldwide surge."""
    prices, rows = pd.read_csv(data / "world_cpi_monthly.csv", index_col=0), []
    for country in prices:
        prices[country].to_csv(folder / "country.csv")
        past = record(COUNTRY.format(country), folder, target="inflation", horizons=WORLD_HORIZONS).dropna()
        spans = {"2012 to 2018": past.origin.between(*CALM_ORIGINS), "from 2012": past.origin >= CALM_ORIGINS[0]}
        for origins, chosen in spans.items():
            for horizon, own in past[chosen].groupby("horizon"):
                ratio = rmse(own.actual - own.forecast) / rmse(own.actual - own.random_walk)
                rows.append((origins, horizon, ratio, own.actual.between(own.lower_90, own.upper_90).mean()))
    scores = pd.DataFrame(rows, columns=["origins", "horizon", "ratio", "inside"]).groupby(["origins", "horizon"])
    summary = {
        "countries": scores.size(),
        "÷ walk": scores.ratio.agg(stats.gmean),
        "share that beat it": scores.ratio.agg(lambda ratios: np.mean(ratios < 1)),
        "inside the 90% band": scores.inside.mean(),
    }
    print("\nAll countries: the geometric mean of RMSE over the random walk's")
    print(pd.DataFrame(summary).round(3).to_string())


PARTS = {"us": united_states, "brazil": brazil, "world": world, "calm": calm_years}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"), metavar="DATA_FOLDER")
    parser.add_argument("--only", choices=PARTS)
    given = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as temporary:
        for part in [given.only] if given.only else PARTS:
            PARTS[part](given.data, Path(temporary))
