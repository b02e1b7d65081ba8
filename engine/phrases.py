"""Pieces of English sentences."""

import difflib
from collections.abc import Iterable


def list_some(items: Iterable[str], most: int = 6) -> str:
    """Join words as 'a, b and c', cut short with a count of the rest."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def list_names(names: Iterable[str], most: int = 6) -> str:
    """Join names as `list_some` does, with each in quotes."""
    return list_some((f"'{name}'" for name in names), most)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: '1 quarter', '4 quarters'."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def chance_in_words(chance: float) -> str:
    """Write a probability in percent. No model is sure enough to say 0% or 100%."""
    if chance < 0.01:
        return "under 1%"
    return "over 99%" if chance > 0.99 else f"{chance:.0%}"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Find the known word that `word` may be a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """Write a sentence that offers the nearest known word, or else the first few."""
    names = list({name.casefold(): name for name in known}.values())
    if meant := nearest(word, names):
        return f"Did you mean '{meant}'?"
    return f"Choose from: {list_some(map(repr, names), most)}." if names else ""


def duration_in_words(seconds: float) -> str:
    if seconds < 1:
        return "under a second"
    if seconds < 90:
        return f"about {counted(round(seconds), 'second')}"
    if seconds < 5400:
        return f"about {counted(round(seconds / 60), 'minute')}"
    return f"about {counted(round(seconds / 3600), 'hour')}"


def expected_time(shortest: float) -> str:
    """Write 'about 2 to 6 minutes', from the seconds that fast cores take. The slowest take three times as long."""
    longest = 3 * shortest
    if longest < 3:
        return duration_in_words((shortest + longest) / 2)
    unit, seconds = next(
        one for one in [("hour", 3600), ("minute", 60), ("second", 1)] if shortest >= one[1] or one[1] == 1
    )
    return f"about {max(round(shortest / seconds), 1):,} to {counted(round(longest / seconds), unit)}"
