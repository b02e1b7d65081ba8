"""VARs with given parameters, many at once."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Systems:
    """Holds VARs in the data's units. The first axis lists them.

    y(t) = c + A₁ y(t−1) + … + Aₚ y(t−p) + L u(t),    with L the Cholesky factor and u standard normal
    """

    coefficients: Floats  # (system, equation, constant and then each lag of every variable)
    factors: Floats  # Cholesky factors of the errors' covariance

    @property
    def lags(self) -> int:
        return (self.coefficients.shape[2] - 1) // self.coefficients.shape[1]

    def __len__(self) -> int:
        return len(self.coefficients)

    def picked(self, which: Integers | slice) -> "Systems":
        return Systems(self.coefficients[which], self.factors[which])

    def followed_by(self, others: "Systems") -> "Systems":
        return Systems(
            np.concatenate([self.coefficients, others.coefficients]), np.concatenate([self.factors, others.factors])
        )

    def _iterated(self, recent: Floats, steps: int, constant: Floats | float) -> Floats:
        """Run the VARs forward without shocks.

        `recent` is (system, lag from 1, variable, column). So is the result, but with its steps in order of time.
        """
        count, lags, n, columns = recent.shape
        values = np.concatenate([np.empty((count, steps, n, columns)), recent], axis=1)  # the newest first
        for place in reversed(range(steps)):
            state = values[:, place + 1 : place + 1 + lags].reshape(count, lags * n, columns)
            values[:, place] = self.coefficients[:, :, 1:] @ state + constant
        return values[:, :steps][:, ::-1]

    def impulses(self, horizon: int) -> Floats:
        """Return the responses (system, horizon from 0, response, shock) to the shocks that the variables' order gives.

        Θ(0) = L;    Θ(h) = A₁ Θ(h−1) + … + Aₚ Θ(h−p)
        """
        recent = np.zeros((len(self), self.lags, *self.factors.shape[1:]))
        recent[:, 0] = self.factors
        return np.concatenate([self.factors[:, None], self._iterated(recent, horizon, 0)], axis=1)

    def forecasts(self, recent: Floats, horizon: int) -> Floats:
        """Forecast (system, step, variable) from the last values (lag from 1, variable), which may differ by system."""
        start = np.broadcast_to(recent, (len(self), *recent.shape[-2:]))[..., None]
        return self._iterated(start, horizon, self.coefficients[:, :, :1])[..., 0]


def regressors(values: Floats, lags: int) -> Floats:
    """Return a constant and each lag of every variable, for each period from number `lags` on."""
    columns = [values[lags - lag : len(values) - lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(len(values) - lags), *columns])
