"""The forecast and its bands in many countries, against those of release 0.3.0's settings and the UC-SV model.

python dev.py tests.benchmarks.fans [--data FOLDER] [--countries held_out|tuning] [--quarterly]

The constants were chosen on every second country of world_cpi_monthly.csv, and the others are held out.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from engine.forecasting.settings import AS_IN_0_3
from engine.numerics.seasons import seasonal_factors
from tests.benchmarks import uc_sv
from tests.helpers import run

ORIGINS = {"from 2012": ("2012", "2999"), "2002 to 2011": ("2002", "2012"), "2012 to 2018": ("2012", "2019")}
FEWEST_YEARS = 2  # of origins, for a country to count in a span


def past_forecasts(frame, horizons, **keys):
    result = run("forecast", frame, target="inflation", rate="log_diff_annualised", horizons=horizons, **keys)
    return result.tables["forecasts"].frame.dropna(subset="actual").set_index(["horizon", "origin"])


def by_uc_sv(inflation, per_year, rows):
    """It gets the forecast's own seasons, as they were known at each origin."""
    horizons = rows.index.unique("horizon")
    seasons = seasonal_factors(inflation.to_numpy(), per_year, max(horizons))
    found = uc_sv.forecasts(inflation.to_numpy() - seasons[:, 0], per_year, horizons)
    edges = {
        horizon: pd.DataFrame(
            (one + seasons[:, 1 : horizon + 1].mean(axis=1)).T, inflation.index, ["lower_90", "forecast", "upper_90"]
        )
        for horizon, one in found.items()
    }
    return pd.concat(edges).reindex(rows.index).assign(actual=rows.actual, random_walk=rows.random_walk)


def losses(rows):
    outside = np.maximum(rows.lower_90 - rows.actual, 0) + np.maximum(rows.actual - rows.upper_90, 0)
    return pd.DataFrame(
        {
            "squared": (rows.actual - rows.forecast) ** 2,
            "walk": (rows.actual - rows.random_walk) ** 2,
            "score": rows.upper_90 - rows.lower_90 + 20 * outside,
            "width": rows.upper_90 - rows.lower_90,
            "in 90%": outside == 0,
            "in 68%": rows.actual.between(rows.lower_68, rows.upper_68) if "lower_68" in rows else np.nan,
        }
    )


def scores_of(levels, per_year):
    """Yield one country's rows. `levels` has its prices, and then its costs."""
    inflation = (100 * per_year * np.log(levels.prices).diff()).dropna()
    frame, horizons = levels.drop(columns="prices").assign(inflation=inflation), [per_year // 4, per_year, 2 * per_year]
    old = past_forecasts(frame[["inflation"]], horizons, **AS_IN_0_3)
    models = {
        "0.3.0's settings": old,
        "Defaults": past_forecasts(frame[["inflation"]], horizons),
        "With costs": past_forecasts(frame, horizons, costs=list(frame)[:-1]),
        "UC-SV": by_uc_sv(inflation, per_year, old),
    }
    origins, yearly = old.index.get_level_values("origin"), 100 * np.expm1(inflation.rolling(per_year).mean() / 100)
    has_ended = (yearly.rolling(10 * per_year, min_periods=1).max() > 40) & (yearly < 15)
    spans = {name: (origins >= first) & (origins < stop) for name, (first, stop) in ORIGINS.items()}
    for span, chosen in (spans | {"after a high inflation": has_ended[origins].to_numpy()}).items():
        before = losses(old[chosen]).groupby("horizon")
        if before.ngroups < len(horizons) or before.size().min() < FEWEST_YEARS * per_year:
            continue
        for model, rows in models.items():
            own = losses(rows[chosen]).groupby("horizon").mean()
            ratios = {
                "RMSE ÷ 0.3.0": np.sqrt(own.squared / before.mean().squared),
                "score ÷ 0.3.0": own.score / before.mean().score,
                "width ÷ 0.3.0": own.width / before.mean().width,
                "RMSE ÷ walk": np.sqrt(own.squared / own.walk),
            }
            yield own[["in 90%", "in 68%"]].assign(**ratios, origins=span, model=model)


def main(data, which, quarterly):
    prices, currencies, commodities = (
        pd.read_csv(data / f"{name}_monthly.csv", index_col=0) for name in ("world_cpi", "fx_per_usd", "commodities")
    )
    rows = []
    for country in prices.columns[which == "held_out" :: 2]:
        columns = {"prices": prices[country], "food": commodities.food, "dollar": currencies.get(country)}
        levels = pd.concat({name: one for name, one in columns.items() if one is not None}, axis=1).sort_index()
        if quarterly:
            quarters = levels.groupby(pd.PeriodIndex(levels.index, freq="M").asfreq("Q").astype(str))
            levels = quarters.mean()[quarters.count() == 3]
        rows += scores_of(levels, 4 if quarterly else 12)
    scores = pd.concat(rows).reset_index().set_index(["origins", "model", "horizon"])
    keys = scores.index.names
    means = np.exp(np.log(scores.filter(like="÷")).groupby(keys, sort=False).mean())
    means = means.join(scores.filter(like="%").groupby(keys).mean()).assign(countries=scores.groupby(keys).size())
    print("Ratios are geometric means over the countries.", means.round(3).to_string(), sep="\n")
    print("\nThe mean over the horizons", means.groupby(keys[:2], sort=False).mean().round(3).to_string(), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--countries", choices=["held_out", "tuning"], default="held_out")
    parser.add_argument("--quarterly", action="store_true")
    given = parser.parse_args()
    main(given.data, given.countries, given.quarterly)
