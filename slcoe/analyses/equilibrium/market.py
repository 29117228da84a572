"""What a market may build and must serve, and what clears it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.finance.terms import Finance
from slcoe.system.costs import HOURS_PER_YEAR, energy_rental_per_kwh
from slcoe.system.fleet import Options
from slcoe.system.technology import Technology
from slcoe.weather.years import Weather


@dataclass(frozen=True)
class Store:
    """`energy_rental` is for a MWh of capacity; 0 if a fixed duration put it in the MW's."""

    efficiency: float
    running_cost: float
    duration_hours: float | None
    energy_rental: float

    @classmethod
    def of(cls, technology: Technology, finance: Finance) -> Store:
        rental = (
            0.0 if technology.duration_hours else 1000 * energy_rental_per_kwh(technology, finance)
        )
        efficiency = technology.round_trip_efficiency or 1.0
        return cls(efficiency, technology.variable_om_per_mwh, technology.duration_hours, rental)


@dataclass(frozen=True, eq=False)
class Market:
    """A fleet is in the order of `options`: sites, plants, and then stores.

    `series` is hours × (sites + 1): the profiles, then the load. `hours` is what each hour
    counts for in a year. `base` is the plant whose fuel a limited store saves.
    """

    options: Options
    series: Floats
    hours: Floats
    running_costs: Floats
    lost_load: float
    stores: tuple[Store, ...]
    storage_model: str = "none"
    base: int | None = None
    caps: Mapping[int, float] = field(default_factory=dict)  # MW, in place of those of `options`

    @classmethod
    def of(
        cls,
        options: Options,
        weather: Weather,
        running_costs: Floats,
        lost_load: float,
        stores: list[Store],
    ) -> Market:
        series = np.column_stack([weather.profiles[options.sites], weather.load]).astype(float)
        hours = HOURS_PER_YEAR * weather.hour_weights
        return cls(options, series, hours, running_costs, lost_load, tuple(stores))

    @property
    def sites(self) -> slice:
        return slice(0, len(self.options.sites))

    @property
    def plants(self) -> slice:
        return slice(self.sites.stop, self.sites.stop + len(self.running_costs))

    @property
    def storage(self) -> slice:
        return slice(self.plants.stop, len(self.options.table))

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
        lower, upper = self.options.existing.copy(), self.options.cap.copy()
        if self.storage_model == "none":
            lower[self.storage] = upper[self.storage] = 0.0
        for place, capacity in self.caps.items():
            lower[place] = upper[place] = capacity
        return lower, upper

    def net_load(self, fleet: Floats) -> Floats:
        return self.series @ np.append(-fleet[self.sites], 1.0)

    def stacked(self, fleet: Floats, running_costs: Floats | None = None) -> Floats:
        """0, and then the plants' capacities added up in merit order."""
        order = np.argsort(
            self.running_costs if running_costs is None else running_costs, kind="stable"
        )
        return np.append(0.0, np.cumsum(fleet[self.plants][order]))

    def holding(self, caps: Mapping[int, float]) -> Market:
        return replace(self, caps=caps)


@dataclass(frozen=True, eq=False)
class Clearing:
    """An equilibrium. Flows are mean MW in each group of hours, and prices are per MWh."""

    fleet: Floats
    energy_mwh: Floats  # stores; NaN where the model sets no limit
    groups: np.ndarray  # each hour's group
    hours: Floats  # groups: what each counts for in a year
    price: Floats
    output: Floats  # groups × plants, net of what stored energy saves
    shed: Floats
    charge: Floats  # groups × stores
    discharge: Floats
    to_load: Floats  # groups × stores: discharge less charge, but for what only saves fuel
    margins: Floats  # groups × (plants + stores): earned over running costs, for each MW and hour
    stored_values: Mapping[str, float]  # of a MWh to be discharged, by the way it is used
