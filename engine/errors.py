"""The two ways in which work is expected to stop early."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.messages import Key, Message


class InputError(Exception):
    """Something the user can put right. The message says what, where, and what to do.

    `setting` is the first setting that the message mentions, which is the one to look at.
    """

    def __init__(self, *parts: str | Key) -> None:
        self.cause = Message(*parts)
        self.places: list[str] = []  # outermost first, as in a file's name and then a section's
        super().__init__(self.cause)

    @property
    def setting(self) -> Key | None:
        return next((part for part in self.cause.parts if isinstance(part, Key)), None)

    @property
    def message(self) -> Message:
        return Message(": ").join([*self.places, self.cause])

    def __str__(self) -> str:
        return str(self.message)


class Cancelled(Exception):
    """The user stopped the run."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where a fault lies, before what it is."""
    try:
        yield
    except InputError as error:
        error.places.insert(0, place)
        raise
