"""The sample-average problem: equations 4, 5 and 23 of Tantet & Drobinski (2021)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from slcoe.analyses.mix.kernel import Anchor, solve_each
from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import SolverError
from slcoe.core.parallel import distribute, spread
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.system.system import System
from slcoe.weather.resampling import distinct_rows
from slcoe.weather.years import Weather

_SOLVES_PER_TASK, _MOST_TASKS = 25, 128
OUTCOMES = ("total_cost", "penetration", "curtailed_share", "mean_price")


@dataclass(frozen=True, eq=False)
class Solutions:
    """Mixes in MW (a row each), and the `OUTCOMES` of each on the years it was measured on."""

    capacity: Floats
    outcomes: pd.DataFrame


class MixProblem:
    """Choose capacities for the least yearly cost: fixed costs, plus alpha × dispatchable output².

    Inside, power is in units of the mean load, so the answer does not depend on the units.
    """

    def __init__(self, series: Floats, bounds: Integers, unit: float, system: System) -> None:
        self._series, self.bounds, self.unit, self.system = series, bounds, unit, system
        self.annual_cost = system.annual_cost_per_mw
        self.existing, self.cap = system.existing_mw, system.max_mw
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
        return np.asarray(self._all_hours.mean(axis=0))

    @cached_property
    def existing_dispatch(self) -> float:
        """The mean dispatchable output if nothing is built."""
        return float(self.yearly_dispatch(self.existing[None])[0].mean())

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
        return self._solutions(*self._run(self._origin, weights, alphas, True), weights, alphas)

    def anchor(self, capacity: Floats) -> Anchor:
        """Prepare for many solves whose answers will lie near `capacity`."""
        mix = np.clip(capacity, self.existing, self.cap) / self.unit
        near = self._anchor_at(mix)
        # By Cauchy-Schwarz, an hour's output moves by at most `leverage` × the mix's distance.
        whiten = np.linalg.inv(np.linalg.cholesky(near.metric))
        blocks = np.array_split(self.profiles, self.years, axis=1)
        leverage = np.concatenate([np.linalg.norm(whiten @ block, axis=0) for block in blocks])
        margin = np.abs(near.residual) / (1.000001 * leverage + 1e-100)
        order = np.argsort(margin)
        return near._replace(
            series=self._series.take(order, axis=1),
            residual=near.residual[order],
            margin=margin[order],
            year=near.year[order],
        )

    def resolve(
        self, anchor: Anchor, weights: Floats, alpha: float, *, label: str | None = None
    ) -> Solutions:
        """The best mix for each row of weights on the years."""
        distinct, places = distinct_rows(weights)
        size = max(_SOLVES_PER_TASK, len(distinct) // _MOST_TASKS)
        tasks = np.split(distinct, range(size, len(distinct), size))
        # Only the long jobs, which have a label, are worth sending the weather to a cluster.
        solved = (distribute if label else spread)(
            partial(self._run_at, anchor, alpha), tasks, label=label
        )
        mixes, moments = (np.concatenate(part)[places] for part in zip(*solved, strict=True))
        return self._solutions(mixes, moments, weights, alpha)

    def yearly_dispatch(self, capacity: Floats) -> tuple[Floats, Floats]:
        """For each row of capacities and each year, mean dispatchable output and its square."""
        means, squares = np.empty((2, len(capacity), self.years))
        for year, (first, end) in enumerate(pairwise(self.bounds)):
            output = np.maximum(self.load[first:end] - capacity @ self.profiles[:, first:end], 0)
            means[:, year], squares[:, year] = output.mean(axis=1), np.square(output).mean(axis=1)
        return means, squares

    def yearly_costs(self, capacity: Floats, alpha: float) -> Floats:
        """What each row of capacities costs in each year."""
        squares = self.yearly_dispatch(capacity)[1]
        return self.fixed_cost(capacity)[:, None] + alpha * HOURS_PER_YEAR * squares

    def measure(self, capacity: Floats, alphas: Floats | float) -> Solutions:
        """The outcomes of mixes that were chosen some other way, on all years."""
        means, squares = (values.mean(axis=1) for values in self.yearly_dispatch(capacity))
        weights = np.full((len(capacity), self.years), 1 / self.years)
        return Solutions(capacity, self._outcomes(capacity, means, squares, weights, alphas))

    @cached_property
    def _all_hours(self) -> Floats:
        blocks = (self._series[:, first:end] for first, end in pairwise(self.bounds))
        return np.array([block @ block.T / block.shape[1] for block in blocks])

    @cached_property
    def _origin(self) -> Anchor:
        return self._anchor_at(self.existing / self.unit)

    def _anchor_at(self, mix: Floats) -> Anchor:
        residual, grams = self._series[-2] - mix @ self.profiles, self._all_hours.copy()
        for gram, (first, end) in zip(grams, pairwise(self.bounds), strict=True):
            curtailed = self._series[:, first + np.flatnonzero(residual[first:end] <= 0)]
            gram -= curtailed @ curtailed.T / (end - first)
        squares = self.second_moments[:-2, :-2]
        hours = np.diff(self.bounds)
        return Anchor(
            mix=mix,
            series=self._series,
            residual=residual,
            margin=np.zeros(len(residual)),
            year=np.repeat(np.arange(len(hours)), hours),
            hours_per_year=hours.astype(float),
            grams=grams,
            metric=squares + np.diag(np.where(np.diag(squares) > 0, 1e-6 * np.diag(squares), 1.0)),
            worth=2 * self.second_moments[-2, :-2],
        )

    def _run_at(self, anchor: Anchor, alpha: float, weights: Floats) -> tuple[Floats, Floats]:
        return self._run(anchor, weights, np.full(len(weights), alpha), False)

    def _run(
        self, anchor: Anchor, weights: Floats, alphas: Floats, chained: bool
    ) -> tuple[Floats, Floats]:
        fixed_costs = np.outer(1 / (alphas * HOURS_PER_YEAR * self.unit), self.annual_cost)
        mixes, moments = np.empty(fixed_costs.shape), np.empty((len(weights), 2))
        bounds = self.existing / self.unit, self.cap / self.unit
        if not solve_each(
            anchor, np.ascontiguousarray(weights), fixed_costs, *bounds, chained, mixes, moments
        ):
            raise SolverError(
                "The search for the best mix did not reach the conditions of optimality. Check "
                "that alpha and the costs are in the study's units, and cap the sites with max_mw."
            )
        return mixes, moments

    def _solutions(
        self, mixes: Floats, moments: Floats, weights: Floats, alphas: Floats | float
    ) -> Solutions:
        capacity = mixes * self.unit
        for bound in (self.existing, self.cap):  # scaling must not leave 9999.999999999998 MW
            capacity = np.where(mixes == bound / self.unit, bound, capacity)
        means, squares = np.maximum(moments.T, 0) * [[self.unit], [self.unit**2]]
        return Solutions(capacity, self._outcomes(capacity, means, squares, weights, alphas))

    def _outcomes(
        self,
        capacity: Floats,
        means: Floats,
        squares: Floats,
        weights: Floats,
        alphas: Floats | float,
    ) -> pd.DataFrame:
        series_means = weights @ self._all_hours[:, -1]
        load, output = (
            self.unit * series_means[:, -2],
            (capacity * series_means[:, :-2]).sum(axis=1),
        )
        curtailed = means - load + output
        curtailed[curtailed < 1e-12 * load] = 0.0
        values = (
            self.fixed_cost(capacity) + alphas * HOURS_PER_YEAR * squares,
            output / np.where(load > 0, load, np.inf),
            curtailed / np.where(output > 0, output, np.inf),
            2 * alphas * means,
        )
        return pd.DataFrame(dict(zip(OUTCOMES, values, strict=True)))
