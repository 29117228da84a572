"""Numbers, fleets and names as a report writes them."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from slcoe.core.errors import listed

DOUBT = "†"
ONE_YEAR = "This rests on one year of weather. No error covers how other years would differ."
_MOST_NAMED = 8
_SPELT = {"co2": "CO₂", "om": "O&M", "lole": "LOLE", "wacc": "WACC", "lcoe": "LCOE"}
_SPELT |= {"kw": "kW", "kwh": "kWh", "mw": "MW", "mwh": "MWh", "btu": "Btu", "std": "spread"}


def number(value: float | None, digits: int = 4) -> str:
    """To about this many significant digits, but with every digit before the point."""
    if value is None:
        return "–"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return fixed(value, _places(value, digits))


def rounded(
    value: float | None, error: float | None, digits: int = 4, *, like: float | None = None
) -> str:
    """As `number`, but with no digit that its standard error makes meaningless.

    Figures that are `like` one value have as many places as that has.
    """
    if value is None or not error or error < 1e-9 * abs(value):
        return number(value, digits)
    return fixed(value, _supported(like or value, error, digits))


def roughly(error: float | None) -> str:
    """An error on its own, to two digits."""
    return rounded(error, error and error / 4.999, 2)


def with_error(value: float | None, error: float | None, digits: int = 4) -> str:
    """A value and its standard error, to the error's first digit or so, and `digits` at most."""
    if value is None or not error or error < 1e-9 * abs(value):
        return number(value, digits)
    places = _supported(value, error, digits)
    spread = fixed(error, places) if round(error, places) else f"<{fixed(10**-places, places)}"
    return f"{fixed(value, places)} ± {spread}"


def _places(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def _supported(value: float, error: float, digits: int) -> int:
    """The places after the point; negative where the error makes even the units meaningless."""
    return min(-math.floor(math.log10(error / 2)), _places(max(abs(value), error), digits), 12)


def sampled(result: Mapping[str, Any], key: str, scale: float = 1.0) -> str:
    """One of a result's figures, with what its `standard_error` holds for it."""
    pair = result[key], result["standard_error"][key]
    mark = f" {DOUBT}" if key in result.get("doubtful", ()) else ""
    return with_error(*(each and each / scale for each in pair)) + mark


def level(result: Mapping[str, Any]) -> str:
    return f"{100 * result['confidence']:g}%"


def tail(result: Mapping[str, Any]) -> str:
    return f"{100 * (1 - result['confidence']):.3g}%"


def percent(share: float | None, error: float | None = None) -> str:
    if share is None:
        return "–"
    spread = f" ± {100 * error:.1f}" if error and error >= 0.0005 else ""
    return f"{fixed(100 * share, 1)}{spread}%"


def small_percent(share: float) -> str:
    """With enough digits to tell a rare event from none."""
    return f"{number(100 * share if abs(share) > 1e-9 else 0, 3 if abs(share) > 0.1 else 2)}%"


def value_in_words(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def case_name(case: Mapping[str, Any]) -> str:
    return ", ".join(map(value_in_words, case["values"].values()))


def fleet_in_words(
    capacity_mw: Mapping[str, float], errors: Mapping[str, float] | None = None
) -> str:
    """With standard `errors`, each size is rounded to its own. Of many, the largest are named."""
    scale, unit = power_unit(max(capacity_mw.values(), default=0))
    held = {name: mw for name, mw in capacity_mw.items() if mw >= 5e-4 * scale}
    names = sorted(held, key=lambda name: -held[name]) if len(held) > _MOST_NAMED else held

    def size(name: str) -> str:
        own, words = (scale, unit) if held[name] >= scale else (1.0, "MW")
        return f"{rounded(held[name] / own, (errors or {}).get(name, 0) / own, 3)} {words}"

    return listed((f"{size(name)} of {name}" for name in names), most=_MOST_NAMED) or "nothing"


def key_in_words(key: str) -> str:
    """A study's dotted key as a label: "prices.gas.volatility" is "gas volatility"."""
    words = re.split(r'[._" ]+', re.sub(r"^(prices|technologies|finance)\.", "", key))
    return " ".join(_SPELT.get(word, word) for word in words if word)


def fleet_rows(
    fleets: Sequence[Mapping[str, float]], *, sized_by: int, places: int = 2
) -> list[list[str]]:
    """Fleets side by side, in the unit that suits the one at `sized_by`."""
    scale, unit = power_unit(max(fleets[sized_by].values()))
    return [
        [f"{name}, {unit}", *(fixed(each[name] / scale, places) for each in fleets)]
        for name in fleets[0]
    ]


def spans(years: Iterable[int]) -> str:
    """Years in order, with runs of them joined: "2030 to 2032 and 2035"."""
    runs = [
        [year for _, year in run] for _, run in groupby(enumerate(years), lambda x: x[1] - x[0])
    ]
    return listed(f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)


def power_unit(size: float) -> tuple[float, str]:
    return (1000.0, "GW") if size >= 5000 else (1.0, "MW")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def visible(text: str) -> str:
    """Text with control characters spelt out, so that it cannot steer a terminal or break XML."""
    return re.sub(
        r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]",
        lambda found: ascii(found[0])[1:-1],
        text,
    )


def fixed(value: float | None, places: int) -> str:
    if value is None:
        return "–"
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}".replace("-", "−")
