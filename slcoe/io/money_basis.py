"""Whether a file's money is real or nominal, and of which year, wherever the file says so."""

import re
from collections.abc import Iterable, Sequence

from slcoe.io.names import fold

MONEY_YEAR = r"(?:19|20)\d\d"

_CURRENCY = r"(?:(?:US|U\.S\.|[AC]|CA|AU|NZ) ?)?(?:[$€£¥]|(?:dollars?|euros?|USD|EUR|GBP)(?![a-z]))"
_MONEY = rf"(?:{_CURRENCY}|(?:prices|money|terms|cents|pounds)\b)"
_NOT_OF_MONEY = r"(?![ -](?:time|estate|capacity|power|wacc|discount|interest|rate))"
_BASES = {
    "nominal": re.compile(
        rf"(?i)\b(?:nominal(?:e[snr]?)?|nom)\b{_NOT_OF_MONEY}|\bcurrent(?:[ -]year)? ?{_MONEY}"
        r"|\b(?:money|dollars)[ -]of[ -]the[ -]day\b|\b(?-i:MOD)\b|\b(?:then[ -]year|as[ -]spent)\b"
        r"|\boutturn prices\b|\b(?:incl\w*\.?|with|not adjusted for) inflation\b|^current$"
    ),
    "real": re.compile(
        rf"(?i)\breal\b{_NOT_OF_MONEY}|\bconstant ?(?:{MONEY_YEAR}|{_MONEY})|^constant$"
        rf"|\binflation[ -]adjusted\b|\btoday['’]s {_MONEY}|\b(?:excl\w*\.?|without) inflation\b"
    ),
}
_YEAR_HEADING = r"(?:dollar|price|currency|cost|money|base|real|usd|eur|\$) ?(?:base ?)?(?:year|yr)"
_YEAR_OF_MONEY = re.compile(
    rf"(?i)(?:\b(?:real|constant)|{_YEAR_HEADING}|\bprice bas(?:e|is))\W{{0,3}}({MONEY_YEAR})\b"
    rf"|(?<![\d.,])({MONEY_YEAR})[ -]?(?:{_MONEY}|real\b)(?! (?:are|were)\b)"
    rf"|{_CURRENCY}({MONEY_YEAR})\b"
)


def heads_money_years(heading: str) -> bool:
    """Whether a column, such as "Dollar year", holds the year of the money."""
    is_year = re.fullmatch(rf"(?i){_YEAR_HEADING}", heading.replace("_", " ").strip())
    return bool(is_year) or fold(heading) in ("pricebase", "pricebasis", "yearofmoney")


def bases_said(tiers: Iterable[Sequence[str]]) -> dict[str, str]:
    """Of "real" and "nominal", what the nearest tier of texts says, with the text that does.

    A text that has both words counts only if no other has one.
    """
    unclear: dict[str, str] = {}
    for tier in tiers:
        clear: dict[str, str] = {}
        for text in tier:
            plain = text.replace("_", " ")
            said = {basis: text for basis, words in _BASES.items() if words.search(plain)}
            if len(said) == 1:
                clear = said | clear
            unclear = unclear or said
        if clear:
            return clear
    return unclear


def money_year(texts: Iterable[str]) -> int | None:
    """The first that any of these texts gives."""
    found = filter(None, (_YEAR_OF_MONEY.search(text.replace("_", " ")) for text in texts))
    return next((int(each[1] or each[2] or each[3]) for each in found), None)
