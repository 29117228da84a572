"""The books of an equilibrium: costs, revenues, profits and the segments of the price."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.equilibrium.market import SAME_PRICE, SLACK, Clearing, Market
from slcoe.core.arrays import Floats, ratio
from slcoe.core.errors import SolverError
from slcoe.system.system import curtailed_share, renewable_share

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
        """What a MW earns over its running costs, with its share of any inflow: hours × fleet."""
        market, found = self.market, self.clearing
        above = np.maximum(self.price[:, None] - market.running_costs[market.sites], 0)
        power, margins = found.fleet[market.storage], found.margins.copy()
        margins[:, len(market.system.plants) :] += ratio(found.inflow_worth, power)
        return np.column_stack([market.series[:, :-1] * above, margins[found.groups]])

    @cached_property
    def margins(self) -> Floats:
        """What one more MW would earn."""
        market, found = self.market, self.clearing
        above = np.maximum(found.price - market.offers[: len(market.system.pools), None], 0)
        sites = (market.hours * above[:, found.groups]) @ market.series[:, :-1]
        return np.append((sites * market.system.pools).sum(axis=0), found.hours @ found.margins)

    @cached_property
    def profits(self) -> Floats:
        found, earned = self.clearing, self.clearing.fleet * self.margins
        others = found.inflow_worth + found.toll * found.discharge
        earned[self.market.storage] += found.hours @ others
        return np.asarray(earned - self.fixed_costs)

    @cached_property
    def annual_costs(self) -> Floats:
        """For a new MW, with the energy capacity and the charging power that a store's has."""
        market, found = self.market, self.clearing
        costs, stores = market.system.annual_cost_per_mw.copy(), market.stores
        energy = np.nan_to_num(found.energy_mwh) * [at.store.annual_cost_per_mwh for at in stores]
        charging = found.charge_mw * [at.store.annual_cost_per_charge_mw for at in stores]
        costs[market.storage] += ratio(energy + charging, found.fleet[market.storage])
        return costs

    @cached_property
    def output_mwh(self) -> Floats:
        """What each unit delivers. Within a pool, curtailment falls in proportion to output."""
        market, found, pools = self.market, self.clearing, self.market.system.pools
        kept = ratio(found.output, found.available).T[: len(pools)]
        sites = ((market.hours * kept[:, found.groups]) @ market.series[:, :-1] * pools).sum(axis=0)
        others = np.hstack([found.output[:, len(pools) :], found.discharge])
        return np.append(sites * found.fleet[market.sites], found.hours @ others)

    @property
    def running_costs(self) -> Floats:
        return self.market.running_costs * self.output_mwh

    @cached_property
    def fixed_costs(self) -> Floats:
        system, fleet = self.market.system, self.clearing.fleet
        chosen = (self.annual_costs - system.annual_cost_per_mw) * fleet
        return system.fixed_costs(fleet) + chosen

    @property
    def unserved_mwh(self) -> float:
        return float(self.clearing.hours @ self.clearing.shed)

    @property
    def total_cost(self) -> float:
        lost = self.market.lost_load * self.unserved_mwh
        return float(self.fixed_costs.sum() + self.running_costs.sum() + lost)

    def swing_mwh(self, place: int) -> float:
        """Between the most and the least that this store holds, if it has no inflow."""
        market, found = self.market, self.clearing
        kept = market.stores[place].store.one_way
        gain = (kept * found.charge - found.discharge / kept)[found.groups, place]
        if market.storage_model != "chronological":  # it balances over the weighted hours
            gain = gain * market.hours / market.hours.mean()
        return float(np.ptp(np.cumsum(gain)))

    def outcomes(self) -> pd.Series:
        market, found, load = self.market, self.clearing, self.market.load_mwh
        pools = len(market.system.pools)
        available, used = (
            sum(found.hours @ each[:, :pools]) for each in (found.available, found.output)
        )
        flows = found.hours @ found.charge, found.hours @ found.discharge
        outcomes = {
            "total_cost": self.total_cost,
            "average_cost": self.total_cost / load,
            "average_price": (market.hours * self.price) @ market.load / load,
            "renewable_share": renewable_share(
                used + market.system.renewable_in_stores(*flows), load
            ),
            "curtailed_share": curtailed_share(used, available),
            "unserved_mwh": self.unserved_mwh,
            "co2_t": market.system.each("co2_t_per_mwh") @ self.output_mwh,
        }
        return pd.Series(outcomes)

    def units(self) -> pd.DataFrame:
        """A row for each site, plant and store. A store's revenue is net of what it buys."""
        market, fleet, output = self.market, self.clearing.fleet, self.output_mwh
        costs, potential = self.fixed_costs + self.running_costs, output.copy()
        potential[market.sites] = market.hours @ market.series[:, :-1] * fleet[market.sites]
        no_store = np.full(market.storage.start, np.nan)
        return market.system.table().assign(
            capacity_mw=fleet,
            energy_mwh=np.append(no_store, self.clearing.energy_mwh),
            charge_mw=np.append(no_store, self.clearing.charge_mw),
            output_mwh=output,
            revenue=self.profits + costs,
            cost=costs,
            profit=self.profits,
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
        unexplained = paid - self.total_cost - self.profits.sum()
        scale = max(np.abs(self.annual_costs).max(), market.lost_load)
        worst = max(breach.max() / scale, abs(unexplained) / (scale * market.unit), 0.0)
        if not worst <= _CERTIFICATE:
            fault = f"the books are out by {worst:.2g}"
            raise SolverError(f"The fleet and prices are no equilibrium: {fault}.")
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
        table = pd.DataFrame({"set_by": list(setters.values()), "price": prices})
        table = table.assign(hours=np.diff(above, prepend=0), cumulative_hours=above)
        return table.rename_axis("segment")

    def hours_in_use(self, flow: Floats) -> tuple[pd.Series, float]:
        """A year's hours in which each plant or store gives anything, and in which load is shed.

        They are counted from the dispatch. A duration curve ends a unit's stretch between two
        hours, so the part of an hour that `segments` adds is kept, but never more.
        """
        market, found, system = self.market, self.clearing, self.market.system
        order, slack = system.merit_order(market.offers), 100 * SLACK * market.unit
        order = order[market.offers[order] <= market.lost_load]
        left = market.left(found.fleet, flow, order)
        runs = np.zeros((len(flow), len(market.offers)), dtype=bool)
        runs[:, order] = -np.diff(np.maximum(left, 0)) > slack
        running, gives = market.hours @ runs, (found.discharge > slack)[found.groups]
        if market.storage_model != "chronological":  # saved fuel is shared by the base's hours
            saves = (found.discharge - found.charge - found.to_load > slack).any(axis=0)
            gives = (flow > slack)[:, None] | (saves & runs[:, market.base or 0, None])
        shedding = market.hours @ (left[:, -1] > slack)
        hours = np.array([*running[len(system.pools) :], *market.hours @ gives, shedding])
        if market.storage_model != "chronological":
            stored = next(iter(found.stored_values.values()), 0.0) + market.running_costs[-1]
            costs = [*market.running_costs[market.plants], *[stored] * len(system.stores)]
            floors = np.append(costs, market.lost_load) - SAME_PRICE * market.lost_load
            part = self.segments["hours"] @ np.greater.outer([*self._setters], floors) - hours
            hours += part * ((hours > 0) & (part > 0) & (part < 1.05 * market.hours.max()))
        return pd.Series(hours[:-1], [*system.plants, *system.stores]), float(hours[-1])

    @cached_property
    def _setters(self) -> dict[float, str]:
        """Who sets each of the prices that last for more than a breakpoint, dearest first."""
        market, found = self.market, self.clearing
        system, offers = market.system, [(market.lost_load, "lost load")]
        for source in np.flatnonzero(found.available.any(axis=0)):
            cost, name = market.offers[source], system.owners[system.sources[source]]
            if source < len(system.pools):
                name = f"{name}, curtailed" if cost else "surplus"
            offers.append((cost, name))
        offers += [(0.0, "surplus")] * market.has_free_surplus
        if found.fleet[market.storage].any():
            store, running = market.stores[0], market.running_costs[-1]
            for use, value in found.stored_values.items():
                if use != "saving":
                    offers.append((value + running, f"{store.technology}, discharging"))
                if use != "peaking":
                    bid = store.store.round_trip_efficiency * value
                    offers.append((bid, f"{store.technology}, charging"))
        setters: dict[float, str] = {}
        for price, name in offers:
            is_new = all(abs(price - other) > SAME_PRICE * market.lost_load for other in setters)
            if is_new and price <= market.lost_load:
                setters[float(price)] = name
        return dict(sorted(setters.items(), reverse=True))

    def _chronological_segments(self, prices: Floats) -> pd.DataFrame:
        """Stored energy has another value in each spell, so prices between plants' are averaged."""
        found, near = self.clearing, SAME_PRICE * self.market.lost_load
        places = sum((found.price[:, None] < prices + shift).sum(axis=1) for shift in (-near, near))
        hours = np.bincount(places, found.hours, 2 * len(prices) + 1)
        paid = np.bincount(places, found.hours * found.price, len(hours))
        names = ["storage or breakpoints"] * len(hours)
        names[1::2] = self._setters.values()
        table = pd.DataFrame({"set_by": names, "price": ratio(paid, hours), "hours": hours})
        table = table[hours > 0].reset_index(drop=True).rename_axis("segment")
        return table.assign(cumulative_hours=table["hours"].cumsum())
