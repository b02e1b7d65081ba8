"""The bands of both VARs when the sample ends in extreme periods."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine.framework.outliers import OutlierSettings
from engine.series.alignment import common_sample
from engine.structural import turmoil
from engine.structural.system import Systems
from tests.engine.methods.test_bvar import coming
from tests.engine.methods.test_bvar_signs import each_var
from tests.helpers import CASES, frame_of, run, series_from

SURGE = 100 * np.log(pd.read_csv(CASES / "surge.csv", index_col="period")).diff().dropna()  # It ends in 10% a month.
SURGE = SURGE.rename(columns={"cpi": "inflation"}).assign(oil=8 * np.random.default_rng(0).standard_normal(len(SURGE)))
SCENARIO = [{"name": "s", "paths": {"oil": [10, 10], "inflation": ["", "", 3]}}]


def fitted(method, frame=SURGE, **keys):
    return run(method, frame, variables=["inflation", "oil"], response="inflation", draws=300, **keys)


def widths(result, variable="inflation", scenario="baseline"):
    rows = coming(result, "scenarios", scenario, variable)
    return (rows.upper_90 - rows.lower_90).to_numpy()


def without_widening(monkeypatch, *arguments, **keys):
    with monkeypatch.context() as patch:
        patch.setattr(turmoil, "_EXTREME", np.inf)
        return fitted(*arguments, **keys)


@each_var
def test_a_surge_widens_its_own_bands_which_then_fade(method, monkeypatch):
    result, plain = fitted(method, scenario=SCENARIO), without_widening(monkeypatch, method, scenario=SCENARIO)
    assert result.forecast.quantiles[0.95][0] > 7 > plain.forecast.quantiles[0.95][0]
    assert coming(result, "scenarios", "baseline", "inflation").upper_90[0] > 7
    assert widths(result)[0] > 2 * widths(result)[5] > 4 * widths(result)[12]
    assert widths(result)[-1] < 1.5 * widths(plain)[-1]
    assert widths(result, "oil")[0] == pytest.approx(widths(plain, "oil")[0])
    assert any("wider than usual after recent extreme moves in 'inflation'." in note for note in result.notes)

    # A scenario keeps its central path, and every draw still meets its cells.
    assert_allclose(result.tables["scenarios"].frame.forecast, plain.tables["scenarios"].frame.forecast)
    assert widths(result, scenario="s")[2] < 1e-6 and widths(result, scenario="s")[1] > 10
    assert_allclose(coming(result, "scenarios", "s", "oil").upper_90[:2], 10)


@pytest.mark.parametrize(("start", "kept"), [("2000-01", 0.8), ("2000Q1", 0.8**3)])
def test_the_coming_shocks_follow_lenza_and_primiceri_s_decay(start, kept):
    values, white_noise = np.zeros((60, 2)), Systems(np.zeros((1, 2, 3)), 2 * np.eye(2)[None])
    values[-2] = -40, 7  # 20 standard deviations, and 3.5
    sample = common_sample(list(series_from(frame_of(values, start)).values()), None, None)
    extra = turmoil.extra_deviations(white_noise, sample, values, OutlierSettings(), 6)
    assert_allclose(np.hypot(extra[:, 0], 2), 2 * (1 + 19 * kept ** np.arange(2, 8)))
    assert not extra[:, 1].any()


@each_var
@pytest.mark.parametrize(
    ("frame", "keys"), [(SURGE, {"outliers": "none"}), (SURGE, {"exclude": list(SURGE.index[-3:])}), (SURGE[:-3], {})]
)
def test_nothing_widens_in_calm_times_nor_where_the_user_says_so(method, frame, keys, monkeypatch):
    result, plain = fitted(method, frame, **keys), without_widening(monkeypatch, method, frame, **keys)
    assert_allclose(widths(result), widths(plain), rtol=0)
    assert_allclose(result.forecast.quantiles[0.95], plain.forecast.quantiles[0.95], rtol=0)
    assert not any("wider than usual" in note for note in result.notes)


def test_the_return_from_an_excluded_period_is_no_surprise(monkeypatch):
    frame = SURGE[:-3].copy()
    frame["inflation"] = frame.inflation.ewm(alpha=0.2).mean()
    frame.iloc[-2, 0] += 20
    exclude = [frame.index[-2]]
    result, plain = (
        fitted("bvar", frame, exclude=exclude),
        without_widening(monkeypatch, "bvar", frame, exclude=exclude),
    )
    assert widths(result)[0] == widths(plain)[0] < widths(fitted("bvar", frame))[0] / 10


def test_a_surge_that_is_known_beyond_the_other_variables_widens_too():
    ragged = SURGE.copy()
    ragged.iloc[-3:, 1] = np.nan
    rows = coming(fitted("bvar", ragged), "scenarios", "baseline", "inflation")
    assert_allclose(rows.upper_90[:3], SURGE.inflation[-3:])
    assert rows.upper_90[3] > 7
