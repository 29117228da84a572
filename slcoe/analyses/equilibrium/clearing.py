"""The planner's linear programme, whose prices are the market's: equations 1 to 14 of the paper.

It is written for groups of hours, each standing for its mean. The chronological model has an
hour in each group. The others have the stretches of the net load's duration curve.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.analyses.equilibrium.market import Clearing, Market
from slcoe.core.arrays import Floats, Integers
from slcoe.optim.programme import Programme, Term
from slcoe.system.assets import Asset

# The ways in which each model uses stored energy, each with a balance of its own:
# "shifting" takes any energy and serves load; "peaking" takes only thermal energy; and
# "saving" only replaces the base plant's fuel, and so replaces no capacity.
USES = {
    "none": (),
    "thermal": ("peaking",),
    "unlimited": ("shifting",),
    "limited": ("saving",),
    "arbitrage": ("peaking", "saving"),
    "chronological": ("shifting",),
}
_MONEY = 30.0  # money is in units of the value of lost load over this


@dataclass(frozen=True, eq=False)
class _Use:
    store: int
    name: str
    charge: Integers
    discharge: Integers


def clear(market: Market, groups: Integers) -> Clearing:
    """The least-cost fleet, if each hour were the mean of its group."""
    hours = np.bincount(groups, market.hours).astype(float)
    means = np.column_stack([np.bincount(groups, market.hours * each) for each in market.series.T])
    means = means / hours[:, None]
    unit, money, in_order = (
        market.unit,
        market.lost_load / _MONEY,
        market.storage_model == "chronological",
    )
    programme, zeros, costs = Programme(), np.zeros(len(hours)), hours / money
    fleet = programme.variables(
        market.system.annual_cost_per_mw / money, *np.divide(market.bounds, unit)
    )
    output = programme.variables(np.outer(costs, market.running_costs))
    shed = programme.variables(costs * market.lost_load)
    plants = zip(fleet[market.plants], output.T, strict=True)
    limits = [[programme.rows(zeros, [(1, capacity), (-1, each)])] for capacity, each in plants]
    supply: list[Term] = [(means[:, :-1], fleet[market.sites]), (1, output), (1, shed)]
    uses, balances, energies = [], {}, {}
    burning: list[tuple[slice | int | None, Integers]] = []  # plants, and a row on their output
    for place, (store, power) in enumerate(zip(market.stores, fleet[market.storage], strict=True)):
        own = []
        for name in USES[market.storage_model]:
            if name == "saving" and market.base is None:
                continue
            saved = market.running_costs[market.base] if name == "saving" else 0.0
            taken = programme.variables(zeros)
            given = programme.variables(costs * (store.running_cost_per_mwh - saved))
            own.append(_Use(place, name, taken, given))
            supply += [(-1, taken), (name != "saving", given)]
            if name == "peaking":
                burning.append((slice(None), programme.rows(zeros, [(1, output), (-1, taken)])))
            elif name == "saving":
                fuel = programme.rows(zeros, [(1, output[:, market.base]), (-1, given)])
                burning.append((market.base, fuel))
            if not in_order:
                terms = [
                    (store.store.round_trip_efficiency * hours[None], taken),
                    (-hours[None], given),
                ]
                balances[name] = programme.rows(0.0, terms)
        flows = ([(-1, each.charge) for each in own], [(-1, each.discharge) for each in own])
        limits.append([programme.rows(zeros, [(1, power), *each]) for each in flows])
        if in_order:
            energies[place] = _add_state_of_charge(
                programme, store, own[0], power, money, limits[-1]
            )
        uses += own
    demand = programme.rows(means[:, -1] / unit, supply)

    optimum = programme.solve("the market's equilibrium", interior=in_order and len(hours) > 2000)
    values, prices = np.maximum(optimum.values, 0) * unit, np.maximum(optimum.duals, 0) * money
    burnt, (charge, discharge, to_load) = (
        values[output],
        np.zeros((3, len(hours), len(market.stores))),
    )
    for use in uses:
        charge[:, use.store] += values[use.charge]
        discharge[:, use.store] += values[use.discharge]
        to_load[:, use.store] += (use.name != "saving") * values[use.discharge] - values[use.charge]
        if use.name == "saving":
            burnt[:, market.base] = np.maximum(burnt[:, market.base] - values[use.discharge], 0)
    capacity = _on_bounds(values[fleet], *market.bounds, 1e-9 * unit)
    energy_mwh = np.full(len(market.stores), np.nan)
    margins = np.zeros((len(hours), len(limits)))
    for place, rows in enumerate(limits):
        margins[:, place] = sum(prices[each] for each in rows[:2])
    # The price of a limit is not unique for a plant that is not built; its output's worth is.
    worth = prices[demand] - np.outer(market.running_costs, hours)
    for which, fuel in burning:
        worth[which] += prices[fuel]
    margins[:, : len(worth)] = np.maximum(worth.T, 0)
    for place, (energy, hours_each) in energies.items():
        energy_mwh[place], at = hours_each * values[energy], len(market.running_costs) + place
        duration = energy_mwh[place] / (capacity[market.storage][place] or np.inf)
        margins[:, at] += (market.stores[place].store.duration_hours or duration) * prices[
            limits[at][2]
        ]
    return Clearing(
        fleet=capacity,
        energy_mwh=energy_mwh,
        groups=groups,
        hours=hours,
        price=prices[demand] / hours,
        output=burnt,
        shed=values[shed],
        charge=charge,
        discharge=discharge,
        to_load=to_load,
        margins=margins / hours[:, None],
        stored_values={name: float(prices[row][0]) for name, row in balances.items()},
    )


def _add_state_of_charge(
    programme: Programme,
    store: Asset,
    use: _Use,
    power: Integers,
    money: float,
    limits: list[Integers],
) -> tuple[Integers, float]:
    """Equations 7 and 8, with the last hour leading to the first, and the losses split evenly.

    Adds the rows that cap the charge to `limits`. The energy capacity is the variable
    returned, times the hours returned.
    """
    zeros, one_way = np.zeros(len(use.charge)), store.store.round_trip_efficiency**0.5
    state = programme.variables(zeros)
    flows: list[Term] = [(one_way, use.charge), (-1 / one_way, use.discharge)]
    programme.rows(zeros, [(1, np.roll(state, 1)), (-1, state), *flows])
    energy = (
        power
        if store.store.duration_hours
        else programme.variables(store.store.annual_cost_per_mwh / money)
    )
    limits.append(programme.rows(zeros, [(store.store.duration_hours or 1.0, energy), (-1, state)]))
    return energy, store.store.duration_hours or 1.0


def _on_bounds(values: Floats, lower: Floats, upper: Floats, slack: float) -> Floats:
    return np.where(values < lower + slack, lower, np.where(values > upper - slack, upper, values))
