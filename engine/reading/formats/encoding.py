"""Bytes to text."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from engine.errors import InputError
from engine.messages import Message
from engine.reading.formats.code_pages import codec_of, likeliest_pages
from engine.reading.options import ENCODINGS, Question, reading_key
from engine.reading.sheet import cell_text

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DETECTED_BEFORE = ("cp1252", "cp1251", "cp1256", "shift_jis", "gbk", "big5", "cp949")  # by earlier releases
_OPENING = 2000  # bytes, in which UTF-16 without a mark shows by its zeros, and XML declares its encoding
_SOUND_PER_BROKEN = 3  # With more sound characters than this to each broken one, a text is damaged UTF-8.


class Decoded(NamedTuple):
    text: str
    notes: list[str]  # one, if the encoding was inferred
    codec: str  # empty for Unicode


def decode(name: str, content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Give the text, and a note if its encoding was inferred."""
    return decode_in_full(name, content, encoding)[:2]


def decode_in_full(name: str, content: bytes, encoding: str | None) -> Decoded:
    """Decode by a byte-order mark, else `encoding`, else an XML declaration, else UTF-8, else a code page."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    start = content[:_OPENING]
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    declared = re.match(
        rb"""\s*<\?xml[^>]*encoding=["'](windows-125\d|iso-8859-\d+|shift_jis|gbk|big5|euc-kr)""", start, re.IGNORECASE
    )
    known = marked or encoding or (declared and declared[1].decode())
    codec = codec_of(known or "utf-8")
    try:
        return Decoded(content.decode(codec), [], "" if codec.startswith("utf") else codec)
    except UnicodeDecodeError as error:
        if known or (re.search(rb"[\xc3\xd0\xd1\xd8\xd9][\x80-\xbf]", content) and _mostly_utf8(content)):
            line = content[: error.start].count(b"\n") + 1
            raise InputError(
                f"Line {line} of '{name}' is not valid {known or 'UTF-8'} text. Save the file again as UTF-8 "
                "(in Excel, 'CSV UTF-8'), or for a data file set the right ",
                reading_key("encoding"),
                ".",
            ) from None
    page = _code_page(name, content)
    note = Message(
        f"The text was read as {ENCODINGS[page]} ({page}). If names look garbled, set ", reading_key("encoding"), "."
    )
    return Decoded(content.decode(codec_of(page), "replace"), [note], codec_of(page))


def _mostly_utf8(content: bytes) -> bool:
    text = content[:1_000_000].decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > _SOUND_PER_BROKEN * text.count("\ufffd")


def _code_page(name: str, content: bytes) -> str:
    pages = likeliest_pages(content)
    if len(pages) > 1:
        words = " or ".join(f"'{word}'" for word in pages.values())
        raise Question(f"Does '{name}' say {words}?", "encoding", *pages)
    return next(iter(pages))


def misreadings(names: list[str], codec: str) -> Iterator[list[str]]:
    """Garble the names of a file in this codec, as each code page did that an earlier release could guess."""
    if codec and not all(map(str.isascii, names)):
        written = [name.encode(codec, "replace") for name in names]
        for page in _DETECTED_BEFORE:
            garbled = [one.decode(codec_of(page), "replace") for one in written]
            yield [" | ".join(map(cell_text, one.split(" | "))) for one in garbled]
