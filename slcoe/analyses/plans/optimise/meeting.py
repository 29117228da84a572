"""Searching again, with higher penalties and better fitted caps, until the limits are met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.analyses.plans.optimise.conflicts import conflict, unmet
from slcoe.analyses.plans.optimise.limits import UNSERVED
from slcoe.analyses.plans.optimise.objective import Objective, Trial
from slcoe.analyses.plans.optimise.search import Found, minimise
from slcoe.analyses.plans.optimise.standard import Standard
from slcoe.core.arrays import Flags, Floats

_MOST_ROUNDS, _ROUNDS_THAT_LOOSEN = 16, 4
_STEEPER = 10.0


@dataclass(frozen=True, eq=False)
class Attempt:
    objective: Objective
    trial: Trial

    @property
    def orders(self) -> Floats:
        """Branches × choices."""
        return self.trial.mw[self.objective.layout.columns]

    @cached_property
    def standard(self) -> Standard:
        return Standard.of(self.objective, self.trial)

    @cached_property
    def is_past_cap(self) -> Flags:
        limits = self.objective.limits
        found = limits.are_passed(limits.excess(self.trial.amounts))
        found[:, UNSERVED] &= self.standard.is_missed
        return found

    @property
    def is_missed(self) -> Flags:
        found = self.is_past_cap.copy()
        found[:, UNSERVED] = self.standard.is_missed
        return found

    def trimmed(
        self, moved: Callable[[Objective, Trial, Callable[[Trial], bool]], Trial]
    ) -> Attempt:
        """With the moves of units that the standard allows, though its fitted caps would not."""
        limits = self.objective.limits
        if np.isinf(limits.caps[:, UNSERVED]).all():
            return self
        free = self.objective.under(limits.with_unserved(np.inf))

        def allows(trial: Trial) -> bool:
            may_hold = self.standard.may_hold(trial.amounts[:, UNSERVED])
            return may_hold and not Attempt(free, trial).is_missed.any()

        start = free.evaluate(self.trial.mw, free.weights(self.trial.tail))
        return self if (found := moved(free, start, allows)) is start else Attempt(free, found)

    def admitting(self, other: Attempt) -> Objective | None:
        """With caps that the other meets, if it meets the standard with more energy unserved."""
        limits = self.objective.limits
        looser = limits.with_unserved(np.maximum(limits.caps, other.trial.amounts)[:, UNSERVED])
        return self.objective.under(looser) if (looser.caps > limits.caps).any() else None

    def next(self, binds: Flags) -> Objective | None:
        """To search with, or None if this will do. Only a cap that `binds` may be loosened."""
        limits = self.objective.limits
        if self.is_past_cap.any():
            steeper = np.where(self.is_past_cap, _STEEPER, 1.0)
            return self.objective.under(replace(limits, penalties=limits.penalties * steeper))
        fitted = limits.with_unserved(self.standard.caps(limits.caps[:, UNSERVED], binds))
        if (fitted.caps == limits.caps).all() and not self.is_missed.any():
            return None
        return self.objective.under(fitted)


def relaxed(
    objective: Objective, start: Floats, *, gap: float, proves: bool
) -> tuple[Attempt, Found]:
    """The best orders that meet the limits, if units could be divided."""
    sample, ends = objective.sample, objective.layout.ends
    for count in range(_MOST_ROUNDS):
        found = minimise(objective, start, ends, gap=gap, proves=proves)
        attempt, start = Attempt(objective, found.best), found.best.mw
        if attempt.is_past_cap.any() and (fault := conflict(found.master)):
            raise fault
        binds = found.prices[:, UNSERVED] > 1e-6 * objective.limits.penalties[:, UNSERVED]
        if not (following := attempt.next(binds & (count < _ROUNDS_THAT_LOOSEN))):
            return attempt, found
        objective = following
    raise unmet(sample, attempt.is_missed, {}, "No plan that was found")


def in_whole_units(
    objective: Objective, start: Floats, improve: Callable[[Objective, Floats], Trial]
) -> Attempt:
    for _ in range(_MOST_ROUNDS):
        attempt = Attempt(objective, improve(objective, start))
        if not (following := attempt.next(np.zeros(len(attempt.trial.amounts), bool))):
            return attempt
        objective, start = following, attempt.trial.mw
    raise unmet(objective.sample, attempt.is_missed, {}, "No plan in whole units of unit_mw")
