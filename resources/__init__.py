"""Files that ship with the program."""

from pathlib import Path

FOLDER = Path(__file__).parent
EXAMPLES = {
    "US inflation: forecast and drivers": FOLDER / "examples" / "us_inflation.toml",
    "US forecast with judgement": FOLDER / "examples" / "us_round.toml",
    "Nowcast of a simulated economy": FOLDER / "examples" / "simulated_nowcast.toml",
    "Price basket of a simulated economy": FOLDER / "examples" / "simulated_basket.toml",
    "US scenarios, demand and supply": FOLDER / "examples" / "us_scenarios.toml",
    "US policy: what if the rate rises?": FOLDER / "examples" / "us_policy.toml",
    "US shocks and inflation uncertainty": FOLDER / "examples" / "us_var.toml",
    "US inflation regimes, annual": FOLDER / "examples" / "us_regimes.toml",
    "US output gap": FOLDER / "examples" / "us_gap.toml",
    "Iran's output gap": FOLDER / "examples" / "iran_gap.toml",
}
EXAMPLE_OF_METHOD = {
    method: FOLDER / "examples" / f"{name}.toml"
    for method, name in {
        "forecast": "us_inflation",
        "basket": "simulated_basket",
        "bvar": "us_scenarios",
        "policy_model": "us_policy",
        "dma": "us_inflation",
        "tvp_var": "us_var",
        "uncertainty": "us_var",
        "regimes": "us_regimes",
        "output_gap": "us_gap",
    }.items()
}
# The manual is docs/ in a checkout, and is installed as resources/help/.
MANUAL = FOLDER / "help" if (FOLDER / "help").is_dir() else FOLDER.parent / "docs"
