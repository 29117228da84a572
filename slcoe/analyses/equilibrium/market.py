"""What a market may build and must serve, and what clears it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.system.assets import Asset
from slcoe.system.system import System
from slcoe.weather.years import Weather


@dataclass(frozen=True, eq=False)
class Market:
    """A fleet is in the order of `system`: sites, plants, and then stores.

    `series` is hours × (sites + 1): the profiles, then the load. `hours` is what each hour
    counts for in a year. `base` is the plant whose fuel a limited store saves.
    """

    system: System
    series: Floats
    hours: Floats
    running_costs: Floats
    lost_load: float
    storage_model: str = "none"
    base: int | None = None
    caps: Mapping[int, float] = field(default_factory=dict)  # MW, in place of those of `system`

    @classmethod
    def of(cls, system: System, weather: Weather, costs: Floats, lost_load: float) -> Market:
        series = np.column_stack([system.profiles(weather).T, weather.load]).astype(float)
        return cls(system, series, HOURS_PER_YEAR * weather.hour_weights, costs, lost_load)

    @property
    def stores(self) -> list[Asset]:
        return list(self.system.stores.values())

    @property
    def sites(self) -> slice:
        return slice(0, len(self.system.sites))

    @property
    def plants(self) -> slice:
        return slice(self.sites.stop, self.sites.stop + len(self.running_costs))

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
