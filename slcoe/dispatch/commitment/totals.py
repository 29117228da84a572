"""What weeks of operation add up to, each weighted for the time that it stands for."""

from collections import Counter
from collections.abc import Sequence

from slcoe.core.arrays import Floats
from slcoe.dispatch.commitment.weeks import Grid, Schedule
from slcoe.system.system import curtailed_share, renewable_share

COSTS = ("running_cost", "start_cost", "lost_load_cost")


def yearly_totals(
    system: Grid, years: Sequence[tuple[Floats, Sequence[Schedule]]]
) -> dict[str, float]:
    """Summed over years, each a fleet and its weeks."""
    sums: Counter[str] = Counter()
    for fleet, schedules in years:
        for each in schedules:
            week = each.week
            once = each.costs(system) | {
                "load_mwh": week.load.sum(),
                "unserved_mwh": each.shed.sum(),
                "unserved_hours": each.shed.any(axis=0).sum(),
                "reserve_short_mwh": each.reserve_short.sum(),
                "co2_t": each.co2_t(system),
                "delivered": each.renewables.sum(),
                "renewable": each.renewable_mwh(system),
                "driving": each.driving_mwh(system),
                "available": system.split(fleet)[0] @ week.profiles.sum(axis=1),
            }
            sums.update({key: week.weight * value for key, value in once.items()})
    totals = {key: float(value) for key, value in sums.items()}
    delivered, available, renewable = map(totals.pop, ("delivered", "available", "renewable"))
    demand = totals["load_mwh"] + totals.pop("driving")
    return totals | {
        "unserved_share": totals["unserved_mwh"] / (totals["load_mwh"] or 1.0),
        "renewable_share": renewable_share(renewable, demand),
        "curtailed_share": curtailed_share(delivered, available),
    }
