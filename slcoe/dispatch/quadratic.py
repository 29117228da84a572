"""Dispatchable output of q MW costs alpha × q² an hour (Tantet & Drobinski 2021).

A renewable runs where the price, 2 × alpha × q, is above its own running cost.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.dispatch import kernel
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.linear import Dispatch
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler
from slcoe.system.scenarios import Futures, Scenarios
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
        cls, system: System, outlook: Outlook, sampler: Sampler, paths: int, *, alpha: float,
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
            futures=Futures(outlook, sampler, paths, np.full(len(shares), np.inf)).keeping(),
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

    def _sums(self, hours: Hours, fleet: Floats) -> Sums:
        parts = [self._sums_at(hours, fleet, self.usual + surcharges) for surcharges in self.rules]
        values, slopes = (np.concatenate(each, axis=1) for each in zip(*parts, strict=True))
        return Sums(values, slopes, 0 * values).scaled(hours.scale)

    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        by_term = weights.reshape(hours.years, len(self.rules), -1).sum(axis=1)
        kink = by_term[:, 1:2] - by_term[:, 2:].min(axis=1, keepdims=True, initial=0)
        return hours.curvature(fleet, hours.all_sites, kink, by_term[:, 0])

    @property
    def terms(self) -> int:
        return len(self.rules) * len(self.cost.base)

    @cached_property
    def usage(self) -> Floats:
        return np.kron(list(self.rules.values()), np.eye(len(self.cost.base)))

    def by_price(self, values: Floats) -> Rates:
        amounts = values @ self.usage.T
        return Rates(amounts @ self.cost.base, amounts @ self.cost.use)

    def _weigh(
        self, block: Scenarios, years: slice, payments: kernel.Payments, out: Floats
    ) -> None:
        base, use = (self.usage.T @ each for each in (payments.base, payments.use))
        paid = np.empty((self.terms, kernel.PATHS_AT_ONCE))
        kernel.add_rates(payments._replace(base=base, use=use, paid=paid), out)

    def _sums_at(self, hours: Hours, fleet: Floats, offers: Floats) -> tuple[Floats, Floats]:
        """Pools run in order of cost, and an hour's band says how far down that order it gets.

        In band 2k + 1 the first k pools run in full, and q meets what they leave. In band 2k + 2
        the next pool is at the margin, and holds q at its floor. Band 0 has no load.
        """
        alpha, counted = max(offers[0], 1e-200), len(offers) - 2
        costs = (offers[2:] if counted else np.zeros(1)) - offers[1]
        order = np.argsort(costs, kind="stable")
        pools, floors = self.pools[order], np.maximum(costs[order], 0) / (2 * alpha)
        full = np.cumsum(np.pad(pools, [(1, 0), (0, 0)]), axis=0)
        left = [hours.series[-2], *(hours.left(fleet, members) for members in full[1:])]
        bands = np.zeros(len(left[0]), np.int32)
        for hourly, levels in zip(left, pairwise([0.0, *floors, np.inf]), strict=True):
            kernel.count_below(np.array(levels), hourly, bands)
        sums = hours.by_band(order.tobytes(), bands, 2 * len(pools) + 2)
        meeting, marginal = sums[:, 1::2], sums[:, 2::2]
        signs = np.array([hours.signs(fleet, members) for members in full])
        held = marginal[:, :, -1] * floors
        values, slopes = (
            np.zeros((hours.years, len(offers))),
            np.zeros((hours.years, len(offers), len(fleet))),
        )
        values[:, 0] = held @ floors
        values[:, 1] = held.sum(axis=1) + np.einsum("yks,ks->y", meeting, signs)
        slopes[:, 1] = -np.einsum("yks,ks->ys", meeting[:, :, :-2], full)
        for place in np.flatnonzero(meeting[:, :, -1].any(axis=0)).tolist():
            products = hours.times_series(left[place] * (bands == 2 * place + 1))
            values[:, 0] += products @ signs[place]
            slopes[:, 0] -= 2 * products[:, :-2] * full[place]
        for place, term in enumerate(order[:counted] + 2):
            offered = sums[:, 2 * place + 3 :, :-2].sum(axis=1) * pools[place]
            values[:, term] = offered @ fleet + marginal[:, place] @ signs[place] - held[:, place]
            slopes[:, term] = offered - marginal[:, place, :-2] * full[place]
        return values, slopes
