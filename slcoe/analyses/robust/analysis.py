"""Plan for typical weeks, for high load too, and for every stress; then try each plan on all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from slcoe.analyses.robust import SPEC, trials
from slcoe.analyses.robust.history import History
from slcoe.analyses.robust.result import RobustPlan, RobustResult
from slcoe.analyses.robust.settings import RobustSettings
from slcoe.analyses.robust.stress import Stress, Stresses
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.commitment.investment import Investment
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.planning import optimise
from slcoe.dispatch.commitment.weeks import Block, Grid
from slcoe.system.assumptions import Assumptions
from slcoe.system.system import System


def analyse(given: Assumptions, settings: RobustSettings) -> RobustResult:
    weather = given.weather
    lines = {name: each.asset(name) for name, each in settings.lines.items()}
    regions = tuple(settings.regions) or (None,)
    assets = given.system(held_out=settings.held_out_years).assets
    whole = System({**assets, **lines}, regions, settings.vehicles)
    rates = whole.running_costs(list(given.prices))
    running = rates.at(given.outlook(settings.horizon_years).levelised)
    history = History(weather, whole, settings, running)
    system = Grid.of(whole, settings, history.peak_mw)
    investment, stresses = _investment(system, settings), Stresses(history, given.seed)

    def planned(weeks: Sequence[Stress]) -> Plan:
        return optimise(investment, _blocks(history, weeks), **settings.effort)

    plans = {"nominal": planned([])}
    goals = list(dict.fromkeys(settings.stress))
    weeks = stresses.weeks(goals, system.split(plans["nominal"].fleets[0])[0])
    if high := [each for each in weeks if each.goal == "highest"]:
        plans["high_load"] = planned(high)
    plans["robust"] = plans["high_load"] if weeks == high else planned(weeks)
    for safer, name in pairwise(reversed(plans) if settings.weighting == "typical" else ()):
        plans[name] = _cheaper(plans[name], plans[safer])
    found = {
        name: RobustPlan(
            outcomes=trials.outcomes(plan, history),
            _fleet=_on_one_node(name, plan, history),
            fleet=system.table().assign(capacity_mw=plan.fleets[0]),
            _for_figure={"synthetic": weather.synthetic},
            stress_weeks=trials.on_stress_weeks(plan, weeks),
            held_out_by_year=by_year,
            held_out=overall,
        )
        for name, plan in plans.items()
        for by_year, overall in [trials.on_held_out_years(plan, history)]
    }
    site_mw = system.split(plans["robust"].fleets[0])[0]
    return RobustResult(
        plans=found,
        planning_years=tuple(weather.years[at] for at in history.planning),
        held_out_years=tuple(history.held_out),
        synthetic=weather.synthetic,
        load_growth=history.load_growth,
        typical_weeks=trials.typical_weeks(history),
        stress_weeks=trials.against_history(weeks, history, site_mw),
        stress_hours=trials.stress_hours(weeks, system, site_mw),
        ambiguity=trials.ambiguity_sets(weeks, system),
        joint_states=stresses.joint_states(),
        warnings=tuple(_warnings(found, settings)),
    )


def _on_one_node(name: str, plan: Plan, history: History) -> dict[str, Any]:
    """The fleet, the load that it was built for, and what one node leaves out."""
    settings = history.settings
    return {
        "plan": name,
        "year": history.weather.years[history.planning[-1]],
        "load_growth": history.load_growth,
        "load_scale": history.load_scale,
        "capacity_mw": plan.last_fleet_mw,
        "regions": list(settings.regions),
        "load_columns": SPEC.load_columns(settings),
        "lines": list(settings.lines),
        "vehicles": list(settings.vehicles),
    }


def _cheaper(plan: Plan, safer: Plan) -> Plan:
    """Within the gap, a plan for more weeks can come out cheaper, and it then serves for both."""
    return replace(safer, bound=plan.bound) if safer.cost < plan.cost else plan


def _investment(system: Grid, settings: RobustSettings) -> Investment:
    standing, costs = system.existing_mw[None], system.annual_cost_per_mw[None]
    fixed_om = float(system.fixed_costs(system.existing_mw).sum())
    bare = Investment(system, standing, np.ones((1, *costs.shape)), costs, fixed_om, np.ones(1))
    limits = bare.caps([_cap_name(name, settings) for name in system.owners])
    kinds = np.array([each.kind for each in system.assets.values()])
    if least := settings.min_renewable_mw:
        is_counted = 1.0 * (kinds == "renewable")
        limits.append(bare.on_fleet("robust.min_renewable_mw", 0, is_counted, least))
    if (most := settings.max_emitting_mw) is not None:
        emitting = (kinds == "dispatchable") & (system.each("co2_t_per_mwh") > 0)
        limits.append(bare.on_fleet("robust.max_emitting_mw", 0, -1.0 * emitting, -most))
    return replace(bare, limits=tuple(limits))


def _cap_name(name: str, settings: RobustSettings) -> str:
    if name not in settings.lines:
        return f"technologies.{name}.max_mw"
    if settings.lines[name].annual_cost_per_kw is None:
        return f"the size of robust.lines.{name} (it has no annual_cost_per_kw to grow by)"
    return f"robust.lines.{name}.max_mw"


def _blocks(history: History, stresses: Sequence[Stress]) -> list[Block]:
    """Stress weeks bear no running cost, or under the paper's weighting all of it."""
    typical, weight = list(history.typical.values()), 0.0
    if stresses and history.settings.weighting == "stress":
        typical, weight = [], HOURS_PER_YEAR / history.settings.week_hours / len(stresses)
    blocks = [Block((week,)) for week in typical]
    return blocks + [
        Block((replace(each.week, weight=weight),), limits=f'the stress week "{each.name}"')
        for each in stresses
    ]


def _warnings(plans: Mapping[str, RobustPlan], settings: RobustSettings) -> Iterator[str]:
    for name, plan in plans.items():
        if plan.gap > max(settings.gap, 1e-6):
            yield (
                f"The {name} plan's gap is {plan.gap:.2%}, above the {settings.gap:.2%} asked "
                "for. Raise robust.time_limit_seconds to search on."
            )
    if not settings.held_out_years:
        yield "No plan is tried on years that it has not seen. Name some in robust.held_out_years."
