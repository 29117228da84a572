"""The efficient frontier as a curve: the least risk at each mean cost, and points along it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from slcoe.analyses.frontier.costs import Costs
from slcoe.analyses.frontier.limits import FeasibleSet
from slcoe.analyses.frontier.spread import SemiDeviationOptimiser, StdOptimiser
from slcoe.analyses.frontier.tail import TailOptimiser
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.risk.measures import Measure

_SAME_MEAN = 1e-9  # of the range of the technologies' mean costs
_TIE_BREAK = 1e-7  # of the largest spread: of two portfolios of equal risk, the cheaper wins


class Curve:
    """Efficient portfolios for one measure. Inside, money is scaled to be of order 1."""

    def __init__(self, costs: Costs, measure: Measure, allowed: FeasibleSet) -> None:
        self.costs, self.measure, self._allowed = costs, measure, allowed
        span = np.ptp(costs.means)
        self._floor = costs.means.min()
        self._span = span if span > 1e-13 * np.abs(costs.means).max() else np.inf
        self._levels = levels = (costs.means - self._floor) / self._span
        # A heavy tail's std can be thousands of times its CVaRD, and is then no scale for that.
        sizes = np.abs(costs.spreads).mean(axis=1) if measure.on_tail else None
        largest = np.sqrt(np.diag(costs.covariance).max()) if sizes is None else sizes.max()
        self._scale = scale = float(largest) or float(span) or 1.0
        covariance = costs.covariance / scale**2
        self._optimiser: StdOptimiser | TailOptimiser
        if measure.name == "std":
            self._optimiser = StdOptimiser(covariance, levels, allowed)
        elif measure.name == "semi_deviation":
            spreads = costs.spreads / scale
            self._optimiser = SemiDeviationOptimiser(covariance, spreads, levels, allowed)
        else:
            slope = levels * (_TIE_BREAK + (span / scale if measure.name == "cvar" else 0.0))
            scaled = Costs(levels, costs.spreads / scale, costs.controls)
            self._optimiser = TailOptimiser(scaled, measure.confidence, slope, allowed)

    def mean(self, weights: Floats) -> float:
        return float(weights @ self.costs.means)

    def risk(self, weights: Floats) -> float:
        return self.costs.risk(weights, self.measure)

    @cached_property
    def least_risk(self) -> Floats:
        found = self._solve(2.0, None)
        # An interior-point solver stops a hair short of a corner that is also the cheapest.
        is_corner = self.risk(self._vertex) <= self.risk(found) + 1e-10 * self._scale
        return self._vertex if is_corner else found

    @cached_property
    def _vertex(self) -> Floats:
        vertex = self._allowed.cheapest(self._levels)
        if vertex is None:
            raise SolverError("The solver found no portfolio, though one meets the limits.")
        return self._allowed.verified(vertex)

    @cached_property
    def least_cost(self) -> Floats:
        vertex = self._vertex
        if (self.least_risk - vertex) @ self._levels <= _SAME_MEAN:
            return self.least_risk
        # Other portfolios may be as cheap, and safer. The slack gives a solver room to move.
        safest = self._solve(vertex @ self._levels + _SAME_MEAN, vertex)
        return safest if self.risk(safest) < self.risk(vertex) - 1e-6 * self._scale else vertex

    def at(self, position: float, guess: Floats | None = None) -> Floats:
        """The portfolio this share of the way, in mean cost, from least risk to least cost."""
        if position <= 0 or self.least_cost is self.least_risk:
            return self.least_risk
        if position >= 1:
            return self.least_cost
        between = self.least_risk + position * (self.least_cost - self.least_risk)
        return self._solve(between @ self._levels, between if guess is None else guess)

    def trace(self, points: int) -> Floats:
        """Points × technologies, evenly spaced in mean cost."""
        found: list[Floats] = []
        for position in np.linspace(0, 1, points):
            found.append(self.at(position, 2 * found[-1] - found[-2] if len(found) > 1 else None))
        return np.array(found)

    def position_at_mean(self, mean: float) -> float:
        dearest, cheapest = self.mean(self.least_risk), self.mean(self.least_cost)
        return (dearest - mean) / (dearest - cheapest) if dearest > cheapest else 0.0

    def reaches(self, risk: float) -> bool:
        return risk >= self.risk(self.least_risk) - 1e-9 * self._scale

    def affords(self, mean: float) -> bool:
        return bool((mean - self.mean(self.least_cost)) / self._span >= -_SAME_MEAN)

    def position_at_risk(self, risk: float) -> float:
        """Where the frontier has the least cost within `risk`, or comes nearest to it."""
        if risk >= self.risk(self.least_cost):
            return 1.0
        if risk <= self.risk(self.least_risk):
            return 0.0
        return float(brentq(lambda at: self.risk(self.at(at)) - risk, 0.0, 1.0, xtol=1e-10))

    def position_at_weight(self, risk_weight: float) -> float:
        """Where mean + `risk_weight` × risk is least. Along the frontier that is convex."""

        def objective(position: float) -> float:
            weights = self.at(position)
            return self.mean(weights) - self._floor + risk_weight * self.risk(weights)

        inner = minimize_scalar(objective, bounds=(0, 1), options={"xatol": 1e-8}).x
        return float(min((0.0, 1.0, inner), key=objective))

    def _solve(self, max_level: float, guess: Floats | None) -> Floats:
        return self._allowed.verified(self._optimiser.least_risk(max_level, guess))
