"""Telling a legacy code page from a few words.

General detectors need more text than a table's headings give. Here each page's reading of the words gets a cost, which
is minus its log likelihood, so that two readings can be seen to be too close to call. The costs are the
project's own, tuned on the files that docs/importing.md counts.
"""

import contextlib
import functools
import math
import re
from collections.abc import Mapping

from engine.reading.formats.scripts import ALPHABETS, CHARACTERS, Alphabet, Characters

_CODECS = {"shift_jis": "cp932", "gbk": "gb18030", "big5": "cp950"}  # as Windows extends them
_WESTERN, _OTHER_LATIN = "cp1252", ("cp1250", "cp1254")
_SAMPLE_BYTES, _MOST_WORDS, _LONGEST_WORD = 2_000_000, 100, 100  # These only bound the work.
_TOO_CLOSE = 1.5  # A page whose cost is within this of the best, so at odds of under 4.5 to 1, is asked about.
_TOO_CLOSE_TO_WESTERN = 3.0  # Another Latin page must beat the Western one by this, or odds of 20 to 1.
_RANK_OFFSET = 4  # The commonest few letters are about as common as each other.
_SIGNS = "\xa0€£¥°±¹²³¼½¾µ·´¿¡¢†×«»–—‘’“”„…‰§©®№•\u200c\u200e\u200f،؛؟ـ"
_NOT_LATIN = r"[\u0370-\u1fff\u200e\u200f\u3040-\ud7ff\uff66-\uff9f]"
# £m, °C and m² are all that many English files have.
_ONLY_SIGNS = re.compile(rf"(([{_SIGNS}ºª™])\2*)?([@-~]+[{_SIGNS}ºª™]{{0,2}})?")
_SIGN_IN_A_WORD = r"(?<=[^\W\d_])(?:[£¥°±¹³¼¾µ×‰§©®№•«„](?=[^\W\d_])|[¿¡])|£[¹êó]"
_WIDE_SIGNS = "\u3000、。，．：；（）％／－＝～「」【】〔〕０１２３４５６７８９・ー"

# The costs of one character.
_ASCII, _ACCENTED, _SIGN, _FOREIGN_ACCENT, _STRAY = 3.0, 3.5, 6.5, 7.0, 11.0  # in a page of one byte to a letter
_COMMONEST, _EVERYDAY, _RARE, _NARROW_KANA = 6.3, 9.3, 15.0, 7.0  # in an East Asian page
# What marks a word as decoded wrongly.
_MISPLACED = 5.0
_CAPITALS = 0.3  # for each letter of a word that has no others
_ODD_CASE = 6.0  # Persian read as Cyrillic mixes capitals in.
_MIXED_SCRIPTS = 6.0
_ACCENTS_IN_A_ROW = 3.0


def codec_of(page: str) -> str:
    """Name Python's codec for a code page."""
    return _CODECS.get(page, page)


def likeliest_pages(content: bytes) -> dict[str, str]:
    """Find the likeliest page, and any that read differently and nearly as well, each with a word that shows how."""
    words = _words(content)
    if all(_ONLY_SIGNS.fullmatch(word.decode(_WESTERN, "replace")) for word in words):
        return {_WESTERN: ""}
    costs: dict[str, float] = {}
    for alphabet in ALPHABETS:
        cost = alphabet.rarity + sum(_cost(word.decode(alphabet.page, "replace"), alphabet) for word in words)
        costs[alphabet.page] = min(cost, costs.get(alphabet.page, math.inf))
    for script in CHARACTERS:
        costs[script.page] = sum(_wide_cost(word.decode(codec_of(script.page), "replace"), script) for word in words)
    best = min(costs, key=costs.__getitem__)
    if best in _OTHER_LATIN and costs[_WESTERN] < costs[best] + _TOO_CLOSE_TO_WESTERN:
        costs[_WESTERN] = costs[best]
    elif best == _WESTERN and not re.search("[ðýþÐÝÞ]", b"".join(words).decode(_WESTERN, "replace")):
        # Most Western accents are other letters in these pages, so nearly every Western file would be a question.
        # Only Icelandic is rare enough to be asked about.
        costs = {page: cost for page, cost in costs.items() if page not in _OTHER_LATIN}
    readings: dict[tuple[str, ...], str] = {}
    for page in sorted(costs, key=costs.__getitem__):
        if costs[page] < min(costs.values()) + _TOO_CLOSE:
            readings.setdefault(tuple(word.decode(codec_of(page), "replace") for word in words), page)
    shown = max(
        zip(*readings, strict=True), key=lambda spellings: (len(set(spellings)), len(spellings[0])), default=("",)
    )
    return dict(zip(readings.values(), shown, strict=True))


