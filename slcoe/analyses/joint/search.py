"""The best fleet on all the paths: found on a few of them, and polished on more and more."""

from dataclasses import replace

from slcoe.analyses.joint.exposure import Exposure
from slcoe.analyses.joint.problem import Plan, Problem
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError

_MISS = 2e-8  # by which a band may understate the objective, as a share of it
_MOST_ROUNDS = 12


def search(pilot: Problem, exposure: Exposure, risk_weight: float, start: Floats) -> Plan:
    """A band understates every fleet's objective, so a bound found on one holds on all the paths.

    The objective itself is then measured on all of them, and the search goes on if the two differ.
    """
    problem, band, last = pilot, exposure.pilot, len(exposure.stages) - 1
    if not last:
        return problem.solve(risk_weight, start)

    def near(stage: int, fleet: Floats, widening: float = 1.0) -> Problem:
        nonlocal band
        values = problem.dispatch.sums(problem.hours, fleet).values
        band = exposure.near(stage, values, fleet.tobytes(), band, widening)
        return replace(problem, tail=band.tail(exposure.confidence))

    for stage in range(1, last + 1):
        start = problem.solve(risk_weight, start, roughly=True).fleet
        problem = near(stage, start)
    for attempt in range(_MOST_ROUNDS):
        plan = problem.solve(risk_weight, start)
        start, problem = plan.fleet, near(last, plan.fleet, 2.0**attempt)
        value = problem.value(plan.fleet, risk_weight)
        if value - plan.value <= _MISS * plan.size:
            return replace(plan, value=max(value, plan.value))
    raise SolverError("The search for the best fleet did not settle on all the paths.")
