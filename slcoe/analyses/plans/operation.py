"""Running every plan through every year. All hourly work is done once, and serves every future."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np

from slcoe.analyses.plans.fleets import PURCHASES, UNSOLD, Fleets
from slcoe.analyses.plans.futures import Conditions, World
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.core.parallel import spread
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.outages import Outages
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.levels import Between, Loads
from slcoe.dispatch.years.listed import Walk
from slcoe.dispatch.years.ranking import Ranking, Seen, Table
from slcoe.prices.price import CARBON
from slcoe.system.scenarios import Scenarios
from slcoe.weather.resampling import distinct_rows

RUNNING_COSTS = ("variable_om", "fuel", "co2", "unserved", "purchases", "sales", "tax_credits")
AMOUNTS = ("co2_t", "lole_hours", "eue_mwh", "purchases_mwh", "sales_mwh", "non_renewable_mwh")

Cases = Callable[[Scenarios], Iterable[Conditions]]
"""All the conditions under which a block of futures will be run."""


@dataclass(frozen=True, eq=False)
class Year:
    """One year of some paths, ready for any plan."""

    place: int
    prices: Floats
    orders: Integers
    between: Between


@dataclass(frozen=True, eq=False)
class Operation:
    """Plans that have the same fleet in a year share a table."""

    ranking: Ranking
    world: World
    settings: PlansSettings
    loads: Sequence[Loads]  # with the flat load that stands for sales
    weather_years: int
    tables: Sequence[Table]
    table_of: Integers  # plans × years

    @classmethod
    def of(
        cls,
        fleets: Fleets,
        hours: Hours,
        loads: Sequence[Loads],
        world: World,
        settings: PlansSettings,
        cases: Cases,
    ) -> Operation:
        routes, running = Routes.of(fleets.system, world.prices), fleets.system.running_costs
        cost = routes.costs(running(world.prices), world.usual_prices)
        ranking = Ranking(routes, cost.with_source(settings.value_of_lost_load))
        engine = engine_for(routes, hours, loads)
        work: list[Callable[[], Table]] = []
        table_of = np.empty(fleets.mw.shape[:2], int)
        for year, seen in enumerate(_seen(ranking, world, cases)):
            distinct, places = distinct_rows(fleets.mw[:, year])
            table_of[:, year] = len(work) + places
            runs = [FleetYear(engine, hours, each, loads[year]) for each in distinct]
            work += ranking.tables(seen, runs)
        tables = spread(operator.call, work, label="Running each year's fleet")
        return cls(ranking, world, settings, loads, hours.years, tables, table_of)

    def years(self, conditions: Conditions) -> Iterator[Year]:
        for place, (prices, load) in enumerate(zip(*conditions, strict=True)):
            yield Year(place, prices, self.ranking.orders(prices), self.loads[place].between(load))

    def walk(self, table: Table, year: Year, weather: Integers | int | None) -> Walk:
        """In each path's weather year, in one for all, or with None averaged over them."""
        rows = np.empty(year.prices.shape[1], np.uint32)
        rows[:] = self.weather_years if weather is None else weather
        walk = table.walk(year.orders, rows, year.between)
        if not np.isfinite(walk.given[-1]).all():
            raise SolverError("A future's merit order was not among those that were run.")
        return walk

    def run(self, plan: int, year: Year, weather: Integers | int | None) -> Walk:
        return self.walk(self.tables[self.table_of[plan, year.place]], year, weather)

    def cost(self, year: Year, walk: Walk) -> Floats:
        """Each path's running cost."""
        amounts = self._rates @ walk.given
        cost = amounts[0] + np.einsum("pn,pn->n", amounts[1:], year.prices)
        return np.asarray(cost - self.sales_at_limit(year))

    def sales_at_limit(self, year: Year) -> Floats | float:
        """What selling the most in every hour would earn. The dispatch costs what is not sold."""
        return self._sale_limit_mwh * self._market_prices(year)[1]

    def parts(self, year: Year, walk: Walk) -> Floats:
        """(`RUNNING_COSTS` and then `AMOUNTS`) × paths."""
        amounts = self._tallies @ walk.given
        variable_om, credits, bought, unsold, co2_t, non_renewable = amounts[:6]
        paid, unserved = amounts[6:] * year.prices, walk.given[-1]
        is_carbon = np.array([name == CARBON for name in self.world.prices], dtype=bool)
        sold, (dear, cheap) = self._sale_limit_mwh - unsold, self._market_prices(year)
        costs = variable_om, paid[~is_carbon].sum(axis=0), paid[is_carbon].sum(axis=0)
        others = self.settings.value_of_lost_load * unserved, dear * bought, -cheap * sold, credits
        energy = unserved, bought, sold, non_renewable - unsold
        return np.array([*costs, *others, co2_t, walk.hours_short, *energy])

    @property
    def _sale_limit_mwh(self) -> float:
        return HOURS_PER_YEAR * (self.settings.market.max_sale_mw if self.settings.market else 0.0)

    def _market_prices(self, year: Year) -> tuple[Floats | float, Floats | float]:
        """Of a purchase and of a sale."""
        if not (market := self.settings.market):
            return 0.0, 0.0
        price = year.prices[self.world.prices.index(market.price)]
        return price + market.fee_per_mwh, price - market.fee_per_mwh

    @cached_property
    def _rates(self) -> Floats:
        return np.vstack([self.ranking.cost.base, self.ranking.cost.use.T])

    @cached_property
    def _tallies(self) -> Floats:
        """For a MWh by each route: see `parts`."""
        routes, system = self.ranking.routes, self.ranking.routes.system
        running, variable_om = (
            system.running_costs(self.world.prices),
            system.each("variable_om_per_mwh"),
        )
        bought, unsold = (1.0 * (system.owners == name) for name in (PURCHASES, UNSOLD))
        is_own = 1 - bought - unsold
        parts = variable_om, is_own * (running.base - variable_om), bought, unsold
        paid = routes.paid(
            np.column_stack([*parts, is_own[:, None] * running.use]),
            running.at(self.world.usual_prices),
        )
        amounts = routes.amounts(system.each("co2_t_per_mwh")), routes.non_renewable
        tallies = np.pad(np.column_stack([paid[:, :4], *amounts, paid[:, 4:]]).T, [(0, 0), (0, 1)])
        tallies[5, -1] = 1.0  # lost load is not renewable
        return tallies


