"""The output gap: its central estimate, its verdict on the sign, and the tests that it and the data panel print."""

import numpy as np
from scipy import signal

from engine.methods.gap import als
from engine.methods.gap.als_tables import LR_CRITICAL, leaves_its_band
from engine.numerics import residuals
from engine.series.diagnostics import stationarity_tests
from engine.series.fourier import fourier_kpss
from tests.benchmarks.verdicts.rates import Rate, autoregression, runs_for
from tests.helpers import SHARED, frame_of, run, series, shared_data, table

QUICK = ["als", "hp"]  # The Kalman model's real-time estimates take most of a default run.


def economy(random, quarters, cycle_size=0.7, trend_noise=0.3):
    """100 ln output, and its true gap. Growth slows from 4% to 1.8% a year at some date."""
    cycle = signal.lfilter([1], [1, -1.3, 0.5], random.normal(0, cycle_size, quarters + 100))[100:]
    growth = np.where(np.arange(quarters) < random.integers(quarters // 3, 3 * quarters // 4), 1.0, 0.45)
    return np.cumsum(growth + random.normal(0, trend_noise, quarters)) + cycle, cycle


def random_walk(random, quarters):
    return np.cumsum(0.6 + 0.8 * random.standard_t(6, quarters))


def gap_of(y, **keys):
    return run("output_gap", frame_of(np.exp(y / 100)), series="y", **keys)


def side(result):
    """1 if the findings say that output is above potential, -1 if below, and otherwise 0."""
    words = " ".join(result.findings)
    return ("probably above potential" in words) - ("probably below potential" in words)


def against_the_cbo():
    gaps = table(run("output_gap", shared_data("us_quarterly"), series="GDPC1", real_time=False), "gaps")
    gaps, cbo = gaps.set_index("period"), shared_data("us_cbo_gap").cbo_gap
    return {
        name: (gaps[name].corr(cbo), int((gaps[name] * cbo).loc["2021Q3":"2024Q4"].gt(0).sum()))
        for name in ("central", "mean")
    }


def errors_in_a_slowdown(runs, seed=20):
    """RMSE against the true gap, over all dates and over the last two years."""
    random, errors = np.random.default_rng(seed), {"central": [], "mean": []}
    for _ in range(runs):
        y, cycle = economy(random, 160)
        gaps = table(gap_of(y, real_time=False), "gaps")
        for name, own in errors.items():
            own.append(gaps[name] - cycle)
    squares = {name: np.square(own) for name, own in errors.items()}
    return {name: (np.sqrt(own.mean()), np.sqrt(own[:, -8:].mean())) for name, own in squares.items()}


def sides_on_random_walks(runs, quarters, **keys):
    random = np.random.default_rng([21, quarters])
    return [gap_of(random_walk(random, quarters), **keys) for _ in range(runs)]


def sides_on_cycles(runs, quarters, **keys):
    """A row for each run: the side that is named, the true gap, and whether five more years broke the margin."""
    random, rows = np.random.default_rng([22, quarters]), []
    for _ in range(runs):
        y, cycle = economy(random, quarters + 20)
        result = gap_of(y[:quarters], **keys)
        first = table(result, "evidence").set_index("name").value
        later = table(gap_of(y, real_time=False, **keys), "gaps").central[quarters - 1]
        rows.append((side(result), cycle[quarters - 1], abs(later - first.central) > first.revision_margin))
    return np.array(rows).T


def _sides(share):
    for label, runs, quarters, keys in (("Default", 12, 80, {}), ("ALS and HP", 70, 120, {"filters": QUICK})):
        design, runs = f"{label}, {quarters} quarters", runs_for(runs, share)
        walks = sides_on_random_walks(runs, quarters, **keys)
        yield Rate.of(f"{design}, random walk: above or below potential", [side(one) != 0 for one in walks], "≤ 5%")
        yield Rate.of("  says that it is like a random walk", ["random walk" in one.findings[1] for one in walks])
        named, truth, broke = sides_on_cycles(runs, quarters, **keys)
        yield Rate.of(f"{design}, cycle and slowdown: names the wrong side", named * truth < 0, "≤ 5%")
        yield Rate.of("  names the right side", named * truth > 0)
        if (large := np.abs(truth) > 2.5).any():
            yield Rate.of("  names the right side of a gap beyond 2.5%", (named * truth > 0)[large])
        yield Rate.of("  revised by more than the margin in five years", broke, "≤ 10%")


def _stationarity(share):
    runs, random = runs_for(100, share), np.random.default_rng(23)
    designs = {f"AR(1) of {one}": autoregression(random, one, runs, 160) for one in (0.5, 0.9, 0.95)}
    designs["Random walk"] = random.standard_normal((runs, 160)).cumsum(axis=1)
    for design, rows in designs.items():
        fourier = [fourier_kpss(row, False, 4) for row in rows]
        adf, kpss = np.array([[fact.remark for fact in stationarity_tests(series(row))[:2]] for row in rows]).T
        yield Rate.of(f"{design}, 160 quarters: ADF rejects a unit root", adf == "a unit root is rejected")
        yield Rate.of("  KPSS above its published value", kpss != "stationarity is not rejected")
        yield Rate.of("  KPSS says not stationary", kpss == "not stationary")
        yield Rate.of("  Fourier KPSS above its published value", [one.statistic > one.critical for one in fourier])
        yield Rate.of("  Fourier KPSS says not stationary", [one.verdict == "not stationary" for one in fourier])
        yield Rate.of("  F above its published value", [one.f_statistic > one.f_critical for one in fourier])
    noisy = designs["Random walk"] + 3 * random.standard_normal((runs, 160))
    remarks = [stationarity_tests(series(row))[0].remark for row in noisy]
    yield Rate.of("Random walk under heavy noise: ADF rejects", [one == "a unit root is rejected" for one in remarks])


def fixed_trends(runs):
    """A straight trend and an AR(1) of 0.9: no coefficient drifts, and one lag is enough."""
    return 0.6 * np.arange(160) + autoregression(np.random.default_rng(24), 0.9, runs, 160)


def _als_tests(share):
    rows = fixed_trends(runs_for(100, share))
    for lags in (0, 1):
        fits = [als.fit_als(y, lags, None) for y in rows]
        ratios = np.array([2 * (fit.log_likelihood() - als.Als(fit.x, fit.y, 0).log_likelihood()) for fit in fits])
        yield Rate.of(f"Fixed trend and AR(1) of 0.9, ALS lags {lags}: LR above {LR_CRITICAL}", ratios > LR_CRITICAL)
        yield Rate.of("  Ljung-Box rejects", [residuals.ljung_box(fit.scaled_errors, 10)[1] < 0.05 for fit in fits])
    fits = [als.fit_als(y, 2, None) for y in rows]
    yield Rate.of("  a needless second lag leaves its band", map(leaves_its_band, fits))
    yield Rate.of("  its p-value is below 5%", [als.last_lag_p_value(fit) < 0.05 for fit in fits])


def measure(share):
    if SHARED.is_dir():
        for name, (correlation, signs) in against_the_cbo().items():
            yield f"US against the CBO, {name}: correlation {correlation:.3f}, {signs} of 14 signs from 2021Q3"
    runs = runs_for(30, share)
    for name, (overall, lately) in errors_in_a_slowdown(runs).items():
        yield f"Cycle and slowdown, {runs} runs, {name}: RMSE {overall:.2f}, and {lately:.2f} in the last two years"
    yield from _sides(share)
    yield from _stationarity(share)
    yield from _als_tests(share)
