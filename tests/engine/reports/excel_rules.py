"""Excel's own rules for names, which no schema holds. They are written apart from the program's code for names.

They come from ECMA-376's grammar of names, XlsxWriter's checks, and the trials in Excel 2013 that are published as
MartinTrummer/excel-names.
"""

import re
import unicodedata
import zipfile
from xml.etree import ElementTree

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
# Samples of what Python takes for letters, and those trials refused.
REFUSED_ANYWHERE = "\u037f\u0526\u0620\u08a0\u9fcc\ua7b5"
REFUSED_FIRST = "\u02b9\u02c6\u0374"


def units(text):
    return sum(2 if ord(letter) > 0xFFFF else 1 for letter in text)


def defined_name_faults(name):
    row, column = re.match(r"[Rr]([0-9]+)", name), re.match(r"[Rr]?[Cc]([0-9]+)", name)
    rules = {
        "length": 1 <= units(name) <= 255,
        "first character": (name[:1].isalpha() or name[:1] in "_\\") and name[:1] not in REFUSED_FIRST,
        "characters": all(one in "._" or (one.isalnum() and ord(one) <= 0xFFFF) for one in name),
        "newer letters": not set(name) & set(REFUSED_ANYWHERE),
        "an address": not re.fullmatch(r"(?i)[a-z]{1,3}[0-9]+|r|c|rc|true|false", name),
        "starts with a row": not (row and 1 <= int(row[1]) <= 2**20),
        "starts with a column": not (column and 1 <= int(column[1]) <= 2**14),
        "read as an escape": not re.search("_x[0-9a-fA-F]{4}_", name),
    }
    return [f"{name!r}: {rule}" for rule, holds in rules.items() if not holds]


def sheet_name_faults(name):
    rules = {
        "length": 1 <= units(name) <= 31 and name.strip(),
        "signs": not set(name) & set("[]:*?/\\"),
        "apostrophe": "'" not in (name[:1], name[-1:]),
        "control characters": not {unicodedata.category(one) for one in name} & {"Cc", "Cs", "Zl", "Zp"},
        "reserved": name.lower() != "history",
        "read as an escape": not re.search("_x[0-9a-fA-F]{4}_", name),
    }
    return [f"{name!r}: {rule}" for rule, holds in rules.items() if not holds]


def faults(sheets, defined):
    found = [fault for name in sheets for fault in sheet_name_faults(name)]
    found += [fault for name in defined for fault in defined_name_faults(name)]
    for names in (sheets, defined):
        capitals = [name.upper() for name in names]
        found += [f"{name!r}: twice" for name in capitals if capitals.count(name) > 1]
    return found


def workbook_faults(path):
    """Raises if any part is not well-formed XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    book = parts["xl/workbook.xml"]
    sheets = [one.get("name") for one in book.iter(f"{MAIN}sheet")]
    defined = [one.get("name") for one in book.iter(f"{MAIN}definedName") if not one.get("name").startswith("_xlnm.")]
    found = faults(sheets, defined)
    for part in parts.values():
        for element in part.iter():
            tag = element.tag.partition("}")[2]
            if tag in ("f", "definedName", "hyperlink"):
                target = re.match("'([^']*)'!", element.get("location") or element.text)[1]
                found += [] if target in sheets else [f"{target!r}: no such sheet"]
            longest = {"t": 32_767, "oddFooter": 255, "name": 31}.get(tag)
            if longest and units(element.get("val") or element.text or "") > longest:
                found.append(f"{tag}: too long")
    return found
