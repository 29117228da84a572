"""How prices stray from their expected paths, with the exact moments of that straying.

A price is its expected path times a *factor* with mean 1. Each year the factor's log keeps
exp(-mean reversion) of its value, and gains a normal step and any jumps. With no reversion
and no jumps this is geometric Brownian motion.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.prices.correlation import correlation_matrix
from slcoe.prices.price import Correlation, Jumps, Price

_NO_JUMPS = Jumps(rate_per_year=0.0)


@dataclass(frozen=True, eq=False)
class PriceProcess:
    """The joint law of the price factors in years 1 to `years` of uncertainty."""

    years: int
    reversion: Floats
    step_covariance: Floats
    jumps: tuple[Jumps, ...]

    @classmethod
    def of(
        cls, prices: Mapping[str, Price], correlations: Sequence[Correlation], years: int
    ) -> PriceProcess:
        volatility = np.array([price.volatility for price in prices.values()])
        reversion = np.array([price.mean_reversion_per_year for price in prices.values()])
        instant = correlation_matrix(list(prices), correlations) * np.outer(volatility, volatility)
        steps = instant * decayed_time(np.add.outer(reversion, reversion), 1.0)
        jumps = tuple(price.jumps or _NO_JUMPS for price in prices.values())
        return cls(years, reversion, steps, jumps)

    @property
    def is_uncertain(self) -> list[bool]:
        """For each price, whether its factor ever differs from 1."""
        return [
            bool(variance > 0 or (jumps.rate_per_year and (jumps.log_mean or jumps.log_std)))
            for variance, jumps in zip(np.diag(self.step_covariance), self.jumps, strict=True)
        ]

    def log_moment(self, power: Any) -> Floats:
        """log E[exp(power × log price)], before the mean is set to 1: prices × years.

        An array of powers, which may be complex, adds its axes in front.
        """
        steps = power * np.exp(-np.outer(self.reversion, np.arange(self.years)))
        for price in range(len(self.reversion)):
            steps[..., price, :] = self._cumulant(price, steps[..., price, :])
        return np.asarray(np.cumsum(steps, axis=-1))

    def log_variance_ratio(self) -> Floats:
        """log(1 + each factor's variance), which under GBM is its log's variance."""
        return self.log_moment(2.0) - 2 * self.log_moment(1.0)

    def covariance(self, weights: Floats) -> Floats:
        """The exact covariance of weighted sums of the factors (rows × prices × years)."""
        total = np.zeros((len(weights), len(weights)))
        used = np.flatnonzero(np.logical_and(weights.any(axis=(0, 2)), self.is_uncertain)).tolist()
        for first in used:
            for second in used:
                if first == second or self.step_covariance[first, second]:
                    factors = np.expm1(self._log_comoment(first, second))
                    total += weights[:, first] @ factors @ weights[:, second].T
        return (total + total.T) / 2

    def _log_comoment(self, first: int, second: int) -> Floats:
        """log E[first factor in year s × second factor in year t]: years × years."""
        year = np.arange(self.years)
        a, b = np.exp(-self.reversion[first] * year), np.exp(-self.reversion[second] * year)
        shared = self.step_covariance[first, second] * np.outer(a, b)
        if first == second:
            alone = self._jump_cumulant(first, a)
            shared += self._jump_cumulant(first, np.add.outer(a, a)) - np.add.outer(alone, alone)
        # The step of each year reaches both factors, if it comes before them.
        for later in range(1, self.years):
            shared[later, 1:] += shared[later - 1, :-1]
        return shared

    def _cumulant(self, price: int, kept: Floats) -> Floats:
        return self.step_covariance[price, price] * kept**2 / 2 + self._jump_cumulant(price, kept)

    def _jump_cumulant(self, price: int, kept: Floats) -> Floats:
        jumps = self.jumps[price]
        if not jumps.rate_per_year:
            return 0 * kept
        exponent = jumps.log_mean * kept + (jumps.log_std * kept) ** 2 / 2
        return jumps.rate_per_year * np.expm1(exponent)


def decayed_time(rate: Floats, time: Floats | float) -> Floats:
    """(1 - exp(-rate × time)) / rate, which is `time` at a rate of 0."""
    return np.where(rate > 0, -np.expm1(-rate * time) / np.where(rate > 0, rate, 1.0), time)
