"""The `[lcoe]` table, and what the analysis needs from the rest of a study."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.analyses.keys import Unused
from slcoe.core.errors import Problem
from slcoe.prices.settings import Paths, Sampling
from slcoe.system.assumptions import Assumptions
from slcoe.system.costs import cost_problems, purchases

GENERATORS = ("dispatchable", "renewable")
MOST_KEPT = 2**25
"""Paths × technologies beyond which the paths are streamed: 256 MiB."""


class LcoeSettings(Sampling):
    """How the distribution of each technology's LCOE is sampled."""

    target_error: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="Add paths until each CVaRD's standard error is this share of it."
    )
    max_paths: Paths = Field(2**24, description="Where target_error gives up.")


def problems(settings: LcoeSettings, given: Assumptions) -> Iterator[Problem]:
    plants = given.of_kind(*GENERATORS)
    if not plants:
        yield Problem(("technologies",), "has no plant to cost. Add a [technologies.NAME] table.")
    for name, technology in plants.items():
        pays_prices = bool(technology.fuel or purchases(technology, given.prices))
        yield from cost_problems(name, technology, given.finance, pays_prices=pays_prices)
        if technology.capacity_factor is None:
            remedy = "is missing. Add the mean output as a share of capacity, such as 0.85."
            yield Problem(("technologies", name, "capacity_factor"), remedy)


def unused(settings: LcoeSettings, given: Assumptions) -> Unused:
    for key in settings.changed([] if settings.target_error else ["max_paths"]):
        yield ("lcoe", key), "there is no target_error"
