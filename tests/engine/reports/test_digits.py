import numpy as np
import pandas as pd
import pytest

from engine.reports.csv_tables import csv_text


def awkward_frame(rows=4000):
    random = np.random.default_rng(0)
    wide = random.normal(size=rows) * 10.0 ** random.integers(-12, 20, rows)
    wide[:9] = np.nan, np.inf, -np.inf, 0.0, -0.0, 1e-4, 1e16, 5e-324, 100.0
    texts = random.choice(np.array(["plain", 'a "b"', "a, b", "two\nlines", " ", "", "تورم", None]), rows)
    return pd.DataFrame(
        {
            "double": wide,
            "single": wide.astype(np.float32),
            "rounded": np.round(wide, 2),
            "small, whole": random.integers(-100, 100, rows, np.int8),
            "flag": wide > 0,
            '"text"': texts,
            "kinds": pd.Categorical(texts),
            "mixed": pd.Series([1, 1.0, True, None] * (rows // 4), dtype=object),
        }
    )


@pytest.mark.parametrize("part", [np.s_[:, :], np.s_[:0, :], np.s_[::3, :1], np.s_[:50, 5:6]], ids=str)
def test_a_csv_table_is_what_pandas_writes(part):
    frame = awkward_frame().iloc[part]
    assert csv_text(frame, for_excel=False) == frame.to_csv(index=False, lineterminator="\n")
