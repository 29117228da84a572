"""The best plan as one linear programme in cvxpy, with a copy of every hour for every future.

It takes its costs from a study's own keys, as `reference` does. Only the futures are handed to it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from unittest import mock

import cvxpy as cp
import numpy as np

import slcoe
from slcoe.analyses.plans.optimise.planner import Planned
from tests.plans import reference


def searched(study):
    """A study's result, and the searches behind it."""
    found, search = [], Planned.of
    with mock.patch.object(Planned, "of", lambda *x: found.append(search(*x)) or found[0]):
        return slcoe.run(study).plans, found[0]


@dataclass
class Futures:
    """Each array ends in an axis of paths. A review's `groups` label what it tells apart."""

    prices: list[dict]  # by year
    load: np.ndarray
    weather: np.ndarray
    shares: np.ndarray
    overruns: dict = field(default_factory=dict)
    groups: dict = field(default_factory=dict)

    @classmethod
    def certain(cls, study):
        years = reference.calendar(study)
        prices = [reference.expected_prices(study, year) for year in years]
        return cls(prices, np.ones((len(years), 1)), np.zeros((len(years), 1), int), np.ones(1))

    @classmethod
    def behind(cls, best):
        """Those that chose a plan, with the groups that its reviews make."""
        layout, sample = best.divided.objective.layout, best.divided.objective.sample
        world, groups = sample.accounts.world, {}
        for review in sample.choices.settings.review_years:
            place = review - sample.choices.zero - 1
            seen = [[test for test in each if test.year <= place] for each in layout.branches]
            groups[review] = np.array([seen.index(each) for each in seen])[layout.branch_of]
        return cls(
            [dict(zip(world.prices, each, strict=True)) for each in sample.conditions.prices],
            sample.conditions.load,
            np.array([each.priced.paths.weather for each in sample.years]),
            sample.shares,
            dict(zip(world.overruns, sample.overruns, strict=True)),
            groups,
        )


