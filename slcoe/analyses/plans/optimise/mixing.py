"""The share of each year for which each rule ranks the plants, so that a fleet meets its limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slcoe.analyses.plans.optimise.limits import UNSERVED, Limits
from slcoe.core.arrays import Floats, Integers
from slcoe.optim.programme import Programme


class Cost(NamedTuple):
    """A weighted sum over paths: apart from the dispatch, and each cell's by each of its rules."""

    fixed: float
    cells: list[Floats]

    def at(self, mixtures: Sequence[Floats]) -> float:
        pairs = zip(self.cells, mixtures, strict=True)
        return float(self.fixed + sum(own[: len(shares)] @ shares for own, shares in pairs))


class Groups(NamedTuple):
    """Of paths, each taken as one in a CVaR of this `weight` (Rockafellar & Uryasev 2000)."""

    weight: float
    chances: Floats  # as shares of the tail's
    costs: Floats  # with the first rule in every cell
    more: Floats  # groups × (open cells × rules)


@dataclass(frozen=True, eq=False)
class Mixed:
    """`least` has the penalties too. `in_tail` is the share of each group past the `edge`."""

    mixtures: list[Floats]
    amounts: Floats
    prices: Floats
    least: float
    edge: float
    in_tail: Floats


@dataclass(frozen=True, eq=False)
class Mixing:
    """Each cell has the place of its year, and rules × `amounts`, unless that has no limits."""

    limits: Limits
    places: Sequence[int]
    amounts: Sequence[Floats]
    money: float

    @property
    def at_cost(self) -> list[Floats]:
        return [np.ones(1)] * len(self.places)

    @cached_property
    def open(self) -> list[int]:
        """The cells of years in which running at least cost would pass a limit that rules move."""
        is_over = self._totals(self.at_cost) > self.limits.caps
        cells = enumerate(zip(self.places, self.amounts, strict=True))
        return [at for at, (year, own) in cells if len(own) > 1 and is_over[year, :UNSERVED].any()]

    def best(self, cost: Cost, groups: Groups | None = None) -> Mixed:
        """For this cost, or for its mean with the `groups`' CVaR."""
        limits, mixtures, edge, in_tail = self.limits, self.at_cost, 0.0, np.zeros(0)
        prices, cvar = (self._totals(mixtures) > limits.caps) * limits.penalties, 0.0
        weight = groups.weight if groups else 0.0
        if self.open:
            programme = Programme()
            more = ((1 - weight) * (cost.cells[at] - cost.cells[at][0]) for at in self.open)
            shares = [programme.variables(each / self.money) for each in more]
            of_years = self._limited(programme, dict(zip(self.open, shares, strict=True)))
            if groups:
                level, usual = programme.variables([weight], -np.inf), groups.costs.mean()
                beyond = programme.variables(weight * groups.chances)
                terms = [
                    (-groups.more / self.money, np.concatenate(shares)),
                    (np.ones((len(beyond), 1)), level),
                ]
                rows = programme.rows(
                    (groups.costs - usual) / self.money, [*terms, (np.ones(len(beyond)), beyond)]
                )
            found = programme.solve("the dispatch that meets the yearly limits")
            for year, own in of_years.items():
                capped = np.isfinite(limits.caps[year])
                prices[year, capped] = found.duals[own] * self.money / limits.sizes[year, capped]
            for at, columns in zip(self.open, shares, strict=True):
                mixture = np.where(found.values[columns] > 1e-12, found.values[columns], 0.0)
                mixtures[at] = mixture / mixture.sum()
            if groups:
                edge = float(usual + self.money * found.values[level[0]])
                cvar = edge + self.money * float(groups.chances @ found.values[beyond])
                in_tail = np.clip(found.duals[rows] / (weight * groups.chances), 0, 1)
        amounts = self._totals(mixtures)
        least = (1 - weight) * cost.at(mixtures) + weight * cvar + limits.penalty(amounts)
        return Mixed(mixtures, amounts, prices.clip(0, limits.penalties), least, edge, in_tail)

    def _limited(self, programme: Programme, shares: dict[int, Integers]) -> dict[int, Integers]:
        """By year, the rows of its caps."""
        limits, found = self.limits, {}
        for year in dict.fromkeys(self.places[at] for at in shares):
            own = [at for at in shares if self.places[at] == year]
            capped, sizes = np.isfinite(limits.caps[year]), limits.sizes[year]
            beyond = programme.variables((limits.penalties[year] * sizes)[capped] / self.money)
            amounts = (np.vstack([self.amounts[at] for at in own]) / sizes).T[capped]
            columns, most = np.array([shares[at] for at in own]), limits.caps[year] / sizes
            found[year] = programme.rows(
                -most[capped], [(-amounts, columns.ravel()), (1.0, beyond)]
            )
            programme.rows(np.ones(len(own)), [(1.0, columns)], 1.0)
        return found

    def _totals(self, mixtures: Sequence[Floats]) -> Floats:
        """Years × amounts."""
        found = np.zeros(self.limits.caps.shape)
        for year, own, mixture in zip(self.places, self.amounts, mixtures, strict=True):
            found[year, : own.shape[1]] += mixture @ own[: len(mixture)]
        return found
