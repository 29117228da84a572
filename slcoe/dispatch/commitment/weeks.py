"""A grid, the weeks that it must run through, and a schedule for one of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Flags, Floats, ratio
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.commitment.settings import Commitment, Reserve
from slcoe.system.assets import Asset
from slcoe.system.network import Vehicles
from slcoe.system.system import System

RESERVE_PENALTY = 2.0
"""A MWh of reserve not held costs this many of lost load, so load is shed first."""


def charge_ratio(store: Asset) -> float:
    """The MW that a store can draw for each MW that it can give. It is never chosen here."""
    assert store.store.charge_ratio, "commitment_problems reports this"
    return store.store.charge_ratio


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(System):
    """A system, with what it must hold in reserve and what it costs to fall short."""

    lost_load: float
    reserve: Reserve
    peak_mw: float

    @classmethod
    def of(cls, system: System, settings: Commitment, peak_mw: float) -> Grid:
        lost_load, reserve = settings.value_of_lost_load, settings.operating_reserve
        parts = system.assets, system.regions, system.vehicles
        return cls(*parts, lost_load=lost_load, reserve=reserve, peak_mw=peak_mw)

    @property
    def power(self) -> float:
        """The MW in which programmes are solved."""
        return self.peak_mw / 100

    @property
    def money(self) -> float:
        """The money in which they are solved."""
        return self.power * HOURS_PER_YEAR * self.lost_load / 4000

    @cached_property
    def local_pools(self) -> Floats:
        """Each pool's sites in each region, region by region; an empty pool if there are none."""
        homes = [self.region_of(each) for each in self.sites.values()]
        regions = np.eye(len(self.regions))[:, homes]
        pools = self.pools if self.sites else np.zeros((1, 0))
        return np.concatenate(regions[:, None] * pools)

    def rates(self, by_asset: Floats) -> tuple[Floats, Floats, Floats]:
        """Some amount for a MWh from each local pool, from each plant, and from each holder."""
        sites, plants, stores, _ = self.split(by_asset)
        pools = self.local_pools @ sites / np.maximum(self.local_pools.sum(axis=1), 1)
        return pools, plants, np.pad(stores, (0, len(self.vehicles)))

    def offers(self, running_costs: Floats) -> Floats:
        """With a hair added where equal costs would leave the order of precedence to the solver."""
        count, offers = len(self.sites) + len(self.plants), running_costs.copy()
        keys = [(each.co2_t_per_mwh, not each.profile) for each in self.assets.values()][:count]
        for place, cost in enumerate(running_costs[:count]):
            tied = {keys[other] for other in range(count) if running_costs[other] == cost}
            offers[place] += 1e-7 * self.lost_load * sorted(tied).index(keys[place])
        return offers


@dataclass(frozen=True, eq=False)
class Week:
    """Hours that repeat: the last leads into the first. Each counts `weight` times in a year."""

    load: Floats  # regions × hours
    profiles: Floats  # sites × hours
    running_costs: Floats  # assets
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
        return cars.count / 1000 * cars.drain_kwh[(self.first_hour + np.arange(self.hours)) % 24]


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
    renewables: Floats  # local pools
    charge: Floats
    discharge: Floats
    stored: Floats
    flows: Floats  # lines, from the first region to the second
    shed: Floats  # regions
    reserve_short: Floats  # upwards and downwards

    @property
    def starts(self) -> Floats:
        return np.maximum(self.units_on - np.roll(self.units_on, 1, axis=1), 0)

    @property
    def may_charge(self) -> Flags:
        return np.ravel(self.discharge <= self.charge)

    def total(self, system: Grid, rates: Floats) -> float:
        """Some amount for each asset's MWh, summed over the week."""
        flows = zip(
            system.rates(rates), (self.renewables, self.output, self.discharge), strict=True
        )
        return float(sum(rate @ each.sum(axis=1) for rate, each in flows))

    def costs(self, system: Grid) -> dict[str, float]:
        """For one pass through the week."""
        start_costs = [each.start_cost for each in system.plants.values()]
        short = self.shed.sum() + RESERVE_PENALTY * self.reserve_short.sum()
        return {
            "running_cost": self.total(system, self.week.running_costs),
            "start_cost": self.starts.sum(axis=1) @ start_costs,
            "lost_load_cost": system.lost_load * short,
        }

    def yearly_cost(self, system: Grid) -> float:
        return float(self.week.weight * sum(self.costs(system).values()))

    def driving_mwh(self, system: Grid) -> float:
        cars = system.vehicles.values()
        return float(sum(each.store.one_way * self.week.drain_mwh(each).sum() for each in cars))

    def renewable_mwh(self, system: Grid) -> float:
        """Less what is lost in storage, or a quota could be met by burning surplus there."""
        stored = system.renewable_in_stores(self.charge.sum(axis=1), self.discharge.sum(axis=1))
        return float(self.renewables.sum() + stored + self.driving_mwh(system))

    def co2_t(self, system: Grid) -> float:
        return self.total(system, system.each("co2_t_per_mwh"))

    def site_output(self, system: Grid, fleet: Floats) -> Floats:
        """Sites × hours. Within a local pool, curtailment falls in proportion to output."""
        available = system.split(fleet)[0][:, None] * self.week.profiles
        kept = ratio(self.renewables, system.local_pools @ available)
        return available * (system.local_pools.T @ kept)
