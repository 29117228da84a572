"""Sequential Monte Carlo: simulated years, in tasks for threads or a cluster, in flat memory.

Simulated year `i` has weather year `i % weather years`, so each turn holds every one of them once.
Turns are dealt out to groups, which are independent, and whose spread gives the sampling error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.core.parallel import distribute, tracked
from slcoe.dispatch.reliability import kernel
from slcoe.dispatch.reliability.chains import Chains, Outages, chains_of, own_channels
from slcoe.dispatch.reliability.kernel import Tally, Work, Years
from slcoe.dispatch.reliability.stores import Stores, stores_of
from slcoe.dispatch.reliability.supply import Supply
from slcoe.dispatch.reliability.timeline import DAYS
from slcoe.prices.philox import philox_key

GROUPS = 64
KEPT_YEARS = 2**19
"""Of which the hours and MWh are kept one by one, for their spread."""
LONGEST_HOURS = 168
"""Up to which events are counted by their length."""

_STREAM = 7
_BLOCK, _MOST_IN_TASK, _TASKS_PER_ROUND = 128, 2**16, 32
_OFFSETS = np.linspace(0, 1, 4)  # shares of the stores' power
_ROUNDING = 1e-11  # of the peak load


@dataclass(frozen=True, eq=False)
class Simulator:
    years: Years
    chains: Chains
    stores: Stores

    @classmethod
    def of(cls, supply: Supply, seed: int) -> Simulator:
        timeline = supply.timeline
        margin = timeline.laid_out(supply.margin, np.inf)
        weights = [0.0 if each.energy else np.max(each.output) for each in own_channels(supply)]
        years = Years(
            margin=margin,
            least_margin=margin.reshape(-1, DAYS, 24).min(axis=2),
            ends=timeline.ends,
            scale=timeline.scale,
            cells=timeline.laid_out(timeline.month_and_hour, 0),
            weights=np.array([1.0, *weights]),
            offsets=np.unique(_OFFSETS * supply.limited_mw),
            rounding_mw=_ROUNDING * supply.peak_mw,
            block=block_of(timeline.years),
            key=philox_key(seed, _STREAM),
        )
        return cls(years, chains_of(supply), stores_of(supply))

    def run(self, firm_mw: Floats, years: range, *, kept: int = 0, label: str = "") -> Tally:
        """Over these simulated years, from the start of a block. Those below `kept` are kept."""
        block = self.years.block
        size = block * math.ceil(min(len(years) / 16, _MOST_IN_TASK) / block)
        tasks = [range(at, min(at + size, years.stop)) for at in years[::size]]
        work, tallies = partial(self._task, np.asarray(firm_mw, dtype=float), kept), list[Tally]()
        for first in tracked(range(0, len(tasks), _TASKS_PER_ROUND), label):
            tallies = [joined([*tallies, *distribute(work, tasks[first:][:_TASKS_PER_ROUND])])]
        return tallies[0]

    def trace(self, year: int) -> Floats:
        """One simulated year again, hour by hour, in the rows that the kernel names."""
        first = year - year % self.years.block
        return self._simulated(np.zeros(1), range(first, year + 1), 0, traced=True)[1].trace

    def _task(self, firm_mw: Floats, kept: int, years: range) -> Tally:
        return self._simulated(firm_mw, years, kept, traced=False)[0]

    def _simulated(
        self, firm_mw: Floats, years: range, kept: int, *, traced: bool
    ) -> tuple[Tally, Work]:
        figures = kernel.CONTROLS + 3 * len(self.years.offsets)
        tally = Tally(
            sums=np.zeros((GROUPS, len(self.years.margin), len(firm_mw), figures)),
            products=np.zeros((GROUPS, len(firm_mw), figures, figures)),
            by_cell=np.zeros(12 * 24),
            lasting=np.zeros(LONGEST_HOURS),
            extremes=np.zeros(1, kernel.EXTREMES),
            yearly=np.zeros((len(range(years.start, min(years.stop, kept))), 2)),
        )
        outages = Outages.empty(self.chains)
        work = Work.empty(tally, outages, self.stores, traced=traced)
        ends = years.start, years.stop
        kernel.simulate(self.years, self.chains, self.stores, firm_mw, *ends, outages, work, tally)
        return tally, work


def block_of(weather_years: int) -> int:
    """Simulated years can be drawn apart in blocks of this many, which are whole turns."""
    return weather_years * math.ceil(_BLOCK / weather_years)


def joined(tallies: list[Tally]) -> Tally:
    """Of runs of years that follow one another."""
    sums, products, by_cell, lasting, extremes, yearly = zip(*tallies, strict=True)
    every = np.concatenate(extremes, dtype=kernel.EXTREMES)
    most = every[[every["mwh"].argmax()]]
    for name in ("mw", "hours", "bare_hours", "bare_mwh"):
        most[name] = every[name].max()
    added = (sum(each[1:], each[0]) for each in (sums, products, by_cell, lasting))
    return Tally(*added, most, np.concatenate(yearly))  # type: ignore[call-arg]
