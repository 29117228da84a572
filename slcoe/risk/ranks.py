"""Exact order statistics of a large sample in two passes, with no sort of the whole."""

from collections.abc import Iterable

import numpy as np

from slcoe.core.arrays import Flags, Floats, Integers
from slcoe.core.compiling import compiled, internal

_BUCKETS = 2**13
_PILOT = _BLOCK = 2**11


def at_ranks(values: Floats, ranks: Iterable[int]) -> dict[int, float]:
    """The value at each of these places, counted from 0, if `values` were in order.

    Values are counted in buckets, and only the buckets that hold a wanted rank are sorted.
    """
    wanted = np.array(sorted(set(ranks)))
    pilot = np.sort(values[:: len(values) // _PILOT | 1])
    low, high = pilot[len(pilot) // 500], pilot[-1 - len(pilot) // 500]
    scale = _BUCKETS / (high - low) if high - low > 1e-300 else 1.0
    counts, buckets = np.zeros(_BUCKETS, dtype=np.int64), np.empty(_BLOCK, dtype=np.uint32)
    _count(values, low, scale, buckets, counts)
    holders = np.searchsorted(np.cumsum(counts), wanted, side="right")
    is_kept = np.zeros(_BUCKETS, dtype=bool)
    is_kept[holders] = True
    _gather(values, low, scale, buckets, is_kept, kept := np.empty(counts[is_kept].sum()))
    kept.sort()
    passed_over = np.cumsum(np.where(is_kept, 0, counts))[holders]
    return dict(zip(wanted.tolist(), kept[wanted - passed_over].tolist(), strict=True))


@internal
def _find_buckets(values: Floats, low: float, scale: float, out: Integers) -> None:
    """A loop of its own, so that it is vectorised and no count waits for an address."""
    for at in range(len(values)):
        place = (values[at] - low) * scale
        place = place if place > 0 else 0.0
        out[at] = np.int32(place if place < _BUCKETS - 1 else _BUCKETS - 1.0)


@compiled
def _count(values: Floats, low: float, scale: float, buckets: Integers, counts: Integers) -> None:
    for first in range(0, len(values), _BLOCK):
        block = values[first : first + _BLOCK]
        _find_buckets(block, low, scale, buckets)
        for at in range(len(block)):
            counts[buckets[at]] += 1


@compiled
def _gather(
    values: Floats, low: float, scale: float, buckets: Integers, is_kept: Flags, kept: Floats
) -> None:
    filled = 0
    for first in range(0, len(values), _BLOCK):
        block = values[first : first + _BLOCK]
        _find_buckets(block, low, scale, buckets)
        for at in range(len(block)):
            if is_kept[buckets[at]]:
                kept[filled] = block[at]
                filled += 1
