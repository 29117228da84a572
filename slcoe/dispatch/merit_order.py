"""Sources run from the cheapest up, in each path and year, and load is shed when it is cheaper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.core.parallel import spread
from slcoe.dispatch import kernel
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.linear import Dispatch
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import Rates, System

MAX_SOURCES = 62  # a set of them is the bits of one integer
_MOST_SETS = 4096
_PATHS_PER_TASK = 2**13


@dataclass(frozen=True, eq=False, kw_only=True)
class MeritOrder(Dispatch):
    """The last source is lost load. A term is what a set of the cheaper sources leaves unmet."""

    members: Floats  # sources × assets
    always_first: Floats  # assets: those that need no ranking, and are in every set

    @classmethod
    def of(
        cls, system: System, scenarios: Scenarios, prices: list[str], lost_load: float
    ) -> MeritOrder:
        running, co2 = system.running_costs(prices), system.each("co2_t_per_mwh")
        rates, sites = np.column_stack([running.base, running.use, co2]), len(system.sites)
        # Renewables that cost and emit nothing come first, unless some plant can be paid to run.
        are_first = not rates[:sites].any() and (rates >= 0).all()
        ranked = system.precedence[system.precedence >= are_first * len(system.pools)]
        if len(ranked) > MAX_SOURCES:
            raise InputError(f"A merit order takes {MAX_SOURCES} technologies. Merge like ones.")
        places = system.sources[ranked]
        rates = np.pad(rates[places], [(0, 1), (0, 0)])
        plants = enumerate(system.plants, sites)
        return cls(
            scenarios=scenarios,
            cost=Rates(np.append(rates[:-1, 0], lost_load), rates[:, 1:-1].copy()),
            co2=rates[:, -1].copy(),
            non_renewable=np.append(places >= sites, 1.0),
            unserved=np.eye(len(rates))[-1],
            rules={(0.0,) * len(rates): 1.0},
            dearest=lost_load / 2,
            outputs={name: np.append(places == at, 0.0) for at, name in plants},
            members=system.members[ranked],
            always_first=are_first * system.members[: len(system.pools)].sum(axis=0),
        )

    def sums(self, hours: Hours, fleet: Floats) -> Sums:
        return hours.unmet(fleet, self._sets)

    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        return hours.curvature(fleet, self._sets, weights, np.zeros(hours.years))

    def weigh(self, rates: Rates, years: Floats, weather: Integers, count: int) -> Floats:
        prices, out = self.scenarios.prices, self._zeros(count, len(self._sets))

        def fill(first: int) -> None:
            paths, start = slice(first, first + _PATHS_PER_TASK), 0
            for share, orders, masks, after in self._rankings:
                ranked = prices[paths], rates.use, rates.base, orders[paths], after
                kernel.add_steps(*ranked, share * years, weather[paths], out[paths, :, start:])
                start += len(masks)

        spread(fill, range(0, len(prices), _PATHS_PER_TASK))
        return out

    @cached_property
    def _sets(self) -> Floats:
        masks = np.concatenate([masks for _, _, masks, _ in self._rankings])
        bits = masks[:, None] >> np.arange(len(self.members)) & 1
        return self.always_first + bits @ self.members

    @cached_property
    def _rankings(self) -> Sequence[tuple[float, Integers, Integers, Integers]]:
        """For each rule: its share, and what `kernel.rank` writes."""
        prices, sources, rankings = self.scenarios.prices, len(self.cost.base), []
        for surcharges, share in self.rules.items():
            orders = np.zeros((*prices.shape[:2], sources), dtype=np.uint8)
            sets, after = np.zeros(_MOST_SETS, np.int64), np.zeros((_MOST_SETS, sources), np.int32)
            offers = self.cost.base + surcharges
            count = kernel.rank(prices, self.cost.use, offers, orders, sets, after)
            if count < 0:
                raise InputError(
                    f"The plants fall into over {_MOST_SETS:,} different groups as prices re-rank "
                    "them. Merge plants that are alike."
                )
            rankings.append((share, orders, sets[:count], after[:count]))
        return rankings
