"""What a plan's schedules add up to. `schedules` is always a list of weeks for each year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slcoe.analyses.expansion.flexibility import flexibility, room_to_move
from slcoe.analyses.expansion.horizon import Horizon
from slcoe.core.arrays import Floats
from slcoe.dispatch.commitment.plan import Plan
from slcoe.dispatch.commitment.totals import COSTS, yearly_totals
from slcoe.dispatch.commitment.weeks import Schedule
from slcoe.prices.simulate import Sampler, simulate
from slcoe.risk.summary import PERCENTILES, Summary, summarise

Years = Sequence[Sequence[Schedule]]
EFS_LEVELS = {"95": 0.95, "99": 0.99, "99_9": 0.999}


def by_year(horizon: Horizon, plan: Plan, schedules: Years) -> pd.DataFrame:
    """Undiscounted. `investment` is the overnight cost of that year's orders."""
    years = zip(plan.fleets, schedules, strict=True)
    table = pd.DataFrame([yearly_totals(horizon.system, [each]) for each in years], _years(horizon))
    if horizon.outlook.finance.base_year:
        table["calendar_year"] = horizon.outlook.calendar[horizon.outlook.early_years :]
    return table.assign(
        investment=(plan.ordered * horizon.as_ordered("overnight_cost_per_mw")).sum(axis=1),
        discount_factor=plan.investment.discount,
    )


def outcomes(horizon: Horizon, plan: Plan, schedules: Years) -> dict[str, float]:
    """Over the whole horizon, with costs discounted."""
    years = list(zip(plan.fleets, schedules, strict=True))
    found = yearly_totals(horizon.system, years)
    found |= (plan.investment.discount @ by_year(horizon, plan, schedules)[list(COSTS)]).to_dict()
    fixed = plan.investment.cost(plan.ordered)
    found = {"total_cost": fixed + sum(found[key] for key in COSTS), "fixed_cost": fixed, **found}
    rooms = [room_to_move(horizon.system, fleet, each) for fleet, weeks in years for each in weeks]
    net_load, up, down = np.swapaxes(rooms, 0, 1)
    weights = [each.week.weight for year in schedules for each in year]
    for label, confidence in EFS_LEVELS.items():
        measured = flexibility(net_load, up, down, confidence=confidence, weights=weights)
        for way, each in (("up", measured.up), ("down", measured.down)):
            assert each
            found |= {f"irre_{way}": each.irre, f"efs_{way}_mw.{label}": each.efs_mw}
    return found


def repriced(horizon: Horizon, plan: Plan, schedules: Years, sampler: Sampler) -> Summary:
    """The total cost's distribution if the dispatch stays and the prices vary."""
    outlook, settings, system = horizon.outlook, horizon.settings, horizon.system
    bought = [
        [sum(at.week.weight * at.total(system, use) for at in year) for year in schedules]
        for use in system.running_costs(list(outlook.prices)).use.T
    ]
    amounts = np.reshape(bought, (-1, len(schedules))) * plan.investment.discount
    weights = outlook.weights(amounts)[None]
    yearly = [sum(each.yearly_cost(horizon.system) for each in year) for year in schedules]
    rest = plan.investment.cost(plan.ordered) + plan.investment.discount @ yearly - weights.sum()
    [costs] = simulate(outlook.process, sampler, weights, np.array([rest]), paths=settings.paths)
    variance = outlook.process.covariance(weights)[0, 0]
    known = outlook.known(weights[0], rest + weights.sum(), variance, settings.paths)
    confidence, replicates = settings.confidence, sampler.replicates
    return summarise(costs, confidence=confidence, replicates=replicates, known=known)


def as_table(found: Summary) -> pd.DataFrame:
    table = pd.DataFrame({"value": found.value, "standard_error": found.error})
    return table.rename({key: f"percentile_{key}" for key in PERCENTILES}).rename_axis("statistic")


def by_technology(horizon: Horizon, megawatts: Floats) -> pd.DataFrame:
    return pd.DataFrame([horizon.system.by_technology(row) for row in megawatts], _years(horizon))


def schedule_tables(horizon: Horizon, plan: Plan) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each technology in each chosen hour, and the system in it. A store's output is net."""
    system, parts, hours = horizon.system, [], []
    sizes = np.array([each.unit_mw or 1.0 for each in system.assets.values()])
    names = system.owners
    technologies = list(dict.fromkeys(names))
    member = np.equal.outer(np.array(technologies, dtype=object), names) * 1.0
    for year, (label, fleet) in enumerate(zip(horizon.weather.years, plan.fleets, strict=True)):
        for week, each in zip(horizon.selections[year].weeks, plan.schedules(year), strict=True):
            keys, clock = {"year": label, "week": week + 1}, np.arange(each.week.hours)
            built = np.outer(np.round(fleet / sizes, 9), np.ones(len(clock)))
            on = built.copy()
            on[system.split(np.arange(len(fleet)))[1]] = each.units_on
            flows = each.site_output(system, fleet), each.output, each.discharge - each.charge
            by_asset = {"units_built": built, "units_on": on, "output_mw": np.vstack(flows)}
            columns = {key: (member @ rows).T.ravel() for key, rows in by_asset.items()}
            labels = {
                "hour": np.repeat(clock, len(member)),
                "technology": technologies * len(clock),
            }
            parts.append(pd.DataFrame(keys | labels | columns))
            whole = {"hour": clock, "load_mw": each.week.load[0], "unserved_mw": each.shed[0]}
            hours.append(pd.DataFrame(keys | whole))
    index = ["year", "week", "hour"]
    return pd.concat(parts).set_index([*index, "technology"]), pd.concat(hours).set_index(index)


def reduction(horizon: Horizon) -> pd.DataFrame:
    """What the steps and the weeks keep of each year. Errors are over the series' range."""
    renewables, rows = horizon.system.renewables, []
    for year, (steps, chosen) in enumerate(zip(horizon.steps, horizon.selections, strict=True)):
        weeks, errors = horizon.every_week(year), zip(renewables, chosen.errors[1:], strict=False)
        row = {
            "steps_error": steps.error,
            "weeks": " ".join(str(week + 1) for week in chosen.weeks),
            "week_shares": " ".join(f"{share:.6g}" for share in chosen.shares),
            "exhaustive": chosen.exhaustive,
            "weeks_error": chosen.errors[0],
            **{f"profile_error.{name}": error for name, error in errors},
            "peak_mw": horizon.load[horizon.rows(year)].max(),
            "weeks_peak_mw": max(weeks[week].load.max() for week in chosen.weeks),
        }
        rows.append(row)
    return pd.DataFrame(rows, _years(horizon))


def _years(horizon: Horizon) -> pd.Index:
    return pd.Index(horizon.weather.years, name="year")
