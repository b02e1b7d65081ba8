"""The two ways in which work is expected to stop early."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Something the user can put right. The message says what, where, and what to do."""


class Cancelled(Exception):
    """The user stopped the run."""


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence offering the nearest known word, or else the first few."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {list_some([f'{name!r}' for name in by_folded.values()], most)}." if by_folded else ""


def list_some(items: Iterable[str], most: int = 6) -> str:
    """'a, b and c', cut short with a count of the rest."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
