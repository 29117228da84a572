"""The sample-average problem: equations 4, 5 and 23 of Tantet & Drobinski (2021)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from slcoe.analyses.mix.hinges import Hinges, terms
from slcoe.analyses.mix.kernel import Anchor, solve_each
from slcoe.core.arrays import Floats, Integers, ratio
from slcoe.core.errors import SolverError
from slcoe.core.parallel import distribute, spread
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.quadratic import dispatched
from slcoe.system.system import System
from slcoe.weather.resampling import distinct_rows
from slcoe.weather.years import Weather

_SOLVES_PER_TASK, _MOST_TASKS = 25, 128
_BLURS = (1e-3, 1e-4, 1e-5, 1e-6)  # the first serves for resamples
OUTCOMES = ("total_cost", "penetration", "curtailed_share", "mean_price")


@dataclass(frozen=True, eq=False)
class Solutions:
    """Mixes in MW (a row each), and the `OUTCOMES` of each on the years it was measured on."""

    capacity: Floats
    outcomes: pd.DataFrame
    blur: float = _BLURS[0]  # that of the last solve


class MixProblem:
    """Choose capacities for the least yearly cost: fixed costs, and those of `dispatch.quadratic`.

    Inside, power is in units of the mean load, so the answer does not depend on the units.
    """

    def __init__(self, series: Floats, bounds: Integers, unit: float, system: System) -> None:
        self._series, self.bounds, self.unit, self.system = series, bounds, unit, system
        self.annual_cost = system.annual_cost_per_mw
        self.existing, self.cap = system.existing_mw, system.max_mw
        self.running_cost = system.each("running_cost_per_mwh")
        self._plain = Hinges(series, bounds, np.ones(1))
        self.years, self.profiles, self.load = len(bounds) - 1, series[:-2], series[-2] * unit

    @classmethod
    def of(cls, weather: Weather, system: System) -> MixProblem:
        load = weather.load.to_numpy(dtype=float)
        unit = float(weather.yearly_means(load).mean())
        series = np.vstack([system.profiles(weather), load / unit, np.ones(len(load))])
        return cls(series, weather.bounds, unit, system)

    def fixed_cost(self, capacity: Floats) -> Floats:
        return np.asarray(self.system.fixed_costs(capacity).sum(axis=-1))

    @cached_property
    def capacity_factors(self) -> Floats:
        return self.second_moments[-1, :-2]

    @cached_property
    def second_moments(self) -> Floats:
        """Mean products of the profiles, the scaled load and 1, over all hours."""
        return self._plain.moments

    def existing_price(self, alpha: float) -> float:
        """The mean price if nothing is built."""
        if self.running_cost.any():
            return float(self._yearly(self.existing[None], alpha)[2].mean())
        return alpha * self._price_per_alpha

    @cached_property
    def _price_per_alpha(self) -> float:
        return float(self._yearly(self.existing[None], 1.0)[2].mean())

    def by_technology(self, capacity: Floats) -> dict[str, Floats]:
        """Each row's total for each technology."""
        owners = self.system.owners
        return {name: capacity[:, owners == name].sum(axis=1) for name in dict.fromkeys(owners)}

    def year(self, place: int) -> MixProblem:
        """The problem on one of the years."""
        return self._on(self._series[:, slice(*self.bounds[place : place + 2])])

    def mean_year(self) -> MixProblem:
        """The problem on one year whose every hour is the mean of that hour in all years."""
        length = np.diff(self.bounds).min()
        total = sum(self._series[:, first : first + length] for first in self.bounds[:-1])
        return self._on(np.asarray(total) / self.years)

    def _on(self, series: Floats) -> MixProblem:
        bounds = np.array([0, series.shape[1]])
        return MixProblem(np.ascontiguousarray(series), bounds, self.unit, self.system)

    def solve(self, alphas: Floats) -> Solutions:
        """The best mix on all years for each alpha, each solve starting from the one before."""
        weights = np.full((len(alphas), self.years), 1 / self.years)
        if not self.running_cost.any():
            found = self._run(self._origin, alphas, weights, chained=True)
            return self._solutions(*found, weights, alphas)
        mixes, reached = [self.existing / self.unit], _BLURS[0]
        for alpha in alphas:
            mixes.append(mixes[-1])
            for blur in _BLURS if self.running_cost.min() < 0 else _BLURS[:1]:
                try:
                    nearer = self._hinges(alpha, blur).at(mixes[-1])
                    [mixes[-1]], _ = self._run(nearer, alpha, weights[:1])
                except SolverError:
                    if blur == _BLURS[0]:
                        raise
                    break  # rounding errors allow no sharper kink
                reached = blur
        return replace(self.measure(self._megawatts(np.array(mixes[1:])), alphas), blur=reached)

    def anchor(self, capacity: Floats, alpha: float) -> Anchor:
        """Prepare for many solves whose answers will lie near `capacity`."""
        mix = np.clip(capacity, self.existing, self.cap) / self.unit
        return self._hinges(alpha, _BLURS[0]).near(mix)

    def resolve(
        self, anchor: Anchor, weights: Floats, alpha: float, *, label: str | None = None
    ) -> Solutions:
        """The best mix for each row of weights on the years."""
        distinct, places = distinct_rows(weights)
        size = max(_SOLVES_PER_TASK, len(distinct) // _MOST_TASKS)
        tasks = np.split(distinct, range(size, len(distinct), size))
        # Only the long jobs, which have a label, are worth sending the weather to a cluster.
        run = partial(self._run, anchor, alpha)
        solved = (distribute if label else spread)(run, tasks, label=label)
        mixes, moments = (np.concatenate(part)[places] for part in zip(*solved, strict=True))
        return self._solutions(mixes, moments, weights, alpha)

    def hourly(
        self, capacity: Floats, alpha: float, blur: float = _BLURS[-1]
    ) -> tuple[Floats, ...]:
        """Dispatchable output, the renewables' running cost, and the price."""
        costs = np.unique(self.running_cost)
        offered = (self.running_cost <= costs[:, None]) * capacity @ self.profiles
        left = np.vstack([self.load, self.load - offered])
        output, price = dispatched(left, costs, alpha), np.full(len(self.load), min(costs[0], 0.0))
        for sites, offset, weight, _ in terms(self.running_cost / (2 * alpha * self.unit), blur):
            unmet = left[len(np.unique(self.running_cost[sites > 0]))] - offset * self.unit
            price += 2 * alpha * weight * np.maximum(unmet, 0)
        return output, costs @ -np.diff(np.maximum(left, output), axis=0), price

    def yearly_costs(self, capacity: Floats, alpha: float) -> Floats:
        """What each row of capacities costs in each year."""
        running = HOURS_PER_YEAR * self._yearly(capacity, alpha)[1]
        return self.fixed_cost(capacity)[:, None] + running

    def measure(self, capacity: Floats, alphas: Floats | float) -> Solutions:
        """The outcomes of mixes that were chosen some other way, on all years."""
        weights = np.full((len(capacity), self.years), 1 / self.years)
        return self._with_outcomes(capacity, weights, *self._yearly(capacity, alphas).mean(axis=2))

    def _yearly(self, capacity: Floats, alphas: Floats | float) -> Floats:
        """Mean dispatchable output, running cost and price: 3 × rows of `capacity` × years."""
        found = np.empty((3, len(capacity), self.years))
        alphas = np.broadcast_to(alphas, len(capacity))
        if self.running_cost.any():
            for row, (mix, alpha) in enumerate(zip(capacity, alphas, strict=True)):
                output, running, price = self.hourly(mix, alpha)
                hourly = [output, alpha * output**2 + running, price]
                sums = np.add.reduceat(hourly, self.bounds[:-1], 1)
                found[:, row] = sums / np.diff(self.bounds)
            return found
        for year, (first, end) in enumerate(pairwise(self.bounds)):
            output = np.maximum(self.load[first:end] - capacity @ self.profiles[:, first:end], 0)
            mean = output.mean(axis=1)
            found[:, :, year] = mean, alphas * np.square(output).mean(axis=1), 2 * alphas * mean
        return found

    @cached_property
    def _origin(self) -> Anchor:
        return self._plain.at(self.existing / self.unit)

    def _hinges(self, alpha: float, blur: float) -> Hinges:
        costs = self.running_cost / (2 * alpha * self.unit)
        return self._plain.priced(costs, blur) if costs.any() else self._plain

    def _run(
        self, anchor: Anchor, alphas: Floats | float, weights: Floats, *, chained: bool = False
    ) -> tuple[Floats, Floats]:
        scales = 1 / (np.broadcast_to(alphas, len(weights)) * HOURS_PER_YEAR * self.unit)
        fixed_costs, weights = np.outer(scales, self.annual_cost), np.ascontiguousarray(weights)
        mixes = np.empty(fixed_costs.shape)
        moments = np.empty((len(weights), len(anchor.series) - len(self.cap)))
        bounds = self.existing / self.unit, self.cap / self.unit
        if not solve_each(anchor, weights, fixed_costs, *bounds, chained, mixes, moments):
            raise SolverError(
                "The search for the best mix did not reach the conditions of optimality. Check "
                "that alpha and the costs are in the study's units, and cap the sites with max_mw."
            )
        return mixes, moments

    def _megawatts(self, mixes: Floats) -> Floats:
        capacity = mixes * self.unit
        for bound in (self.existing, self.cap):  # scaling must not leave 9999.999999999998 MW
            capacity = np.where(mixes == bound / self.unit, bound, capacity)
        return capacity

    def _solutions(
        self, mixes: Floats, moments: Floats, weights: Floats, alphas: Floats | float
    ) -> Solutions:
        moments, lowest = np.maximum(moments.T, 0) * self.unit, min(self.running_cost.min(), 0.0)
        load = self.unit * weights @ self._plain.all_hours[:, -1, -2]
        cost = lowest * load + alphas * self.unit * moments[0]
        price = lowest + 2 * alphas * moments[1]
        return self._with_outcomes(self._megawatts(mixes), weights, moments[-1], cost, price)

    def _with_outcomes(
        self, capacity: Floats, weights: Floats, dispatch: Floats, cost: Floats, price: Floats
    ) -> Solutions:
        means = weights @ self._plain.all_hours[:, -1]
        load, output = self.unit * means[:, -2], (capacity * means[:, :-2]).sum(axis=1)
        curtailed = dispatch - load + output
        curtailed[curtailed < 1e-12 * load] = 0.0
        total = self.fixed_cost(capacity) + HOURS_PER_YEAR * cost
        outcomes = total, ratio(output, load), ratio(curtailed, output), price
        return Solutions(capacity, pd.DataFrame(dict(zip(OUTCOMES, outcomes, strict=True))))
