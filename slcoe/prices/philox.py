"""Counter-based random normals: any path can be drawn alone, in any order."""

import numpy as np

from slcoe.core.arrays import Floats, Index, Integers
from slcoe.core.compiling import compiled, inlined
from slcoe.prices.lanes import (
    Lanes,
    as_bits,
    as_float,
    counting_from,
    every_lane,
    load,
    low_half,
    store,
)
from slcoe.prices.vector_math import HALF_WORD, LOW_HALF, U64, at_angle, radius


@inlined
def philox(counter: tuple[Lanes, ...], key: Integers) -> tuple[Lanes, ...]:
    """Philox4x32-10 (Salmon et al. 2011): four 32-bit words, from four and the `round_keys`.

    The counters sit in 64-bit lanes, the form in which vector units multiply 32 by 32 bits. Only
    their low halves are ever read, so the high halves need no clearing.
    """
    c0, c1, c2, c3 = counter
    for at in range(0, 20, 2):
        first = (c0 & LOW_HALF) * U64(0xD2511F53)
        second = (c2 & LOW_HALF) * U64(0xCD9E8D57)
        c0, c2 = (second >> HALF_WORD) ^ c1 ^ key[at], (first >> HALF_WORD) ^ c3 ^ key[at + 1]
        c1, c3 = second, first
    return low_half(c0), low_half(c1), low_half(c2), low_half(c3)


@compiled
def random_normals(
    key: Integers, channel: Index, first_path: int, count: int, out: Floats, first_row: Index
) -> None:
    """Write a channel's first `count` normals, for `WIDTH` paths, to the rows of `out`.

    Rows are used in fours, so up to three more may be overwritten.
    """
    # Three short loops, since the processor overlaps the turns of those and not of a long one.
    # Until a pair of rows gets its normals, the first of them holds two rows of 32-bit words.
    path, halves = counting_from(first_path), out.view(np.uint32)
    for group in range((count + 3) // 4):
        counter = (path, path >> HALF_WORD, every_lane(group), every_lane(channel))
        words, half = philox(counter, key), 2 * (first_row + 4 * group)
        store(halves, half, words[0])
        store(halves, half + 1, words[1])
        store(halves, half + 4, words[2])
        store(halves, half + 5, words[3])
    for row in range(first_row, first_row + count, 2):
        store(halves, 2 * row, as_bits(radius(load(halves, 2 * row), load(halves, 2 * row + 1))))
    for row in range(first_row, first_row + count, 2):
        across, up = at_angle(as_float(load(halves, 2 * row)), load(halves, 2 * row + 1))
        store(out, row, across)
        store(out, row + 1, up)


def philox_key(seed: int, stream: int) -> Integers:
    """A key for each seed and stream; different streams share no numbers."""
    return round_keys(np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(2))


def round_keys(key: Integers) -> Integers:
    """A key's two words, as they stand in each of the ten rounds."""
    return (key + np.outer(np.arange(10), [0x9E3779B9, 0xBB67AE85])).astype(U64).ravel()
