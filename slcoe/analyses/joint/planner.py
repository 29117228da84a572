"""The best fleet within the study's limits on renewables and emissions.

Under a merit order, emissions are not convex in the fleet, and would not answer to it alone:
they depend on which plant runs first. So their limit is met as a market meets it, by the least
extra charge on carbon that brings them within it. With no risk weight that is exactly the
constrained optimum.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from slcoe.analyses.joint.problem import SLACK, Exposure, Plan, Problem, mean_weights
from slcoe.analyses.joint.settings import JointSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InfeasibleError, SolverError
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.merit_order import Dispatch, MeritOrder
from slcoe.system.system import System

_BLEND_GAP = 5e-7
_MOST_CHARGES = 80


@dataclass(frozen=True, eq=False)
class Choice:
    """A fleet in MW, how it is run, and the charge on a tonne that steered both."""

    fleet: Floats
    dispatch: Dispatch
    gap: float | None = None
    charge: float = 0.0


@dataclass(frozen=True, eq=False)
class _Attempt:
    charge: float
    dispatch: MeritOrder
    plan: Plan
    co2_weights: Floats
    excess: float  # tonnes a year over the limit


@dataclass(frozen=True, eq=False)
class Planner:
    system: System
    hours: Hours
    dispatch: Dispatch
    settings: JointSettings

    def best(self, risk_weight: float, start: Choice | None) -> Choice:
        fleet = self.system.existing_mw if start is None else start.fleet
        plan = self._uncharged.solve(risk_weight, fleet)
        if isinstance(self.dispatch, MeritOrder) and self.settings.max_co2_t_per_mwh is not None:
            free = self._attempted(0.0, self.dispatch, plan)
            if free.excess > SLACK * self.hours.load_mwh.mean():
                return self._charged(risk_weight, free, start.charge if start else 0.0)
        return Choice(plan.fleet, self.dispatch, plan.gap)

    def problem(self, dispatch: Dispatch, charge: float, years: int) -> Problem:
        """On the first `years` weather years; `on_years` picks others."""
        rates = dispatch.charged(charge) if isinstance(dispatch, MeritOrder) else dispatch.cost
        exposure, confidence = Exposure.of(dispatch, rates, years), self.settings.confidence
        whole = Problem(
            self.system, self.hours, dispatch.terms, exposure, confidence, np.arange(years)
        )
        return self.on_years(whole, whole.years)

    def on_years(self, problem: Problem, years: Integers) -> Problem:
        """If these years do not allow what all years do, the fleet comes as near as it can."""
        most = None if self._most_unmet is None else max(self._most_unmet, self._least_unmet(years))
        return replace(problem, years=years, most_unmet=most)

    @cached_property
    def _uncharged(self) -> Problem:
        return self.problem(self.dispatch, 0.0, self.hours.years)

    @cached_property
    def _most_unmet(self) -> float | None:
        settings, limits = self.settings, {}
        if (share := settings.min_renewable_share) is not None:
            limits[f"min_renewable_share = {share:g}"] = 1 - share
        if (cap := settings.max_co2_t_per_mwh) is not None and settings.co2_t_per_mwh:
            limits[f"max_co2_t_per_mwh = {cap:g}"] = cap / settings.co2_t_per_mwh
        least = self._least_unmet(np.arange(self.hours.years))
        for name, most in limits.items():
            if most < least - SLACK / 2:
                raise InfeasibleError(
                    f"No fleet meets joint.{name} and the sites' max_mw: with every site full, "
                    f"renewables meet {1 - least:.2%} of the load, and it takes {1 - most:.2%}. "
                    "Relax one of them, or add sites."
                )
        return min(limits.values(), default=None)

    def _least_unmet(self, years: Integers) -> float:
        fullest = np.minimum(self.system.max_mw, 1e4 * self.hours.mean_load)
        unmet = self.hours.shortfalls(fullest, self.dispatch.terms).values[:, 0]
        return float(unmet[years].sum() / self.hours.load_mwh[years].sum())

    def _charged(self, risk_weight: float, low: _Attempt, guess: float) -> Choice:
        """Bracket the charge, narrow the bracket, and blend its ends to meet the limit exactly."""
        # Beyond this the limit would be met by shedding load on purpose.
        dearest = low.dispatch.cost.base[-1] / (2 * low.dispatch.co2.base.max())
        charge, high, sides = min(guess or dearest / 64, dearest), None, []
        for _ in range(_MOST_CHARGES):
            dispatch = replace(low.dispatch, charges={charge: 1.0})
            start = (high if high and sides[-1] else low).plan.fleet
            plan = self.problem(dispatch, charge, self.hours.years).solve(risk_weight, start)
            latest = self._attempted(charge, dispatch, plan)
            sides.append(latest.excess <= 0)
            low, high = (low, latest) if sides[-1] else (latest, high)
            if high is None:
                if charge >= dearest:
                    raise self._too_tight(latest)
                charge = min(3 * charge, dearest)
                continue
            width = high.charge - low.charge
            if width * min(low.excess, -high.excess) <= _BLEND_GAP * abs(low.plan.bound):
                return self._blend(risk_weight, low, high)
            is_stuck = len(sides) > 2 and len(set(sides[-3:])) == 1
            charge = low.charge + width * (
                0.5 if is_stuck else low.excess / (low.excess - high.excess)
            )
        raise SolverError("The search for the charge that meets max_co2_t_per_mwh did not settle.")

    def _attempted(self, charge: float, dispatch: MeritOrder, plan: Plan) -> _Attempt:
        attempt = _Attempt(charge, dispatch, plan, mean_weights(dispatch, dispatch.co2), 0.0)
        return replace(attempt, excess=self._excess(attempt, plan.fleet))

    def _excess(self, attempt: _Attempt, fleet: Floats) -> float:
        values = self.hours.shortfalls(fleet, attempt.dispatch.terms).values.mean(axis=0)
        allowed = (self.settings.max_co2_t_per_mwh or 0.0) + SLACK / 100
        return float(attempt.co2_weights @ values - allowed * self.hours.load_mwh.mean())

    def _blend(self, risk_weight: float, low: _Attempt, high: _Attempt) -> Choice:
        def fleet(share: float) -> Floats:
            return high.plan.fleet + share * (low.plan.fleet - high.plan.fleet)

        def excess(share: float) -> float:
            return share * self._excess(low, fleet(share)) + (1 - share) * self._excess(
                high, fleet(share)
            )

        share = float(brentq(excess, 0.0, 1.0, xtol=1e-13))
        dispatch = replace(low.dispatch, charges={low.charge: share, high.charge: 1 - share})
        nearer = low if share > 0.5 else high
        value = self.problem(dispatch, nearer.charge, self.hours.years).value(
            fleet(share), risk_weight
        )
        gap = max(value - nearer.plan.bound, 0.0) / (abs(value) or 1.0)
        return Choice(fleet(share), dispatch, gap, nearer.charge)

    def _too_tight(self, attempt: _Attempt) -> InfeasibleError:
        cap = self.settings.max_co2_t_per_mwh or 0.0
        return InfeasibleError(
            f"No fleet meets joint.max_co2_t_per_mwh = {cap:g} and the caps of max_mw without "
            f"shedding load: at {attempt.charge:,.0f} a tonne, emissions are still "
            f"{cap + attempt.excess / self.hours.load_mwh.mean():.4g}. Relax one of them, or add a "
            "cleaner technology."
        )
