"""Units of power, energy and percent, as the headings of time series write them."""

import re
import unicodedata

_MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
_FACTORS = dict.fromkeys(("1000", "1,000", "'000", "thousand", "千"), 1e3)
_FACTORS |= {"万": 1e4, "million": 1e6, "mio.": 1e6}
_IN_WORDS = re.compile(r"(?i)\b(kilo|mega|giga|tera)watts?[ -]?(hours?|stunden)?\b")
_UNIT = re.compile(
    rf"(?:(?P<factor>(?i:{'|'.join(map(re.escape, _FACTORS))})) ?)?"
    r"(?:(?<![A-Za-z])(?P<alone>[kKmMgGtT][wW][hH]?|Wh?(?=[\])]|$))|(?<=[a-z])(?P<joined>[kMG]Wh?))"
    r"(?![A-Za-z0-9])(?P<per> ?(?:/|per\b) ?[\w ]*)?"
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
    return f"{_FACTORS[last['factor'].lower()]:.0f} {unit}" if last["factor"] else unit


def megawatts(unit: str | None) -> float | None:
    """The MW in a unit of power, or the MWh in a unit of energy."""
    factor, _, name = (unit or "").rpartition(" ")
    size = _MEGAWATTS.get(name.removesuffix("h"))
    return size and size * float(factor or 1)
