"""How a levelised amount depends on the terms, path by path, and its tail at any fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.dispatch.linear import Dispatch
from slcoe.risk.controls import PathWeights
from slcoe.risk.sampling import BATCHES
from slcoe.risk.tails import EVERYTHING, Band, Weighted
from slcoe.system.scenarios import BLOCK, Futures, Scenarios
from slcoe.system.system import Rates

_IN_PILOT_TAIL, _MOST_PILOT_BLOCKS = 200, 16
_GROWTH = 32  # of the paths, from one stage to the next
_REACH = 6.0  # standard errors of the value at risk's rank, on each side of a band
_MOST_KEPT = 2**24  # weights, that are kept between passes


@dataclass(frozen=True, eq=False)
class Weigher:
    """Small enough to send to a worker."""

    dispatch: Dispatch
    rates: Rates
    years: int

    def __call__(self, block: Scenarios) -> Floats:
        """Paths × (weather years × terms)."""
        owner, found = block.kept.get("exposure", (None, None))
        if owner is not self:
            found = self.dispatch.weigh(block, self.rates, self.years).reshape(block.paths, -1)
            if self.keeps(block):
                block.kept["exposure"] = self, found
        return np.asarray(found)

    def keeps(self, block: Scenarios) -> bool:
        return (block.first + block.paths) * self.years * self.dispatch.terms <= _MOST_KEPT


@dataclass(frozen=True, eq=False)
class Exposure:
    """A pilot of the first paths is held whole. Each later stage has more, and keeps only a band.

    The stage before says where the band should lie, so it holds about √paths of them.
    """

    weigher: Weigher
    confidence: float
    most_paths: int = 2**62
    _edges: dict[bytes, tuple[float, tuple[float, float]]] = field(default_factory=dict)

    @cached_property
    def stages(self) -> list[Futures]:
        futures = self.weigher.dispatch.futures.first(self.most_paths)
        blocks = min(math.ceil(_IN_PILOT_TAIL / (1 - self.confidence) / BLOCK), _MOST_PILOT_BLOCKS)
        sizes = [futures.paths]
        while sizes[0] > blocks * BLOCK:
            sizes.insert(0, max(sizes[0] // _GROWTH // BLOCK, blocks) * BLOCK)
        return [futures.first(size) for size in sizes]

    @cached_property
    def pilot(self) -> Band:
        columns = self.weigher.years * self.weigher.dispatch.terms
        return self._gathered(0, np.zeros(columns), EVERYTHING)

    def near(
        self, stage: int, values: Floats, name: bytes, guide: Band, widening: float = 1.0
    ) -> Band:
        """The band about the value at risk, placed by a `guide`: of this stage, or the last.

        Where it lay is kept under the `name` of these values, such as their fleet's bytes.
        """
        fewest = min(self.stages[stage - 1].paths, self.stages[stage].paths / BATCHES)
        reach = widening * _REACH * math.sqrt(self.confidence * (1 - self.confidence) / fewest)
        guide = guide if widening == 1 else self.pilot
        ends = guide.tail(self.confidence).ends(values.ravel(), reach)
        band = self._gathered(stage, values.ravel(), ends)
        if not (tail := band.tail(self.confidence)).holds_the_edge and ends != EVERYTHING:
            return self.near(stage, values, name, guide, 3 * widening)
        if stage == len(self.stages) - 1:
            edge = tail.value_at_risk(values.ravel())
            self._edges[name] = edge, ends
        return band

    def at(self, values: Floats, name: bytes) -> Band:
        """Of all the paths."""
        if known := self._edges.get(name):
            return self._gathered(-1, values.ravel(), known[1])
        band = self.pilot
        for stage in range(1, len(self.stages)):
            band = self.near(stage, values, name, band)
        return band

    def value_at_risk(self, values: Floats, name: bytes) -> float:
        if known := self._edges.get(name):
            return known[0]
        return self.at(values, name).tail(self.confidence).value_at_risk(values.ravel())

    def _gathered(self, stage: int, values: Floats, ends: tuple[float, float]) -> Band:
        futures, _ = self.stages[stage], self.weigher.dispatch.terms
        work = partial(_band, self.weigher, futures.weights, values, ends)
        return futures.total(work, label="Gathering the tail")


def _band(
    weigher: Weigher,
    weights: PathWeights,
    values: Floats,
    ends: tuple[float, float],
    block: Scenarios,
) -> Band:
    rows, (owner, found) = weigher(block), block.kept.get("weighted", (None, None))
    if owner is not weights or found.rows is not rows:
        found = Weighted.of(rows, weights.of(block.design))
        block.kept["weighted"] = (weights, found) if weigher.keeps(block) else (None, None)
    return Band.of(found, values, ends)
