"""Resamples of whole weather years, as weights on the years. Each row of weights sums to 1."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from slcoe.core.arrays import Floats, Integers
from slcoe.core.tables import Whole

# Streams of the study's seed, so that no use of it shares numbers with another.
_BOOTSTRAP, _SUBSETS, _PATHS = 101, 102, 103
_FEWEST_RESOLVES = 20


def _enough(count: int) -> int:
    if 0 < count < _FEWEST_RESOLVES:
        raise ValueError(f"is too few for an interval. Give {_FEWEST_RESOLVES} or more, or 0.")
    return count


Resolves = Annotated[Whole, Field(ge=0, le=100_000), AfterValidator(_enough)]


def bootstrap_weights(years: int, draws: int, *, seed: int, size: int | None = None) -> Floats:
    """`draws` resamples with replacement, each of `size` years: all of them by default."""
    size = size or years
    generator = np.random.default_rng([seed, _BOOTSTRAP, size])
    return generator.multinomial(size, np.full(years, 1 / years), size=draws) / size


def subset_weights(years: int, draws: int, *, seed: int, size: int) -> Floats:
    """`draws` random subsets of `size` different years."""
    generator = np.random.default_rng([seed, _SUBSETS, size])
    first = np.tile(np.arange(years) < size, (draws, 1))
    return generator.permuted(first, axis=1) / size


def distinct_rows(weights: Floats) -> tuple[Floats, Integers]:
    """Each resample once, and the place of every row among them."""
    seen: dict[bytes, int] = {}
    places = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in weights])
    return weights[np.unique(places, return_index=True)[1]], places


def year_chances(paths: int, years: int, *, seed: int, stream: int, first_path: int) -> Floats:
    """Uniform numbers that pick each path's weather years. Adding paths keeps them."""
    source = np.random.PCG64([seed, _PATHS, stream]).advance(first_path * years)
    return np.random.Generator(source).random((paths, years))


def jackknife_weights(years: int) -> Floats:
    """Row `k` leaves out year `k`."""
    return (1 - np.eye(years)) / (years - 1)
