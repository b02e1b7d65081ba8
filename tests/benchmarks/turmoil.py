"""Both VARs' bands after extreme months, with and without widening: python dev.py tests.benchmarks.turmoil"""

from unittest import mock

import numpy as np

from engine.errors import InputError
from engine.structural import turmoil
from tests.helpers import run, shared_data

MONTHS_BEFORE, MONTHS_AFTER, MOST_FOR_AN_ECONOMY = 60, 6, 2
OUTLIER_SIZE = 5  # standard deviations from the mean of the five years that ended half a year before


def origins():
    """Samples that go on for six months after one extreme month, or after several in a row."""
    oil, prices = shared_data("commodities_monthly").brent, shared_data("world_cpi_monthly")
    found = {"one extreme month": [], "several in a row": []}
    for code in prices:
        frame = (100 * np.log(prices[[code]].join(oil)).diff()).set_axis(["inflation", "oil"], axis=1)
        before = frame.inflation.shift(6).rolling(MONTHS_BEFORE)
        flags = ((frame.inflation - before.mean()).abs() > OUTLIER_SIZE * before.std()).to_numpy()
        gaps, single, several = frame.isna().any(axis=1).to_numpy(), [], []
        for at in np.flatnonzero(flags[:-MONTHS_AFTER]):
            first = np.flatnonzero(gaps[: at + MONTHS_AFTER + 1])[-1] + 1
            if at - first >= MONTHS_BEFORE:
                (several if flags[at - 1] else single).append(frame[first : at + MONTHS_AFTER + 1])
        found["one extreme month"] += single[:MOST_FOR_AN_ECONOMY]
        found["several in a row"] += several[:MOST_FOR_AN_ECONOMY]
    return found


def held(method, frame):
    """Whether the 90% band held the outcome 1, 3 and 6 months later."""
    try:
        result = run(method, frame[:-MONTHS_AFTER], variables=["oil", "inflation"], horizon=MONTHS_AFTER, draws=300)
    except InputError:
        return np.full(3, np.nan)
    bands, outcomes = result.forecast.quantiles, frame.inflation.to_numpy()[-MONTHS_AFTER:]
    return ((bands[0.05] <= outcomes) & (outcomes <= bands[0.95]))[[0, 2, 5]]


if __name__ == "__main__":
    for kind, cases in origins().items():
        for method in ("bvar", "tvp_var"):
            widened = np.array([held(method, case) for case in cases], float)
            with mock.patch.object(turmoil, "_EXTREME", np.inf):
                plain = np.array([held(method, case) for case in cases], float)
            shares = [np.nanmean(one, axis=0).round(2) for one in (widened, plain)]
            count = f"{np.isfinite(widened[:, 0]).sum()} of {len(cases)} origins"
            print(f"{method}, {kind}, {count}: held {shares[0]}, and without widening {shares[1]}")
