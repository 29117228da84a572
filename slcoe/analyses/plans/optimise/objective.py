"""Mean + risk_weight × CVaRD of any orders, on the futures that choose them.

It is the largest of the weighted sums of the paths' costs, over all tails. For any one tail it is a
sum over cells, each of which is convex in its own fleet.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from slcoe.analyses.plans.optimise.layout import Cell, Layout
from slcoe.analyses.plans.optimise.limits import Limits
from slcoe.analyses.plans.optimise.mixing import Cost, Groups, Mixed, Mixing
from slcoe.analyses.plans.optimise.pools import tables_of
from slcoe.analyses.plans.optimise.sample import Sample
from slcoe.core.arrays import Flags, Floats, Integers, ratio

_OF_THE_GAP, _MOST_SPLITS = 0.1, 30
_FIRST_GROUPS = np.array([3, 2, 1.5, 1.2, 1.05, 1, 0.95, 0.8, 0.6, 0.3])  # in tails from the top


class Tail(NamedTuple):
    paths: Integers
    shares: Floats

    @classmethod
    def mixed(cls, tails: Sequence[Tail], shares: Floats, paths: int) -> Tail:
        total = np.zeros(paths)
        for share, tail in zip(shares, tails, strict=True):
            total[tail.paths] += share * tail.shares if share > 1e-6 else 0.0
        return cls(own := np.flatnonzero(total), ratio(total[own], total.sum()))

    def only(self, holds: Flags) -> Tail:
        return Tail(self.paths[holds], self.shares[holds])


@dataclass(frozen=True, eq=False)
class Weights:
    """A weighted sum of the paths' costs, as a function of the orders and of each cell's terms."""

    constant: float
    linear: Floats
    cells: list[Floats]  # rules × (the cost, then the amounts if the year has limits) × terms
    tail: Tail


@dataclass(frozen=True, eq=False)
class Trial:
    mw: Floats
    objective: float
    mean: float
    cvard: float
    penalty: float
    tail: Tail
    edge: float  # the value at risk
    tables: list[Floats]  # by cell, as are the
    mixtures: list[Floats]  # of its rules
    amounts: Floats  # years × amounts, as are the
    prices: Floats  # which those mixtures put on them

    def at(self, risk_weight: float) -> float:
        return self.mean + risk_weight * self.cvard

    @property
    def value(self) -> float:
        return self.objective + self.penalty


@dataclass(frozen=True, eq=False)
class Objective:
    layout: Layout
    limits: Limits
    risk_weight: float

    @property
    def sample(self) -> Sample:
        return self.layout.sample

    @cached_property
    def means(self) -> Weights:
        """Each path goes through every weather year, and each overrun is at its mean."""
        sample, cells = self.sample, list[Floats]()
        for cell in self.layout.cells:
            amounts = 3 * bool((self.limits.stated[cell.place] >= 0).any())
            own = self._on_terms(cell, Tail(cell.paths, sample.shares[cell.paths]), 1, amounts)
            weathers = cell.year.pool.shape[0]
            cells.append(np.tile(own / weathers, weathers))
        linear = self._linear(Tail(sample.paths, sample.shares), overrun=0.0)
        return Weights(
            float(sample.constant @ sample.shares),
            linear,
            cells,
            Tail(sample.paths[:0], np.zeros(0)),
        )

    def under(self, limits: Limits) -> Objective:
        """With other caps and penalties on the same stated limits."""
        return self._with_means(replace(self, limits=limits))

    def at(self, risk_weight: float) -> Objective:
        return self._with_means(replace(self, risk_weight=risk_weight))

    def weights(self, tail: Tail) -> Weights:
        means, share, cells = self.means, self.risk_weight, []
        if not share:
            return means
        branch_of, tails = self.layout.branch_of[tail.paths], dict[tuple[int, ...], Tail]()
        for cell, mean in zip(self.layout.cells, means.cells, strict=True):
            if (key := tuple(cell.branches)) not in tails:
                tails[key] = tail.only(np.isin(branch_of, key))
            cells.append(own := mean.copy())
            in_the_tail = self._on_terms(cell, tails[key], cell.year.pool.shape[0], 0)
            own[:, 0] += share * (in_the_tail[:, 0] - own[:, 0])
        constant = (1 - share) * means.constant + share * self.sample.constant[
            tail.paths
        ] @ tail.shares
        return Weights(
            float(constant), (1 - share) * means.linear + share * self._linear(tail), cells, tail
        )

    def tables(self, mw: Floats) -> list[Floats]:
        return tables_of([(cell.year.pool, cell.fleet(mw)) for cell in self.layout.cells])

    def evaluate(self, mw: Floats, weights: Weights) -> Trial:
        """Where limits leave a choice of dispatch, it is first chosen under these `weights`."""
        tables, places = self.tables(mw), [cell.place for cell in self.layout.cells]
        means = [own @ table[0] for own, table in zip(self.means.cells, tables, strict=True)]
        money = self.sample.size(self.means.constant + sum(each[0, 0] for each in means))
        mixing = Mixing(self.limits, places, [each[:, 1:] for each in means], money / 1000)
        best = self._tried(mw, tables, mixing.best(_cost(weights, mw, tables)))
        if not (mixing.open and self.risk_weight):
            return best
        wanted = _OF_THE_GAP * self.sample.choices.settings.gap * money
        mixed = mixing.best(_cost(self.weights(best.tail), mw, tables))
        if best.value - mixed.least <= wanted:
            return replace(best, prices=mixed.prices)
        return self._balanced(best, mixing, wanted)

    def _balanced(self, best: Trial, mixing: Mixing, wanted: float) -> Trial:
        """For a dispatch that moves the tail. Paths near or in it are taken in groups, each of
        which is split until it lies on one side of the value at risk (Song & Luedtke 2015)."""
        mw, tables, shares = best.mw, best.tables, self.sample.shares
        mean, tail = _cost(self.means, mw, tables), 1 - self.sample.accounts.settings.confidence
        at_cost, costs = (self.costs(mw, tables, each) for each in (mixing.at_cost, best.mixtures))
        ends = np.quantile(costs, np.clip(1 - tail * _FIRST_GROUPS, 0, 1))
        labels = ends.searchsorted(costs, "right") - 1  # -1 is left out
        for _ in range(_MOST_SPLITS):
            paths = np.flatnonzero(labels >= 0)
            labels[paths] = own = np.unique(labels[paths], return_inverse=True)[1]
            chances = np.bincount(own, shares[paths])
            rows = chain([at_cost], *(self._more(at, tables[at], paths) for at in mixing.open))
            means = np.array([np.bincount(own, shares[paths] * x[paths]) for x in rows]) / chances
            mixed = mixing.best(
                mean, Groups(self.risk_weight, chances / tail, means[0], means[1:].T)
            )
            best = min(self._tried(mw, tables, mixed), best, key=lambda each: each.value)
            if best.value - mixed.least <= wanted:
                break
            is_above = self.costs(mw, tables, mixed.mixtures) > mixed.edge
            labels = np.where((labels >= 0) | is_above, 2 * (labels + 1) + is_above, -1)
        held = shares[paths] * mixed.in_tail[own]
        return replace(
            best, tail=Tail(paths, held / held.sum()).only(held > 0), prices=mixed.prices
        )

    def _more(self, at: int, table: Floats, paths: Integers) -> Iterator[Floats]:
        """For each rule of one cell: what it adds to the cost of these paths, over the first."""
        cell, first = self.layout.cells[at], None
        terms = self.sample.discount[cell.place] * table[0].reshape(cell.year.pool.shape)
        paths = paths[np.isin(self.layout.branch_of[paths], cell.branches)]
        for rule in range(len(cell.year.charges)):
            cell.year.priced.add(found := np.zeros(len(self.sample.paths)), terms, rule, paths)
            first = found if first is None else first
            yield found - first

    def _tried(self, mw: Floats, tables: list[Floats], mixed: Mixed) -> Trial:
        sample, mean = self.sample, _cost(self.means, mw, tables).at(mixed.mixtures)
        tail, cvard, edge = self.means.tail, 0.0, mean
        if self.risk_weight:
            costs = self.costs(mw, tables, mixed.mixtures)
            tail = Tail(*sample.tail(costs))
            cvard, edge = (
                float(costs[tail.paths] @ tail.shares - mean),
                float(costs[tail.paths].min()),
            )
        penalty = self.limits.penalty(mixed.amounts)
        figures = mean + self.risk_weight * cvard, mean, cvard, penalty
        return Trial(mw, *figures, tail, edge, tables, mixed.mixtures, mixed.amounts, mixed.prices)

    def at_any_weight(self, trial: Trial) -> Trial:
        """With its CVaRD, which a risk weight of 0 has no need of."""
        if self.risk_weight:
            return trial
        costs = self.costs(trial.mw, trial.tables, trial.mixtures)
        paths, shares = self.sample.tail(costs)
        return replace(trial, cvard=float(costs[paths] @ shares - trial.mean))

    def costs(self, mw: Floats, tables: list[Floats], mixtures: list[Floats]) -> Floats:
        """Each path's, with the weather and the overruns that it drew."""
        found = self.owed(mw)
        for cell, table, mixture in zip(self.layout.cells, tables, mixtures, strict=True):
            terms = self.sample.discount[cell.place] * table[0].reshape(cell.year.pool.shape)
            for rule in np.flatnonzero(mixture).tolist():
                cell.year.priced.add(found, mixture[rule] * terms, rule, cell.paths)
        return found

    def owed(self, mw: Floats, overrun: float = 1.0) -> Floats:
        """Each path's cost, apart from the dispatch."""
        sample, orders, branch_of = self.sample, mw[self.layout.columns], self.layout.branch_of
        found = sample.constant + (orders @ sample.fixed)[branch_of]
        for own, shares in zip((orders @ sample.at_risk).T, sample.overruns, strict=True):
            found += overrun * own[branch_of] * shares
        return np.asarray(found)

    def _with_means(self, other: Objective) -> Objective:
        vars(other)["means"] = self.means
        return other

    def _on_terms(self, cell: Cell, tail: Tail, weathers: int, amounts: int) -> Floats:
        priced, shape = cell.year.priced, (weathers, cell.year.pool.shape[1])
        rules = range(len(priced.rates) if (self.limits.stated[cell.place] >= 0).any() else 1)
        found = np.array([priced.weights(rule, *tail, shape, amounts) for rule in rules])
        found[:, 0] *= self.sample.discount[cell.place]
        return found.reshape(*found.shape[:2], -1)

    def _linear(self, tail: Tail, overrun: float = 1.0) -> Floats:
        sample, columns = self.sample, self.layout.columns
        factors = np.vstack([tail.shares, overrun * tail.shares * sample.overruns[:, tail.paths]])
        sums = [np.bincount(self.layout.branch_of[tail.paths], x, len(columns)) for x in factors]
        by_branch = np.transpose(sums) @ np.vstack([sample.fixed, sample.at_risk.T])
        return np.bincount(columns.ravel(), by_branch.ravel(), len(self.layout.choice)) * 1.0


def _cost(weights: Weights, mw: Floats, tables: list[Floats]) -> Cost:
    costs = [own[:, 0] @ table[0] for own, table in zip(weights.cells, tables, strict=True)]
    return Cost(float(weights.constant + weights.linear @ mw), costs)
