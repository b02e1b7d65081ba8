"""The user's judgement on single periods, and what can be wrong with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from engine.errors import InputError
from engine.messages import Key, Message
from engine.results.forecast import Forecast
from engine.results.result import decimals_for
from engine.series.new_bases import Judged
from engine.series.periods import parse_period
from engine.series.typed_levels import Rescaler
from engine.settings import Settings, setting

_FIXING = ("set", "year_on_year", "index")  # each of these says what the period's figure is


@dataclass(frozen=True, kw_only=True)
class Entry(Settings):
    """Holds the user's judgement on one period: points to add, or the figure itself."""

    period: str = setting("", "Period", "As in 2025-04 or 2025Q2.", role="period")
    add: float | None = setting(
        None,
        "Add",
        "Points added to that period's percentage change. It lifts year-on-year inflation for a year. Beside a known "
        "figure, it says how much of that is a one-off.",
        low=-99,
        high=1e6,
    )
    set_: float | None = setting(None, "Set", "The percentage change on the period before.", low=-99, high=1e9)
    year_on_year: float | None = setting(None, "Year on year", "Or the percentage on a year before.", low=-99, high=1e9)
    index: float | None = setting(None, "Index", "Or the level of the index.", low=1e-9, high=1e15)
    known: bool = setting(False, "Known", "Yes for a figure that is already out. It counts as data, and has no band.")
    note: str = setting("", "Note", "Why. It goes into the report.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.period:
            raise InputError("The entry needs a ", _mention("period"), ".")
        parse_period(self.period)
        given = [key for key in ("add", *_FIXING) if self.to_keys().get(key) is not None]
        if self.known and self.add is not None and len(given) > 1:
            given.remove("add")  # It says how much of the known figure is a one-off.
        if len(given) > 1:
            raise InputError(_mention(given[1]), " conflicts with ", _mention(given[0]), ". Give one of them.")
        if self.known and not self.fixed_by:
            ways = Message(", ").join(Message(_mention(key)) for key in _FIXING)
            raise InputError("A figure that is ", _mention("known"), " needs its value in one of ", ways, ".")

    @property
    def ordinal(self) -> int:
        return parse_period(self.period).ordinal

    @property
    def subject(self) -> str:
        """Name the component that it is about, or nothing for the total."""
        return ""

    @property
    def fixed_by(self) -> str:
        """Return the key that says what the figure is, or "" if none does."""
        values = self.set_, self.year_on_year, self.index
        return next((key for key, value in zip(_FIXING, values, strict=True) if value is not None), "")

    def with_level(self, series: str | None, rescaled: Rescaler) -> Self:
        """Return the entry with its index, if it has one, on the base that `series` has now."""
        return replace(self, index=rescaled(series, self.index, self.ordinal)) if self.index and series else self

    @property
    def judged(self) -> Judged:
        return Judged(parse_period(self.period), self.add or 0, self.set_, self.year_on_year, self.index)

    def in_words(self) -> str:
        if not self.fixed_by:
            return "a note only" if self.add is None else f"add {self.add:g}"
        words = {"set": "set to", "year_on_year": "year on year", "index": "index"}
        one_off = f", with a one-off of {self.add:g}" if self.add else ""
        return f"{words[self.fixed_by]} {self.to_keys()[self.fixed_by]:.10g}{one_off}"

    def with_reason(self) -> str:
        """Describe the entry for a sentence, with its period and its note."""
        what = f"{self.in_words()} for {self.subject}" if self.subject else self.in_words()
        return f"{self.note.strip()} in {self.period} ({what})" if self.note.strip() else f"{what} in {self.period}"

    @property
    def has_a_figure(self) -> bool:
        return bool(self.add or self.fixed_by)

    @property
    def key_in_use(self) -> str:
        return self.fixed_by or ("" if self.add is None else "add")


def _mention(key: str) -> Key:
    option = Entry.option(key)
    assert option
    return option.mention


def faults_of(entries: Sequence[Entry], forecast: Forecast) -> dict[int, InputError]:
    """Find the entries that cannot be used, by their places in the list. Of two that conflict, the later is at fault.

    Of `forecast` only the clock, the units and the length count. An entry for a period of the data is retired.
    """
    faults: dict[int, InputError] = {}
    for place, entry in enumerate(entries):
        sound = [other for index, other in enumerate(entries[:place]) if index not in faults]
        if (fault := _wrong_clock(entry, forecast)) or (
            entry.ordinal >= forecast.first_beyond_data
            and (fault := wrong_kind(entry, forecast) or _conflict(entry, sound))
        ):
            faults[place] = fault
    live = {place: one for place, one in enumerate(entries) if place not in faults}
    return faults | _out_of_reach(live, forecast)


def _wrong_clock(entry: Entry, forecast: Forecast) -> InputError | None:
    frequency = forecast.history.frequency
    if parse_period(entry.period).frequency == frequency:
        return None
    example = frequency.label(forecast.first_coming)
    return InputError(_mention("period"), f" must be a {frequency.noun}, such as {example}, not {entry.period}.")


def wrong_kind(entry: Entry, forecast: Forecast) -> InputError | None:
    """Return the error, if the entry gives its figure in a form that this target cannot take."""
    name, key = forecast.history.name, entry.fixed_by
    if forecast.rate is None and key in ("year_on_year", "index"):
        return InputError(_mention(key), f" cannot be used, since '{name}' is not known to be a rate of inflation.")
    if forecast.rate and forecast.rate.yearly and key in ("set", "index"):
        return InputError(_mention(key), f" cannot be used, since '{name}' is a year-on-year rate. Give that rate.")
    if key == "index" and forecast.last_index is None:
        return InputError(_mention(key), f" cannot be used, since the data hold '{name}' as a rate, without its index.")
    if entry.index and forecast.last_index and entry.index < forecast.last_index / 2:
        last = f"{forecast.last_index:.6g}"
        return InputError(_mention(key), f" is less than half the last index, {last}. Is it in the right column?")
    return None


def _conflict(entry: Entry, earlier: Sequence[Entry]) -> InputError | None:
    """Return the error, if the entry conflicts with an earlier one for its period.

    Several additions to one period add up. A figure that is fixed admits nothing else, unless it is known.
    """
    for other in earlier:
        both_act = entry.key_in_use and other.key_in_use
        fixing = [one for one in (entry, other) if one.fixed_by]
        if other.ordinal == entry.ordinal and both_act and fixing and not (len(fixing) == 1 and fixing[0].known):
            return InputError(
                _mention(entry.key_in_use), f" conflicts with another entry for {entry.period}. Remove one of them."
            )
    return None


def _out_of_reach(entries: Mapping[int, Entry], forecast: Forecast) -> dict[int, InputError]:
    label, leads = forecast.history.frequency.label, len(forecast.path)
    known = {entry.ordinal for entry in entries.values() if entry.known}
    first_unknown = forecast.first_beyond_data
    while first_unknown in known and first_unknown < forecast.first_beyond_data + leads:
        first_unknown += 1
    faults = {}
    for place, entry in entries.items():
        if entry.ordinal >= first_unknown + leads:
            last = label(first_unknown + leads - 1)
            faults[place] = InputError(_mention("period"), f" is {entry.period}, and the forecast ends in {last}.")
        elif entry.known and entry.ordinal >= first_unknown:
            faults[place] = InputError(
                f"{entry.period} cannot be ", _mention("known"), f" while {label(first_unknown)} is not."
            )
    return faults


def figures_by_column(forecast: Forecast, ordinal: int) -> dict[str, str]:
    """Return what each way of fixing a figure would show for this period, as things stand."""
    views = {
        "set": forecast.on_period_before() if forecast.rate else forecast.by_period(),
        "year_on_year": forecast.year_on_year(),
        "index": forecast.index() if forecast.last_index else None,
    }
    values = {key: view.at(ordinal) for key, view in views.items() if view and ordinal in view.span}
    return {key: f"{value:z.{2 if forecast.rate else decimals_for(value)}f}" for key, value in values.items()}
