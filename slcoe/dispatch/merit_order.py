"""Two ways to meet what renewables leave. In both, a path's cost is linear in a few `Terms`.

Neither depends on the fleet, so each path's weights on the terms are worked out once.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.core.parallel import spread
from slcoe.dispatch import kernel
from slcoe.dispatch.hours import Terms
from slcoe.prices.outlook import Outlook
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import Rates, System

MAX_WEIGHTS = 2**28
"""Paths × weather years × terms: 2 GiB."""
_MOST_SETS = 4096
_PATHS_PER_TASK = 2**13


@dataclass(frozen=True, eq=False)
class Quadratic:
    """Output of q MW costs alpha × q² an hour, and alpha is linear in the prices."""

    scenarios: Scenarios
    cost: Rates
    co2: Rates

    @classmethod
    def of(
        cls,
        scenarios: Scenarios,
        outlook: Outlook,
        alpha: float,
        basket: Mapping[str, float],
        co2: float,
    ) -> Quadratic:
        today = outlook.expected_in(np.array([outlook.finance.base_year or 0]))[:, 0]
        use = alpha * np.array([basket[name] for name in outlook.prices]) / today
        cost = Rates(np.array([0.0, 0.0 if basket else alpha]), np.array([0 * use, use]))
        return cls(scenarios, cost, cost.fixed(np.array([co2, 0.0])))

    @property
    def terms(self) -> Terms:
        return Terms(np.zeros((1, 0)), squared=True)

    @property
    def unserved(self) -> Rates:
        return self.cost.fixed(np.zeros(2))

    def weigh(self, rates: Rates, years: Floats, weather: Integers, count: int) -> Floats:
        """Paths × `count` weather years × terms, summed over the horizon with weights `years`."""
        paths = np.arange(self.scenarios.paths)
        out = _zeros(len(paths), count, 2)
        for year in np.flatnonzero(years):
            each = rates.base + self.scenarios.prices[:, year] @ rates.use.T
            out[paths, weather[:, year]] += years[year] * each
        return out


@dataclass(frozen=True, eq=False)
class _Ranking:
    share: float
    orders: Integers
    sets: Integers
    after: Integers


@dataclass(frozen=True, eq=False)
class MeritOrder:
    """Plants run from the cheapest up, in each path and year, and load is shed when it is cheaper.

    They are ranked as if carbon cost more by each of `charges`, which maps a charge to the
    share of every hour for which its order holds.
    """

    scenarios: Scenarios
    cost: Rates
    co2: Rates
    charges: Mapping[float, float]

    @classmethod
    def of(
        cls,
        scenarios: Scenarios,
        outlook: Outlook,
        system: System,
        lost_load: float,
    ) -> MeritOrder:
        running, first = system.running_costs(list(outlook.prices)), len(system.sites)
        cost = Rates(
            np.append(running.base[first:], lost_load),
            np.pad(running.use[first:], [(0, 1), (0, 0)]),
        )
        emitted = np.append(system.each("co2_t_per_mwh")[first:], 0.0)
        return cls(scenarios, cost, cost.fixed(emitted), {0.0: 1.0})

    def charged(self, charge: float) -> Rates:
        return replace(self.cost, base=self.cost.base + charge * self.co2.base)

    @cached_property
    def terms(self) -> Terms:
        masks = np.concatenate([ranking.sets for ranking in self._rankings])
        return Terms(1.0 * (masks[:, None] >> np.arange(len(self.cost.base) - 1) & 1))

    @property
    def unserved(self) -> Rates:
        return self.cost.fixed(np.eye(len(self.cost.base))[-1])

    def weigh(self, rates: Rates, years: Floats, weather: Integers, count: int) -> Floats:
        """As `Quadratic.weigh`."""
        prices = self.scenarios.prices
        out = _zeros(len(prices), count, len(self.terms))

        def fill(first: int) -> None:
            paths, start = slice(first, first + _PATHS_PER_TASK), 0
            for each in self._rankings:
                ranked = each.orders[paths], each.after, each.share * years
                kernel.add_steps(
                    prices[paths],
                    rates.use,
                    rates.base,
                    *ranked,
                    weather[paths],
                    out[paths, :, start:],
                )
                start += len(each.sets)

        spread(fill, range(0, len(prices), _PATHS_PER_TASK))
        return out

    @cached_property
    def _rankings(self) -> list[_Ranking]:
        prices, plants, rankings = self.scenarios.prices, len(self.cost.base), []
        for charge, share in self.charges.items():
            orders = np.zeros((*prices.shape[:2], plants), dtype=np.uint8)
            sets, after = np.zeros(_MOST_SETS, np.int64), np.zeros((_MOST_SETS, plants), np.int32)
            count = kernel.rank(
                prices, self.cost.use, self.charged(charge).base, orders, sets, after
            )
            if count < 0:
                raise InputError(
                    f"The plants fall into over {_MOST_SETS:,} different groups as prices re-rank "
                    "them. Merge plants that are alike."
                )
            rankings.append(_Ranking(share, orders, sets[:count], after[:count]))
        return rankings


Dispatch = Quadratic | MeritOrder


def _zeros(paths: int, years: int, terms: int) -> Floats:
    if paths * years * terms > MAX_WEIGHTS:
        raise InputError(
            f"joint.paths would not fit in memory with {years} weather years and these plants. "
            f"Give at most {MAX_WEIGHTS // (years * terms):,}, or merge plants that are alike."
        )
    return np.zeros((paths, years, terms))
