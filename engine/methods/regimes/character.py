"""What each state is like, from the periods in it. Its parameters can mislead: an explosive state's mean is low."""

from dataclasses import dataclass

import numpy as np

from engine.methods.regimes.fit import Fits
from engine.numerics.arrays import Flags, Floats, runs_of
from engine.phrases import list_some
from engine.series.growth import from_logs

_APART = 0.5  # standard deviations between averages
_LIVELIER = 1.3  # times the usual move
_ONE_WAY = 0.5  # the average move, as a share of the typical one
_CONTRARY = 1 / 3  # the share of episodes on the other side of usual from which a state is neither high nor low
_FAR = 3 * 1.4826  # median absolute deviations: three standard deviations, which the far values cannot widen
_BELIED = {"above": ("low", "calm"), "below": ("high", "calm")}  # by a latest value that is far to that side


@dataclass(frozen=True)
class Character:
    """Describes one series in the periods for which one state is the likeliest. Figures are NaN if there are none."""

    periods: int
    average: float
    move: float  # the root mean square of the change on the period before
    words: tuple[str, ...]  # beside the normal state; for that one, beside all other periods
    two_sided: bool = False  # its average is high or low, but many of its episodes are the opposite
    latest_far: str = ""  # "above" or "below", if the latest period is in this state but far from its usual values

    @property
    def description(self) -> str:
        """Put the character into words, or return "" if nothing marks it."""
        sides = "high in some episodes, low in others" if self.two_sided else ""
        words = list_some([word for word in self.words if word not in _BELIED.get(self.latest_far, ())])
        said = ": ".join(filter(None, [words, sides]))
        return f"{said or 'mixed'}, and now far {self.latest_far} its average" if self.latest_far else said

    @property
    def move_from_logs(self) -> float:
        """Convert the move of a rate in logs to points of the ordinary percentage, around its average."""
        return self.move * (1 + from_logs(self.average) / 100)


def characters_of(fits: Fits, series: int) -> list[Character]:
    """Describe a series in each state. Outliers do not count."""
    values = fits.scored[fits.used, series]
    changes = np.diff(fits.y[:, series])[fits.lags - 1 :][fits.used]
    states = fits.regimes.smoothed.argmax(axis=1)
    likeliest = states[fits.used]
    characters = []
    for state in range(fits.regimes.smoothed.shape[1]):
        in_state, usual = likeliest == state, (likeliest == 0) if state else (likeliest != 0)
        if not in_state.any():
            characters.append(Character(0, np.nan, np.nan, ()))
            continue
        move = _typical(changes[in_state])
        words: list[str] = []
        two_sided = False
        if usual.any():
            level = (values[in_state].mean() - values[usual].mean()) / values.std()
            if state and abs(level) > _APART:
                gaps = np.sign(level) * (fits.scored[:, series] - values[usual].mean())
                two_sided = _share_below_zero(gaps, states == state, fits.used) >= _CONTRARY
            words = _words(0 if two_sided else level, move, _typical(changes[usual]), changes[in_state].mean())
        far = _far_side(fits.scored[-1, series], values[in_state], values) if states[-1] == state else ""
        if state and not set(words) & set(_BELIED.get(far, ())):  # An extreme is no surprise in a volatile state.
            far = ""
        characters.append(
            Character(int(in_state.sum()), float(values[in_state].mean()), move, tuple(words), two_sided, far)
        )
    return characters


def _far_side(latest: float, in_state: Floats, everything: Floats) -> str:
    """A state is told by its errors, not by the level. So a smooth return from a peak can be in the quiet one."""
    centre = np.median(in_state)
    if abs(latest - centre) <= max(_FAR * np.median(np.abs(in_state - centre)), everything.std()):
        return ""
    return "above" if latest > centre else "below"


def _share_below_zero(gaps: Floats, in_state: Flags, used: Flags) -> float:
    """Of the episodes, by their averages."""
    return float(np.mean([gaps[run][used[run]].mean() < 0 for run in runs_of(in_state) if used[run].any()]))


def _typical(changes: Floats) -> float:
    return float(np.sqrt(np.mean(changes**2)))


def _words(level: float, move: float, usual_move: float, drift: float) -> list[str]:
    holds = {
        "high": level > _APART,
        "low": level < -_APART,
        "volatile": move > _LIVELIER * usual_move,
        "calm": _LIVELIER * move < usual_move,
        "rising": drift > _ONE_WAY * move,
        "falling": drift < -_ONE_WAY * move,
    }
    return [word for word, true in holds.items() if true]
