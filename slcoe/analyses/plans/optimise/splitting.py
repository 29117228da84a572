"""The thresholds by which a review tells futures apart.

A first tree parts the futures that would most like to move the fixed plan in different ways. Once
its branches have plans, each test is fitted again to those (Carreira-Perpiñán & Tavallali 2018),
which can only lower the objective. A test reads one year alone, so no order can see past it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.conduct import Branch, Test, paths_in
from slcoe.analyses.plans.futures import Conditions
from slcoe.analyses.plans.optimise.objective import Trial
from slcoe.analyses.plans.optimise.per_path import PerPath
from slcoe.core.arrays import Floats, Integers, ratio

_PATHS_AT_FIRST = 2**13
_MOVE = 0.02  # of the peak
_QUANTILES = np.linspace(0, 1, 257)
_LEAST_SHARE, _FEWEST_PATHS = 0.002, 2  # in a branch
_ROUNDING = 1e-9

Gain = Callable[[Floats, Floats], Floats]
"""From the sums of some rows at or below each threshold, and above it."""


@dataclass(frozen=True)
class Split:
    gain: float
    test: Test | None = None  # of being at or below

    def of(self, branch: Branch) -> list[Branch]:
        assert self.test
        return [(*branch, self.test._replace(is_above=each)) for each in (False, True)]


def grown(costs: PerPath, best: Trial, reviews: Sequence[int], most: int) -> tuple[Branch, ...]:
    """From the best fixed plan. Each review parts each branch into at most so many."""
    sample, branches = costs.objective.sample, list[Branch]([()])
    costs, conditions = (
        replace(costs, paths=costs.paths[:_PATHS_AT_FIRST]),
        sample.conditions.first(_PATHS_AT_FIRST),
    )
    before, shares = costs.losses(best.mw, best.edge), sample.shares[costs.paths]
    moves = [
        (seen, costs.losses(mw, best.edge) - before)
        for seen, mw in _moves(costs, best.mw, reviews[0])
    ]
    least = (_ROUNDING * sample.size(best.objective)) ** 2
    for year in reviews:
        rows = np.array([shares, *(change for seen, change in moves if seen >= year)])

        def split(branch: Branch, year: int = year, rows: Floats = rows) -> Split:
            return _best_split(conditions, year, paths_in(branch, conditions), rows, _by_moving)

        branches = [each for branch in branches for each in _parted(branch, split, most, least)]
    return tuple(branches)


def refitted(
    branches: tuple[Branch, ...], losses: Floats, conditions: Conditions
) -> tuple[tuple[Branch, ...], float]:
    """From branches × paths of each plan's losses. And by how much their sum falls."""
    found, total = list(branches), 0.0
    for depth in range(max(map(len, found))):
        for stem in dict.fromkeys(each[:depth] for each in found if len(each) > depth):
            own = [at for at, each in enumerate(found) if each[:depth] == stem]
            paths, more = paths_in(stem, conditions), np.zeros(losses.shape[1])  # if not above
            for at in own:
                reached = paths_in(found[at][depth + 1 :], conditions)
                more[reached] += losses[at, reached] * (-1 if found[at][depth].is_above else 1)
            test = found[own[0]][depth]._replace(is_above=False)
            best = _best_split(conditions, test.year, paths, more[None], lambda below, _: -below[0])
            gain = best.gain + more[paths_in((*stem, test), conditions)].sum()
            if best.test and gain > 0:
                moved = found.copy()
                for at in own:
                    test = best.test._replace(is_above=found[at][depth].is_above)
                    moved[at] = (*stem, test, *found[at][depth + 1 :])
                if all(len(paths_in(moved[at], conditions)) >= _fewest(conditions) for at in own):
                    found, total = moved, total + gain
    return tuple(found), total


def _moves(costs: PerPath, mw: Floats, review: int) -> Iterator[tuple[int, Floats]]:
    """A little more and less of each technology at each date that can wait for the review, with
    the last year that it sees."""
    layout, choices = costs.objective.layout, costs.objective.sample.choices
    step, waiting = _MOVE * layout.sample.peak_mw, (x for x in choices if x.last_seen >= review)
    for action, owner, year, seen in dict.fromkeys(
        (x.action, x.technology, x.year, x.last_seen) for x in waiting
    ):
        own = choices.where(action=action, technology=owner, year=year)
        for room, sign in ((layout.room(mw).clip(0) * own, 1), (mw * own, -1)):
            if room.sum() > _ROUNDING * step:
                yield seen, mw + sign * room * min(step / room.sum(), 1)


def _parted(
    branch: Branch, split: Callable[[Branch], Split], most: int, least: float
) -> list[Branch]:
    found = [(branch, split(branch))]
    while len(found) < most:
        at = max(range(len(found)), key=lambda at: found[at][1].gain)
        if found[at][1].gain <= least:
            break
        found[at : at + 1] = [(each, split(each)) for each in found[at][1].of(found[at][0])]
    return [each for each, _ in found]


def _by_moving(below: Floats, above: Floats) -> Floats:
    """The first row is the chance, and the rest what each move adds. If a cost is a parabola, a
    group gains as the square of what a move saves it."""

    def gain(sums: Floats) -> Floats:
        return ratio((np.minimum(sums[1:], 0) ** 2).sum(axis=0), sums[0])

    return gain(below) + gain(above) - gain(below + above)


def _best_split(
    conditions: Conditions, year: int, paths: Integers, rows: Floats, gain: Gain
) -> Split:
    best, rows = Split(-np.inf), np.vstack([np.ones(len(paths)), rows[:, paths]])
    for source in range(len(conditions.prices[year]) + 1) if len(paths) else ():
        values = conditions.seen(year, source)[paths]
        levels = np.quantile(values, _QUANTILES)
        if (spread := levels[-2] - levels[1]) <= _ROUNDING * levels[-1]:
            continue
        thresholds = np.unique(levels.round(2 - math.ceil(math.log10(spread / 4))))
        bins = thresholds.searchsorted(values)
        sums: Floats = np.cumsum([np.bincount(bins, x, len(thresholds) + 1) for x in rows], axis=1)
        below, above = sums[:, :-1], sums[:, -1:] - sums[:, :-1]
        is_large = np.minimum(below[0], above[0]) >= _fewest(conditions)
        gains = np.where(is_large, gain(below[1:], above[1:]), -np.inf)
        if gains.max() > best.gain:
            best = Split(gains.max(), Test(year, source, float(thresholds[gains.argmax()]), False))
    return best


def _fewest(conditions: Conditions) -> float:
    return max(_LEAST_SHARE * conditions.load.shape[1], _FEWEST_PATHS)
