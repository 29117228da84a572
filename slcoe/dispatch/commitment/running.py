"""Run the weeks of fleets that are given. Each task stands alone, so a cluster may take it."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.parallel import distribute
from slcoe.dispatch.commitment.checks import verify
from slcoe.dispatch.commitment.investment import Investment
from slcoe.dispatch.commitment.operation import Operation, Run
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.rounding import BREACH
from slcoe.dispatch.commitment.weeks import Block, Grid, Week

_WEEKS_PER_TASK = 13


def operate(
    investment: Investment, blocks: Sequence[Block], ordered: Floats, *, gap: float, seconds: float
) -> Plan:
    """A plan whose fleets are given, so that its bound is on their operation alone."""
    deadline, fleets = time.monotonic() + seconds, investment.fleets(ordered)
    tolerance = block_tolerance(investment, blocks, gap * abs(investment.cost(ordered)))
    tasks = [(block, fleets[block.period]) for block in blocks]
    work = partial(_rounded, investment.system, tolerance)
    blocks, runs = zip(*distribute(work, tasks, label="Committing units"), strict=True)
    plan = Plan(investment, blocks, ordered, runs, -np.inf)
    plan = replace(plan, bound=plan.total([run.bound for run in runs]))
    if not plan.reaches(gap):
        plan = with_better_weeks(plan, gap, deadline, 0.0)
    return replace(plan, bound=plan.total([run.bound for run in plan.runs])).verified()


def operate_weeks(
    system: Grid, years: Sequence[tuple[Floats, Sequence[Week]]], *, label: str
) -> list[list[Run]]:
    """Many weeks for each of some fleets, each week by itself and at least cost."""
    tasks = [
        (fleet, weeks[first : first + _WEEKS_PER_TASK])
        for fleet, weeks in years
        for first in range(0, len(weeks), _WEEKS_PER_TASK)
    ]
    runs = chain.from_iterable(distribute(partial(_in_turn, system), tasks, label=label))
    return [list(islice(runs, len(weeks))) for _, weeks in years]


def with_better_weeks(plan: Plan, gap: float, deadline: float, penalty: float) -> Plan:
    """By branch and bound. A plan that misses a limit is searched past the deadline."""
    system, running = plan.investment.system, plan.cost - plan.investment.cost(plan.ordered)
    pieces = [
        list(_pieces(system, plan.fleets[block.period], block, run))
        for block, run in zip(plan.blocks, plan.runs, strict=True)
    ]
    seconds = deadline - time.monotonic() if plan.is_feasible else np.inf
    each_gap = 0.5 * gap * abs(plan.cost) / (abs(running) or np.inf)
    search = partial(_searched, system, penalty, min(each_gap, 0.02), time.time() + seconds)
    found, runs = iter(distribute(search, [*chain(*pieces)], label="Improving the weeks")), []
    for run, own in zip(plan.runs, pieces, strict=True):
        parts = list(islice(found, len(own)))
        schedules = tuple(each for part in parts for each in part.schedules)
        bound = max(run.bound, parts[0].bound) if len(schedules) == 1 else run.bound
        cost, breach = sum(part.cost for part in parts), max(part.breach for part in parts)
        runs.append(Run(schedules, cost, bound, breach))
    return replace(plan, runs=runs)


def with_firm_reserve(system: Grid, block: Block) -> Block:
    if block.firm_reserve or not (system.reserve.load_share or system.reserve.renewable_share):
        return block
    limits = f"{block.limits} with operating_reserve" if block.limits else "operating_reserve"
    return replace(block, firm_reserve=True, limits=limits)


def block_tolerance(investment: Investment, blocks: Sequence[Block], allowed: float) -> float:
    """Each block's part of half the cost that the gap allows."""
    return allowed / 2 / float(investment.discount[[block.period for block in blocks]].sum())


def _pieces(
    system: Grid, fleet: Floats, block: Block, run: Run
) -> Iterator[tuple[Block, Floats, Run]]:
    """If the year's limits are met, each week keeps the share that it has, and so stands alone."""
    if run.breach > BREACH:
        yield block, fleet, run
        return
    for each in run.schedules:
        quota = each.week.weight * each.renewable_mwh(system) if block.min_renewable_mwh else 0.0
        cap = each.week.weight * each.co2_t(system) if np.isfinite(block.max_co2_t) else np.inf
        own = replace(block, weeks=(each.week,), min_renewable_mwh=quota, max_co2_t=cap)
        yield own, fleet, replace(run, schedules=(each,), cost=each.yearly_cost(system))


def _in_turn(system: Grid, task: tuple[Floats, Sequence[Week]]) -> list[Run]:
    """One week's optimum is a good start for the next."""
    (fleet, weeks), runs, before = task, [], None
    for week in weeks:
        operation = Operation(system, Block((week,)))
        if before:
            operation.start_from(before)
        run = operation.rounded(fleet)
        verify(system, fleet, operation.block, run.schedules)
        runs.append(run)
        before = operation
    return runs


def _rounded(system: Grid, tolerance: float, task: tuple[Block, Floats]) -> tuple[Block, Run]:
    """With the reserve firm, if this fleet can hold it."""
    block, fleet = task
    operation = Operation(system, with_firm_reserve(system, block))
    if operation.relaxed(fleet).breach <= BREACH:
        if (run := operation.rounded(fleet, tolerance)).breach > BREACH:
            run = replace(operation.searched(fleet, gap=0.01), bound=run.bound)
        if run.breach <= BREACH:
            return operation.block, run
    return block, Operation(system, block).rounded(fleet, tolerance)


def _searched(
    system: Grid, penalty: float, gap: float, deadline: float, task: tuple[Block, Floats, Run]
) -> Run:
    block, fleet, start = task
    is_feasible = start.breach <= BREACH
    if is_feasible and (time.time() > deadline or not start.cost):
        return start
    operation = Operation(system, block, penalty)
    found = operation.searched(fleet, gap=gap, start=start, seconds=deadline - time.time())
    if is_feasible and (found.breach > BREACH or found.cost > start.cost):
        return replace(start, bound=min(found.bound, start.cost))
    return found
