"""What a market may build and must serve, and what clears it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.system.assets import Asset
from slcoe.system.system import System
from slcoe.weather.years import Weather

SAME_PRICE = 1e-9  # of the value of lost load
SLACK = 1e-9
"""An hour this near a breakpoint, as a share of the mean load, lies on it."""
TOLL = 1e-9  # of the value of lost load: no store then cycles energy just because it is free


@dataclass(frozen=True, eq=False)
class Market:
    """`series` is hours × (sites + 1): the profiles, then the load. `hours` is what each hour
    counts for in a year. `base` is the source whose fuel a limited store saves.
    """

    system: System
    series: Floats
    hours: Floats
    inflows: Floats  # stores × hours
    running_costs: Floats  # assets
    lost_load: float
    storage_model: str = "none"
    base: int | None = None
    caps: Mapping[int, float] = field(default_factory=dict)  # MW, in place of those of `system`

    @classmethod
    def of(cls, system: System, weather: Weather, costs: Floats, lost_load: float) -> Market:
        series = np.column_stack([system.profiles(weather).T, weather.load]).astype(float)
        hours = HOURS_PER_YEAR * weather.hour_weights
        return cls(system, series, hours, system.inflows(weather), costs, lost_load)

    @cached_property
    def offers(self) -> Floats:
        """The running cost of each source."""
        return self.running_costs[self.system.sources]

    @cached_property
    def has_free_surplus(self) -> bool:
        """Whether renewables cost nothing and all else more, so that they need no dispatch."""
        pools, stores = len(self.system.pools), self.running_costs[self.storage]
        free = pools <= 1 and not self.offers[:pools].any()
        return bool(free and (self.offers[pools:] > 0).all() and (stores >= 0).all())

    @property
    def stores(self) -> list[Asset]:
        return list(self.system.stores.values())

    @property
    def sites(self) -> slice:
        return slice(0, len(self.system.sites))

    @property
    def plants(self) -> slice:
        return slice(self.sites.stop, self.sites.stop + len(self.system.plants))

    @property
    def storage(self) -> slice:
        return slice(self.plants.stop, len(self.system.assets))

    @property
    def load(self) -> Floats:
        return self.series[:, -1]

    @cached_property
    def load_mwh(self) -> float:
        return float(self.hours @ self.load)

    @cached_property
    def unit(self) -> float:
        """The mean load, in which powers are solved for."""
        return float(self.load.mean())

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self.system.existing_mw.copy(), self.system.max_mw.copy()
        if self.storage_model == "none":
            lower[self.storage] = upper[self.storage] = 0.0
        for place, capacity in self.caps.items():
            lower[place] = upper[place] = capacity
        return lower, upper

    @cached_property
    def plan_bounds(self) -> tuple[Floats, Floats]:
        """A plan is a fleet, then each store's charging MW, and then each store's MWh.

        Of those, one that is stated as a ratio to the store's power is held at 0, and is not read.
        """
        stores = [each.store for each in self.stores]
        stated = [each.charge_ratio for each in stores] + [each.duration_hours for each in stores]
        most = np.array([0.0 if each else np.inf for each in stated])
        return np.append(self.bounds[0], np.zeros(len(most))), np.append(self.bounds[1], most)

    def net_load(self, fleet: Floats) -> Floats:
        return self.series @ np.append(-fleet[self.sites], 1.0)

    def store_power(self, fleet: Floats) -> float:
        return float((fleet * self.system.each("availability"))[self.storage].sum())

    def stretches(self, fleet: Floats) -> list[tuple[Floats, Floats]]:
        """The merit order, cut at each pool: the load that is left, and the plants' stacked MW."""
        sizes, sites, levels, found = self.system.members * fleet, 0 * fleet, [0.0], []
        for source in self.system.merit_order(self.offers):
            if source >= len(self.system.pools):
                levels.append(levels[-1] + sizes[source].sum())
                continue
            if not self.has_free_surplus:
                found.append((self.net_load(sites), np.array(levels)))
            sites, levels = sites + sizes[source], levels[-1:]
        return [*found, (self.net_load(sites), np.array(levels))]

    def available(self, fleet: Floats, series: Floats) -> Floats:
        """What each source can give in each row of `series`."""
        sizes = self.system.members * fleet
        return series[:, :-1] @ sizes[:, self.sites].T + sizes[:, self.plants].sum(axis=1)

    def left(self, fleet: Floats, flow: Floats, order: Integers) -> Floats:
        """Hours × (sources + 1): the load less the stores' `flow`, and less each in `order`."""
        given = np.cumsum(self.available(fleet, self.series)[:, order], axis=1)
        return np.asarray((self.load - flow)[:, None] - np.pad(given, [(0, 0), (1, 0)]))

    def on_bounds(self, sizes: Floats, lower: Floats, upper: Floats) -> Floats:
        """Sizes that are within rounding of a bound are put on it."""
        slack = SLACK * self.unit
        return np.where(sizes < lower + slack, lower, np.where(sizes > upper - slack, upper, sizes))

    def holding(self, caps: Mapping[int, float]) -> Market:
        return replace(self, caps=caps)


@dataclass(frozen=True, eq=False)
class Clearing:
    """An equilibrium. Flows are mean MW in each group of hours, and prices are per MWh."""

    fleet: Floats
    energy_mwh: Floats  # stores; NaN where the model sets no limit
    charge_mw: Floats  # stores
    groups: np.ndarray  # each hour's group
    hours: Floats  # groups: what each counts for in a year
    price: Floats
    available: Floats  # groups × sources
    output: Floats  # the same, net of what stored energy saves
    shed: Floats
    charge: Floats  # groups × stores
    discharge: Floats
    to_load: Floats  # groups × stores: discharge less charge, but for what only saves fuel
    margins: Floats  # groups × (plants + stores): earned over running costs, for each MW and hour
    stored_values: Mapping[str, float]  # of a MWh to be discharged, by the way it is used
    inflow_worth: Floats  # groups × stores, for each hour
    toll: float  # on a MWh discharged, which settles ties and is no cost
    cost: float  # in the programme
    cost_of_one_way: float = 0.0  # at most, of letting no store charge and discharge at once

    @property
    def plan(self) -> Floats:
        return np.concatenate([self.fleet, self.charge_mw, self.energy_mwh])
