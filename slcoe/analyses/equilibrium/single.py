"""The chronological model with one store, without the hourly programme.

For any fleet, `OneStore` gives prices. At those prices the cost of every other fleet is at least
what load pays, less that fleet's profits: a plane below the cost. The fleet is the lowest vertex
of such planes, and the mean of those that meet there has the market's prices.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.equilibrium.market import TOLL, Clearing, Market
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.dispatch.one_store import OneStore, Size
from slcoe.optim.vertex import Plane, lowest_vertex
from slcoe.system.stores import hours_in_a_unit

_PROVED = 1e-10


def clear_single(market: Market, guess: Floats | None) -> tuple[Clearing | None, Floats | None]:
    """The equilibrium, if it is proved to be the hourly programme's; and the best guess at it.

    There is no proof where the store would gain by burning energy, as at a price below 0.
    """
    planner = _Planner(market)
    try:
        optimum = planner.optimum(np.zeros(0) if guess is None else guess)
        if optimum is None:
            return None, guess
        found = planner.clearing(*optimum)
    except SolverError:
        return None, guess
    return found if planner.is_proved(found, *optimum) else None, found.plan


@dataclass(frozen=True, eq=False)
class _Planner:
    """The last three of a plan are the store's MW, its charging MW and its MWh."""

    market: Market

    @cached_property
    def store(self) -> OneStore:
        market = self.market
        return OneStore(
            load=np.ascontiguousarray(market.load),
            weights=market.hours,
            inflow_mw=market.inflows[0],
            offers=market.offers,
            lost_load=market.lost_load,
            efficiency=market.stores[0].store.round_trip_efficiency,
            running_cost=max(market.running_costs[-1], 0.0) + TOLL * market.lost_load,
        )

    @cached_property
    def costs(self) -> Floats:
        store = self.market.stores[0].store
        chosen = store.annual_cost_per_charge_mw, store.annual_cost_per_mwh
        return np.append(self.market.system.annual_cost_per_mw, chosen)

    @cached_property
    def rated(self) -> Floats:
        """From those three, of which a stated one is 0, to what the store then has."""
        store = self.market.stores[0].store
        rated = np.eye(3)
        rated[1:, 0] = store.can_charge * (store.charge_ratio or 0.0), store.duration_hours or 0.0
        return rated

    @cached_property
    def usable(self) -> Floats:
        """From the same to what of those can be used."""
        asset = self.market.stores[0]
        shares = asset.availability, asset.availability, 1 - asset.store.min_state_of_charge
        return np.diag(shares) @ self.rated

    @cached_property
    def profiles(self) -> Floats:
        return np.ascontiguousarray(self.market.series[:, :-1].T)

    def optimum(self, guess: Floats) -> tuple[Floats, Floats, Floats] | None:
        """The plan, the prices and the values of stored energy."""
        market, (lower, upper) = self.market, self.market.plan_bounds
        units = np.full(len(lower), market.unit)
        units[-1] *= hours_in_a_unit(market.stores[0])
        start = np.clip(np.pad(guess, (0, len(units) - len(guess))), lower, upper)
        money = market.unit * max(np.abs(self.costs).max(), market.lost_load)

        def plane_at(point: Floats) -> Plane:
            paid, slopes = self.plane(*self.store.prices(*self.running(point * units)))
            return paid / money, slopes * units / money

        vertex = lowest_vertex(plane_at, start / units, lower / units, upper / units)
        if vertex is None:
            return None
        means = np.zeros((2, len(market.hours)))
        for point, share in zip(vertex.supports, vertex.shares, strict=True):
            means += share * np.array(self.store.prices(*self.running(point * units)))
        return market.on_bounds(vertex.point * units, lower, upper), means[0], means[1]

    def running(self, plan: Floats) -> tuple[Floats, Size]:
        """What each source can give in each hour, and the store's size."""
        market, pools = self.market, self.market.system.pools
        available = np.empty((len(market.offers), len(market.hours)))
        available[: len(pools)] = (pools * plan[market.sites]) @ self.profiles
        available[len(pools) :] = (market.system.members[len(pools) :] @ plan[:-2])[:, None]
        power, charge_power, energy = self.usable @ plan[-3:]
        return available, (power, charge_power, energy)

    def plane(self, prices: Floats, values: Floats) -> Plane:
        """What load pays less what inflow is worth, and what each unit of a plan loses."""
        market, pools, store = self.market, self.market.system.pools, self.store
        above = np.maximum(prices - market.offers[:, None], 0) * market.hours
        earned = np.zeros(len(self.costs))
        earned[:-2] = above.sum(axis=1) @ market.system.members
        earned[market.sites] = (above[: len(pools)] @ self.profiles.T * pools).sum(axis=0)
        earned[-3:] = store.earnings(prices, values).sum(axis=1) @ self.usable
        paid = (market.hours * prices * store.load - values * store.inflow_mw).sum()
        return float(paid), self.costs - earned

    def is_proved(self, found: Clearing, plan: Floats, prices: Floats, values: Floats) -> bool:
        """No part of the plan gains by a change, and the schedule costs what the prices say."""
        market, (lower, upper) = self.market, self.market.plan_bounds
        paid, losses = self.plane(prices, values)
        scale = max(np.abs(self.costs).max(), market.lost_load)
        breach = np.maximum(-losses * (plan < upper), losses * (plan > lower)).max()
        gap = abs(found.cost - paid - losses @ plan) / market.unit
        return bool(max(breach, gap) <= _PROVED * scale and market.running_costs[-1] >= 0)

    def clearing(self, plan: Floats, prices: Floats, values: Floats) -> Clearing:
        market, store, system = self.market, self.store, self.market.system
        available, size = self.running(plan)
        flows, fleet = store.schedule(available, size), plan[:-2]
        to_load, order = flows.discharge - flows.charge, system.merit_order(market.offers)
        order = order[market.offers[order] <= market.lost_load]
        left = np.maximum(market.left(fleet, to_load, order), 0)
        output, shed = np.zeros(available.T.shape), left[:, -1]
        output[:, order] = -np.diff(left)
        running = output @ market.offers + market.lost_load * shed
        running += store.running_cost * flows.discharge
        plants = np.maximum(prices[:, None] - market.running_costs[market.plants], 0)
        per_mw = self.usable @ np.append(1.0, plan[-2:] / (fleet[-1] or np.inf))
        earned = per_mw @ store.earnings(prices, values) / market.hours
        _, charge_mw, energy_mwh = self.rated @ plan[-3:]
        return Clearing(
            fleet=fleet,
            energy_mwh=np.array([energy_mwh]),
            charge_mw=np.array([charge_mw]),
            groups=np.arange(len(prices)),
            hours=market.hours,
            price=prices,
            available=available.T,
            output=output,
            shed=shed,
            charge=flows.charge[:, None],
            discharge=flows.discharge[:, None],
            to_load=to_load[:, None],
            margins=np.column_stack([plants * system.each("availability")[market.plants], earned]),
            stored_values={},
            inflow_worth=(values * store.inflow_mw / market.hours)[:, None],
            toll=TOLL * market.lost_load,
            cost=float(self.costs @ plan + market.hours @ running),
        )
