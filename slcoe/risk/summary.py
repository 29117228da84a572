"""The statistics of one sample of costs, each with its standard error.

A heavy tail is mostly paths too rare to draw, but where the mean μ is known it can be measured
from the other side: E[(X − t)⁺] = μ − t + E[(t − X)⁺], and the last term is bounded. That is
the sample's own CVaR less (its mean − μ) / (1 − confidence). For a light tail a smaller multiple
of that difference errs less, so the multiple, called the `control`, is fitted.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.compiling import compiled
from slcoe.core.lanes import Lanes, load, multiply_add, store, traced
from slcoe.risk.measures import (
    Known,
    is_thin,
    quantile_rank,
    tail_mean,
    tail_size,
    value_at_risk,
)
from slcoe.risk.ranks import at_ranks
from slcoe.risk.sampling import LANES, STUDENT, lane_error, lane_means

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
STATISTICS = ("mean", "std", "value_at_risk", "cvar", "cvard")
# With these shares of the variance unseen, a 95% interval holds the truth under 90% of the time.
UNSEEN_BY_STD, UNSEEN_BY_MEAN = 0.005, 0.05

Key = str | int
"""The name of a statistic, or a percentile."""


@dataclass(frozen=True, eq=False)
class Summary:
    """Estimates and standard errors. Those that are `doubtful` may be well off in spite of them.

    `lanes` has the mean, std, CVaR and CVaRD as each lane sees them, to first order.
    """

    value: dict[Key, float]
    error: dict[Key, float]
    lanes: dict[Key, Floats] = field(default_factory=dict)
    doubtful: tuple[Key, ...] = ()

    def doubting(self, *keys: Key) -> "Summary":
        return replace(self, doubtful=tuple(dict.fromkeys([*self.doubtful, *keys])))


@dataclass(frozen=True, eq=False)
class Quantile:
    """`spacing` is one over the density there, and `shares` each lane's at or below it."""

    value: float
    spacing: float
    shares: Floats | None


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums by lane: of the deviations from `centre`, to the powers 0 to 4; and of the shortfall
    below `threshold`, the value at risk, to the powers 1 and 2."""

    centre: float
    threshold: float
    powers: Floats
    shortfalls: Floats
    confidence: float
    by_lane: bool  # whether only the lanes are independent, and not the paths
    known: Known | None

    @classmethod
    def of(
        cls, costs: Floats, threshold: float, confidence: float, by_lane: bool, known: Known | None
    ) -> "Tally":
        centre = known.mean if known else float(costs.mean())
        sums = power_sums(costs, centre, threshold)
        return cls(centre, threshold, sums[:5], sums[5:], confidence, by_lane, known)

    @cached_property
    def count(self) -> int:
        return int(self.powers[0].sum())

    @property
    def control(self) -> float:
        """From 1, which gives the sample's own CVaRD, to 1 / (1 - confidence)."""
        return self._scale - self._fit()[0]

    def summary(self, quantiles: Mapping[Key, Quantile]) -> Summary:
        """Errors follow from each statistic's influence function."""
        count, known, scale, (rest, widening) = self.count, self.known, self._scale, self._fit()
        shift, edge = self.powers[1].sum() / count, self.threshold - self.centre
        excess = count * (shift - edge) + self.shortfalls[0].sum()
        cvard = tail_mean(edge, excess, tail_size(count, self.confidence)) - (scale - rest) * shift
        mean, std = self.centre + shift, math.sqrt(self._moment(2) * count / (count - 1))
        # How each statistic moves with three means: of the deviation, its square and the shortfall.
        slopes = np.array([[1, 0, 0], [0, 1 / (2 * std or 1), 0], [rest, 0, scale]])
        doubtful: list[Key] = []
        if known and known.unseen > UNSEEN_BY_MEAN:
            mean, std, slopes[:2] = known.mean, math.sqrt(known.variance), 0.0
        elif known and known.unseen > UNSEEN_BY_STD:
            doubtful.append("std")
        cvard = max(cvard, self.threshold - mean)  # which a handful of paths can fail to give
        slopes = np.vstack([slopes, slopes[0] + slopes[2]])
        value: dict[Key, float] = {"mean": mean, "std": std, "cvard": cvard, "cvar": mean + cvard}
        by_lane = slopes @ self._lane_means
        lanes = {
            key: value[key] + row - row.mean() for key, row in zip(value, by_lane, strict=True)
        }
        if self.by_lane:
            errors = lane_error(by_lane) * np.repeat([1, STUDENT * widening], 2)
        else:
            variances = np.diag(slopes @ self._covariance @ slopes.T) / (count - 1)
            errors = np.sqrt(np.maximum(variances, 0))
        error = dict(zip(value, errors.tolist(), strict=True))
        if self.by_lane:
            of_levels = lane_error(np.array([each.shares for each in quantiles.values()]))
        else:
            levels = np.array([levels_for(self.confidence)[key] for key in quantiles])
            of_levels = np.sqrt(levels * (1 - levels) / count)
        for (key, found), of_level in zip(quantiles.items(), of_levels.tolist(), strict=True):
            value[key], error[key] = found.value, of_level * found.spacing
        if is_thin(count, self.confidence):
            doubtful += ["value_at_risk", "cvar", "cvard"]
        return Summary(value, error, lanes, tuple(doubtful))

    @cached_property
    def _scale(self) -> float:
        return self.count / tail_size(self.count, self.confidence)

    def _fit(self) -> tuple[float, float]:
        """What the control leaves of its full size; and how much fitting it adds to an error.

        It is the regression of the shortfall on the cost. Sobol paths get the bulk nearly right,
        so there the lanes' own regression is taken if it is smaller.
        """
        scale, covariance = self._scale, self._covariance
        if not (self.known and covariance[0, 0] > 0):
            return scale - 1, 1.0
        rest = min(max(-scale * covariance[0, 2] / covariance[0, 0], 0.0), scale - 1)
        deviation, _, shortfall = self._lane_means
        if self.by_lane and (squares := deviation @ deviation) > 0:
            fitted = -scale * (shortfall - shortfall.mean()) @ deviation / squares
            if fitted < rest:
                return max(fitted, 0.0), math.sqrt((LANES - 1) / (LANES - 3)) if fitted > 0 else 1.0
        return rest, 1.0

    def _moment(self, order: int) -> float:
        """About the sample's mean."""
        means = (self.powers.sum(axis=1) / self.count).tolist()
        terms = (
            math.comb(order, power) * means[power] * (-means[1]) ** (order - power)
            for power in range(order + 1)
        )
        return max(float(sum(terms)), 0.0)

    @cached_property
    def _lane_means(self) -> Floats:
        sizes, first, second = np.maximum(self.powers[0], 1), self.powers[1], self.powers[2]
        squares = second - 2 * first * first.sum() / self.count
        return np.asarray(np.array([first, squares, self.shortfalls[0]]) / sizes)

    @cached_property
    def _covariance(self) -> Floats:
        """Of one path's deviation, its square and its shortfall; 0 where no statistic needs it."""
        count, variance = self.count, self._moment(2)
        shortfall, squares = self.shortfalls.sum(axis=1) / count
        covariance = np.diag([variance, self._moment(4) - variance**2, squares - shortfall**2])
        edge = self.threshold - self.centre - self.powers[1].sum() / count
        covariance[0, 2] = covariance[2, 0] = edge * shortfall - squares
        if self.known:
            # The sample's variance errs as its other sums do, which helps, unless it lacks a tail.
            covariance[0, 0] = max(variance, self.known.variance * (1 - 6 / math.sqrt(count)))
        return covariance


