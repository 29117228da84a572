"""A year in which prices give few different sets of routes, so that each is worked out exactly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled, inlined
from slcoe.dispatch import kernel
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.stored import Terms
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.levels import POINTS, Between


class Walk(NamedTuple):
    """What a fleet does on some paths. The last route is lost load."""

    given: Floats  # routes × paths, in MWh
    hours_short: Floats


def sets_in(orders: Integers, most: int) -> frozenset[int] | None:
    """Each with a bit for each of its routes. None if there are more than the `most`."""
    sets = np.zeros((most + 1, len(orders) // 8 + 1), np.uint8)
    after = np.zeros((len(sets), len(orders)), np.uint32)
    count = kernel.find_sets(np.ascontiguousarray(orders)[None], sets, after)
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

    def walk(self, orders: Integers, weather: Integers, between: Between) -> Walk:
        found = Walk(np.empty(orders.shape), np.empty(len(weather)))
        ahead, before = np.zeros(len(weather), np.uint32), np.empty(len(weather))
        tables = self.after, self.mwh, self.hours
        _walk(*tables, np.ascontiguousarray(orders), weather, between, ahead, before, found)
        return found


@compiled
def _walk(
    after: Integers,
    mwh: Floats,
    hours: Floats,
    orders: Integers,
    weather: Integers,
    between: Between,
    ahead: Integers,
    before: Floats,
    found: Walk,
) -> None:
    """A route gives what those ahead of it leave unmet, less what is unmet with it."""
    lost, shed = len(orders) - 1, len(after)
    for path in range(len(before)):
        before[path] = _at_load(mwh, weather[path], ahead[path], between, path)
    for place in range(lost + 1):
        for path in range(len(before)):
            route, was, unmet = orders[place, path], ahead[path], 0.0
            if route == lost:
                found.hours_short[path] = _at_load(hours, weather[path], was, between, path)
                ahead[path] = shed
            elif was != shed:  # nothing runs that is dearer than lost load
                ahead[path] = after[was, route]
                unmet = _at_load(mwh, weather[path], ahead[path], between, path)
            found.given[route, path], before[path] = before[path] - unmet, unmet


@inlined
def _at_load(table: Floats, weather: int, term: int, between: Between, path: int) -> float:
    if table.shape[2] == 1:
        return table[weather, term, 0]
    total = 0.0
    for point in range(POINTS):
        level = np.uint64(between.first[path] + point)
        total += between.weights[path, point] * table[weather, term, level]
    return total
