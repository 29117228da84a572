"""The best fleets if units could be committed in part, by Benders' decomposition.

Each block's cost is convex in its year's fleet, so every solve gives a plane below it. The least
cost over those planes is a lower bound on the cost of every plan with whole units.
"""

import time
from collections.abc import Sequence

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, SolverError
from slcoe.core.parallel import spread, tracked
from slcoe.dispatch.commitment.investment import Investment, Limit
from slcoe.dispatch.commitment.operation import Estimate, Operation
from slcoe.dispatch.commitment.rounding import BREACH
from slcoe.dispatch.commitment.weeks import Block
from slcoe.optim.programme import Programme, Term
from slcoe.optim.solver import Search

_FIRST_REACH = 3.0  # in the programme's unit of power
_MOST_ROUNDS = 500
_PURPOSE = "the next fleet to try"


class Cuts:
    """`bound` is the best lower bound so far."""

    def __init__(
        self, investment: Investment, operations: Sequence[Operation], deadline: float
    ) -> None:
        self.investment, self.operations, self.deadline = investment, operations, deadline
        self._floors = np.array([_least_cost(each.block) for each in operations])
        self.bound = 0.0 if (investment.costs >= 0).all() and not self._floors.any() else -np.inf
        self.needs: list[Limit] = []  # what the blocks' limits were found to ask of the fleet
        self._programme = Programme()
        self._centre: Floats | None = None
        self._orders, self._fleets = investment.add(self._programme)
        discount = investment.discount[[each.block.period for each in operations]]
        self._costs = self._programme.variables(discount, self._floors / investment.system.money)

    def approach(self, ordered: Floats, gap: float) -> None:
        """With orders divisible too, in steps that stay near the best plan so far."""
        best, least, reach = ordered, self._measure(ordered)[0], _FIRST_REACH
        for _ in tracked(range(_MOST_ROUNDS), "Bounding the cost", open_ended=True):
            self._centre = centre = self.investment.fleets(best) / self.investment.system.power
            master = self._programme.loaded(_PURPOSE)
            master.require_optimum()
            self.bound = max(self.bound, master.least_cost * self.investment.system.money)
            if self._is_done(least, gap):
                return
            master.set_bounds(self._fleets, np.maximum(centre - reach, 0), centre + reach)
            master.require_optimum()
            hoped = least - master.least_cost * self.investment.system.money
            ordered = self._ordered(master.values)
            cost = self._measure(ordered)[0]
            if least - cost > 0.5 * hoped or hoped < 0.2 * gap * abs(least):
                reach *= 2
            elif cost - least > hoped:
                reach /= 2
            if cost < least:
                best, least = ordered, cost

    def whole(self, gap: float) -> Floats | None:
        """The best plan with whole orders that meets the blocks' limits; None if there is none."""
        best, least, money = None, np.inf, self.investment.system.money
        for _ in tracked(range(_MOST_ROUNDS), "Choosing whole units", open_ended=True):
            found = self._near_best(gap) if time.monotonic() > self.deadline else None
            if found is None or found.values is None:
                master = self._programme.loaded(_PURPOSE)
                found = master.settle(self._programme.whole, gap=gap / 2, nodes=2000)
                if found.values is None:
                    return best
                self.bound = max(self.bound, found.bound * money)
            ordered = self._ordered(found.values)
            cost, estimates = self._measure(ordered)
            if self._meets_limits(ordered, estimates):
                is_foreseen = cost - found.cost * money <= 1e-9 * abs(cost)
                if cost < least:
                    best, least = ordered, cost
                if is_foreseen:
                    return best
            if best is not None and self._is_done(least, gap):
                return best
        if best is None:
            raise SolverError("The search for a fleet that meets its limits did not settle.")
        return best

    def _is_done(self, least: float, gap: float) -> bool:
        return least - self.bound <= gap * abs(least) or time.monotonic() > self.deadline

    def _near_best(self, gap: float) -> Search | None:
        """With time up, the planes are too few to be trusted far from where they were measured."""
        if self._centre is None:
            return None
        step, found = self.investment.sizes / self.investment.system.power, None
        for more in (1.0, 1.1, 1.5, 4.0):
            master = self._programme.loaded(_PURPOSE)
            ends = np.maximum(self._centre - 1e-6, 0), more * (self._centre + 1.5 * step)
            master.set_bounds(self._fleets, *ends)
            found = master.search(self._programme.whole, gap=gap, nodes=2000)
            if found.values is not None:
                break
        return found

    def _ordered(self, values: Floats) -> Floats:
        return np.asarray(np.maximum(values[self._orders], 0) * self.investment.sizes)

    def _measure(self, ordered: Floats) -> tuple[float, list[Estimate]]:
        """The plan's cost, and a new plane under each block's."""
        investment, system = self.investment, self.investment.system
        fleets, cost = investment.fleets(ordered), investment.cost(ordered)
        estimates = spread(lambda each: each.relaxed(fleets[each.block.period]), self.operations)
        values = np.array([each.value for each in estimates])
        if (values < 1.001 * self._floors)[self._floors < 0].any():
            raise InputError(
                "Credits or negative emissions pay for energy to be lost in a store, with no end. "
                "Cap the store with max_mw."
            )
        for each, estimate, variable in zip(self.operations, estimates, self._costs, strict=True):
            year = each.block.period
            cost += investment.discount[year] * estimate.value
            floor = (estimate.value - estimate.slopes @ fleets[year]) / system.money
            slopes = -estimate.slopes[None] * system.power / system.money
            scale = max(np.abs(slopes).max() / 100, 1.0)
            terms: list[Term] = [(1 / scale, variable), (slopes / scale, self._fleets[year])]
            self._programme.rows(floor / scale, terms)
        return cost, estimates

    def _meets_limits(self, ordered: Floats, estimates: Sequence[Estimate]) -> bool:
        """Where a block breaches, rules out every fleet that the same proof covers."""
        fleets = self.investment.fleets(ordered)
        pairs = zip(self.operations, estimates, strict=True)
        failing = [each for each, found in pairs if found.breach > BREACH]
        proofs = spread(lambda each: each.least_breach(fleets[each.block.period]), failing)
        for each, proof in zip(failing, proofs, strict=True):
            if proof.value > BREACH:
                year = each.block.period
                floor = proof.value - proof.slopes @ fleets[year]
                need = self.investment.on_fleet(each.block.limits, year, -proof.slopes, floor)
                self.investment.add_limit(self._programme, self._orders, need)
                self.needs.append(need)
        return not failing


def _least_cost(block: Block) -> float:
    """What a block could earn if its best-paid source gave many times its load."""
    paid = (min(at.running_costs.min(), 0) * at.weight * at.load.sum() for at in block.weeks)
    return 10 * float(sum(paid))
