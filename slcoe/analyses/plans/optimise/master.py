"""The planes under an objective, as the bundle method's programmes want them.

The variables are the orders; each cell's cost, and its share of each amount that is capped; the
excess over each cap; and the objective. All are scaled to be of order 1. Every fleet in a year's
pool gives each of that year's cells a plane, at the cell's own weights on the terms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.optimise.layout import Cell
from slcoe.analyses.plans.optimise.limits import CO2, UNSERVED
from slcoe.analyses.plans.optimise.objective import Objective, Tail, Trial, Weights
from slcoe.analyses.plans.optimise.sample import Sample
from slcoe.core.arrays import Floats, ratio
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.optim.planes import Block, Model, Solution

_BAND = 0.002  # of the peak: a kink is as if smoothed over so many MW
_OF_A_PROFILE, _OF_A_STORE = 0.5, 1.0
_A_LITTLE = 1e-7  # of the peak
_CHECKED = 64  # the nearest fleets, below which planes are lowered


@dataclass(frozen=True, eq=False)
class Plane:
    """Under the whole objective, from one trial with its own tail and prices."""

    mw: Floats
    value: float
    height: float
    slopes: Floats
    tail: Tail
    prices: Floats

    @classmethod
    def of(cls, objective: Objective, trial: Trial, weights: Weights) -> Plane:
        prices, slopes = trial.prices, weights.linear.copy()
        height = weights.constant + slopes @ trial.mw
        height -= objective.limits.worth(prices)
        for cell, own, table in zip(
            objective.layout.cells, weights.cells, trial.tables, strict=True
        ):
            [found] = _cheapest(_sums(table[None], own), cell.way(prices, own), objective.sample)
            height += found[0]
            slopes[cell.columns] += found[1:] @ cell.effects
        return cls(trial.mw, trial.value, float(height), slopes, trial.tail, prices)


@dataclass(frozen=True, eq=False)
class Master:
    """Cells are given planes at these `prices` on the amounts, at none, and for each alone.

    If it is `checked`, each plane is lowered until no fleet near the centre lies under it.

    Emissions alone are not convex, as lost load has none. So their planes are taken with the cost,
    at their penalty; or, if it `ignores_cost`, as if the dirtiest plant had served that load.
    """

    objective: Objective
    weights: Weights
    centre: Floats
    ends: tuple[Floats, Floats]
    money: float
    planes: Sequence[Plane] = ()
    prices: Sequence[Floats] = ()
    checked: bool = False
    ignores_cost: bool = False

    @cached_property
    def capped(self) -> tuple[np.ndarray, ...]:
        """The year and the amount of each cap."""
        return np.nonzero(np.isfinite(self.objective.limits.caps))

    @cached_property
    def model(self) -> Model:
        """Its first blocks are the objective's parts, the whole planes, the limits and the caps."""
        objective, peak, size = self.objective, self.objective.sample.peak_mw, len(self.centre)
        limits, cells, (years, amounts) = objective.limits, objective.layout.cells, self.capped
        counts = [1 + int((years == cell.place).sum()) for cell in cells]
        firsts = size + np.cumsum([0, *counts])
        total, beyond = firsts[-1] + len(years) + 1, firsts[-1] + np.arange(len(years))
        every, sizes = np.arange(total), limits.sizes[self.capped]
        parts, held = np.zeros((1, total)), np.zeros((len(years), total))
        parts[0, :size], parts[0, -1] = self.weights.linear * peak / self.money, -1.0
        parts[0, firsts[:-1]] = 1.0
        parts[0, beyond] = limits.penalties[self.capped] * sizes / self.money
        held[np.arange(len(years)), beyond] = -1.0
        factors, most, _ = objective.layout.caps
        of_cells = list[Block]()
        for at, cell in enumerate(cells):
            own = np.arange(firsts[at], firsts[at + 1])
            held[np.flatnonzero(years == cell.place), own[1:]] = 1.0
            of_cells += self._of_cell(
                cell, self.weights.cells[at], own, amounts[years == cell.place]
            )
        blocks = [
            Block(every, parts, np.array([-self.weights.constant / self.money])),
            self._whole(total - 1),
            Block(every, held, limits.caps[self.capped] / sizes),
            Block(every[:size], factors, most / peak),
        ]
        lower, upper = np.full(total, -np.inf), np.full(total, np.inf)
        lower[:size], upper[:size], lower[beyond] = self.ends[0] / peak, self.ends[1] / peak, 0.0
        return Model([*blocks, *of_cells], lower, upper, self.centre / peak)

    def mw(self, found: Solution) -> Floats:
        """What is within rounding of a bound is put on it."""
        (lower, upper), peak = self.ends, self.objective.sample.peak_mw
        mw, near = peak * found.values[: len(lower)], 1e-8 * peak
        return np.where(mw < lower + near, lower, np.where(mw > upper - near, upper, mw))

    def value(self, found: Solution) -> float:
        return float(self.money * found.values[-1])

    def shadow_prices(self, found: Solution) -> Floats:
        """Years × amounts."""
        prices = np.zeros(self.objective.limits.caps.shape)
        prices[self.capped] = found.duals[2] * self.money / self.objective.limits.sizes[self.capped]
        return prices + sum(
            x * each.prices for x, each in zip(found.duals[1], self.planes, strict=True)
        )

    def tail(self, found: Solution) -> Tail:
        """The mixture of tails that the solution leans on."""
        tails = [self.weights.tail, *(each.tail for each in self.planes)]
        return Tail.mixed(tails, np.concatenate(found.duals[:2]), len(self.objective.sample.paths))

    def least_excess(self) -> tuple[Solution, Floats]:
        """The orders that go least far past the limits, and years × amounts of at least how far."""
        costs, excess = np.zeros(len(self.model.lower)), np.zeros(self.objective.limits.caps.shape)
        beyond = np.s_[-1 - len(self.capped[0]) : -1]
        costs[beyond] = 1.0
        found = self.model.lowest(costs)
        excess[self.capped] = found.values[beyond]
        return found, excess * self.objective.limits.sizes

    def _whole(self, last: int) -> Block:
        size, peak = len(self.centre), self.objective.sample.peak_mw
        slopes, points = (
            np.reshape([getattr(x, key) for x in self.planes], (len(self.planes), size))
            for key in ("slopes", "mw")
        )
        offsets = [x.height for x in self.planes] - (slopes * points).sum(axis=1)
        values = np.array([[each.value] for each in self.planes]).reshape(-1, 1)
        offsets -= (points @ slopes.T + offsets - values).max(axis=0, initial=0)
        rows = np.column_stack([slopes * peak / self.money, -np.ones(len(slopes))])
        return Block(np.append(np.arange(size), last), rows, -offsets / self.money, True)

    def _of_cell(
        self, cell: Cell, weights: Floats, own: np.ndarray, capped: np.ndarray
    ) -> Iterator[Block]:
        pool, peak, rows = cell.year.pool, self.objective.sample.peak_mw, np.append(0, 1 + capped)
        alone = np.eye(len(rows))
        if CO2 in capped and self.ignores_cost:
            weights, rates = weights.copy(), self.objective.sample.accounts.limited(0.0)[CO2]
            weights[:, 1 + CO2] += rates.max() * weights[:, 1 + UNSERVED]
        elif CO2 in capped:
            alone[1, :2] = 1.0, self.objective.limits.penalties[cell.place, CO2]
        sums = _sums(pool.tables, weights[:, rows])
        fleets = pool.fleets - pool.standing[pool.assets]
        scales = np.append(self.money, self.objective.limits.sizes[cell.place, capped])
        ways = {(1.0, *each[cell.place, capped]) for each in self.prices} - {(1.0, *0 * capped)}
        apart = np.abs(pool.fleets - cell.fleet(self.centre)).sum(axis=1)
        near = np.argsort(apart)[: _CHECKED if self.checked else 1]
        for way in (*alone, *map(np.array, sorted(ways))):
            found = _cheapest(sums, way, self.objective.sample) / (way @ scales)
            heights, slopes = found[:, 0], found[:, 1:]
            offsets = heights - (slopes * fleets).sum(axis=1)
            offsets -= (fleets[near] @ slopes.T + offsets - heights[near, None]).max(
                axis=0, initial=0
            )
            on_own = np.tile(-way * scales / (way @ scales), (len(found), 1))
            factors = np.hstack([peak * slopes @ cell.effects, on_own])
            yield Block(np.append(cell.columns, own), factors, -offsets, True)


