"""The statistics of a sample too large to keep, with exact quantiles (Munro & Paterson 1980).

The paths seen so far bracket each final quantile. Only the costs within a bracket are kept, and
it narrows as paths are added, so memory grows with the square root of their number. Everything
is kept by lane, path number modulo `LANES`, which is how Sobol's errors are measured.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import compiled
from slcoe.risk.measures import quantile_rank
from slcoe.risk.summary import Key, Quantile, Summary, Tally, levels_for, spacing

LANES = 32
REACH = 6.0
"""Standard errors on each side of a bracket. One in 500 million misses, and is then replayed."""


class MissedError(Exception):
    """A quantile lies outside its bracket."""


@dataclass(frozen=True, eq=False)
class Bracket:
    """The costs from `low` to `high`, each with its lane and its count, and sums of the rest."""

    low: float
    high: float
    below: Floats  # lanes: how many
    above: Floats  # 3 × lanes: how many, and the sums of their deviations and of the squares
    costs: Floats
    lanes: Integers
    counts: Floats

    @classmethod
    def of(cls, costs: Floats, low: float, high: float, centre: float) -> Bracket:
        sums, places = _sift(costs, low, high, centre)
        inside, lanes = costs[places], (places % LANES).astype(np.int8)
        counts = np.ones(len(inside))
        # A cost that many paths share becomes an end of the bracket, and is then kept once a lane.
        for end in {low, high}:
            if (is_tied := inside == end).sum() > LANES:
                tied = np.bincount(lanes[is_tied], minlength=LANES)
                inside = np.append(inside[~is_tied], np.full(LANES, end))
                lanes = np.append(lanes[~is_tied], np.arange(LANES, dtype=np.int8))
                counts = np.append(counts[~is_tied], tied)
        return cls(low, high, sums[0], sums[1:], inside, lanes, counts)

    @classmethod
    def joined(cls, parts: Sequence[Bracket]) -> Bracket:
        summed: dict[str, Any] = {
            key: np.sum([getattr(each, key) for each in parts], axis=0)
            for key in ("below", "above")
        }
        kept: dict[str, Any] = {
            key: np.concatenate([getattr(each, key) for each in parts])
            for key in ("costs", "lanes", "counts")
        }
        return replace(parts[0], **summed, **kept)

    def at_ranks(self, ranks: Sequence[float]) -> Floats:
        """The costs at these places in the whole sample, from 0; infinite beyond the bracket."""
        order = np.argsort(self.costs)
        ends = self.below.sum() + np.append(0, np.cumsum(self.counts[order]))
        padded = np.concatenate([[-np.inf], self.costs[order], [np.inf]])
        return padded[np.searchsorted(ends, ranks, side="right")]

    def narrowed(self, low: float, high: float, centre: float) -> Bracket:
        low, high = np.clip([low, high], self.low, self.high).tolist()
        is_over, spread = self.costs > high, self.costs - centre
        is_kept = (self.costs >= low) & ~is_over

        def by_lane(values: Floats) -> Floats:
            return np.bincount(self.lanes, self.counts * values, LANES).astype(float)

        above = self.above + [by_lane(is_over * spread**power) for power in range(3)]
        below = self.below + by_lane(1.0 * (self.costs < low))
        kept = self.costs[is_kept], self.lanes[is_kept], self.counts[is_kept]
        return Bracket(low, high, below, above, *kept)


@dataclass(frozen=True, eq=False)
class Stream:
    """One cost over the paths so far. Deviations are from `centre`, which is near the mean."""

    centre: float
    powers: Floats  # 5 × lanes: sums of the deviations to the powers 0 to 4
    brackets: Mapping[float, Bracket]  # by level

    @classmethod
    def begun(cls, costs: Floats, confidence: float, reach: float) -> Stream:
        ordered, centre = np.sort(costs), float(costs.mean())
        padded = np.concatenate([[-np.inf], ordered, [np.inf]])
        ends = {
            level: padded[np.clip(_ranks_about(len(costs), level, reach), -1, len(costs)) + 1]
            for level in levels_for(confidence).values()
        }
        return cls.of(costs, centre, {level: (low, high) for level, (low, high) in ends.items()})

    @classmethod
    def of(cls, costs: Floats, centre: float, ends: Mapping[float, tuple[float, float]]) -> Stream:
        """`costs` starts at a path whose number is a multiple of `LANES`."""
        brackets = {at: Bracket.of(costs, low, high, centre) for at, (low, high) in ends.items()}
        return cls(centre, _powers(costs, centre), brackets)

    @property
    def ends(self) -> dict[float, tuple[float, float]]:
        return {level: (each.low, each.high) for level, each in self.brackets.items()}

    @classmethod
    def joined(cls, parts: Sequence[Stream]) -> Stream:
        levels = parts[0].brackets
        brackets = {at: Bracket.joined([each.brackets[at] for each in parts]) for at in levels}
        return cls(parts[0].centre, np.sum([each.powers for each in parts], axis=0), brackets)

    def extended(self, parts: Sequence[Stream], reach: float) -> Stream:
        whole, brackets = self.joined([self, *parts]), {}
        for level, each in whole.brackets.items():
            ranks = _ranks_about(int(whole.powers[0].sum()), level, reach)
            low, high = each.at_ranks(ranks.tolist())
            brackets[level] = each.narrowed(low, high, self.centre)
        return replace(whole, brackets=brackets)

    def summary(self, first_paths: Floats, confidence: float, *, by_lane: bool) -> Summary:
        """The densities behind the quantiles' errors come from `first_paths`."""
        lanes, sums = self.powers[0], self.powers.sum(axis=1)
        count, shift, quantiles = int(sums[0]), sums[1] / sums[0], dict[Key, Quantile]()
        spacings = spacing(first_paths, confidence)
        for key, level in levels_for(confidence).items():
            [value] = self.brackets[level].at_ranks([quantile_rank(count, level)]).tolist()
            if not math.isfinite(value):
                raise MissedError
            over = self.brackets[level].narrowed(value, value, self.centre).above
            shares = 1 - over[0] / lanes if by_lane else None
            quantiles[key] = Quantile(value, spacings[key][1], shares)
            if key == "value_at_risk":
                edge, tail = value - self.centre, over
        excess = tail[1] - edge * tail[0]
        spread = self.powers[1] - shift * lanes
        squares = self.powers[2] - 2 * shift * self.powers[1] + shift**2 * lanes
        return Tally(
            count=count,
            mean=self.centre + shift,
            squares=squares.sum(),
            fourth_powers=sum(
                math.comb(4, power) * sums[power] * (-shift) ** (4 - power) for power in range(5)
            ),
            excess=excess.sum(),
            excess_squares=(tail[2] - 2 * edge * tail[1] + edge**2 * tail[0]).sum(),
            by_replicate=np.array([spread, squares, excess]) / lanes if by_lane else None,
            quantiles=quantiles,
        ).summary(confidence)


