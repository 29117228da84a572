"""A weighted sample, cut down to what its mean and its CVaR need near one decision.

A path's cost is its row of weights times some values, which the decision sets. Paths far above the
value at risk are summed, those far below are dropped, and only a band between them is kept. That
holds some paths in the tail and others out, so at any other decision it gives a lower bound.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.risk.sampling import BATCHES

EVERYTHING = (-np.inf, np.inf)
_MOST_TIED = 256


@dataclass(frozen=True, eq=False)
class Tail:
    """Of one sample. `mean` and `above` are sums of rows, each times its probability."""

    confidence: float
    mean: Floats
    above: Floats
    above_share: float
    rows: Floats
    shares: Floats

    @property
    def wanted(self) -> float:
        """The probability that the band must add to the tail."""
        return 1 - self.confidence - self.above_share

    @property
    def holds_the_edge(self) -> bool:
        """Whether the value at risk was within the band, where it was gathered."""
        return bool(0 < self.wanted * (1 + 1e-11) < self.shares.sum())

    def value_at_risk(self, values: Floats) -> float:
        return float(_reached(self.rows @ values, self.shares, [self.wanted])[0])

    def weights(self, values: Floats) -> Floats:
        """The weights whose product with `values` is the CVaR. Ties on the edge count alike."""
        if not len(self.rows):
            return self.above / self.above_share if self.above_share else self.mean
        counted = _counted(self.rows @ values, self.shares, self.wanted)
        return np.asarray((self.above + counted @ self.rows) / (self.above_share + counted.sum()))

    def ends(self, values: Floats, reach: float) -> tuple[float, float]:
        """The costs that lie this much probability below and above the value at risk."""
        wanted = [self.wanted + reach, self.wanted - reach]
        low, high = _reached(self.rows @ values, self.shares, wanted)
        return (
            -np.inf if reach >= self.confidence else low,
            np.inf if reach >= 1 - self.confidence else high,
        )


def in_tail(costs: Floats, shares: Floats, confidence: float) -> tuple[Integers, Floats]:
    """Of a whole weighted sample: the paths in its tail, and the weights that give its CVaR."""
    rough = costs[: 2**12]
    low = np.quantile(rough, max(1 - 2 * (1 - confidence) - 16 / len(rough), 0))
    places = np.flatnonzero((costs >= low) & (shares > 0))
    if shares[places].sum() <= 1 - confidence:
        places = np.flatnonzero(shares > 0)
    counted = _counted(costs[places], shares[places], 1 - confidence)
    return places[counted > 0], counted[counted > 0] / counted.sum()


def _counted(costs: Floats, shares: Floats, wanted: float) -> Floats:
    """How much of each share lies in the top `wanted` of the probability."""
    [edge] = _reached(costs, shares, [wanted])
    counted, tied = shares * (costs > edge), shares * (costs == edge)
    return np.asarray(counted + tied * np.clip((wanted - counted.sum()) / tied.sum(), 0, 1))


def _reached(costs: Floats, shares: Floats, wanted: list[float]) -> Floats:
    """From the top, the first cost that takes the probability beyond each of those `wanted`."""
    order = np.argsort(-costs)
    places = np.cumsum(shares[order]).searchsorted(np.multiply(wanted, 1 + 1e-11), side="right")
    return costs[order[np.minimum(places, len(order) - 1)]]


@dataclass(frozen=True, eq=False)
class Weighted:
    """The rows of a block of paths, whose first is in batch 0. The rest is as in `Band`."""

    rows: Floats
    shares: Floats
    means: Floats

    @classmethod
    def of(cls, rows: Floats, shares: Floats) -> Weighted:
        return cls(rows, shares, _by_group(shares, np.arange(len(rows)) % BATCHES) @ rows)


@dataclass(frozen=True, eq=False)
class Band:
    """The parts of a `Tail` for all paths, and for each batch. Those of separate paths add up."""

    means: Floats  # groups × columns; the groups are the whole, and then each batch
    above: Floats
    above_shares: Floats
    rows: Floats
    shares: Floats  # 2 × rows: among all paths, and within its batch
    batches: Integers

    @classmethod
    def of(cls, block: Weighted, values: Floats, ends: tuple[float, float]) -> Band:
        rows, shares, costs = block.rows, block.shares, block.rows @ values
        batches, (low, high) = np.arange(len(rows)) % BATCHES, ends
        is_kept = (low <= costs) & (costs <= high)
        over = np.flatnonzero(costs > high)
        groups = _by_group(shares[:, over], batches[over])
        kept = []
        # Where a cost hardly varies, the band would hold every path. Those are merged by batch.
        for end in {low, high} - set(EVERYTHING):
            tied = np.flatnonzero(is_kept & (np.abs(costs - end) <= 1e-13 * abs(end)))
            if len(tied) > _MOST_TIED:
                is_kept[tied] = False
                kept.append(_merged(rows[tied], shares[:, tied], batches[tied]))
        kept.append((rows[is_kept], shares[:, is_kept], batches[is_kept]))
        own_rows, own_shares, own_batches = zip(*kept, strict=True)
        return cls(
            block.means,
            groups @ rows[over],
            groups.sum(axis=1),
            np.concatenate(own_rows),
            np.concatenate(own_shares, axis=1),
            np.concatenate(own_batches),
        )

    def __add__(self, other: Band) -> Band:
        return Band(
            self.means + other.means,
            self.above + other.above,
            self.above_shares + other.above_shares,
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.shares, other.shares], axis=1),
            np.concatenate([self.batches, other.batches]),
        )

    def tail(self, confidence: float, batch: int | None = None) -> Tail:
        """Of all the paths, or of one batch."""
        group, shares = (0, self.shares[0]) if batch is None else (1 + batch, self.shares[1])
        is_own = (shares > 0) & (batch is None or self.batches == batch)
        rows = self.rows if is_own.all() else self.rows[is_own]
        above = self.above[group], float(self.above_shares[group])
        return Tail(confidence, self.means[group], *above, rows, shares[is_own])


def _by_group(shares: Floats, batches: Integers) -> Floats:
    """Groups × paths: each path's probability in each."""
    groups = np.zeros((1 + BATCHES, len(batches)))
    groups[0], groups[1 + batches, np.arange(len(batches))] = shares
    return groups


def _merged(rows: Floats, shares: Floats, batches: Integers) -> tuple[Floats, Floats, Integers]:
    members = batches == np.arange(BATCHES)[:, None]
    totals = shares @ members.T
    means = (members * shares[0]) @ rows / np.maximum(totals[0], 1e-300)[:, None]
    return means, totals * (totals[0] > 0), np.arange(BATCHES)
