"""One weather year hour by hour, at given running costs and with every plant derated.

This is the hourly programme for which the engine stands in. It serves to check it, and to draw.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.one_store import schedule
from slcoe.dispatch.storage import add_energy_balance
from slcoe.optim.programme import Programme, Term
from slcoe.system.stores import Sizes
from slcoe.system.system import System

_TOLL = 1e-8  # of the value of lost load: no store then cycles energy just because it is free


@dataclass(frozen=True, eq=False)
class Flows:
    """MW in each hour. `output` is assets × hours, and a store's is what it discharges."""

    load: Floats
    output: Floats
    unserved: Floats
    charge: Floats  # stores × hours
    stored: Floats  # the same, in MWh
    cost: float  # over these hours


@dataclass(frozen=True, eq=False)
class HourlyYear:
    """`costs` is each asset's, for a MWh. The system is `with_parts`."""

    system: System
    hours: Hours
    fleet: Floats
    year: int
    costs: Floats
    lost_load: float

    def run(self) -> Flows:
        system, load, available = self.system, self._load, self._available
        charge, discharge, stored = self._stores((system.members > 0) @ available)
        left, output = load + (charge - discharge).sum(axis=0), np.zeros_like(available)
        for source in system.merit_order(self._offers):
            if self._offers[source] <= self.lost_load:
                members = system.members[source] > 0
                whole = available[members].sum(axis=0)
                share = np.clip(left / np.where(whole > 0, whole, np.inf), 0, 1)
                output[members], left = share * available[members], left - share * whole
        output[self._first_store : self._first_store + len(discharge)] = discharge
        unserved = np.where(left > 1e-7 * self.hours.mean_load, left, 0.0)
        cost = self.costs @ output.sum(axis=1) + self.lost_load * unserved.sum()
        return Flows(load, output, unserved, charge, stored, float(cost))

    def _stores(self, available: Floats) -> Floats:
        """3 × stores × hours: what each charges, discharges and then holds.

        `available` is sources × hours.
        """
        system = self.system
        found, sizes = np.zeros((3, len(system.stores), len(self._load))), Sizes.of(system)
        derated = system.each("availability")[self._first_store :][: len(system.stores)]
        power, charging = derated * (np.array([sizes.power_mw, sizes.charge_mw]) @ self.fleet)
        energy, built = sizes.energy_mwh @ self.fleet, np.flatnonzero(power > 0)
        if len(built) > 1:
            found[:, built] = self._programme(available, built, power, charging, energy)
        for at in built[: len(built) == 1]:
            store = list(system.stores.values())[at].store
            least = store.min_state_of_charge * energy[at]
            own = schedule(
                self._load,
                available.T,
                self._offers,
                value_of_lost_load=self.lost_load,
                power_mw=power[at],
                charge_mw=charging[at],
                energy_mwh=energy[at] - least,
                round_trip_efficiency=store.round_trip_efficiency,
                running_cost_per_mwh=self.costs[self._first_store + at],
                inflow_mw=self.hours.inflows[at, self._span],
            )
            found[:, at] = own.charge, own.discharge, own.stored + least
        return found

    def _programme(
        self, available: Floats, built: Integers, power: Floats, charging: Floats, energy: Floats
    ) -> Floats:
        """Offers below 0 count as 0, so that no store is paid to burn energy."""
        programme, unit, money = Programme(), self.hours.mean_load, self.lost_load / 100
        zeros, stores = 0 * self._load, list(self.system.stores.values())
        offers = np.maximum(self._offers, 0) / money
        output = programme.variables(offers, 0, available.T / unit)
        supply: list[Term] = [(1, output), (1, programme.variables(zeros + self.lost_load / money))]
        flows = []
        for at in built:
            store, running = stores[at].store, max(self.costs[self._first_store + at], 0)
            running = (running + _TOLL * self.lost_load) / money
            charge = programme.variables(zeros, 0, charging[at] / unit)
            discharge = programme.variables(zeros + running, 0, power[at] / unit)
            most, inflow = energy[at] / unit, self.hours.inflows[at, self._span] / unit
            stored = programme.variables(zeros, store.min_state_of_charge * most, most)
            flows.append((charge, discharge, stored))
            add_energy_balance(programme, store, flows[-1], inflow=inflow)
            supply += [(-1, charge), (1, discharge)]
        programme.rows(self._load / unit, supply, self._load / unit)
        values = programme.solve("the stores' schedule, hour by hour").values
        return np.maximum(values[np.swapaxes(flows, 0, 1)], 0) * unit

    @property
    def _span(self) -> slice:
        return slice(*self.hours.bounds[self.year : self.year + 2])

    @property
    def _load(self) -> Floats:
        return self.hours.series[-2, self._span]

    @property
    def _offers(self) -> Floats:
        return self.costs[self.system.sources]

    @property
    def _first_store(self) -> int:
        return len(self.system.sites) + len(self.system.plants)

    @property
    def _available(self) -> Floats:
        """Assets × hours."""
        rated = self.system.members.sum(axis=0) * self.fleet
        return np.asarray(rated[:, None] * self.hours.series[self.hours.rows, self._span])
