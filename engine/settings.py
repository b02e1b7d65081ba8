"""Settings as frozen dataclasses that describe themselves.

One declaration gives the analysis file its keys and checks, the window its form, and the report its record.
"""

import dataclasses
import functools
import math
import numbers
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, cast

from engine.errors import InputError, list_some, suggest


@dataclass(frozen=True)
class About:
    """What a user needs to know about one setting."""

    label: str
    help: str
    low: float | None = None
    high: float | None = None
    choices: Mapping[str, str] | None = None  # value in the file → words in the window
    role: Literal["series", "period"] | None = None
    group: str = ""  # the window folds named groups away
    applies: Callable[[Any], bool] = lambda settings: True
    explain: Callable[[Any, str], str] | None = None  # (value, word for periods) → a remark beside the value
    ordered: bool = False  # the order of a list of series matters
    unset: str = "automatic"  # what None means


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    return dataclasses.field(default=default, metadata={"about": About(label, help, **details)})


@dataclass(frozen=True)
class Option:
    attribute: str
    default: Any
    kind: type
    many: bool
    optional: bool
    by_name: bool  # a value for each of some series, held as pairs
    about: About

    @property
    def key(self) -> str:
        return self.attribute.rstrip("_")  # `lambda` is a Python keyword

    def checked(self, value: Any) -> Any:
        if value is None and self.optional:
            return None
        if self.by_name:
            if not isinstance(value, Mapping | tuple):
                raise InputError(f"{self._title} must give numbers by series, as in {{ unemployment = 7.5 }}.")
            return tuple((str(name), self._checked_item(number)) for name, number in dict(value).items())
        if not self.many:
            return self._checked_item(value)
        items = tuple(map(self._checked_item, value if isinstance(value, list | tuple) else [value]))
        for index, item in enumerate(items):
            if item in items[:index]:
                raise InputError(f"{self._title} lists {item!r} twice. Remove one.")
        return items

    def in_words(self, value: Any) -> str | float:
        if value is None:
            return self.about.unset
        if self.by_name:
            return ", ".join(f"{name} = {number:g}" for name, number in value) or "none"
        if self.many:
            return ", ".join(map(str, value)) or "none"
        if self.kind is bool:
            return "yes" if value else "no"
        return self.about.choices[value] if self.about.choices else value

    @property
    def _title(self) -> str:
        return f"'{self.key}' ({self.about.label})"

    def _checked_item(self, value: Any) -> Any:
        about = self.about
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if self.kind is str and isinstance(value, int) and is_number and not about.choices:
            value = str(value)  # start = 1990, sheet = 2020
        if self.kind in (int, float):
            if not is_number or not math.isfinite(value) or (self.kind is int and value != int(value)):
                wanted = "a whole number" if self.kind is int else "a number"
                raise InputError(f"{self._title} must be {wanted}, not {value!r}.")
            if (about.low is not None and value < about.low) or (about.high is not None and value > about.high):
                raise InputError(f"{self._title} must be between {about.low:g} and {about.high:g}, not {value:g}.")
            return self.kind(value)
        if not isinstance(value, self.kind):
            wanted = "true or false" if self.kind is bool else "text in quotes"
            example = ', such as "1990Q1" or "1990-01"' if about.role == "period" else ""
            raise InputError(f"{self._title} must be {wanted}{example}, not {value}.")
        if about.choices is None:
            return value
        if value not in about.choices:
            allowed = list_some(map(repr, about.choices), 20)
            hint = suggest(str(value), about.choices)
            raise InputError(f"{self._title} cannot be {value!r}. The choices are {allowed}. {hint * ('?' in hint)}")
        return str(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    def __post_init__(self) -> None:
        for option in self.options():
            object.__setattr__(self, option.attribute, option.checked(getattr(self, option.attribute)))

    @classmethod
    def options(cls) -> tuple[Option, ...]:
        return _options_of(cast(Any, cls))

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any], other_keys: tuple[str, ...] = ()) -> Self:
        """Settings from a table of the analysis file. `other_keys` are the caller's own."""
        attributes = {option.key: option.attribute for option in cls.options()}
        for key in keys:
            if key not in attributes and key not in other_keys:
                raise InputError(f"'{key}' is not a known key. {suggest(key, [*attributes, *other_keys], 40)}")
        return cls(**{attributes[key]: value for key, value in keys.items() if key in attributes})

    def to_keys(self, with_defaults: bool = False) -> dict[str, Any]:
        values = [(option, getattr(self, option.attribute)) for option in self.options()]
        return {
            option.key: dict(value) if option.by_name else list(value) if option.many else value
            for option, value in values
            if value is not None and (with_defaults or value != option.default)
        }

    def series_names(self) -> list[str]:
        """Every series that these settings name, once."""
        names: list[str] = []
        for option in self.options():
            value = getattr(self, option.attribute)
            if option.about.role == "series" and value:
                names.extend(value if option.many else [value])
        return list(dict.fromkeys(names))

    def with_series_renamed(self, old: str, new: str | None) -> Self:
        """These settings after a series gets another name or, with None, is removed."""
        changes: dict[str, Any] = {}
        for option in self.options():
            value = getattr(self, option.attribute)
            if option.by_name:
                changes[option.attribute] = tuple(
                    (new if name == old else name, x) for name, x in value if new or name != old
                )
            if option.about.role != "series":
                continue
            if option.many:
                changes[option.attribute] = tuple(filter(None, (new if name == old else name for name in value)))
            elif value == old:
                changes[option.attribute] = new or option.default
        return dataclasses.replace(self, **changes)


@functools.cache
def _options_of(settings: type[Settings]) -> tuple[Option, ...]:
    hints = typing.get_type_hints(settings)
    options = []
    for field in dataclasses.fields(settings):
        hint = hints[field.name]
        optional = isinstance(hint, types.UnionType)
        if optional:
            hint = typing.get_args(hint)[0]
        many = typing.get_origin(hint) is tuple
        kind = typing.get_args(hint)[0] if many else hint
        by_name = typing.get_origin(kind) is tuple
        kind = typing.get_args(kind)[1] if by_name else kind
        options.append(Option(field.name, field.default, kind, many, optional, by_name, field.metadata["about"]))
    return tuple(options)
