"""The first screen of a study of adequacy."""

import math
from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.key_figures import estimated
from slcoe.analyses.wording import number, rounded
from slcoe.core.units import MW


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    paths, years = data["error_by_source"].values()
    firm = "Firm power needed" if data["firm_mw_needed"] > 0 else "Firm power to spare"
    for key, label, unit in (
        ("lole_hours", "Hours short", "a year"),
        ("eue_mwh", "Energy not served", "MWh a year"),
        ("events_per_year", "Shortfalls", "a year"),
        ("firm_mw_needed", firm, MW),
    ):
        if (bound := data["upper_bound"].get(key)) is not None:
            yield KeyFigure(label, f"< {number(bound, 2)}", unit, "95% bound: too rare to be seen")
        elif data[key] is not None:
            errors = {"paths": paths[key], "weather": years[key]}
            is_doubtful = key in data["doubtful"]
            yield estimated(label, abs(data[key]), unit, style, **errors, is_doubtful=is_doubtful)


def about(data: Data, key: str, digits: int = 4) -> str:
    """The size of a result, to the digits that the simulation and the weather years support."""
    error = math.hypot(*(each[key] or 0.0 for each in data["error_by_source"].values()))
    return rounded(abs(data[key]), error, digits)
