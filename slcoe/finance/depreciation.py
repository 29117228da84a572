"""Tax depreciation schedules."""

import re
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from slcoe.core.arrays import Floats

# Percent of the cost written off each year, under the half-year convention
# (IRS Publication 946, Table A-1).
# fmt: off
_MACRS = {
    "macrs-5": [20.0, 32.0, 19.2, 11.52, 11.52, 5.76],
    "macrs-7": [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46],
    "macrs-15": [
        5.0, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 5.9, 5.91, 2.95,
    ],
    "macrs-20": [
        3.75, 7.219, 6.677, 6.177, 5.713, 5.285, 4.888, 4.522, 4.462, 4.461, 4.462, 4.461,
        4.462, 4.461, 4.462, 4.461, 4.462, 4.461, 4.462, 4.461, 2.231,
    ],
}
# fmt: on
_STRAIGHT_LINE = re.compile(r"straight-line(?:-([1-9][0-9]?))?")


def _known(name: str) -> str:
    spelt = re.sub(r"[\s_]+", "-", name.strip().casefold())
    if spelt in _MACRS or spelt == "none" or _STRAIGHT_LINE.fullmatch(spelt):
        return spelt
    raise ValueError(
        f"{name!r} is not a schedule. Write {', '.join(map(repr, _MACRS))}, 'straight-line' "
        "(over the plant's life), 'straight-line-N' (over N years) or 'none'."
    )


Depreciation = Annotated[str, AfterValidator(_known)]


def schedule(name: str, *, life_years: int) -> Floats:
    """The share of the cost written off in years 1, 2, …; it may outlast the plant."""
    if straight := _STRAIGHT_LINE.fullmatch(name):
        years = int(straight[1] or life_years)
        return np.full(years, 1 / years)
    return np.zeros(0) if name == "none" else np.array(_MACRS[name]) / 100
