"""What the states and the two models are called."""

STATES = {2: ("normal", "shock"), 3: ("normal", "elevated", "shock")}  # by how many there are
REGIME_MODEL = "Regime model"
WILKIE_MODEL = "Wilkie model"
