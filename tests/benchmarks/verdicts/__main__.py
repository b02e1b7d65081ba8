"""How often each verdict is wrong on simulated data, and how often it finds what is there.

python dev.py tests.benchmarks.verdicts [--share 0.2] [PART ...]

Each part is a module here with `measure(share)`, which yields a `Rate` for each design. `share` scales the runs.
"""

import argparse
import importlib
import time

PARTS = ("accuracy_test", "extremes", "forecast", "drivers", "regimes", "uncertainty", "var", "gap")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parser.add_argument("--share", type=float, default=1.0, help="of the usual number of runs")
given = parser.parse_args()
for part in given.parts or PARTS:
    started = time.monotonic()
    print(f"\n{part}")
    for rate in importlib.import_module(f"tests.benchmarks.verdicts.{part}").measure(given.share):
        print(f"  {rate}", flush=True)
    print(f"  ({time.monotonic() - started:.0f} s)")
