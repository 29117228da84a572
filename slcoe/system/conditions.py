"""Shares that follow a column of the weather, such as an outage rate that rises in the cold."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.core.tables import Share, Table, one_or_table
from slcoe.weather.years import Weather


class Curve(Table):
    """A share that follows a column: straight between the points, and level beyond them."""

    column: str = Field(examples=[""], description="Of the weather, such as a temperature.")
    at: Annotated[list[float], Field(min_length=2, examples=[[0.0, 1.0]])] = Field(
        description="Values of that column, in rising order, as the file has them."
    )
    shares: Annotated[list[Share], Field(min_length=2, examples=[[0.0, 0.0]])] = Field(
        description="The share at each of those."
    )

    def problems(self) -> Iterator[Problem]:
        if len(self.at) != len(self.shares):
            fault = f"has {len(self.shares)} values, and at has {len(self.at)}. Give one for each."
            yield Problem(("shares",), fault)
        if any(later <= earlier for earlier, later in pairwise(self.at)):
            yield Problem(
                ("at",), "must rise from each value to the next. Sort it, and shares too."
            )


def _a_name(value: Any) -> Any:
    if not isinstance(value, str):
        raise ValueError(
            "must name a column of the weather, in quotes, or be a curve, as { column = "
            '"temperature", at = [-20, 0], shares = [0.2, 0.05] }. For a share that is the same '
            "in every hour, set forced_outage_rate."
        )
    return value


if TYPE_CHECKING:
    Hourly = str | Curve
else:
    Hourly = one_or_table(Annotated[str, BeforeValidator(_a_name)], Curve, (dict, Curve))
"""The name of a column that holds the share itself, or a curve over another."""


def column_of(share: Hourly) -> str:
    return share if isinstance(share, str) else share.column


def hourly_share(share: Hourly, weather: Weather) -> Floats:
    values = weather.conditions[column_of(share)]
    return values if isinstance(share, str) else np.interp(values, share.at, share.shares)
