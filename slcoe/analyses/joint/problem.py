"""The fleet of least mean + risk_weight × CVaRD, on given weights for the paths.

That objective is (1 - risk_weight) × mean + risk_weight × CVaR, which is convex in the fleet.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.linear import Dispatch
from slcoe.optim import bundle
from slcoe.risk.measures import tail_weights
from slcoe.system.system import Rates, System

SLACK = 1e-7
"""The most by which an answer may break a limit, as a share of the load."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """How some levelised amount depends on the terms: paths × weather years × terms.

    The mean takes each path through every weather year, and so is free of the weather's draws.
    """

    drawn: Floats

    @classmethod
    def of(cls, dispatch: Dispatch, rates: Rates, years: int) -> Exposure:
        scenarios = dispatch.scenarios
        return cls(dispatch.weigh(rates, scenarios.discount, scenarios.weather(years), years))

    @cached_property
    def by_path(self) -> Floats:
        """Paths × terms, whatever the weather."""
        return np.einsum("pyt->pt", self.drawn)

    @cached_property
    def mean_weights(self) -> Floats:
        """Weather years × terms."""
        years = self.drawn.shape[1]
        return np.tile(self.by_path.mean(axis=0) / years, (years, 1))

    def samples(self, values: Floats) -> Floats:
        return self.drawn.reshape(len(self.drawn), -1) @ values.ravel()

    def tail(self, values: Floats, confidence: float) -> Floats:
        """The weights on the terms whose sum with `values` is the CVaR."""
        paths, shares = tail_weights(self.samples(values), confidence)
        return np.tensordot(shares, self.drawn[paths], 1)


def mean_weights(dispatch: Dispatch, rates: Floats) -> Floats:
    """The weight of each term, averaged over the weather years, in an expected amount."""
    return np.asarray(Exposure.of(dispatch, dispatch.cost.fixed(rates), 1).mean_weights[0])


@dataclass(frozen=True, eq=False)
class Plan:
    """A fleet in MW, a bound on every fleet's objective, and the share by which it is lower."""

    fleet: Floats
    bound: float
    gap: float


@dataclass(frozen=True, eq=False)
class Problem:
    """`years` says which weather year each of the exposure's stands for. `most_unmet` caps the
    share of the load that renewables cannot reach."""

    system: System
    hours: Hours
    dispatch: Dispatch
    exposure: Exposure
    confidence: float
    years: Integers
    most_unmet: float | None = None

    def solve(self, risk_weight: float, start: Floats) -> Plan:
        """Breaking the limit carries a penalty, which is raised until the answer keeps it."""
        system, unit = self.system, self.hours.mean_load
        lower, upper = system.existing_mw / unit, system.max_mw / unit
        point = np.clip(start / unit, lower, upper)
        money = self._size(point, risk_weight, 1.0)
        penalty = 3.0
        for _ in range(12):
            trial = partial(self._trial, risk_weight=risk_weight, money=money, penalty=penalty)
            best, bound = bundle.minimise(trial, point, lower, upper)
            point, size = best.point, self._size(best.point, risk_weight, money)
            if self.most_unmet is not None and self._excess(point * unit)[0] > SLACK:
                penalty *= 10
            elif size < 0.3:  # the gap must be small beside the answer, not beside the start
                money *= size
            else:
                on_bounds = [point == lower, point == upper]
                fleet = np.select(on_bounds, [system.existing_mw, system.max_mw], point * unit)
                return Plan(fleet, bound * money, (best.value - bound) / size)
        raise SolverError("The search for the best fleet did not settle within the limits.")

    def value(self, fleet: Floats, risk_weight: float) -> float:
        return self._trial(fleet / self.hours.mean_load, risk_weight, 1.0, 0.0).value

    def _size(self, point: Floats, risk_weight: float, money: float) -> float:
        """The objective in units of `money`, with subsidies counted as costs."""
        fixed = self.system.fixed_costs(point * self.hours.mean_load).sum() / money
        size = abs(self._trial(point, risk_weight, money, 0.0).value - fixed) + fixed
        return size if size > 1e-9 else 1.0

    def _excess(self, fleet: Floats) -> tuple[float, Floats]:
        """Over `most_unmet`, and its slopes."""
        found = self.hours.unmet(fleet, self.hours.all_sites)
        load = self.hours.load_mwh[self.years].sum()
        excess = found.values[self.years].sum() / load - (self.most_unmet or 0.0)
        return float(excess), found.slopes[self.years, 0].sum(axis=0) / load

    def _trial(
        self, point: Floats, risk_weight: float, money: float, penalty: float
    ) -> bundle.Trial:
        hours, unit, system = self.hours, self.hours.mean_load, self.system
        fleet = point * unit
        found = self.dispatch.sums(hours, fleet)
        weights = np.zeros_like(found.values)
        weights[self.years] = (1 - risk_weight) * self.exposure.mean_weights
        if risk_weight:
            tail = self.exposure.tail(found.values[self.years], self.confidence)
            weights[self.years] += risk_weight * tail
        # Fixed costs, less the most that credits could pay, are a plane too. It keeps the bound
        # finite where sites have no cap.
        least = np.minimum(weights, 0).sum(axis=1) @ hours.load_mwh
        running, gradient = (weights * found.values).sum(), np.tensordot(weights, found.slopes, 2)
        heights = system.fixed_costs(fleet).sum() + np.array([least, running])
        slopes = system.annual_cost_per_mw + np.outer([0, 1], gradient)
        if self.most_unmet is not None and penalty:
            excess, falls = self._excess(fleet)
            heights = np.append(heights, heights[1] + money * penalty * excess)
            slopes = np.vstack([slopes, slopes[1] + money * penalty * falls])

        def curvature() -> Floats:
            bent = self.dispatch.curvature(hours, fleet, weights) * unit**2 / money
            # Far from any kink the smoothed curvature is 0, and would allow endless steps.
            return bent + 1e-3 * (bool(system.plants) or not bent.any()) * np.eye(len(fleet))

        return bundle.Trial(point, heights / money, slopes * unit / money, curvature)
