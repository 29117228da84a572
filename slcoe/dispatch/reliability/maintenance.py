"""Place each unit's planned maintenance where it adds the least expected energy unserved.

One schedule serves every weather year, since a planner does not know the weather to come. Units
are placed from the largest down, and then moved one by one for as long as that lowers the risk.
"""

from dataclasses import replace

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.reliability.exact import Convolved
from slcoe.dispatch.reliability.supply import ENERGY, Resource, Supply
from slcoe.dispatch.reliability.timeline import DAYS

_DAYS_TO_PLAN = 365
_LEVELS, _MOST_PASSES = 129, 8
_TIE = 1e-12  # of the peak load, in MWh


def with_maintenance(supply: Supply) -> Supply:
    """With a place for all the maintenance that has none yet."""
    due = [x for x in supply.resources if x.maintenance_hours and x.capacity_mw and not x.shut_from]
    if not due:
        return supply
    units = [(each, at) for each in due for at in range(len(each.units_mw))]
    units.sort(key=lambda unit: -unit[0].units_mw[unit[1]] * unit[0].maintenance_hours)
    gives = {each: _daily_share(each, supply) for each in due}
    risk = _DailyRisk(supply, sum(each.capacity_mw * gives[each].max() for each in due))
    shut, days = np.zeros(_DAYS_TO_PLAN), dict[tuple[Resource, int], int]()
    for _ in range(_MOST_PASSES):
        before = dict(days)
        for each, at in units:
            loss = each.units_mw[at] * gives[each]
            # The share of each day of the maintenance that it takes: the last may be a part.
            window = np.minimum(np.arange(each.maintenance_hours, 0, -24) / 24, 1)
            if (day := days.get((each, at))) is not None:
                own = _from(day, len(window))
                shut[own] -= window * loss[own]
            by_day = risk.at(shut + loss) - risk.at(shut)
            added = np.correlate(by_day[_from(0, _DAYS_TO_PLAN + len(window) - 1)], window)
            if day is None or added.min() < added[day] - 1e-9 * abs(added[day]):
                day = days[each, at] = int(added.argmin())
            own = _from(day, len(window))
            shut[own] += window * loss[own]
        if days == before:
            break
    placed = {
        each: replace(
            each, shut_from=tuple(24 * days[each, at] for at in range(len(each.units_mw)))
        )
        for each in due
    }
    return replace(supply, resources=[placed.get(each, each) for each in supply.resources])


def _from(day: int, count: int) -> Integers:
    """So many days, round the year's end if need be."""
    return (day + np.arange(count)) % _DAYS_TO_PLAN


def _daily_share(resource: Resource, supply: Supply) -> Floats:
    """What a MW of it gives at each day's tightest hour, on average over the years."""
    timeline = supply.timeline
    margins = timeline.laid_out(supply.margin, np.inf).reshape(-1, DAYS, 24)
    shares = timeline.laid_out(resource.output * (1 - resource.outage_rate)).reshape(margins.shape)
    tightest = np.take_along_axis(shares, margins.argmin(axis=2)[..., None], 2)[..., 0]
    years = np.maximum(np.isfinite(margins).any(axis=2).sum(axis=0), 1)
    return np.asarray(tightest.sum(axis=0) / years)[:_DAYS_TO_PLAN]


class _DailyRisk:
    """Each day's expected MWh unserved, by the firm MW that are shut. Stores count as firm."""

    def __init__(self, supply: Supply, most_mw: float) -> None:
        timeline, most_mw = supply.timeline, most_mw or 1.0
        # Closer together near nothing, where a good schedule stays.
        self._levels = most_mw * np.linspace(0, 1, _LEVELS) ** 2
        day = np.minimum(timeline.hour // 24, _DAYS_TO_PLAN - 1)
        found = Convolved(supply).totals(supply.limited_mw - self._levels, day)[ENERGY]
        unserved = np.zeros((_DAYS_TO_PLAN, _LEVELS))
        unserved[: len(found)] = found
        # Among days with no risk to speak of, this prefers those with the most to spare.
        spare = np.full(_DAYS_TO_PLAN, supply.margin.max() + supply.peak_mw)
        np.minimum.at(spare, day, supply.margin)
        width = 0.1 * (most_mw + np.ptp(spare)) or 1.0
        tightness = np.exp((self._levels - most_mw - (spare - spare.min())[:, None]) / width)
        self._logs = np.log(unserved + _TIE * (supply.peak_mw or 1.0) * tightness)

    def at(self, shut_mw: Floats) -> Floats:
        place = np.interp(shut_mw, self._levels, np.arange(_LEVELS))
        below, day = np.minimum(place.astype(int), _LEVELS - 2), np.arange(_DAYS_TO_PLAN)
        low, high = self._logs[day, below], self._logs[day, below + 1]
        return np.asarray(np.exp(low + (place - below) * (high - low)))
