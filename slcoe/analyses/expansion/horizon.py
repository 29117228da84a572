"""A study as a planning problem: each weather year is one planning year."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slcoe.analyses.expansion.settings import ExpansionSettings
from slcoe.core.arrays import Floats
from slcoe.core.errors import InputError, listed
from slcoe.core.parallel import spread
from slcoe.dispatch.commitment.investment import Investment, Limit
from slcoe.dispatch.commitment.steps import SteppedYear
from slcoe.dispatch.commitment.system import Block, System, Week
from slcoe.prices.outlook import Outlook
from slcoe.system.costs import (
    HOURS_PER_YEAR,
    capital_per_kw,
    discount_factors,
    production_credit_per_mwh,
)
from slcoe.system.fleet import Options
from slcoe.system.technology import Technology
from slcoe.weather.steps import Steps, load_steps
from slcoe.weather.weeks import Selection, matched_series, select_weeks, week_starts
from slcoe.weather.years import Weather


@dataclass(frozen=True, eq=False)
class Horizon:
    """Years are counted from 0 here, and the first is the year after `start_year`."""

    weather: Weather
    technologies: Mapping[str, Technology]
    outlook: Outlook
    settings: ExpansionSettings

    @property
    def years(self) -> range:
        return range(len(self.weather.years))

    @cached_property
    def options(self) -> Options:
        return Options.with_storage(self.technologies, self.outlook.finance, self.weather)

    @cached_property
    def system(self) -> System:
        return System.of(self.technologies, self.options, self.settings, float(self.load.max()))

    @cached_property
    def load(self) -> Floats:
        scales = [self.settings.in_year("load_scale", year) for year in self.years]
        return np.asarray(
            self.weather.load.to_numpy(dtype=float) * np.repeat(scales, self.weather.hours_per_year)
        )

    @cached_property
    def profiles(self) -> Floats:
        return np.asarray(self.weather.profiles[self.options.sites].to_numpy(dtype=float).T)

    def rows(self, year: int) -> slice:
        return slice(*self.weather.bounds[year : year + 2])

    @cached_property
    def running_costs(self) -> Floats:
        """Years × plants, at the expected prices."""
        return self.outlook.running_costs(
            self.system.plants, self.outlook.expected[:, self.outlook.early_years :].T
        )

    @property
    def merit_order(self) -> tuple[str, ...]:
        """Plants from the cheapest to run, and then the other technologies."""
        plants = sorted(zip(self.running_costs.mean(axis=0), self.system.plants, strict=True))
        return tuple(
            dict.fromkeys([*(name for _, name in plants), *self.options.table["technology"]])
        )

    @cached_property
    def steps(self) -> list[Steps]:
        return [
            load_steps(
                self.load[self.rows(year)],
                self.profiles[:, self.rows(year)],
                self.settings.load_steps,
            )
            for year in self.years
        ]

    @cached_property
    def selections(self) -> list[Selection]:
        return spread(self._select, self.years)

    def stepped(self, year: int) -> SteppedYear:
        steps = self.steps[year]
        hours = HOURS_PER_YEAR * steps.shares
        quota = self.settings.in_year("min_renewable_share", year) * float(hours @ steps.load)
        return SteppedYear(
            hours,
            steps.load,
            steps.profiles,
            self.running_costs[year],
            quota,
            self.settings.in_year("max_co2_t", year),
        )

    def every_week(self, year: int) -> list[Week]:
        count = len(week_starts(self.weather, year, self.settings.week_hours))
        return [self._week(year, week, 1 / count) for week in range(count)]

    def blocks(self, *, limited: bool) -> list[Block]:
        """The chosen weeks of all years, with or without the quota and the cap."""
        blocks = []
        for year, chosen in enumerate(self.selections):
            weeks = tuple(
                self._week(year, week, share)
                for week, share in zip(chosen.weeks, chosen.shares, strict=True)
            )
            share, cap = (
                self.settings.in_year(key, year) for key in ("min_renewable_share", "max_co2_t")
            )
            names = ["expansion.min_renewable_share"] * (share > 0) + [
                "expansion.max_co2_t"
            ] * bool(np.isfinite(cap))
            if limited and names:
                quota = share * sum(week.weight * week.load.sum() for week in weeks)
                blocks.append(
                    Block(weeks, year, quota, cap, f"{listed(names)} in {self.weather.years[year]}")
                )
            else:
                blocks += [Block((week,), year) for week in weeks]
        return blocks

    @cached_property
    def owners(self) -> list[Technology]:
        return [self.technologies[name] for name in self.options.table["technology"]]

    @cached_property
    def overnight_costs(self) -> Floats:
        """Of a MW of each option, as a budget counts it."""
        return np.array(
            [
                0.0
                if each.capital_is_sunk
                else 1000
                * (
                    (each.overnight_cost_per_kw or 0)
                    + (each.duration_hours or 0) * (each.overnight_cost_per_kwh or 0)
                )
                for each in self.owners
            ]
        )

    @cached_property
    def investment(self) -> Investment:
        finance, years, options = self.outlook.finance, np.array(self.years), self.options
        discount = discount_factors(len(years), rate=finance.real_rate)
        lags = np.array(
            [(each.construction_years or finance.construction_years) - 1 for each in self.owners]
        )
        ages = (
            np.subtract.outer(years, years)[:, :, None] - lags
        )  # years × years of order × options
        serves = (ages >= 0) & (ages < [each.life_years or np.inf for each in self.owners])
        left = [
            np.inf if each.remaining_years is None else each.remaining_years for each in self.owners
        ]
        standing = options.existing * (years[:, None] < left)
        yearly, once = np.broadcast_to(options.rental, ages.shape).copy(), np.zeros(standing.shape)
        for place, each in enumerate(self.owners):
            if each.production_tax_credit_per_mwh:
                # Paid for its own years, where the rental has it spread over the plant's life.
                output = HOURS_PER_YEAR * self.weather.hour_weights @ self.profiles[place]
                paid = (
                    each.production_tax_credit_per_mwh
                    / (1 - finance.tax_rate)
                    * (ages[..., place] < each.production_tax_credit_years)
                )
                yearly[..., place] += (production_credit_per_mwh(each, finance) - paid) * output
            if self.settings.capital == "overnight":
                yearly[..., place] -= 1000 * capital_per_kw(each, finance)
                once[:, place] = (
                    discount * self.overnight_costs[place] * (1 - each.investment_tax_credit)
                )
        costs = once + np.tensordot(discount, serves * yearly, 1)
        for name, cost, cap in zip(
            options.table["technology"], costs.min(axis=0), options.cap, strict=True
        ):
            if cost < 0 and np.isinf(cap) and name not in self.settings.max_new_mw:
                raise InputError(
                    f"technologies.{name}: its tax credits exceed its costs within the horizon, "
                    "so there is no end to what is worth building. Add max_mw."
                )
        bare = Investment(
            self.system,
            standing,
            1.0 * serves,
            costs,
            float(discount @ standing @ options.upkeep),
            discount,
        )
        return replace(bare, limits=tuple(self._limits(bare)))

    def _limits(self, investment: Investment) -> Iterator[Limit]:
        settings, owners = self.settings, self.options.table["technology"]
        yield from investment.caps(
            [f"technologies.{name}.max_mw" for name in owners], self.options.cap
        )
        for name, most in settings.max_new_mw.items():
            yield Limit(
                f"expansion.max_new_mw.{name}",
                -np.outer(np.ones(len(self.years)), owners == name),
                -most,
            )
        credits = np.array([settings.capacity_credit.get(name, 1.0) for name in owners])
        for year, label in enumerate(self.weather.years):
            if settings.budget is not None:
                spent = np.outer(np.eye(len(self.years))[year], self.overnight_costs)
                yield Limit("expansion.budget", -spent, -settings.in_year("budget", year))
            if settings.reserve_margin is not None:
                need = (1 + settings.reserve_margin) * self.load[self.rows(year)].max()
                yield investment.on_fleet(
                    f"expansion.reserve_margin in {label}", year, credits, need
                )

    def _select(self, year: int) -> Selection:
        hours = self.settings.week_hours
        starts = week_starts(self.weather, year, hours)
        rows = slice(starts[0], starts[-1] + hours)
        series = matched_series(self.load[rows], self.options.mean_profiles(self.profiles[:, rows]))
        series = series.reshape(len(series), len(starts), hours)
        if self.settings.week_selection == "load":
            return select_weeks(series, self.settings.weeks, on=slice(1))
        return select_weeks(series, self.settings.weeks, forced=int(series[0].max(axis=1).argmax()))

    def _week(self, year: int, week: int, share: float) -> Week:
        hours = self.settings.week_hours
        first = self.weather.bounds[year] + week * hours
        rows, middle = slice(first, first + hours), self.weather.load.index[first + hours // 2]
        return Week(
            self.load[None, rows],
            self.profiles[:, rows],
            self.running_costs[year],
            share * HOURS_PER_YEAR / hours,
            month=middle.month,
        )
