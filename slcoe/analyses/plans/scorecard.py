"""From the sums over the futures to each plan's figures, and the differences between plans."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd

from slcoe.analyses.plans.accounts import AMOUNTS, RUNNING_COSTS
from slcoe.analyses.plans.costing import BY_YEAR, Costing
from slcoe.analyses.plans.drivers import ByWeather, weather_error
from slcoe.analyses.plans.sampling import Drawn
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.risk.controls import Risk, Sampled
from slcoe.risk.sampling import LANES, lane_sizes
from slcoe.risk.summary import PERCENTILES, STATISTICS, summarise
from slcoe.system.schedule import FIXED_COSTS

PARTS = ("capital", "fixed_om", *RUNNING_COSTS)
FAN = (5, 25, 50, 75, 95)
ROUNDING = 1e-11

Row = dict[str, float]


def certain(value: float) -> Sampled:
    return Sampled(float(value), np.zeros(LANES))


def row_of(figures: Mapping[str, Sampled], size: float = 0.0) -> Row:
    """Each with its error, unless that is the rounding of a sum of this size, or of its own."""
    row = {name: each.value + 0.0 for name, each in figures.items()}
    for name, each in figures.items():
        error = each.error
        row[f"{name}_standard_error"] = error * (error > ROUNDING * max(abs(each.value), size))
    return row


def _within(figure: Sampled, low: float, high: float = np.inf) -> Sampled:
    """Interpolation and rounding can take an amount just beyond what is possible."""
    return Sampled(float(np.clip(figure.value, low, high)), figure.lanes)


@dataclass(frozen=True, eq=False)
class Score:
    """One plan's estimates."""

    breakdown: dict[str, Sampled]
    cost: Risk
    regret: Risk
    cheapest: Sampled
    years: list[dict[str, Sampled]]
    chances: list[Sampled]  # of each branch

    @classmethod
    def of(cls, costing: Costing, drawn: Drawn, plan: int, load_mwh: Floats) -> Score:
        found, fixed = (
            drawn.sums.means[plan].estimates(),
            costing.fixed[costing.operation.rows[plan]],
        )
        means, later = iter(found), found[len(found) + 1 - len(fixed) :]
        chances = [certain(1) - sum(later, certain(0)), *later]

        def expected(by_branch: Floats) -> Sampled:
            more = map(operator.mul, later, by_branch[1:] - by_branch[0])
            return sum(more, certain(by_branch[0]))

        breakdown = {"capital": certain(0), "fixed_om": certain(0)}
        breakdown |= dict(zip(RUNNING_COSTS, means, strict=False))
        for name, costs in zip(FIXED_COSTS, fixed.swapaxes(0, 1), strict=True):
            breakdown[name] += expected(costs @ costing.discount)
        regret, cheapest, years = _within(next(means), 0), _within(next(means), 0, 1), []
        for fixed_cost, load in zip(fixed.sum(axis=1).T, load_mwh, strict=True):
            own = dict(zip(BY_YEAR, means, strict=False))
            cost = own.pop("running_cost") + expected(fixed_cost)
            supplied = own["sales_mwh"] + certain(load)
            renewable = _relative(own.pop("non_renewable_mwh"), supplied) * -1.0
            own |= {name: _within(own[name], 0) for name in own if name != "co2_t"}
            shares = {"renewable_share": _within(renewable, 0, 1)}
            years.append({"mean": cost, "cost_per_mwh": cost * (1 / load)} | own | shares)
        mean, tails = sum(breakdown.values(), certain(0)), drawn.cvars[plan :: len(costing.plans)]
        risks = Risk.of(mean, tails[0]), Risk.of(regret, tails[1])
        return cls(breakdown, *risks, cheapest, years, chances)

    def compared(self, risk_weight: float) -> dict[str, Sampled]:
        """The figures whose differences between plans are given."""
        mean, cvard, objective = self.cost.mean, self.cost.cvard, self.objective(risk_weight)
        return {"mean": mean, "cvar": mean + cvard, "cvard": cvard, "objective": objective}

    def objective(self, risk_weight: float) -> Sampled:
        return self.cost.mean + self.cost.cvard * risk_weight


