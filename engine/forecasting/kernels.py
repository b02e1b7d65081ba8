"""The forecast's recursions, which a basket runs for hundreds of components."""

import math

from engine.averaging.kernels.problem import SMALLEST_NOISE
from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel


@kernel
def exponential_means(values: Floats, decay: float, means: Floats) -> None:
    """Fill `means` with the exponentially weighted mean down each column. A NaN only ages the earlier values."""
    for column in range(values.shape[1]):
        mean, weight = math.nan, 0.0
        for row in range(len(values)):
            value, weight = values[row, column], weight * decay
            if not math.isnan(value):
                weight += 1
                mean = value if math.isnan(mean) else mean + (value - mean) / weight
            means[row, column] = mean


@kernel
def drifting_regressions(
    targets: Floats, z: Floats, forgetting: float, kappa: float, prior: float, ceiling: float, work: Floats, out: Floats
) -> None:
    """Run DMA's filter for a single model, once for each lead (Raftery, Kárný and Ettler 2010).

        e = y − z'θ;   g = P z;   F = H + z'g;   θ ← θ + g e/F;   P ← (P − g g'/F)/λ;   H ← κ H + (1 − κ) e²

    P is kept as U D U', with D at most `ceiling`. Column h - 1 of `targets` is known h rows after its own.
    `out` gets each row's forecast from what was known at that row. `work` is (regressors + 3, regressors).
    """
    size = z.shape[1]
    upper, diagonal, theta, gain = work[:size], work[size], work[size + 1], work[size + 2]
    for column in range(targets.shape[1]):
        work[:] = 0.0
        diagonal[:] = prior / forgetting
        noise = 1.0
        for row in range(len(z) - column - 1):
            error, variance = targets[row, column], noise
            for j in range(size):
                error -= theta[j] * z[row, j]
                rotated = z[row, j]
                for i in range(j):
                    rotated += upper[i, j] * z[row, i]
                gain[j] = diagonal[j] * rotated
                for i in range(j):
                    upper[i, j], gain[i] = upper[i, j] - gain[i] * rotated / variance, gain[i] + upper[i, j] * gain[j]
                after = variance + gain[j] * rotated
                diagonal[j], variance = min(diagonal[j] * variance / (after * forgetting), ceiling), after
            forecast = 0.0
            for j in range(size):
                theta[j] += gain[j] * error / variance
                forecast += theta[j] * z[row + column + 1, j]
            out[row + column + 1, column] = forecast
            noise = max(kappa * noise + (1 - kappa) * error * error, SMALLEST_NOISE)
