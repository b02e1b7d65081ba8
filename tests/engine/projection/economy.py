"""A simulated economy in which a tenth more on oil adds 3% to motor fuel at once, and 1% a month later."""

import functools

import numpy as np
import pandas as pd

from tests.rounds import Desk
from tests.simulated_basket import COMPONENTS

NAMES = ["Processed food", "Motor fuel", "Clothing", "Rents"]
WEIGHTS = dict(zip(NAMES, (20, 15, 10, 55), strict=True))
FUEL_SHARE = 0.15
HEAD = """
data.file = "prices.csv"
more_data.world.file = "world.csv"
series.oil = { source = "Oil", data = "world", transform = "log_diff" }
series.inflation = { source = "CPI", transform = "log_diff_annualised" }
"""
FORECAST = '[[analysis]]\nname = "Direct"\nmethod = "forecast"\ntarget = "inflation"\n'
BASKET = f"""[[analysis]]
name = "Basket"
method = "basket"
headline = "CPI"
link = "monthly"
weights = {{ {", ".join(f'"{name}" = {weight}' for name, weight in WEIGHTS.items())} }}
group = [{{ name = "Energy", components = ["Motor fuel"] }},
    {{ name = "Goods", components = ["Processed food", "Clothing"] }}]
without = ["Energy"]
"""
WITH_OIL = 'component = [{ name = "Motor fuel", predictors = ["oil"] }]\n'
VAR = '[[analysis]]\nname = "VAR"\nmethod = "bvar"\nvariables = ["oil", "inflation"]\nlags = 2\ndraws = 100\n'
DEARER = 'scenario = [{ name = "dearer oil", paths.oil = "base+20%" }]\n'


@functools.cache
def frames(seed=0):
    random, months = np.random.default_rng(seed), pd.period_range("2008-01", "2025-12", freq="M")
    oil = random.normal(0, 8, len(months))
    _, usual, _, noise, seasons = np.array([COMPONENTS[name] for name in NAMES]).T
    logs = usual + np.minimum(noise, 0.5) * random.standard_normal((len(months), 4))
    logs += 0.3 * seasons * np.cos(np.pi * months.month.to_numpy() / 6)[:, None]
    logs[:, 1] += 0.3 * oil + 0.1 * np.append(0, oil[:-1])
    prices = pd.DataFrame(100 * np.exp(np.cumsum(logs, axis=0) / 100), months, NAMES)
    prices.insert(0, "CPI", 100 * np.cumprod(1 + np.expm1(logs / 100) @ np.array(list(WEIGHTS.values())) / 100))
    return {"prices": prices, "world": pd.DataFrame({"Oil": 80 * np.exp(np.cumsum(oil) / 100)}, months)}


def desk_with(folder, *analyses, projection="", period="2024-08", seed=0):
    return Desk(folder, frames(seed), f"{HEAD}projection = {{ {projection} }}\n{''.join(analyses)}", period)


def judging(*entries):
    return f"judgement = [{', '.join(f'{{ {entry} }}' for entry in entries)}]\n"


def in_logs(now, before):
    """The difference between two year-on-year rates, in percent of the level of prices."""
    return 100 * np.log((100 + now) / (100 + before))
