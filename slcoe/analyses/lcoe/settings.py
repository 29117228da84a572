"""The `[lcoe]` table, and what the analysis needs from the rest of a study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.finance.terms import Finance
from slcoe.prices.price import CARBON, Price
from slcoe.prices.settings import Paths, Sampling
from slcoe.system.checks import forecast_problems
from slcoe.system.costs import cost_problems
from slcoe.system.technology import Technology

MOST_KEPT = 2**25
"""Paths × technologies beyond which the paths are streamed: 256 MiB."""


class LcoeSettings(Sampling):
    """How the distribution of each technology's LCOE is sampled."""

    target_error: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="Add paths until each CVaRD's standard error is this share of it."
    )
    max_paths: Paths = Field(2**24, description="Where target_error gives up.")


def generators(technologies: Mapping[str, Technology]) -> dict[str, Technology]:
    """The technologies that have an LCOE."""
    return {name: each for name, each in technologies.items() if each.kind != "storage"}


def pays_prices(technology: Technology, prices: Mapping[str, Price]) -> bool:
    return technology.fuel is not None or bool(technology.co2_t_per_mwh and CARBON in prices)


def lcoe_problems(
    settings: LcoeSettings,
    technologies: Mapping[str, Technology],
    prices: Mapping[str, Price],
    finance: Finance,
) -> Iterator[Problem]:
    """What the analysis needs, and these inputs lack."""
    plants = generators(technologies)
    if not plants:
        yield Problem(("technologies",), "has no plant to cost. Add a [technologies.NAME] table.")
    for name, technology in plants.items():
        yield from cost_problems(
            name, technology, finance, pays_prices=pays_prices(technology, prices)
        )
        if technology.capacity_factor is None:
            yield Problem(
                ("technologies", name, "capacity_factor"),
                "is missing. Add the mean output as a share of capacity, such as 0.85.",
            )
    yield from forecast_problems(prices, finance)
