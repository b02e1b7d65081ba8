"""Settings as frozen dataclasses that describe themselves.

One declaration gives the analysis file its keys and checks, the window its form, the runner its inputs, and the
report its record.
"""

import dataclasses
import functools
import math
import numbers
import reprlib
import sys
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal, Self, TypeAlias, TypeVar

from engine import formulas
from engine.errors import InputError, located
from engine.messages import Key
from engine.phrases import list_some, nearest, suggest

Value: TypeAlias = Any  # of a setting; its type is known only from the setting's declaration
Role = Literal["series", "analysis", "period"]
Default = TypeVar("Default")


@dataclass(frozen=True)
class About:
    """What a user, and the rest of the program, need to know about one setting."""

    label: str
    help: str
    low: float | None = None
    high: float | None = None
    choices: Mapping[str, str] | None = None  # value in the file → words in the window
    group: str = ""  # the window folds named groups away
    applies: Callable[[Value], bool] = lambda settings: True
    explain: Callable[[Value, str], str] | None = None  # (value, word for periods) → a remark beside the value
    offers: Callable[[Value], Iterable[str]] | None = None  # settings → the names that the window offers for it
    unset: str = "automatic"  # what None means

    role: Role | None = None  # what its text names. The runner supplies each series and each analysis's result.
    ordered: bool = False  # the order of a list of series matters
    among: str = ""  # the setting that lists the series which this one may name
    apart_from: str = ""  # the setting whose series this one may not name
    any_frequency: bool = False  # its series need not have the frequency of the main one
    beside: str = ""  # the key of the panel that its grid stands beside in the window, instead of in the form
    replaces_latest: bool = False  # each of its numbers stands in for a series' latest value
    judgement: bool = False  # it acts on the estimates, which it leaves as they are; the window follows it at once
    untransformed: bool = False  # the method takes its series as they are in the file, so none is prepared for it
    formula: bool = False  # its text is a formula, which names series
    assumable: bool = False  # the projection's assumptions about its series reach the method
    may_be_slower: bool = False  # a series of a lower frequency is spread over the main one's, as it became known
    suggests: Callable[[Mapping[str, str]], list[str]] | None = None  # each series' table → those that suit it
    rate_of: str = ""  # it says what kind of rate this setting's series are, if their transformation does not


def setting(default: Default, label: str, help: str, **details: Value) -> Default:
    return dataclasses.field(default=default, metadata={"about": About(label, help, **details)})


def borrowed(settings: "type[Settings]", key: str, **changes: Value) -> Value:
    """Declare a setting as another class has it, with some changes."""
    option = settings.option(key)
    assert option
    default = changes.pop("default", option.default)
    return dataclasses.field(default=default, metadata={"about": dataclasses.replace(option.about, **changes)})


Cells = tuple[float | str, ...] | float | str  # one for each period, or one for all
TableOrNumbers = str | tuple[tuple[str, float], ...]


class _Cells:
    """The kind of an option whose values are `Cells`."""


class Shape(Enum):
    ONE = "a value"
    LIST = "a tuple of values"
    BY_SERIES = "a tuple of (series, value) pairs; with the role `series`, each value names one too"
    TABLE = "the name of a further table of data, or else (series, number) pairs"
    ROWS = "a tuple of settings: a small table of the user's, whose columns are those settings' options"


