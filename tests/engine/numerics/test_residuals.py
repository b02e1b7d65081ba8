import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from engine.numerics import residuals

VALUES = np.random.default_rng(0).standard_t(5, 80)
CENTRED = VALUES - VALUES.mean()


def test_skewness_and_jarque_bera_equal_their_formulas():
    skewness, kurtosis = (np.mean((CENTRED / VALUES.std()) ** power) for power in (3, 4))
    statistic = 80 / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    assert residuals.skewness(VALUES) == pytest.approx(skewness)
    assert residuals.jarque_bera(VALUES) == pytest.approx((statistic, math.exp(-statistic / 2)))


def test_ljung_box_equals_its_formula():
    terms = [(CENTRED[lag:] @ CENTRED[:-lag] / (CENTRED @ CENTRED)) ** 2 / (80 - lag) for lag in (1, 2)]
    statistic = 80 * 82 * sum(terms)
    assert residuals.ljung_box(VALUES, 2) == pytest.approx((statistic, math.exp(-statistic / 2)))


def test_a_steady_rise_has_too_few_turns_and_too_many_rises():
    for test, score in [(residuals.turning_points, -6 / (147 / 90) ** 0.5), (residuals.difference_sign, 5)]:
        assert test(np.arange(11.0)) == pytest.approx((score, math.erfc(abs(score) / 2**0.5)))


def test_importing_loads_neither_scipy_stats_nor_statsmodels():
    code = "import sys, engine.numerics.residuals; assert not {'scipy.stats', 'statsmodels'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[3])
