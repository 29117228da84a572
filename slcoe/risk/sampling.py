"""Standard errors of means, for independent paths and for scrambled Sobol paths."""

import math
from typing import Any

import numpy as np

from slcoe.core.arrays import Flags, Floats

LANES = 32
"""Path `i` is in lane `i % LANES`. Lanes are independent, whatever the sampler."""
BATCHES = 16
"""Independent parts of the paths, solved apart. Each holds whole lanes."""
STUDENT = 2.0395134 / 1.9599640
"""The 97.5% point of Student's t for 32 lanes, over the normal's. A tail's error that rests on the
lanes is widened by this, so that 1.96 of them make a 95% interval."""


def lane_sums(values: Floats | Flags) -> Floats:
    """The last axis, which is the paths, becomes the lanes."""
    rows, rest = divmod(values.shape[-1], LANES)
    whole = values[..., : rows * LANES].reshape(*values.shape[:-1], rows, LANES)
    if values.dtype == bool:  # counted in bytes, and in wide rows, which is many times quicker
        wide, runs = whole.view(np.uint8), rows // 128
        counts = wide[..., : 128 * runs, :].reshape(*values.shape[:-1], 128, runs, LANES)
        sums = counts.sum(axis=-3, dtype=np.uint8).sum(axis=-2, dtype=float)
        sums += wide[..., 128 * runs :, :].sum(axis=-2)
    else:
        sums = np.einsum("...rl->...l", whole)
    sums[..., :rest] += values[..., rows * LANES :]
    return np.asarray(sums)


def lane_sizes(paths: int) -> Floats:
    return np.maximum((paths - np.arange(LANES) + LANES - 1) // LANES, 1.0)


def lane_means(values: Floats | Flags) -> Floats:
    return lane_sums(values) / lane_sizes(values.shape[-1])


def lane_error(means: Floats) -> Any:
    """The standard error of each estimate, from its value in each lane: the last axis."""
    return batch_error(np.moveaxis(means, -1, 0))


def standard_error(values: Floats | Flags, replicates: int | None = None) -> float:
    """The standard error of the mean of `values`.

    Sobol paths within one scrambling are spread evenly on purpose, so only the spread
    between `replicates`, which are the lanes, shows their error.
    """
    if len(values) < 2 or values.min() == values.max():
        return 0.0
    if replicates:
        return float(lane_error(lane_means(values)))
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def batch_error(repeats: Floats) -> Floats:
    """The standard error of an estimate from all paths, from its repeats on equal batches."""
    return np.asarray((repeats - repeats[0]).std(axis=0, ddof=1) / math.sqrt(len(repeats)))
