"""Discounted least squares at every origin at once, each from the rows whose outcome was known by then."""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Moments:
    """Holds the discounted sums of squares and products of a regression. The first axis is the origin."""

    xx: Floats
    xy: Floats
    yy: Floats
    rows: Floats

    @classmethod
    def known(cls, x: Floats, y: Floats, half_life: float, delay: int = 1, weights: Floats | float = 1.0) -> "Moments":
        """Sum the rows that were known at each origin, with less weight on older ones.

        A row's outcome `y` is known `delay` origins later. Rows where it is NaN are passed over. With d =
        0.5^(1/half_life) and w the `weights`:

            xx(t) = Σ d^(t − delay − s) w(s) x(s) x(s)'    over s ≤ t − delay

        `xy` and `yy` are made likewise. `rows` is the discounted count of the rows, without w.
        """
        present = ~np.isnan(y)
        weights = np.where(present, weights, 0)
        y = np.nan_to_num(y)

        def summed(values: Floats) -> Floats:
            sums = scipy.signal.lfilter([1], [1, -(0.5 ** (1 / half_life))], values, axis=0)
            return np.concatenate([np.zeros_like(sums[:delay]), sums[:-delay]])

        weighted = weights[:, None] * x
        products = weighted[:, :, None] * x[:, None], weighted * y[:, None], weights * y * y, present.astype(float)
        return cls(*map(summed, products))

    def coefficients(self, shrinkage: Floats | float = 1e-3) -> Floats:
        """Solve a ridge regression at each origin, and return (origin, regressor).

            b = (xx + diag(xx) × shrinkage / max(rows, 1))⁻¹ xy

        So `shrinkage` is the number of rows that the belief in a zero coefficient is worth. Infinity gives zero.
        """
        sizes = np.sqrt(np.einsum("tii->ti", self.xx))
        free = (sizes > 0) & np.isfinite(shrinkage)
        scales = np.divide(1, sizes, out=np.zeros_like(sizes), where=free)
        ridge = np.where(free, shrinkage / np.maximum(self.rows, 1)[:, None], 1)
        matrices = self.xx * scales[:, :, None] * scales[:, None] + ridge[:, :, None] * np.eye(sizes.shape[1])
        return np.linalg.solve(matrices, (self.xy * scales)[:, :, None])[:, :, 0] * scales

    def explained(self) -> Floats:
        """Return the explained sum of squares, b'xy."""
        return np.sum(self.coefficients() * self.xy, axis=1)

    def residual_variance(self) -> Floats:
        """Return (yy − b'xy) / (rows − k), for k regressors."""
        return np.maximum(self.yy - self.explained(), 1e-300) / np.maximum(self.rows - self.xy.shape[1], 1)

    def f_ratio(self) -> Floats:
        """Return the F ratio against all k coefficients being zero: (b'xy / k) / residual variance."""
        return self.explained() / self.xy.shape[1] / self.residual_variance()


def led(values: Floats, periods: int) -> Floats:
    """Return, at each origin, the value so many periods later. It is NaN where that is still to come."""
    return np.append(values[periods:], np.full(min(periods, len(values)), np.nan))
