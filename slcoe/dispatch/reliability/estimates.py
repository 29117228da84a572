"""Yearly figures from a simulation, with exact ones as control variates, and their two errors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.dispatch.reliability.kernel import CONTROLS, IS_SHORT, RAN_OUT, Tally
from slcoe.dispatch.reliability.supply import ENERGY, HOURS
from slcoe.risk.intervals import student

FEWEST_YEARS = 50
"""In which something must happen, for its error to be trusted, or to serve as a control."""
_COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Yearly:
    """Means over the years. Any further axes of the two arrays are alike.

    The first of the `replicates` is from all simulated years, and each other leaves out one group
    of them. An exact figure has only the first. `by_year` is by weather year.

    If stores seldom ran out, the controls fit all but exactly, and the replicates understate the
    error. `unseen_share` then allows for one more short year that is unlike the others, and fades
    as they run out more often.
    """

    replicates: Floats
    by_year: Floats
    unseen_share: float = 0.0

    @classmethod
    def exact(cls, by_year: Floats) -> Yearly:
        return cls(by_year.mean(axis=0, keepdims=True), by_year)

    def __getitem__(self, place: Any) -> Yearly:
        """Along the last axis."""
        return Yearly(self.replicates[..., place], self.by_year[..., place], self.unseen_share)

    @property
    def value(self) -> Any:
        return self.replicates[0]

    @property
    def by_group(self) -> Floats:
        """The jackknife's pseudo-values, which err as independent estimates would."""
        whole, rest = self.replicates[0], self.replicates[1:]
        return np.asarray(whole + (len(rest) - 1) * (whole - rest))

    @property
    def without_each_year(self) -> Floats:
        """As `replicates`, with each weather year left out in turn."""
        others = len(self.by_year) - 1
        rest = (self.by_year.sum(axis=0) - self.by_year) / others if others else self.by_year[:0]
        return np.concatenate([self.replicates[:1], rest])

    @property
    def errors(self) -> tuple[float, float]:
        return errors_of(self.replicates, self.without_each_year)


def errors_of(replicates: Floats, without_each_year: Floats) -> tuple[float, float]:
    """One figure's standard errors, from the simulation and from having few weather years.

    The first is widened to Student's t, so that 1.96 of them make a 95% interval. The second is
    NaN for one year. Years also differ by the simulation's luck, which is taken out of it.
    """
    luck, years = _jackknife(replicates), len(without_each_year) - 1
    weather = math.sqrt(max(_jackknife(without_each_year) ** 2 - luck**2, 0)) if years else math.nan
    return luck and luck * student(len(replicates) - 1) / 1.959964, weather


def _jackknife(replicates: Floats) -> float:
    rest = replicates[1:] - replicates[0]
    return float(math.sqrt(len(rest) - 1) * rest.std()) if len(rest) else 0.0


def turns_by_group(turns: int, groups: int) -> Integers:
    """Of the groups that have any."""
    return (turns - np.arange(min(groups, turns)) + groups - 1) // groups


def all_but_each(by_group: np.ndarray) -> Floats:
    """The sum over the first axis, and then that sum without each group."""
    total = by_group.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - by_group])


def plain(tally: Tally, turns: int) -> Yearly:
    """Levels × figures: the means of the simulated years, as they fell."""
    counts = turns_by_group(turns, len(tally.sums))
    means = all_but_each(tally.sums[: len(counts)]) / all_but_each(counts)[:, None, None, None]
    return Yearly(means.mean(axis=1), means[0])


def controlled(tally: Tally, turns: int, exact: Floats) -> Yearly:
    """Levels × measures. `exact` is 2 × weather years × levels × offsets, as the controls.

    The slopes are fitted again for each replicate, so their error counts too. Energy is fitted on
    energy alone: hours jump with the firm power, which would blur a small credit.
    """
    counts = turns_by_group(turns, len(tally.sums))
    sums, turns_in = all_but_each(tally.sums[: len(counts)]), all_but_each(counts)
    means = sums / turns_in[:, None, None, None]
    firsts = np.arange(CONTROLS, sums.shape[-1], 3)
    controls = np.concatenate([firsts + HOURS, firsts + ENERGY])
    raw = all_but_each(tally.products[: len(counts)][:, :, controls])
    within = raw - np.einsum("rwlc,rwlf->rlcf", sums[..., controls], means)
    squares = np.einsum("lcc->lc", within[0][..., controls])
    varies = squares > _COLLINEAR * np.einsum("lcc->lc", raw[0][..., controls])
    usable = varies & np.tile(sums[0].sum(axis=0)[:, firsts + 2] >= FEWEST_YEARS, 2)
    scales = ratio(usable, np.sqrt(np.maximum(squares, 0)))

    def slopes(scales: Floats) -> Floats:
        both = scales[:, :, None] * scales[:, None]
        inverse = np.linalg.pinv(both * within[..., controls], _COLLINEAR, hermitian=True)
        return np.asarray(both * inverse @ within[..., :RAN_OUT])

    fitted = slopes(scales)
    fitted[..., ENERGY] = slopes(scales * (np.arange(len(controls)) >= len(firsts)))[..., ENERGY]
    luck = means[..., controls] - np.concatenate(exact, axis=-1)
    found = means[..., :RAN_OUT] - np.einsum("rwlc,rlcm->rwlm", luck, fitted)
    short, ran_out = sums[0][..., [IS_SHORT, RAN_OUT]].sum(axis=0).min(axis=0)
    unseen_years = FEWEST_YEARS / max(ran_out, FEWEST_YEARS) if len(firsts) > 1 else 0.0
    return Yearly(found.mean(axis=1), found[0], float(unseen_years / max(short, 1)))
