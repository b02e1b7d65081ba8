"""Replays 24 monthly rounds of the euro area and 12 of Iran, and times an edit: python dev.py tests.benchmarks.replay

Each round has judgement, an assumption and a scenario, and is published. The judgement is made up, though its dates are
those of real measures. The data are today's, cut off at each round. With --quiet, the accounts are not printed.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.progress import Progress
from engine.project import editing
from engine.project.project import CHANGES
from engine.project.review import with_projection_up_to_date
from tests import rounds
from tests.benchmarks.timing import machine, seconds
from tests.engine.projection import economy
from tests.helpers import SHARED, shared_data
from tests.rounds import Desk
from tests.simulated_basket import COMPONENTS, simulate

EURO_PARTS = ["FOOD_NP", "FOOD_P", "IGD_NNRG", "NRG", "SERV"]
EURO = f"""
data.file = "prices.csv"
more_data.w.file = "weights.csv"
more_data.world.file = "world.csv"
series.oil = {{ source = "brent", data = "world", transform = "log_diff" }}
series.inflation = {{ source = "CP00", transform = "log_diff_annualised" }}
projection = {{ target = 2, assumptions = {{ oil = "flat" }} }}

[[analysis]]
name = "Basket"
method = "basket"
headline = "CP00"
weights = "w"
components = {EURO_PARTS}
group = [{{ name = "Food", components = ["FOOD_NP", "FOOD_P"] }}, {{ name = "Energy", components = ["NRG"] }}]
without = ["Food", "Energy"]
component = [{{ name = "NRG", predictors = ["oil"] }}]
judgement = [{{ period = "2021-01", component = "IGD_NNRG", add = 0.9, note = "German VAT cut ends" }}]

[[analysis]]
name = "Direct"
method = "forecast"
target = "inflation"

[[analysis]]
name = "VAR"
method = "bvar"
variables = ["oil", "inflation"]
draws = 500
scenario = [{{ name = "dearer oil", paths.oil = "base+30%" }}]
"""
IRAN_PARTS = ["cpi_sci_food", "cpi_sci_nonfood"]
IRAN = f"""
data.file = "prices.csv"
more_data.homes.file = "homes.csv"
series.housing = {{ source = "cpi_sci_housing", data = "homes", transform = "log_diff" }}
series.inflation = {{ source = "cpi_sci", transform = "log_diff_annualised" }}
projection = {{ forecast = "Direct", target = [10, 20] }}

[[analysis]]
name = "Direct"
method = "forecast"
target = "inflation"

[[analysis]]
name = "Basket"
method = "basket"
headline = "cpi_sci"
components = {IRAN_PARTS}
weights = {{ cpi_sci_food = 28.8, cpi_sci_nonfood = 71.2 }}
link = "monthly"
judgement = [{{ period = "1401-03", component = "cpi_sci_food", add = 18, note = "Subsidised exchange rate ends" }}]

