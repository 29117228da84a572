"""The unit of a forecast, as its file states it, and the factor to the study's unit."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from slcoe.core.errors import InputError
from slcoe.io.cost_units import ANY_DOLLAR, Meaning, currency_code, is_dollar, money_per
from slcoe.io.options import YearFile
from slcoe.io.table import RawTable
from slcoe.io.units import megawatts, unit_in

_A_YEAR = re.compile(r"(?i)\s*(/|\bper\b)\s*(years?|yr|y|a|annum)\b")
_OTHER_SIZES = re.compile(r"\b([GTPE]J|[kM]?toe|aMW|MWa|[kMG]VA|MMBtu)\b")
_IN_WORDS = (
    (r"_", " "),
    (r"(?i)\bmillion btus?\b", "MMBtu"),
    (r"(?i)\bdollars?\b", "$"),
    (r"(?i)\bmetric tons?\b", "t"),
    (r"(?i)\b(?:cost|price|forecast|capex)s?(?= ?/| per )", " "),
)
_MONEY_YEAR = r"(?:19|20)\d\d"
_MONEY_PER = re.compile(
    rf"(?i)(?P<money>(?:{_MONEY_YEAR} ?)?(?:(?:thousand|million|[km]|000) )?(?:[^\s(\[,;:/]+"
    rf"(?: {_MONEY_YEAR})?)?) ?(?:/|\bper\b) ?(?P<per>\w+(?: ?[-/] ?\w+| per \w+| \(?year\b)?)"
)
_YEAR_OF_MONEY = re.compile(
    rf"(?i)\b(?:real|constant)\W{{0,2}}({_MONEY_YEAR})\b|\b({_MONEY_YEAR}) (?:prices|money|real)\b"
)
_SIZE = re.compile(r"(?i)[kmg]w|m*btu|gj|therm|bbl|mcf|(t|tons?|tonnes?|tco2e?)\b")
_SIGN = re.compile(r"(?i)(?:\b(?:US|AU|CA|NZ|[ACR]))?\$|[€£¥%]|\b(?:EUR|USD|GBP)\b")


@dataclass(frozen=True)
class Wanted:
    """The study's unit. If it is of `money`, "real" or "nominal", it is money for each `unit`."""

    unit: str
    money: str | None = None
    currency: str | None = None
    year: int | None = None

    def __str__(self) -> str:
        return f"{self.currency or 'money'}/{self.unit}" if self.money else self.unit


def factor(
    table: RawTable, name: str, texts: Sequence[str], source: YearFile, wanted: Wanted
) -> float:
    """From the unit that the `texts` about a series or the study give it, to the one `wanted`."""
    where, stated = f"{table.source}: {name!r}", _stated_unit(texts, wanted)
    meaning, said = Meaning(wanted.unit), None
    if source.unit is not None:
        try:
            meaning = _meaning_of(_stated_unit([source.unit], wanted) or source.unit, wanted)
        except ValueError as error:
            raise InputError(
                f"unit is {source.unit!r}, which {error}. Write one such as '{wanted}'."
            ) from None
    try:
        said = _meaning_of(stated, wanted) if stated else None
    except ValueError as error:
        raise InputError(
            f"{where} is in {stated!r}, which {error}. Convert it to {wanted}, or pick another "
            "column."
        ) from None
    is_whole = stated is not None and (not wanted.money or "/" in stated)
    if (
        said
        and source.unit is not None
        and is_whole
        and not math.isclose(said.scale, meaning.scale)
    ):
        raise InputError(f"{where} is in {stated!r}, but unit is {source.unit!r}. Leave unit out.")
    if not (is_whole or source.unit):
        table.warnings.append(
            f"{where} does not state its unit, and is taken to be in {wanted}. Set unit to confirm."
        )
    if basis := _other_basis([source.unit or "", *texts], wanted):
        remedy = "Use a price's forecast for real money, and its forecast_nominal for nominal."
        raise InputError(
            f"{where} is in {basis} money, and this key takes {wanted.money}. {remedy}"
        )
    if source.money_factor and not wanted.money:
        raise InputError(f"money_factor is set, but this key takes {wanted}. Remove it.")
    for each in filter(None, (said, meaning)) if wanted.money and not source.money_factor else ():
        if fault := _other_money(each, texts, wanted):
            remedy = "Set money_factor to the study's money for one unit of the file's."
            raise InputError(f"{where} {fault}. {remedy}")
    scale = (said.scale if said and is_whole else meaning.scale) * (source.money_factor or 1.0)
    table.found["unit"] = (stated if is_whole else source.unit) or f"taken to be {wanted}"
    if scale != 1:
        table.found["unit"] += f", multiplied by {scale:.6g} for {wanted}"
    return scale


