"""Scrambled Sobol normals, spent first on the principal components of each price's history.

Path `i` is point `i // SCRAMBLINGS` of scrambling `i % SCRAMBLINGS`. Adding paths therefore
keeps those already drawn, and the spread between scramblings gives the standard error.
"""

import functools
import threading

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import compiled, inlined
from slcoe.prices.lanes import WIDTH, Lanes, every_lane, load, multiply_add, reverse_bits, store
from slcoe.prices.vector_math import HALF_WORD, LOW_HALF, U64, normal_quantile, to_float

SCRAMBLINGS = WIDTH
_loading = threading.Lock()  # a second thread would read SciPy's tables half loaded


@functools.lru_cache(maxsize=8)
def direction_numbers(dimensions: int, bits: int) -> Integers:
    """SciPy's direction numbers (Joe & Kuo 2008) for 2**bits points, back to front."""
    from scipy.stats import qmc

    with _loading:
        engine = qmc.Sobol(dimensions, scramble=False, bits=32)
    numbers = np.empty((dimensions, bits), dtype=U64)
    engine.random(1)
    for bit in range(bits):
        # In Gray-code order, the last point before each power of two is one direction number.
        engine.fast_forward(2**bit - 1)
        words = engine.random(1)[0] * 2.0**32
        numbers[:, bit] = [int(f"{int(word):032b}"[::-1], 2) for word in words]
    return numbers


def scrambling_seeds(key: Integers, dimensions: int) -> Integers:
    """A random word for each dimension and scrambling."""
    generator = np.random.default_rng(key)
    return generator.integers(2**64, size=(dimensions, SCRAMBLINGS), dtype=U64)


def principal_components(years: int) -> Floats:
    """The rotation from a random walk's principal components, largest first, to its steps."""
    odd = 2 * np.arange(years) + 1
    return 2 / np.sqrt(2 * years + 1) * np.cos(np.pi * np.outer(odd, odd) / (4 * years + 2))


@inlined
def scramble(backwards: Lanes, seed: Lanes) -> Lanes:
    """Owen's nested scrambling, by hashing (Burley 2020), of 32 bits given back to front.

    In sums and products a bit affects only higher bits, so once the word is turned round
    again each digit has been flipped according to the digits before it.
    """
    word = backwards ^ ((backwards & LOW_HALF) * U64(0x3D20ADEA))
    word = ((word + seed) & LOW_HALF) * ((seed >> HALF_WORD) | U64(1))
    word = word ^ ((word & LOW_HALF) * U64(0x05526C56))
    return reverse_bits(word ^ ((word & LOW_HALF) * U64(0x53A22864))) >> HALF_WORD


@compiled
def sobol_normals(
    numbers: Integers, seeds: Integers, first_path: int, dimensions: Integers, out: Floats
) -> None:
    """Write one point's normals to the rows of `out`: a row a dimension, a lane a scrambling."""
    index = first_path // SCRAMBLINGS
    for row, dimension in enumerate(dimensions):
        point = U64(0)
        for bit in range(numbers.shape[1]):
            point ^= numbers[dimension, bit] * U64((index >> bit) & 1)
        word = scramble(every_lane(point), load(seeds, dimension))
        store(out, row, (to_float(word) + 0.5) * 2.0**-32)
    for row in range(len(dimensions)):
        store(out, row, normal_quantile(load(out, row)))


@compiled
def rotate(rotation: Floats, components: Floats, out: Floats, first_row: int) -> None:
    """Write `rotation @ components` to the rows of `out`; `rotation` has an even count."""
    for row in range(0, len(rotation), 2):
        upper = lower = every_lane(0.0)
        for column in range(rotation.shape[1]):
            component = load(components, column)
            upper = multiply_add(rotation[row, column], component, upper)
            lower = multiply_add(rotation[row + 1, column], component, lower)
        store(out, first_row + row, upper)
        store(out, first_row + row + 1, lower)
