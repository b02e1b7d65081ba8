"""Large VARs and their reports, and the example's: python dev.py tests.benchmarks.exports

XlsxWriter is timed on the example's cells if it is installed.
"""

import functools
import importlib.util
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import resources
from engine.commands.batch import Batch, run_batch
from engine.reports.workbook import write_report
from tests.benchmarks.timing import machine, seconds
from tests.helpers import frame_of

ROUNDS = 5
SIZES = [(6, 2, 780), (7, 12, 780), (12, 2, 780), (20, 4, 260), (20, 4, 780)]  # variables, lags, periods


def peak_megabytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def simulated(variables, periods):
    values = np.random.default_rng(0).normal(size=(periods, variables))
    for row in range(1, periods):
        values[row] += 0.5 * values[row - 1] + 0.1 * np.roll(values[row - 1], 1)
    return frame_of(values, "1960-01" if periods > 400 else "1960Q1")


def spread(times, decimals):
    return f"{np.median(times):.{decimals}f} s ({min(times):.{decimals}f} to {max(times):.{decimals}f})"


def run_and_report(folder, variables, lags, periods):
    """The seconds of each, and the peak memory up to the end of the run."""
    frame = simulated(variables, periods)
    frame.rename_axis("period").to_csv(folder / "data.csv")
    keys = f'method = "tvp_var"\nvariables = {list(frame)}\nlags = {lags}'
    (folder / "var.toml").write_text(f'data.file = "data.csv"\n[[analysis]]\n{keys}')
    start = time.perf_counter()
    finished = run_batch(Batch(folder / "var.toml"))
    ran, memory = time.perf_counter(), peak_megabytes()
    write_report(finished.runner, finished.results, folder / "report.xlsx")
    return ran - start, time.perf_counter() - ran, memory


def one_var(folder, variables, lags, periods):
    run_and_report(folder, 2, 1, 80)  # loads the libraries and kernels
    runs, reports, peaks = zip(*(run_and_report(folder, variables, lags, periods) for _ in range(ROUNDS)), strict=True)
    times = f"{spread(runs, 1)}, {peaks[0]:,} MB | {spread(reports, 1)}"
    print(f"| {variables} | {lags} | {periods} {'months' if periods > 400 else 'quarters'} | {times} |")


def with_xlsxwriter(results):
    """The cells alone, without formats or charts."""
    import xlsxwriter

    with xlsxwriter.Workbook(io.BytesIO(), {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for table in (table for result in results.values() for table in result.tables.values() if table.in_workbook):
            sheet = book.add_worksheet()
            for number, name in enumerate(table.for_people().columns):
                sheet.write_column(1, number, table.frame[name].tolist())


def example(folder):
    finished = run_batch(Batch(next(iter(resources.EXAMPLES.values()))))
    report = functools.partial(write_report, finished.runner, finished.results, folder / "report.xlsx")
    print(f"\nThe example's report: {spread([seconds(report, 1) for _ in range(2 * ROUNDS)], 2)}")
    if importlib.util.find_spec("xlsxwriter"):
        print(f"XlsxWriter, its bare cells: {seconds(lambda: with_xlsxwriter(finished.results)):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:]:
            one_var(Path(scratch), *map(int, sys.argv[1:]))
        else:
            print(f"{machine()}\n\n| Variables | Lags | Sample | Run | Report |\n|---|---|---|---|---|", flush=True)
            for size in SIZES:  # each in a process of its own, so that the peak memory is its own
                subprocess.run([sys.executable, "-m", "tests.benchmarks.exports", *map(str, size)], check=True)
            example(Path(scratch))