def engine_for(routes: Routes, hours: Hours, loads: Sequence[Loads]) -> Engine:
    peak = hours.series[-2].max()
    peak_mw = max(peak + each.added(peak, each.levels[-1]) for each in loads)
    return Engine(routes.storage, Outages.of(routes.system, hours, peak_mw=float(peak_mw)))


def _seen(ranking: Ranking, world: World, cases: Cases) -> list[Seen]:
    """For each year. The first block shows the years whose sets are not worth listing."""
    first = world.conditions(world.futures.block(0)).prices
    may_list = [ranking.seen(prices, may_list=True).sets is not None for prices in first]
    work = partial(_seen_in, ranking, cases, may_list)
    return world.futures.total(work, partial(_joined, ranking), label="Ranking plants")


def _seen_in(ranking: Ranking, cases: Cases, may_list: list[bool], block: Scenarios) -> list[Seen]:
    seen = (
        [
            ranking.seen(prices, may_list=may)
            for prices, may in zip(each.prices, may_list, strict=True)
        ]
        for each in cases(block)
    )
    return reduce(partial(_joined, ranking), seen)


def _joined(ranking: Ranking, own: list[Seen], more: list[Seen]) -> list[Seen]:
    return [x.joined(y, ranking.most_listed) for x, y in zip(own, more, strict=True)]
