"""A fleet as adequacy sees it: what can give power in each hour, and how that can fail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.reliability.timeline import SPAN, Timeline

HOURS, ENERGY = 0, 1
"""The places of hours short and of energy unserved, in any array of measures."""

_PARTS = 20  # in which capacity with no unit size goes into maintenance
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Energy:
    """What limits a store or a demand response. Energy is counted as it would reach the load.

    One that `is_daily` is whole again each midnight, for as long as its `hours_a_year` last.
    """

    hours: float  # at its full MW
    charge_ratio: float = 0.0
    round_trip_efficiency: float = 1.0
    inflow_mw: Floats | float = 0.0
    is_daily: bool = False
    hours_a_year: float = math.inf


@dataclass(frozen=True, eq=False)
class Resource:
    """A site, plant, store, import or demand response. An array has a value for each hour.

    It is as many whole units as fit in it, and one smaller unit for the rest. `shut_from` is the
    hour of the year at which each unit's maintenance starts, once that has been placed. Whatever
    runs past the year's end is done at its start.
    """

    name: str
    capacity_mw: float
    output: Floats | float = 1.0  # of each MW that is in service
    outage_rate: Floats | float = 0.0
    unit_mw: float | None = None
    fails_in_units: bool = False  # or else it is derated
    mean_repair_hours: float | None = None
    maintenance_hours: int = 0
    shut_from: tuple[int, ...] = ()
    energy: Energy | None = None

    @cached_property
    def units_mw(self) -> Floats:
        size = self.unit_mw or self.capacity_mw / _PARTS or 1.0
        count = math.floor(self.capacity_mw / size + _ROUNDING)
        rest = self.capacity_mw - count * size
        return np.array([size] * count + ([rest] if rest > _ROUNDING * size else []), dtype=float)

    @property
    def is_certain(self) -> bool:
        """Whether it gives the same in every hour of every year."""
        varies = np.ptp(self.output * (1 - self.outage_rate)) > 0 or self.maintenance_hours
        return not (varies or self.fails_in_units or self.energy)

    def shut(self, weights: Floats) -> Floats:
        """In each hour of the year, the sum of the weights of the units in maintenance."""
        total = np.zeros(SPAN)
        for start, weight in zip(self.shut_from, weights, strict=False):
            end = start + self.maintenance_hours
            total[start : end if end <= HOURS_PER_YEAR else SPAN] += weight
            total[: max(end - HOURS_PER_YEAR, 0)] += weight
        return total

    def most_mw(self, hour: Integers) -> Floats:
        """In each hour, if none of its units is forced out."""
        running = self.capacity_mw - (self.shut(self.units_mw)[hour] if self.shut_from else 0.0)
        derating = 1.0 if self.fails_in_units else 1 - self.outage_rate
        return np.broadcast_to(np.maximum(running, 0) * self.output * derating, len(hour))


@dataclass(frozen=True, eq=False)
class Supply:
    """The load, and the resources that meet it."""

    timeline: Timeline
    load: Floats
    resources: Sequence[Resource]

    @cached_property
    def generators(self) -> list[Resource]:
        return [each for each in self.resources if each.capacity_mw and not each.energy]

    @cached_property
    def limited(self) -> list[Resource]:
        """Those whose energy can run out."""
        return [each for each in self.resources if each.capacity_mw and each.energy]

    @cached_property
    def failing(self) -> list[Resource]:
        return [each for each in (*self.generators, *self.limited) if each.fails_in_units]

    @cached_property
    def margin(self) -> Floats:
        """In each hour, the MW to spare with no unit forced out, and no help from the `limited`."""
        margin = -self.load
        for each in self.generators:
            margin = margin + each.most_mw(self.timeline.hour)
        return margin

    @cached_property
    def limited_mw(self) -> float:
        """The most that the `limited` can give in any hour."""
        return float(np.max(sum(each.most_mw(self.timeline.hour) for each in self.limited)))

    @cached_property
    def can_be_short(self) -> bool:
        """With no help from the `limited`, if every unit that can fail does."""
        failing = (each for each in self.generators if each.fails_in_units)
        return bool((sum(each.most_mw(self.timeline.hour) for each in failing) > self.margin).any())

    @cached_property
    def peak_mw(self) -> float:
        return float(self.load.max())

    def changed(
        self, *, without: Sequence[Resource] = (), adding: Sequence[Resource] = ()
    ) -> Supply:
        kept = [each for each in self.resources if each not in without]
        return replace(self, resources=[*kept, *adding])