@dataclass(frozen=True)
class Option:
    attribute: str
    default: Value
    kind: type  # of one value, or of one row
    shape: Shape
    optional: bool
    about: About

    @property
    def key(self) -> str:
        return self.attribute.rstrip("_")  # `lambda` is a Python keyword

    @property
    def mention(self) -> Key:
        return Key(self.key, label=self.about.label)

    @property
    def row_type(self) -> "type[Settings]":
        assert issubclass(self.kind, Settings)
        return self.kind

    def checked(self, value: Value) -> Value:
        if value is None and self.optional:
            return None
        match self.shape:
            case Shape.ONE:
                return self._checked_item(value)
            case Shape.LIST:
                return self._checked_list(value)
            case Shape.TABLE if isinstance(value, str):
                return value
            case Shape.BY_SERIES | Shape.TABLE:
                return self._checked_pairs(value)
            case Shape.ROWS:
                return self._checked_rows(value)

    def in_file(self, value: Value) -> Value:
        match self.shape:
            case Shape.ONE:
                return list(value) if isinstance(value, tuple) else value
            case Shape.LIST:
                return list(value)
            case Shape.BY_SERIES | Shape.TABLE:
                return value if isinstance(value, str) else dict(value)
            case Shape.ROWS:
                return [row.to_keys() for row in value]

    def in_words(self, value: Value) -> str | float:
        if value is None:
            return self.about.unset
        match self.shape:
            case Shape.LIST:
                return ", ".join(map(str, value)) or "none"
            case Shape.BY_SERIES | Shape.TABLE if not isinstance(value, str):
                return _pairs_in_words(value) or "none"
            case Shape.ROWS:
                return "; ".join(map(_row_in_words, value)) or "none"
        if isinstance(value, tuple):
            return ", ".join(cell if isinstance(cell, str) else f"{cell:g}" for cell in value) or "none"
        if self.kind is bool:
            return "yes" if value else "no"
        return self.about.choices[value] if self.about.choices else value

    def names_in(self, value: Value) -> list[str]:
        """List the series, analyses or periods that this value names."""
        if self.shape is Shape.BY_SERIES:
            return [linked if self.about.role else name for name, linked in value]
        if not value:
            return []
        if self.about.formula:
            return formulas.series_in(value)
        return [value] if self.shape is Shape.ONE else list(value)

    def with_name_changed(self, value: Value, old: str, new: str | None) -> Value:
        """Change a name in a value. With None, the name is removed. A formula keeps it, and then says what it lacks."""
        if self.about.formula:
            return formulas.with_series_renamed(value, old, new) if value and new else value
        if self.shape is Shape.TABLE and isinstance(value, str):
            return value
        if self.shape is Shape.ONE or value is None:
            return (new or self.default) if value == old else value
        if self.shape in (Shape.BY_SERIES, Shape.TABLE):
            pairs = [(new if name == old else name, number) for name, number in value]
            if self.about.role:
                pairs = [(name, new if linked == old else linked) for name, linked in pairs]
            return tuple(pair for pair in pairs if None not in pair)
        return tuple(filter(None, (new if name == old else name for name in value)))

    def _checked_list(self, value: Value) -> tuple[Value, ...]:
        items = tuple(map(self._checked_item, value if isinstance(value, list | tuple) else [value]))
        for index, item in enumerate(items):
            if item in items[:index]:
                raise InputError(self.mention, f" lists {item!r} twice. Remove one.")
        return items

    def _checked_pairs(self, value: Value) -> tuple[tuple[str, Value], ...]:
        if not isinstance(value, Mapping | tuple):
            example = {str: '"+"', _Cells: "[7.5, 8]"}.get(self.kind, "7.5")
            raise InputError(self.mention, f" must give values by series, as in {{ unemployment = {example} }}.")
        return tuple((str(name), self._checked_item(number)) for name, number in dict(value).items())

    def _checked_rows(self, value: Value) -> "tuple[Settings, ...]":
        given = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(row, Mapping | self.row_type) for row in given):
            raise InputError(self.mention, f" must be sections: a line [[analysis.{self.key}]] above each one's keys.")
        rows = []
        for number, row in enumerate(given, start=1):
            with located(f"{self.about.label}, row {number}"):
                rows.append(self.row_type.from_keys(row) if isinstance(row, Mapping) else row)
        return tuple(rows)

    def _checked_cell(self, value: Value) -> float | str:
        """Text is kept as it is, for whoever uses the cell to judge. NaN is a blank."""
        if isinstance(value, float) and math.isnan(value):
            return ""
        if isinstance(value, str):
            return value
        if not _is_a_number(value):
            raise InputError(self.mention, f" must hold numbers, not {reprlib.repr(value)}.")
        return float(value)

    def _checked_item(self, value: Value) -> Value:
        if self.kind is _Cells:
            return (
                tuple(map(self._checked_cell, value)) if isinstance(value, list | tuple) else self._checked_cell(value)
            )
        if self.kind in (int, float):
            return self._checked_number(value)
        if self.kind is str and type(value) is int and not self.about.choices:
            return str(value)  # start = 1990, sheet = 2020
        if not isinstance(value, self.kind):
            wanted = "true or false" if self.kind is bool else "text in quotes"
            example = ', such as "1990Q1" or "1990-01"' if self.about.role == "period" else ""
            raise InputError(self.mention, f" must be {wanted}{example}, not {value}.")
        if self.about.formula:
            formulas.parse(str(value))
        return self._checked_choice(str(value), self.about.choices) if self.about.choices else value

    def _checked_number(self, value: Value) -> float:
        low, high = self.about.low, self.about.high
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise InputError(self.mention, " is far too large a number.")
        if not _is_a_number(value) or (self.kind is int and value != int(value)):
            wanted = "a whole number" if self.kind is int else "a number"
            raise InputError(self.mention, f" must be {wanted}, not {reprlib.repr(value)}.")
        if (low is not None and value < low) or (high is not None and value > high):
            raise InputError(self.mention, f" must be between {low:g} and {high:g}, not {value:g}.")
        return self.kind(value)

    def _checked_choice(self, value: str, choices: Mapping[str, str]) -> str:
        if value in choices:
            return value
        hint = f" {suggest(value, choices)}" if nearest(value, choices) else ""
        allowed = list_some(map(repr, choices), 20)
        raise InputError(self.mention, f" cannot be {value!r}. The choices are {allowed}.{hint}")


