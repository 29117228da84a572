"""The keys of `[weather]` that cut it into years."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.core.tables import Table, Whole, Zone

MAX_SYNTHETIC_YEARS = 500


class Calendar(Table):
    """How hourly series are cut into weather years."""

    years: Annotated[list[Whole], Field(min_length=1)] | None = Field(
        None, description="The years to use, each named for its start; every whole year if unset."
    )
    year_start_month: Whole = Field(1, ge=1, le=12, description="7 keeps each winter whole.")
    year_timezone: Zone = Field("UTC", description="The zone in which a year starts.")
    keep_part_years: bool = Field(
        False,
        description="Count a part of a year as a whole one. Parts are otherwise named and left "
        "out.",
    )

    def problems(self) -> Iterator[Problem]:
        if self.years and len(set(self.years)) < len(self.years):
            yield Problem(("years",), "names a year twice. Keep one of the two.")
