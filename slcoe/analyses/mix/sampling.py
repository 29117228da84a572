"""What having only a few weather years does to the answer, and how many would be enough."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.analyses.mix.kernel import Anchor
from slcoe.analyses.mix.problem import OUTCOMES, MixProblem, Solutions
from slcoe.core.arrays import Floats
from slcoe.risk.intervals import LEVEL, interval, student, years_needed
from slcoe.weather.resampling import bootstrap_weights, jackknife_weights, subset_weights

_SUBSETS = 100
_RESOLVES_PER_SPAN = 200
_MOST_SIZES = 8
_TRACKED = ("outcome", "technology")


@dataclass(frozen=True, eq=False)
class Resampler:
    """Re-solves of one problem, at one alpha, on other weightings of its years."""

    problem: MixProblem
    best: Solutions
    alpha: float
    seed: int

    @property
    def years(self) -> int:
        return self.problem.years

    @cached_property
    def _anchor(self) -> Anchor:
        return self.problem.anchor(self.best.capacity[0], self.alpha)

    @cached_property
    def _jackknife(self) -> Solutions:
        return self._resolve(jackknife_weights(self.years))

    @cached_property
    def _each_year(self) -> Solutions:
        alpha = np.array([self.alpha])
        alone = [self.problem.year(place).solve(alpha) for place in range(self.years)]
        outcomes = pd.concat([each.outcomes for each in alone], ignore_index=True)
        return Solutions(np.vstack([each.capacity for each in alone]), outcomes)

    def bootstrap(self, draws: int) -> pd.DataFrame:
        """Every quantity in each re-solve over years drawn with replacement."""
        weights = bootstrap_weights(self.years, draws, seed=self.seed)
        return self._quantities(self._resolve(weights, "Re-solving on resampled years"))

    def intervals(self, bootstrap: pd.DataFrame) -> pd.DataFrame:
        """A row for each quantity, with its `estimate`, `low` and `high`."""
        return self._intervals(self.best, self._jackknife, bootstrap)

    def by_year(self, labels: Sequence[int]) -> pd.DataFrame:
        """For each year: what the best mix costs in it, and how a plan made on it alone fares."""
        problem, best = self.problem, self.best.outcomes["total_cost"][0]
        alone = self._quantities(self._each_year)
        on_all_years = problem.measure(self._each_year.capacity, self.alpha).outcomes["total_cost"]
        table = {
            "cost": problem.yearly_costs(self.best.capacity, self.alpha)[0],
            "cost_if_left_out": [
                problem.year(place).yearly_costs(capacity[None], self.alpha)[0, 0]
                for place, capacity in enumerate(self._jackknife.capacity)
            ],
            "cost_with_foresight": alone["outcome", "total_cost"],
            "regret": np.maximum(on_all_years - best, 0),
            **alone["technology"].add_prefix("planned_").add_suffix("_mw"),
        }
        return pd.DataFrame(table).set_axis(pd.Index(labels, name="year"))

    def planning_value(self, by_year: pd.DataFrame) -> pd.Series:
        """The optimality gap, and the worth of using every year and of knowing the year ahead.

        The optimum of a sample costs too little on average, and a plan tried on a year it
        never saw costs too much. Their difference overstates the gap to the true optimum.
        """
        gaps = np.maximum(by_year["cost_if_left_out"] - by_year["cost"], 0)
        margin = student(self.years, LEVEL) * gaps.std() / math.sqrt(self.years)
        on_mean_year = self.problem.mean_year().solve(np.array([self.alpha])).capacity
        best = by_year["cost"].mean()
        if_on_mean_year = self.problem.yearly_costs(on_mean_year, self.alpha).mean()
        values = {
            "optimality_gap": gaps.mean(),
            "optimality_gap_bound": gaps.mean() + margin,
            "value_of_stochastic_solution": if_on_mean_year - best,
            "value_of_foresight": best - by_year["cost_with_foresight"].mean(),
        }
        return pd.Series(values).clip(lower=0)

    def convergence(self, intervals: pd.DataFrame) -> pd.DataFrame:
        """By count of years and quantity: the answer from the latest years, with its interval
        (the paper's Appendix C), and the spread of answers over random subsets of that size."""
        sizes = np.unique(np.geomspace(1, self.years, _MOST_SIZES).round().astype(int))
        if self.years <= _MOST_SIZES + 2:
            sizes = np.arange(1, self.years + 1)
        tables = {}
        for size in sizes.tolist():
            latest = intervals if size == self.years else self._latest(size)
            subsets = self._each_year
            if size > 1:
                weights = subset_weights(self.years, _SUBSETS, seed=self.seed, size=size)
                subsets = self._resolve(weights)
            spread = self._quantities(subsets).quantile([0.05, 0.5, 0.95]).T
            spread.columns = ["subsets_5th", "subsets_median", "subsets_95th"]
            tables[size] = latest.join(spread).loc[list(_TRACKED)]
        return pd.concat(tables, names=["years"])

    def years_needed(self, intervals: pd.DataFrame, share: float) -> dict[str, int | None]:
        """For each outcome, the years that would bring its interval within ± `share` of it."""
        return {
            name: years_needed((high - low) / 2, self.years, share * abs(estimate))
            for name, (estimate, low, high) in intervals.loc["outcome"].iterrows()
        }

    def _latest(self, size: int) -> pd.DataFrame:
        def on_latest(weights: Floats) -> Solutions:
            return self._resolve(np.pad(weights, [(0, 0), (self.years - size, 0)]))

        best = on_latest(np.full((1, size), 1 / size))
        if size == 1:
            estimates = self._quantities(best).T.set_axis(["estimate"], axis=1)
            return estimates.assign(low=np.nan, high=np.nan)
        resamples = on_latest(bootstrap_weights(size, _RESOLVES_PER_SPAN, seed=self.seed))
        left_out = on_latest(jackknife_weights(size))
        return self._intervals(best, left_out, self._quantities(resamples))

    def _resolve(self, weights: Floats, label: str | None = None) -> Solutions:
        return self.problem.resolve(self._anchor, weights, self.alpha, label=label)

    def _intervals(
        self, best: Solutions, jackknife: Solutions, bootstrap: pd.DataFrame
    ) -> pd.DataFrame:
        estimate = self._values(best)[0]
        ends = interval(estimate, self._values(jackknife), bootstrap.to_numpy())
        # No interval reaches past what is possible. Only a credit makes a cost or price negative.
        money = -np.inf if self.problem.running_cost.min() < 0 else 0.0
        least = [money, 0.0, 0.0, money]
        floor = self._values(Solutions(self.problem.existing[None], pd.DataFrame([least])))[0]
        most = pd.DataFrame([[np.inf, np.inf, 1.0, np.inf]])
        ceiling = self._values(Solutions(self.problem.cap[None], most))[0]
        low, high = np.clip(ends, floor, ceiling)
        return pd.DataFrame({"estimate": estimate, "low": low, "high": high}, self._labels)

    def _quantities(self, solutions: Solutions) -> pd.DataFrame:
        return pd.DataFrame(self._values(solutions), columns=self._labels)

    def _values(self, solutions: Solutions) -> Floats:
        totals = self.problem.by_technology(solutions.capacity)
        return np.column_stack([solutions.outcomes, *totals.values(), solutions.capacity])

    @cached_property
    def _labels(self) -> pd.MultiIndex:
        system = self.problem.system
        kinds = {"outcome": OUTCOMES, "technology": system.renewables, "site": list(system.sites)}
        labels = [(kind, name) for kind, names in kinds.items() for name in names]
        # Levels in order of appearance keep the index sorted, as pandas wants for look-ups.
        levels = [list(kinds), list(dict.fromkeys(name for _, name in labels))]
        codes = [[level.index(label[at]) for label in labels] for at, level in enumerate(levels)]
        return pd.MultiIndex(levels, codes, names=["kind", "name"])
