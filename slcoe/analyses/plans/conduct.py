"""How a plan acts in a future: which branch it takes, and how it runs its plants to meet limits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slcoe.analyses.plans.futures import Conditions
from slcoe.core.arrays import Flags, Integers


class Test(NamedTuple):
    """Of what is seen in one year. Both that and the source are places: see `Conditions.seen`."""

    year: int
    source: int
    threshold: float
    is_above: bool

    def holds(self, conditions: Conditions) -> Flags:
        return (conditions.seen(self.year, self.source) > self.threshold) == self.is_above


Branch = tuple[Test, ...]
"""In the order of their years. Each future is in exactly one of a plan's branches."""


def paths_in(branch: Branch, conditions: Conditions) -> Integers:
    holds = np.ones(conditions.load.shape[1], bool)
    for test in branch:
        holds &= test.holds(conditions)
    return np.flatnonzero(holds)


def known_by(branch: Branch, year: int) -> Branch:
    """The tests that have been made up to and including this year."""
    return tuple(test for test in branch if test.year <= year)


class Charge(NamedTuple):
    """What a merit order adds to each cost, and nobody pays. The second is on a MWh that counts
    against this renewable share."""

    per_t: float = 0.0
    per_mwh: float = 0.0
    renewable_share: float = 0.0


Mixture = tuple[tuple[float, Charge], ...]
"""Each charge ranks the plants for its share of a year."""

AT_COST: Mixture = ((1.0, Charge()),)


@dataclass(frozen=True, eq=False)
class Conduct:
    """With no arguments, that of a plan which never changes and runs its cheapest plants."""

    branches: tuple[Branch, ...] = ((),)
    mixtures: Mapping[tuple[int, int], Mixture] = field(default_factory=dict)  # by branch and year

    def mixture(self, branch: int, year: int) -> Mixture:
        return self.mixtures.get((branch, year), AT_COST)

    def charges(self, year: int) -> set[Charge]:
        return {x for (_, at), own in self.mixtures.items() if at == year for _, x in own}
