"""Making names unique."""

from collections.abc import Iterable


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
