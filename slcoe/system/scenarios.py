"""Futures: a path of prices, and a weather year drawn for each year along it.

They are drawn in blocks, each from its paths' numbers alone, so any count of them fits in memory.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.core.parallel import distribute, spread
from slcoe.prices.ceilings import capped, capped_means
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler, Simulator
from slcoe.risk.controls import FEWEST_PATHS, PathWeights
from slcoe.risk.summary import UNSEEN_BY_MEAN
from slcoe.weather.resampling import year_chances

BLOCK = 2**12
_MOST_KEPT = 2**24  # numbers, in the first blocks, that are kept between passes
_MOST_TASKS = 64

Sum = TypeVar("Sum")


@dataclass(frozen=True, eq=False)
class Scenarios:
    """One block of futures, from path `first`. `kept` is for what a caller works out from it."""

    first: int
    prices: Floats  # years × prices × paths
    chances: Floats  # paths × years, uniform on 0 to 1: each picks a weather year
    normals: Floats  # one-offs × paths
    futures: Futures
    kept: dict[Any, Any] = field(default_factory=dict)

    @property
    def paths(self) -> int:
        return len(self.chances)

    def weather(self, years: int) -> Integers:
        """Years × paths: which of that many weather years each has."""
        if ("weather", years) not in self.kept:
            picked = self.kept["weather", years] = np.zeros(self.chances.shape[::-1], np.uint32)
            if years > 1:
                picked.T[:] = self.chances * years
        return np.asarray(self.kept["weather", years])

    @property
    def design(self) -> Floats:
        """For a levelised amount. Its controls are the levelised prices, under their ceilings."""
        if "design" not in self.kept:  # a cached_property would lock other threads out
            futures, discount = self.futures, self.futures.outlook.discount
            levelised = np.tensordot(discount, capped(self.prices, futures.ceilings), 1)
            self.kept["design"] = self._design(levelised, discount @ futures.means)
        return np.asarray(self.kept["design"])

    def design_in(self, years: int | Integers) -> Floats:
        """For an amount in one year, or in a year for each path that is drawn by its weight."""
        futures = self.futures
        if isinstance(years, int):
            prices, means = self.prices[years], futures.means[years]
        else:
            prices = np.ascontiguousarray(self.prices[years, :, np.arange(self.paths)].T)
            means = futures.outlook.discount @ futures.means
        return self._design(capped(prices[None], futures.ceilings)[0], means)

    def _design(self, controls: Floats, means: Floats) -> Floats:
        design = np.ones((1 + len(self.futures.controlled), self.paths))
        design[1:] = ratio(controls - means[:, None], means[:, None])[self.futures.controlled]
        if len(factors := self.futures.controlled_one_offs):
            return np.concatenate([design, self.surprises[factors]])
        return design

    @property
    def surprises(self) -> Floats:
        """One-offs × paths: each factor, less 1."""
        stds = np.reshape(self.futures.one_offs, (-1, 1))
        return np.asarray(np.expm1(stds * self.normals - stds**2 / 2))


@dataclass(frozen=True, eq=False)
class Futures:
    """All of them. Above its `ceilings`, a price is expected to move a cost no further.

    Each has a standard normal for each of the `one_offs`, which leave its prices as they are. Where
    that is above 0, it is the std of the log of a factor with a mean of 1, which is a control too.
    """

    outlook: Outlook
    sampler: Sampler
    paths: int
    ceilings: Floats
    one_offs: tuple[float, ...] = ()
    _blocks: dict[int, Scenarios] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_blocks": None}

    def keeping(self) -> Futures:
        """The same, holding on to as many blocks as is cheap until they are released."""
        return replace(self, _blocks={})

    def release(self) -> None:
        if self._blocks:
            self._blocks.clear()
        object.__setattr__(self, "_blocks", None)

    def first(self, paths: int) -> Futures:
        """A whole number of blocks, or all the paths."""
        return self if paths >= self.paths else replace(self, paths=paths)

    @cached_property
    def controlled(self) -> Integers:
        """The prices that serve as controls."""
        return np.flatnonzero(
            np.multiply(self.outlook.process.is_uncertain, self.paths >= FEWEST_PATHS)
        )

    @property
    def controlled_one_offs(self) -> Integers:
        return np.flatnonzero(np.multiply(self.one_offs, self.paths >= FEWEST_PATHS))

    @cached_property
    def means(self) -> Floats:
        return capped_means(self.outlook, self.ceilings)

    @cached_property
    def weights(self) -> PathWeights:
        """Of the paths, for levelised amounts."""
        size = 1 + len(self.controlled) + len(self.controlled_one_offs)
        return PathWeights.fitted(size, lambda weights: self.total(partial(_grams, weights)))

    def block(self, first: int) -> Scenarios:
        if self._blocks and first in self._blocks:
            return self._blocks[first]
        paths, years = min(BLOCK, self.paths - first), self.outlook.operating_years
        count = len(self.outlook.prices)
        prices, normals = np.split(self._simulator.draw(first, paths), [years * count])
        seed, stream = self.sampler.seed, self.sampler.stream
        chances = year_chances(paths, years, seed=seed, stream=stream, first_path=first)
        found = Scenarios(first, prices.reshape(years, count, paths), chances, normals, self._alone)
        if self._blocks is not None and first + paths <= self._kept_paths:
            self._blocks[first] = found
        return found

    def total(
        self,
        work: Callable[[Scenarios], Sum],
        add: Callable[[Sum, Sum], Sum] = operator.add,
        *,
        label: str | None = None,
    ) -> Sum:
        """Add up `work` on every block, in an order that no count of threads or workers changes."""
        span = BLOCK * -(-self.paths // (BLOCK * _MOST_TASKS))
        tasks = [range(at, min(at + span, self.paths), BLOCK) for at in range(0, self.paths, span)]
        _ = self._simulator, self._alone  # made once, and not by each task
        if self.paths <= self._kept_paths:
            return functools.reduce(add, spread(partial(self._summed, work, add), tasks))
        return functools.reduce(
            add, distribute(partial(self._summed, work, add), tasks, label=label)
        )

    def _summed(
        self, work: Callable[[Scenarios], Sum], add: Callable[[Sum, Sum], Sum], firsts: range
    ) -> Sum:
        return functools.reduce(add, (work(self.block(first)) for first in firsts))

    @cached_property
    def _alone(self) -> Futures:
        """For a block to hold, so that it keeps no other block in memory."""
        alone = replace(self, _blocks=None)
        _ = alone.means
        return alone

    @property
    def _kept_paths(self) -> int:
        per_path = self.outlook.operating_years * (len(self.outlook.prices) + 3)
        return max(_MOST_KEPT // per_path, BLOCK)

    @cached_property
    def _simulator(self) -> Simulator:
        rows = self.outlook.each_price
        payoff = self.outlook.process, self.sampler, rows, np.zeros(len(rows))
        return Simulator.of(*payoff, one_offs=len(self.one_offs), are_last=True)

    def misses_tail(self, weights: Floats) -> bool:
        """Whether so much of a cost, given as weights on the price factors, lies in undrawn paths
        that its errors are too low."""
        power = 2 if self.weights.are_equal else 1
        return bool(self.outlook.unseen(weights, self.paths, power).sum() > UNSEEN_BY_MEAN)

    def tail_warnings(self, cost: str, weights: Floats) -> Iterator[str]:
        if self.misses_tail(weights):
            yield (
                f"The tail of {cost} is too heavy for {self.paths:,} paths, even with the prices' "
                "known means, so its CVaRD may be off by more than its error. Add paths, or check "
                "the prices' volatility and mean reversion."
            )
        else:
            yield from self.outlook.heavy_tail(cost, weights, self.paths)

    def one_year_of_each(self) -> tuple[Floats, Floats]:
        """Paths × prices, each in a year drawn by its weight in a levelised sum; and the design."""
        prices, designs = zip(*self.total(_one_year), strict=True)
        return np.concatenate(prices), np.concatenate(designs, axis=1)


def _grams(weights: PathWeights, block: Scenarios) -> Floats:
    return weights.grams(block.design)


def _one_year(block: Scenarios) -> list[tuple[Floats, Floats]]:
    edges = np.cumsum(block.futures.outlook.discount)[:-1]
    years = np.searchsorted(edges, block.chances[:, 0])
    return [(block.prices[years, :, np.arange(block.paths)], block.design_in(years))]
