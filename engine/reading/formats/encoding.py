"""Bytes to text."""

import codecs
import contextlib
import math
import re

from engine.errors import InputError
from engine.messages import Message
from engine.reading.options import ENCODINGS, Question, reading_key

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODECS = {"shift_jis": "cp932", "gbk": "gb18030", "big5": "cp950", "cp949": "cp949"}  # as Windows extends them
# Each script's letters, commonest first.
_LETTERS = {"cp1251": "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіъё", "cp1256": "ايرلندمهوتبسكکشعزخقفصجحةگطپآغضأىذچثظإئژءؤ"}
_RANK_OFFSET = 4  # The commonest few letters are about as common as each other.
# What marks a word as decoded wrongly, in the units of a log likelihood.
_FOREIGN_LETTER_COST = 7
_ODD_CASE_COST = 4  # Persian read as Cyrillic mixes capitals in.
_INNER_MADDA_COST = 5  # This letter nearly always begins its word.


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding was inferred. A byte-order mark outranks `encoding`."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["'](windows-125\d|iso-8859-\d+|shift_jis|gbk|big5|euc-kr)""", start, re.IGNORECASE
    )
    known = marked or encoding or (declared and declared[1].decode())
    try:
        return content.decode(_CODECS.get(known or "", known or "utf-8")), []
    except UnicodeDecodeError as error:
        if known or (re.search(rb"[\xc3\xd0\xd1\xd8\xd9][\x80-\xbf]", content) and _mostly_utf8(content)):
            line = content[: error.start].count(b"\n") + 1
            raise InputError(
                f"Line {line} of '{name}' is not valid {known or 'UTF-8'} text. Save the file again as UTF-8 "
                "(in Excel, 'CSV UTF-8'), or for a data file set the right ",
                reading_key("encoding"),
                ".",
            ) from None
    codec = _east_asian(content) or _code_page(name, content)
    note = Message(
        f"The text was read as {ENCODINGS[codec]} ({codec}). If names look garbled, set ", reading_key("encoding"), "."
    )
    return content.decode(_CODECS.get(codec, codec), "replace"), [note]


def _mostly_utf8(content: bytes) -> bool:
    text = content[:1_000_000].decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 3 * text.count("\ufffd")


def _east_asian(content: bytes) -> str | None:
    import chardet  # late: most files are UTF-8

    # Digits say nothing of a language, and would drown out a few headings.
    sample = b" ".join(list(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", content[:2_000_000])))[:2000])
    readable = {}
    for name, codec in _CODECS.items():
        with contextlib.suppress(UnicodeDecodeError):
            if re.search("[\u3040-\u30ff\u4e00-\ud7a3]{2}", text := sample.decode(codec)):
                readable[text] = name
    if not readable:
        return None
    found = chardet.detect(
        sample, include_encodings=[*map(_CODECS.__getitem__, readable.values()), "cp1252", *_LETTERS]
    )
    return readable.get(sample.decode(found["encoding"] or "cp1252", "replace"))


def _code_page(name: str, content: bytes) -> str:
    words = set(re.findall(rb"[A-Za-z\x81\x8d\x8e\x90\x98\xa8\xb8\xc0-\xff]{2,}", content[:2_000_000]))
    foreign = [word for word in words if not re.search(rb"[A-Za-z]", word)]
    accented = [word for word in words if not word.isascii()]
    if 2 * len(foreign) <= len(accented):  # Western accents sit inside Latin words.
        return "cp1252"
    scores = {
        codec: sum(_likelihood(word.decode(codec, "replace"), letters) for word in foreign)
        for codec, letters in _LETTERS.items()
    }
    if abs(scores["cp1251"] - scores["cp1256"]) < 1:
        cyrillic, persian = (max(foreign, key=len).decode(codec, "replace") for codec in _LETTERS)
        raise Question(f"Does '{name}' say '{cyrillic}' or '{persian}'?", "encoding", *_LETTERS)
    return max(scores, key=scores.__getitem__)


def _likelihood(word: str, letters: str) -> float:
    """In logs, with a letter's frequency falling off as one over its rank."""
    ranks = [letters.find(letter) for letter in word.lower()]
    cost = sum(math.log(rank + _RANK_OFFSET) if rank >= 0 else _FOREIGN_LETTER_COST for rank in ranks)
    if word not in (word.lower(), word.upper(), word.capitalize()):
        cost += _ODD_CASE_COST
    if "آ" in word[1:]:
        cost += _INNER_MADDA_COST
    return -cost
