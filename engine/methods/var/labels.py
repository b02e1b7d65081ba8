"""Names that the VAR's tables, charts and sentences share."""

from engine.methods.var.settings import VarSettings
from engine.names import unique_names


def band_label(settings: VarSettings) -> str:
    return f"{settings.coverage:.0%} band"


def pair_label(response: str, shock: str) -> str:
    return f"{response} to {shock}"


def variable_keys(settings: VarSettings) -> list[str]:
    """Name a column for each variable, clear of the other columns' keys."""
    return unique_names(settings.variables, ["period", "response", "largest_root", "unstable", "unusual"])


def step_key(step: int) -> str:
    return f"h{step}"


def lag_key(variable_key: str, lag: int) -> str:
    return f"{variable_key}_lag{lag}"
