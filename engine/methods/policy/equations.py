"""The quarterly projection model, after Berg, Karam and Laxton (2006). To extend the model, change this file.

Rates are in log percent a year, and gaps in percent. A higher `depreciation` is a weaker currency. `x.gap(-1)` is last
quarter's gap, and `x.underlying(+1)` the model's own expectation. Capitals are independent normal shocks, whose sizes
are the parameters `sd_…`. Each variable is the sum of its terms, and the terms' names are shown to the user.
"""

from collections.abc import Mapping
from types import SimpleNamespace

from engine.methods.policy.linear import NOTHING, Linear, Names

HOME = [
    "gap",
    "growth",
    "potential_growth",
    "inflation",
    "underlying",
    "expected",
    "rate",
    "rate_gap",
    "neutral",
    "target",
]
FOREIGN = ["depreciation", "fx_gap", "fx_drift", "premium"]
FOREIGN += ["foreign_gap", "foreign_inflation", "foreign_rate", "foreign_neutral"]
HOME_SHOCKS = ["DEMAND", "COST", "ONE_OFF", "POLICY", "POTENTIAL_LEVEL", "POTENTIAL_GROWTH", "NEUTRAL", "TARGET"]
FOREIGN_SHOCKS = [
    "CURRENCY",
    "FX_LEVEL",
    "FX_DRIFT",
    "FOREIGN_GAP",
    "FOREIGN_INFLATION",
    "FOREIGN_RATE",
    "FOREIGN_NEUTRAL",
]

# Each level, in 100 × its log, adds a quarter of this rate.
LEVELS = {"output": "growth", "prices": "inflation", "fx": "depreciation", "foreign_prices": "foreign_inflation"}
# In an unusual quarter, such as those of 2020, these shocks are so many times their usual size.
UNUSUAL_SHOCKS, UNUSUAL_SIZE = ("DEMAND", "POTENTIAL_LEVEL", "ONE_OFF", "FOREIGN_GAP"), 10
# The shock that delivers a path of each variable, unless the scenario names another. Any other has its namesake.
OWN_SHOCKS = {
    **dict.fromkeys(["gap", "growth", "output"], "DEMAND"),
    **dict.fromkeys(["inflation", "underlying", "expected", "prices"], "COST"),
    **dict.fromkeys(["rate", "rate_gap"], "POLICY"),
    **dict.fromkeys(["depreciation", "fx_gap", "fx", "premium"], "CURRENCY"),
    "foreign_prices": "FOREIGN_INFLATION",
}

Equations = dict[str, dict[str, Linear]]


def equations(parameters: Mapping[str, float], is_open: bool) -> Equations:
    """Return each variable's terms. A closed economy has no currency, and no foreign terms."""
    p = SimpleNamespace(**parameters)
    x = Names(HOME + HOME_SHOCKS + (FOREIGN + FOREIGN_SHOCKS if is_open else []))

    def drifting(name: str) -> dict[str, Linear]:
        rho, mean = parameters[f"rho_{name}"], parameters.get(f"mean_{name}", 0)
        return {"Its past": rho * getattr(x, name)(-1) + (1 - rho) * mean, "Shock": getattr(x, name.upper())}

    home: Equations = {
        "gap": {
            "Last quarter's gap": p.gap_persistence * x.gap(-1),
            "Real interest rate": -p.rate_effect * x.rate_gap,
            "Demand shock": x.DEMAND,
        },
        "underlying": {
            "Last quarter's inflation": p.inflation_persistence * x.underlying(-1),
            "Target": p.anchoring * x.target,
            "Expectations": (1 - p.inflation_persistence - p.anchoring) * x.underlying(+1),
            "Output gap": p.slope * x.gap,
            "Cost shock": x.COST,
        },
        "rate": {
            "Last quarter's rate": p.smoothing * x.rate(-1),
            "Neutral rate and inflation": (1 - p.smoothing) * (x.neutral + x.expected),
            "Output gap": (1 - p.smoothing) * p.gap_response * x.gap,
            "Inflation over target": (1 - p.smoothing)
            * p.inflation_response
            * (x.underlying.mean(1, 4) - x.target(+4)),
            "Departure from the rule": x.POLICY,
        },
        "inflation": {"Underlying": x.underlying, "One-off": x.ONE_OFF},
        "expected": {"": x.underlying.mean(-2, 1)},
        "rate_gap": {"": x.rate - x.expected - x.neutral},
        "growth": {"": x.potential_growth + 4 * (x.gap - x.gap(-1) + x.POTENTIAL_LEVEL)},
        **{name: drifting(name) for name in ("potential_growth", "neutral", "target")},
    }
    if not is_open:
        return home

    home["gap"] |= {"Currency": p.fx_effect * x.fx_gap, "Foreign demand": p.foreign_effect * x.foreign_gap}
    import_prices = x.depreciation + x.foreign_inflation - x.fx_drift - x.target
    home["underlying"] |= {"Currency and import prices": p.pass_through * x.fx_gap + p.import_effect * import_prices}
    real_depreciation = x.depreciation + x.foreign_inflation - x.inflation
    return home | {
        "depreciation": {
            "Expectations": (1 - p.fx_inertia) * x.depreciation(+1) / p.fx_inertia,
            "Trend": 2 * (x.target - p.mean_foreign_inflation + x.fx_drift),
            "Interest rates": (x.foreign_rate - x.rate + x.premium) / p.fx_inertia,
            "Currency shock": 4 * x.CURRENCY / p.fx_inertia,
        },
        "premium": {"": x.neutral - x.foreign_neutral - x.fx_drift(+1)},
        "fx_gap": {"": x.fx_gap(-1) + (real_depreciation - x.fx_drift) / 4 - x.FX_LEVEL},
        "foreign_rate": {
            "Its past": p.rho_foreign_rate * x.foreign_rate(-1),
            "Neutral rate and inflation": (1 - p.rho_foreign_rate) * (x.foreign_neutral + x.foreign_inflation),
            "Shock": x.FOREIGN_RATE,
        },
        **{name: drifting(name) for name in ("fx_drift", "foreign_gap", "foreign_inflation", "foreign_neutral")},
    }


def total_of(terms: Mapping[str, Linear]) -> Linear:
    return sum(terms.values(), NOTHING)
