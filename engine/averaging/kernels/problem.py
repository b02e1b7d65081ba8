"""One horizon's numbers in the form that the kernels take."""

from typing import NamedTuple

from engine.numerics.arrays import Flags, Floats

VARIANCE_RULES = ("ewma", "recursive", "rolling", "conjugate")
EWMA, RECURSIVE, ROLLING, CONJUGATE = range(4)
SMALLEST_NOISE = 1e-100  # a perfect fit must not drive H to zero


class Problem(NamedTuple):
    """Holds the data and settings of one run, with rows that count from 0.

    A forecast of row t + horizon is made after each row t from `first_origin` to `rows` - 1.
    """

    y: Floats  # (rows + horizon,), NaN where the outcome is not known yet
    z: Floats  # (rows + horizon, regressors); every model has the first `kept` regressors
    teaches: Flags  # per row; where false, time passes but nothing is learnt
    ceiling: Floats  # per regressor, the variance beyond which forgetting stops inflating its coefficient's
    freedom: Floats  # conjugate rule: n after each row
    rows: int
    first_origin: int
    horizon: int
    kept: int
    rule: int
    window: int
    alpha: float
    forgetting: float
    kappa: float
    prior_variance: float
    initial_variance: float
    log_prior_odds: float  # of having any one predictor
