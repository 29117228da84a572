"""A plan: what is ordered, how its weeks run, and how far from the best it can be."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from slcoe.core.arrays import Floats
from slcoe.dispatch.commitment.checks import verify
from slcoe.dispatch.commitment.investment import Investment
from slcoe.dispatch.commitment.operation import Run
from slcoe.dispatch.commitment.rounding import BREACH
from slcoe.dispatch.commitment.weeks import Block, Schedule

_SMALLEST_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class Plan:
    """`runs` has one for each block. No plan costs less than `bound`."""

    investment: Investment
    blocks: Sequence[Block]
    ordered: Floats
    runs: Sequence[Run]
    bound: float

    @property
    def fleets(self) -> Floats:
        return self.investment.fleets(self.ordered)

    @property
    def last_fleet_mw(self) -> dict[str, float]:
        """By site, plant and store, and free of the solver's tolerance on whole units."""
        system, investment = self.investment.system, self.investment
        fleet = investment.fleets(investment.whole(self.ordered))[-1].tolist()
        pairs = zip(system.assets, fleet, strict=True)
        return {name: mw for name, mw in pairs if name not in system.lines}

    @property
    def cost(self) -> float:
        return self.total([run.cost for run in self.runs])

    @property
    def gap(self) -> float:
        return max(self.cost - self.bound, 0.0) / (abs(self.cost) or 1.0)

    @property
    def is_feasible(self) -> bool:
        return all(run.breach <= BREACH for run in self.runs)

    def reaches(self, gap: float) -> bool:
        return self.is_feasible and self.gap <= max(gap, _SMALLEST_GAP)

    def total(self, yearly: Sequence[float]) -> float:
        """The fleet's cost, with these costs of running each block."""
        discount = self.investment.discount[[block.period for block in self.blocks]]
        return self.investment.cost(self.ordered) + float(discount @ yearly)

    def schedules(self, year: int) -> list[Schedule]:
        pairs = zip(self.blocks, self.runs, strict=True)
        return [each for block, run in pairs if block.period == year for each in run.schedules]

    def verified(self) -> Plan:
        for block, run in zip(self.blocks, self.runs, strict=True):
            verify(self.investment.system, self.fleets[block.period], block, run.schedules)
        return self
