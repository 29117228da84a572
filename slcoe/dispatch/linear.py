"""Ways to run a fleet in which a path's cost is linear in a few sums over the hours.

The weights on those terms do not depend on the fleet, so a path's serve for every fleet.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Flags, Floats
from slcoe.core.errors import InputError
from slcoe.dispatch.hours import Hours, Sums
from slcoe.dispatch.kernel import PATHS_AT_ONCE, Payments
from slcoe.system.scenarios import Futures, Scenarios
from slcoe.system.system import Rates

MAX_WEIGHTS = 2**28
"""A block's paths × weather years × terms: 2 GiB."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatch(ABC):
    """Rates are for each source of energy. `non_renewable` and `unserved` are 1 or 0.

    Sources run as if each cost more by a surcharge, and `rules` maps the surcharges to the share
    of every hour for which they hold. No limit is worth a surcharge above `dearest`. The terms
    are those that these `futures` need.
    """

    futures: Futures
    cost: Rates
    co2: Floats
    non_renewable: Floats
    unserved: Floats
    rules: Mapping[tuple[float, ...], float]
    dearest: float
    outputs: Mapping[str, Floats]  # the rates that count each plant's MWh

    @property
    @abstractmethod
    def terms(self) -> int:
        """How many there are."""

    @property
    @abstractmethod
    def usage(self) -> Floats:
        """Sources × terms: the weights that give each source's expected, levelised amount."""

    @property
    def direct(self) -> Flags:
        """The sources whose energy passes through no store."""
        return np.ones(len(self.cost.base), dtype=bool)

    def sums(self, hours: Hours, fleet: Floats) -> Sums:
        """The terms."""
        return hours.recalled((self, fleet.tobytes()), lambda: self._sums(hours, fleet))

    @abstractmethod
    def _sums(self, hours: Hours, fleet: Floats) -> Sums: ...

    @abstractmethod
    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        """Roughly, the second derivatives of a weighted sum of the terms."""

    @abstractmethod
    def _weigh(self, block: Scenarios, years: slice, payments: Payments, out: Floats) -> None:
        """Add the weights of these years, which are those of the `payments`."""

    def by_price(self, values: Floats) -> Rates | None:
        """Each weather year's cost for these terms, if that is linear in the prices."""
        return None

    def weigh(self, block: Scenarios, rates: Rates, count: int, year: int | None = None) -> Floats:
        """Paths × `count` weather years × terms, for an amount that is levelised or in one year."""
        if block.paths * count * self.terms > MAX_WEIGHTS:
            raise InputError(
                f"joint.paths would not fit in memory with {count} weather years and these plants. "
                f"Give at most {MAX_WEIGHTS // (count * self.terms):,}, or merge plants that are "
                "alike."
            )
        years = slice(None) if year is None else slice(year, year + 1)
        payments = Payments(
            np.ascontiguousarray(rates.base),
            np.ascontiguousarray(rates.use),
            block.prices[years],
            self.futures.outlook.discount if year is None else np.ones(1),
            block.weather(count)[years],
            np.empty((len(rates.base), PATHS_AT_ONCE)),
        )
        self._weigh(block, years, payments, out := np.zeros((block.paths, count, self.terms)))
        return out
