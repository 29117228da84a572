"""The statistics of one sample of costs, each with its standard error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.compiling import compiled
from slcoe.risk.measures import quantile_rank, tail_mean, tail_size
from slcoe.risk.ranks import at_ranks
from slcoe.risk.sampling import replicate_means, standard_error

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STATISTICS = ("mean", "std", "value_at_risk", "cvar", "cvard")


Key = str | int
"""The name of a statistic, or a percentile."""


@dataclass(frozen=True)
class Summary:
    """Estimates and standard errors."""

    value: dict[Key, float]
    error: dict[Key, float]


@dataclass(frozen=True, eq=False)
class Quantile:
    """`spacing` is one over the density there, and `shares` each replicate's at or below it."""

    value: float
    spacing: float
    shares: Floats | None


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over a sample: of deviations from its mean, and of the excess over its value at risk.

    `by_replicate` has each replicate's mean deviation, square and excess.
    """

    count: int
    mean: float
    squares: float
    fourth_powers: float
    excess: float
    excess_squares: float
    by_replicate: Floats | None
    quantiles: Mapping[Key, Quantile]

    def summary(self, confidence: float) -> Summary:
        """Errors follow from each statistic's influence function."""
        count, threshold = self.count, self.quantiles["value_at_risk"].value
        cvar = tail_mean(threshold, self.excess, tail_size(count, confidence))
        std = math.sqrt(self.squares / (count - 1))
        value: dict[Key, float] = {"mean": self.mean, "std": std, "cvar": cvar}
        value["cvard"] = cvar - self.mean
        # The errors of three means (deviation, its square, and the excess over the value at risk)
        # give those of the mean, std, CVaR and CVaRD.
        if self.by_replicate is not None:
            covariance = np.cov(self.by_replicate) / self.by_replicate.shape[1]
        else:
            covariance = np.zeros((3, 3))
            covariance[0, 0] = self.squares
            covariance[1, 1] = self.fourth_powers - self.squares**2 / count
            covariance[2, 2] = self.excess_squares - self.excess**2 / count
            product = self.excess_squares + self.excess * (threshold - self.mean)
            covariance[0, 2] = covariance[2, 0] = product
            covariance /= count * (count - 1)
        scale = 1 / (1 - confidence)
        slopes = np.array([[1, 0, 0], [0, 1 / (2 * std or 1), 0], [0, 0, scale], [-1, 0, scale]])
        errors = np.sqrt(np.maximum(np.diag(slopes @ covariance @ slopes.T), 0))
        error = dict(zip(value, errors.tolist(), strict=True))
        for key, level in levels_for(confidence).items():
            found = self.quantiles[key]
            binomial = math.sqrt(level * (1 - level) / count)
            level_error = binomial if found.shares is None else standard_error(found.shares)
            value[key], error[key] = found.value, level_error * found.spacing
        return Summary(value, error)


def summarise(costs: Floats, *, confidence: float, replicates: int | None = None) -> Summary:
    keys = (*STATISTICS, *PERCENTILES)
    if costs[0] == costs[-1] and costs.min() == costs.max():
        values = {key: 0.0 if key in ("std", "cvard") else float(costs[0]) for key in keys}
        return Summary(values, dict.fromkeys(keys, 0.0))
    quantiles = {}
    for key, (value, gap) in spacing(costs, confidence).items():
        shares = replicate_means(costs <= value, replicates) if replicates else None
        quantiles[key] = Quantile(value, gap, shares)
    mean, threshold, by_replicate = float(costs.mean()), quantiles["value_at_risk"].value, None
    if replicates:
        spread = costs - mean
        features = spread, spread**2, np.maximum(costs - threshold, 0)
        by_replicate = np.array([replicate_means(row, replicates) for row in features])
    tally = Tally(len(costs), mean, *_sums(costs, mean, threshold), by_replicate, quantiles)
    return tally.summary(confidence)


def levels_for(confidence: float) -> dict[Key, float]:
    return {**{percent: percent / 100 for percent in PERCENTILES}, "value_at_risk": confidence}


def spacing(costs: Floats, confidence: float) -> dict[Key, tuple[float, float]]:
    """Each quantile, and one over the density there, from the spacing of the samples around it."""
    levels = levels_for(confidence)
    places = {key: _ranks_around(len(costs), level) for key, level in levels.items()}
    ordered = at_ranks(costs, (rank for ranks in places.values() for rank in ranks))
    return {
        key: (ordered[rank], (ordered[high] - ordered[low]) * len(costs) / (high - low))
        for key, (low, rank, high) in places.items()
    }


def _ranks_around(count: int, level: float) -> tuple[int, int, int]:
    rank = quantile_rank(count, level)
    reach = math.ceil((count * min(level, 1 - level)) ** (2 / 3))
    return max(rank - reach, 0), rank, min(rank + reach, count - 1)


@compiled
def _sums(values: Floats, mean: float, threshold: float) -> tuple[float, float, float, float]:
    """Sums of the deviation's square and fourth power, and of the excess and its square."""
    squares = fourth_powers = excesses = excess_squares = 0.0
    for value in values:
        square, excess = (value - mean) ** 2, max(value - threshold, 0.0)
        squares += square
        fourth_powers += square * square
        excesses += excess
        excess_squares += excess * excess
    return squares, fourth_powers, excesses, excess_squares
