"""The `[lcoe]` table, and what the analysis needs from the rest of a study."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.analyses.keys import COSTS, PLANT_RISK, PRICE_RISK, PRICES, Unused
from slcoe.core.errors import Problem
from slcoe.prices.settings import Paths, Sampling
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import cost_problems
from slcoe.system.cycling import cycling_problems, purchases_with_charging
from slcoe.system.technology import Technology

GENERATORS = ("dispatchable", "renewable")
OF_GENERATORS = COSTS | PRICES | PRICE_RISK | PLANT_RISK | {"degradation_per_year"}
MOST_KEPT = 2**25
"""Paths × technologies beyond which the paths are streamed: 256 MiB."""


class LcoeSettings(Sampling):
    """How the distribution of each technology's LCOE is sampled."""

    target_error: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="Add paths until each CVaRD's standard error is this share of it."
    )
    max_paths: Paths = Field(2**24, description="Where target_error gives up.")


def costed(given: Assumptions) -> dict[str, Technology]:
    """Every generator, and the stores that say how often they cycle."""
    pairs = given.technologies.items()
    return {name: each for name, each in pairs if each.kind in GENERATORS or each.cycles_per_year}


def problems(settings: LcoeSettings, given: Assumptions) -> Iterator[Problem]:
    plants = costed(given)
    if not plants:
        remedy = "Add a [technologies.NAME] table"
        if given.technologies:
            remedy += ", or give a store cycles_per_year"
        yield Problem(("technologies",), f"has no plant to cost. {remedy}.")
    for name, technology in plants.items():
        buys = technology.fuel or purchases_with_charging(technology, given.prices)
        years_differ = bool(buys or technology.degradation_per_year)
        yield from cost_problems(name, technology, given.finance, pays_prices=years_differ)
        if technology.kind == "storage":
            found = cycling_problems(technology, given.prices)
            yield from (problem.under("technologies", name) for problem in found)
        elif technology.capacity_factor is None:
            remedy = "is missing. Add the mean output as a share of capacity, such as 0.85."
            yield Problem(("technologies", name, "capacity_factor"), remedy)


def unused(settings: LcoeSettings, given: Assumptions) -> Unused:
    for key in settings.changed([] if settings.target_error else ["max_paths"]):
        yield ("lcoe", key), "there is no target_error"
