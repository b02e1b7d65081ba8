"""The loop that turns random draws into paths."""

from engine.numerics.arrays import Floats
from engine.numerics.compiled import kernel


@kernel
def fill_paths(
    coefficients: Floats, roots: Floats, reached: Floats, start: Floats, uniform: Floats, paths: Floats
) -> None:
    """Turn `paths` (step, series, path), which comes in as normal draws, into paths of the model.

    `reached` holds cumulated moves, and in its last row those of the first step. The last row of `uniform` is not
    used as draws: it keeps each path's state.
    """
    states, series, size = coefficients.shape
    for path in range(paths.shape[2]):
        uniform[-1, path] = states
    for step in range(len(paths)):
        for path in range(paths.shape[2]):
            before, state = int(uniform[-1, path]), 0
            while state < states - 1 and uniform[step, path] > reached[before, state]:
                state += 1
            uniform[-1, path] = state
            for i in range(series - 1, -1, -1):  # Backwards, since series i needs the draws of those before it.
                value = coefficients[state, i, 0]
                for j in range(i + 1):
                    value += roots[state, i, j] * paths[step, j, path]
                for lag in range((size - 1) // series):
                    for j in range(series):
                        past = paths[step - 1 - lag, j, path] if lag < step else start[1 + (lag - step) * series + j]
                        value += coefficients[state, i, 1 + lag * series + j] * past
                paths[step, i, path] = value
