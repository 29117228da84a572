"""A year in which prices give few different sets of routes, so that each is worked out exactly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled
from slcoe.dispatch import kernel
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.stored import Terms
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.levels import Between


class Walk(NamedTuple):
    """What a table is told of some paths, and where it writes."""

    orders: Integers  # places × paths; the last route is lost load
    weather: Integers  # paths: a weather year, or the one after the last for their mean
    between: Between
    given: Floats  # routes × paths, in MWh
    hours_short: Floats  # paths


def sets_in(orders: Integers, most: int) -> frozenset[int] | None:
    """Each with a bit for each of its routes. None if there are more than the `most`."""
    sets = np.zeros((most + 1, len(orders) // 8 + 1), np.uint8)
    count = kernel.find_sets(orders[None], sets, np.zeros((len(sets), len(orders)), np.uint32))
    return frozenset(int.from_bytes(x, "little") for x in sets[:count]) if count > 0 else None


def joined_up(sets: frozenset[int], routes: int) -> tuple[Flags, Integers]:
    """Sets × routes: whether each has each route, and the set that it then becomes.

    The empty set is first. One that is not among them is the one after the last.
    """
    places = {each: at for at, each in enumerate(sorted(sets))}
    after = [[places.get(x | 1 << at, len(sets)) for at in range(routes)] + [0] for x in places]
    has = [[bool(each >> at & 1) for at in range(routes)] for each in places]
    after.append([len(sets)] * routes + [0])
    return np.reshape(has, (len(sets), routes)) > 0, np.array(after, np.uint32)


def with_mean(by_year: Floats) -> Floats:
    """After the weather years, on the first axis."""
    return np.concatenate([by_year, by_year.mean(axis=0, keepdims=True)])


@dataclass(frozen=True, eq=False)
class Listed:
    """One fleet's. Both tables are (weather years and their mean) × sets × levels."""

    after: Integers
    mwh: Floats
    hours: Floats

    @classmethod
    def of(cls, run: FleetYear, terms: Terms, after: Integers) -> Listed:
        tables, unlisted = map(with_mean, run.unmet(terms)), [(0, 0), (0, 1), (0, 0)]
        return cls(after, *(np.pad(each, unlisted, constant_values=np.nan) for each in tables))

    @classmethod
    def for_orders(cls, run: FleetYear, routes: Routes, orders: Integers) -> Listed:
        sets = sets_in(orders, orders.size)
        assert sets, "an order has no more sets than places"
        has, after = joined_up(sets, len(routes))
        return cls.of(run, routes.terms(has), after)

    def walk(self, paths: Walk) -> None:
        ahead, before = np.zeros(len(paths.weather), np.uint32), np.empty(len(paths.weather))
        _walk(paths, self.after, self.mwh, self.hours, ahead, before)


@compiled
def _walk(
    paths: Walk, after: Integers, mwh: Floats, hours: Floats, ahead: Integers, before: Floats
) -> None:
    """A route gives what those ahead of it leave unmet, less what is unmet with it."""
    (first, weights), lost = paths.between, len(paths.orders) - 1
    for place in range(-1, lost + 1):
        for path in range(len(before)):
            route = paths.orders[max(place, 0), path]
            row, was, table = paths.weather[path], ahead[path], mwh
            if place < 0:
                at = was
            elif was == len(after):  # load has been shed, so nothing dearer runs
                paths.given[route, path] = 0.0
                continue
            elif route == lost:
                at, table, ahead[path] = was, hours, len(after)
            else:
                at = ahead[path] = after[was, route]
            value = 0.0
            for level in range(weights.shape[1]):
                value += weights[path, level] * table[row, at, np.uint64(first[path] + level)]
            if place >= 0 and route == lost:
                paths.hours_short[path], value = value, 0.0
            if place >= 0:
                paths.given[route, path] = before[path] - value
            before[path] = value
