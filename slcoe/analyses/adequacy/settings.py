"""The `[adequacy]` table."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from slcoe.core.errors import Problem
from slcoe.core.tables import Amount, Confidence, Positive, Table, Whole
from slcoe.system.conditions import Hourly
from slcoe.system.technology import OutageRate, RepairHours, Technology

DEFAULT_YEARS = 100_000
_MOST_YEARS = 2**32


class Import(Table):
    """A link to a neighbour, which gives whatever is needed up to its limit."""

    capacity_mw: Amount = Field(examples=[0.0], description="The limit.")
    hourly_availability: Hourly | None = Field(
        None, description="The share of that which the neighbour can spare, as for a technology."
    )
    forced_outage_rate: OutageRate = Field(
        0.0, description="The share of the time that the whole link is out."
    )
    mean_repair_hours: RepairHours | None = Field(
        None, description="How long such an outage lasts, on average."
    )

    @property
    def plant(self) -> Technology:
        """To adequacy, a link is a plant of one unit."""
        keys = {key: getattr(self, key) for key in self.model_fields_set - {"capacity_mw"}}
        mw = self.capacity_mw
        return Technology.model_construct(existing_mw=mw, unit_mw=mw or None, **keys)

    def problems(self) -> Iterator[Problem]:
        yield from self.plant.problems()


class DemandResponse(Table):
    """Load that is dropped by contract to avert a shortfall, and is not made up later."""

    capacity_mw: Amount = Field(examples=[0.0], description="The most that can be dropped.")
    hours_per_day: Annotated[float, Field(gt=0, le=24)] = Field(
        24.0, description="At its full MW. A smaller call lasts longer."
    )
    hours_per_year: Positive | None = Field(None, description="The same; no limit if unset.")
    hourly_availability: Hourly | None = Field(
        None, description="The share of its MW that is there to drop, as for a technology."
    )

    @property
    def plant(self) -> Technology:
        """Its power, without its limits."""
        return Technology.model_construct(
            existing_mw=self.capacity_mw, hourly_availability=self.hourly_availability
        )

    def problems(self) -> Iterator[Problem]:
        yield from self.plant.problems()


class AdequacySettings(Table):
    """Which fleet to assess, against which standard, and how closely."""

    fleet: str | None = Field(
        None,
        description='Another analysis of the study, whose answer is assessed: such as "joint", or '
        'with its plan, "expansion.screening". If unset, the fleet is what exists.',
    )
    capacity_mw: dict[str, Amount] = Field(
        default_factory=dict,
        description="By site, plant or store, with what exists. It overrides that fleet, and what "
        "is not named stays as it is.",
    )
    imports: dict[str, Import] = Field(default_factory=dict, description="By name.")
    demand_response: dict[str, DemandResponse] = Field(default_factory=dict, description="By name.")
    target_lole_hours: Annotated[float, Field(gt=0, le=8000)] = Field(
        2.4, description="The standard: the most hours a year that may be expected to be short."
    )
    capacity_credit: list[str] = Field(
        default_factory=list,
        description="The technologies, sites, imports and demand responses to find the credit of.",
    )
    simulated_years: Annotated[Whole, Field(ge=0, le=_MOST_YEARS)] | None = Field(
        None,
        description=f"{DEFAULT_YEARS:,} if unset. It is raised so that every weather year comes up "
        "equally often, and at least 16 times. 0 gives only what is exact.",
    )
    target_error: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None,
        description="In place of that, simulate until the standard errors of hours, days, energy "
        "and events are each this share of their value.",
    )
    max_simulated_years: Annotated[Whole, Field(ge=1, le=_MOST_YEARS)] = Field(
        10_000_000, description="Where target_error gives up."
    )
    confidence: Confidence = Field(
        0.95, description="Of a bad year's percentile, and of the CVaR beyond it."
    )

    def problems(self) -> Iterator[Problem]:
        for key in ("imports", "demand_response"):
            for name, each in getattr(self, key).items():
                yield from (problem.under(key, name) for problem in each.problems())
        if self.target_error and self.simulated_years == 0:
            yield Problem(("simulated_years",), "is 0, beside target_error. Remove one of the two.")
