"""The order in which each path's prices put the routes, and the sets that this gives in a year."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.dispatch.orders import ranked
from slcoe.dispatch.routes import Routes
from slcoe.dispatch.years.fleet_year import FleetYear
from slcoe.dispatch.years.gridded import Gridded, Others
from slcoe.dispatch.years.levels import Between
from slcoe.dispatch.years.listed import Listed, Walk, joined_up, sets_in
from slcoe.system.system import Rates

MOST_LISTED = 512
"""Sets in a year, or twice that with several stores."""
_MOST_OF_OTHERS = 4096

Sets = frozenset[int] | None


class Table(Protocol):
    def walk(self, orders: Integers, weather: Integers, between: Between) -> Walk:
        """`orders` is places × paths. A path's `weather` is a year's place, or the place after the
        last for the mean of all."""


@dataclass(frozen=True)
class Seen:
    """In one year: the sets of all routes, or None if they are too many, and those of `Others`."""

    sets: Sets
    others: Sets

    def joined(self, other: Seen, most: int) -> Seen:
        others = _union(self.others, other.others, _MOST_OF_OTHERS)
        return Seen(_union(self.sets, other.sets, most), others)


def _union(own: Sets, theirs: Sets, most: int) -> Sets:
    return own | theirs if own and theirs and len(own | theirs) <= most else None


@dataclass(frozen=True, eq=False)
class Ranking:
    """`cost` is for each route, and then for lost load."""

    routes: Routes
    cost: Rates

    @property
    def most_listed(self) -> int:
        """One order always fits, so that certain prices are never interpolated."""
        return max(MOST_LISTED * (1 + (len(self.routes.storage.groups) > 1)), len(self.routes) + 1)

    def orders(self, prices: Floats) -> Integers:
        """Places × paths, from prices × paths."""
        return ranked(self.cost, prices)

    def seen(self, prices: Floats, *, may_list: bool) -> Seen:
        sets = sets_in(self.orders(prices), self.most_listed) if may_list else None
        prices = prices if self._of_others.use.any() else prices[:, :1].copy()
        return Seen(sets, sets_in(ranked(self._of_others, prices), _MOST_OF_OTHERS))

    def tables(self, seen: Seen, runs: Iterable[FleetYear]) -> list[Callable[[], Table]]:
        """The work of making each, for fleets in the year in which this was seen."""
        if seen.sets:
            has, after = joined_up(seen.sets, len(self.routes))
            terms = self.routes.terms(has)
            return [partial(Listed.of, each, terms, after) for each in runs]
        if not seen.others:
            raise InputError(
                f"Sites and stores fall into over {_MOST_OF_OTHERS:,} different groups as prices "
                "re-rank them. Give sites that are alike the same running costs and emissions."
            )
        listed = joined_up(seen.others, len(self._of_others.base) - 1)
        others = Others.of(self.routes, self.cost, *listed)
        return [partial(Gridded.of, each, self.routes, others) for each in runs]

    @cached_property
    def _of_others(self) -> Rates:
        places = [*Others.among(self.routes), -1]
        return Rates(self.cost.base[places], self.cost.use[places])
