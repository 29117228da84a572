"""What every plan costs on a block of futures, and the sums that its means come from."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slcoe.analyses.plans.operation import AMOUNTS, RUNNING_COSTS, Operation, Year
from slcoe.core.arrays import Floats
from slcoe.dispatch.years.gridded import Gridded
from slcoe.finance.terms import discount_factors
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
    cheapest, and then `BY_YEAR` for each year in turn.
    """

    means: Sequence[Regression]
    given: Floats  # plans × years × routes × lanes: MWh, by the paths' weights
    load: Floats  # years × lanes: its factor, by the same
    weights: Floats  # lanes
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
    fixed: Floats  # plans × `FIXED_COSTS` × years
    at_risk: Floats  # plans × years × technologies: the yearly cost that an overrun scales
    discount: Floats

    @classmethod
    def of(cls, operation: Operation, schedules: Sequence[Schedule]) -> Costing:
        world, years = operation.world, operation.settings.horizon_years
        fixed = np.zeros((len(schedules), len(FIXED_COSTS), years))
        at_risk = np.zeros((len(schedules), years, len(world.overruns)))
        for at, cohort in ((at, each) for at, own in enumerate(schedules) for each in own):
            capital, _, credit = costs = cohort.fixed_costs
            fixed[at] += costs
            is_own = [name == cohort.asset.technology for name in world.overruns]
            at_risk[at] += np.outer(capital + credit, is_own)
        discount = discount_factors(years, rate=world.outlook.finance.real_rate)
        return cls(operation, world.futures.weights, fixed, at_risk, discount)

    def sheet(self, block: Scenarios) -> Sheet:
        """A mean takes each path through every weather year, and each overrun at its mean."""
        operation, plans = self.operation, range(len(self.fixed))
        years = list(operation.years(conditions := operation.world.conditions(block)))
        shares, users = self.weights.of(block.design)[0], Counter(operation.table_of.flat)
        yearly = np.empty((len(plans), len(years), block.paths))
        given = np.empty((*yearly.shape[:2], len(years[0].orders), LANES))
        averaged, means = np.empty((len(plans), block.paths)), []
        shared: dict[int, tuple[Floats, Floats, Floats]] = {}  # until its last user
        for plan in plans:
            costs = np.zeros((len(RUNNING_COSTS), block.paths))
            rows = np.empty((len(years), len(BY_YEAR), block.paths))
            for at, (year, table) in enumerate(zip(years, operation.table_of[plan], strict=True)):
                found = shared.pop(table, None) or self._year(plan, year, block, shares)
                users[table] -= 1
                shared |= {table: found} if users[table] else {}
                parts, yearly[plan, at], given[plan, at] = found
                own, rows[at, 1:] = parts[: len(costs)], parts[len(costs) :]
                rows[at, 0] = own.sum(axis=0)
                costs += self.discount[at] * own
            averaged[plan] = costs.sum(axis=0) + self.fixed[plan].sum(axis=0) @ self.discount
            means.append(
                [self._means(block, each) for each in (costs, rows.reshape(-1, block.paths))]
            )
        overruns = operation.world.overrun_shares(block)
        for own, fixed, at_risk in zip(yearly, self.fixed, self.at_risk, strict=True):
            own += fixed.sum(axis=0)[:, None] + (at_risk @ overruns if at_risk.any() else 0.0)
        present = np.array([self.present_value(each) for each in yearly])
        regret = present - present.min(axis=0)
        is_rough = any(isinstance(each, Gridded) for each in operation.tables)
        regret *= regret > (_TIED_IF_INTERPOLATED if is_rough else _TIED) * np.abs(present)
        cheapest = (regret == 0) / (regret == 0).sum(axis=0)
        joined = [
            costs.beside(self._means(block, np.array(pair))).beside(rows)
            for (costs, rows), *pair in zip(means, regret, cheapest, strict=True)
        ]
        load = _weighted_lanes(conditions.load, shares)
        sums = Sums(joined, given, load, lane_sums(shares), wins(regret))
        return Sheet(yearly, present, regret, averaged, sums)

    def present_value(self, yearly: Sequence[Floats] | Floats) -> Floats:
        """Each path by the same steps, so that a certain cost is the same on all."""
        return np.asarray(sum(map(operator.mul, self.discount, yearly)))

    def _means(self, block: Scenarios, rows: Floats) -> Regression:
        return self.weights.regression(block.design, rows)

    def _year(
        self, plan: int, year: Year, block: Scenarios, shares: Floats
    ) -> tuple[Floats, Floats, Floats]:
        operation = self.operation
        walk = operation.run(plan, year, None)
        parts, given = operation.parts(year, walk), _weighted_lanes(walk.given, shares)
        if operation.weather_years == 1:
            return parts, parts[: len(RUNNING_COSTS)].sum(axis=0), given
        walk = operation.run(plan, year, block.weather(operation.weather_years)[year.place])
        return parts, operation.cost(year, walk), given


def _weighted_lanes(rows: Floats, shares: Floats) -> Floats:
    if len(shares) % LANES:
        return lane_sums(rows * shares)
    by_lane = rows.reshape(len(rows), -1, LANES), shares.reshape(-1, LANES)
    return np.asarray(np.einsum("rnl,nl->rl", *by_lane))
