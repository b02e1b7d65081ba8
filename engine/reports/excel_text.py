"""What Excel takes as a cell's text, as a sheet's name and as a defined name."""

import re
import unicodedata
from collections.abc import Iterable

LONGEST_SHEET_NAME = 31
_LONGEST_TEXT = 32_767
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_A_LINE = re.compile("[\t\n\r\x7f-\x9f\u2028\u2029]")
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x000A_ as the character of that number.
_NEVER_FIRST = "\u02b9\u02ba\u02c6\u02c8\u02cc\u02ce\u02cf\u02ec\u0374"  # letters to Python, but accents to Excel


def length(text: str) -> int:
    """Count as Excel does: in UTF-16 units, of which an emoji takes two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def cut(text: str, longest: int) -> str:
    """Shorten to `longest` of Excel's units, and never through the middle of a character."""
    if 2 * len(text) <= longest:
        return text
    return text.encode("utf-16-le", "surrogatepass")[: 2 * longest].decode("utf-16-le", "ignore")


def printable(text: str) -> str:
    """Put a space for each character that XML cannot hold."""
    return cut(_NOT_IN_XML.sub(" ", text), _LONGEST_TEXT)


def one_line(text: str) -> str:
    """Put a space for each line break, tab and unprintable character."""
    return _NOT_IN_A_LINE.sub(" ", printable(text))


def cell_text(text: str) -> str:
    """Make a text fit for a cell, so that Excel shows it as it is."""
    return cut(_ESCAPE.sub("_x005F_", printable(text)), _LONGEST_TEXT)


def folded(name: str) -> str:
    """Give a key that is the same for names that Excel may take for one."""
    return unicodedata.normalize("NFKC", name).upper().casefold()


def sheet_name(title: str, ending: str = "") -> str:
    """Make a name that Excel accepts for a sheet. The title gives way to the ending."""
    title = cut(_NOT_IN_A_SHEET_NAME.sub(" ", one_line(title)).strip(), LONGEST_SHEET_NAME)
    whole = _ESCAPE.sub(" ", title).strip() or "Sheet"
    return cut(whole, LONGEST_SHEET_NAME - len(ending)) + ending


def sheet_names(titles: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Name several sheets. Repeats are numbered, as in 'Title (2)'."""
    seen, names = set(map(folded, taken)), []
    for title in titles:
        name, copies = sheet_name(title), 1
        while folded(name) in seen:
            copies += 1
            name = sheet_name(title, f" ({copies})")
        seen.add(folded(name))
        names.append(name)
    return names


def identifier(name: str) -> str:
    """Make the start of a defined name, before its dot, from an analysis's name."""
    known = "".join(letter if _is_known(letter) else " " for letter in name)
    words = _ESCAPE.sub("__u", re.sub(r"\W+", "_", known).strip("_")[:100].rstrip("_"))
    starts_well = words[:1].isalpha() and words[0] not in _NEVER_FIRST and not _is_like_an_address(words)
    return words if starts_well else _ESCAPE.sub("__u", f"x_{words}".rstrip("_"))


def _is_known(letter: str) -> bool:
    """Excel's table of letters is older than Python's, and lacks many that Unicode has added."""
    return letter <= "\uffff" and unicodedata.ucd_3_2_0.category(letter) != "Cn"


def _is_like_an_address(words: str) -> bool:
    """Excel refuses a name that merely starts with a row or a column, such as R2 or C1, whatever follows."""
    if start := re.match("(?i)(r|r?c)([0-9]+)", words):
        last = _LAST_ROW if start[1] in "rR" else _LAST_COLUMN
        if 1 <= int(start[2]) <= last:
            return True
    return bool(re.fullmatch(r"(?i)[a-z]{1,3}\d+|[rc]\d*(c\d*)?", words))
