"""What every plan costs on a block of futures, and the sums that its means come from."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from slcoe.analyses.plans.accounts import AMOUNTS, RUNNING_COSTS
from slcoe.analyses.plans.futures import World
from slcoe.analyses.plans.operation import Operation, Year
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.years.gridded import Gridded
from slcoe.risk.controls import PathWeights, Regression
from slcoe.risk.sampling import LANES, lane_sums
from slcoe.risk.stream import wins
from slcoe.system.scenarios import Scenarios
from slcoe.system.schedule import FIXED_COSTS, Schedule

BY_YEAR = ("running_cost", *AMOUNTS)
_TIED, _TIED_IF_INTERPOLATED = 1e-12, 1e-5  # of a present value


@dataclass(frozen=True, eq=False)
class Sums:
    """Those of separate blocks add up.

    A plan's means are of its `RUNNING_COSTS`' present values, its regret, its share of being the
    cheapest, `BY_YEAR` for each year in turn, and then the chance of each branch but the first.
    """

    means: Sequence[Regression]
    given: Floats  # rows × years × routes × lanes: MWh, by the weights of a branch's paths
    load: Floats  # rows × years × lanes: its factor, by the same
    weights: Floats  # rows × lanes
    wins: Floats  # plans × plans × lanes

    def __add__(self, other: Sums) -> Sums:
        arrays = (
            getattr(self, x) + getattr(other, x) for x in ("given", "load", "weights", "wins")
        )
        return Sums([*map(operator.add, self.means, other.means)], *arrays)


@dataclass(frozen=True, eq=False)
class Sheet:
    """One block. Costs have the weather and the overruns that each path drew."""

    yearly: Floats  # plans × years × paths
    present: Floats  # plans × paths, as are the next two
    regret: Floats
    averaged: Floats  # the present value over all weather years, with no overrun
    sums: Sums


@dataclass(frozen=True, eq=False)
class Costing:
    """Small enough to send to a worker."""

    operation: Operation
    weights: PathWeights
    fixed: Floats  # rows × `FIXED_COSTS` × years
    at_risk: Floats  # rows × years × technologies: the yearly cost that an overrun scales
    discount: Floats

    @classmethod
    def of(cls, operation: Operation, schedules: Sequence[Schedule]) -> Costing:
        world = operation.accounts.world
        return cls(operation, world.futures.weights, *fixed_costs(schedules, world), world.discount)

    @property
    def world(self) -> World:
        return self.operation.accounts.world

    @property
    def settings(self) -> PlansSettings:
        return self.operation.accounts.settings

    @property
    def plans(self) -> range:
        return range(len(self.operation.conducts))

    def sheet(self, block: Scenarios) -> Sheet:
        """A mean takes each path through every weather year, and each overrun at its mean."""
        operation, plans = self.operation, self.plans
        years = list(operation.years(conditions := self.world.conditions(block)))
        shares, overruns = self.weights.of(block.design)[0], self.world.overrun_shares(block)
        keys = [[self.key(plan, year) for year in years] for plan in plans]
        yearly = np.empty((len(plans), len(years), block.paths))
        given = np.empty((len(self.fixed), len(years), len(years[0].orders), LANES))
        averaged, means, weights = np.empty((len(plans), block.paths)), [], []
        users = Counter(key for own in keys for key in own)
        shared: dict[Hashable, tuple[Floats, Floats, Floats]] = {}  # until its last user
        for plan, own_rows in enumerate(operation.rows):
            taken = taking(years[0].branches.get(plan), block.paths)
            costs = np.zeros((len(RUNNING_COSTS), block.paths))
            rows = np.empty((len(years), len(BY_YEAR), block.paths))
            weights += list(shares * taken)
            for at, (year, key) in enumerate(zip(years, keys[plan], strict=True)):
                found = shared.pop(key, None) or self._year(plan, year, block, weights[own_rows])
                users[key] -= 1
                shared |= {key: found} if users[key] else {}
                parts, yearly[plan, at], given[own_rows, at] = found
                own, rows[at, 1:] = parts[: len(costs)], parts[len(costs) :]
                rows[at, 0] = own.sum(axis=0)
                costs += self.discount[at] * own
            fixed = self.fixed[own_rows].sum(axis=1)
            averaged[plan] = costs.sum(axis=0) + fixed @ self.discount @ taken
            for each, at_risk, is_taken in zip(fixed, self.at_risk[own_rows], taken, strict=True):
                owed = each[:, None] + (at_risk @ overruns if at_risk.any() else 0.0)
                yearly[plan] += owed * is_taken if len(taken) > 1 else owed
            later = [rows.reshape(-1, block.paths), taken[1:]]
            means.append([self._means(block, each) for each in (costs, *later)])
        present = np.array([self.present_value(each) for each in yearly])
        regret = present - present.min(axis=0)
        is_rough = any(isinstance(each, Gridded) for each in operation.tables)
        regret *= regret > (_TIED_IF_INTERPOLATED if is_rough else _TIED) * np.abs(present)
        cheapest = (regret == 0) / (regret == 0).sum(axis=0)
        joined = [
            costs.beside(self._means(block, np.array(pair))).beside(rows).beside(taken)
            for (costs, rows, taken), *pair in zip(means, regret, cheapest, strict=True)
        ]
        load = np.array([_weighted_lanes(conditions.load, each) for each in weights])
        sums = Sums(joined, given, load, lane_sums(np.array(weights)), wins(regret))
        return Sheet(yearly, present, regret, averaged, sums)

    def present_value(self, yearly: Sequence[Floats] | Floats) -> Floats:
        """Each path by the same steps, so that a certain cost is the same on all."""
        return np.asarray(sum(map(operator.mul, self.discount, yearly)))

    def _means(self, block: Scenarios, rows: Floats) -> Regression:
        return self.weights.regression(block.design, rows)

    def key(self, plan: int, year: Year) -> Hashable:
        """The same for plans that run alike in this year, and have one branch."""
        return (
            (plan, year.place)
            if plan in year.branches
            else self.operation.ways(plan, year.place)[0]
        )

    def _year(
        self, plan: int, year: Year, block: Scenarios, weights: list[Floats]
    ) -> tuple[Floats, Floats, Floats]:
        operation, accounts = self.operation, self.operation.accounts
        walk = operation.run(plan, year, None)
        parts = accounts.parts(year.prices, walk)
        given = np.array([_weighted_lanes(walk.given, each) for each in weights])
        if operation.weather_years == 1:
            return parts, parts[: len(RUNNING_COSTS)].sum(axis=0), given
        walk = operation.run(plan, year, block.weather(operation.weather_years)[year.place])
        return parts, accounts.cost(year.prices, walk), given


def fixed_costs(schedules: Sequence[Schedule], world: World) -> tuple[Floats, Floats]:
    """`Costing.fixed` and `at_risk`, with a row for each schedule."""
    years = schedules[0].vintages.years
    fixed = np.zeros((len(schedules), len(FIXED_COSTS), years))
    at_risk = np.zeros((len(schedules), years, len(world.overruns)))
    for at, cohort in ((at, each) for at, own in enumerate(schedules) for each in own):
        capital, _, credit = costs = cohort.fixed_costs
        fixed[at] += costs
        is_own = [name == cohort.asset.technology for name in world.overruns]
        at_risk[at] += np.outer(capital + credit, is_own)
    return fixed, at_risk


def taking(branches: list[Integers] | None, paths: int) -> Floats:
    """Branches × paths: 1 where a path takes a branch. A plan that has none has one."""
    if not branches:
        return np.ones((1, paths))
    taken = np.zeros((len(branches), paths))
    for row, own in zip(taken, branches, strict=True):
        row[own] = 1.0
    return taken


def _weighted_lanes(rows: Floats, shares: Floats) -> Floats:
    if len(shares) % LANES:
        return lane_sums(rows * shares)
    by_lane = rows.reshape(len(rows), -1, LANES), shares.reshape(-1, LANES)
    return np.asarray(np.einsum("rnl,nl->rl", *by_lane))