def _stated_unit(texts: Iterable[str], wanted: Wanted) -> str | None:
    """The unit in the first of these headings, cells or titles that has one."""
    texts = list(texts)
    if not wanted.money:
        return next(filter(None, map(_size_in, texts)), None)
    signs = (found[0] for text in texts if (found := _SIGN.search(text.replace("_", " "))))
    unit, sign = next(filter(None, map(_money_in, texts)), None), next(signs, None)
    if unit and sign and not unit.partition("/")[0]:
        return sign + unit
    return unit or sign


def _meaning_of(unit: str, wanted: Wanted) -> Meaning:
    """Raises `ValueError`, with the reason, for a unit that cannot be converted."""
    if wanted.money:
        if re.search(r"/\s*(\d|thousand|million|[km]\b)", unit):
            raise ValueError(f"is not money for each {wanted.unit}")
        return money_per(wanted.unit, unit)
    size = megawatts(unit)
    if size is None or unit.endswith("h") != wanted.unit.endswith("h"):
        raise ValueError(f"is not a unit of {'energy' if wanted.unit.endswith('h') else 'power'}")
    return Meaning(wanted.unit, size)


def _other_basis(texts: Iterable[str], wanted: Wanted) -> str | None:
    """ "real" or "nominal", if the first text that says which is not what the study wants."""
    for text in texts if wanted.money else ():
        said = set(re.findall(r"\b(real|nominal)\b(?![ -]time)", text.replace("_", " ").lower()))
        if len(said) == 1:
            return None if wanted.money in said else str(said.pop())
    return None


def _other_money(meaning: Meaning, texts: Iterable[str], wanted: Wanted) -> str | None:
    """How the file's money differs from the study's, if it says that it does."""
    ours, theirs = currency_code(wanted.currency or ""), meaning.currency
    are_dollars = ANY_DOLLAR in (ours, theirs) and is_dollar(ours) and is_dollar(theirs or "")
    if ours and theirs and theirs != ours and not are_dollars:
        return f"is in {theirs}, and the study's currency is {wanted.currency}"
    found = filter(None, (_YEAR_OF_MONEY.search(text.replace("_", " ")) for text in texts))
    year = meaning.year or next((int(each[1] or each[2]) for each in found), None)
    if year and wanted.money == "nominal":
        return f"is in the money of {year}, and this key takes money of the day"
    if year and wanted.year and year != wanted.year:
        return f"is in the money of {year}, and finance.base_year is {wanted.year}"
    return None


def _size_in(text: str) -> str | None:
    text = _A_YEAR.sub("", text.replace("_", " "))
    other = _OTHER_SIZES.search(text) or re.search(r"(?i)/\s*[kmg]wh?\b|\b[kmg]wh?\s*/\s*\w+", text)
    return unit_in(text) or (other[0] if other else None)


def _money_in(text: str) -> str | None:
    """Either side must be known as a unit: "Low/Base" is a name."""
    for pattern, replacement in _IN_WORDS:
        text = re.sub(pattern, replacement, text)
    for found in _MONEY_PER.finditer(text):
        money, per = re.sub(r"(?i)real|nominal", "", found["money"]).strip(), found["per"]
        if _SIGN.search(money) or _SIZE.match(per):
            return f"{money}/{per}"
    return None
