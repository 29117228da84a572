"""The searches that `[plans.optimise]` asks for, each starting where the last one ended."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from slcoe.analyses.plans.optimise.choices import Choices
from slcoe.analyses.plans.optimise.foresight import Foresight
from slcoe.analyses.plans.optimise.layout import Layout
from slcoe.analyses.plans.optimise.meeting import Attempt, in_whole_units, relaxed
from slcoe.analyses.plans.optimise.objective import Objective
from slcoe.analyses.plans.optimise.per_path import PerPath
from slcoe.analyses.plans.optimise.rounding import Rounding
from slcoe.analyses.plans.optimise.sample import Sample
from slcoe.analyses.plans.optimise.search import Found, minimise
from slcoe.analyses.plans.optimise.settings import NAMES
from slcoe.analyses.plans.optimise.splitting import grown, refitted
from slcoe.analyses.plans.settings import PlansSettings
from slcoe.core.arrays import Floats
from slcoe.core.errors import SolverError
from slcoe.core.parallel import tracked

_ROUGH_GAP, _MOST_GAP = 3e-3, 0.01
_STEPS_IN_FITS = (4, 1, 1, 1)


@dataclass(frozen=True, eq=False)
class Best:
    """With units divided, which the `proof` is for; and in whole units."""

    divided: Attempt
    proof: Found
    whole: Attempt

    @classmethod
    def of(cls, objective: Objective, start: Floats, *, gap: float, proves: bool = True) -> Best:
        divided, proof = relaxed(objective, start, gap=gap, proves=proves)
        if proves and proof.gap > max(_MOST_GAP, gap):
            raise SolverError(
                f"The search for the best plan stalled with a gap of {proof.gap:.2g}."
            )
        rounding = Rounding(objective.layout, gap)
        start = rounding.dived(divided.objective, divided.trial.mw if proves else proof.next_mw)
        improve = rounding.polished if proves else rounding.roughly
        return cls(divided, proof, in_whole_units(divided.objective, start, improve))

    @property
    def orders(self) -> Floats:
        """Branches × choices."""
        return self.whole.trial.mw[self.whole.objective.layout.columns]


@dataclass(frozen=True, eq=False)
class Planned:
    """The `frontier` is by risk weight."""

    sample: Sample
    optimal: Best
    adaptive: Best | None
    foresight: Foresight | None
    frontier: dict[float, Best]

    @classmethod
    def of(cls, choices: Choices, settings: PlansSettings) -> Planned:
        sample, own = Sample.of(choices, settings), choices.settings
        objective = Objective(Layout(sample), sample.limits, settings.risk_weight)
        steps = tracked(range(4), "Finding the best plan")
        next(steps)
        optimal, adaptive, foresight = (
            Best.of(objective, sample.first_guess(), gap=own.gap),
            None,
            None,
        )
        next(steps)
        frontier = dict(sorted(_frontier(optimal, own.points, max(own.gap, _ROUGH_GAP))))
        next(steps)
        if own.review_years:
            adaptive = _adaptive(optimal)
            next(steps)
            whole, others = (
                optimal.whole,
                [*adaptive.orders, *(x.orders[0] for x in frontier.values())],
            )
            costs = whole.objective.costs(whole.trial.mw, whole.trial.tables, whole.trial.mixtures)
            foresight = Foresight.of(sample, settings.risk_weight, whole.trial.mw, costs, others)
        list(steps)
        return cls(sample, optimal, adaptive, foresight, frontier)

    @property
    def plans(self) -> dict[str, Best]:
        return {x: y for x, y in zip(NAMES, (self.optimal, self.adaptive), strict=True) if y}


def _frontier(optimal: Best, points: int, gap: float) -> Iterator[tuple[float, Best]]:
    """Outwards from the study's own weight. With nothing uncertain there is none."""
    own = optimal.divided.objective.risk_weight
    if not points or optimal.divided.objective.sample.is_certain:
        return
    yield own, optimal
    weights = np.linspace(0, 1, points).round(6)
    for side in (weights[weights < own - 1e-6][::-1], weights[weights > own + 1e-6]):
        last = optimal
        for weight in side.tolist():
            objective = last.divided.objective.at(weight)
            last = Best.of(objective, last.divided.trial.mw, gap=gap, proves=False)
            yield weight, last


def _adaptive(optimal: Best) -> Best:
    """That plan itself, if no test tells futures apart to any gain."""
    fixed, start = optimal.divided.objective, optimal.divided.trial
    sample, own = fixed.sample, fixed.sample.choices.settings
    reviews = sorted(year - sample.choices.zero - 1 for year in own.review_years)
    costs = PerPath(fixed, optimal.proof.prices, sample.paths)
    layout = Layout(sample, grown(costs, start, reviews, own.most_branches))
    if len(layout.branches) == 1:
        return optimal
    mw, limits, gap = layout.vector(start.mw), fixed.limits, 10 * own.gap
    for steps in _STEPS_IN_FITS:
        objective = Objective(layout, limits, fixed.risk_weight)
        if (limits.stated >= 0).any() or sample.is_quick:
            attempt, found = relaxed(objective, mw, gap=gap, proves=False)
            limits = attempt.objective.limits
        else:
            found = minimise(objective, mw, layout.ends, gap=gap, proves=False, most_steps=steps)
        mw, costs = found.best.mw, replace(costs, prices=found.prices)
        losses = np.array([costs.losses(each, found.best.edge) for each in mw[layout.columns]])
        branches, gain = refitted(layout.branches, losses, sample.conditions)
        layout = Layout(sample, branches)
        if gain < own.gap * sample.size(start.objective):
            break
    best = Best.of(Objective(layout, limits, fixed.risk_weight), mw, gap=own.gap)
    return best if best.whole.trial.objective < optimal.whole.trial.objective else optimal
