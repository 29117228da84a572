"""A system's stores as one linear map from a fleet to their powers, energies and inflows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.system.assets import Asset
from slcoe.system.system import System

MAX_STORES = 4
"""Unlike ones, in a merit order. Each doubles the hourly work for a term, and adds terms."""

_UNLIMITED_HOURS = 1e5
_MOST_HOURS_IN_A_UNIT = 1000.0


def with_parts(system: System) -> System:
    """With an asset for each size that is chosen apart from a store's MW, and for each inflow.

    An inflow is fixed at its mean: it is there so that a cost has a slope in it.
    """
    parts = {
        f"{name}\0{part.kind}": part
        for name, each in system.stores.items()
        for part in _parts(each)
    }
    return replace(system, assets={**system.assets, **parts}) if parts else system


def _parts(asset: Asset) -> Iterator[Asset]:
    name, store = asset.technology, asset.store
    most = np.inf if asset.max_mw else 0.0
    if store.annual_cost_per_mwh:
        yield Asset(name, "energy", 0.0, most, hours_in_a_unit(asset) * store.annual_cost_per_mwh)
    if store.charge_ratio is None:
        yield Asset(name, "charging", 0.0, most, store.annual_cost_per_charge_mw)
    if mean := float(np.mean(store.inflow_mw)):
        yield Asset(name, "inflow", mean, mean, 0.0)


def sized_apart(system: System) -> dict[str, list[str]]:
    """The stores whose energy, and those whose charging power, is chosen at a cost of its own."""
    stores = {name: each.store for name, each in system.stores.items()}
    return {
        "energy_mwh": [name for name, each in stores.items() if each.annual_cost_per_mwh],
        "charge_mw": [name for name, each in stores.items() if each.charge_ratio is None],
    }


def chosen_sizes(asset: Asset) -> list[str]:
    """The keys that would fix the sizes of a store that are left to be chosen."""
    is_chosen = bool(asset.store.annual_cost_per_mwh), asset.store.charge_ratio is None
    return list(compress(("duration_hours", "charge_ratio"), is_chosen))


def hours_in_a_unit(asset: Asset) -> float:
    """Energy is sized in units that cost about what a MW does, which suits the optimiser."""
    hours = asset.annual_cost_per_mw / (asset.store.annual_cost_per_mwh or 1e-9)
    return float(np.clip(hours, 1.0, _MOST_HOURS_IN_A_UNIT))


@dataclass(frozen=True, eq=False)
class Sizes:
    """Stores × assets: what each unit of a fleet `with_parts` adds to each store, as it is rated.

    `inflow` multiplies the store's hourly inflow.
    """

    power_mw: Floats
    charge_mw: Floats
    energy_mwh: Floats
    inflow: Floats

    @classmethod
    def of(cls, system: System) -> Sizes:
        places = {name: at for at, name in enumerate(system.assets)}
        power, charge, energy, inflow = np.zeros((4, len(system.stores), len(places)))
        for row, (name, asset) in enumerate(system.stores.items()):
            own, store = places[name], asset.store
            power[row, own] = 1.0
            at = places.get(f"{name}\0charging", own)
            charge[row, at] = store.can_charge * (store.charge_ratio or 1.0)
            if (at := places.get(f"{name}\0energy", own)) == own:
                energy[row, own] = store.duration_hours or _UNLIMITED_HOURS
            else:
                energy[row, at] = hours_in_a_unit(asset)
            if (at := places.get(f"{name}\0inflow", own)) != own:
                inflow[row, at] = 1 / system.existing_mw[at]
        return cls(power, charge, energy, inflow)

    def usable(self, system: System) -> Sizes:
        """After outages and the least charge, with energy counted as it would reach the load."""
        stores = system.stores.values()
        available = np.reshape([each.availability for each in stores], (-1, 1))
        kept = np.reshape([each.store.one_way for each in stores], (-1, 1))
        free = np.reshape([1 - each.store.min_state_of_charge for each in stores], (-1, 1))
        powers = available * self.power_mw, available * self.charge_mw
        return Sizes(*powers, kept * free * self.energy_mwh, kept * self.inflow)


def alike(system: System) -> list[list[str]]:
    """The stores in groups that run exactly as one store would, the most efficient first."""
    groups: dict[object, list[str]] = {}
    for name, asset in system.stores.items():
        store = asset.store
        held = (store.duration_hours or _UNLIMITED_HOURS) * (1 - store.min_state_of_charge)
        shape = store.round_trip_efficiency, store.can_charge, store.charge_ratio
        key = name if any(_parts(asset)) else (*shape, *asset.rates, held / asset.availability)
        groups.setdefault(key, []).append(name)
    stores = system.stores
    return sorted(groups.values(), key=lambda own: -stores[own[0]].store.round_trip_efficiency)
