"""The keys that the analyses with unit commitment share, and what they need of technologies."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.core.errors import Problem, dotted
from slcoe.core.tables import Positive, Share, Table, Whole
from slcoe.system.assumptions import Assumptions
from slcoe.system.inflows import inflow_columns, inflow_key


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

    @property
    def effort(self) -> dict[str, float]:
        """When a search may stop."""
        return {"gap": self.gap, "seconds": self.time_limit_seconds}


def commitment_problems(settings: Commitment, given: Assumptions) -> Iterator[Problem]:
    """What unit commitment needs, and these inputs lack."""
    plants = given.of_kind("dispatchable")
    if not plants and settings.operating_reserve.changed(Reserve.model_fields):
        fault = "has no dispatchable plant, and only those hold operating_reserve. Add one."
        yield Problem(("technologies",), fault)
    for name, plant in plants.items():
        if plant.unit_mw and isinstance(plant.existing_mw, float):
            units = plant.existing_mw / plant.unit_mw
            if not math.isclose(units, round(units)):
                yield Problem(
                    ("technologies", name, "existing_mw"),
                    f"is {units:.4g} units of {plant.unit_mw:g} MW. Give whole units, or list "
                    "what stands as a technology of its own.",
                )
    for name, store in given.of_kind("storage").items():
        if store.duration_hours is None:
            key = ("technologies", name, "duration_hours")
            yield Problem(key, "is missing. Add it, such as 4.")
        has_charging_cost = store.overnight_cost_per_charge_kw or store.annual_cost_per_charge_kw
        if has_charging_cost and store.charge_ratio is None:
            yield Problem(
                ("technologies", name, "charge_ratio"),
                "is missing. Charging has its own cost, and unit commitment does not choose its "
                "size. Add the MW drawn for each MW given, such as 0.5.",
            )


def inflow_cautions(analysis: str, given: Assumptions) -> Iterator[str]:
    for store, column in inflow_columns(given.technologies).items():
        yield (
            f"{analysis} takes {dotted(inflow_key(store))} as the mean of {column!r} in each "
            "calendar month, over the years that it plans on, so it sees no dry year. To try one, "
            "give that year's twelve monthly values."
        )
