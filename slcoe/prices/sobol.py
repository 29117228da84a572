"""Scrambled Sobol normals, spent first on the principal components of each price's history.

Path `i` is point `i // SCRAMBLINGS` of scrambling `i % SCRAMBLINGS`. Adding paths therefore
keeps those already drawn, and the spread between scramblings gives the standard error.
"""

import functools
from operator import xor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import internal
from slcoe.core.lanes import (
    HALVES,
    WIDTH,
    Lanes,
    aligned,
    every_lane,
    load,
    multiply_add,
    store,
    traced,
)
from slcoe.prices.vector_math import normal_quantile, quantile_depth

SCRAMBLINGS = WIDTH
ROWS_AT_ONCE = 3  # of the rotation: their sums fill, but fit, the 16 registers of AVX2


class Sobol(NamedTuple):
    """Dimensions are in the order of use: each price's components, and then the one-offs."""

    numbers: Integers  # bits × dimensions
    seeds: Integers  # dimensions × 2 × scramblings
    rotation: Floats  # steps × components, in single precision

    @classmethod
    def of(
        cls, key: Integers, prices: int, years: int, one_offs: int, *, are_last: bool = False
    ) -> "Sobol":
        """If the one-offs `are_last`, the prices are drawn as they would be without them."""
        # The sequence's early dimensions are its best: first components, one-offs, then the rest.
        components = np.add.outer(np.arange(prices), prices * np.arange(years))
        components[:, 1:] += 0 if are_last else one_offs
        used = np.append(components, prices * (years if are_last else 1) + np.arange(one_offs))
        round_keys = (key + np.outer(np.arange(10), [0x9E3779B9, 0xBB67AE85])).astype(np.uint64)
        generator = np.random.default_rng(round_keys.ravel())
        words = generator.integers(2**64, size=(len(used), SCRAMBLINGS), dtype=np.uint64)[used]
        seeds = aligned((len(used), 2, SCRAMBLINGS), np.uint32)
        seeds[:, 0], seeds[:, 1] = words & (2**32 - 1), words >> 32 | 1
        rotation = np.zeros((years + -years % ROWS_AT_ONCE, years), np.float32)
        rotation[:years] = principal_components(years)
        return cls(np.ascontiguousarray(direction_numbers(len(used))[used].T), seeds, rotation)


@functools.lru_cache(maxsize=8)
def direction_numbers(dimensions: int) -> Integers:
    """Those of Joe & Kuo (2008), back to front: dimensions × 32 bits."""
    polynomials, starts = _tables()
    numbers = np.ones((dimensions, 32), dtype=np.uint64)
    for row, polynomial, start in zip(numbers[1:], polynomials[1:], starts[1:], strict=False):
        degree = int(polynomial).bit_length() - 1
        odd = start[:degree].tolist()
        taps = [lag for lag in range(1, degree + 1) if polynomial >> degree - lag & 1]
        while len(odd) < 32:
            odd.append(functools.reduce(xor, (odd[-lag] << lag for lag in taps), odd[-degree]))
        row[:] = odd
    words = (numbers << np.arange(31, -1, -1, dtype=np.uint64)).astype(">u4")
    return (
        np.packbits(np.unpackbits(words.view(np.uint8)), bitorder="little")
        .view("<u4")
        .reshape(-1, 32)
    )


@functools.cache
def _tables() -> tuple[Integers, Integers]:
    """From SciPy's file, since importing `scipy.stats` for them takes a third of a second."""
    with np.load(
        Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz"
    ) as tables:
        return tables["poly"], tables["vinit"]


def principal_components(years: int) -> Floats:
    """The rotation from a random walk's principal components, largest first, to its steps."""
    odd = 2 * np.arange(years) + 1
    return 2 / np.sqrt(2 * years + 1) * np.cos(np.pi * np.outer(odd, odd) / (4 * years + 2))


@traced
def _scrambled(backwards: Lanes, shift: Lanes, factor: Lanes) -> Lanes:
    """Owen's nested scrambling, by hashing (Burley 2020), of 32 bits given back to front.

    In sums and products a bit affects only higher bits, so once the word is turned round
    again each digit has been flipped according to the digits before it.
    """
    word = ((backwards ^ (backwards * 0x3D20ADEA)) + shift) * factor
    word = word ^ (word * 0x05526C56)
    return (word ^ (word * 0x53A22864)).reversed_bits()


@traced
def _depth(word: Lanes) -> tuple[Lanes, Lanes]:
    return quantile_depth(word.bits_as(HALVES))


@traced
def _normal(offset: Lanes, depth: Lanes) -> Lanes:
    return normal_quantile(offset, depth)


@internal
def move_point(numbers: Integers, changed_bits: int, point: Integers) -> None:
    """Turn one point into the one whose number differs from its own in these bits."""
    bit = 0
    while changed_bits >> bit:
        if changed_bits >> bit & 1:
            for dimension in range(len(point)):
                point[dimension] ^= numbers[bit, dimension]
        bit += 1


@internal
def sobol_normals(seeds: Integers, point: Integers, first: int, count: int, out: Floats) -> None:
    """Write `count` dimensions to the rows of `out`, with a lane for each scrambling.

    As many rows again are overwritten.
    """
    for row in range(count):
        at = first + row
        store(out, row, _scrambled(point[at], load(seeds, 2 * at), load(seeds, 2 * at + 1)))
    for row in range(count):
        offset, depth = _depth(load(out, row))
        store(out, row, offset)
        store(out, count + row, depth)
    for row in range(count):
        store(out, row, _normal(load(out, row), load(out, count + row)))


@internal
def rotate(rotation: Floats, components: Floats, out: Floats, first_row: int) -> None:
    """Write `rotation @ components` to the rows of `out`."""
    for row in range(0, len(rotation), ROWS_AT_ONCE):
        upper = middle = lower = every_lane(np.float32(0))
        for column in range(rotation.shape[1]):
            component = load(components, column)
            upper = multiply_add(component, rotation[row, column], upper)
            middle = multiply_add(component, rotation[row + 1, column], middle)
            lower = multiply_add(component, rotation[row + 2, column], lower)
        store(out, first_row + row, upper)
        store(out, first_row + row + 1, middle)
        store(out, first_row + row + 2, lower)
