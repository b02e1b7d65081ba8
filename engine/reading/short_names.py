"""Names short enough for a chart's title, from a publisher's long ones."""

import itertools
import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

LONGEST = 40
_SEPARATOR = re.compile(r"\s*[|;]\s*|\s+[-–]\s+|:\s+|,\s+")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")
_MOST_PARTS = 8


def short_names(names: Sequence[str]) -> dict[str, str]:
    """For those that are too long, and can be shortened without becoming another's. What all names share goes first."""
    parts = {name: [part for part in _SEPARATOR.split(name) if part] for name in names}
    uses = Counter(part for own in parts.values() for part in set(own))
    offers = {name: list(_offers(name, parts[name], uses, len(names))) for name in names if len(name) > LONGEST}
    claims = Counter(
        [*(name.casefold() for name in names), *(one.casefold() for own in offers.values() for one in own)]
    )
    chosen = {name: next((one for one in own if claims[one.casefold()] == 1), "") for name, own in offers.items()}
    return {name: short for name, short in chosen.items() if short}


def _offers(name: str, parts: list[str], uses: Counter[str], count: int) -> Iterator[str]:
    telling = [part for part in parts if uses[part] < count or count == 1][-_MOST_PARTS:] or parts[:1]
    rarest = min(telling, key=uses.__getitem__)
    wordings = [_BRACKETS.sub("", name).strip(" ;|")]
    for size in range(len(telling), 0, -1):
        wordings += [", ".join(some) for some in itertools.combinations(telling, size) if rarest in some]
    wordings += [_BRACKETS.sub("", one) for one in wordings]
    wordings.append(textwrap.shorten(", ".join(telling), LONGEST, placeholder="…"))
    return iter(dict.fromkeys(one for one in wordings if len(one) <= LONGEST and any(map(str.isalpha, one))))
