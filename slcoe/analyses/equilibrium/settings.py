"""The `[equilibrium]` table, and what the analysis needs from the rest of a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.core.tables import Positive, Whole, any_case
from slcoe.finance.terms import Finance
from slcoe.prices.price import Price
from slcoe.prices.settings import Sampling
from slcoe.system.checks import forecast_problems
from slcoe.system.fleet import of_kind, plant_problems
from slcoe.system.sites import renewable_problems
from slcoe.system.technology import Technology
from slcoe.weather.resampling import Resolves

StorageModel = Literal["none", "thermal", "unlimited", "limited", "arbitrage", "chronological"]


class EquilibriumSettings(Sampling):
    """The scarcity price, how storage is modelled, and how far to study the risk."""

    value_of_lost_load: Positive = Field(
        examples=[3000.0], description="The price of a MWh in scarcity, such as 3000."
    )
    storage_model: Annotated[StorageModel, any_case(StorageModel)] = Field(
        "unlimited", description="What a store may do."
    )
    horizon_years: Whole = Field(
        25, ge=1, le=100, description="Expected fuel and CO₂ prices are levelised over these years."
    )
    paths: Whole = Field(16_384, ge=64, le=2**18, description="Price paths, for cost recovery.")
    bootstrap: Resolves = Field(
        200, description="Re-solves over resampled weather years; 0 for none."
    )


def stores(
    settings: EquilibriumSettings, technologies: Mapping[str, Technology]
) -> dict[str, Technology]:
    return {} if settings.storage_model == "none" else of_kind(technologies, "storage")


def equilibrium_problems(
    settings: EquilibriumSettings,
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price],
    finance: Finance,
) -> Iterator[Problem]:
    """What the analysis needs, and these inputs lack."""
    plants, storing = of_kind(technologies, "dispatchable"), stores(settings, technologies)
    in_order = settings.storage_model == "chronological"
    yield from renewable_problems(technologies, finance, needed=not plants)
    yield from forecast_problems(prices, finance)
    yield from plant_problems(plants | storing, finance)
    if len(storing) > 1 and not in_order:
        yield Problem(
            ("equilibrium", "storage_model"),
            f'takes one store, not {len(storing)}. Keep one, or write "chronological".',
        )
    for name, store in storing.items():
        key = ("technologies", name)
        if store.round_trip_efficiency is None:
            yield Problem((*key, "round_trip_efficiency"), "is missing. Add it, such as 0.85.")
        for other in store.changed(("min_state_of_charge", "inflow_mw", "can_charge")):
            yield Problem(
                (*key, other),
                'has no place in equilibrium. Remove it, or write storage_model = "none".',
            )
        has_energy_cost = store.overnight_cost_per_kwh or store.annual_cost_per_kwh
        if store.duration_hours is None and (
            (has_energy_cost and not in_order) or (store.existing_mw and in_order)
        ):
            yield Problem((*key, "duration_hours"), "is missing. Add the MWh stored for each MW.")
