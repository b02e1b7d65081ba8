"""Names short enough for a chart's title, from a publisher's long ones."""

import itertools
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

LONGEST = 40
_SEPARATOR = re.compile(r"\s*[|;]\s*|\s+[-–]\s+|:\s+|,\s+")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")
_MOST_PHRASES = 8


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Shorten the names that are too long, where that makes none another's. What all names share goes first."""
    phrases = {name: [phrase for phrase in _SEPARATOR.split(name) if phrase] for name in names}
    uses = Counter(phrase for split in phrases.values() for phrase in set(split))
    offers = {name: list(_offers(name, phrases[name], uses, len(names))) for name in names if len(name) > LONGEST}
    claims = Counter(
        [*(name.casefold() for name in names), *(one.casefold() for wordings in offers.values() for one in wordings)]
    )
    chosen = {
        name: next((one for one in wordings if claims[one.casefold()] == 1), "") for name, wordings in offers.items()
    }
    return {name: short for name, short in chosen.items() if short}


def _offers(name: str, phrases: list[str], uses: Counter[str], count: int) -> Iterator[str]:
    telling = [phrase for phrase in phrases if uses[phrase] < count or count == 1][-_MOST_PHRASES:] or phrases[:1]
    rarest = min(telling, key=uses.__getitem__)
    wordings = [_BRACKETS.sub("", name).strip(" ;|")]
    for size in range(len(telling), 0, -1):
        wordings += [", ".join(some) for some in itertools.combinations(telling, size) if rarest in some]
    wordings += [_BRACKETS.sub("", one) for one in wordings]
    wordings.append(textwrap.shorten(", ".join(telling), LONGEST, placeholder="…"))
    return iter(dict.fromkeys(one for one in wordings if len(one) <= LONGEST and any(map(str.isalpha, one))))
