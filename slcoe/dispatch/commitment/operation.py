"""Operate a given fleet: with units divisible, for a bound, and then with whole units."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.dispatch.commitment.model import add_block
from slcoe.dispatch.commitment.rounding import BREACH, Rounder, Trial, trial_of
from slcoe.dispatch.commitment.weeks import Block, Grid, Schedule
from slcoe.optim.programme import Programme
from slcoe.optim.solver import LinearProgram

_OPTIONS = {
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "simplex_dual_edge_weight_strategy": 1,
}
_PURPOSE = "a week's operation"
_NODES = 200
_IDLE = 1e-7  # a flow, in the programme's unit of power
_TOLERANCE = 0.02  # of the running cost


@dataclass(frozen=True, eq=False)
class Estimate:
    """A convex function of the fleet: its value, and its slope for each MW."""

    value: float
    slopes: Floats
    breach: float


@dataclass(frozen=True, eq=False)
class Run:
    """Schedules with whole units, their yearly cost, and a bound that no others can beat."""

    schedules: tuple[Schedule, ...]
    cost: float
    bound: float
    breach: float


class Operation:
    """One block's programme, which stays warm from fleet to fleet."""

    def __init__(self, system: Grid, block: Block, penalty: float = 0.0) -> None:
        """A MWh past a limit costs `penalty`, and at least ten of lost load at each repeat."""
        self.system, self.block, self._programme = system, block, Programme()
        self._fleet = self._programme.variables(np.zeros(len(system.assets)))
        self._models, self._breaches = add_block(self._programme, system, block, self._fleet)
        limits = bool(block.min_renewable_mwh) + bool(np.isfinite(block.max_co2_t))
        self._past_limits = self._breaches[len(self._breaches) - limits :]
        weight = max(week.weight for week in block.weeks)
        self._penalty = max(penalty, 10 * weight * system.lost_load) * system.power / system.money
        self._on = np.stack([model.on for model in self._models], axis=1)  # plants × weeks × hours
        self._flows = np.stack([[each.charge, each.discharge] for each in self._models], axis=1)
        self._barred: Integers = np.zeros(0, dtype=int)  # the flows that the last rounding forbade
        self._lp = self._load(self._programme)
        self._least_breach: LinearProgram | None = None
        self._last: tuple[bytes, Estimate] | None = None
        self._held: Floats | None = None

    def relaxed(self, fleet: Floats) -> Estimate:
        """The least yearly cost, penalties included, if units were divisible or stayed as held."""
        if self._last is None or self._last[0] != fleet.tobytes():
            self._last = fleet.tobytes(), self._estimate(self._lp, fleet, self.system.money)
        return self._last[1]

    def least_breach(self, fleet: Floats) -> Estimate:
        """If that is none, the penalty was too low to show it, and is raised."""
        if self._least_breach is None:
            self._least_breach = self._programme.loaded(_PURPOSE, _OPTIONS)
            every = np.arange(len(self._programme.costs))
            self._least_breach.set_costs(every, 1.0 * np.isin(every, self._breaches))
        self._bound_units(self._least_breach, self._held)
        found = self._estimate(self._least_breach, fleet, 1.0)
        if found.value <= BREACH:
            self._penalty, self._last = 10 * self._penalty, None
            self._price_breaches(self._lp)
        return found

    def hold(self, run: Run | None) -> None:
        """Keep whole units on and off as in this run, with its stores' ways, or free them again."""
        self._held, self._last = self._units_on(run) if run else None, None
        self._bound_units(self._lp, self._held)

    def held(self, fleet: Floats) -> Run:
        self._last = None
        self.relaxed(fleet)
        found = self._one_way(trial_of(self._lp, self._breaches), self._breaches)
        return self._run(found.values, -np.inf) if found else self.searched(fleet, gap=0.01)

    def limit_prices(self, fleet: Floats) -> Floats:
        """What it would save to ease each yearly limit, with units divisible."""
        self._last = None
        self.relaxed(fleet)
        return np.asarray(self._penalty - self._lp.reduced_costs[self._past_limits])

    def rounded(
        self, fleet: Floats, tolerance: float | None = None, limit_prices: Floats | None = None
    ) -> Run:
        """Round one plant at a time, the largest units first.

        A yearly cost within `tolerance` of the bound is good enough. With `limit_prices`, the
        yearly limits may be missed at those prices.
        """
        self._last = None
        bound = self.relaxed(fleet).value
        self._last, self._barred, breaches = None, self._barred[:0], self._breaches
        allowed = _TOLERANCE * abs(bound) if tolerance is None else tolerance
        tolerance = allowed / self.system.money
        if limit_prices is not None and len(limit_prices):
            self._lp.set_costs(self._past_limits, limit_prices)
            self._lp.require_optimum()
            breaches = np.setdiff1d(breaches, self._past_limits)
        try:
            first = self._with_whole_units(fleet, breaches, tolerance)
            found = first and self._one_way(first, breaches)
            if first and not (found and found.rank <= (first.rank[0], first.rank[1] + tolerance)):
                # Those units leant on surplus being burnt. Round again with every way fixed.
                self._bound_units(self._lp, None)
                barred, self._barred = self._barred, self._barred[:0]
                self._bar(first.values, np.ones(self._flows.shape[1:], dtype=bool))
                is_solved = self._lp.solve()
                second = self._with_whole_units(fleet, breaches, tolerance) if is_solved else None
                if second and not (found and found.rank <= second.rank):
                    found, barred = second, self._barred
                self._barred = barred
        finally:
            self._bound_units(self._lp, None)
            self._price_breaches(self._lp)
        return self._run(found.values, bound) if found else self.searched(fleet, gap=0.01)

    def _with_whole_units(
        self, fleet: Floats, breaches: Integers, tolerance: float
    ) -> Trial | None:
        plants, built = list(self.system.plants.values()), self.system.split(fleet)[1]
        shed = np.concatenate([model.shed.ravel() for model in self._models])
        trial: Trial | None = trial_of(self._lp, breaches)
        for place in sorted(self._whole, key=lambda place: -(plants[place].unit_mw or 0)):
            plant, share = plants[place], tolerance / len(self._whole)
            units = round(built[place] / (plant.unit_mw or 1))
            rounder = Rounder(self._lp, breaches, shed, self._on[place], plant, units, share)
            trial = trial and rounder.fix(trial)
        return trial

    def _one_way(self, trial: Trial, breaches: Integers) -> Trial | None:
        """Wherever a holder charges and discharges at once, forbid the lesser, and solve again."""
        while (both := trial.values[self._flows].min(axis=0) > _IDLE).any():
            self._bar(trial.values, both)
            if not self._lp.solve():
                return None
            trial = trial_of(self._lp, breaches)
        return trial

    def _bar(self, values: Floats, where: Flags) -> None:
        charge, discharge = self._flows[:, where]
        lesser: Integers = np.where(values[charge] >= values[discharge], discharge, charge)
        self._barred = np.union1d(self._barred, lesser)
        self._lp.set_bounds(lesser, 0, 0)

    def searched(
        self, fleet: Floats, *, gap: float, start: Run | None = None, seconds: float = np.inf
    ) -> Run:
        """By branch and bound. Without a limit in time, the effort is the same on any machine."""
        written, first = copy.deepcopy(self._programme), None
        ways = [model.keep_one_way(written, fleet) for model in self._models]
        if start:
            first = np.zeros(len(written.costs))
            first[self._on] = self._units_on(start)
            first[np.array(ways)] = [each.may_charge for each in start.schedules]
        for may_breach in (False, True):
            self._set_fleet(programme := self._load(written), fleet)
            if not may_breach:
                programme.set_bounds(self._breaches, 0, 0)
            found = programme.search(
                written.whole, gap=gap, start=first, seconds=seconds, nodes=_NODES
            )
            if found.values is None and not (start or found.is_infeasible):
                found = programme.settle(written.whole, gap=1e9)
            if found.values is not None or not len(self._breaches):
                break
        if found.values is None:
            if start:
                return start
            raise SolverError(
                "No schedule with whole units was found for a week. Check the plants' unit_mw "
                "and min_output_share."
            )
        return self._run(found.values, found.bound * self.system.money)

    def start_from(self, other: Operation) -> None:
        self._lp.start_from(other._lp)

    @property
    def _whole(self) -> list[int]:
        return [place for place, plant in enumerate(self.system.plants.values()) if plant.unit_mw]

    def _load(self, written: Programme) -> LinearProgram:
        programme = written.loaded(_PURPOSE, _OPTIONS)
        self._price_breaches(programme)
        return programme

    def _price_breaches(self, programme: LinearProgram) -> None:
        programme.set_costs(self._breaches, self._programme.costs[self._breaches] + self._penalty)

    def _set_fleet(self, programme: LinearProgram, fleet: Floats) -> None:
        programme.set_bounds(self._fleet, fleet / self.system.power, fleet / self.system.power)

    def _bound_units(self, programme: LinearProgram, on: Floats | None) -> None:
        ends = (0.0, np.inf) if on is None else (on[self._whole], on[self._whole])
        programme.set_bounds(self._on[self._whole], *ends)
        programme.set_bounds(self._flows, 0, np.inf)
        programme.set_bounds(self._barred[: 0 if on is None else None], 0, 0)

    def _units_on(self, run: Run) -> Floats:
        return np.stack([each.units_on for each in run.schedules], axis=1)

    def _estimate(self, programme: LinearProgram, fleet: Floats, unit: float) -> Estimate:
        self._set_fleet(programme, fleet)
        programme.require_optimum()
        slopes = programme.reduced_costs[self._fleet] * unit / self.system.power
        breach = float(programme.values[self._breaches].sum())
        return Estimate(programme.least_cost * unit, slopes, breach)

    def _run(self, values: Floats, bound: float) -> Run:
        schedules = tuple(model.schedule(values) for model in self._models)
        cost = sum(each.yearly_cost(self.system) for each in schedules)
        return Run(schedules, cost, min(bound, cost), float(values[self._breaches].sum()))
