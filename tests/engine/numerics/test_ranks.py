import numpy as np
import pytest

from engine.numerics import ranks, simd
from engine.numerics.compiled import kernel


@kernel
def _search(values, searches, rank, guess, gap, out):
    rows = simd.vectors(values), 1, len(values)
    for index in range(2):
        ranks.begin(searches, index, rank[index], guess[index], gap)
    ranks.narrow(searches, rows)
    for index in range(2):
        out[index, 0], out[index, 1] = ranks.finish(searches, rows, index)


KINDS = {
    "normal": lambda random, size: random.normal(size=size),
    "wild": lambda random, size: random.standard_cauchy(size) ** 7 * 1e-12,
    "ties": lambda random, size: random.integers(-2, 3, size),
    "constant": lambda random, size: np.zeros(size),
    "neighbours": lambda random, size: 1 + random.integers(40, size=size) * 2.0**-23,
    "overflow": lambda random, size: random.choice([np.nan, np.inf, -np.inf, 0.5, 3e38, -3e38], size),
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_guess_leads_to_what_sorting_gives(kind):
    random, out = np.random.default_rng(0), np.zeros((2, 2))
    searches = ranks.searches_for(1, np.float32)
    for _ in range(300):
        values = simd.allocate(4 * random.integers(1, 9), np.float32)
        flat, count = values.reshape(-1), random.integers(2, values.size + 1)
        flat[:count], flat[count:] = KINDS[kind](random, count).astype(np.float32), np.nan
        rank, guess = random.integers(1, count, 2), random.choice([*flat[:3], 0, 1e30, np.nan, -np.inf], 2)
        _search(values, searches, rank, guess, random.choice([0, 0.01, -1, 1e9, np.nan]), out)
        ordered = np.sort(np.where(np.isnan(flat), np.inf, flat))
        np.testing.assert_array_equal(out, ordered[rank[:, None] + [-1, 0]])
