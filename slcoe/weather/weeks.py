"""Representative weeks: those whose duration curves best match (Abdin & Zio 2018, equation 4)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.weather.years import Weather

MOST_SETS = 3_000_000
"""Beyond this many sets of weeks, the search is local."""
_BATCH, _RESTARTS = 512, 24
_MOST_EFFORT = 10**8  # values sorted, in a local search


@dataclass(frozen=True, eq=False)
class Selection:
    """`errors` is each series' root mean square error in its duration curve, over its range."""

    weeks: Integers
    shares: Floats  # of the time that each stands for
    errors: Floats
    exhaustive: bool


def week_starts(weather: Weather, year: int, hours: int) -> Integers:
    """The first row of each whole week in the year at this place. A last part week is left out."""
    return np.arange(weather.bounds[year], weather.bounds[year + 1] - hours + 1, hours)


def matched_series(load: Floats, renewables: Floats) -> Floats:
    """Load, each row of `renewables`, and the load left if together they gave half its energy."""
    giving = renewables[renewables.any(axis=1)]
    if not len(giving):
        return np.vstack([load, renewables])
    supply = (giving / giving.mean(axis=1, keepdims=True)).mean(axis=0) * load.mean() / 2
    return np.vstack([load, renewables, load - supply])


def select_weeks(
    series: Floats, count: int, *, on: slice = slice(None), forced: int | None = None
) -> Selection:
    """The best `count` weeks of series × weeks × hours, judged `on` some of the series.

    A `forced` week stands for itself alone, and the others are chosen to stand for the rest.
    """
    ranges = np.ptp(series, axis=(1, 2))
    scaled = series / np.where(ranges > 0, ranges, 1.0)[:, None, None]
    total = series.shape[1]
    pool = np.array([week for week in range(total) if week != forced], dtype=int)
    wanted = min(count, total) - (forced is not None)
    exhaustive = math.comb(len(pool), wanted) <= MOST_SETS
    shares = np.zeros(total)
    if wanted:
        search = _Search(scaled[on][:, pool], wanted)
        shares[pool[search.exhaustive() if exhaustive else search.local()]] = len(pool) / wanted
    if forced is not None:
        shares[forced] = 1.0
    weeks = np.flatnonzero(shares)
    shares = shares[weeks] / shares.sum()
    errors = [_error(each, weeks, shares) for each in scaled]
    return Selection(weeks, shares, np.array(errors), exhaustive)


def _error(series: Floats, weeks: Integers, shares: Floats) -> float:
    curve, sample = np.sort(series, axis=None), series[weeks].ravel()
    order = np.argsort(sample, kind="stable")
    reached = np.cumsum(np.repeat(shares, series.shape[1])[order]) / series.shape[1]
    places = np.searchsorted(reached[:-1], (np.arange(len(curve)) + 0.5) / len(curve))
    return float(np.sqrt(np.mean((curve - sample[order][places]) ** 2)))


class _Search:
    def __init__(self, series: Floats, count: int) -> None:
        self._series, self._count = series, count
        curves = np.sort(series.reshape(len(series), -1), axis=1)
        size = count * series.shape[2]
        # Each hour of a sample stands for a stretch of the curve, and is held to its mean.
        edges, hours = np.linspace(0, curves.shape[1], size + 1), np.arange(curves.shape[1] + 1)
        sums = [np.interp(edges, hours, np.append(0, np.cumsum(each))) for each in curves]
        self._targets = np.diff(sums) / edges[1]

    def misfit(self, sets: Integers) -> Floats:
        samples = np.sort(self._series[:, sets].reshape(len(self._series), len(sets), -1))
        return np.asarray(((samples - self._targets[:, None]) ** 2).mean(axis=2).sum(axis=0))

    def exhaustive(self) -> Integers:
        """The misfit is at least that of the mean and the std, which rules out most sets."""
        every = itertools.combinations(range(self._series.shape[1]), self._count)
        sets = np.fromiter(itertools.chain.from_iterable(every), np.int16).reshape(-1, self._count)
        floors = np.zeros(len(sets))
        for series, target in zip(self._series, self._targets, strict=True):
            mean, square = (
                sum(each[week] for week in sets.T) / self._count
                for each in (series.mean(axis=1), (series**2).mean(axis=1))
            )
            floors += (mean - target.mean()) ** 2
            floors += (np.sqrt(np.maximum(square - mean**2, 0)) - target.std()) ** 2
        order, best, least = np.argsort(floors, kind="stable"), sets[0], np.inf
        for first in range(0, len(sets), _BATCH):
            if floors[order[first]] >= least:
                break
            batch = sets[order[first : first + _BATCH]]
            misfits = self.misfit(batch)
            if misfits.min() < least:
                best, least = batch[misfits.argmin()], misfits.min()
        return np.asarray(best)

    def local(self) -> Integers:
        """The best of several starts, each improved by swaps until none helps or effort runs out.

        A start takes one week from each band of the weeks' means.
        """
        generator, effort = np.random.default_rng(0), _MOST_EFFORT
        bands = np.array_split(np.argsort(self._series[0].mean(axis=1)), self._count)
        weeks, found = np.arange(self._series.shape[1]), list[Integers]()
        while effort > 0 and len(found) < _RESTARTS:
            chosen, unchanged = np.array([generator.choice(band) for band in bands]), 0
            for place in itertools.cycle(generator.permutation(self._count)):
                sets = np.tile(chosen, (len(weeks) - self._count + 1, 1))
                sets[1:, place] = np.setdiff1d(weeks, chosen)
                best, effort = self.misfit(sets).argmin(), effort - len(sets) * self._targets.size
                chosen, unchanged = sets[best], 0 if best else unchanged + 1
                if unchanged == self._count or effort <= 0:
                    break
            found.append(chosen)
        return np.asarray(found[self.misfit(np.array(found)).argmin()])
