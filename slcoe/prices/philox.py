"""Counter-based random numbers: any path can be drawn alone, in any order."""

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.compiling import internal
from slcoe.core.lanes import HALVES, WIDTH, Lanes, load, store, traced
from slcoe.prices.vector_math import at_angle, exponential, radius

EXPONENTIALS = 4 * WIDTH
_LOW_HALF = 2**32 - 1


def philox(counter: tuple[Lanes, ...], key: tuple[Lanes, Lanes]) -> tuple[Lanes, ...]:
    """Philox4x32-10 (Salmon et al. 2011): four 32-bit words, from four and a key of two.

    The counters sit in 64-bit lanes, the form in which vector units multiply 32 by 32 bits. Only
    their low halves are ever read, so the high halves need no clearing.
    """
    c0, c1, c2, c3 = counter
    for turn in range(10):
        first, second = (c0 & _LOW_HALF) * 0xD2511F53, (c2 & _LOW_HALF) * 0xCD9E8D57
        c0 = (second >> 32) ^ c1 ^ (key[0] + turn * 0x9E3779B9)
        c2 = (first >> 32) ^ c3 ^ (key[1] + turn * 0xBB67AE85)
        c1, c3 = second, first
    return tuple(word.to(HALVES) for word in (c0, c1, c2, c3))


@traced
def _words(first: Lanes, group: Lanes, channel: Lanes, low: Lanes, high: Lanes) -> object:
    path = first + range(WIDTH)
    return philox((path, path >> 32, group, channel), (low, high))


@traced
def _length(first: Lanes, second: Lanes) -> Lanes:
    return radius(first.bits_as(HALVES), second.bits_as(HALVES))


@traced
def _pair(length: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    return at_angle(length, second.bits_as(HALVES))


@internal
def random_normals(
    key: Integers, channel: int, first_path: int, count: int, out: Floats, first_row: int
) -> None:
    """Write a channel's first `count` normals, for `WIDTH` paths, to rows of singles.

    Rows are used in fours, so up to three more may be overwritten.
    """
    # Three short loops, since the processor overlaps the turns of those and not of a long one.
    low, high = key[0], key[1]
    for group in range((count + 3) // 4):
        words, row = _words(first_path, group, channel, low, high), first_row + 4 * group
        store(out, row, words[0])
        store(out, row + 1, words[1])
        store(out, row + 2, words[2])
        store(out, row + 3, words[3])
    for row in range(first_row, first_row + count, 2):
        store(out, row, _length(load(out, row), load(out, row + 1)))
    for row in range(first_row, first_row + count, 2):
        across, up = _pair(load(out, row), load(out, row + 1))
        store(out, row, across)
        store(out, row + 1, up)


@traced
def _exponential(word: Lanes) -> Lanes:
    return exponential(word)


@internal
def random_exponentials(key: Integers, channel: int, group: int, first: int, out: Floats) -> None:
    """Write `EXPONENTIALS` singles with a mean of 1, from the counters at `first` and on."""
    words = _words(first, group, channel, key[0], key[1])
    store(out, 0, _exponential(words[0]))
    store(out, 1, _exponential(words[1]))
    store(out, 2, _exponential(words[2]))
    store(out, 3, _exponential(words[3]))


def philox_key(seed: int, stream: int) -> Integers:
    """A key for each seed and stream; different streams share no numbers."""
    return np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(2).astype(np.uint64)
