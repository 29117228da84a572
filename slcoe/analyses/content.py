"""What a report says, apart from how it is shown: sections of findings, tables and figures."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from slcoe.core.errors import listed

Data = Mapping[str, Any]

# Okabe & Ito's palette for colour-blind readers, and then Tol's.
PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555",
    "#882255", "#999933", "#332288", "#44AA99", "#DDCC77",
)  # fmt: skip
_CUSTOMARY = {
    "coal|lignite": "#555555",
    "gas|ccgt": "#D55E00",
    "wind": "#0072B2",
    "pv|sol": "#E69F00",
    "nuclear|uranium": "#CC79A7",
    "co2": "#009E73",
}
MEASURE_NAMES = {
    "std": "standard deviation",
    "cvard": "CVaRD",
    "cvar": "CVaR",
    "semi_deviation": "upper semi-deviation",
}
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


@dataclass(frozen=True)
class Style:
    """The study's currency, and one colour for each technology and price."""

    currency: str = ""
    colours: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, names: Iterable[str], currency: str | None = None) -> Style:
        names = list(dict.fromkeys(names))
        colours: dict[str, str] = {}
        for pattern, colour in _CUSTOMARY.items():
            fitting = (
                name
                for name in names
                if re.search(pattern, name.casefold()) and name not in colours
            )
            colours |= dict.fromkeys(list(fitting)[:1], colour)
        spare = [colour for colour in PALETTE if colour not in colours.values()]
        others = [name for name in names if name not in colours]
        return cls(
            currency or "",
            colours | {name: spare[at % len(spare)] for at, name in enumerate(others)},
        )

    def colour(self, name: str) -> str:
        return self.colours.get(name, PALETTE[0])

    def per(self, unit: str) -> str:
        return f"{self.currency}/{unit}" if self.currency else f"per {unit}"

    def total(self, size: float) -> tuple[float, str]:
        """A divisor and a unit for sums of about this size."""
        scale, word = next((each for each in _SCALES if abs(size) >= each[0]), (1.0, ""))
        return scale, f"{word} {self.currency}".strip()

    def yearly(self, size: float) -> tuple[float, str]:
        scale, unit = self.total(size)
        return scale, f"{unit} a year".strip()

    def sum(self, amount: float) -> str:
        scale, unit = self.total(amount)
        return f"{number(amount / scale)} {unit}".strip()

    def money(self, amount: float) -> str:
        scale, unit = self.yearly(amount)
        return f"{number(amount / scale, 3)} {unit}"


@dataclass(frozen=True)
class Figure:
    """`draw` fills a matplotlib figure of `size` inches."""

    name: str
    caption: str
    draw: Callable[[Any], object]
    size: tuple[float, float] = (9.0, 3.6)


@dataclass(frozen=True)
class Listing:
    """A table of text. Its first `labels` columns are words, and the rest are figures."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    folded: bool = False


@dataclass(frozen=True)
class Explorer:
    """A control that moves along frontiers. The page's script draws it from `data`."""

    data: Data


@dataclass(frozen=True)
class Section:
    """The terminal shows the findings and the first block; the page shows it all."""

    name: str
    title: str
    findings: Sequence[str]
    blocks: Sequence[Figure | Listing | Explorer]
    not_modelled: Sequence[str] = ()


def number(value: float | None, digits: int = 4) -> str:
    """To about this many significant digits, but with every digit before the point."""
    if value is None:
        return "–"
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    return fixed(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0)


def with_error(value: float | None, error: float | None) -> str:
    """A value and its standard error, to the error's first digit or so."""
    if value is None or not error or error < 1e-9 * abs(value):
        return number(value)
    places = min(max(-math.floor(math.log10(error / 2)), 0), 12)
    return f"{fixed(value, places)} ± {fixed(error, places)}"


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


def case_name(case: Data) -> str:
    return ", ".join(map(value_in_words, case["values"].values()))


def fleet_in_words(capacity_mw: Mapping[str, float]) -> str:
    scale, unit = power_unit(max(capacity_mw.values()))
    return (
        listed(
            f"{number(mw / scale, 3)} {unit} of {name}"
            for name, mw in capacity_mw.items()
            if mw > 1e-6 * scale
        )
        or "nothing"
    )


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
    return "–" if value is None else f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")
