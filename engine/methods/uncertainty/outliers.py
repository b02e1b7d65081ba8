"""What the model and the tests see of outliers.

Large shocks are the model's subject, and an extreme one may open a spell. So it is not dropped: it is cut down to a
large shock, which shows in the probabilities without setting the size of the high state. The rule is this
project's own.
"""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Flags, Floats
from engine.numerics.outliers import find_outliers

LARGE_SHOCK = 4.0  # in standard deviations of the earlier one-step errors


@dataclass(frozen=True, eq=False)
class Seen:
    """Holds the series as the model sees it, and as the tests do."""

    found: Flags  # the outliers that the user did not exclude
    capped: Floats  # for the model: NaN where excluded
    ordinary: Floats  # for the tests: NaN where excluded or found


def what_is_seen(values: Floats, per_year: int, excluded: Flags, automatic: bool) -> Seen:
    """Cut each outlier's error down to a large shock for the model, and blank it for the tests."""
    first = int(np.argmax(~excluded))  # The search takes its first value as given, so that must not be an excluded one.
    outliers = find_outliers(values[first:], per_year, excluded[first:], automatic)
    found = np.pad(outliers.flags, (first, 0)) & ~excluded
    expected, sizes = outliers.expected[found[first:]], np.abs(outliers.sizes[found[first:]])
    capped = np.where(excluded, np.nan, values)
    capped[found] = expected + (values[found] - expected) * np.minimum(LARGE_SHOCK / sizes, 1)
    return Seen(found, capped, np.where(found, np.nan, capped))
