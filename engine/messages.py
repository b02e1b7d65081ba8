"""Sentences that mention settings.

An analysis file knows a setting by its key, and the window by its label. A message keeps each mention as data, so
that either wording can be made without searching the text.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, Self


@dataclass(frozen=True)
class Key:
    """A mention of a setting or, with `value`, of one of its choices."""

    name: str
    value: str = ""
    of: Literal["analysis", "series", "data"] = "analysis"  # the section of the analysis file that holds it
    label: str = ""  # shown beside the key, where the sentence is about nothing else

    def __str__(self) -> str:
        if self.value:
            return f'{self.name} = "{self.value}"'
        return f"'{self.name}' ({self.label})" if self.label else f"'{self.name}'"


class Message(str):
    """As text, the analysis file's wording. `+` and `join` keep the mentions; an f-string keeps only the text."""

    parts: tuple[str | Key, ...]

    def __new__(cls, *parts: str | Key) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(piece for part in parts for piece in parts_of(part))
        return message

    def __getnewargs__(self) -> tuple[str | Key, ...]:  # type: ignore[override]
        return self.parts

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def join(self, sentences: Iterable[str]) -> "Message":
        separated = [part for sentence in sentences for part in (self, sentence)]
        return Message(*separated[1:])


class Objection(Message):
    """A warning that the result is wrong, or that judgement has no effect. Publishing asks about it."""


def parts_of(text: str | Key) -> tuple[str | Key, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def worded(text: str, name_of: Callable[[Key], str]) -> str:
    """Word `text` with each setting called what `name_of` calls it."""
    return "".join(name_of(part) if isinstance(part, Key) else part for part in parts_of(text))
