"""Hours short and energy unserved with no store, by convolution (Billinton & Allan 1996).

Units that are the same in every hour are convolved once. Hours fall into classes by the state of
the others, which follows from maintenance and the weather, and each class is convolved in turn.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import add_scaled, compiled, internal
from slcoe.core.parallel import spread
from slcoe.dispatch.convolution import NEGLIGIBLE, binomial, first_short, grid_step, whole_units
from slcoe.dispatch.reliability.supply import Supply

_FEW_CLASSES, _FEW_SIZES = 1000, 64
_TASKS, _CLASSES_AT_ONCE = 16, 256
_ROUNDING = 1e-7  # of a step


@dataclass(frozen=True, eq=False)
class _Alike:
    """Units of one resource and one size. Each field is one number, or one for each hour."""

    count: Any
    size_mw: Any
    rate: Any

    @property
    def series(self) -> list[np.ndarray]:
        return [each for each in (self.count, self.size_mw, self.rate) if np.ndim(each)]


def _groups(supply: Supply) -> Iterator[_Alike]:
    for each in (each for each in supply.generators if each.fails_in_units):
        for size in np.unique(each.units_mw):
            are_in = each.units_mw == size
            shut = each.shut(are_in * 1.0).astype(np.int32) if each.shut_from else None
            count = are_in.sum() - (0 if shut is None else shut[supply.timeline.hour])
            yield _Alike(count, size * each.output, each.outage_rate)


class Convolved:
    """What a supply leaves unserved if its stores and demand response give nothing."""

    def __init__(self, supply: Supply) -> None:
        self._supply, self._groups = supply, list(_groups(supply))
        self._varying = [each for each in self._groups if each.series]
        classes = np.zeros(len(supply.load), dtype=int)
        for series in (series for each in self._varying for series in each.series):
            changes = np.flatnonzero(np.diff(series, prepend=np.nan))
            values, codes = np.unique(series[changes], return_inverse=True)
            classes = classes * len(values) + np.repeat(codes, np.diff(changes, append=len(series)))
            if classes.max() > 2**40:
                classes = np.unique(classes, return_inverse=True)[1]
        self._order = np.argsort(classes, kind="stable")
        self._firsts = np.flatnonzero(np.diff(classes[self._order], prepend=-1, append=-1))
        self.step_mw, self.is_on_grid = self._grid()

    def _grid(self) -> tuple[float, bool]:
        """The units' common measure if they have one, and otherwise a fine step."""
        sizes = np.unique(np.concatenate([[0.0], *(np.ravel(x.size_mw) for x in self._groups)]))[1:]
        if not len(sizes):
            return 0.01 * self._supply.peak_mw or 1.0, True
        total = sum(max(np.max(x.count), 1) * np.max(x.size_mw) for x in self._groups)
        are_few = len(self._firsts) <= _FEW_CLASSES
        finest, none = total / (200_000 if are_few else 20_000), np.empty(0)
        if len(sizes) <= _FEW_SIZES + len(self._groups):
            step = grid_step(sizes, none, finest=finest, steps_in_a_unit=1)
            if np.abs(sizes / step - np.round(sizes / step)).max() < _ROUNDING:
                return step, True
        steady = [each.size_mw for each in self._groups if not np.ndim(each.size_mw)]
        steps = round(sizes[-1] / max(finest, sizes[-1] / (4096 if are_few else 256))) or 1
        others = np.array(steady)
        return grid_step(sizes[-1:], others, finest=finest, steps_in_a_unit=steps), False

    def _steps(self, mw: Any) -> Any:
        steps = mw / self.step_mw
        return np.round(steps) if self.is_on_grid else steps

    @cached_property
    def _steady(self) -> Floats:
        steady = (each for each in self._groups if not each.series)
        return whole_units(
            tuple((int(x.count), float(self._steps(x.size_mw)), float(x.rate)) for x in steady)
        )

    def totals(self, firm_mw: Floats, cells: Integers) -> Floats:
        """2 × cells × `firm_mw`: each cell's `HOURS` and `ENERGY`, with so much more firm power."""
        classes, count = len(self._firsts) - 1, int(cells.max()) + 1
        spare, cells = self._supply.margin[self._order] / self.step_mw, cells[self._order]
        shifts, steady = np.asarray(firm_mw, dtype=float) / self.step_mw, self._steady
        reach = sum(np.max(x.count) * np.max(x.size_mw) / self.step_mw + 2 for x in self._varying)

        def summed(own: range) -> Floats:
            sums, work = (
                np.zeros((count, len(shifts), 2)),
                np.zeros((2, len(steady) + int(reach) + 2)),
            )
            for first in own[::_CLASSES_AT_ONCE]:
                firsts = self._firsts[first : min(first + _CLASSES_AT_ONCE, own.stop) + 1]
                outages = self._outages(self._order[firsts[:-1]])
                _add_classes(steady, *outages, firsts, spare, cells, shifts, work, sums)
            return sums

        size = max(math.ceil(classes / _TASKS), 16)
        parts = spread(
            summed, [range(at, min(at + size, classes)) for at in range(0, classes, size)]
        )
        return np.moveaxis(np.sum(parts, axis=0) * [1.0, self.step_mw], -1, 0)

    def yearly(self, firm_mw: Floats) -> Floats:
        """2 × weather years × `firm_mw`."""
        timeline = self._supply.timeline
        return self.totals(firm_mw, timeline.year) * timeline.scale[:, None]

    def hourly(self, firm_mw: float = 0.0) -> Floats:
        """2 × hours: the chance of being short, and the MW that are expected to be."""
        return self.totals(np.array([firm_mw]), np.arange(len(self._order)))[..., 0]

    def _outages(self, hours: Integers) -> tuple[Floats, Floats, Integers]:
        """Hours × outcomes: the steps out and their chances; and where each group's begin."""
        none: Floats = np.empty((len(hours), 0))
        steps, chances = [none], [none]
        for each in self._varying:
            count, size, rate = (
                np.broadcast_to(value, len(self._order))[hours, None]
                for value in (each.count, each.size_mw, each.rate)
            )
            out = np.arange(count.max() + 1)
            steps.append(np.minimum(out, count) * self._steps(size))
            chances.append(binomial(np.minimum(out, count), count, rate) * (out <= count))
        return np.hstack(steps), np.hstack(chances), np.cumsum([each.shape[1] for each in steps])


