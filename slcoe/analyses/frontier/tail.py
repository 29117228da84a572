"""Least CVaR or CVaRD on a sample, exactly, from small linear programmes.

The programme of Rockafellar & Uryasev (2000) has a row for every sample. Its dual has a row
for every technology, and a variable from 0 to 1 for every sample: how far it counts in the
tail. Each choice of these variables is a cutting plane on the tail. Near a good guess most
samples are plainly in the tail or plainly out, so only a band around the value at risk is
left free. Samples that the answer puts on the wrong side are freed too, and the warm
programme is solved again, until none is left and the answer is the full programme's.
"""

import math

import numpy as np

from slcoe.analyses.frontier.costs import Costs
from slcoe.analyses.frontier.limits import FeasibleSet
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.optim.solver import LinearProgram
from slcoe.risk.measures import tail_size

_GAP = 1e-10  # between the risk found and its lower bound, in units of the largest spread
_THINNING = 17  # a prime, so that thinned Sobol paths keep all their scramblings


class TailOptimiser:
    """Minimises `CVaRD + slope · weights`."""

    def __init__(
        self, costs: Costs, confidence: float, slope: Floats, allowed: FeasibleSet
    ) -> None:
        self._costs, self._confidence, self._slope = costs, confidence, slope
        self._spreads, self._allowed = costs.spreads, allowed
        count = costs.spreads.shape[1]
        self._tail = tail_size(count, confidence)
        self._half_band = math.ceil(0.25 * math.sqrt(count * len(costs.spreads))) + 8

    def least_risk(self, max_mean: float, guess: Floats | None) -> Floats:
        spreads, allowed, size = self._spreads, self._allowed, len(self._spreads)
        side = self._sides(self._first_guess(max_mean) if guess is None else guess)
        inside = np.flatnonzero(side > 0)
        slope = self._slope - self._costs.corrections
        by_technology = -self._tail * slope - spreads[:, inside].sum(axis=1)
        totals = np.append(by_technology, self._tail - len(inside))
        programme = LinearProgram(totals, totals, "the portfolio of least tail risk")
        rows = np.pad(np.vstack([allowed.matrix, self._costs.means]), [(0, 0), (0, 1)])
        free = np.where(np.arange(len(rows)) < allowed.equalities, -np.inf, 0.0)
        programme.add_columns(rows, np.append(allowed.bound, max_mean), free, np.inf)
        freed = np.flatnonzero(side == 0)
        while True:
            # A sample counted in full so far is freed as the amount by which it counts less.
            was_inside = (side[freed] > 0).astype(float)
            columns = np.column_stack([spreads[:, freed].T, np.ones(len(freed))])
            programme.add_columns(columns, 0.0, -was_inside, 1 - was_inside)
            side[freed] = 0
            if not programme.solve():
                raise SolverError("The programme for the least tail risk has no finite optimum.")
            prices = programme.duals
            weights, threshold = prices[:size], -prices[size]
            wrong_by = weights @ spreads
            wrong_by -= threshold
            wrong_by *= side
            freed = np.flatnonzero(wrong_by < 0)
            if -wrong_by[freed].sum() <= _GAP * self._tail:
                return weights
            if len(freed) > (most := 2 * self._half_band):
                freed = freed[np.argpartition(wrong_by[freed], most)[:most]]

    def _sides(self, weights: Floats) -> Floats:
        """1 for each sample well inside the tail, -1 well outside it, and 0 in the band."""
        costs = weights @ self._spreads
        outside = max(len(costs) - math.ceil(self._tail) - self._half_band, 0)
        high = np.argpartition(costs, outside)[outside:]
        side = np.full(len(costs), -1.0)
        side[high] = 0.0
        if (inside := math.floor(self._tail) - self._half_band) > 0:
            side[high[np.argpartition(costs[high], -inside)[-inside:]]] = 1.0
        return side

    def _first_guess(self, max_mean: float) -> Floats:
        if self._tail < 10 * _THINNING:
            return np.ones(len(self._spreads))
        few = self._costs.on(self._spreads[:, ::_THINNING])
        thinned = TailOptimiser(few, self._confidence, self._slope, self._allowed)
        return thinned.least_risk(max_mean, None)
