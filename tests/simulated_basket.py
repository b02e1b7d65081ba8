"""A price basket with a known truth. To remake the example's files: python dev.py tests.simulated_basket"""

import numpy as np
import pandas as pd
from scipy import signal

import resources

# Weight per thousand, usual change, share in the common trend, own noise, size of its seasons.
COMPONENTS = {
    "Fresh food": (50, 0.25, 0.6, 1.3, 0.9),
    "Processed food": (140, 0.22, 1.3, 0.25, 0.05),
    "Motor fuel": (45, 0.25, 0.8, 3.0, 0),
    "Electricity and gas": (55, 0.25, 1.0, 1.0, 0.2),
    "Clothing": (60, 0.05, 0.5, 0.4, 2.0),
    "Household goods": (110, 0.08, 0.9, 0.25, 0.1),
    "Vehicles": (90, 0.12, 0.9, 0.25, 0),
    "Rents": (130, 0.22, 0.7, 0.07, 0),
    "Restaurants and hotels": (110, 0.26, 1.1, 0.2, 0.5),
    "Travel": (50, 0.22, 1.0, 0.9, 2.5),
    "Health": (60, 0.18, 0.6, 0.15, 0.1),
    "Other services": (100, 0.2, 1.0, 0.12, 0.1),
}


def simulate(seed=3, components=COMPONENTS, first="2005-12", last="2025-09"):
    """Indices with their headline, which is chained each December as a statistical office would; and yearly weights."""
    random, months = np.random.default_rng(seed), pd.period_range(first, last, freq="M", name="period")
    weight, usual, loading, noise, seasons = np.array(list(components.values())).T
    trend = signal.lfilter([1], [1, -0.97], 0.03 * random.standard_normal(len(months)))
    phases = months.month.to_numpy()[:, None] + random.integers(12, size=len(weight))
    changes = usual + np.outer(trend, loading) + seasons * np.cos(np.pi * phases / 6)
    changes += noise * random.standard_normal(changes.shape)
    indices = pd.DataFrame(100 * np.exp(np.cumsum(changes, axis=0) / 100), months, list(components))
    years = pd.Index(range(months[1].year, months[-1].year + 1), name="period")
    weights = pd.DataFrame(
        weight * np.exp(0.04 * random.standard_normal((len(years), len(weight)))), years, indices.columns
    )
    weights = 1000 * weights.div(weights.sum(axis=1), axis=0)
    headline = pd.Series(100.0, months)
    for month in months[1:]:
        december = pd.Period(f"{month.year - 1}-12", "M")
        relatives = indices.loc[month] / indices.loc[december]
        headline[month] = headline[december] * (relatives @ weights.loc[month.year]) / 1000
    return pd.concat([headline.rename("Consumer prices"), indices], axis=1), weights


if __name__ == "__main__":
    for frame, name in zip(simulate(), ("prices", "weights"), strict=True):
        frame.round(2).to_csv(resources.FOLDER / "examples" / f"simulated_{name}.csv")
