"""The regime fit beside statsmodels on rolling samples: python -m tests.benchmarks.regimes_rolling [WINDOWS]"""

import sys
import warnings

import numpy as np
import statsmodels.api as sm

from engine.methods.regimes.fit import fit_one_state, fit_regimes
from engine.methods.regimes.settings import RegimeSettings
from tests.helpers import shared_data


def price_series():
    """Inflation of every price series in ../shared/data, with a width of window that suits it."""
    files = {
        "cpi_annual": ("cpi|rpi", 40),
        "us_quarterly": ("CPI|PCE[CP][TI]|GDPCTPI|PPI|OIL|ULC", 120),
        "us_monthly": ("CPI|PCEPI|WPS|OIL", 240),
        "iran_monthly": ("cpi", 100),
        "brazil_monthly": ("ipca.*mom|import_price|com_idx", 100),
    }
    found = {}
    for file, (pattern, width) in files.items():
        for name, column in shared_data(file).filter(regex=pattern).items():
            inflation = column if name.endswith("mom") else 100 * np.log(column).diff()
            found[f"{file} {name}"] = (inflation.dropna().to_numpy(), width)
    return found


def statsmodels_model(y, states=2):
    return sm.tsa.MarkovRegression(y[1:], states, exog=y[:-1], switching_variance=True)


def shortfalls(values, width, windows):
    """By how much statsmodels does better, in each window where it gives a solution that respects the floor."""
    width = min(width, len(values))
    for start in np.unique(np.linspace(0, len(values) - width, windows).astype(int)):
        y = values[start : start + width]
        own = fit_regimes(y[:, None], RegimeSettings())
        assert np.isfinite(own.log_likelihood) and np.isfinite(own.smoothed).all()
        floor = RegimeSettings().variance_floor * fit_one_state(y[:, None], 1).model.covariances.item()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                theirs = statsmodels_model(y).fit(search_reps=10, rng=np.random.default_rng(start), cov_type="none")
            except (np.linalg.LinAlgError, ValueError, RuntimeError):
                continue
        if np.isfinite(theirs.llf) and theirs.params[-2:].min() >= floor:
            yield theirs.llf - own.log_likelihood


def main(windows):
    gaps = {name: list(shortfalls(values, width, windows)) for name, (values, width) in price_series().items()}
    every = np.concatenate(list(gaps.values()))
    higher, lower = np.sum(every < -1e-3), np.sum(every > 1e-3)
    print(f"{len(gaps)} series, {len(every)} windows compared: higher in {higher}, lower in {lower}")
    for name, own in gaps.items():
        if max(own, default=0) > 1e-3:
            print(f"  {name}: lower by {np.round([gap for gap in own if gap > 1e-3], 3)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)
