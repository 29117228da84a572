"""Futures: a path of prices, and a weather year drawn for each year along it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.prices.outlook import Outlook
from slcoe.prices.simulate import Sampler, simulate
from slcoe.weather.resampling import year_chances


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Equally likely paths. `discount` is each year's weight in a levelised sum."""

    prices: Floats  # paths × years × prices
    chances: Floats  # paths × years, uniform on 0 to 1: each picks a weather year
    discount: Floats
    replicates: int | None = None
    _picked: dict[int, Integers] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, outlook: Outlook, sampler: Sampler, paths: int) -> Scenarios:
        years, count = outlook.operating_years, len(outlook.prices)
        weights = np.zeros((years, count, *outlook.expected.shape))
        for year, step in enumerate(range(outlook.early_years, outlook.process.years)):
            weights[year, :, :, step] = np.diag(outlook.expected[:, step])
        rows = weights.reshape(years * count, *outlook.expected.shape)
        drawn = simulate(outlook.process, sampler, rows, np.zeros(len(rows)), paths=paths)
        return cls(
            prices=np.ascontiguousarray(drawn.T).reshape(paths, years, count),
            chances=year_chances(paths, years, seed=sampler.seed, stream=sampler.stream),
            discount=outlook.discount,
            replicates=sampler.replicates,
        )

    @property
    def paths(self) -> int:
        return len(self.chances)

    def weather(self, years: int) -> Integers:
        """Which of that many weather years each path has in each year."""
        if years not in self._picked:
            self._picked[years] = (self.chances * years).astype(np.int32)
        return self._picked[years]


def one_year_of_each_path(outlook: Outlook, sampler: Sampler, paths: int) -> Floats:
    """Paths × prices, each in a year drawn by its weight in a levelised sum."""
    outlook.refuse_overflow()
    drawn = Scenarios.of(outlook, sampler, paths)
    years = np.searchsorted(np.cumsum(outlook.discount)[:-1], drawn.chances[:, 0])
    return np.asarray(drawn.prices[np.arange(paths), years])
