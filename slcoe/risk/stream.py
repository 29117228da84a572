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
from slcoe.risk.measures import Known, quantile_rank
from slcoe.risk.sampling import LANES, lane_sums
from slcoe.risk.summary import Quantile, Summary, Tally, levels_for, power_sums, spacing

REACH = 6.0
"""Standard errors on each side of a bracket. One in 500 million misses, and is then replayed."""


class MissedError(Exception):
    """A quantile lies outside its bracket."""


@dataclass(frozen=True, eq=False)
class Bracket:
    """The costs from `low` to `high`, each with its lane and its count, and sums of those below."""

    low: float
    high: float
    below: Floats  # 3 × lanes: how many, and the sums of their deviations and of the squares
    costs: Floats
    lanes: Integers
    counts: Floats

    @classmethod
    def of(cls, costs: Floats, low: float, high: float, centre: float) -> Bracket:
        sums, places = np.zeros((3, LANES)), np.empty(len(costs), dtype=np.int64)
        places = places[: _sift(costs, low, high, centre, sums, places)]
        inside, lanes = costs[places], (places % LANES).astype(np.int8)
        counts = np.ones(len(inside))
        # A cost that many paths share becomes an end of the bracket, and is then kept once a lane.
        for end in {low, high}:
            if (is_tied := inside == end).sum() > LANES:
                tied = np.bincount(lanes[is_tied], minlength=LANES)
                inside = np.append(inside[~is_tied], np.full(LANES, end))
                lanes = np.append(lanes[~is_tied], np.arange(LANES, dtype=np.int8))
                counts = np.append(counts[~is_tied], tied)
        return cls(low, high, sums, inside, lanes, counts)

    @classmethod
    def joined(cls, parts: Sequence[Bracket]) -> Bracket:
        kept: dict[str, Any] = {
            key: np.concatenate([getattr(each, key) for each in parts])
            for key in ("costs", "lanes", "counts")
        }
        return replace(parts[0], below=np.sum([each.below for each in parts], axis=0), **kept)

    def at_ranks(self, ranks: Sequence[float]) -> Floats:
        """The costs at these places in the whole sample, from 0; infinite beyond the bracket."""
        order = np.argsort(self.costs)
        ends = self.below[0].sum() + np.append(0, np.cumsum(self.counts[order]))
        padded = np.concatenate([[-np.inf], self.costs[order], [np.inf]])
        return padded[np.searchsorted(ends, ranks, side="right")]

    def narrowed(self, low: float, high: float, centre: float) -> Bracket:
        low, high = np.clip([low, high], self.low, self.high).tolist()
        is_under, spread = self.costs < low, self.costs - centre
        is_kept = (self.costs <= high) & ~is_under

        def by_lane(values: Floats) -> Floats:
            return np.bincount(self.lanes, self.counts * values, LANES).astype(float)

        below = self.below + [by_lane(is_under * spread**power) for power in range(3)]
        kept = self.costs[is_kept], self.lanes[is_kept], self.counts[is_kept]
        return Bracket(low, high, below, *kept)


@dataclass(frozen=True, eq=False)
class Stream:
    """One cost over the paths so far. Deviations are from `centre`, at or near the mean."""

    centre: float
    powers: Floats  # 5 × lanes: sums of the deviations to the powers 0 to 4
    brackets: Mapping[float, Bracket]  # by level

    @classmethod
    def begun(
        cls, costs: Floats, confidence: float, reach: float, known: Known | None = None
    ) -> Stream:
        ordered, centre = np.sort(costs), known.mean if known else float(costs.mean())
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
        return cls(centre, power_sums(costs, centre, centre)[:5], brackets)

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

    def quantile(self, level: float) -> float:
        [value] = self.brackets[level].at_ranks([quantile_rank(int(self.powers[0].sum()), level)])
        if not math.isfinite(value):
            raise MissedError
        return float(value)

    def summary(
        self, first_paths: Floats, confidence: float, *, by_lane: bool, known: Known | None = None
    ) -> Summary:
        """The densities behind the quantiles' errors come from `first_paths`."""
        lanes, spacings, quantiles = self.powers[0], spacing(first_paths, confidence), {}
        for key, level in levels_for(confidence).items():
            value = self.quantile(level)
            found = self.brackets[level].narrowed(value, value, self.centre)
            shares = (found.below[0] + np.bincount(found.lanes, found.counts, LANES)) / lanes
            quantiles[key] = Quantile(value, spacings[key][1], shares if by_lane else None)
            if key == "value_at_risk":
                threshold, (count, first, second) = value, found.below
        edge = threshold - self.centre
        shortfalls = np.array([edge * count - first, edge**2 * count - 2 * edge * first + second])
        tally = Tally(self.centre, threshold, self.powers, shortfalls, confidence, by_lane, known)
        return tally.summary(quantiles)


def _ranks_about(count: int, level: float, reach: float) -> Integers:
    width = math.ceil(reach * (math.sqrt(count * level * (1 - level)) + reach))
    return quantile_rank(count, level) + np.array([-width, width])


@compiled
def _sift(
    costs: Floats, low: float, high: float, centre: float, sums: Floats, places: Integers
) -> int:
    """Write a bracket's `below`, and the places of the costs within it. Returns their count."""
    found = 0
    for first in range(0, len(costs), LANES):
        row, outside = costs[first : first + LANES], 0
        for lane in range(len(row)):
            is_under, is_over = row[lane] < low, row[lane] > high
            spread = row[lane] - centre if is_under else 0.0
            sums[0, lane] += is_under
            sums[1, lane] += spread
            sums[2, lane] += spread * spread
            outside += is_under | is_over
        for lane in range(len(row) if outside < len(row) else 0):
            if low <= row[lane] <= high:
                places[found] = first + lane
                found += 1
    return found


def wins(costs: Floats) -> Floats:
    """Rows × rows × lanes: on how many paths the first row's cost is below the second's."""
    return np.array([lane_sums(row < costs) for row in costs])
