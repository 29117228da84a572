"""Draw weighted sums of price factors: a process, a sampler and a pay-off, put together."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.lanes import WIDTH, aligned
from slcoe.core.parallel import distribute, on_cluster, spread
from slcoe.prices import kernel
from slcoe.prices.correlation import lower_root
from slcoe.prices.philox import philox_key
from slcoe.prices.process import PriceProcess
from slcoe.prices.settings import SamplerKind
from slcoe.prices.sobol import SCRAMBLINGS, Sobol

_LOG_TWO = math.log(2)
_PATHS_PER_TASK = (2**13, 2**16)  # for a small run and for a large one
_RAREST_JUMP_COUNT = 1e-14  # rarer than any normal the generator can draw


@dataclass(frozen=True)
class Sampler:
    """A repeatable supply of paths. Another `stream` gives fresh paths from the same seed."""

    kind: SamplerKind
    seed: int
    stream: int = 0

    @property
    def replicates(self) -> int | None:
        """Paths `i`, `i + replicates`, … depend on each other; None if no paths do."""
        return SCRAMBLINGS if self.kind == "sobol" else None


@dataclass(frozen=True, eq=False)
class Simulator:
    """`constant + Σ weights × factors` on each path, as rows × paths.

    `weights` is rows × prices × years. Below those rows come `one_offs` rows of independent
    standard normals. A path's values depend only on its number, so a run can be replayed with
    other weights, or extended from any path that is a multiple of 32.
    """

    parts: tuple[Any, ...]
    shape: tuple[int, int, int, int]  # prices, years, rows and one-offs

    @classmethod
    def of(
        cls,
        process: PriceProcess,
        sampler: Sampler,
        weights: Floats,
        constant: Floats,
        *,
        one_offs: int = 0,
        are_last: bool = False,
    ) -> Simulator:
        key, prices = philox_key(sampler.seed, sampler.stream), len(process.reversion)
        source: tuple[Any, Any] = key, None
        if sampler.kind == "sobol":
            source = None, Sobol.of(key, prices, process.years, one_offs, are_last=are_last)
        steps, payoff = _steps(process, weights), _payoff(process, weights, constant)
        parts = *source, _jumps(process, key), steps, payoff
        return cls(parts, (prices, process.years, len(constant), one_offs))

    def draw(self, first_path: int, paths: int, label: str | None = None) -> Floats:
        size = _PATHS_PER_TASK[paths > 2**19]
        if label and on_cluster():
            spans = [(first_path + at, min(size, paths - at)) for at in range(0, paths, size)]
            return np.hstack(distribute(self._drawn, spans, label=label))
        out = aligned((sum(self.shape[2:]), paths + -paths % WIDTH), fill=np.empty)

        def fill(start: int) -> None:
            scratch, stop = kernel.Scratch.of(*self.shape), min(start + size, out.shape[1])
            kernel.run(*self.parts, scratch, first_path, start, stop, out)  # type: ignore[call-arg]

        spread(fill, range(0, paths if len(out) else 0, size), label=label)
        return np.ascontiguousarray(out[:, :paths])

    def _drawn(self, span: tuple[int, int]) -> Floats:
        return self.draw(*span)


def simulate(
    process: PriceProcess,
    sampler: Sampler,
    weights: Floats,
    constant: Floats,
    *,
    paths: int,
    first_path: int = 0,
    one_offs: int = 0,
    label: str | None = None,
) -> Floats:
    """One draw from a `Simulator`."""
    simulator = Simulator.of(process, sampler, weights, constant, one_offs=one_offs)
    return simulator.draw(first_path, paths, label)


def _payoff(process: PriceProcess, weights: Floats, constant: Floats) -> kernel.Payoff:
    # A certain price joins the constant, so a riskless cost is the same on every path.
    uncertain = np.array(process.is_uncertain, dtype=bool)
    constant = constant + weights[:, ~uncertain].sum(axis=(1, 2))
    prices, rows = np.nonzero(weights.any(axis=2).T & uncertain[:, None])
    by_term = weights[rows, prices]
    paid = by_term != 0
    ends = process.years - paid[:, ::-1].argmax(axis=1)
    terms = np.column_stack([rows, paid.argmax(axis=1), ends])
    starts = np.searchsorted(prices, np.arange(len(uncertain) + 1))
    return kernel.Payoff(constant, starts, terms, by_term)


def _steps(process: PriceProcess, weights: Floats) -> kernel.Process:
    mixing = lower_root(process.step_covariance)
    mixing[~weights.any(axis=(0, 2))] = 0.0
    return kernel.Process(
        moves=np.asarray(mixing.any(axis=0)),
        persistence=np.exp(-process.reversion),
        mixing=mixing / _LOG_TWO,
        drift=-process.log_moment(1.0) / _LOG_TWO,
    )


def _jumps(process: PriceProcess, key: Integers) -> kernel.Jumps | None:
    if not any(jumps.rate_per_year for jumps in process.jumps):
        return None
    by_price = [_jump_thresholds(jumps.rate_per_year) for jumps in process.jumps]
    thresholds = np.full((len(by_price), 1 + max(map(len, by_price))), np.inf)
    for row, values in zip(thresholds, by_price, strict=True):
        row[: len(values)] = values
    means, stds = zip(*((jumps.log_mean, jumps.log_std) for jumps in process.jumps), strict=True)
    return kernel.Jumps(key, thresholds, np.array(means) / _LOG_TWO, np.array(stds) / _LOG_TWO)


def _jump_thresholds(rate: float) -> list[float]:
    """The normal quantiles of the Poisson distribution's steps."""
    chances = [math.exp(-rate) * rate**count / math.factorial(count) for count in range(1, 60)]
    at_least = np.cumsum(chances[::-1])[::-1]
    return [-NormalDist().inv_cdf(chance) for chance in at_least if chance > _RAREST_JUMP_COUNT]