def summarise(
    costs: Floats, *, confidence: float, replicates: int | None = None, known: Known | None = None
) -> Summary:
    keys = (*STATISTICS, *PERCENTILES)
    if costs[0] == costs[-1] and costs.min() == costs.max() and not (known and known.variance):
        values = {key: 0.0 if key in ("std", "cvard") else float(costs[0]) for key in keys}
        return Summary(values, dict.fromkeys(keys, 0.0))
    quantiles, shares = {}, dict[float, Floats]()
    for key, (value, gap) in spacing(costs, confidence).items():
        if replicates and value not in shares:
            shares[value] = lane_means(costs <= value)
        quantiles[key] = Quantile(value, gap, shares.get(value))
    threshold = quantiles["value_at_risk"].value
    return Tally.of(costs, threshold, confidence, bool(replicates), known).summary(quantiles)


def control_for(costs: Floats, known: Known, confidence: float, replicates: int | None) -> float:
    """The control that `summarise` would use."""
    threshold = value_at_risk(costs, confidence)
    return Tally.of(costs, threshold, confidence, bool(replicates), known).control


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


def power_sums(costs: Floats, centre: float, threshold: float) -> Floats:
    """A tally's `powers` and `shortfalls`, one below the other."""
    whole, sums, last = len(costs) // LANES * LANES, np.zeros((7, LANES)), np.zeros((7, LANES))
    _add_powers(np.ascontiguousarray(costs[:whole]), centre, threshold, sums)
    if rest := len(costs) - whole:
        _add_powers(np.resize(costs[whole:], LANES), centre, threshold, last)
        sums[:, :rest] += last[:, :rest]
    return sums


@traced
def _powers(costs: Lanes, centre: Lanes, threshold: Lanes) -> tuple[Lanes, ...]:
    spread, shortfall = costs - centre, (threshold - costs).unless(costs > threshold, 0.0)
    square = spread * spread
    return (
        costs.like(1.0),
        spread,
        square,
        square * spread,
        square * square,
        shortfall,
        shortfall * shortfall,
    )


@compiled
def _add_powers(costs: Floats, centre: float, threshold: float, sums: Floats) -> None:
    for row in range(len(costs) // LANES):
        terms = _powers(load(costs, row), centre, threshold)
        for at in range(7):
            store(sums, at, multiply_add(terms[at], 1.0, load(sums, at)))
