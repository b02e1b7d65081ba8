"""What dynamic model averaging is given: one horizon's rows of target and regressors, and how to weigh the models."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Flags, Floats, is_constant


@dataclass(frozen=True, kw_only=True)
class Options:
    """Says how to weigh the models. Each field means what the `dma` method's setting of the same name does."""

    alpha: float
    lambdas: tuple[float, ...]
    kappa: float
    prior_variance: float
    largest_size: int  # of a model, in regressors beyond those that all have
    variance: str = "ewma"
    window: int = 1
    initial_variance: float | None = None
    scaling: str = "none"
    prior_inclusion: float = 0.5
    search: str = "all"
    occam_size: int = 1
    occam_threshold: float = 1


@dataclass(frozen=True)
class Regressor:
    """Names one column of z: a series at one lag, or the constant."""

    key: str  # its column in the tables
    label: str
    series: str
    lag: int = 0


@dataclass(frozen=True, eq=False)
class Design:
    """Holds one horizon's target y and regressors z, in the data's units.

    The last `horizon` rows lie beyond the sample: their z is known, and their y is not.
    """

    horizon: int
    training: int
    first_period: int  # the ordinal of row 0's target
    y: Floats
    z: Floats
    regressors: tuple[Regressor, ...]  # the constant, the target's lags, forced predictors, then optional ones
    own: int  # how many regressors are the constant and the target's lags
    kept: int  # how many every model has
    outlier_effects: Floats | float = 0.0  # what outliers add to the outcomes, and y lacks
    skipped: tuple[int, ...] = ()  # rows from which nothing is learnt

    @property
    def teaches(self) -> Flags:
        """Flag the rows that the models learn from."""
        return ~np.isin(np.arange(self.rows), self.skipped)

    @property
    def outcomes(self) -> Floats:
        """Return what happened in each period of `forecast_span`."""
        return (self.y + self.outlier_effects)[self.forecast_rows]

    @property
    def rows(self) -> int:
        return len(self.y) - self.horizon

    @property
    def forecast_rows(self) -> slice:
        return slice(self.training - 1 + self.horizon, None)

    @property
    def forecast_span(self) -> range:
        return range(self.first_period, self.first_period + len(self.y))[self.forecast_rows]


@dataclass(frozen=True, eq=False)
class Scale:
    """Holds what is subtracted from y and from each column of z, and what each is then divided by."""

    y_centre: float
    y_deviation: float
    z_centre: Floats
    z_deviation: Floats


def scale_of(design: Design, scaling: str) -> Scale:
    """Find each column's mean and standard deviation over the training rows, unless `scaling` is "none"."""
    centre, deviation = np.zeros(design.z.shape[1]), np.ones(design.z.shape[1])
    if scaling == "none":
        return Scale(0.0, 1.0, centre, deviation)
    y, z = design.y[: design.training], design.z[: design.training]
    centre[1:], deviation[1:] = z[:, 1:].mean(axis=0), z[:, 1:].std(axis=0, ddof=1)
    for column in 1 + np.flatnonzero(is_constant(z[:, 1:])):
        # A dummy, say. It is zero until it first moves, so that move can be its unit without any look-ahead.
        centre[column] = z[0, column]
        moves = np.abs(design.z[:, column] - centre[column])
        moves = moves[moves > 1e-9 * abs(centre[column])]
        deviation[column] = moves[0] if len(moves) else max(abs(centre[column]), 1.0)
    return Scale(float(y.mean()), float(y.std(ddof=1)), centre, deviation)
