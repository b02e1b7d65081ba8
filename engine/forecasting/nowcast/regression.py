"""Discounted least squares at every origin at once, each from the rows whose outcome was known by then."""

from dataclasses import dataclass

import numpy as np
import scipy

from engine.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Moments:
    """The first axis is the origin."""

    xx: Floats
    xy: Floats
    yy: Floats
    rows: Floats

    @classmethod
    def known(cls, x: Floats, y: Floats, half_life: float, delay: int = 1, weights: Floats | float = 1.0) -> "Moments":
        """A row's outcome `y` is known `delay` origins later. Rows where it is NaN are passed over."""
        present = ~np.isnan(y)
        weights, y = np.where(present, weights, 0), np.nan_to_num(y)

        def summed(values: Floats) -> Floats:
            sums = scipy.signal.lfilter([1], [1, -(0.5 ** (1 / half_life))], values, axis=0)
            return np.concatenate([np.zeros_like(sums[:delay]), sums[:-delay]])

        weighted = weights[:, None] * x
        products = weighted[:, :, None] * x[:, None], weighted * y[:, None], weights * y * y, present.astype(float)
        return cls(*map(summed, products))

    def coefficients(self, shrinkage: Floats | float = 1e-3) -> Floats:
        """`shrinkage` is the number of rows that the belief in a zero coefficient is worth. Infinity gives zero."""
        sizes = np.sqrt(np.einsum("tii->ti", self.xx))
        free = (sizes > 0) & np.isfinite(shrinkage)
        scales = np.divide(1, sizes, out=np.zeros_like(sizes), where=free)
        ridge = np.where(free, shrinkage / np.maximum(self.rows, 1)[:, None], 1)
        matrices = self.xx * scales[:, :, None] * scales[:, None] + ridge[:, :, None] * np.eye(sizes.shape[1])
        return np.linalg.solve(matrices, (self.xy * scales)[:, :, None])[:, :, 0] * scales

    def explained(self) -> Floats:
        return np.sum(self.coefficients() * self.xy, axis=1)

    def residual_variance(self) -> Floats:
        return np.maximum(self.yy - self.explained(), 1e-300) / np.maximum(self.rows - self.xy.shape[1], 1)

    def f_ratio(self) -> Floats:
        return self.explained() / self.xy.shape[1] / self.residual_variance()


def led(values: Floats, periods: int) -> Floats:
    """At each origin, the value so many periods later."""
    return np.append(values[periods:], np.full(min(periods, len(values)), np.nan))
