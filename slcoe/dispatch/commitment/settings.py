"""The keys that the analyses with unit commitment share, and what they need of technologies."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from slcoe.core.arrays import Floats
from slcoe.core.errors import Problem
from slcoe.core.tables import Amount, Positive, Share, Table, Whole
from slcoe.finance.terms import Finance
from slcoe.prices.price import Price
from slcoe.system.checks import forecast_problems
from slcoe.system.fleet import of_kind, plant_problems
from slcoe.system.sites import renewable_problems
from slcoe.system.technology import Technology


class Reserve(Table):
    """What running plants hold back, upwards and downwards."""

    load_share: Annotated[float, Field(ge=0, le=0.3)] = Field(
        0.0, description="Held downwards, and twice upwards."
    )
    renewable_share: Share = Field(0.0, description="Of the renewables' output, held each way.")


class Commitment(Table):
    """How weeks are operated, and how hard to search."""

    value_of_lost_load: Positive = Field(
        examples=[4000.0], description="The cost of a MWh not served, such as 4000."
    )
    operating_reserve: Reserve = Field(
        default_factory=Reserve, description="What running plants hold back."
    )
    week_hours: Whole = Field(168, ge=2, le=744, description="24 gives representative days.")
    gap: Annotated[float, Field(ge=0, le=0.5)] = Field(
        0.005, description="Stop once no plan can be cheaper by more than this share."
    )
    time_limit_seconds: Positive = Field(
        1800.0,
        description="For each plan; a first one is always finished. Results that reach it "
        "depend on the machine.",
    )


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
    driving_kwh: Annotated[
        list[Amount],
        Field(
            min_length=24,
            max_length=24,
            examples=[[0.0] * 24],
            description="What one car uses in each of the 24 hours from midnight UTC.",
        ),
    ]
    min_state_of_charge: Annotated[float, Field(ge=0, lt=1)] = Field(
        0.0, description="A car always holds this share, and the next hour's driving."
    )
    round_trip_efficiency: Annotated[float, Field(gt=0, le=1)] = Field(
        0.9, description="It loses the square root of this each way."
    )
    feeds_grid: bool = Field(False, description="Whether the cars may discharge to the grid.")
    region: str | None = Field(None, description="One of [robust.regions].")

    @property
    def drain_kwh(self) -> Floats:
        """What driving takes from one battery in each hour of the day."""
        return np.array(self.driving_kwh) / self.round_trip_efficiency**0.5

    def problems(self) -> Iterator[Problem]:
        gain, charge = self.charger_kw * self.round_trip_efficiency**0.5, self.battery_kwh
        if self.drain_kwh.mean() > gain:
            yield Problem(("charger_kw",), "cannot make up a day's driving. Raise it.")
            return
        for drain in np.tile(self.drain_kwh, 3):
            if charge - drain < self.min_state_of_charge * self.battery_kwh:
                yield Problem(
                    ("battery_kwh",),
                    "cannot cover the driving and keep min_state_of_charge. Raise it, or "
                    "charger_kw.",
                )
                return
            charge = min(charge + gain - drain, self.battery_kwh)


def commitment_problems(
    settings: Commitment,
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price],
    finance: Finance,
) -> Iterator[Problem]:
    """What unit commitment needs, and these inputs lack."""
    plants, stores = of_kind(technologies, "dispatchable"), of_kind(technologies, "storage")
    yield from renewable_problems(technologies, finance, needed=not plants)
    yield from forecast_problems(prices, finance)
    yield from plant_problems(plants | stores, finance)
    if not plants and settings.operating_reserve.changed(Reserve.model_fields):
        yield Problem(
            ("technologies",),
            "has no dispatchable plant, and only those hold operating_reserve. Add one.",
        )
    for name, plant in plants.items():
        if plant.unit_mw and isinstance(plant.existing_mw, float):
            units = plant.existing_mw / plant.unit_mw
            if not math.isclose(units, round(units)):
                yield Problem(
                    ("technologies", name, "existing_mw"),
                    f"is {units:.4g} units of {plant.unit_mw:g} MW. Give whole units, or list "
                    "what stands as a technology of its own.",
                )
    for name, store in stores.items():
        for key, example in (("round_trip_efficiency", 0.85), ("duration_hours", 4)):
            if getattr(store, key) is None:
                yield Problem(
                    ("technologies", name, key), f"is missing. Add it, such as {example}."
                )
