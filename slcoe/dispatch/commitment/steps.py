"""Investment on load steps, with no chronology: Abdin & Zio (2018), A.1 to A.12, as corrected."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.commitment.investment import Investment
from slcoe.dispatch.commitment.weeks import Grid
from slcoe.optim.programme import Programme
from slcoe.optim.solver import Search


@dataclass(frozen=True, eq=False)
class SteppedYear:
    """A year as steps, on a copper plate. A store is worth only its inflow in it."""

    hours: Floats
    load: Floats
    profiles: Floats  # sites × steps
    running_costs: Floats  # assets
    inflow_mw: Floats  # stores
    min_renewable_mwh: float = 0.0
    max_co2_t: float = np.inf


def plan_on_steps(
    investment: Investment, years: Sequence[SteppedYear], *, gap: float | None
) -> Search:
    """The MW ordered, and their cost in money. With no `gap`, units are divisible."""
    programme, system = Programme(), investment.system
    orders, fleets = investment.add(programme)
    for year, fleet, discount in zip(years, fleets, investment.discount, strict=True):
        _add_year(programme, system, year, fleet, discount)
    whole = programme.whole[: 0 if gap is None else None]
    found = programme.loaded("the plan on load steps").settle(whole, gap=gap or 0.0, nodes=5000)
    values = found.values
    ordered = None if values is None else np.maximum(values[orders], 0) * investment.sizes
    return Search(ordered, found.cost * system.money, found.bound * system.money)


def _add_year(
    programme: Programme, system: Grid, year: SteppedYear, fleet: Integers, discount: float
) -> None:
    costs, zeros = discount * year.hours * system.power / system.money, np.zeros(len(year.hours))
    sites, plants = system.split(fleet)[:2]
    fed = np.flatnonzero(year.inflow_mw)
    count, holders = len(system.pools), [list(system.stores.values())[at] for at in fed]
    places = np.append(system.sources, len(sites) + len(plants) + fed)
    output = programme.variables(np.outer(costs, year.running_costs[places]))
    shed, shares = programme.variables(costs * system.lost_load), year.hours / year.hours.sum()
    for pool, each in zip(system.pools, output.T, strict=False):
        programme.rows(zeros, [(year.profiles.T * pool, sites), (-1, each)])
    for at, each in zip(places[count:], output.T[count:], strict=True):
        programme.rows(zeros, [(system.each("availability")[at], fleet[at]), (-1, each)])
    for at, asset, each in zip(fed, holders, output.T[len(system.sources) :], strict=True):
        usable = asset.store.one_way * year.inflow_mw[at] / system.power
        programme.rows(-usable, [(-shares[None], each)])
    load, scale = year.load / system.power, year.hours.sum() * system.power
    programme.rows(load, [(1, output), (1, shed)], load)
    renewable_inflow = (each.store.inflow_is_renewable for each in holders)
    is_renewable = [*(system.sources < len(sites)), *renewable_inflow]
    emitted = system.each("co2_t_per_mwh")[places]
    for rates, floor in ((is_renewable, year.min_renewable_mwh), (-emitted, -year.max_co2_t)):
        programme.rows(floor / scale, [(np.outer(shares, rates).reshape(1, -1), output.ravel())])
