"""The plan of least cost under unit commitment, with a certified gap.

The steps grow dearer, and each is taken only if the gap is still too wide:

1. Benders' decomposition gives a lower bound, and fleets of whole units.
2. Commitments are rounded. If that misses a limit, a little more is built around them.
3. Branch and bound improves the weeks, one by one.
4. Branch and bound takes the whole programme, starting from the best plan.
"""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.errors import InfeasibleError, SolverError, listed
from slcoe.core.parallel import ongoing, spread
from slcoe.dispatch.commitment.cuts import Cuts
from slcoe.dispatch.commitment.investment import Investment, Limit
from slcoe.dispatch.commitment.model import add_block
from slcoe.dispatch.commitment.operation import Operation, Run
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.running import block_tolerance, with_better_weeks, with_firm_reserve
from slcoe.dispatch.commitment.steps import SteppedYear, plan_on_steps
from slcoe.dispatch.commitment.weeks import Block, charge_ratio
from slcoe.optim.programme import Programme

_LARGEST_STORE = 10.0  # times the peak load: no plan charges or discharges faster


def optimise(
    investment: Investment, blocks: Sequence[Block], *, gap: float, seconds: float
) -> Plan:
    """The time limit never stops the search before it has a plan."""
    deadline, system = time.monotonic() + seconds, investment.system
    blocks = [with_firm_reserve(system, block) for block in blocks]
    penalty = 3 * float(np.abs(investment.costs).max() / investment.discount.sum())
    operations = [Operation(system, block, penalty) for block in blocks]
    cuts, aim = Cuts(investment, operations, deadline), max(gap, 1e-5)
    cuts.approach(_first_guess(investment, blocks), aim / 4)
    if (ordered := cuts.whole(aim / 10)) is None:
        raise replace(investment, limits=(*investment.limits, *cuts.needs)).conflict()
    tolerance = block_tolerance(investment, blocks, aim * abs(cuts.bound))
    prices = _limit_prices(operations, investment.fleets(ordered))

    def committed(ordered: Floats, prices: Sequence[Floats | None]) -> Plan:
        fleets, tasks = investment.fleets(ordered), list(zip(operations, prices, strict=True))
        runs = spread(
            lambda task: task[0].rounded(fleets[task[0].block.period], tolerance, task[1]),
            tasks,
            label="Committing units",
        )
        plan = Plan(investment, blocks, ordered, runs, cuts.bound)
        return plan if plan.is_feasible else _mended(plan, operations, aim)

    plan = committed(ordered, prices)

    def goes_on() -> bool:
        return not plan.reaches(gap) and (time.monotonic() < deadline or not plan.is_feasible)

    if goes_on() and any(map(len, prices)):
        strict = committed(plan.ordered, [None] * len(blocks))
        plan = min(plan, strict, key=lambda each: (not each.is_feasible, each.cost))
    if goes_on():
        plan = with_better_weeks(plan, gap, deadline, penalty)
    if goes_on():
        seconds = deadline - time.monotonic()
        plan = whole_programme(investment, blocks, gap=gap, seconds=seconds, start=plan)
    return plan.verified()


