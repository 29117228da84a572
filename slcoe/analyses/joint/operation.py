"""A fleet with stores in its hardest weather year, hour by hour at expected prices."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from slcoe.analyses.joint.planner import Planner
from slcoe.core.arrays import Floats
from slcoe.core.errors import listed
from slcoe.core.units import HOURS_PER_WEEK
from slcoe.dispatch.certain import Certain
from slcoe.dispatch.hourly import Flows, HourlyYear
from slcoe.dispatch.merit_order import MeritOrder
from slcoe.system.system import System
from slcoe.weather.years import Weather

_DAY = 24
_NOTABLE = 0.01  # a difference from the hourly programme


class Operation(NamedTuple):
    """`check` sets the engine's cost of that year beside the hourly programme's."""

    week: pd.DataFrame
    check: pd.Series | None


def operation(planner: Planner, weather: Weather, fleet: Floats) -> Operation:
    """The hardest year leaves the most unserved. If none does, it has the most load to meet in a
    week, after the sites. Its hardest week is found in the same way."""
    system, hours, outlook = planner.system, planner.hours, planner.dispatch.futures.outlook
    lost_load = planner.settings.value_of_lost_load or 0.0
    certain = Certain.of(system, hours, outlook, lost_load=lost_load)
    values = certain.sums(fleet).values
    running, unserved = values @ certain.steps, values[:, -1]
    net_load = hours.left(fleet, hours.all_sites[0])
    peaks = [_weekly(each).max() for each in np.split(net_load, hours.bounds[1:-1])]
    year = _hardest(unserved, np.array(peaks), hours.mean_load)
    costs = system.running_costs(list(outlook.prices)).at(outlook.levelised)
    flows = HourlyYear(system, hours, fleet, year, costs, lost_load).run()
    span = slice(*hours.bounds[year : year + 2])
    first = _DAY * _hardest(_weekly(flows.unserved), _weekly(net_load[span]), hours.mean_load)
    week = _table(system, flows).set_axis(weather.load.index[span].rename("time"))
    check = None
    if np.count_nonzero(certain.engine.storage.sizes.power_mw @ fleet) > 1:
        fixed = system.fixed_costs(fleet).sum()
        ours, theirs = fixed + running[year], fixed + flows.cost * hours.scale[year]
        both = {"year": weather.years[year], "cost": ours, "programme_cost": theirs}
        check = pd.Series(both | {"difference": (ours - theirs) / (abs(theirs) or 1)}, dtype=object)
    return Operation(week.iloc[first : first + HOURS_PER_WEEK], check)


def store_warnings(planner: Planner, fleet: Floats, check: pd.Series | None) -> Iterator[str]:
    if check is not None and abs(check["difference"]) > _NOTABLE:
        yield (
            f"With these stores together, joint's cost for {check['year']} is off the hourly "
            f"programme's by {check['difference']:+.1%}. Check the fleet with equilibrium's "
            '"chronological" model.'
        )
    if isinstance(dispatch := planner.dispatch, MeritOrder):
        routes, outlook = dispatch.routes, dispatch.futures.outlook
        costs = planner.system.running_costs(list(outlook.prices)).at(outlook.levelised)
        for at in np.unique(routes.through[routes.are_paid_to_cycle(costs)]):
            if routes.storage.sizes.power_mw[at] @ fleet:
                yield (
                    f"Credits would pay for cycling {listed(routes.storage.groups[at])} to no end. "
                    "joint leaves them out, so such energy costs what it would without the store."
                )


def _weekly(hourly: Floats) -> Floats:
    """The sum over a week, from the start of each day."""
    return np.asarray(
        sliding_window_view(hourly, min(HOURS_PER_WEEK, len(hourly)))[::_DAY].sum(axis=1)
    )


def _hardest(unserved: Floats, load: Floats, unit: float) -> int:
    return int(np.where(unserved >= unserved.max() - 1e-5 * unit, load, -np.inf).argmax())


def _table(system: System, flows: Flows) -> pd.DataFrame:
    output = pd.DataFrame(flows.output).groupby(system.owners, sort=False).sum().T
    parts = [
        pd.DataFrame({"load_mw": flows.load, "unserved_mw": flows.unserved}),
        output.add_prefix("output_mw."),
        pd.DataFrame(flows.charge.T, columns=list(system.stores)).add_prefix("charge_mw."),
        pd.DataFrame(flows.stored.T, columns=list(system.stores)).add_prefix("stored_mwh."),
    ]
    return pd.concat(parts, axis=1)