[[analysis]]
name = "VAR"
method = "bvar"
variables = ["housing", "inflation"]
draws = 500
scenario = [{{ name = "dearer housing", paths.housing = ["", "", "base+3%", "", "", "base+6%"] }}]
"""


def euro_edits(desk):
    if desk.period == "2022-03":
        entries = [("2022-06", -0.35, "German rail ticket and fuel rebate"), ("2022-09", 0.35, "They end")]
        desk.change("Direct", judgement=[{"period": at, "add": points, "note": why} for at, points, why in entries])


def iran_edits(desk):
    last = desk.frames["homes"].cpi_sci_housing[desk.period]
    desk.change_projection(assumptions={"housing": {desk.coming[11]: round(1.3 * last, 1)}})


def replay(title, frames, text, periods, edit, headline, renames):
    worst = []
    with tempfile.TemporaryDirectory() as own, tempfile.TemporaryDirectory() as other:
        desk = Desk(Path(own), frames, text, periods[0])
        edit(desk)
        desk.publish()
        for period in periods[1:]:
            desk.go_on_to(period)
            edit(desk)
            worst.append(
                [
                    rounds.largest_inconsistency(desk),
                    rounds.largest_unexplained_change(desk),
                    rounds.moved_by_other_units(desk, Path(other), renames),
                    rounds.moved_by_an_outcome_as_forecast(desk, Path(other), headline),
                ]
            )
            if "--quiet" not in sys.argv:
                said = [
                    one
                    for one in desk.project.all_results()[CHANGES].findings
                    if one.startswith(("Projection", "Basket"))
                ]
                own_account = [one for one in said if one.startswith("Projection")] or said
                print(
                    period, f"(an outcome as forecast would move it by {worst[-1][3]:.2f})", *own_account, sep="\n    "
                )
            desk.publish()
    names = ["between tables", "unexplained", "from other units and names", "from an outcome as forecast"]
    print(f"{title}, {len(worst)} rounds. The largest difference, and the median one, in points:")
    for name, values in zip(names, np.transpose(worst), strict=True):
        print(f"    {name}: {values.max():.2g}, {np.median(values):.2g}")
    assert np.max(worst, axis=0)[:3].max() < 1e-6


def speed(folder):
    kinds = list(COMPONENTS.values())
    prices, weights = simulate(1, {f"item {number}": kinds[number % len(kinds)] for number in range(100)}, "2000-12")
    prices["oil"] = np.exp(4 + np.cumsum(np.random.default_rng(0).normal(0, 0.08, len(prices))))
    text = EURO.replace('source = "brent", data = "world", ', "").replace('more_data.world.file = "world.csv"', "")
    text = (
        text[: text.index("components = ")]
        + 'component = [{ name = "item 2", predictors = ["oil"] }]\n'
        + text[text.index('[[analysis]]\nname = "Direct"') :]
    )
    desk = Desk(folder, {"prices": prices, "weights": weights}, text.replace("CP00", "Consumer prices"), "2025-08")
    desk.publish()
    desk.go_on_to("2025-09")
    estimates, amounts = {}, iter(range(1, 100))

    def redraw(edited):
        runner = replace(edited.runner(), estimates=estimates)
        assert with_projection_up_to_date(edited, runner, Progress())[0].projection

    def judge():
        entry = {"period": "2026-01", "component": "item 3", "add": next(amounts)}
        redraw(editing.with_settings(desk.project, "Basket", judgement=[entry]))

    def assume():
        assumptions = [{"series": "oil", "path": f"base+{next(amounts)}%"}]
        redraw(replace(desk.project, study=desk.project.study.with_projection(assumptions=assumptions)))

    print(
        f"100 components, a forecast and a VAR: judgement {seconds(judge):.2f} s, an assumption {seconds(assume):.2f} s"
    )


def assumptions(folder, runs=30):
    """How well the effect of oil 30% higher is found, where it is known and where there is none."""
    truth = 100 * np.log(1.3) * 0.4 * economy.FUEL_SHARE
    for words, shift, true in [("with a true effect", 0, truth), ("on noise", 1000, 0)]:
        found = []
        for seed in range(runs):
            frames = economy.frames(seed) | {"world": economy.frames(seed + shift)["world"]}
            text = f'{economy.HEAD}projection.assumptions.oil = "flat"\n{economy.FORECAST}predictors = ["oil"]'
            desk = Desk(folder, frames, text, "2024-08")
            (flat,) = desk.forecast.assumed
            desk.change_projection(assumptions={"oil": "base+30%"})
            (dear,) = desk.forecast.assumed
            found.append([*100 * (dear.levels - flat.levels)[[11, 23]], "in doubt" not in desk.said])
        means, spreads = np.mean(found, axis=0), np.std(found, axis=0)
        print(
            f"Oil {words} of {true:.2f}% on prices: {means[0]:.2f} ± {spreads[0]:.2f} after a year, {means[1]:.2f} ± "
            f"{spreads[1]:.2f} after two; a direction is claimed in {means[2]:.0%} of {runs}"
        )


def main():
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))
        assumptions(Path(folder))
    if not SHARED.is_dir():
        return
    columns = ["CP00", *EURO_PARTS]
    frames = {
        "prices": shared_data("euro_hicp")[columns],
        "weights": shared_data("euro_hicp_weights")[columns],
        "world": shared_data("commodities_monthly")[["brent"]],
    }
    months = list(pd.period_range("2020-12", "2022-12", freq="M").astype(str))
    replay("The euro area", frames, EURO, months, euro_edits, "CP00", {"SERV": "Services"})
    iran, columns = shared_data("iran_monthly"), ["cpi_sci", *IRAN_PARTS]
    frames = {"prices": iran[columns], "homes": iran[["cpi_sci_housing"]]}
    months = ["1400-12", *(f"1401-{month:02}" for month in range(1, 13))]
    replay("Iran", frames, IRAN, months, iran_edits, "cpi_sci", {"cpi_sci_nonfood": "Other"})


if __name__ == "__main__":
    main()
