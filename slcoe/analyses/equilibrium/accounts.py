"""The books of an equilibrium: costs, revenues, profits and the segments of the price."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from slcoe.analyses.equilibrium.market import Clearing, Market
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError

_SAME_PRICE = 1e-9  # of the value of lost load
_CERTIFICATE = 1e-6


@dataclass(frozen=True, eq=False)
class Accounts:
    """Money is yearly. Arrays run over the fleet: sites, plants and stores."""

    market: Market
    clearing: Clearing

    @cached_property
    def price(self) -> Floats:
        """In each hour."""
        return np.asarray(self.clearing.price[self.clearing.groups])

    @cached_property
    def hourly_margins(self) -> Floats:
        """What a MW earns over its running costs: hours × fleet."""
        return np.column_stack(
            [
                self.market.series[:, :-1] * self.price[:, None],
                self.clearing.margins[self.clearing.groups],
            ]
        )

    @cached_property
    def margins(self) -> Floats:
        sites = (self.market.hours * self.price) @ self.market.series[:, :-1]
        return np.append(sites, self.clearing.hours @ self.clearing.margins)

    @cached_property
    def annual_costs(self) -> Floats:
        """For a new MW, with the energy capacity that a store's has."""
        market, rentals = self.market, self.market.system.annual_cost_per_mw.copy()
        power = self.clearing.fleet[market.storage]
        durations = np.nan_to_num(self.clearing.energy_mwh) / np.where(power > 0, power, np.inf)
        rentals[market.storage] += durations * [
            store.store.annual_cost_per_mwh for store in market.stores
        ]
        return rentals

    @cached_property
    def output_mwh(self) -> Floats:
        """What each unit delivers. Curtailment falls on the sites in proportion to their output."""
        market, found = self.market, self.clearing
        kept = np.asarray(
            1 - self._curtailed / np.where(self._available > 0, self._available, np.inf)
        )
        sites = (
            (market.hours * kept[found.groups]) @ market.series[:, :-1] * found.fleet[market.sites]
        )
        return np.concatenate([sites, found.hours @ found.output, found.hours @ found.discharge])

    @cached_property
    def running_costs(self) -> Floats:
        market = self.market
        rates: list[ArrayLike] = [
            np.zeros(market.sites.stop),
            market.running_costs,
            [each.running_cost_per_mwh for each in market.stores],
        ]
        return np.asarray(np.concatenate(rates) * self.output_mwh)

    @cached_property
    def fixed_costs(self) -> Floats:
        system, fleet = self.market.system, self.clearing.fleet
        energy = (self.annual_costs - system.annual_cost_per_mw) * fleet
        return system.fixed_costs(fleet) + energy

    @property
    def unserved_mwh(self) -> float:
        return float(self.clearing.hours @ self.clearing.shed)

    @property
    def total_cost(self) -> float:
        return float(
            self.fixed_costs.sum()
            + self.running_costs.sum()
            + self.market.lost_load * self.unserved_mwh
        )

    def outcomes(self, co2_rates: Floats) -> pd.Series:
        market, found, load = self.market, self.clearing, self.market.load_mwh
        available, curtailed = found.hours @ self._available, found.hours @ self._curtailed
        losses = found.hours @ (found.charge - found.discharge).sum(axis=1)
        return pd.Series(
            {
                "total_cost": self.total_cost,
                "average_cost": self.total_cost / load,
                "average_price": (market.hours * self.price) @ market.load / load,
                "renewable_share": (available - curtailed) / (load + losses),
                "curtailed_share": curtailed / (available or np.inf),
                "unserved_mwh": self.unserved_mwh,
                "co2_t": co2_rates @ self.output_mwh[market.plants],
            }
        )

    def units(self) -> pd.DataFrame:
        """A row for each site, plant and store. A store's revenue is net of what it buys."""
        market, fleet, output = self.market, self.clearing.fleet, self.output_mwh
        costs, potential = self.fixed_costs + self.running_costs, output.copy()
        potential[market.sites] = market.hours @ market.series[:, :-1] * fleet[market.sites]
        stored = np.append(np.full(market.storage.start, np.nan), self.clearing.energy_mwh)
        return market.system.table().assign(
            capacity_mw=fleet,
            energy_mwh=stored,
            output_mwh=output,
            revenue=fleet * self.margins + self.running_costs,
            cost=costs,
            profit=fleet * self.margins - self.fixed_costs,
            profit_per_kw=(self.margins - self.annual_costs) / 1000,
            lcoe=costs / np.where(output > 0, output, np.nan),
            lcoe_before_curtailment=costs / np.where(potential > 0, potential, np.nan),
        )

    def certify(self) -> float:
        """No unit would gain by growing or shrinking, and what load pays is costs plus profits."""
        market, fleet = self.market, self.clearing.fleet
        (lower, upper), profit = market.bounds, self.margins - self.annual_costs
        breach = np.maximum(profit * (fleet < upper), -profit * (fleet > lower))
        paid = (market.hours * self.price) @ market.load
        unexplained = paid - self.total_cost - (fleet @ self.margins - self.fixed_costs.sum())
        scale = max(np.abs(self.annual_costs).max(), market.lost_load)
        worst = max(breach.max() / scale, abs(unexplained) / (scale * market.unit), 0.0)
        if not worst <= _CERTIFICATE:
            raise SolverError(
                f"The fleet and prices are no equilibrium: the books are out by {worst:.2g}."
            )
        return float(worst)

    @cached_property
    def segments(self) -> pd.DataFrame:
        """From the highest price down: who sets it, for how long, and the hours at or above it.

        An hour on a breakpoint is shared between the two segments, so as to keep its price.
        """
        setters, found = self._setters, self.clearing
        prices = np.array(list(setters))
        if self.market.storage_model == "chronological":
            return self._chronological_segments(prices)
        steps = np.clip((found.price[:, None] - prices[1:]) / -np.diff(prices), 0, 1)
        above = np.append(found.hours @ steps, found.hours.sum())
        columns = {
            "set_by": list(setters.values()),
            "price": prices,
            "hours": np.diff(above, prepend=0),
        }
        return pd.DataFrame(columns | {"cumulative_hours": above}).rename_axis("segment")

    @property
    def running_hours(self) -> pd.Series:
        """The hours in which each plant or store is in the money."""
        market, found = self.market, self.clearing
        names, segments = market.system.table().index[market.sites.stop :], self.segments
        if market.storage_model == "chronological":
            flows = np.column_stack([found.output, found.discharge])
            return pd.Series(found.hours @ (flows > 1e-9 * market.unit), names)
        costs = [*market.running_costs, *(self._discharge_price for _ in market.stores)]
        near = _SAME_PRICE * market.lost_load
        hours = [segments["hours"][segments["price"] >= cost - near].sum() for cost in costs]
        return pd.Series(hours, names) * (found.fleet[market.sites.stop :] > 0)

    @property
    def _discharge_price(self) -> float:
        values = self.clearing.stored_values
        return (
            values.get("peaking", next(iter(values.values()), np.inf))
            + self.market.stores[0].running_cost_per_mwh
        )

    @cached_property
    def _setters(self) -> dict[float, str]:
        """Who sets each of the prices that last for more than a breakpoint, dearest first."""
        market, found = self.market, self.clearing
        names = market.system.table().index
        built = zip(
            market.running_costs, names[market.plants], found.fleet[market.plants], strict=True
        )
        offers = [
            (market.lost_load, "lost load"),
            *((cost, name) for cost, name, mw in built if mw),
        ]
        offers.append((0.0, "surplus"))
        if found.fleet[market.storage].any() and found.stored_values:
            store, name = market.stores[0], names[market.storage][0]
            for use, value in found.stored_values.items():
                offers += [(value + store.running_cost_per_mwh, f"{name}, discharging")] * (
                    use != "saving"
                )
                offers += [(store.store.round_trip_efficiency * value, f"{name}, charging")] * (
                    use != "peaking"
                )
        setters: dict[float, str] = {}
        for price, name in offers:
            is_new = all(abs(price - other) > _SAME_PRICE * market.lost_load for other in setters)
            if is_new and price <= market.lost_load:
                setters[float(price)] = name
        return dict(sorted(setters.items(), reverse=True))

    def _chronological_segments(self, prices: Floats) -> pd.DataFrame:
        """Stored energy has another value in each spell, so prices between plants' are averaged."""
        found, near = self.clearing, _SAME_PRICE * self.market.lost_load
        places = sum((found.price[:, None] < prices + shift).sum(axis=1) for shift in (-near, near))
        hours, paid = (
            np.bincount(places, found.hours * each, 2 * len(prices)) for each in (1, found.price)
        )
        names = [
            each for name in self._setters.values() for each in ("storage or breakpoints", name)
        ]
        table = pd.DataFrame(
            {"set_by": names, "price": paid / np.where(hours > 0, hours, 1), "hours": hours}
        )
        table = table[hours > 0].reset_index(drop=True).rename_axis("segment")
        return table.assign(cumulative_hours=table["hours"].cumsum())

    @cached_property
    def _available(self) -> Floats:
        """The renewables' mean MW in each group."""
        return self._mean(self.market.load - self.market.net_load(self.clearing.fleet))

    @cached_property
    def _curtailed(self) -> Floats:
        found = self.clearing
        others = (
            found.output.sum(axis=1) + found.shed + (found.discharge - found.charge).sum(axis=1)
        )
        surplus = self._available + others - self._mean(self.market.load)
        return np.where(
            surplus > 1e-9 * self.market.unit, np.minimum(surplus, self._available), 0.0
        )

    def _mean(self, hourly: Floats) -> Floats:
        return np.asarray(
            np.bincount(self.clearing.groups, self.market.hours * hourly) / self.clearing.hours
        )
