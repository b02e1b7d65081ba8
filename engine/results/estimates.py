"""How maximum-likelihood estimates are reported."""

import numpy as np

from engine.messages import Key, Message
from engine.numerics.arrays import Floats
from engine.results.result import Column
from engine.results.tabulate import text

ESTIMATE_COLUMNS = {
    "label": text("Parameter"),
    "estimate": Column("Estimate", style="mixed"),
    "standard_error": Column("Standard error", style="mixed"),
    "remark": text("Remark"),
    "name": Column("Key", style="text", for_programs=True),
}


def search_warnings(converged: bool, on_bound: list[str], errors: Floats) -> list[str]:
    """Say what a user must know about how a maximum-likelihood search ended."""
    warnings: list[str] = []
    if not converged:
        warnings.append(
            Message(
                "The search did not converge. These are the best estimates that it found; try more ",
                Key("starts"),
                " or another ",
                Key("seed"),
                ".",
            )
        )
    if on_bound:
        warnings.append(f"On a bound, and so without a standard error: {'; '.join(on_bound)}.")
    if np.isnan(errors).all():
        warnings.append(
            "The likelihood is flat in some direction, so there are no standard errors. The data may not support this "
            "many states."
        )
    return warnings