def whole_programme(
    investment: Investment,
    blocks: Sequence[Block],
    *,
    gap: float,
    seconds: float,
    start: Plan | None = None,
) -> Plan:
    """The undecomposed programme, by branch and bound."""
    programme, system = Programme(), investment.system
    blocks = [with_firm_reserve(system, block) for block in blocks]
    orders, fleets = investment.add(programme)
    added = [
        add_block(programme, system, block, fleets[block.period], investment.discount[block.period])
        for block in blocks
    ]
    slower_way = np.minimum([*map(charge_ratio, system.assets.values())], 1)
    largest = np.clip(
        _LARGEST_STORE * system.peak_mw / slower_way, system.standing_mw, system.max_mw
    )
    ways = [[model.keep_one_way(programme, largest) for model in models] for models, _ in added]
    loaded, first = programme.loaded("the whole plan"), None
    loaded.set_bounds(np.concatenate([breaches for _, breaches in added]), 0, 0)
    if start and start.is_feasible:
        first = np.zeros(len(programme.costs))
        first[orders] = start.ordered / investment.sizes
        for (models, _), own, run in zip(added, ways, start.runs, strict=True):
            for model, way, schedule in zip(models, own, run.schedules, strict=True):
                first[model.on], first[way] = schedule.units_on, schedule.may_charge
    limit = f", for at most {seconds:,.0f} s" if np.isfinite(seconds) else ""
    with ongoing(f"Closing the gap{limit}"):
        found = loaded.search(programme.whole, gap=gap, start=first, seconds=seconds)
    bound = max(found.bound * system.money, start.bound if start else -np.inf)
    is_better = found.values is not None and start and found.cost * system.money < start.cost
    if start and start.is_feasible and not is_better:
        return replace(start, bound=bound if np.isfinite(bound) else start.bound)
    if found.is_infeasible:
        names = listed(dict.fromkeys(block.limits for block in blocks if block.limits))
        remedy = "Ease that, or allow smaller units."
        raise InfeasibleError(f"No fleet of whole units can meet {names}. {remedy}")
    if found.values is None:
        raise SolverError("No plan within every limit was found in time. Raise time_limit_seconds.")
    runs = []
    for models, _ in added:
        schedules = tuple(model.schedule(found.values) for model in models)
        cost = sum(each.yearly_cost(system) for each in schedules)
        runs.append(Run(schedules, cost, -np.inf, 0.0))
    ordered = np.maximum(found.values[orders], 0) * investment.sizes
    return Plan(investment, blocks, ordered, runs, bound)


def _first_guess(investment: Investment, blocks: Sequence[Block]) -> Floats:
    """The best plan for the same hours, if they came in no order."""
    years = []
    for year in range(len(investment.discount)):
        own = [block for block in blocks if block.period == year]
        weeks = [week for block in own for week in block.weeks]
        # An hour that must be served counts enough to be worth a peaker.
        weights = [max(week.weight, 20.0 * week.must_serve) for week in weeks]
        hours = np.repeat(weights, [week.hours for week in weeks])
        load = np.concatenate([week.load.sum(axis=0) for week in weeks])
        profiles = np.hstack([week.profiles for week in weeks])
        stores = investment.system.stores.values()
        inflow = np.mean([[week.inflow_mw(each) for each in stores] for week in weeks], axis=0)
        limits = own[0].min_renewable_mwh, own[0].max_co2_t
        years.append(SteppedYear(hours, load, profiles, weeks[0].running_costs, inflow, *limits))
    unlimited = [replace(year, min_renewable_mwh=0.0, max_co2_t=np.inf) for year in years]
    for attempt in (years, unlimited):
        if (ordered := plan_on_steps(investment, attempt, gap=None).values) is not None:
            return ordered
    raise investment.conflict()


def _mended(plan: Plan, operations: Sequence[Operation], gap: float) -> Plan:
    """Keep the commitments and all that is ordered, and add what meets the limits."""
    investment, each = plan.investment, np.eye(plan.ordered.size).reshape(-1, *plan.ordered.shape)
    orders = zip(each, plan.ordered.ravel().tolist(), strict=True)
    kept = [Limit("", weights, mw) for weights, mw in orders if mw]
    for operation, run in zip(operations, plan.runs, strict=True):
        operation.hold(run)
    cuts = Cuts(replace(investment, limits=(*investment.limits, *kept)), operations, np.inf)
    if (ordered := cuts.whole(gap / 10)) is not None:
        fleets = investment.fleets(ordered)
        runs = spread(lambda each: each.held(fleets[each.block.period]), operations)
        plan = replace(plan, ordered=ordered, runs=runs)
    for operation in operations:
        operation.hold(None)
    return plan


def _limit_prices(operations: Sequence[Operation], fleets: Floats) -> list[Floats]:
    """A fleet just meets its yearly limits, and whole units then meet them only at great cost.

    It is cheaper to miss them at about their price, and to build a little more afterwards. Only
    some years' limits bind, so each is given the highest price of any year with the same limits.
    """
    blocks = [each.block for each in operations]
    kinds = [(bool(each.min_renewable_mwh), np.isfinite(each.max_co2_t)) for each in blocks]
    own = spread(lambda each: each.limit_prices(fleets[each.block.period]), operations)
    alike = [[own[at] for at, other in enumerate(kinds) if other == kind] for kind in kinds]
    return [1.2 * np.max(each, axis=0) for each in alike]
