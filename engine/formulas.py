"""Parsing a series' formula. The text is only ever read as the grammar below, never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import InputError
from engine.phrases import suggest

# What each function takes. Arguments after a "|" may be left out.
FUNCTIONS = {
    "lag": "series | count",
    "average": "series count",
    "rebase": "series period",
    "splice": "series series",
    "index": "series",
    "log": "series",
    "exp": "series",
    "dummy": "period | period",
    "step": "period",
}
_LONGEST, _DEEPEST, _LARGEST_COUNT = 20_000, 40, 1200
_WORD = r"[^\W\d][\w\u200c]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<word>{_WORD})"""
    r"""|(?P<quoted>'(?:[^']|'')+'|"[^"]+"|\[[^]]+\])|(?P<sign>\*\*|[-+−*×/÷^(),;]))"""
)
_PERIOD = re.compile(r"""\s*["']?([0-9]{4}(?:[ :-]?[QqMm]?[0-9]{1,2})?)["']?""")
_SIGNS = {"**": "^", "−": "-", "×": "*", "÷": "/", ";": ","}


@dataclass(frozen=True)
class Name:
    text: str
    start: int  # in the formula, quotes included
    stop: int


@dataclass(frozen=True)
class Call:
    """A function, or a sign with its operands. A period stays text."""

    function: str
    arguments: "tuple[Node | str, ...]"


@dataclass(frozen=True)
class Chain:
    """Signs of one rank, applied from the left. It is flat, so a sum of 400 series is no deeper than one of two."""

    first: "Node"
    rest: "tuple[tuple[str, Node], ...]"


Node = float | Name | Call | Chain


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    stop: int


def parse(formula: str) -> Node:
    if len(formula) > _LONGEST:
        raise InputError(f"The formula is longer than {_LONGEST:,} characters. Split it into several series.")
    return _Parser(formula).whole()


def series_in(formula: str) -> list[str]:
    return list(dict.fromkeys(name.text for name in _names(parse(formula))))


def with_series_renamed(formula: str, old: str, new: str) -> str:
    for name in reversed([name for name in _names(parse(formula)) if name.text == old]):
        formula = formula[: name.start] + written(new) + formula[name.stop :]
    return formula


def written(name: str) -> str:
    """Write a series' name as a formula needs it."""
    return name if re.fullmatch(_WORD, name) else "'{}'".format(name.replace("'", "''"))


def _names(node: Node | str) -> Iterator[Name]:
    match node:
        case Name():
            yield node
        case Call(_, arguments):
            for argument in arguments:
                yield from _names(argument)
        case Chain(first, rest):
            for operand in (first, *(operand for _, operand in rest)):
                yield from _names(operand)


class _Parser:
    def __init__(self, formula: str) -> None:
        self._formula, self._depth = formula.rstrip(), 0
        self._at = formula.index("=") + 1 if formula.lstrip().startswith("=") else 0  # Excel's habit

    def whole(self) -> Node:
        node = self._sum()
        if re.match(r",\d|\s*%", self._formula[self._at :]):
            raise self._unexpected("a sign such as +", " Write numbers as 0.3, with a point and without %.")
        if self._peek().kind != "end":
            raise self._unexpected(
                "a sign such as +", " Put a name that has spaces or starts with a digit in 'quotes'."
            )
        return node

    def _peek(self) -> _Token:
        if self._at >= len(self._formula):
            return _Token("end", "", self._at, self._at)
        found = _TOKEN.match(self._formula, self._at)
        if not found or not found.lastgroup:
            return _Token("unknown", "", self._at, self._at)
        kind = found.lastgroup
        return _Token(kind, _SIGNS.get(found[kind], found[kind]), found.start(kind), found.end())

    def _take(self, *signs: str) -> str:
        """The next token if it is one of these signs, and otherwise nothing."""
        token = self._peek()
        if token.kind != "sign" or token.text not in signs:
            return ""
        self._at = token.stop
        return token.text

    def _require(self, sign: str, advice: str = "") -> None:
        if not self._take(sign):
            raise self._unexpected(f"'{sign}'", advice)

    def _unexpected(self, wanted: str, advice: str = "") -> InputError:
        rest = self._formula[self._at :].strip()
        where = f'has "{rest[:20]}"' if rest else "ends"
        return InputError(f"The formula {where} where {wanted} should be.{advice}")

    def _sum(self) -> Node:
        first, rest = self._product(), []
        while sign := self._take("+", "-"):
            rest.append((sign, self._product()))
        return Chain(first, tuple(rest)) if rest else first

    def _product(self) -> Node:
        first, rest = self._signed(), []
        while sign := self._take("*", "/"):
            rest.append((sign, self._signed()))
        return Chain(first, tuple(rest)) if rest else first

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError("The formula is nested too deeply. Split it into several series.")
        node: Node
        if sign := self._take("+", "-"):
            node = Chain(0.0, ((sign, self._signed()),))
        else:
            node = self._operand()
            if self._take("^"):
                node = Chain(node, (("^", self._signed()),))
        self._depth -= 1
        return node

    def _operand(self) -> Node:
        if self._take("("):
            inside = self._sum()
            self._require(")")
            return inside
        token = self._peek()
        if token.kind not in ("number", "word", "quoted"):
            raise self._unexpected("a series or a number")
        self._at = token.stop
        if token.kind == "number":
            return float(token.text)
        if token.kind == "quoted":
            inner = token.text[1:-1]
            return Name(inner.replace("''", "'") if token.text[0] == "'" else inner, token.start, token.stop)
        return self._call(token.text) if self._take("(") else Name(token.text, token.start, token.stop)

    def _call(self, word: str) -> Call:
        function = word.lower()
        if function not in FUNCTIONS:
            advice = f"For earlier values, write lag({word}, 1). {suggest(function, FUNCTIONS)}"
            raise InputError(f"'{word}' is not a function. {advice}")
        needed, _, optional = (part.split() for part in FUNCTIONS[function].partition("|"))
        usage = f" Write {function}({', '.join(needed + optional)})."
        arguments = [self._argument(needed[0])]
        for kind in needed[1:]:
            self._require(",", usage)
            arguments.append(self._argument(kind))
        if optional and self._take(","):
            arguments.append(self._argument(optional[0]))
        self._require(")", usage)
        return Call(function, tuple(arguments))

    def _argument(self, kind: str) -> Node | str:
        if kind == "series":
            return self._sum()
        if kind == "period":
            if not (found := _PERIOD.match(self._formula, self._at)):
                raise self._unexpected("a period such as 2020, 2020Q2 or 2020-04")
            self._at = found.end()
            return found[1]
        token = self._peek()
        if not (token.text.isdecimal() and 1 <= float(token.text) <= _LARGEST_COUNT):
            raise self._unexpected(f"a number of periods from 1 to {_LARGEST_COUNT:,}")
        self._at = token.stop
        return float(token.text)
