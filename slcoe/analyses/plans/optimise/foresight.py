"""The most that any way of waiting could be worth: the gain from knowing each future in advance.

The best plan for one future costs at least the lowest point of its planes, and at most the cheapest
plan that is known. The second is found on every path, and the difference on a sample of them. The
yearly limits are left out, which can only raise the bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from slcoe.analyses.plans.optimise.layout import Layout
from slcoe.analyses.plans.optimise.master import Master
from slcoe.analyses.plans.optimise.meeting import Attempt
from slcoe.analyses.plans.optimise.objective import Objective, Tail
from slcoe.analyses.plans.optimise.per_path import PerPath
from slcoe.analyses.plans.optimise.sample import Sample
from slcoe.core.arrays import Floats, Integers
from slcoe.risk.measures import tail_values
from slcoe.risk.sampling import standard_error

_SOLVED = 32  # paths
_FEWEST_TRIED, _MOST_TRIED, _HOURS_TRIED = 12, 96, 1.6e7
_NEAR = 1e-5  # of the objective
_STILL_OPEN = 0.9


@dataclass(frozen=True, eq=False)
class Foresight:
    """Its value, to the objective of a fixed plan, is `at_least` and `at_most` so much."""

    at_least: float
    at_most: float
    errors: tuple[float, float]

    @classmethod
    def of(cls, plan: Attempt, others: Sequence[Floats]) -> Foresight:
        """`others` are more orders that suit some futures."""
        sample, weight = plan.objective.sample, plan.objective.risk_weight
        own = plan.objective.costs(plan.trial.mw, plan.trial.tables, plan.trial.mixtures)
        alone, weighed = _Alone.of(plan, sample.size(own.mean())), partial(_weighed, sample, weight)
        known = np.min([alone.paths.costs(each) for each in (plan.trial.mw, *others)], axis=0)
        tries = int(np.clip(_HOURS_TRIED / sample.hours_in_a_trial, _FEWEST_TRIED, _MOST_TRIED))
        for path in dict.fromkeys(_drawn(weighed(known), known, tries // 4, 0.25)):
            known = np.minimum(known, alone.paths.costs(alone.lowest(path)[1]))
        # What is found for the sample would flatter `known` on those very paths.
        paths = _drawn(weighed(known), known, _SOLVED, 0.5)
        bounds, best = alone.narrowed(paths, known, tries - tries // 4)
        beyond, fixed = np.maximum(known[paths] - bounds, 0), weighed(own) @ own
        least = float(fixed - weighed(best) @ best)
        most = max(least, float(fixed - weighed(known) @ known + beyond.mean()))
        confidence = sample.accounts.settings.confidence
        ours, theirs = (x + weight * (tail_values(x, confidence) - x) for x in (own, best))
        error = standard_error(ours - theirs, sample.accounts.world.futures.sampler.replicates)
        # The paths are drawn in the order of their costs, so neighbours show the error.
        of_beyond = np.sqrt((np.diff(beyond) ** 2).mean() / 2 / len(beyond))
        return cls(least, most, (error, float(np.hypot(error, of_beyond))))


@dataclass(frozen=True, eq=False)
class _Alone:
    """Plans for one path at a time."""

    paths: PerPath
    near: Floats
    money: float

    @classmethod
    def of(cls, plan: Attempt, money: float) -> _Alone:
        """The largest fleet's planes are flat, and so keep a bound from falling far."""
        sample = plan.objective.sample
        objective = Objective(Layout(sample), sample.limits.none(), 1.0)
        objective.tables(sample.most_mw * sample.choices.where(action="build"))
        paths = PerPath(objective, np.zeros(sample.limits.caps.shape), sample.paths)
        return cls(paths, plan.trial.mw, money)

    def lowest(self, path: int) -> tuple[float, Floats]:
        """The lowest point of its planes, and the orders there."""
        objective = self.paths.objective
        weights = objective.weights(Tail(np.array([path]), np.ones(1)))
        master = Master(objective, weights, self.near, objective.layout.ends, self.money)
        found = master.model.lowest()
        return master.value(found), master.mw(found)

    def narrowed(self, paths: list[int], best: Floats, tries: int) -> tuple[Floats, Floats]:
        """These paths' bounds, and every path's least cost, after trials for the most open ones."""
        bounds = {path: self.lowest(path)[0] for path in dict.fromkeys(paths)}
        while tries:
            left, path = max((best[path] - bound, path) for path, bound in bounds.items())
            if left <= _NEAR * self.money:
                break
            bound, mw = self.lowest(path)
            bounds[path] = max(bound, bounds[path])
            if best[path] - bounds[path] > _STILL_OPEN * left:
                best, tries = np.minimum(best, self.paths.costs(mw)), tries - 1
        bounds = {path: max(bound, self.lowest(path)[0]) for path, bound in bounds.items()}
        return np.array([bounds[path] for path in paths]), best


def _weighed(sample: Sample, risk_weight: float, costs: Floats) -> Floats:
    """Each path's weight in the objective of these costs."""
    found = (1 - risk_weight) * sample.shares
    paths, shares = sample.tail(costs)
    found[paths] += risk_weight * shares
    return found


def _drawn(shares: Floats, costs: Floats, count: int, offset: float) -> list[int]:
    order: Integers = np.argsort(costs)
    places = np.cumsum(shares[order]).searchsorted((np.arange(count) + offset) / count)
    return [int(each) for each in order[places]]
