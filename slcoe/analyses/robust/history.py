"""The weather as `robust` sees it: planning years at one level of load, and held-out years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.analyses.robust.settings import Goal, RobustSettings
from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.dispatch.commitment.weeks import Week
from slcoe.risk.intervals import student
from slcoe.system.system import System
from slcoe.weather.weeks import matched_series, select_weeks, week_starts
from slcoe.weather.years import Weather

SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")
_FEWEST_YEARS_FOR_A_TREND = 5


@dataclass(frozen=True, eq=False)
class History:
    """Days and weeks are named by their first row in the weather."""

    weather: Weather
    system: System
    settings: RobustSettings
    running_costs: Floats

    @cached_property
    def planning(self) -> list[int]:
        """The places of the years that are not held out."""
        held_out = self.settings.held_out_years
        return [at for at, year in enumerate(self.weather.years) if year not in held_out]

    @cached_property
    def load_growth(self) -> float:
        """As set; or the trend of the planning years' means, if the weather cannot explain it."""
        if self.settings.load_growth is not None:
            return self.settings.load_growth
        if len(self.planning) < _FEWEST_YEARS_FOR_A_TREND:
            return 0.0
        means = self.weather.yearly_means(self._observed_load.sum(axis=0))[self.planning]
        years = np.array(self.weather.years)[self.planning]
        (slope, _), covariance = np.polyfit(years - years[-1], np.log(means), 1, cov=True)
        is_clear = abs(slope) > student(len(years) - 1, 0.975) * covariance[0, 0] ** 0.5 + 1e-12
        return float(np.expm1(slope)) if is_clear else 0.0

    @cached_property
    def load(self) -> Floats:
        """Regions × hours. Planning years are brought to the level of the last of them."""
        years, scales = np.array(self.weather.years), np.ones(len(self.weather.years))
        behind = years[self.planning[-1]] - years[self.planning]
        scales[self.planning] = (1 + self.load_growth) ** behind
        return np.asarray(self._observed_load * np.repeat(scales, self.weather.hours_per_year))

    @property
    def load_scale(self) -> float:
        """The planning years' mean load as it is planned for, over that observed."""
        planned, observed = (
            self.weather.yearly_means(each.sum(axis=0))[self.planning].sum()
            for each in (self.load, self._observed_load)
        )
        return float(planned / observed)

    @cached_property
    def profiles(self) -> Floats:
        return self.system.profiles(self.weather)

    @cached_property
    def components(self) -> Floats:
        """The whole load, and each renewable technology's mean profile."""
        return np.vstack([self.load.sum(axis=0), self.system.mean_profiles(self.profiles)])

    @cached_property
    def peak_mw(self) -> float:
        return float(self.components[0][self.starts(24)[:, None] + np.arange(24)].max())

    @cached_property
    def months(self) -> Integers:
        return np.asarray(self.weather.load.index.month)

    def season(self, rows: Integers) -> Integers:
        return self.months[rows] % 12 // 3

    def starts(self, hours: int) -> Integers:
        """Each midnight of a planning year that has this many hours of that year ahead."""
        bounds, clock = self.weather.bounds, np.asarray(self.weather.load.index.hour)
        spans = [np.arange(bounds[at], bounds[at + 1] - hours + 1) for at in self.planning]
        rows = np.concatenate(spans)
        return np.asarray(rows[clock[rows] == 0])

    def week(self, first: int, share: float) -> Week:
        """It stands for this `share` of a year."""
        hours = self.settings.week_hours
        rows, month = slice(first, first + hours), int(self.months[first + hours // 2])
        clock = self.weather.load.index[first].hour
        series, weight = (
            (self.load[:, rows], self.profiles[:, rows]),
            share * HOURS_PER_YEAR / hours,
        )
        return Week(*series, self.running_costs, weight, month=month, first_hour=clock)

    @cached_property
    def typical(self) -> dict[int, Week]:
        """From each season, the weeks that best match its load, renewables and net load."""
        hours, weeks = self.settings.week_hours, {}
        starts = np.concatenate([week_starts(self.weather, at, hours) for at in self.planning])
        seasons = self.season(starts + hours // 2)
        for season in np.unique(seasons):
            pool = starts[seasons == season]
            series = self.components[:, (pool[:, None] + np.arange(hours)).ravel()]
            series = matched_series(series[0], series[1:]).reshape(-1, len(pool), hours)
            chosen = select_weeks(series, self.settings.typical_weeks)
            for first, share in zip(pool[chosen.weeks], chosen.shares, strict=True):
                weeks[int(first)] = self.week(first, share * len(pool) / len(starts))
        return weeks

    @cached_property
    def held_out(self) -> dict[int, list[Week]]:
        weeks = {}
        for at, year in enumerate(self.weather.years):
            if at not in self.planning:
                starts = week_starts(self.weather, at, self.settings.week_hours)
                weeks[year] = [self.week(first, 1 / len(starts)) for first in starts]
        return weeks

    def every_week(self, site_mw: Floats) -> tuple[Integers, Floats]:
        """The start and the residual load of the weeks that begin on each planning day."""
        starts = self.starts(self.settings.week_hours)
        residual = self.components[0] - site_mw @ self.profiles
        return starts, residual[starts[:, None] + np.arange(self.settings.week_hours)]

    @cached_property
    def _observed_load(self) -> Floats:
        whole, regions = self.weather.load.to_numpy(dtype=float), self.settings.regions.values()
        own = self.weather.other_loads
        loads = [
            own[each.load] if each.load else whole * (each.load_share or 0) for each in regions
        ]
        return np.array(loads or [whole])


def severity(residual: Floats, goal: Goal) -> Floats:
    """Along the last axis: the mean, its negative, or the mean absolute change."""
    if goal == "most_variable":
        return np.asarray(np.abs(np.diff(residual)).mean(axis=-1))
    return np.asarray(residual.mean(axis=-1) * (1 if goal == "highest" else -1))
