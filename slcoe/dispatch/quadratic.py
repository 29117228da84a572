"""Dispatchable output of q MW costs alpha × q² an hour (Tantet & Drobinski 2021).

A renewable runs where the price, 2 × alpha × q, is above its own running cost.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.linear import Dispatch
from slcoe.prices.outlook import Outlook
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import Rates, System


def dispatched(left: Floats, costs: Floats, alpha: float) -> Floats:
    """Each hour's q. `left` is the load, and then what each pool leaves, in order of `costs`."""
    output = np.maximum(left[-1], 0)
    for before, cost in zip(left, costs, strict=False):
        if cost > 0:
            np.maximum(output, np.minimum(before, cost / (2 * alpha)), out=output)
    return np.asarray(output)


@dataclass(frozen=True, eq=False, kw_only=True)
class Quadratic(Dispatch):
    """The terms are the sums of q² and of q, and of the output of each pool that has any rates.

    Alpha is linear in the prices. Pools are dispatched at `usual`: the cost at expected prices.
    """

    pools: Floats
    usual: Floats

    @classmethod
    def of(
        cls, system: System, scenarios: Scenarios, outlook: Outlook, *, alpha: float,
        basket: Mapping[str, float], co2_t_per_mwh: float, mean_load: float,
    ) -> Quadratic:  # fmt: skip
        today = outlook.expected_in(np.array([outlook.finance.base_year or 0]))[:, 0]
        shares = np.array([basket.get(name, 0.0) for name in outlook.prices])
        running, co2 = system.running_costs(list(outlook.prices)), system.each("co2_t_per_mwh")
        places = system.sources if running.base.any() or co2.any() else system.sources[:0]
        use = alpha * shares / np.where(shares > 0, today, 1.0)
        cost = Rates(
            np.array([0.0 if basket else alpha, 0.0, *running.base[places]]),
            np.array([use, 0 * use, *running.use[places]]),
        )
        is_dispatchable, usual = np.eye(len(cost.base))[1], cost.at(outlook.levelised)
        return cls(
            scenarios=scenarios,
            cost=cost,
            co2=np.array([0.0, co2_t_per_mwh, *co2[places]]),
            non_renewable=is_dispatchable,
            unserved=0 * is_dispatchable,
            rules={(0.0,) * len(cost.base): 1.0},
            dearest=2000 * usual[0] * mean_load + 10 * np.abs(usual[1:]).max(),
            outputs={},
            pools=system.pools,
            usual=usual,
        )

    def sums(self, hours: Hours, fleet: Floats) -> Sums:
        parts = [self._sums(hours, fleet, self.usual + surcharges) for surcharges in self.rules]
        values, slopes = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        return Sums(values * hours.scale[:, None], slopes * hours.scale[:, None, None])

    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        by_term = weights.reshape(hours.years, len(self.rules), -1).sum(axis=1)
        kink = by_term[:, 1:2] - by_term[:, 2:].min(axis=1, keepdims=True, initial=0)
        return hours.curvature(fleet, hours.all_sites, kink, by_term[:, 0])

    def weigh(self, rates: Rates, years: Floats, weather: Integers, count: int) -> Floats:
        paths, out = np.arange(self.scenarios.paths), self._zeros(count, len(rates.base))
        for year in np.flatnonzero(years):
            paid = rates.at(self.scenarios.prices[:, year]) if rates.use.any() else rates.base
            out[(paths, weather[:, year]) if count > 1 else np.s_[:, 0]] += years[year] * paid
        shares = list(self.rules.values())
        return np.concatenate([share * out for share in shares], axis=2) if shares[1:] else out

    def _sums(self, hours: Hours, fleet: Floats, offers: Floats) -> tuple[Floats, Floats]:
        alpha, counted = max(offers[0], 1e-300), len(offers) - 2
        costs = (offers[2:] if counted else np.zeros(1)) - offers[1]
        order = np.argsort(costs, kind="stable")
        pools, costs, load = self.pools[order], costs[order], hours.series[:, -2]
        signs = np.pad(-np.cumsum(pools * fleet, axis=0), [(0, 0), (0, 2)])
        signs[:, -2] = 1.0
        left = np.vstack([load, signs @ hours.series.T])
        output, floors = dispatched(left, costs, alpha), np.maximum(costs, 0)[:, None] / (2 * alpha)
        # One more MW in a pool that runs in full displaces one at the margin: a pool's, or q's.
        is_full = left[1:] > floors
        is_marginal = ~is_full & (left[:-1] > floors)
        by_output = ~is_marginal.any(axis=0)
        back = np.argsort(order)[:counted]
        used = np.diff(np.minimum(load - left, load - output), axis=0)[back] if counted else ()
        hourly = np.vstack([output**2, output, *used])
        slopes = np.zeros((hours.years, len(hourly), len(fleet)))
        for place, pool in enumerate(pools):
            moves = [-2 * output * by_output, -1.0 * by_output]
            moves += [1.0 * (at == place) - is_marginal[at] for at in back]
            changes = np.array(moves) * is_full[place]
            for year, (first, end) in enumerate(pairwise(hours.bounds)):
                slopes[year] += (changes[:, first:end] @ hours.series[first:end])[:, :-2] * pool
        return np.add.reduceat(hourly, hours.bounds[:-1], axis=1).T, slopes
