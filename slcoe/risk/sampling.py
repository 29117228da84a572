"""Standard errors of means, for independent paths and for scrambled Sobol paths."""

import math

import numpy as np

from slcoe.core.arrays import Flags, Floats

BATCHES = 16
"""Independent parts of the paths, solved apart. Each holds whole Sobol scramblings."""


def replicate_means(values: Floats | Flags, replicates: int) -> Floats:
    """The mean of each replicate, where path `i` belongs to replicate `i % replicates`."""
    whole = len(values) // replicates * replicates
    sums = values[:whole].reshape(-1, replicates).sum(axis=0, dtype=float)
    counts = np.full(replicates, whole // replicates)
    sums[: len(values) - whole] += values[whole:]
    counts[: len(values) - whole] += 1
    return sums / counts


def standard_error(values: Floats | Flags, replicates: int | None = None) -> float:
    """The standard error of the mean of `values`.

    Sobol paths within one scrambling are spread evenly on purpose, so only the spread
    between `replicates` shows their error.
    """
    if replicates:
        values = replicate_means(values, replicates)
    if len(values) < 2 or values.min() == values.max():
        return 0.0
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def batch_error(repeats: Floats) -> Floats:
    """The standard error of an estimate from all paths, from its repeats on equal batches."""
    return np.asarray((repeats - repeats[0]).std(axis=0, ddof=1) / math.sqrt(len(repeats)))
