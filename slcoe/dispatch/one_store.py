"""The least-cost running of one store with perfect foresight, in time linear in the hours.

What a store should do in an hour depends only on the value of its energy: it charges from sources
that cost less than η times that, and replaces those that cost more than that and its own running
cost. So the value matters only through the level at which it lies among those thresholds. At each
level the store is a running sum, clamped between empty and full. The sums give the values, and so
the prices; run backwards, they give the schedule. Together these solve the hourly programme.

The last hour leads into the first. Energy inside is counted as it would be delivered.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.dispatch import one_store_kernel as kernel

_CYCLIC = 1e-13  # of the energy and an hour's flows
_MOST_ROUNDS = 100


@dataclass(frozen=True, eq=False)
class Schedule:
    """MW at the grid in each hour, and the usable MWh in the store at the end of it."""

    charge: Floats
    discharge: Floats
    stored: Floats


def schedule(
    load: ArrayLike,
    available: ArrayLike,
    offers: ArrayLike,
    *,
    value_of_lost_load: float,
    power_mw: float,
    charge_mw: float,
    energy_mwh: float,
    round_trip_efficiency: float,
    running_cost_per_mwh: float = 0.0,
    inflow_mw: ArrayLike = 0.0,
) -> Schedule:
    """The cyclic schedule of least cost, for a fixed fleet with one store.

    `available` is hours × sources, in MW, and `offers` is each source's cost of a MWh. Powers are
    at the grid. `energy_mwh` is what the store holds above its least charge; it and `inflow_mw`
    are before the loss of √η on the way out. An offer or a running cost below 0 counts as 0.
    """
    load = np.asarray(load, dtype=float)
    store = OneStore(
        load=load,
        weights=np.ones(len(load)),
        inflow_mw=np.broadcast_to(inflow_mw, load.shape),
        offers=np.asarray(offers, dtype=float),
        lost_load=value_of_lost_load,
        efficiency=round_trip_efficiency,
        running_cost=max(running_cost_per_mwh, 0.0),
    )
    return store.schedule(np.transpose(available), (power_mw, charge_mw, energy_mwh))


Size = tuple[float, float, float]
"""A store's MW of discharging and of charging, and its usable MWh."""


@dataclass(frozen=True, eq=False)
class OneStore:
    """All that stays the same from one fleet to the next. `available` is sources × hours.

    Energy may be thrown away for nothing, so prices are those of the hourly programme only where
    none is below 0. `running_cost` must not be.
    """

    load: Floats
    weights: Floats  # what each hour counts for; time grows with how many distinct ones there are
    inflow_mw: Floats
    offers: Floats
    lost_load: float
    efficiency: float
    running_cost: float

    def prices(self, available: Floats, size: Size) -> tuple[Floats, Floats]:
        """Each hour's price, and the value of a MWh in the store times the hour's weight."""
        ladder, hours = self._ladder(available, size), len(self.load)
        most, ranks = np.empty((2, hours), dtype=np.int64)
        kernel.fill_ranks(ladder, self._work(), most, ranks)
        values, prices = np.append(0.0, self._thresholds)[ranks], np.empty(hours)
        worth = values / self.weights
        bids, asks = self.efficiency * worth, worth + self.running_cost
        kernel.fill_prices(ladder, self._costs, bids, asks, prices)
        return prices, self._one_way * values

    def earnings(self, prices: Floats, values: Floats) -> Floats:
        """3 × hours: what each unit of the `Size` earns at any such prices, times the weight."""
        paid, delivered = self.weights * prices, values / self._one_way
        discharging = paid - self.weights * self.running_cost - delivered
        charging, holding = self.efficiency * delivered - paid, np.roll(values, -1) - values
        return np.maximum([discharging, charging, holding], 0)

    def schedule(self, available: Floats, size: Size) -> Schedule:
        """Of least cost. It charges no sooner than it must, and never only to spill."""
        ladder, work = self._ladder(available, size), self._work()
        needs = np.empty((len(self.load), work.shape[1]))
        stored, moved = np.empty((2, len(self.load)))
        kernel.fill_needs(ladder, work, needs)
        slack = _CYCLIC * (sum(size) + ladder.inflow.max())
        low, high, start = 0.0, ladder.energy, 0.0
        for attempt in range(_MOST_ROUNDS):
            kernel.follow_needs(ladder, work, needs, start, stored, moved)
            end = float(stored[-1])
            if abs(end - start) <= slack or high - low <= slack:
                charge, discharge = np.maximum(moved, 0) / self.efficiency, np.maximum(-moved, 0)
                return Schedule(charge, discharge, stored / self._one_way)
            # A run ends between its start and the cyclic state, and most often on the latter.
            low, high = (end, high) if end > start else (low, end)
            start = (low + high) / 2 if attempt % 2 else end
        raise SolverError("The store's schedule does not end as it starts.")

    @cached_property
    def _one_way(self) -> float:
        return float(self.efficiency**0.5)

    @cached_property
    def _order(self) -> Integers:
        """The sources that are cheaper than lost load, from the cheapest up."""
        return np.argsort(self.offers)[: np.count_nonzero(self.offers < self.lost_load)]

    @cached_property
    def _costs(self) -> Floats:
        return np.append(self.offers[self._order], self.lost_load).astype(float)

    @cached_property
    def _kinds(self) -> tuple[Floats, Integers]:
        return np.unique(self.weights, return_inverse=True)

    @cached_property
    def _bounds(self) -> Floats:
        """2 × kinds × sources: the values above which each is charged from, and is not replaced."""
        costs = np.array([self._costs / self.efficiency, self._costs - self.running_cost])
        return np.asarray(costs[:, None] * self._kinds[0][:, None])

    @cached_property
    def _thresholds(self) -> Floats:
        """From 0 to the most that energy can save. A level lies just below each."""
        return np.unique(np.clip([0.0, *self._bounds.flat], 0, max(self._bounds[1].max(), 0.0)))

    @cached_property
    def _sources_below(self) -> Integers:
        """2 × kinds × levels. The lowest level does not charge, and replaces what it gains by."""
        below = (self._bounds[..., None] < self._thresholds).sum(axis=2)
        below[0, :, 0], below[1, :, 0] = 0, (self._bounds[1] <= 0).sum(axis=1)
        return np.asarray(below, dtype=np.uint32)

    @cached_property
    def _inflow(self) -> Floats:
        return np.asarray(self._one_way * self.inflow_mw, dtype=float)

    def _work(self) -> Floats:
        return np.empty((4, len(self._thresholds)))

    def _ladder(self, available: Floats, size: Size) -> kernel.Ladder:
        left = np.empty((len(self._order) + 2, len(self.load)))
        left[0], left[-1] = self.load, -np.inf  # lost load is the last source, and has no limit
        for place, source in enumerate(self._order):
            np.subtract(left[place], available[source], left[place + 1])
        power, charge_power, energy = map(float, size)
        return kernel.Ladder(
            left=left,
            inflow=self._inflow,
            kinds=self._kinds[1],
            charges_from=self._sources_below[0],
            leaves_running=self._sources_below[1],
            power=power,
            charge_power=charge_power,
            energy=self._one_way * energy,
            efficiency=float(self.efficiency),
        )
