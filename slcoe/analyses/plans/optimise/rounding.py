"""From divisible MW to whole units, and to figures that a planner would write."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from slcoe.analyses.plans.optimise.layout import Layout
from slcoe.analyses.plans.optimise.master import Floor
from slcoe.analyses.plans.optimise.objective import Objective, Trial
from slcoe.analyses.plans.optimise.search import Found, minimise
from slcoe.core.arrays import Flags, Floats, Integers

_ROUGHLY = 4.0  # times the gap
_WORTH_A_MOVE, _WORTH_A_DIGIT = 0.01, 0.05  # of the gap
_GRAINS = (4, 5, 6, 8)  # digits below the peak's first
_MOST_SWEEPS = 20


@dataclass(frozen=True, eq=False)
class Rounding:
    layout: Layout
    gap: float

    @cached_property
    def units(self) -> Floats:
        return self.layout.vector(np.array([x.unit_mw for x in self.layout.sample.choices]))

    def dived(self, objective: Objective, mw: Floats) -> Floats:
        """Each asset is rounded in turn, the largest units first, and the rest make up for it.

        Retirements come before builds, which may need the room that they leave. Unless there are
        yearly limits, one step makes up for enough.
        """
        is_fixed, runs = np.zeros(len(mw), bool), [x for x in self._runs if self.units[x[0, 0]]]
        is_built = self.layout.vector(self.layout.sample.choices.where(action="build"))
        runs.sort(key=lambda run: (is_built[run[0, 0]], -self.units[run[0, 0]]))
        for size in dict.fromkeys((is_built[x[0, 0]], self.units[x[0, 0]]) for x in runs):
            before = mw
            for run in (x for x in runs if (is_built[x[0, 0]], self.units[x[0, 0]]) == size):
                mw = self._rounded(mw, run, size[1], round, is_fixed)
                is_fixed[run] = True
            if not (is_fixed.all() or np.allclose(mw, before)):
                steps = {} if objective.limits.are_any else {"most_steps": 0}
                found = self._settled(objective, mw, is_fixed, _ROUGHLY * self.gap, **steps)
                mw = found.next_mw if steps else found.best.mw
        return mw

    def polished(self, objective: Objective, mw: Floats) -> Trial:
        """No unit more, fewer or at another date does better, with the rest as they are."""
        is_whole = self.units > 0
        for sweep in range(_MOST_SWEEPS):
            if not is_whole.all() and (is_whole.any() or objective.limits.are_any):
                mw = self._settled(objective, mw, is_whole, self.gap).best.mw
            best = self.moved(objective, start := self.tidied(objective, mw))
            if best is start or sweep + 1 == _MOST_SWEEPS:
                break
            mw = best.mw
        return best

    def roughly(self, objective: Objective, mw: Floats) -> Trial:
        """Units are moved only if there are limits, which rounding may have passed."""
        if objective.limits.are_any:
            return self.polished(objective, mw)
        found = self._to_digits(mw, _GRAINS[0])
        return objective.evaluate(found if self.layout.allows(found) else mw, objective.means)

    def tidied(self, objective: Objective, mw: Floats) -> Trial:
        """Divisible MW are rounded up to as few digits as cost next to nothing."""
        sample, best = self.layout.sample, objective.evaluate(mw, objective.means)
        weights = objective.weights(best.tail)
        best = objective.evaluate(mw, weights)
        allowed = best.value + _WORTH_A_DIGIT * self.gap * sample.size(best.objective)
        for digits in _GRAINS:
            trial = objective.evaluate(found := self._to_digits(mw, digits), weights)
            if trial.value <= allowed and self.layout.allows(found):
                return trial
        return best

    def _to_digits(self, mw: Floats, digits: int) -> Floats:
        sample, is_fixed = self.layout.sample, self.units > 0
        places = digits - math.floor(math.log10(sample.peak_mw))
        for run in (each for each in self._runs if not self.units[each[0, 0]]):
            is_built = sample.choices.each[self.layout.choice[run[0, 0]]].action == "build"
            mw = self._rounded(mw, run, 10.0**-places, _up if is_built else _down, is_fixed)
            mw[run], is_fixed[run] = mw[run].round(places), True
        return mw

    @cached_property
    def _runs(self) -> list[Integers]:
        """For each asset and action: branches × its years, of columns."""
        choices = self.layout.sample.choices
        pairs = dict.fromkeys((each.action, each.name) for each in choices)
        return [self.layout.columns[:, choices.where(action=x, name=y)] for x, y in pairs]

    def _rounded(
        self, mw: Floats, run: Integers, unit: float, whole: Callable[[float], int], is_fixed: Flags
    ) -> Floats:
        """What has been ordered by each date is rounded, and is less where a cap says so."""
        found, done = mw.copy(), is_fixed.copy()
        for date, columns in enumerate(run.T):
            for column, branch in zip(*np.unique(columns, return_index=True), strict=True):
                wanted = mw[run[branch, : date + 1]].sum() - found[run[branch, :date]].sum()
                room = self.layout.room(found * done)[column]
                found[column] = unit * max(min(whole(wanted / unit), int(room / unit + 1e-9)), 0)
                done[column] = True
        return found

    def _settled(
        self, objective: Objective, mw: Floats, is_fixed: Flags, gap: float, **steps: int
    ) -> Found:
        ends = mw * is_fixed, np.where(is_fixed, mw, self.layout.ends[1])
        start = mw if self.layout.allows(mw) else self._within_caps(mw, is_fixed)
        return minimise(objective, start, ends, gap=gap, proves=False, **steps)

    def _within_caps(self, mw: Floats, is_fixed: Flags) -> Floats:
        found = mw * is_fixed
        for column in np.flatnonzero(~is_fixed):
            found[column] = np.clip(self.layout.room(found)[column], 0, mw[column])
        return found

    def moved(
        self, objective: Objective, best: Trial, allows: Callable[[Trial], bool] = lambda _: True
    ) -> Trial:
        """A move is tried only if the planes that are known leave it a chance."""
        least = _WORTH_A_MOVE * self.gap * objective.sample.size(best.objective)
        floor, moves = Floor.of(objective, best), [*self._moves()]
        untried = len(moves)
        while untried:
            moves.append(move := moves.pop(0))
            untried -= 1
            mw = (best.mw + move).round(9)
            if self.layout.allows(mw) and floor.may_pass(mw, best.value - least):
                trial = objective.evaluate(mw, floor.weights)
                if trial.value < best.value - least and allows(trial):
                    best, floor, untried = trial, Floor.of(objective, trial), len(moves)
        return best

    def _moves(self) -> Iterator[Floats]:
        """A unit more or fewer; and one that comes a date sooner or later, in all that follow."""
        for run in (each for each in self._runs if self.units[each[0, 0]]):
            steps: list[tuple[Any, Any]] = [([column], []) for column in np.unique(run)]
            for sooner, later in pairwise(run.T):
                steps += [([x], np.unique(later[sooner == x])) for x in np.unique(sooner)]
            for more, fewer in steps:
                move = np.zeros(len(self.units))
                move[more], move[fewer] = self.units[more], -self.units[fewer]
                yield from (move, -move)


def _up(count: float) -> int:
    return math.ceil(count - 0.02)


def _down(count: float) -> int:
    return math.floor(count + 0.02)
