"""Draw the LCOE's paths: all at once, or as a stream if they are too many to keep."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from slcoe.analyses.lcoe.model import LcoeModel
from slcoe.analyses.lcoe.settings import MOST_KEPT, LcoeSettings
from slcoe.core.arrays import Floats
from slcoe.core.parallel import spread
from slcoe.prices.simulate import Sampler
from slcoe.risk import rounds
from slcoe.risk.measures import Known
from slcoe.risk.sampling import LANES
from slcoe.risk.stream import Stream, wins
from slcoe.risk.summary import Summary, summarise

_FEW = 2**17  # paths, whose summary is mostly Python and gains nothing from threads
_FIRST_PATHS = 2**20
_COSTS_PER_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Drawn:
    """`costs` has every path, or only the first if they were streamed. `wins` is then counted."""

    paths: int
    costs: Floats
    summaries: Sequence[Summary]
    wins: Floats | None = None

    @property
    def worst_error(self) -> float:
        risky = [each for each in self.summaries if each.value["cvard"] > 0]
        return max((each.error["cvard"] / each.value["cvard"] for each in risky), default=0.0)


def draw(model: LcoeModel, sampler: Sampler, settings: LcoeSettings) -> Drawn:
    """With a `target_error`, the paths double until it is met."""
    sizes = [settings.paths]
    if settings.target_error:
        sizes = [math.ceil(settings.paths / LANES) * LANES]
        while sizes[-1] < settings.max_paths:
            sizes.append(min(2 * sizes[-1], settings.max_paths))

    def attempt(reach: float) -> Drawn:
        for drawn in _drawings(model, sampler, settings.confidence, sizes, reach):
            if drawn.worst_error <= (settings.target_error or math.inf):
                break
        return drawn

    return rounds.replayed(attempt)


def _drawings(
    model: LcoeModel, sampler: Sampler, confidence: float, sizes: Sequence[int], reach: float
) -> Iterator[Drawn]:
    count = len(model.technologies)

    def summary(pair: tuple[Floats, Known]) -> Summary:
        row, known = pair
        return summarise(row, confidence=confidence, replicates=sampler.replicates, known=known)

    costs: Floats = np.empty((count, 0))
    for size in (each for each in sizes if each * count <= MOST_KEPT):
        kept = costs.shape[1]
        added = model.sample(sampler, size - kept, first_path=kept, label="Simulating prices")
        costs = np.hstack([costs, added]) if costs.size else added
        rows = list(zip(costs, model.known(size), strict=True))
        yield Drawn(size, costs, spread(summary, rows) if size > _FEW else [*map(summary, rows)])
    if not (sizes := [each for each in sizes if each * count > MOST_KEPT]):
        return
    done = min(_FIRST_PATHS, _power_of_two(MOST_KEPT // count))
    costs = model.sample(sampler, done)
    step = min(max(_power_of_two(_COSTS_PER_BLOCK // count), 2**13), done)
    risky = np.flatnonzero(np.diag(model.covariance) > 0).tolist()
    moments = model.known(done)
    streams: rounds.Streams = {
        at: Stream.begun(costs[at], confidence, reach, moments[at]) for at in risky
    }
    won, work = wins(costs), partial(_block, model, sampler)
    for size in sizes:
        streams, won = rounds.extended(streams, won, lambda _: work, range(done, size, step), reach)
        done = size
        by_lane = sampler.replicates is not None
        summaries = [
            streams[at].summary(row, confidence, by_lane=by_lane, known=known)
            if at in streams
            else summary((row, known))
            for at, (row, known) in enumerate(zip(costs, model.known(size), strict=True))
        ]
        yield Drawn(size, costs, summaries, won)


def _block(model: LcoeModel, sampler: Sampler, first: int, count: int) -> tuple[Floats, Floats]:
    costs = model.sample(sampler, count, first_path=first)
    return costs, wins(costs)


def _power_of_two(most: int) -> int:
    return 1 << most.bit_length() - 1