def _is_a_number(value: Value) -> bool:
    """NaN and infinity are not, nor is a whole number that no float can hold."""
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_real and bool(abs(value) <= sys.float_info.max)


def _row_in_words(row: "Settings") -> str:
    return _pairs_in_words(
        (option.key, option.in_words(value)) for option, value in row.values() if value != option.default
    )


def _pairs_in_words(pairs: Iterable[tuple[str, Value]]) -> str:
    return ", ".join(
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}" for name, value in pairs
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    def __post_init__(self) -> None:
        for option, value in self.values():
            object.__setattr__(self, option.attribute, option.checked(value))

    @classmethod
    def options(cls) -> tuple[Option, ...]:
        return _options_of(typing.cast(type, cls))

    @classmethod
    def option(cls, key: str) -> Option | None:
        return next((option for option in cls.options() if option.key == key), None)

    def values(self) -> list[tuple[Option, Value]]:
        return [(option, getattr(self, option.attribute)) for option in self.options()]

    @classmethod
    def from_keys(cls, keys: Mapping[str, Value], other_keys: tuple[str, ...] = ()) -> Self:
        """Make settings from a table of the analysis file. `other_keys` are the caller's own."""
        attributes = {option.key: option.attribute for option in cls.options()}
        for key in keys:
            if key not in attributes and key not in other_keys:
                raise InputError(f"'{key}' is not a known key. {suggest(key, [*attributes, *other_keys], 40)}")
        return cls(**{attributes[key]: value for key, value in keys.items() if key in attributes})

    def to_keys(self, with_defaults: bool = False) -> dict[str, Value]:
        return {
            option.key: option.in_file(value)
            for option, value in self.values()
            if value is not None and (with_defaults or value != option.default)
        }

    def without_judgement(self) -> Self:
        defaults = {option.attribute: option.default for option in self.options() if option.about.judgement}
        return dataclasses.replace(self, **defaults)

    def mentions(self, role: Role) -> Iterator[tuple[Option, str]]:
        """Yield each name of this role, in rows too, with the option that holds it."""
        for option, value in self.values():
            if option.shape is Shape.ROWS:
                for row in value:
                    yield from row.mentions(role)
            elif option.about.role == role:
                yield from ((option, name) for name in option.names_in(value))

    def series_names(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in self.mentions("series")))

    def analysis_names(self) -> list[str]:
        return list(dict.fromkeys(name for _, name in self.mentions("analysis")))

    def table_names(self) -> list[str]:
        return [value for option, value in self.values() if option.shape is Shape.TABLE and isinstance(value, str)]

    def names_under(self, key: str) -> list[str]:
        """List what the setting `key` names; nothing if `key` is empty."""
        option = self.option(key)
        return option.names_in(getattr(self, option.attribute)) if option else []

    def series_on_offer(self, option: Option, known: Iterable[str]) -> list[str]:
        """List those of the known series that `option` may name."""
        offered = self.names_under(option.about.among) if option.about.among else known
        barred = self.names_under(option.about.apart_from)
        return [name for name in offered if name not in barred]

    def with_renamed(self, role: Role, old: str, new: str | None) -> Self:
        """Return these settings after a series or an analysis gets another name or, with None, is removed."""
        changes = {}
        for option, value in self.values():
            if option.shape is Shape.ROWS:
                changes[option.attribute] = tuple(row.with_renamed(role, old, new) for row in value)
            elif option.about.role == role or (option.shape in (Shape.BY_SERIES, Shape.TABLE) and role == "series"):
                changes[option.attribute] = option.with_name_changed(value, old, new)
        return dataclasses.replace(self, **changes)

    def without_leftovers(self, before: "Settings") -> Self:
        """Tidy up after an edit.

        A series that has left one setting also leaves those that draw on it, or that it now bars.
        """
        settings = self
        for option in self.options():
            about, value = option.about, getattr(settings, option.attribute)
            gone = set(before.names_under(about.among)) - set(settings.names_under(about.among))
            for name in gone.union(settings.names_under(about.apart_from)):
                value = option.with_name_changed(value, name, None)
            if option.shape is Shape.ROWS:
                for key in {column.about.among for column in option.row_type.options()}:
                    for name in set(before.names_under(key)) - set(settings.names_under(key)):
                        value = tuple(row.with_renamed("series", name, None) for row in value)
            settings = dataclasses.replace(settings, **{option.attribute: value})
        return settings


