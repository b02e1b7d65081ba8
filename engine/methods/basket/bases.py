"""New bases in a basket. Each series was searched by itself, and together they tell more."""

from collections import Counter
from collections.abc import Sequence

from engine.numerics.arrays import Floats
from engine.series.new_bases import unlinked
from engine.series.series import Series


def shared_bases(components: Sequence[Series], headline: Series | None) -> set[int]:
    """Find the ordinals at which the whole basket moves to a new base: the headline does, or most components do."""
    counts = Counter(base.ordinal for one in components for base in one.new_bases)
    of_most = {ordinal for ordinal, count in counts.items() if 2 * count > len(components)}
    # A headline may be rebased alone, in a table that was put together from two files.
    of_headline = headline.new_bases if headline else ()
    return of_most | {base.ordinal for base in of_headline if counts[base.ordinal] or base.is_sure}


def without_real_moves(components: Sequence[Series], shares: Floats, remainders: Floats, first: int) -> list[Series]:
    """Unlink each component's step that the headline shows too, as it does when a fee is abolished.

    `remainders` are the headline's changes less the linked components' sum, from the ordinal `first`. A step is taken
    as real if the remainder is nearer to the step's effect on the total than to zero.
    """
    checked = list(components)
    for place, one in enumerate(components):
        for base in one.new_bases:
            row = base.ordinal - first
            if base.is_sure or not 0 <= row < len(remainders):
                continue
            effect = shares[row, place] * 100 * base.after / base.before * (1 - 1 / base.factor)
            if abs(remainders[row] - effect) < abs(remainders[row]):
                checked[place] = unlinked(checked[place], base)
    return checked


def on_bases_of_weights(levels: Floats, components: Sequence[Series], shared: set[int], first: int) -> Floats:
    """Undo the links in each period's earlier index, for a fixed base, whose weights go with the published levels.

    Weights change when the whole basket does. A component that is rebased alone keeps its weight, and so its old base.
    """
    levels = levels.copy()
    for place, one in enumerate(components):
        for base in one.new_bases:
            levels[: max(base.ordinal - first, 0) if base.ordinal in shared else None, place] /= base.factor
    return levels
