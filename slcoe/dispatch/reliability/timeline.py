"""Weather years side by side, each from the midnight at which it starts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats, Integers
from slcoe.core.units import HOURS_PER_YEAR
from slcoe.weather.years import Weather

DAYS = 367
"""Room for a leap year, and for whatever ends in its last hour."""
SPAN = 24 * DAYS


@dataclass(frozen=True, eq=False)
class Timeline:
    """For each hour of the weather: its `year` from 0, its `hour` in that year, and its `time`.

    `scale` makes each year's total a yearly one. It is 1 but for a part of a year.
    """

    year: Integers
    hour: Integers
    time: pd.DatetimeIndex
    scale: Floats

    @classmethod
    def of(cls, weather: Weather) -> Timeline:
        lengths = weather.hours_per_year
        year = np.repeat(np.arange(len(lengths)), lengths)
        hour = np.arange(len(year)) + (weather.first_hours - weather.bounds[:-1])[year]
        time = weather.load.index.tz_convert(weather.calendar.year_timezone)
        scale = np.where(weather.is_part_year, HOURS_PER_YEAR / lengths, 1.0)
        return cls(year, hour, time, scale)

    @property
    def years(self) -> int:
        return len(self.scale)

    @cached_property
    def ends(self) -> Integers:
        """Years × 2: the first hour that has data, and the one after the last."""
        firsts = np.searchsorted(self.year, np.arange(self.years + 1))
        return np.column_stack([self.hour[firsts[:-1]], self.hour[firsts[1:] - 1] + 1])

    @cached_property
    def month_and_hour(self) -> Integers:
        """By the local clock, as one number from 0 to 287."""
        return np.asarray(24 * (self.time.month - 1) + self.time.hour, dtype=np.int16)

    def laid_out(self, hourly: np.ndarray | float, fill: float = 0.0) -> np.ndarray:
        """Years × `SPAN`, with `fill` where there are no data."""
        rows = np.full((self.years, SPAN), fill, np.result_type(hourly, fill))
        rows[self.year, self.hour] = hourly
        return rows

    def totals(self, hourly: Floats) -> Floats:
        """Each year's."""
        return np.bincount(self.year, hourly) * self.scale
