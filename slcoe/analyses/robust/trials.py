"""Try a plan on stress weeks and on years that it has not seen, and tabulate the weeks."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from slcoe.analyses.robust.history import History, severity
from slcoe.analyses.robust.stress import Stress
from slcoe.core.arrays import Floats
from slcoe.core.parallel import distribute
from slcoe.dispatch.commitment.checks import verify
from slcoe.dispatch.commitment.operation import Operation, Run
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.rounding import BREACH
from slcoe.dispatch.commitment.running import operate_weeks
from slcoe.dispatch.commitment.totals import COSTS, yearly_totals
from slcoe.dispatch.commitment.weeks import Block, Grid, Schedule, Week


def outcomes(plan: Plan, history: History) -> pd.Series:
    """For a year, as the plan's own weeks stand for it; `typical_cost` is on the typical weeks."""
    system = plan.investment.system
    fleet = plan.fleets[0]
    fixed = plan.investment.cost(plan.ordered)
    costs = {"total_cost": plan.cost, "lower_bound": min(plan.bound, plan.cost), "gap": plan.gap}
    costs |= {"fixed_cost": fixed, "typical_cost": plan.cost}
    if plan.blocks[0].weeks[0].must_serve:
        typical = list(history.typical.values())
        [runs] = operate_weeks(system, [(fleet, typical)], label="Operating the typical weeks")
        costs["typical_cost"] = fixed + sum(run.cost for run in runs)
    return pd.Series(costs | yearly_totals(system, [(fleet, plan.schedules(0))]))


def on_stress_weeks(plan: Plan, stresses: Sequence[Stress]) -> pd.DataFrame:
    """One pass through each week, shedding as little as can be found."""
    system, fleet = plan.investment.system, plan.fleets[0]
    planned = dict(zip((id(block.weeks[0].load) for block in plan.blocks), plan.runs, strict=True))
    tasks = [(replace(each.week, weight=1.0), planned.get(id(each.week.load))) for each in stresses]
    schedules = distribute(partial(_endured, system, fleet), tasks, label="Trying the stress weeks")
    rows = [
        yearly_totals(system, [(fleet, [each])]) | {"most_unserved_mw": each.shed.sum(axis=0).max()}
        for each in schedules
    ]
    return pd.DataFrame(rows, _names(stresses))


def _endured(system: Grid, fleet: Floats, task: tuple[Week, Run | None]) -> Schedule:
    week, planned = task
    operation = Operation(system, Block((week,)), 100 * system.lost_load)
    least, run = operation.relaxed(fleet).breach, operation.rounded(fleet)
    if run.breach > 1.02 * least + BREACH:
        run = operation.searched(fleet, gap=0.01, start=planned or run)
    as_run = replace(run.schedules[0], week=replace(week, must_serve=False))
    verify(system, fleet, operation.block, [as_run])
    return run.schedules[0]


def on_held_out_years(plan: Plan, history: History) -> tuple[pd.DataFrame | None, pd.Series | None]:
    """Every week of each year, and of the mean year."""
    if not history.held_out:
        return None, None
    system = plan.investment.system
    fleet = plan.fleets[0]
    fixed = plan.investment.cost(plan.ordered)
    held_out = [(fleet, weeks) for weeks in history.held_out.values()]
    runs = operate_weeks(system, held_out, label="Operating the held-out years")
    years = [[run.schedules[0] for run in year] for year in runs]
    mean = [
        replace(each, week=replace(each.week, weight=each.week.weight / len(years)))
        for year in years
        for each in year
    ]
    table = pd.DataFrame([yearly_totals(system, [(fleet, each)]) for each in (*years, mean)])
    table.insert(0, "total_cost", fixed + table[list(COSTS)].sum(axis=1))
    slack = sum(run.cost - run.bound for year in runs for run in year) / len(years)
    gap = slack / (abs(table["total_cost"].iloc[-1]) or 1.0)
    overall = pd.Series({**table.iloc[-1], "gap": gap})
    return table[:-1].set_axis(pd.Index(list(history.held_out), name="year")), overall


def against_history(stresses: Sequence[Stress], history: History, site_mw: Floats) -> pd.DataFrame:
    """Each week's mean residual load, or mean hourly change, against the planning years'."""
    past, rows = history.every_week(site_mw)[1], []
    for each in stresses:
        residual = each.week.load.sum(axis=0) - site_mw @ each.week.profiles
        own = severity(residual, each.goal)
        others = severity(past, each.goal)
        sign = -1 if each.goal == "lowest" else 1
        row = {
            "goal": each.goal,
            "state": each.state,
            "start": each.start,
            "peak_mw": residual.max(),
        }
        row |= {"measure_mw": sign * float(own), "worst_observed_mw": sign * others.max()}
        rows.append(row | {"beyond_share_of_weeks": (others <= own + 1e-9 * abs(own)).mean()})
    return pd.DataFrame(rows, _names(stresses))


def typical_weeks(history: History) -> pd.DataFrame:
    starts = [f"{history.weather.load.index[first]:%Y-%m-%d}" for first in history.typical]
    weights = [week.weight for week in history.typical.values()]
    return pd.DataFrame({"times_a_year": weights}, pd.Index(starts, name="start"))


def stress_hours(stresses: Sequence[Stress], system: Grid, site_mw: Floats) -> pd.DataFrame:
    tables = {}
    for each in stresses:
        load = each.week.load.sum(axis=0)
        columns = {"load_mw": load, "residual_load_mw": load - site_mw @ each.week.profiles}
        for site, row in zip(system.sites, each.week.profiles, strict=True):
            columns[f"profile.{site}"] = row
        tables[each.name] = pd.DataFrame(columns)
    return pd.concat(tables, names=["week", "hour"])


def ambiguity_sets(stresses: Sequence[Stress], system: Grid) -> pd.DataFrame | None:
    """By week, series and hour of the day: the outermost levels and steps, and the mean."""
    names = [f"load in {region}" if region else "load" for region in system.regions]
    names += system.sites
    tables = {
        (stress.name, name): pd.DataFrame(
            {
                "lowest": each.levels[:, 0],
                "highest": each.levels[:, -1],
                "min_step": each.min_step.min(axis=1),
                "max_step": each.max_step.max(axis=1),
                "mean_low": each.mean_low,
                "mean_high": each.mean_high,
            }
        )
        for stress in stresses
        for name, each in zip(names, stress.sets, strict=False)
    }
    return pd.concat(tables, names=["week", "series", "hour"]) if tables else None


def _names(stresses: Sequence[Stress]) -> pd.Index:
    return pd.Index([each.name for each in stresses], name="week")