@functools.cache
def _options_of(settings: type) -> tuple[Option, ...]:
    hints = typing.get_type_hints(settings)
    options = [_option(field, hints[field.name]) for field in dataclasses.fields(settings)]
    # Judgement comes last, and its rows first, whichever class declares them.
    return tuple(sorted(options, key=lambda one: one.about.judgement * (1 if one.shape is Shape.ROWS else 2)))


def _option(field: dataclasses.Field[Value], hint: Value) -> Option:
    optional = isinstance(hint, types.UnionType)
    if hint == TableOrNumbers | None:
        return Option(field.name, field.default, float, Shape.TABLE, optional, field.metadata["about"])
    if hint == Cells:
        return Option(field.name, field.default, _Cells, Shape.ONE, False, field.metadata["about"])
    if optional:
        hint = typing.get_args(hint)[0]
    if typing.get_origin(hint) is not tuple:
        kind, shape = hint, Shape.ONE
    elif typing.get_origin(item := typing.get_args(hint)[0]) is tuple:
        kind, shape = typing.get_args(item)[1], Shape.BY_SERIES
        kind = _Cells if kind == Cells else kind
    else:
        kind, shape = item, Shape.ROWS if issubclass(item, Settings) else Shape.LIST
    return Option(field.name, field.default, kind, shape, optional, field.metadata["about"])