def _words(content: bytes) -> list[bytes]:
    """Those that are not ASCII. Digits say nothing of a language, and would drown out a few headings."""
    # The second byte of an East Asian character may be any from 0x40.
    found = dict.fromkeys(re.findall(rb"[\x40-\xff]+", content[:_SAMPLE_BYTES]))
    words = [word for word in found if not word.isascii()][:_MOST_WORDS]
    if not words and not content.isascii():  # The first such word lies beyond the sample.
        first = re.search(rb"[\x80-\xff]", content)
        return _words(content[max(first.start() - _LONGEST_WORD, 0) :]) if first else []
    return [word[:_LONGEST_WORD] for word in words]


def _cost(word: str, alphabet: Alphabet) -> float:
    costs, small = _letter_costs(alphabet), word.replace("İ", "ı").lower()
    foreign = _FOREIGN_ACCENT if alphabet.is_latin else _STRAY
    cost = sum(costs.get(letter) or (foreign if letter.isalpha() else _STRAY) for letter in small)
    cost += _MISPLACED * len(re.findall(alphabet.misplaced, small))
    cost += _MISPLACED * len(re.findall(_SIGN_IN_A_WORD, word))
    if len(word) == 1 and word.isalpha() and small not in "àáåèéíö":  # Those are words by themselves.
        cost += _MISPLACED
    for run in re.findall(r"[^\W\d_]{2,}", word):
        if run.isupper():
            cost += _CAPITALS * sum(not letter.isascii() for letter in run)
        elif run[1:] != run[1:].lower():
            cost += _ODD_CASE
    if alphabet.is_latin:
        return cost + _ACCENTS_IN_A_ROW * len(re.findall(r"(?!ç[ãõ]|ää|öö)[^\W\x00-\x7f](?=[^\W\x00-\x7f])", small))
    return cost + _MIXED_SCRIPTS * _changes_of_script(word)


def _wide_cost(word: str, script: Characters) -> float:
    cost = sum(_character_cost(character, script) for character in word)
    cost += _MISPLACED * len(re.findall("(?<![ｦ-ﾟ])[ｦ-ﾟ](?![ｦ-ﾟ])", word))  # A narrow kana alone is a Western sign.
    return cost + _MIXED_SCRIPTS / 2 * _changes_of_script(word)  # 'CPI' may well touch a Chinese word.


def _changes_of_script(word: str) -> int:
    return len(re.findall(f"[A-Za-z](?={_NOT_LATIN})|{_NOT_LATIN}(?=[A-Za-z])", word))


@functools.cache
def _letter_costs(alphabet: Alphabet) -> Mapping[str, float]:
    """A letter's frequency falls off as one over its rank."""
    weights = [1 / (rank + _RANK_OFFSET) for rank in range(len(alphabet.letters))]
    by_rank = [
        _ACCENTED + math.log(weights[0] / one) if alphabet.is_latin else math.log(sum(weights) / one) for one in weights
    ]
    common = dict.fromkeys(map(chr, range(0x80)), _ASCII) | dict.fromkeys(_SIGNS, _SIGN)
    return common | dict(zip(alphabet.letters, by_rank, strict=True))


@functools.lru_cache(maxsize=8192)
def _character_cost(character: str, script: Characters) -> float:
    if character.isascii():
        return _ASCII
    if character in _WIDE_SIGNS:
        return _COMMONEST
    if "ｦ" <= character <= "ﾟ":
        return _NARROW_KANA if script.page == "shift_jis" else _RARE
    with contextlib.suppress(UnicodeEncodeError):
        code = int.from_bytes(character.encode(codec_of(script.page)))
        is_extension = script.page in ("gbk", "cp949") and code % 256 < 0xA1
        if not is_extension and any(code in codes for codes in script.everyday):
            return _COMMONEST if character in script.commonest else _EVERYDAY
    return _RARE
