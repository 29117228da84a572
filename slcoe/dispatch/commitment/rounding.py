"""Whole units from a solved programme in which they are divisible, one plant at a time."""

from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.dispatch.commitment.model import stretches
from slcoe.optim.solver import LinearProgram
from slcoe.system.assets import Asset

BREACH = 1e-6
"""A limit missed by less than this, in the programme's units, is met."""
_THRESHOLDS = (0.3, 1e-7, 0.6)  # fractions of a unit above which to round up
_WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    """A solve's values, and its rank: any that meets the limits comes before any that does not."""

    values: Floats
    rank: tuple[bool, float]


@dataclass(frozen=True, eq=False)
class Rounder:
    """`on` holds the plant's variables, as weeks × hours, and it has `units` units.

    A rounding that adds no more than `tolerance` to the cost, and sheds no more load, is not
    improved on.
    """

    programme: LinearProgram
    breaches: Integers
    shed: Integers
    on: Integers
    plant: Asset
    units: int
    tolerance: float

    def fix(self, before: Trial) -> Trial | None:
        """Fix the plant at the best rounding found, with the other plants adapting to each."""
        on = before.values[self.on]
        if np.abs(on - np.round(on)).max() < 1e-9:
            self.programme.set_bounds(self.on, np.round(on), np.round(on))
            return before
        best = None
        for threshold in _THRESHOLDS:
            sheds = best and (best.values - before.values)[self.shed].sum() > BREACH
            if not self._suffices(best, before) or (sheds and threshold < _THRESHOLDS[0]):
                best = _better(best, self._at(np.ceil(on - threshold)))
        if not self._suffices(best, before):
            best = _better(best, self._at(self._dive(before)))
        if best:
            self.programme.set_bounds(self.on, *[np.round(best.values[self.on])] * 2)
        return best

    def _suffices(self, found: Trial | None, before: Trial) -> bool:
        return found is not None and found.rank <= (before.rank[0], before.rank[1] + self.tolerance)

    def _at(self, on: Floats) -> Trial | None:
        return self._within(*[keeping_times(on, self.plant, self.units)] * 2)

    def _dive(self, trial: Trial) -> Floats:
        """Round the surest hour in each stretch, solve again, and repeat.

        Stretches are as long as a unit's cycle, so that one choice seldom upsets the next.
        """
        weeks, hours = self.on.shape
        cycle = sum(stretches(self.plant, hours)) + 4
        parts = np.array_split(np.arange(hours), max(round(hours / cycle), 1))
        lower, upper = np.zeros(self.on.shape), np.full(self.on.shape, float(self.units))
        for _ in range(hours):
            on = trial.values[self.on]
            doubt, chosen = np.abs(on - np.round(on)), np.zeros(on.shape, dtype=bool)
            for part in parts:
                surest = np.where(doubt[:, part] > _WHOLE, doubt[:, part], np.inf).argmin(axis=1)
                chosen[np.arange(weeks), part[surest]] = True
            if not (chosen := chosen & (doubt > _WHOLE)).any():
                break
            best = None
            for is_up in (np.round(on) > on, np.True_, np.False_):
                ends = (
                    np.where(chosen & is_up, np.ceil(on), lower),
                    np.where(chosen & ~is_up, np.floor(on), upper),
                )
                if (found := self._within(*ends)) and _better(best, found) is found:
                    best, kept = found, ends
                if self._suffices(best, trial):
                    break
            if best is None:
                break
            trial, (lower, upper) = best, kept
        return np.round(trial.values[self.on])

    def _within(self, lower: Floats, upper: Floats) -> Trial | None:
        self.programme.set_bounds(self.on, lower, upper)
        return trial_of(self.programme, self.breaches) if self.programme.solve() else None


def trial_of(programme: LinearProgram, breaches: Integers) -> Trial:
    values = programme.values
    return Trial(values, (bool(values[breaches].sum() > BREACH), programme.least_cost))


def _better(first: Trial | None, second: Trial | None) -> Trial | None:
    return second if first is None or (second and second.rank < first.rank) else first


def keeping_times(on: Floats, plant: Asset, units: int) -> Floats:
    """Weeks × hours of units on, raised until they keep the least times up and down."""
    on, hours = np.clip(on, 0, units) + 0.0, on.shape[1]
    up, down = (np.arange(hours)[:, None] - np.arange(each) for each in stretches(plant, hours))
    while True:
        rises = on - np.roll(on, 1, axis=1)
        started, stops = np.maximum(rises, 0)[:, up].sum(axis=2), np.maximum(-rises, 0)
        if (short := started > on).any():
            on += short & (stops > 0)  # put off the stop that came too soon
        elif (short := stops[:, down].sum(axis=2) > units - on).any():
            on += np.roll(short & (rises > 0), -1, axis=1)  # fill the rest that was too short
        else:
            return on
