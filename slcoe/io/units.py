"""Units of power, energy and percent, as the headings of time series write them."""

import re
import unicodedata

_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
_FACTORS = {
    r"thousands?|tsd\.?|1[,.]?000s?|['’]?000['’]?s?|千": 1e3,
    r"万": 1e4,
    r"millions?|mio\.?|mln|mn|1,?000,?000": 1e6,
    r"billions?|bn|mrd\.?": 1e9,
}
FACTOR = rf"(?i:(?:(?<![^\W_])(?<!\d[,.'’])|(?<=\b[x×])|(?=[千万]))(?:{'|'.join(_FACTORS)}))"
"""A word for thousands or millions, and never the end of another word or number."""
_LOOSE_FACTOR = re.compile(
    rf"(?i)(?<!per )(?<!/)(?<!/ )(?<!\d )({FACTOR})(?![^\W_]|[,.]\d| btu| british)"
)
_IN_WORDS = re.compile(r"(?i)\b(kilo|mega|giga|tera)watts?[ -]?(hours?|stunden)?\b")
_UNIT = re.compile(
    rf"(?:(?P<factor>{FACTOR})(?: of)?\)? ?\(?)?"
    r"(?:(?<![A-Za-z])(?P<alone>[kKmMgGtT][wW][hH]?|Wh?(?=[\])]|$))|(?<=[a-z])(?P<joined>[kMG]Wh?))"
    r"(?![A-Za-z0-9])(?P<per> ?(?:/|per\b) ?[\w ]*)?"
    rf"(?:[ ,(\[]+(?:in |[x×*] ?)?(?P<after>{FACTOR})(?=[)\]]|$))?"
    r"|%|(?i:\bper ?cent\b|\bpct\b)"
)


def unit_in(text: str) -> str | None:
    """The unit that a heading names, in its usual spelling, such as "MWh" or "10000 kW"."""
    text = unicodedata.normalize("NFKC", text).replace("_", " ")
    text = _IN_WORDS.sub(lambda found: f"{found[1][0]}W{'h' * bool(found[2])}", text)
    found = list(_UNIT.finditer(text))
    if not found or re.search(r"(?i)(/|\bper\b|\bpro\b)\s*[kmg]wh?p?\b", text):
        return None  # a price, or output for each unit of capacity
    last = found[-1]
    if not (written := (last["alone"] or last["joined"] or "").lower()):
        return "%"
    unit = next(each for each in _MEGAWATTS if each.lower() == written.removesuffix("h"))
    per = re.sub(r"/|per|\s", "", (last["per"] or "").lower())
    if per and not re.fullmatch(r"h|hr|hour|\d+min\w*|interval|period", per):
        return None
    unit += "h" * (written.endswith("h") and per not in ("h", "hr", "hour"))
    factor = last["factor"] or last["after"]
    if last["after"] and not last["factor"] and re.search(r"[Wh] +1000$", last[0]):
        factor = None  # as likely the number of a bus
    return f"{size_of(factor):.0f} {unit}" if factor else unit


def unit_of_figures(text: str) -> str | None:
    """The unit in cells such as "1000 MW", whose digits are no factor."""
    return unit_in(re.sub(r"\d", "", text))


def size_of(factor: str) -> float:
    return next(size for each, size in _FACTORS.items() if re.fullmatch(f"(?i){each}", factor))


def factor_in(text: str) -> float | None:
    """The thousands or millions that a text speaks of, as in "Sales (000s)"."""
    text = text.replace("_", " ")
    for found in _LOOSE_FACTOR.finditer(text):
        is_quantity = re.fullmatch(r"1[\d,.]+|Mn|MN|BN", found[1])
        if not is_quantity or re.search(r"(?i)(\bin |\b[x] ?|[×(\[] ?)$", text[: found.start()]):
            return size_of(found[1])
    return None


def megawatts(unit: str | None) -> float | None:
    """The MW in a unit of power, or the MWh in a unit of energy."""
    factor, _, name = (unit or "").rpartition(" ")
    size = _MEGAWATTS.get(name.removesuffix("h"))
    return size and size * float(factor or 1)
