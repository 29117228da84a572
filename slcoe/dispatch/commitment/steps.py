"""Investment on load steps, with no chronology: Abdin & Zio (2018), A.1 to A.12, as corrected."""

from __future__ import annotations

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
    """A year as steps, on a copper plate. Stores have no worth in it."""

    hours: Floats
    load: Floats
    profiles: Floats  # sites × steps
    running_costs: Floats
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
    ordered = (
        None if found.values is None else np.maximum(found.values[orders], 0) * investment.sizes
    )
    return Search(ordered, found.cost * system.money, found.bound * system.money)


def _add_year(
    programme: Programme, system: Grid, year: SteppedYear, fleet: Integers, discount: float
) -> None:
    costs, zeros = discount * year.hours * system.power / system.money, np.zeros(len(year.hours))
    sites, plants = system.split(fleet)[:2]
    output = programme.variables(np.outer(costs, year.running_costs))
    shed, renewables = programme.variables(costs * system.lost_load), programme.variables(zeros)
    for plant, capacity, each in zip(system.plants.values(), plants, output.T, strict=True):
        programme.rows(zeros, [(plant.availability, capacity), (-1, each)])
    programme.rows(zeros, [(year.profiles.T, sites), (-1, renewables)])
    load, scale = year.load / system.power, year.hours.sum() * system.power
    programme.rows(load, [(1, output), (1, renewables), (1, shed)], load)
    shares = year.hours / year.hours.sum()
    programme.rows(year.min_renewable_mwh / scale, [(shares[None], renewables)])
    programme.rows(
        -year.max_co2_t / scale,
        [(-np.outer(shares, system.co2_rates).reshape(1, -1), output.ravel())],
    )
