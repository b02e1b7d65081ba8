"""Which series pass as a published forecast's own: python dev.py tests.benchmarks.published"""

import itertools
from unittest import mock

import numpy as np

from engine.series.seasonal import adjust
from engine.structural import published
from tests.helpers import series, shared_data


def changes(index):
    """Of the five years that are compared."""
    return np.diff(np.log(index))[-60:]


def passing(pairs):
    now = sum(published.is_alike(*pair, 12) for pair in pairs)
    with mock.patch.object(published, "_MOST_APART", 0):
        by_month = sum(published.is_alike(*pair, 12) for pair in pairs)
    return f"{now} of {len(pairs)} pass, {by_month} of them by their monthly changes alone"


if __name__ == "__main__":
    for first, last in [("2005-01", "2019-12"), ("2009-01", "2023-12")]:
        prices = shared_data("world_cpi_monthly")[first:last].dropna(axis=1)
        plain = {code: changes(prices[code].to_numpy()) for code in prices}
        adjusted = {code: changes(adjust(series(prices[code], first), "stl").values) for code in prices}
        print(f"To {last}, an economy's own: {passing([(plain[code], adjusted[code]) for code in prices])}")
        others = [(plain[one], adjusted[other]) for one, other in itertools.permutations(prices, 2)]
        print(f"To {last}, another economy's: {passing(others)}")