@compiled
def _add_classes(
    steady: Floats,
    steps: Floats,
    chances: Floats,
    groups: Integers,
    firsts: Integers,
    spare: Floats,
    cells: Integers,
    shifts: Floats,
    work: Floats,
    sums: Floats,
) -> None:
    for row in range(len(firsts) - 1):
        table, other, length = work[0], work[1], len(steady)
        for at in range(length):
            table[at] = steady[at]
        for group in range(len(groups) - 1):
            own = slice(groups[group], groups[group + 1])
            length = _convolve(table, length, steps[row][own], chances[row][own], other)
            table, other = other, table
        # In place: the chance of at least so many steps out, and the steps expected beyond those.
        chance, beyond = 0.0, 0.0
        table[length] = other[length] = 0.0
        for at in range(length - 1, -1, -1):
            beyond += chance
            chance += table[at]
            table[at], other[at] = chance, beyond
        for hour in range(firsts[row], firsts[row + 1]):
            own_sums = sums[cells[hour]]
            for shift in range(len(shifts)):
                left = spare[hour] + shifts[shift]
                short = first_short(left, length)
                own_sums[shift, 0] += table[short]
                own_sums[shift, 1] += other[short] + (short - left) * table[short]


@internal
def _convolve(table: Floats, length: int, steps: Floats, chances: Floats, out: Floats) -> int:
    """Write the table with one more group to `out`, and return its length."""
    longer = length + int(steps[-1]) + 1
    for at in range(longer):
        out[at] = 0.0
    for outcome in range(len(steps)):
        below = int(steps[outcome])
        part = steps[outcome] - below
        for shift, chance in ((below, 1 - part), (below + 1, part)):
            if (chance := chance * chances[outcome]) > NEGLIGIBLE:
                add_scaled(out[shift:], chance, table, length)
    while longer > 1 and out[longer - 1] <= NEGLIGIBLE:
        longer -= 1
    return longer
