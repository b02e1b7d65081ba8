"""Sums over small matrices, for which numpy's batched products cost more in overhead than in arithmetic."""

from engine.numerics.arrays import Floats, Integers
from engine.numerics.compiled import kernel


@kernel
def add_effects(shocks: Floats, impulses: Floats, paths: Floats) -> None:
    """Add the effects of `shocks` (system, path, step, shock) to `paths` (system, path, step, variable).

    path(t) += Σ impulses(lag) × shocks(t − lag)    over lag = 0, …, t
    """
    count, kinds_of_path, steps, kinds = shocks.shape
    for system in range(count):
        for path in range(kinds_of_path):
            for step in range(steps):
                for lag in range(step + 1):
                    for variable in range(paths.shape[3]):
                        total = 0.0
                        for shock in range(kinds):
                            total += impulses[system, lag, variable, shock] * shocks[system, path, step - lag, shock]
                        paths[system, path, step, variable] += total


@kernel
def add_reach(weights: Floats, variables: Integers, impulses: Floats, first_step: int, reach: Floats) -> None:
    """Add to `reach` (system, row, step, shock) what each shock does to each row's weighted sum of one variable.

    reach(row, s) += Σ weights(row, t) × impulses(t − s, the row's variable)    over t ≥ s, for s ≥ first_step
    """
    for system in range(len(reach)):
        for row in range(len(weights)):
            variable = variables[row]
            for step in range(weights.shape[1]):
                weight = weights[row, step]
                if weight == 0:
                    continue
                for when in range(first_step, step + 1):
                    for shock in range(reach.shape[3]):
                        reach[system, row, when, shock] += weight * impulses[system, step - when, variable, shock]
