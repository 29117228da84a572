"""Sources run from the cheapest up, in each path and year, and load is shed when it is cheaper."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.dispatch import kernel
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.linear import Dispatch
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler
from slcoe.system.scenarios import Futures, Scenarios
from slcoe.system.system import Rates, System

MAX_SOURCES = 62  # a set of them is the bits of one integer
_MOST_SETS = 4096
_RULES_KEPT = 4  # a blend under two limits has so many


@dataclass(frozen=True, eq=False)
class _Ranking:
    """One block under one rule: see `kernel.find_sets`."""

    orders: Integers
    sets: Integers
    after: Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class MeritOrder(Dispatch):
    """The last source is lost load. A term is what a set of the cheaper sources leaves unmet."""

    members: Floats  # sources × assets
    always_first: Floats  # assets: those that need no ranking, and are in every set

    @classmethod
    def of(
        cls, system: System, outlook: Outlook, sampler: Sampler, paths: int, lost_load: float
    ) -> MeritOrder:
        running, co2 = system.running_costs(list(outlook.prices)), system.each("co2_t_per_mwh")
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
            futures=Futures(outlook, sampler, paths, running.ceilings(lost_load)).keeping(),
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

    def _sums(self, hours: Hours, fleet: Floats) -> Sums:
        return hours.unmet(fleet, self._sets)

    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        return hours.curvature(fleet, self._sets, weights, np.zeros(hours.years))

    @property
    def terms(self) -> int:
        return len(self._sets)

    @cached_property
    def usage(self) -> Floats:
        _ = self._masks, self.futures.weights  # each takes a pass of its own
        return self.futures.total(self._usage_in, label="Dispatching")

    def _weigh(
        self, block: Scenarios, years: slice, payments: kernel.Payments, out: Floats
    ) -> None:
        for share, ranking, terms in self._rankings(block):
            shared = payments._replace(shares=share * payments.shares)
            kernel.add_steps(shared, ranking.orders[years], ranking.after, terms, out)

    def _usage_in(self, block: Scenarios) -> Floats:
        """A plant gives what the set before it leaves unmet, less what is unmet with it."""
        usage = np.zeros((len(self.cost.base), self.terms))
        weights = self.futures.weights.of(block.design)[0]
        for share, ranking, terms in self._rankings(block):
            flows = np.zeros(ranking.after.shape)
            for orders, discount in zip(ranking.orders, self.futures.outlook.discount, strict=True):
                kernel.add_flows(orders, ranking.after, share * discount * weights, flows)
            usage[:, terms] += flows.T
            sets, plants = np.nonzero(ranking.after)
            usage[plants, terms[ranking.after[sets, plants]]] -= flows[sets, plants]
        return usage

    @cached_property
    def _sets(self) -> Floats:
        bits = np.concatenate(self._masks)[:, None] >> np.arange(len(self.members)) & 1
        return np.asarray(self.always_first + bits @ self.members)

    @cached_property
    def _masks(self) -> list[Integers]:
        """For each rule, every set that occurs on any path."""
        found = (
            self.futures.total(partial(_sets_in, self.cost, rule), _joined, label="Ranking plants")
            for rule in self.rules
        )
        return [np.sort(each) for each in found]

    def _rankings(self, block: Scenarios) -> Iterator[tuple[float, _Ranking, Integers]]:
        """For each rule: its share, the block's ranking, and the term that each of its sets is."""
        start = 0
        for (rule, share), masks in zip(self.rules.items(), self._masks, strict=True):
            ranking = _ranked(self.cost, rule, block)
            yield share, ranking, (start + masks.searchsorted(ranking.sets)).astype(np.uint32)
            start += len(masks)


def _ranked(cost: Rates, surcharges: tuple[float, ...], block: Scenarios) -> _Ranking:
    kept = block.kept.setdefault("rankings", {})
    if surcharges in kept:
        return cast(_Ranking, kept[surcharges])
    offers, ahead = (cost.base + surcharges)[:, None], np.empty(block.paths, np.uint32)
    orders = np.empty((len(block.prices), len(offers), block.paths), np.uint8)
    for prices, order in zip(block.prices, orders, strict=True):
        kernel.rank(_running_costs(cost.use, offers, prices), ahead, order)
    sets, after = np.zeros(_MOST_SETS, np.int64), np.zeros((_MOST_SETS, len(offers)), np.uint32)
    count = kernel.find_sets(orders, sets, after)
    _require_few(count if count > 0 else np.inf)
    if len(kept) == _RULES_KEPT:
        del kept[next(iter(kept))]
    kept[surcharges] = ranking = _Ranking(orders, sets[:count].copy(), after[:count].copy())
    return ranking


def _running_costs(use: Floats, offers: Floats, prices: Floats) -> Floats:
    """By the same steps for every plant, so that twins tie. A matrix product need not."""
    costs = np.repeat(offers, prices.shape[1], axis=1)
    for row, own in zip(costs, use, strict=True):
        kernel.add_series(prices, np.ascontiguousarray(own), row)
    return costs


def _sets_in(cost: Rates, surcharges: tuple[float, ...], block: Scenarios) -> Integers:
    return _ranked(cost, surcharges, block).sets


def _joined(sets: Integers, others: Integers) -> Integers:
    _require_few(len(joined := np.union1d(sets, others)))
    return joined


def _require_few(sets: float) -> None:
    if sets > _MOST_SETS:
        raise InputError(
            f"The plants fall into over {_MOST_SETS:,} different groups as prices re-rank them. "
            "Merge plants that are alike."
        )
