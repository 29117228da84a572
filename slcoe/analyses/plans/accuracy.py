"""Where the dispatch is approximate, a few cases are run again in a way that is not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.operation import Operation, Year, engine_for
from slcoe.core.parallel import spread
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.hourly import HourlyYear
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.gridded import Gridded
from slcoe.dispatch.years.listed import Listed
from slcoe.weather.years import Weather

_MOST_CHECKS, _PATHS = 4, 4
_NOTABLE_INTERPOLATION, _NOTABLE_WITH_STORES = 0.002, 0.01


@dataclass(frozen=True, eq=False)
class Accuracy:
    """Each check is a share of a year's running cost, or None where there is nothing to check."""

    operation: Operation
    fleets: Fleets
    hours: Hours

    def of_interpolation(self) -> float | None:
        """The largest error on a few paths, in each of a few plans' last year that has any."""
        operation, world = self.operation, self.operation.accounts.world
        tables = [operation.tables[at] for at in operation.table_of[0]]
        if not (years := [at for at, each in enumerate(tables) if isinstance(each, Gridded)]):
            return None
        drawn = world.conditions(world.futures.block(0)).first(_PATHS)
        year = list(operation.years(drawn._replace(load=1 + 0 * drawn.load)))[years[-1]]
        engine = engine_for(operation.accounts.ranking.routes, self.hours, operation.loads)

        def error(row: int) -> float:
            exact = self._listed(engine, row, year, None)[0]
            table = operation.tables[operation.table_of[row, year.place]]
            ours = operation.accounts.cost(year.prices, operation.walk(table, year, None))
            return float(np.abs((ours - exact) / np.where(exact, exact, np.inf)).max())

        return max(spread(error, range(min(len(self.fleets.mw), _MOST_CHECKS))))

    def of_stores(self, weather: Weather) -> float | None:
        """Against the hourly programme, with plants derated and prices as expected.

        It is for the fleet whose second store is largest, in its dearest weather year.
        """
        operation, system = self.operation, self.fleets.system
        storage = operation.accounts.ranking.routes.storage
        powers = np.sort(self.fleets.mw @ storage.sizes.power_mw.T)
        if powers.shape[-1] < 2 or not powers[..., -2].any():
            return None
        row, at = map(int, np.argwhere(powers[..., -2] == powers[..., -2].max())[-1])
        world, loads = operation.accounts.world, operation.loads[at]
        year = list(operation.years(world.conditions(world.futures.block(0), "").first(1)))[at]
        ours = self._listed(Engine(storage, None), row, year, *range(self.hours.years))[:, 0]
        ours += operation.accounts.sales_at_limit(year.prices)
        load, hardest = weather.load + loads.added(weather.load, 1.0), int(ours.argmax())
        costs = system.running_costs(world.prices).at(year.prices[:, 0])
        hours, lost_load = (
            Hours(replace(weather, load=load), system),
            operation.accounts.settings.value_of_lost_load,
        )
        flows = HourlyYear(system, hours, self.fleets.mw[row, at], hardest, costs, lost_load).run()
        theirs = flows.cost * hours.scale[hardest]
        return float((ours[hardest] - theirs) / (abs(theirs) or 1))

    def _listed(self, engine: Engine, row: int, year: Year, *weather: int | None) -> np.ndarray:
        """Each of these weathers × paths: the running cost at the expected load."""
        operation = self.operation
        loads = replace(operation.loads[year.place], levels=np.ones(1))
        run = FleetYear(engine, self.hours, self.fleets.mw[row, year.place], loads)
        table = Listed.for_orders(run, operation.accounts.ranking.routes, year.orders)
        year = replace(year, between=loads.between(np.ones(year.prices.shape[1])))
        walks = (operation.walk(table, year, at) for at in weather)
        return np.array([operation.accounts.cost(year.prices, each) for each in walks])


def accuracy_warnings(interpolation: float | None, stores: float | None) -> Iterator[str]:
    if interpolation and interpolation > _NOTABLE_INTERPOLATION:
        yield (
            "Prices put the plants in too many orders for plans to run each, and interpolating "
            f"between them moves a year's running cost by up to {interpolation:.1%}. Merge plants "
            "that are alike."
        )
    if stores and abs(stores) > _NOTABLE_WITH_STORES:
        yield (
            "With these stores together, a year's running cost in plans is off the hourly "
            f"programme's by {stores:+.1%}. With one kind of store it is exact."
        )
