"""What a series' name says that it measures."""

import re
from typing import Literal

from engine.names import plain

Meaning = Literal["prices", "output", "uncertainty", "rate", "amount", "exchange_rate"]

_WORDS: dict[Meaning, re.Pattern[str]] = {
    "prices": re.compile(
        r"inflat|infla[cz]|\bh?[ic]?cpi|hicp|ipca?|consumer pri|deflator|شاخص کل|تورم|потребительск|verbraucherpreis"
    ),
    "output": re.compile("gdp|pib|bip|ввп|output|تولید"),
    "uncertainty": re.compile("uncertain"),
    "rate": re.compile(r"%|rate\b|percent|pct|yield|unemp|inflation|spread|_mom|_yoy|taxa|tasa|taux|quote|ставк|درصد"),
    "amount": re.compile("index|indice|produ|price|gdp|output|sales|شاخص"),
    "exchange_rate": re.compile(
        r"exchange rate|cambio|\b[a-z]{3}[_/]?(usd|eur)\b|\b(usd|eur)[_/]?[a-z]{3}\b|نرخ ارز|курс"
    ),
}


def is_named_as(meaning: Meaning, name: str) -> bool:
    return bool(_WORDS[meaning].search(plain(name)))
