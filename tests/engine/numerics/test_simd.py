import os
import subprocess
import sys

import numpy as np

from engine.numerics import simd
from engine.numerics.compiled import inline
from engine.numerics.simd import vectors


@inline
def _apply(a, b, out):
    for index in range(len(a)):
        x, y, results = vectors(a)[index], vectors(b)[index], simd.advance(vectors(out), 8 * index)
        results[0], results[1], results[2] = simd.exp(x), simd.log(y), simd.sqrt(y)
        results[3], results[4] = (2 * x - y) / (y + 1.0), simd.maximum(x, 0) + simd.minimum(x, y)
        results[5], results[6] = simd.if_positive(x, y, -1.0), simd.broadcast(simd.total(x))
        results[7] = simd.broadcast(simd.top_lane(x) + 10 * simd.any_above(x, 300))


def test_every_operation_equals_numpy():
    import numba

    random = np.random.default_rng(0)
    x, y, out = simd.allocate(2000), simd.allocate(2000), simd.allocate(16000)
    x[:] = random.uniform(-1, 1, x.shape) * random.choice([1e-8, 1, 499], (2000, 1))
    y[:] = np.exp(random.uniform(-1, 1, x.shape) * random.choice([1e-8, 1, 700], (2000, 1)))
    numba.njit(lambda a, b, c: _apply(a, b, c))(x, y, out)
    exp, log, root, arithmetic, extremes, chosen, total, top = out.reshape(2000, 8, 8).swapaxes(0, 1)
    np.testing.assert_allclose(exp, np.exp(x), rtol=1e-13)
    np.testing.assert_allclose(log, np.log(y), rtol=1e-14)
    np.testing.assert_array_equal(root, np.sqrt(y))
    np.testing.assert_allclose(arithmetic, (2 * x - y) / (y + 1), rtol=1e-15)
    np.testing.assert_array_equal(extremes, np.maximum(x, 0) + np.minimum(x, y))
    np.testing.assert_array_equal(chosen, np.where(x > 0, y, -1))
    np.testing.assert_allclose(total[:, 0], x.sum(axis=1), atol=1e-12)
    np.testing.assert_array_equal(top[:, 0], x.argmax(axis=1) + 10 * (x > 300).any(axis=1))


def test_packing_round_trips():
    batch = np.arange(11 * 6.0).reshape(11, 2, 3)
    np.testing.assert_array_equal(simd.unpack(simd.pack(batch), 11, 2, 3), batch)


def test_reference_cases_hold_on_a_processor_without_vector_extensions(tmp_path):
    from engine.commands.selftest import CASES, compare_case

    generic = os.environ | {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "MACRODRIFT_CACHE": str(tmp_path / "cache"),
    }
    for case in ("dma_rolling_period", "dma_conjugate"):
        run = [sys.executable, "main.py", "run", CASES / case / "analysis.toml", "--tables", tmp_path]
        subprocess.run(run, env=generic, check=True, capture_output=True, cwd=CASES.parents[1])
        assert compare_case(CASES / case, tmp_path / "case") == []
