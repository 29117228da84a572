"""The parts of a system that are no technology: regions, lines between them, and electric cars."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.core.tables import Amount, Positive, Share, Table
from slcoe.system.assets import Asset, Store


class Region(Table):
    """A part of the system, whose load is a share of the weather's or a column of its own."""

    load_share: Share | None = Field(None, description="Of the weather's load.")
    load: str | None = Field(None, description="In place of that, a column of the weather.")

    def problems(self) -> Iterator[Problem]:
        if (self.load_share is None) == (self.load is None):
            yield Problem((), "needs load_share, or the name of a column as load, and not both.")


class Line(Table):
    """A link between two regions, with the same capacity both ways."""

    between: Annotated[list[str], Field(min_length=2, max_length=2, examples=[["", ""]])] = Field(
        description="Two regions."
    )
    existing_mw: Amount = Field(0.0, description="What stands.")
    annual_cost_per_kw: Amount | None = Field(
        None, description="Of new capacity. Without it, none can be built."
    )
    max_mw: Amount | None = Field(None, description="With what exists.")
    unit_mw: Positive | None = Field(None, description="It is built in whole units of this size.")

    def asset(self, name: str) -> Asset:
        most = self.existing_mw if self.annual_cost_per_kw is None else self.max_mw
        return Asset(
            technology=name,
            kind="line",
            existing_mw=self.existing_mw,
            max_mw=math.inf if most is None else most,
            annual_cost_per_mw=1000 * (self.annual_cost_per_kw or 0),
            unit_mw=self.unit_mw,
            between=tuple(self.between),
        )

    def problems(self) -> Iterator[Problem]:
        if self.max_mw is not None and self.existing_mw > self.max_mw:
            yield Problem(("existing_mw",), "is above max_mw, which includes it. Raise max_mw.")
        if self.annual_cost_per_kw is None and (self.max_mw or not self.existing_mw):
            yield Problem(("annual_cost_per_kw",), "is missing. Add it, or give existing_mw alone.")


class Vehicles(Table):
    """A fleet of electric cars, which charge when it suits the system."""

    count: Positive = Field(examples=[1.0], description="How many there are.")
    battery_kwh: Positive = Field(examples=[1e9], description="Of one car.")
    charger_kw: Positive = Field(examples=[1e9], description="Of one car.")
    driving_kwh: list[Amount] = Field(
        min_length=24,
        max_length=24,
        examples=[[0.0] * 24],
        description="What one car uses in each of the 24 hours from midnight UTC.",
    )
    min_state_of_charge: Annotated[float, Field(ge=0, lt=1)] = Field(
        0.0, description="A car always holds this share, and the next hour's driving."
    )
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] = Field(
        0.9, description="It loses the square root of this each way."
    )
    feeds_grid: bool = Field(False, description="Whether the cars may discharge to the grid.")
    region: str | None = Field(None, description="One of [robust.regions].")

    @property
    def store(self) -> Store:
        return Store(self.round_trip_efficiency, min_state_of_charge=self.min_state_of_charge)

    @property
    def drain_kwh(self) -> Floats:
        """What driving takes from one battery in each hour of the day."""
        return np.array(self.driving_kwh) / self.store.one_way

    def problems(self) -> Iterator[Problem]:
        gain, charge = self.charger_kw * self.store.one_way, self.battery_kwh
        if self.drain_kwh.mean() > gain:
            yield Problem(("charger_kw",), "cannot make up a day's driving. Raise it.")
            return
        for drain in np.tile(self.drain_kwh, 3):
            if charge - drain < self.min_state_of_charge * self.battery_kwh:
                remedy = "Raise it, or charger_kw."
                fault = f"cannot cover the driving and keep min_state_of_charge. {remedy}"
                yield Problem(("battery_kwh",), fault)
                return
            charge = min(charge + gain - drain, self.battery_kwh)
