"""Ways to run a fleet in which a path's cost is linear in a few sums over the hours.

The weights on those terms do not depend on the fleet, so each path's are worked out once.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slcoe.core.arrays import Floats, Integers
from slcoe.core.errors import InputError
from slcoe.dispatch.hours import Hours, Sums
from slcoe.system.scenarios import Scenarios
from slcoe.system.system import Rates

MAX_WEIGHTS = 2**28
"""Paths × weather years × terms: 2 GiB."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Dispatch(ABC):
    """Rates are for each source of energy. `non_renewable` and `unserved` are 1 or 0.

    Sources run as if each cost more by a surcharge, and `rules` maps the surcharges to the share
    of every hour for which they hold. No limit is worth a surcharge above `dearest`.
    """

    scenarios: Scenarios
    cost: Rates
    co2: Floats
    non_renewable: Floats
    unserved: Floats
    rules: Mapping[tuple[float, ...], float]
    dearest: float
    outputs: Mapping[str, Floats]  # the rates that count each plant's MWh

    @abstractmethod
    def sums(self, hours: Hours, fleet: Floats) -> Sums:
        """The terms."""

    @abstractmethod
    def curvature(self, hours: Hours, fleet: Floats, weights: Floats) -> Floats:
        """Roughly, the second derivatives of a weighted sum of the terms."""

    @abstractmethod
    def weigh(self, rates: Rates, years: Floats, weather: Integers, count: int) -> Floats:
        """Paths × `count` weather years × terms, summed over the horizon with weights `years`."""

    def _zeros(self, years: int, terms: int) -> Floats:
        if self.scenarios.paths * years * terms > MAX_WEIGHTS:
            raise InputError(
                f"joint.paths would not fit in memory with {years} weather years and these plants. "
                f"Give at most {MAX_WEIGHTS // (years * terms):,}, or merge plants that are alike."
            )
        return np.zeros((self.scenarios.paths, years, terms))