@dataclass(frozen=True, eq=False)
class Floor:
    """The planes of every fleet that is known, at one trial's tail and prices."""

    objective: Objective
    weights: Weights
    prices: Floats

    @classmethod
    def of(cls, objective: Objective, trial: Trial) -> Floor:
        return cls(objective, objective.weights(trial.tail), trial.prices)

    def may_pass(self, mw: Floats, value: float) -> bool:
        """Whether the objective can be below this value there, once the cells are worked out."""
        if self._at(mw) >= value:
            return False
        self.objective.tables(mw)
        return self._at(mw) < value

    def _at(self, mw: Floats) -> float:
        weights, prices = self.weights, self.prices
        found = weights.constant + weights.linear @ mw - self.objective.limits.worth(prices)
        for at, cell in enumerate(self.objective.layout.cells):
            pool, key = cell.year.pool, (at, cell.year.pool.changes)
            if key not in self._planes:
                own = weights.cells[at]
                way = cell.way(prices, own)
                planes = _cheapest(_sums(pool.tables, own), way, self.objective.sample)
                planes[:, 0] -= (planes[:, 1:] * pool.fleets).sum(axis=1)
                self._planes[key] = planes
            found += (self._planes[key] @ np.append(1, cell.fleet(mw))).max()
        return float(found)

    @cached_property
    def _planes(self) -> dict[tuple[int, int], Floats]:
        return {}


