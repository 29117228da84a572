"""The best fleet, and the way to run it, within the study's limits on renewables and emissions.

What sources give is not convex in the fleet, and would not answer to it alone: it depends on
which runs first. So a limit is met as a market meets it, by the least charge that brings the
system within it. With no risk weight that is exactly the constrained optimum.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from slcoe.analyses.joint.assessment import Assessor
from slcoe.analyses.joint.exposure import Exposure, Weigher
from slcoe.analyses.joint.problem import SLACK, Problem, Supports
from slcoe.analyses.joint.search import search
from slcoe.analyses.joint.settings import JointSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InfeasibleError, SolverError
from slcoe.dispatch.hours import Hours
from slcoe.dispatch.linear import Dispatch
from slcoe.risk.tails import Band
from slcoe.system.system import System

CAP, QUOTA = "max_co2_t_per_mwh", "min_renewable_share"
_BLEND_GAP = 5e-7
_MOST_CHARGES = 80

Charges = Mapping[str, float]
"""By the key of its limit: on a tonne, or on a MWh that is not renewable."""


@dataclass(frozen=True, eq=False)
class Choice:
    """A fleet in MW, how it is run, and the charges that steered both. A given one has no gap."""

    fleet: Floats
    dispatch: Dispatch
    gap: float | None = None
    charges: Charges = field(default_factory=dict)
    bound: float = 0.0  # on the objective with those charges in it
    supports: Supports = ()


@dataclass(frozen=True, eq=False)
class _Attempt:
    choice: Choice
    charge: float
    excess_at: Callable[[Floats], float]  # of a fleet that is run in this way, over the limit

    @cached_property
    def excess(self) -> float:
        return self.excess_at(self.choice.fleet)


@dataclass(frozen=True, eq=False)
class Planner:
    """Its `hours` remember, so only one thread may use it."""

    system: System
    hours: Hours
    dispatch: Dispatch
    settings: JointSettings

    def best(self, risk_weight: float, start: Choice | None) -> Choice:
        start = start or Choice(self.system.existing_mw, self.dispatch, gap=0.0)
        return self._within(list(self._limits), {}, risk_weight, start)

    def run(self, fleet: Floats) -> Choice:
        """A given fleet is run within the limits if it can be, and else at least cost."""
        given = Choice(fleet, self.dispatch)
        for limits in ([*self._limits], *([key] for key in self._limits)):
            with suppress(InfeasibleError):
                return self._within(limits, {}, 0.0, given) if limits else given
        return given

    def exposure(self, dispatch: Dispatch, charges: Charges, years: int | None = None) -> Exposure:
        """Of the cost with these charges, on that many weather years if not on all."""
        if dispatch is self.dispatch and not any(charges.values()) and years is None:
            return self._uncharged
        rates = replace(dispatch.cost, base=dispatch.cost.base + self._surcharges(charges))
        return Exposure(
            Weigher(dispatch, rates, years or self.hours.years), self.settings.confidence
        )

    def assessor(self, dispatch: Dispatch, fleet: Floats) -> Assessor:
        found, fixed = dispatch.sums(self.hours, fleet), self.system.fixed_costs(fleet).sum()
        return Assessor(dispatch, found.values, fixed, self.settings.confidence)

    def band(self, choice: Choice) -> Band:
        """The tail of a choice's cost, with its charges."""
        values = choice.dispatch.sums(self.hours, choice.fleet).values
        return self.exposure(choice.dispatch, choice.charges).at(values, choice.fleet.tobytes())

    def problem(self, dispatch: Dispatch, band: Band) -> Problem:
        """On all the weather years; `on_years` picks others."""
        every, tail = np.arange(self.hours.years), band.tail(self.settings.confidence)
        return self.on_years(Problem(self.system, self.hours, dispatch, tail, every), every)

    def on_years(self, problem: Problem, years: Integers) -> Problem:
        """If these years do not allow what all years do, the fleet comes as near as it can."""
        limits = self._most_unmet.values()
        most = max(min(limits), self._least_unmet(years)) if limits else None
        return replace(problem, years=years, most_unmet=most)

    @cached_property
    def _uncharged(self) -> Exposure:
        weigher = Weigher(self.dispatch, self.dispatch.cost, self.hours.years)
        return Exposure(weigher, self.settings.confidence)

    @cached_property
    def _limits(self) -> dict[str, tuple[Floats, float]]:
        """By key: a rate for each source, and the most that it may come to for a MWh of load."""
        cap, share = self.settings.max_co2_t_per_mwh, self.settings.min_renewable_share
        limits = {} if cap is None else {CAP: (self.dispatch.co2, cap)}
        return limits | ({} if share is None else {QUOTA: (self.dispatch.non_renewable, 1 - share)})

    @cached_property
    def _most_unmet(self) -> dict[str, float]:
        """What a limit allows the renewables to leave even if they ran first, which is convex."""
        if self.system.stores:  # they meet more than the sites reach in the hour
            return {}
        most = {key: each for key, (_, each) in self._limits.items() if key == QUOTA}
        if CAP in self._limits and self.settings.co2_t_per_mwh and self.dispatch.co2.min() >= 0:
            most[CAP] = self._limits[CAP][1] / self.settings.co2_t_per_mwh
        return most

    def _least_unmet(self, years: Integers) -> float:
        fullest = np.minimum(self.system.max_mw, 1e4 * self.hours.mean_load)
        unmet = self.hours.unmet(fullest, self.hours.all_sites).values
        return float(unmet[years].sum() / self.hours.load_mwh[years].sum())

    def _surcharges(self, charges: Charges) -> Floats:
        parts = (each * self._limits[key][0] for key, each in charges.items())
        return sum(parts, 0 * self.dispatch.co2)

    def _within(
        self, limits: Sequence[str], charges: Charges, weight: float, start: Choice
    ) -> Choice:
        """Bracket the first limit's charge, with the others met at each, and blend the ends."""
        if not limits:
            return self._solved(charges, weight, start)
        key, (rates, most) = limits[0], self._limits[limits[0]]
        load, guess = self.hours.load_mwh.mean(), start.charges.get(key)

        def attempt(charge: float, start: Choice) -> _Attempt:
            found = self._within(limits[1:], {**charges, key: charge}, weight, start)
            weights, allowed = rates @ found.dispatch.usage, (most + SLACK / 100) * load

            def excess(fleet: Floats) -> float:
                terms = found.dispatch.sums(self.hours, fleet).values.mean(axis=0)
                return float(weights @ terms - allowed)

            return _Attempt(found, charge, excess)

        if key in self._most_unmet and start.gap is not None:
            self._require_sites(key)
        if (low := attempt(0.0, start)).excess <= 2 * SLACK * load:
            return low.choice
        dearest = self.dispatch.dearest / (np.abs(rates[self.dispatch.direct]).max() or 1.0)
        charge, high, sides = min(guess or dearest / 64, dearest), None, []
        for _ in range(_MOST_CHARGES):
            latest = attempt(charge, (high if high and sides[-1] else low).choice)
            sides.append(latest.excess <= 0)
            low, high = (low, latest) if sides[-1] else (latest, high)
            if abs(latest.excess) <= SLACK * load and key in self._most_unmet:
                return latest.choice  # the limit on what is unmet has done the rest
            if high is None:
                if charge >= dearest:
                    raise InfeasibleError(
                        f"No fleet meets {self._stated(key)} and the caps of max_mw without "
                        f"shedding load: at a charge of {charge:,.0f}, it is still missed by "
                        f"{latest.excess / load:.4g}. Relax one, or add a cleaner technology."
                    )
                charge = min(3 * charge, dearest)
                continue
            width = high.charge - low.charge
            if width * min(low.excess, -high.excess) <= _BLEND_GAP * abs(low.choice.bound):
                return self._blend(weight, low, high)
            is_stuck = len(sides) > 2 and len(set(sides[-3:])) == 1
            share = 0.5 if is_stuck else low.excess / (low.excess - high.excess)
            charge = low.charge + width * share
        raise SolverError(f"The search for the charge that meets {key} did not settle.")

    def _solved(self, charges: Charges, weight: float, start: Choice) -> Choice:
        dispatch = self.dispatch
        if any(charges.values()):
            dispatch = replace(dispatch, rules={tuple(self._surcharges(charges)): 1.0})
        if start.gap is None:
            given = Choice(start.fleet, dispatch, None, charges)
            value = self.problem(dispatch, self.band(given)).value(start.fleet, weight)
            return replace(given, bound=value)
        exposure = self.exposure(dispatch, charges)
        pilot = self.problem(dispatch, exposure.pilot)
        plan = search(pilot, exposure, weight, start.fleet)
        return Choice(plan.fleet, dispatch, plan.gap, charges, plan.bound, plan.supports)

    def _blend(self, weight: float, low: _Attempt, high: _Attempt) -> Choice:
        """The mix of two fleets, and of their ways to run, that just meets the limit."""

        def fleet(share: float) -> Floats:
            return high.choice.fleet + share * (low.choice.fleet - high.choice.fleet)

        def excess(share: float) -> float:
            return share * low.excess_at(fleet(share)) + (1 - share) * high.excess_at(fleet(share))

        share, rules = float(brentq(excess, 0.0, 1.0, xtol=1e-13)), dict[tuple[float, ...], float]()
        for part, each in ((share, low), (1 - share, high)):
            for rule, own in each.choice.dispatch.rules.items():
                rules[rule] = rules.get(rule, 0.0) + part * own
        nearer = (low if share > 0.5 else high).choice
        dispatch = replace(self.dispatch, rules=rules)
        found = replace(nearer, fleet=fleet(share), dispatch=dispatch, supports=())
        if found.gap is None:
            return found
        value = self.problem(found.dispatch, self.band(found)).value(found.fleet, weight)
        return replace(found, gap=max(value - found.bound, 0.0) / (abs(value) or 1.0))

    def _require_sites(self, key: str) -> None:
        least, most = self._least_unmet(np.arange(self.hours.years)), self._most_unmet[key]
        if most < least - SLACK / 2:
            raise InfeasibleError(
                f"No fleet meets {self._stated(key)} and the sites' max_mw: with every site full, "
                f"renewables meet {1 - least:.2%} of the load, and it takes {1 - most:.2%}. Relax "
                "one of them, or add sites."
            )

    def _stated(self, key: str) -> str:
        return f"joint.{key} = {getattr(self.settings, key):g}"
