"""DMA's time and memory: python dev.py tests.benchmarks.dma

It is set beside a plain scalar numba loop, and beside eDMA if R has that package.
"""

import math
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import engine
from engine.numerics.threads import map_in_order, thread_count
from tests.benchmarks.timing import machine, seconds
from tests.engine.methods.plain_dma import rows_of
from tests.helpers import frame_of, run, table

ROWS, PREDICTORS = 204, 15
# For one model and row with 18 predictors, counted roughly from the source. Eight neighbours use 13.5 regressors.
OPERATIONS = {"ewma": 900, "conjugate": 175}
EDMA = """
suppressMessages(library(eDMA)); d <- read.csv("{}", header = FALSE)
cat(system.time(DMA(V1 ~ ., d, vDelta = 0.99, dAlpha = 0.99, vKeep = 1:3, iCores = {}))[[3]])
"""


def data(predictors, rows=ROWS):
    values = np.random.default_rng(0).normal(size=(rows + 2, predictors + 1))
    values[1:, 0] += 0.5 * values[:-1, 1] + 0.3 * values[:-1, 2]
    return frame_of(values)


def analysis(frame, **keys):
    """From prepared series to the finished result, with every table but without the test against placebos."""
    return run("dma", frame, target="y", predictors=list(frame)[1:], horizons=[1], placebos=0, **keys)


@numba.njit(nogil=True, fastmath=True)
def scalar_loop(y, z, first, stop, noise_at_start):
    """The EWMA filter, one model at a time. It gives only the mean and the inclusion weights."""
    top, sums = np.full(len(y), -1e300), np.zeros((len(y), z.shape[1] + 1))
    for model in range(first, stop):
        own = np.array([j for j in range(z.shape[1]) if j < 3 or model >> (j - 3) & 1])
        x, k, noise, score = np.ascontiguousarray(z[:, own]), len(own), noise_at_start, 0.0
        theta, gain, p = np.zeros(k), np.zeros(k), 0.1 * np.eye(k)
        for t in range(len(y)):
            mean, variance = 0.0, noise
            for i in range(k):
                total = 0.0
                for j in range(k):
                    total += p[i, j] * x[t, j]
                gain[i] = total / 0.99
                mean, variance = mean + theta[i] * x[t, i], variance + gain[i] * x[t, i]
            score *= 0.99
            if score > top[t]:
                sums[t] *= math.exp(top[t] - score)
                top[t] = score
            weight, error = math.exp(score - top[t]), y[t] - mean
            sums[t, -1] += weight * mean
            for i in range(k):
                sums[t, own[i]] += weight
                theta[i] += gain[i] * error / variance
                for j in range(k):
                    p[i, j] = p[i, j] / 0.99 - gain[i] * gain[j] / variance
            score -= 0.5 * (math.log(variance) + error * error / variance)
            noise = 0.98 * noise + 0.02 * error * error
    return top, sums


def scalar(y, z):
    step = 2**PREDICTORS // 16
    parts = list(
        map_in_order(
            lambda first: scalar_loop(y, z, first, first + step, y[:20].var(ddof=1)), range(0, 2**PREDICTORS, step)
        )
    )
    tops, sums = map(np.array, zip(*parts, strict=True))
    merged = np.einsum("pt,ptj->tj", np.exp(tops - tops.max(axis=0)), sums)
    return merged[:, -1] / merged[:, 0]


def edma(y, z):
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "data.csv"), np.column_stack([y, z[:, 1:]]), delimiter=",")
        done = subprocess.run(
            ["Rscript", "-e", EDMA.format(path.as_posix(), thread_count())], capture_output=True, text=True
        )
    return None if done.returncode else float(done.stdout)


