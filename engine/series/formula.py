"""Working out a series' formula."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.errors import InputError
from engine.formulas import Call, Chain, Name, Node, parse
from engine.numerics.arrays import Floats
from engine.series.alignment import require_same_clock
from engine.series.periods import parse_period
from engine.series.series import Series
from engine.series.transforms import TRANSFORMS

_SIGNS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_YEARS_OF_LAG = 2  # A lag carries known values this far beyond the data.


def worked_out(name: str, formula: str, named: Mapping[str, Series], clock: Series) -> Series:
    """Make a series from a formula.

    `named` has the series that it names. `clock` gives the periods to a formula that names none.
    """
    series = list(named.values()) or [clock]
    require_same_clock(series)
    first, frequency = series[0], series[0].frequency
    start, stop = min(one.span.start for one in series), max(one.span.stop for one in series)
    work = _Work(named, first, range(start, stop + (_YEARS_OF_LAG * frequency.per_year if named else 0)))
    with np.errstate(all="ignore"):
        values = work.value(parse(formula))
    faults = {
        ordinal: fault
        for one in named.values()
        for ordinal, fault in one.faults.items()
        if np.isnan(values[ordinal - start])
    }
    for at in np.flatnonzero(np.isinf(values)).tolist():
        values[at] = np.nan
        faults[start + at] = (
            f"The formula of '{name}' has no value in {frequency.label(start + at)}: it divides by zero, takes a log "
            "or a root of something that is not positive, or grows too large."
        )
    if np.isnan(values).all():
        raise InputError("It gives no value in any period. Do its series overlap?")
    hindsight = [step for one in named.values() for step in one.hindsight]
    notes = [
        f"In the formula of '{name}', '{one.name}' is as prepared: {TRANSFORMS[one.transform].words}."
        for one in named.values()
        if one.transform != "level"
    ]
    notes += [note for one in named.values() for note in one.notes]
    made = Series(name, frequency, first.calendar, start, values, "", faults, tuple(dict.fromkeys(hindsight)))
    bases = tuple(dict.fromkeys(base for one in named.values() for base in one.new_bases))
    return replace(made.within(made.span), notes=tuple(dict.fromkeys([*work.notes, *notes])), new_bases=bases)


class _Work:
    """Values are over one span. NaN is a period without data, and infinity one that cannot be worked out."""

    def __init__(self, named: Mapping[str, Series], clock: Series, span: range) -> None:
        self._named = named
        self._frequency = clock.frequency
        self._span = span
        self.notes: list[str] = []

    def value(self, node: Node) -> Floats:
        match node:
            case Name():
                return self._named[node.text].over(self._span)
            case Chain(first, rest):
                values = self.value(first)
                for sign, operand in rest:
                    other = self.value(operand)
                    values = _checked(_SIGNS[sign](values, other), values, other)
                return values
            case Call():
                return self._called(node)
        return np.full(len(self._span), node)

    def _called(self, call: Call) -> Floats:
        periods = [parse_period(one).within(self._frequency) for one in call.arguments if isinstance(one, str)]
        given = [self.value(one) for one in call.arguments if not isinstance(one, str)]
        ordinals = np.array(self._span)
        match call.function:
            case "dummy" | "step":
                stop = periods[-1].stop if call.function == "dummy" else np.inf
                ones = (ordinals >= periods[0].start) & (ordinals < stop)
                if not ones.any():
                    raise InputError(f"Its {call.function} is zero in every period. Check its dates.")
                return ones.astype(float)
            case "lag":
                count = int(given[1][0]) if len(given) > 1 else 1
                return np.append(np.full(count, np.nan), given[0])[: len(ordinals)]
            case "average":
                count = int(given[1][0])
                return sliding_window_view(np.append(np.full(count - 1, np.nan), given[0]), count).mean(axis=1)
            case "rebase":
                return self._rebased(given[0], periods[0])
            case "splice":
                return self._spliced(*given)
            case "index":
                return _index_from(given[0])
        return _checked(np.log(given[0]) if call.function == "log" else np.exp(given[0]), given[0])

    def _rebased(self, values: Floats, base: range) -> Floats:
        inside = values[np.isin(self._span, base)]
        if len(inside) < len(base) or not inside.mean() > 0:
            known = np.array(self._span)[~np.isnan(values)]
            has = self._frequency.describe(range(known[0], known[-1] + 1)) if len(known) else "no period"
            needed = self._frequency.describe(base)
            raise InputError(f"Rebasing needs positive values for all of {needed}, and the series covers {has}.")
        return 100 * values / inside.mean()

    def _spliced(self, old: Floats, new: Floats) -> Floats:
        """The new series, carried back by the old one's growth."""
        shared = np.flatnonzero((old > 0) & (new > 0))
        if not len(shared):
            raise InputError("To be spliced, two series need a period in which both have a positive value.")
        link, start = shared[0], np.flatnonzero(~np.isnan(new))[0]
        if np.flatnonzero(~np.isnan(old))[0] >= start:
            raise InputError("In splice(old, new), the old series must start before the new one. Swap them?")
        self.notes.append(f"The two bases are linked in {self._frequency.label(self._span[link])}.")
        return np.where(np.arange(len(new)) < start, old * new[link] / old[link], new)


def _checked(values: Floats, *operands: Floats) -> Floats:
    """NaN only where an operand has no data, since nan ** 0 is 1 and 0 / 0 is nan."""
    lacks_data = np.isnan(operands).any(axis=0)
    is_spoilt = np.isinf(operands).any(axis=0) | np.isnan(values)
    return np.where(lacks_data, np.nan, np.where(is_spoilt, np.inf, values))


def _index_from(changes: Floats) -> Floats:
    """100 in the first period that has a percentage change. A gap ends it."""
    levels = np.full(len(changes), np.nan)
    start = int(np.argmax(~np.isnan(changes)))
    growth = np.cumprod(1 + changes[start:] / 100)
    levels[start:] = 100 * growth / growth[0]
    return levels
