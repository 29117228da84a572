"""One supply's figures at any level of further firm power: exact if they can be, or simulated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slcoe.core.arrays import Floats
from slcoe.dispatch.reliability.estimates import Yearly, controlled
from slcoe.dispatch.reliability.exact import Convolved
from slcoe.dispatch.reliability.kernel import RAN_OUT, Tally
from slcoe.dispatch.reliability.simulation import Simulator
from slcoe.dispatch.reliability.supply import Supply


@dataclass(frozen=True, eq=False)
class Assessor:
    """Two with the same seed share the outages of every unit that they share."""

    supply: Supply
    seed: int

    @cached_property
    def convolved(self) -> Convolved:
        return Convolved(self.supply)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator.of(self.supply, self.seed)

    @property
    def is_exact(self) -> bool:
        """In its hours short and its energy unserved."""
        return not (self.supply.limited and self.supply.failing)

    def measure(self, measure: int, firm_mw: Floats, years: int) -> Yearly:
        """The hours or the MWh at each level, from so many simulated years if any are needed."""
        key = measure, firm_mw.tobytes(), years
        if key not in self._known:
            self._known[key] = self._measured(measure, firm_mw, years)
        return self._known[key]

    @cached_property
    def _known(self) -> dict[tuple[int, bytes, int], Yearly]:
        return {}

    def _measured(self, measure: int, firm_mw: Floats, years: int) -> Yearly:
        supply = self.supply
        if not supply.limited:
            return Yearly.exact(self.convolved.yearly(firm_mw)[measure])
        years = years if supply.failing else supply.timeline.years
        tally = self.simulator.run(firm_mw, range(years))
        return self.estimated(tally, firm_mw, years)[measure]

    def estimated(self, tally: Tally, firm_mw: Floats, years: int) -> Yearly:
        """Levels × measures, from a run of so many years."""
        if not self.supply.failing:  # each weather year goes only one way
            return Yearly.exact(tally.sums[0, :, :, :RAN_OUT])
        levels = np.add.outer(firm_mw, self.simulator.years.offsets)
        exact = self.convolved.yearly(levels.ravel()).reshape(2, -1, *levels.shape)
        return controlled(tally, years // self.supply.timeline.years, exact)
