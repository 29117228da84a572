"""What a given fleet costs, emits and leaves unserved on each path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.dispatch.linear import Dispatch
from slcoe.system.scenarios import Scenarios

AMOUNTS = ("cost", "co2_t", "unserved_mwh")


@dataclass(frozen=True, eq=False)
class Assessor:
    """One fleet, run in one way. `values` are its terms, as weather years × terms."""

    dispatch: Dispatch
    values: Floats
    fixed: float
    confidence: float

    def expected(self, rates: Floats) -> float:
        """A levelised amount that comes at a fixed rate from each source."""
        amount = float(rates @ self.dispatch.usage @ self.values.mean(axis=0))
        return max(amount, 0.0) if rates.min() >= 0 else amount

    def levelised(self, block: Scenarios, amount: str = "cost") -> tuple[Floats, Floats]:
        """On each path: with the weather that was drawn, and averaged over all weather years."""
        dispatch, rates, fixed = self.dispatch, self.dispatch.cost, self.fixed
        if amount != "cost":
            rates, fixed = (
                rates.fixed(dispatch.co2 if amount == "co2_t" else dispatch.unserved),
                0.0,
            )
        if not (rates.base.any() or rates.use.any()):
            return np.full(block.paths, fixed), np.full(block.paths, fixed)
        weights = dispatch.weigh(block, rates, len(self.values))
        both = np.array([self.values, 0 * self.values + self.values.mean(axis=0)]).reshape(2, -1)
        drawn, averaged = fixed + both @ weights.reshape(block.paths, -1).T
        return drawn, averaged

    def in_year(self, block: Scenarios, year: int) -> tuple[Floats, Floats]:
        """One year's cost with the weather that was drawn, and in every weather year."""
        weights = self.dispatch.weigh(block, self.dispatch.cost, 1, year)[:, 0]
        costs = self.values @ weights.T
        costs += self.fixed
        places = block.weather(len(costs))[year] * np.intp(block.paths) + np.arange(block.paths)
        return costs.take(places), costs