def curvature(objective: Objective, trial: Trial, weights: Weights, prices: Floats) -> Floats:
    """Roughly, the second derivatives in the orders, with no pass over the hours.

    Each term's hours are taken to thin out about its kink as a logistic distribution's would.
    """
    sample, total = objective.sample, np.zeros((len(trial.mw),) * 2)
    system, sites = sample.accounts.ranking.routes.system, sample.hours.sites
    cells = zip(objective.layout.cells, weights.cells, trial.tables, trial.mixtures, strict=True)
    for cell, own, table, mixture in cells:
        assets, way = cell.year.pool.assets, cell.way(prices, own)
        values, short = np.maximum(table[[0, -1]], 0)
        share = np.clip(short / HOURS_PER_YEAR, 1e-9, 1 - 1e-9)
        density = ratio(short**2, values + _BAND * sample.peak_mw * short)
        density *= (
            np.maximum(mixture @ (way @ own[: len(mixture)]), 0)
            * (share - 1)
            * np.log1p(-share)
            / share
        )
        falls = np.clip(ratio(table[1:-1], short), -1, 0)
        found = (falls * density) @ falls.T
        spread = np.where(assets >= sites + len(system.plants), _OF_A_STORE * np.diag(found), 0.0)
        spread[assets < sites] = (
            _OF_A_PROFILE * sample.variances[assets[assets < sites]] * density.sum()
        )
        total[np.ix_(cell.columns, cell.columns)] += (
            cell.effects.T @ (found + np.diag(spread)) @ cell.effects
        )
    return total


def _sums(tables: Floats, weights: Floats) -> Floats:
    """Fleets × (the value, then its slopes) × rules × (the cost, then any amounts)."""
    found = tables.reshape(-1, tables.shape[-1]) @ weights.reshape(-1, weights.shape[-1]).T
    return found.reshape(*tables.shape[:2], *weights.shape[:2])[:, :-1]


def _cheapest(sums: Floats, way: Floats, sample: Sample) -> Floats:
    """For each fleet, the value and slopes of the rule that is best at these prices.

    Rules that differ in a plant of 0 MW tie, so they are judged with a little more of everything.
    """
    more = np.append(1, _A_LITTLE * sample.peak_mw * np.sqrt(np.arange(1, sums.shape[1])))
    best = (np.tensordot(more, sums, (0, 1)) @ way).argmin(axis=1)
    return np.asarray(sums[np.arange(len(sums)), :, best] @ way)
