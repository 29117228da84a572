"""The fleet of least mean + risk_weight × CVaRD, on a given sample of the paths.

That objective is (1 - risk_weight) × mean + risk_weight × CVaR, which is convex in the fleet.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.linear import Dispatch
from slcoe.dispatch.merit_order import MeritOrder
from slcoe.dispatch.stored import nudges
from slcoe.optim import bundle
from slcoe.optim.vertex import Plane, lowest_vertex
from slcoe.risk.tails import Tail
from slcoe.system.system import System

SLACK = 1e-7
"""The most by which an answer may break a limit, as a share of the load."""

Supports = Sequence[tuple[float, Floats]]
"""Fleets, each after its share."""


@dataclass(frozen=True, eq=False)
class Plan:
    """A fleet in MW, its objective, and a bound on every fleet's. Gaps are shares of `size`.

    At a kink, the slopes that show the fleet to be the best are a mean of those at its `supports`.
    """

    fleet: Floats
    value: float
    bound: float
    size: float
    supports: Supports

    @property
    def gap(self) -> float:
        return max(self.value - self.bound, 0.0) / self.size


@dataclass(frozen=True, eq=False)
class Problem:
    """`years` says which weather year each of the tail's stands for. `most_unmet` caps the share
    of the load that renewables cannot reach. `curvature` is given if it is known well enough."""

    system: System
    hours: Hours
    dispatch: Dispatch
    tail: Tail
    years: Integers
    most_unmet: float | None = None
    curvature: Floats | None = None

    def remembering(self) -> Problem:
        """For one thread to search on: see `Hours.remembering`."""
        return replace(self, hours=self.hours.remembering())

    def settled_at(self, fleet: Floats, risk_weight: float) -> Problem:
        """For searches that will stay near this fleet."""
        hours = self.hours.remembering()
        weights = self.weights(self.dispatch.sums(hours, fleet).values, risk_weight)
        return replace(self, hours=hours, curvature=self.dispatch.curvature(hours, fleet, weights))

    def weights(self, values: Floats, risk_weight: float) -> Floats:
        """On the terms of every weather year, to give the objective's running cost at `values`.

        The mean takes each path through every weather year, and so is free of the weather's draws.
        """
        weights, years = np.zeros_like(values), len(self.years)
        weights[self.years] = (1 - risk_weight) * self.tail.mean.reshape(years, -1).mean(axis=0)
        if risk_weight:
            tail = self.tail.weights(values[self.years].ravel())
            weights[self.years] += risk_weight * tail.reshape(years, -1)
        return weights

    def solve(self, risk_weight: float, start: Floats, *, roughly: bool = False) -> Plan:
        """Where units fail, the bound holds for the fleets with as many whole units as the answer.

        The objective is convex only among those. If their best lies on their edge, the search
        goes on among the fleets beyond it.
        """
        least, most, dispatch = self.system.existing_mw, self.system.max_mw, self.dispatch
        outages = dispatch.engine.outages if isinstance(dispatch, MeritOrder) else None
        if roughly or outages is None or (least == most)[outages.places].all():
            return self._between(least, most, risk_weight, start, roughly)
        assert isinstance(dispatch, MeritOrder)
        plans = dict[bytes, Plan]()
        start = self._between(least, most, risk_weight, start, True).fleet
        units = outages.units(start)
        while units.tobytes() not in plans:
            lower, upper = (np.clip(end, least, most) for end in outages.ends(units, len(start)))
            held = replace(self, dispatch=dispatch.holding(units))
            plan = held._between(lower, upper, risk_weight, start, False)
            plans[units.tobytes()] = replace(plan, value=self.value(plan.fleet, risk_weight))
            start = plan.fleet
            falls = ((start == lower) & (start > least))[outages.places]
            units = outages.units(start) + np.outer([-1, 1], falls)  # the last unit is then whole
        return min(plans.values(), key=lambda each: each.value)

    def _between(
        self, least: Floats, most: Floats, risk_weight: float, start: Floats, roughly: bool
    ) -> Plan:
        """Breaking the limit carries a penalty, which is raised until the answer keeps it."""
        unit = self.hours.mean_load
        lower, upper = least / unit, most / unit
        point = np.clip(start / unit, lower, upper)
        money = self._size(point, risk_weight, 1.0)
        penalty = 3.0
        for _ in range(12):
            trial = partial(self._trial, risk_weight=risk_weight, money=money, penalty=penalty)
            found = bundle.minimise(trial, point, lower, upper, roughly=roughly)
            if not roughly and self._is_one_programme:
                found = _at_vertex(trial, found, lower, upper)
            point, size = found.best.point, self._size(found.best.point, risk_weight, money)
            if self.most_unmet is not None and self._excess(point * unit)[0] > SLACK:
                penalty *= 10
            elif size < 0.3:  # the gap must be small beside the answer, not beside the start
                money *= size
            else:
                on_bounds = [point == lower, point == upper]
                fleet = np.select(on_bounds, [least, most], point * unit)
                figures = found.best.value * money, found.bound * money, size * money
                supports = list(zip(found.shares, found.supports * unit, strict=True))
                return Plan(fleet, *figures, supports)
        raise SolverError("The search for the best fleet did not settle within the limits.")

    @property
    def _is_one_programme(self) -> bool:
        """With one store at certain prices, the kinks are few enough to find the very vertex."""
        if not isinstance(dispatch := self.dispatch, MeritOrder) or dispatch.engine.outages:
            return False
        is_certain = not any(dispatch.futures.outlook.process.is_uncertain)
        return is_certain and len(dispatch.engine.storage.groups) == 1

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
        weights = self.weights(found.values, risk_weight)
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
            bent = self.curvature
            if bent is None:
                bent = self.dispatch.curvature(hours, fleet, weights)
            bent = bent * unit**2 / money
            # Far from any kink the smoothed curvature is 0, and would allow endless steps.
            return bent + 1e-3 * (bool(system.plants) or not bent.any()) * np.eye(len(fleet))

        return bundle.Trial(point, heights / money, slopes * unit / money, curvature)


def _at_vertex(
    trial: Callable[[Floats], bundle.Trial], near: bundle.Minimum, lower: Floats, upper: Floats
) -> bundle.Minimum:
    """A small gap still leaves the fleet loose where the cost is flat. The vertex does not.

    The engine's planes touch the cost at a slightly larger fleet, so they are moved by as much.
    """

    def plane_at(point: Floats) -> Plane:
        found = trial(point)
        slopes = found.slopes[found.heights.argmax()]
        return found.value - slopes @ (point - nudges(len(point))), slopes

    with suppress(SolverError):
        if vertex := lowest_vertex(plane_at, near.best.point, lower, upper, width=1e-3):
            point = bundle.within(vertex.point, lower, upper)
            best = trial(np.minimum(point + nudges(len(point)) * (point > lower), upper))
            if best.value <= near.best.value + bundle.TOLERANCE:
                return bundle.Minimum(best, near.bound, vertex.supports, vertex.shares)
    return near
