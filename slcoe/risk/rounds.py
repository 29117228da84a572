"""Extend streams over more paths, in rounds that are spread over threads or a cluster."""

import functools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.parallel import distribute, spread, tracked
from slcoe.risk import stream
from slcoe.risk.stream import MissedError, Stream
from slcoe.risk.summary import Summary, summarise

KEPT_PATHS = 2**16
"""Those of a system that are held; any more are streamed."""
_STEP = 2**15
_BLOCKS_PER_TASK = 16  # at most: long tasks keep a cluster's scheduler idle
_TASKS_PER_ROUND = 128

Found = TypeVar("Found")
Streams = Mapping[int, Stream]
"""By the row of the costs that each follows."""
Draw = Callable[[int, int], tuple[Floats, Any]]
"""From a first path and a count: rows of costs, and anything else that adds up over paths."""


def summarised(
    rows: Floats,
    total: Any,
    draw_for: Callable[[Floats], Draw],
    *,
    paths: int,
    confidence: float,
    replicates: int | None,
) -> tuple[list[Summary], Any]:
    """Of rows of costs on the first paths, and on the rest of the `paths` too; and the whole total.

    `draw_for` is given each row's value at risk so far.
    """
    if rows.shape[1] == paths:
        summary = functools.partial(summarise, confidence=confidence, replicates=replicates)
        return spread(summary, list(rows)), total

    def draw_at_edges(streams: Streams) -> Draw:
        return draw_for(np.array([each.quantile(confidence) for each in streams.values()]))

    def attempt(reach: float) -> tuple[list[Summary], Any]:
        begun = {at: Stream.begun(row, confidence, reach) for at, row in enumerate(rows)}
        rest = range(rows.shape[1], paths, _STEP)
        streams, whole = extended(begun, total, draw_at_edges, rest, reach)
        pairs = zip(streams.values(), rows, strict=True)
        return [x.summary(row, confidence, by_lane=bool(replicates)) for x, row in pairs], whole

    return replayed(attempt)


def replayed(attempt: Callable[[float], Found]) -> Found:
    """Try with wider brackets until no quantile is missed: any path can be drawn again."""
    reach = stream.REACH
    while True:
        try:
            return attempt(reach)
        except MissedError:
            reach *= 4


def extended(
    streams: Streams, total: Any, draw_for: Callable[[Streams], Draw], paths: range, reach: float
) -> tuple[Streams, Any]:
    """The streams and the total, with these `paths` too, whose step is the size of a block.

    A round at most doubles the paths, so that the brackets narrow as they go.
    """
    rounds, done, step = [], paths.start, paths.step
    while done < paths.stop:
        most = min(2 * done, done + _TASKS_PER_ROUND * _BLOCKS_PER_TASK * step, paths.stop)
        rounds.append((done, done := most))
    for first, end in tracked(rounds, "Streaming paths"):
        brackets = {at: (each.centre, each.ends) for at, each in streams.items()}
        span = step * math.ceil((end - first) / step / _TASKS_PER_ROUND)
        tasks = [range(at, min(at + span, end), step) for at in range(first, end, span)]
        work = functools.partial(_sifted, draw_for(streams), brackets)
        parts, others = zip(*distribute(work, tasks), strict=True)
        pairs = [(each, [part[at] for part in parts]) for at, each in streams.items()]
        longer = spread(lambda pair: pair[0].extended(pair[1], reach), pairs)
        streams = dict(zip(streams, longer, strict=True))
        total = functools.reduce(operator.add, others, total)
    return streams, total


def _sifted(draw: Draw, brackets: Mapping[int, Any], blocks: range) -> tuple[Streams, Any]:
    parts, others = [], []
    for first in blocks:
        costs, other = draw(first, min(blocks.step, blocks.stop - first))
        parts.append({at: Stream.of(costs[at], *each) for at, each in brackets.items()})
        others.append(other)
    joined = {at: Stream.joined([part[at] for part in parts]) for at in brackets}
    return joined, functools.reduce(operator.add, others)
