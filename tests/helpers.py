"""What many tests need."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import engine
import resources
from engine.framework.method import Inputs
from engine.methods.catalogue import METHODS
from engine.progress import Progress
from engine.series.periods import Calendar, parse_period
from engine.series.series import Series

ROOT = resources.FOLDER.parent
REFERENCE = resources.FOLDER / "reference"
CASES = ROOT / "tests" / "faults" / "numbers"
WORK = ROOT / "tests" / "faults" / "work"
SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the folder ../shared, with data that cannot be redistributed, is absent"
)


def series(values, start="1990Q1", name="x", **details):
    first = parse_period(start)
    calendar = Calendar.SOLAR_HIJRI if int(start[:4]) < 1500 else Calendar.GREGORIAN
    return Series(name, first.frequency, calendar, first.ordinal, np.array(values, float), **details)


def series_from(frame, **details):
    return {name: series(frame[name], str(frame.index[0]), name, **details) for name in frame}


def run(method, data, **keys):
    """`data` is a DataFrame indexed by period, or series by name."""
    data = series_from(data) if isinstance(data, pd.DataFrame) else data
    settings = METHODS[method].settings.from_keys(keys)
    return METHODS[method].run(Inputs({name: data[name] for name in settings.series_names()}), settings, Progress())


def run_case(name):
    """The results of one of the made-up cases in tests/faults/numbers."""
    return engine.run_analyses(CASES / f"{name}.toml")


def table(result, name):
    return result.tables[name].frame


def us_macro():
    """Annualised growth rates and two rates, 1959Q2 to 2009Q3."""
    raw = pd.read_csv(REFERENCE / "us_macro.csv", index_col="period")
    growth = 400 * np.log(raw[["cpi", "realgdp", "m1", "realgovt", "realcons"]]).diff()
    growth.columns = ["inflation", "growth", "money", "spending", "consumption"]
    return growth.assign(unemployment=raw.unemp, rate=raw.tbilrate, gdp=raw.realgdp).dropna()


def frame_of(values, start="1960Q1", names=None):
    values = np.asarray(values).reshape(len(values), -1)
    first = parse_period(start)
    names = names or ["y", *(f"x{index}" for index in range(1, values.shape[1]))]
    return pd.DataFrame(values, first.frequency.labels(first.ordinal, len(values)), names)


def shared_data(name):
    return pd.read_csv(SHARED / "data" / f"{name}.csv", index_col="period", dtype={"period": str})
