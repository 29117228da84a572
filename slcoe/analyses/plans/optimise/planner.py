"""The searches that `[plans.optimise]` asks for, each starting where the last one ended."""

from __future__ import annotations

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
_STEPS_IN_FITS, _MORE_STEPS = (4, 1, 1, 1), 3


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
                f"The search for the best plan stalled with a gap of {proof.gap:.2g}. Look for "
                "limits that can only just be met, and loosen them."
            )
        rounding = Rounding(objective.layout, gap)
        start = rounding.dived(divided.objective, divided.trial.mw if proves else proof.next_mw)
        improve = rounding.polished if proves else rounding.roughly
        whole = in_whole_units(divided.objective, start, improve)
        whole = whole.trimmed(rounding.moved) if proves else whole
        if whole.trial.objective < proof.bound and (looser := divided.admitting(whole)):
            proof = minimise(looser, whole.trial.mw, looser.layout.ends, gap=gap)
            divided = Attempt(looser, proof.best)
        return cls(divided, proof, whole)


@dataclass(frozen=True, eq=False)
class Planned:
    """The `frontier` is by risk weight."""

    sample: Sample
    optimal: Best
    adaptive: Best | None
    foresight: Foresight | None
    frontier: dict[float, Attempt]

    @classmethod
    def of(cls, choices: Choices, settings: PlansSettings) -> Planned:
        own, weight = choices.settings, settings.risk_weight
        steps = tracked(range(4 if own.review_years else 2), "Finding the best plan")
        next(steps)
        sample, adaptive, foresight = Sample.of(choices, settings), None, None
        objective = Objective(Layout(sample), sample.limits, weight)
        optimal = Best.of(objective, sample.first_guess(), gap=own.gap)
        next(steps)
        optimal, frontier = _with_frontier(optimal, 0 if sample.is_certain else own.points)
        if own.review_years:
            next(steps)
            adaptive = _adaptive(optimal)
            next(steps)
            others = [*adaptive.whole.orders, *(each.orders[0] for each in frontier.values())]
            foresight = Foresight.of(optimal.whole, others)
        list(steps)
        return cls(sample, optimal, adaptive, foresight, frontier)

    @property
    def plans(self) -> dict[str, Best]:
        return {x: y for x, y in zip(NAMES, (self.optimal, self.adaptive), strict=True) if y}


def _with_frontier(optimal: Best, points: int) -> tuple[Best, dict[float, Attempt]]:
    """Outwards from the study's own weight. Rounding can make one weight's plan better for another,
    so each weight then takes the best of them all."""
    if not points:
        return optimal, {}
    objective, weights = optimal.whole.objective, np.linspace(0, 1, points).round(6)
    own, gap, found = objective.risk_weight, objective.sample.choices.settings.gap, [optimal.whole]
    sides = weights[weights < own - 1e-6][::-1].tolist(), weights[weights > own + 1e-6].tolist()
    for side in sides:
        last = optimal
        for weight in side:
            start, rough = last.divided, max(gap, _ROUGH_GAP)
            last = Best.of(start.objective.at(weight), start.trial.mw, gap=rough, proves=False)
            found.append(last.whole)
    found = [replace(each, trial=each.objective.at_any_weight(each.trial)) for each in found]
    if (rival := min(found, key=lambda each: each.trial.at(own))) is not found[0]:
        polished = Rounding(objective.layout, gap).polished
        whole = in_whole_units(rival.objective.at(own), rival.trial.mw, polished)
        if whole.trial.objective < optimal.whole.trial.objective:
            optimal = replace(optimal, whole=whole)
            found.append(replace(whole, trial=whole.objective.at_any_weight(whole.trial)))
    frontier = {x: min(found, key=lambda each: each.trial.at(x)) for side in sides for x in side}
    return optimal, dict(sorted((frontier | {own: optimal.whole}).items()))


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
        steps *= _MORE_STEPS if limits.are_any or sample.is_quick else 1
        found = minimise(objective, mw, layout.ends, gap=gap, proves=False, most_steps=steps)
        mw, costs = found.best.mw, replace(costs, prices=found.prices)
        losses = np.array([costs.losses(each, found.best.edge) for each in mw[layout.columns]])
        branches, gain = refitted(layout.branches, losses, sample.conditions)
        layout = Layout(sample, branches)
        if gain < own.gap * sample.size(start.objective):
            break
    best = Best.of(Objective(layout, limits, fixed.risk_weight), mw, gap=own.gap)
    return best if best.whole.trial.objective < optimal.whole.trial.objective else optimal
