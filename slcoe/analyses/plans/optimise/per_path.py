"""What a fixed plan would cost on every path, for choosing among plans path by path."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slcoe.analyses.plans.optimise.layout import Cell
from slcoe.analyses.plans.optimise.objective import Objective
from slcoe.core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class PerPath:
    """The `objective` has one branch. `prices` are on each year's limited amounts."""

    objective: Objective
    prices: Floats
    paths: Integers

    def costs(self, mw: Floats) -> Floats:
        """With the weather and the overruns that each path drew."""
        found, discount = self.objective.owed(mw), self.objective.sample.discount
        for cell, rule, terms in self._years(mw):
            cell.year.priced.add(found, discount[cell.place] * terms, rule, self.paths)
        return np.asarray(found[self.paths])

    def losses(self, mw: Floats, edge: float) -> Floats:
        """But for a constant, their sum is the objective if the `edge` is the value at risk, and is
        otherwise more (Rockafellar & Uryasev 2000)."""
        sample, weight = self.objective.sample, self.objective.risk_weight
        found = (1 - weight) * self.objective.owed(mw, overrun=0.0)
        for cell, rule, terms in self._years(mw):
            way = np.append((1 - weight) * sample.discount[cell.place], self.prices[cell.place])
            cell.year.priced.add(found, terms.mean(axis=0, keepdims=True), rule, self.paths, way)
        found, tail = found[self.paths], 1 - sample.accounts.settings.confidence
        if weight:
            found += weight * np.maximum(self.costs(mw) - edge, 0) / tail
        return np.asarray(found * sample.shares[self.paths])

    def _years(self, mw: Floats) -> Iterator[tuple[Cell, int, Floats]]:
        """Each with the rule that is best at the prices, and its terms."""
        objective = self.objective
        cells = zip(
            objective.layout.cells, objective.means.cells, objective.tables(mw), strict=True
        )
        for cell, weights, table in cells:
            way = cell.way(self.prices, weights)
            yield (
                cell,
                int((weights @ table[0] @ way).argmin()),
                table[0].reshape(cell.year.pool.shape),
            )