@dataclass(frozen=True, eq=False)
class Scorecard:
    costing: Costing
    drawn: Drawn
    by_weather: ByWeather
    names: list[str]
    calendar: list[int]
    load_mwh: Floats  # expected, in each year

    @cached_property
    def scores(self) -> list[Score]:
        return [Score.of(self.costing, self.drawn, at, self.load_mwh) for at in self._plans]

    @cached_property
    def leader(self) -> int:
        return int(np.argmin([each.objective(self._risk_weight).value for each in self.scores]))

    def summary(self) -> pd.DataFrame:
        rows, standard = [], self.costing.settings.target_lole_hours
        for plan, score in enumerate(self.scores):
            found = score.cost.within(self.drawn.summaries[plan])
            names = {x: x for x in STATISTICS} | {x: f"percentile_{x}" for x in PERCENTILES}
            row: Row = {}
            for key, name in names.items():
                sizes = np.array([found.value[key], found.error[key]])
                value, error = sizes * (np.abs(sizes) > ROUNDING * abs(score.cost.mean.value))
                row |= {name: value, f"{name}_standard_error": error}
            hours = [each["lole_hours"] for each in score.years]
            load_mwh = float(self.costing.discount @ self.load_mwh)
            figures = {
                "objective": score.objective(self._risk_weight),
                "cost_per_mwh": score.cost.mean * (1 / load_mwh),
                "co2_t": sum((each["co2_t"] for each in score.years), certain(0)),
                "eue_mwh": sum((each["eue_mwh"] for each in score.years), certain(0)),
                "worst_lole_hours": max(hours, key=lambda each: each.value),
                "mean_regret": score.regret.mean,
                "regret_cvar": score.regret.mean + score.regret.cvard,
                "probability_cheapest": score.cheapest,
            }
            row |= row_of(figures) | {"years_short": sum(x.value > standard for x in hours)}
            row["mean_weather_error"] = weather_error(self.by_weather.present[:, plan])
            rows.append(row)
        return self._by_plan(rows)

    def breakdown(self) -> pd.DataFrame:
        return self._by_plan([row_of(each.breakdown) for each in self.scores])

    def by_year(self) -> pd.DataFrame:
        """The percentiles are of the first paths."""
        settings, futures = self.costing.settings, self.costing.world.futures
        errors, rows = weather_error(self.by_weather.amounts), []
        options = {"confidence": settings.confidence, "replicates": futures.sampler.replicates}
        yearly = list(self.drawn.yearly.reshape(-1, self.drawn.yearly.shape[-1]))
        fans = iter(spread(lambda costs: summarise(costs, **options), yearly))  # type: ignore[arg-type]
        for plan, score in enumerate(self.scores):
            for year, (figures, fan) in enumerate(zip(score.years, fans, strict=False)):
                row = {"load_mwh": self.load_mwh[year]} | row_of(figures)
                row["meets_standard"] = row["lole_hours"] <= settings.target_lole_hours
                for name in ("lole_hours", "eue_mwh"):
                    row[f"{name}_weather_error"] = errors[plan, year, AMOUNTS.index(name)]
                for at in FAN:
                    row[f"percentile_{at}"] = fan.value[at]
                    row[f"percentile_{at}_standard_error"] = fan.error[at]
                rows.append(row)
        index = pd.MultiIndex.from_product([self.names, self.calendar], names=["plan", "year"])
        return pd.DataFrame(rows, index)

    def differences(self) -> pd.DataFrame:
        """Each plan less each other, on the same futures. A share is of the other's figure."""
        pairs = list(permutations(self._plans, 2))
        names = [(self.names[own], self.names[other]) for own, other in pairs]
        index = pd.MultiIndex.from_tuples(names, names=["plan", "against"])
        return pd.DataFrame([self._difference(*each) for each in pairs], index)

    def _difference(self, own: int, other: int) -> Row:
        ours, theirs = (self.scores[at].compared(self._risk_weight) for at in (own, other))
        paths, wins = self.costing.world.futures.paths, self.drawn.sums.wins[own, other]
        shares = {f"{key}_share": _relative(ours[key], theirs[key]) for key in ("mean", "cvar")}
        shares["probability_cheaper"] = Sampled(wins.sum() / paths, wins / lane_sizes(paths))
        row = row_of({key: ours[key] - theirs[key] for key in ours}, abs(theirs["cvar"].value))
        by_weather = self.by_weather.present[:, own] - self.by_weather.present[:, other]
        return row | row_of(shares, 1.0) | {"mean_weather_error": weather_error(by_weather)}

    @property
    def _plans(self) -> range:
        return range(len(self.names))

    @property
    def _risk_weight(self) -> float:
        return self.costing.settings.risk_weight

    def _by_plan(self, rows: list[Row]) -> pd.DataFrame:
        return pd.DataFrame(rows, pd.Index(self.names, name="plan"))


def _relative(own: Sampled, other: Sampled) -> Sampled:
    """The share of the other by which this one is larger."""
    if not other.value:
        return certain(np.nan)
    lanes = own.lanes - other.lanes * (own.value / other.value)
    return Sampled(own.value - other.value, lanes) * (1 / abs(other.value))
