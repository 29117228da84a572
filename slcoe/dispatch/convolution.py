"""The chance of each amount of capacity being out, on an even grid.

The grid holds every unit's size if they have a common measure. Any other size is shared between
its two neighbours on the grid, so as to keep its mean.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from slcoe.core.arrays import Floats
from slcoe.core.compiling import inlined

_STATES = 16
_STEPS_IN_A_UNIT = 256
NEGLIGIBLE, _RAREST_STATE = 1e-18, 1e-7  # chances
_ROUNDING = 1e-9

Units = tuple[tuple[int, float, float], ...]
"""For each plant: a count of units, their size in steps of the grid, and their outage rate."""


def grid_step(
    sizes: Floats, others: Floats, *, finest: float, steps_in_a_unit: int = _STEPS_IN_A_UNIT
) -> float:
    """A common measure of the sizes and the others, or else of the sizes, unless it is too fine."""
    largest = sizes.max()
    wanted = max(largest / steps_in_a_unit, finest)
    for measured in (np.append(sizes, others), sizes):
        shares = (Fraction(each).limit_denominator(10**5) for each in measured / largest)
        parts = math.lcm(*(each.denominator for each in shares))
        if parts <= float(largest / finest):
            return float(largest / parts / math.ceil(largest / parts / wanted - _ROUNDING))
    return float(wanted)


def shifted(rows: Floats, shifts: Iterable[tuple[int, float]]) -> Floats:
    """The sum of copies of these rows, each moved some steps along and multiplied."""
    shifts, width = list(shifts), rows.shape[1]
    found = np.zeros((len(rows), width + max(at for at, _ in shifts)))
    for at, factor in shifts:
        found[:, at : at + width] += factor * rows
    return found


def binomial(out: Any, count: Any, rate: Any) -> Floats:
    """The chance that just so many of `count` like units are out."""
    ways = gammaln(count + 1) - gammaln(out + 1) - gammaln(count - out + 1)
    return np.asarray(np.exp(ways + xlogy(out, rate) + xlog1py(count - out, -rate)))


@inlined
def first_short(spare: float, last: int) -> Any:
    """The fewest steps out that leave an hour short. One with no MW to spare is not short."""
    return np.uint64(min(max(spare + 1 + _ROUNDING, 0.0), last))


@lru_cache(1024)
def _plant(count: int, size: float, rate: float) -> list[tuple[int, float]]:
    """The steps that may be out of so many like units, each with its chance."""
    out = np.arange(count + 1)
    chances = binomial(out, count, rate)
    below, part = np.divmod(out * size, 1)
    shared = np.bincount(
        np.append(below, below + 1).astype(int), np.r_[1 - part, part] * np.tile(chances, 2)
    )
    return [(at, shared[at]) for at in np.flatnonzero(shared > NEGLIGIBLE).tolist()]


def _trimmed(rows: Floats) -> Floats:
    return rows[:, : np.flatnonzero(rows[0] > NEGLIGIBLE)[-1] + 1]


def with_plant(chances: Floats, count: int, size: float, rate: float) -> Floats:
    """Those of each step of MW out, in one row, once these like units are added."""
    return _trimmed(shifted(chances, _plant(count, size, rate)))


@lru_cache(512)
def whole_units(units: Units) -> Floats:
    """The chance of each step of MW out."""
    found: Floats = np.ones((1, 1))
    for plant in units:
        found = with_plant(found, *plant)
    return np.asarray(found[0])


@lru_cache(64)
def states_of(units: Units) -> tuple[Floats, Floats]:
    """States × plants: the mean steps out; and their chances. The ranges are of even width."""
    found: Floats = np.ones((1, 1))
    for plant in units:
        shifts = _plant(*plant)
        own = shifted(found[:1], [(at, at * chance) for at, chance in shifts])
        found = _trimmed(np.vstack([shifted(found, shifts), own]))
    firsts = np.flatnonzero(found[0])
    if len(firsts) > _STATES:
        low, high = np.cumsum(found[0]).searchsorted([1e-2, 1 - _RAREST_STATE])
        edges = np.linspace(low, high, _STATES, endpoint=False)[1:]
        firsts = firsts[np.unique(np.append(0, firsts.searchsorted(edges)))]
    sums = np.add.reduceat(found, firsts, axis=1)
    return (sums[1:] / sums[0]).T, sums[0]