def alone(predictors, rule):
    """In a process of its own, so that the peak memory is its own."""
    script = f"""
import time
from tests.benchmarks.dma import analysis, data
analysis(data(12), variance="{rule}")
start = time.perf_counter()
analysis(data({predictors}), variance="{rule}")
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    elapsed, kilobytes = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    return f"{float(elapsed):.2f} s, {int(kilobytes) / 1024:.0f} MB"


def print_speed_against_others():
    frame = data(PREDICTORS)
    y, z = (part[:-1] for part in rows_of(frame.y.to_numpy(), frame.iloc[:, 1:].to_numpy(), 1))
    np.testing.assert_allclose(
        scalar(y, z)[20:], table(analysis(frame, scaling="none"), "forecasts").dma[:-1], atol=1e-9
    )
    with tempfile.TemporaryDirectory() as folder:
        frame.rename_axis("period").to_csv(Path(folder, "data.csv"))
        # In turns, so that a shared machine's slow spells fall on all alike.
        rounds = [one_round(frame, y, z, Path(folder)) for _ in range(5)]
    print(f"{machine()}\n2^{PREDICTORS} models × {ROWS} rows\n\n| | Time | × eDMA |\n|---|---|---|")
    for name in (name for name, elapsed in rounds[0].items() if elapsed):
        times = np.array([one[name] for one in rounds])
        ratios = [one["eDMA"] / one[name] for one in rounds if one["eDMA"]] or [math.nan]
        print(f"| {name} | {times.min():.2f} to {times.max():.2f} s | {min(ratios):.0f} to {max(ratios):.0f} |")


def one_round(frame, y, z, folder):
    times = {"eDMA": edma(y, z), "Scalar numba loop": seconds(lambda: scalar(y, z), 2)}
    for rule in OPERATIONS:
        times[f"`{rule}`, file to tables"] = seconds(lambda rule=rule: end_to_end(frame, rule, folder), 5)
        times[f"`{rule}`, the method alone"] = seconds(lambda rule=rule: analysis(frame, variance=rule), 5)
    return times


def end_to_end(frame, rule, folder):
    """All of `macrodrift run --tables` but starting Python, as eDMA's time leaves out starting R."""
    keys = f'target = "y"\npredictors = {list(frame)[1:]}\nhorizons = [1]\nplacebos = 0\nvariance = "{rule}"'
    (folder / "dma.toml").write_text(f'data.file = "data.csv"\n[[analysis]]\nmethod = "dma"\n{keys}')
    engine.run_analyses(folder / "dma.toml", tables=folder / "tables")


def print_share_of_the_limit():
    """The limit is taken to be what BLAS reaches in a large matrix product, on as many threads."""
    square, frame = np.ones((1500, 1500)), data(18)
    with threadpool_limits(1):
        limit = 8 * 2 * len(square) ** 3 / seconds(lambda: list(map_in_order(square.__matmul__, [square] * 8)), 3)
    print(f"\nMatrix product: {limit / 1e9:.0f} billion operations a second")
    for rule, operations in OPERATIONS.items():
        rate = operations * 2**18 * ROWS / seconds(lambda rule=rule: analysis(frame, variance=rule), 3)
        print(f"`{rule}`: {rate / 1e9:.0f} billion, {rate / limit:.0%}")


def print_time_and_memory():
    print("\n| Models | `ewma` | `conjugate` |\n|---|---|---|")
    for predictors in (10, 20):
        print(f"| 2^{predictors} | {alone(predictors, 'ewma')} | {alone(predictors, 'conjugate')} |")


def print_many_predictors():
    print("\n| 100 predictors | Time |\n|---|---|")
    for keys in ({"max_size": 3}, {"search": "occam", "prior_inclusion": 0.1}, {"search": "occam"}):
        start = time.perf_counter()
        analysis(data(100), **keys)
        print(f"| {keys} | {time.perf_counter() - start:.1f} s |")


def main():
    print_speed_against_others()
    print_share_of_the_limit()
    if sys.platform == "linux":
        print_time_and_memory()
    print_many_predictors()


if __name__ == "__main__":
    main()
