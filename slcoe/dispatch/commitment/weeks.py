"""A grid, the weeks that it must run through, and a schedule for one of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.commitment.settings import Commitment, Reserve
from slcoe.system.assets import Asset
from slcoe.system.network import Vehicles
from slcoe.system.system import System

RESERVE_PENALTY = 2.0
"""A MWh of reserve not held costs this many of lost load, so load is shed first."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(System):
    """A system, with what it must hold in reserve and what it costs to fall short."""

    lost_load: float
    reserve: Reserve
    peak_mw: float

    @classmethod
    def of(cls, system: System, settings: Commitment, peak_mw: float) -> Grid:
        return cls(
            system.assets,
            system.regions,
            system.vehicles,
            lost_load=settings.value_of_lost_load,
            reserve=settings.operating_reserve,
            peak_mw=peak_mw,
        )

    @property
    def power(self) -> float:
        """The MW in which programmes are solved."""
        return self.peak_mw / 100

    @property
    def money(self) -> float:
        """The money in which they are solved."""
        return self.power * HOURS_PER_YEAR * self.lost_load / 4000

    @cached_property
    def holders(self) -> dict[str, Asset | Vehicles]:
        """What holds energy: the stores, and then the vehicles."""
        return {**self.stores, **self.vehicles}

    @cached_property
    def site_regions(self) -> Floats:
        """Regions × sites: 1 where the site lies."""
        return np.eye(len(self.regions))[:, [self.region_of(each) for each in self.sites.values()]]

    @cached_property
    def closed_stores(self) -> list[int]:
        """The places of the stores that have no inflow."""
        return [
            at for at, store in enumerate(self.stores.values()) if not any(store.store.inflow_mw)
        ]

    @cached_property
    def co2_rates(self) -> Floats:
        return np.array([plant.co2_t_per_mwh for plant in self.plants.values()])


@dataclass(frozen=True, eq=False)
class Week:
    """Hours that repeat: the last leads into the first. Each counts `weight` times in a year."""

    load: Floats  # regions × hours
    profiles: Floats  # sites × hours
    running_costs: Floats  # plants
    weight: float
    must_serve: bool = False
    month: int = 1
    first_hour: int = 0  # of the day, in UTC

    @property
    def hours(self) -> int:
        return int(self.load.shape[1])

    def inflow_mw(self, store: Asset) -> float:
        return store.store.inflow_mw[self.month - 1]

    def drain_mwh(self, cars: Vehicles) -> Floats:
        return np.asarray(
            cars.count / 1000 * cars.drain_kwh[(self.first_hour + np.arange(self.hours)) % 24]
        )


@dataclass(frozen=True, eq=False)
class Block:
    """Weeks of one planning year that yearly limits tie together; or a week alone.

    `limits` names what the block could fail to meet, for an error's message. A reserve that
    is not firm may fall short, at a cost.
    """

    weeks: tuple[Week, ...]
    period: int = 0
    min_renewable_mwh: float = 0.0
    max_co2_t: float = np.inf
    limits: str = ""
    firm_reserve: bool = False


@dataclass(frozen=True, eq=False)
class Schedule:
    """One week's operation, in MW and MWh. The last axis is the hours.

    A plant with no `unit_mw` has units of 1 MW, which need not be whole. The rows of `charge`,
    `discharge` and `stored` are the stores, and then the vehicles.
    """

    week: Week
    units_on: Floats
    output: Floats
    renewables: Floats  # regions
    charge: Floats
    discharge: Floats
    stored: Floats
    flows: Floats  # lines, from the first region to the second
    shed: Floats  # regions
    reserve_short: Floats  # upwards and downwards

    @property
    def starts(self) -> Floats:
        return np.maximum(self.units_on - np.roll(self.units_on, 1, axis=1), 0)

    def costs(self, system: Grid) -> dict[str, float]:
        """For one pass through the week."""
        stores = [each.running_cost_per_mwh for each in system.stores.values()]
        running = self.week.running_costs @ self.output.sum(axis=1)
        return {
            "running_cost": running + self.discharge[: len(stores)].sum(axis=1) @ stores,
            "start_cost": self.starts.sum(axis=1)
            @ [each.start_cost for each in system.plants.values()],
            "lost_load_cost": system.lost_load
            * (self.shed.sum() + RESERVE_PENALTY * self.reserve_short.sum()),
        }

    def yearly_cost(self, system: Grid) -> float:
        return float(self.week.weight * sum(self.costs(system).values()))

    def renewable_mwh(self, system: Grid) -> float:
        """Less what stores lose, or a quota could be met by burning surplus in them."""
        lost = (self.charge - self.discharge)[system.closed_stores].sum()
        return float(self.renewables.sum() - lost)

    def co2_t(self, system: Grid) -> float:
        return float(system.co2_rates @ self.output.sum(axis=1))

    def site_output(self, system: Grid, fleet: Floats) -> Floats:
        """Sites × hours. Within a region, curtailment falls in proportion to output."""
        available = system.split(fleet)[0][:, None] * self.week.profiles
        totals = system.site_regions @ available
        return np.asarray(
            available
            * (system.site_regions.T @ (self.renewables / np.where(totals > 0, totals, np.inf)))
        )
