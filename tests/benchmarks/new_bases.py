"""New bases that are found, and real moves that pass for them: python dev.py tests.benchmarks.new_bases"""

from dataclasses import replace

import numpy as np

from engine.series.new_bases import find_new_bases
from tests.helpers import series_from, shared_data


def planted(prices, kind, random):
    """The series with a new base, and the ordinal at which that starts."""
    span, values = prices.span, prices.values.copy()
    ordinal = span[-1] if kind == "to 100, in the last month" else int(random.integers(span.start + 3, span.stop - 4))
    at = ordinal - prices.first
    if kind.startswith("to 100"):
        values *= 140 / values[at]
    values[at:] *= 101 / 140 if kind.startswith("to 100") else 0.7
    return replace(prices, values=values), ordinal


if __name__ == "__main__":
    world = shared_data("world_cpi_monthly")
    countries, random = list(series_from(world).values()), np.random.default_rng(0)
    print(f"Real moves taken for a new base: {sum(len(find_new_bases(one, 'inflation', True)) for one in countries)}")
    for name in ("inflation", "x"):
        for kind in ("to 100", "to 100, in the last month", "times 0.7"):
            cases = (planted(replace(one, name=name), kind, random) for one in countries)
            found = np.mean([find_new_bases(one, name, True) == [ordinal] for one, ordinal in cases])
            print(f"Named {name!r}, {kind}: found in {found:.0%} of {len(countries)}")
