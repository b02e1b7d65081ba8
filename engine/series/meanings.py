"""What a series' name says that it measures."""

import re
from collections.abc import Mapping
from typing import Literal

from engine.names import plain

Meaning = Literal[
    "prices",
    "headline",
    "part",
    "expectation",
    "output",
    "activity",
    "interest_rate",
    "market_price",
    "not_real_output",
    "uncertainty",
    "rate",
    "amount",
    "exchange_rate",
    "world_price",
    "on_period_before",
    "on_year_before",
    "annualised",
]

_CURRENCY = (
    "(dollar|dolar|euro|sterling|pound|yen|yuan|renminbi|franc|peso|rupee|rupiah|rial|riyal|toman|lira|ro?uble|rand|won|"
    "kron[ae]|koruna|zloty|forint|hryvnia|tenge|shekel|dinar|dirham|naira|cedi|shilling|baht|ringgit|"
    "usd|eur|gbp|jpy|chf|cny|aud|nzd|brl|mxn|inr|zar|currency|fx|دلار|یورو|доллар|евро|рубль)"
)
# The whole name must be the currency's: "GDP in dollars" and "euro area prices" are no exchange rates.
_A_CURRENCY = (
    r"^((us|u\.s\.|the|broad|real|nominal|effective|trade.weighted|official|parallel|pound|swiss|canadian|australian)"
    rf"[ _])*{_CURRENCY}(s?([ _]per[ _]|[ _/-])(us[ _])?{_CURRENCY})?([ _](rate|index))?(,|$)"
)

_WORDS: dict[Meaning, re.Pattern[str]] = {
    "prices": re.compile(
        r"inflat|infla[cz]|\bh?[ic]?cpi|hicp|ipca?|consumer pri|deflator|شاخص کل|تورم|потребительск|verbraucherpreis|"
        r"\brpi|gdpc?t?pi|gdpdef|^all.items"
    ),
    "headline": re.compile(
        r"headline|all.items|overall|general|total|cpiau[cn]|consumer pri|شاخص کل|"
        r"^(\S+ )?(h?i?cpi|hicp|ipca?|inflation)$"
    ),
    "part": re.compile(
        r"core|nucleo|underlying|trim|median|excl|less |lfe|ulf|food|energy|fuel|goods|services|housing|rent|livres|"
        r"administ|import|export|produc|wholesale|uncertain|بدون"
    ),
    "expectation": re.compile(r"expect|forecast|survey|focus|target|projection|_12m"),
    "not_real_output": re.compile(
        r"nominal|current|corrent|corrient|courant|defl|price index|potential|gdppot|gap|growth|per capita|"
        r"share|debt|%|جاری|текущ"
    ),
    "output": re.compile("gdp|pib|bip|ввп|output|تولید"),
    "activity": re.compile("gdp|pib|bip|ввп|output|تولید|growth$|indpro|produc|activity|ibc|spending|consumption"),
    "interest_rate": re.compile(
        r"interest|policy|selic|fedfunds|funds|bill|tb3|repo|bank.rate|^(\S+ )?rate$|ставк|نرخ بهره"
    ),
    "market_price": re.compile(r"(?<![a-z])oil|brent|wti|crude|commodit|petrol|gasoline|fuel|نفت|нефт"),
    "world_price": re.compile(
        r"(?<![a-z])(oil|fao)(?![a-z])|brent|wti|crude|commodit|wheat|maize|(world|global|international|import).*(food|price)|"
        r"(food|price).*(world|global|usd|dollar)|نفت|нефт"
    ),
    "uncertainty": re.compile("uncertain"),
    "rate": re.compile(r"%|rate\b|percent|pct|yield|unemp|inflation|spread|_mom|_yoy|taxa|tasa|taux|quote|ставк|درصد"),
    "on_period_before": re.compile(r"(?<![a-z])(mom|qoq|m/m|q/q|month.on.month|quarter.on.quarter)(?![a-z])"),
    "on_year_before": re.compile(r"(?<![a-z])(yoy|y/y|year.on.year)(?![a-z])"),
    "annualised": re.compile("annuali|saar|at annual"),
    "amount": re.compile("index|indice|produ|price|gdp|output|sales|شاخص"),
    "exchange_rate": re.compile(
        r"exchange.rate|^fx$|cambio|\b[a-z]{3}[_/]?(usd|eur)\b|\b(usd|eur)[_/]?[a-z]{3}\b|نرخ ارز|курс|"
        rf"\b[nr]eer\b|twex|{_A_CURRENCY}"
    ),
}

# An effective exchange rate rises with the home currency. The others are quantities, or parts of the index itself.
_NO_COST = re.compile(r"(?<![a-z])[nr]eer|twex|effective|broad|trade.weighted|produc|output|export|cpi|hicp|ipca|fats")


def is_named_as(meaning: Meaning, name: str) -> bool:
    """Tell whether a name has one of the words for this meaning, whatever its case and accents."""
    return bool(_WORDS[meaning].search(plain(name)))


def is_named_as_a_cost(name: str) -> bool:
    """Tell whether a name is that of an exchange rate, or of a price on world markets."""
    if _NO_COST.search(plain(name)):
        return False
    return is_named_as("world_price", name) or is_named_as("exchange_rate", name)


def costs_among(tables: Mapping[str, str]) -> list[str]:
    """Pick the costs among some series, which are given with the names of their tables. The main table's is empty.

    'Food' is a world price, and not a part of the index, if it stands in a further table beside other costs.
    """
    with_costs = {table for name, table in tables.items() if table and is_named_as_a_cost(name)}
    return [
        name
        for name, table in tables.items()
        if is_named_as_a_cost(name) or (plain(name) == "food" and table in with_costs)
    ]
