"""Units as data, and the one type for a figure with its unit and its error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from slcoe.core.errors import Key

HOURS_PER_WEEK = 168
HOURS_PER_YEAR = 8760

MONEY = "¤"
"""Stands for the study's currency."""
PER_YEAR, PER_MWH, PER_KW_YEAR = "¤ a year", "¤/MWh", "¤/kW a year"
MW, MWH, HOURS, SHARE, COUNT = "MW", "MWh", "hours", "fraction", ""

Units = Mapping[str, str]
"""By unit, the results that have it. `TABLE:NAME` holds in one table, and * stands for any text."""

VOCABULARY: Units = {
    MW: "capacity_mw technology_mw existing_mw max_mw load_mw residual_load_mw peak_mw technology "
    "site",
    MWH: "load_mwh output_mwh unserved_mwh reserve_short_mwh",
    SHARE: "renewable_share curtailed_share unserved_share share_of_hours gap",
    PER_MWH: "price lcoe",
    HOURS: "unserved_hours",
    "t": "co2_t",
    "t/MWh": "co2_t_per_mwh",
    COUNT: "case point year week hour",
}
"""These words mean the same in every analysis."""


def unit_of(units: Units, table: str, result: str) -> str | None:
    """`NAME.PART` and `NAME_standard_error` have the unit of NAME. None if none is declared."""
    name = f"{table}:{result.partition('.')[0].removesuffix('_standard_error')}"
    for unit, patterns in (*units.items(), *VOCABULARY.items()):
        qualified = (each if ":" in each else f"*:{each}" for each in patterns.split())
        if any(fnmatchcase(name, each) for each in qualified):
            return unit
    return None


@dataclass(frozen=True)
class Estimate:
    """A main result, by its `key` in the analysis's results.

    A margin is half a 95% interval, or a solver's gap; 0 if exact, and None if unknown. A sweep
    draws those that have a `title`, each as the `line` of that name. `replicates` are the same
    result from independent parts of the paths, which pair off between cases that share a seed.
    """

    key: Key
    value: float
    unit: str
    margin: float | None = 0.0
    weather_margin: float | None = 0.0
    is_gap: bool = False
    title: str = ""
    line: str = ""
    replicates: Sequence[float] = ()

    def whole_margin(self, *, with_weather: bool) -> float | None:
        weather = self.weather_margin if with_weather else 0.0
        return None if self.margin is None or weather is None else math.hypot(self.margin, weather)
