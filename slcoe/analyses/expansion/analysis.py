"""Plan with each planner, operate the plans, and measure them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from slcoe.analyses.expansion import measures
from slcoe.analyses.expansion.horizon import Horizon
from slcoe.analyses.expansion.margin import margin_warnings
from slcoe.analyses.expansion.orders import dated_fleet
from slcoe.analyses.expansion.result import ExpansionPlan, ExpansionResult
from slcoe.analyses.expansion.settings import ExpansionSettings
from slcoe.core.errors import InfeasibleError, listed
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.planning import optimise
from slcoe.dispatch.commitment.running import operate, operate_weeks
from slcoe.dispatch.commitment.steps import plan_on_steps
from slcoe.prices.simulate import Sampler
from slcoe.system.assumptions import Assumptions

_MUCH_UNSERVED = 0.05


def analyse(given: Assumptions, settings: ExpansionSettings) -> ExpansionResult:
    horizon, weather, seed = Horizon(given, settings), given.weather, given.seed
    planners = {"screening": _screening, "commitment": _commitment}
    horizon.outlook.refuse_overflow()
    sampler = Sampler(settings.sampler, seed)
    plans, warnings = {}, list[str]()
    for name in settings.plan_names:
        plan, more = planners[name](horizon)
        plans[name] = _measured(name, horizon, plan, more, sampler)
        warnings += _warnings(name, plans[name], horizon)
        warnings += margin_warnings(name, plan.fleets, horizon)
    return ExpansionResult(
        plans=plans,
        years=weather.years,
        synthetic=weather.synthetic,
        reduction=measures.reduction(horizon),
        confidence=settings.confidence,
        _merit_order=horizon.merit_order,
        warnings=tuple(warnings),
    )


def _commitment(horizon: Horizon) -> tuple[Plan, dict[str, float]]:
    blocks = horizon.blocks(limited=True)
    return optimise(horizon.investment, blocks, **horizon.settings.effort), {}


def _screening(horizon: Horizon) -> tuple[Plan, dict[str, float]]:
    """Planned on steps, and then run at least cost: the quota and the cap bind only the plan."""
    settings, investment = horizon.settings, horizon.investment
    years = [horizon.stepped(year) for year in horizon.years]
    found = plan_on_steps(investment, years, gap=min(settings.gap, 1e-4))
    if found.values is None:
        raise _conflict(horizon)
    plan = operate(investment, horizon.blocks(limited=False), found.values, **settings.effort)
    gap = max(found.cost - found.bound, 0) / (abs(found.cost) or 1.0)
    return plan, {"planned_cost": found.cost, "planned_gap": gap}


def _conflict(horizon: Horizon) -> InfeasibleError:
    limits = ("min_renewable_share", "min_renewable_mwh", 0.0), ("max_co2_t", "max_co2_t", np.inf)
    yearly = {
        f"expansion.{key} in {label}": (year, field, free)
        for year, label in enumerate(horizon.weather.years)
        for key, field, free in limits
        if getattr(horizon.stepped(year), field) != free
    }

    def can_meet(names: Sequence[str]) -> bool:
        years = [horizon.stepped(year) for year in horizon.years]
        for year, field, free in (each for name, each in yearly.items() if name not in names):
            years[year] = replace(years[year], **{field: free})  # type: ignore[arg-type]
        return plan_on_steps(horizon.investment.keeping(names), years, gap=1e9).values is not None

    return horizon.investment.conflict(list(yearly), can_meet)


def _measured(
    name: str, horizon: Horizon, plan: Plan, more: Mapping[str, float], sampler: Sampler
) -> ExpansionPlan:
    chosen = [plan.schedules(year) for year in horizon.years]
    runs, out_of_sample = chosen, None
    if horizon.settings.out_of_sample:
        weeks = [(fleet, horizon.every_week(year)) for year, fleet in enumerate(plan.fleets)]
        everywhere = operate_weeks(horizon.system, weeks, label="Operating every week")
        runs = [[run.schedules[0] for run in year] for year in everywhere]
        out_of_sample = measures.outcomes(horizon, plan, runs)
        slack = [sum(run.cost - run.bound for run in year) for year in everywhere]
        size = abs(out_of_sample["total_cost"]) or 1.0
        out_of_sample["gap"] = float(plan.investment.discount @ slack) / size
    found = measures.outcomes(horizon, plan, chosen)
    schedule, hours = measures.schedule_tables(horizon, plan)
    cost, fleet = found["total_cost"], pd.Series(plan.fleets[-1], horizon.system.table().index)
    proof = {"total_cost": cost, "lower_bound": min(plan.bound, cost), "gap": plan.gap}
    return ExpansionPlan(
        outcomes=pd.Series({**proof, **more, **found}),
        fleet=horizon.system.table()[["technology"]].assign(capacity_mw=fleet),
        _for_figure={"merit_order": horizon.merit_order, "synthetic": horizon.weather.synthetic},
        _fleet=_last_fleet(name, horizon, plan),
        build_out=measures.by_technology(horizon, plan.fleets),
        orders=measures.by_technology(horizon, plan.ordered * (1 - horizon.system.each("is_sunk"))),
        site_mw=fleet[list(horizon.system.sites)],
        by_year=measures.by_year(horizon, plan, chosen),
        out_of_sample=None if out_of_sample is None else pd.Series(out_of_sample),
        out_of_sample_by_year=measures.by_year(horizon, plan, runs) if out_of_sample else None,
        cost_distribution=measures.as_table(
            costs := measures.repriced(horizon, plan, runs, sampler)
        ),
        _doubtful=costs.doubtful,
        schedule=schedule,
        hours=hours,
    )


def _last_fleet(name: str, horizon: Horizon, plan: Plan) -> dict[str, Any]:
    outlook = horizon.outlook
    return {
        "plan": name,
        "year": horizon.weather.years[-1],
        "calendar_year": int(outlook.calendar[-1]) if outlook.finance.base_year else None,
        "load_scale": horizon.settings.in_year("load_scale", horizon.years[-1]),
        "capacity_mw": plan.last_fleet_mw,
        **dated_fleet(plan),
    }


def _warnings(name: str, plan: ExpansionPlan, horizon: Horizon) -> Iterator[str]:
    settings = horizon.settings
    if plan.gap > max(settings.gap, 1e-6):
        remedy = "Its weeks could not be proved closer to their best."
        if name == "commitment":
            remedy = "Raise expansion.time_limit_seconds to search on."
        gaps = f"{plan.gap:.2%}, above the {settings.gap:.2%} asked for"
        yield f"The {name} plan's gap is {gaps}. {remedy}"
    if name == "commitment" and (worst := plan.by_year["unserved_share"]).max() > _MUCH_UNSERVED:
        remedy = "Check value_of_lost_load, the caps and the budget."
        if horizon.investment.is_late:
            remedy = "Given construction_years, orders come too late for it: add existing_mw."
        share = f"{worst.max():.0%} of the load"
        yield f"The commitment plan leaves {share} unserved in {worst.idxmax()}. {remedy}"
    quota, cap = np.transpose([settings.limits(year) for year in horizon.years])
    tables = {"in operation": plan.by_year, "when run on every week": plan.out_of_sample_by_year}
    for where, table in tables.items():
        if table is None:
            continue
        if len(short := table["renewable_share"][table["renewable_share"] < quota - 1e-6]):
            yield (
                f"The {name} plan misses its renewable quota {where}, in "
                f"{listed(short.index, most=12)}: its share falls to {short.min():.2%}."
            )
        if len(over := table["co2_t"][table["co2_t"] > cap * (1 + 1e-6) + 1]):
            yield (
                f"The {name} plan breaks its cap on CO₂ {where}, in "
                f"{listed(over.index, most=12)}: it emits up to {over.max():,.0f} t."
            )
    if (short := plan.outcomes["reserve_short_mwh"]) >= 0.5:
        yield (
            f"The {name} plan cannot hold {short:,.0f} MWh of its operating reserve, which is "
            "charged at twice the value of lost load."
        )
