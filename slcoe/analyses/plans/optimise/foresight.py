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
from slcoe.risk.tails import in_tail

_SOLVED = 32  # paths
_FEWEST_TRIED, _MOST_TRIED, _HOURS_TRIED = 12, 96, 1.6e7
_NEAR = 1e-5  # of the objective


@dataclass(frozen=True, eq=False)
class Foresight:
    """Its value, to the objective of a fixed plan, is `at_least` and `at_most` so much."""

    at_least: float
    at_most: float
    errors: tuple[float, float]

    @classmethod
    def of(cls, plan: Attempt, others: Sequence[Floats]) -> Foresight:
        """`others` are more orders that suit some futures."""
        sample, risk_weight, fixed = (
            plan.objective.sample,
            plan.objective.risk_weight,
            plan.trial.mw,
        )
        own = plan.objective.costs(fixed, plan.trial.tables, plan.trial.mixtures)
        objective = Objective(Layout(sample), sample.limits.none(), 1.0)
        costs = PerPath(objective, np.zeros(sample.limits.caps.shape), sample.paths)
        objective.tables(sample.most_mw * sample.choices.where(action="build"))  # for a floor
        known = np.min([costs.costs(each) for each in (fixed, *others)], axis=0)
        lowest, weighed = partial(_lowest, objective, fixed), partial(_weighed, sample, risk_weight)
        tries = int(np.clip(_HOURS_TRIED / sample.hours_in_a_trial, _FEWEST_TRIED, _MOST_TRIED))
        for path in dict.fromkeys(_drawn(weighed(known), known, tries // 4, 0.25)):
            np.minimum(known, costs.costs(lowest(path, known)[1]), out=known)
        # What is found for the sample would flatter `known` on those very paths.
        paths, best = _drawn(shares := weighed(known), known, _SOLVED, 0.5), known.copy()
        bounds = {path: lowest(path, known)[0] for path in dict.fromkeys(paths)}
        near, left = _NEAR * sample.size(own.mean()), tries - tries // 4
        while (
            left
            and best[path := max(bounds, key=lambda x: best[x] - bounds[x])] > bounds[path] + near
        ):
            before, (bound, mw) = best[path] - bounds[path], lowest(path, known)
            bounds[path] = max(bound, bounds[path])
            if best[path] - bounds[path] > 0.9 * before:
                np.minimum(best, costs.costs(mw), out=best)
                left -= 1
        bounds = {path: max(bound, lowest(path, known)[0]) for path, bound in bounds.items()}
        beyond = np.maximum([known[path] - bounds[path] for path in paths], 0)
        least = float(weighed(own) @ own - weighed(best) @ best)
        most = max(least, float(weighed(own) @ own - shares @ known + beyond.mean()))
        confidence = sample.accounts.settings.confidence
        ours, theirs = (x + risk_weight * (tail_values(x, confidence) - x) for x in (own, best))
        replicates = sample.accounts.world.futures.sampler.replicates
        error = standard_error(ours - theirs, replicates)
        # The paths are drawn in the order of their costs, so neighbours show the error.
        of_beyond = np.sqrt((np.diff(beyond) ** 2).mean() / 2 / len(beyond))
        return cls(least, most, (error, float(np.hypot(error, of_beyond))))


def _weighed(sample: Sample, risk_weight: float, costs: Floats) -> Floats:
    """Each path's weight in the objective of these costs."""
    found = (1 - risk_weight) * sample.shares
    paths, shares = in_tail(costs, sample.shares, sample.accounts.settings.confidence)
    found[paths] += risk_weight * shares
    return found


def _drawn(shares: Floats, costs: Floats, count: int, offset: float) -> list[int]:
    order: Integers = np.argsort(costs)
    places = np.cumsum(shares[order]).searchsorted((np.arange(count) + offset) / count)
    return [int(each) for each in order[places]]


def _lowest(objective: Objective, near: Floats, path: int, known: Floats) -> tuple[float, Floats]:
    sample = objective.sample
    weights = objective.weights(Tail(np.array([path]), np.ones(1)))
    master = Master(objective, weights, near, (0 * near, sample.most_mw), sample.size(known[path]))
    found = master.model.lowest()
    return master.value(found), master.mw(found)