def _ranks_about(count: int, level: float, reach: float) -> Integers:
    width = math.ceil(reach * (math.sqrt(count * level * (1 - level)) + reach))
    return quantile_rank(count, level) + np.array([-width, width])


@compiled
def _powers(costs: Floats, centre: float) -> Floats:
    sums = np.zeros((5, LANES))
    for first in range(0, len(costs), LANES):
        row = costs[first : first + LANES]
        for lane in range(len(row)):
            spread = row[lane] - centre
            square = spread * spread
            sums[0, lane] += 1.0
            sums[1, lane] += spread
            sums[2, lane] += square
            sums[3, lane] += square * spread
            sums[4, lane] += square * square
    return sums


@compiled
def _sift(costs: Floats, low: float, high: float, centre: float) -> tuple[Floats, Integers]:
    """A bracket's `below` and `above`, and the places of the costs within it."""
    sums, places, found = np.zeros((4, LANES)), np.empty(len(costs), dtype=np.int64), 0
    for first in range(0, len(costs), LANES):
        row, outside = costs[first : first + LANES], 0
        for lane in range(len(row)):
            is_under, is_over = row[lane] < low, row[lane] > high
            spread = row[lane] - centre if is_over else 0.0
            sums[0, lane] += is_under
            sums[1, lane] += is_over
            sums[2, lane] += spread
            sums[3, lane] += spread * spread
            outside += is_under | is_over
        for lane in range(len(row) if outside < len(row) else 0):
            if low <= row[lane] <= high:
                places[found] = first + lane
                found += 1
    return sums, places[:found]


@compiled
def wins(costs: Floats) -> Floats:
    """Rows × rows × lanes: on how many paths the first row's cost is below the second's."""
    counts = np.zeros((len(costs), len(costs), LANES))
    for one in range(len(costs)):
        for other in range(len(costs)):
            tally = counts[one, other]
            for first in range(0, costs.shape[1] if one != other else 0, LANES):
                mine = costs[one, first : first + LANES]
                theirs = costs[other, first : first + LANES]
                for lane in range(len(mine)):
                    tally[lane] += mine[lane] < theirs[lane]
    return counts
