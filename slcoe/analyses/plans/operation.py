"""Running every plan through every year. All hourly work is done once, and serves every future."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import pairwise

import numpy as np

from slcoe.analyses.plans.accounts import Accounts
from slcoe.analyses.plans.conduct import AT_COST, Conduct, Mixture, paths_in
from slcoe.analyses.plans.fleets import Fleets
from slcoe.analyses.plans.futures import Conditions
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.core.parallel import spread
from slcoe.dispatch.engine import Engine
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.outages import Outages
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.levels import Between, Loads
from slcoe.dispatch.years.listed import Walk
from slcoe.dispatch.years.ranking import Ranking, Seen, Table
from slcoe.system.scenarios import Scenarios
from slcoe.weather.resampling import distinct_rows

Cases = Callable[[Scenarios], Iterable[Conditions]]
"""All the conditions under which a block of futures will be run."""

Way = tuple[int, Mixture]
"""A table's place, and how its fleet is run."""


@dataclass(frozen=True, eq=False)
class Year:
    """One year of some paths, ready for any plan."""

    place: int
    prices: Floats
    orders: Integers
    between: Between
    branches: Mapping[int, list[Integers]]  # by each plan that has several: the paths in each

    def only(self, paths: Integers) -> Year:
        prices, orders = self.prices.take(paths, axis=1), self.orders.take(paths, axis=1)
        first, weights = self.between
        return Year(self.place, prices, orders, Between(first[paths], weights[paths]), {})


@dataclass(frozen=True, eq=False)
class Operation:
    """Each branch of each plan is a row. Rows that have the same fleet in a year share a table."""

    accounts: Accounts
    conducts: Sequence[Conduct]
    loads: Sequence[Loads]  # with the flat load that stands for sales
    weather_years: int
    tables: Sequence[Table]
    table_of: Integers  # rows × years

    @classmethod
    def of(
        cls,
        accounts: Accounts,
        fleets: Fleets,
        conducts: Sequence[Conduct],
        hours: Hours,
        loads: Sequence[Loads],
        cases: Cases,
    ) -> Operation:
        ranking = accounts.ranking
        engine = engine_for(ranking.routes, hours, loads)
        work: list[Callable[[], Table]] = []
        table_of = np.empty(fleets.mw.shape[:2], int)
        for year, seen in enumerate(_seen(accounts, conducts, cases)):
            distinct, places = distinct_rows(fleets.mw[:, year])
            table_of[:, year] = len(work) + places
            runs = [FleetYear(engine, hours, each, loads[year]) for each in distinct]
            work += ranking.tables(seen, runs)
        tables = spread(operator.call, work, label="Running each year's fleet")
        return cls(accounts, conducts, loads, hours.years, tables, table_of)

    @cached_property
    def rows(self) -> list[slice]:
        """Of each plan."""
        ends = np.cumsum([0, *(len(each.branches) for each in self.conducts)]).tolist()
        return [slice(*each) for each in pairwise(ends)]

    def branches(self, conditions: Conditions) -> dict[int, list[Integers]]:
        return {
            plan: [paths_in(branch, conditions) for branch in each.branches]
            for plan, each in enumerate(self.conducts)
            if len(each.branches) > 1
        }

    def years(self, conditions: Conditions) -> Iterator[Year]:
        ranking, branches = self.accounts.ranking, self.branches(conditions)
        for at, (prices, load) in enumerate(zip(*conditions, strict=True)):
            yield Year(at, prices, ranking.orders(prices), self.loads[at].between(load), branches)

    def ways(self, plan: int, year: int) -> list[Way]:
        """Of each of its branches."""
        tables = enumerate(self.table_of[self.rows[plan], year].tolist())
        return [(table, self.conducts[plan].mixture(branch, year)) for branch, table in tables]

    def walk(
        self, table: Table, year: Year, weather: Integers | int | None, mixture: Mixture = AT_COST
    ) -> Walk:
        """In each path's weather year, in one for all, or with None averaged over them."""
        rows = np.empty(year.prices.shape[1], np.uint32)
        rows[:] = self.weather_years if weather is None else weather
        if mixture == AT_COST:
            walk = table.walk(year.orders, rows, year.between)
        else:
            orders = (self.accounts.charged(each).orders(year.prices) for _, each in mixture)
            parts = zip(*(table.walk(each, rows, year.between) for each in orders), strict=True)
            walk = Walk(*(np.tensordot([x for x, _ in mixture], each, 1) for each in parts))
        if not np.isfinite(walk.given[-1]).all():
            raise SolverError("A future's merit order was not among those that were run.")
        return walk

    def run(self, plan: int, year: Year, weather: Integers | int | None) -> Walk:
        ways = self.ways(plan, year.place)
        if len(set(ways)) == 1:
            return self.walk(self.tables[ways[0][0]], year, weather, ways[0][1])
        found = Walk(np.empty(year.orders.shape), np.empty(year.orders.shape[1]))
        for (table, mixture), paths in zip(ways, year.branches[plan], strict=True):
            if len(paths):
                own = weather[paths] if isinstance(weather, np.ndarray) else weather
                walk = self.walk(self.tables[table], year.only(paths), own, mixture)
                found.given[:, paths], found.hours_short[paths] = walk
        return found


def engine_for(routes: Routes, hours: Hours, loads: Sequence[Loads]) -> Engine:
    peak_mw = max(each.peak_mw(hours.series[-2]) for each in loads)
    return Engine(routes.storage, Outages.of(routes.system, hours, peak_mw=peak_mw))


def _seen(accounts: Accounts, conducts: Sequence[Conduct], cases: Cases) -> list[Seen]:
    """For each year. The first block shows the years whose sets are not worth listing."""
    ranking, world = accounts.ranking, accounts.world
    first = world.conditions(world.futures.block(0)).prices
    may_list = [ranking.seen(prices, may_list=True).sets is not None for prices in first]
    charges = (set().union(*(x.charges(year) for x in conducts)) for year in range(len(first)))
    rankings = [[ranking, *map(accounts.charged, own)] for own in charges]
    work = partial(_seen_in, rankings, cases, may_list)
    return world.futures.total(work, partial(_joined, ranking), label="Ranking plants")


def _seen_in(
    rankings: list[list[Ranking]], cases: Cases, may_list: list[bool], block: Scenarios
) -> list[Seen]:
    join = partial(Seen.joined, most=rankings[0][0].most_listed)
    seen = (
        [
            reduce(join, (ranking.seen(prices, may_list=may) for ranking in own))
            for prices, own, may in zip(each.prices, rankings, may_list, strict=True)
        ]
        for each in cases(block)
    )
    return reduce(partial(_joined, rankings[0][0]), seen)


def _joined(ranking: Ranking, own: list[Seen], more: list[Seen]) -> list[Seen]:
    return [x.joined(y, ranking.most_listed) for x, y in zip(own, more, strict=True)]
