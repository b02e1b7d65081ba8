"""Score the method `forecast` against the random walk: python -m tests.benchmarks.accuracy DATA_FOLDER"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from engine.framework.method import Inputs
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from tests.helpers import series_from

FIRST_SCORED = 40


def growth(levels, per_year=1):
    return 100 * per_year * np.log(levels).diff()


def cases(folder):
    """The series that the recipe was chosen on, then others that served as a check on it."""
    q, m, b, iran = (
        pd.read_csv(Path(folder, f"{name}.csv"), index_col="period")
        for name in ("us_quarterly", "us_monthly", "brazil_monthly", "iran_monthly")
    )
    us_q = [q.UNRATE, np.log(q.HOUST), q.TB3MS, (q.GS10 - q.TB3MS).rename("spread")]
    us_q += [growth(q[name], 4) for name in ("GDPC1", "PAYEMS", "M2SL", "PPIACO")]
    us_m = [
        m.UNRATE,
        np.log(m.HOUST),
        m.TB3MS,
        *(growth(m[name], 12) for name in ("INDPRO", "M2SL", "WPSFD49207", "EXUSUKx")),
    ]
    brazil = [b.unemployment_sao_paulo_total, b.capacity_utilisation, b.focus_ipca_12m, b.selic_pct_month]
    brazil += [
        growth(b[name]) for name in ("industrial_production", "brl_usd", "com_idx_1", "import_price_intermediate")
    ]
    parts = [growth(iran[f"cpi_sci_{name}"]) for name in ("food", "housing", "services")]
    standard = {
        "US deflator, quarterly": (growth(q.GDPCTPI, 4), us_q),
        "US CPI, quarterly": (growth(q.CPIAUCSL, 4), us_q),
        "US CPI, monthly": (growth(m.CPIAUCSL, 12), us_m),
        "Brazil IPCA, 2003-13": (b.ipca_mom["2003-01":"2013-10"], brazil),
        "Iran CPI": (growth(iran.cpi_sci), parts),
    }
    others = {
        "US core CPI, quarterly": (growth(q.CPILFESL, 4), us_q),
        "US core PCE, quarterly": (growth(q.PCEPILFE, 4), us_q),
        "US PCE, monthly": (growth(m.PCEPI, 12), us_m),
        "Brazil core IPCA": (b.ipca_core_ex_mom, [b.selic_pct_month, growth(b.brl_usd)]),
        "Iran goods prices": (growth(iran.cpi_sci_goods), parts[1:]),
    }
    return standard, others


def score(target, predictors):
    frame = pd.concat([target.rename("target"), *predictors], axis=1).dropna()
    data, method = series_from(frame), METHODS["forecast"]
    settings = method.settings(target="target", predictors=list(frame)[1:])
    walk = frame.target.rolling(data["target"].frequency.per_year).mean()
    for horizon, rows in method.run(Inputs(data), settings, Progress()).tables["forecasts"].frame.groupby("horizon"):
        rows = rows[rows.period.isin(frame.index[FIRST_SCORED:])]
        assert len(rows) == len(frame) - FIRST_SCORED
        ratio = np.sqrt(
            np.mean((rows.actual - rows.forecast) ** 2) / np.mean((rows.actual - walk[rows.origin].to_numpy()) ** 2)
        )
        yield horizon, ratio, rows.actual.between(rows.lower_90, rows.upper_90).mean()


def listed(values, style):
    return ", ".join(format(value, style) for value in values)


def main(folder):
    for group in cases(folder):
        print("\n| Series | Horizons | RMSE ÷ random walk's | Inside the 90% band |\n|---|---|---|---|")
        scores = {name: np.array(list(score(*case))).T for name, case in group.items()}
        for name, (horizons, ratios, covered) in scores.items():
            print(f"| {name} | {listed(horizons, '.0f')} | {listed(ratios, '.2f')} | {listed(covered, '.0%')} |")
        _, ratios, covered = np.hstack(list(scores.values()))
        mean = np.exp(np.log(ratios).mean())
        accuracy = f"**{mean:.3f}** (worst {ratios.max():.2f})"
        coverage = f"**{covered.mean():.1%}** (worst {covered.min():.0%})"
        print(f"| **All {len(ratios)}** | | {accuracy} | {coverage} |")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "../shared/data")
