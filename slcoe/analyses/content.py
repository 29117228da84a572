"""What a report says, apart from how it is shown: sections of findings, tables and figures."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from slcoe.analyses.wording import DOUBT, power_unit, rounded
from slcoe.core.units import MONEY, MW, PER_MWH, PER_YEAR, SHARE

Kind = TypeVar("Kind")
Data = Mapping[str, Any]
Axes = Any  # of matplotlib, which only drawing needs to load
Canvas = Any  # a matplotlib Figure

INK, FAINT = "#222222", "#9a9a9a"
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
_DOUBT_NOTE = (
    f"A figure with a {DOUBT} rests on few extreme cases, and may be off by more than its error."
)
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

    def scale(self, unit: str, size: float) -> tuple[float, str]:
        """A divisor, and the words for it, for a figure of about this size in a result's unit."""
        known = {MONEY: self.total(size), PER_YEAR: self.yearly(size), MW: power_unit(abs(size))}
        known |= {SHARE: (0.01, "%"), PER_MWH: (1.0, self.per("MWh"))}
        return known.get(unit, (1.0, unit.replace(MONEY, self.currency)))

    def sum(self, amount: float, digits: int = 4, *, error: float | None = None) -> str:
        """With a standard `error`, it has no more digits than that supports."""
        scale, unit = self.total(amount)
        return f"{rounded(amount / scale, error and error / scale, digits)} {unit}".strip()

    def money(self, amount: float, *, error: float | None = None) -> str:
        return f"{self.sum(amount, 3, error=error)} a year"


class Doubt(str):
    """A finding that could change the decision, and so is on the first screen too."""


@dataclass(frozen=True)
class KeyFigure:
    """`value` holds its error, if it has one, and `basis` says what kind of error that is."""

    label: str
    value: str
    unit: str
    basis: str


@dataclass(frozen=True)
class Figure:
    """`draw` fills a matplotlib figure of `size` inches."""

    name: str
    caption: str
    draw: Callable[[Canvas], object]
    size: tuple[float, float] = (9.0, 3.6)


@dataclass(frozen=True)
class Listing:
    """A table of text. Its first `labels` columns are words, and the rest are figures."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    folded: bool = False

    def __post_init__(self) -> None:
        if any(cell.endswith(DOUBT) for row in self.rows for cell in row[self.labels :]):
            object.__setattr__(self, "caption", f"{self.caption} {_DOUBT_NOTE}")


@dataclass(frozen=True)
class Explorer:
    """A control that moves along frontiers. The page's script draws it from `data`."""

    data: Data


@dataclass(frozen=True)
class Detail:
    """Tables and figures on one topic, which the page folds away under a title."""

    title: str
    blocks: Sequence[Figure | Listing]


Block = Figure | Listing | Explorer | Detail


@dataclass(frozen=True)
class Section:
    """Its first finding answers the question, with three to five `key_figures` and the `chart`.

    The chart is shown only where this is the answer of the whole study.
    """

    name: str
    title: str
    findings: Sequence[str]
    blocks: Sequence[Block]
    key_figures: Sequence[KeyFigure] = ()
    chart: Figure | None = None
    question: str = ""
    not_modelled: Sequence[str] = ()

    def __post_init__(self) -> None:
        said = (*self.findings, *(each.value for each in self.key_figures))
        if any(f" {DOUBT}" in each for each in said) and _DOUBT_NOTE not in self.findings:
            object.__setattr__(self, "findings", [*self.findings, Doubt(_DOUBT_NOTE)])

    def every(self, kind: type[Kind]) -> Iterator[Kind]:
        """Its blocks of one kind, folded or not."""
        for block in self.blocks:
            inside = block.blocks if isinstance(block, Detail) else [block]
            yield from (each for each in inside if isinstance(each, kind))
