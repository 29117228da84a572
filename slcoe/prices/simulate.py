"""Draw weighted sums of price factors: a process, a sampler and a pay-off, put together."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.parallel import distribute, on_cluster, spread
from slcoe.prices import kernel, sobol
from slcoe.prices.correlation import lower_root
from slcoe.prices.philox import philox_key
from slcoe.prices.process import PriceProcess
from slcoe.prices.settings import SamplerKind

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
        return sobol.SCRAMBLINGS if self.kind == "sobol" else None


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
    """`constant + Σ weights × factors` on each path, as rows × paths.

    `weights` is rows × prices × years. Below those rows come `one_offs` rows of independent
    standard normals. A path's values depend only on its number, so a run can be replayed
    with other weights, or extended from any `first_path` that is a multiple of 32.
    """
    if not len(weights) + one_offs:
        return np.empty((0, paths))
    source = _source(sampler, process, one_offs, first_path + paths)
    payoff = _payoff(process, weights, constant)
    steps = _steps(process, weights)
    rows, size = len(constant) + one_offs, _PATHS_PER_TASK[paths > 2**19]
    if label and on_cluster():
        spans = [(first_path + start, min(size, paths - start)) for start in range(0, paths, size)]
        work = partial(_block, (source, steps, payoff), rows)
        return np.hstack(distribute(work, spans, label=label))
    out = np.empty((rows, paths))

    def fill(start: int) -> None:
        kernel.run(source, steps, payoff, first_path, start, min(start + size, paths), out)

    spread(fill, range(0, paths, size), label=label)
    return out


def _block(
    parts: tuple[kernel.Source, kernel.Process, kernel.Payoff], rows: int, span: tuple[int, int]
) -> Floats:
    out = np.empty((rows, span[1]))
    kernel.run(*parts, span[0], 0, span[1], out)
    return out


def _source(sampler: Sampler, process: PriceProcess, one_offs: int, paths: int) -> kernel.Source:
    key = philox_key(sampler.seed, sampler.stream)
    prices, years = len(process.reversion), process.years
    # Sobol's early dimensions are its best: first components, then one-offs, then the rest.
    dimensions = np.add.outer(np.arange(prices), prices * np.arange(years))
    dimensions[:, 1:] += one_offs
    count = dimensions.size + one_offs
    if sampler.kind == "sobol" and count:
        numbers = sobol.direction_numbers(count, ((paths - 1) // sobol.SCRAMBLINGS).bit_length())
        seeds = sobol.scrambling_seeds(key, count)
    else:
        numbers = seeds = np.empty((0, 0), dtype=np.uint64)
    rotation = np.pad(sobol.principal_components(years), [(0, years % 2), (0, 0)])
    return kernel.Source(key, dimensions, prices + np.arange(one_offs), numbers, seeds, rotation)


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
    by_price = [_jump_thresholds(jumps.rate_per_year) for jumps in process.jumps]
    thresholds = np.full((len(by_price), 1 + max(map(len, by_price), default=0)), np.inf)
    for row, values in zip(thresholds, by_price, strict=True):
        row[: len(values)] = values
    return kernel.Process(
        moves=np.asarray(mixing.any(axis=0)),
        persistence=np.exp(-process.reversion),
        mixing=mixing / _LOG_TWO,
        offset=process.log_moment(1.0) / _LOG_TWO,
        jump_thresholds=thresholds,
        jump_mean=np.array([jumps.log_mean for jumps in process.jumps]) / _LOG_TWO,
        jump_std=np.array([jumps.log_std for jumps in process.jumps]) / _LOG_TWO,
    )


def _jump_thresholds(rate: float) -> list[float]:
    """The normal quantiles of the Poisson distribution's steps."""
    chances = [math.exp(-rate) * rate**count / math.factorial(count) for count in range(1, 60)]
    at_least = np.cumsum(chances[::-1])[::-1]
    return [-NormalDist().inv_cdf(chance) for chance in at_least if chance > _RAREST_JUMP_COUNT]
