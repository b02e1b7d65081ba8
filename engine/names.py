"""Users' names: making them unique, and setting them in sentences."""

import re
from collections.abc import Iterable

_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"


def unique_names(names: Iterable[str], taken: Iterable[str] = (), longest: int | None = None) -> list[str]:
    """Number repeats as 'name (2)'. Case is ignored, as Excel and Windows ignore it."""
    seen = {name.casefold() for name in taken}
    copies: dict[str, int] = {}
    unique = []
    for name in names:
        candidate = name[:longest]
        while candidate.casefold() in seen:
            copies[name] = copies.get(name, 1) + 1
            suffix = f" ({copies[name]})"
            candidate = name[: None if longest is None else longest - len(suffix)] + suffix
        seen.add(candidate.casefold())
        unique.append(candidate)
    return unique


def left_to_right(sentence: str) -> str:
    """Keeps an English sentence in order around a Persian or Arabic name, which would draw in nearby numbers."""
    marked = re.sub(
        rf"[{_RIGHT_TO_LEFT}]+(?:[\s\u200c\d-]*[{_RIGHT_TO_LEFT}]+)*(?: ?\d+(?='))?", "\\g<0>\u200e", sentence
    )
    return sentence if marked == sentence else "\u200e" + marked