class Programme:
    """It is scaled for the solver: power by the mean load, and money by 100 a MWh of a year's."""

    def __init__(self, study, futures):
        self.study, self.futures, self.own = study, futures, study["plans"]["optimise"]
        self.rows, self.limits, self.paths = [], {}, len(futures.shares)
        load = reference.weather_years(study)[0]["load_mw"].mean()
        self.mw = load * study["weather"].get("load_scale", 1)
        self.money = 100 * 8760 * self.mw
        self.orders = {
            (action, name, year): self._order(year)
            for name, keys in study["technologies"].items()
            for year in self.own["build_years"]
            for action in self._actions(name, keys, year)
        }
        self._cap_orders()

    def solve(self, solver="HIGHS", **options):
        settings, futures = self.study["plans"], self.futures
        weather, drawn, mean = reference.weather_years(self.study), 0, 0
        years = zip(reference.calendar(self.study), reference.discounts(self.study), strict=True)
        for at, (year, discount) in enumerate(years):
            fleet, fixed, overrun = self._fleet(year)
            runs = [self._run(fleet, hours, year, at) for hours in weather]
            self._cap_year(year, {x: sum(y[x] for y in runs) / len(runs) for x in runs[0]})
            own = (
                cp.multiply(1.0 * (futures.weather[at] == x), y["cost"]) for x, y in enumerate(runs)
            )
            drawn += discount * (fixed + overrun + sum(own)) / self.money
            mean += discount * (fixed + sum(x["cost"] for x in runs) / len(runs)) / self.money
        edge, weight = cp.Variable(), settings.get("risk_weight", 0.5) * (self.paths > 1)
        cvar = edge + futures.shares @ cp.pos(drawn - edge) / (1 - settings.get("confidence", 0.95))
        objective = (1 - weight) * (futures.shares @ mean) + (weight * cvar if weight else 0)
        self.problem = cp.Problem(cp.Minimize(objective), [*self.rows, *self.limits.values()])
        return self.money * self.problem.solve(solver, **options)

    def shadow_price(self, *key):
        return self.money * float(np.sum(self.limits[key].dual_value))

    def _actions(self, name, keys, year):
        first = reference.calendar(self.study)[0]
        if "overnight_cost_per_kw" in keys:
            yield "build"
        if name in self.own.get("may_retire", ()) and year < first + keys.get(
            "remaining_years", 99
        ):
            yield "retire"

    def _order(self, year):
        """On each path. It sees the reviews of the years before."""
        seen = [labels for review, labels in self.futures.groups.items() if review < year]
        groups = np.unique([np.zeros(self.paths), *seen], axis=1, return_inverse=True)[1].ravel()
        return self.mw * cp.Variable(groups.max() + 1, nonneg=True)[groups]

    def _ordered(self, action, name, by=9999):
        own = (x for key, x in self.orders.items() if key[:2] == (action, name) and key[2] <= by)
        return sum(own, cp.Constant(np.zeros(self.paths)))

    def _cap_orders(self):
        for name in self.own.get("may_retire", ()):
            stands = self.study["technologies"][name]["existing_mw"]
            self.rows.append(self._ordered("retire", name) <= stands)
        for name, most in self.own.get("max_new_mw", {}).items():
            self.limits["max_new_mw", name] = self._ordered("build", name) <= most
        for name, most in self.own.get("max_build_mw_per_year", {}).items():
            dates = [reference.calendar(self.study)[0] - 1, *self.own["build_years"]]
            for before, year in pairwise(dates):
                rate = self.orders["build", name, year] / (year - before)
                self.limits["max_build_mw_per_year", name, year] = rate <= most

    def _fleet(self, year):
        """By technology, the MW that can run; and the year's fixed cost and overruns."""
        fleet, fixed, overrun, first = defaultdict(float), 0, 0, reference.calendar(self.study)[0]
        for name, keys in self.study["technologies"].items():
            left = keys.get("existing_mw", 0) - self._ordered("retire", name, year)
            vintages = [(first, keys.get("remaining_years", 999), left, 0.0)] + [
                (at, keys["life_years"], mw, reference.capital_per_mw(self.study, keys, at))
                for (action, own, at), mw in self.orders.items()
                if (action, own) == ("build", name)
            ]
            serving = [each for each in vintages if each[0] <= year < each[0] + each[1]]
            for start, _, mw, capital in serving:
                fleet[name] += mw * (1 - keys.get("degradation_per_year", 0)) ** (year - start)
                fixed += mw * (capital + 1000 * keys.get("fixed_om_per_kw_year", 0))
                overrun += capital * cp.multiply(self.futures.overruns.get(name, 0.0), mw)
            if "max_mw" in keys and serving:
                self.limits["max_mw", name, year] = sum(x[2] for x in serving) <= keys["max_mw"]
        return {name: self._named(mw, self.mw) for name, mw in fleet.items()}, fixed, overrun

    def _named(self, values, size):
        """As variables of each path's own, which keeps the rows and columns short."""
        self.rows.append((own := cp.Variable(self.paths)) == values / size)
        return size * own

    def _run(self, fleet, hours, year, at):
        """Each path's cost and amounts, in one year of one weather."""
        settings, prices, shape = (
            self.study["plans"],
            self.futures.prices[at],
            (self.paths, len(hours)),
        )
        scale, flat = reference.loads(self.study, year)
        load = np.outer(scale * self.futures.load[at], hours["load_mw"]) + flat
        found, supply = {"cost": 0, "co2": 0, "load": 8760 * load.mean(axis=1), "other": 0}, []

        def flow(most, cost=0.0, sign=1, co2=0.0, is_other=False):
            mw = self.mw * (share := cp.Variable(shape, nonneg=True))
            self.rows += [share <= most / self.mw] if most is not None else []
            supply.append(sign * mw)
            mwh = cp.sum(mw, axis=1) * 8760 / len(hours)
            found["cost"] += cp.multiply(cost, mwh)
            found["co2"] += co2 * mwh
            found["other"] += is_other * mwh
            return mw

        flow(None, settings["value_of_lost_load"], is_other=True)
        if market := settings.get("market"):
            price, fee = prices[market["price"]], market.get("fee_per_mwh", 0)
            flow(market.get("max_purchase_mw", 0), price + fee, is_other=True)
            flow(market.get("max_sale_mw", 0), fee - price, -1)
        for name, mw in fleet.items():
            keys = self.study["technologies"][name]
            own = hours[keys["profiles"]].to_numpy() if "profiles" in keys else np.ones(len(hours))
            most = cp.outer(mw, own * (1 - keys.get("forced_outage_rate", 0)))
            cost = reference.running_cost(reference.Block(name, keys, 0, 0, 0), prices)
            given = flow(most, cost, 1, keys.get("co2_t_per_mwh", 0), "kind" not in keys)
            if keys.get("kind") == "storage":
                taken, held = flow(most, sign=-1), flow(most * keys["duration_hours"], sign=0)
                way, before = keys["round_trip_efficiency"] ** 0.5, np.arange(len(hours)) - 1
                self.rows.append(
                    (held[:, before] + way * taken - given / way - held) / self.mw == 0
                )
        self.rows.append(sum(supply) / self.mw == load / self.mw)
        return found | {"cost": self._named(found["cost"], self.money)}

    def _cap_year(self, year, amounts):
        means = {key: self.futures.shares @ each for key, each in amounts.items()}
        for key in ("max_co2_t", "min_renewable_share"):
            stated = self.own.get(key, {})
            if stated and year >= int(min(stated)):
                limit = np.interp(year, [*map(int, stated)], [*stated.values()])
                own = means["co2"] <= limit
                self.limits[key, year] = (
                    own if key == "max_co2_t" else means["other"] <= (1 - limit) * means["load"]
                )
